/* Whole solves under the default strategy, against exact solutions. */
#include "network.h"
#include "solving.h"

static double bump(const double *x) { return exp(-3 * (x[0] * x[0] + 2 * x[1] * x[1])); }
static double hill(const double *x) { return sin(2 * x[0] + x[1]) + x[2] * x[2]; }
static double front(const double *x) {
    return x[1] - x[0] / 2 > 0.2 ? exp(-x[0]) : 0.2 * exp(-x[0]);
}
static double decline(const double *x) { return exp(-x[0]); }

static double one(const double *x) {
    (void)x;
    return 1;
}

static void onward(const double *x, double *beta) { beta[0] = one(x); }

static void slanted(const double *x, double *beta) {
    beta[0] = one(x);
    beta[1] = 0.5;
}

static const problem smooth = {"bump", 2, {-1, -1}, {1, 1}, .exact = bump};
static const problem jump = {"front", 2, {0, 0}, {1, 1}, front, slanted, .gamma = one};

static void solve(const problem *p, double tolerance) { check_solves(p, driver_for(p, tolerance)); }

static void functions_are_fitted_in_one_to_three_dimensions(void **state) {
    (void)state;
    solve(problem_named("step1d"), 0.005);
    solve(problem_named("ring"), 0.1);
    solve(&(problem){"hill", 3, {-1, -1, -1}, {1, 1, 1}, .exact = hill}, 0.05);
}

static void advection_is_solved_in_one_to_three_dimensions(void **state) {
    (void)state;
    solve(&(problem){"decline", 1, {0}, {4}, decline, onward, .gamma = one}, 0.005);
    solve(problem_named("segments"), 0.15);
    solve(problem_named("arc"), 0.2);
    solve(problem_named("wedge3d"), 0.2);
}

/* (0, 1) and (2, 4), the second cell being reversed. */
static ane_status two_intervals(ane_mesh **out) {
    return ane_mesh_create_simplices(1, 4, (double[]){0, 1, 2, 4}, 2, (size_t[]){0, 1, 3, 2}, out);
}

static bool in_intervals(const double *x) { return x[0] <= 1 || x[0] >= 2; }

/* Each piece has its own inflow, and NaN would fail a run that asked outside. */
static double twice_declining(const double *x) {
    return in_intervals(x) ? exp(x[0] < 2 ? -x[0] : 2 - x[0]) : NAN;
}

static ane_status two_tetrahedra(ane_mesh **out) {
    const double vertices[] = {0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, -1};
    return ane_mesh_create_simplices(3, 5, vertices, 2, (size_t[]){0, 1, 2, 3, 0, 1, 2, 4}, out);
}

static bool in_tetrahedra(const double *x) { return x[0] + x[1] + fabs(x[2]) <= 1 + 1e-12; }
static double hill_inside(const double *x) { return in_tetrahedra(x) ? hill(x) : NAN; }

static void simplex_meshes_are_domains(void **state) {
    (void)state;
    solve(&(problem){"",
                     1,
                     {0},
                     {4},
                     twice_declining,
                     onward,
                     one,
                     .mesh = two_intervals,
                     .contains = in_intervals},
          0.01);
    solve(problem_named("lshape"), 0.12);
    solve(&(problem){"",
                     3,
                     {0, 0, -1},
                     {1, 1, 1},
                     hill_inside,
                     .mesh = two_tetrahedra,
                     .contains = in_tetrahedra},
          0.02);
}

static ane_status pierced(ane_mesh **out) {
    const double rings[] = {-1, -1, 1, -1, 1, 1, -1, 1, 0.4, 0, 0, 0.4, -0.4, 0, 0, -0.4};
    return ane_mesh_create_polygon(2, (size_t[]){4, 4}, rings, out);
}

static bool in_pierced(const double *x) { return fabs(x[0]) + fabs(x[1]) >= 0.4 - 1e-12; }
static double bump_inside(const double *x) { return in_pierced(x) ? bump(x) : NAN; }

static void polygons_with_holes_are_domains(void **state) {
    (void)state;
    solve(&(problem){"", 2, {-1, -1}, {1, 1}, bump_inside, .mesh = pierced, .contains = in_pierced},
          0.08);
    solve(problem_named("wake"), 0.1);
}

/* The user's x is shift + stretch * x, and the user's u is size * u. */
typedef struct {
    double shift[2], stretch[2], size;
    const problem *p;
} units;

static int exact_in(size_t count, size_t dim, const double *x, double *out, void *user) {
    const units *u = user;
    for (size_t i = 0; i < count; i++, x += dim) {
        out[i] = u->size * u->p->exact((double[]){(x[0] - u->shift[0]) / u->stretch[0],
                                                  (x[1] - u->shift[1]) / u->stretch[1]});
    }
    return 0;
}

static int slanted_in(size_t count, size_t dim, const double *x, double *out, void *user) {
    const units *u = user;
    for (size_t i = 0; i < count; i++, out += dim) {
        slanted(x, out);
        out[0] *= u->stretch[0];
        out[1] *= u->stretch[1];
    }
    return 0;
}

static int one_in(size_t count, size_t dim, const double *x, double *out, void *user) {
    (void)user;
    for (size_t i = 0; i < count; i++) {
        out[i] = one(x + i * dim);
    }
    return 0;
}

static ane_loss *loss_in(units *u) {
    double lower[2];
    double upper[2];
    for (size_t k = 0; k < 2; k++) {
        lower[k] = u->shift[k] + u->stretch[k] * u->p->lower[k];
        upper[k] = u->shift[k] + u->stretch[k] * u->p->upper[k];
    }
    ane_mesh *mesh = NULL;
    ane_loss *loss = NULL;
    assert_ok(ane_mesh_create_box(2, lower, upper, NULL, &mesh));
    assert_ok(u->p->beta
                  ? ane_loss_create_advection(mesh, slanted_in, one_in, NULL, exact_in, u, &loss)
                  : ane_loss_create_function(mesh, exact_in, u, &loss));
    ane_mesh_destroy(mesh);
    return loss;
}

static double error_in(const units *u, const ane_driver *driver) {
    ane_network *network = NULL;
    assert_ok(ane_network_copy(ane_driver_network(driver), &network));
    for (size_t k = 0; k < 2; k++) {
        network->frame.centre[k] = (network->frame.centre[k] - u->shift[k]) / u->stretch[k];
        network->frame.radius[k] /= u->stretch[k];
    }
    network->scale[0] /= u->size;
    const double error = problem_accuracy(u->p, network, 40000).error;
    ane_network_destroy(network);
    return error;
}

/* Rounding sends long trainings apart, but after one iteration all units must agree closely. */
static void units_do_not_matter(void **state) {
    (void)state;
    units all[] = {{{0, 0}, {1, 1}, .size = 1},
                   {{1e6, -3e4}, {1, 1}, .size = 1},
                   {{0, 0}, {1, 1e6}, .size = 1},
                   {{0, 0}, {1, 1}, .size = 1e-100},
                   {{0, 0}, {1, 1}, .size = 1e100}};
    double first = NAN;
    for (size_t i = 0; i < 10; i++) {
        units *u = &all[i % 5];
        u->p = i < 5 ? &smooth : &jump;
        ane_driver *driver = driver_of(loss_in(u), 0.08);
        const size_t iterations = ane_driver_get_max_iterations(driver);
        assert_ok(ane_driver_set_max_iterations(driver, 1));
        assert_int_equal(ane_driver_step(driver), ANE_IN_PROGRESS);
        first = u == all ? error_in(u, driver) : first;
        assert_near(error_in(u, driver) / first, 1, 1e-3);
        assert_ok(ane_driver_set_max_iterations(driver, iterations));
        assert_ok(ane_driver_run(driver));
        check_promise(driver, error_in(u, driver));
        assert_in_range(dof_of(driver), 5, 100);
        ane_driver_destroy(driver);
    }
}

/* x at the midpoints of 50 cells, and up to 1 more between them. */
static double comb(const double *x) { return x[0] + pow(cos(50 * 3.141592653589793 * x[0]), 2); }

/* Every other one of those midpoints. */
static ane_status teeth(ane_mesh **out) {
    double points[25];
    double weights[25];
    for (size_t i = 0; i < 25; i++) {
        points[i] = 0.01 + 0.04 * (double)i;
        weights[i] = 0.04;
    }
    ane_mesh *domain = NULL;
    assert_ok(ane_mesh_create_box(1, (double[]){0}, (double[]){1}, NULL, &domain));
    const ane_status status = ane_mesh_create_quadrature(1, 25, points, weights, domain, out);
    ane_mesh_destroy(domain);
    return status;
}

static void given_points_alone_are_trained_on_and_the_estimate_looks_between(void **state) {
    (void)state;
    for (size_t points = 25; points <= 50; points += 25) {
        const problem p = {"comb", 1, {0}, {1}, comb, .mesh = points == 25 ? teeth : NULL};
        ane_loss *loss = NULL;
        assert_ok(problem_loss(&p, points, &loss));
        ane_driver *driver = driver_of(loss, 0.1);
        assert_ok(ane_driver_set_max_rounds(driver, 4));
        assert_int_equal(ane_driver_run(driver), ANE_NOT_CONVERGED);
        for (size_t i = 0; i < 4; i++) {
            assert_int_equal(ane_driver_round(driver, i)->points, points);
            assert_between(ane_driver_round(driver, i)->estimator, 0, 1e-4);
        }
        assert_near(ane_driver_error_estimate(driver) / true_error(&p, driver), 1, 0.1);
        ane_driver_destroy(driver);
    }
}

static void a_fixed_grid_keeps_the_promise(void **state) {
    (void)state;
    for (size_t i = 0; i < 2; i++) {
        const problem *p = i ? &jump : &smooth;
        ane_loss *loss = NULL;
        assert_ok(problem_loss(p, 50, &loss));
        ane_driver *driver = driver_of(loss, 0.12);
        assert_ok(ane_driver_run(driver));
        assert_int_equal(ane_driver_round(driver, ane_driver_round_count(driver) - 1)->points,
                         2500);
        check_solves(p, driver);
    }
}

static void adam_serves_the_default_strategy(void **state) {
    (void)state;
    for (size_t i = 0; i < 2; i++) {
        const problem *p = i ? &jump : &smooth;
        ane_driver *driver = driver_for(p, 0.12);
        assert_ok(ane_driver_set_optimizer(driver, ANE_OPTIMIZER_ADAM));
        check_solves(p, driver);
    }
}

static ane_driver *with_power(const problem *p, unsigned power, double tolerance) {
    ane_driver *driver = driver_for(p, tolerance);
    assert_ok(ane_driver_set_power(driver, power));
    return driver;
}

static void power_two_is_more_accurate_on_a_smooth_target(void **state) {
    (void)state;
    double errors[2];
    for (unsigned power = 1; power <= 2; power++) {
        ane_driver *driver = with_power(&smooth, power, 1e-9);
        assert_ok(ane_driver_set_max_dof(driver, 60));
        assert_ok(ane_driver_set_max_rounds(driver, 10));
        assert_int_equal(ane_driver_run(driver), ANE_NOT_CONVERGED);
        errors[power - 1] = true_error(&smooth, driver);
        ane_driver_destroy(driver);
    }
    assert_between(errors[1], 0, 0.7 * errors[0]);
}

static void higher_powers_keep_the_promise(void **state) {
    (void)state;
    check_solves(&smooth, with_power(&smooth, 3, 0.01));
    check_solves(&jump, with_power(&jump, 2, 0.12));
    check_solves(&jump, with_power(&jump, 3, 0.12));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(functions_are_fitted_in_one_to_three_dimensions),
        cmocka_unit_test(advection_is_solved_in_one_to_three_dimensions),
        cmocka_unit_test(simplex_meshes_are_domains),
        cmocka_unit_test(polygons_with_holes_are_domains),
        cmocka_unit_test(units_do_not_matter),
        cmocka_unit_test(given_points_alone_are_trained_on_and_the_estimate_looks_between),
        cmocka_unit_test(a_fixed_grid_keeps_the_promise),
        cmocka_unit_test(adam_serves_the_default_strategy),
        cmocka_unit_test(power_two_is_more_accurate_on_a_smooth_target),
        cmocka_unit_test(higher_powers_keep_the_promise),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
