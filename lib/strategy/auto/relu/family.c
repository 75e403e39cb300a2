/* How a search for a rectified network starts, and what it asks of its rounds. */
#include "strategy/auto/relu/grow.h"

#include "support/numeric.h"

/* Each failed start makes the next one wider, and by far while little is explained. */
static size_t start_width(const ane_solve *solve, const ane_search *search) {
    const size_t dim = ane_mesh_dim(solve->loss->mesh);
    const size_t first = ane_min(ANE_RELU_START_PER_AXIS * dim, dim + ANE_RELU_START_EXTRA);
    size_t width = first * (1 + search->failed_restarts);
    if (search->starts > 0 && search->best_residual > ane_little_explained) {
        width = ANE_RELU_WIDE_START * first << search->failed_restarts;
    }
    const size_t data = search->sampler->data_count;
    if (data == 0) {
        return width;
    }
    return ane_max(ane_min(width, data / (ANE_RELU_START_DATA * (dim + 1))), 1);
}

static ane_status start(ane_solve *solve, ane_search *search) {
    const ane_discrete *train = &search->sample.train;
    const size_t width = start_width(solve, search);
    if (search->starts == 0) {
        return ane_solve_first_network(solve, train, search->activation, width);
    }
    return ane_solve_new_network(solve, train, search->activation, width);
}

const ane_family *ane_rectified_family(void) {
    static const ane_family family = {.start = start,
                                      .grow = ane_rectified_grow,
                                      .iterations = ANE_RELU_ITERATIONS,
                                      .training = {.window = ANE_RELU_WINDOW,
                                                   .change = ANE_RELU_CHANGE,
                                                   .goal = ANE_RELU_GOAL,
                                                   .decay = ANE_RELU_DECAY},
                                      .patience = ANE_RELU_PATIENCE,
                                      .wide_gap = ANE_RELU_WIDE_GAP,
                                      .roomy = ANE_RELU_ROOMY,
                                      .first_points = ANE_RELU_FIRST_POINTS,
                                      .least_density = ANE_RELU_LEAST_DENSITY,
                                      .most_density = ANE_RELU_MOST_DENSITY,
                                      .extra_dof = ANE_RELU_EXTRA_DOF,
                                      .fewest_to_verify = ANE_RELU_FEWEST_TO_VERIFY};
    return &family;
}
