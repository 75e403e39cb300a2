#include "loss/custom/roughness.h"

#include "objective/enrich.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

enum { SLOW_WAVES = 24 };

/* Two periods across the domain. */
static const double slow_frequency = 6.283185307179586;

/* Writes each row's weight times the steps from its residual to those of its neighbours. */
static void weigh_steps(const ane_block *block, const double *residuals, double *steps) {
    const size_t equations = block->equations;
    for (size_t i = 0; block->roots && i + 1 < block->rows; i++) {
        double square = 0;
        for (size_t at = i * equations; at < (i + 1) * equations; at++) {
            const double step =
                residuals[at + equations] / block->roots[i + 1] - residuals[at] / block->roots[i];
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

ane_status ane_guide_by_steps(const ane_sample_request *request, ane_runtime runtime,
                              double *guide) {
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

/* Adds each equation's squared component along a wave to squares. work is [2][rows]. */
static void project(const ane_block *block, size_t dim, const double *frequency,
                    const double *residuals, double *work, double *squares) {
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
        const double a =
            ane_sum_spaced_products(block->rows, sines, 1, residuals + e, block->equations);
        const double b =
            ane_sum_spaced_products(block->rows, cosines, 1, residuals + e, block->equations);
        squares[e] += a * a + b * b;
    }
}

/* By Parseval, the squared slow part is the number of slow waves that fit the domain, which is 4,
 * 13 and 34 in one to three dimensions, times the mean squared component along one. work is
 * [2][rows] and then [equations]. */
static ane_status add_slow_square(const ane_block *block, size_t dim, const double *residuals,
                                  ane_watch *watch, double *work, double *square) {
    static const double independent[] = {4, 13, 34};
    double *squares = work + 2 * block->rows;
    ane_random random = ane_random_seeded(0);
    ane_fill(block->equations, squares, 0);
    for (size_t j = 0; j < SLOW_WAVES; j++) {
        double frequency[ANE_MAX_DIM];
        const double radius = pow((double)j / SLOW_WAVES, 1 / (double)ane_min(dim, 3));
        ane_random_direction(dim, slow_frequency * radius, &random, frequency);
        project(block, dim, frequency, residuals, work, squares);
        ANE_TRY(ane_watch_poll(watch));
    }
    for (size_t e = 0; e < block->equations; e++) {
        const double *own = residuals + e;
        const double whole =
            ane_sum_spaced_products(block->rows, own, block->equations, own, block->equations);
        *square += fmin(independent[ane_min(dim, 3) - 1] * squares[e] / SLOW_WAVES, whole);
    }
    return ANE_OK;
}

ane_status ane_slow_part(const ane_system *system, const double *residuals, ane_watch *watch,
                         double *size) {
    double *work = ANE_NEW(double, 3 * ane_system_residuals(system));
    ane_status status = work ? ANE_OK : ANE_ERR_MEMORY;
    double square = 0;
    for (size_t b = 0; b < system->block_count && status == ANE_OK; b++) {
        const ane_block *block = &system->blocks[b];
        const size_t count = block->rows * block->equations;
        if (block->roots && count > 0) {
            status = add_slow_square(block, system->dim, residuals, watch, work, &square);
        } else {
            square += ane_sum_products(count, residuals, residuals);
        }
        residuals += count;
    }
    free(work);
    *size = sqrt(square);
    return status;
}
