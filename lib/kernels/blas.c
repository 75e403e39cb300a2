/* The matrix kernels on CBLAS: for other CPUs, and as the reference for the rest. */
#include "kernels/kernels.h"

#include "kernels/guard.h"
#include "support/numeric.h"

#include <cblas.h>
#include <string.h>

/* OpenBLAS wakes its threads for a product of more than 64^3 terms, but they pay for themselves
 * only on far larger ones. Products in between are cut into pieces. */
enum { PIECE = 64, UNTHREADED = PIECE * PIECE * PIECE, WORTH_THREADS = 16 * UNTHREADED };

static enum CBLAS_TRANSPOSE layout(const ane_weights *m) {
    return m->column_step == 1 && m->row_step >= m->columns ? CblasNoTrans : CblasTrans;
}

static int leading(const ane_weights *m) {
    return (int)(layout(m) == CblasNoTrans ? m->row_step : m->column_step);
}

/* c += alpha a b */
static void add_product(double alpha, const ane_weights *a, const ane_weights *b, double *c,
                        size_t step) {
    const size_t terms = a->rows * a->columns * b->columns;
    const bool whole = terms <= UNTHREADED || terms >= WORTH_THREADS;
    const size_t rows = whole ? a->rows : ane_min(a->rows, PIECE);
    const size_t depth = whole ? a->columns : ane_min(a->columns, PIECE);
    const size_t columns = whole ? b->columns : UNTHREADED / (rows * depth);
    const ane_blas_guard guard = ane_blas_enter();
    for (size_t i = 0; i < a->rows; i += rows) {
        for (size_t j = 0; j < b->columns; j += columns) {
            for (size_t k = 0; k < a->columns; k += depth) {
                cblas_dgemm(CblasRowMajor, layout(a), layout(b), (int)ane_min(rows, a->rows - i),
                            (int)ane_min(columns, b->columns - j),
                            (int)ane_min(depth, a->columns - k), alpha,
                            a->at + i * a->row_step + k * a->column_step, leading(a),
                            b->at + k * b->row_step + j * b->column_step, leading(b), 1,
                            c + i * step + j, (int)step);
            }
        }
    }
    ane_blas_leave(guard);
}

static ane_weights as_matrix(size_t rows, const double *tile) {
    return (ane_weights){rows, ANE_TILE, tile, ANE_TILE, 1};
}

static ane_weights as_transpose(size_t rows, const double *tile) {
    return (ane_weights){ANE_TILE, rows, tile, 1, ANE_TILE};
}

/* A strip is [ANE_STRIP][ANE_TILE]. */
static void pack(const double *const *columns, double *strip) {
    for (size_t i = 0; i < ANE_STRIP; i++) {
        memcpy(strip + i * ANE_TILE, columns[i], ANE_TILE * sizeof(double));
    }
}

static void gram(const double *strips, const uint64_t *lanes, size_t last, double *out,
                 size_t step) {
    (void)lanes;
    const ane_weights left = as_matrix(ANE_STRIP, strips + last * ANE_STRIP * ANE_TILE);
    const ane_weights right = as_transpose((last + 1) * ANE_STRIP, strips);
    for (size_t i = 0; i < ANE_STRIP; i++) {
        ane_fill(right.columns, out + i * step, 0);
    }
    add_product(1, &left, &right, out, step);
}

static void scatter(const ane_index_set *places, size_t count, const double *values, double *row) {
    ane_scatter_each(places, count, values, row);
}

static void subtract(size_t rows, size_t columns, size_t depth, const double *a, const double *b,
                     size_t step, double *c, size_t c_step) {
    const ane_weights right = {depth, columns, b, 1, step};
    for (size_t i = 0; i < rows; i += PIECE) {
        const ane_weights left = {ane_min(PIECE, rows - i), depth, a + i * step, step, 1};
        add_product(-1, &left, &right, c + i * c_step, c_step);
    }
}

/* OpenBLAS threads a triangular solve from 1024 unknowns on. */
static void substitute(size_t rows, size_t columns, const double *factor, double *c, size_t step) {
    enum { ROWS = 24 };
    const ane_blas_guard guard = ane_blas_enter();
    for (size_t i = 0; i < rows; i += ROWS) {
        cblas_dtrsm(CblasRowMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit,
                    (int)ane_min(ROWS, rows - i), (int)columns, 1, factor, (int)step, c + i * step,
                    (int)step);
    }
    ane_blas_leave(guard);
}

const ane_matrix_kernels ane_matrix_kernels_blas = {pack, gram, scatter, subtract, substitute};
