/* Vectors of three coordinates. */
#ifndef ANE_LIB_GEOMETRY_VECTOR_H
#define ANE_LIB_GEOMETRY_VECTOR_H

#include <stddef.h>

static inline void ane_cross(const double *a, const double *b, double *product) {
    product[0] = a[1] * b[2] - a[2] * b[1];
    product[1] = a[2] * b[0] - a[0] * b[2];
    product[2] = a[0] * b[1] - a[1] * b[0];
}

/* The point at t of the way from a to b. A coordinate that they share is kept exactly. */
static inline void ane_between(const double *a, const double *b, double t, double *x) {
    for (size_t k = 0; k < 3; k++) {
        x[k] = a[k] + t * (b[k] - a[k]);
    }
}

#endif
