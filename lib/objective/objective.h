/* The sum of squares of a system as a function of a network's unknowns, theta, with its
 * derivatives. Only creation allocates. Every call polls the watch. */
#ifndef ANE_LIB_OBJECTIVE_OBJECTIVE_H
#define ANE_LIB_OBJECTIVE_OBJECTIVE_H

#include "network.h"
#include "objective/system.h"
#include "parallel/sums.h"

/* The most that an objective will be asked for; each includes those before it. */
typedef enum { ANE_NEED_VALUE, ANE_NEED_GRADIENT, ANE_NEED_NORMAL } ane_need;

/* The directions along which the residuals are differentiated, which are the columns of J: the
 * entries of theta from `first` on, and then the output layer of a second network that is added to
 * the first. That layer stays zero, so it changes no residual. */
typedef struct {
    size_t first;             /* the start of a layer, or of the constants */
    const ane_network *basis; /* may be NULL; in the same units */
    /* NULL, or the shape from which the network was widened. The new neurons have no outgoing
     * weights yet, so their own rows change nothing, and are left out. */
    const ane_shape *held;
    bool keeps_jacobian; /* while that is small, which makes later products with it cheap */
} ane_space;

typedef struct ane_objective ane_objective;

/* Borrows the system, and copies the shape. The space is all of theta. */
ane_status ane_objective_create(const ane_system *system, const ane_shape *shape, ane_need need,
                                ane_runtime runtime, ane_objective **out);
/* For the normal equations and products with J, in a given space. Borrows the basis. */
ane_status ane_objective_create_in(const ane_system *system, const ane_shape *shape,
                                   ane_space space, ane_runtime runtime, ane_objective **out);
void ane_objective_destroy(ane_objective *objective);

/* The number of directions. */
size_t ane_space_size(const ane_shape *shape, ane_space space);

/* r^T r, or infinity if a residual is not finite. */
ane_status ane_objective_value(ane_objective *objective, const double *theta, double *loss);

/* What the last ane_objective_value found. Each block's residuals follow those of the one before.
 */
const double *ane_objective_residuals(const ane_objective *objective, size_t block);
const ane_block_values *ane_objective_block(const ane_objective *objective, size_t block);

/* The residuals in it that were not finite, and for which a block put a penalty. */
size_t ane_objective_penalised(const ane_objective *objective);

/* The loss and J^T r, which is half its gradient. With an infinite loss the latter is undefined. */
ane_status ane_objective_gradient(ane_objective *objective, const double *theta, double *loss,
                                  double *gradient);

/* Fixes J at the theta of the last call, an ane_objective_value that gave a finite loss. */
ane_status ane_objective_linearise(ane_objective *objective);

/* Linearises, and writes the lower triangle of J^T J, [size][size] and row-major, and J^T r. Rows
 * whose points share cells of the network's partition are compressed first, where that is exact. */
ane_status ane_objective_normal(ane_objective *objective, const double *theta, double *matrix,
                                double *gradient);

/* The same where J is fixed already. A basis may have changed since. */
ane_status ane_objective_gram(ane_objective *objective, const double *theta, double *matrix,
                              double *gradient);

/* J v, [residuals], and J^T w, [size], for the theta at which J was fixed. Values may have been
 * taken elsewhere since. The objective must come from ane_objective_create_in. */
ane_status ane_objective_multiply(ane_objective *objective, const double *theta, const double *v,
                                  double *out);
ane_status ane_objective_multiply_transposed(ane_objective *objective, const double *theta,
                                             const double *w, double *out);

#endif
