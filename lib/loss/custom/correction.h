/* The problem linearised about a network, and solved once in a larger space than the network's own.
 * As in a hierarchical estimate for finite elements, the correction approximates the error. */
#ifndef ANE_LIB_LOSS_CUSTOM_CORRECTION_H
#define ANE_LIB_LOSS_CUSTOM_CORRECTION_H

#include "loss/custom/scaling.h"

/* An output that is smaller than this part of its scale counts as zero. */
static const double ane_vanishing = 1e-3;

/* Sizes are L2 norms over the domain. Those of an output that floats leave out its mean. */
typedef struct {
    bool solved;      /* if not, only `penalised` counts */
    size_t penalised; /* residuals that were not finite */

    double sizes[ANE_MAX_OUTPUTS];      /* of each corrected output, in units of its scale */
    double true_sizes[ANE_MAX_OUTPUTS]; /* the same, before a slab's least sizes raise them */
    double errors[ANE_MAX_OUTPUTS];     /* of its correction, relative to that */
    double leaves; /* the part of the residual that remains, on points that it was not fitted to */
    /* On those that it was: the size of the residual, of what remains, and of that at large scales.
     */
    double before, after, slow;

    /* The most that a function of the space changes the outputs that count, relatively, for each
     * unit that it changes the residual; and the part of that unit which is only the ridge that the
     * solve needs. Unless that part is small, the true amplification may be any larger number. */
    double amplification, ridge_share;
} ane_correction;

/* A network with its correction, as a function. It starts zeroed. */
struct ane_tangent {
    ane_correction correction;
    ane_shape own;                /* of the network before it was widened */
    ane_network *network, *waves; /* whose tangents span the space */
    size_t count;
    double *coefficients;
    /* What the perturbation of a slab's initial data adds to those, [count], and to each output. */
    double *carried;
    double inherited[ANE_MAX_OUTPUTS];
};

void ane_tangent_free(ane_tangent *tangent);

/* Writes a linear system's residuals for the network with its correction. The system is
 * in the network's units. */
ane_status ane_tangent_residuals(const ane_tangent *tangent, const ane_system *system,
                                 ane_runtime runtime, double *out);

/* Whether an output's relative error matters. A loss without an order has no other way to exempt
 * one that vanishes, so there it must be of some size beside the others. */
bool ane_output_counts(const ane_pilot *pilot, const ane_evidence *evidence, size_t output);

/* Draws new points, and calls the user's terms. */
ane_status ane_correct(ane_pilot *pilot, const ane_evidence *evidence,
                       const ane_discretisation *context, ane_correction *out);

#endif
