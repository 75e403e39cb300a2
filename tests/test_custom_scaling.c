/* The sizes that a custom loss finds for its outputs and equations, in any units. */
#include "loss/custom/scaling.h"
#include "pointwise.h"

/* The largest value that a callback has been asked about, in the problem's own units. */
static double largest_asked;

static const double *asked(const point *p) {
    largest_asked = fmax(largest_asked, fmax(fabs(p->u[0]), fabs(p->u[1])));
    return p->u;
}

static void is_zero(const point *p, double *out) { out[0] = asked(p)[0]; }
static double at_first(const double *x) { return x[1] == 0; }

/* Shallow water in depth and velocity. At a depth of 0 nothing responds to the velocity. */
static void water(const point *p, double *out) {
    const double h = asked(p)[0];
    out[0] = out[3] = h * p->u[1];
    out[1] = h;
    out[2] = h * p->u[1] * p->u[1] + h * h / 2;
}

static void dam(const point *p, double *out) {
    out[0] = asked(p)[0] - (p->x[0] < 0 ? 3 : 1);
    out[1] = p->u[1];
}

/* A bar under its own weight and a pull: u = 2x - x^2 / 2, and the stress is its slope. */
static double stretch(const double *x) { return 2 * x[0] - x[0] * x[0] / 2; }
static void bar(const point *p, double *out) { out[0] = p->bend + 1; }
static void pull(const point *p, double *out) { out[0] = p->du[0][0] - 1; }
static void stress_is_one(const point *p, double *out) { out[0] = asked(p)[1] - 1; }

static void bar_system(const point *p, double *out) {
    out[0] = asked(p)[1] - p->du[0][0];
    out[1] = p->du[1][0] + 1;
}

static void ignites(const point *p, double *out) { out[0] = p->du[0][0] - exp(asked(p)[0]) / 2; }
static void radiates(const point *p, double *out) { out[0] = p->du[0][0] + pow(asked(p)[0], 4); }
static void reacts(const point *p, double *out) { out[0] = p->du[0][0] - exp(1 - 1 / asked(p)[0]); }
static void cubic(const point *p, double *out) { out[0] = pow(asked(p)[0], 3) - 1 - p->x[0]; }
static void levels_off(const point *p, double *out) { out[0] = tanh(asked(p)[0]) - 0.5; }
static void steepens(const point *p, double *out) { out[0] = asked(p)[0] * p->du[0][0] - 1; }

static void flows(const point *p, double *out) {
    out[0] = asked(p)[0] * p->u[1] - 1;
    out[1] = p->du[0][0] + p->u[0];
}

#define ON_A_LINE(label, count)                                                                    \
    { label, 1, {0}, {1}, stretch, .outputs = (count) }

/* In its own units every output is of about size 1. */
static const posed problems[] = {
    {{"water", 2, {-1, 0}, {1, 1}, .outputs = 2},
     .terms = {{CONSERVATION, 2, .values = water}, {BOUNDARY, 2, dam, .where = at_first}}},
    {ON_A_LINE("bar", 2), .terms = {{INTERIOR, 2, .values = bar_system},
                                    {BOUNDARY, 1, is_zero, .where = at_start},
                                    {BOUNDARY, 1, stress_is_one, .where = at_end}}},
    {ON_A_LINE("ignites", 1),
     .terms = {{INTERIOR, 1, .values = ignites}, {BOUNDARY, 1, is_zero, .where = at_start}}},
    {ON_A_LINE("radiates", 1),
     .terms = {{INTERIOR, 1, .values = radiates}, {BOUNDARY, 1, is_one, .where = at_start}}},
    {ON_A_LINE("reacts", 1),
     .terms = {{INTERIOR, 1, .values = reacts}, {BOUNDARY, 1, is_one, .where = at_start}}},
    {ON_A_LINE("steepens", 1),
     .terms = {{INTERIOR, 1, .values = steepens}, {BOUNDARY, 1, is_one, .where = at_start}}},
    {ON_A_LINE("flows", 2),
     .terms = {{INTERIOR, 2, .values = flows}, {BOUNDARY, 1, is_one, .where = at_start}}},
    {ON_A_LINE("cubic", 1), .terms = {{INTERIOR, 1, .values = cubic}}},
    {ON_A_LINE("levels off", 1), .terms = {{INTERIOR, 1, .values = levels_off}}}};

static const units all_units[] = {
    {.x = {1}},
    {{1e-9, 1e-12}, {1e-9, 2e11}, {{2e11, 2e20}, {1e-9, 2e11}, {2e11}}},
    {{1e3, 3600}, {2e11, 1e-9}, {{1e-9, 1}, {2e11, 1e-9}, {1e-9}}},
    {.u = {6e23, 1e5}, .equations = {{1e-30, 1e30}}},
    {.u = {1e-19, 1e-30}}};

/* The sensitivity of each equation is about its unit, so that no term is scaled away. */
static void check_sensitivities(const posed *q, const ane_pilot *pilot) {
    for (size_t t = 0; t < pilot->loss->terms; t++) {
        double sizes[ANE_MAX_OUTPUTS];
        assert_ok(ane_sensitivities(pilot, ane_term_of(pilot->loss, t), &pilot->first, sizes));
        for (size_t e = 0; e < q->terms[t].equations; e++) {
            assert_between(sizes[e] / unit_of(q->in.equations[t][e]), 0.01, 300);
        }
    }
}

static void check_scales(posed q) {
    ane_loss *loss = pose(&q, 0);
    ane_random random = ane_random_seeded(1);
    const ane_discretisation context = {.random = &random, .runtime = {.threads = 1}};
    ane_pilot pilot;
    largest_asked = 0;
    assert_ok(ane_pilot_make(loss, &context, &pilot));
    double unit = 1; /* The search has to start from the user's 1, however large that is. */
    for (size_t o = 0; o < q.p.outputs; o++) {
        assert_between(pilot.first.scale[o] / unit_of(q.in.u[o]), 0.05, 20);
        unit = fmin(unit, unit_of(q.in.u[o]));
    }
    check_sensitivities(&q, &pilot);
    assert_between(largest_asked * unit, 0, 1e6);
    ane_pilot_free(&pilot);
    ane_loss_destroy(loss);
}

static void scales_follow_the_units_and_no_absurd_value_is_tried(void **state) {
    (void)state;
    for (size_t i = 0; i < sizeof problems / sizeof *problems; i++) {
        for (size_t k = 0; k < sizeof all_units / sizeof *all_units; k++) {
            posed q = problems[i];
            q.in = all_units[k];
            for (q.p.order = 0; q.p.order <= 1; q.p.order++) {
                check_scales(q);
            }
        }
    }
}

static void solve_in_si_units(posed q, double tolerance) {
    for (size_t k = 1; k <= 2; k++) {
        q.in = all_units[k];
        ane_driver *driver = driver_of(pose(&q, 0), tolerance);
        assert_ok(ane_driver_set_max_rounds(driver, 8));
        assert_ok(ane_driver_run(driver));
        ane_network *network = NULL;
        assert_ok(ane_network_copy(ane_driver_network(driver), &network));
        convert(&q.in, -1, network);
        assert_between(problem_accuracy(&q.p, network, 2000).error, 0, tolerance);
        ane_network_destroy(network);
        ane_driver_destroy(driver);
    }
}

static void a_bar_in_metres_and_pascals_is_solved_as_a_scaled_one_is(void **state) {
    (void)state;
    posed q = problems[1];
    solve_in_si_units(q, 0.03);
    q.p.order = 1;
    solve_in_si_units(q, 1e-5);
    q.p.order = 2;
    q.p.outputs = 1;
    q.terms[0] = (term){INTERIOR, 1, .values = bar};
    q.terms[2].values = pull;
    solve_in_si_units(q, 1e-5);
}

static int nearly_zero(size_t count, size_t dim, const double *x, double *out, void *user) {
    (void)dim;
    (void)x;
    (void)user;
    for (size_t i = 0; i < 2 * count; i++) {
        out[i] = 1e-12;
    }
    return 0;
}

/* Destroys the driver. */
static void check_bar(const posed *q, ane_driver *driver) {
    assert_ok(ane_driver_set_max_rounds(driver, 8));
    assert_ok(ane_driver_run(driver));
    assert_between(problem_accuracy(&q->p, ane_driver_network(driver), 2000).error, 0,
                   ane_driver_get_tolerance(driver));
    ane_driver_destroy(driver);
}

static void a_start_that_stands_for_zero_sets_no_scale(void **state) {
    (void)state;
    posed q = problems[1];
    ane_network *tiny = NULL;
    assert_ok(ane_network_create(1, 1, (size_t[]){2}, 2, 1, &tiny));
    assert_ok(ane_network_set_layer(tiny, 0, (double[]){1, 1}, (double[]){0, -0.5}));
    assert_ok(ane_network_set_layer(tiny, 1, (double[]){1e-20, 0, 0, 1e-20}, (double[]){0, 0}));
    ane_driver *driver = driver_of(pose(&q, 0), 0.1);
    assert_ok(ane_driver_set_start_network(driver, tiny));
    ane_network_destroy(tiny);
    check_bar(&q, driver);

    q.p.order = 1;
    ane_loss *loss = pose(&q, 0);
    assert_ok(ane_loss_set_guess(loss, nearly_zero, NULL));
    check_bar(&q, driver_of(loss, 1e-4));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(scales_follow_the_units_and_no_absurd_value_is_tried),
        cmocka_unit_test(a_bar_in_metres_and_pascals_is_solved_as_a_scaled_one_is),
        cmocka_unit_test(a_start_that_stands_for_zero_sets_no_scale),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
