/* The verdict on a loss without an order. Its tolerance is on the residual, but a small residual is
 * not accepted from a network whose error is several tolerances.
 *
 * The error is the correction, and what the residual that it leaves may cause. That rest is fine
 * detail, which a steady equation damps, so that it is amplified no more than the part removed. An
 * evolution carries detail along, and may amplify it as much as anything else.
 *
 * Two errors of a conservation law escape a linearisation: a shock in the wrong place, and one that
 * should not be there. */
#include "loss/custom/error.h"

#include "loss/custom/correction.h"
#include "loss/custom/kruzhkov.h"
#include "loss/custom/rows.h"
#include "support/error.h"
#include "support/numeric.h"

#include <stdio.h>
#include <string.h>

/* The estimated error that is accepted, in tolerances. It leaves a margin below 3. */
static const double allowance = 2.8;

/* Between these parts of the residual left, an evolution's error goes over from what the correction
 * suggests to what the amplification does. */
static const double sound_leaves = 0.85;
static const double barren_leaves = 0.97;

/* With four rows for each unknown, fitting noise alone leaves sqrt(3 / 4) of it. */
static const double most_flattery = 0.87;

/* Where nearly all is left, transport and conservation laws have had errors from 0.15 to 1.2 times
 * the amplified residual. */
static const double typical_excitation = 0.5;

/* A mass m in the wrong place moves a jump J by m / J, for an error of sqrt(m J). The correction
 * spreads m over its shortest wave, so that its size stands for m. With J cut to the output's size,
 * errors have been 0.5 to 1.4 times that root. */
static const double shift_factor = 1.4;
static const double least_signal = 0.2;

/* A false jump of height a produces entropy as a^2, and makes a squared error of a^3. The factor is
 * that of a standing jump in Burgers' equation. */
static const double entropy_exponent = 0.75;
static const double entropy_factor = 2.6;

/* The amplification is unknown past both of these. Control volumes alone raise the ridge share,
 * since short waves cancel in them. */
static const double most_ridge_share = 0.15;
static const double most_amplification = 100;

/* Verdicts in a row that the solution is not determined, after which the run ends. */
enum { MOST_DOUBTS = 8 };

typedef struct {
    ane_correction correction;
    double shifted, inadmissible; /* the errors of shocks that are misplaced, and that are false */
} findings;

/* Whether some boundary term holds on a side of the domain that faces along an axis. */
static bool has_data(const ane_pilot *pilot, size_t axis, double side) {
    const size_t dim = ane_mesh_dim(pilot->loss->mesh);
    for (size_t t = 0; t < pilot->loss->terms; t++) {
        const ane_rule *rule = &pilot->rules[t];
        for (size_t i = 0; rule->normals && i < rule->count; i++) {
            if (side * rule->normals[i * dim + axis] > 0.99) {
                return true;
            }
        }
    }
    return false;
}

/* Finds the last axis with data at its start and none at its end, as time has. */
static bool find_time_axis(const ane_pilot *pilot, size_t *axis) {
    for (size_t k = ane_mesh_dim(pilot->loss->mesh); k-- > 0;) {
        if (has_data(pilot, k, -1) && !has_data(pilot, k, 1)) {
            *axis = k;
            return true;
        }
    }
    return false;
}

/* Data on only one of two opposite sides mean that the equations carry them across. */
static bool carries_detail(const ane_pilot *pilot) {
    for (size_t k = 0; k < ane_mesh_dim(pilot->loss->mesh); k++) {
        if (has_data(pilot, k, -1) != has_data(pilot, k, 1)) {
            return true;
        }
    }
    return false;
}

/* The residual without that of the boundary data, which enters only once. */
static double accumulating_residual(const ane_loss *loss, const ane_evidence *evidence) {
    const double *squares = evidence->squares;
    double sum = 0;
    for (size_t t = 0; t < loss->terms; t++) {
        const size_t rows = evidence->points->check.system->blocks[t].rows;
        if (ane_term_of(loss, t)->kind != ANE_TERM_BOUNDARY) {
            sum += ane_sum(rows, squares, 1);
        }
        squares += rows;
    }
    return sqrt(sum);
}

/* The error that the correction misses, where it has found `removed`. On a line its waves are as
 * fine as the network, and it misses a few percent however much residual it leaves. */
static double missed_error(const ane_pilot *pilot, const ane_evidence *evidence,
                           const ane_correction *c, double removed) {
    if (ane_mesh_dim(pilot->loss->mesh) == 1) {
        return 0;
    }
    /* The unseen points keep the chords' bias, and so may show less gain than there is. */
    const double fitted = fmin(c->after / c->before, fmin(c->leaves, barren_leaves));
    const double leaves = fmin(fitted / most_flattery, fmin(c->leaves, barren_leaves));
    const double damped = removed * fitted / sqrt(1 - fitted * fitted);
    if (leaves <= sound_leaves || !carries_detail(pilot)) {
        return damped;
    }
    const double residual = accumulating_residual(pilot->loss, evidence);
    const double carried = typical_excitation * c->amplification * residual;
    const double part = (leaves - sound_leaves) / (barren_leaves - sound_leaves);
    return damped + part * fmax(carried - damped, 0);
}

static bool conserves(const ane_loss *loss) {
    for (size_t t = 0; t < loss->terms; t++) {
        if (ane_term_of(loss, t)->kind == ANE_TERM_CONSERVATION) {
            return true;
        }
    }
    return false;
}

/* The part of a correction that does not come from the noise of the quadrature at a shock.
 * The squared residual falls by signal + noise on the fitted points, and by signal - noise on
 * others. */
static double signal_part(const ane_correction *c) {
    const double fitted = 1 - pow(c->after / c->before, 2);
    const double unseen = 1 - c->leaves * c->leaves;
    return fitted > 0 ? ane_clamp((fitted + unseen) / (2 * fitted), least_signal, 1) : 1;
}

static ane_status examine_shocks(const ane_pilot *pilot, const ane_evidence *evidence,
                                 const ane_discretisation *context, findings *found) {
    const ane_loss *loss = pilot->loss;
    const ane_correction *c = &found->correction;
    size_t axis = 0;
    if (!c->solved || !conserves(loss) || !find_time_axis(pilot, &axis)) {
        return ANE_OK;
    }
    ane_guess guess = {.network = evidence->network};
    memcpy(guess.scale, evidence->points->check.scale, sizeof guess.scale);
    const ane_layout layout = ane_layout_for(loss, &guess, context);
    double jumps[ANE_MAX_OUTPUTS];
    ANE_TRY(ane_largest_jumps(&layout, &pilot->rules[loss->terms], jumps));
    for (size_t o = 0; o < loss->outputs; o++) {
        if (ane_output_counts(pilot, evidence, o)) {
            const double square = signal_part(c) * c->errors[o] * fmin(jumps[o], 1);
            found->shifted = fmax(found->shifted, shift_factor * sqrt(square));
        }
    }
    double produced = 0;
    ANE_TRY(ane_entropy_produced(pilot, &guess, axis, context, &produced));
    found->inadmissible = entropy_factor * pow(produced, entropy_exponent);
    return ANE_OK;
}

static size_t worst_output(const ane_pilot *pilot, const ane_evidence *evidence,
                           const ane_correction *c) {
    size_t worst = 0;
    double most = -1;
    for (size_t o = 0; o < pilot->loss->outputs; o++) {
        if (ane_output_counts(pilot, evidence, o) && c->errors[o] > most) {
            most = c->errors[o];
            worst = o;
        }
    }
    return worst;
}

/* Of the worst output, relative to its size. A correction e is only the first of Newton's steps,
 * and the others are taken to add e^2 + e^3 + ..., up to an error of 1. */
static double estimate_error(const ane_pilot *pilot, const ane_evidence *evidence,
                             const findings *found) {
    const ane_correction *c = &found->correction;
    const double removed = c->errors[worst_output(pilot, evidence, c)];
    const double step = hypot(removed, missed_error(pilot, evidence, c, removed));
    const double error = step < 0.5 ? step / (1 - step) : fmax(step, 1);
    return fmax(error, fmax(found->shifted, found->inadmissible));
}

static void advise(const ane_pilot *pilot, const char *finding, ane_verdict *verdict) {
    char marching[96] = "";
    size_t axis = 0;
    if (find_time_axis(pilot, &axis)) {
        snprintf(marching, sizeof marching,
                 ", and if axis %zu is time, ane_loss_set_time_axis marches along it", axis);
    }
    snprintf(verdict->advice, sizeof verdict->advice,
             "%sWith ane_loss_set_order the tolerance is on the error of a smooth solution%s",
             finding, marching);
}

static void report_error(const ane_pilot *pilot, const ane_evidence *evidence,
                         const findings *found, double error, ane_verdict *verdict) {
    char detail[80] = "";
    if (found->inadmissible > allowance * evidence->tolerance) {
        snprintf(detail, sizeof detail,
                 ", as a jump lacks the entropy condition (ane_loss_add_entropy)");
    } else if (pilot->loss->outputs > 1) {
        snprintf(detail, sizeof detail, " in output %zu",
                 worst_output(pilot, evidence, &found->correction));
    }
    char finding[144];
    snprintf(finding, sizeof finding, "That is the residual; the error is nearer %.1g%s. ",
             fmin(error, 1), detail);
    advise(pilot, finding, verdict);
}

/* The search goes on as if the residual were `error`, which must be above the tolerance. */
static void withhold(ane_verdict *verdict, ane_stop obstacle, double error) {
    verdict->obstacle = obstacle;
    verdict->error = fmax(verdict->error, error);
    verdict->bound = INFINITY;
}

static void weigh(ane_pilot *pilot, const ane_evidence *evidence, const findings *found,
                  ane_verdict *verdict) {
    const ane_correction *c = &found->correction;
    const double missed = 1.5 * evidence->tolerance;
    const bool doubtful =
        c->solved && c->ridge_share > most_ridge_share && c->amplification > most_amplification;
    pilot->doubts = doubtful ? pilot->doubts + 1 : 0;
    if (c->penalised > 0) {
        withhold(verdict, ANE_STOP_UNVERIFIED, missed);
        snprintf(verdict->advice, sizeof verdict->advice,
                 "The residual is not finite at some points. Extend it to all values, as "
                 "sqrt(fmax(u, 0)) extends sqrt(u)");
    } else if (!c->solved) {
        withhold(verdict, ANE_STOP_UNVERIFIED, missed);
        advise(pilot, "The equations cannot be linearised about the network. ", verdict);
    } else if (doubtful) {
        withhold(verdict, ANE_STOP_UNDETERMINED, fmax(missed, 1 / allowance));
        verdict->hopeless = pilot->doubts % MOST_DOUBTS == 0;
        advise(pilot,
               "That is the residual, which a quite different function has too: look for a "
               "missing condition, a resonance or fast growth. ",
               verdict);
    } else {
        const double error = estimate_error(pilot, evidence, found);
        verdict->error = fmax(verdict->error, error / allowance);
        if (error > allowance * evidence->tolerance) {
            withhold(verdict, ANE_STOP_UNVERIFIED, 0);
            report_error(pilot, evidence, found, error, verdict);
        }
    }
}

/* A correction costs a good part of a round, so none is made before a run could first end. */
static ane_status assess(void *state, const ane_evidence *evidence,
                         const ane_discretisation *context, ane_verdict *verdict) {
    ane_pilot *pilot = state;
    verdict->estimate = verdict->error = evidence->residual;
    verdict->bound = ane_residual_bound(evidence);
    advise(pilot, "That is the residual, and the error may be larger. ", verdict);
    const bool would_end = evidence->final && verdict->bound <= evidence->tolerance;
    if (!would_end && !pilot->withheld) {
        return ANE_OK;
    }
    findings found = {.shifted = 0};
    ANE_TRY(ane_correct(pilot, evidence, context, &found.correction));
    ANE_TRY(examine_shocks(pilot, evidence, context, &found));
    weigh(pilot, evidence, &found, verdict);
    pilot->withheld |= verdict->obstacle != ANE_STOP_NONE;
    return ANE_OK;
}

ane_measure ane_custom_residual_measure(ane_pilot *pilot) {
    return (ane_measure){.assess = assess, .state = pilot};
}
