/* Plain loops, compiled once for each instruction set. */
#include "kernels/kernels.h"

#include <string.h>

ANE_SPECIALISED void load_points(size_t count, size_t dim, const double *restrict x, size_t step,
                                 double *restrict out) {
    for (size_t t = 0; t < count; t++) {
        for (size_t k = 0; k < dim; k++) {
            out[k * ANE_TILE + t] = x[t * step + k];
        }
    }
}

static void load(size_t count, size_t dim, const double *x, size_t step, double *out) {
    const size_t packed_dim = count == ANE_TILE && step == dim ? dim : 0;
    if (packed_dim == 1) {
        load_points(ANE_TILE, 1, x, 1, out);
    } else if (packed_dim == 2) {
        load_points(ANE_TILE, 2, x, 2, out);
    } else if (packed_dim == 3) {
        load_points(ANE_TILE, 3, x, 3, out);
    } else {
        load_points(count, dim, x, step, out);
        load_points(ANE_TILE - count, dim, x, 0, out + count);
    }
}

static void normalise(double centre, double factor, double *row) {
    for (size_t t = 0; t < ANE_TILE; t++) {
        row[t] = (row[t] - centre) * factor;
    }
}

ANE_SPECIALISED void store_points(size_t count, const double *restrict row, double factor,
                                  double *restrict out, size_t step) {
    for (size_t t = 0; t < count; t++) {
        out[t * step] = factor * row[t];
    }
}

static void store(size_t count, const double *row, double factor, double *out, size_t step) {
    if (count == ANE_TILE && step == 1) {
        store_points(ANE_TILE, row, factor, out, 1);
    } else {
        store_points(count, row, factor, out, step);
    }
}

static void multiply(size_t rows, const double *restrict factors, uint64_t factor_lanes,
                     const double *restrict in, const uint64_t *in_lanes, double *restrict out,
                     uint64_t *out_lanes) {
    for (size_t i = 0; i < rows; i++, in += ANE_TILE, out += ANE_TILE) {
        const uint64_t lanes = factor_lanes & in_lanes[i];
        if (lanes != 0 && out_lanes[i] != 0) {
            for (size_t t = 0; t < ANE_TILE; t++) {
                out[t] += factors[t] * in[t];
            }
        } else if (lanes != 0) {
            for (size_t t = 0; t < ANE_TILE; t++) {
                out[t] = factors[t] * in[t];
            }
        }
        out_lanes[i] |= lanes;
    }
}

ANE_SPECIALISED void combine_rows(size_t rows, size_t stencil, const double *coefficients,
                                  const double *values, const double *targets,
                                  double *restrict residuals) {
    for (size_t r = 0; r < rows; r++) {
        double sum = coefficients[r * stencil] * values[r * stencil];
        for (size_t s = 1; s < stencil; s++) {
            sum += coefficients[r * stencil + s] * values[r * stencil + s];
        }
        residuals[r] = sum - targets[r];
    }
}

static void combine(size_t rows, size_t stencil, const double *coefficients, const double *values,
                    const double *targets, double *residuals) {
    if (stencil == 1) {
        combine_rows(rows, 1, coefficients, values, targets, residuals);
    } else if (stencil == 2) {
        combine_rows(rows, 2, coefficients, values, targets, residuals);
    } else {
        combine_rows(rows, stencil, coefficients, values, targets, residuals);
    }
}

ANE_SPECIALISED void spread_rows(size_t rows, size_t stencil, const double *coefficients,
                                 const double *residuals, double *restrict out) {
    for (size_t r = 0; r < rows; r++) {
        for (size_t s = 0; s < stencil; s++) {
            out[r * stencil + s] = coefficients[r * stencil + s] * residuals[r];
        }
    }
}

static void spread(size_t rows, size_t stencil, const double *coefficients, const double *residuals,
                   double *out) {
    if (stencil == 1) {
        spread_rows(rows, 1, coefficients, residuals, out);
    } else if (stencil == 2) {
        spread_rows(rows, 2, coefficients, residuals, out);
    } else {
        spread_rows(rows, stencil, coefficients, residuals, out);
    }
}

/* The compiler may not reorder a sum, so its parts are spelt out. */
static double sum_squares(size_t count, const double *values) {
    enum { PARTS = 32 };
    double parts[PARTS] = {0};
    size_t i = 0;
    for (; i + PARTS <= count; i += PARTS) {
        for (size_t k = 0; k < PARTS; k++) {
            parts[k] += values[i + k] * values[i + k];
        }
    }
    double sum = 0;
    for (; i < count; i++) {
        sum += values[i] * values[i];
    }
    for (size_t k = 0; k < PARTS; k++) {
        sum += parts[k];
    }
    return sum;
}

/* Adding 1 to an exponent of all ones carries into the sign bit. */
static bool all_finite(size_t count, const double *values) {
    uint64_t carries = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t bits = 0;
        memcpy(&bits, values + i, sizeof bits);
        carries |= (bits & 0x7ff0000000000000U) + 0x0010000000000000U;
    }
    return carries >> 63U == 0;
}

const ane_loop_kernels ANE_TABLE(ane_loop_kernels) = {load,    normalise, store,       multiply,
                                                      combine, spread,    sum_squares, all_finite};
