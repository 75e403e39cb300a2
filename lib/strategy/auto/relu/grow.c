/* The default strategy's growth: several ways are tried briefly, and the best for its dof is kept.
 * At the dof limit the same ways overshoot it and are pruned back, which exchanges neurons. */
#include "strategy/auto/search.h"

#include "support/error.h"
#include "support/numeric.h"

enum { TRIAL_ITERATIONS = 15, CUT_ITERATIONS = 5, LEVELS = 2, BOTTLENECK_LEVELS = 3 };

/* A trial's score is log(error) + order * log(dof + free_dof), with a toll on depth. The free
 * dof keep a small network from fearing growth. */
static const double free_dof = 30;
static const double layer_toll = 0.012;
/* The most that a round adds, as a part of the dof. */
static const double largest_step = 0.3;
/* A neuron is useless if it lowers the loss by less than this times its part of the dof. */
static const double neuron_price = 0.4;
/* New layers make the linear model poor, so their training starts with at least this damping. */
static const double deepening_damping = 1e-3;

typedef enum {
    WIDEN,
    ADD_BUMP,
    ADD_BOUNDS,    /* the cut at the solution's extent, where the result has gained by one */
    ADD_LEVELS,    /* a layer that sees all of the last one */
    ADD_BOTTLENECK /* a layer that sees only the present outputs, which makes both cheap to widen */
} method;

typedef struct {
    ane_network *network;
    method way;
    double damping;
    double loss; /* infinite if the way failed */
} trial;

/* What a round's trials share. */
typedef struct {
    size_t step;  /* dof to add by widening */
    double order; /* the price of dof in the score */
} offer;

/* Growth leaves room to cut the result off, unless the limit is tight. */
static size_t less_room(const ane_solve *solve, const ane_auto *state, size_t limit, size_t room,
                        size_t tight) {
    ane_extent extent;
    return ane_auto_bounds(solve, state, &extent) && limit >= tight * room ? limit - room : limit;
}

static size_t dof_limit(const ane_solve *solve, const ane_auto *state) {
    /* A first-layer neuron has one more parameter than dof, and at least two dof. */
    const size_t allowed = ane_min(solve->options->max_dof, ANE_MAX_TRAINED_PARAMETERS * 2 / 3);
    const size_t limit = less_room(solve, state, allowed, ANE_BOUND_DOF, 10);
    const size_t data = state->sampler.data_count;
    return data > 0 ? ane_min(limit, data / 2) : limit;
}

static bool has_room_for_layers(const ane_solve *solve, const ane_auto *state, method way) {
    const size_t depth = solve->network->shape.depth;
    const size_t added[] = {[WIDEN] = 0,
                            [ADD_BUMP] = depth == 1,
                            [ADD_BOUNDS] = ANE_BOUND_LAYERS,
                            [ADD_LEVELS] = 1,
                            [ADD_BOTTLENECK] = 2};
    return added[way] == 0 ||
           depth + added[way] <=
               less_room(solve, state, solve->options->max_depth, ANE_BOUND_LAYERS, 3);
}

/* Prunes a network, with training in between, until it has at most max_dof if it can. */
static ane_status cut(ane_solve *solve, const ane_auto *state, size_t max_dof, double *damping,
                      ane_network *network) {
    for (size_t dof = SIZE_MAX;
         ane_network_dof(network) > max_dof && ane_network_dof(network) < dof;) {
        dof = ane_network_dof(network);
        const ane_growth growth = ane_auto_growth(solve, state, *damping);
        ANE_TRY(ane_prune(&growth, (ane_pruning){max_dof, 0, 0}, network));
        double loss = INFINITY;
        ANE_TRY(ane_auto_train(solve, state, CUT_ITERATIONS, damping, network, &loss));
    }
    return ANE_OK;
}

/* Clears *promising if the way is not worth training. */
static ane_status reshape(ane_solve *solve, const ane_auto *state, size_t step, trial *t,
                          bool *promising) {
    const ane_growth growth = ane_auto_growth(solve, state, t->damping);
    if (t->way == WIDEN) {
        return ane_widen(&growth, step, t->network);
    }
    if (t->way == ADD_BUMP) {
        ANE_TRY(t->network->shape.depth == 1 ? ane_deepen(&growth, 0, t->network) : ANE_OK);
        return ane_add_bump(&growth, &t->network, promising);
    }
    if (t->way == ADD_BOUNDS) {
        ane_extent extent;
        *promising = ane_auto_bounds(solve, state, &extent) &&
                     solve->best->shape.depth >= t->network->shape.depth + ANE_BOUND_LAYERS;
        return *promising ? ane_bound(extent, t->network) : ANE_OK;
    }
    t->damping = fmax(t->damping, deepening_damping);
    if (t->way == ADD_LEVELS) {
        return ane_deepen(&growth, LEVELS, t->network);
    }
    ANE_TRY(ane_deepen(&growth, 0, t->network));
    return ane_deepen(&growth, BOTTLENECK_LEVELS, t->network);
}

static ane_status run_trial(ane_solve *solve, const ane_auto *state, size_t step, trial *t) {
    const size_t limit = dof_limit(solve, state);
    bool promising = true;
    ANE_TRY(ane_network_assign(&t->network, solve->network));
    ANE_TRY(reshape(solve, state, step, t, &promising));
    if (!promising ||
        ane_shape_parameters(&t->network->shape) > 2 * (size_t)ANE_MAX_TRAINED_PARAMETERS) {
        return ANE_OK;
    }
    double loss = INFINITY;
    ANE_TRY(ane_auto_train(solve, state, TRIAL_ITERATIONS, &t->damping, t->network, &loss));
    if (ane_network_dof(t->network) > limit) {
        ANE_TRY(cut(solve, state, limit, &t->damping, t->network));
        ANE_TRY(ane_auto_train(solve, state, 0, &t->damping, t->network, &loss));
    }
    t->loss = ane_network_dof(t->network) <= limit ? loss : INFINITY;
    return ANE_OK;
}

static double log_size(const ane_network *network) {
    return log((double)ane_network_dof(network) + free_dof);
}

static double score_of(const trial *t, double order) {
    if (!t->network) {
        return INFINITY;
    }
    const double toll = t->way == WIDEN ? 0 : layer_toll * (double)t->network->shape.depth;
    return log(t->loss) / 2 + order * log_size(t->network) + toll;
}

/* Tries one way, and keeps it if it is the best so far. */
static ane_status attempt(ane_solve *solve, const ane_auto *state, method way, const offer *terms,
                          trial *best) {
    if (!has_room_for_layers(solve, state, way)) {
        return ANE_OK;
    }
    trial t = {NULL, way, state->lineage.damping, INFINITY};
    const ane_status status = run_trial(solve, state, terms->step, &t);
    if (status == ANE_OK && score_of(&t, terms->order) < score_of(best, terms->order)) {
        const trial beaten = *best;
        *best = t;
        t = beaten;
    }
    ane_network_destroy(t.network);
    return status;
}

/* Other ways must beat the order at which widening lowers the error, since that is what their dof
 * would otherwise buy. */
static ane_status widen(ane_solve *solve, const ane_auto *state, offer *terms, trial *best) {
    double before = INFINITY;
    ANE_TRY(ane_auto_train(solve, state, 0, NULL, solve->network, &before));
    ANE_TRY(attempt(solve, state, WIDEN, terms, best));
    const double growth = best->network ? log_size(best->network) - log_size(solve->network) : 0;
    const double gain = log(before / best->loss) / 2;
    terms->order = growth > 0.02 && isfinite(gain) ? ane_clamp(gain / growth, 0.35, 1) : 0.5;
    return ANE_OK;
}

/* On a plateau the price falls, or pruning would undo each round's growth. */
static ane_status remove_useless(ane_solve *solve, const ane_auto *state) {
    const double dof = (double)ane_network_dof(solve->network);
    const double price = neuron_price * dof / (dof + free_dof) / (double)(1 + state->lineage.idle);
    const ane_growth growth = ane_auto_growth(solve, state, state->lineage.damping);
    ANE_TRY(ane_prune(&growth, (ane_pruning){SIZE_MAX, 0, price}, solve->network));
    return ane_flatten(&growth, &solve->network);
}

/* Writes the dof to add. At the limit, half of the exchanges prune before they grow. */
static ane_status choose_step(ane_solve *solve, ane_auto *state, size_t *step) {
    ane_lineage *lineage = &state->lineage;
    const size_t limit = dof_limit(solve, state);
    const double dof = (double)ane_network_dof(solve->network);
    if (1.04 * dof + 4 < (double)limit) {
        const double wanted =
            ane_clamp(state->estimate / solve->options->tolerance - 0.9, 0.1, largest_step);
        *step = (size_t)fmin(wanted * dof + 4, (double)limit - dof);
        return ANE_OK;
    }
    lineage->at_limit = limit + ANE_BOUND_DOF >= solve->options->max_dof;
    *step = (size_t)(dof * (0.05 + 0.2 * ane_random_uniform(&solve->random)));
    return ane_random_uniform(&solve->random) < 0.5
               ? cut(solve, state, (size_t)dof - *step, &lineage->damping, solve->network)
               : ANE_OK;
}

/* Each time in a row that new layers lose to widening, they wait longer for their next trial. */
static ane_status try_ways(ane_solve *solve, ane_auto *state, trial *best) {
    ane_lineage *lineage = &state->lineage;
    offer terms = {0, 0};
    ANE_TRY(remove_useless(solve, state));
    ANE_TRY(choose_step(solve, state, &terms.step));
    ANE_TRY(widen(solve, state, &terms, best));
    if (lineage->idle > 0 && solve->network->frame.dim <= ANE_MAX_BUMP_DIM) {
        ANE_TRY(attempt(solve, state, ADD_BUMP, &terms, best));
    }
    if (lineage->deepen_wait > 0) {
        lineage->deepen_wait--;
        return ANE_OK;
    }
    ANE_TRY(attempt(solve, state, ADD_BOUNDS, &terms, best));
    ANE_TRY(attempt(solve, state, ADD_BOTTLENECK, &terms, best));
    ANE_TRY(attempt(solve, state, ADD_LEVELS, &terms, best));
    lineage->deepen_failures = best->way == WIDEN ? lineage->deepen_failures + 1 : 0;
    lineage->deepen_wait = lineage->deepen_failures / (solve->network->shape.depth == 1 ? 2 : 1);
    return ANE_OK;
}

ane_status ane_auto_grow(ane_solve *solve, ane_auto *state, ane_change *change) {
    const size_t dof = ane_network_dof(solve->network);
    trial best = {.loss = INFINITY};
    const ane_status status = try_ways(solve, state, &best);
    if (status != ANE_OK || !best.network) {
        ane_network_destroy(best.network);
        return status;
    }
    *change = ane_network_dof(best.network) > dof ? ANE_CHANGE_WIDEN : ANE_CHANGE_EXCHANGE;
    *change = best.network->shape.depth > solve->network->shape.depth ? ANE_CHANGE_DEEPEN : *change;
    ane_network_destroy(solve->network);
    solve->network = best.network;
    state->lineage.damping = best.damping;
    return ANE_OK;
}
