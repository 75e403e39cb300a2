/* Equations with an order: the tolerance is on the error, and ANE_OK needs one solution. */
#include "equations.h"
#include "solving.h"

static const double pi = 3.141592653589793;

static double error_of(const problem *p, const ane_driver *driver) {
    return equation_error(p, ane_driver_network(driver), 5000);
}

static void assert_solves(const problem *p, ane_driver *driver) {
    const double tolerance = ane_driver_get_tolerance(driver);
    assert_ok(ane_driver_run(driver));
    const double error = error_of(p, driver);
    const double estimate = ane_driver_error_estimate(driver);
    assert_between(error, 0, 1.5 * tolerance);
    assert_between(estimate, 0, tolerance);
    if (fmax(error, estimate) > tolerance / 100) {
        assert_between(estimate / error, 0.5, 2);
    }
}

static void solve_named(const char *name, double tolerance) {
    const problem *p = problem_named(name);
    ane_driver *driver = driver_for(p, tolerance);
    assert_solves(p, driver);
    ane_driver_destroy(driver);
}

static double value_at(const ane_driver *driver, double x) {
    double u = NAN;
    assert_ok(ane_network_evaluate(ane_driver_network(driver), 1, &x, &u));
    return u;
}

static void poissons_equation_and_its_figures(void **state) {
    (void)state;
    const problem *p = problem_named("membrane");
    ane_driver *driver = driver_for(p, 1e-2);
    assert_true(isnan(ane_driver_output_error(driver, 0)) && isnan(ane_driver_residual(driver)));
    assert_solves(p, driver);
    assert_ok(ane_driver_set_tolerance(driver, 1e-5));
    assert_solves(p, driver);
    assert_near(ane_driver_output_error(driver, 0), ane_driver_error_estimate(driver), 0);
    assert_true(isnan(ane_driver_output_error(driver, 1)));
    assert_between(ane_driver_residual(driver), 1e-16, 1e-2);
    assert_near(ane_driver_term_share(driver, 0) + ane_driver_term_share(driver, 1), 1, 1e-9);
    ane_driver_destroy(driver);
}

static void mixed_derivatives(void **state) {
    (void)state;
    solve_named("grain", 5e-3);
}

static void robin_conditions(void **state) {
    (void)state;
    solve_named("radiator", 1e-3);
}

static void si_units(void **state) {
    (void)state;
    solve_named("fin", 1e-6);
    solve_named("electrode", 1e-4);
    solve_named("girder", 1e-4);
}

static void three_dimensions(void **state) {
    (void)state;
    solve_named("charge", 1e-3);
}

static void a_system_with_a_free_constant(void **state) {
    (void)state;
    solve_named("conjugate", 5e-3);
}

static void level_of_five(const double *x, double *u) { *u = 4 + 2 * x[0]; }

/* The solution is cos pi x and a constant. */
static void pure_neumann_data_keep_the_constant(void **state) {
    (void)state;
    problem p = *problem_named("insulated");
    for (int level = 0; level <= 5; level += 5) {
        p.guess = level ? level_of_five : NULL;
        ane_driver *driver = driver_for(&p, 1e-4);
        assert_ok(ane_driver_run(driver));
        assert_between(error_of(&p, driver), 0, 1e-3);
        assert_near(value_at(driver, 0.5), level, 0.2);
        ane_driver_destroy(driver);
    }
}

/* Equal values at the two ends leave a multiple of cosh (x - 1/2) free. */
static double wheel(const double *x) { return 1 + sin(2 * pi * x[0] + 1); }
static void wheel_equation(const jet_point *p, double *r) {
    *r = p->hess[0] - p->u[0] + 1 + (1 + 4 * pi * pi) * (wheel(p->x) - 1);
}

static void periodicity_matches_the_slope(void **state) {
    (void)state;
    const problem p = {"wheel",
                       1,
                       {0},
                       {1},
                       wheel,
                       .terms = equation_terms,
                       .outputs = 1,
                       .order = 2,
                       .equation = {wheel_equation, 1, NULL},
                       .periodic = {true}};
    ane_driver *driver = driver_for(&p, 1e-5);
    assert_solves(&p, driver);
    ane_driver_destroy(driver);
    solve_named("torus", 1e-2);
}

/* Each condition is right on its own faces alone. */
static double wedge(const double *x) { return cos(2 * x[0]) * cosh(2 * x[1]); }
static bool wedge_contains(const double *x) { return x[0] + x[1] < 1; }

static int harmonic(const ane_batch *b, double *out, void *user) {
    (void)user;
    for (size_t i = 0; i < b->count; i++) {
        out[i] = b->hess_u[4 * i] + b->hess_u[4 * i + 3];
    }
    return 0;
}

static int insulated_legs(const ane_batch *b, double *out, void *user) {
    (void)user;
    for (size_t i = 0; i < b->count; i++) {
        assert_between(fmin(b->x[2 * i], b->x[2 * i + 1]), -1e-12, 1e-12);
        out[i] = b->normal[2 * i] * b->grad_u[2 * i] + b->normal[2 * i + 1] * b->grad_u[2 * i + 1];
    }
    return 0;
}

static int held_slope(const ane_batch *b, double *out, void *user) {
    (void)user;
    for (size_t i = 0; i < b->count; i++) {
        const double x = b->x[2 * i];
        assert_near(x + b->x[2 * i + 1], 1, 1e-12);
        out[i] = b->u[i] - wedge((const double[]){x, 1 - x});
    }
    return 0;
}

static void conditions_go_by_tags(void **state) {
    (void)state;
    const problem p = {"wedge", 2, {0, 0}, {1, 1}, wedge, .contains = wedge_contains, .outputs = 1};
    const double vertices[] = {0, 0, 1, 0, 0.5, 0.5, 0, 1};
    const int32_t faces[] = {0, 1, 1, 2, 2, 3, 3, 0};
    for (int polygon = 0; polygon < 2; polygon++) {
        ane_mesh *plain = NULL;
        ane_mesh *mesh = NULL;
        ane_loss *loss = NULL;
        assert_ok(polygon ? ane_mesh_create_polygon(1, (const size_t[]){4}, vertices, &plain)
                          : ane_mesh_create_simplices(2, 4, vertices, 2,
                                                      (const size_t[]){0, 1, 2, 0, 2, 3}, &plain));
        assert_ok(ane_mesh_create_tagged(plain, 4, 2, faces, 4, 0, (int[]){7, 40, 40, 9}, &mesh));
        assert_ok(ane_loss_create_custom(mesh, 1, &loss));
        ane_mesh_destroy(plain);
        ane_mesh_destroy(mesh);
        assert_ok(polygon ? ane_loss_set_order(loss, 2) : ANE_OK);
        assert_ok(ane_loss_add_interior(loss, 1, harmonic, NULL));
        assert_ok(ane_loss_add_tagged_boundary(loss, 2, (int[]){9, 7}, 1, insulated_legs, NULL));
        assert_ok(ane_loss_add_tagged_boundary(loss, 1, (int[]){40}, 1, held_slope, NULL));
        assert_ok(polygon ? ANE_OK : ane_loss_set_order(loss, 2));
        ane_driver *driver = driver_of(loss, 1e-3);
        assert_solves(&p, driver);
        ane_driver_destroy(driver);
    }
}

/* The second output has a ripple that no network within the dof limit follows. */
static double growth(const double *x) { return exp(x[0]); }
static void rough_companion(const jet_point *p, double *r) {
    r[0] = p->grad[0] - p->u[0];
    r[1] = p->u[1] - p->u[0] - 0.01 * fabs(sin(40 * p->x[0]));
}

static void an_auxiliary_output_is_exempt(void **state) {
    (void)state;
    problem p = {"companion",  1,          {0},
                 {1},          growth,     .terms = equation_terms,
                 .outputs = 2, .order = 1, .equation = {rough_companion, 2, NULL},
                 .given = 1};
    for (int exempt = 0; exempt < 2; exempt++) {
        p.auxiliary[1] = exempt;
        ane_driver *driver = driver_for(&p, 2e-4);
        assert_ok(ane_driver_set_max_dof(driver, 30));
        assert_ok(ane_driver_set_max_rounds(driver, 12));
        assert_int_equal(ane_driver_run(driver), exempt ? ANE_OK : ANE_NOT_CONVERGED);
        assert_between(ane_driver_output_error(driver, 1), 2e-4, 1);
        assert_near(ane_driver_output_error(driver, !exempt), ane_driver_error_estimate(driver), 0);
        if (exempt) {
            assert_between(error_of(&p, driver), 0, 3e-4);
        }
        ane_driver_destroy(driver);
    }
}

static void a_guess_picks_the_upper_branch(void **state) {
    (void)state;
    solve_named("flame", 1e-4);
    problem p = *problem_named("flame");
    p.guess = NULL;
    ane_driver *driver = driver_for(&p, 1e-4);
    assert_ok(ane_driver_run(driver));
    assert_between(value_at(driver, 0.5), 0.15, 0.25);
    ane_driver_destroy(driver);
}

/* A loose tolerance leaves much room for pruning. */
static void shrinking_keeps_the_branch(void **state) {
    (void)state;
    const problem *p = problem_named("flame");
    for (uint64_t seed = 1; seed <= 6; seed++) {
        ane_driver *driver = driver_for(p, seed % 2 ? 0.01 : 0.1);
        assert_ok(ane_driver_set_seed(driver, seed));
        assert_solves(p, driver);
        ane_driver_destroy(driver);
    }
}

/* A network that ignores the layer has a small residual, and an error of 0.23. */
static void a_thin_resistive_layer_is_not_ignored(void **state) {
    (void)state;
    const problem *p = problem_named("gasket");
    ane_driver *driver = driver_for(p, 0.1);
    assert_ok(ane_driver_run(driver));
    assert_between(error_of(p, driver), 0, 0.1);
    ane_driver_destroy(driver);
}

/* The imbalance is far below the residual that the tolerance would allow. */
static void a_slight_contradiction_is_found(void **state) {
    (void)state;
    for (uint64_t seed = 1; seed <= 3; seed++) {
        ane_driver *driver = driver_for(problem_named("seeping"), 0.3);
        assert_ok(ane_driver_set_seed(driver, seed));
        assert_ok(ane_driver_set_max_iterations(driver, 2));
        assert_ok(ane_driver_set_max_rounds(driver, 12));
        assert_status(ane_driver_run(driver), ANE_NOT_CONVERGED, "allow a solution");
        ane_driver_destroy(driver);
    }
}

static void no_success_without_one_solution(void **state) {
    (void)state;
    for (const problem *p = treacherous_problems; p->name; p++) {
        if (p->exact) {
            continue;
        }
        ane_driver *driver = driver_for(p, 0.05);
        assert_ok(ane_driver_set_max_dof(driver, 100));
        assert_ok(ane_driver_set_max_rounds(driver, 8));
        if (ane_driver_run(driver) != ANE_NOT_CONVERGED) {
            fail_msg("%s ends as %s", p->name, ane_stop_name(ane_driver_stop_reason(driver)));
        }
        ane_driver_destroy(driver);
    }
}

static void a_missing_condition_is_named(void **state) {
    (void)state;
    ane_driver *driver = driver_for(problem_named("one-end"), 0.01);
    assert_status(ane_driver_run(driver), ANE_NOT_CONVERGED, "missing condition");
    assert_int_equal(ane_driver_stop_reason(driver), ANE_STOP_UNDETERMINED);
    ane_driver_destroy(driver);
}

/* The free functions vanish outside a disc, and a single verdict often misses them. */
static void closed_streamlines_are_undetermined_on_every_seed(void **state) {
    (void)state;
    for (uint64_t seed = 101; seed <= 104; seed++) {
        ane_driver *driver = driver_for(problem_named("eddy"), 1e-4);
        assert_ok(ane_driver_set_seed(driver, seed));
        assert_int_equal(ane_driver_run(driver), ANE_NOT_CONVERGED);
        assert_int_equal(ane_driver_stop_reason(driver), ANE_STOP_UNDETERMINED);
        ane_driver_destroy(driver);
    }
}

static void conflicting_conditions_are_named(void **state) {
    (void)state;
    ane_driver *driver = driver_for(problem_named("both-ends"), 0.01);
    assert_ok(ane_driver_set_max_dof(driver, 20));
    assert_ok(ane_driver_set_max_rounds(driver, 1000));
    assert_status(ane_driver_run(driver), ANE_NOT_CONVERGED, "solution");
    assert_int_equal(ane_driver_stop_reason(driver), ANE_STOP_UNVERIFIED);
    ane_driver_destroy(driver);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(poissons_equation_and_its_figures),
        cmocka_unit_test(mixed_derivatives),
        cmocka_unit_test(robin_conditions),
        cmocka_unit_test(si_units),
        cmocka_unit_test(three_dimensions),
        cmocka_unit_test(a_system_with_a_free_constant),
        cmocka_unit_test(pure_neumann_data_keep_the_constant),
        cmocka_unit_test(periodicity_matches_the_slope),
        cmocka_unit_test(conditions_go_by_tags),
        cmocka_unit_test(an_auxiliary_output_is_exempt),
        cmocka_unit_test(a_guess_picks_the_upper_branch),
        cmocka_unit_test(shrinking_keeps_the_branch),
        cmocka_unit_test(a_thin_resistive_layer_is_not_ignored),
        cmocka_unit_test(a_slight_contradiction_is_found),
        cmocka_unit_test(no_success_without_one_solution),
        cmocka_unit_test(a_missing_condition_is_named),
        cmocka_unit_test(closed_streamlines_are_undetermined_on_every_seed),
        cmocka_unit_test(conflicting_conditions_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
