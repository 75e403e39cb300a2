/* Assembly of J^T J and J^T r.
 *
 * Threads share out three stages in turn: segments of rows to collapse, tiles of compressed rows to
 * differentiate, and bands of the matrix to add to. Each entry gains one product a tile, in the
 * order of the tiles, whoever forms it. */
#ifndef ANE_LIB_OBJECTIVE_NORMAL_H
#define ANE_LIB_OBJECTIVE_NORMAL_H

#include "objective/jacobian.h"

typedef struct {
    const ane_sweep *sweep;
    size_t segment_slots, tile_slots;
    ane_compressed_rows *segments; /* [segment_slots] */
    ane_jacobian *jacobians;       /* [tile_slots] */
    ane_jacobian_scratch *scratch; /* [threads] */
    size_t step;                   /* of the rows of products */
    double *products;              /* [threads][ANE_STRIP][step] */
} ane_assembly;

/* Borrows the sweep, for its tiles and runtime. Failure shows in the arena. */
void ane_assembly_init(ane_assembly *assembly, const ane_sweep *sweep, const ane_system *system,
                       ane_arena *arena);

/* Adds a block, whose values are up to date, to the lower triangle of matrix and to gradient. */
ane_status ane_assembly_add(const ane_assembly *assembly, const ane_block_values *found,
                            const double *theta, double *matrix, double *gradient);

#endif
