/* Left-looking Cholesky in panels. One LAPACK call for the whole matrix could not be interrupted,
 * and would wake the BLAS's threads at sizes where they only cost time. */
#include "kernels/linalg.h"

#include "kernels/kernels.h"
#include "support/error.h"
#include "support/numeric.h"

#include <string.h>

/* Rows between two polls: at most 70 million products. */
enum { BAND = 288 };

/* Finds columns first to first + count - 1 of b L^-T, given those before. */
static ane_status reduce_panel(size_t n, const double *factor, size_t first, size_t count,
                               size_t rows, double *b, ane_watch *watch) {
    const ane_matrix_kernels *kernels = ane_kernels_chosen()->matrix;
    const double *panel = factor + first * n;
    for (size_t r = 0; r < rows; r += BAND) {
        const size_t height = ane_min(BAND, rows - r);
        double *band = b + r * n;
        kernels->subtract(height, count, first, band, panel, n, band + first, n);
        kernels->substitute(height, count, panel + first, band + first, n);
        ane_watch_charge(watch, (double)(height * count * (first + 2 * count)));
        ANE_TRY(ane_watch_poll(watch));
    }
    return ANE_OK;
}

/* Works on a copy, since the product fills a square and the upper triangle is not ours. A
 * non-finite entry anywhere in a row shows here, on its diagonal. */
static ane_status factor_diagonal(size_t n, double *a, size_t first, size_t count, bool *definite) {
    double block[ANE_PANEL * ANE_PANEL] = {0};
    double *panel = a + first * n;
    for (size_t i = 0; i < count; i++) {
        memcpy(block + i * ANE_PANEL, panel + i * n + first, (i + 1) * sizeof(double));
    }
    ane_kernels_chosen()->matrix->subtract(count, count, first, panel, panel, n, block, ANE_PANEL);
    ANE_TRY(ane_factor_block(count, block, ANE_PANEL, definite));
    for (size_t i = 0; i < count; i++) {
        memcpy(panel + i * n + first, block + i * ANE_PANEL, (i + 1) * sizeof(double));
    }
    return ANE_OK;
}

ane_status ane_cholesky(size_t n, double *a, ane_watch *watch, bool *definite) {
    *definite = false;
    ANE_TRY(ane_check_lapack());
    for (size_t first = 0; first < n; first += ANE_PANEL) {
        const size_t end = ane_min(first + ANE_PANEL, n);
        bool so_far = false;
        ANE_TRY(factor_diagonal(n, a, first, end - first, &so_far));
        if (!so_far) {
            return ane_watch_poll(watch);
        }
        ANE_TRY(reduce_panel(n, a, first, end - first, n - end, a + end * n, watch));
    }
    *definite = true;
    return ane_watch_poll(watch);
}

ane_status ane_cholesky_reduce(size_t n, const double *factor, size_t rows, double *b,
                               ane_watch *watch) {
    for (size_t first = 0; first < n; first += ANE_PANEL) {
        ANE_TRY(reduce_panel(n, factor, first, ane_min(ANE_PANEL, n - first), rows, b, watch));
    }
    return ANE_OK;
}
