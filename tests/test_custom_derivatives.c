/* The derivatives and the balance of a custom loss with two outputs and every kind of term. */
#include "compare_networks.h"
#include "loss/loss.h"
#include "pointwise.h"

static void coupled(const point *p, double *out) {
    out[0] = p->u[1] * p->du[0][1] - p->x[0];
    out[1] = p->du[1][0] + sin(p->u[0]);
}

static void radiating(const point *p, double *out) {
    out[0] = p->du[0][0] * p->n[0] + pow(p->u[0], 3) - 1;
}

static void flux(const point *p, double *out) {
    out[0] = p->u[0] * p->u[1];
    out[1] = 2 * p->u[1];
}

static void source(const point *p, double *out) { out[0] = p->u[0] * p->u[0] - 9; }

static posed mixture(size_t dim) {
    return (posed){{"", dim, {0, -1, 2}, {2, 0.5, 3}, .outputs = 2},
                   .terms = {{INTERIOR, 2, .values = coupled},
                             {BOUNDARY, 1, .values = radiating},
                             {CONSERVATION, 1, flux, .source = source},
                             {ENTROPY, 1, flux, .source = source},
                             {PERIODIC, .equations = 1}}};
}

/* The supplied derivatives, for two dimensions. One entry is 1% too large if `wrong` names it. */
static enum { NONE_WRONG, WRONG_BY_U, WRONG_BY_GRAD, WRONG_FLUX, WRONG_SOURCE } wrong;
static size_t derivative_calls;

static int coupled_derivatives(const ane_batch *b, double *by_u, double *by_grad_u, void *user) {
    derivative_calls++;
    for (size_t i = 0; i < b->count; i++, by_u += 4, by_grad_u += 8) {
        const point p = point_of(b, i, user);
        by_u[1] = p.du[0][1];
        by_u[2] = cos(p.u[0]) * (wrong == WRONG_BY_U ? 1.01 : 1);
        by_grad_u[1] = p.u[1] * (wrong == WRONG_BY_GRAD ? 1.01 : 1);
        by_grad_u[6] = 1;
    }
    return 0;
}

static int radiating_derivatives(const ane_batch *b, double *by_u, double *by_grad_u, void *user) {
    (void)user;
    for (size_t i = 0; i < b->count; i++) {
        by_u[2 * i] = 3 * b->u[2 * i] * b->u[2 * i];
        by_grad_u[4 * i] = b->normal[2 * i];
    }
    return 0;
}

static int flux_derivatives(const ane_batch *b, double *by_u, double *by_grad_u, void *user) {
    (void)user;
    for (size_t i = 0; i < b->count; i++, by_u += 4) {
        by_u[0] = b->u[2 * i + 1];
        by_u[1] = b->u[2 * i];
        by_u[3] = wrong == WRONG_FLUX ? 2.02 : 2;
    }
    return by_grad_u != NULL;
}

static int source_derivatives(const ane_batch *b, double *by_u, double *by_grad_u, void *user) {
    (void)user;
    for (size_t i = 0; i < b->count; i++) {
        by_u[2 * i] = b->u[2 * i] * (wrong == WRONG_SOURCE ? 2.02 : 2);
    }
    return by_grad_u != NULL;
}

static ane_loss *with_derivatives(posed *q, size_t cells) {
    ane_loss *loss = pose(q, cells);
    wrong = NONE_WRONG;
    derivative_calls = 0;
    assert_ok(ane_loss_set_term_derivatives(loss, 0, coupled_derivatives, NULL, &q->in));
    assert_ok(ane_loss_set_term_derivatives(loss, 1, radiating_derivatives, NULL, NULL));
    assert_ok(ane_loss_set_term_derivatives(loss, 2, flux_derivatives, source_derivatives, NULL));
    assert_ok(ane_loss_set_term_derivatives(loss, 3, NULL, source_derivatives, NULL));
    return loss;
}

/* Of power 2, so that the loss has a continuous gradient. */
static ane_network *smooth_network(size_t dim) {
    return random_network((size_t[]){dim, 4, 2, 0}, 2, 5);
}

/* The largest gap between the gradient and central differences, over the largest of those. */
static double gradient_gap(ane_loss *loss) {
    ane_network *network = smooth_network(ane_mesh_dim(loss->mesh));
    ane_random random = ane_random_seeded(1);
    const ane_discretisation context = {network, ANE_DIFFERENCE_LENGTH, &random, {1, NULL}};
    ane_discrete discrete = {0};
    ane_objective *objective = NULL;
    assert_ok(loss->ops->discretise(loss, &context, &discrete));
    assert_ok(ane_network_reframe(network, ane_mesh_frame(loss->mesh), discrete.scale));
    assert_ok(ane_objective_create(discrete.system, &network->shape, ANE_NEED_GRADIENT,
                                   context.runtime, &objective));
    double half_gradient[26];
    double values[2];
    assert_ok(ane_objective_gradient(objective, network->theta, values, half_gradient));
    double gap = 0;
    double largest = 0;
    for (size_t i = 0; i < ane_shape_parameters(&network->shape); i++) {
        const double middle = network->theta[i];
        for (size_t side = 0; side < 2; side++) {
            network->theta[i] = middle + (side ? 1e-6 : -1e-6);
            assert_ok(ane_objective_value(objective, network->theta, &values[side]));
        }
        network->theta[i] = middle;
        gap = fmax(gap, fabs((values[1] - values[0]) / 4e-6 - half_gradient[i]));
        largest = fmax(largest, fabs(values[1] - values[0]) / 4e-6);
    }
    ane_objective_destroy(objective);
    ane_system_destroy(discrete.system);
    ane_network_destroy(network);
    ane_loss_destroy(loss);
    return gap / largest;
}

static void flux_3d(const point *p, double *out) {
    flux(p, out);
    out[2] = p->u[0] * p->x[2];
}

static void the_gradient_of_each_term_matches_differences(void **state) {
    (void)state;
    for (size_t dim = 1; dim <= 3; dim++) {
        for (size_t t = 0; t < MOST_TERMS; t++) {
            const posed all = mixture(dim);
            posed q = {all.p, .terms = {all.terms[t]}};
            if (q.terms[0].source) {
                q.terms[0].values = (point_fn[]){source, flux, flux_3d}[dim - 1];
            }
            q.terms[0].equations = q.terms[0].kind == PERIODIC ? dim - 1 : q.terms[0].equations;
            assert_between(gradient_gap(pose(&q, 4)), 0, 1e-5);
        }
    }
}

static void supplied_derivatives_are_used_as_they_are(void **state) {
    (void)state;
    posed q = mixture(2);
    assert_between(gradient_gap(with_derivatives(&q, 6)), 0, 1e-6);
    ane_loss *loss = with_derivatives(&q, 6);
    wrong = WRONG_BY_GRAD;
    assert_between(gradient_gap(loss), 1e-5, 0.1);
}

static ane_driver *after_a_round(ane_loss *loss) {
    ane_driver *driver = driver_of(loss, 1e-6);
    assert_ok(ane_driver_set_max_iterations(driver, 3));
    ane_network *start = smooth_network(2);
    assert_ok(ane_driver_set_start_network(driver, start));
    ane_network_destroy(start);
    assert_int_equal(ane_driver_step(driver), ANE_IN_PROGRESS);
    return driver;
}

static void supplied_derivatives_give_the_same_result(void **state) {
    (void)state;
    posed q = mixture(2);
    ane_driver *plain = after_a_round(pose(&q, 12));
    ane_driver *supplied = after_a_round(with_derivatives(&q, 12));
    assert_true(derivative_calls > 3);
    assert_between(gap_between(ane_driver_network(supplied), ane_driver_network(plain)), 0, 1e-3);
    ane_driver_destroy(plain);
    ane_driver_destroy(supplied);
}

static void the_checker_names_a_wrong_derivative(void **state) {
    (void)state;
    static const char *const messages[] = {
        "", "term 0 (interior) the derivative of value 1 of the residual by u[0]",
        "term 0 (interior) the derivative of value 0 of the residual by grad_u[0][1]",
        "value 1 of the flux by u[1] is given as 2.02, but differences give 2, at (",
        "term 2 (conservation) the derivative of value 0 of the source by u[0]"};
    posed q = mixture(2);
    ane_loss *loss = with_derivatives(&q, 0);
    ane_network *network = smooth_network(2);
    for (wrong = NONE_WRONG; wrong <= WRONG_SOURCE; wrong++) {
        const ane_status status = wrong == NONE_WRONG ? ANE_OK : ANE_ERR_ARGUMENT;
        assert_status(ane_loss_check_derivatives(loss, NULL), status, messages[wrong]);
        assert_status(ane_loss_check_derivatives(loss, network), status, messages[wrong]);
    }
    wrong = WRONG_BY_U;
    assert_ok(ane_loss_set_term_derivatives(loss, 0, NULL, NULL, NULL));
    assert_ok(ane_loss_check_derivatives(loss, NULL));
    ane_network_destroy(network);
    ane_loss_destroy(loss);
}

static void the_residual_does_not_depend_on_units(void **state) {
    (void)state;
    static const units all[] = {{.x = {1, 1}},
                                {.x = {1e6, 1e-3}},
                                {.u = {1e100, 1e-100}},
                                {.equations = {{1e-100, 1e100}, {-7}, {1e50}, {1e-50}}}};
    double estimators[4];
    for (size_t i = 0; i < 4; i++) {
        posed q = mixture(2);
        q.in = all[i];
        ane_loss *loss = pose(&q, 8);
        ane_network *network = smooth_network(2);
        convert(&q.in, 1, network);
        assert_ok(ane_loss_estimator(loss, network, &estimators[i]));
        assert_near(estimators[i] / estimators[0], 1, 1e-6);
        ane_network_destroy(network);
        ane_loss_destroy(loss);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_gradient_of_each_term_matches_differences),
        cmocka_unit_test(supplied_derivatives_are_used_as_they_are),
        cmocka_unit_test(supplied_derivatives_give_the_same_result),
        cmocka_unit_test(the_checker_names_a_wrong_derivative),
        cmocka_unit_test(the_residual_does_not_depend_on_units),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
