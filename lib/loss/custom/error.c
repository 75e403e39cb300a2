/* From a correction to a verdict. The correction accounts for the part of the residual that it
 * removes. What it leaves is mostly finer, and so is amplified no more. Any slow part that it
 * leaves is one that its space cannot answer, or that no function can, and counts with the
 * problem's whole amplification: error^2 = correction^2 / (1 - leaves^2) + (amplification slow)^2.
 * Nothing holds if the amplification is unknown. */
#include "loss/custom/error.h"

#include "loss/custom/correction.h"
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

/* Problems with one solution have a ridge share near 1e-6, and others from a quarter up. */
static const double most_ridge_share = 0.15;

/* Verdicts in a row that the solution is not determined, after which the run ends. */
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

static void estimate(const ane_loss *loss, const ane_correction *c, const ane_evidence *evidence,
                     ane_verdict *verdict) {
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
    if (c->slow > evidence->residual / 3 && evidence->residual > 1e-6) {
        verdict->obstacle = ANE_STOP_UNVERIFIED;
        ADVISE(verdict,
               "A residual of %.2g remains that no correction removes. Check that the equations "
               "and their data allow a solution; if they do, give a guess near it",
               evidence->residual);
    } else if (c->sizes[worst] < 0.05 && loss->outputs > 1) {
        ADVISE(verdict,
               "Output %zu is nearly zero, and so has no small relative error; "
               "ane_loss_set_auxiliary exempts it",
               worst);
    } else if (verdict->estimate > 0.5) {
        ADVISE(verdict, "The network is far from any solution. If the equations have one, give a "
                        "guess near it");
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
    estimate(pilot->loss, &c, evidence, verdict);
    const bool doubtful = c.ridge_share > most_ridge_share;
    pilot->doubts = doubtful && c.amplification > 100 ? pilot->doubts + 1 : 0;
    if (doubtful) {
        object(verdict, ANE_STOP_UNDETERMINED, 1);
        verdict->hopeless = pilot->doubts > 0 && pilot->doubts % MOST_DOUBTS == 0;
        ADVISE(
            verdict,
            "The equations hardly tell the network from a quite different function: they amplify "
            "a residual at least %.0e times. Look for a missing condition or a resonance",
            c.amplification);
    } else if (c.penalised > 0) {
        object(verdict, ANE_STOP_UNVERIFIED, 0);
        ADVISE(verdict, "The residual is not finite at some points. Extend it to all values, as "
                        "sqrt(fmax(u, 0)) extends sqrt(u)");
    }
    return ANE_OK;
}

ane_measure ane_error_measure(ane_pilot *pilot) { return (ane_measure){assess, pilot}; }
