/* Problems that are posed as custom residuals. Where there is time, it is the second axis. */
#include "problems.h"

#include <math.h>

static const double pi = 3.141592653589793;

static int dirichlet(const ane_batch *batch, double *out, void *user) {
    for (size_t i = 0; i < batch->count; i++) {
        out[i] = batch->u[i * batch->outputs] - ((const problem *)user)->exact(batch->x + 2 * i);
    }
    return 0;
}

static int initial(size_t count, size_t dim, const double *x, double *out, void *user) {
    (void)user;
    for (size_t i = 0; i < count; i++) {
        out[i] = x[i * dim + 1] == 0;
    }
    return 0;
}

static int initial_or_left(size_t count, size_t dim, const double *x, double *out, void *user) {
    (void)user;
    for (size_t i = 0; i < count; i++) {
        out[i] = x[i * dim] == 0 || x[i * dim + 1] == 0;
    }
    return 0;
}

static int before_the_end(size_t count, size_t dim, const double *x, double *out, void *user) {
    (void)user;
    for (size_t i = 0; i < count; i++) {
        out[i] = x[i * dim + 1] < 1;
    }
    return 0;
}

static int burgers_flux(const ane_batch *batch, double *out, void *user) {
    (void)user;
    for (size_t i = 0; i < batch->count; i++) {
        out[2 * i] = batch->u[i] * batch->u[i] / 2;
        out[2 * i + 1] = batch->u[i];
    }
    return 0;
}

static int burgers_entropy(const ane_batch *batch, double *out, void *user) {
    (void)user;
    for (size_t i = 0; i < batch->count; i++) {
        out[2 * i] = batch->u[i] * batch->u[i] * batch->u[i] / 3;
        out[2 * i + 1] = batch->u[i] * batch->u[i] / 2;
    }
    return 0;
}

static double shock(const double *x) { return x[0] < x[1] / 2; }

static double fan(const double *x) { return fabs(x[0]) < x[1] ? x[0] / x[1] : copysign(1, x[0]); }

static ane_status burgers_terms(ane_loss *loss, void *user) {
    ane_status status = ane_loss_add_conservation(loss, 1, burgers_flux, NULL, NULL);
    status = status ? status : ane_loss_add_entropy(loss, 1, burgers_entropy, NULL, NULL);
    return status ? status : ane_loss_add_boundary(loss, before_the_end, 1, dirichlet, user);
}

static double poisson(const double *x) { return sin(pi * x[0]) * sin(pi * x[1]); }

/* The outputs are u and the two components of sigma. */
static int poisson_system(const ane_batch *batch, double *out, void *user) {
    (void)user;
    for (size_t i = 0; i < batch->count; i++) {
        const double *x = batch->x + 2 * i;
        const double *grad = batch->grad_u + 6 * i;
        out[3 * i] = batch->u[3 * i + 1] + grad[0];
        out[3 * i + 1] = batch->u[3 * i + 2] + grad[1];
        out[3 * i + 2] = grad[2] + grad[5] - 2 * pi * pi * sin(pi * x[0]) * sin(pi * x[1]);
    }
    return 0;
}

static ane_status poisson_terms(ane_loss *loss, void *user) {
    const ane_status status = ane_loss_add_interior(loss, 3, poisson_system, NULL);
    return status ? status : ane_loss_add_boundary(loss, NULL, 1, dirichlet, user);
}

static double periodic(const double *x) { return cos(2 * pi * (x[0] - x[1] / 2)); }

static int transport(const ane_batch *batch, double *out, void *user) {
    (void)user;
    for (size_t i = 0; i < batch->count; i++) {
        out[i] = batch->grad_u[2 * i + 1] + batch->grad_u[2 * i] / 2;
    }
    return 0;
}

static ane_status periodic_terms(ane_loss *loss, void *user) {
    ane_status status = ane_loss_add_interior(loss, 1, transport, NULL);
    status = status ? status : ane_loss_add_periodic(loss, 0);
    return status ? status : ane_loss_add_boundary(loss, initial, 1, dirichlet, user);
}

static double logistic(const double *x) {
    const double a = x[0] - x[1] < 0.3 ? 0.7 : 0.2;
    return a * exp(x[1]) / (1 - a + a * exp(x[1]));
}

static int growth(const ane_batch *batch, double *out, void *user) {
    (void)user;
    for (size_t i = 0; i < batch->count; i++) {
        out[i] = batch->grad_u[2 * i] + batch->grad_u[2 * i + 1] - batch->u[i] * (1 - batch->u[i]);
    }
    return 0;
}

static ane_status logistic_terms(ane_loss *loss, void *user) {
    const ane_status status = ane_loss_add_interior(loss, 1, growth, NULL);
    return status ? status : ane_loss_add_boundary(loss, initial_or_left, 1, dirichlet, user);
}

static double diagonal(const double *x) { return problem_named("diagonal")->exact(x); }

static int diagonal_residual(const ane_batch *batch, double *out, void *user) {
    (void)user;
    const scalar_fn f = problem_named("diagonal")->f;
    for (size_t i = 0; i < batch->count; i++) {
        const double along = (batch->grad_u[2 * i] + batch->grad_u[2 * i + 1]) / sqrt(2);
        out[i] = along + batch->u[i] - f(batch->x + 2 * i);
    }
    return 0;
}

static ane_status diagonal_terms(ane_loss *loss, void *user) {
    const ane_status status = ane_loss_add_interior(loss, 1, diagonal_residual, NULL);
    return status ? status : ane_loss_add_boundary(loss, initial_or_left, 1, dirichlet, user);
}

const problem custom_problems[] = {
    {"burgers-shock", 2, {-1, 0}, {1, 1}, shock, .terms = burgers_terms, .outputs = 1},
    {"burgers-fan", 2, {-1, 0}, {1, 1}, fan, .terms = burgers_terms, .outputs = 1},
    {"poisson", 2, {0, 0}, {1, 1}, poisson, .terms = poisson_terms, .outputs = 3},
    {"periodic", 2, {0, 0}, {1, 1}, periodic, .terms = periodic_terms, .outputs = 1},
    {"logistic", 2, {0, 0}, {1, 1}, logistic, .terms = logistic_terms, .outputs = 1},
    {"diagonal-custom", 2, {0, 0}, {1, 1}, diagonal, .terms = diagonal_terms, .outputs = 1},
    {.name = NULL}};
