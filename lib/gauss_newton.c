/* Levenberg-Marquardt. The loss has kinks, on which a strictly descending method stalls, so a step
 * may go uphill a little, and the best iterate is the result.
 *
 * A thin ramp steepens only along a curved valley, on which its slope times its width stays the
 * height of the jump. Plain steps d creep there, so they are corrected as in geodesic.c:
 *     d <- d - F^-1 (J^T r(theta + d) + damping metric d),   F = J^T J + damping metric. */
#include "optimizer.h"

#include "kernels/linalg.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <string.h>

enum { MEMORY = 8, MOST_CORRECTIONS = 4 };

static const double first_damping = 1e-3;
static const double least_damping = 1e-12;
static const double most_damping = 1e12;
/* As a part of the mean diagonal, or of 1 if that is less. A ramp that is w wide makes the mean
 * about 1 / w, and such a floor would freeze the parameters that have no part in the ramp. */
static const double metric_floor = 1e-4;
/* A step may raise the merit to the worst of the recent ones, but within this range of factors. */
static const double always_uphill = 1.1;
static const double most_uphill = 1.5;
/* A step is good if it achieves this part of the fall that was predicted. */
static const double good_gain = 0.25;
/* Below this mean diagonal no ramp is thin enough for corrections to repay their cost. */
static const double thin_ramp = 1e3;

typedef struct {
    ane_objective *objective;
    ane_objective *products; /* with J^T; NULL unless the rows are linear */
    ane_watch *watch;
    size_t count;
    double *matrix, *factor; /* J^T J, and the factor of its damped form */
    double *theta, *trial, *gradient, *step, *corrected;
    double *metric; /* the diagonal that the damping multiplies */
    double damping;
    double decay, ridge;
    double loss, merit;
    double recent[MEMORY]; /* the merits of the last iterates */
} marquardt;

/* Marquardt's diagonal, with a floor so that a neuron that barely counts cannot run away. */
void ane_damping_metric(size_t n, const double *matrix, double *metric) {
    double sum = 0;
    double used = 0;
    for (size_t i = 0; i < n; i++) {
        sum += matrix[i * n + i];
        used += matrix[i * n + i] > 0;
    }
    const double least = used > 0 ? metric_floor * fmin(sum / used, 1) : 1;
    for (size_t i = 0; i < n; i++) {
        metric[i] = matrix[i * n + i] + least;
    }
}

/* Solves for the damped step. Writes the fall in the loss that it predicts, or 0 without a step. */
static ane_status propose(marquardt *state, double *predicted) {
    const size_t n = state->count;
    for (size_t i = 0; i < n; i++) {
        memcpy(state->factor + i * n, state->matrix + i * n, (i + 1) * sizeof(double));
        state->factor[i * n + i] += state->damping * state->metric[i];
        state->step[i] = -state->gradient[i];
        ANE_TRY(ane_watch_row(state->watch, i));
    }
    bool definite = false;
    *predicted = 0;
    ANE_TRY(ane_cholesky(n, state->factor, state->watch, &definite));
    if (!definite || ane_first_nonfinite(n, state->step) < n) {
        return ANE_OK;
    }
    ane_cholesky_solve(n, state->factor, state->step);
    for (size_t i = 0; i < n; i++) {
        const double step = state->step[i];
        state->trial[i] = state->theta[i] + step;
        *predicted += step * (state->damping * state->metric[i] * step - state->gradient[i]);
    }
    return ANE_OK;
}

static double size_of(const marquardt *state, const double *theta) {
    return ANE_FREE_WEIGHT + ane_dot(state->count, theta, theta);
}

static double merit_of(const marquardt *state, const double *theta, double loss) {
    return loss * pow(size_of(state, theta), state->decay);
}

/* Near an iterate the merit is, up to a factor, the loss with this ridge added. */
static void add_ridge(marquardt *state) {
    const size_t n = state->count;
    const double ridge = state->ridge = state->decay * state->loss / size_of(state, state->theta);
    for (size_t i = 0; i < n; i++) {
        state->matrix[i * n + i] += ridge;
        state->gradient[i] += ridge * state->theta[i];
    }
}

static double highest_accepted(const marquardt *state) {
    double highest = always_uphill * state->merit;
    for (size_t i = 0; i < MEMORY; i++) {
        highest = fmax(highest, state->recent[i]);
    }
    return fmin(highest, most_uphill * state->merit);
}

/* The part of the predicted fall that the trial point achieves. */
static double gain_of(const marquardt *state, double loss, double predicted) {
    return (1 - merit_of(state, state->trial, loss) / state->merit) * state->loss / predicted;
}

/* Corrects the trial point, whose loss was the last taken, while it is poor and that helps. */
static ane_status correct(const marquardt *state, double predicted, double *loss) {
    const size_t n = state->count;
    for (size_t pass = 0; pass < MOST_CORRECTIONS; pass++) {
        if (!isfinite(*loss) || gain_of(state, *loss, predicted) > good_gain) {
            break;
        }
        ANE_TRY(ane_objective_multiply_transposed(state->products, state->theta,
                                                  ane_objective_residuals(state->objective, 0),
                                                  state->step));
        for (size_t i = 0; i < n; i++) {
            const double step = state->trial[i] - state->theta[i];
            state->step[i] +=
                state->damping * state->metric[i] * step + state->ridge * state->trial[i];
        }
        ane_cholesky_solve(n, state->factor, state->step);
        for (size_t i = 0; i < n; i++) {
            state->corrected[i] = state->trial[i] - state->step[i];
        }
        double after = INFINITY;
        ANE_TRY(ane_objective_value(state->objective, state->corrected, &after));
        if (!(merit_of(state, state->corrected, after) < merit_of(state, state->trial, *loss))) {
            return ane_objective_value(state->objective, state->trial, loss);
        }
        memcpy(state->trial, state->corrected, n * sizeof(double));
        *loss = after;
    }
    return ANE_OK;
}

/* Raises the damping until a step is accepted, and takes it. */
static ane_status iterate(marquardt *state, bool *moved) {
    ANE_TRY(ane_objective_normal(state->objective, state->theta, state->matrix, state->gradient));
    ane_damping_metric(state->count, state->matrix, state->metric);
    const size_t n = state->count;
    const bool curved = state->products && ane_sum(n, state->metric, 1) > thin_ramp * (double)n;
    add_ridge(state);
    *moved = false;
    double rise = 4;
    while (!*moved && state->damping < most_damping) {
        double predicted = 0;
        double loss = INFINITY;
        ANE_TRY(propose(state, &predicted));
        if (predicted > 0 && isfinite(predicted)) {
            ANE_TRY(ane_objective_value(state->objective, state->trial, &loss));
        }
        if (curved) {
            ANE_TRY(correct(state, predicted, &loss));
        }
        const double merit = merit_of(state, state->trial, loss);
        *moved = merit < highest_accepted(state);
        if (*moved) {
            const double gain = gain_of(state, loss, predicted);
            state->damping *= gain > good_gain ? 0.33 : (gain > 0 ? 0.55 : 1.2);
            state->damping = fmax(state->damping, least_damping);
            state->loss = loss;
            state->merit = merit;
            memcpy(state->theta, state->trial, state->count * sizeof(double));
        } else {
            state->damping *= rise;
            rise *= 2;
        }
    }
    return ANE_OK;
}

static ane_status descend(marquardt *state, const ane_training *training, double *best_theta,
                          double *best) {
    ANE_TRY(ane_objective_value(state->objective, state->theta, &state->loss));
    *best = state->loss;
    state->merit = merit_of(state, state->theta, state->loss);
    double least = state->merit;
    ane_stall stall = {sqrt(least), 0};
    bool moved = isfinite(state->loss);
    for (size_t i = 0; moved && training->goal < *best && i < training->max_iterations; i++) {
        state->recent[i % MEMORY] = state->merit;
        ANE_TRY(iterate(state, &moved));
        if (state->merit < least) {
            least = state->merit;
            *best = state->loss;
            memcpy(best_theta, state->theta, state->count * sizeof(double));
        }
        if (ane_count_iteration(training, state->watch, sqrt(least), &stall)) {
            break;
        }
    }
    return ANE_OK;
}

static bool is_linear(const ane_system *system) {
    for (size_t b = 0; b < system->block_count; b++) {
        if (system->blocks[b].ops) {
            return false;
        }
    }
    return true;
}

ane_status ane_gauss_newton(const ane_system *system, const ane_training *training,
                            ane_runtime runtime, ane_network *network, double *loss) {
    if (!ane_shape_is_rectified(&network->shape)) {
        return ane_geodesic(system, training, runtime, network, loss);
    }
    *loss = INFINITY;
    const size_t n = ane_shape_unknowns(&network->shape);
    double *block = ANE_NEW(double, (n * (2 * n + 6)));
    if (!block) {
        return ANE_ERR_MEMORY;
    }
    marquardt state = {.watch = runtime.watch,
                       .count = n,
                       .decay = training->decay,
                       .theta = block,
                       .trial = block + n,
                       .gradient = block + 2 * n,
                       .step = block + 3 * n,
                       .metric = block + 4 * n,
                       .corrected = block + 5 * n,
                       .matrix = block + 6 * n,
                       .factor = block + n * (n + 6),
                       .damping = first_damping};
    if (training->damping && *training->damping > 0) {
        state.damping = *training->damping;
    }
    memcpy(state.theta, network->theta, n * sizeof(double));
    ane_status status =
        ane_objective_create(system, &network->shape, ANE_NEED_NORMAL, runtime, &state.objective);
    if (status == ANE_OK && training->max_iterations > 0 && is_linear(system)) {
        status = ane_objective_create_in(system, &network->shape, (ane_space){0}, runtime,
                                         &state.products);
    }
    if (status == ANE_OK) {
        status = descend(&state, training, network->theta, loss);
    }
    if (training->damping) {
        *training->damping = fmin(state.damping, 1e-2);
    }
    ane_objective_destroy(state.products);
    ane_objective_destroy(state.objective);
    free(block);
    return status;
}
