/* A small problem of each loss on the unit square, whose callbacks report to an observer. */
#ifndef ANE_TESTS_SMALL_PROBLEMS_H
#define ANE_TESTS_SMALL_PROBLEMS_H

#include "check.h"
#include "support/error.h"
#include "support/random.h"

#include <stdlib.h>

typedef enum { FUNCTION, SAMPLES, ADVECTION, RESIDUAL, CONSERVATION, LOSS_KINDS } loss_kind;

/* Sees the points of every callback call, and gives the code that the callback returns. It is the
 * callbacks' user pointer, and may be NULL. */
typedef struct observer observer;
struct observer {
    int (*see)(observer *self, size_t count, const double *x);
};

static inline int observed(void *user, size_t count, const double *x) {
    observer *self = user;
    return self ? self->see(self, count, x) : 0;
}

static inline double hill(const double *x) { return 1 / (1 + 4 * x[0] * x[0] + 9 * x[1] * x[1]); }

static inline int hill_field(size_t count, size_t dim, const double *x, double *out, void *user) {
    for (size_t i = 0; i < count; i++) {
        out[i] = hill(x + i * dim);
    }
    return observed(user, count, x);
}

static inline int bent_flow(size_t count, size_t dim, const double *x, double *out, void *user) {
    for (size_t i = 0; i < count; i++) {
        out[i * dim] = 1;
        out[i * dim + 1] = 1 + x[i * dim];
    }
    return observed(user, count, x);
}

static inline int at_the_start(size_t count, size_t dim, const double *x, double *out, void *user) {
    for (size_t i = 0; i < count; i++) {
        out[i] = x[i * dim + 1] == 0;
    }
    return observed(user, count, x);
}

static inline int hill_misfit(const ane_batch *batch, double *out, void *user) {
    for (size_t i = 0; i < batch->count; i++) {
        out[i] = batch->u[i] - hill(batch->x + 2 * i);
    }
    return observed(user, batch->count, batch->x);
}

static inline int decay_residual(const ane_batch *batch, double *out, void *user) {
    for (size_t i = 0; i < batch->count; i++) {
        out[i] = batch->grad_u[2 * i + 1] + batch->u[i] * batch->u[i];
    }
    return observed(user, batch->count, batch->x);
}

static inline int decay_derivative(const ane_batch *batch, double *by_u, double *by_grad_u,
                                   void *user) {
    for (size_t i = 0; i < batch->count; i++) {
        by_u[i] = 2 * batch->u[i];
        by_grad_u[2 * i + 1] = 1;
    }
    return observed(user, batch->count, batch->x);
}

static inline int burgers_flux(const ane_batch *batch, double *out, void *user) {
    for (size_t i = 0; i < batch->count; i++) {
        out[2 * i] = batch->u[i] * batch->u[i] / 2;
        out[2 * i + 1] = batch->u[i];
    }
    return observed(user, batch->count, batch->x);
}

static inline ane_status pose_samples(size_t count, ane_loss **out) {
    double *x = malloc(3 * count * sizeof *x);
    if (!x) {
        return ANE_ERR_MEMORY;
    }
    double *values = x + 2 * count;
    ane_random random = ane_random_seeded(count);
    for (size_t i = 0; i < count; i++) {
        x[2 * i] = ane_random_uniform(&random);
        x[2 * i + 1] = ane_random_uniform(&random);
        values[i] = hill(x + 2 * i);
    }
    const ane_status status = ane_loss_create_samples(2, count, x, values, NULL, out);
    free(x);
    return status;
}

static inline ane_status pose_custom(loss_kind kind, const ane_mesh *mesh, observer *user,
                                     ane_loss **out) {
    ANE_TRY(ane_loss_create_custom(mesh, 1, out));
    if (kind == RESIDUAL) {
        ANE_TRY(ane_loss_add_interior(*out, 1, decay_residual, user));
        ANE_TRY(ane_loss_set_term_derivatives(*out, 0, decay_derivative, NULL, user));
    } else {
        ANE_TRY(ane_loss_add_conservation(*out, 1, burgers_flux, hill_misfit, user));
        ANE_TRY(ane_loss_add_entropy(*out, 1, burgers_flux, NULL, user));
    }
    return ane_loss_add_boundary(*out, at_the_start, 1, hill_misfit, user);
}

/* The mesh may be any part of the unit square. Samples do without it. After a failure too, *out is
 * the caller's to destroy. */
static inline ane_status pose(loss_kind kind, const ane_mesh *mesh, observer *user,
                              ane_loss **out) {
    switch (kind) {
    case FUNCTION:
        return ane_loss_create_function(mesh, hill_field, user, out);
    case SAMPLES:
        return pose_samples(300, out);
    case ADVECTION:
        return ane_loss_create_advection(mesh, bent_flow, hill_field, hill_field, hill_field, user,
                                         out);
    default:
        return pose_custom(kind, mesh, user, out);
    }
}

/* With so many quadrature cells along each axis; 0 leaves them free. */
static inline ane_status unit_square(size_t cells, ane_mesh **out) {
    return ane_mesh_create_box(2, (const double[]){0, 0}, (const double[]){1, 1},
                               cells > 0 ? (const size_t[]){cells, cells} : NULL, out);
}

/* The unit square without the square from 0.4 to 0.6. */
static inline ane_status pierced_square(ane_mesh **out) {
    const double rings[] = {0, 0, 1, 0, 1, 1, 0, 1, 0.4, 0.4, 0.6, 0.4, 0.6, 0.6, 0.4, 0.6};
    return ane_mesh_create_polygon(2, (const size_t[]){4, 4}, rings, out);
}

/* Budgets under which a run grows its network a few times, and stops at the limit on rounds. */
static inline ane_status make_brief(ane_driver *driver, ane_strategy strategy, size_t rounds) {
    ANE_TRY(ane_driver_set_strategy(driver, strategy));
    ANE_TRY(ane_driver_set_tolerance(driver, 1e-9));
    ANE_TRY(ane_driver_set_time_limit(driver, INFINITY));
    ANE_TRY(ane_driver_set_max_iterations(driver, 2));
    return ane_driver_set_max_rounds(driver, rounds);
}

static inline ane_driver *brief_driver(loss_kind kind, ane_strategy strategy, size_t rounds,
                                       observer *user) {
    ane_mesh *mesh = NULL;
    ane_loss *loss = NULL;
    ane_driver *driver = NULL;
    assert_ok(unit_square(strategy == ANE_STRATEGY_PAPER ? 12 : 0, &mesh));
    assert_ok(pose(kind, mesh, user, &loss));
    assert_ok(ane_driver_create(loss, &driver));
    assert_ok(make_brief(driver, strategy, rounds));
    ane_loss_destroy(loss);
    ane_mesh_destroy(mesh);
    return driver;
}

/* A hash of every bit of a network, or 0 if it cannot be saved. Any thread may call it. */
static inline uint64_t fingerprint(const ane_network *network) {
    unsigned char bytes[16384];
    size_t size = 0;
    uint64_t hash = 0;
    if (ane_network_save_buffer(network, bytes, sizeof bytes, &size) == ANE_OK) {
        for (size_t i = 0; i < size; i++) {
            hash = ane_mix(hash + bytes[i]);
        }
    }
    return hash;
}

#endif
