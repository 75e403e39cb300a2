/* Matrix kernels for sizes at which a BLAS call spends its time on packing and on threads. */
#include "kernels/simd.h"

#include "support/numeric.h"

/* ---- J^T J. A strip is a series of slivers, each [ANE_TILE][LANES]. ---- */

enum { SLIVER = ANE_TILE * LANES, SLIVERS_PER_STRIP = ANE_STRIP / LANES };
/* A block of products fills three quarters of the registers. Its rows are whole slivers. */
enum { GRAM_ROWS = REGISTERS / 4, GRAM_VECTORS = 3 };

static void pack(const double *const *columns, double *strip) {
    for (size_t s = 0; s < SLIVERS_PER_STRIP; s++) {
        for (size_t t = 0; t < ANE_TILE; t += LANES) {
            vec square[LANES];
            UNROLLED for (size_t i = 0; i < LANES; i++) {
                square[i] = vec_load(columns[s * LANES + i] + t);
            }
            vec_transpose(square);
            UNROLLED for (size_t i = 0; i < LANES; i++) {
                vec_store(strip + s * SLIVER + (t + i) * LANES, square[i]);
            }
        }
    }
}

/* The products of GRAM_ROWS columns from a on with `count` slivers from b on, summed over the given
 * lanes. */
ANE_SPECIALISED void gram_block(size_t count, const double *a, const double *b, uint64_t lanes,
                                double *out, size_t step) {
    vec sums[GRAM_ROWS][GRAM_VECTORS];
    UNROLLED for (size_t i = 0; i < GRAM_ROWS; i++) {
        UNROLLED for (size_t v = 0; v < count; v++) { sums[i][v] = vec_all(0); }
    }
    for (; lanes != 0; lanes &= lanes - 1) {
        const size_t at = (size_t)__builtin_ctzll(lanes) * LANES;
        vec row[GRAM_VECTORS];
        UNROLLED for (size_t v = 0; v < count; v++) { row[v] = vec_load(b + v * SLIVER + at); }
        UNROLLED for (size_t i = 0; i < GRAM_ROWS; i++) {
            const vec entry = vec_all(a[i / LANES * SLIVER + at + i % LANES]);
            UNROLLED for (size_t v = 0; v < count; v++) {
                sums[i][v] = vec_fma(entry, row[v], sums[i][v]);
            }
        }
    }
    UNROLLED for (size_t i = 0; i < GRAM_ROWS; i++) {
        UNROLLED for (size_t v = 0; v < count; v++) {
            vec_store(out + i * step + v * LANES, sums[i][v]);
        }
    }
}

static void gram(const double *strips, const uint64_t *lanes, size_t last, double *out,
                 size_t step) {
    const size_t end = (last + 1) * SLIVERS_PER_STRIP;
    for (size_t first = 0; first < end; first += GRAM_VECTORS) {
        const size_t count = ane_min(GRAM_VECTORS, end - first);
        uint64_t shared = 0;
        for (size_t v = first; v < first + count; v++) {
            shared |= lanes[v / SLIVERS_PER_STRIP] & lanes[last];
        }
        for (size_t s = 0; s < SLIVERS_PER_STRIP; s += GRAM_ROWS / LANES) {
            const double *a = strips + (last * SLIVERS_PER_STRIP + s) * SLIVER;
            const double *b = strips + first * SLIVER;
            double *block = out + (s * step + first) * LANES;
            if (count == 3) {
                gram_block(3, a, b, shared, block, step);
            } else if (count == 2) {
                gram_block(2, a, b, shared, block, step);
            } else {
                gram_block(1, a, b, shared, block, step);
            }
        }
    }
}

static void scatter(const ane_index_set *places, size_t count, const double *values, double *row) {
#ifdef __AVX512F__
    if (count == 0) {
        return;
    }
    const uint8_t *set = places->set;
    const size_t last = places->list[count - 1];
    for (size_t i = 0; i < last / LANES; i++, row += LANES) {
        if (set[i] != 0) {
            vec_store(row, vec_load(row) + _mm512_maskz_expand_pd(set[i], vec_load(values)));
            values += __builtin_popcount(set[i]);
        }
    }
    const size_t rest = last % LANES + 1;
    const vec spread = _mm512_maskz_expand_pd(set[last / LANES], vec_load(values));
    vec_store_first(row, rest, vec_load_first(row, rest) + spread);
#else
    ane_scatter_each(places, count, values, row);
#endif
}

/* ---- Cholesky. Both kernels transpose a piece of a matrix onto the stack. ---- */

/* How many of `count` entries fall in the vector that starts at entry `first`. */
static inline size_t lanes_from(size_t first, size_t count) {
    return first < count ? ane_min(LANES, count - first) : 0;
}

/* to = from^T for from [rows][columns], with zeros up to `width` rows and whole vectors. */
ANE_SPECIALISED void transpose_in(size_t rows, size_t columns, const double *from, size_t step,
                                  size_t width, double *to) {
    for (size_t r = 0; r < width; r += LANES) {
        for (size_t c = 0; c < columns; c += LANES) {
            const size_t count = lanes_from(c, columns);
            vec square[LANES];
            UNROLLED for (size_t i = 0; i < LANES; i++) {
                square[i] =
                    r + i < rows ? vec_load_first(from + (r + i) * step + c, count) : vec_all(0);
            }
            vec_transpose(square);
            UNROLLED for (size_t i = 0; i < LANES; i++) {
                vec_store(to + (c + i) * width + r, square[i]);
            }
        }
    }
}

/* The inverse of transpose_in. */
ANE_SPECIALISED void transpose_out(size_t rows, size_t columns, const double *from, size_t width,
                                   double *to, size_t step) {
    for (size_t r = 0; r < rows; r += LANES) {
        for (size_t c = 0; c < columns; c += LANES) {
            vec square[LANES];
            UNROLLED for (size_t i = 0; i < LANES; i++) {
                square[i] = vec_load(from + (c + i) * width + r);
            }
            vec_transpose(square);
            UNROLLED for (size_t i = 0; i < LANES; i++) {
                if (r + i < rows) {
                    vec_store_first(to + (r + i) * step + c, lanes_from(c, columns), square[i]);
                }
            }
        }
    }
}

ANE_SPECIALISED void subtract_block(size_t rows, size_t first, const ane_weights *a,
                                    const double *packed, size_t columns, double *c, size_t step) {
    vec_block sums;
    block_clear(rows, sums);
    block_multiply(rows, a, a->at + first * a->row_step, packed, BLOCK_COLUMNS, sums);
    UNROLLED for (size_t v = 0; v < BLOCK_VECTORS; v++) {
        const size_t count = lanes_from(v * LANES, columns);
        UNROLLED for (size_t i = 0; i < rows; i++) {
            double *at = c + (first + i) * step + (count > 0 ? v * LANES : 0);
            vec_store_first(at, count, vec_load_first(at, count) - sums[i][v]);
        }
    }
}

static void subtract(size_t rows, size_t columns, size_t depth, const double *a, const double *b,
                     size_t step, double *c, size_t c_step) {
    enum { PACKED = 2048, DEPTH = PACKED / BLOCK_COLUMNS };
    _Alignas(vec) double packed[PACKED];
    for (size_t k = 0; k < depth; k += DEPTH) {
        const ane_weights left = {rows, ane_min(DEPTH, depth - k), a + k, step, 1};
        for (size_t j = 0; j < columns; j += BLOCK_COLUMNS) {
            const size_t count = ane_min(BLOCK_COLUMNS, columns - j);
            transpose_in(count, left.columns, b + j * step + k, step, BLOCK_COLUMNS, packed);
            FOR_EACH_BLOCK(rows, subtract_block, &left, packed, count, c + j, c_step);
        }
    }
}

enum { SOLVED_VECTORS = 4, SOLVED_ROWS = SOLVED_VECTORS * LANES };

/* Forward substitution for unknowns j to j + count - 1, with a right-hand side in each lane. */
ANE_SPECIALISED void substitute_block(size_t count, size_t j, const double *factor, size_t step,
                                      const double *reciprocals, double *x) {
    vec sums[2][SOLVED_VECTORS];
    UNROLLED for (size_t i = 0; i < count; i++) {
        UNROLLED for (size_t v = 0; v < SOLVED_VECTORS; v++) {
            sums[i][v] = vec_load(x + (j + i) * SOLVED_ROWS + v * LANES);
        }
    }
    for (size_t k = 0; k < j; k++) {
        UNROLLED for (size_t i = 0; i < count; i++) {
            const vec entry = vec_all(factor[(j + i) * step + k]);
            UNROLLED for (size_t v = 0; v < SOLVED_VECTORS; v++) {
                sums[i][v] = vec_fma(-entry, vec_load(x + k * SOLVED_ROWS + v * LANES), sums[i][v]);
            }
        }
    }
    UNROLLED for (size_t v = 0; v < SOLVED_VECTORS; v++) {
        const vec solved = sums[0][v] * vec_all(reciprocals[j]);
        vec_store(x + j * SOLVED_ROWS + v * LANES, solved);
        if (count == 2) {
            const vec next = vec_fma(-vec_all(factor[(j + 1) * step + j]), solved, sums[1][v]);
            vec_store(x + (j + 1) * SOLVED_ROWS + v * LANES, next * vec_all(reciprocals[j + 1]));
        }
    }
}

static void substitute(size_t rows, size_t columns, const double *factor, double *c, size_t step) {
    _Alignas(vec) double x[ANE_PANEL * SOLVED_ROWS];
    double reciprocals[ANE_PANEL];
    for (size_t j = 0; j < columns; j++) {
        reciprocals[j] = 1 / factor[j * step + j];
    }
    for (size_t r = 0; r < rows; r += SOLVED_ROWS) {
        const size_t count = ane_min(SOLVED_ROWS, rows - r);
        transpose_in(count, columns, c + r * step, step, SOLVED_ROWS, x);
        for (size_t j = 0; j + 1 < columns; j += 2) {
            substitute_block(2, j, factor, step, reciprocals, x);
        }
        if (columns % 2 == 1) {
            substitute_block(1, columns - 1, factor, step, reciprocals, x);
        }
        transpose_out(count, columns, x, SOLVED_ROWS, c + r * step, step);
    }
}

const ane_matrix_kernels ANE_TABLE(ane_matrix_kernels) = {pack, gram, scatter, subtract,
                                                          substitute};
