/* Losses without an order: a small residual is accepted only from a network that is nearly right.
 */
#include "pointwise.h"

#include "equations.h"

#include <string.h>

static ane_driver *limited(const char *name, double tolerance, size_t rounds) {
    ane_driver *driver = driver_for(problem_named(name), tolerance);
    assert_ok(ane_driver_set_max_rounds(driver, rounds));
    return driver;
}

static double error_of(const char *name, const ane_driver *driver) {
    return problem_accuracy(problem_named(name), ane_driver_network(driver), 2000).error;
}

/* Destroys the driver. */
static void check_honest(const char *name, ane_driver *driver, bool evolves) {
    const double tolerance = ane_driver_get_tolerance(driver);
    const ane_status status = ane_driver_run(driver);
    if (status == ANE_OK) {
        assert_between(error_of(name, driver), 0, 3 * tolerance);
    } else {
        assert_status(status, ANE_NOT_CONVERGED, "ane_loss_set_order");
        assert_int_equal(strstr(ane_last_error(), "ane_loss_set_time_axis") != NULL, evolves);
    }
    ane_driver_destroy(driver);
}

static void no_wrong_answer_is_accepted(void **state) {
    (void)state;
    static const struct {
        const char *name;
        double tolerance;
        size_t rounds;
        ane_activation activation;
        bool evolves;
    } rows[] = {{"resonator-plain", 0.3, 7, ANE_ACTIVATION_DEFAULT, false},
                {"growth-plain", 0.1, 10, ANE_ACTIVATION_DEFAULT, true},
                {"outbreak-plain", 0.3, 6, ANE_ACTIVATION_DEFAULT, true},
                {"oscillator-plain", 0.3, 9, ANE_ACTIVATION_DEFAULT, true},
                {"oscillator-plain", 0.25, 9, ANE_ACTIVATION_TANH, true},
                {"convection-plain", 0.25, 11, ANE_ACTIVATION_DEFAULT, true},
                {"allen-cahn-plain", 0.2, 4, ANE_ACTIVATION_DEFAULT, true}};
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++) {
        ane_driver *driver = limited(rows[i].name, rows[i].tolerance, rows[i].rounds);
        assert_ok(ane_driver_set_activation(driver, rows[i].activation));
        check_honest(rows[i].name, driver, rows[i].evolves);
    }
}

static void a_run_goes_on_until_the_error_is_small_too(void **state) {
    (void)state;
    problem p = *problem_named("growth-plain");
    p.upper[0] = 4;
    static const ane_activation activations[] = {ANE_ACTIVATION_DEFAULT, ANE_ACTIVATION_TANH,
                                                 ANE_ACTIVATION_AUTO};
    for (size_t i = 0; i < 3; i++) {
        ane_driver *driver = driver_for(&p, 0.05);
        assert_ok(ane_driver_set_activation(driver, activations[i]));
        assert_ok(ane_driver_run(driver));
        assert_between(true_error(&p, driver), 0, 3 * 0.05);
        ane_driver_destroy(driver);
    }
}

static void a_dam_breaks_in_depth_and_velocity(void **state) {
    (void)state;
    ane_driver *driver = limited("dam-plain", 0.06, 10);
    assert_ok(ane_driver_run(driver));
    assert_between(equation_error(problem_named("dam-plain"), ane_driver_network(driver), 4000), 0,
                   3 * 0.06);
    assert_between(error_of("dam-plain", driver), 0, 0.06);
    ane_driver_destroy(driver);
}

static void a_free_constant_stays_near_the_start(void **state) {
    (void)state;
    for (unsigned power = 1; power <= 2; power++) {
        ane_driver *driver = limited("insulated-plain", power == 1 ? 0.1 : 0.003, 20);
        assert_ok(ane_driver_set_power(driver, power));
        assert_ok(ane_driver_run(driver));
        assert_between(error_of("insulated-plain", driver), 0, 0.02); /* with its constant */
        ane_driver_destroy(driver);
    }
}

static double exponential(const double *x) { return exp(x[0]); }

/* The second output is zero, and is mixed into both equations. */
static void grows_alone(const point *p, double *out) {
    const double defect = p->du[0][0] - p->u[0];
    out[0] = defect + p->u[1];
    out[1] = p->du[1][0] + defect;
}

static void starts_alone(const point *p, double *out) {
    out[0] = p->u[0] - 1;
    out[1] = p->u[1];
}

static void an_output_that_vanishes_is_no_obstacle(void **state) {
    (void)state;
    posed q = {{"", 1, {0}, {1}, exponential, .outputs = 2},
               .terms = {{INTERIOR, 2, .values = grows_alone},
                         {BOUNDARY, 2, starts_alone, .where = at_start}}};
    ane_driver *driver = driver_of(pose(&q, 0), 0.03);
    assert_ok(ane_driver_set_max_rounds(driver, 8));
    assert_ok(ane_driver_run(driver));
    assert_between(true_error(&q.p, driver), 0, 0.03);
    ane_driver_destroy(driver);
}

static void straight(const point *p, double *out) {
    out[0] = p->du[0][0] - p->u[1];
    out[1] = p->du[1][0];
}

static void a_missing_condition_is_named(void **state) {
    (void)state;
    posed q = {
        {"", 1, {0}, {1}, .outputs = 2},
        .terms = {{INTERIOR, 2, .values = straight}, {BOUNDARY, 1, is_one, .where = at_start}}};
    ane_driver *driver = driver_of(pose(&q, 0), 0.03);
    assert_status(ane_driver_run(driver), ANE_NOT_CONVERGED, "missing condition");
    assert_int_equal(ane_driver_stop_reason(driver), ANE_STOP_UNDETERMINED);
    ane_driver_destroy(driver);
}

static double gap;

/* No value of u makes the residual finite in the gap. */
static void has_a_gap(const point *p, double *out) {
    out[0] = fabs(p->x[0] - 0.3) < gap ? NAN : p->u[0] - exp(p->x[0]);
}

/* The gap opens after the start, where it would be refused. It adds 0.045 to the residual. */
static void points_without_a_finite_residual_are_never_accepted(void **state) {
    (void)state;
    posed q = {{"", 1, {0}, .upper = {1}}, .terms = {{INTERIOR, 1, .values = has_a_gap}}};
    ane_driver *driver = driver_of(pose(&q, 0), 1e-9);
    assert_int_equal(ane_driver_step(driver), ANE_IN_PROGRESS);
    gap = 1e-3;
    assert_ok(ane_driver_set_tolerance(driver, 0.2));
    assert_ok(ane_driver_set_max_rounds(driver, 4));
    assert_status(ane_driver_run(driver), ANE_NOT_CONVERGED, "not finite at some points");
    assert_between(ane_driver_error_estimate(driver), 0, 0.2);
    ane_driver_destroy(driver);
}

/* A chord of the full length would make it 0.7% too large. */
static void a_smooth_solution_has_no_bias_from_the_chords(void **state) {
    (void)state;
    ane_driver *driver = limited("poisson", 1e-3, 20);
    assert_ok(ane_driver_set_activation(driver, ANE_ACTIVATION_TANH));
    assert_ok(ane_driver_run(driver));
    assert_between(error_of("poisson", driver), 0, 3e-4);
    ane_driver_destroy(driver);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_wrong_answer_is_accepted),
        cmocka_unit_test(a_run_goes_on_until_the_error_is_small_too),
        cmocka_unit_test(a_dam_breaks_in_depth_and_velocity),
        cmocka_unit_test(a_free_constant_stays_near_the_start),
        cmocka_unit_test(an_output_that_vanishes_is_no_obstacle),
        cmocka_unit_test(a_missing_condition_is_named),
        cmocka_unit_test(points_without_a_finite_residual_are_never_accepted),
        cmocka_unit_test(a_smooth_solution_has_no_bias_from_the_chords),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
