/* The linear solve for the output layer, (5.1) in the paper, for any system. */
#include "init.h"

#include "init/equilibrate.h"
#include "init/layers.h"
#include "kernels/linalg.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <cblas.h>
#include <string.h>

enum { SWEEPS = 4, MOST_HALVINGS = 20 };

/* The normal equations in the output layer's parameters alone. */
typedef struct {
    size_t unknowns;
    ane_objective *objective;
    ane_layers tile;
    double *jacobian;       /* of a tile: [rows][equations][unknowns] */
    double *matrix, *right; /* the lower triangle of J^T J, and -J^T r */
    double *factors;        /* that scale the columns of J */
    double *step;
    double *trial; /* [parameters] */
} output_solve;

static ane_status make_solve(const ane_system *system, ane_runtime runtime,
                             const ane_network *network, output_solve *solve) {
    const ane_shape *shape = &network->shape;
    size_t stencil = 1;
    size_t equations = 1;
    for (size_t b = 0; b < system->block_count; b++) {
        stencil = ane_max(stencil, system->blocks[b].stencil);
        equations = ane_max(equations, system->blocks[b].equations);
    }
    const size_t n = ane_shape_parameters(shape) - shape->offset[shape->depth];
    solve->unknowns = n;
    ANE_TRY(ane_objective_create(system, shape, ANE_NEED_VALUE, runtime, &solve->objective));
    ANE_TRY(ane_layers_make(network, stencil, &solve->tile));
    solve->jacobian = ANE_NEW(double, (solve->tile.capacity * equations * n));
    solve->matrix = ANE_NEW(double, (n * n));
    solve->right = ANE_NEW(double, 3 * n);
    solve->trial = ane_clone(network->theta, ane_shape_parameters(shape), sizeof(double));
    if (!solve->jacobian || !solve->matrix || !solve->right || !solve->trial) {
        return ANE_ERR_MEMORY;
    }
    solve->factors = solve->right + n;
    solve->step = solve->factors + n;
    return ANE_OK;
}

static void free_solve(output_solve *solve) {
    ane_objective_destroy(solve->objective);
    ane_layers_free(&solve->tile);
    free(solve->jacobian);
    free(solve->matrix);
    free(solve->right);
    free(solve->trial);
}

/* One residual's derivatives, from the features of its points and its derivatives by the values,
 * [stencil][outputs]. */
static void differentiate(const ane_shape *shape, size_t stencil, const double *features,
                          const double *coefficients, double *restrict row) {
    const size_t width = shape->size[shape->depth];
    const size_t outputs = ane_shape_outputs(shape);
    for (size_t o = 0; o < outputs; o++, row += width + 1) {
        ane_fill(width + 1, row, 0);
        for (size_t s = 0; s < stencil; s++) {
            const double c = coefficients[s * outputs + o];
            for (size_t j = 0; j < width; j++) {
                row[j] += c * features[s * width + j];
            }
            row[width] += c;
        }
    }
}

static ane_status add_rows(output_solve *solve, const ane_block *block, const double *coefficients,
                           const double *residuals, ane_watch *watch) {
    const ane_shape *shape = &solve->tile.network->shape;
    const size_t n = solve->unknowns;
    const size_t stencil = block->stencil;
    const size_t tile_rows = solve->tile.capacity / stencil;
    for (size_t first = 0; first < block->rows; first += tile_rows) {
        ANE_TRY(ane_watch_poll(watch));
        const size_t rows = ane_min(tile_rows, block->rows - first);
        const double *features = block->x + first * stencil * ane_shape_dim(shape);
        for (size_t l = 0; l < shape->depth; l++) {
            features = ane_layers_apply(&solve->tile, l, rows * stencil, features);
        }
        const size_t offset = first * block->equations;
        const size_t count = rows * block->equations;
        for (size_t i = 0; i < count; i++) {
            differentiate(shape, stencil,
                          features + i / block->equations * stencil * shape->size[shape->depth],
                          coefficients + (offset + i) * stencil * ane_shape_outputs(shape),
                          solve->jacobian + i * n);
        }
        cblas_dsyrk(CblasRowMajor, CblasLower, CblasTrans, (int)n, (int)count, 1, solve->jacobian,
                    (int)n, 1, solve->matrix, (int)n);
        cblas_dgemv(CblasRowMajor, CblasTrans, (int)count, (int)n, -1, solve->jacobian, (int)n,
                    residuals + offset, 1, 1, solve->right, 1);
    }
    return ANE_OK;
}

static ane_status add_block(output_solve *solve, const ane_system *system, size_t index,
                            ane_watch *watch) {
    const ane_block *block = &system->blocks[index];
    const double *residuals = ane_objective_residuals(solve->objective, index);
    if (!block->ops) {
        return add_rows(solve, block, block->coefficients, residuals, watch);
    }
    const size_t count = block->rows * block->equations * block->stencil * system->outputs;
    double *coefficients = ANE_NEW(double, count);
    if (!coefficients) {
        return ANE_ERR_MEMORY;
    }
    ane_status status =
        block->ops->linearise(block, ane_objective_values(solve->objective, index), coefficients);
    if (status == ANE_OK) {
        status = add_rows(solve, block, coefficients, residuals, watch);
    }
    free(coefficients);
    return status;
}

/* Solves with J's columns scaled to unit length, so that a small feature is not mistaken for a
 * dependent one. Iterating x <- (A + e I)^-1 (b + e x) tends to the least-norm solution of A x = b,
 * at the cost of one Cholesky factor. Rounding in b moves x along the null space of A, by about
 * SWEEPS * DBL_EPSILON / e of its size, which no row can see. */
static ane_status solve_scaled(output_solve *solve, ane_watch *watch) {
    const size_t n = solve->unknowns;
    const double shift = 1e-13 * (double)n;
    bool definite = false;
    ane_equilibrate(n, solve->matrix, shift, solve->factors);
    ANE_TRY(ane_cholesky(n, solve->matrix, watch, &definite));
    for (int sweep = 0; definite && sweep < SWEEPS; sweep++) {
        for (size_t i = 0; i < n; i++) {
            const double right = solve->factors[i] > 0 ? solve->factors[i] * solve->right[i] : 0;
            solve->step[i] = right + shift * solve->step[i];
        }
        ane_cholesky_solve(n, solve->matrix, solve->step);
    }
    for (size_t i = 0; i < n; i++) {
        solve->step[i] *= solve->factors[i];
    }
    return ANE_OK;
}

static ane_status take_step(output_solve *solve, double loss, ane_network *network) {
    const size_t offset = network->shape.offset[network->shape.depth];
    for (int halvings = 0; halvings <= MOST_HALVINGS; halvings++) {
        for (size_t i = 0; i < solve->unknowns; i++) {
            solve->trial[offset + i] =
                network->theta[offset + i] + ldexp(solve->step[i], -halvings);
        }
        double trial_loss = INFINITY;
        ANE_TRY(ane_objective_value(solve->objective, solve->trial, &trial_loss));
        if (trial_loss <= loss) {
            memcpy(network->theta + offset, solve->trial + offset,
                   solve->unknowns * sizeof(double));
            break;
        }
        if (trial_loss <= loss * (1 + 1e-12)) {
            break; /* The layer is optimal already. */
        }
    }
    return ANE_OK;
}

static ane_status run_solve(output_solve *solve, const ane_system *system, ane_watch *watch,
                            ane_network *network) {
    double loss = INFINITY;
    ANE_TRY(ane_objective_value(solve->objective, network->theta, &loss));
    if (!isfinite(loss)) {
        return ANE_OK;
    }
    for (size_t b = 0; b < system->block_count; b++) {
        if (system->blocks[b].rows > 0) {
            ANE_TRY(add_block(solve, system, b, watch));
        }
    }
    ANE_TRY(solve_scaled(solve, watch));
    return take_step(solve, loss, network);
}

ane_status ane_init_output(const ane_system *system, ane_runtime runtime, ane_network *network) {
    output_solve solve = {0};
    ane_status status = make_solve(system, runtime, network, &solve);
    if (status == ANE_OK) {
        status = run_solve(&solve, system, runtime.watch, network);
    }
    free_solve(&solve);
    return status;
}
