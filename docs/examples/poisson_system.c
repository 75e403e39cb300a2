/* -Laplace u = f on the unit square, as the first-order system sigma + grad u = 0, div sigma = f.
 * The outputs are u and the two components of sigma. */
#include "compare.h"

static const double pi = 3.141592653589793;

static double exact(double x, double y) { return sin(pi * x) * sin(pi * y); }

static int equations(const ane_batch *batch, double *out, void *user) {
    (void)user;
    for (size_t i = 0; i < batch->count; i++) {
        const double *x = batch->x + 2 * i;
        const double *u = batch->u + 3 * i;
        const double *grad = batch->grad_u + 6 * i; /* [output][axis] */
        out[3 * i] = u[1] + grad[0];
        out[3 * i + 1] = u[2] + grad[1];
        out[3 * i + 2] = grad[2] + grad[5] - 2 * pi * pi * sin(pi * x[0]) * sin(pi * x[1]);
    }
    return 0;
}

static int vanishes(const ane_batch *batch, double *out, void *user) {
    (void)user;
    for (size_t i = 0; i < batch->count; i++) {
        out[i] = batch->u[3 * i];
    }
    return 0;
}

int main(void) {
    ane_loss *loss = empty_loss(0, 3);
    check(ane_loss_add_interior(loss, 3, equations, NULL));
    check(ane_loss_add_boundary(loss, NULL, 1, vanishes, NULL));
    return solve(loss, 0.25, 0, exact) < 0.05 ? 0 : 1;
}
