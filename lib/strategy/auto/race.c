/* The default strategy: several searches, which differ in their activation and their first depth.
 * They take turns, a round at a time, and the first result that is verified ends the run.
 *
 * The one with the least error leads, and has most of the work. The rest goes to the others by
 * their promise: how they compare with the leader when it had done as little work as they have. A
 * smooth search that stays far behind starts afresh, since its start decides much. */
#include "strategy/auto/search.h"

#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <float.h>
#include <string.h>

typedef struct {
    ane_activation kind;
    unsigned power;
    size_t depth;
} recipe;

/* In the order in which they first get a turn. */
static const recipe recipes[] = {{ANE_ACTIVATION_RELU, 1, 1}, {ANE_ACTIVATION_TANH, 1, 3},
                                 {ANE_ACTIVATION_SINE, 1, 1}, {ANE_ACTIVATION_TANH, 1, 2},
                                 {ANE_ACTIVATION_TANH, 1, 4}, {ANE_ACTIVATION_SINE, 1, 3},
                                 {ANE_ACTIVATION_RELU, 2, 1}};

enum { MOST_CONTENDERS = sizeof recipes / sizeof *recipes, MILESTONES = 32 };

typedef struct {
    ane_search search;
    ane_network *network; /* in training, while another contender has the turn */
    bool exhausted;
    double work; /* in all its rounds */

    /* Its error after each round of its present start, against the work of that start. The last
     * place serves all later rounds. */
    size_t rounds;
    double works[MILESTONES], errors[MILESTONES];
    double work_before;
} contender;

typedef struct {
    ane_sampler sampler;
    size_t count;
    contender contenders[MOST_CONTENDERS];
    contender *active;
    double charged; /* the watch's work that contenders have been charged for */
    double spare;   /* work that those behind may spend */
    bool at_limit;  /* a search has ended at the dof limit */
} race;

static void destroy(void *state) {
    race *r = state;
    for (size_t i = 0; i < r->count; i++) {
        ane_search_free(&r->contenders[i].search);
        ane_network_destroy(r->contenders[i].network);
    }
    if (r->sampler.state) {
        r->sampler.destroy(r->sampler.state);
    }
    free(r);
}

static void enter(race *r, const ane_nonlinearity *activation, size_t depth) {
    ane_search *search = &r->contenders[r->count++].search;
    ane_search_init(search, activation, &r->sampler);
    search->first_depth = depth;
}

/* Whether a recipe would start just as an earlier contender does. */
static bool is_repeat(const race *r, const ane_options *options, const ane_nonlinearity *activation,
                      size_t depth) {
    for (size_t i = 0; i < r->count; i++) {
        const ane_search *other = &r->contenders[i].search;
        const bool same_depth =
            options->start_depth > 0 ||
            ane_min(other->first_depth, options->max_depth) == ane_min(depth, options->max_depth);
        if (other->activation == activation && same_depth) {
            return true;
        }
    }
    return false;
}

/* Whether the start widths, or else a single neuron, are within the dof limit. */
static bool can_start(const ane_solve *solve, const ane_nonlinearity *activation) {
    const ane_options *options = solve->options;
    ane_shape shape = {.depth = ane_max(options->start_depth, 1),
                       .size = {ane_mesh_dim(solve->loss->mesh), 1}};
    memcpy(shape.size + 1, options->start_widths, options->start_depth * sizeof(size_t));
    shape.size[shape.depth + 1] = solve->loss->outputs;
    ane_shape_activate(&shape, activation);
    ane_shape_index(&shape);
    return ane_shape_dof(&shape) <= options->max_dof;
}

static void enter_all(const ane_solve *solve, race *r) {
    const ane_options *options = solve->options;
    const ane_activation wanted = ane_solve_activation(solve);
    if (options->start_network) {
        enter(r, options->start_network->shape.activation[0],
              ane_max(options->start_network->shape.depth, 2));
        return;
    }
    if (wanted == ANE_ACTIVATION_RELU) {
        enter(r, ane_nonlinearity_of(wanted, options->power), 1);
        return;
    }
    for (const recipe *c = recipes; c < recipes + MOST_CONTENDERS; c++) {
        const ane_nonlinearity *activation = ane_nonlinearity_of(c->kind, c->power);
        /* A derivative at a point is blind to the kinks beside it. */
        const bool suits = solve->loss->order == 0 || !ane_is_rectified(activation);
        const bool allowed = wanted == ANE_ACTIVATION_AUTO ? suits : wanted == c->kind;
        const bool fits = r->count == 0 || can_start(solve, activation);
        if (allowed && fits && !is_repeat(r, options, activation, c->depth)) {
            enter(r, activation, c->depth);
        }
    }
}

static ane_status start(ane_solve *solve, void **state) {
    race *r = *state = ANE_NEW(race, 1);
    if (!r) {
        return ANE_ERR_MEMORY;
    }
    const ane_discretisation context = ane_solve_discretisation(solve);
    ANE_TRY(solve->loss->ops->sampler(solve->loss, &context, &r->sampler));
    enter_all(solve, r);
    r->active = r->contenders;
    r->charged = solve->runtime.watch->work;
    ane_change change = ANE_CHANGE_START;
    return ane_search_enhance(solve, &r->active->search, &change);
}

static ane_status train(ane_solve *solve, void *state) {
    return ane_search_train(solve, &((race *)state)->active->search);
}

/* ---- Who is ahead ---- */

/* An error above 1 says nothing more. A network must be clearly better than ReLU to lead, since on
 * a jump it is quick at first and then stalls, and so must one that has stopped improving. */
static double handicapped(const contender *c, double error) {
    const bool ramps = c->search.activation == ane_nonlinearity_of(ANE_ACTIVATION_RELU, 1);
    return fmin(error, 1) * (ramps ? 1 : ane_smooth_handicap);
}

static double standing_of(const contender *c) {
    if (c->rounds == 0 || c->exhausted) {
        return INFINITY;
    }
    const double error = c->errors[ane_min(c->rounds, MILESTONES) - 1];
    return handicapped(c, error) * pow(ane_idle_handicap, (double)c->search.restart.idle);
}

static contender *leader_of(race *r) {
    contender *leader = NULL;
    for (contender *c = r->contenders; c < r->contenders + r->count; c++) {
        if (!c->exhausted && (!leader || standing_of(c) < standing_of(leader))) {
            leader = c;
        }
    }
    return leader;
}

/* Above 1 for a contender that has done better than the leader had with as much work. */
static double promise_of(const contender *c, const contender *leader) {
    if (c->rounds == 0 || leader->rounds == 0) {
        return 1;
    }
    size_t i = 0;
    while (i + 1 < ane_min(leader->rounds, MILESTONES) &&
           leader->works[i] < 0.7 * (c->work - c->work_before)) {
        i++;
    }
    return handicapped(leader, leader->errors[i]) / standing_of(c);
}

/* Whether it needs only a round or two of shrinking and verifying. */
static bool is_finishing(const ane_solve *solve, const contender *c) {
    return !c->exhausted && c->rounds > 0 && c->search.restart.idle < ANE_TRIAL_ROUNDS &&
           ane_search_excess(solve, &c->search, c->search.restart.best_residual) <= ane_nearly;
}

static contender *choose(const ane_solve *solve, race *r) {
    if (is_finishing(solve, r->active)) {
        return r->active;
    }
    contender *leader = leader_of(r);
    contender *chosen = leader;
    double least = INFINITY;
    for (contender *c = r->contenders; c < r->contenders + r->count && r->spare > 0; c++) {
        if (c == leader || c->exhausted) {
            continue;
        }
        const double turn =
            c->work / ane_clamp(promise_of(c, leader), ane_least_promise, 1 / ane_least_promise);
        if (turn < least) {
            least = turn;
            chosen = c;
        }
    }
    return chosen;
}

static void record_round(const ane_solve *solve, race *r) {
    contender *c = r->active;
    const double work = solve->runtime.watch->work - r->charged;
    const double error = c->search.restart.best_residual * c->search.error_per_residual;
    const bool led = c == leader_of(r);
    const size_t place = ane_min(c->rounds++, MILESTONES - 1);
    r->charged = solve->runtime.watch->work;
    c->work += work;
    c->works[place] = c->work - c->work_before;
    c->errors[place] = isnan(error) ? INFINITY : fmax(error, DBL_MIN);
    if (led) {
        r->spare += ane_spare_work * work;
    } else {
        r->spare -= work / ane_clamp(promise_of(c, leader_of(r)), ane_least_share, 1);
    }
    if (!led && c == leader_of(r)) { /* work that has won the lead leaves no debt */
        r->spare = fmax(r->spare, 0);
    }
}

/* ---- Rounds ---- */

/* Another search may have met a small feature that the winner has not. If the winner fails on its
 * points, it takes them over and goes on. */
static ane_status cross_check(ane_solve *solve, race *r) {
    ane_search *winner = &r->active->search;
    for (contender *c = r->contenders; c < r->contenders + r->count; c++) {
        ane_search *other = &c->search;
        if (other == winner || !other->squares || r->sampler.search_points == 0) {
            continue;
        }
        double residual = INFINITY;
        ANE_TRY(ane_search_measure(solve, other, solve->network, &residual));
        if (ane_search_excess(solve, winner, residual) > ane_contradiction &&
            residual > other->sample.uncertainty) {
            ane_search_swap_points(winner, other);
            solve->stop = ANE_STOP_NONE;
            return ane_search_remeasure(solve, winner);
        }
    }
    return ANE_OK;
}

/* Whether rounding stands between the best network and the tolerance. A search with ReLU alone goes
 * on, since release 1.0 took such a tolerance to ask for the best within the limits. */
static bool is_at_precision(const ane_solve *solve, const race *r) {
    const ane_search *search = &r->active->search;
    if (solve->best_search != search || ane_solve_activation(solve) == ANE_ACTIVATION_RELU) {
        return false;
    }
    if (solve->options->tolerance < ane_least_tolerance) {
        return r->active->rounds >= ANE_TRIAL_ROUNDS;
    }
    const size_t last = ane_min(r->active->rounds, MILESTONES) - 1;
    return search->best_residual < ane_normal_rounding && last >= ANE_TRIAL_ROUNDS &&
           ane_search_excess(solve, search, search->best_residual) > 2 &&
           r->active->errors[last] > r->active->errors[last - ANE_TRIAL_ROUNDS] / 2;
}

static ane_status estimate(ane_solve *solve, void *state, ane_round *round) {
    race *r = state;
    ane_search *search = &r->active->search;
    ane_status status = ane_search_estimate(solve, search, round);
    if (status == ANE_OK && solve->stop == ANE_STOP_CONVERGED) {
        status = cross_check(solve, r);
    }
    ANE_TRY(status);
    record_round(solve, r);
    if (solve->stop == ANE_STOP_NONE && search->verdict.hopeless) {
        search->verdict.hopeless = false;
        solve->stop = search->verdict.obstacle;
        solve->verdict.obstacle = search->verdict.obstacle;
        memcpy(solve->verdict.advice, search->verdict.advice, sizeof search->verdict.advice);
    }
    if (solve->stop == ANE_STOP_NONE && is_at_precision(solve, r)) {
        solve->stop = ANE_STOP_PRECISION;
    }
    return ANE_OK;
}

static void give_turn(ane_solve *solve, race *r, contender *c) {
    r->active->network = solve->network;
    solve->network = c->network;
    c->network = NULL;
    r->active = c;
}

static bool is_outclassed(race *r, const contender *c) {
    const contender *leader = leader_of(r);
    return c != leader && !ane_is_rectified(c->search.activation) &&
           c->rounds >= ANE_TRIAL_ROUNDS && promise_of(c, leader) < ane_outclassed;
}

/* When a search gives up, those that are far behind it do too. */
static void retire(ane_solve *solve, race *r) {
    contender *done = r->active;
    const bool best = solve->best_search == &done->search;
    r->at_limit = best ? solve->stop == ANE_STOP_MAX_DOF : r->at_limit;
    done->exhausted = true;
    for (contender *c = r->contenders; best && c < r->contenders + r->count; c++) {
        c->exhausted |= c->work > 0 &&
                        !(c->search.verdict.error < ane_within_reach * done->search.verdict.error);
    }
}

static ane_status enhance(ane_solve *solve, void *state, ane_change *change) {
    race *r = state;
    for (contender *c = choose(solve, r); c; c = choose(solve, r)) {
        give_turn(solve, r, c);
        c->search.abandoned = solve->options->growth && is_outclassed(r, c);
        const ane_status status = ane_search_enhance(solve, &c->search, change);
        if (c->search.phase == ANE_PHASE_START) {
            c->rounds = 0;
            c->work_before = c->work;
        }
        if (status != ANE_OK || solve->stop == ANE_STOP_NONE) {
            return status;
        }
        retire(solve, r);
        solve->stop = ANE_STOP_NONE;
    }
    /* A later run, perhaps with other limits, gives each another chance. */
    for (size_t i = 0; i < r->count; i++) {
        r->contenders[i].exhausted = false;
    }
    solve->stop = r->at_limit ? ANE_STOP_MAX_DOF : ANE_STOP_STALLED;
    if (solve->coverage < 1) {
        solve->stop = ANE_STOP_UNDETERMINED;
    } else if (solve->verdict.obstacle != ANE_STOP_NONE) {
        solve->stop = solve->verdict.obstacle;
    }
    return ANE_OK;
}

const ane_strategy_ops *ane_auto_strategy(void) {
    static const ane_strategy_ops ops = {start, train, estimate, enhance, destroy};
    return &ops;
}
