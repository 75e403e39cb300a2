#include "optimizer.h"
#include "random_system.h"

typedef struct {
    ane_network *network;
    ane_system *system;
    ane_watch watch;
    double loss;
} run;

/* Fits |x| on [-1, 1], which a network can do exactly. */
static int set_up(void **state) {
    run *r = test_calloc(1, sizeof *r);
    *r = (run){random_network((size_t[]){1, 8, 1, 0}, 1, 2), .watch.deadline = INFINITY};
    assert_ok(ane_system_create(1, 1, 1, &r->system));
    assert_ok(ane_system_allocate(r->system, 0, 100, 1, 1, NULL));
    const ane_block *block = r->system->blocks;
    for (size_t i = 0; i < block->rows; i++) {
        block->x[i] = (double)i / 50 - 0.99;
        block->coefficients[i] = 0.1;
        block->targets[i] = 0.1 * fabs(block->x[i]);
    }
    *state = r;
    return 0;
}

static int tear_down(void **state) {
    run *r = *state;
    ane_system_destroy(r->system);
    ane_network_destroy(r->network);
    test_free(r);
    return 0;
}

static ane_status train(run *r, ane_training training) {
    r->watch.iterations = 0;
    return ane_adam(r->system, &training, (ane_runtime){1, &r->watch}, r->network, &r->loss);
}

/* With the averages unbiased, the first step is the rate times the sign of the slope. */
static void the_first_step_is_the_learning_rate(void **state) {
    run *r = *state;
    const double *bias = ane_network_row(r->network, 1, 0) + 8;
    const double before = *bias;
    assert_ok(train(r, (ane_training){1, .learning_rate = 1e-3}));
    assert_near(fabs(*bias - before), 1e-3, 1e-9);
}

static void it_stops_at_the_goal(void **state) {
    run *r = *state;
    assert_ok(train(r, (ane_training){20000, .goal = 1e-4, .learning_rate = 0.01}));
    assert_between(r->loss, 5e-5, 1e-4);
    double value = 0;
    assert_ok(ane_network_evaluate(r->network, 1, (double[]){-0.5}, &value));
    assert_near(value, 0.5, 0.03);
}

static void it_stops_when_a_window_gains_too_little(void **state) {
    run *r = *state;
    assert_ok(train(r, (ane_training){1000, 30, 0.5, .learning_rate = 1e-6}));
    assert_int_equal(r->watch.iterations, 30);
}

static void wild_steps_keep_the_best_network(void **state) {
    run *r = *state;
    assert_ok(train(r, (ane_training){0}));
    const double start = r->loss;
    assert_ok(train(r, (ane_training){5, .learning_rate = 1e80}));
    assert_int_equal(r->watch.iterations, 5);
    assert_ok(train(r, (ane_training){0}));
    assert_true(r->loss == start);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(the_first_step_is_the_learning_rate, set_up, tear_down),
        cmocka_unit_test_setup_teardown(it_stops_at_the_goal, set_up, tear_down),
        cmocka_unit_test_setup_teardown(it_stops_when_a_window_gains_too_little, set_up, tear_down),
        cmocka_unit_test_setup_teardown(wild_steps_keep_the_best_network, set_up, tear_down),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
