/* A rarefaction. A standing jump balances the flux too, and the entropy condition rules it out. */
#include "burgers.h"

static double exact(double x, double t) { return fabs(x) < t ? x / t : copysign(1, x); }

/* The entropy u^2 / 2 along t, and its flux u^3 / 3 along x. */
static int entropy(const ane_batch *batch, double *out, void *user) {
    (void)user;
    for (size_t i = 0; i < batch->count; i++) {
        const double u = batch->u[i];
        out[2 * i] = u * u * u / 3;
        out[2 * i + 1] = u * u / 2;
    }
    return 0;
}

int main(void) {
    double states[] = {-1, 1};
    ane_loss *loss = empty_loss(-1, 1);
    check(ane_loss_add_conservation(loss, 1, flux, NULL, NULL));
    check(ane_loss_add_entropy(loss, 1, entropy, NULL, NULL));
    check(ane_loss_add_boundary(loss, all_but_the_top, 1, two_states, states));
    return solve(loss, 0.04, -1, exact) < 0.1 ? 0 : 1;
}
