/* A search's chain of point sets. */
#include "strategy/auto/search.h"

#include "support/error.h"
#include "support/memory.h"

size_t ane_search_points(const ane_solve *solve, const ane_search *search) {
    const size_t dof = ane_network_dof(solve->network) + search->family->extra_dof;
    const double density = search->density * (search->restart.rough ? ane_rough_density : 1);
    return (size_t)fmin(density * (double)dof, ANE_MOST_POINTS);
}

/* Says what is known of the network in training. Overwrites the search's squares with its own. */
static ane_status describe_network(const ane_solve *solve, const ane_search *search,
                                   ane_sample_request *request) {
    const double least = fmin(fmin(search->residual, search->best_residual), 1);
    request->previous = &search->sample;
    request->squares = search->squares;
    request->network = solve->network;
    request->error = fmax(least, ane_finest_error * solve->options->tolerance);
    double residual = 0;
    return ane_discrete_estimator(&search->sample.check, solve->network, solve->runtime, &residual,
                                  search->squares);
}

static void note_values(const ane_discrete *train, ane_search *search) {
    for (size_t b = 0; b < train->system->block_count; b++) {
        const ane_block *block = &train->system->blocks[b];
        for (size_t i = 0; !block->ops && block->stencil == 1 && i < block->rows; i++) {
            const double value = block->targets[i] / block->coefficients[i] * train->scale[0];
            search->lowest = fmin(search->lowest, value);
            search->highest = fmax(search->highest, value);
        }
    }
}

bool ane_search_bounds(const ane_solve *solve, const ane_search *search, ane_extent *extent) {
    const double scale = search->sample.train.scale[0];
    *extent =
        (ane_extent){search->lowest / scale, search->highest / scale - search->lowest / scale};
    return solve->options->growth && ane_shape_is_piecewise_linear(&solve->network->shape) &&
           extent->range > ane_least_range;
}

ane_status ane_search_draw(ane_solve *solve, ane_search *search, size_t points, bool exploring) {
    ane_sample_request request = {.points = points, .exploring = exploring};
    if (search->squares) {
        ANE_TRY(describe_network(solve, search, &request));
    }
    const ane_discretisation context = ane_solve_discretisation(solve);
    ane_point_set next = {0};
    ane_status status = search->sampler->draw(search->sampler->state, &request, &context, &next);
    double *squares = NULL;
    if (status == ANE_OK) {
        squares = ANE_NEW(double, ane_system_rows(next.check.system));
        status = squares ? ANE_OK : ANE_ERR_MEMORY;
    }
    if (status != ANE_OK) {
        ane_point_set_free(&next);
        return status;
    }
    ane_point_set_free(&search->sample);
    free(search->squares);
    search->sample = next;
    search->squares = squares;
    if (search->sampler->shows_values) {
        note_values(&next.train, search);
    }
    if (!solve->network) {
        return ANE_OK;
    }
    return ane_network_reframe(solve->network, ane_mesh_frame(solve->loss->mesh), next.check.scale);
}

void ane_search_swap_points(ane_search *a, ane_search *b) {
    const ane_point_set sample = a->sample;
    double *squares = a->squares;
    a->sample = b->sample;
    a->squares = b->squares;
    b->sample = sample;
    b->squares = squares;
    a->swapped = b->swapped = true;
}
