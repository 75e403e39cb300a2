#include "objective/sweep.h"

#include "parallel/threads.h"
#include "support/error.h"
#include "support/numeric.h"

/* A chunk has about CHUNK_POINTS points, unless that would take more than CHUNK_PRODUCTS. */
enum { CHUNK_POINTS = 2048, CHUNK_PRODUCTS = 1 << 21, SLOTS_PER_THREAD = 16 };

typedef struct {
    const ane_sweep *sweep;
    const ane_block_values *found;
    const double *theta;
    void (*pass)(const ane_tile *tile, const ane_block_values *found, const double *theta,
                 size_t point, size_t count);
    double *loss, *gradient; /* each is summed unless it is NULL */
    size_t chunk_rows;
} job;

void ane_sweep_init(ane_sweep *sweep, const ane_kernels *kernels, const ane_shape *shape,
                    ane_need need, ane_runtime runtime, ane_arena *arena) {
    const ane_passes passes = need == ANE_NEED_NORMAL ? ANE_PASS_CELLS : ANE_PASS_FORWARD;
    const size_t threads = runtime.threads;
    const size_t summed = need == ANE_NEED_VALUE ? 0 : ane_shape_parameters(shape);
    *sweep = (ane_sweep){.shape = shape, .runtime = runtime};
    sweep->slots = threads > 1 ? threads * SLOTS_PER_THREAD : 1;
    sweep->tiles = ANE_TAKE(arena, ane_tile, threads);
    sweep->parts = ANE_TAKE(arena, double, threads *summed * kernels->layer->sums_per_weight);
    sweep->losses = ANE_TAKE(arena, double, sweep->slots);
    sweep->gradients = ANE_TAKE(arena, double, sweep->slots *summed);
    for (size_t t = 0; t < threads && arena->status == ANE_OK; t++) {
        ane_tile_init(&sweep->tiles[t], kernels, shape, passes, 1, arena);
    }
}

static void forward(const ane_tile *tile, const ane_block_values *found, const double *theta,
                    size_t point, size_t count) {
    const size_t dim = ane_shape_dim(tile->shape);
    ane_tile_load(tile, count, found->block->x + point * dim, dim);
    ane_prefetch(found->block->x, point, found->block->rows * found->block->stencil, dim);
    ane_tile_forward(tile, theta);
}

static void value_pass(const ane_tile *tile, const ane_block_values *found, const double *theta,
                       size_t point, size_t count) {
    const size_t outputs = ane_shape_outputs(tile->shape);
    forward(tile, found, theta, point, count);
    for (size_t o = 0; o < outputs; o++) {
        tile->kernels->loop->store(count, ane_tile_outputs(tile, tile->values) + o * ANE_TILE, 1,
                                   found->values + point * outputs + o, outputs);
    }
    if (found->keys) {
        ane_tile_keys(tile, found->keys + point);
    }
}

/* For a linear block whose rows do not straddle tiles: one visit gives residuals and gradient. */
static void fused_pass(const ane_tile *tile, const ane_block_values *found, const double *theta,
                       size_t point, size_t count) {
    const ane_block *block = found->block;
    const ane_loop_kernels *loop = tile->kernels->loop;
    const unsigned shift = (unsigned)__builtin_ctzll(block->stencil);
    const size_t row = point >> shift;
    double *seeds = ane_tile_outputs(tile, tile->values);
    forward(tile, found, theta, point, count);
    loop->combine(count >> shift, block->stencil, block->coefficients + point,
                  ane_tile_outputs(tile, tile->values), block->targets + row,
                  found->residuals + row);
    loop->spread(count >> shift, block->stencil, block->coefficients + point,
                 found->residuals + row, seeds);
    ane_fill(ANE_TILE - count, seeds + count, 0);
}

/* For any block, once its residuals and coefficients are known. */
static void seed_pass(const ane_tile *tile, const ane_block_values *found, const double *theta,
                      size_t point, size_t count) {
    const size_t outputs = ane_shape_outputs(tile->shape);
    const size_t stencil = found->block->stencil;
    const size_t equations = found->block->equations;
    double *seeds = ane_tile_outputs(tile, tile->values);
    forward(tile, found, theta, point, count);
    ane_fill(outputs * ANE_TILE, seeds, 0);
    size_t row = point / stencil;
    size_t s = point % stencil;
    for (size_t t = 0; t < count; t++) {
        for (size_t e = row * equations; e < (row + 1) * equations; e++) {
            const double *coefficients = found->coefficients + (e * stencil + s) * outputs;
            for (size_t o = 0; o < outputs; o++) {
                seeds[o * ANE_TILE + t] += coefficients[o] * found->residuals[e];
            }
        }
        if (++s == stencil) {
            s = 0;
            row++;
        }
    }
}

static void add_up_parts(size_t count, size_t each, const double *parts, double *sums) {
    for (size_t i = 0; i < count; i++) {
        double sum = 0;
        for (size_t k = 0; k < each; k++) {
            sum += parts[i * each + k];
        }
        sums[i] = sum;
    }
}

static void run_chunk(void *context, size_t chunk, size_t worker) {
    const job *work = context;
    const ane_sweep *sweep = work->sweep;
    const ane_block_values *found = work->found;
    const ane_block *block = found->block;
    const ane_tile *tile = &sweep->tiles[worker];
    const size_t slot = chunk % sweep->slots;
    const size_t row = chunk * work->chunk_rows;
    const size_t rows = ane_min(work->chunk_rows, block->rows - row);
    const size_t first = row * block->stencil;
    const size_t end = first + rows * block->stencil;
    const size_t summed = work->gradient ? ane_shape_parameters(sweep->shape) : 0;
    const size_t each = tile->kernels->layer->sums_per_weight;
    double *parts = sweep->parts + worker * summed * each;

    ane_fill(summed * each, parts, 0);
    for (size_t point = first; point < end; point += ANE_TILE) {
        work->pass(tile, found, work->theta, point, ane_min(ANE_TILE, end - point));
        if (work->gradient) {
            ane_tile_accumulate(tile, work->theta, parts);
        }
    }
    add_up_parts(summed, each, parts, sweep->gradients + slot * summed);
    if (work->loss && !work->gradient) {
        tile->kernels->loop->combine(rows, block->stencil, block->coefficients + first,
                                     found->values + first, block->targets + row,
                                     found->residuals + row);
    }
    if (work->loss) {
        sweep->losses[slot] = tile->kernels->loop->sum_squares(rows, found->residuals + row);
    }
}

/* The one place where sums over points meet, outside the normal equations. */
static void add_slot(const job *work, size_t slot) {
    const size_t count = ane_shape_parameters(work->sweep->shape);
    if (work->loss) {
        *work->loss += work->sweep->losses[slot];
    }
    for (size_t i = 0; work->gradient && i < count; i++) {
        work->gradient[i] += work->sweep->gradients[slot * count + i];
    }
}

static ane_status run(job work) {
    const ane_sweep *sweep = work.sweep;
    const ane_block *block = work.found->block;
    const size_t points =
        ane_min(CHUNK_POINTS, CHUNK_PRODUCTS / ane_shape_parameters(sweep->shape));
    work.chunk_rows = ANE_TILE * ane_max(1, points / (ANE_TILE * block->stencil));
    const size_t chunks = (block->rows + work.chunk_rows - 1) / work.chunk_rows;
    for (size_t first = 0; first < chunks; first += sweep->slots) {
        const size_t end = ane_min(first + sweep->slots, chunks);
        ane_parallel_for(sweep->runtime.threads, first, end, run_chunk, &work);
        for (size_t slot = 0; slot < end - first; slot++) {
            add_slot(&work, slot);
        }
        ANE_TRY(ane_watch_poll(sweep->runtime.watch));
    }
    return ANE_OK;
}

ane_status ane_sweep_value(const ane_sweep *sweep, const ane_block_values *found,
                           const double *theta, double *loss) {
    const ane_block *block = found->block;
    ANE_TRY(run((job){sweep, found, theta, value_pass, .loss = block->ops ? NULL : loss}));
    if (block->ops) {
        ANE_TRY(block->ops->residuals(block, found->values, found->residuals));
        *loss += sweep->tiles->kernels->loop->sum_squares(block->rows * block->equations,
                                                          found->residuals);
    }
    return ANE_OK;
}

ane_status ane_block_values_linearise(const ane_block_values *found) {
    const ane_block *block = found->block;
    return block->ops ? block->ops->linearise(block, found->values, found->coefficients) : ANE_OK;
}

ane_status ane_sweep_gradient(const ane_sweep *sweep, const ane_block_values *found,
                              const double *theta, double *loss, double *gradient) {
    if (!found->block->ops && ANE_TILE % found->block->stencil == 0) {
        return run((job){sweep, found, theta, fused_pass, .loss = loss, .gradient = gradient});
    }
    ANE_TRY(ane_sweep_value(sweep, found, theta, loss));
    if (!isfinite(*loss)) {
        return ANE_OK;
    }
    ANE_TRY(ane_block_values_linearise(found));
    return run((job){sweep, found, theta, seed_pass, .gradient = gradient});
}
