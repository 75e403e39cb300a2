/* Layer kernels that keep a block of neurons in registers from the bias to the activation. */
#include "kernels/simd.h"

#include <math.h>
#include <string.h>

/* Left to itself, the compiler keeps the address of each vector of a block on the stack. This makes
 * it forget where a pointer came from, so that it uses constant offsets. */
#define FRESH(pointer) __asm__("" : "+r"(pointer))

ANE_SPECIALISED void forward_block(size_t rows, size_t first, const ane_weights *w,
                                   const double *in, vec floor, double *out) {
    for (size_t t = 0; t < ANE_TILE; t += BLOCK_COLUMNS) {
        const double *at = w->at + first * w->row_step;
        double *to = out + first * ANE_TILE + t;
        const double *biases = at + w->columns;
        FRESH(at);
        FRESH(biases);
        FRESH(to);
        vec_block sums;
        UNROLLED for (size_t i = 0; i < rows; i++) {
            UNROLLED for (size_t v = 0; v < BLOCK_VECTORS; v++) {
                sums[i][v] = vec_all(biases[i * w->row_step]);
            }
        }
        block_multiply(rows, w, at, in + t, ANE_TILE, sums);
        UNROLLED for (size_t i = 0; i < rows; i++) {
            UNROLLED for (size_t v = 0; v < BLOCK_VECTORS; v++) {
                vec_store(to + i * ANE_TILE + v * LANES, vec_max(floor, sums[i][v]));
            }
        }
    }
}

enum { HELD_ROWS = 3, HELD_VECTORS = REGISTERS / 4 };

/* Holds a few inputs in registers while the neurons stream past. */
ANE_SPECIALISED void forward_thin(size_t inputs, const ane_weights *w, const double *in, vec floor,
                                  double *out) {
    for (size_t t = 0; t < ANE_TILE; t += (size_t)HELD_VECTORS * LANES) {
        vec held[HELD_ROWS][HELD_VECTORS];
        UNROLLED for (size_t k = 0; k < inputs; k++) {
            UNROLLED for (size_t v = 0; v < HELD_VECTORS; v++) {
                held[k][v] = vec_load(in + k * ANE_TILE + t + v * LANES);
            }
        }
        for (size_t j = 0; j < w->rows; j++) {
            vec row[HELD_ROWS + 1];
            UNROLLED for (size_t k = 0; k <= inputs; k++) {
                row[k] = vec_all(w->at[j * w->row_step + k]);
            }
            double *to = out + j * ANE_TILE + t;
            FRESH(to);
            UNROLLED for (size_t v = 0; v < HELD_VECTORS; v++) {
                vec sum = row[inputs];
                UNROLLED for (size_t k = 0; k < inputs; k++) {
                    sum = vec_fma(row[k], held[k][v], sum);
                }
                vec_store(to + v * LANES, vec_max(floor, sum));
            }
        }
    }
}

static void forward(const ane_weights *w, const double *in, bool rectify, double *out) {
    const ane_weights layer = {w->rows, w->columns, w->at, w->row_step, 1};
    const vec floor = vec_all(rectify ? 0 : -HUGE_VAL);
    if (layer.columns == 2) {
        forward_thin(2, &layer, in, floor, out);
    } else if (layer.columns == 3) {
        forward_thin(3, &layer, in, floor, out);
    } else {
        FOR_EACH_BLOCK(layer.rows, forward_block, &layer, in, floor, out);
    }
}

ANE_SPECIALISED void propagate_block(size_t rows, size_t first, const ane_weights *w,
                                     const double *in, bool gated, const double *gates,
                                     double *out) {
    for (size_t t = 0; t < ANE_TILE; t += BLOCK_COLUMNS) {
        vec_block sums;
        block_clear(rows, sums);
        block_multiply(rows, w, w->at + first * w->row_step, in + t, ANE_TILE, sums);
        double *to = out + first * ANE_TILE + t;
        const double *gate = gated ? gates + first * ANE_TILE + t : NULL;
        FRESH(to);
        FRESH(gate);
        UNROLLED for (size_t i = 0; i < rows; i++) {
            UNROLLED for (size_t v = 0; v < BLOCK_VECTORS; v++) {
                const size_t at = i * ANE_TILE + v * LANES;
                vec_store(to + at, gated ? vec_gate(vec_load(gate + at), sums[i][v]) : sums[i][v]);
            }
        }
    }
}

static void propagate(const ane_weights *w, const double *in, const double *gates, double *out) {
    const ane_weights layer = *w; /* vector stores may alias anything but a local */
    if (gates) {
        FOR_EACH_BLOCK(layer.rows, propagate_block, &layer, in, true, gates, out);
    } else {
        FOR_EACH_BLOCK(layer.rows, propagate_block, &layer, in, false, NULL, out);
    }
}

/* Holds a few neurons' deltas in registers while the inputs stream past. */
ANE_SPECIALISED void accumulate_block(size_t rows, size_t inputs, const double *deltas,
                                      const double *in, double *sums) {
    for (size_t t = 0; t < ANE_TILE; t += (size_t)HELD_VECTORS * LANES) {
        vec held[HELD_ROWS][HELD_VECTORS];
        UNROLLED for (size_t j = 0; j < rows; j++) {
            UNROLLED for (size_t v = 0; v < HELD_VECTORS; v++) {
                held[j][v] = vec_load(deltas + j * ANE_TILE + t + v * LANES);
            }
        }
        for (size_t i = 0; i < inputs; i++) {
            vec sum[HELD_ROWS];
            UNROLLED for (size_t j = 0; j < rows; j++) {
                sum[j] = vec_load(sums + (j * inputs + i) * LANES);
            }
            UNROLLED for (size_t v = 0; v < HELD_VECTORS; v++) {
                vec input = vec_load(in + i * ANE_TILE + t + v * LANES);
                __asm__("" : "+" VEC_REGISTER(input)); /* load it once */
                UNROLLED for (size_t j = 0; j < rows; j++) {
                    sum[j] = vec_fma(held[j][v], input, sum[j]);
                }
            }
            UNROLLED for (size_t j = 0; j < rows; j++) {
                vec_store(sums + (j * inputs + i) * LANES, sum[j]);
            }
        }
    }
}

static void accumulate(size_t neurons, size_t inputs, const double *deltas, const double *in,
                       double *sums) {
    size_t j = 0;
    for (; j + HELD_ROWS <= neurons; j += HELD_ROWS) {
        accumulate_block(HELD_ROWS, inputs, deltas + j * ANE_TILE, in, sums + j * inputs * LANES);
    }
    if (neurons - j == 2) {
        accumulate_block(2, inputs, deltas + j * ANE_TILE, in, sums + j * inputs * LANES);
    } else if (neurons - j == 1) {
        accumulate_block(1, inputs, deltas + j * ANE_TILE, in, sums + j * inputs * LANES);
    }
}

/* The operations of forward_block in the same order, so a point gives the same bits in a batch. */
ANE_SPECIALISED void point_block(size_t rows, size_t first, const ane_weights *w, const double *in,
                                 double floor, double *out) {
    const double *at = w->at + first * w->row_step;
    lane sums[BLOCK_ROWS];
    UNROLLED for (size_t i = 0; i < rows; i++) {
        sums[i] = lane_load(at + i * w->row_step + w->columns);
    }
    for (size_t k = 0; k < w->columns; k++) {
        UNROLLED for (size_t i = 0; i < rows; i++) {
            sums[i] = lane_fma(lane_load(at + i * w->row_step + k), lane_load(in + k), sums[i]);
        }
    }
    UNROLLED for (size_t i = 0; i < rows; i++) {
        lane_store(out + first + i, lane_max(lane_load(&floor), sums[i]));
    }
}

static void forward_point(const ane_weights *w, const double *in, bool rectify, double *out) {
    const ane_weights layer = *w;
    FOR_EACH_BLOCK(layer.rows, point_block, &layer, in, rectify ? 0 : -HUGE_VAL, out);
}

static void support(size_t rows, const double *in, uint64_t *lanes) {
    for (size_t i = 0; i < rows; i++) {
        uint64_t set = 0;
        UNROLLED for (size_t t = 0; t < ANE_TILE; t += LANES) {
            set |= vec_support(vec_load(in + i * ANE_TILE + t)) << t;
        }
        lanes[i] = set;
    }
}

static void sign(size_t rows, const double *in, const uint64_t *salts, bool chain, uint64_t *keys) {
    enum { VECTORS = 8 };
    for (size_t t = 0; t < ANE_TILE; t += (size_t)VECTORS * LANES) {
        vec_bits key[VECTORS];
        UNROLLED for (size_t v = 0; v < VECTORS; v++) { key[v] = (vec_bits){0}; }
        for (size_t i = 0; i < rows; i++) {
            UNROLLED for (size_t v = 0; v < VECTORS; v++) {
                key[v] = vec_flip(vec_load(in + i * ANE_TILE + t + v * LANES), key[v], salts[i]);
            }
        }
        UNROLLED for (size_t v = 0; v < VECTORS; v++) {
            vec_bits bits = {0};
            if (chain) {
                memcpy(&bits, keys + t + v * LANES, sizeof bits);
            }
            bits = (bits & (key[v] != 0)) ^ key[v];
            memcpy(keys + t + v * LANES, &bits, sizeof bits);
        }
    }
}

const ane_layer_kernels ANE_TABLE(ane_layer_kernels) = {
    LANES, forward, propagate, accumulate, forward_point, support, sign};
