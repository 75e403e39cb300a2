/* The default strategy's chain of samples. */
#include "strategy/auto/search.h"

#include "support/error.h"
#include "support/memory.h"

/* Training hides the error at its own points, so the quadrature is guided by the errors from
 * before it as well as by those after. */
static ane_status blend_squares(const ane_solve *solve, const ane_auto *state, double *squares) {
    const size_t rows = ane_system_rows(state->sample.check.system);
    double seen = 0;
    ANE_TRY(ane_discrete_estimator(&state->sample.check, solve->network, solve->runtime, &seen,
                                   squares));
    const double unseen = ane_sum(rows, state->squares, 1);
    const double factor = unseen > 0 && isfinite(seen) ? seen * seen / unseen : 0;
    for (size_t i = 0; i < rows; i++) {
        squares[i] += factor * state->squares[i];
    }
    return ANE_OK;
}

static ane_status draw_next(ane_solve *solve, const ane_auto *state, ane_sample_request request,
                            ane_point_set *next) {
    const ane_discretisation context = ane_solve_discretisation(solve);
    if (!state->squares) {
        return state->sampler.draw(state->sampler.state, &request, &context, next);
    }
    double *squares = ANE_NEW(double, ane_system_rows(state->sample.check.system));
    ane_status status = squares ? blend_squares(solve, state, squares) : ANE_ERR_MEMORY;
    request.previous = &state->sample;
    request.squares = squares;
    request.network = solve->network;
    request.error = fmax(fmin(state->estimate, solve->best ? solve->best_estimate : 1),
                         solve->options->tolerance / 2);
    if (status == ANE_OK) {
        status = state->sampler.draw(state->sampler.state, &request, &context, next);
    }
    free(squares);
    return status;
}

/* A row of one point holds a value of the solution. */
static void note_values(const ane_discrete *train, ane_auto *state) {
    for (size_t b = 0; b < train->system->block_count; b++) {
        const ane_block *block = &train->system->blocks[b];
        for (size_t i = 0; !block->ops && block->stencil == 1 && i < block->rows; i++) {
            const double value = block->targets[i] / block->coefficients[i] * train->scale[0];
            state->lowest = value < state->lowest ? value : state->lowest;
            state->highest = value > state->highest ? value : state->highest;
        }
    }
}

bool ane_auto_bounds(const ane_solve *solve, const ane_auto *state, ane_extent *extent) {
    const double scale = state->sample.train.scale[0];
    *extent = (ane_extent){state->lowest / scale, state->highest / scale - state->lowest / scale};
    return solve->options->growth && ane_shape_is_piecewise_linear(&solve->network->shape) &&
           extent->range > 1e-9;
}

ane_status ane_auto_draw(ane_solve *solve, ane_auto *state, size_t points, bool exploring) {
    ane_point_set next = {0};
    ane_status status = draw_next(
        solve, state, (ane_sample_request){.points = points, .exploring = exploring}, &next);
    double *squares = status == ANE_OK ? ANE_NEW(double, ane_system_rows(next.check.system)) : NULL;
    if (!squares) {
        ane_point_set_free(&next);
        return status == ANE_OK ? ANE_ERR_MEMORY : status;
    }
    ane_point_set_free(&state->sample);
    free(state->squares);
    state->sample = next;
    state->squares = squares;
    note_values(&next.train, state);
    return solve->network ? ane_network_reframe(solve->network, ane_mesh_frame(solve->loss->mesh),
                                                next.check.scale)
                          : ANE_OK;
}
