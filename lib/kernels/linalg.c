/* A row-major lower triangle is a column-major upper one, so LAPACKE never transposes, and its
 * _work functions never allocate. */
#include "kernels/linalg.h"

#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <cblas.h>
#include <lapacke.h>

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

ane_status ane_symmetric_eigen(size_t n, double *a, double *eigenvalues) {
    if (n == 0) {
        return ANE_OK;
    }
    if (!triangle_is_finite(n, a, n)) {
        return ANE_FAIL(ANE_ERR_NONFINITE, "a matrix to be factorised is not finite");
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
    return info == 0 ? ANE_OK
                     : ANE_FAIL(ANE_ERR_NONFINITE, "LAPACK's dsyev failed with code %d", (int)info);
}
