/* Where a network has detail that is finer than a quadrature's strata. */
#ifndef ANE_LIB_SAMPLING_BENDS_H
#define ANE_LIB_SAMPLING_BENDS_H

#include "sampling/quadrature.h"

enum { ANE_MAX_BEND_DIM = 3 };

/* Writes each stratum's share, and its share times the square of how far the scaled network is from
 * affine there. That is about the height of a ramp or a ridge that crosses it, however thin. */
ane_status ane_measure_bends(const ane_quadrature *quadrature, const ane_network *network,
                             ane_watch *watch, double *shares, double *bends);

#endif
