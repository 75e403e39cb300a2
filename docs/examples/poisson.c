/* -Laplace u = 1 on the unit square, with u = 0 on its boundary. */
#include <ane/ane.h>
#include <stdio.h>

static int poisson(const ane_batch *batch, double *out, void *user) {
    (void)user;
    for (size_t i = 0; i < batch->count; i++) {
        out[i] = batch->hess_u[4 * i] + batch->hess_u[4 * i + 3] + 1; /* u_xx + u_yy + 1 */
    }
    return 0;
}

static int vanishes(const ane_batch *batch, double *out, void *user) {
    (void)user;
    for (size_t i = 0; i < batch->count; i++) {
        out[i] = batch->u[i];
    }
    return 0;
}

int main(void) {
    ane_mesh *mesh = NULL;
    ane_loss *loss = NULL;
    ane_driver *driver = NULL;
    double u = 0;
    const int failed =
        ane_mesh_create_box(2, (double[]){0, 0}, (double[]){1, 1}, NULL, &mesh) ||
        ane_loss_create_custom(mesh, 1, &loss) || ane_loss_set_order(loss, 2) ||
        ane_loss_add_interior(loss, 1, poisson, NULL) ||
        ane_loss_add_boundary(loss, NULL, 1, vanishes, NULL) || ane_driver_create(loss, &driver) ||
        ane_driver_set_tolerance(driver, 1e-3) || ane_driver_run(driver) ||
        ane_network_evaluate(ane_driver_network(driver), 1, (double[]){0.5, 0.5}, &u);
    if (failed) {
        fprintf(stderr, "%s\n", ane_last_error());
    } else {
        printf("u(0.5, 0.5) = %.5f; the series gives 0.07367\n", u);
    }
    ane_driver_destroy(driver);
    ane_loss_destroy(loss);
    ane_mesh_destroy(mesh);
    return failed || u < 0.0735 || u > 0.0739;
}
