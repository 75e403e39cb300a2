/* The default strategy's verdict on a network. */
#include "strategy/auto/search.h"

#include "marking.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <string.h>

/* A sample has the points for this many more dof than the network has. */
enum { EXTRA_DOF = 100 };
enum { MOST_POINTS = 200000, FEWEST_TO_VERIFY = 12000, MOST_LOOKS = 3 };

/* An estimate meets the tolerance if its square does with this many standard deviations added. */
static const double confidence = 2.5;

/* An estimate is steady if allowing for its noise raises it by no more than this factor. */
static const double steady = 1.12;

/* Above this part of the tolerance, an estimate will hardly meet it with its noise allowed for. */
static const double nearly = 0.97;

/* Champions make progress when together they lower the estimate by this factor. */
static const double worthwhile = 0.96;

/* Below this part of the tolerance there is room to shrink the network. */
static const double roomy = 0.8;

/* The part of the solution's extent by which a network may leave it. */
static const double overshoot = 0.005;

typedef struct {
    double estimate;
    double bound; /* the estimate with its noise allowed for */
} verdict;

/* Neighbouring rows come from neighbouring strata, so their differences measure the noise of the
 * sum. Rows that stand alone make it as large as themselves, which is the safe side. */
static double noise_of(size_t count, const double *squares) {
    double variance =
        count > 0 ? (squares[0] * squares[0] + squares[count - 1] * squares[count - 1]) / 2 : 0;
    for (size_t i = 1; i < count; i++) {
        variance += (squares[i] - squares[i - 1]) * (squares[i] - squares[i - 1]) / 2;
    }
    return sqrt(variance);
}

/* Judges a network that has not seen the sample, and leaves its rows' squares in the state. */
static ane_status judge(const ane_solve *solve, const ane_auto *state, ane_network *network,
                        verdict *out) {
    const ane_discrete *check = &state->sample.check;
    ANE_TRY(ane_network_reframe(network, ane_mesh_frame(solve->loss->mesh), check->scale));
    ANE_TRY(ane_discrete_estimator(check, network, solve->runtime, &out->estimate, state->squares));
    const double noise = noise_of(ane_system_rows(check->system), state->squares);
    out->bound = sqrt(out->estimate * out->estimate + confidence * noise);
    return ANE_OK;
}

/* Makes a network the result. The state's squares must be its own. */
static ane_status crown(ane_solve *solve, const ane_auto *state, const ane_network *network,
                        double estimate) {
    ANE_TRY(ane_network_assign(&solve->best, network));
    solve->best_estimate = state->sample.coverage > 0 ? estimate : INFINITY;
    solve->coverage = state->sample.coverage;
    ane_solve_share_terms(solve, state->sample.check.system, state->squares);
    return ANE_OK;
}

/* Makes a copy that is cut off at the solution's extent, if the network leaves it and may grow. */
static ane_status cut_off(ane_solve *solve, const ane_auto *state, const ane_network *network,
                          ane_network **bounded) {
    ane_extent allowed;
    ane_extent reached;
    if (!ane_auto_bounds(solve, state, &allowed) ||
        ane_network_dof(network) + ANE_BOUND_DOF > solve->options->max_dof ||
        network->shape.depth + ANE_BOUND_LAYERS > solve->options->max_depth) {
        return ANE_OK;
    }
    const ane_growth growth = ane_auto_growth(solve, state, 0);
    ANE_TRY(ane_measure_outputs(&growth, network, &reached));
    const double below = allowed.low - reached.low;
    if (fmax(below, reached.range - allowed.range - below) <= overshoot * allowed.range) {
        return ANE_OK;
    }
    ANE_TRY(ane_network_assign(bounded, network));
    return ane_bound(allowed, *bounded);
}

/* Judges a network, and offers it as the result, cut off if that is no worse. It becomes the result
 * if it is the best so far or, when `final`, if it meets the tolerance, which ends the run. */
static ane_status offer(ane_solve *solve, const ane_auto *state, ane_network *network, bool final,
                        double *estimate) {
    verdict plain;
    ANE_TRY(judge(solve, state, network, &plain));
    *estimate = plain.estimate;
    verdict v = {INFINITY, INFINITY};
    ane_network *bounded = NULL;
    ane_status status = cut_off(solve, state, network, &bounded);
    status = status == ANE_OK && bounded ? judge(solve, state, bounded, &v) : status;
    const bool cut = bounded && v.estimate <= 1.01 * plain.estimate;
    v = cut ? v : plain;
    const bool passes = final && v.bound <= solve->options->tolerance;
    if (status == ANE_OK && (passes || !solve->best || v.estimate < solve->best_estimate)) {
        status = crown(solve, state, cut ? bounded : network, v.estimate);
    }
    ane_network_destroy(bounded);
    if (status == ANE_OK && passes) {
        ANE_TRY(ane_network_assign(&solve->network, solve->best));
        *estimate = solve->best_estimate;
        solve->stop = solve->coverage < 1 ? ANE_STOP_UNDETERMINED : ANE_STOP_CONVERGED;
    }
    return status;
}

static ane_status rejudge_best(ane_solve *solve, const ane_auto *state) {
    verdict v;
    ANE_TRY(judge(solve, state, solve->best, &v));
    return crown(solve, state, solve->best, v.estimate);
}

/* Judges the network in training, the champion and the best on one sample, where much of the noise
 * is common to them. The best sits out while the quadrature serves a far worse network. */
static ane_status compare(ane_solve *solve, ane_auto *state) {
    ane_lineage *lineage = &state->lineage;
    verdict old = {INFINITY, INFINITY};
    if (lineage->champion) {
        ANE_TRY(judge(solve, state, lineage->champion, &old));
    }
    if (solve->best && fmin(old.estimate, state->estimate) < 2 * solve->best_estimate) {
        ANE_TRY(rejudge_best(solve, state));
    }
    ANE_TRY(offer(solve, state, solve->network, false, &state->estimate));
    lineage->champion_estimate = fmin(old.estimate, state->estimate);
    lineage->idle++;
    if (state->estimate < old.estimate || !lineage->champion) {
        ANE_TRY(ane_network_assign(&lineage->champion, solve->network));
        lineage->progress *= state->estimate / old.estimate;
    }
    if (!(lineage->progress > worthwhile)) {
        lineage->progress = 1;
        lineage->idle = 0;
    }
    return ANE_OK;
}

static size_t points_wanted(const ane_solve *solve, const ane_auto *state) {
    const double dof = (double)ane_network_dof(solve->network) + EXTRA_DOF;
    return (size_t)fmin(state->density * dof, MOST_POINTS);
}

/* The error may lie in slivers along jumps, which few points meet. Each further sample crowds more
 * closely on them, until the estimate is steady. */
static ane_status focus(ane_solve *solve, ane_auto *state, size_t points) {
    verdict v = {0, INFINITY};
    for (size_t look = 0; look < MOST_LOOKS && v.bound > steady * v.estimate; look++) {
        ANE_TRY(ane_auto_draw(solve, state, points, false));
        ANE_TRY(judge(solve, state, solve->network, &v));
        points = ane_max(points, ane_min(3 * points, state->sampler.search_points));
    }
    return ANE_OK;
}

/* Judges the network in training, or failing that the best, on a sample that searches the whole
 * domain anew, and then on ones that focus on its error. Only this ends a run as converged. */
static ane_status verify(ane_solve *solve, ane_auto *state) {
    const double tolerance = solve->options->tolerance;
    const size_t points = ane_max(2 * points_wanted(solve, state), FEWEST_TO_VERIFY);
    ANE_TRY(ane_auto_draw(solve, state, ane_max(points, state->sampler.search_points), true));
    ANE_TRY(rejudge_best(solve, state));
    ANE_TRY(offer(solve, state, solve->network, false, &state->estimate));
    if (!(solve->best_estimate <= tolerance)) {
        return ANE_OK;
    }
    if (!(state->estimate <= fmax(nearly * tolerance, solve->best_estimate))) {
        ANE_TRY(ane_network_assign(&solve->network, solve->best));
    }
    ANE_TRY(state->sampler.data_count == 0 ? focus(solve, state, points) : ANE_OK);
    ANE_TRY(rejudge_best(solve, state));
    ANE_TRY(offer(solve, state, solve->network, true, &state->estimate));
    if (solve->stop == ANE_STOP_NONE && solve->best_estimate <= tolerance) {
        ane_network *best = NULL;
        double estimate = 0;
        ane_status status = ane_network_assign(&best, solve->best);
        status = status == ANE_OK ? offer(solve, state, best, true, &estimate) : status;
        state->estimate = solve->stop == ANE_STOP_NONE ? state->estimate : estimate;
        ane_network_destroy(best);
        return status;
    }
    return ANE_OK;
}

/* More points are needed where the residual on new ones exceeds that on the training points. */
static ane_status measure_gap(const ane_solve *solve, ane_auto *state, double seen) {
    double unseen = 0;
    ANE_TRY(ane_discrete_estimator(&state->sample.train, solve->network, solve->runtime, &unseen,
                                   NULL));
    state->gap = seen > 1e-12 ? unseen / seen : 1;
    if (state->gap > 1.2) {
        state->density *= ane_clamp(state->gap, 1.25, 1.6);
    } else if (state->gap < 1.1) {
        state->density /= 1.15;
    }
    state->density = ane_clamp(state->density, ANE_LEAST_DENSITY, ANE_MOST_DENSITY);
    return ANE_OK;
}

ane_status ane_auto_estimate(ane_solve *solve, void *opaque, ane_round *round) {
    ane_auto *state = opaque;
    const size_t dof = ane_network_dof(solve->network);
    const double tolerance = solve->options->tolerance;
    round->points = ane_system_rows(state->sample.train.system);
    ANE_TRY(ane_discrete_estimator(&state->sample.train, solve->network, solve->runtime,
                                   &round->estimator, NULL));
    if (state->shrinking) {
        ANE_TRY(verify(solve, state));
        state->shrinking = false;
        state->lineage.idle++;
    } else {
        ANE_TRY(ane_auto_draw(solve, state, points_wanted(solve, state), false));
        ANE_TRY(measure_gap(solve, state, round->estimator));
        ANE_TRY(compare(solve, state));
        state->shrinking = solve->options->growth && state->estimate <= roomy * tolerance;
        if (!state->shrinking &&
            (solve->best_estimate <= nearly * tolerance || state->estimate == 0)) {
            ANE_TRY(verify(solve, state));
        }
    }
    round->error_estimate = state->estimate;
    if (state->last_dof > 0) {
        round->improvement_rate =
            ane_improvement_rate(state->last_estimator, round->estimator, state->last_dof, dof,
                                 solve->options->rate_order);
    }
    state->last_estimator = round->estimator;
    state->last_dof = dof;
    return ANE_OK;
}
