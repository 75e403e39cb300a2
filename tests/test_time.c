/* Marching along a time axis. */
#include "equations.h"
#include "refusals.h"
#include "scratch.h"
#include "solving.h"

static ane_driver *marching(const problem *p, double tolerance) {
    ane_driver *driver = driver_for(p, tolerance);
    assert_ok(ane_driver_set_max_rounds(driver, 400));
    return driver;
}

/* The true error up to the time that the driver has reached. It is within the tolerance. */
static double check_reached(const problem *p, const ane_driver *driver) {
    problem solved = *p;
    solved.upper[p->dim - 1] = ane_driver_time_reached(driver);
    const double error = equation_error(&solved, ane_driver_network(driver), 10000);
    assert_between(error, 0, ane_driver_get_tolerance(driver));
    return error;
}

/* Returns the number of pieces. */
static size_t check_marches(const problem *p, double tolerance) {
    ane_driver *driver = marching(p, tolerance);
    assert_ok(ane_driver_run(driver));
    assert_near(ane_driver_time_reached(driver), p->upper[p->dim - 1], 0);
    const double error = check_reached(p, driver);
    assert_between(ane_driver_error_estimate(driver) + 1e-12, 0.7 * error, tolerance);
    const ane_network *network = ane_driver_network(driver);
    const size_t pieces = ane_network_piece_count(network);
    for (size_t i = 0; i < pieces; i++) {
        assert_in_range(ane_network_dof(ane_network_piece(network, i)), 1, 300);
    }
    ane_driver_destroy(driver);
    return pieces;
}

static void slopes_are_matched_at_order_two(void **state) {
    (void)state;
    assert_true(check_marches(problem_named("long-oscillator"), 1e-6) > 1);
}

static void a_hump_goes_round(void **state) {
    (void)state;
    problem p = *problem_named("carousel");
    p.upper[1] = 0.3;
    assert_true(check_marches(&p, 1e-2) > 1);
}

static void heat_flows_in_space_of_two_and_three_dimensions(void **state) {
    (void)state;
    check_marches(problem_named("holed-plate"), 3e-2);
    check_marches(problem_named("cooling-block"), 3e-2);
}

/* The algebraic output is a rate that jumps at t = 10, where a slab must end. */
static void jumping(const double *x, double *u) {
    u[1] = x[0] < 10 ? 1 : 0.5;
    u[0] = 1 / (1 + 99 * exp(x[0] < 10 ? -x[0] : -5 - x[0] / 2));
}

static void jumping_equations(const jet_point *p, double *r) {
    r[0] = p->grad[0] - p->u[1] * p->u[0] * (1 - p->u[0]);
    r[1] = p->u[1] - (p->x[0] < 10 ? 1 : 0.5);
}

static void an_algebraic_output_may_jump(void **state) {
    (void)state;
    problem p = *problem_named("constrained");
    p.upper[0] = 20;
    p.solution = jumping;
    p.equation.residual = jumping_equations;
    assert_true(check_marches(&p, 1e-3) > 1);
}

static void errors_in_a_small_value_count_when_it_grows(void **state) {
    (void)state;
    check_marches(problem_named("rebound"), 3e-2);
}

static void an_unstable_solution_holds_only_for_a_time(void **state) {
    (void)state;
    problem p = *problem_named("tightrope");
    p.upper[0] = 7;
    ane_driver *driver = marching(&p, 9e-8);
    assert_ok(ane_driver_set_activation(driver, ANE_ACTIVATION_TANH));
    assert_status(ane_driver_run(driver), ANE_NOT_CONVERGED, "amplify errors");
    assert_int_equal(ane_driver_stop_reason(driver), ANE_STOP_PRECISION);
    assert_between(ane_driver_time_reached(driver), 1, 6);
    check_reached(&p, driver);
    ane_driver_destroy(driver);
}

static void a_missing_initial_slope_is_reported(void **state) {
    (void)state;
    problem p = *problem_named("oscillator");
    p.conditions[0].residual = NULL;
    ane_driver *driver = marching(&p, 1e-2);
    assert_ok(ane_driver_set_activation(driver, ANE_ACTIVATION_TANH));
    assert_ok(ane_driver_set_start_widths(driver, 1, (size_t[]){3}));
    assert_status(ane_driver_run(driver), ANE_NOT_CONVERGED, "missing condition");
    assert_near(ane_driver_time_reached(driver), 0, 0);
    ane_driver_destroy(driver);
}

static double hump(const double *x) { return 2 + sin(3 * x[0] - x[1]); }

static void drift(const jet_point *p, double *r) { *r = 3 * p->grad[1] + p->grad[0]; }

static void on_hump(const jet_point *p, double *r) { *r = p->u[0] - hump(p->x); }

static double at_start(const double *x) { return x[1] == 0; }

static double at_inflow(const double *x) { return x[0] == 0; }

/* So little comes in that a smooth network guesses it. */
static void a_missing_inflow_is_reported(void **state) {
    (void)state;
    problem p = *problem_named("convection");
    p.periodic[0] = false;
    p.upper[0] = 1;
    p.upper[1] = 0.1;
    p.exact = hump;
    p.equation.residual = drift;
    p.conditions[0] = (posed_term){on_hump, 1, at_start};
    ane_driver *driver = marching(&p, 1e-3);
    assert_status(ane_driver_run(driver), ANE_NOT_CONVERGED, "at the boundary near");
    assert_int_equal(ane_driver_stop_reason(driver), ANE_STOP_UNDETERMINED);
    ane_driver_destroy(driver);
    p.conditions[1] = (posed_term){on_hump, 1, at_inflow};
    check_marches(&p, 1e-3);
}

static void rippled(const jet_point *p, double *r) { *r = p->u[0] - 2 - 0.01 * sin(400 * p->x[0]); }

/* The ripple is 3.5e-3 of the solution. */
static void a_ripple_too_fine_to_see_counts(void **state) {
    (void)state;
    problem p = *problem_named("convection");
    p.upper[1] = 0.02;
    p.conditions[0].residual = rippled;
    ane_driver *driver = marching(&p, 1e-2);
    assert_ok(ane_driver_run(driver));
    assert_between(ane_driver_error_estimate(driver), 3e-3, 1e-2);
    ane_driver_destroy(driver);
}

static int cancel_at_a_piece(const ane_round *round, void *driver) {
    return round->finished && ane_driver_time_reached(driver) > 0;
}

static void steps_threads_and_pauses_give_the_same_bits(void **state) {
    (void)state;
    const problem *p = problem_named("sigmoid");
    ane_driver *whole = marching(p, 1e-3);
    ane_driver *paused = marching(p, 1e-3);
    assert_ok(ane_driver_run(whole));
    assert_ok(ane_driver_set_threads(paused, 3));
    assert_ok(ane_driver_set_monitor(paused, cancel_at_a_piece, paused));
    assert_status(ane_driver_run(paused), ANE_NOT_CONVERGED, "only up to time");
    assert_between(ane_driver_time_reached(paused), 1, 19);
    check_reached(p, paused);
    assert_ok(ane_driver_set_monitor(paused, NULL, NULL));
    ane_status status = ANE_IN_PROGRESS;
    while (status == ANE_IN_PROGRESS) {
        status = ane_driver_step(paused);
    }
    assert_ok(status);
    assert_int_equal(ane_driver_round_count(paused), ane_driver_round_count(whole));
    assert_near(check_reached(p, paused), check_reached(p, whole), 0);

    /* The limit is on each piece, so this one discards nothing. */
    assert_ok(ane_driver_set_max_dof(whole, ane_network_dof(ane_driver_network(whole)) - 1));
    assert_ok(ane_driver_set_tolerance(whole, 9e-4));
    assert_ok(ane_driver_step(whole));
    assert_int_equal(ane_driver_round_count(paused), ane_driver_round_count(whole));
    assert_ok(ane_driver_write_svg(whole, NULL, "march.svg"));

    assert_ok(ane_driver_set_tolerance(whole, ane_driver_error_estimate(whole) / 2));
    assert_near(ane_driver_time_reached(whole), 0, 0);
    assert_int_equal(ane_driver_step(whole), ANE_IN_PROGRESS);
    assert_int_equal(ane_driver_round(whole, ane_driver_round_count(paused))->change,
                     ANE_CHANGE_START);
    ane_driver_destroy(whole);
    ane_driver_destroy(paused);
}

static int zero(const ane_batch *batch, double *out, void *user) {
    (void)user;
    memset(out, 0, batch->count * sizeof *out);
    return 0;
}

static ane_loss *loss_on_box(size_t dim, const size_t *cells) {
    ane_mesh *mesh = NULL;
    ane_loss *loss = NULL;
    assert_ok(ane_mesh_create_box(dim, (double[4]){0}, (double[]){1, 1, 1, 1}, cells, &mesh));
    assert_ok(ane_loss_create_custom(mesh, 1, &loss));
    ane_mesh_destroy(mesh);
    return loss;
}

static void bad_requests_are_refused(void **state) {
    (void)state;
    ane_loss *loss = loss_on_box(2, NULL);
    assert_true(ane_loss_get_time_axis(loss) == SIZE_MAX);
    assert_true(isnan(ane_driver_time_reached(NULL)));
    assert_invalid(ane_loss_set_time_axis(NULL, 0), "loss is NULL");
    assert_invalid(ane_loss_set_time_axis(loss, 2), "axis is 2");
    assert_ok(ane_loss_add_periodic(loss, 0));
    assert_invalid(ane_loss_set_time_axis(loss, 0), "periodic");
    assert_ok(ane_loss_set_time_axis(loss, 1));
    assert_int_equal(ane_loss_get_time_axis(loss), 1);
    assert_int_equal(ane_loss_get_order(loss), 1);
    assert_invalid(ane_loss_add_periodic(loss, 1), "periodic");
    assert_refusal(ane_loss_add_conservation(loss, 1, zero, NULL, NULL), ANE_ERR_UNSUPPORTED,
                   "shock");
    assert_ok(ane_loss_add_tagged_boundary(loss, 1, (int[]){4}, 1, zero, NULL));
    ane_driver *driver = driver_of(loss, 0.1);
    assert_invalid(ane_driver_run(driver), "term 1 (boundary) holds at no point");
    ane_driver_destroy(driver);

    loss = loss_on_box(2, (size_t[]){4, 4});
    assert_refusal(ane_loss_set_time_axis(loss, 1), ANE_ERR_UNSUPPORTED, "without cells");
    ane_loss_destroy(loss);

    loss = loss_on_box(4, NULL);
    assert_ok(ane_loss_add_interior(loss, 1, zero, NULL));
    driver = driver_of(loss, 0.1);
    assert_refusal(ane_driver_run(driver), ANE_ERR_UNSUPPORTED, "ane_loss_set_order");
    ane_driver_destroy(driver);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(slopes_are_matched_at_order_two),
        cmocka_unit_test(a_hump_goes_round),
        cmocka_unit_test(heat_flows_in_space_of_two_and_three_dimensions),
        cmocka_unit_test(an_algebraic_output_may_jump),
        cmocka_unit_test(errors_in_a_small_value_count_when_it_grows),
        cmocka_unit_test(an_unstable_solution_holds_only_for_a_time),
        cmocka_unit_test(a_missing_initial_slope_is_reported),
        cmocka_unit_test(a_missing_inflow_is_reported),
        cmocka_unit_test(a_ripple_too_fine_to_see_counts),
        scratch_test(steps_threads_and_pauses_give_the_same_bits),
        cmocka_unit_test(bad_requests_are_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
