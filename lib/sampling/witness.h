/* Witnesses: points at which one row held a large part of a sample's error.
 *
 * Where the network has no detail of its own, such a point has met a feature that is far smaller
 * than its stratum, and the next random point there would miss it. So the point is kept in all
 * later samples, with the strata graded towards it. Until the network has learnt it, it also keeps
 * the weight that it has among all the evenly spread points so far, since it stands for whatever
 * like it they have missed. */
#ifndef ANE_LIB_SAMPLING_WITNESS_H
#define ANE_LIB_SAMPLING_WITNESS_H

#include "sampling/bends.h"

enum { ANE_MOST_WITNESSES = 32 };

typedef struct {
    double x[ANE_MAX_BEND_DIM];
    ane_stratum origin;      /* the stratum in which it was found */
    ane_stratum home;        /* a small stratum that holds x */
    size_t leaf;             /* the place of x in its sample's quadrature */
    double weight;           /* the share of the domain that it stands for */
    double used;             /* the weight that it has in its sample */
    double error;            /* its squared error for a unit of weight, when it was found */
    double unresolved_error; /* its part of the squared error; 0 once the network has learnt it */
} ane_witness;

typedef struct {
    size_t count;
    ane_witness list[ANE_MOST_WITNESSES];
    double spread; /* evenly spread points in all samples so far */
} ane_witnesses;

/* Reviews the witnesses of a quadrature, whose points are x, and adds new ones. */
ane_status ane_witnesses_update(const ane_quadrature *old, const double *x,
                                const ane_refinement *refinement, ane_witnesses *witnesses);

/* Grades the strata towards each witness. */
ane_status ane_witnesses_grade(ane_witnesses *witnesses, ane_quadrature *quadrature);

/* Puts the witnesses in their places in a rule that was drawn from the graded quadrature. */
void ane_witnesses_place(ane_witnesses *witnesses, size_t dim, ane_rule *rule);

#endif
