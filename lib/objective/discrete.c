#include "objective/discrete.h"

#include "support/error.h"
#include "support/numeric.h"

/* What the sum of squares is relative to. Where that vanishes, the estimator is absolute. */
static double reference_of(const ane_system *system, bool of_operator,
                           const ane_objective *objective) {
    double data = 0;
    double homogeneous = 0;
    for (size_t b = 0; b < system->block_count; b++) {
        const ane_block *block = &system->blocks[b];
        const double *residuals = ane_objective_residuals(objective, b);
        for (size_t i = 0; i < block->rows && !block->ops; i++) {
            const double without_target = residuals[i] + block->targets[i];
            data += block->targets[i] * block->targets[i];
            homogeneous += without_target * without_target;
        }
    }
    if (of_operator && homogeneous > 0) {
        return homogeneous;
    }
    return data > 0 ? data : 1;
}

static void write_squares(const ane_system *system, const ane_objective *objective,
                          double reference, double *squares) {
    for (size_t b = 0; b < system->block_count; b++) {
        const ane_block *block = &system->blocks[b];
        const double *residuals = ane_objective_residuals(objective, b);
        for (size_t i = 0; i < block->rows; i++) {
            const double *row = residuals + i * block->equations;
            *squares++ = ane_dot(block->equations, row, row) / reference;
        }
    }
}

static ane_status estimate(const ane_system *system, bool homogeneous, const ane_network *network,
                           ane_runtime runtime, double *estimator, double *squares) {
    ane_objective *objective = NULL;
    ANE_TRY(ane_objective_create(system, &network->shape, ANE_NEED_VALUE, runtime, &objective));
    double loss = INFINITY;
    const ane_status status = ane_objective_value(objective, network->theta, &loss);
    if (status == ANE_OK && isfinite(loss)) {
        const double reference = reference_of(system, homogeneous, objective);
        *estimator = sqrt(loss / reference);
        if (squares) {
            write_squares(system, objective, reference, squares);
        }
    } else if (status == ANE_OK) {
        *estimator = INFINITY;
        ane_fill(squares ? ane_system_rows(system) : 0, squares, 0);
    }
    ane_objective_destroy(objective);
    return status;
}

ane_status ane_discrete_estimator(const ane_discrete *discrete, const ane_network *network,
                                  ane_runtime runtime, double *estimator, double *squares) {
    return estimate(discrete->system, discrete->homogeneous, network, runtime, estimator, squares);
}

ane_status ane_system_residual(const ane_system *system, const ane_network *network,
                               ane_runtime runtime, double *residual, double *squares) {
    return estimate(system, false, network, runtime, residual, squares);
}
