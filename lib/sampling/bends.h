/* Where a network has detail that is finer than a quadrature's strata. */
#ifndef ANE_LIB_SAMPLING_BENDS_H
#define ANE_LIB_SAMPLING_BENDS_H

#include "sampling/quadrature.h"

enum { ANE_MAX_BEND_DIM = 3 };

/* Arrays with an entry for each stratum. */
typedef struct {
    double *shares;
    /* The share times the square of how far the scaled network is from affine. That is about the
     * height of a ramp that crosses the stratum, however thin. */
    double *bends;
    /* What a corner of a ramp might hide, over the part of the squared error that it may. It starts
     * zeroed. */
    double *corners;
} ane_detail;

/* error is about the network's relative error. With 0, no corners are sought. */
ane_status ane_measure_detail(const ane_quadrature *quadrature, const ane_network *network,
                              double error, ane_watch *watch, const ane_detail *detail);

#endif
