/* Several ways to grow are tried briefly, and the one with the least score is kept:
 *     log(residual) + order * log(dof + free dof) + a toll on its depth, unless it only widens.
 * At the dof limit the same ways overshoot it and are pruned back, which exchanges neurons. */
#include "strategy/auto/relu/grow.h"

#include "support/error.h"
#include "support/numeric.h"

/* In the order of their trials. */
enum {
    WIDEN,
    ADD_BUMP,       /* for a spot or a thin band, at which no single neuron gains anything */
    ADD_COMB,       /* for waves, likewise */
    ADD_BOUNDS,     /* the cut at the solution's extent, where the result has gained by one */
    ADD_BOTTLENECK, /* a layer that sees only the present outputs, so both are cheap to widen */
    ADD_LEVELS,     /* a layer that sees all of the last one */
    WAYS
};

/* Growth leaves room to cut the result off, unless the limit is below `tight`. */
static size_t less_room(const ane_solve *solve, const ane_search *search, size_t limit, size_t room,
                        size_t tight) {
    ane_extent extent;
    if (limit >= tight && ane_search_bounds(solve, search, &extent)) {
        return limit - room;
    }
    return limit;
}

static size_t dof_limit(const ane_solve *solve, const ane_search *search) {
    /* A first-layer neuron has one more parameter than dof, and at least two dof. */
    const size_t allowed = ane_min(solve->options->max_dof, ANE_MAX_TRAINED_PARAMETERS * 2 / 3);
    const size_t limit = less_room(solve, search, allowed, ANE_BOUND_DOF, ANE_TIGHT_DOF);
    const size_t data = search->sampler->data_count;
    return data > 0 ? ane_min(limit, data / ANE_DATA_PER_DOF) : limit;
}

static bool has_room_for_layers(const ane_solve *solve, const ane_search *search, size_t way) {
    const size_t depth = solve->network->shape.depth;
    const size_t added[] = {[WIDEN] = 0,          [ADD_BUMP] = depth == 1,
                            [ADD_COMB] = 0,       [ADD_BOUNDS] = ANE_BOUND_LAYERS,
                            [ADD_BOTTLENECK] = 2, [ADD_LEVELS] = 1};
    const size_t limit =
        less_room(solve, search, solve->options->max_depth, ANE_BOUND_LAYERS, ANE_TIGHT_DEPTH);
    return added[way] == 0 || depth + added[way] <= limit;
}

static bool is_due(const ane_solve *solve, const ane_search *search, size_t way) {
    if (!has_room_for_layers(solve, search, way)) {
        return false;
    }
    if (way == ADD_BUMP) {
        return search->restart.idle > 0 && solve->network->frame.dim <= ANE_MAX_BUMP_DIM;
    }
    if (way == ADD_COMB) {
        const bool stuck = search->restart.idle > 0 || search->residual > ane_little_explained;
        return stuck && ane_network_dof(solve->network) < dof_limit(solve, search);
    }
    return way == WIDEN || search->restart.deepen_wait == 0;
}

/* Clears *promising if the way is not worth training. */
static ane_status reshape(ane_solve *solve, const ane_search *search, ane_trial *t,
                          bool *promising) {
    const ane_growth growth = ane_search_growth(solve, search, t->damping);
    const size_t depth = t->network->shape.depth;
    ane_extent extent;
    switch (t->way) {
    case WIDEN:
        return ane_widen(&growth, search->trials.step, t->network);
    case ADD_BUMP:
        if (depth == 1) {
            ANE_TRY(ane_deepen(&growth, 0, t->network));
        }
        return ane_add_bump(&growth, &t->network, promising);
    case ADD_COMB:
        return ane_add_comb(&growth, dof_limit(solve, search) - ane_network_dof(t->network),
                            t->network, promising);
    case ADD_BOUNDS:
        *promising = ane_search_bounds(solve, search, &extent) &&
                     search->best->shape.depth >= depth + ANE_BOUND_LAYERS;
        return *promising ? ane_bound(extent, t->network) : ANE_OK;
    case ADD_BOTTLENECK:
        t->damping = fmax(t->damping, ane_deepening_damping);
        ANE_TRY(ane_deepen(&growth, 0, t->network));
        return ane_deepen(&growth, ANE_BOTTLENECK_LEVELS, t->network);
    default:
        t->damping = fmax(t->damping, ane_deepening_damping);
        return ane_deepen(&growth, ANE_LEVELS, t->network);
    }
}

/* Makes the current trial, unless the way is not worth one. */
static ane_status begin_trial(ane_solve *solve, ane_search *search, size_t way) {
    ane_trial t = {
        .way = way, .iterations = ANE_TRIAL_ITERATIONS, .damping = search->restart.damping};
    ANE_TRY(ane_network_assign(&t.network, solve->network));
    bool promising = true;
    const ane_status status = reshape(solve, search, &t, &promising);
    if (status == ANE_OK && promising &&
        ane_shape_parameters(&t.network->shape) <= 2 * (size_t)ANE_MAX_TRAINED_PARAMETERS) {
        search->trials.current = t;
    } else {
        ane_network_destroy(t.network);
    }
    return status;
}

/* Trains a trial, and prunes it to the dof limit with more training in between. Its loss is
 * infinite if that fails. */
static ane_status train_trial(ane_solve *solve, const ane_search *search, ane_trial *t) {
    const size_t limit = dof_limit(solve, search);
    for (;;) {
        ANE_TRY(
            ane_search_resume(solve, search, &t->iterations, &t->damping, t->network, &t->loss));
        const size_t dof = ane_network_dof(t->network);
        if (dof <= limit) {
            return ANE_OK;
        }
        const ane_growth growth = ane_search_growth(solve, search, t->damping);
        ANE_TRY(ane_prune(&growth, (ane_pruning){.max_dof = limit}, t->network));
        if (ane_network_dof(t->network) == dof) {
            t->loss = INFINITY;
            return ANE_OK;
        }
        t->iterations = ANE_MENDING_ITERATIONS;
    }
}

static double log_size(const ane_network *network) {
    return log((double)ane_network_dof(network) + ane_free_dof);
}

static double score_of(const ane_trial *t, double order) {
    if (!t->network) {
        return INFINITY;
    }
    const double toll = t->way == WIDEN ? 0 : ane_layer_toll * (double)t->network->shape.depth;
    return log(t->loss) / 2 + order * log_size(t->network) + toll;
}

/* Other ways must beat the order at which widening lowers the residual, since that is what their
 * dof would otherwise buy. */
static ane_status measure_order(ane_solve *solve, ane_search *search, const ane_trial *widened) {
    double before = INFINITY;
    ANE_TRY(ane_search_fit(solve, search, 0, NULL, solve->network, &before));
    const double growth = log_size(widened->network) - log_size(solve->network);
    const double gain = log(before / widened->loss) / 2;
    if (growth > ane_measurable_growth && isfinite(gain)) {
        search->trials.order = ane_clamp(gain / growth, ane_least_order, ane_most_order);
    }
    return ANE_OK;
}

/* Tries the next way, or goes on with its trial, and keeps it if it is the best so far. */
static ane_status try_next(ane_solve *solve, ane_search *search) {
    ane_trials *trials = &search->trials;
    ane_trial *current = &trials->current;
    if (!current->network && is_due(solve, search, trials->next)) {
        ANE_TRY(begin_trial(solve, search, trials->next));
    }
    if (!current->network) {
        return ANE_OK;
    }
    ANE_TRY(train_trial(solve, search, current));
    if (current->way == WIDEN) {
        ANE_TRY(measure_order(solve, search, current));
    }
    ane_network *beaten = current->network;
    if (score_of(current, trials->order) < score_of(&trials->best, trials->order)) {
        beaten = trials->best.network;
        trials->best = *current;
    }
    ane_network_destroy(beaten);
    current->network = NULL;
    return ANE_OK;
}

/* Early neurons become useless as others arrive. On a plateau the price falls, or pruning would
 * undo each round's growth. */
static ane_status remove_useless(ane_solve *solve, const ane_search *search) {
    const double dof = (double)ane_network_dof(solve->network);
    const double price =
        ane_neuron_price * dof / (dof + ane_free_dof) / (double)(1 + search->restart.idle);
    const ane_growth growth = ane_search_growth(solve, search, search->restart.damping);
    ANE_TRY(ane_prune(&growth, (ane_pruning){.max_dof = SIZE_MAX, .price = price}, solve->network));
    return ane_flatten(&growth, &solve->network);
}

/* The dof to add: about what the tolerance needs if the error falls as 1 / dof, and at the limit a
 * random part to exchange. */
static size_t choose_step(ane_solve *solve, ane_search *search) {
    const size_t limit = dof_limit(solve, search);
    const double dof = (double)ane_network_dof(solve->network);
    const double room = (double)limit - dof;
    if (room > ane_least_room * dof + ANE_STEP_DOF) {
        const double needed = ane_search_excess(solve, search, search->residual) - ane_step_aim;
        const double part = ane_clamp(needed, ane_least_step, ane_most_step);
        return (size_t)fmin(part * dof + ANE_STEP_DOF, room);
    }
    search->restart.at_limit = limit + ANE_BOUND_DOF >= solve->options->max_dof;
    const double spread = ane_most_exchange - ane_least_exchange;
    const double part = ane_least_exchange + spread * ane_random_uniform(&solve->random);
    return ane_max((size_t)(part * dof), 1);
}

/* Each time in a row that new layers lose to widening, they wait longer for their next trial. So
 * they do on a plateau, where they would win each round by being cheap, and nothing would grow. A
 * network of one layer has most to gain by them, and waits half as long. */
static void schedule_deepening(const ane_network *network, bool widened, ane_restart *restart) {
    if (restart->deepen_wait > 0) {
        restart->deepen_wait--;
        return;
    }
    restart->deepen_failures = widened || restart->idle > 0 ? restart->deepen_failures + 1 : 0;
    restart->deepen_wait = restart->deepen_failures;
    if (network->shape.depth == 1) {
        restart->deepen_wait /= 2;
    }
}

static ane_change change_between(const ane_network *old, const ane_network *grown, size_t dof) {
    if (grown->shape.depth > old->shape.depth) {
        return ANE_CHANGE_DEEPEN;
    }
    return ane_network_dof(grown) > dof ? ANE_CHANGE_WIDEN : ANE_CHANGE_EXCHANGE;
}

ane_status ane_rectified_grow(ane_solve *solve, ane_search *search, ane_change *change) {
    ane_trials *trials = &search->trials;
    if (trials->step == 0) {
        trials->dof = ane_network_dof(solve->network);
        ANE_TRY(remove_useless(solve, search));
        trials->step = choose_step(solve, search);
        trials->order = ane_usual_order;
    }
    for (; trials->next < WAYS; trials->next++) {
        ANE_TRY(try_next(solve, search));
    }
    ane_trial *best = &trials->best;
    schedule_deepening(solve->network, best->way == WIDEN, &search->restart);
    /* The limits may have changed during an interruption. */
    if (!best->network || ane_network_dof(best->network) > dof_limit(solve, search) ||
        !has_room_for_layers(solve, search, best->way)) {
        return ANE_OK;
    }
    *change = change_between(solve->network, best->network, trials->dof);
    ane_network_destroy(solve->network);
    solve->network = best->network;
    best->network = NULL;
    search->restart.damping = best->damping;
    return ANE_OK;
}
