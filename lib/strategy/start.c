/* What both strategies start from, and the limits that both obey. */
#include "strategy/strategy.h"

#include "init.h"
#include "support/error.h"

ane_discretisation ane_solve_discretisation(ane_solve *solve) {
    return (ane_discretisation){solve->options->start_network, solve->options->difference_length,
                                &solve->point_random, solve->runtime};
}

bool ane_solve_allows(const ane_solve *solve, const ane_shape *shape) {
    const ane_options *options = solve->options;
    const bool deeper = !solve->network || shape->depth > solve->network->shape.depth;
    return ane_shape_dof(shape) <= options->max_dof &&
           (!deeper || shape->depth <= options->max_depth) &&
           ane_shape_parameters(shape) <= ANE_MAX_TRAINED_PARAMETERS;
}

static ane_status check_dof(const ane_options *options, const ane_shape *shape) {
    if (ane_shape_dof(shape) > options->max_dof) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "the first network has %zu dof, but max_dof is %zu",
                        ane_shape_dof(shape), options->max_dof);
    }
    return ANE_OK;
}

static ane_status first_shape(const ane_solve *solve, unsigned power, size_t width,
                              ane_shape *shape) {
    const ane_options *options = solve->options;
    const size_t dim = ane_mesh_dim(solve->loss->mesh);
    const size_t outputs = solve->loss->outputs;
    if (options->start_depth > 0) {
        return ane_shape_make(dim, options->start_depth, options->start_widths, outputs, power,
                              shape);
    }
    do {
        ANE_TRY(ane_shape_make(dim, 1, &width, outputs, power, shape));
    } while (!ane_solve_allows(solve, shape) && --width > 0);
    return ANE_OK;
}

ane_status ane_solve_new_network(ane_solve *solve, const ane_discrete *discrete,
                                 const ane_nonlinearity *activation, size_t default_width) {
    const ane_options *options = solve->options;
    const ane_frame *frame = ane_mesh_frame(solve->loss->mesh);
    ane_shape shape;
    ANE_TRY(first_shape(solve, activation->degree, default_width, &shape));
    ANE_TRY(check_dof(options, &shape));
    ane_network *network = NULL;
    ANE_TRY(ane_network_make(&shape, frame, discrete->scale, &network));
    ane_network_destroy(solve->network);
    solve->network = network;
    ane_init_uniform(network);
    ANE_TRY(ane_init_random(network, 1, &solve->random));
    for (size_t o = 0; o < solve->loss->outputs; o++) {
        ane_network_row(network, shape.depth, o)[shape.size[shape.depth]] = discrete->level[o];
    }
    return ane_init_output(discrete->system, solve->runtime, network);
}

ane_status ane_solve_first_network(ane_solve *solve, const ane_discrete *discrete,
                                   const ane_nonlinearity *activation, size_t default_width) {
    const ane_network *given = solve->options->start_network;
    if (!given) {
        return ane_solve_new_network(solve, discrete, activation, default_width);
    }
    ANE_TRY(check_dof(solve->options, &given->shape));
    ANE_TRY(ane_network_assign(&solve->network, given));
    return ane_network_reframe(solve->network, ane_mesh_frame(solve->loss->mesh), discrete->scale);
}

void ane_solve_share_terms(const ane_solve *solve, const ane_system *system,
                           const double *squares) {
    double total = 0;
    for (size_t t = 0; t < solve->loss->terms; t++) {
        solve->term_shares[t] = ane_sum(system->blocks[t].rows, squares, 1);
        squares += system->blocks[t].rows;
        total += solve->term_shares[t];
    }
    for (size_t t = 0; t < solve->loss->terms && total > 0; t++) {
        solve->term_shares[t] /= total;
    }
}
