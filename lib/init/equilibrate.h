/* Diagonal scaling of Gram matrices, whose features may differ greatly in size. */
#ifndef ANE_LIB_INIT_EQUILIBRATE_H
#define ANE_LIB_INIT_EQUILIBRATE_H

#include <float.h>
#include <math.h>
#include <stddef.h>

/* Overwrites the lower triangle of a, [n][n], with that of F a F + shift I, where the diagonal F,
 * written to factors, gives F a F a unit diagonal. A feature that vanishes or overflows gets the
 * factor 0. */
static inline void ane_equilibrate(size_t n, double *a, double shift, double *factors) {
    for (size_t i = 0; i < n; i++) {
        const double square = a[i * n + i];
        factors[i] = square > DBL_MIN / DBL_EPSILON && isfinite(square) ? 1 / sqrt(square) : 0;
        for (size_t j = 0; j <= i; j++) {
            const double factor = factors[i] * factors[j];
            a[i * n + j] = factor > 0 ? a[i * n + j] * factor : 0;
        }
        a[i * n + i] += shift;
    }
}

#endif
