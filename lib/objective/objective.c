#include "objective/objective.h"

#include "objective/normal.h"
#include "objective/sweep.h"
#include "parallel/threads.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

struct ane_objective {
    const ane_system *system;
    ane_shape shape;
    ane_arena arena;
    ane_block_values *found; /* [block_count] */
    ane_sweep sweep;
    ane_assembly assembly;
};

static ane_block_values make_block_values(const ane_block *block, size_t outputs, ane_need need,
                                          ane_arena *arena) {
    const size_t points = block->rows * block->stencil;
    ane_block_values found = {.block = block, .coefficients = block->coefficients};
    found.values = ANE_TAKE(arena, double, points *outputs);
    found.residuals = ANE_TAKE(arena, double, block->rows * block->equations);
    if (block->ops && need != ANE_NEED_VALUE) {
        found.coefficients = ANE_TAKE(arena, double, points *outputs * block->equations);
    }
    if (need == ANE_NEED_NORMAL) {
        found.keys = ANE_TAKE(arena, uint64_t, points + ANE_TILE); /* written in whole tiles */
    }
    return found;
}

/* A rough guess at the bytes needed, up to the size of block that allocators keep. */
static size_t expected_bytes(const ane_system *system, const ane_shape *shape, ane_need need) {
    const bool normal = need == ANE_NEED_NORMAL;
    size_t bytes = 65536 + ane_shape_parameters(shape) * (normal ? 1280 : 80);
    for (size_t b = 0; b < system->block_count; b++) {
        const ane_block *block = &system->blocks[b];
        const size_t points = block->rows * block->stencil;
        bytes += points * system->outputs * 16;
        if (normal) {
            const size_t rows = ane_segment_rows(shape, block);
            const size_t terms = rows * block->equations * block->stencil;
            bytes += points * 8 + rows * 80 + terms * (ane_term_size(shape) + 2) * 8;
        }
    }
    return ane_min(bytes, (size_t)16 << 20U);
}

ane_status ane_objective_create(const ane_system *system, const ane_shape *shape, ane_need need,
                                ane_runtime runtime, ane_objective **out) {
    *out = NULL;
    ane_objective *objective = ANE_NEW(ane_objective, 1);
    if (!objective) {
        return ANE_ERR_MEMORY;
    }
    ane_arena *arena = &objective->arena;
    arena->expected = expected_bytes(system, shape, need);
    objective->system = system;
    objective->shape = *shape;
    objective->found = ANE_TAKE(arena, ane_block_values, system->block_count);
    for (size_t b = 0; b < system->block_count && arena->status == ANE_OK; b++) {
        objective->found[b] = make_block_values(&system->blocks[b], system->outputs, need, arena);
    }
    runtime.threads = ane_usable_threads(runtime.threads);
    ane_sweep_init(&objective->sweep, ane_kernels_chosen(), &objective->shape, need, runtime,
                   arena);
    if (need == ANE_NEED_NORMAL && arena->status == ANE_OK) {
        ane_assembly_init(&objective->assembly, &objective->sweep, system, arena);
    }
    if (arena->status != ANE_OK) {
        ane_objective_destroy(objective);
        return ANE_ERR_MEMORY;
    }
    *out = objective;
    return ANE_OK;
}

void ane_objective_destroy(ane_objective *objective) {
    if (objective) {
        ane_arena_release(&objective->arena);
        free(objective);
    }
}

ane_status ane_objective_value(ane_objective *objective, const double *theta, double *loss) {
    double sum = 0;
    for (size_t b = 0; b < objective->system->block_count; b++) {
        if (objective->system->blocks[b].rows > 0) {
            ANE_TRY(ane_sweep_value(&objective->sweep, &objective->found[b], theta, &sum));
        }
    }
    *loss = isfinite(sum) ? sum : INFINITY;
    return ANE_OK;
}

const double *ane_objective_residuals(const ane_objective *objective, size_t block) {
    return objective->found[block].residuals;
}

const double *ane_objective_values(const ane_objective *objective, size_t block) {
    return objective->found[block].values;
}

ane_status ane_objective_gradient(ane_objective *objective, const double *theta, double *loss,
                                  double *gradient) {
    double sum = 0;
    ane_fill(ane_shape_parameters(&objective->shape), gradient, 0);
    for (size_t b = 0; b < objective->system->block_count; b++) {
        if (objective->system->blocks[b].rows > 0) {
            ANE_TRY(
                ane_sweep_gradient(&objective->sweep, &objective->found[b], theta, &sum, gradient));
        }
    }
    *loss = isfinite(sum) ? sum : INFINITY;
    return ANE_OK;
}

ane_status ane_objective_normal(ane_objective *objective, const double *theta, double *matrix,
                                double *gradient) {
    const size_t n = ane_shape_parameters(&objective->shape);
    ane_fill(n, gradient, 0);
    for (size_t i = 0; i < n; i++) {
        ane_fill(i + 1, matrix + i * n, 0);
        if (i % 128 == 0) {
            ANE_TRY(ane_watch_poll(objective->sweep.runtime.watch));
        }
    }
    for (size_t b = 0; b < objective->system->block_count; b++) {
        if (objective->system->blocks[b].rows > 0) {
            ANE_TRY(ane_block_values_linearise(&objective->found[b]));
            ANE_TRY(ane_assembly_add(&objective->assembly, &objective->found[b], theta, matrix,
                                     gradient));
        }
    }
    return ANE_OK;
}
