/* Losses without an order: a small residual is accepted only from a network that is nearly right.
 */
#include "loss/custom/kruzhkov.h"

#include "by_hand.h"
#include "pointwise.h"

#include "equations.h"
#include "first_order.h"

#include <string.h>

static ane_driver *limited(const char *name, double tolerance, size_t rounds) {
    ane_driver *driver = driver_for(problem_named(name), tolerance);
    assert_ok(ane_driver_set_max_rounds(driver, rounds));
    return driver;
}

static double error_of(const char *name, const ane_driver *driver) {
    return problem_accuracy(problem_named(name), ane_driver_network(driver), 2000).error;
}

/* A network of one fixed size, whose verdict comes with its first round. Destroys the loss. */
static ane_driver *for_one_round(ane_loss *loss, double tolerance) {
    ane_driver *driver = driver_of(loss, tolerance);
    assert_ok(ane_driver_set_growth(driver, 0));
    assert_ok(ane_driver_set_max_rounds(driver, 1));
    return driver;
}

/* On each of these, training reaches the tolerance with a network that is quite wrong. Light terms
 * let it do so at once; bench/verdicts takes the long way. */
static void no_wrong_answer_is_accepted(void **state) {
    (void)state;
    static const struct {
        const char *name;
        double tolerance, weight;
        bool evolves;
    } rows[] = {{"resonator-plain", 0.25, 0.01, false},  {"detuned", 0.25, 1, false},
                {"growth-plain", 0.04, 1e-4, true},      {"outbreak-plain", 0.1, 1e-3, true},
                {"oscillator-plain", 0.15, 1e-3, true},  {"convection-plain", 0.25, 0.01, true},
                {"allen-cahn-plain", 0.05, 0.003, true}, {"buckley-plain", 0.03, 0.1, true}};
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++) {
        first_order system;
        ane_loss *loss = NULL;
        assert_ok(problem_loss(as_first_order(problem_named(rows[i].name), &system), 0, &loss));
        for (size_t t = 0; t < ane_loss_term_count(loss); t++) {
            assert_ok(ane_loss_set_term_weight(loss, t, rows[i].weight));
        }
        ane_driver *driver = for_one_round(loss, rows[i].tolerance);
        assert_status(ane_driver_run(driver), ANE_NOT_CONVERGED, "ane_loss_set_order");
        const char *message = ane_last_error();
        assert_true(strstr(message, "error is nearer") || strstr(message, "different function"));
        assert_int_equal(strstr(message, "ane_loss_set_time_axis") != NULL, rows[i].evolves);
        assert_between(ane_driver_error_estimate(driver), 0, rows[i].tolerance);
        assert_between(error_of(rows[i].name, driver), 3 * rows[i].tolerance, 10);
        ane_driver_destroy(driver);
    }
}

static void burgers(const point *p, double *out) {
    out[0] = p->u[0] * p->u[0] / 2;
    out[1] = p->u[0];
}

static void stirred(const point *p, double *out) {
    out[0] = (2 + p->x[1]) * p->u[0] * p->u[0] / 2;
    out[1] = p->u[0];
}

static void quarter(const point *p, double *out) { out[0] = p->u[0] / 4; }
static void is_sign(const point *p, double *out) { out[0] = p->u[0] - copysign(1, p->x[0]); }
static double before_the_end(const double *x) { return x[1] < 1; }

static const posed expansion = {{"", 2, {-1, 0}, .upper = {1, 1}},
                                .terms = {{CONSERVATION, 1, .values = burgers},
                                          {BOUNDARY, 1, is_sign, .where = before_the_end}}};

static ane_network *standing_jump(double left) { return ramp(2, left, -2e6 * left, 0, 1e-6); }

static double produced_by(posed q, double left) {
    ane_loss *loss = pose(&q, 0);
    ane_network *network = standing_jump(left);
    ane_random random = ane_random_seeded(1);
    const ane_discretisation context = {.random = &random, .runtime = {.threads = 1}};
    const ane_guess guess = {.network = network, .scale = {1}};
    ane_pilot pilot;
    double produced = NAN;
    assert_ok(ane_pilot_make(loss, &context, &pilot));
    assert_ok(ane_entropy_produced(&pilot, &guess, 1, &context, &produced));
    ane_pilot_free(&pilot);
    ane_network_destroy(network);
    ane_loss_destroy(loss);
    return produced;
}

/* At k = 0 the jump produces 1 in a volume of 2, and the law's sensitivity is sqrt(1 + 4). */
static void entropy_is_produced_only_by_a_jump_that_should_spread(void **state) {
    (void)state;
    posed q = expansion;
    assert_near(produced_by(q, -1), 0.25 / sqrt(5), 0.003);
    assert_near(produced_by(q, 1), 0, 1e-3);
    q.in.equations[0][0] = -1e9;
    assert_near(produced_by(q, -1), 0.25 / sqrt(5), 0.003);
    assert_near(produced_by(q, 1), 0, 1e-3);
    q.terms[0].source = quarter;
    assert_near(produced_by(q, -1), 0.125 / sqrt(5), 0.003);
    q.terms[0].values = stirred;
    assert_true(produced_by(q, -1) == 0);
}

static void a_missing_entropy_is_named(void **state) {
    (void)state;
    posed q = expansion;
    ane_network *jump = standing_jump(-1);
    ane_driver *driver = for_one_round(pose(&q, 0), 0.05);
    assert_ok(ane_driver_set_start_network(driver, jump));
    assert_status(ane_driver_run(driver), ANE_NOT_CONVERGED, "ane_loss_add_entropy");
    ane_network_destroy(jump);
    ane_driver_destroy(driver);
}

static void a_run_goes_on_until_the_error_is_small_too(void **state) {
    (void)state;
    problem p = *problem_named("growth-plain");
    p.upper[0] = 4;
    static const ane_activation activations[] = {ANE_ACTIVATION_DEFAULT, ANE_ACTIVATION_AUTO};
    for (size_t i = 0; i < 2; i++) {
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

static double raised(const double *x) { return 5 + x[0]; }

/* Only a five-hundredth of the interval says what the constant is. */
static void pinned(const point *p, double *out) {
    out[0] = p->du[0][0] - 1;
    out[1] = fabs(p->x[0] - 0.3) < 1e-3 ? p->u[0] - raised(p->x) : 0;
}

static void a_small_patch_fixes_the_constant(void **state) {
    (void)state;
    posed q = {{"", 1, {0}, {1}, .exact = raised}, .terms = {{INTERIOR, 2, .values = pinned}}};
    ane_loss *loss = pose(&q, 0);
    ane_discretisation context = {.runtime = {.threads = 1}};
    for (uint64_t seed = 1; seed <= 8; seed++) { /* the pilot misses it every other time */
        ane_random random = ane_random_seeded(seed);
        const ane_sample_request request = {.points = 4000};
        ane_sampler sampler;
        ane_point_set points = {0};
        context.random = &random;
        assert_ok(ane_custom_sampler(loss, &context, &sampler));
        assert_ok(sampler.draw(sampler.state, &request, &context, &points));
        assert_false(ane_pilot_floats(sampler.state, 0));
        ane_point_set_free(&points);
        sampler.destroy(sampler.state);
    }
    ane_loss_destroy(loss);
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
    assert_between(true_error(&q.p, driver), 0, 3 * 0.03);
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
    assert_ok(ane_driver_set_max_dof(driver, 100));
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
        cmocka_unit_test(entropy_is_produced_only_by_a_jump_that_should_spread),
        cmocka_unit_test(a_missing_entropy_is_named),
        cmocka_unit_test(a_run_goes_on_until_the_error_is_small_too),
        cmocka_unit_test(a_dam_breaks_in_depth_and_velocity),
        cmocka_unit_test(a_free_constant_stays_near_the_start),
        cmocka_unit_test(a_small_patch_fixes_the_constant),
        cmocka_unit_test(an_output_that_vanishes_is_no_obstacle),
        cmocka_unit_test(a_missing_condition_is_named),
        cmocka_unit_test(points_without_a_finite_residual_are_never_accepted),
        cmocka_unit_test(a_smooth_solution_has_no_bias_from_the_chords),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
