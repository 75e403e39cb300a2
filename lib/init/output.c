/* The linear solve for the output layer, (5.1) in the paper, for any system. */
#include "init.h"

#include "init/equilibrate.h"
#include "kernels/linalg.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <string.h>

enum { SWEEPS = 4, MOST_HALVINGS = 20 };

/* The normal equations in the output layer's parameters alone. */
typedef struct {
    size_t unknowns;
    ane_objective *objective;
    double *matrix, *right; /* the lower triangle of J^T J, and J^T r */
    double *factors;        /* that scale the columns of J */
    double *step;
    double *trial; /* all of theta */
} output_solve;

static ane_status make_solve(const ane_system *system, ane_runtime runtime,
                             const ane_network *network, output_solve *solve) {
    const ane_shape *shape = &network->shape;
    const ane_space space = {.first = shape->offset[shape->depth]};
    const size_t n = solve->unknowns = ane_space_size(shape, space);
    ANE_TRY(ane_objective_create_in(system, shape, space, runtime, &solve->objective));
    solve->matrix = ANE_NEW(double, (n * n));
    solve->right = ANE_NEW(double, 3 * n);
    solve->trial = ane_clone(network->theta, ane_shape_unknowns(shape), sizeof(double));
    if (!solve->matrix || !solve->right || !solve->trial) {
        return ANE_ERR_MEMORY;
    }
    solve->factors = solve->right + n;
    solve->step = solve->factors + n;
    return ANE_OK;
}

static void free_solve(output_solve *solve) {
    ane_objective_destroy(solve->objective);
    free(solve->matrix);
    free(solve->right);
    free(solve->trial);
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
            const double right = solve->factors[i] > 0 ? -solve->factors[i] * solve->right[i] : 0;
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

static ane_status run_solve(output_solve *solve, ane_watch *watch, ane_network *network) {
    double loss = INFINITY;
    ANE_TRY(ane_objective_value(solve->objective, network->theta, &loss));
    if (!isfinite(loss)) {
        return ANE_OK;
    }
    ANE_TRY(ane_objective_normal(solve->objective, network->theta, solve->matrix, solve->right));
    ANE_TRY(solve_scaled(solve, watch));
    return take_step(solve, loss, network);
}

ane_status ane_init_output(const ane_system *system, ane_runtime runtime, ane_network *network) {
    output_solve solve = {0};
    ane_status status = make_solve(system, runtime, network, &solve);
    if (status == ANE_OK) {
        status = run_solve(&solve, runtime.watch, network);
    }
    free_solve(&solve);
    return status;
}
