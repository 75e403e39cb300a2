/* Neurons of a deeper layer that vanish at given points: the system (5.2) of the paper.
 *
 * Any nontrivial solution may serve. The one taken here is the nearest to a given neuron, as a
 * function on the domain, so weights on dead or dependent inputs never pass for a solution. Where
 * only zero solves the system, it is the smallest singular vector in the same norm. */
#ifndef ANE_LIB_STRATEGY_PAPER_NULL_SPACE_H
#define ANE_LIB_STRATEGY_PAPER_NULL_SPACE_H

#include "strategy/paper/survey.h"
#include "support/random.h"

typedef struct {
    const ane_survey *survey;
    size_t size;    /* the inputs, which are the survey's last layer, and the constant */
    double *gram;   /* G, of the inputs over the domain, scaled to a unit diagonal */
    double *scales; /* [size], that scaling */
    double *factor; /* Cholesky's, of G with a penalty at the points */
    bool definite;
    double *mean; /* [size], of the inputs at the points */
    double *work; /* [size] */
} ane_null_space;

/* Borrows the survey. Call ane_null_space_free also after a failure. */
ane_status ane_null_space_make(const ane_survey *survey, ane_random *random, ane_watch *watch,
                               ane_null_space *space);
void ane_null_space_free(ane_null_space *space);

/* Sets the points, [count][dim], of which there is at least one. */
ane_status ane_null_space_set(ane_null_space *space, size_t count, const double *points,
                              ane_watch *watch);

/* Replaces a neuron, [size], whose bias does not matter, by the nearest solution, with a root mean
 * square of 1 before its activation. *found is false, and the neuron spoilt, if that is zero. */
ane_status ane_null_space_project(const ane_null_space *space, ane_watch *watch, double *neuron,
                                  bool *found);

#endif
