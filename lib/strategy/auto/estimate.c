/* A search's verdict on its networks. */
#include "strategy/auto/search.h"

#include "marking.h"
#include "support/error.h"
#include "support/numeric.h"

ane_status ane_search_measure(const ane_solve *solve, const ane_search *search,
                              ane_network *network, double *residual) {
    const ane_discrete *check = &search->sample.check;
    ANE_TRY(ane_network_reframe(network, ane_mesh_frame(solve->loss->mesh), check->scale));
    return ane_discrete_estimator(check, network, solve->runtime, residual, search->squares);
}

/* For the network that was measured last. */
static ane_evidence evidence_of(const ane_solve *solve, const ane_search *search,
                                const ane_network *network, double residual) {
    return (ane_evidence){.points = &search->sample,
                          .network = network,
                          .residual = residual,
                          .squares = search->squares,
                          .tolerance = solve->options->tolerance};
}

static ane_status assess(ane_solve *solve, const ane_search *search, const ane_evidence *evidence,
                         ane_verdict *verdict) {
    const ane_measure *measure = &search->sampler->measure;
    const ane_discretisation context = ane_solve_discretisation(solve);
    *verdict = (ane_verdict){0};
    return measure->assess(measure->state, evidence, &context, verdict);
}

/* Offers the search's best, which was measured last, as the solve's result. */
static ane_status publish(ane_solve *solve, ane_search *search, bool accepted) {
    if (!accepted && solve->best_search != search && solve->best &&
        !(search->verdict.error < solve->verdict.error)) {
        return ANE_OK;
    }
    ANE_TRY(ane_network_assign(&solve->best, search->best));
    solve->best_search = search;
    solve->verdict = search->verdict;
    solve->coverage = search->sample.coverage;
    solve->best_estimate = solve->coverage > 0 ? search->verdict.estimate : INFINITY;
    solve->best_residual = search->best_residual;
    ane_solve_share_terms(solve, search->sample.check.system, search->squares);
    return ANE_OK;
}

static ane_status set_best(ane_solve *solve, ane_search *search, const ane_evidence *evidence,
                           const ane_verdict *verdict, bool accepted) {
    ANE_TRY(ane_network_assign(&search->best, evidence->network));
    search->best_residual = evidence->residual;
    search->verdict = *verdict;
    if (evidence->residual > 0 && isfinite(evidence->residual)) {
        search->error_per_residual = verdict->error / evidence->residual;
    }
    return publish(solve, search, accepted);
}

/* Measures the best network anew. Its verdict follows its residual. */
static ane_status remeasure_best(ane_solve *solve, ane_search *search) {
    ane_verdict *verdict = &search->verdict;
    const double old = search->best_residual;
    ANE_TRY(ane_search_measure(solve, search, search->best, &search->best_residual));
    const double per_residual = old > 0 && isfinite(old) ? verdict->estimate / old : 1;
    verdict->estimate = per_residual * search->best_residual;
    verdict->error = search->error_per_residual * search->best_residual;
    return publish(solve, search, false);
}

ane_status ane_search_remeasure(ane_solve *solve, ane_search *search) {
    ANE_TRY(remeasure_best(solve, search));
    return ane_search_measure(solve, search, solve->network, &search->residual);
}

/* Makes a copy that is cut off at the solution's extent, if the network leaves it and may grow. */
static ane_status cut_off(ane_solve *solve, const ane_search *search, const ane_network *network,
                          ane_network **bounded) {
    ane_extent allowed;
    ane_extent reached;
    if (!ane_search_bounds(solve, search, &allowed) ||
        ane_network_dof(network) + ANE_BOUND_DOF > solve->options->max_dof ||
        network->shape.depth + ANE_BOUND_LAYERS > solve->options->max_depth) {
        return ANE_OK;
    }
    const ane_growth growth = ane_search_growth(solve, search, 0);
    ANE_TRY(ane_measure_outputs(&growth, network, &reached));
    const double below = allowed.low - reached.low;
    const double above = reached.range - allowed.range - below;
    if (fmax(below, above) <= ane_overshoot * allowed.range) {
        return ANE_OK;
    }
    ANE_TRY(ane_network_assign(bounded, network));
    return ane_bound(allowed, *bounded);
}

/* Measures the network in training, and chooses the form in which it would be a result: cut off, in
 * *bounded, if that is no worse. */
static ane_status measure_candidate(ane_solve *solve, ane_search *search, ane_network **bounded,
                                    ane_evidence *candidate) {
    ANE_TRY(ane_search_measure(solve, search, solve->network, &search->residual));
    *candidate = evidence_of(solve, search, solve->network, search->residual);
    ANE_TRY(cut_off(solve, search, solve->network, bounded));
    if (!*bounded) {
        return ANE_OK;
    }
    double residual = INFINITY;
    ANE_TRY(ane_search_measure(solve, search, *bounded, &residual));
    if (residual <= ane_cut_cost * search->residual) {
        *candidate = evidence_of(solve, search, *bounded, residual);
        return ANE_OK;
    }
    return ane_search_measure(solve, search, solve->network, &search->residual);
}

/* Keeps a candidate that is the best so far. A final one that meets the tolerance ends the run. */
static ane_status consider(ane_solve *solve, ane_search *search, const ane_evidence *candidate) {
    const bool better = !search->best || candidate->residual < search->best_residual;
    if (!better && !candidate->final) {
        return ANE_OK;
    }
    ane_verdict verdict;
    ANE_TRY(assess(solve, search, candidate, &verdict));
    const bool accepted = candidate->final && verdict.bound <= solve->options->tolerance;
    if (accepted || better || candidate->residual == search->best_residual) {
        ANE_TRY(set_best(solve, search, candidate, &verdict, accepted));
    }
    if (accepted) {
        ANE_TRY(ane_network_assign(&solve->network, search->best));
        search->residual = search->best_residual;
        solve->stop = solve->coverage < 1 ? ANE_STOP_UNDETERMINED : ANE_STOP_CONVERGED;
    }
    return ANE_OK;
}

static ane_status consider_network(ane_solve *solve, ane_search *search, bool final) {
    ane_network *bounded = NULL;
    ane_evidence candidate;
    ane_status status = measure_candidate(solve, search, &bounded, &candidate);
    if (status == ANE_OK) {
        candidate.final = final;
        status = consider(solve, search, &candidate);
    }
    ane_network_destroy(bounded);
    return status;
}

/* More points are needed where the residual on new ones exceeds that on the training points. */
static ane_status adapt_density(const ane_solve *solve, ane_search *search) {
    const double seen = search->progress.seen;
    double unseen = 0;
    ANE_TRY(ane_discrete_estimator(&search->sample.train, solve->network, solve->runtime, &unseen,
                                   NULL));
    search->gap = seen > ane_exact_residual ? unseen / seen : 1;
    double density = search->density;
    if (search->gap > ane_gap_to_densify) {
        density *= ane_clamp(search->gap, ane_least_densifying, ane_most_densifying);
    } else if (search->gap < ane_gap_to_thin) {
        density /= ane_thinning;
    }
    search->density =
        ane_clamp(density, search->family->least_density, search->family->most_density);
    return ANE_OK;
}

/* Each function from here to `decide` does one stage, and names the next. */

static ane_status draw(ane_solve *solve, ane_search *search) {
    ane_progress *progress = &search->progress;
    progress->dof = ane_network_dof(solve->network);
    progress->rows = ane_system_rows(search->sample.train.system);
    ANE_TRY(ane_discrete_estimator(&search->sample.train, solve->network, solve->runtime,
                                   &progress->seen, NULL));
    if (search->phase == ANE_PHASE_SHRINK) {
        search->restart.idle++;
        progress->stage = ANE_STAGE_EXPLORE;
        return ANE_OK;
    }
    ANE_TRY(ane_search_draw(solve, search, ane_search_points(solve, search), false));
    progress->stage = ANE_STAGE_COMPARE;
    return ANE_OK;
}

/* Keeps the start's best network, whose residual on these points is `old`, and counts the rounds
 * without progress. */
static ane_status note_progress(const ane_solve *solve, ane_search *search, double old) {
    ane_restart *restart = &search->restart;
    if (search->residual < old || !restart->best) {
        ANE_TRY(ane_network_assign(&restart->best, solve->network));
        restart->gain *= search->residual / old;
    }
    restart->rough |= search->residual > fmax(ane_sluggish * old, ane_rough_residual) &&
                      search->error_per_residual < ane_rough_error;
    restart->best_residual = fmin(old, search->residual);
    restart->idle++;
    if (!(restart->gain > ane_worthwhile)) {
        restart->gain = 1;
        restart->idle = 0;
    }
    return ANE_OK;
}

/* Measures the network in training and the best ones on one point set, where much of the noise is
 * common to them. The best of all sits out while the points serve a far worse network. */
static ane_status compare(ane_solve *solve, ane_search *search) {
    double old = INFINITY;
    if (search->restart.best) {
        ANE_TRY(ane_search_measure(solve, search, search->restart.best, &old));
    }
    if (search->best && fmin(old, search->residual) < ane_far_worse * search->best_residual) {
        ANE_TRY(remeasure_best(solve, search));
    }
    ANE_TRY(consider_network(solve, search, false));
    ANE_TRY(adapt_density(solve, search));
    ANE_TRY(note_progress(solve, search, old));
    const bool promising = !ane_search_has_room(solve, search) &&
                           ane_search_excess(solve, search, search->best_residual) <= ane_nearly;
    search->progress.stage = promising ? ANE_STAGE_EXPLORE : ANE_STAGE_DONE;
    return ANE_OK;
}

static ane_status explore(ane_solve *solve, ane_search *search) {
    ane_progress *progress = &search->progress;
    const double part = solve->slab_part > 0 ? solve->slab_part : 1;
    progress->look_points = ane_max(2 * ane_search_points(solve, search),
                                    (size_t)(part * (double)search->family->fewest_to_verify));
    const size_t points = ane_max(progress->look_points, search->sampler->search_points);
    ANE_TRY(ane_search_draw(solve, search, points, true));
    progress->stage = ANE_STAGE_SCREEN;
    return ANE_OK;
}

static size_t points_at_ramps(const ane_solve *solve, const ane_search *search) {
    if (!search->sample.crosses_ramps) {
        return 0;
    }
    return (size_t)fmin(ane_points_at_ramps / solve->options->tolerance, ane_most_points_at_ramps);
}

/* The candidate is the network in training, or failing that the best. */
static ane_status screen(ane_solve *solve, ane_search *search) {
    ANE_TRY(remeasure_best(solve, search));
    ANE_TRY(consider_network(solve, search, false));
    if (!(ane_search_excess(solve, search, search->best_residual) <= 1)) {
        search->progress.stage = ANE_STAGE_DONE;
        return ANE_OK;
    }
    if (ane_search_excess(solve, search, search->residual) > ane_nearly &&
        search->residual > search->best_residual) {
        ANE_TRY(ane_network_assign(&solve->network, search->best));
    }
    search->progress.stage = search->sampler->data_count > 0 ? ANE_STAGE_DECIDE : ANE_STAGE_FOCUS;
    return ANE_OK;
}

/* The error may lie in slivers along jumps, which few points meet. Each further point set crowds
 * more closely on them, until the residual is steady. */
static ane_status focus(ane_solve *solve, ane_search *search) {
    ane_progress *progress = &search->progress;
    const size_t points = ane_max(progress->look_points, points_at_ramps(solve, search));
    ANE_TRY(ane_search_draw(solve, search, points, false));
    double residual = INFINITY;
    ANE_TRY(ane_search_measure(solve, search, solve->network, &residual));
    const ane_evidence seen = evidence_of(solve, search, solve->network, residual);
    const bool steady =
        ++progress->looks >= ANE_MOST_LOOKS || ane_residual_bound(&seen) <= ane_steady * residual;
    const bool graded = !search->swapped || !search->sample.crosses_ramps ||
                        progress->looks >= ANE_LOOKS_AFTER_SWAP;
    if (steady && graded) {
        search->swapped = false;
        progress->stage = ANE_STAGE_DECIDE;
    }
    progress->look_points =
        ane_max(points, ane_min(ANE_LOOK_GROWTH * points, search->sampler->search_points));
    return ANE_OK;
}

/* Only this ends a run as converged. */
static ane_status decide(ane_solve *solve, ane_search *search) {
    ANE_TRY(remeasure_best(solve, search));
    ANE_TRY(consider_network(solve, search, true));
    search->progress.stage = ANE_STAGE_DONE;
    return ANE_OK;
}

static void describe(const ane_solve *solve, ane_search *search, ane_round *round) {
    const ane_progress *progress = &search->progress;
    round->change = progress->change;
    round->points = progress->rows;
    round->estimator = progress->seen;
    round->error_estimate = search->residual;
    if (search->best_residual > 0 && isfinite(search->best_residual)) {
        round->error_estimate *= search->verdict.estimate / search->best_residual;
    }
    if (search->last_dof > 0) {
        round->improvement_rate =
            ane_improvement_rate(search->last_estimator, progress->seen, search->last_dof,
                                 progress->dof, solve->options->rate_order);
    }
    search->last_estimator = progress->seen;
    search->last_dof = progress->dof;
}

ane_status ane_search_estimate(ane_solve *solve, ane_search *search, ane_round *round) {
    static ane_status (*const stages[])(ane_solve *, ane_search *) = {
        [ANE_STAGE_DRAW] = draw,     [ANE_STAGE_COMPARE] = compare, [ANE_STAGE_EXPLORE] = explore,
        [ANE_STAGE_SCREEN] = screen, [ANE_STAGE_FOCUS] = focus,     [ANE_STAGE_DECIDE] = decide};
    while (search->progress.stage != ANE_STAGE_DONE) {
        ANE_TRY(stages[search->progress.stage](solve, search));
    }
    describe(solve, search, round);
    return ANE_OK;
}
