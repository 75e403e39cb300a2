/* Whole solves of custom problems, against exact solutions. */
#include "pointwise.h"

static const double pi = 3.141592653589793;

/* The tolerance bounds the residual, and for these problems that bounds the error. Destroys the
 * driver. */
static void check_error(const posed *q, ane_driver *driver, double most_error) {
    const ane_status status = ane_driver_run(driver);
    ane_network *network = NULL;
    assert_ok(ane_network_copy(ane_driver_network(driver), &network));
    convert(&q->in, -1, network);
    assert_ok(status);
    assert_between(ane_driver_error_estimate(driver), 0, ane_driver_get_tolerance(driver));
    assert_between(problem_accuracy(&q->p, network, 10000).error, 0, most_error);
    ane_network_destroy(network);
    ane_driver_destroy(driver);
}

static void solve(posed q, double tolerance, double most_error) {
    check_error(&q, driver_of(pose(&q, 0), tolerance), most_error);
}

static double exponential(const double *x) { return exp(x[0]); }
static void grows(const point *p, double *out) { out[0] = p->du[0][0] - p->u[0]; }
static void neumann(const point *p, double *out) { out[0] = p->du[0][0] * p->n[0] + 1; }

static void robin(const point *p, double *out) {
    out[0] = p->u[0] + 2 * p->du[0][0] * p->n[0] - 3 * exp(1);
}

/* u' = u, with one condition that makes it exp(x). */
static posed growth_with(point_fn condition, scalar_fn where) {
    return (posed){
        {"", 1, {0}, {1}, .exact = exponential},
        .terms = {{INTERIOR, 1, .values = grows}, {BOUNDARY, 1, condition, .where = where}}};
}

static void dirichlet_neumann_and_robin_data_each_fix_the_solution(void **state) {
    (void)state;
    solve(growth_with(is_one, at_start), 0.02, 0.02);
    solve(growth_with(neumann, at_start), 0.02, 0.2);
    solve(growth_with(robin, at_end), 0.02, 0.1);
}

static void adam_and_fixed_points_serve_a_custom_loss(void **state) {
    (void)state;
    posed q = growth_with(is_one, at_start);
    ane_driver *driver = driver_of(pose(&q, 0), 0.03);
    assert_ok(ane_driver_set_optimizer(driver, ANE_OPTIMIZER_ADAM));
    check_error(&q, driver, 0.03);
    driver = driver_of(pose(&q, 300), 0.02);
    assert_true(ane_driver_step(driver) >= 0);
    assert_int_equal(ane_driver_round(driver, 0)->points, 301);
    check_error(&q, driver, 0.02);
}

static double sine(const double *x) { return sin(2 * x[0]); }

static void oscillator(const point *p, double *out) {
    out[0] = p->du[0][0] - p->u[1];
    out[1] = p->du[1][0] + 4 * p->u[0];
}

static void is_sine(const point *p, double *out) { out[0] = p->u[0] - sine(p->x); }

/* Nothing but the equations gives the size of the second output. */
static void a_system_is_solved_in_any_units(void **state) {
    (void)state;
    static const units all[] = {{.x = {1e-6}, .u = {3e-7, 5e4}},
                                {.u = {1e100, 1e-100}},
                                {.equations = {{1e-100, 1e100}, {-1e9}}}};
    for (size_t i = 0; i < sizeof all / sizeof *all; i++) {
        solve((posed){{"", 1, {0}, {1}, sine, .outputs = 2},
                      {{INTERIOR, 2, .values = oscillator}, {BOUNDARY, 1, .values = is_sine}},
                      all[i]},
              0.06, 0.06);
    }
}

static double swell(const double *x) { return 2 + sin(2 * pi * x[0]); }

static void forced(const point *p, double *out) {
    out[0] = p->du[0][0] + 3 * (p->u[0] - swell(p->x)) - 2 * pi * cos(2 * pi * p->x[0]);
}

/* Any multiple of exp(-3x) could be added otherwise. */
static void periodicity_takes_the_place_of_boundary_data(void **state) {
    (void)state;
    solve((posed){{"", 1, {0}, {1}, .exact = swell},
                  .terms = {{INTERIOR, 1, .values = forced}, {PERIODIC, .equations = 0}}},
          0.03, 0.03);
}

static size_t negative_values;

static double emptying(const double *x) { return pow(1 - x[0], 2); }

static void drains(const point *p, double *out) {
    negative_values += p->u[0] < 0;
    out[0] = p->du[0][0] + 2 * sqrt(p->u[0]);
}

static void the_root_of_a_negative_value_shortens_the_step(void **state) {
    (void)state;
    solve((posed){{"", 1, {0}, {0.95}, .exact = emptying},
                  .terms = {{INTERIOR, 1, .values = drains},
                            {BOUNDARY, 1, is_one, .where = at_start}}},
          0.05, 0.05);
    assert_true(negative_values > 0);
}

static void logarithmic(const point *p, double *out) { out[0] = log(p->u[0]) - p->x[0]; }

static void a_residual_that_is_infinite_at_zero_finds_a_start(void **state) {
    (void)state;
    solve((posed){{"", 1, {0}, {1}, .exact = exponential},
                  .terms = {{INTERIOR, 1, .values = logarithmic}}},
          0.01, 0.02);
}

static double climbing(const double *x) { return 1 + x[0] * x[0]; }
static void half_square(const point *p, double *out) { out[0] = p->u[0] * p->u[0] / 2; }
static void feeding(const point *p, double *out) { out[0] = 2 * p->x[0] * p->u[0]; }

static void a_conservation_law_has_a_source(void **state) {
    (void)state;
    solve((posed){{"", 1, {0}, {1}, .exact = climbing},
                  .terms = {{CONSERVATION, 1, half_square, .source = feeding},
                            {BOUNDARY, 1, is_one, .where = at_start}}},
          0.02, 0.03);
}

/* Carried along (1, 1/2, 1/4). In two dimensions the last coordinate is left out. */
static double crest(const double *x) { return 1 + fabs(x[1] - x[0] / 2 - 0.2); }
static double crest_3d(const double *x) { return crest(x) + x[2] - x[0] / 4; }
static double upwind(const double *x) { return x[0] == 0 || x[1] == 0 || x[2] == 0; }
static void is_crest_3d(const point *p, double *out) { out[0] = p->u[0] - crest_3d(p->x); }

static void carried(const point *p, double *out) {
    out[0] = p->du[0][0] + p->du[0][1] / 2 + p->du[0][2] / 4;
}

static void carrying(const point *p, double *out) {
    out[0] = p->u[0];
    out[1] = p->u[0] / 2;
    out[2] = p->u[0] / 4;
}

static void transport_is_solved_in_three_dimensions_in_either_form(void **state) {
    (void)state;
    const term forms[] = {{INTERIOR, 1, .values = carried}, {CONSERVATION, 1, .values = carrying}};
    for (size_t i = 0; i < 2; i++) {
        solve((posed){{"", 3, {0}, {1, 1, 1}, .exact = crest_3d},
                      .terms = {forms[i], {BOUNDARY, 1, is_crest_3d, .where = upwind}}},
              0.02, 0.03);
    }
}

static ane_status pierced(ane_mesh **out) {
    const double rings[] = {0, 0, 1, 0, 1, 1, 0, 1, 0.7, 0.5, 0.5, 0.7, 0.3, 0.5, 0.5, 0.3};
    return ane_mesh_create_polygon(2, (size_t[]){4, 4}, rings, out);
}

static bool in_pierced(const double *x) {
    return fabs(x[0] - 0.5) + fabs(x[1] - 0.5) >= 0.2 - 1e-12 &&
           fmax(fabs(x[0] - 0.5), fabs(x[1] - 0.5)) <= 0.5;
}

static void carrying_inside(const point *p, double *out) {
    assert_true(in_pierced(p->x));
    out[0] = p->u[0];
    out[1] = p->u[0] / 2;
}

/* The normal finds the inflow, on the hole too. */
static void crest_flows_in(const point *p, double *out) {
    assert_true(in_pierced(p->x));
    out[0] = fmin(p->n[0] + p->n[1] / 2, 0) * (p->u[0] - crest(p->x));
}

static void a_domain_may_have_a_hole(void **state) {
    (void)state;
    const term forms[] = {{INTERIOR, 1, .values = carried},
                          {CONSERVATION, 1, .values = carrying_inside}};
    for (size_t i = 0; i < 2; i++) {
        solve((posed){{"", 2, {0}, {1, 1}, crest, .mesh = pierced, .contains = in_pierced},
                      .terms = {forms[i], {BOUNDARY, 1, .values = crest_flows_in}}},
              0.02, 0.03);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(dirichlet_neumann_and_robin_data_each_fix_the_solution),
        cmocka_unit_test(adam_and_fixed_points_serve_a_custom_loss),
        cmocka_unit_test(a_system_is_solved_in_any_units),
        cmocka_unit_test(periodicity_takes_the_place_of_boundary_data),
        cmocka_unit_test(the_root_of_a_negative_value_shortens_the_step),
        cmocka_unit_test(a_residual_that_is_infinite_at_zero_finds_a_start),
        cmocka_unit_test(a_conservation_law_has_a_source),
        cmocka_unit_test(transport_is_solved_in_three_dimensions_in_either_form),
        cmocka_unit_test(a_domain_may_have_a_hole),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
