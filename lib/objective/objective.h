/* The sum of squares of a system as a function of a network's parameters, with its derivatives.
 *
 * All sums over points are formed here, in an order that does not depend on the thread count.
 * Only creation allocates. Every call polls the watch. */
#ifndef ANE_LIB_OBJECTIVE_OBJECTIVE_H
#define ANE_LIB_OBJECTIVE_OBJECTIVE_H

#include "network/shape.h"
#include "objective/system.h"
#include "parallel/watch.h"

/* How long work is carried out. */
typedef struct {
    size_t threads;
    ane_watch *watch; /* may be NULL */
} ane_runtime;

/* The most that an objective will be asked for; each includes those before it. */
typedef enum { ANE_NEED_VALUE, ANE_NEED_GRADIENT, ANE_NEED_NORMAL } ane_need;

typedef struct ane_objective ane_objective;

/* Borrows the system, and copies the shape. */
ane_status ane_objective_create(const ane_system *system, const ane_shape *shape, ane_need need,
                                ane_runtime runtime, ane_objective **out);
void ane_objective_destroy(ane_objective *objective);

/* r^T r, or infinity if a residual is not finite. */
ane_status ane_objective_value(ane_objective *objective, const double *theta, double *loss);

/* What the last ane_objective_value found in a block: the residuals, [rows][equations], and the
 * network's values, [rows][stencil][outputs]. */
const double *ane_objective_residuals(const ane_objective *objective, size_t block);
const double *ane_objective_values(const ane_objective *objective, size_t block);

/* The loss and J^T r, which is half its gradient. With an infinite loss the latter is undefined. */
ane_status ane_objective_gradient(ane_objective *objective, const double *theta, double *loss,
                                  double *gradient);

/* The lower triangle of J^T J, [parameters][parameters] and row-major, and J^T r. theta must be
 * that of the last call, an ane_objective_value that gave a finite loss. Rows whose points share
 * cells of the network's partition are collapsed first, where that is exact. */
ane_status ane_objective_normal(ane_objective *objective, const double *theta, double *matrix,
                                double *gradient);

#endif
