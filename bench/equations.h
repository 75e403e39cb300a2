/* Equations that are written for one point, and posed with exact derivatives. */
#ifndef ANE_BENCH_EQUATIONS_H
#define ANE_BENCH_EQUATIONS_H

#include "problems.h"

static inline double square(double t) { return t * t; }

static inline double slope_of(const jet_point *p, size_t output, size_t axis) {
    return p->grad[output * p->dim + axis];
}

static inline double bend_of(const jet_point *p, size_t output, size_t first, size_t second) {
    return p->hess[(output * p->dim + first) * p->dim + second];
}

static inline double laplacian_of(const jet_point *p, size_t output) {
    double sum = 0;
    for (size_t k = 0; k < p->dim; k++) {
        sum += bend_of(p, output, k, k);
    }
    return sum;
}

static inline double outward_slope_of(const jet_point *p, size_t output) {
    double sum = 0;
    for (size_t k = 0; k < p->dim; k++) {
        sum += p->normal[k] * slope_of(p, output, k);
    }
    return sum;
}

/* Adds the problem's equation and conditions to a custom loss. user is the problem. */
ane_status equation_terms(ane_loss *loss, void *user);

/* The relative L2 error of the worst output that is not auxiliary, on random points. It is infinite
 * for a problem without one solution. */
double equation_error(const problem *p, const ane_network *network, size_t points);

#endif
