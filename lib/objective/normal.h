/* Assembly of J^T J and J^T r.
 *
 * Threads share out three stages in turn: segments of rows to compress, if they are compressed;
 * tiles to differentiate; and bands of the matrix to add to. Each entry gains one product a tile,
 * in the order of the tiles, whoever forms it. */
#ifndef ANE_LIB_OBJECTIVE_NORMAL_H
#define ANE_LIB_OBJECTIVE_NORMAL_H

#include "objective/columns.h"
#include "objective/jacobian.h"

typedef struct {
    const ane_sweep *sweep;
    size_t size; /* of the matrix */
    size_t tile_slots;
    ane_jacobian *jacobians; /* [tile_slots] */
    size_t step;             /* of the rows of products */
    double *products;        /* [threads][ANE_STRIP][step] */

    ane_columns *columns; /* [threads], for dense rows. Without them, the rest serve. */
    size_t segment_slots;
    ane_compressed_rows *segments; /* [segment_slots] */
    ane_jacobian_scratch *scratch; /* [threads] */
} ane_assembly;

/* Borrows the sweep, for its tiles and runtime, and the columns. Failure shows in the arena. */
void ane_assembly_init(ane_assembly *assembly, const ane_sweep *sweep, const ane_system *system,
                       ane_columns *columns, ane_arena *arena);

/* Adds a block, which has been linearised, to the lower triangle of matrix and to gradient. */
ane_status ane_assembly_add(const ane_assembly *assembly, const ane_block_values *found,
                            const double *theta, double *matrix, double *gradient);

#endif
