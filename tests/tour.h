/* A walk through most of the API, for tests of the conditions that a host may call it under. It
 * asserts nothing, so any thread may take it, and its own arithmetic is exact in every mode. */
#ifndef ANE_TESTS_TOUR_H
#define ANE_TESTS_TOUR_H

#include "smooth_problems.h"

#include <stdio.h>

enum { TOUR_CELLS = 4096 };

typedef struct {
    observer watcher; /* sees every callback, and the monitor with no points */
    size_t threads;
    const char *path; /* of a file to write */
    uint64_t hash;    /* of all results */

    ane_mesh *mesh;
    ane_loss *loss;
    ane_driver *driver;
    ane_network *network;
    ane_partition *partition;
    double numbers[2 * ANE_MAX_WIDTH];
    unsigned char marked[TOUR_CELLS];
} tour;

static inline void tour_note(tour *t, size_t count) {
    for (size_t i = 0; i < count; i++) {
        uint64_t bits = 0;
        memcpy(&bits, t->numbers + i, sizeof bits);
        t->hash = ane_mix(t->hash + bits);
    }
}

static inline ane_status tour_note_file(tour *t, ane_status written) {
    FILE *file = written == ANE_OK ? fopen(t->path, "rb") : NULL;
    if (file) {
        for (int c = getc(file); c != EOF; c = getc(file)) {
            t->hash = ane_mix(t->hash + (uint64_t)c);
        }
        fclose(file);
    }
    return written;
}

static inline void tour_clear(tour *t) {
    ane_partition_destroy(t->partition);
    ane_network_destroy(t->network);
    ane_driver_destroy(t->driver);
    ane_loss_destroy(t->loss);
    ane_mesh_destroy(t->mesh);
    t->partition = NULL;
    t->network = NULL;
    t->driver = NULL;
    t->loss = NULL;
    t->mesh = NULL;
}

static inline int tour_monitor(const ane_round *round, void *user) {
    (void)round;
    return observed(user, 0, NULL);
}

static inline ane_status tour_evaluate(tour *t) {
    static const double x[24] = {0.1, 0.2, 0.3, 0.7, 1e-310, 0.9};
    ANE_TRY(ane_network_evaluate(t->network, 1, x, t->numbers));
    ANE_TRY(ane_network_evaluate(t->network, 12, x, t->numbers + 1));
    ANE_TRY(ane_network_evaluate_gradient(t->network, 3, x, NULL, t->numbers + 13));
    ANE_TRY(ane_network_evaluate_hessian(t->network, 3, x, NULL, NULL, t->numbers + 19));
    tour_note(t, 31);
    return ANE_OK;
}

static inline ane_status tour_survey(tour *t) {
    ANE_TRY(ane_partition_create(t->network, t->mesh, &t->partition));
    const size_t cells = ane_partition_cell_count(t->partition);
    ANE_TRY(ane_check_size("cells", cells, TOUR_CELLS));
    ANE_TRY(ane_loss_indicators(t->loss, t->network, t->partition, t->numbers));
    ANE_TRY(ane_partition_mark(t->partition, t->numbers, ANE_MARKING_BULK, 0.3, t->marked));
    tour_note(t, cells);
    for (size_t cell = 0; cell < cells; cell++) {
        size_t found = 0;
        ANE_TRY(ane_partition_cell_centroid(t->partition, cell, t->numbers));
        ANE_TRY(ane_partition_locate(t->partition, 1, t->numbers, &found));
        t->numbers[2] = ane_partition_cell_measure(t->partition, cell);
        t->hash += found;
        tour_note(t, 3);
    }
    ANE_TRY(ane_loss_estimator(t->loss, t->network, t->numbers));
    tour_note(t, 1);
    return ANE_OK;
}

static inline ane_status tour_write(tour *t) {
    ANE_TRY(ane_driver_write_csv(t->driver, t->path)); /* it holds times */
    ANE_TRY(tour_note_file(t, ane_driver_write_svg(t->driver, NULL, t->path)));
    ANE_TRY(tour_note_file(t, ane_partition_write_vtk(t->partition, NULL, t->path)));
    ANE_TRY(tour_note_file(t, ane_partition_write_svg(t->partition, 0, t->marked, NULL, t->path)));
    ANE_TRY(tour_note_file(t, ane_network_export_c(t->network, "u", t->path)));
    ANE_TRY(tour_note_file(t, ane_network_save(t->network, t->path)));
    ane_network_destroy(t->network);
    return ane_network_load(t->path, &t->network);
}

static inline ane_status tour_solve(tour *t, loss_kind kind, ane_strategy strategy) {
    ANE_TRY(strategy == ANE_STRATEGY_PAPER ? unit_square(12, &t->mesh) : pierced_square(&t->mesh));
    ANE_TRY(pose(kind, t->mesh, &t->watcher, &t->loss));
    ANE_TRY(kind == RESIDUAL ? ane_loss_check_derivatives(t->loss, NULL) : ANE_OK);
    ANE_TRY(ane_driver_create(t->loss, &t->driver));
    ANE_TRY(make_brief(t->driver, strategy, 3));
    ANE_TRY(ane_driver_set_threads(t->driver, t->threads));
    ANE_TRY(ane_driver_set_monitor(t->driver, tour_monitor, &t->watcher));
    const ane_status status = ane_driver_run(t->driver);
    ANE_TRY(status == ANE_NOT_CONVERGED ? ANE_OK : status);
    ANE_TRY(ane_network_copy(ane_driver_network(t->driver), &t->network));
    ANE_TRY(ane_network_get_layer(t->network, 0, t->numbers, t->numbers + ANE_MAX_WIDTH));
    ANE_TRY(ane_network_set_layer(t->network, 0, t->numbers, t->numbers + ANE_MAX_WIDTH));
    ANE_TRY(tour_evaluate(t));
    ANE_TRY(tour_survey(t));
    return kind == FUNCTION ? tour_write(t) : ANE_OK;
}

static inline ane_status tour_smooth(tour *t, smooth_kind kind) {
    ANE_TRY(smooth_driver(kind, 3, &t->watcher, &t->driver));
    ANE_TRY(ane_driver_set_threads(t->driver, t->threads));
    ANE_TRY(ane_driver_set_monitor(t->driver, tour_monitor, &t->watcher));
    const ane_status status = ane_driver_run(t->driver);
    ANE_TRY(status == ANE_NOT_CONVERGED ? ANE_OK : status);
    t->numbers[0] = ane_driver_output_error(t->driver, 0);
    t->numbers[1] = ane_driver_residual(t->driver);
    tour_note(t, 2);
    ANE_TRY(ane_network_copy(ane_driver_network(t->driver), &t->network));
    return tour_evaluate(t);
}

static inline ane_status tour_widest(tour *t, ane_activation activation) {
    ANE_TRY(ane_network_create(2, 1, (size_t[]){ANE_MAX_WIDTH}, 1, 2, &t->network));
    ANE_TRY(ane_network_set_activation(t->network, 0, activation));
    for (size_t i = 0; i < sizeof t->numbers / sizeof *t->numbers; i++) {
        t->numbers[i] = (double)(i % 13 + 1) / 8;
    }
    ANE_TRY(ane_network_set_layer(t->network, 0, t->numbers, t->numbers));
    ANE_TRY(ane_network_set_layer(t->network, 1, t->numbers, t->numbers));
    return tour_evaluate(t);
}

/* After a failure, the thread's last error tells why. */
static inline ane_status take_tour(tour *t) {
    ane_status status = ANE_OK;
    for (int i = 0; i < 2 * LOSS_KINDS && status == ANE_OK; i++) {
        status = tour_solve(t, (loss_kind)(i / 2), (ane_strategy)(i % 2));
        tour_clear(t);
    }
    for (int i = 0; i < SMOOTH_KINDS && status == ANE_OK; i++) {
        status = tour_smooth(t, (smooth_kind)i);
        tour_clear(t);
    }
    for (int i = ANE_ACTIVATION_RELU; i <= ANE_ACTIVATION_SINE && status == ANE_OK; i++) {
        status = tour_widest(t, (ane_activation)i);
        tour_clear(t);
    }
    return status;
}

#endif
