/* A shock, which the flux balance moves at the right speed. */
#include "burgers.h"

static double exact(double x, double t) { return x < t / 2; }

int main(void) {
    double states[] = {1, 0};
    ane_loss *loss = empty_loss(-1, 1);
    check(ane_loss_add_conservation(loss, 1, flux, NULL, NULL));
    check(ane_loss_add_boundary(loss, all_but_the_top, 1, two_states, states));
    return solve(loss, 0.025, -1, exact) < 0.06 ? 0 : 1;
}
