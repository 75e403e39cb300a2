/* The LSNN functional on the fixed quadrature. */
#include "check.h"
#include "problems.h"

static double estimator_of(const problem *p, size_t cells, const ane_network *network) {
    ane_loss *loss = NULL;
    double estimator = NAN;
    assert_ok(problem_loss(p, cells, &loss));
    assert_ok(ane_loss_estimator(loss, network, &estimator));
    ane_loss_destroy(loss);
    return estimator;
}

/* v = a x + b y + c on the positive quadrant. */
static ane_network *affine(double a, double b, double c) {
    ane_network *network = NULL;
    assert_ok(ane_network_create(2, 1, (size_t[]){2}, 1, 1, &network));
    assert_ok(ane_network_set_layer(network, 0, (double[]){1, 0, 0, 1}, (double[]){0, 0}));
    assert_ok(ane_network_set_layer(network, 1, (double[]){a, b}, &c));
    return network;
}

static void rightwards(const double *x, double *beta) {
    (void)x;
    beta[0] = 2;
    beta[1] = 0;
}

static double three(const double *x) {
    (void)x;
    return 3;
}

/* With beta = (2, 0), gamma = f = g = 3 and v = x + 1 on (0, 1) x (0, 5), a unit of height has
 * L(v; f) = int (3x + 2)^2 + 2 * 2^2 = 21, and L(v; 0) = int (3x + 5)^2 + 2 * 1^2 = 45. The rows
 * are centred half a difference upstream of their points, so the error is of first order. */
static void the_estimator_tends_to_the_functional(void **state) {
    (void)state;
    const problem p = {"", 2, {0, 0}, {1, 5}, three, rightwards, three, .f = three};
    ane_network *network = affine(1, 0, 1);
    for (size_t cells = 20; cells <= 80; cells *= 2) {
        assert_near(estimator_of(&p, cells, network), sqrt(21.0 / 45), 0.05 / (double)cells);
    }
    ane_network_destroy(network);
}

static void still(const double *x, double *beta) {
    (void)x;
    beta[0] = beta[1] = 0;
}

/* With gamma = f = 3 and v = x + 1, L(v; f) = int (3x)^2 = 3 and L(v; 0) = int (3x + 3)^2 = 21. */
static void pure_reaction_is_a_fit(void **state) {
    (void)state;
    const problem p = {"", 2, {0, 0}, {1, 1}, three, still, three, .f = three};
    ane_network *network = affine(1, 0, 1);
    assert_near(estimator_of(&p, 40, network), sqrt(3.0 / 21), 1e-4);
    ane_network_destroy(network);
}

/* v = max(x, y) + (sqrt 2 - 1) min(x, y) is constant along the bent flow of `segments`. */
static double bent(const double *x) { return fmax(x[0], x[1]) + (sqrt(2) - 1) * fmin(x[0], x[1]); }

static void a_solution_has_no_residual_where_beta_bends(void **state) {
    (void)state;
    problem p = *problem_named("segments");
    p.exact = bent;
    ane_network *network = NULL;
    assert_ok(ane_network_create(2, 1, (size_t[]){3}, 1, 1, &network));
    assert_ok(ane_network_set_layer(network, 0, (double[]){1, 0, 0, 1, 1, -1}, (double[3]){0}));
    assert_ok(
        ane_network_set_layer(network, 1, (double[]){sqrt(2) - 1, 1, 2 - sqrt(2)}, (double[]){0}));
    assert_between(estimator_of(&p, 20, network), 0, 1e-3);
    ane_network_destroy(network);
}

static double after_one_step(double difference_length) {
    ane_loss *loss = NULL;
    ane_driver *driver = NULL;
    assert_ok(problem_loss(problem_named("segments"), 20, &loss));
    assert_ok(ane_driver_create(loss, &driver));
    assert_ok(ane_driver_set_strategy(driver, ANE_STRATEGY_PAPER));
    assert_ok(ane_driver_set_max_iterations(driver, 1));
    assert_ok(ane_driver_set_difference_length(driver, difference_length));
    assert_int_equal(ane_driver_step(driver), ANE_IN_PROGRESS);
    const double estimator = ane_driver_error_estimate(driver);
    ane_driver_destroy(driver);
    ane_loss_destroy(loss);
    return estimator;
}

/* A mean of the residual along a segment is smaller, in the mean square, than the residual. */
static void a_longer_difference_averages_the_residual(void **state) {
    (void)state;
    assert_between(after_one_step(8), 0.5 * after_one_step(0.5), 0.99 * after_one_step(0.5));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_estimator_tends_to_the_functional),
        cmocka_unit_test(pure_reaction_is_a_fit),
        cmocka_unit_test(a_solution_has_no_residual_where_beta_bends),
        cmocka_unit_test(a_longer_difference_averages_the_residual),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
