/* u_t + u_x = u (1 - u) with a jump, and with derivatives of its own. Points are (x, t). */
#include "compare.h"

static double exact(double x, double t) {
    const double a = x - t < 0.3 ? 0.7 : 0.2;
    return a * exp(t) / (1 - a + a * exp(t));
}

static int growth(const ane_batch *batch, double *out, void *user) {
    (void)user;
    for (size_t i = 0; i < batch->count; i++) {
        out[i] = batch->grad_u[2 * i] + batch->grad_u[2 * i + 1] - batch->u[i] * (1 - batch->u[i]);
    }
    return 0;
}

static int growth_derivatives(const ane_batch *batch, double *by_u, double *by_grad_u, void *user) {
    (void)user;
    for (size_t i = 0; i < batch->count; i++) {
        by_u[i] = 2 * batch->u[i] - 1;
        by_grad_u[2 * i] = by_grad_u[2 * i + 1] = 1;
    }
    return 0;
}

static int inflow(size_t count, size_t dim, const double *x, double *out, void *user) {
    (void)user;
    for (size_t i = 0; i < count; i++) {
        out[i] = x[i * dim] == 0 || x[i * dim + 1] == 0;
    }
    return 0;
}

static int data(const ane_batch *batch, double *out, void *user) {
    (void)user;
    for (size_t i = 0; i < batch->count; i++) {
        out[i] = batch->u[i] - exact(batch->x[2 * i], batch->x[2 * i + 1]);
    }
    return 0;
}

int main(void) {
    ane_loss *loss = empty_loss(0, 1);
    check(ane_loss_add_interior(loss, 1, growth, NULL));
    check(ane_loss_add_boundary(loss, inflow, 1, data, NULL));
    check(ane_loss_set_term_derivatives(loss, 0, growth_derivatives, NULL, NULL));
    check(ane_loss_check_derivatives(loss, NULL));
    return solve(loss, 0.01, 0, exact) < 0.02 ? 0 : 1;
}
