/* With A the inputs at the points, inverse iteration w <- (G + penalty A^T A)^-1 G w keeps the part
 * of w that A annihilates and damps the rest; failing such a part, it tends to the smallest
 * singular vector. */
#include "strategy/paper/null_space.h"

#include "init/equilibrate.h"
#include "kernels/linalg.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <string.h>

enum { GRAM_PLACES = 2048, SWEEPS = 12 };

static const double penalty = 1e4;
/* Damps combinations of inputs that nearly cancel, which would take huge weights. */
static const double shift = 1e-7;

/* The inputs at a point, and then the constant. */
static void find_inputs(const ane_survey *survey, const double *x, double *inputs) {
    const size_t width = survey->network->shape.size[survey->depth];
    memcpy(inputs, ane_layers_inputs(&survey->layers, survey->depth, x), width * sizeof(double));
    inputs[width] = 1;
}

static void add_outer_product(size_t n, double weight, const double *vector, double *matrix) {
    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; vector[i] != 0 && j <= i; j++) {
            matrix[i * n + j] += weight * vector[i] * vector[j];
        }
    }
}

ane_status ane_null_space_make(const ane_survey *survey, ane_random *random, ane_watch *watch,
                               ane_null_space *space) {
    const size_t n = survey->network->shape.size[survey->depth] + 1;
    *space = (ane_null_space){.survey = survey, .size = n};
    space->gram = ANE_NEW(double, (2 * n + 3) * n);
    if (!space->gram) {
        return ANE_ERR_MEMORY;
    }
    space->factor = space->gram + n * n;
    space->scales = space->factor + n * n;
    space->mean = space->scales + n;
    space->work = space->mean + n;
    const ane_cells *cells = &survey->cells;
    const size_t count = ane_min(cells->rows, GRAM_PLACES);
    for (size_t i = 0; i < count; i++) {
        ANE_TRY(ane_watch_poll(watch));
        const size_t row = count == cells->rows ? i : ane_random_index(random, cells->rows);
        find_inputs(survey, cells->places[row], space->work);
        add_outer_product(n, 1 / (double)count, space->work, space->gram);
    }
    ane_equilibrate(n, space->gram, 0, space->scales);
    return ANE_OK;
}

void ane_null_space_free(ane_null_space *space) {
    free(space->gram);
    *space = (ane_null_space){0};
}

ane_status ane_null_space_set(ane_null_space *space, size_t count, const double *points,
                              ane_watch *watch) {
    const size_t n = space->size;
    memcpy(space->factor, space->gram, n * n * sizeof(double));
    ane_fill(n, space->mean, 0);
    for (size_t p = 0; p < count; p++) {
        ANE_TRY(ane_watch_poll(watch));
        find_inputs(space->survey, points + p * space->survey->cells.dim, space->work);
        for (size_t i = 0; i < n; i++) {
            space->mean[i] += space->work[i] / (double)count;
            space->work[i] *= space->scales[i];
        }
        add_outer_product(n, penalty / (double)count, space->work, space->factor);
    }
    for (size_t i = 0; i < n; i++) {
        space->factor[i * n + i] += shift;
    }
    return ane_cholesky(n, space->factor, watch, &space->definite);
}

/* Scales w to w^T G w = 1, unless it is zero, and leaves G w in the work array. */
static bool normalise(const ane_null_space *space, double *w) {
    const size_t n = space->size;
    ane_symmetric_multiply(n, space->gram, w, space->work);
    const double square = ane_dot(n, w, space->work);
    if (!isfinite(square) || square <= 1e-12 * ane_dot(n, w, w)) {
        return false;
    }
    for (size_t i = 0; i < n; i++) {
        w[i] /= sqrt(square);
        space->work[i] /= sqrt(square);
    }
    return true;
}

ane_status ane_null_space_project(const ane_null_space *space, ane_watch *watch, double *neuron,
                                  bool *found) {
    const size_t n = space->size;
    neuron[n - 1] = -ane_dot(n - 1, neuron, space->mean);
    for (size_t i = 0; i < n; i++) {
        neuron[i] = space->scales[i] > 0 ? neuron[i] / space->scales[i] : 0;
    }
    *found = space->definite && normalise(space, neuron);
    for (int sweep = 0; *found && sweep < SWEEPS; sweep++) {
        ANE_TRY(ane_watch_poll(watch));
        memcpy(neuron, space->work, n * sizeof(double));
        ane_cholesky_solve(n, space->factor, neuron);
        *found = normalise(space, neuron);
    }
    for (size_t i = 0; i < n; i++) {
        neuron[i] *= space->scales[i];
    }
    return ANE_OK;
}
