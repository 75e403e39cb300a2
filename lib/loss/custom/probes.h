/* One callback of a term on a batch of states, with its derivatives. All is in the user's units.
 *
 * A state's variables are the outputs and then, for a residual, their derivatives by x. */
#ifndef ANE_LIB_LOSS_CUSTOM_PROBES_H
#define ANE_LIB_LOSS_CUSTOM_PROBES_H

#include "loss/custom/terms.h"

typedef struct {
    const ane_term *term;
    ane_part part;
    const ane_frame *frame;
    ane_watch *watch;
    size_t outputs, variables;
    size_t width; /* values that the callback writes for a state */
    size_t count, capacity;
    double *x, *normal, *u, *grad_u; /* as in an ane_batch; x owns all arrays */
    double *values;                  /* [count][width] */
    double *by_u, *by_grad_u;        /* as an ane_derivative_fn writes them */
    double *moved, *steps, *saved;   /* work space */
} ane_probes;

/* With room for at least `least` states. free(probes->x) releases it. */
ane_status ane_probes_make(const ane_loss *loss, const ane_term *term, ane_part part, size_t least,
                           ane_watch *watch, ane_probes *probes);

static inline double *ane_probe_variable(const ane_probes *p, size_t i, size_t variable) {
    return variable < p->outputs
               ? p->u + i * p->outputs + variable
               : p->grad_u + i * (p->variables - p->outputs) + variable - p->outputs;
}

/* The derivative of entry `entry` of the values, which counts through all states. */
static inline double *ane_probe_derivative(const ane_probes *p, size_t entry, size_t variable) {
    return variable < p->outputs
               ? p->by_u + entry * p->outputs + variable
               : p->by_grad_u + entry * (p->variables - p->outputs) + variable - p->outputs;
}

/* The natural size of a variable, from the size of each output. */
double ane_probe_unit(const ane_probes *probes, const double *scale, size_t variable);

/* What the solution is taken to be. */
typedef struct {
    const ane_network *network;    /* NULL for constants */
    double level[ANE_MAX_OUTPUTS]; /* those constants */
    double scale[ANE_MAX_OUTPUTS];
} ane_guess;

/* Sets the states to a guess at as many of a rule's points, from `first` on, as there is room for.
 * Slopes are cut to a few units, so that a ramp does not pass for the solution's size. */
ane_status ane_probes_load(ane_probes *probes, const ane_rule *rule, size_t first,
                           const ane_guess *guess);

/* Writes probes->values, which may be non-finite. */
ane_status ane_probes_evaluate(ane_probes *probes);

/* Writes probes->moved: the values with one variable moved by `step` plus `relative` times its own
 * size. probes->steps gets the moves as they were rounded. */
ane_status ane_probes_move(ane_probes *probes, size_t variable, double step, double relative);

/* Writes the derivatives as differences over this many units, backwards where forwards is not
 * finite, and 0 where neither is. Also writes the values. */
ane_status ane_probes_difference(ane_probes *probes, const double *scale, double step);

/* Writes the user's derivatives, which may be non-finite. */
ane_status ane_probes_supplied(ane_probes *probes);

/* Writes finite derivatives: the user's if there are any, and otherwise small differences. */
ane_status ane_probes_differentiate(ane_probes *probes, const double *scale);

/* The failure for a state whose value is not finite. */
ane_status ane_refuse_start(const ane_term *term, size_t dim, const double *x);

#endif
