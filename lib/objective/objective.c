#include "objective/objective.h"

#include "objective/normal.h"
#include "objective/products.h"
#include "parallel/threads.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

enum { MOST_KEPT_BYTES = 64 << 20 };

struct ane_objective {
    const ane_system *system;
    ane_shape shape;
    ane_arena arena;
    ane_block_values *found; /* [block_count] */
    double *constants;       /* at which they were found */
    size_t penalised;
    ane_sweep sweep;
    ane_columns *columns; /* [threads]; NULL where rows are compressed */
    ane_assembly assembly;
    ane_chunk_sums products;
};

size_t ane_space_size(const ane_shape *shape, ane_space space) {
    size_t size = ane_shape_unknowns(shape) - space.first;
    for (size_t l = 0; space.held && l < shape->depth; l++) {
        size -= (shape->size[l + 1] - space.held->size[l + 1]) * (shape->size[l] + 1);
    }
    if (space.basis) {
        const ane_shape *basis = &space.basis->shape;
        size += ane_shape_parameters(basis) - basis->offset[basis->depth];
    }
    return size;
}

static void make_block_values(ane_objective *objective, ane_need need, bool compressed) {
    const ane_system *system = objective->system;
    const size_t constants = objective->shape.constants;
    ane_arena *arena = &objective->arena;
    objective->found = ANE_TAKE(arena, ane_block_values, system->block_count);
    objective->constants = ANE_TAKE(arena, double, constants);
    double *residuals = ANE_TAKE(arena, double, ane_system_residuals(system));
    for (size_t b = 0; b < system->block_count && arena->status == ANE_OK; b++) {
        const ane_block *block = &system->blocks[b];
        const size_t points = block->rows * block->stencil;
        ane_block_values found = {.block = block,
                                  .width = system->outputs * ane_jet_channels(&block->jet),
                                  .constant_count = constants,
                                  .constants = objective->constants,
                                  .residuals = residuals,
                                  .penalised = &objective->penalised,
                                  .coefficients = block->coefficients};
        residuals += block->rows * block->equations;
        found.values = ANE_TAKE(arena, double, (points * found.width));
        if (block->ops && need != ANE_NEED_VALUE) {
            found.coefficients = ANE_TAKE(arena, double, (points * found.width * block->equations));
            found.by_constants =
                ANE_TAKE(arena, double, (block->rows * block->equations * constants));
        }
        if (compressed) {
            found.keys = ANE_TAKE(arena, uint64_t, points + ANE_TILE); /* written in whole tiles */
        }
        objective->found[b] = found;
    }
}

/* A rough guess at the bytes needed, up to the size of block that allocators keep. */
static size_t expected_bytes(const ane_system *system, const ane_shape *shape, ane_need need) {
    const bool normal = need == ANE_NEED_NORMAL;
    size_t bytes = 65536 + ane_shape_parameters(shape) * (normal ? 1280 : 80);
    for (size_t b = 0; b < system->block_count; b++) {
        const ane_block *block = &system->blocks[b];
        const size_t points = block->rows * block->stencil;
        bytes += points * system->outputs * ane_jet_channels(&block->jet) * 16;
        if (normal) {
            const size_t rows = ane_segment_rows(shape, block);
            const size_t terms = rows * block->equations * block->stencil;
            bytes += points * 8 + rows * 80 + terms * (ane_term_size(shape) + 2) * 8;
        }
    }
    return ane_min(bytes, (size_t)16 << 20U);
}

static size_t tile_count(const ane_block *block) {
    return (block->rows * block->equations + ANE_TILE - 1) / ANE_TILE;
}

static void keep_jacobian(ane_objective *objective, size_t size) {
    const ane_system *system = objective->system;
    const size_t each = ane_columns_doubles(size);
    const size_t most_tiles = MOST_KEPT_BYTES / (each * sizeof(double));
    if (ane_system_residuals(system) / ANE_TILE + system->block_count > most_tiles) {
        return;
    }
    for (size_t b = 0; b < system->block_count; b++) {
        objective->found[b].jacobian =
            ANE_TAKE(&objective->arena, double, (tile_count(&system->blocks[b]) * each));
    }
}

/* Notes that a pass over all tiles has been made, or that the next must form them anew. */
static void mark_jacobian(const ane_objective *objective, bool formed) {
    for (size_t b = 0; b < objective->system->block_count; b++) {
        objective->found[b].has_jacobian = formed && objective->found[b].jacobian;
    }
}

static void make_dense(ane_objective *objective, ane_space space, ane_runtime runtime) {
    ane_arena *arena = &objective->arena;
    const size_t channels = ane_system_channels(objective->system);
    objective->columns = ANE_TAKE(arena, ane_columns, runtime.threads);
    for (size_t t = 0; t < runtime.threads && arena->status == ANE_OK; t++) {
        ane_columns_init(&objective->columns[t], &objective->sweep.tiles[t], space, channels,
                         arena);
    }
    if (space.keeps_jacobian) {
        keep_jacobian(objective, ane_space_size(&objective->shape, space));
    }
    ane_chunk_sums_init(&objective->products, ane_space_size(&objective->shape, space), runtime,
                        arena);
}

/* For the normal equations, a NULL space asks for compressed rows. */
static ane_status create(const ane_system *system, const ane_shape *shape, ane_need need,
                         const ane_space *space, ane_runtime runtime, ane_objective **out) {
    *out = NULL;
    ane_objective *objective = ANE_NEW(ane_objective, 1);
    if (!objective) {
        return ANE_ERR_MEMORY;
    }
    ane_arena *arena = &objective->arena;
    arena->expected = expected_bytes(system, shape, need);
    objective->system = system;
    objective->shape = *shape;
    const bool compressed = need == ANE_NEED_NORMAL && !space;
    make_block_values(objective, need, compressed);
    runtime.threads = ane_usable_threads(runtime.threads);
    ane_passes passes = compressed ? ANE_PASS_CELLS : ANE_PASS_FORWARD;
    if (space) {
        passes = ANE_PASS_BACKWARD;
    }
    ane_sweep_init(&objective->sweep, &objective->shape, passes, ane_system_channels(system),
                   need != ANE_NEED_VALUE, runtime, arena);
    if (space && arena->status == ANE_OK) {
        make_dense(objective, *space, runtime);
    }
    if (need == ANE_NEED_NORMAL && arena->status == ANE_OK) {
        ane_assembly_init(&objective->assembly, &objective->sweep, system, objective->columns,
                          arena);
    }
    if (arena->status != ANE_OK) {
        ane_objective_destroy(objective);
        return ANE_ERR_MEMORY;
    }
    *out = objective;
    return ANE_OK;
}

ane_status ane_objective_create(const ane_system *system, const ane_shape *shape, ane_need need,
                                ane_runtime runtime, ane_objective **out) {
    const bool sparse =
        ane_shape_is_rectified(shape) && shape->constants == 0 && ane_system_channels(system) == 1;
    if (need == ANE_NEED_NORMAL && !sparse) {
        return ane_objective_create_in(system, shape, (ane_space){0}, runtime, out);
    }
    return create(system, shape, need, NULL, runtime, out);
}

ane_status ane_objective_create_in(const ane_system *system, const ane_shape *shape,
                                   ane_space space, ane_runtime runtime, ane_objective **out) {
    return create(system, shape, ANE_NEED_NORMAL, &space, runtime, out);
}

void ane_objective_destroy(ane_objective *objective) {
    if (objective) {
        ane_arena_release(&objective->arena);
        free(objective);
    }
}

static void take_constants(const ane_objective *objective, const double *theta) {
    for (size_t k = 0; k < objective->shape.constants; k++) {
        objective->constants[k] = theta[ane_shape_parameters(&objective->shape) + k];
    }
}

ane_status ane_objective_value(ane_objective *objective, const double *theta, double *loss) {
    double sum = 0;
    objective->penalised = 0;
    take_constants(objective, theta);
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

const ane_block_values *ane_objective_block(const ane_objective *objective, size_t block) {
    return &objective->found[block];
}

size_t ane_objective_penalised(const ane_objective *objective) { return objective->penalised; }

ane_status ane_objective_gradient(ane_objective *objective, const double *theta, double *loss,
                                  double *gradient) {
    double sum = 0;
    take_constants(objective, theta);
    ane_fill(ane_shape_unknowns(&objective->shape), gradient, 0);
    for (size_t b = 0; b < objective->system->block_count; b++) {
        if (objective->system->blocks[b].rows > 0) {
            ANE_TRY(
                ane_sweep_gradient(&objective->sweep, &objective->found[b], theta, &sum, gradient));
        }
    }
    *loss = isfinite(sum) ? sum : INFINITY;
    return ANE_OK;
}

ane_status ane_objective_linearise(ane_objective *objective) {
    mark_jacobian(objective, false);
    for (size_t b = 0; b < objective->system->block_count; b++) {
        const ane_block *block = &objective->system->blocks[b];
        if (block->ops && block->rows > 0) {
            ANE_TRY(block->ops->linearise(&objective->found[b]));
        }
    }
    return ANE_OK;
}

ane_status ane_objective_gram(ane_objective *objective, const double *theta, double *matrix,
                              double *gradient) {
    const size_t n = objective->assembly.size;
    mark_jacobian(objective, false);
    ane_fill(n, gradient, 0);
    for (size_t i = 0; i < n; i++) {
        ane_fill(i + 1, matrix + i * n, 0);
        if (i % 128 == 0) {
            ANE_TRY(ane_watch_poll(objective->sweep.runtime.watch));
        }
    }
    for (size_t b = 0; b < objective->system->block_count; b++) {
        if (objective->system->blocks[b].rows > 0) {
            ANE_TRY(ane_assembly_add(&objective->assembly, &objective->found[b], theta, matrix,
                                     gradient));
        }
    }
    mark_jacobian(objective, true);
    return ANE_OK;
}

ane_status ane_objective_normal(ane_objective *objective, const double *theta, double *matrix,
                                double *gradient) {
    ANE_TRY(ane_objective_linearise(objective));
    return ane_objective_gram(objective, theta, matrix, gradient);
}

ane_status ane_objective_multiply(ane_objective *objective, const double *theta, const double *v,
                                  double *out) {
    for (size_t b = 0; b < objective->system->block_count; b++) {
        const ane_block_values *found = &objective->found[b];
        ANE_TRY(ane_block_multiply(&objective->products, objective->columns, found, theta, v, out));
        out += found->block->rows * found->block->equations;
    }
    mark_jacobian(objective, true);
    return ANE_OK;
}

ane_status ane_objective_multiply_transposed(ane_objective *objective, const double *theta,
                                             const double *w, double *out) {
    ane_fill(objective->assembly.size, out, 0);
    for (size_t b = 0; b < objective->system->block_count; b++) {
        const ane_block_values *found = &objective->found[b];
        ANE_TRY(ane_block_multiply_transposed(&objective->products, objective->columns, found,
                                              theta, w, out));
        w += found->block->rows * found->block->equations;
    }
    mark_jacobian(objective, true);
    return ANE_OK;
}
