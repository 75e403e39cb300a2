/* A loss made discrete: the sum of squares of residuals, each of which depends on the network at a
 * few points, and on its constants. Optimisers and strategies see every loss in this form.
 * Coordinates and values are scaled, and quadrature weights are folded into the residuals. */
#ifndef ANE_LIB_OBJECTIVE_SYSTEM_H
#define ANE_LIB_OBJECTIVE_SYSTEM_H

#include "kernels/jet.h"

#include <ane/base.h>
#include <stdbool.h>

typedef struct ane_block ane_block;

/* A block, and what is known of one network on it. */
typedef struct {
    const ane_block *block;
    size_t width; /* values at a point: [outputs][channels of the block's jet] */
    size_t constant_count;
    const double *constants;
    double *values;       /* [rows][stencil][width] */
    double *residuals;    /* [rows][equations] */
    double *coefficients; /* their derivatives by the values, [rows][equations][stencil][width] */
    double *by_constants; /* and by the constants, [rows][equations][constant_count] */
    double *jacobian;     /* its tiles of dense columns, where they are kept; otherwise NULL */
    bool has_jacobian;    /* they are up to date */
    size_t *penalised;    /* counts the residuals that a penalty stands for */
    uint64_t *keys;       /* [rows][stencil], of ane_tile_keys; only where rows are compressed */
} ane_block_values;

/* A nonlinear block's residuals, from the values and constants. Both run on the calling thread,
 * poll the watch themselves, and do not allocate. */
typedef struct {
    /* Writes the residuals, which may be non-finite. */
    ane_status (*residuals)(const ane_block_values *found);
    /* Writes finite coefficients and by_constants. */
    ane_status (*linearise)(const ane_block_values *found);
    void (*destroy)(void *state);
} ane_block_ops;

/* Rows of one form. Each row has `stencil` points, the first of which is the row's place. */
struct ane_block {
    size_t rows, stencil, equations;
    double *x; /* [rows][stencil][dim] */
    /* NULL, or the square roots of the rows' quadrature weights, which sum to 1. The state owns
     * them. */
    const double *roots;
    ane_jet jet; /* the derivatives that the residuals need at each point */

    /* A linear block has one equation, one output and no derivatives, and its ops are NULL. Its
     * residual is sum_s coefficients[row][s] v(x[row][s]) - targets[row]. */
    double *coefficients; /* [rows][stencil] */
    double *targets;      /* [rows] */

    const ane_block_ops *ops;
    void *state;
};

typedef struct {
    size_t dim, outputs;
    size_t block_count;
    ane_block *blocks; /* some may have no rows */
} ane_system;

ane_status ane_system_create(size_t dim, size_t outputs, size_t block_count, ane_system **out);
void ane_system_destroy(ane_system *system);

/* Gives a block zeroed arrays for `rows` rows, and no derivatives; its maker may lower rows
 * afterwards. With ops it is nonlinear, and the system owns its state from then on. */
ane_status ane_system_allocate(ane_system *system, size_t block, size_t rows, size_t stencil,
                               size_t equations, const ane_block_ops *ops);

/* Rows in all blocks. Arrays with an entry for each row list the blocks in order. */
size_t ane_system_rows(const ane_system *system);
/* The same for residuals, of which a row has one for each equation. */
size_t ane_system_residuals(const ane_system *system);
/* The most channels in a block's jet. */
size_t ane_system_channels(const ane_system *system);

#endif
