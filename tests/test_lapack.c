/* A LAPACK that is not the one that the library was built for. These stand in for its functions. */
#include "check.h"
#include "kernels/linalg.h"

#include <lapacke.h>

static size_t integer_bytes;

void __wrap_LAPACKE_ilaver(lapack_int *major, lapack_int *minor, lapack_int *patch);
lapack_int __wrap_LAPACKE_dpotrf_work(int layout, char triangle, lapack_int n, double *a,
                                      lapack_int step);

void __wrap_LAPACKE_ilaver(lapack_int *major, lapack_int *minor, lapack_int *patch) {
    memset(major, 0, integer_bytes);
    memset(minor, 0, integer_bytes);
    memset(patch, 0, integer_bytes);
}

lapack_int __wrap_LAPACKE_dpotrf_work(int layout, char triangle, lapack_int n, double *a,
                                      lapack_int step) {
    (void)layout, (void)triangle, (void)n, (void)a, (void)step;
    return -4;
}

static void other_integers_are_refused(void **state) {
    (void)state;
    bool definite = true;
    integer_bytes = sizeof(lapack_int) == 4 ? 8 : 4;
    assert_status(ane_cholesky(1, (double[]){1}, NULL, &definite), ANE_ERR_UNSUPPORTED, "-Dblas");
    assert_status(ane_symmetric_eigen(1, (double[]){1}, (double[1]){0}), ANE_ERR_UNSUPPORTED,
                  "-bit integers");
}

static void a_refused_argument_is_an_error(void **state) {
    (void)state;
    bool definite = true;
    integer_bytes = sizeof(lapack_int);
    assert_status(ane_cholesky(1, (double[]){1}, NULL, &definite), ANE_ERR_UNSUPPORTED,
                  "dpotrf refused its argument 4");
    assert_false(definite);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(other_integers_are_refused),
        cmocka_unit_test(a_refused_argument_is_an_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
