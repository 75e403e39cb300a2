/* Algorithms 4.1 to 4.3 of the paper, on a loss's fixed quadrature. */
#include "strategy/strategy.h"

#include "marking.h"
#include "strategy/paper/enhance.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

enum { DEFAULT_WIDTH = 12, SLOW_ROUNDS = 2 };

/* The stall rule of Gauss-Newton, since the paper's is made for Adam's many small steps. */
enum { GAUSS_NEWTON_WINDOW = 20 };
static const double gauss_newton_change = 0.005;

/* Seconds that the estimate of an interrupted training may take. */
static const double grace = 0.04;

typedef struct {
    ane_discrete discrete;
    double *squares;  /* [rows] */
    double estimator; /* of solve->network, when it was last estimated */
    bool settled;     /* its training ended by the stall rule, or gained next to nothing */
    bool grown;       /* it has gained neurons since the last round ended */

    double least_loss; /* of all trainings */

    ane_network *parent; /* the trained network that it grew from; NULL at the start */
    double parent_estimator;
    size_t slow_before; /* widenings in a row, up to the parent, at or below the expected rate */
} paper;

static void destroy(void *state) {
    paper *p = state;
    if (p) {
        ane_system_destroy(p->discrete.system);
        ane_network_destroy(p->parent);
        free(p->squares);
        free(p);
    }
}

static ane_status start(ane_solve *solve, void **state) {
    paper *p = ANE_NEW(paper, 1);
    *state = p;
    if (!p) {
        return ANE_ERR_MEMORY;
    }
    p->least_loss = INFINITY;
    const ane_discretisation context = ane_solve_discretisation(solve);
    ANE_TRY(solve->loss->ops->discretise(solve->loss, &context, &p->discrete));
    solve->coverage = 1 - p->discrete.undetermined;
    p->squares = ANE_NEW(double, ane_system_rows(p->discrete.system));
    if (!p->squares) {
        return ANE_ERR_MEMORY;
    }
    const ane_nonlinearity *relu = ane_nonlinearity_of(ANE_ACTIVATION_RELU, solve->options->power);
    ANE_TRY(ane_solve_first_network(solve, &p->discrete, relu, DEFAULT_WIDTH));
    return ane_network_assign(&solve->best, solve->network);
}

/* Estimates solve->network, and keeps it if it is the best so far. */
static ane_status assess(ane_solve *solve, paper *p) {
    ANE_TRY(ane_discrete_estimator(&p->discrete, solve->network, solve->runtime, &p->estimator,
                                   p->squares));
    if (!isfinite(p->estimator)) {
        return ANE_FAIL(ANE_ERR_NONFINITE, "the network's residual is not finite");
    }
    if (isnan(solve->best_estimate) || p->estimator < solve->best_estimate) {
        ANE_TRY(ane_network_assign(&solve->best, solve->network));
        solve->best_estimate = solve->best_residual = p->estimator;
        ane_solve_share_terms(solve, p->discrete.system, p->squares);
    }
    return ANE_OK;
}

/* Keeps what an interrupted training has gained, with its estimate if that comes quickly. */
static ane_status salvage(ane_solve *solve, paper *p) {
    ANE_TRY(ane_network_assign(&solve->best, solve->network));
    solve->best_estimate = solve->best_residual = NAN;
    ane_fill(solve->loss->terms, solve->term_shares, NAN);
    ane_watch *watch = solve->runtime.watch;
    const ane_watch interrupted = *watch;
    *watch = (ane_watch){.deadline = ane_now() + grace};
    const ane_status status = assess(solve, p);
    *watch = interrupted;
    return status;
}

static ane_status train(ane_solve *solve, void *state) {
    paper *p = state;
    const ane_options *options = solve->options;
    const bool adam = solve->optimizer == ane_adam;
    const ane_training training = {.max_iterations = options->max_iterations,
                                   .window = adam ? options->stall_window : GAUSS_NEWTON_WINDOW,
                                   .change = adam ? options->stall_change : gauss_newton_change,
                                   .learning_rate = options->learning_rate};
    const size_t before = solve->runtime.watch->iterations;
    double loss = INFINITY;
    const ane_status status =
        solve->optimizer(p->discrete.system, &training, solve->runtime, solve->network, &loss);
    p->settled = solve->runtime.watch->iterations - before < training.max_iterations ||
                 sqrt(loss) > (1 - training.change) * sqrt(p->least_loss);
    if (status == ANE_INTERRUPTED && loss < p->least_loss) {
        ANE_TRY(salvage(solve, p));
    }
    if (status >= ANE_OK) {
        p->least_loss = fmin(p->least_loss, loss);
    }
    return status;
}

static double improvement_rate(const ane_solve *solve, const paper *p) {
    return p->parent
               ? ane_improvement_rate(p->parent_estimator, p->estimator, ane_network_dof(p->parent),
                                      ane_network_dof(solve->network), solve->options->rate_order)
               : NAN;
}

static ane_status estimate(ane_solve *solve, void *state, ane_round *round) {
    paper *p = state;
    ANE_TRY(assess(solve, p));
    round->points = ane_system_rows(p->discrete.system);
    round->error_estimate = round->estimator = p->estimator;
    round->improvement_rate = p->grown ? improvement_rate(solve, p) : NAN;
    p->grown = false;
    if (solve->best_estimate <= solve->options->tolerance) {
        solve->stop = solve->coverage < 1 ? ANE_STOP_UNDETERMINED : ANE_STOP_CONVERGED;
    } else if (!solve->options->growth && p->settled) {
        solve->stop = ANE_STOP_STALLED;
    }
    return ANE_OK;
}

/* The rate is defined for a widening, so a new layer starts the count again. */
static size_t slow_rounds(const ane_solve *solve, const paper *p) {
    const bool widened = p->parent && p->parent->shape.depth == solve->network->shape.depth;
    return widened && improvement_rate(solve, p) <= solve->options->expected_rate
               ? p->slow_before + 1
               : 0;
}

/* The most neurons that the last hidden layer, or a new one, can gain within the limits. */
static size_t find_room(const ane_solve *solve, ane_shape shape, bool deepen) {
    if (deepen) {
        shape.size[shape.depth + 2] = shape.size[shape.depth + 1];
        shape.size[++shape.depth] = 0;
    }
    size_t room = 0;
    for (; shape.size[shape.depth] < ANE_MAX_WIDTH; room++) {
        shape.size[shape.depth]++;
        ane_shape_index(&shape);
        if (!ane_solve_allows(solve, &shape)) {
            break;
        }
    }
    return room;
}

static ane_status grow(ane_solve *solve, const paper *p, const ane_network *network, bool deepen,
                       ane_network **grown) {
    const ane_options *options = solve->options;
    const ane_enhancement request = {.discrete = &p->discrete,
                                     .mesh = solve->loss->mesh,
                                     .marking = options->marking,
                                     .bulk_fraction = options->bulk_fraction,
                                     .deepen = deepen,
                                     .most = find_room(solve, network->shape, deepen),
                                     .random = &solve->random,
                                     .runtime = solve->runtime};
    return request.most > 0 ? ane_enhance(&request, network, grown) : ANE_OK;
}

/* As in the paper's tables, the new layer is put on the network from before the last widening. */
static ane_status deepen(ane_solve *solve, paper *p, ane_network **grown) {
    ANE_TRY(grow(solve, p, p->parent, true, grown));
    if (*grown) {
        ane_network_destroy(solve->network);
        solve->network = *grown;
        p->slow_before = 0;
    }
    return ANE_OK;
}

static ane_status widen(ane_solve *solve, paper *p, ane_network **grown) {
    ANE_TRY(grow(solve, p, solve->network, false, grown));
    if (*grown) {
        p->slow_before = slow_rounds(solve, p);
        ane_network_destroy(p->parent);
        p->parent = solve->network;
        p->parent_estimator = p->estimator;
        solve->network = *grown;
    }
    return ANE_OK;
}

static ane_status enhance(ane_solve *solve, void *state, ane_change *change) {
    paper *p = state;
    const ane_options *options = solve->options;
    if (!options->growth) {
        *change = ANE_CHANGE_TRAIN;
        return ANE_OK;
    }
    ane_network *grown = NULL;
    if (slow_rounds(solve, p) >= SLOW_ROUNDS && solve->network->shape.depth < options->max_depth) {
        *change = ANE_CHANGE_DEEPEN;
        ANE_TRY(deepen(solve, p, &grown));
    }
    if (!grown) {
        *change = ANE_CHANGE_WIDEN;
        ANE_TRY(widen(solve, p, &grown));
    }
    p->grown = grown != NULL;
    if (!grown) {
        const bool full = find_room(solve, solve->network->shape, false) == 0;
        solve->stop = full ? ANE_STOP_MAX_DOF : ANE_STOP_STALLED;
    }
    return ANE_OK;
}

const ane_strategy_ops *ane_paper_strategy(void) {
    static const ane_strategy_ops ops = {start, train, estimate, enhance, destroy};
    return &ops;
}
