#include "objective/normal.h"

#include "parallel/threads.h"
#include "support/error.h"
#include "support/numeric.h"

enum {
    TILES_PER_THREAD = 4,
    COMPRESSION_WORK = 500, /* multiplications that take as long as compressing one point */
    BAND_ENTRIES = 1 << 20  /* that a thread adds to between two polls, for about 5 ms */
};

typedef struct {
    const ane_assembly *assembly;
    const ane_block_values *found;
    const double *theta;
    double *matrix, *gradient;
    const ane_compressed_rows *compressed; /* the segment at work */
    size_t tiles, bands;                   /* of the batch at work */
} job;

static void make_compressed(ane_assembly *assembly, const ane_system *system, ane_arena *arena) {
    const ane_sweep *sweep = assembly->sweep;
    const size_t threads = sweep->runtime.threads;
    assembly->segment_slots = 1;
    for (size_t b = 0; b < system->block_count; b++) {
        const size_t length = ane_max(1, ane_segment_rows(sweep->shape, &system->blocks[b]));
        const size_t segments = (system->blocks[b].rows + length - 1) / length;
        assembly->segment_slots = ane_max(assembly->segment_slots, ane_min(threads, segments));
    }
    assembly->segments = ANE_TAKE(arena, ane_compressed_rows, assembly->segment_slots);
    assembly->scratch = ANE_TAKE(arena, ane_jacobian_scratch, threads);
    for (size_t i = 0; i < assembly->segment_slots && arena->status == ANE_OK; i++) {
        ane_compressed_rows_init(&assembly->segments[i], sweep->shape, system, arena);
    }
    for (size_t i = 0; i < threads && arena->status == ANE_OK; i++) {
        ane_jacobian_scratch_init(&assembly->scratch[i], &sweep->tiles[i], arena);
    }
}

void ane_assembly_init(ane_assembly *assembly, const ane_sweep *sweep, const ane_system *system,
                       ane_columns *columns, ane_arena *arena) {
    const size_t threads = sweep->runtime.threads;
    *assembly = (ane_assembly){.sweep = sweep, .columns = columns};
    assembly->size = columns ? columns->size : ane_shape_parameters(sweep->shape);
    assembly->tile_slots = threads > 1 ? threads * TILES_PER_THREAD : 1;
    assembly->step = (assembly->size / ANE_STRIP + 2) * ANE_STRIP;
    assembly->jacobians = ANE_TAKE(arena, ane_jacobian, assembly->tile_slots);
    assembly->products = ANE_TAKE(arena, double, (threads * ANE_STRIP * assembly->step));
    for (size_t i = 0; i < assembly->tile_slots && arena->status == ANE_OK; i++) {
        ane_jacobian_init(&assembly->jacobians[i], assembly->size, arena);
    }
    if (!columns) {
        make_compressed(assembly, system, arena);
    }
}

static void collapse_segment(void *context, size_t segment, size_t worker) {
    const job *work = context;
    const ane_assembly *assembly = work->assembly;
    (void)worker;
    ane_compress_rows(&assembly->segments[segment % assembly->segment_slots], work->found, segment);
}

static void form_tile(void *context, size_t tile, size_t worker) {
    const job *work = context;
    const ane_assembly *assembly = work->assembly;
    ane_jacobian *jacobian = &assembly->jacobians[tile % assembly->tile_slots];
    if (assembly->columns) {
        ane_columns *columns = &assembly->columns[worker];
        ane_jacobian_pack(jacobian, columns->tile->kernels, columns->size,
                          ane_columns_of(columns, work->found, work->theta, tile * ANE_TILE));
    } else {
        ane_jacobian_form(jacobian, &assembly->scratch[worker], work->theta, work->compressed,
                          tile * ANE_TILE);
    }
}

static void add_row(size_t count, const double *restrict products, double *restrict row) {
    for (size_t i = 0; i < count; i++) {
        row[i] += products[i];
    }
}

/* Adds a tile to the rows from low to high - 1 of the matrix, whose row n is the gradient. */
static void add_tile(const job *work, const ane_jacobian *jacobian, size_t low, size_t high,
                     double *products) {
    const ane_assembly *assembly = work->assembly;
    const ane_kernels *kernels = assembly->sweep->tiles->kernels;
    const size_t n = assembly->size;
    const bool dense = jacobian->count == n;
    size_t formed = SIZE_MAX;
    for (size_t k = 0; k <= jacobian->count; k++) {
        size_t row = k;
        if (!dense) {
            row = k < jacobian->count ? jacobian->parameters.list[k] : n;
        }
        if (row < low || row >= high) {
            continue;
        }
        if (formed != k / ANE_STRIP) {
            formed = k / ANE_STRIP;
            kernels->matrix->gram(jacobian->strips, jacobian->lanes, formed, products,
                                  assembly->step);
        }
        const size_t count = ane_min(k + 1, jacobian->count);
        const double *from = products + k % ANE_STRIP * assembly->step;
        double *to = row < n ? work->matrix + row * n : work->gradient;
        if (dense) {
            add_row(count, from, to);
        } else {
            kernels->matrix->scatter(&jacobian->parameters, count, from, to);
        }
    }
}

/* Bands of a triangle with equal areas. */
static size_t band_start(size_t rows, size_t band, size_t bands) {
    return (size_t)((double)rows * sqrt((double)band / (double)bands));
}

static void add_band(void *context, size_t band, size_t worker) {
    const job *work = context;
    const ane_assembly *assembly = work->assembly;
    const size_t rows = assembly->size + 1;
    for (size_t tile = 0; tile < work->tiles; tile++) {
        add_tile(work, &assembly->jacobians[tile], band_start(rows, band, work->bands),
                 band_start(rows, band + 1, work->bands),
                 assembly->products + worker * ANE_STRIP * assembly->step);
    }
}

static ane_status add_rows(job *work, size_t rows) {
    const ane_assembly *assembly = work->assembly;
    const ane_runtime runtime = assembly->sweep->runtime;
    const size_t n = assembly->size;
    const size_t tiles = (rows + ANE_TILE - 1) / ANE_TILE;
    for (size_t first = 0; first < tiles; first += assembly->tile_slots) {
        work->tiles = ane_min(assembly->tile_slots, tiles - first);
        work->bands =
            runtime.threads * (work->tiles * n * n / 2 / BAND_ENTRIES / runtime.threads + 1);
        ane_parallel_for(runtime.threads, first, first + work->tiles, form_tile, work);
        for (size_t slot = 0; slot < work->tiles; slot++) {
            const double count = (double)assembly->jacobians[slot].count;
            ane_watch_charge(runtime.watch, ANE_TILE * count * (count / 2 + 10));
        }
        for (size_t band = 0; band < work->bands; band += runtime.threads) {
            ane_parallel_for(runtime.threads, band, band + runtime.threads, add_band, work);
            ANE_TRY(ane_watch_poll(runtime.watch));
        }
    }
    return ane_watch_poll(runtime.watch);
}

ane_status ane_assembly_add(const ane_assembly *assembly, const ane_block_values *found,
                            const double *theta, double *matrix, double *gradient) {
    job work = {assembly, found, theta, .matrix = matrix, .gradient = gradient};
    const size_t residuals = found->block->rows * found->block->equations;
    ane_watch *watch = assembly->sweep->runtime.watch;
    if (assembly->columns) {
        ane_watch_charge(watch, ane_columns_work(assembly->columns, found));
        return add_rows(&work, residuals);
    }
    ane_watch_charge(watch, (double)(COMPRESSION_WORK * residuals * found->block->stencil));
    const size_t length = ane_segment_rows(assembly->sweep->shape, found->block);
    const size_t segments = (found->block->rows + length - 1) / length;
    for (size_t first = 0; first < segments; first += assembly->segment_slots) {
        const size_t count = ane_min(assembly->segment_slots, segments - first);
        ane_parallel_for(assembly->sweep->runtime.threads, first, first + count, collapse_segment,
                         &work);
        for (size_t slot = 0; slot < count; slot++) {
            work.compressed = &assembly->segments[slot];
            ANE_TRY(add_rows(&work, work.compressed->count));
        }
    }
    return ANE_OK;
}
