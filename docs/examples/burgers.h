/* Burgers' equation u_t + (u^2 / 2)_x = 0 on (-1, 1) x (0, 1). Points are (x, t). */
#ifndef ANE_EXAMPLES_BURGERS_H
#define ANE_EXAMPLES_BURGERS_H

#include "compare.h"

static inline int flux(const ane_batch *batch, double *out, void *user) {
    (void)user;
    for (size_t i = 0; i < batch->count; i++) {
        out[2 * i] = batch->u[i] * batch->u[i] / 2;
        out[2 * i + 1] = batch->u[i];
    }
    return 0;
}

/* Data are given at t = 0 and at both ends. */
static inline int all_but_the_top(size_t count, size_t dim, const double *x, double *out,
                                  void *user) {
    (void)user;
    for (size_t i = 0; i < count; i++) {
        out[i] = 1 - x[i * dim + 1];
    }
    return 0;
}

/* user points to the states on the left and on the right of x = 0. */
static inline int two_states(const ane_batch *batch, double *out, void *user) {
    const double *states = user;
    for (size_t i = 0; i < batch->count; i++) {
        out[i] = batch->u[i] - states[batch->x[2 * i] >= 0];
    }
    return 0;
}

#endif
