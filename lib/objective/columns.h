/* The dense Jacobian of a tile of residuals, for any activation, jet and space. */
#ifndef ANE_LIB_OBJECTIVE_COLUMNS_H
#define ANE_LIB_OBJECTIVE_COLUMNS_H

#include "network/tile.h"
#include "objective/objective.h"

/* One thread's. */
typedef struct {
    ane_space space;
    size_t size;        /* of the space */
    size_t first_layer; /* that has directions in it */
    ane_tile *tile;
    ane_tile basis_tile;
    double *scratch; /* for one tile */
} ane_columns;

/* Borrows a tile with room for the backward pass. Failure shows in the arena. */
void ane_columns_init(ane_columns *columns, ane_tile *tile, ane_space space, size_t channels,
                      ane_arena *arena);

/* A tile is [size + 2][ANE_TILE]: the columns of J, then the residuals, then zeros. */
static inline size_t ane_columns_doubles(size_t size) { return (size + 2) * ANE_TILE; }

/* The tile of the block's residuals from `first` on, a multiple of ANE_TILE. Lanes past the last
 * are zero. It is formed unless the block has it. */
const double *ane_columns_of(ane_columns *columns, const ane_block_values *found,
                             const double *theta, size_t first);

/* About the multiplications in getting and reading all of a block's. */
double ane_columns_work(const ane_columns *columns, const ane_block_values *found);

#endif
