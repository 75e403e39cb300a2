/* What it means to meet a tolerance. A search lowers a residual, and asks a measure what that
 * amounts to. */
#ifndef ANE_LIB_SAMPLING_MEASURE_H
#define ANE_LIB_SAMPLING_MEASURE_H

#include "sampling/point_set.h"

#include <ane/driver.h>

/* A network's residual on the check of a point set that it has not seen. */
typedef struct {
    const ane_point_set *points;
    const ane_network *network;
    double residual;       /* relative */
    const double *squares; /* each row's part of its square */
    double tolerance;
    bool final; /* a bound within the tolerance will end the run */
} ane_evidence;

typedef struct {
    double estimate; /* what the user is told */
    double error;    /* what must fall to the tolerance; mostly the same */
    double bound;    /* the error with its uncertainty allowed for */
    bool has_parts;  /* each output's error is known: the estimate times its part */
    double parts[ANE_MAX_OUTPUTS];

    /* Why the tolerance cannot be vouched for, if there is more to say than that it is missed. */
    ane_stop obstacle;
    bool hopeless;    /* no better network would remove it */
    char advice[320]; /* for the user */
} ane_verdict;

typedef struct {
    /* Writes a zeroed verdict. */
    ane_status (*assess)(void *state, const ane_evidence *evidence,
                         const ane_discretisation *context, ane_verdict *verdict);
    void *state; /* the sampler's */
} ane_measure;

/* The residual itself, as for a fit, where it is the relative L2 error. */
ane_measure ane_residual_measure(void);

/* The residual with the noise of its quadrature allowed for. */
double ane_residual_bound(const ane_evidence *evidence);

#endif
