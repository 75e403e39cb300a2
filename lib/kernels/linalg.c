/* A row-major lower triangle is a column-major upper one, so LAPACKE never transposes, and its
 * _work functions never allocate. */
#include "kernels/linalg.h"

#include "kernels/guard.h"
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

/* Builds of LAPACK with either width of integer share their symbols, and the host may have linked
 * the other one. The width shows in how much of a wide integer LAPACK overwrites. */
ane_status ane_check_lapack(void) {
    union {
        lapack_int value;
        int32_t halves[2];
    } version[3] = {{.halves = {-1, -1}}};
    LAPACKE_ilaver(&version[0].value, &version[1].value, &version[2].value);
    const size_t bits = version[0].halves[1] == -1 ? 32 : 64;
    if (bits != 8 * sizeof(lapack_int)) {
        return ANE_FAIL(ANE_ERR_UNSUPPORTED,
                        "the LAPACK in this program has %zu-bit integers, but libane was built for "
                        "%zu; build it with -Dblas set to the program's BLAS",
                        bits, 8 * sizeof(lapack_int));
    }
    return ANE_OK;
}

static ane_status refused(const char *routine, lapack_int info) {
    return ANE_FAIL(ANE_ERR_UNSUPPORTED,
                    "LAPACK's %s refused its argument %d; is it the one that libane was built for?",
                    routine, (int)-info);
}

void ane_multiply_rows(size_t size, double alpha, ane_rows a, ane_rows b, double beta, double *c,
                       size_t step) {
    const ane_blas_guard guard = ane_blas_enter();
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, (int)a.count, (int)b.count, (int)size,
                alpha, a.at, (int)a.step, b.at, (int)b.step, beta, c, (int)step);
    ane_blas_leave(guard);
}

void ane_symmetric_multiply(size_t n, const double *a, const double *x, double *y) {
    const ane_blas_guard guard = ane_blas_enter();
    cblas_dsymv(CblasRowMajor, CblasLower, (int)n, 1, a, (int)n, x, 1, 0, y, 1);
    ane_blas_leave(guard);
}

ane_status ane_factor_block(size_t n, double *a, size_t step, bool *definite) {
    *definite = false;
    if (!triangle_is_finite(n, a, step)) {
        return ANE_OK;
    }
    const ane_blas_guard guard = ane_blas_enter();
    const lapack_int info =
        LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', (lapack_int)n, a, (lapack_int)step);
    ane_blas_leave(guard);
    *definite = info == 0;
    return info < 0 ? refused("dpotrf", info) : ANE_OK;
}

void ane_cholesky_solve(size_t n, const double *factor, double *b) {
    if (n > 0) {
        const ane_blas_guard guard = ane_blas_enter();
        cblas_dtrsv(CblasRowMajor, CblasLower, CblasNoTrans, CblasNonUnit, (int)n, factor, (int)n,
                    b, 1);
        cblas_dtrsv(CblasRowMajor, CblasLower, CblasTrans, CblasNonUnit, (int)n, factor, (int)n, b,
                    1);
        ane_blas_leave(guard);
    }
}

ane_status ane_symmetric_eigen(size_t n, double *a, double *eigenvalues) {
    if (n == 0) {
        return ANE_OK;
    }
    if (!triangle_is_finite(n, a, n)) {
        return ANE_FAIL(ANE_ERR_NONFINITE, "a matrix to be factorised is not finite");
    }
    ANE_TRY(ane_check_lapack());
    const lapack_int order = (lapack_int)n;
    const size_t size = 3 * n;
    double *work = ANE_NEW(double, size);
    if (!work) {
        return ANE_ERR_MEMORY;
    }
    const ane_blas_guard guard = ane_blas_enter();
    const lapack_int info = LAPACKE_dsyev_work(LAPACK_COL_MAJOR, 'V', 'U', order, a, order,
                                               eigenvalues, work, (lapack_int)size);
    ane_blas_leave(guard);
    free(work);
    if (info < 0) {
        return refused("dsyev", info);
    }
    return info == 0 ? ANE_OK
                     : ANE_FAIL(ANE_ERR_NONFINITE, "LAPACK's dsyev failed with code %d", (int)info);
}
