/* The phases of a search: which comes next, and what each does to the network. */
#include "strategy/auto/search.h"

#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

void ane_search_init(ane_search *search, const ane_nonlinearity *activation,
                     const ane_sampler *sampler) {
    const ane_family *family =
        ane_is_rectified(activation) ? ane_rectified_family() : ane_smooth_family();
    *search = (ane_search){.activation = activation,
                           .family = family,
                           .sampler = sampler,
                           .lowest = INFINITY,
                           .highest = -INFINITY,
                           .residual = 1,
                           .best_residual = INFINITY,
                           .verdict = {.estimate = INFINITY, .error = INFINITY, .bound = INFINITY},
                           .error_per_residual = 1};
}

static void forget_trials(ane_search *search) {
    ane_network_destroy(search->trials.current.network);
    ane_network_destroy(search->trials.best.network);
    search->trials = (ane_trials){0};
}

void ane_search_free(ane_search *search) {
    forget_trials(search);
    ane_point_set_free(&search->sample);
    ane_network_destroy(search->restart.best);
    ane_network_destroy(search->best);
    free(search->squares);
}

static size_t steps_per_iteration(const ane_solve *solve) {
    return solve->optimizer == ane_adam ? ANE_ADAM_STEPS : 1;
}

static ane_status fit(const ane_solve *solve, const ane_search *search, const ane_system *system,
                      size_t iterations, double *damping, ane_network *network, double *loss) {
    const size_t steps = steps_per_iteration(solve);
    ane_training training = search->family->training;
    training.max_iterations = ane_min(iterations * steps, solve->options->max_iterations);
    training.window *= steps;
    training.learning_rate = solve->options->learning_rate;
    training.damping = damping;
    training.moment_weight = search->restart.rough ? ane_moment_weight : 0;
    ane_equalise_norms(network);
    return solve->optimizer(system, &training, solve->runtime, network, loss);
}

ane_status ane_search_fit(const ane_solve *solve, const ane_search *search, size_t iterations,
                          double *damping, ane_network *network, double *loss) {
    return fit(solve, search, search->sample.train.system, iterations, damping, network, loss);
}

ane_status ane_search_fit_guess(ane_solve *solve, const ane_search *search, double *misfit) {
    const ane_discrete *guess = search->sampler->guess;
    double loss = INFINITY;
    ANE_TRY(ane_network_reframe(solve->network, ane_mesh_frame(solve->loss->mesh), guess->scale));
    ANE_TRY(fit(solve, search, guess->system, ANE_GUESS_ITERATIONS, NULL, solve->network, &loss));
    *misfit = sqrt(loss);
    return ANE_OK;
}

ane_status ane_search_resume(const ane_solve *solve, const ane_search *search, size_t *iterations,
                             double *damping, ane_network *network, double *loss) {
    const size_t before = solve->runtime.watch->iterations;
    const ane_status status = ane_search_fit(solve, search, *iterations, damping, network, loss);
    const size_t steps = steps_per_iteration(solve);
    const size_t done = (solve->runtime.watch->iterations - before + steps - 1) / steps;
    *iterations = status == ANE_OK ? 0 : *iterations - done;
    return status;
}

bool ane_search_has_room(const ane_solve *solve, const ane_search *search) {
    return solve->options->growth && solve->slab_part == 0 &&
           ane_search_excess(solve, search, search->residual) <= search->family->roomy;
}

static bool restart_has_failed(const ane_search *search) {
    return !(search->best_residual < ane_restart_gain * search->residual_to_beat);
}

static ane_phase next_phase(const ane_solve *solve, const ane_search *search) {
    const bool growth = solve->options->growth;
    const size_t idle = search->restart.idle;
    if (!solve->network || search->abandoned) {
        return ANE_PHASE_START;
    }
    if (search->phase != ANE_PHASE_SHRINK && ane_search_has_room(solve, search)) {
        return ANE_PHASE_SHRINK;
    }
    if (idle >= search->family->patience) {
        const bool spent =
            restart_has_failed(search) && search->failed_restarts + 1 >= ANE_RESTARTS;
        return growth && !spent ? ANE_PHASE_START : ANE_PHASE_EXHAUSTED;
    }
    if (!growth || (search->gap > search->family->wide_gap && idle % 2 == 0)) {
        return ANE_PHASE_TRAIN;
    }
    return ANE_PHASE_GROW;
}

static void forget_restart(ane_search *search) {
    ane_network_destroy(search->restart.best);
    search->restart = (ane_restart){0};
}

static void begin_restart(ane_search *search) {
    if (search->starts > 0) {
        search->failed_restarts = restart_has_failed(search) ? search->failed_restarts + 1 : 0;
    }
    forget_restart(search);
    search->residual = fmax(search->residual, 1); /* so that its points do not judge the best */
    search->residual_to_beat = search->best_residual;
    search->density = search->family->least_density;
}

static ane_status start(ane_solve *solve, ane_search *search) {
    if (!search->squares) {
        ANE_TRY(ane_search_draw(solve, search, search->family->first_points, true));
    }
    ANE_TRY(search->family->start(solve, search));
    if (search->sampler->guess) {
        double misfit = INFINITY;
        ANE_TRY(ane_search_fit_guess(solve, search, &misfit));
        ANE_TRY(ane_network_reframe(solve->network, ane_mesh_frame(solve->loss->mesh),
                                    search->sample.train.scale));
    }
    /* A network that a march hands on would lose its fine detail on the first points. */
    const bool handed =
        solve->slab_part > 0 && solve->options->start_network && search->starts == 0;
    for (size_t i = 0; handed && i < ANE_MOST_LOOKS; i++) {
        ANE_TRY(ane_search_measure(solve, search, solve->network, &search->residual));
        ANE_TRY(ane_search_draw(solve, search, ane_search_points(solve, search), false));
    }
    search->starts++;
    return ANE_OK;
}

static ane_status grow(ane_solve *solve, ane_search *search, ane_change *change) {
    const ane_restart *restart = &search->restart;
    if (restart->best && search->residual > ane_setback * restart->best_residual) {
        ANE_TRY(ane_network_assign(&solve->network, restart->best));
        search->residual = restart->best_residual;
    }
    return search->family->grow(solve, search, change);
}

/* Spends the room below the tolerance on a smaller result. */
static ane_status shrink(ane_solve *solve, ane_search *search, ane_change *change) {
    ane_network *network = solve->network;
    double *damping = &search->restart.damping;
    const double rounding = ane_rounding_residual;
    const double residual = fmax(search->residual, rounding);
    const double room = fmin(ane_shrink_to / ane_search_excess(solve, search, residual),
                             fmax(ane_most_room, solve->options->tolerance / residual));
    double loss = INFINITY;
    ANE_TRY(ane_search_fit(solve, search, 0, damping, network, &loss));
    const ane_pruning pruning = {SIZE_MAX, fmax(loss, rounding * rounding) * room * room, 0};
    for (size_t pass = 1; pass <= ANE_SHRINK_PASSES; pass++) {
        const size_t dof = ane_network_dof(network);
        const ane_growth growth = ane_search_growth(solve, search, *damping);
        ANE_TRY(ane_prune(&growth, pruning, network));
        if (ane_network_dof(network) == dof) {
            break;
        }
        *change = ANE_CHANGE_PRUNE;
        if (pass < ANE_SHRINK_PASSES) {
            ANE_TRY(ane_search_fit(solve, search, ANE_MENDING_ITERATIONS, damping, network, &loss));
        }
    }
    return ANE_OK;
}

/* A later run, perhaps with other limits, goes on from the best network. */
static ane_status give_up(ane_solve *solve, ane_search *search) {
    solve->stop = search->restart.at_limit ? ANE_STOP_MAX_DOF : ANE_STOP_STALLED;
    forget_restart(search);
    search->failed_restarts = 0;
    search->residual = search->best_residual;
    ANE_TRY(ane_network_assign(&solve->network, search->best));
    return ane_network_reframe(solve->network, &search->best->frame, search->sample.train.scale);
}

/* The first stage of a round. */
static ane_status change_network(ane_solve *solve, ane_search *search) {
    ane_progress *progress = &search->progress;
    if (search->phase == ANE_PHASE_START) {
        progress->change = ANE_CHANGE_START;
        ANE_TRY(start(solve, search));
    } else if (search->phase == ANE_PHASE_GROW && solve->options->growth) {
        ANE_TRY(grow(solve, search, &progress->change));
    }
    forget_trials(search);
    /* Shrinking is not taken up again, since it would spend the same room twice. */
    progress->stage = ANE_STAGE_TRAIN;
    if (search->phase == ANE_PHASE_SHRINK) {
        return shrink(solve, search, &progress->change);
    }
    return ANE_OK;
}

ane_status ane_search_enhance(ane_solve *solve, ane_search *search, ane_change *change) {
    *change = ANE_CHANGE_TRAIN;
    search->phase = next_phase(solve, search);
    if (solve->network && search->squares) { /* the point set may have been another search's */
        ANE_TRY(ane_network_reframe(solve->network, ane_mesh_frame(solve->loss->mesh),
                                    search->sample.train.scale));
    }
    search->progress = (ane_progress){.stage = ANE_STAGE_CHANGE,
                                      .change = ANE_CHANGE_TRAIN,
                                      .iterations = search->family->iterations};
    if (search->phase == ANE_PHASE_EXHAUSTED) {
        return give_up(solve, search);
    }
    if (search->phase == ANE_PHASE_START) {
        begin_restart(search);
        search->restart.damping = search->starts == 0 ? solve->first_damping : 0;
    }
    const ane_status status = change_network(solve, search);
    *change = search->progress.change;
    return status;
}

ane_status ane_search_train(ane_solve *solve, ane_search *search) {
    ane_progress *progress = &search->progress;
    if (progress->stage == ANE_STAGE_CHANGE) {
        ANE_TRY(change_network(solve, search));
    }
    if (progress->stage == ANE_STAGE_TRAIN) {
        double loss = INFINITY;
        ANE_TRY(ane_search_resume(solve, search, &progress->iterations, &search->restart.damping,
                                  solve->network, &loss));
        if (search->sampler->settle) {
            ANE_TRY(search->sampler->settle(search->sampler->state, solve->network));
        }
        progress->stage = ANE_STAGE_DRAW;
    }
    return ANE_OK;
}
