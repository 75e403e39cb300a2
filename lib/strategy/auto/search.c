/* The default strategy: its start, its training, and its choice of what to do next. */
#include "strategy/auto/search.h"

#include "init.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

enum {
    FIRST_POINTS = 4096,
    ROUND_ITERATIONS = 40,
    STALL_WINDOW = 10,
    ADAM_STEPS = 50, /* that stand for one iteration of Gauss-Newton */
    PATIENCE = 8,    /* idle rounds that end a lineage */
    RESTARTS = 3     /* fruitless lineages in a row that end a run */
};

static const double stall_change = 0.015;
/* Large weights make ramps that hide between the points. */
static const double weight_decay = 0.05;
/* Growth goes back to the champion from a network that is worse by this factor. */
static const double setback = 1.15;
/* Above this gap the network has overfitted its sample, and needs points more than neurons. */
static const double wide_gap = 1.6;

/* Each fruitless lineage makes the next start wider. */
static size_t first_width(const ane_solve *solve, const ane_auto *state) {
    const size_t dim = ane_mesh_dim(solve->loss->mesh);
    const size_t width = ane_min(4 * dim, dim + 16) * (1 + state->fruitless);
    const size_t data = state->sampler.data_count;
    return data > 0 ? ane_max(ane_min(width, data / (4 * (dim + 1))), 1) : width;
}

static ane_status start(ane_solve *solve, void **out) {
    ane_auto *state = ANE_NEW(ane_auto, 1);
    if (!state) {
        return ANE_ERR_MEMORY;
    }
    *out = state;
    *state = (ane_auto){.density = ANE_LEAST_DENSITY,
                        .estimate = 1,
                        .record = INFINITY,
                        .lowest = INFINITY,
                        .highest = -INFINITY};
    const ane_discretisation context = ane_solve_discretisation(solve);
    ANE_TRY(solve->loss->ops->sampler(solve->loss, &context, &state->sampler));
    ANE_TRY(ane_auto_draw(solve, state, FIRST_POINTS, true));
    return ane_solve_first_network(solve, &state->sample.train, first_width(solve, state));
}

ane_status ane_auto_train(const ane_solve *solve, const ane_auto *state, size_t iterations,
                          double *damping, ane_network *network, double *loss) {
    const size_t steps = solve->optimizer == ane_adam ? ADAM_STEPS : 1;
    const ane_training training = {.max_iterations =
                                       ane_min(iterations * steps, solve->options->max_iterations),
                                   .window = STALL_WINDOW * steps,
                                   .change = stall_change,
                                   .goal = 1e-28,
                                   .learning_rate = solve->options->learning_rate,
                                   .damping = damping,
                                   .decay = weight_decay};
    ane_equalise_norms(network);
    return solve->optimizer(state->sample.train.system, &training, solve->runtime, network, loss);
}

static ane_status train(ane_solve *solve, void *opaque) {
    ane_auto *state = opaque;
    double loss = INFINITY;
    return ane_auto_train(solve, state, ROUND_ITERATIONS, &state->lineage.damping, solve->network,
                          &loss);
}

/* Gives up the lineage for a new one. */
static ane_status restart(ane_solve *solve, ane_auto *state) {
    ane_network_destroy(state->lineage.champion);
    state->lineage = (ane_lineage){0};
    state->record = solve->best_estimate;
    state->density = ANE_LEAST_DENSITY;
    return ane_solve_first_network(solve, &state->sample.train, first_width(solve, state));
}

static ane_status give_up(ane_solve *solve, ane_auto *state, ane_change *change) {
    state->fruitless = solve->best_estimate < 0.95 * state->record ? 0 : state->fruitless + 1;
    if (solve->options->growth && state->fruitless < RESTARTS) {
        *change = ANE_CHANGE_START;
        return restart(solve, state);
    }
    solve->stop = state->lineage.at_limit ? ANE_STOP_MAX_DOF : ANE_STOP_STALLED;
    solve->stop = solve->coverage < 1 ? ANE_STOP_UNDETERMINED : solve->stop;
    /* A later run, perhaps with other limits, goes on from the best network. */
    ane_network_destroy(state->lineage.champion);
    state->lineage = (ane_lineage){0};
    state->fruitless = 0;
    state->estimate = solve->best_estimate;
    ANE_TRY(ane_network_assign(&solve->network, solve->best));
    return ane_network_reframe(solve->network, &solve->best->frame, state->sample.train.scale);
}

/* Spends the room below the tolerance on fewer neurons. */
static ane_status shrink(ane_solve *solve, ane_auto *state) {
    ane_network *network = solve->network;
    double *damping = &state->lineage.damping;
    const double room = 0.88 * solve->options->tolerance / fmax(state->estimate, 1e-14);
    double affordable = 0;
    for (size_t pass = 0, dof = SIZE_MAX; pass < 4 && ane_network_dof(network) < dof; pass++) {
        double loss = INFINITY;
        ANE_TRY(ane_auto_train(solve, state, pass == 0 ? 0 : 6, damping, network, &loss));
        affordable = pass == 0 ? fmax(loss, 1e-28) * room * room : affordable;
        dof = ane_network_dof(network);
        const ane_growth growth = ane_auto_growth(solve, state, *damping);
        ANE_TRY(ane_prune(&growth, (ane_pruning){SIZE_MAX, affordable, 0}, network));
    }
    return ANE_OK;
}

ane_status ane_auto_enhance(ane_solve *solve, void *opaque, ane_change *change) {
    ane_auto *state = opaque;
    const ane_lineage *lineage = &state->lineage;
    *change = ANE_CHANGE_TRAIN;
    if (state->shrinking) {
        const size_t dof = ane_network_dof(solve->network);
        ANE_TRY(shrink(solve, state));
        *change = ane_network_dof(solve->network) < dof ? ANE_CHANGE_PRUNE : ANE_CHANGE_TRAIN;
        return ANE_OK;
    }
    if (lineage->idle >= PATIENCE) {
        return give_up(solve, state, change);
    }
    if (!solve->options->growth || (state->gap > wide_gap && lineage->idle % 2 == 0)) {
        return ANE_OK;
    }
    if (lineage->champion && state->estimate > setback * lineage->champion_estimate) {
        ANE_TRY(ane_network_assign(&solve->network, lineage->champion));
        state->estimate = lineage->champion_estimate;
    }
    return ane_auto_grow(solve, state, change);
}

static void destroy(void *opaque) {
    ane_auto *state = opaque;
    ane_point_set_free(&state->sample);
    if (state->sampler.state) {
        state->sampler.destroy(state->sampler.state);
    }
    ane_network_destroy(state->lineage.champion);
    free(state->squares);
    free(state);
}

const ane_strategy_ops *ane_auto_strategy(void) {
    static const ane_strategy_ops ops = {start, train, ane_auto_estimate, ane_auto_enhance,
                                         destroy};
    return &ops;
}
