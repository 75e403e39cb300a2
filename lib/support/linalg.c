/* A row-major lower triangle is a column-major upper one, so LAPACKE never transposes, and its
 * _work functions never allocate. */
#include "support/linalg.h"

#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <cblas.h>
#include <float.h>
#include <lapacke.h>
#include <string.h>

static bool triangle_is_finite(size_t n, const double *a, size_t step) {
    for (size_t i = 0; i < n; i++) {
        if (ane_first_nonfinite(i + 1, a + i * step) <= i) {
            return false;
        }
    }
    return true;
}

bool ane_factor_block(size_t n, double *a, size_t step) {
    return triangle_is_finite(n, a, step) &&
           LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', (lapack_int)n, a, (lapack_int)step) == 0;
}

void ane_cholesky_solve(size_t n, const double *factor, double *b) {
    if (n > 0) {
        cblas_dtrsv(CblasRowMajor, CblasLower, CblasNoTrans, CblasNonUnit, (int)n, factor, (int)n,
                    b, 1);
        cblas_dtrsv(CblasRowMajor, CblasLower, CblasTrans, CblasNonUnit, (int)n, factor, (int)n, b,
                    1);
    }
}

static ane_status not_finite(void) {
    return ANE_FAIL(ANE_ERR_NONFINITE, "a matrix to be factorised is not finite");
}

static ane_status check_info(const char *routine, lapack_int info) {
    return info == 0
               ? ANE_OK
               : ANE_FAIL(ANE_ERR_NONFINITE, "LAPACK's %s failed with code %d", routine, (int)info);
}

ane_status ane_symmetric_eigen(size_t n, double *a, double *eigenvalues) {
    if (n == 0) {
        return ANE_OK;
    }
    if (!triangle_is_finite(n, a, n)) {
        return not_finite();
    }
    const lapack_int order = (lapack_int)n;
    const size_t size = 3 * n;
    double *work = ANE_NEW(double, size);
    if (!work) {
        return ANE_ERR_MEMORY;
    }
    const lapack_int info = LAPACKE_dsyev_work(LAPACK_COL_MAJOR, 'V', 'U', order, a, order,
                                               eigenvalues, work, (lapack_int)size);
    free(work);
    return check_info("dsyev", info);
}

/* b = sum_i v_i (v_i . b) / lambda_i, over the eigenvalues that stand clear of rounding. */
static void apply_pseudo_inverse(size_t n, const double *vectors, double *eigenvalues, double *b) {
    const double least = (double)n * DBL_EPSILON * eigenvalues[n - 1];
    double *weights = eigenvalues;
    for (size_t i = 0; i < n; i++) {
        const bool resolved = eigenvalues[i] > least && eigenvalues[i] > 0;
        weights[i] = resolved ? ane_dot(n, vectors + i * n, b) / eigenvalues[i] : 0;
    }
    ane_fill(n, b, 0);
    for (size_t i = 0; i < n; i++) {
        for (size_t k = 0; k < n; k++) {
            b[k] += weights[i] * vectors[i * n + k];
        }
    }
}

ane_status ane_solve_semidefinite(size_t n, double *a, double *b) {
    if (ane_first_nonfinite(n, b) < n) {
        return not_finite();
    }
    double *eigenvalues = ANE_NEW(double, n);
    const ane_status status = eigenvalues ? ane_symmetric_eigen(n, a, eigenvalues) : ANE_ERR_MEMORY;
    if (status == ANE_OK && n > 0) {
        apply_pseudo_inverse(n, a, eigenvalues, b);
    }
    free(eigenvalues);
    return status;
}

/* LAPACK sees the transpose, whose left singular vectors are the ones wanted. */
ane_status ane_null_vector(size_t rows, size_t columns, double *a, double *vector) {
    if (ane_first_nonfinite(rows * columns, a) < rows * columns) {
        return not_finite();
    }
    if (rows == 0 || columns == 0) {
        for (size_t k = 0; k < columns; k++) {
            vector[k] = k == 0;
        }
        return ANE_OK;
    }
    const size_t size = 5 * (rows + columns);
    double *left = ANE_NEW(double, (columns + 1) * columns + size);
    if (!left) {
        return ANE_ERR_MEMORY;
    }
    double *singular = left + columns * columns;
    const lapack_int m = (lapack_int)columns;
    const lapack_int info =
        LAPACKE_dgesvd_work(LAPACK_COL_MAJOR, 'A', 'N', m, (lapack_int)rows, a, m, singular, left,
                            m, NULL, 1, singular + columns, (lapack_int)size);
    memcpy(vector, left + (columns - 1) * columns, columns * sizeof(double));
    free(left);
    return check_info("dgesvd", info);
}
