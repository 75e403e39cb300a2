#include "kernels/linalg.h"
#include "random_system.h"

#include <stdlib.h>

enum { MOST = 340 };

/* B B^T + shift I in the lower triangle, for a random B of this rank. The rest is NaN. */
static double *random_gram(size_t n, size_t rank, double shift) {
    double *a = calloc(n * (n + rank), sizeof(double));
    assert_non_null(a);
    double *b = a + n * n;
    random_fill(n * rank, b, n);
    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; j < n; j++) {
            a[i * n + j] = j > i ? NAN : ane_dot(rank, b + i * rank, b + j * rank);
        }
        a[i * n + i] += shift;
    }
    return a;
}

static double symmetric_product(size_t n, const double *a, size_t i, const double *x) {
    double sum = 0;
    for (size_t j = 0; j < n; j++) {
        sum += a[ane_max(i, j) * n + ane_min(i, j)] * x[j];
    }
    return sum;
}

static void check_factor(size_t n) {
    double *a = random_gram(n, 20, 1);
    double *factor = random_gram(n, 20, 1);
    bool definite = false;
    assert_ok(ane_cholesky(n, factor, NULL, &definite));
    assert_true(definite);
    double b[3 * MOST];
    double solved[3 * MOST];
    double reduced[3 * MOST];
    random_fill(3 * n, b, 1);
    random_fill(3 * n, solved, 1);
    random_fill(3 * n, reduced, 1);
    ane_cholesky_solve(n, factor, solved);
    assert_ok(ane_cholesky_reduce(n, factor, 3, reduced, NULL));
    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; j <= i; j++) {
            assert_near(ane_dot(j + 1, factor + i * n, factor + j * n), a[i * n + j], 1e-11);
            assert_true(j == i || isnan(factor[j * n + i]));
        }
        assert_near(symmetric_product(n, a, i, solved), b[i], 1e-10);
        assert_near(ane_dot(i + 1, factor + i * n, reduced + 2 * n), b[2 * n + i], 1e-11);
    }
    free(a);
    free(factor);
}

static void the_factor_gives_the_matrix_back(void **state) {
    (void)state;
    const size_t sizes[] = {1, 2, 31, 32, 33, 64, 101, MOST};
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        check_factor(sizes[i]);
    }
}

static void bad_entries_are_not_definite(void **state) {
    (void)state;
    const size_t n = 70;
    const size_t places[] = {0, 5 * n + 2, 69 * n, 69 * n + 40, 69 * n + 69};
    const double values[] = {NAN, INFINITY, -1e6};
    for (size_t i = 0; i < 15; i++) {
        double *a = random_gram(n, 20, 1);
        bool definite = true;
        a[places[i / 3]] = values[i % 3];
        assert_ok(ane_cholesky(n, a, NULL, &definite));
        assert_false(definite);
        free(a);
    }
}

static void a_factorisation_can_be_interrupted(void **state) {
    (void)state;
    double *a = random_gram(70, 20, 1);
    bool definite = true;
    assert_int_equal(ane_cholesky(70, a, &(ane_watch){.deadline = 0}, &definite), ANE_INTERRUPTED);
    assert_false(definite);
    free(a);
}

static void eigenvectors_are_stretched_by_their_eigenvalues(void **state) {
    (void)state;
    const size_t n = 6;
    double *a = random_gram(n, 4, 0);
    double *vectors = random_gram(n, 4, 0);
    double values[6];
    assert_ok(ane_symmetric_eigen(n, vectors, values));
    assert_near(values[1], 0, 1e-13);
    for (size_t i = 0; i < n * n; i++) {
        assert_near(symmetric_product(n, a, i % n, vectors + i / n * n), values[i / n] * vectors[i],
                    1e-12);
    }
    assert_near(ane_dot(n, vectors, vectors), 1, 1e-14);
    a[n] = NAN;
    assert_status(ane_symmetric_eigen(n, a, values), ANE_ERR_NONFINITE, "not finite");
    free(a);
    free(vectors);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_factor_gives_the_matrix_back),
        cmocka_unit_test(bad_entries_are_not_definite),
        cmocka_unit_test(a_factorisation_can_be_interrupted),
        cmocka_unit_test(eigenvectors_are_stretched_by_their_eigenvalues),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
