/* From a correction to a verdict. The correction accounts for the part of the residual that it
 * removes. What it leaves is mostly finer, and so is amplified no more. Any slow part that it
 * leaves is one that its space cannot answer, or that no function can, and counts with the
 * problem's whole amplification: error^2 = correction^2 / (1 - leaves^2) + (amplification slow)^2.
 * Nothing holds if the amplification is unknown. */
#include "loss/custom/error.h"

#include "loss/custom/correction.h"
#include "loss/custom/slab.h"
#include "support/error.h"
#include "support/numeric.h"

#include <float.h>
#include <stdio.h>

/* More than this is left only beside a singularity, where the residual is far finer than the
 * correction. */
static const double most_leaves = 0.75;

/* The bound is the error times 1 + margin + leaves / 2. The estimate is within a tenth of the true
 * error where little is left, and has been two thirds of it where most is. */
static const double margin = 0.1;

/* Problems with one solution have a ridge share below a few hundredths. Others have about a
 * quarter, but it varies fourfold with the points. So a share between these two bounds decides
 * nothing. */
static const double clear_ridge_share = 0.04;
static const double most_ridge_share = 0.15;

/* The space may also be too poor to show the amplification, as for a layer that is free to move. It
 * then shows about the reciprocal of the residual, so a large one needs a residual well below that.
 */
static const double mild_amplification = 30;
static const double most_freedom = 0.05;

/* A slow remainder above the first part of the residual, or the second part of all that remains, is
 * a contradiction among the equations, unless it is as small as the errors of differences. Singular
 * problems, once they are roughly solved, leave half as much. */
static const double most_slow = 0.4;
static const double most_slow_remainder = 0.85;
static const double least_contradiction = 1e-7;

/* Verdicts that the solution is not determined, after which the run ends. A clear one only halves
 * their count, or a search would go on until it drew lucky points. */
enum { MOST_DOUBTS = 8 };

static void object(ane_verdict *verdict, ane_stop obstacle, double least_error) {
    verdict->obstacle = obstacle;
    verdict->estimate = fmax(verdict->estimate, least_error);
    verdict->error = fmax(verdict->error, least_error);
    verdict->bound = INFINITY;
}

#define ADVISE(verdict, ...) snprintf((verdict)->advice, sizeof(verdict)->advice, __VA_ARGS__)

/* An output that is zero but for rounding has no relative error, and is measured against the size
 * at which it counts as zero. */
static double error_of(const ane_correction *c, size_t output) {
    double error = c->errors[output];
    if (c->sizes[output] < ane_vanishing) {
        error *= c->sizes[output] / ane_vanishing;
    }
    const double leaves = fmin(c->leaves, most_leaves);
    return hypot(error / sqrt(1 - leaves * leaves), c->amplification * c->slow);
}

static void estimate(const ane_loss *loss, const ane_correction *c, ane_verdict *verdict) {
    size_t worst = 0;
    verdict->has_parts = true;
    for (size_t o = 0; o < loss->outputs; o++) {
        const double error = verdict->parts[o] = error_of(c, o);
        if (!ane_custom_of(loss)->auxiliary[o] && error >= verdict->estimate) {
            verdict->estimate = error;
            worst = o;
        }
    }
    for (size_t o = 0; o < loss->outputs && verdict->estimate > 0; o++) {
        verdict->parts[o] /= verdict->estimate;
    }
    verdict->estimate = fmax(verdict->estimate, DBL_EPSILON);
    verdict->error = verdict->bound = verdict->estimate * (1 + margin + fmin(c->leaves, 1) / 2);
    if (c->sizes[worst] < 0.05 && loss->outputs > 1) {
        ADVISE(verdict,
               "Output %zu is nearly zero, and so has no small relative error; "
               "ane_loss_set_auxiliary exempts it",
               worst);
    } else if (verdict->estimate > 0.5) {
        ADVISE(verdict, "The network is far from any solution. If the equations have one, give a "
                        "guess near it");
    }
}

/* A slab's initial data miss its boundary conditions by as much as the slab before did. */
static double excused(const ane_loss *loss, const ane_evidence *evidence) {
    return fmax(least_contradiction, ane_slab_continues(loss) ? evidence->tolerance : 0);
}

static void look_for_obstacles(ane_pilot *pilot, const ane_correction *c,
                               const ane_evidence *evidence, ane_verdict *verdict) {
    const bool sensitive = c->amplification > mild_amplification;
    /* With little diffusion, an evolution amplifies the finest functions as much as any. */
    const bool unresolved =
        c->ridge_share > most_ridge_share && (sensitive || !pilot->loss->evolves);
    const double freedom = c->amplification * evidence->residual;
    const bool unclear = sensitive && c->ridge_share > clear_ridge_share;
    if (!unclear) {
        pilot->doubts = sensitive ? pilot->doubts / 2 : 0;
    } else if (unresolved) {
        pilot->doubts++;
    }
    if (unresolved || unclear || pilot->doubts > 0 || (sensitive && freedom > most_freedom)) {
        verdict->obstacle = ANE_STOP_UNDETERMINED;
        verdict->bound = INFINITY;
        verdict->error = fmax(verdict->error, evidence->tolerance * freedom / most_freedom);
        ADVISE(
            verdict,
            "The equations hardly tell the network from a quite different function: they amplify "
            "a residual at least %.0e times. Look for a missing condition or a resonance, and give "
            "an evolution its time axis",
            c->amplification);
    }
    if (unresolved) {
        object(verdict, ANE_STOP_UNDETERMINED, 1);
        verdict->hopeless = pilot->doubts > 0 && pilot->doubts % MOST_DOUBTS == 0;
    } else if (c->slow > fmax(fmin(most_slow * c->before, most_slow_remainder * c->after),
                              excused(pilot->loss, evidence))) {
        object(verdict, ANE_STOP_UNVERIFIED, 0);
        verdict->error = fmax(verdict->error, 2 * evidence->tolerance);
        ADVISE(verdict,
               "A residual of %.2g remains that no correction removes. Check that the equations "
               "and their data allow a solution; if they do, give a guess near it",
               evidence->residual);
    } else if (c->penalised > 0) {
        object(verdict, ANE_STOP_UNVERIFIED, 0);
        ADVISE(verdict, "The residual is not finite at some points. Extend it to all values, as "
                        "sqrt(fmax(u, 0)) extends sqrt(u)");
    }
}

static ane_status assess(void *state, const ane_evidence *evidence,
                         const ane_discretisation *context, ane_verdict *verdict) {
    ane_pilot *pilot = state;
    ane_correction c;
    ANE_TRY(ane_correct(pilot, evidence, context, &c));
    if (!c.solved) {
        object(verdict, ANE_STOP_UNVERIFIED, 1);
        ADVISE(verdict, "The equations cannot be linearised about the network; give a guess");
        return ANE_OK;
    }
    estimate(pilot->loss, &c, verdict);
    look_for_obstacles(pilot, &c, evidence, verdict);
    return ANE_OK;
}

ane_measure ane_error_measure(ane_pilot *pilot) { return (ane_measure){assess, pilot}; }
