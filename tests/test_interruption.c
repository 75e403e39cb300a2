/* A time limit or a cancellation takes effect after a bounded amount of work, however large the
 * problem. The linker gives the library a clock that counts its readings, so no test here depends
 * on the machine's speed. test_faults.c interrupts small solves at each reading. */
#include "sampling/sampler.h"
#include "small_problems.h"
#include "support/numeric.h"

#include <time.h>

static struct {
    size_t readings; /* each takes a millisecond */
    size_t points;   /* that callbacks were asked about since the last one */
    size_t most_points;
} ticker;

int __wrap_clock_gettime(clockid_t clock, struct timespec *now);

int __wrap_clock_gettime(clockid_t clock, struct timespec *now) {
    (void)clock;
    ticker.readings++;
    ticker.points = 0;
    *now = (struct timespec){(time_t)(ticker.readings / 1000),
                             (long)(ticker.readings % 1000) * 1000000};
    return 0;
}

static int count_points(observer *self, size_t count, const double *x) {
    (void)self, (void)x;
    ticker.points += count;
    ticker.most_points = ane_max(ticker.most_points, ticker.points);
    return 0;
}

static observer counter = {count_points};

static ane_driver *driver_on(loss_kind kind, ane_strategy strategy, size_t cells) {
    ane_mesh *mesh = NULL;
    ane_loss *loss = NULL;
    ane_driver *driver = NULL;
    assert_ok(unit_square(cells, &mesh));
    assert_ok(pose(kind, mesh, &counter, &loss));
    assert_ok(ane_driver_create(loss, &driver));
    assert_ok(make_brief(driver, strategy, 1));
    ane_loss_destroy(loss);
    ane_mesh_destroy(mesh);
    return driver;
}

static void callbacks_get_short_batches(void **state) {
    (void)state;
    for (loss_kind kind = 0; kind < LOSS_KINDS; kind++) {
        for (ane_strategy s = 0; s <= ANE_STRATEGY_PAPER && kind != SAMPLES; s++) {
            ane_driver *driver = driver_on(kind, s, 60);
            ticker.most_points = 0;
            assert_status(ane_driver_run(driver), ANE_NOT_CONVERGED, "round limit");
            assert_in_range(ticker.most_points, 1, 2048);
            ane_driver_destroy(driver);
        }
    }
}

static void a_time_limit_is_kept(void **state) {
    (void)state;
    for (loss_kind kind = 0; kind < LOSS_KINDS; kind++) {
        for (ane_strategy s = 0; s <= ANE_STRATEGY_PAPER; s++) {
            ane_driver *driver = driver_on(kind, s, 300);
            assert_ok(ane_driver_set_max_rounds(driver, 1000));
            assert_ok(ane_driver_set_time_limit(driver, 0.3));
            const size_t before = ticker.readings;
            assert_status(ane_driver_run(driver), ANE_NOT_CONVERGED, "time limit");
            assert_in_range(ticker.readings - before, 300, 400);
            ane_driver_destroy(driver);
        }
    }
}

/* The limit is far less than a round's training, its growth or a verification needs. */
static void steps_that_are_all_cut_short_still_reach_the_tolerance(void **state) {
    (void)state;
    ane_driver *driver = driver_on(FUNCTION, ANE_STRATEGY_AUTO, 0);
    assert_ok(ane_driver_set_max_iterations(driver, 1000));
    assert_ok(ane_driver_set_max_rounds(driver, 1000));
    assert_ok(ane_driver_set_tolerance(driver, 0.02));
    assert_ok(ane_driver_set_time_limit(driver, 0.6));
    size_t interrupted = 0;
    for (size_t step = 0; step < 200 && ane_driver_step(driver) != ANE_OK; step++) {
        interrupted += ane_driver_stop_reason(driver) == ANE_STOP_TIME_LIMIT;
    }
    assert_int_equal(ane_driver_stop_reason(driver), ANE_STOP_CONVERGED);
    assert_true(2 * interrupted >= ane_driver_round_count(driver));
    assert_int_not_equal(ane_driver_round(driver, 1)->change, ANE_CHANGE_TRAIN);
    ane_driver_destroy(driver);
}

typedef struct {
    size_t calls, last, longest_wait;
} patience;

static int cancel_at_last(const ane_round *round, void *user) {
    (void)round;
    patience *p = user;
    p->longest_wait = ane_max(p->longest_wait, ticker.readings - p->last);
    p->last = ticker.readings;
    return ++p->calls == 15;
}

static void the_monitor_is_called_often_and_obeyed(void **state) {
    (void)state;
    for (loss_kind kind = 0; kind < LOSS_KINDS; kind++) {
        for (ane_strategy s = 0; s <= ANE_STRATEGY_PAPER; s++) {
            ane_driver *driver = driver_on(kind, s, 300);
            patience p = {.last = ticker.readings};
            assert_ok(ane_driver_set_max_rounds(driver, 1000));
            assert_ok(ane_driver_set_monitor(driver, cancel_at_last, &p));
            assert_status(ane_driver_run(driver), ANE_NOT_CONVERGED, "cancelled");
            assert_int_equal(p.calls, 15);
            assert_in_range(p.longest_wait, 1, 30);
            assert_in_range(ticker.readings - p.last, 0, 100);
            ane_driver_destroy(driver);
        }
    }
}

/* Work that calls no callback must read the clock too. */
static void making_rows_reads_the_clock(void **state) {
    (void)state;
    const size_t side = 400;
    ane_mesh *mesh = NULL;
    ane_rule rule = {0};
    ane_discrete rows = {0};
    ane_watch watch = {.deadline = INFINITY};
    assert_ok(unit_square(side, &mesh));
    assert_ok(ane_mesh_rule(mesh, ANE_INTERIOR, NULL, &rule));
    const size_t before = ticker.readings;
    assert_ok(ane_fit_rows(ane_mesh_frame(mesh), &rule, rule.weights, 1, &watch, &rows));
    assert_true(ticker.readings - before >= side * side / 10000);
    ane_system_destroy(rows.system);
    ane_rule_free(&rule);
    ane_mesh_destroy(mesh);
}

/* A Gauss-Newton step on n parameters takes at least n^3 / 6 products. */
static void a_large_step_reads_the_clock(void **state) {
    (void)state;
    const size_t n = 1801;
    ane_driver *driver = driver_on(FUNCTION, ANE_STRATEGY_PAPER, 4);
    assert_ok(ane_driver_set_max_dof(driver, n));
    assert_ok(ane_driver_set_start_widths(driver, 2, (size_t[]){40, 40}));
    assert_ok(ane_driver_set_optimizer(driver, ANE_OPTIMIZER_GAUSS_NEWTON));
    assert_ok(ane_driver_set_max_iterations(driver, 1));
    assert_ok(ane_driver_set_tolerance(driver, 1e-300));
    const size_t before = ticker.readings;
    assert_status(ane_driver_run(driver), ANE_NOT_CONVERGED, "round limit");
    assert_true(ticker.readings - before >= n * n * n / 6 / 10000000);
    ane_driver_destroy(driver);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(callbacks_get_short_batches),
        cmocka_unit_test(a_time_limit_is_kept),
        cmocka_unit_test(steps_that_are_all_cut_short_still_reach_the_tolerance),
        cmocka_unit_test(the_monitor_is_called_often_and_obeyed),
        cmocka_unit_test(making_rows_reads_the_clock),
        cmocka_unit_test(a_large_step_reads_the_clock),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
