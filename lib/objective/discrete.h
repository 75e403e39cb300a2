/* A system with the units of its values, and the size of a network's residual on it. */
#ifndef ANE_LIB_OBJECTIVE_DISCRETE_H
#define ANE_LIB_OBJECTIVE_DISCRETE_H

#include "network.h"
#include "objective/objective.h"

/* A loss on its fixed quadrature, as the paper has it. */
typedef struct {
    ane_system *system;
    double scale[ANE_MAX_OUTPUTS]; /* of the values; networks on the system must have it */
    double
        level[ANE_MAX_OUTPUTS]; /* scaled constants, at which the rows are finite, to start from */
    /* The estimator divides by the norm of the rows without their targets, L(v; 0), and not by the
     * norm of the targets. Nonlinear rows are relative as they stand. */
    bool homogeneous;
    double undetermined; /* the share of the domain in which the data do not fix the solution */
} ane_discrete;

/* The paper's relative estimator, or infinity if a residual is not finite. squares, unless NULL,
 * gets each row's part of its square. */
ane_status ane_discrete_estimator(const ane_discrete *discrete, const ane_network *network,
                                  ane_runtime runtime, double *estimator, double *squares);

/* The same for any system, relative to its targets. */
ane_status ane_system_residual(const ane_system *system, const ane_network *network,
                               ane_runtime runtime, double *residual, double *squares);

#endif
