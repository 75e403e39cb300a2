/* The sizes of a custom problem: of its outputs, and of its equations. With them a residual is in
 * units of the solution, whatever units the user chose. */
#ifndef ANE_LIB_LOSS_CUSTOM_SCALING_H
#define ANE_LIB_LOSS_CUSTOM_SCALING_H

#include "loss/custom/probes.h"

typedef struct ane_tangent ane_tangent;

/* A few fixed points for each term, at which sizes are measured. */
typedef struct {
    const ane_loss *loss;
    ane_watch *watch;
    ane_rule *rules;               /* [terms + 1]; the last is the interior */
    double *reach;                 /* [terms]: the share of its region on which each holds */
    ane_guess first;               /* what the solve starts from */
    double means[ANE_MAX_OUTPUTS]; /* of its outputs */
    ane_discrete guess;            /* rows that fit the user's guess, if there is one */
    bool *used; /* [terms][ane_variable_count]: the term has been seen to depend on the variable */
    size_t doubts;      /* verdicts in a row that the solution is not determined */
    ane_tangent *keeps; /* unless NULL, where the next correction is kept */
    bool withheld;      /* a residual within the tolerance has been refused */
} ane_pilot;

static inline bool *ane_pilot_used(const ane_pilot *pilot, const ane_term *term) {
    return pilot->used + term->index * ane_variable_count(pilot->loss);
}

/* Whether the terms depend on an output only through its derivatives, which leaves a constant free.
 */
bool ane_pilot_floats(const ane_pilot *pilot, size_t output);
/* Gives such outputs the mean that they had at the start. */
ane_status ane_pilot_settle(const ane_pilot *pilot, ane_network *network);

/* Refuses a loss with no terms, and a term with no points. Must be freed after a failure too. */
ane_status ane_pilot_make(const ane_loss *loss, const ane_discretisation *context,
                          ane_pilot *pilot);
void ane_pilot_free(ane_pilot *pilot);

/* Replaces a rule, which may be zeroed, by about so many random points that are evenly spread. */
ane_status ane_draw_uniform(const ane_loss *loss, ane_region region, size_t points,
                            const ane_discretisation *context, ane_rule *rule);

/* Draws points at which a term holds, looking more and more closely for a small part of the
 * boundary. There may be none, which the second refuses. The rule must be freed after a failure
 * too. */
ane_status ane_search_term(const ane_loss *loss, const ane_term *term,
                           const ane_discretisation *context, ane_rule *rule);
ane_status ane_find_term_points(const ane_loss *loss, const ane_term *term,
                                const ane_discretisation *context, ane_rule *rule);

/* Keeps the points of a rule at which the term holds. kept, unless NULL, gets their old places. */
ane_status ane_select_points(const ane_loss *loss, const ane_term *term, ane_watch *watch,
                             ane_rule *rule, size_t *kept);

/* Sets pilot->first from the data alone. */
ane_status ane_guess_from_data(ane_pilot *pilot);
/* A network with the root mean square of each output, unless that vanishes. */
ane_status ane_guess_from_network(const ane_pilot *pilot, const ane_network *network,
                                  ane_guess *guess);

/* Writes how much each equation changes when the outputs change by their scales, in value or over
 * one scaled length, as an ane_equation_size. Notes in the pilot the variables that the term uses.
 */
ane_status ane_sensitivities(const ane_pilot *pilot, const ane_term *term, const ane_guess *guess,
                             double *sizes);

/* The step of the secants that measure it, in units. At a constant, a derivative may vanish that
 * matters for any other function. */
static inline double ane_secant_step(const ane_guess *guess) { return guess->network ? 0.02 : 0.5; }

/* What an equation is divided by. One that does not respond keeps the size of its own values, so
 * that no choice of units can hide it. */
static inline double ane_equation_size(double sensitivity, double value) {
    if (sensitivity > 0 && isfinite(sensitivity)) {
        return sensitivity;
    }
    return value > 0 ? value : 1;
}

/* New points in the strata of the evidence, `times` in each. Makes a lenient system on them, in the
 * same scales, and a rule for the interior. Both must be freed after a failure too. */
ane_status ane_custom_redraw(ane_pilot *pilot, const ane_evidence *evidence, size_t times,
                             const ane_discretisation *context, ane_discrete *out,
                             ane_rule *interior);

/* How far a call's value changes the residual: a flux acts through its derivative. */
static inline double ane_entry_weight(const ane_probes *probes, size_t entry) {
    const ane_frame *frame = probes->frame;
    return probes->part == ANE_PART_FLUX ? 1 / frame->radius[entry % frame->dim] : 1;
}

static inline size_t ane_entry_equation(const ane_probes *probes, size_t entry) {
    return entry % probes->width / (probes->width / probes->term->equations);
}

#endif
