/* Adam (Kingma and Ba, 2015) on the whole quadrature, with the paper's stopping rule. */
#include "optimizer.h"

#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <string.h>

static const double mean_decay = 0.9;
static const double square_decay = 0.999;
static const double epsilon = 1e-8;

/* After this many halvings a step is below the rounding of the parameters. */
enum { MOST_HALVINGS = 60 };

typedef struct {
    ane_objective *objective;
    size_t count;
    double *theta, *step, *gradient;
    double *mean, *square;         /* running averages of the gradient and of its square */
    double mean_bias, square_bias; /* the decays to the power of the steps taken */
    double loss;                   /* at theta; infinite if it or its gradient is not finite */
} adam;

static ane_status measure(adam *state) {
    ANE_TRY(ane_objective_gradient(state->objective, state->theta, &state->loss, state->gradient));
    if (ane_first_nonfinite(state->count, state->gradient) < state->count) {
        state->loss = INFINITY;
    }
    return ANE_OK;
}

static void take_step(adam *state, double learning_rate) {
    state->mean_bias *= mean_decay;
    state->square_bias *= square_decay;
    const double rate = learning_rate / (1 - state->mean_bias);
    const double unbias = 1 / (1 - state->square_bias);
    for (size_t i = 0; i < state->count; i++) {
        const double slope = 2 * state->gradient[i];
        const double mean = mean_decay * state->mean[i] + (1 - mean_decay) * slope;
        const double square = square_decay * state->square[i] + (1 - square_decay) * slope * slope;
        /* A dead neuron's averages would decay into subnormal numbers, which are slow. */
        state->mean[i] = fabs(mean) < 1e-200 ? 0 : mean;
        state->square[i] = square < 1e-200 ? 0 : square;
        state->step[i] = -rate * (mean / (sqrt(unbias * square) + epsilon));
        state->theta[i] += state->step[i];
    }
}

/* Steps, and goes half the way back for as long as the loss is not finite. */
static ane_status advance(adam *state, double learning_rate) {
    take_step(state, learning_rate);
    ANE_TRY(measure(state));
    for (size_t halvings = 0; halvings < MOST_HALVINGS && !isfinite(state->loss); halvings++) {
        for (size_t i = 0; i < state->count; i++) {
            state->step[i] /= 2;
            state->theta[i] -= state->step[i];
        }
        ANE_TRY(measure(state));
    }
    return ANE_OK;
}

static ane_status descend(adam *state, const ane_training *training, ane_watch *watch,
                          double *best_theta, double *best) {
    ANE_TRY(ane_objective_gradient(state->objective, state->theta, &state->loss, state->gradient));
    *best = state->loss;
    ane_stall stall = {sqrt(*best), 0};
    for (size_t i = 0; i < training->max_iterations; i++) {
        if (!isfinite(state->loss) || *best <= training->goal) {
            break;
        }
        ANE_TRY(advance(state, training->learning_rate));
        if (state->loss < *best) {
            *best = state->loss;
            memcpy(best_theta, state->theta, state->count * sizeof(double));
        }
        if (ane_count_iteration(training, watch, sqrt(*best), &stall)) {
            break;
        }
    }
    return ANE_OK;
}

ane_status ane_adam(const ane_system *system, const ane_training *training, ane_runtime runtime,
                    ane_network *network, double *loss) {
    *loss = INFINITY;
    const size_t count = ane_shape_unknowns(&network->shape);
    double *block = ANE_NEW(double, 5 * count);
    if (!block) {
        return ANE_ERR_MEMORY;
    }
    adam state = {.count = count,
                  .theta = block,
                  .step = block + count,
                  .gradient = block + 2 * count,
                  .mean = block + 3 * count,
                  .square = block + 4 * count,
                  .mean_bias = 1,
                  .square_bias = 1};
    memcpy(state.theta, network->theta, count * sizeof(double));
    ane_status status =
        ane_objective_create(system, &network->shape, ANE_NEED_GRADIENT, runtime, &state.objective);
    if (status == ANE_OK) {
        status = descend(&state, training, runtime.watch, network->theta, loss);
    }
    ane_objective_destroy(state.objective);
    free(block);
    return status;
}
