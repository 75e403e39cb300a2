/* The sizes of a custom problem: of its outputs, and of its equations. With them a residual is in
 * units of the solution, whatever units the user chose. */
#ifndef ANE_LIB_LOSS_CUSTOM_SCALING_H
#define ANE_LIB_LOSS_CUSTOM_SCALING_H

#include "loss/custom/probes.h"

/* A few fixed points for each term, at which sizes are measured. */
typedef struct {
    const ane_loss *loss;
    ane_watch *watch;
    ane_rule *rules; /* [terms + 1]; the last is the interior */
    double *reach;   /* [terms]: the share of its region on which each holds */
    ane_guess first; /* what the solve starts from */
} ane_pilot;

/* Refuses a loss with no terms, and a term with no points. Must be freed after a failure too. */
ane_status ane_pilot_make(const ane_loss *loss, const ane_discretisation *context,
                          ane_pilot *pilot);
void ane_pilot_free(ane_pilot *pilot);

/* Keeps the points of a rule at which the term holds. kept, unless NULL, gets their old places. */
ane_status ane_select_points(const ane_loss *loss, const ane_term *term, ane_watch *watch,
                             ane_rule *rule, size_t *kept);

/* Sets pilot->first from the data alone. */
ane_status ane_guess_from_data(ane_pilot *pilot);
/* A network with the root mean square of each output, but no less than `least`. */
ane_status ane_guess_from_network(const ane_pilot *pilot, const ane_network *network,
                                  const double *least, ane_guess *guess);

/* Writes how much each equation changes when the outputs change by their scales, in value or over
 * one scaled length; 0 if it does not. */
ane_status ane_sensitivities(const ane_pilot *pilot, const ane_term *term, const ane_guess *guess,
                             double *sizes);

/* How far a call's value changes the residual: a flux acts through its derivative. */
static inline double ane_entry_weight(const ane_probes *probes, size_t entry) {
    const ane_frame *frame = probes->frame;
    return probes->part == ANE_PART_FLUX ? 1 / frame->radius[entry % frame->dim] : 1;
}

static inline size_t ane_entry_equation(const ane_probes *probes, size_t entry) {
    return entry % probes->width / (probes->width / probes->term->equations);
}

#endif
