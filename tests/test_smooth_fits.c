/* Fits and advection with tanh and sine, and the choice of an activation by trial. */
#include "refusals.h"
#include "scratch.h"
#include "solving.h"

static const ane_activation smooth[] = {ANE_ACTIVATION_TANH, ANE_ACTIVATION_SINE};

static ane_driver *driver_with(const problem *p, ane_activation activation, double tolerance) {
    ane_driver *driver = driver_for(p, tolerance);
    assert_ok(ane_driver_set_activation(driver, activation));
    return driver;
}

static ane_activation activation_of(const ane_driver *driver) {
    return ane_network_activation(ane_driver_network(driver), 0);
}

static void assert_solves(const problem *p, ane_driver *driver) {
    assert_ok(ane_driver_run(driver));
    check_promise(driver, true_error(p, driver));
}

static size_t rounds_of(const ane_driver *driver, ane_change change) {
    size_t count = 0;
    for (size_t r = 0; r < ane_driver_round_count(driver); r++) {
        count += ane_driver_round(driver, r)->change == change;
    }
    return count;
}

static void each_activation_is_kept_and_meets_its_tolerance(void **state) {
    (void)state;
    const problem *problems[] = {problem_named("pulse"), problem_named("franke")};
    for (size_t i = 0; i < 4; i++) {
        const ane_activation wanted = smooth[i % 2];
        ane_driver *driver = driver_with(problems[i / 2], wanted, i < 2 ? 1e-6 : 5e-3);
        assert_solves(problems[i / 2], driver);
        const ane_network *network = ane_driver_network(driver);
        for (size_t l = 0; l < ane_network_depth(network); l++) {
            assert_int_equal(ane_network_activation(network, l), wanted);
        }
        for (size_t r = 0; r < ane_driver_round_count(driver); r++) {
            assert_int_equal(ane_driver_round(driver, r)->activation, wanted);
        }
        assert_near(ane_driver_output_error(driver, 0), ane_driver_error_estimate(driver), 0);
        assert_between(ane_driver_residual(driver) / ane_driver_error_estimate(driver), 0.5, 2);
        ane_driver_destroy(driver);
    }
}

static void assert_file_has(const char *path, const char *words, bool expected) {
    const contents file = read_file(path);
    assert_int_equal(strstr((const char *)file.bytes, words) != NULL, expected);
    free(file.bytes);
}

/* Solves, and leaves the progress table and the history in files. */
static void solve_and_write(const problem *p, ane_driver *driver) {
    FILE *table = fopen("table.txt", "w");
    assert_non_null(table);
    assert_ok(ane_driver_set_monitor(driver, ane_monitor_print, table));
    assert_solves(p, driver);
    assert_ok(ane_driver_set_monitor(driver, NULL, NULL));
    assert_int_equal(fclose(table), 0);
    assert_ok(ane_driver_write_csv(driver, "history.csv"));
}

/* No ReLU network within the dof limit has seven digits. */
static void the_choice_is_shown(void **state) {
    (void)state;
    const problem *p = problem_named("pulse");
    ane_driver *driver = driver_with(p, ANE_ACTIVATION_AUTO, 1e-7);
    solve_and_write(p, driver);
    const ane_activation chosen = activation_of(driver);
    assert_true(chosen == ANE_ACTIVATION_TANH || chosen == ANE_ACTIVATION_SINE);
    assert_int_equal(ane_driver_round(driver, ane_driver_round_count(driver) - 1)->activation,
                     chosen);
    assert_file_has("table.txt", chosen == ANE_ACTIVATION_TANH ? " tanh\n" : " sine\n", true);
    assert_file_has("history.csv", ",activation\n", true);
    assert_file_has("history.csv", chosen == ANE_ACTIVATION_TANH ? ",tanh\n" : ",sine\n", true);
    ane_driver_destroy(driver);
}

static void the_choice_serves_a_jump(void **state) {
    (void)state;
    const problem *p = problem_named("diagonal");
    check_solves(p, driver_with(p, ANE_ACTIVATION_AUTO, 0.03));
}

static ane_status partition_status(const problem *p, const ane_driver *driver) {
    ane_mesh *mesh = NULL;
    ane_partition *partition = NULL;
    assert_ok(ane_mesh_create_box(p->dim, p->lower, p->upper, NULL, &mesh));
    const ane_status status = ane_partition_create(ane_driver_network(driver), mesh, &partition);
    ane_partition_destroy(partition);
    ane_mesh_destroy(mesh);
    return status;
}

static void a_request_of_the_first_release_gets_relu(void **state) {
    (void)state;
    const problem *p = problem_named("pulse");
    ane_driver *driver = driver_for(p, 0.01);
    assert_int_equal(ane_driver_get_activation(driver), ANE_ACTIVATION_DEFAULT);
    solve_and_write(p, driver);
    for (size_t r = 0; r < ane_driver_round_count(driver); r++) {
        assert_int_equal(ane_driver_round(driver, r)->activation, ANE_ACTIVATION_RELU);
        assert_int_equal(ane_driver_round(driver, r)->power, 1);
    }
    assert_ok(partition_status(p, driver));
    assert_file_has("table.txt", "-1\n", true);
    assert_file_has("table.txt", "-1 ", false);
    assert_file_has("history.csv", "activation", false);

    assert_ok(ane_driver_set_activation(driver, ANE_ACTIVATION_TANH));
    assert_solves(p, driver);
    assert_int_equal(activation_of(driver), ANE_ACTIVATION_TANH);
    assert_status(partition_status(p, driver), ANE_ERR_UNSUPPORTED, "tanh");
    ane_driver_destroy(driver);
}

static void adam_trains_tanh(void **state) {
    (void)state;
    const problem *p = problem_named("pulse");
    ane_driver *driver = driver_with(p, ANE_ACTIVATION_TANH, 0.02);
    assert_ok(ane_driver_set_optimizer(driver, ANE_OPTIMIZER_ADAM));
    assert_ok(ane_driver_set_max_iterations(driver, 1000));
    check_solves(p, driver);
}

static void without_growth_the_start_widths_stay(void **state) {
    (void)state;
    const problem *p = problem_named("pulse");
    const ane_activation requests[] = {ANE_ACTIVATION_TANH, ANE_ACTIVATION_SINE,
                                       ANE_ACTIVATION_AUTO};
    for (size_t i = 0; i < 3; i++) {
        ane_driver *driver = driver_with(p, requests[i], 1e-3);
        assert_ok(ane_driver_set_start_widths(driver, 2, (const size_t[]){7, 5}));
        assert_ok(ane_driver_set_growth(driver, 0));
        assert_solves(p, driver);
        for (size_t r = 0; r < ane_driver_round_count(driver); r++) {
            const ane_round *round = ane_driver_round(driver, r);
            assert_true(round->depth == 2 && round->widths[0] == 7 && round->widths[1] == 5);
        }
        ane_driver_destroy(driver);
    }
}

static void a_start_network_keeps_its_activation_and_its_accuracy(void **state) {
    (void)state;
    const problem *p = problem_named("pulse");
    for (size_t i = 0; i < 2; i++) {
        ane_driver *first = driver_with(p, smooth[i], 1e-5);
        assert_ok(ane_driver_run(first));
        ane_driver *next = driver_with(p, smooth[1 - i], 1e-4);
        assert_ok(ane_driver_set_start_network(next, ane_driver_network(first)));
        assert_invalid(ane_driver_run(next), "start network");
        assert_ok(
            ane_driver_set_activation(next, i ? ANE_ACTIVATION_AUTO : ANE_ACTIVATION_DEFAULT));
        assert_ok(ane_driver_set_max_iterations(next, 1));
        assert_solves(p, next);
        assert_int_equal(activation_of(next), smooth[i]);
        assert_between(ane_driver_round(next, 0)->error_estimate, 0, 1e-4);
        ane_driver_destroy(first);
        ane_driver_destroy(next);
    }
}

static void tight_limits_hold_in_every_round(void **state) {
    (void)state;
    const problem *p = problem_named("franke");
    const struct {
        ane_activation activation;
        size_t dof, depth;
    } limits[] = {{ANE_ACTIVATION_AUTO, 4, 8},
                  {ANE_ACTIVATION_TANH, 5, 8},
                  {ANE_ACTIVATION_SINE, 12, 8},
                  {ANE_ACTIVATION_AUTO, 30, 1},
                  {ANE_ACTIVATION_TANH, 40, 2}};
    for (size_t i = 0; i < sizeof limits / sizeof *limits; i++) {
        ane_driver *driver = driver_with(p, limits[i].activation, 1e-6);
        assert_ok(ane_driver_set_max_dof(driver, limits[i].dof));
        assert_ok(ane_driver_set_max_depth(driver, limits[i].depth));
        assert_ok(ane_driver_set_max_rounds(driver, 15));
        assert_status(ane_driver_run(driver), ANE_NOT_CONVERGED, "not met");
        for (size_t r = 0; r < ane_driver_round_count(driver); r++) {
            assert_in_range(ane_driver_round(driver, r)->dof, 1, limits[i].dof);
            assert_in_range(ane_driver_round(driver, r)->depth, 1, limits[i].depth);
        }
        assert_between(ane_driver_error_estimate(driver) / true_error(p, driver), 0.7, 1.5);
        ane_driver_destroy(driver);
    }
}

static void samples_are_fitted(void **state) {
    (void)state;
    problem p = *problem_named("franke");
    p.samples = 3000;
    for (int raced = 0; raced < 2; raced++) {
        ane_driver *driver =
            driver_with(&p, raced ? ANE_ACTIVATION_AUTO : ANE_ACTIVATION_TANH, 2e-3);
        assert_ok(ane_driver_run(driver));
        assert_between(true_error(&p, driver), 0, 3e-3);
        ane_driver_destroy(driver);
    }
}

static double drift(const double *x) { return sin(4 * x[1] - 2 * x[0] * x[0]); }

static void drift_beta(const double *x, double *beta) {
    beta[0] = 1;
    beta[1] = x[0];
}

static void tanh_solves_advection(void **state) {
    (void)state;
    const problem p = {"drift", 2, {0, 0}, {1, 1}, drift, .beta = drift_beta};
    check_solves(&p, driver_with(&p, ANE_ACTIVATION_TANH, 1e-4));
}

static void a_start_that_is_too_large_is_pruned(void **state) {
    (void)state;
    const problem *p = problem_named("pulse");
    ane_driver *driver = driver_with(p, ANE_ACTIVATION_TANH, 1e-2);
    assert_ok(ane_driver_set_start_widths(driver, 1, (const size_t[]){40}));
    assert_solves(p, driver);
    assert_true(rounds_of(driver, ANE_CHANGE_PRUNE) > 0);
    assert_in_range(dof_of(driver), 1, 80);
    ane_driver_destroy(driver);
}

/* One layer needs many neurons for a thin circular layer, and two need few. */
static void a_shallow_start_is_deepened(void **state) {
    (void)state;
    const problem *p = problem_named("ring");
    ane_driver *driver = driver_with(p, ANE_ACTIVATION_TANH, 0.02);
    assert_ok(ane_driver_set_start_widths(driver, 1, (const size_t[]){4}));
    assert_solves(p, driver);
    assert_true(rounds_of(driver, ANE_CHANGE_DEEPEN) > 0);
    assert_true(ane_network_depth(ane_driver_network(driver)) > 1);
    ane_driver_destroy(driver);
}

static void a_tolerance_below_rounding_ends_the_run(void **state) {
    (void)state;
    const problem *p = problem_named("pulse");
    for (int raced = 0; raced < 2; raced++) {
        ane_driver *driver =
            driver_with(p, raced ? ANE_ACTIVATION_AUTO : ANE_ACTIVATION_TANH, 1e-17);
        assert_refusal(ane_driver_run(driver), ANE_NOT_CONVERGED, "double precision");
        assert_int_equal(ane_driver_stop_reason(driver), ANE_STOP_PRECISION);
        assert_between(true_error(p, driver), 0, 1e-4);
        ane_driver_destroy(driver);
    }
}

static void an_oscillating_target_is_not_given_up(void **state) {
    (void)state;
    const problem *p = problem_named("cosine");
    const ane_activation requests[] = {ANE_ACTIVATION_AUTO, ANE_ACTIVATION_TANH,
                                       ANE_ACTIVATION_SINE, ANE_ACTIVATION_RELU};
    for (size_t i = 0; i < sizeof requests / sizeof *requests; i++) {
        check_solves(p, driver_with(p, requests[i], 0.05));
    }
    p = problem_named("wavetrain");
    check_solves(p, driver_with(p, ANE_ACTIVATION_AUTO, 1e-4));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_activation_is_kept_and_meets_its_tolerance),
        scratch_test(the_choice_is_shown),
        cmocka_unit_test(the_choice_serves_a_jump),
        scratch_test(a_request_of_the_first_release_gets_relu),
        cmocka_unit_test(adam_trains_tanh),
        cmocka_unit_test(without_growth_the_start_widths_stay),
        cmocka_unit_test(a_start_network_keeps_its_activation_and_its_accuracy),
        cmocka_unit_test(tight_limits_hold_in_every_round),
        cmocka_unit_test(samples_are_fitted),
        cmocka_unit_test(tanh_solves_advection),
        cmocka_unit_test(a_start_that_is_too_large_is_pruned),
        cmocka_unit_test(a_shallow_start_is_deepened),
        cmocka_unit_test(a_tolerance_below_rounding_ends_the_run),
        cmocka_unit_test(an_oscillating_target_is_not_given_up),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
