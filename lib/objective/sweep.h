/* Passes of a network over all points of a system: its values, and the gradient of the loss. */
#ifndef ANE_LIB_OBJECTIVE_SWEEP_H
#define ANE_LIB_OBJECTIVE_SWEEP_H

#include "network/tile.h"
#include "objective/objective.h"

/* Rows are taken in chunks whose size depends on the problem alone. */
typedef struct {
    const ane_shape *shape;
    ane_runtime runtime;
    ane_tile *tiles; /* [threads] */
    double *parts;   /* [threads][parameters][sums_per_weight] */
    ane_chunk_sums sums;
    double *totals; /* the loss, and then the gradient */
} ane_sweep;

/* Borrows the shape. Failure shows in the arena. */
void ane_sweep_init(ane_sweep *sweep, const ane_shape *shape, ane_passes passes, size_t channels,
                    bool gradients, ane_runtime runtime, ane_arena *arena);

/* Finds the values, residuals and keys, and adds r^T r to *loss. */
ane_status ane_sweep_value(const ane_sweep *sweep, const ane_block_values *found,
                           const double *theta, double *loss);

/* Adds r^T r to *loss and, while that stays finite, J^T r to gradient. */
ane_status ane_sweep_gradient(const ane_sweep *sweep, const ane_block_values *found,
                              const double *theta, double *loss, double *gradient);

#endif
