/* Boxes along the axes. Comparisons are exact, so that a point on a face counts as inside. */
#ifndef ANE_LIB_GEOMETRY_BOX_H
#define ANE_LIB_GEOMETRY_BOX_H

#include "support/numeric.h"

#include <stdbool.h>

static inline bool ane_box_contains(size_t dim, const double *lower, const double *upper,
                                    const double *x) {
    for (size_t k = 0; k < dim; k++) {
        if (!(x[k] >= lower[k] && x[k] <= upper[k])) {
            return false;
        }
    }
    return true;
}

static inline void ane_box_clamp(size_t dim, const double *lower, const double *upper, double *x) {
    for (size_t k = 0; k < dim; k++) {
        x[k] = ane_clamp(x[k], lower[k], upper[k]);
    }
}

static inline void ane_box_cover(size_t dim, double *lower, double *upper, const double *x) {
    for (size_t k = 0; k < dim; k++) {
        lower[k] = x[k] < lower[k] ? x[k] : lower[k];
        upper[k] = x[k] > upper[k] ? x[k] : upper[k];
    }
}

/* The largest fraction of a way that is not the whole of it. */
#define ANE_ALMOST_ONE (1 - 0x1p-53)

/* The fraction of the way at which a segment passes out of a box: 1 only if `to` is inside, and 0
 * if it is never inside or `to` is NaN. Below 1, *axis is that of the face that it passes. */
static inline double ane_box_exit(size_t dim, const double *lower, const double *upper,
                                  const double *from, const double *to, size_t *axis) {
    double exit = 1;
    for (size_t k = 0; k < dim; k++) {
        if (to[k] >= lower[k] && to[k] <= upper[k]) {
            continue;
        }
        const bool up = to[k] > upper[k];
        const double room = up ? upper[k] - from[k] : from[k] - lower[k];
        const double step = fabs(to[k] - from[k]);
        const double t = room > 0 && step > 0 ? ane_clamp(room / step, 0, ANE_ALMOST_ONE) : 0;
        if (t < exit) {
            exit = t;
            *axis = k;
        }
    }
    return exit;
}

#endif
