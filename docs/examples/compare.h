/* What the examples share: solving, and comparing the first output with a known solution. */
#ifndef ANE_EXAMPLES_COMPARE_H
#define ANE_EXAMPLES_COMPARE_H

#include <ane/ane.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static inline void check(ane_status status) {
    if (status != ANE_OK) {
        fprintf(stderr, "%s\n", ane_last_error());
        exit(1);
    }
}

/* A loss with no terms, on the box from (left, 0) to (1, 1). */
static inline ane_loss *empty_loss(double left, size_t outputs) {
    ane_mesh *mesh = NULL;
    ane_loss *loss = NULL;
    check(ane_mesh_create_box(2, (double[]){left, 0}, (double[]){1, 1}, NULL, &mesh));
    check(ane_loss_create_custom(mesh, outputs, &loss));
    ane_mesh_destroy(mesh);
    return loss;
}

/* Solves to a tolerance, destroys the loss, and returns the relative L2 error on that box. */
static inline double solve(ane_loss *loss, double tolerance, double left,
                           double (*exact)(double x, double y)) {
    ane_driver *driver = NULL;
    check(ane_driver_create(loss, &driver));
    check(ane_driver_set_tolerance(driver, tolerance));
    check(ane_driver_set_time_limit(driver, INFINITY));
    check(ane_driver_set_monitor(driver, ane_monitor_print, stdout));
    check(ane_driver_run(driver));
    for (size_t term = 0; term < ane_loss_term_count(loss); term++) {
        printf("term %zu has %.0f%% of the loss\n", term,
               100 * ane_driver_term_share(driver, term));
    }
    double error = 0;
    double norm = 0;
    for (int i = 0; i < 200000; i++) {
        const double x[] = {left + (1 - left) * (i + 0.5) / 200000, fmod(i * 0.6180339887, 1)};
        double u[3];
        check(ane_network_evaluate(ane_driver_network(driver), 1, x, u));
        error += pow(u[0] - exact(x[0], x[1]), 2);
        norm += pow(exact(x[0], x[1]), 2);
    }
    printf("relative residual %.4f, true error %.4f\n", ane_driver_error_estimate(driver),
           sqrt(error / norm));
    ane_driver_destroy(driver);
    ane_loss_destroy(loss);
    return sqrt(error / norm);
}

#endif
