/* u_t + u_x / 2 = 0, periodic in x. Points are (x, t). */
#include "compare.h"

static const double pi = 3.141592653589793;

static double exact(double x, double t) { return cos(2 * pi * (x - t / 2)); }

static int transport(const ane_batch *batch, double *out, void *user) {
    (void)user;
    for (size_t i = 0; i < batch->count; i++) {
        out[i] = batch->grad_u[2 * i + 1] + batch->grad_u[2 * i] / 2;
    }
    return 0;
}

static int at_the_start(size_t count, size_t dim, const double *x, double *out, void *user) {
    (void)user;
    for (size_t i = 0; i < count; i++) {
        out[i] = x[i * dim + 1] == 0;
    }
    return 0;
}

static int initial(const ane_batch *batch, double *out, void *user) {
    (void)user;
    for (size_t i = 0; i < batch->count; i++) {
        out[i] = batch->u[i] - cos(2 * pi * batch->x[2 * i]);
    }
    return 0;
}

int main(void) {
    ane_loss *loss = empty_loss(0, 1);
    check(ane_loss_add_interior(loss, 1, transport, NULL));
    check(ane_loss_add_periodic(loss, 0));
    check(ane_loss_add_boundary(loss, at_the_start, 1, initial, NULL));
    return solve(loss, 0.01, 0, exact) < 0.02 ? 0 : 1;
}
