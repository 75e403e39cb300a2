/* The terms of a custom loss: their values, weights and shares, and the messages that name them. */
#include "by_hand.h"
#include "pointwise.h"

static void is_three(const point *p, double *out) { out[0] = 1000 * (p->u[0] - 3); }
static void is_x(const point *p, double *out) { out[0] = p->u[0] - p->x[0]; }
static void is_level(const point *p, double *out) { out[0] = p->du[0][0]; }
static void never_real(const point *p, double *out) { out[0] = sqrt(-1 - p->u[0] * p->u[0]); }
static double nowhere(const double *x) { return x[0] > 2; }
static double undefined(const double *x) { return x[0] * NAN; }

static void forgetful(const point *p, double *out) {
    if (p->x[0] < 0.5) {
        out[0] = p->u[0];
    }
}

/* Under both strategies, and in the estimator. Destroys the loss. */
static void check_refused(ane_loss *loss, ane_status status, const char *words) {
    ane_network *network = ramp(1, 1, 0, 0, 0);
    double estimator = 0;
    assert_status(ane_loss_estimator(loss, network, &estimator), status, words);
    ane_network_destroy(network);
    ane_driver *driver = driver_of(loss, 0.1);
    assert_status(ane_driver_run(driver), status, words);
    assert_int_equal(ane_driver_stop_reason(driver), ANE_STOP_FAILED);
    assert_ok(ane_driver_set_strategy(driver, ANE_STRATEGY_PAPER));
    assert_status(ane_driver_run(driver), status, words);
    ane_driver_destroy(driver);
}

static int failing(const ane_batch *batch, double *out, void *user) {
    (void)batch;
    (void)out;
    (void)user;
    return 42;
}

static void a_message_names_the_term_at_fault(void **state) {
    (void)state;
    static const struct {
        term faulty;
        ane_status status;
        const char *words;
    } rows[] = {
        {{INTERIOR, 1, .values = never_real}, ANE_ERR_NONFINITE, "term 1 (interior)"},
        {{INTERIOR, 1, .values = forgetful}, ANE_ERR_NONFINITE, "term 1 (interior)"},
        {{BOUNDARY, 1, .values = never_real}, ANE_ERR_NONFINITE, "term 1 (boundary)"},
        {{CONSERVATION, 1, is_x, .source = never_real}, ANE_ERR_NONFINITE, "term 1 (conservation)"},
        {{ENTROPY, 1, .values = never_real}, ANE_ERR_NONFINITE, "term 1 (entropy)"},
        {{BOUNDARY, 1, is_x, .where = nowhere}, ANE_ERR_ARGUMENT, "term 1 (boundary) matches no"},
        {{BOUNDARY, 1, is_x, .where = undefined}, ANE_ERR_NONFINITE, "where of term 1 (boundary)"}};
    posed q = {{"", 1, {0}, .upper = {1}}, .terms = {{.kind = ABSENT}}};
    check_refused(pose(&q, 0), ANE_ERR_ARGUMENT, "no terms");
    q.terms[0] = (term){INTERIOR, 1, .values = is_one};
    ane_loss *loss = pose(&q, 0);
    assert_ok(ane_loss_add_conservation(loss, 1, failing, NULL, NULL));
    check_refused(loss, ANE_ERR_CALLBACK, "flux callback of term 1 (conservation) returned 42");
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++) {
        q.terms[1] = rows[i].faulty;
        check_refused(pose(&q, 0), rows[i].status, rows[i].words);
    }
}

/* v = max(0, x - 2) on (0, 4) has the mean square 2/3, to which residuals are relative. At the
 * midpoints u - x is 0.5, 1.5, 2 and 2, and at x = 0, u - 1 is 1. */
static void indicators_hold_the_residuals_of_their_cells(void **state) {
    (void)state;
    posed q = {{"", 1, {0}, .upper = {4}},
               .terms = {{INTERIOR, 1, .values = is_x}, {BOUNDARY, 1, is_one, .where = at_start}}};
    ane_loss *loss = pose(&q, 4);
    ane_mesh *mesh = interval(0, 4, 0);
    ane_network *network = ramp(1, 0, 1, 2, 9);
    const double left = square_at(loss, network, mesh, (double[]){1});
    const double right = square_at(loss, network, mesh, (double[]){3});
    assert_near(right, 1.5 * 8 / 4, 0.01);
    assert_ok(ane_loss_set_term_weight(loss, 1, 3));
    /* The weight leaves the interior's part as it was. */
    const double boundary = (square_at(loss, network, mesh, (double[]){1}) - left) / 2;
    assert_near(left - boundary, 1.5 * 2.5 / 4, 0.01);
    assert_between(boundary, 0.1, 20);
    assert_near(pow(estimator_of(loss, network), 2), left + 2 * boundary + right, 1e-12);
    ane_mesh_destroy(mesh);
    ane_loss_destroy(loss);
}

/* u = 1 and, with the weight w, u = 3 meet at (1 + 3w) / (1 + w), where the first has the share
 * w / (1 + w). The factor of 1000 in the second does not count. */
static void weights_set_the_compromise_and_shares_tell_of_it(void **state) {
    (void)state;
    posed q = {{"", 1, {0}, .upper = {1}},
               .terms = {{INTERIOR, 1, .values = is_one}, {INTERIOR, 1, .values = is_three}}};
    for (size_t i = 0; i < 4; i++) {
        const double w = i % 2 ? 4 : 1;
        ane_loss *loss = pose(&q, 0);
        ane_driver *driver = NULL;
        assert_true(ane_loss_get_term_weight(loss, 1) == 1);
        assert_ok(ane_loss_set_term_weight(loss, 1, w));
        assert_true(ane_loss_get_term_weight(loss, 1) == w);
        assert_ok(ane_driver_create(loss, &driver));
        /* The driver has taken the loss as it was. */
        assert_ok(ane_loss_set_term_weight(loss, 0, 100));
        assert_ok(ane_loss_add_interior(loss, 1, failing, NULL));
        ane_loss_destroy(loss);
        assert_true(isnan(ane_driver_term_share(driver, 0)));
        assert_ok(ane_driver_set_strategy(driver, i < 2 ? ANE_STRATEGY_AUTO : ANE_STRATEGY_PAPER));
        assert_ok(ane_driver_set_optimizer(driver, ANE_OPTIMIZER_GAUSS_NEWTON));
        assert_int_equal(ane_driver_step(driver), ANE_IN_PROGRESS);
        double u = NAN;
        assert_ok(ane_network_evaluate(ane_driver_network(driver), 1, (double[]){0.4}, &u));
        /* After one round the weight decay is still at work, which moves u a little. */
        assert_near(u, (1 + 3 * w) / (1 + w), 0.02);
        assert_near(ane_driver_term_share(driver, 0), w / (1 + w), 0.02);
        assert_near(ane_driver_term_share(driver, 0) + ane_driver_term_share(driver, 1), 1, 1e-12);
        assert_true(isnan(ane_driver_term_share(driver, 2)));
        if (i < 2) {
            assert_near(ane_driver_error_estimate(driver), sqrt(4 * w / (1 + w)) / u, 0.01);
        }
        ane_driver_destroy(driver);
    }
}

static void a_steeper_ramp_does_not_hide_from_the_differences(void **state) {
    (void)state;
    for (size_t dim = 1; dim <= 3; dim++) {
        posed q = {{"", dim, {0}, .upper = {1, 1, 1}},
                   .terms = {{INTERIOR, 1, .values = is_level}}};
        ane_loss *loss = pose(&q, dim == 1 ? 200 : 16);
        const double gentle = estimator_of(loss, ramp(dim, 1, 1 / 0.4, 0.3, 0.7));
        assert_between(gentle, 0.3, 3);
        assert_between(estimator_of(loss, ramp(dim, 1, 1e9, 0.5, 0.5 + 1e-9)), gentle, 10);
        ane_loss_destroy(loss);
    }
}

/* Chords are short where a smooth network has no ramp, so a steep one must be found. Its residual
 * would vanish at nearly every point. */
static void nor_does_the_ramp_of_a_smooth_network(void **state) {
    (void)state;
    for (size_t dim = 1; dim <= 3; dim++) {
        posed q = {{"", dim, {0}, .upper = {1, 1, 1}},
                   .terms = {{INTERIOR, 1, .values = is_level}}};
        ane_loss *loss = pose(&q, dim == 1 ? 200 : 16);
        ane_network *network = ramp(dim, 1, 1, 0, 1);
        double weights[6] = {1e9};
        assert_ok(ane_network_set_layer(network, 0, weights, (double[]){-0.5e9, 0}));
        ane_shape_activate(&network->shape, ane_nonlinearity_of(ANE_ACTIVATION_TANH, 1));
        assert_between(estimator_of(loss, network), 0.5, 10);
        ane_loss_destroy(loss);
    }
}

/* v = 1 + x + 2y on the unit square, whose gradient every difference gets right. */
static ane_network *plane(void) {
    ane_network *network = ramp(2, 1, 1, 0, 9);
    assert_ok(ane_network_set_layer(network, 0, (double[]){1, 2, 0, 0}, (double[]){0, 0}));
    return network;
}

static void has_the_gradient(const point *p, double *out) {
    out[0] = p->du[0][0] - 1;
    out[1] = p->du[0][1] - 2;
}

static void has_the_normal(const point *p, double *out) {
    const size_t across = p->x[0] == 0 || p->x[0] == 1 ? 0 : 1;
    out[0] = p->du[0][across] * p->n[across] - (2 * p->x[across] - 1) * (double)(1 + across);
    out[1] = p->u[0] * p->n[1 - across];
}

static void spreading(const point *p, double *out) { out[0] = out[1] = p->u[0] * p->u[0]; }
static void six_u(const point *p, double *out) { out[0] = 6 * p->u[0]; }

static void every_kind_of_term_vanishes_for_a_solution(void **state) {
    (void)state;
    posed q = {{"", 2, {0}, .upper = {1, 1}},
               .terms = {{INTERIOR, 2, .values = has_the_gradient},
                         {BOUNDARY, 2, .values = has_the_normal},
                         {CONSERVATION, 1, spreading, .source = six_u}}};
    ane_loss *loss = pose(&q, 12);
    assert_between(estimator_of(loss, plane()), 0, 1e-9);
    ane_loss_destroy(loss);
}

/* v differs by 1 across the first axis, and by 2 across the second. */
static void periodicity_compares_the_faces_of_its_axis(void **state) {
    (void)state;
    double estimators[2];
    for (size_t axis = 0; axis < 2; axis++) {
        posed q = {{"", 2, {0}, .upper = {1, 1}}, .terms = {{PERIODIC, .equations = axis}}};
        ane_loss *loss = pose(&q, 12);
        estimators[axis] = estimator_of(loss, plane());
        assert_int_equal(estimator_of(loss, ramp(2, 1, 1, 0, 9)) < 1e-12, axis);
        ane_loss_destroy(loss);
    }
    assert_near(estimators[1] / estimators[0], 2, 1e-9);
}

static void burgers(const point *p, double *out) {
    out[0] = pow(p->u[0], 2) / 2;
    out[1] = p->u[0];
}

static void burgers_entropy(const point *p, double *out) {
    out[0] = pow(p->u[0], 3) / 3;
    out[1] = pow(p->u[0], 2) / 2;
}

/* The residual of one term, for a jump from left to right along x = speed * t. */
static double jump_residual(term t, double left, double right, double speed) {
    posed q = {{"", 2, {-1, 0}, .upper = {1, 1}}, .terms = {t}};
    ane_loss *loss = pose(&q, 24);
    ane_network *network = ramp(2, left, 1e6 * (right - left), 0, 0);
    assert_ok(
        ane_network_set_layer(network, 0, (double[]){1, -speed, 1, -speed}, (double[]){0, -1e-6}));
    const double residual = estimator_of(loss, network);
    ane_loss_destroy(loss);
    return residual;
}

static void a_flux_balance_prefers_the_right_shock_speed(void **state) {
    (void)state;
    const term balance = {CONSERVATION, 1, .values = burgers};
    const double right = jump_residual(balance, 1, 0, 0.5);
    assert_between(right, 0, jump_residual(balance, 1, 0, 0.3) / 2);
    assert_between(right, 0, jump_residual(balance, 1, 0, 0.7) / 2);
}

static void the_entropy_term_charges_only_a_jump_that_should_spread(void **state) {
    (void)state;
    const term entropy = {ENTROPY, 1, .values = burgers_entropy};
    assert_between(jump_residual((term){CONSERVATION, 1, .values = burgers}, -1, 1, 0), 0, 1e-4);
    assert_between(jump_residual(entropy, 1, -1, 0), 0, 1e-4);
    assert_between(jump_residual(entropy, -1, 1, 0), 0.05, 10);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_message_names_the_term_at_fault),
        cmocka_unit_test(indicators_hold_the_residuals_of_their_cells),
        cmocka_unit_test(weights_set_the_compromise_and_shares_tell_of_it),
        cmocka_unit_test(a_steeper_ramp_does_not_hide_from_the_differences),
        cmocka_unit_test(nor_does_the_ramp_of_a_smooth_network),
        cmocka_unit_test(every_kind_of_term_vanishes_for_a_solution),
        cmocka_unit_test(periodicity_compares_the_faces_of_its_axis),
        cmocka_unit_test(a_flux_balance_prefers_the_right_shock_speed),
        cmocka_unit_test(the_entropy_term_charges_only_a_jump_that_should_spread),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
