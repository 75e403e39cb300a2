/* The default strategy's samples, and its verdict on a network. */
#include "strategy/auto.h"

#include "marking.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"
#include "support/tune.h"

#include <string.h>

enum { MOST_POINTS = 200000, FEWEST_TO_VERIFY = 20000 };

/* An estimate meets the tolerance if its square does with this many standard deviations added. */
static const double confidence = 2.5;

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

/* Training hides the error at its own points, so the quadrature is guided by the errors from
 * before it as well as by those after. */
static ane_status blend_squares(const ane_solve *solve, const ane_auto *state, double *squares) {
    const size_t rows = ane_system_rows(state->sample.check.system);
    double seen = 0;
    ANE_TRY(ane_discrete_estimator(&state->sample.check, solve->network, solve->runtime, &seen,
                                   squares));
    double unseen = 0;
    for (size_t i = 0; i < rows; i++) {
        unseen += state->squares[i];
    }
    const double factor =
        unseen > 0 && isfinite(seen) ? TUNE("BLEND", 1) * seen * seen / unseen : 0;
    for (size_t i = 0; i < rows; i++) {
        squares[i] += factor * state->squares[i];
    }
    return ANE_OK;
}

static ane_status draw_next(ane_solve *solve, const ane_auto *state, ane_demand demand,
                            ane_sample *next) {
    const ane_setting setting = ane_solve_setting(solve);
    if (!state->squares) {
        return state->sampler.draw(state->sampler.state, &demand, &setting, next);
    }
    double *squares = ANE_NEW(double, ane_system_rows(state->sample.check.system));
    ane_status status = squares ? blend_squares(solve, state, squares) : ANE_ERR_MEMORY;
    demand.previous = &state->sample;
    demand.squares = squares;
    demand.network = solve->network;
    demand.error = fmin(state->estimate, solve->best ? solve->best_estimate : 1);
    if (status == ANE_OK) {
        status = state->sampler.draw(state->sampler.state, &demand, &setting, next);
    }
    free(squares);
    return status;
}

ane_status ane_auto_draw(ane_solve *solve, ane_auto *state, size_t points, bool exploring) {
    ane_sample next = {0};
    ane_status status =
        draw_next(solve, state, (ane_demand){.points = points, .exploring = exploring}, &next);
    double *squares = status == ANE_OK ? ANE_NEW(double, ane_system_rows(next.check.system)) : NULL;
    if (!squares) {
        ane_sample_free(&next);
        return status == ANE_OK ? ANE_ERR_MEMORY : status;
    }
    ane_sample_free(&state->sample);
    free(state->squares);
    state->sample = next;
    state->squares = squares;
    return solve->network ? ane_network_reframe(solve->network, ane_mesh_frame(solve->loss->mesh),
                                                next.check.scale)
                          : ANE_OK;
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

/* Judges the network in training, the champion and the best on one sample, where much of the noise
 * is common to them. The best sits out while the quadrature serves a far worse network. */
static ane_status compare(ane_solve *solve, ane_auto *state) {
    ane_lineage *lineage = &state->lineage;
    verdict old = {INFINITY, INFINITY};
    verdict now = old;
    if (lineage->champion) {
        ANE_TRY(judge(solve, state, lineage->champion, &old));
    }
    if (solve->best && old.estimate < 1.3 * solve->best_estimate) {
        ANE_TRY(judge(solve, state, solve->best, &now));
        ANE_TRY(crown(solve, state, solve->best, now.estimate));
    }
    ANE_TRY(judge(solve, state, solve->network, &now));
    state->estimate = now.estimate;
    lineage->champion_estimate = fmin(old.estimate, now.estimate);
    lineage->idle++;
    if (now.estimate < old.estimate || !lineage->champion) {
        ANE_TRY(ane_network_assign(&lineage->champion, solve->network));
        lineage->progress *= now.estimate / old.estimate;
    }
    if (!(lineage->progress > TUNE("PROGRESS", 0.96))) {
        lineage->progress = 1;
        lineage->idle = 0;
    }
    const bool better = !solve->best || now.estimate < solve->best_estimate;
    return better ? crown(solve, state, solve->network, now.estimate) : ANE_OK;
}

static size_t points_wanted(const ane_solve *solve, const ane_auto *state) {
    const double dof = (double)ane_network_dof(solve->network) + TUNE("DOF0", 100);
    return (size_t)fmin(state->density * dof, MOST_POINTS);
}

/* Judges the champion and the network in training on a larger sample that also searches the whole
 * domain anew. The smaller of those that pass is the result. */
static ane_status verify(ane_solve *solve, ane_auto *state) {
    const size_t points = points_wanted(solve, state);
    ANE_TRY(ane_auto_draw(solve, state, ane_max(3 * points, FEWEST_TO_VERIFY), true));
    ane_network *networks[] = {solve->network, state->lineage.champion};
    for (size_t i = 0; i < 2; i++) {
        verdict v;
        ANE_TRY(judge(solve, state, networks[i], &v));
        state->estimate = i == 0 ? v.estimate : state->estimate;
        if (v.bound <= solve->options->tolerance) {
            ANE_TRY(crown(solve, state, networks[i], v.estimate));
            solve->stop = solve->coverage < 1 ? ANE_STOP_UNDETERMINED : ANE_STOP_CONVERGED;
            return ANE_OK;
        }
    }
    verdict best;
    ANE_TRY(judge(solve, state, solve->best, &best));
    ANE_TRY(crown(solve, state, solve->best, best.estimate));
    return compare(solve, state);
}

/* More points are needed where the residual on new ones exceeds that on the training points. */
static ane_status measure_gap(const ane_solve *solve, ane_auto *state, double seen) {
    double unseen = 0;
    ANE_TRY(ane_discrete_estimator(&state->sample.train, solve->network, solve->runtime, &unseen,
                                   NULL));
    state->gap = seen > 1e-12 ? unseen / seen : 1;
    if (state->gap > TUNE("GAP", 1.2)) {
        state->density *= state->gap > 1.6 ? TUNE("DUP2", 1.6) : TUNE("DUP", 1.25);
    } else if (state->gap < TUNE("LOWGAP", 1.1)) {
        state->density /= 1.15;
    }
    state->density = ane_clamp(state->density, TUNE("DENS", 16), TUNE("DMAX", 128));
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
    } else {
        ANE_TRY(ane_auto_draw(solve, state, points_wanted(solve, state), false));
        ANE_TRY(measure_gap(solve, state, round->estimator));
        ANE_TRY(compare(solve, state));
        const double estimate = state->lineage.champion_estimate;
        state->shrinking = solve->options->growth && state->estimate <= 0.8 * tolerance;
        if (!state->shrinking && estimate <= 0.98 * tolerance) {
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
