/* What the terms of an equation with an order are given and may supply, and what is refused. */
#include "refusals.h"
#include "solving.h"

static double exact(const double *x) { return exp(x[0]) * (1 + x[1] * x[1]); }

static const problem square = {"square", 2, {0, 0}, {1, 1}, .exact = exact};

typedef struct {
    double by_u, by_mixed;    /* the supplied derivatives, of which the right ones are -1 and 1 */
    double from;              /* the mixed derivative counts where x is above this */
    size_t calls, supplied;   /* points given to the equation, and to its derivatives */
    size_t boundary, bending; /* points given to the condition, and those with a Hessian */
} equation;

/* u_xx + u_yy + u_xy - u = f */
static int residual(const ane_batch *b, double *out, void *user) {
    equation *e = user;
    e->calls += b->count;
    for (size_t i = 0; i < b->count; i++) {
        const double *x = b->x + 2 * i;
        const double *hess = b->hess_u + 4 * i;
        assert_near(hess[1], hess[2], 0);
        out[i] = hess[0] + hess[3] - b->u[i] - 2 * exp(x[0]);
        out[i] += x[0] > e->from ? hess[1] - 2 * x[1] * exp(x[0]) : 0;
    }
    return 0;
}

static int by_values(const ane_batch *b, double *by_u, double *by_grad_u, void *user) {
    (void)by_grad_u;
    for (size_t i = 0; i < b->count; i++) {
        by_u[i] = ((const equation *)user)->by_u;
    }
    return 0;
}

static int by_hess(const ane_batch *b, double *by_hess_u, double *by_constants, void *user) {
    equation *e = user;
    e->supplied += b->count;
    assert_null(by_constants);
    for (size_t i = 0; i < b->count; i++) {
        by_hess_u[4 * i] = by_hess_u[4 * i + 3] = 1;
        by_hess_u[4 * i + 1] = 0.25 * e->by_mixed;
        by_hess_u[4 * i + 2] = 0.75 * e->by_mixed;
    }
    return 0;
}

static int condition(const ane_batch *b, double *out, void *user) {
    equation *e = user;
    e->boundary += b->count;
    for (size_t i = 0; i < b->count; i++) {
        e->bending += b->hess_u && b->hess_u[4 * i] != 0;
        out[i] = b->u[i] - exact(b->x + 2 * i);
    }
    return 0;
}

static ane_loss *empty_loss(size_t outputs) {
    ane_mesh *mesh = NULL;
    ane_loss *loss = NULL;
    assert_ok(ane_mesh_create_box(2, square.lower, square.upper, NULL, &mesh));
    assert_ok(ane_loss_create_custom(mesh, outputs, &loss));
    ane_mesh_destroy(mesh);
    return loss;
}

static ane_loss *pose(equation *e, bool order_first) {
    ane_loss *loss = empty_loss(1);
    assert_ok(ane_loss_set_order(loss, order_first ? 2 : 1));
    assert_ok(ane_loss_add_interior(loss, 1, residual, e));
    assert_ok(ane_loss_add_boundary(loss, NULL, 1, condition, e));
    assert_ok(order_first ? ANE_OK : ane_loss_set_order(loss, 2));
    return loss;
}

/* Returns the true error. */
static double solve(ane_loss *loss) {
    ane_driver *driver = driver_of(loss, 1e-4);
    assert_ok(ane_driver_run(driver));
    const double error = true_error(&square, driver);
    assert_between(error, 0, 1.5e-4);
    ane_driver_destroy(driver);
    return error;
}

static void the_order_may_be_set_last(void **state) {
    (void)state;
    equation e = {.from = -1};
    assert_near(solve(pose(&e, true)), solve(pose(&e, false)), 0);
}

static void a_derivative_may_count_in_part_of_the_domain(void **state) {
    (void)state;
    equation e = {.from = 0.5};
    solve(pose(&e, true));
    e.from = 0.998;
    solve(pose(&e, true));
}

static void a_term_is_spared_derivatives_that_it_does_not_use(void **state) {
    (void)state;
    equation e = {.from = -1};
    solve(pose(&e, true));
    assert_in_range(e.bending, 0, e.boundary / 2);
}

static void supplied_derivatives_save_calls(void **state) {
    (void)state;
    size_t calls[4];
    for (unsigned kinds = 0; kinds < 4; kinds++) {
        equation e = {.by_u = -1, .by_mixed = 1, .from = -1};
        ane_loss *loss = pose(&e, true);
        assert_ok(ane_loss_set_term_derivatives(loss, 0, kinds & 1U ? by_values : NULL, NULL, &e));
        assert_ok(ane_loss_set_term_extra_derivatives(loss, 0, kinds & 2U ? by_hess : NULL, &e));
        solve(loss);
        assert_int_equal(e.supplied > 0, kinds >= 2);
        calls[kinds] = e.calls;
    }
    assert_true(calls[3] < calls[0]);
}

static void wrong_derivatives_are_named(void **state) {
    (void)state;
    equation e = {.by_u = -1, .by_mixed = 1, .from = -1};
    ane_loss *loss = pose(&e, true);
    assert_ok(ane_loss_set_term_derivatives(loss, 0, by_values, NULL, &e));
    assert_ok(ane_loss_set_term_extra_derivatives(loss, 0, by_hess, &e));
    assert_ok(ane_loss_check_derivatives(loss, NULL));
    e.by_mixed = 2;
    assert_invalid(ane_loss_check_derivatives(loss, NULL), "hess_u[0][0][1] is given as 2");
    assert_ok(ane_loss_set_term_extra_derivatives(loss, 0, NULL, NULL));
    assert_ok(ane_loss_check_derivatives(loss, NULL));
    e.by_u = 1;
    assert_invalid(ane_loss_check_derivatives(loss, NULL), "by u[0] is given as 1");
    ane_loss_destroy(loss);
}

static void what_needs_relu_is_refused(void **state) {
    (void)state;
    equation e = {.from = -1};
    ane_driver *driver = driver_of(pose(&e, true), 0.01);
    assert_ok(ane_driver_set_activation(driver, ANE_ACTIVATION_RELU));
    assert_refusal(ane_driver_run(driver), ANE_ERR_UNSUPPORTED, "order 2");
    assert_ok(ane_driver_set_activation(driver, ANE_ACTIVATION_DEFAULT));

    ane_network *network = NULL;
    assert_ok(ane_network_create(2, 1, (const size_t[]){3}, 1, 1, &network));
    assert_ok(ane_driver_set_start_network(driver, network));
    ane_network_destroy(network);
    assert_refusal(ane_driver_run(driver), ANE_ERR_UNSUPPORTED, "order 2");
    assert_ok(ane_driver_set_start_network(driver, NULL));

    assert_ok(ane_driver_set_strategy(driver, ANE_STRATEGY_PAPER));
    assert_refusal(ane_driver_run(driver), ANE_ERR_UNSUPPORTED, "ANE_STRATEGY_AUTO");
    assert_int_equal(e.calls, 0);
    assert_ok(ane_driver_set_strategy(driver, ANE_STRATEGY_AUTO));
    assert_ok(ane_driver_run(driver));
    ane_driver_destroy(driver);

    driver = driver_for(&square, 0.01);
    assert_ok(ane_driver_set_strategy(driver, ANE_STRATEGY_PAPER));
    assert_ok(ane_driver_set_activation(driver, ANE_ACTIVATION_TANH));
    assert_refusal(ane_driver_run(driver), ANE_ERR_UNSUPPORTED, "ReLU");
    ane_driver_destroy(driver);
}

static int unfinished_guess(size_t count, size_t dim, const double *x, double *out, void *user) {
    for (size_t i = 0; i < count; i++) {
        out[i] = x[i * dim] < 0.5 ? 1 : NAN;
    }
    return user ? 3 : 0;
}

static void a_bad_guess_is_named(void **state) {
    (void)state;
    equation e = {.from = -1};
    for (int fails = 0; fails < 2; fails++) {
        ane_loss *loss = pose(&e, true);
        assert_ok(ane_loss_set_guess(loss, unfinished_guess, fails ? &e : NULL));
        ane_driver *driver = driver_of(loss, 0.01);
        assert_refusal(ane_driver_run(driver), fails ? ANE_ERR_CALLBACK : ANE_ERR_NONFINITE,
                       "guess");
        ane_driver_destroy(driver);
    }
}

static void only_a_custom_loss_takes_the_settings(void **state) {
    (void)state;
    ane_loss *losses[2] = {NULL, NULL};
    assert_ok(problem_loss(&square, 0, &losses[1]));
    for (size_t i = 0; i < 2; i++) {
        ane_loss *loss = losses[i];
        const char *words = loss ? "ane_loss_create_custom" : "NULL";
        assert_invalid(ane_loss_set_order(loss, 2), words);
        assert_invalid(ane_loss_set_auxiliary(loss, 0, 0), words);
        assert_invalid(ane_loss_set_guess(loss, NULL, NULL), words);
        assert_invalid(ane_loss_add_tagged_boundary(loss, 1, (int[]){1}, 1, condition, NULL),
                       words);
        assert_invalid(ane_loss_set_term_extra_derivatives(loss, 0, by_hess, NULL), words);
        assert_int_equal(ane_loss_get_order(loss), 0);
        assert_int_equal(ane_loss_get_auxiliary(loss, 0), 0);
    }
    ane_loss_destroy(losses[1]);
}

static void bad_arguments_change_nothing(void **state) {
    (void)state;
    ane_loss *loss = empty_loss(2);
    assert_invalid(ane_loss_set_order(loss, 0), "order is 0");
    assert_invalid(ane_loss_set_order(loss, 3), "order is 3");
    assert_int_equal(ane_loss_get_order(loss), 0);

    assert_invalid(ane_loss_set_auxiliary(loss, 2, 1), "output is 2");
    assert_invalid(ane_loss_set_auxiliary(loss, 0, 2), "auxiliary is 2");
    assert_ok(ane_loss_set_auxiliary(loss, 1, 1));
    assert_invalid(ane_loss_set_auxiliary(loss, 0, 1), "the last");
    assert_true(!ane_loss_get_auxiliary(loss, 0) && ane_loss_get_auxiliary(loss, 1));
    assert_int_equal(ane_loss_get_auxiliary(loss, 2), 0);

    const int tags[] = {1, 5, -1};
    assert_invalid(ane_loss_add_tagged_boundary(loss, 0, tags, 1, condition, NULL), "tag_count");
    assert_invalid(ane_loss_add_tagged_boundary(loss, 1, NULL, 1, condition, NULL), "tags is NULL");
    assert_invalid(ane_loss_add_tagged_boundary(loss, 2, tags, 1, condition, NULL), "[1] is 5");
    assert_invalid(ane_loss_add_tagged_boundary(loss, 1, tags + 2, 1, condition, NULL), "is -1");
    assert_invalid(ane_loss_add_tagged_boundary(loss, 1, tags, 0, condition, NULL), "equations");
    assert_invalid(ane_loss_add_tagged_boundary(loss, 1, tags, 1, NULL, NULL), "residual is NULL");
    assert_past_limit(ane_loss_add_tagged_boundary(loss, SIZE_MAX, tags, 1, condition, NULL),
                      "tag_count");
    assert_int_equal(ane_loss_term_count(loss), 0);

    assert_invalid(ane_loss_set_term_extra_derivatives(loss, 0, by_hess, NULL), "term is 0");
    assert_ok(ane_loss_add_periodic(loss, 0));
    assert_invalid(ane_loss_set_term_extra_derivatives(loss, 0, by_hess, NULL), "no residual");

    ane_driver *driver = driver_of(loss, 0.01);
    assert_invalid(ane_driver_set_activation(driver, (ane_activation)5), "activation is 5");
    assert_invalid(ane_driver_set_activation(NULL, ANE_ACTIVATION_AUTO), "NULL");
    assert_int_equal(ane_driver_get_activation(driver), ANE_ACTIVATION_DEFAULT);
    assert_true(isnan(ane_driver_output_error(NULL, 0)) && isnan(ane_driver_residual(NULL)));
    ane_driver_destroy(driver);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_order_may_be_set_last),
        cmocka_unit_test(a_derivative_may_count_in_part_of_the_domain),
        cmocka_unit_test(a_term_is_spared_derivatives_that_it_does_not_use),
        cmocka_unit_test(supplied_derivatives_save_calls),
        cmocka_unit_test(wrong_derivatives_are_named),
        cmocka_unit_test(what_needs_relu_is_refused),
        cmocka_unit_test(a_bad_guess_is_named),
        cmocka_unit_test(only_a_custom_loss_takes_the_settings),
        cmocka_unit_test(bad_arguments_change_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
