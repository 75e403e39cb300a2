/* A term of a loss with exact derivatives, made discrete: one row for each point, which sees the
 * network's jet there. */
#ifndef ANE_LIB_LOSS_CUSTOM_COLLOCATION_H
#define ANE_LIB_LOSS_CUSTOM_COLLOCATION_H

#include "loss/custom/scaling.h"

/* What the rows are made for, and the systems that get the term's block. */
typedef struct {
    ane_pilot *pilot;
    const ane_guess *guess;
    bool starting;      /* a residual that is not finite for the guess is an error */
    ane_system *strict; /* where one that was finite for the guess rejects a network; may be NULL */
    ane_system *lenient; /* where one that is not finite counts as 1; may be NULL */
    bool estimating;     /* as in an ane_weighting */
} ane_collocation;

/* For an interior or boundary term. Notes in the pilot the variables that it uses. */
ane_status ane_collocate(const ane_collocation *request, const ane_term *term,
                         const ane_rule *rule);

/* For a periodic term: the outputs agree, and at order 2 their derivatives along the axis. */
ane_status ane_collocate_periodic(const ane_collocation *request, const ane_term *term,
                                  const ane_rule *rule);

/* For the joint of a slab of time. */
ane_status ane_collocate_joint(const ane_collocation *request, const ane_term *term,
                               const ane_rule *rule);
/* Writes what the perturbation of a slab's initial data adds to the residuals of a system. Its last
 * block is a joint, made while the pilot keeps its correction. */
void ane_joint_perturbation(const ane_system *system, double *residuals);

#endif
