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
} trial_terms;

/* Growth leaves room to cut the result off, unless the limit is tight. */
static size_t less_room(const ane_solve *solve, const ane_search *search, size_t limit, size_t room,
                        size_t tight) {
    ane_extent extent;
    return ane_search_bounds(solve, search, &extent) && limit >= tight * room ? limit - room
                                                                              : limit;
}

static size_t dof_limit(const ane_solve *solve, const ane_search *search) {
    /* A first-layer neuron has one more parameter than dof, and at least two dof. */
    const size_t allowed = ane_min(solve->options->max_dof, ANE_MAX_TRAINED_PARAMETERS * 2 / 3);
    const size_t limit = less_room(solve, search, allowed, ANE_BOUND_DOF, 10);
    const size_t data = search->sampler->data_count;
    return data > 0 ? ane_min(limit, data / 2) : limit;
}

static bool has_room_for_layers(const ane_solve *solve, const ane_search *search, method way) {
    const size_t depth = solve->network->shape.depth;
    const size_t added[] = {[WIDEN] = 0,
                            [ADD_BUMP] = depth == 1,
                            [ADD_BOUNDS] = ANE_BOUND_LAYERS,
                            [ADD_LEVELS] = 1,
                            [ADD_BOTTLENECK] = 2};
    return added[way] == 0 ||
           depth + added[way] <=
               less_room(solve, search, solve->options->max_depth, ANE_BOUND_LAYERS, 3);
}

/* Prunes a network, with training in between, until it has at most max_dof if it can. */
static ane_status cut(ane_solve *solve, const ane_search *search, size_t max_dof, double *damping,
                      ane_network *network) {
    for (size_t dof = SIZE_MAX;
         ane_network_dof(network) > max_dof && ane_network_dof(network) < dof;) {
        dof = ane_network_dof(network);
        const ane_growth growth = ane_search_growth(solve, search, *damping);
        ANE_TRY(ane_prune(&growth, (ane_pruning){max_dof, 0, 0}, network));
        double loss = INFINITY;
        ANE_TRY(ane_search_fit(solve, search, CUT_ITERATIONS, damping, network, &loss));
    }
    return ANE_OK;
}

/* Clears *promising if the way is not worth training. */
static ane_status reshape(ane_solve *solve, const ane_search *search, size_t step, trial *t,
                          bool *promising) {
    const ane_growth growth = ane_search_growth(solve, search, t->damping);
    if (t->way == WIDEN) {
        return ane_widen(&growth, step, t->network);
    }
    if (t->way == ADD_BUMP) {
        ANE_TRY(t->network->shape.depth == 1 ? ane_deepen(&growth, 0, t->network) : ANE_OK);
        return ane_add_bump(&growth, &t->network, promising);
    }
    if (t->way == ADD_BOUNDS) {
        ane_extent extent;
        *promising = ane_search_bounds(solve, search, &extent) &&
                     search->best->shape.depth >= t->network->shape.depth + ANE_BOUND_LAYERS;
        return *promising ? ane_bound(extent, t->network) : ANE_OK;
    }
    t->damping = fmax(t->damping, deepening_damping);
    if (t->way == ADD_LEVELS) {
        return ane_deepen(&growth, LEVELS, t->network);
    }
    ANE_TRY(ane_deepen(&growth, 0, t->network));
    return ane_deepen(&growth, BOTTLENECK_LEVELS, t->network);
}

static ane_status run_trial(ane_solve *solve, const ane_search *search, size_t step, trial *t) {
    const size_t limit = dof_limit(solve, search);
    bool promising = true;
    ANE_TRY(ane_network_assign(&t->network, solve->network));
    ANE_TRY(reshape(solve, search, step, t, &promising));
    if (!promising ||
        ane_shape_parameters(&t->network->shape) > 2 * (size_t)ANE_MAX_TRAINED_PARAMETERS) {
        return ANE_OK;
    }
    double loss = INFINITY;
    ANE_TRY(ane_search_fit(solve, search, TRIAL_ITERATIONS, &t->damping, t->network, &loss));
    if (ane_network_dof(t->network) > limit) {
        ANE_TRY(cut(solve, search, limit, &t->damping, t->network));
        ANE_TRY(ane_search_fit(solve, search, 0, &t->damping, t->network, &loss));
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
static ane_status attempt(ane_solve *solve, const ane_search *search, method way,
                          const trial_terms *terms, trial *best) {
    if (!has_room_for_layers(solve, search, way)) {
        return ANE_OK;
    }
    trial t = {NULL, way, search->restart.damping, INFINITY};
    const ane_status status = run_trial(solve, search, terms->step, &t);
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
static ane_status widen(ane_solve *solve, const ane_search *search, trial_terms *terms,
                        trial *best) {
    double before = INFINITY;
    ANE_TRY(ane_search_fit(solve, search, 0, NULL, solve->network, &before));
    ANE_TRY(attempt(solve, search, WIDEN, terms, best));
    const double growth = best->network ? log_size(best->network) - log_size(solve->network) : 0;
    const double gain = log(before / best->loss) / 2;
    terms->order = growth > 0.02 && isfinite(gain) ? ane_clamp(gain / growth, 0.35, 1) : 0.5;
    return ANE_OK;
}

/* On a plateau the price falls, or pruning would undo each round's growth. */
static ane_status remove_useless(ane_solve *solve, const ane_search *search) {
    const double dof = (double)ane_network_dof(solve->network);
    const double price = neuron_price * dof / (dof + free_dof) / (double)(1 + search->restart.idle);
    const ane_growth growth = ane_search_growth(solve, search, search->restart.damping);
    ANE_TRY(ane_prune(&growth, (ane_pruning){SIZE_MAX, 0, price}, solve->network));
    return ane_flatten(&growth, &solve->network);
}

/* Writes the dof to add. At the limit, half of the exchanges prune before they grow. */
static ane_status choose_step(ane_solve *solve, ane_search *search, size_t *step) {
    ane_restart *restart = &search->restart;
    const size_t limit = dof_limit(solve, search);
    const double dof = (double)ane_network_dof(solve->network);
    if (1.04 * dof + 4 < (double)limit) {
        const double wanted =
            ane_clamp(ane_search_excess(solve, search, search->residual) - 0.9, 0.1, largest_step);
        *step = (size_t)fmin(wanted * dof + 4, (double)limit - dof);
        return ANE_OK;
    }
    restart->at_limit = limit + ANE_BOUND_DOF >= solve->options->max_dof;
    *step = (size_t)(dof * (0.05 + 0.2 * ane_random_uniform(&solve->random)));
    return ane_random_uniform(&solve->random) < 0.5
               ? cut(solve, search, (size_t)dof - *step, &restart->damping, solve->network)
               : ANE_OK;
}

/* Each time in a row that new layers lose to widening, they wait longer for their next trial. */
static ane_status try_ways(ane_solve *solve, ane_search *search, trial *best) {
    ane_restart *restart = &search->restart;
    trial_terms terms = {0, 0};
    ANE_TRY(remove_useless(solve, search));
    ANE_TRY(choose_step(solve, search, &terms.step));
    ANE_TRY(widen(solve, search, &terms, best));
    if (restart->idle > 0 && solve->network->frame.dim <= ANE_MAX_BUMP_DIM) {
        ANE_TRY(attempt(solve, search, ADD_BUMP, &terms, best));
    }
    if (restart->deepen_wait > 0) {
        restart->deepen_wait--;
        return ANE_OK;
    }
    ANE_TRY(attempt(solve, search, ADD_BOUNDS, &terms, best));
    ANE_TRY(attempt(solve, search, ADD_BOTTLENECK, &terms, best));
    ANE_TRY(attempt(solve, search, ADD_LEVELS, &terms, best));
    restart->deepen_failures = best->way == WIDEN ? restart->deepen_failures + 1 : 0;
    restart->deepen_wait = restart->deepen_failures / (solve->network->shape.depth == 1 ? 2 : 1);
    return ANE_OK;
}

static ane_status grow(ane_solve *solve, ane_search *search, ane_change *change) {
    const size_t dof = ane_network_dof(solve->network);
    trial best = {.loss = INFINITY};
    const ane_status status = try_ways(solve, search, &best);
    if (status != ANE_OK || !best.network) {
        ane_network_destroy(best.network);
        return status;
    }
    *change = ane_network_dof(best.network) > dof ? ANE_CHANGE_WIDEN : ANE_CHANGE_EXCHANGE;
    *change = best.network->shape.depth > solve->network->shape.depth ? ANE_CHANGE_DEEPEN : *change;
    ane_network_destroy(solve->network);
    solve->network = best.network;
    search->restart.damping = best.damping;
    return ANE_OK;
}

/* Each failed start makes the next one wider. */
static ane_status start(ane_solve *solve, ane_search *search) {
    const size_t dim = ane_mesh_dim(solve->loss->mesh);
    const size_t data = search->sampler->data_count;
    size_t width = ane_min(4 * dim, dim + 16) * (1 + search->failed_restarts);
    if (data > 0) {
        width = ane_max(ane_min(width, data / (4 * (dim + 1))), 1);
    }
    return ane_solve_first_network(solve, &search->sample.train, search->activation, width);
}

const ane_family *ane_rectified_family(void) {
    static const ane_family family = {
        .start = start,
        .grow = grow,
        .iterations = 40,
        /* Large weights make ramps that hide between the points, hence the decay. */
        .training = {.window = 10, .change = 0.015, .goal = 1e-28, .decay = 0.05},
        .patience = 8,
        .wide_gap = 1.6,
        .first_points = 4096,
        .least_density = 16,
        .most_density = 128,
        .extra_dof = 100,
        .fewest_to_verify = 12000};
    return &family;
}
