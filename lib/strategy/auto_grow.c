/* The default strategy's growth: several ways are tried briefly, and the best for its dof is kept.
 * At the dof limit the same ways overshoot it and are pruned back, which exchanges neurons. */
#include "strategy/auto.h"

#include "support/error.h"
#include "support/numeric.h"
#include "support/tune.h"
#include <stdio.h>

typedef enum {
    WIDEN,
    ADD_BUMP,
    ADD_BOUNDS,
    ADD_LEVELS,    /* a layer that sees all of the last one */
    ADD_BOTTLENECK /* a layer that sees only the present outputs, which makes both cheap to widen */
} method;

typedef struct {
    ane_network *network;
    method way;
    double damping;
    double score; /* lower is better */
} trial;

/* Growth leaves room to cut the result off, unless the limit is tight. */
static size_t dof_limit(const ane_solve *solve, const ane_auto *state) {
    ane_extent extent;
    /* A first-layer neuron has one more parameter than dof, and at least two dof. */
    size_t limit = ane_min(solve->options->max_dof, ANE_MAX_TRAINED_PARAMETERS * 2 / 3);
    limit -= ane_auto_bounds(solve, state, &extent) && limit >= 10 * (size_t)ANE_BOUND_DOF
                 ? ANE_BOUND_DOF
                 : 0;
    const size_t data = state->sampler.data_count;
    return data > 0 ? ane_min(limit, data / 2) : limit;
}

static size_t depth_limit(const ane_solve *solve, const ane_auto *state) {
    ane_extent extent;
    const size_t limit = solve->options->max_depth;
    return limit - (ane_auto_bounds(solve, state, &extent) && limit >= 3 * (size_t)ANE_BOUND_LAYERS
                        ? ANE_BOUND_LAYERS
                        : 0);
}

ane_status ane_auto_cut(ane_solve *solve, const ane_auto *state, size_t max_dof, double *damping,
                        ane_network *network) {
    for (size_t dof = SIZE_MAX;
         ane_network_dof(network) > max_dof && ane_network_dof(network) < dof;) {
        dof = ane_network_dof(network);
        const ane_growth growth = ane_auto_growth(solve, state, *damping);
        ANE_TRY(ane_prune(&growth, (ane_pruning){max_dof, 0, 0}, network));
        double loss = INFINITY;
        ANE_TRY(ane_auto_train(solve, state, (size_t)TUNE("CUTITS", 5), damping, network, &loss));
    }
    return ANE_OK;
}

static ane_status reshape(ane_solve *solve, const ane_auto *state, size_t step, size_t only,
                          trial *t, bool *promising) {
    const ane_growth growth = ane_auto_growth(solve, state, t->damping);
    if (t->way == ADD_BUMP) {
        ANE_TRY(t->network->shape.depth == 1 ? ane_deepen(&growth, 0, t->network) : ANE_OK);
        return ane_add_bump(&growth, &t->network, promising);
    }
    if (t->way == WIDEN) {
        return ane_widen(&growth, step, only, t->network);
    }
    if (t->way == ADD_BOUNDS) {
        ane_extent extent;
        (void)ane_auto_bounds(solve, state, &extent);
        return ane_bound(extent, t->network);
    }
    if (t->way == ADD_BOTTLENECK) {
        ANE_TRY(ane_deepen(&growth, 0, t->network));
    }
    t->damping = fmax(t->damping, TUNE("DDAMP", 1e-3));
    return ane_deepen(&growth,
                      t->way == ADD_BOTTLENECK ? (size_t)TUNE("LB", 3) : (size_t)TUNE("LA", 2),
                      t->network);
}

static ane_status run_trial(ane_solve *solve, const ane_auto *state, size_t step, size_t only,
                            trial *t) {
    const size_t limit = dof_limit(solve, state);
    double loss = INFINITY;
    ANE_TRY(ane_network_assign(&t->network, solve->network));
    bool promising = true;
    ANE_TRY(reshape(solve, state, step, only, t, &promising));
    if (!promising || ane_shape_parameters(&t->network->shape) > 2 * (size_t)ANE_MAX_TRAINED_PARAMETERS) {
        return ANE_OK;
    }
    ANE_TRY(
        ane_auto_train(solve, state, (size_t)TUNE("TRIAL", 20), &t->damping, t->network, &loss));
    if (ane_network_dof(t->network) > limit) {
        ANE_TRY(ane_auto_cut(solve, state, limit, &t->damping, t->network));
        ANE_TRY(ane_auto_train(solve, state, 0, &t->damping, t->network, &loss));
    }
    if (ane_network_dof(t->network) <= limit) {
        t->score = log(loss) / 2 + TUNE("ALPHA", 0.7) * log(TUNE("FREE2", 30) + (double)ane_network_dof(t->network)) +
                   (t->way == WIDEN        ? 0
                    : t->way == ADD_LEVELS ? TUNE("TOLLA", 0.03)
                                           : TUNE("TOLLB", 0.03));
    }
    if (TUNE("V", 0) > 1) {
        fprintf(stderr, "   way %d only %d: %.5f score %.3f dof %zu damp %.1e  ", t->way, (int)only,
                sqrt(loss), t->score, ane_network_dof(t->network), t->damping);
        for (size_t l = 0; l < t->network->shape.depth; l++)
            fprintf(stderr, "-%zu", t->network->shape.size[l + 1]);
        fprintf(stderr, "\n");
    }
    return ANE_OK;
}

/* Tries one way, and keeps it if it is the best so far. */
static ane_status attempt(ane_solve *solve, const ane_auto *state, method way, size_t step,
                          size_t only, trial *best) {
    const size_t layers = way == ADD_BUMP ? solve->network->shape.depth == 1 : way == WIDEN ? 0 : (way == ADD_LEVELS ? 1 : 2);
    if (layers > 0 && solve->network->shape.depth + layers > depth_limit(solve, state)) {
        return ANE_OK;
    }
    trial t = {NULL, way, state->lineage.damping, INFINITY};
    const ane_status status = run_trial(solve, state, step, only, &t);
    if (status == ANE_OK && t.score < best->score) {
        const trial beaten = *best;
        *best = t;
        t = beaten;
    }
    ane_network_destroy(t.network);
    return status;
}

/* Removes useless neurons, and at the limit sometimes useful ones too. Writes the dof to add. */
static ane_status make_room(ane_solve *solve, ane_auto *state, size_t *step) {
    ane_lineage *lineage = &state->lineage;
    const size_t limit = dof_limit(solve, state);
    const ane_growth growth = ane_auto_growth(solve, state, lineage->damping);
    const double size = (double)ane_network_dof(solve->network);
    const double price = TUNE("PRICE", 0.3) * size / (size + TUNE("FREE", 30)) / (1 + TUNE("PIDLE", 1) * (double)lineage->idle);
    ANE_TRY(ane_prune(&growth, (ane_pruning){SIZE_MAX, 0, price}, solve->network));
    ANE_TRY(ane_flatten(&growth, &solve->network));
    const double dof = (double)ane_network_dof(solve->network);
    const double wanted =
        ane_clamp(state->estimate / solve->options->tolerance - 0.9, 0.1, TUNE("STEP", 0.35));
    if (1.04 * dof + 4 < (double)limit) {
        *step = (size_t)fmin(wanted * dof + 4, (double)limit - dof);
        return ANE_OK;
    }
    lineage->at_limit = limit + ANE_BOUND_DOF >= solve->options->max_dof;
    *step = (size_t)(dof * (0.05 + TUNE("XCH", 0.2) * ane_random_uniform(&solve->random)));
    if (ane_random_uniform(&solve->random) < TUNE("CUTFIRST", 0.5)) {
        ANE_TRY(ane_auto_cut(solve, state, (size_t)dof - *step, &lineage->damping, solve->network));
    }
    return ANE_OK;
}

static ane_status try_ways(ane_solve *solve, ane_auto *state, trial *best) {
    ane_lineage *lineage = &state->lineage;
    size_t step = 0;
    ANE_TRY(make_room(solve, state, &step));
    const size_t depth = solve->network->shape.depth;
    if (TUNE("EACH", 0) > 0) {
        for (size_t l = 0; l < depth; l++)
            ANE_TRY(attempt(solve, state, WIDEN, step, l, best));
    } else
        ANE_TRY(attempt(solve, state, WIDEN, step, SIZE_MAX, best));
    if (TUNE("BUMP", 1) > 0 && state->sample.train.system->dim <= ANE_MAX_BUMP_DIM && (double)lineage->idle >= TUNE("BIDLE", 1)) {
        ANE_TRY(attempt(solve, state, ADD_BUMP, step, 0, best));
    }
    if (lineage->deepen_wait > 0) {
        lineage->deepen_wait--;
        return ANE_OK;
    }
    ane_extent extent;
    if (TUNE("WAYC", 1) > 0 && ane_auto_bounds(solve, state, &extent) &&
        solve->best->shape.depth >= depth + 2)
        ANE_TRY(attempt(solve, state, ADD_BOUNDS, step, 0, best));
    if (TUNE("WAYB", 1) > 0)
        ANE_TRY(attempt(solve, state, ADD_BOTTLENECK, step, 0, best));
    if (TUNE("WAYA", 1) > 0)
        ANE_TRY(attempt(solve, state, ADD_LEVELS, step, 0, best));
    lineage->deepen_failures = best->way == WIDEN ? lineage->deepen_failures + 1 : 0;
    lineage->deepen_wait = depth == 1 && best->way == WIDEN
                               ? lineage->deepen_failures / 2
                               : lineage->deepen_failures + (size_t)TUNE("DWAIT", 2);
    return ANE_OK;
}

ane_status ane_auto_grow(ane_solve *solve, ane_auto *state, ane_change *change) {
    const size_t dof = ane_network_dof(solve->network);
    trial best = {.score = INFINITY};
    const ane_status status = try_ways(solve, state, &best);
    if (status != ANE_OK || !best.network) {
        ane_network_destroy(best.network);
        return status;
    }
    ane_network_destroy(solve->network);
    solve->network = best.network;
    state->lineage.damping = best.damping;
    *change = ane_network_dof(best.network) > dof ? ANE_CHANGE_WIDEN : ANE_CHANGE_EXCHANGE;
    *change = best.way == WIDEN ? *change : ANE_CHANGE_DEEPEN;
    return ANE_OK;
}
