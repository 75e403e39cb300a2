/* A loss made discrete: the sum of squares of residuals, each of which depends on the network's
 * values at a few points. Optimisers and strategies see every loss in this form. Coordinates and
 * values are scaled, and quadrature weights are folded into the residuals. */
#ifndef ANE_LIB_OBJECTIVE_SYSTEM_H
#define ANE_LIB_OBJECTIVE_SYSTEM_H

#include <ane/base.h>
#include <stdbool.h>

typedef struct ane_block ane_block;

/* A nonlinear block's residuals. Both run on the calling thread, poll the watch themselves, and do
 * not allocate. values is the network at the block's points, [rows][stencil][outputs]. */
typedef struct {
    /* Writes [rows][equations], which may be non-finite. */
    ane_status (*residuals)(const ane_block *block, const double *values, double *residuals);
    /* Writes the finite derivatives by the values, [rows][equations][stencil][outputs]. */
    ane_status (*linearise)(const ane_block *block, const double *values, double *coefficients);
    void (*destroy)(void *state);
} ane_block_ops;

/* Rows of one form. Each row has `stencil` points, the first of which is the row's place. */
struct ane_block {
    size_t rows, stencil, equations;
    double *x; /* [rows][stencil][dim] */

    /* A linear block has one equation and one output, and its ops are NULL. Its residual is
     * sum_s coefficients[row][s] v(x[row][s]) - targets[row]. */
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

/* Gives a block zeroed arrays for `rows` rows; its maker may lower rows afterwards. With ops it is
 * nonlinear, and the system owns its state from then on. */
ane_status ane_system_allocate(ane_system *system, size_t block, size_t rows, size_t stencil,
                               size_t equations, const ane_block_ops *ops);

/* Rows in all blocks. Arrays with an entry for each row list the blocks in order. */
size_t ane_system_rows(const ane_system *system);

#endif
