#include "objective/sweep.h"

#include "support/error.h"
#include "support/numeric.h"

#include <string.h>

/* A chunk has about CHUNK_POINTS points, unless that would take more than CHUNK_PRODUCTS. */
enum { CHUNK_POINTS = 2048, CHUNK_PRODUCTS = 1 << 21 };

typedef struct {
    const ane_sweep *sweep;
    const ane_block_values *found;
    const double *theta;
    void (*pass)(const ane_tile *tile, const ane_block_values *found, const double *theta,
                 size_t point, size_t count);
    double *loss, *gradient; /* each is summed unless it is NULL */
    size_t chunk_rows;
} job;

void ane_sweep_init(ane_sweep *sweep, const ane_shape *shape, ane_passes passes, size_t channels,
                    bool gradients, ane_runtime runtime, ane_arena *arena) {
    const ane_kernels *kernels = ane_kernels_chosen();
    const size_t threads = runtime.threads;
    const size_t summed = gradients ? ane_shape_parameters(shape) : 0;
    *sweep = (ane_sweep){.shape = shape, .runtime = runtime};
    sweep->tiles = ANE_TAKE(arena, ane_tile, threads);
    sweep->parts = ANE_TAKE(arena, double, (threads * summed * kernels->layer->sums_per_weight));
    sweep->totals = ANE_TAKE(arena, double, 1 + summed);
    ane_chunk_sums_init(&sweep->sums, 1 + summed, runtime, arena);
    for (size_t t = 0; t < threads && arena->status == ANE_OK; t++) {
        ane_tile_init(&sweep->tiles[t], kernels, shape, passes, channels, arena);
    }
}

static void load(const ane_tile *tile, const ane_block *block, size_t point, size_t count) {
    const size_t dim = ane_shape_dim(tile->shape);
    ane_tile_load(tile, count, block->x + point * dim, dim);
    ane_prefetch(block->x, point, block->rows * block->stencil, dim);
}

/* The tile's row for entry i of a point's values. */
static double *output_row(const ane_tile *tile, size_t i) {
    const size_t channels = ane_jet_channels(tile->jet);
    return ane_tile_outputs(tile, tile->values + i % channels * tile->plane) +
           i / channels * ANE_TILE;
}

static void value_pass(const ane_tile *tile, const ane_block_values *found, const double *theta,
                       size_t point, size_t count) {
    load(tile, found->block, point, count);
    ane_tile_evaluate(tile, theta);
    for (size_t i = 0; i < found->width; i++) {
        tile->kernels->loop->store(count, output_row(tile, i), 1,
                                   found->values + point * found->width + i, found->width);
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
    load(tile, block, point, count);
    ane_tile_forward(tile, theta);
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
    const size_t stencil = found->block->stencil;
    const size_t equations = found->block->equations;
    load(tile, found->block, point, count);
    ane_tile_forward(tile, theta);
    for (size_t i = 0; i < found->width; i++) {
        double *seeds = output_row(tile, i);
        ane_fill(ANE_TILE, seeds, 0);
        size_t row = point / stencil;
        size_t s = point % stencil;
        for (size_t t = 0; t < count; t++) {
            for (size_t e = row * equations; e < (row + 1) * equations; e++) {
                seeds[t] +=
                    found->coefficients[(e * stencil + s) * found->width + i] * found->residuals[e];
            }
            if (++s == stencil) {
                s = 0;
                row++;
            }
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

/* Writes the chunk's part of the loss, and then of the gradient. */
static void run_chunk(void *context, size_t chunk, size_t worker, double *part) {
    const job *work = context;
    const ane_sweep *sweep = work->sweep;
    const ane_block_values *found = work->found;
    const ane_block *block = found->block;
    ane_tile *tile = &sweep->tiles[worker];
    const size_t row = chunk * work->chunk_rows;
    const size_t rows = ane_min(work->chunk_rows, block->rows - row);
    const size_t first = row * block->stencil;
    const size_t end = first + rows * block->stencil;
    const size_t summed = work->gradient ? ane_shape_parameters(sweep->shape) : 0;
    const size_t each = tile->kernels->layer->sums_per_weight;
    double *parts = sweep->parts + worker * summed * each;

    ane_tile_set_jet(tile, &block->jet);
    ane_fill(summed * each, parts, 0);
    for (size_t point = first; point < end; point += ANE_TILE) {
        work->pass(tile, found, work->theta, point, ane_min(ANE_TILE, end - point));
        if (work->gradient) {
            ane_tile_accumulate(tile, work->theta, parts);
        }
    }
    add_up_parts(summed, each, parts, part + 1);
    if (work->loss && !work->gradient) {
        tile->kernels->loop->combine(rows, block->stencil, block->coefficients + first,
                                     found->values + first, block->targets + row,
                                     found->residuals + row);
    }
    part[0] = work->loss ? tile->kernels->loop->sum_squares(rows, found->residuals + row) : 0;
}

static ane_status run(job work) {
    const ane_sweep *sweep = work.sweep;
    const ane_block *block = work.found->block;
    const size_t channels = ane_jet_channels(&block->jet);
    const size_t parameters = ane_shape_parameters(sweep->shape);
    const size_t points = ane_min(CHUNK_POINTS, CHUNK_PRODUCTS / (parameters * channels));
    work.chunk_rows = ANE_TILE * ane_max(1, points / (ANE_TILE * block->stencil));
    const size_t chunks = (block->rows + work.chunk_rows - 1) / work.chunk_rows;
    const double passes = (double)(block->rows * block->stencil) * (work.gradient ? 3 : 1);
    ane_watch_charge(sweep->runtime.watch, passes * ane_pass_work(sweep->shape, channels));

    double *totals = sweep->totals;
    totals[0] = work.loss ? *work.loss : 0;
    if (work.gradient) {
        memcpy(totals + 1, work.gradient, parameters * sizeof(double));
    }
    ANE_TRY(ane_sum_chunks(&sweep->sums, chunks, run_chunk, &work,
                           work.gradient ? 1 + parameters : 1, totals));
    if (work.loss) {
        *work.loss = totals[0];
    }
    if (work.gradient) {
        memcpy(work.gradient, totals + 1, parameters * sizeof(double));
    }
    return ANE_OK;
}

ane_status ane_sweep_value(const ane_sweep *sweep, const ane_block_values *found,
                           const double *theta, double *loss) {
    const ane_block *block = found->block;
    ANE_TRY(run((job){sweep, found, theta, value_pass, .loss = block->ops ? NULL : loss}));
    if (block->ops) {
        ANE_TRY(block->ops->residuals(found));
        *loss +=
            ane_sum_products(block->rows * block->equations, found->residuals, found->residuals);
    }
    return ANE_OK;
}

static void add_constants(const ane_block_values *found, double *gradient) {
    const size_t count = found->constant_count;
    for (size_t i = 0; count > 0 && i < found->block->rows * found->block->equations; i++) {
        for (size_t k = 0; k < count; k++) {
            gradient[k] += found->by_constants[i * count + k] * found->residuals[i];
        }
    }
}

ane_status ane_sweep_gradient(const ane_sweep *sweep, const ane_block_values *found,
                              const double *theta, double *loss, double *gradient) {
    const ane_block *block = found->block;
    if (!block->ops && ANE_TILE % block->stencil == 0) {
        return run((job){sweep, found, theta, fused_pass, .loss = loss, .gradient = gradient});
    }
    ANE_TRY(ane_sweep_value(sweep, found, theta, loss));
    if (!isfinite(*loss)) {
        return ANE_OK;
    }
    if (block->ops) {
        ANE_TRY(block->ops->linearise(found));
        add_constants(found, gradient + ane_shape_parameters(sweep->shape));
    }
    return run((job){sweep, found, theta, seed_pass, .gradient = gradient});
}
