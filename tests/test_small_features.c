/* Features far smaller than a stratum: seeing them, and fitting them. */
#include "loss/advection/step_limit.h"
#include "solving.h"

static void check_seeds(const problem *p, double tolerance) {
    for (uint64_t seed = 1; seed <= 2; seed++) {
        ane_driver *driver = driver_for(p, tolerance);
        assert_ok(ane_driver_set_seed(driver, seed));
        assert_ok(ane_driver_run(driver));
        assert_between(problem_error(p, ane_driver_network(driver)), 0, 1.25 * tolerance);
        ane_driver_destroy(driver);
    }
}

/* Without them the errors are 0.4 and 0.27. */
static void a_needle_and_a_hair_are_found_and_fitted(void **state) {
    (void)state;
    check_seeds(problem_named("needle"), 0.15);
    check_seeds(problem_named("hair"), 0.15);
}

/* The ramp must be a millionth wide, and as closely in place. */
static void a_jump_is_resolved_to_three_digits(void **state) {
    (void)state;
    const problem *p = problem_named("segments");
    ane_driver *driver = driver_for(p, 1.5e-3);
    assert_ok(ane_driver_run(driver));
    check_promise(driver, problem_error(p, ane_driver_network(driver)));
    ane_driver_destroy(driver);
}

static double slanted_waves(const double *x) { return sin(45 * x[0] + 40 * x[1]); }

/* Without a comb, the errors stay near 1. */
static void many_waves_are_fitted(void **state) {
    (void)state;
    const problem slanted = {"", 2, {0, 0}, {1, 1}, .exact = slanted_waves};
    for (size_t i = 0; i < 2; i++) {
        const problem *p = i ? &slanted : problem_named("cosine");
        ane_driver *driver = driver_for(p, 0.1);
        assert_ok(ane_driver_set_max_rounds(driver, 8));
        check_solves(p, driver);
    }
}

/* A few neurons gain almost nothing on seven teeth. */
static void growth_crosses_a_plateau(void **state) {
    (void)state;
    check_seeds(problem_named("saw"), 0.1);
}

/* The limit after a review of a sample whose values are off by a factor, at an error of 0.1. */
static double reviewed_limit(double factor) {
    ane_random random = ane_random_seeded(1);
    const ane_discretisation context = {.random = &random, .runtime = {1, NULL}};
    ane_loss *loss = NULL;
    ane_sampler sampler = {0};
    ane_point_set sample = {0};
    assert_ok(problem_loss(problem_named("fading"), 0, &loss));
    assert_ok(loss->ops->sampler(loss, &context, &sampler));
    assert_ok(sampler.draw(sampler.state, &(ane_sample_request){.points = 256}, &context, &sample));
    const ane_block *block = sample.check.system->blocks;
    double squares[256];
    assert_int_equal(block->rows, 256);
    for (size_t i = 0; i < 256; i++) {
        block->targets[i] *= factor;
        squares[i] = 0.01 / 256;
    }
    ane_tracing tracing = {.tolerance = 1e-6, .max_step = 0.5};
    const ane_sample_request request = {.previous = &sample, .squares = squares, .error = 0.1};
    assert_ok(ane_step_limit_review(loss, &request, &context, &tracing));
    ane_point_set_free(&sample);
    sampler.destroy(sampler.state);
    ane_loss_destroy(loss);
    assert_int_equal(tracing.faults, tracing.max_step < 0.5);
    return tracing.max_step;
}

/* Characteristics that graze a source can step over it. */
static void steps_shorten_when_tracing_makes_the_error(void **state) {
    (void)state;
    assert_near(reviewed_limit(1.001), 0.5, 0);
    assert_near(reviewed_limit(1.05), 0.25, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_jump_is_resolved_to_three_digits),
        cmocka_unit_test(many_waves_are_fitted),
        cmocka_unit_test(a_needle_and_a_hair_are_found_and_fitted),
        cmocka_unit_test(growth_crosses_a_plateau),
        cmocka_unit_test(steps_shorten_when_tracing_makes_the_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
