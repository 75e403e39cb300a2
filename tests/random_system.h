/* Seeded networks and systems, for the tests of the objective and the optimisers. */
#ifndef ANE_TESTS_RANDOM_SYSTEM_H
#define ANE_TESTS_RANDOM_SYSTEM_H

#include "check.h"
#include "network.h"
#include "objective/system.h"
#include "support/numeric.h"
#include "support/random.h"

static inline void random_fill(size_t count, double *values, uint64_t seed) {
    ane_random random = ane_random_seeded(seed);
    for (size_t i = 0; i < count; i++) {
        values[i] = ane_random_normal(&random);
    }
}

/* sizes lists the inputs, the widths and the outputs, and ends with 0. */
static inline ane_network *random_network(const size_t *sizes, unsigned power, uint64_t seed) {
    size_t depth = 1;
    while (sizes[depth + 2] > 0) {
        depth++;
    }
    ane_network *network = NULL;
    assert_ok(ane_network_create(sizes[0], depth, sizes + 1, sizes[depth + 1], power, &network));
    ane_random random = ane_random_seeded(seed);
    for (size_t l = 0; l <= depth; l++) {
        for (size_t i = network->shape.offset[l]; i < network->shape.offset[l + 1]; i++) {
            network->theta[i] = ane_random_normal(&random) / sqrt((double)sizes[l]);
        }
    }
    return network;
}

/* Equation e of a nonlinear row is sum_i sin(v_i + e + i) over its values and then the constants.
 */
static inline double sine_argument(const ane_block_values *found, size_t r, size_t i) {
    const size_t n = found->block->stencil * found->width;
    const size_t equations = found->block->equations;
    const double v = i < n ? found->values[r / equations * n + i] : found->constants[i - n];
    return v + (double)(r % equations + i);
}

static inline ane_status sine_residuals(const ane_block_values *found) {
    const size_t n = found->block->stencil * found->width;
    for (size_t r = 0; r < found->block->rows * found->block->equations; r++) {
        found->residuals[r] = 0;
        for (size_t i = 0; i < n + found->constant_count; i++) {
            found->residuals[r] += sin(sine_argument(found, r, i));
        }
    }
    return ANE_OK;
}

static inline ane_status sine_linearise(const ane_block_values *found) {
    const size_t n = found->block->stencil * found->width;
    for (size_t r = 0; r < found->block->rows * found->block->equations; r++) {
        for (size_t i = 0; i < n; i++) {
            found->coefficients[r * n + i] = cos(sine_argument(found, r, i));
        }
        for (size_t k = 0; k < found->constant_count; k++) {
            found->by_constants[r * found->constant_count + k] =
                cos(sine_argument(found, r, n + k));
        }
    }
    return ANE_OK;
}

static inline void keep_state(void *state) { (void)state; }

/* Rows along a random walk in [-1, 1]^dim. With no equations the block is linear. */
static inline void random_block(ane_system *system, size_t index, size_t rows, size_t stencil,
                                size_t equations) {
    static const ane_block_ops sines = {sine_residuals, sine_linearise, keep_state};
    assert_ok(ane_system_allocate(system, index, rows, stencil, ane_max(equations, 1),
                                  equations > 0 ? &sines : NULL));
    ane_block *block = &system->blocks[index];
    block->state = system;
    ane_random random = ane_random_seeded(index + 1);
    const size_t dim = system->dim;
    for (size_t i = 0, in_row = 0; i < rows * stencil * dim; i++) {
        const size_t back = in_row >= dim ? dim : stencil * dim;
        in_row = in_row + 1 < stencil * dim ? in_row + 1 : 0;
        const double from = i >= back ? block->x[i - back] : 0;
        block->x[i] = ane_clamp(from + 0.05 * ane_random_normal(&random), -1, 1);
    }
    for (size_t i = 0; equations == 0 && i < rows * stencil; i++) {
        block->coefficients[i] = ane_random_normal(&random);
        block->targets[i / stencil] = ane_random_normal(&random);
    }
}

#endif
