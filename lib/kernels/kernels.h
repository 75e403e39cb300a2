/* The arithmetic that depends on the CPU, as tables of functions.
 *
 * Points are worked on in tiles of ANE_TILE, one in each lane. A tile's arrays are
 * [node][ANE_TILE] and aligned to a cache line, so that vectors run along the points and a layer
 * may have any width. */
#ifndef ANE_LIB_KERNELS_KERNELS_H
#define ANE_LIB_KERNELS_KERNELS_H

#include "kernels/jet.h"

#include <ane/base.h>
#include <stdbool.h>

/* For a function that is written once, and compiled for each constant size that it is given. */
#define ANE_SPECIALISED static inline __attribute__((always_inline))

enum {
    ANE_TILE = 64,  /* a set of lanes is a uint64_t */
    ANE_STRIP = 8,  /* columns of a Jacobian that are packed, and multiplied, together */
    ANE_PANEL = 32, /* columns of a Cholesky factor that are found together */
};

/* A matrix whose entry (i, k) is at[i * row_step + k * column_step]. One of the steps is 1. */
typedef struct {
    size_t rows, columns;
    const double *at;
    size_t row_step, column_step;
} ane_weights;

/* Products of a layer's weights with a tile. */
typedef struct {
    size_t sums_per_weight;

    /* out = W in + b, rectified on request; each row of W is followed by its b. NaN stays NaN. */
    void (*forward)(const ane_weights *w, const double *in, bool rectify, double *out);
    /* out = W in where gates is positive, and 0 elsewhere. NULL gates are all open. out may be
     * the gates. */
    void (*propagate)(const ane_weights *w, const double *in, const double *gates, double *out);
    /* Adds the product of row j of deltas and row i of in to entry (j, i) of sums, which is
     * [neurons][inputs][sums_per_weight] and holds the entry in that many parts. */
    void (*accumulate)(size_t neurons, size_t inputs, const double *deltas, const double *in,
                       double *sums);
    /* As forward, for one point. */
    void (*forward_point)(const ane_weights *w, const double *in, bool rectify, double *out);
    /* For each row, the set of lanes in which it is not zero. */
    void (*support)(size_t rows, const double *in, uint64_t *lanes);
    /* Lane by lane, the exclusive or of the salts of the rectified rows that are positive. With
     * `chain` it takes in the old key too, unless it is 0: a layer that is off hides the layers
     * before it. */
    void (*sign)(size_t rows, const double *in, const uint64_t *salts, bool chain, uint64_t *keys);
} ane_layer_kernels;

/* An ascending list of indices, and the same as a set. */
typedef struct {
    uint32_t *list;
    uint8_t *set; /* bit i % 8 of byte i / 8 */
} ane_index_set;

static inline void ane_scatter_each(const ane_index_set *places, size_t count,
                                    const double *restrict values, double *restrict row) {
    for (size_t k = 0; k < count; k++) {
        row[places->list[k]] += values[k];
    }
}

/* Rank-k updates and substitution, for the normal equations. */
typedef struct {
    /* Copies ANE_STRIP columns, each [ANE_TILE], into one strip, laid out as gram wants it. */
    void (*pack)(const double *const *columns, double *strip);
    /* The products of the columns of strip `last` with those of strips 0 to last, as the rows of
     * out, [ANE_STRIP][step]. Strip s is zero outside lanes[s]. */
    void (*gram)(const double *strips, const uint64_t *lanes, size_t last, double *out,
                 size_t step);
    /* Adds count values to the first count places of row. It may read ANE_STRIP further values. */
    void (*scatter)(const ane_index_set *places, size_t count, const double *values, double *row);
    /* c -= a b^T, for a [rows][depth] and b [columns][depth] with rows `step` apart, and c with
     * rows c_step apart. There are at most ANE_PANEL columns. */
    void (*subtract)(size_t rows, size_t columns, size_t depth, const double *a, const double *b,
                     size_t step, double *c, size_t c_step);
    /* c = c L^-T, for a lower triangle L of at most ANE_PANEL columns; all rows are `step` apart.
     */
    void (*substitute)(size_t rows, size_t columns, const double *factor, double *c, size_t step);
} ane_matrix_kernels;

/* Loops without products of matrices, which the compiler turns into vector code. */
typedef struct {
    /* Transposes count points, `step` apart, into [dim] rows. Spare lanes repeat the first. */
    void (*load)(size_t count, size_t dim, const double *x, size_t step, double *out);
    /* row = (row - centre) factor */
    void (*normalise)(double centre, double factor, double *row);
    /* out[t * step] = scale row[t], for t < count */
    void (*store)(size_t count, const double *row, double scale, double *out, size_t step);
    /* Adds each row of in, times one row of factors, to that of out. Every row comes with the lanes
     * in which it is not zero; a row of out that has none is neither read nor needlessly written.
     */
    void (*multiply)(size_t rows, const double *factors, uint64_t factor_lanes, const double *in,
                     const uint64_t *in_lanes, double *out, uint64_t *out_lanes);
    /* residuals[r] = sum_s coefficients[r][s] values[r][s] - targets[r] */
    void (*combine)(size_t rows, size_t stencil, const double *coefficients, const double *values,
                    const double *targets, double *residuals);
    /* out[r][s] = coefficients[r][s] residuals[r] */
    void (*spread)(size_t rows, size_t stencil, const double *coefficients, const double *residuals,
                   double *out);
    double (*sum_squares)(size_t count, const double *values);
    bool (*all_finite)(size_t count, const double *values);
} ane_loop_kernels;

/* Elementary functions of arrays of any length, in place. NaN stays NaN. */
typedef struct {
    void (*tanh)(size_t count, double *values);
    /* Also writes the cosines, unless that is NULL. */
    void (*sine)(size_t count, double *values, double *cosines);
} ane_elementary_kernels;

/* The chain rule on `rows` nodes of a tile. The channels of a jet, and the first to third slopes of
 * the activation, are `plane` apart. */
typedef struct {
    /* From the derivatives of the sums to those of the values. Channel 0 is not touched. */
    void (*forward)(const ane_jet *jet, size_t rows, size_t plane, const double *slopes,
                    const double *sums, double *values);
    /* From derivatives by the jet of the values to those by the jet of the sums, in place. */
    void (*backward)(const ane_jet *jet, size_t rows, size_t plane, const double *slopes,
                     const double *sums, double *deltas);
    /* Row i of out becomes, or gains, the sum over the channels of one row of deltas times row i of
     * in. */
    void (*outer)(size_t channels, size_t plane, const double *deltas, size_t rows,
                  const double *in, bool add, double *out);
    /* Adds the product of row i of in with one row of weights to sums[i]. */
    void (*project)(size_t rows, const double *in, const double *weights, double *sums);
} ane_jet_kernels;

typedef struct {
    const char *name;
    const ane_layer_kernels *layer;
    const ane_matrix_kernels *matrix;
    const ane_loop_kernels *loop;
    const ane_elementary_kernels *elementary;
    const ane_jet_kernels *jet;
} ane_kernels;

/* The tables of one instruction set. */
#define ANE_DECLARE_KERNELS(set)                                                                   \
    extern const ane_layer_kernels ane_layer_kernels_##set;                                        \
    extern const ane_matrix_kernels ane_matrix_kernels_##set;                                      \
    extern const ane_loop_kernels ane_loop_kernels_##set;                                          \
    extern const ane_elementary_kernels ane_elementary_kernels_##set;                              \
    extern const ane_jet_kernels ane_jet_kernels_##set

ANE_DECLARE_KERNELS(blas);
ANE_DECLARE_KERNELS(avx2);
ANE_DECLARE_KERNELS(avx512);
ANE_DECLARE_KERNELS(neon);

/* A source that is compiled for several instruction sets names its table with this. */
#define ANE_JOIN(stem, suffix) stem##_##suffix
#define ANE_EXPAND_AND_JOIN(stem, suffix) ANE_JOIN(stem, suffix)
#define ANE_TABLE(stem) ANE_EXPAND_AND_JOIN(stem, ANE_KERNEL_SET)

/* The kernels of that name, or NULL if there are none that this CPU runs. */
const ane_kernels *ane_kernels_named(const char *name);
/* The kernels of ane_kernel_name. */
const ane_kernels *ane_kernels_chosen(void);

#endif
