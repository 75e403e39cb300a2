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

ane_activation ane_solve_activation(const ane_solve *solve) {
    const ane_options *options = solve->options;
    if (options->activation != ANE_ACTIVATION_DEFAULT) {
        return options->activation;
    }
    return solve->loss->is_modern ? ANE_ACTIVATION_AUTO : ANE_ACTIVATION_RELU;
}

static ane_status check_paper(const ane_solve *solve) {
    const ane_options *options = solve->options;
    const ane_network *given = options->start_network;
    if (options->activation > ANE_ACTIVATION_RELU ||
        (given && !ane_shape_is_rectified(&given->shape))) {
        return ANE_FAIL(ANE_ERR_UNSUPPORTED,
                        "the paper's strategy works on the cells of ReLU networks; "
                        "tanh and sine need ANE_STRATEGY_AUTO");
    }
    if (solve->loss->order > 0) {
        return ANE_FAIL(ANE_ERR_UNSUPPORTED,
                        "the paper's strategy does not estimate the error, as a loss "
                        "with an order needs; use ANE_STRATEGY_AUTO");
    }
    return ANE_OK;
}

ane_status ane_solve_check_request(const ane_solve *solve) {
    const ane_activation wanted = solve->options->activation;
    const ane_network *given = solve->options->start_network;
    for (size_t l = 0; wanted >= ANE_ACTIVATION_RELU && l < ane_network_depth(given); l++) {
        if (ane_network_activation(given, l) != wanted) {
            return ANE_FAIL(ANE_ERR_ARGUMENT,
                            "layer %zu of the start network is %s, and not of the activation "
                            "that was set",
                            l, given->shape.activation[l]->name);
        }
    }
    if (given && !ane_shape_is_rectified(&given->shape) && !ane_shape_is_smooth(&given->shape)) {
        return ANE_FAIL(ANE_ERR_UNSUPPORTED,
                        "the start network mixes ReLU with smooth layers, which cannot be trained");
    }
    const bool rectified =
        given ? ane_shape_is_rectified(&given->shape) : wanted == ANE_ACTIVATION_RELU;
    if (rectified && solve->loss->order == 2) {
        return ANE_FAIL(
            ANE_ERR_UNSUPPORTED,
            "ReLU cannot serve an equation of order 2, since its second "
            "derivative misses the kinks; use ANE_ACTIVATION_AUTO, or write a system of order 1");
    }
    return solve->options->strategy == ANE_STRATEGY_PAPER ? check_paper(solve) : ANE_OK;
}

ane_status ane_solve_check_start(const ane_solve *solve, const ane_shape *shape) {
    const ane_options *options = solve->options;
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
    const ane_frame *frame = ane_mesh_frame(solve->loss->mesh);
    ane_shape shape;
    ANE_TRY(first_shape(solve, activation->degree, default_width, &shape));
    ANE_TRY(ane_solve_check_start(solve, &shape));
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
    ANE_TRY(ane_solve_check_start(solve, &given->shape));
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
