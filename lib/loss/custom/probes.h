/* One callback of a term on a batch of states, with its derivatives. All is in the user's units.
 *
 * A state's variables are the outputs and then, for a residual, their first derivatives by x and,
 * at order 2, their second ones, of which a mixed one counts once. */
#ifndef ANE_LIB_LOSS_CUSTOM_PROBES_H
#define ANE_LIB_LOSS_CUSTOM_PROBES_H

#include "loss/custom/terms.h"

enum { ANE_ORDERS = 3 };

/* A derivative of an output, and where it lies in the array of its order. */
typedef struct {
    size_t output, order, axes[2];
    size_t step;       /* from one state, or one entry's derivatives, to the next */
    size_t at, mirror; /* which differ for a mixed derivative */
} ane_variable;

typedef struct {
    const ane_term *term;
    ane_part part;
    const ane_frame *frame;
    ane_watch *watch;
    size_t outputs, order;
    bool is_exact; /* the loss has exact derivatives */
    size_t variable_count;
    const bool *used; /* [variable_count]: others have zero derivatives. NULL if all are used. */
    size_t width;     /* values that the callback writes for a state */
    size_t count, capacity;

    ane_variable *variables;       /* owns all arrays */
    double *x, *normal;            /* as in an ane_batch */
    double *states[ANE_ORDERS];    /* its u, grad_u and hess_u */
    double *values;                /* [count][width] */
    double *by[ANE_ORDERS];        /* their derivatives by the states, [count][width][step] */
    double *moved, *steps, *saved; /* work space */
} ane_probes;

/* The variables of a residual. Those of a flux or source are its first. */
size_t ane_variable_count(const ane_loss *loss);

/* With room for at least `least` states. */
ane_status ane_probes_make(const ane_loss *loss, const ane_term *term, ane_part part, size_t least,
                           ane_watch *watch, ane_probes *probes);
/* Also for zeroed ones. */
void ane_probes_free(ane_probes *probes);

static inline double ane_probe_get(const ane_probes *p, size_t i, size_t variable) {
    const ane_variable *v = &p->variables[variable];
    return p->states[v->order][i * v->step + v->at];
}

static inline void ane_probe_set(const ane_probes *p, size_t i, size_t variable, double value) {
    const ane_variable *v = &p->variables[variable];
    double *state = p->states[v->order] + i * v->step;
    state[v->at] = state[v->mirror] = value;
}

/* The derivative of entry `entry` of the values, which counts through all states. */
static inline double *ane_probe_derivative(const ane_probes *p, size_t entry, size_t variable) {
    const ane_variable *v = &p->variables[variable];
    return p->by[v->order] + entry * v->step + v->at;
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
 * Where the loss has no exact derivatives, slopes are cut to a few units, so that a ramp does not
 * pass for the solution's size. */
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

/* Whether the user supplies the derivatives by the variables of this order. */
bool ane_probes_are_supplied(const ane_probes *probes, size_t order);
/* Writes those that are, which may be non-finite. */
ane_status ane_probes_supplied(ane_probes *probes);

/* Writes finite derivatives: the user's where there are any, and otherwise small differences. */
ane_status ane_probes_differentiate(ane_probes *probes, const double *scale);

/* The failure for a state whose value is not finite. */
ane_status ane_refuse_start(const ane_term *term, size_t dim, const double *x);

#endif
