/* A block whose rows compare every output with a target at one point. */
#ifndef ANE_LIB_OBJECTIVE_TARGETS_H
#define ANE_LIB_OBJECTIVE_TARGETS_H

#include "mesh/mesh.h"
#include "objective/discrete.h"

/* Makes out->system, of the rows sqrt(weight) (v_o(x) - targets_o / out->scale[o]), with the rule's
 * weights scaled to a sum of 1. targets is [count][outputs], or NULL for zeros. The system must be
 * destroyed after a failure too. */
ane_status ane_target_rows(const ane_frame *frame, const ane_rule *rule, size_t outputs,
                           const double *targets, ane_discrete *out);

/* The square root of each row's weight. */
const double *ane_target_roots(const ane_system *system);

#endif
