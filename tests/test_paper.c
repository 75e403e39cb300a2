/* Whole solves under the paper's strategy. */
#include "check.h"
#include "problems.h"

static double bump(size_t dim, const double *x) {
    double square = 0;
    for (size_t k = 0; k < dim; k++) {
        square += (x[k] - 0.1) * (x[k] - 0.1);
    }
    return exp(-3 * square);
}

static double bump1(const double *x) { return bump(1, x); }
static double bump2(const double *x) { return bump(2, x); }
static double bump3(const double *x) { return bump(3, x); }
static double ridge5(const double *x) { return tanh(2 * (x[0] + x[1] - x[4])) + fabs(x[2] - x[3]); }

static void parabolas(const double *x, double *beta) {
    beta[0] = 1;
    beta[1] = x[0];
}

static double unit(const double *x) {
    (void)x;
    return 1;
}

static double carried(const double *x) { return exp(-x[0]) * cos(3 * x[1] - 1.5 * x[0] * x[0]); }

static const problem flow = {"flow", 2, {0, 0}, {1, 1}, carried, parabolas, .gamma = unit};
static const problem line = {"line", 1, {-1}, {1}, .exact = bump1};
static const problem plane = {"plane", 2, {-1, -1}, {1, 1}, .exact = bump2};
static const problem space = {"space", 3, {-1, -1, -1}, {1, 1, 1}, .exact = bump3};
static const problem table = {"table",         5,      {-1, -1, -1, -1, -1},
                              {1, 1, 1, 1, 1}, ridge5, .samples = 600};

static const problem *const problems[] = {&line, &plane, &space, &table};

static ane_driver *driver_for(const problem *p, size_t cells, size_t width, double tolerance) {
    ane_loss *loss = NULL;
    ane_driver *driver = NULL;
    assert_ok(problem_loss(p, cells, &loss));
    assert_ok(ane_driver_create(loss, &driver));
    ane_loss_destroy(loss);
    assert_ok(ane_driver_set_strategy(driver, ANE_STRATEGY_PAPER));
    assert_ok(ane_driver_set_optimizer(driver, ANE_OPTIMIZER_GAUSS_NEWTON));
    assert_ok(ane_driver_set_max_iterations(driver, 40));
    assert_ok(ane_driver_set_start_widths(driver, width > 0, &width));
    assert_ok(ane_driver_set_tolerance(driver, tolerance));
    assert_ok(ane_driver_set_time_limit(driver, INFINITY));
    return driver;
}

static void use_adam(ane_driver *driver) {
    assert_ok(ane_driver_set_optimizer(driver, ANE_OPTIMIZER_DEFAULT));
    assert_ok(ane_driver_set_learning_rate(driver, 0.02));
    assert_ok(ane_driver_set_stall_window(driver, 50));
    assert_ok(ane_driver_set_stall_change(driver, 0.02));
    assert_ok(ane_driver_set_max_iterations(driver, 1000));
}

static const ane_round *last_round(const ane_driver *driver) {
    return ane_driver_round(driver, ane_driver_round_count(driver) - 1);
}

/* Runs to the tolerance, which must take growth, and destroys the driver. */
static void check_solves(const problem *p, ane_driver *driver, double most_error) {
    assert_ok(ane_driver_run(driver));
    assert_in_range(ane_driver_round_count(driver), 2, 40);
    assert_between(ane_driver_error_estimate(driver), 0, ane_driver_get_tolerance(driver));
    assert_near(ane_driver_error_estimate(driver), last_round(driver)->estimator, 0);
    assert_between(problem_accuracy(p, ane_driver_network(driver), 4000).error, 0, most_error);
    ane_driver_destroy(driver);
}

static void functions_are_fitted_by_either_optimiser(void **state) {
    (void)state;
    const size_t cells[] = {100, 20, 10, 0};
    const size_t widths[] = {3, 6, 6, 3};
    const double tolerances[] = {0.02, 0.08, 0.2, 0.1};
    for (size_t i = 0; i < 4; i++) {
        for (int adam = 0; adam < 2; adam++) {
            ane_driver *driver = driver_for(problems[i], cells[i], widths[i], tolerances[i]);
            if (adam) {
                use_adam(driver);
            }
            check_solves(problems[i], driver, 1.5 * tolerances[i]);
        }
    }
}

static void advection_is_solved_by_either_optimiser(void **state) {
    (void)state;
    for (int adam = 0; adam < 2; adam++) {
        ane_driver *driver = driver_for(&flow, 16, 8, 0.15);
        if (adam) {
            use_adam(driver);
        }
        check_solves(&flow, driver, 0.15);
    }
}

static void a_custom_system_of_three_outputs_is_solved(void **state) {
    (void)state;
    const problem *p = problem_named("poisson");
    for (int adam = 0; adam < 2; adam++) {
        ane_driver *driver = driver_for(p, 12, 6, 0.2);
        if (adam) {
            use_adam(driver);
        }
        assert_ok(ane_driver_run(driver));
        assert_between(ane_driver_term_share(driver, 1), 1e-6, 0.999);
        assert_near(ane_driver_term_share(driver, 0) + ane_driver_term_share(driver, 1), 1, 1e-12);
        check_solves(p, driver, 0.3);
    }
}

static double decayed(const double *x) { return exp(-x[0]) * (1.5 + x[1]); }

/* Cells are clipped to the L, and those that it cuts in two have several pieces. */
static void layers_are_added_on_a_domain_that_is_not_convex(void **state) {
    (void)state;
    problem p = *problem_named("lshape");
    p.exact = decayed;
    ane_driver *driver = driver_for(&p, 0, 6, 1e-9);
    assert_ok(ane_driver_set_expected_rate(driver, 1.99));
    assert_ok(ane_driver_set_rate_order(driver, 50));
    assert_ok(ane_driver_set_max_iterations(driver, 5));
    assert_ok(ane_driver_set_max_rounds(driver, 5));
    assert_int_equal(ane_driver_run(driver), ANE_NOT_CONVERGED);
    assert_int_equal(last_round(driver)->depth, 2);
    assert_between(problem_accuracy(&p, ane_driver_network(driver), 4000).error, 0, 0.1);
    ane_driver_destroy(driver);
}

/* A fit that cannot converge, in which every widening counts as slow. */
static ane_driver *impatient(const problem *p, size_t rounds) {
    const size_t cells[] = {200, 16, 8};
    ane_driver *driver = driver_for(p, p->dim <= 3 ? cells[p->dim - 1] : 0, 6, 1e-9);
    assert_ok(ane_driver_set_expected_rate(driver, 1.99));
    assert_ok(ane_driver_set_rate_order(driver, 50));
    assert_ok(ane_driver_set_max_iterations(driver, 10));
    assert_ok(ane_driver_set_max_rounds(driver, rounds));
    return driver;
}

static void run_until(ane_driver *driver, ane_stop stop) {
    assert_status(ane_driver_run(driver), ANE_NOT_CONVERGED, ane_stop_name(stop));
    assert_int_equal(ane_driver_stop_reason(driver), stop);
}

/* changes has a letter a round: start, train, widen or deepen. Destroys the driver. */
static void check_changes(ane_driver *driver, const char *changes) {
    char found[16] = {0};
    assert_in_range(ane_driver_round_count(driver), 1, sizeof found - 1);
    for (size_t i = 0; i < ane_driver_round_count(driver); i++) {
        found[i] = "stwd??"[ane_driver_round(driver, i)->change];
    }
    assert_string_equal(found, changes);
    ane_driver_destroy(driver);
}

static void two_slow_widenings_add_a_layer_and_undo_the_second(void **state) {
    (void)state;
    for (unsigned trial = 0; trial < 4 * 3; trial++) {
        ane_driver *driver = impatient(problems[trial / 3], 7);
        assert_ok(ane_driver_set_power(driver, 1 + trial % 3));
        run_until(driver, ANE_STOP_MAX_ROUNDS);
        assert_true(isnan(ane_driver_round(driver, 0)->improvement_rate));
        double least = INFINITY;
        for (size_t i = 1; i < 7; i++) {
            const ane_round *round = ane_driver_round(driver, i);
            const bool deeper = round->change == ANE_CHANGE_DEEPEN;
            const ane_round *parent = ane_driver_round(driver, i - 1 - deeper);
            assert_int_equal(round->depth, parent->depth + deeper);
            assert_memory_equal(round->widths, parent->widths, (round->depth - 1) * sizeof(size_t));
            const double rise = 1 - pow((double)parent->dof / (double)round->dof, 50);
            assert_near(round->improvement_rate, (1 - round->estimator / parent->estimator) / rise,
                        1e-9);
            assert_true(deeper || round->estimator <= parent->estimator * (1 + 1e-9));
            least = fmin(least, round->estimator);
        }
        assert_near(ane_driver_error_estimate(driver), least, 0);
        check_changes(driver, "swwdwwd");
    }
}

static void a_low_expected_rate_or_the_depth_limit_keeps_one_layer(void **state) {
    (void)state;
    for (int limited = 0; limited < 2; limited++) {
        ane_driver *driver = impatient(&plane, 5);
        assert_ok(limited ? ane_driver_set_max_depth(driver, 1)
                          : ane_driver_set_expected_rate(driver, 1e-9));
        run_until(driver, ANE_STOP_MAX_ROUNDS);
        check_changes(driver, "swwww");
    }
}

static size_t first_gain(ane_marking marking, double fraction) {
    ane_driver *driver = impatient(&plane, 2);
    assert_ok(ane_driver_set_marking(driver, marking));
    assert_ok(ane_driver_set_bulk_fraction(driver, fraction));
    run_until(driver, ANE_STOP_MAX_ROUNDS);
    const size_t gain = last_round(driver)->widths[0] - 6;
    ane_driver_destroy(driver);
    return gain;
}

static void marking_sets_the_number_of_new_neurons(void **state) {
    (void)state;
    const size_t average = first_gain(ANE_MARKING_AVERAGE, 0.01);
    assert_int_equal(first_gain(ANE_MARKING_AVERAGE, 0.999), average);
    assert_int_equal(first_gain(ANE_MARKING_BULK, 0.01), 1);
    assert_in_range(average, 2, first_gain(ANE_MARKING_BULK, 0.999) - 1);
}

static void growth_fills_the_dof_limit_and_goes_on_when_it_is_raised(void **state) {
    (void)state;
    ane_driver *driver = impatient(&plane, 100);
    assert_ok(ane_driver_set_bulk_fraction(driver, 0.99));
    assert_ok(ane_driver_set_max_dof(driver, 26));
    run_until(driver, ANE_STOP_MAX_DOF);
    assert_int_equal(last_round(driver)->dof, 25);
    assert_ok(ane_driver_set_max_dof(driver, 28));
    run_until(driver, ANE_STOP_MAX_DOF);
    assert_int_equal(ane_driver_round(driver, 2)->dof, 28);
    assert_in_range(last_round(driver)->dof, 25, 28);
    ane_driver_destroy(driver);
}

static size_t adam_iterations(size_t window, double change, size_t most) {
    ane_driver *driver = driver_for(&line, 50, 4, 1e-9);
    use_adam(driver);
    assert_ok(ane_driver_set_stall_window(driver, window));
    assert_ok(ane_driver_set_stall_change(driver, change));
    assert_ok(ane_driver_set_max_iterations(driver, most));
    assert_int_equal(ane_driver_step(driver), ANE_IN_PROGRESS);
    const size_t iterations = last_round(driver)->iterations;
    ane_driver_destroy(driver);
    return iterations;
}

static void adam_stops_by_the_stall_rule_or_the_limit(void **state) {
    (void)state;
    assert_int_equal(adam_iterations(30, 0.99, 1000), 30);
    assert_int_equal(adam_iterations(70, 0.99, 1000), 70);
    assert_in_range(adam_iterations(70, 0.001, 10000), 100, 9999);
    assert_int_equal(adam_iterations(70, 0.001, 50), 50);
}

static void without_growth_the_given_layers_are_trained_until_they_stall(void **state) {
    (void)state;
    const size_t widths[] = {6, 3};
    ane_driver *driver = driver_for(&plane, 16, 0, 1e-9);
    assert_ok(ane_driver_set_start_widths(driver, 2, widths));
    assert_ok(ane_driver_set_growth(driver, 0));
    assert_ok(ane_driver_set_max_iterations(driver, 8));
    run_until(driver, ANE_STOP_STALLED);
    assert_int_equal(last_round(driver)->change, ANE_CHANGE_TRAIN);
    assert_memory_equal(last_round(driver)->widths, widths, sizeof widths);
    assert_between(last_round(driver)->estimator, 0, 0.15);
    ane_driver_destroy(driver);
}

static void a_start_network_is_taken_up_where_it_was_left(void **state) {
    (void)state;
    ane_driver *first = driver_for(&plane, 16, 0, 0.15);
    assert_ok(ane_driver_run(first));
    assert_int_equal(ane_driver_round(first, 0)->widths[0], 12);
    ane_driver *second = driver_for(&plane, 16, 0, 0.15);
    assert_ok(ane_driver_set_start_network(second, ane_driver_network(first)));
    assert_ok(ane_driver_set_max_iterations(second, 1));
    assert_ok(ane_driver_run(second));
    assert_between(ane_driver_error_estimate(second), 0, ane_driver_error_estimate(first) + 1e-12);
    check_changes(second, "s");
    ane_driver_destroy(first);
}

static double estimate_from(uint64_t seed) {
    ane_driver *driver = impatient(&plane, 5);
    assert_ok(ane_driver_set_seed(driver, seed));
    run_until(driver, ANE_STOP_MAX_ROUNDS);
    const double estimator = last_round(driver)->estimator;
    ane_driver_destroy(driver);
    return estimator;
}

static void the_seed_decides_the_result(void **state) {
    (void)state;
    const double first = estimate_from(1);
    assert_near(estimate_from(1), first, 0);
    assert_true(estimate_from(2) != first);
}

static int cancel_in_training(const ane_round *round, void *user) {
    (void)user;
    return !round->finished && round->iterations >= 200;
}

static double untrained_error(void) {
    ane_driver *driver = driver_for(&plane, 16, 6, 1);
    use_adam(driver);
    assert_ok(ane_driver_set_max_iterations(driver, 1));
    assert_ok(ane_driver_run(driver));
    const double error = problem_accuracy(&plane, ane_driver_network(driver), 4000).error;
    ane_driver_destroy(driver);
    return error;
}

static void an_interrupted_training_keeps_its_network(void **state) {
    (void)state;
    ane_driver *driver = driver_for(&plane, 16, 6, 1e-9);
    use_adam(driver);
    assert_ok(ane_driver_set_stall_window(driver, 1000000000));
    assert_ok(ane_driver_set_max_iterations(driver, 1000000000));
    assert_ok(ane_driver_set_monitor(driver, cancel_in_training, NULL));
    run_until(driver, ANE_STOP_CANCELLED);
    assert_int_equal(ane_driver_round_count(driver), 0);
    const double error = problem_accuracy(&plane, ane_driver_network(driver), 4000).error;
    assert_between(error, 0, 0.95 * untrained_error());
    /* On a busy machine there may be no time left for the estimate. */
    const double estimate = ane_driver_error_estimate(driver);
    assert_true(isnan(estimate) || fabs(estimate / error - 1) < 0.3);
    ane_driver_destroy(driver);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(functions_are_fitted_by_either_optimiser),
        cmocka_unit_test(advection_is_solved_by_either_optimiser),
        cmocka_unit_test(a_custom_system_of_three_outputs_is_solved),
        cmocka_unit_test(layers_are_added_on_a_domain_that_is_not_convex),
        cmocka_unit_test(two_slow_widenings_add_a_layer_and_undo_the_second),
        cmocka_unit_test(a_low_expected_rate_or_the_depth_limit_keeps_one_layer),
        cmocka_unit_test(marking_sets_the_number_of_new_neurons),
        cmocka_unit_test(growth_fills_the_dof_limit_and_goes_on_when_it_is_raised),
        cmocka_unit_test(adam_stops_by_the_stall_rule_or_the_limit),
        cmocka_unit_test(without_growth_the_given_layers_are_trained_until_they_stall),
        cmocka_unit_test(a_start_network_is_taken_up_where_it_was_left),
        cmocka_unit_test(the_seed_decides_the_result),
        cmocka_unit_test(an_interrupted_training_keeps_its_network),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
