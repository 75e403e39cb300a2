/* How a search starts and grows a smooth network. */
#include "strategy/auto/search.h"

#include "objective/enrich.h"
#include "strategy/auto/smooth/spectrum.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

static bool fits(const ane_solve *solve, const ane_search *search, const ane_shape *shape) {
    const size_t data = search->sampler->data_count;
    return ane_shape_dof(shape) <= solve->options->max_dof &&
           ane_shape_parameters(shape) <= ANE_MAX_TRAINED_PARAMETERS &&
           (data == 0 || ane_shape_dof(shape) <= data / 2);
}

/* ---- Starting ---- */

/* Starts get bolder for as long as none has explained much, and otherwise take turns at it. */
static size_t boldness_of(const ane_search *search) {
    const bool explained = search->verdict.estimate < ane_explained;
    return explained ? search->starts % 2 : ane_min(search->starts, ANE_BOLDEST);
}

/* The recipe's layers, made narrower and then fewer until they are within the limits. */
static ane_status first_shape(const ane_solve *solve, const ane_search *search, ane_shape *shape) {
    const ane_options *options = solve->options;
    const size_t dim = ane_mesh_dim(solve->loss->mesh);
    const size_t outputs = solve->loss->outputs;
    size_t depth = options->start_depth;
    if (depth > 0) {
        ANE_TRY(ane_shape_make(dim, depth, options->start_widths, outputs, 1, shape));
        ane_shape_activate(shape, search->activation);
        return ANE_OK;
    }
    depth = ane_min(search->first_depth, options->max_depth);
    for (size_t width = ane_max(ANE_SMOOTH_WIDTH, 2 * outputs);; width--) {
        size_t widths[ANE_MAX_DEPTH];
        depth = width < 3 && depth > 1 ? depth - 1 : depth;
        for (size_t l = 0; l < ANE_MAX_DEPTH; l++) {
            widths[l] =
                l == 0
                    ? width *
                          (1 + (search->verdict.estimate < ane_explained ? 0 : boldness_of(search)))
                    : width;
        }
        ANE_TRY(ane_shape_make(dim, width > 1 ? depth : 1, widths, outputs, 1, shape));
        ane_shape_activate(shape, search->activation);
        if (width == 1 || fits(solve, search, shape)) {
            return ANE_OK;
        }
    }
}

static size_t wave_candidates(const ane_network *network, size_t boldness) {
    return ANE_WAVE_CANDIDATES * ane_min(network->frame.dim, 3) * (1 + boldness);
}

/* The output layer is the constant that the loss suggests. */
static ane_status initialise(ane_solve *solve, const ane_search *search, const ane_discrete *rows) {
    ane_network *network = solve->network;
    const ane_shape *shape = &network->shape;
    const ane_placement placement = {rows->system, NULL, &solve->random};
    const size_t boldness = boldness_of(search);
    for (size_t o = 0; o < solve->loss->outputs; o++) {
        ane_network_row(network, shape->depth, o)[shape->size[shape->depth]] = rows->level[o];
    }
    for (size_t l = 0; l < shape->depth; l++) {
        double *layer = ane_network_row(network, l, 0);
        if (l == 0 && search->activation->periodic) {
            const ane_growth growth = {rows->system, solve->runtime, &solve->random, 0};
            ANE_TRY(ane_matching_waves(&growth, network, wave_candidates(network, boldness),
                                       shape->size[1], layer));
        } else {
            const double length =
                l > 0 ? 1 : ane_first_steepness * pow(ane_bolder, (double)boldness);
            ANE_TRY(ane_smooth_neurons(&placement, network, l, shape->size[l + 1], length, layer));
        }
    }
    return ANE_OK;
}

static ane_status widen(ane_solve *solve, ane_search *search, const ane_placement *placement,
                        bool *widened);

/* Fits the network to the user's guess, widening it while it misses much of that. */
static ane_status follow_guess(ane_solve *solve, ane_search *search) {
    const ane_discrete *guess = search->sampler->guess;
    const ane_placement placement = {guess->system, NULL, &solve->random};
    bool widened = true;
    for (size_t pass = 0; widened; pass++) {
        double misfit = INFINITY;
        ANE_TRY(ane_search_fit_guess(solve, search, &misfit));
        widened = false;
        if (misfit > ane_guess_misfit && pass < ANE_GUESS_WIDENINGS && solve->options->growth) {
            ANE_TRY(widen(solve, search, &placement, &widened));
        }
    }
    return ANE_OK;
}

static ane_status start(ane_solve *solve, ane_search *search) {
    const ane_discrete *guess = search->sampler->guess;
    const ane_discrete *rows = guess ? guess : &search->sample.train;
    if (solve->options->start_network && search->starts == 0) {
        return ane_solve_first_network(solve, rows, search->activation, 0);
    }
    ane_shape shape;
    ane_network *network = NULL;
    ANE_TRY(first_shape(solve, search, &shape));
    ANE_TRY(ane_solve_check_start(solve, &shape));
    ANE_TRY(ane_network_make(&shape, ane_mesh_frame(solve->loss->mesh), rows->scale, &network));
    ane_network_destroy(solve->network);
    solve->network = network;
    ANE_TRY(initialise(solve, search, rows));
    return guess ? follow_guess(solve, search) : ANE_OK;
}

/* ---- Growing ---- */

/* Writes the neurons to add to each layer, the narrowest first, for a step's worth of dof. */
static bool share_out(const ane_solve *solve, const ane_search *search, size_t *counts) {
    ane_shape shape = solve->network->shape;
    const double wanted = ane_smooth_growth * (double)ane_shape_dof(&shape);
    for (bool any = false;; any = true) {
        size_t narrowest = 0;
        for (size_t l = 1; l < shape.depth; l++) {
            narrowest = shape.size[l + 1] < shape.size[narrowest + 1] ? l : narrowest;
        }
        shape.size[narrowest + 1]++;
        ane_shape_index(&shape);
        if (!fits(solve, search, &shape) || (any && (double)ane_shape_dof(&shape) > wanted)) {
            return any;
        }
        counts[narrowest]++;
    }
}

static ane_status add_waves(ane_solve *solve, const ane_system *system, size_t boldness,
                            size_t count) {
    ane_network *network = solve->network;
    const ane_growth growth = {system, solve->runtime, &solve->random, 0};
    double *rows = ANE_NEW(double, (count * (network->frame.dim + 1)));
    ane_status status = ANE_ERR_MEMORY;
    if (rows) {
        status =
            ane_matching_waves(&growth, network, wave_candidates(network, boldness), count, rows);
    }
    if (status == ANE_OK) {
        status = ane_network_widen(network, 0, count, rows);
    }
    free(rows);
    return status;
}

static ane_status widen(ane_solve *solve, ane_search *search, const ane_placement *placement,
                        bool *widened) {
    size_t counts[ANE_MAX_DEPTH] = {0};
    *widened = share_out(solve, search, counts);
    if (solve->network->shape.activation[0]->periodic && counts[0] > 0 &&
        (solve->network->shape.depth == 1 || search->restart.idle)) {
        ANE_TRY(add_waves(solve, placement->system, search->restart.idle, counts[0]));
        counts[0] = 0;
    }
    return ane_enrich(placement, counts, solve->network);
}

/* Adds a last hidden layer. For each output v it has a neuron s(e v), which for a small e is nearly
 * e v and so carries the output on, beside new neurons that have no outgoing weights yet. */
static ane_status deepen(ane_solve *solve, ane_search *search, const ane_placement *placement,
                         bool *deepened) {
    ane_network *network = solve->network;
    ane_shape shape = network->shape;
    const size_t depth = shape.depth;
    const size_t outputs = ane_shape_outputs(&shape);
    const size_t size = shape.size[depth] + 1;
    *deepened = depth < solve->options->max_depth;
    if (*deepened) {
        shape.size[++shape.depth] = outputs + ANE_NEW_LAYER_WIDTH;
        shape.size[depth + 2] = outputs;
        ane_shape_index(&shape);
        *deepened = fits(solve, search, &shape);
    }
    if (!*deepened) {
        return ANE_OK;
    }
    double *rows = ANE_NEW(double, (shape.size[depth + 1] * size));
    if (!rows) {
        return ANE_ERR_MEMORY;
    }
    const double small =
        ane_clamp(sqrt(search->residual) / 4, 1e-4, 0.1); /* it errs by (e v)^2 / 3 */
    for (size_t i = 0; i < outputs * size; i++) {
        rows[i] = small * ane_network_row(network, depth, 0)[i];
    }
    ane_status status = ane_smooth_neurons(placement, network, depth, ANE_NEW_LAYER_WIDTH, 1,
                                           rows + outputs * size);
    if (status == ANE_OK) {
        status = ane_network_deepen(network, shape.size[depth + 1], rows);
    }
    for (size_t o = 0; status == ANE_OK && o < outputs; o++) {
        ane_network_row(network, depth + 1, o)[o] = 1 / small;
    }
    free(rows);
    return status;
}

static ane_status grow(ane_solve *solve, ane_search *search, ane_change *change) {
    ane_restart *restart = &search->restart;
    const double before = restart->residual_at_growth;
    restart->residual_at_growth = search->residual;
    if (search->residual < ane_brisk * before) {
        return ANE_OK;
    }
    const ane_placement placement = {search->sample.check.system, search->squares, &solve->random};
    bool changed = false;
    if (restart->idle == 2) {
        ANE_TRY(deepen(solve, search, &placement, &changed));
        *change = changed ? ANE_CHANGE_DEEPEN : *change;
    }
    if (!changed) {
        ANE_TRY(widen(solve, search, &placement, &changed));
        *change = changed ? ANE_CHANGE_WIDEN : *change;
        restart->at_limit =
            !changed && search->sampler->data_count / 2 - 1 >= solve->options->max_dof;
    }
    return ANE_OK;
}

const ane_family *ane_smooth_family(void) {
    static const ane_family family = {.start = start,
                                      .grow = grow,
                                      .iterations = ANE_SMOOTH_ITERATIONS,
                                      .training = {.window = ANE_SMOOTH_WINDOW,
                                                   .change = ANE_SMOOTH_CHANGE,
                                                   .goal = ANE_SMOOTH_GOAL,
                                                   .decay = ANE_SMOOTH_DECAY},
                                      .patience = ANE_SMOOTH_PATIENCE,
                                      .wide_gap = ANE_SMOOTH_WIDE_GAP,
                                      .roomy = ANE_SMOOTH_ROOMY,
                                      .first_points = ANE_SMOOTH_FIRST_POINTS,
                                      .least_density = ANE_SMOOTH_LEAST_DENSITY,
                                      .most_density = ANE_SMOOTH_MOST_DENSITY,
                                      .extra_dof = ANE_SMOOTH_EXTRA_DOF,
                                      .fewest_to_verify = ANE_SMOOTH_FEWEST_TO_VERIFY};
    return &family;
}
