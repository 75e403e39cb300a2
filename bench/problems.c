/* Posing a problem to the library, and measuring an answer. */
#include "problems.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { BATCH = 1000 };

const problem *problem_named(const char *name) {
    const problem *lists[] = {published_problems, varied_problems,  custom_problems,
                              smooth_problems,    steady_problems,  treacherous_problems,
                              assorted_problems,  assorted_systems, time_ode_problems,
                              time_pde_problems};
    for (size_t l = 0; l < sizeof lists / sizeof(const problem *); l++) {
        for (const problem *p = lists[l]; p->name; p++) {
            if (strcmp(p->name, name) == 0) {
                return p;
            }
        }
    }
    return NULL;
}

/* Knuth's 64-bit linear congruential generator, which the library does not use. */
void problem_point(const problem *p, uint64_t *state, double *x) {
    do {
        for (size_t k = 0; k < p->dim; k++) {
            *state = *state * 6364136223846793005U + 1442695040888963407U;
            x[k] = p->lower[k] + (p->upper[k] - p->lower[k]) * ((double)(*state >> 11U) * 0x1p-53);
        }
    } while (p->contains && !p->contains(x));
}

static int tabulate(scalar_fn field, size_t count, size_t dim, const double *x, double *out) {
    for (size_t i = 0; i < count; i++) {
        out[i] = field(x + i * dim);
    }
    return 0;
}

static int call_exact(size_t count, size_t dim, const double *x, double *out, void *user) {
    return tabulate(((const problem *)user)->exact, count, dim, x, out);
}

static int call_gamma(size_t count, size_t dim, const double *x, double *out, void *user) {
    return tabulate(((const problem *)user)->gamma, count, dim, x, out);
}

static int call_f(size_t count, size_t dim, const double *x, double *out, void *user) {
    return tabulate(((const problem *)user)->f, count, dim, x, out);
}

static int call_beta(size_t count, size_t dim, const double *x, double *out, void *user) {
    for (size_t i = 0; i < count; i++) {
        ((const problem *)user)->beta(x + i * dim, out + i * dim);
    }
    return 0;
}

static ane_status samples_loss(const problem *p, ane_loss **out) {
    double *x = malloc(p->samples * (p->dim + 1) * sizeof *x);
    if (!x) {
        return ANE_ERR_MEMORY;
    }
    double *values = x + p->samples * p->dim;
    uint64_t state = 20260101;
    for (size_t i = 0; i < p->samples; i++) {
        problem_point(p, &state, x + i * p->dim);
        values[i] = p->exact(x + i * p->dim);
    }
    const ane_status status = ane_loss_create_samples(p->dim, p->samples, x, values, NULL, out);
    free(x);
    return status;
}

static ane_status loss_on(const problem *p, const ane_mesh *mesh, ane_loss **out) {
    const union {
        const problem *readonly;
        void *user;
    } data = {p};
    if (p->terms) {
        const ane_status status = ane_loss_create_custom(mesh, p->outputs, out);
        return status == ANE_OK ? p->terms(*out, data.user) : status;
    }
    if (p->beta) {
        return ane_loss_create_advection(mesh, call_beta, p->gamma ? call_gamma : NULL,
                                         p->f ? call_f : NULL, call_exact, data.user, out);
    }
    return ane_loss_create_function(mesh, call_exact, data.user, out);
}

ane_status problem_loss(const problem *p, size_t cells, ane_loss **out) {
    if (p->samples > 0) {
        return samples_loss(p, out);
    }
    const size_t counts[] = {cells, cells, cells};
    ane_mesh *mesh = NULL;
    ane_status status =
        p->mesh ? p->mesh(&mesh)
                : ane_mesh_create_box(p->dim, p->lower, p->upper, cells ? counts : NULL, &mesh);
    if (status == ANE_OK) {
        status = loss_on(p, mesh, out);
    }
    ane_mesh_destroy(mesh);
    return status;
}

accuracy problem_accuracy(const problem *p, const ane_network *network, size_t points) {
    const size_t outputs = ane_network_outputs(network);
    long double squares[2] = {0, 0}; /* of the error and of the solution */
    double low[2] = {INFINITY, INFINITY};
    double high[2] = {-INFINITY, -INFINITY};
    uint64_t state = 987654321;
    long double fourth = 0; /* squares[0]^2 / fourth is about how many points hold the error */
    for (size_t done = 0;
         done < points || (done < 25 * points && squares[0] * squares[0] < 100 * fourth);
         done += BATCH) {
        double x[BATCH * 8];
        double values[BATCH * MOST_OUTPUTS];
        for (size_t i = 0; i < BATCH; i++) {
            problem_point(p, &state, x + i * p->dim);
        }
        if (outputs > MOST_OUTPUTS || ane_network_evaluate(network, BATCH, x, values) != ANE_OK) {
            return (accuracy){NAN, NAN};
        }
        for (size_t i = 0; i < BATCH; i++) {
            const double pair[2] = {values[i * outputs], p->exact(x + i * p->dim)};
            const long double error = pair[0] - pair[1];
            squares[0] += error * error;
            fourth += error * error * error * error;
            squares[1] += (long double)pair[1] * pair[1];
            for (size_t k = 0; k < 2; k++) {
                low[k] = fmin(low[k], pair[k]);
                high[k] = fmax(high[k], pair[k]);
            }
        }
    }
    return (accuracy){(double)sqrtl(squares[0] / squares[1]),
                      fmax(0, fmax(high[0] - high[1], low[1] - low[0])) / (high[1] - low[1])};
}

double problem_error(const problem *p, const ane_network *network) {
    return problem_accuracy(p, network, 400000).error;
}
