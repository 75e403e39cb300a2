/* Small arithmetic on sizes and vectors. */
#ifndef ANE_LIB_SUPPORT_NUMERIC_H
#define ANE_LIB_SUPPORT_NUMERIC_H

#include <math.h>
#include <stddef.h>

static inline size_t ane_min(size_t a, size_t b) { return a < b ? a : b; }
static inline size_t ane_max(size_t a, size_t b) { return a > b ? a : b; }

static inline double ane_clamp(double value, double low, double high) {
    return value < low ? low : (value > high ? high : value);
}

static inline double ane_dot(size_t count, const double *a, const double *b) {
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        sum += a[i] * b[i];
    }
    return sum;
}

/* The index of the first value that is NaN or infinite, or count if there is none. */
static inline size_t ane_first_nonfinite(size_t count, const double *values) {
    size_t i = 0;
    while (i < count && isfinite(values[i])) {
        i++;
    }
    return i;
}

static inline void ane_fill(size_t count, double *values, double value) {
    for (size_t i = 0; i < count; i++) {
        values[i] = value;
    }
}

#endif
