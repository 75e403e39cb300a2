/* An evolution equation on one slab of time, which takes its initial data from the slab before.
 *
 * Those data are the network before plus its correction, so a slab inherits only what corrections
 * have missed. A perturbation stands in for that. Each slab adds a part of its correction to it,
 * and the linearised equations carry it on and amplify it. */
#ifndef ANE_LIB_LOSS_CUSTOM_SLAB_H
#define ANE_LIB_LOSS_CUSTOM_SLAB_H

#include "loss/custom/correction.h"

/* A slab that has passed. Its figures are root mean squares over it, in the user's units. */
typedef struct {
    ane_tangent tangent; /* the network with its correction */
    double sizes[ANE_MAX_OUTPUTS];
    double errors[ANE_MAX_OUTPUTS];    /* its own */
    double inherited[ANE_MAX_OUTPUTS]; /* the perturbation in it */
    double margin;                     /* the factor on both that allows for their uncertainty */
    double likely;                     /* the part of the perturbation that is likely to be real */
    double *perturbed; /* the tangent's coefficients, with the perturbation that it hands on */
} ane_passage;

void ane_passage_free(ane_passage *passage);

struct ane_slab {
    /* What the march gives. */
    const ane_passage *before;     /* NULL for the first */
    double part;                   /* of the whole span */
    double least[ANE_MAX_OUTPUTS]; /* a smaller output is measured against this size */

    /* What the solve finds. evolves is the highest time derivative of each output that the
     * equations have been seen to use, here or before. A joint matches those below it. */
    unsigned evolves[ANE_MAX_OUTPUTS];
    double second_order; /* the usual share of second derivatives in an equation; 0 until known */
    bool open;           /* a condition is missing at a side, which no shorter slab mends */
    ane_passage passage;
};

/* Whether the loss is a slab that follows another. */
static inline bool ane_slab_continues(const ane_loss *loss) {
    const ane_slab *slab = ane_custom_of(loss)->slab;
    return slab && slab->before;
}

/* The size against which a smaller output is measured; 0 unless the loss is a slab. */
static inline double ane_least_size(const ane_loss *loss, size_t output) {
    const ane_slab *slab = ane_custom_of(loss)->slab;
    return slab ? slab->least[output] : 0;
}

/* The loss on the times from start to end: the terms that hold somewhere there, and a joint unless
 * it is the first slab. It borrows the slab. */
ane_status ane_slab_loss(const ane_loss *whole, double start, double end, ane_slab *slab,
                         const ane_discretisation *context, ane_loss **out);

/* Refuses a loss with no terms, and a term that holds nowhere. */
ane_status ane_check_terms_hold(const ane_loss *whole, const ane_discretisation *context);

/* The measure of error.h, which also writes the passage of a network that passes. */
ane_measure ane_slab_measure(ane_pilot *pilot);

/* Writes the outputs of the slab before at its end, at the places of a rule's points. */
ane_status ane_slab_initial_values(const ane_loss *loss, const ane_rule *rule, double *values);

#endif
