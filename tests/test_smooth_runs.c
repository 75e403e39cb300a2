/* With smooth networks too, the way in which a run is driven does not change its result. */
#include "smooth_problems.h"

enum { ROUNDS = 8 };

static ane_driver *new_driver(smooth_kind kind, size_t rounds) {
    ane_driver *driver = NULL;
    assert_ok(smooth_driver(kind, rounds, NULL, &driver));
    return driver;
}

static uint64_t mix_number(uint64_t hash, double number) {
    uint64_t bits = 0;
    memcpy(&bits, &number, sizeof bits);
    return ane_mix(hash + bits);
}

/* A hash of the network and the history. It destroys the driver. */
static uint64_t outcome_of(ane_driver *driver) {
    uint64_t hash = fingerprint(ane_driver_network(driver));
    assert_true(hash != 0);
    assert_int_equal(ane_driver_round_count(driver), ROUNDS);
    for (size_t r = 0; r < ROUNDS; r++) {
        hash = mix_number(hash, ane_driver_round(driver, r)->error_estimate);
    }
    hash = mix_number(hash, ane_driver_residual(driver));
    ane_driver_destroy(driver);
    return hash;
}

static uint64_t run_on(smooth_kind kind, size_t threads) {
    ane_driver *driver = new_driver(kind, ROUNDS);
    assert_ok(ane_driver_set_threads(driver, threads));
    assert_status(ane_driver_run(driver), ANE_NOT_CONVERGED, "round limit");
    return outcome_of(driver);
}

static uint64_t expected[SMOOTH_KINDS];

static int run_plainly(void **state) {
    (void)state;
    for (smooth_kind kind = 0; kind < SMOOTH_KINDS; kind++) {
        expected[kind] = run_on(kind, 1);
    }
    return 0;
}

static void threads_change_no_bit(void **state) {
    (void)state;
    for (smooth_kind kind = 0; kind < SMOOTH_KINDS; kind++) {
        assert_int_equal(run_on(kind, 3), expected[kind]);
    }
}

static void steps_change_no_bit(void **state) {
    (void)state;
    for (smooth_kind kind = 0; kind < SMOOTH_KINDS; kind++) {
        ane_driver *driver = new_driver(kind, ROUNDS + 1);
        for (size_t r = 0; r < ROUNDS; r++) {
            assert_ok(ane_driver_set_threads(driver, 1 + r % 2));
            assert_int_equal(ane_driver_step(driver), ANE_IN_PROGRESS);
        }
        assert_int_equal(outcome_of(driver), expected[kind]);
    }
}

static int cancel_after_round(const ane_round *round, void *user) {
    (void)user;
    return round->finished;
}

static void cancelling_between_rounds_changes_no_bit(void **state) {
    (void)state;
    for (smooth_kind kind = 0; kind < SMOOTH_KINDS; kind++) {
        ane_driver *driver = new_driver(kind, ROUNDS);
        assert_ok(ane_driver_set_monitor(driver, cancel_after_round, NULL));
        for (size_t r = 0; r < ROUNDS; r++) {
            assert_status(ane_driver_run(driver), ANE_NOT_CONVERGED, "cancelled");
        }
        assert_int_equal(outcome_of(driver), expected[kind]);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(threads_change_no_bit),
        cmocka_unit_test(steps_change_no_bit),
        cmocka_unit_test(cancelling_between_rounds_changes_no_bit),
    };
    return cmocka_run_group_tests(tests, run_plainly, NULL);
}
