/* An epidemic, marched through 60 days: S' = -0.8 S I, I' = 0.8 S I - I / 4. */
#include "compare.h"

static int equations(const ane_batch *batch, double *out, void *user) {
    (void)user;
    for (size_t i = 0; i < batch->count; i++) {
        const double *u = batch->u + 2 * i;
        const double *rate = batch->grad_u + 2 * i;
        out[2 * i] = rate[0] + 0.8 * u[0] * u[1];
        out[2 * i + 1] = rate[1] - 0.8 * u[0] * u[1] + u[1] / 4;
    }
    return 0;
}

static int initial_values(const ane_batch *batch, double *out, void *user) {
    (void)user;
    for (size_t i = 0; i < batch->count; i++) {
        out[2 * i] = batch->u[2 * i] - 0.995;
        out[2 * i + 1] = batch->u[2 * i + 1] - 0.005;
    }
    return 0;
}

int main(void) {
    ane_mesh *days = NULL;
    ane_loss *loss = NULL;
    ane_driver *driver = NULL;
    check(ane_mesh_create_box(1, (double[]){0}, (double[]){60}, NULL, &days));
    check(ane_loss_create_custom(days, 2, &loss));
    check(ane_loss_set_time_axis(loss, 0));
    check(ane_loss_add_interior(loss, 2, equations, NULL));
    check(ane_loss_add_boundary(loss, NULL, 2, initial_values, NULL)); /* never at the last time */
    check(ane_driver_create(loss, &driver));
    check(ane_driver_set_tolerance(driver, 1e-4));
    check(ane_driver_run(driver));

    const ane_network *network = ane_driver_network(driver);
    double u[2];
    check(ane_network_evaluate(network, 1, (double[]){60}, u));
    /* S + I - log(S) / 3.2 is constant. */
    const double drift = u[0] + u[1] - log(u[0] / 0.995) / 3.2 - 1;
    printf("%zu pieces; %.2f%% escape infection; the invariant drifts by %.0e\n",
           ane_network_piece_count(network), 100 * u[0], drift);
    ane_driver_destroy(driver);
    ane_loss_destroy(loss);
    ane_mesh_destroy(days);
    return u[0] < 0.1 && fabs(drift) < 1e-3 ? 0 : 1;
}
