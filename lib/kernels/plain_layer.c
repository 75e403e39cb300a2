/* Layer kernels in plain C: for any CPU, and as the reference for the rest. They call no BLAS, so
 * that evaluation is safe on any number of threads. */
#include "kernels/kernels.h"

#include "support/numeric.h"

#include <string.h>

/* So many sums fit the vector registers of any 64-bit CPU. */
enum { BLOCK = 16 };

/* sums[t] += sum_k W[row][k] in[k][t], for t < BLOCK */
ANE_SPECIALISED void multiply(const ane_weights *w, size_t row, const double *in, double *sums) {
    const double *weight = w->at + row * w->row_step;
    for (size_t k = 0; k < w->columns; k++) {
        const double factor = weight[k * w->column_step];
#pragma GCC unroll 16
        for (size_t t = 0; t < BLOCK; t++) {
            sums[t] += factor * in[k * ANE_TILE + t];
        }
    }
}

static void rectify_all(size_t count, double *values) {
    for (size_t i = 0; i < count; i++) {
        values[i] = values[i] < 0 ? 0 : values[i];
    }
}

static void forward(const ane_weights *w, const double *in, bool rectify, double *out) {
    for (size_t j = 0; j < w->rows; j++) {
        for (size_t first = 0; first < ANE_TILE; first += BLOCK) {
            double sums[BLOCK];
            ane_fill(BLOCK, sums, w->at[j * w->row_step + w->columns]);
            multiply(w, j, in + first, sums);
            memcpy(out + j * ANE_TILE + first, sums, sizeof sums);
        }
    }
    rectify_all(rectify ? w->rows * ANE_TILE : 0, out);
}

static void propagate(const ane_weights *w, const double *in, const double *gates, double *out) {
    for (size_t j = 0; j < w->rows; j++) {
        for (size_t first = 0; first < ANE_TILE; first += BLOCK) {
            double sums[BLOCK] = {0};
            multiply(w, j, in + first, sums);
            const size_t at = j * ANE_TILE + first;
            for (size_t t = 0; gates && t < BLOCK; t++) {
                sums[t] = gates[at + t] > 0 ? sums[t] : 0;
            }
            memcpy(out + at, sums, sizeof sums);
        }
    }
}

/* A dot product in several parts, since the compiler may not reorder one sum. */
static double dot_rows(const double *a, const double *b) {
    enum { PARTS = 8 };
    double parts[PARTS] = {0};
    for (size_t first = 0; first < ANE_TILE; first += PARTS) {
        for (size_t t = 0; t < PARTS; t++) {
            parts[t] += a[first + t] * b[first + t];
        }
    }
    double sum = 0;
    for (size_t t = 0; t < PARTS; t++) {
        sum += parts[t];
    }
    return sum;
}

static void accumulate(size_t neurons, size_t inputs, const double *deltas, const double *in,
                       double *sums) {
    for (size_t j = 0; j < neurons; j++) {
        for (size_t i = 0; i < inputs; i++) {
            sums[j * inputs + i] += dot_rows(deltas + j * ANE_TILE, in + i * ANE_TILE);
        }
    }
}

/* The operations of forward in the same order, so a point gives the same bits in a batch. */
static void forward_point(const ane_weights *w, const double *in, bool rectify, double *out) {
    for (size_t j = 0; j < w->rows; j++) {
        const double *row = w->at + j * w->row_step;
        double sum = row[w->columns];
        for (size_t k = 0; k < w->columns; k++) {
            sum += row[k] * in[k];
        }
        out[j] = sum;
    }
    rectify_all(rectify ? w->rows : 0, out);
}

static void support(size_t rows, const double *in, uint64_t *lanes) {
    for (size_t i = 0; i < rows; i++) {
        lanes[i] = 0;
        for (size_t t = 0; t < ANE_TILE; t++) {
            lanes[i] |= (uint64_t)(in[i * ANE_TILE + t] != 0) << t;
        }
    }
}

static void sign(size_t rows, const double *in, const uint64_t *salts, bool chain, uint64_t *keys) {
    uint64_t key[ANE_TILE] = {0};
    for (size_t i = 0; i < rows; i++) {
        for (size_t t = 0; t < ANE_TILE; t++) {
            /* In integers, for vector code on any CPU: negating a magnitude but 0 sets the sign. */
            uint64_t bits = 0;
            memcpy(&bits, in + i * ANE_TILE + t, sizeof bits);
            key[t] ^= salts[i] & -(-(bits & INT64_MAX) >> 63U);
        }
    }
    for (size_t t = 0; t < ANE_TILE; t++) {
        keys[t] = chain && key[t] != 0 ? key[t] ^ keys[t] : key[t];
    }
}

const ane_layer_kernels ane_layer_kernels_blas = {
    1, forward, propagate, accumulate, forward_point, support, sign};
