/* The adaptive loop: its history, its limits, going on, and the monitor. */
#include "compare_networks.h"
#include "solving.h"

#include <stdio.h>
#include <stdlib.h>

static double wave(const double *x) { return 2 * sin(9 * x[0]) + x[0]; }

static const problem line = {"line", 1, {1}, {3}, .exact = wave};
static const double out_of_reach = 1e-9;

static void run_until(ane_driver *driver, ane_stop stop) {
    assert_status(ane_driver_run(driver), ANE_NOT_CONVERGED, ane_stop_name(stop));
    assert_int_equal(ane_driver_stop_reason(driver), stop);
}

static void check_same_results(const ane_driver *a, const ane_driver *b) {
    assert_int_equal(ane_driver_round_count(a), ane_driver_round_count(b));
    for (size_t i = 0; i < ane_driver_round_count(a); i++) {
        assert_int_equal(ane_driver_round(a, i)->iterations, ane_driver_round(b, i)->iterations);
        assert_true(ane_driver_round(a, i)->error_estimate ==
                    ane_driver_round(b, i)->error_estimate);
    }
    assert_int_equal(ane_driver_stop_reason(a), ane_driver_stop_reason(b));
    assert_true(ane_driver_error_estimate(a) == ane_driver_error_estimate(b));
    assert_true(identical(ane_driver_network(a), ane_driver_network(b)));
}

static void check_round(const ane_round *round, const ane_round *before) {
    ane_network *shaped = NULL;
    assert_ok(
        ane_network_create(round->dim, round->depth, round->widths, round->outputs, 1, &shaped));
    assert_int_equal(round->dof, ane_network_dof(shaped));
    ane_network_destroy(shaped);
    assert_true(round->finished && !round->network && round->points > round->dof);
    assert_int_equal(round->index, before->index + 1);
    assert_true(round->seconds >= before->seconds);
    assert_true(round->change != ANE_CHANGE_WIDEN || round->dof > before->dof);
    assert_true(round->change != ANE_CHANGE_DEEPEN || round->depth > 1);
    assert_between(round->estimator / round->error_estimate, 0.5, 2);
    assert_int_equal(isnan(round->improvement_rate) != 0, round->dof <= before->dof);
}

static void the_history_tells_of_every_round(void **state) {
    (void)state;
    ane_driver *driver = driver_for(&line, 0.005);
    assert_int_equal(ane_driver_round_count(driver), 0);
    assert_int_equal(ane_driver_stop_reason(driver), ANE_STOP_NONE);
    assert_null(ane_driver_network(driver));
    assert_true(isnan(ane_driver_error_estimate(driver)));
    assert_ok(ane_driver_run(driver));
    const size_t count = ane_driver_round_count(driver);
    assert_in_range(count, 3, 80);
    assert_int_equal(ane_driver_round(driver, 0)->change, ANE_CHANGE_START);
    for (size_t i = 1; i < count; i++) {
        check_round(ane_driver_round(driver, i), ane_driver_round(driver, i - 1));
    }
    assert_null(ane_driver_round(driver, count));
    const ane_round *last = ane_driver_round(driver, count - 1);
    assert_int_equal(last->dof, dof_of(driver));
    assert_true(last->error_estimate == ane_driver_error_estimate(driver));
    assert_true(ane_driver_coverage(driver) == 1);
    ane_driver_destroy(driver);
}

static void stepping_is_running(void **state) {
    (void)state;
    /* They end by converging, at the dof limit, and at the round limit. */
    static const size_t limits[][2] = {{300, 500}, {9, 500}, {300, 2}};
    for (size_t i = 0; i < 3; i++) {
        ane_driver *drivers[] = {driver_for(&line, 0.02), driver_for(&line, 0.02)};
        for (size_t d = 0; d < 2; d++) {
            assert_ok(ane_driver_set_max_dof(drivers[d], limits[i][0]));
            assert_ok(ane_driver_set_max_rounds(drivers[d], limits[i][1]));
        }
        ane_status status = ane_driver_step(drivers[0]);
        for (size_t steps = 1; status == ANE_IN_PROGRESS; steps++) {
            assert_int_equal(ane_driver_stop_reason(drivers[0]), ANE_STOP_NONE);
            assert_int_equal(ane_driver_round_count(drivers[0]), steps);
            status = ane_driver_step(drivers[0]);
        }
        assert_int_equal(ane_driver_stop_reason(drivers[0]), ANE_STOP_CONVERGED + i);
        assert_int_equal(ane_driver_run(drivers[1]), status);
        check_same_results(drivers[0], drivers[1]);
        ane_driver_destroy(drivers[0]);
        ane_driver_destroy(drivers[1]);
    }
}

static void runs_of_a_few_rounds_add_up_to_one_run(void **state) {
    (void)state;
    ane_driver *whole = driver_for(&line, out_of_reach);
    ane_driver *parts = driver_for(&line, out_of_reach);
    assert_ok(ane_driver_set_max_rounds(whole, 6));
    assert_ok(ane_driver_set_max_rounds(parts, 2));
    run_until(whole, ANE_STOP_MAX_ROUNDS);
    for (size_t i = 1; i <= 3; i++) {
        run_until(parts, ANE_STOP_MAX_ROUNDS);
        assert_int_equal(ane_driver_round_count(parts), 2 * i);
    }
    check_same_results(whole, parts);
    ane_driver_destroy(whole);
    ane_driver_destroy(parts);
}

static void the_dof_limit_holds_until_it_is_raised(void **state) {
    (void)state;
    ane_driver *driver = driver_for(&line, 0.02);
    assert_ok(ane_driver_set_max_dof(driver, 16));
    assert_ok(ane_driver_set_max_rounds(driver, 500));
    run_until(driver, ANE_STOP_MAX_DOF);
    const size_t rounds = ane_driver_round_count(driver);
    for (size_t i = 0; i < rounds; i++) {
        assert_in_range(ane_driver_round(driver, i)->dof, 3, 16);
        assert_between(ane_driver_error_estimate(driver), 0,
                       1.1 * ane_driver_round(driver, i)->error_estimate);
    }
    assert_in_range(dof_of(driver), 12, 16);
    assert_near(ane_driver_error_estimate(driver) / true_error(&line, driver), 1, 0.1);
    assert_ok(ane_driver_set_max_dof(driver, 300));
    assert_ok(ane_driver_run(driver));
    assert_true(ane_driver_round_count(driver) > rounds);
    check_solves(&line, driver);
}

static void the_depth_limit_holds_in_every_round(void **state) {
    (void)state;
    for (size_t depth = 1; depth <= 3; depth++) {
        ane_driver *driver = driver_for(problem_named("step1d"), out_of_reach);
        assert_ok(ane_driver_set_max_depth(driver, depth));
        assert_ok(ane_driver_set_max_rounds(driver, 8));
        run_until(driver, ANE_STOP_MAX_ROUNDS);
        assert_in_range(ane_network_depth(ane_driver_network(driver)), 1, depth);
        for (size_t i = 0; i < ane_driver_round_count(driver); i++) {
            assert_in_range(ane_driver_round(driver, i)->depth, 1, depth);
        }
        ane_driver_destroy(driver);
    }
}

static void a_run_that_is_out_of_time_can_go_on(void **state) {
    (void)state;
    ane_driver *driver = driver_for(&line, 0.02);
    for (size_t rounds = 0; rounds < 2; rounds++) {
        assert_ok(ane_driver_set_time_limit(driver, 1e-300));
        run_until(driver, ANE_STOP_TIME_LIMIT);
        assert_int_equal(ane_driver_round_count(driver), rounds);
        assert_int_equal(ane_driver_network(driver) != NULL, rounds);
        assert_ok(ane_driver_set_time_limit(driver, INFINITY));
        assert_int_equal(ane_driver_step(driver), ANE_IN_PROGRESS);
    }
    check_solves(&line, driver);
}

static void a_met_tolerance_needs_no_more_rounds_and_a_tighter_one_goes_on(void **state) {
    (void)state;
    ane_driver *driver = driver_for(&line, 0.05);
    assert_ok(ane_driver_run(driver));
    const size_t rounds = ane_driver_round_count(driver);
    assert_ok(ane_driver_run(driver));
    assert_ok(ane_driver_set_tolerance(driver, 0.1));
    assert_ok(ane_driver_step(driver));
    assert_int_equal(ane_driver_round_count(driver), rounds);
    assert_ok(ane_driver_set_tolerance(driver, 0.01));
    assert_true(ane_driver_step(driver) >= ANE_OK);
    assert_int_equal(ane_driver_round_count(driver), rounds + 1);
    assert_between(ane_driver_round(driver, rounds)->error_estimate, 0, 0.06);
    check_solves(&line, driver);
}

/* The start is the solution, in a network whose units are not the loss's. */
static double hinge(const double *x) { return 50 - 7 * pow(fmax(x[0] - 2.2, 0), 2); }

static void a_start_network_is_copied_and_keeps_its_power(void **state) {
    (void)state;
    const problem p = {"hinge", 1, {1}, {3}, .exact = hinge};
    ane_network *start = NULL;
    assert_ok(ane_network_create(1, 1, (size_t[]){1}, 1, 2, &start));
    assert_ok(ane_network_set_layer(start, 0, (double[]){1}, (double[]){-2.2}));
    assert_ok(ane_network_set_layer(start, 1, (double[]){-7}, (double[]){50}));
    ane_driver *driver = driver_for(&p, 1e-10);
    assert_ok(ane_driver_set_start_network(driver, start));
    ane_network_destroy(start);
    assert_status(ane_driver_set_power(driver, 3), ANE_ERR_ARGUMENT, "start network");
    assert_ok(ane_driver_set_start_widths(driver, 0, NULL));
    assert_ok(ane_driver_run(driver));
    assert_int_equal(ane_driver_round(driver, 0)->iterations, 0);
    assert_int_equal(ane_network_power(ane_driver_network(driver)), 2);
    assert_widths(ane_driver_network(driver), 1);
    check_solves(&p, driver);
}

static void without_growth_the_layers_stay_as_given(void **state) {
    (void)state;
    for (size_t reachable = 0; reachable < 2; reachable++) {
        ane_driver *driver = driver_for(&line, reachable ? 0.5 : out_of_reach);
        assert_ok(ane_driver_set_start_widths(driver, 2, (size_t[]){12, 3}));
        assert_ok(ane_driver_set_growth(driver, 0));
        assert_int_equal(ane_driver_run(driver), reachable ? ANE_OK : ANE_NOT_CONVERGED);
        assert_int_equal(ane_driver_stop_reason(driver),
                         reachable ? ANE_STOP_CONVERGED : ANE_STOP_STALLED);
        for (size_t i = 1; i < ane_driver_round_count(driver); i++) {
            assert_int_equal(ane_driver_round(driver, i)->change, ANE_CHANGE_TRAIN);
        }
        assert_widths(ane_driver_network(driver), 12, 3);
        assert_between(true_error(&line, driver), 0, 0.5);
        ane_driver_destroy(driver);
    }
}

/* Cancels in one round, at its end or while it is at work. */
typedef struct {
    const ane_driver *driver;
    size_t index;
    int finished;
    size_t rounds_seen;
} observer;

static int observe(const ane_round *round, void *user) {
    observer *o = user;
    assert_int_equal(round->index, o->rounds_seen);
    o->rounds_seen += round->finished != 0;
    assert_int_equal(ane_driver_round_count(o->driver), o->rounds_seen);
    if (round->finished) {
        assert_int_equal(ane_network_dof(round->network), round->dof);
        assert_near(problem_accuracy(&line, round->network, 5000).error / round->error_estimate, 1,
                    0.2);
    } else {
        assert_null(round->network);
        assert_true(isnan(round->error_estimate) && isnan(round->estimator));
    }
    return round->index == o->index && round->finished == o->finished;
}

static void the_monitor_sees_each_round_and_can_cancel(void **state) {
    (void)state;
    ane_driver *driver = driver_for(&line, out_of_reach);
    observer o = {driver, 2, 1, 0};
    assert_ok(ane_driver_set_monitor(driver, observe, &o));
    run_until(driver, ANE_STOP_CANCELLED);
    assert_int_equal(o.rounds_seen, 3);
    const double estimate = ane_driver_error_estimate(driver);
    o = (observer){driver, 3, 0, 3};
    run_until(driver, ANE_STOP_CANCELLED);
    assert_int_equal(o.rounds_seen, 3);
    assert_true(ane_driver_error_estimate(driver) == estimate);
    assert_ok(ane_driver_set_monitor(driver, NULL, NULL));
    assert_ok(ane_driver_set_tolerance(driver, 0.01));
    check_solves(&line, driver);
    assert_int_equal(o.rounds_seen, 3);
}

static void the_ready_monitor_prints_a_line_for_a_finished_round(void **state) {
    (void)state;
    char *text = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&text, &size);
    ane_round round = {7,    0,  ANE_CHANGE_DEEPEN, 2,
                       1,    2,  (size_t[]){18, 5}, 137,
                       4096, 40, .seconds = 1.5,    .error_estimate = 0.0255};
    assert_int_equal(ane_monitor_print(&round, stream), 0);
    round.finished = 1;
    assert_int_equal(ane_monitor_print(&round, stream), 0);
    assert_int_equal(fclose(stream), 0);
    assert_string_equal(
        text,
        "round   7  deepen    estimate 2.550e-02   137 dof    4096 points    1.50 s  2-18-5-1\n");
    free(text);
}

static ane_driver *after_three_rounds(const char *name, size_t threads) {
    ane_driver *driver = driver_for(problem_named(name), out_of_reach);
    assert_ok(ane_driver_set_max_rounds(driver, 3));
    assert_ok(ane_driver_set_max_iterations(driver, 4));
    assert_ok(ane_driver_set_threads(driver, threads));
    run_until(driver, ANE_STOP_MAX_ROUNDS);
    return driver;
}

static void threads_do_not_change_a_bit(void **state) {
    (void)state;
    static const char *const names[] = {"ring", "diagonal", "ridge8d", "poisson"};
    for (size_t i = 0; i < 4; i++) {
        ane_driver *alone = after_three_rounds(names[i], 1);
        for (size_t threads = 2; threads <= 3; threads++) {
            ane_driver *driver = after_three_rounds(names[i], threads);
            check_same_results(alone, driver);
            ane_driver_destroy(driver);
        }
        ane_driver_destroy(alone);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_history_tells_of_every_round),
        cmocka_unit_test(stepping_is_running),
        cmocka_unit_test(runs_of_a_few_rounds_add_up_to_one_run),
        cmocka_unit_test(the_dof_limit_holds_until_it_is_raised),
        cmocka_unit_test(the_depth_limit_holds_in_every_round),
        cmocka_unit_test(a_run_that_is_out_of_time_can_go_on),
        cmocka_unit_test(a_met_tolerance_needs_no_more_rounds_and_a_tighter_one_goes_on),
        cmocka_unit_test(a_start_network_is_copied_and_keeps_its_power),
        cmocka_unit_test(without_growth_the_layers_stay_as_given),
        cmocka_unit_test(the_monitor_sees_each_round_and_can_cancel),
        cmocka_unit_test(the_ready_monitor_prints_a_line_for_a_finished_round),
        cmocka_unit_test(threads_do_not_change_a_bit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
