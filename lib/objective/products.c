#include "objective/products.h"

#include "support/numeric.h"

#include <string.h>

enum { CHUNK = 2 * ANE_TILE };

typedef struct {
    ane_columns *columns;
    const ane_block_values *found;
    const double *theta, *in;
    double *out;
    size_t residuals;
} job;

static void multiply_chunk(void *context, size_t chunk, size_t worker, double *part) {
    const job *work = context;
    ane_columns *columns = &work->columns[worker];
    const size_t end = ane_min((chunk + 1) * CHUNK, work->residuals);
    (void)part;
    for (size_t first = chunk * CHUNK; first < end; first += ANE_TILE) {
        double product[ANE_TILE];
        const ane_weights v = {1, columns->size, work->in, columns->size, 1};
        const double *tile = ane_columns_of(columns, work->found, work->theta, first);
        columns->tile->kernels->layer->propagate(&v, tile, NULL, product);
        memcpy(work->out + first, product, ane_min(ANE_TILE, end - first) * sizeof(double));
    }
}

static bool is_zero(const double *tile) {
    size_t i = 0;
    while (i < ANE_TILE && tile[i] == 0) {
        i++;
    }
    return i == ANE_TILE;
}

static void transpose_chunk(void *context, size_t chunk, size_t worker, double *part) {
    const job *work = context;
    ane_columns *columns = &work->columns[worker];
    const size_t end = ane_min((chunk + 1) * CHUNK, work->residuals);
    ane_fill(columns->size, part, 0);
    for (size_t first = chunk * CHUNK; first < end; first += ANE_TILE) {
        double w[ANE_TILE] = {0};
        memcpy(w, work->in + first, ane_min(ANE_TILE, end - first) * sizeof(double));
        if (work->found->has_jacobian && is_zero(w)) {
            continue;
        }
        const double *tile = ane_columns_of(columns, work->found, work->theta, first);
        columns->tile->kernels->jet->project(columns->size, tile, w, part);
    }
}

static ane_status run(const ane_chunk_sums *sums, ane_chunk_fn form, job work, size_t length) {
    work.residuals = work.found->block->rows * work.found->block->equations;
    ane_watch_charge(sums->runtime.watch, ane_columns_work(work.columns, work.found));
    return ane_sum_chunks(sums, (work.residuals + CHUNK - 1) / CHUNK, form, &work, length,
                          work.out);
}

ane_status ane_block_multiply(const ane_chunk_sums *sums, ane_columns *columns,
                              const ane_block_values *found, const double *theta, const double *v,
                              double *out) {
    return run(sums, multiply_chunk, (job){columns, found, theta, v, out, 0}, 0);
}

ane_status ane_block_multiply_transposed(const ane_chunk_sums *sums, ane_columns *columns,
                                         const ane_block_values *found, const double *theta,
                                         const double *w, double *out) {
    return run(sums, transpose_chunk, (job){columns, found, theta, w, out, 0}, columns->size);
}
