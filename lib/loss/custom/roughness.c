#include "loss/custom/roughness.h"

#include "objective/enrich.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

enum { SLOW_WAVES = 12 };

static const double one_period = 3.141592653589793; /* across the domain, as a frequency */

/* Writes each row's weight times the steps from its residual to those of its neighbours. */
static void weigh_steps(const ane_block *block, const double *residuals, double *steps) {
    const size_t equations = block->equations;
    for (size_t i = 0; block->roots && i + 1 < block->rows; i++) {
        double square = 0;
        for (size_t at = i * equations; at < (i + 1) * equations; at++) {
            const double step = residuals[at + equations] / block->roots[i + 1] - residuals[at] / block->roots[i];
            square += step * step;
        }
        steps[i] += block->roots[i] * block->roots[i] * sqrt(square);
        steps[i + 1] += block->roots[i + 1] * block->roots[i + 1] * sqrt(square);
    }
}

static void blend(size_t rows, const double *squares, double *guide) {
    const double factor = ane_sum(rows, squares, 1) / ane_sum(rows, guide, 1);
    for (size_t i = 0; i < rows; i++) {
        guide[i] = squares[i] + (isfinite(factor * guide[i]) ? factor * guide[i] : 0);
    }
}

ane_status ane_guide_by_steps(const ane_sample_request *request, ane_runtime runtime, double *guide) {
    const ane_system *system = request->previous->check.system;
    const ane_network *network = request->network;
    ane_objective *objective = NULL;
    ANE_TRY(ane_objective_create(system, &network->shape, ANE_NEED_VALUE, runtime, &objective));
    double loss = INFINITY;
    const ane_status status = ane_objective_value(objective, network->theta, &loss);
    for (size_t b = 0, first = 0; status == ANE_OK && b < system->block_count; b++) {
        const ane_block *block = &system->blocks[b];
        ane_fill(block->rows, guide + first, 0);
        weigh_steps(block, ane_objective_residuals(objective, b), guide + first);
        blend(block->rows, request->squares + first, guide + first);
        first += block->rows;
    }
    ane_objective_destroy(objective);
    return status;
}

/* Raises each equation's entry of largest to the squared component along a wave. work is [2][rows]. */
static void project(const ane_block *block, size_t dim, const double *frequency,
                    const double *residuals, double *work, double *largest) {
    double *sines = work;
    double *cosines = work + block->rows;
    for (size_t i = 0; i < block->rows; i++) {
        sines[i] = ane_dot(dim, frequency, block->x + i * block->stencil * dim);
    }
    ane_kernels_chosen()->elementary->sine(block->rows, sines, cosines);
    for (size_t i = 0; i < block->rows; i++) {
        sines[i] *= block->roots[i];
        cosines[i] *= block->roots[i];
    }
    for (size_t e = 0; e < block->equations; e++) {
        const double a = ane_sum_spaced_products(block->rows, sines, 1, residuals + e, block->equations);
        const double b = ane_sum_spaced_products(block->rows, cosines, 1, residuals + e, block->equations);
        largest[e] = fmax(largest[e], a * a + b * b);
    }
}

ane_status ane_slow_part(const ane_system *system, const double *residuals, ane_watch *watch, double *size) {
    const size_t count = ane_system_residuals(system);
    double *work = ANE_NEW(double, 3 * count);
    if (!work) {
        return ANE_ERR_MEMORY;
    }
    double *largest = work + 2 * count;
    double square = 0;
    ane_status status = ANE_OK;
    for (const ane_block *block = system->blocks; block < system->blocks + system->block_count; block++) {
        const size_t own = block->rows * block->equations;
        ane_random random = ane_random_seeded(0);
        if (!block->roots || own == 0) {
            square += ane_sum_products(own, residuals, residuals);
        } else {
            ane_fill(block->equations, largest, 0);
            for (size_t j = 0; j < SLOW_WAVES && status == ANE_OK; j++) {
                double frequency[ANE_MAX_DIM];
                ane_random_direction(system->dim, one_period * (double)j / (SLOW_WAVES - 1), &random, frequency);
                project(block, system->dim, frequency, residuals, work, largest);
                status = ane_watch_poll(watch);
            }
            square += ane_sum(block->equations, largest, 1);
        }
        residuals += own;
    }
    free(work);
    *size = sqrt(square);
    return status;
}
