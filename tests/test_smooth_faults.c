/* Failures and interruptions while smooth networks are trained, raced and verified. */
#include "faults.h"
#include "smooth_problems.h"

/* Running on after a fault costs a round, so one child in so many does it. */
enum { RESUMING = 53 };

static size_t late_calls; /* of callbacks, after the fault */

static int see(observer *self, size_t count, const double *x) {
    (void)self, (void)count, (void)x;
    late_calls += faults.struck;
    return strikes(CALLBACK) ? 7 : 0;
}

static observer failing = {see};

static int monitor(const ane_round *round, void *user) {
    (void)user;
    return !round->finished && strikes(CANCELLATION);
}

static void assert_reported(const ane_driver *driver, ane_status status) {
    static const struct {
        ane_status status;
        ane_stop stop;
        const char *words;
    } expected[] = {[NO_FAULT] = {ANE_OK, ANE_STOP_NONE, ""},
                    [ALLOCATION] = {ANE_ERR_MEMORY, ANE_STOP_FAILED, "out of memory"},
                    [CALLBACK] = {ANE_ERR_CALLBACK, ANE_STOP_FAILED, "returned 7"},
                    [DEADLINE] = {ANE_NOT_CONVERGED, ANE_STOP_TIME_LIMIT, "time limit"},
                    [CANCELLATION] = {ANE_NOT_CONVERGED, ANE_STOP_CANCELLED, "cancelled"}};
    assert_status(status, expected[faults.armed].status, expected[faults.armed].words);
    assert_int_equal(late_calls, 0);
    if (driver) {
        assert_int_equal(ane_driver_stop_reason(driver), expected[faults.armed].stop);
    }
    if (ane_driver_round_count(driver) > 0) {
        double value = NAN;
        assert_ok(
            ane_network_evaluate(ane_driver_network(driver), 1, (double[]){0.3, 0.2}, &value));
        assert_between(value, -100, 100);
    }
}

/* Grows for some rounds, and then meets a loose tolerance. */
static ane_status solve(smooth_kind kind, ane_driver **driver) {
    ANE_TRY(smooth_driver(kind, kind == RACED_FIT ? 5 : 2, &failing, driver));
    ANE_TRY(ane_driver_set_start_widths(*driver, 1, (const size_t[]){3}));
    ANE_TRY(ane_driver_set_time_limit(*driver, (double)long_time));
    ANE_TRY(ane_driver_set_monitor(*driver, faults.armed == CANCELLATION ? monitor : NULL, NULL));
    ane_status status = ane_driver_run(*driver);
    if (ane_driver_stop_reason(*driver) == ANE_STOP_MAX_ROUNDS && kind != TANH_ADVECTION) {
        ANE_TRY(ane_driver_set_tolerance(*driver, 10));
        status = ane_driver_run(*driver);
    }
    return ane_driver_stop_reason(*driver) == ANE_STOP_MAX_ROUNDS ? ANE_OK : status;
}

/* Plays a solve, and a copy of its remainder for each fault of this kind. */
static void play(smooth_kind kind, fault injected) {
    const size_t blocks = faults.blocks;
    ane_driver *driver = NULL;
    late_calls = 0;
    arm(injected, 0);
    const ane_status status = solve(kind, &driver);
    /* A leap of the clock just before or after a run does not interrupt it. */
    if (faults.struck && !(injected == DEADLINE && status == ANE_OK)) {
        assert_reported(driver, status);
        if (driver && faults.tried % RESUMING == 0) {
            const size_t rounds = ane_driver_round_count(driver);
            assert_true(ane_driver_step(driver) >= ANE_OK);
            assert_int_equal(ane_driver_round_count(driver), rounds + 1);
        }
    } else {
        assert_ok(status);
    }
    ane_driver_destroy(driver);
    assert_int_equal(faults.blocks, blocks);
    disarm();
}

static void solves_survive_each_allocation(void **state) {
    (void)state;
    for (smooth_kind kind = 0; kind < SMOOTH_KINDS; kind++) {
        play(kind, ALLOCATION);
    }
}

static void solves_survive_each_callback_call(void **state) {
    (void)state;
    play(RACED_FIT, CALLBACK);
    play(EQUATION, CALLBACK);
}

static void solves_stop_at_each_reading_of_the_clock(void **state) {
    (void)state;
    play(RACED_FIT, DEADLINE);
    play(EQUATION, DEADLINE);
}

static void solves_stop_at_each_call_of_the_monitor(void **state) {
    (void)state;
    play(SINE_SAMPLES, CANCELLATION);
    play(EQUATION, CANCELLATION);
}

/* The clock gains a second at each reading, so these runs are cut at the same places every time. */
static void short_runs_add_up_to_a_solve(void **state) {
    (void)state;
    const smooth_kind kinds[] = {RACED_FIT, EQUATION};
    for (size_t i = 0; i < 2; i++) {
        ane_driver *driver = NULL;
        assert_ok(smooth_driver(kinds[i], 1000, NULL, &driver));
        assert_ok(ane_driver_set_max_iterations(driver, 50));
        assert_ok(ane_driver_set_tolerance(driver, 5e-3));
        size_t runs = 0;
        do {
            assert_in_range(++runs, 1, 200);
            assert_ok(ane_driver_set_time_limit(driver, 20 * (double)runs));
        } while (ane_driver_run(driver) != ANE_OK &&
                 ane_driver_stop_reason(driver) == ANE_STOP_TIME_LIMIT);
        assert_int_equal(ane_driver_stop_reason(driver), ANE_STOP_CONVERGED);
        assert_true(runs > 2);
        double u = NAN;
        const double x[] = {0.5, 0};
        assert_ok(ane_network_evaluate(ane_driver_network(driver), 1, x, &u));
        assert_near(u, kinds[i] == EQUATION ? 1.25 : hill(x), 0.03);
        ane_driver_destroy(driver);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(solves_survive_each_allocation),
        cmocka_unit_test(solves_survive_each_callback_call),
        cmocka_unit_test(solves_stop_at_each_reading_of_the_clock),
        cmocka_unit_test(solves_stop_at_each_call_of_the_monitor),
        cmocka_unit_test(short_runs_add_up_to_a_solve),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
