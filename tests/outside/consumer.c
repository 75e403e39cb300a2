/* The least that a dependent program does. It ends with status 0 if the answer is right. */
#include <ane/ane.h>

#include <math.h>
#include <stdio.h>
#include <string.h>

static int wave(size_t count, size_t dim, const double *x, double *out, void *user) {
    (void)user;
    for (size_t i = 0; i < count; i++) {
        out[i] = sin(x[i * dim]);
    }
    return 0;
}

int main(void) {
    const double lower = 0, upper = 3, x = 1;
    double value = 0;
    ane_mesh *mesh = NULL;
    ane_loss *loss = NULL;
    ane_driver *driver = NULL;
    if (ane_mesh_create_box(1, &lower, &upper, NULL, &mesh) != ANE_OK ||
        ane_loss_create_function(mesh, wave, NULL, &loss) != ANE_OK ||
        ane_driver_create(loss, &driver) != ANE_OK || ane_driver_run(driver) != ANE_OK ||
        ane_network_evaluate(ane_driver_network(driver), 1, &x, &value) != ANE_OK) {
        fprintf(stderr, "%s\n", ane_last_error());
    }
    ane_driver_destroy(driver);
    ane_loss_destroy(loss);
    ane_mesh_destroy(mesh);
    printf("%s %d.%d.%d\n", ane_version(), ANE_VERSION_MAJOR, ANE_VERSION_MINOR, ANE_VERSION_PATCH);
    return fabs(value - sin(x)) > 0.05 || strcmp(ane_version(), ANE_VERSION_STRING) != 0;
}
