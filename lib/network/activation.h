/* The activations: what each computes, and what it allows. Other code asks for a property, and
 * never for a particular activation. */
#ifndef ANE_LIB_NETWORK_ACTIVATION_H
#define ANE_LIB_NETWORK_ACTIVATION_H

#include "kernels/kernels.h"
#include "network/source.h"

#include <ane/network.h>

enum { ANE_MAX_POWER = 3, ANE_MAX_SLOPES = 3 };

/* Neurons that carry a value t > 0 through a layer unchanged:
 * t = constant + sum_j weight[j] s(t + shift[j]), for j < count. */
typedef struct {
    size_t count;
    double shift[ANE_MAX_POWER], weight[ANE_MAX_POWER], constant;
} ane_carrier;

/* The room for an activation's first `count` derivatives, in arrays that are `step` apart. */
typedef struct {
    size_t count;
    double *at;
    size_t step;
} ane_slopes;

typedef struct {
    ane_activation kind;
    const char *name;
    const ane_source *source; /* for exported code */

    /* p for max(0, t)^p, and 0 for a smooth activation. A rectified neuron is zero on one side of a
     * hyperplane, so a layer of them has cells, and is homogeneous: s(c t) = c^p s(t) for c > 0. */
    unsigned degree;
    bool periodic;       /* its neurons are waves, and not fronts */
    ane_carrier carrier; /* empty if no neurons carry a value exactly */

    /* Replaces sums by the neurons' values. For a positive degree the sums are rectified already,
     * as the layer kernels do that in registers. */
    void (*apply)(const ane_kernels *kernels, size_t count, double *values, ane_slopes slopes);
} ane_nonlinearity;

/* For RELU, TANH or SINE, and otherwise NULL. Only RELU reads the power, from 1 to 3. */
const ane_nonlinearity *ane_nonlinearity_of(ane_activation kind, unsigned power);

static inline bool ane_is_rectified(const ane_nonlinearity *s) { return s->degree > 0; }

/* Has all derivatives everywhere, so that a residual at a point sees all that it does. */
static inline bool ane_is_smooth(const ane_nonlinearity *s) { return s->degree == 0; }

/* Affine within each cell, so that layers of it keep their cells convex at any depth. */
static inline bool ane_is_piecewise_linear(const ane_nonlinearity *s) { return s->degree == 1; }

#endif
