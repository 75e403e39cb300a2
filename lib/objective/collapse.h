/* Rows of a block, collapsed into fewer compressed rows that give the same J^T J and J^T r.
 *
 * For power 1, the derivative of an output by the parameters is affine in x within a cell. A row
 * therefore depends on the points that it has in one cell only through the sums of their
 * coefficients times (x - origin, 1), for an origin in the cell. Rows that meet the same cells are
 * replaced by the Cholesky factor of the moments of these sums. */
#ifndef ANE_LIB_OBJECTIVE_COLLAPSE_H
#define ANE_LIB_OBJECTIVE_COLLAPSE_H

#include "objective/groups.h"
#include "objective/sweep.h"

/* A row of the Jacobian, as a sum of terms, with its residual. */
typedef struct {
    uint32_t first, terms;
    double residual;
} ane_compressed_row;

/* For power 1 a term's weights are [outputs][dim + 1], the sums above. For other powers nothing
 * collapses: a term is one point, and its weights are its coefficients, [outputs]. Rows with
 * similar active neurons are listed together. */
typedef struct {
    const ane_shape *shape;
    bool affine; /* the network is piecewise linear */
    size_t count, terms;
    ane_compressed_row *rows;
    const double **origins; /* [terms] */
    double *weights;        /* [terms][ane_term_size] */

    ane_groups groups;
    uint64_t *signatures;        /* [rows] */
    uint64_t *cell_keys;         /* [stencil] */
    const double **cell_origins; /* [stencil] */
} ane_compressed_rows;

static inline size_t ane_term_size(const ane_shape *shape) {
    return ane_shape_outputs(shape) *
           (ane_shape_is_piecewise_linear(shape) ? ane_shape_dim(shape) + 1 : 1);
}

/* A block is collapsed in segments of this many rows, which bounds the memory. */
size_t ane_segment_rows(const ane_shape *shape, const ane_block *block);

/* Room for any segment of the system. Borrows the shape. Failure shows in the arena. */
void ane_compressed_rows_init(ane_compressed_rows *compressed, const ane_shape *shape,
                              const ane_system *system, ane_arena *arena);

void ane_compress_rows(ane_compressed_rows *compressed, const ane_block_values *found,
                       size_t segment);

#endif
