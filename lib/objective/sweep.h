/* Passes of a network over all points of a system: its values, and the gradient of the loss. */
#ifndef ANE_LIB_OBJECTIVE_SWEEP_H
#define ANE_LIB_OBJECTIVE_SWEEP_H

#include "network/tile.h"
#include "objective/objective.h"

/* A block, and what the last sweep found in it. */
typedef struct {
    const ane_block *block;
    double *values;       /* [rows][stencil][outputs] */
    double *residuals;    /* [rows][equations] */
    double *coefficients; /* [rows][equations][stencil][outputs]; a linear block's own */
    uint64_t *keys;       /* [rows][stencil], of ane_tile_keys; only for the normal equations */
} ane_block_values;

/* Rows are taken in chunks whose size depends on the problem alone. Threads share out a wave of
 * chunks; each leaves its sums in a slot, and the slots are added in order. */
typedef struct {
    const ane_shape *shape;
    ane_runtime runtime;
    ane_tile *tiles; /* [threads] */
    double *parts;   /* [threads][parameters][sums_per_weight] */
    size_t slots;
    double *losses;    /* [slots] */
    double *gradients; /* [slots][parameters] */
} ane_sweep;

/* Borrows the shape. Failure shows in the arena. */
void ane_sweep_init(ane_sweep *sweep, const ane_kernels *kernels, const ane_shape *shape,
                    ane_need need, ane_runtime runtime, ane_arena *arena);

/* Finds the values, residuals and keys, and adds r^T r to *loss. */
ane_status ane_sweep_value(const ane_sweep *sweep, const ane_block_values *found,
                           const double *theta, double *loss);

/* Adds r^T r to *loss and, while that stays finite, J^T r to gradient. */
ane_status ane_sweep_gradient(const ane_sweep *sweep, const ane_block_values *found,
                              const double *theta, double *loss, double *gradient);

/* Brings a nonlinear block's coefficients up to date with its values. */
ane_status ane_block_values_linearise(const ane_block_values *found);

#endif
