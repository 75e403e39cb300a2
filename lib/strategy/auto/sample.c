/* A search's chain of point sets. */
#include "strategy/auto/search.h"

#include "support/error.h"
#include "support/memory.h"

size_t ane_search_points(const ane_solve *solve, const ane_search *search) {
    const size_t dof = ane_network_dof(solve->network) + search->family->extra_dof;
    return (size_t)fmin(search->density * (double)dof, ANE_MOST_POINTS);
}

/* Training hides the error at its own points, so the quadrature is guided by the errors from
 * before it as well as by those after. */
static ane_status blend_squares(const ane_solve *solve, const ane_search *search, double *squares) {
    const size_t rows = ane_system_rows(search->sample.check.system);
    double seen = 0;
    ANE_TRY(ane_discrete_estimator(&search->sample.check, solve->network, solve->runtime, &seen,
                                   squares));
    const double unseen = ane_sum(rows, search->squares, 1);
    const double factor = unseen > 0 && isfinite(seen) ? seen * seen / unseen : 0;
    for (size_t i = 0; i < rows; i++) {
        squares[i] += factor * search->squares[i];
    }
    return ANE_OK;
}

static ane_status draw_next(ane_solve *solve, const ane_search *search, ane_sample_request request,
                            ane_point_set *next) {
    const ane_discretisation context = ane_solve_discretisation(solve);
    if (!search->squares) {
        return search->sampler->draw(search->sampler->state, &request, &context, next);
    }
    double *squares = ANE_NEW(double, ane_system_rows(search->sample.check.system));
    ane_status status = squares ? blend_squares(solve, search, squares) : ANE_ERR_MEMORY;
    request.previous = &search->sample;
    request.squares = squares;
    request.network = solve->network;
    request.error =
        fmax(fmin(search->residual, fmin(search->best_residual, 1)), solve->options->tolerance / 2);
    if (status == ANE_OK) {
        status = search->sampler->draw(search->sampler->state, &request, &context, next);
    }
    free(squares);
    return status;
}

static void note_values(const ane_discrete *train, ane_search *search) {
    for (size_t b = 0; b < train->system->block_count; b++) {
        const ane_block *block = &train->system->blocks[b];
        for (size_t i = 0; !block->ops && block->stencil == 1 && i < block->rows; i++) {
            const double value = block->targets[i] / block->coefficients[i] * train->scale[0];
            search->lowest = value < search->lowest ? value : search->lowest;
            search->highest = value > search->highest ? value : search->highest;
        }
    }
}

bool ane_search_bounds(const ane_solve *solve, const ane_search *search, ane_extent *extent) {
    const double scale = search->sample.train.scale[0];
    *extent =
        (ane_extent){search->lowest / scale, search->highest / scale - search->lowest / scale};
    return solve->options->growth && ane_shape_is_piecewise_linear(&solve->network->shape) &&
           extent->range > 1e-9;
}

ane_status ane_search_draw(ane_solve *solve, ane_search *search, size_t points, bool exploring) {
    ane_point_set next = {0};
    ane_status status = draw_next(
        solve, search, (ane_sample_request){.points = points, .exploring = exploring}, &next);
    double *squares = status == ANE_OK ? ANE_NEW(double, ane_system_rows(next.check.system)) : NULL;
    if (!squares) {
        ane_point_set_free(&next);
        return status == ANE_OK ? ANE_ERR_MEMORY : status;
    }
    ane_point_set_free(&search->sample);
    free(search->squares);
    search->sample = next;
    search->squares = squares;
    if (search->sampler->shows_values) {
        note_values(&next.train, search);
    }
    return solve->network ? ane_network_reframe(solve->network, ane_mesh_frame(solve->loss->mesh),
                                                next.check.scale)
                          : ANE_OK;
}
