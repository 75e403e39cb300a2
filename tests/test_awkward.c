/* Awkward but valid problems get the right answer, and hopeless ones never ANE_OK. */
#include "problems.h"
#include "refusals.h"
#include "small_problems.h"

static const double tolerance = 0.05;

static double size = 1; /* of the data below */

static double constant(const double *x) { return (void)x, size; }
static double sized_hill(const double *x) { return size * hill(x); }

static ane_driver *driver_of(const problem *p, ane_strategy strategy) {
    ane_loss *loss = NULL;
    ane_driver *driver = NULL;
    assert_ok(problem_loss(p, strategy == ANE_STRATEGY_PAPER ? 20 : 0, &loss));
    assert_ok(ane_driver_create(loss, &driver));
    ane_loss_destroy(loss);
    assert_ok(ane_driver_set_strategy(driver, strategy));
    assert_ok(ane_driver_set_optimizer(driver, ANE_OPTIMIZER_GAUSS_NEWTON));
    assert_ok(ane_driver_set_tolerance(driver, tolerance));
    assert_ok(ane_driver_set_time_limit(driver, INFINITY));
    assert_ok(ane_driver_set_max_rounds(driver, 40));
    return driver;
}

/* The relative error of a solve that must converge. Against zero it is the largest value. */
static double error_of(const problem *p, ane_strategy strategy) {
    ane_driver *driver = driver_of(p, strategy);
    assert_ok(ane_driver_run(driver));
    double error = problem_accuracy(p, ane_driver_network(driver), 5000).error;
    if (size == 0) {
        double values[3];
        const double x[] = {0, 0, 0.3, 0.6, 1, 1};
        assert_ok(ane_network_evaluate(ane_driver_network(driver), 3, x, values));
        error = fmax(fabs(values[0]), fmax(fabs(values[1]), fabs(values[2])));
    }
    ane_driver_destroy(driver);
    return error;
}

static int exact_misfit(const ane_batch *batch, double *out, void *user) {
    for (size_t i = 0; i < batch->count; i++) {
        out[i] = batch->u[i] - ((const problem *)user)->exact(batch->x + 2 * i);
    }
    return 0;
}

static ane_status misfit_term(ane_loss *loss, void *user) {
    return ane_loss_add_interior(loss, 1, exact_misfit, user);
}

static void standstill(const double *x, double *beta) { (void)x, beta[0] = beta[1] = 0; }
static void eastward(const double *x, double *beta) { (void)x, beta[0] = 1, beta[1] = 0; }
static double one(const double *x) { return (void)x, 1; }

/* Poses a solution, whose derivative by x is slope, with each kind of loss. */
static void assert_every_loss_solves(scalar_fn exact, scalar_fn slope, double bound) {
    const problem problems[] = {
        {"", 2, {0, 0}, {1, 1}, exact, .samples = 0},
        {"", 2, {0, 0}, {1, 1}, exact, .samples = 1000},
        {"", 2, {0, 0}, {1, 1}, exact, .beta = eastward, .f = slope},
        {"", 2, {0, 0}, {1, 1}, exact, .terms = misfit_term, .outputs = 1},
    };
    for (size_t i = 0; i < sizeof problems / sizeof *problems; i++) {
        for (ane_strategy s = 0; s <= ANE_STRATEGY_PAPER; s++) {
            assert_between(error_of(&problems[i], s), 0, bound);
        }
    }
}

static void constants_are_exact(void **state) {
    (void)state;
    const double sizes[] = {0, -3, 1e150, 1e-150};
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        size = sizes[i];
        assert_every_loss_solves(constant, NULL, 1e-6);
    }
}

static double hill_slope(const double *x) { return -8 * x[0] * hill(x) * sized_hill(x); }

static void huge_and_tiny_values_are_solved(void **state) {
    (void)state;
    for (size_t i = 0; i < 2; i++) {
        size = i == 0 ? 1e150 : -1e-150;
        assert_every_loss_solves(sized_hill, hill_slope, 1.25 * tolerance);
    }
}

/* Along the lower wall, and at rest in its first corner. */
static void corner_flow(const double *x, double *beta) { beta[0] = x[0], beta[1] = -x[1]; }
static double corner_solution(const double *x) { return 1 + sin(2 * x[0] * x[1]); }

/* At rest in the centre, which is a sink or a source. There gamma = 1 determines u. */
static void sink(const double *x, double *beta) { beta[0] = 0.5 - x[0], beta[1] = 0.5 - x[1]; }
static void source(const double *x, double *beta) { beta[0] = x[0] - 0.5, beta[1] = x[1] - 0.5; }
static double bowl(const double *x) { return pow(x[0] - 0.5, 2) + pow(x[1] - 0.5, 2); }
static double sink_f(const double *x) { return -bowl(x); }
static double source_f(const double *x) { return 3 * bowl(x); }

static void flow_may_follow_a_wall_or_stand_still(void **state) {
    (void)state;
    size = 1;
    const problem problems[] = {
        {"", 2, {0, 0}, {1, 1}, corner_solution, .beta = corner_flow},
        {"", 2, {0, 0}, {1, 1}, bowl, .beta = sink, .gamma = one, .f = sink_f},
        {"", 2, {0, 0}, {1, 1}, bowl, .beta = source, .gamma = one, .f = source_f},
        {"", 2, {0, 0}, {1, 1}, hill, .beta = standstill, .gamma = one, .f = hill},
    };
    for (size_t i = 0; i < sizeof problems / sizeof *problems; i++) {
        assert_between(error_of(&problems[i], ANE_STRATEGY_AUTO), 0, 1.25 * tolerance);
    }
}

static double junk_off_the_inflow(const double *x) { return x[0] == 0 ? hill(x) : NAN; }

static void junk_off_the_inflow_changes_nothing(void **state) {
    (void)state;
    for (ane_strategy s = 0; s <= ANE_STRATEGY_PAPER; s++) {
        uint64_t bits[2];
        for (size_t i = 0; i < 2; i++) {
            const problem p = {
                "", 2, {0, 0}, {1, 1}, i ? junk_off_the_inflow : hill, .beta = eastward};
            ane_driver *driver = driver_of(&p, s);
            assert_ok(ane_driver_run(driver));
            bits[i] = fingerprint(ane_driver_network(driver));
            ane_driver_destroy(driver);
        }
        assert_int_equal(bits[0], bits[1]);
    }
}

static double noise(const double *x) {
    uint64_t bits[2];
    memcpy(bits, x, sizeof bits);
    ane_random random = ane_random_seeded(ane_mix(bits[0]) + bits[1]);
    return ane_random_normal(&random);
}

static void pure_noise_does_not_converge(void **state) {
    (void)state;
    for (size_t samples = 0; samples <= 400; samples += 400) {
        const problem p = {"", 2, {0, 0}, {1, 1}, noise, .samples = samples};
        ane_driver *driver = driver_of(&p, ANE_STRATEGY_AUTO);
        assert_ok(ane_driver_set_tolerance(driver, 0.7));
        assert_ok(ane_driver_set_max_rounds(driver, samples > 0 ? 1000 : 10));
        assert_ok(ane_driver_set_max_iterations(driver, 3));
        assert_status(ane_driver_run(driver), ANE_NOT_CONVERGED, samples > 0 ? "stalled" : "");
        assert_between(ane_driver_error_estimate(driver), 0.9, 1.2);
        ane_driver_destroy(driver);
    }
}

/* All copies of a point are held out together, unless there is no other point. */
static void samples_at_very_few_points_are_fitted(void **state) {
    (void)state;
    for (size_t points = 1; points <= 3; points++) {
        double x[30];
        double values[30];
        for (size_t i = 0; i < 30; i++) {
            x[i] = (double)(i % points);
            values[i] = 2;
        }
        ane_loss *loss = NULL;
        ane_driver *driver = NULL;
        assert_ok(ane_loss_create_samples(1, 30, x, values, NULL, &loss));
        assert_ok(ane_driver_create(loss, &driver));
        assert_ok(ane_driver_set_max_rounds(driver, 5));
        const ane_status status = ane_driver_run(driver);
        assert_true(status == ANE_OK || (points > 1 && status == ANE_NOT_CONVERGED));
        assert_ok(ane_network_evaluate(ane_driver_network(driver), points, x, values));
        size_t fitted = 0;
        for (size_t i = 0; i < points; i++) {
            fitted += fabs(values[i] - 2) < 0.02;
        }
        assert_in_range(fitted, status == ANE_OK ? points : 1, points);
        ane_driver_destroy(driver);
        ane_loss_destroy(loss);
    }
}

static void an_empty_equation_is_refused(void **state) {
    (void)state;
    const problem p = {"", 2, {0, 0}, {1, 1}, hill, .beta = standstill, .f = hill};
    for (ane_strategy s = 0; s <= ANE_STRATEGY_PAPER; s++) {
        ane_driver *driver = driver_of(&p, s);
        assert_invalid(ane_driver_run(driver), "beta and gamma are zero everywhere");
        ane_driver_destroy(driver);
    }
}

static void nonfinite_data_are_named(void **state) {
    (void)state;
    const problem p = {"", 2, {0, 0}, {1, 1}, hill, .beta = eastward, .f = junk_off_the_inflow};
    for (ane_strategy s = 0; s <= ANE_STRATEGY_PAPER; s++) {
        ane_driver *driver = driver_of(&p, s);
        assert_refusal(ane_driver_run(driver), ANE_ERR_NONFINITE, "callback f gave the non-finite");
        ane_driver_destroy(driver);
    }
}

/* The circle of radius 0.1 that touches the lower wall is closed to the inflow. */
static void whirl(const double *x, double *beta) { beta[0] = 0.1 - x[1], beta[1] = x[0] - 0.5; }
static double incline(const double *x) { return 1 + 0.2 * x[0]; }

static void closed_streamlines_never_converge(void **state) {
    (void)state;
    const problem p = {"", 2, {0, 0}, {1, 1}, incline, .beta = whirl};
    for (ane_strategy s = 0; s <= ANE_STRATEGY_PAPER; s++) {
        ane_driver *driver = driver_of(&p, s);
        assert_ok(ane_driver_set_tolerance(driver, 0.2));
        assert_status(ane_driver_run(driver), ANE_NOT_CONVERGED, "determine the solution on only");
        assert_int_equal(ane_driver_stop_reason(driver), ANE_STOP_UNDETERMINED);
        assert_near(ane_driver_coverage(driver), 1 - 0.0314, 0.015);
        ane_driver_destroy(driver);
    }
}

static size_t points_seen;

/* The hole's edges are in the domain. */
static int fail_outside(observer *self, size_t count, const double *x) {
    (void)self;
    points_seen += count;
    for (const double *end = x + 2 * count; x < end; x += 2) {
        const bool in_square = x[0] >= 0 && x[0] <= 1 && x[1] >= 0 && x[1] <= 1;
        if (!in_square || (x[0] > 0.4 && x[0] < 0.6 && x[1] > 0.4 && x[1] < 0.6)) {
            print_error("(%.17g, %.17g) is outside\n", x[0], x[1]);
            return 1;
        }
    }
    return 0;
}

static void callbacks_are_asked_only_inside(void **state) {
    (void)state;
    static const loss_kind kinds[] = {FUNCTION, ADVECTION, RESIDUAL, CONSERVATION};
    observer guard = {fail_outside};
    ane_mesh *mesh = NULL;
    assert_ok(pierced_square(&mesh));
    for (size_t i = 0; i < 2 * sizeof kinds / sizeof *kinds; i++) {
        ane_loss *loss = NULL;
        ane_driver *driver = NULL;
        points_seen = 0;
        assert_ok(pose(kinds[i / 2], mesh, &guard, &loss));
        assert_ok(ane_driver_create(loss, &driver));
        assert_ok(make_brief(driver, i % 2 ? ANE_STRATEGY_PAPER : ANE_STRATEGY_AUTO, 2 - i % 2));
        assert_status(ane_driver_run(driver), ANE_NOT_CONVERGED, "round limit");
        assert_true(points_seen > 1000);
        ane_driver_destroy(driver);
        ane_loss_destroy(loss);
    }
    ane_mesh_destroy(mesh);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(constants_are_exact),
        cmocka_unit_test(huge_and_tiny_values_are_solved),
        cmocka_unit_test(flow_may_follow_a_wall_or_stand_still),
        cmocka_unit_test(junk_off_the_inflow_changes_nothing),
        cmocka_unit_test(pure_noise_does_not_converge),
        cmocka_unit_test(samples_at_very_few_points_are_fitted),
        cmocka_unit_test(an_empty_equation_is_refused),
        cmocka_unit_test(nonfinite_data_are_named),
        cmocka_unit_test(closed_streamlines_never_converge),
        cmocka_unit_test(callbacks_are_asked_only_inside),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
