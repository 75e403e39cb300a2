/* A network's values and derivatives at the user's points. */
#include "network.h"

#include "network/point.h"
#include "network/tile.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

/* Up to FEW points go one by one, on the stack; more repay the allocation of a tile. */
enum { FEW = 6 };
/* Work space for one point on the stack, in doubles: for most networks, and at most. */
enum { NARROW = 512, WIDE = 5120 };
/* Second derivatives are found for blocks of so many axes at a time, which bounds the tile. */
enum { BLOCK = 4, MOST_CHANNELS = 1 + 2 * BLOCK + BLOCK * BLOCK };

typedef struct {
    size_t count;
    const double *x;
    double *values, *gradients, *hessians; /* any may be NULL */
} request;

/* Names the first point that is at fault, for a request in which something is not finite. */
static ane_status blame_point(const ane_network *network, const request *asked) {
    static const char *const names[] = {"value", "gradient", "Hessian"};
    const double *const results[] = {asked->values, asked->gradients, asked->hessians};
    const size_t dim = network->frame.dim;
    for (size_t i = 0; i < asked->count; i++) {
        const double *x = asked->x + i * dim;
        if (ane_first_nonfinite(dim, x) < dim) {
            return ANE_FAIL(ANE_ERR_ARGUMENT, "point %zu of x, %s, is not finite", i,
                            ane_format_point(dim, x).text);
        }
        size_t size = ane_shape_outputs(&network->shape);
        for (size_t order = 0; order < 3; order++, size *= dim) {
            if (results[order] && ane_first_nonfinite(size, results[order] + i * size) < size) {
                return ANE_FAIL(ANE_ERR_NONFINITE,
                                "the network's %s overflows at point %zu of x, %s", names[order], i,
                                ane_format_point(dim, x).text);
            }
        }
    }
    return ANE_FAIL(ANE_ERR_NONFINITE, "the network overflows");
}

static ane_status evaluate_each(const ane_network *network, const request *asked, double *work) {
    const size_t dim = network->frame.dim;
    const size_t outputs = ane_shape_outputs(&network->shape);
    for (size_t i = 0; i < asked->count; i++) {
        const double *x = asked->x + i * dim;
        double *values = asked->values + i * outputs;
        if (ane_first_nonfinite(dim, x) < dim) {
            return blame_point(network, asked);
        }
        for (size_t k = 0; k < dim; k++) { /* rounded as in a tile, where dividing would be slow */
            work[k] = (x[k] - network->frame.centre[k]) * (1 / network->frame.radius[k]);
        }
        const double *scaled = ane_point_forward(network, network->shape.depth + 1, work, work);
        for (size_t o = 0; o < outputs; o++) {
            values[o] = network->scale[o] * scaled[o];
        }
        if (ane_first_nonfinite(outputs, values) < outputs) {
            return blame_point(network, asked);
        }
    }
    return ANE_OK;
}

/* Apart, so that only a wide network needs 40 kB of the caller's stack. */
__attribute__((noinline)) static ane_status evaluate_wide(const ane_network *network,
                                                          const request *asked, size_t needed) {
    if (needed <= WIDE) {
        double work[WIDE];
        return evaluate_each(network, asked, work);
    }
    double *work = ANE_NEW(double, needed);
    const ane_status status = work ? evaluate_each(network, asked, work) : ANE_ERR_MEMORY;
    free(work);
    return status;
}

static ane_status evaluate_few(const ane_network *network, const request *asked) {
    const size_t needed = ane_point_work(&network->shape);
    if (needed > NARROW) {
        return evaluate_wide(network, asked, needed);
    }
    double work[NARROW];
    return evaluate_each(network, asked, work);
}

/* After a forward pass. gradients is [count][outputs][dim]. */
static void store_gradients(const ane_network *network, const ane_tile *tile, size_t count,
                            double *gradients) {
    const size_t dim = network->frame.dim;
    const size_t outputs = ane_shape_outputs(&network->shape);
    for (size_t o = 0; o < outputs; o++) {
        ane_tile_select(tile, o);
        ane_tile_backward(tile, network->theta, 0);
        for (size_t k = 0; k < dim; k++) {
            double *row = tile->deltas + k * ANE_TILE;
            tile->kernels->loop->normalise(0, 1 / network->frame.radius[k], row);
            tile->kernels->loop->store(count, row, network->scale[o], gradients + o * dim + k,
                                       outputs * dim);
        }
    }
}

/* The second derivatives along an axis of one block and an axis of another that is not before it.
 */
static ane_jet block_jet(size_t dim, size_t row_block, size_t column_block) {
    ane_jet jet = {0};
    for (size_t k = row_block; k < ane_min(row_block + BLOCK, dim); k++) {
        for (size_t l = ane_max(k, column_block); l < ane_min(column_block + BLOCK, dim); l++) {
            ane_jet_add_pair(&jet, k, l);
        }
    }
    return jet;
}

/* After a pass with a jet: stores its second derivatives in [count][outputs][dim][dim]. */
static void store_block(const ane_network *network, const ane_tile *tile, size_t count,
                        double *hessians) {
    const ane_loop_kernels *loop = tile->kernels->loop;
    const size_t dim = network->frame.dim;
    const size_t outputs = ane_shape_outputs(&network->shape);
    for (size_t c = 1 + tile->jet->axes; c < ane_jet_channels(tile->jet); c++) {
        size_t axes[2] = {0, 0};
        (void)ane_jet_axes_of(tile->jet, c, axes);
        for (size_t o = 0; o < outputs; o++) {
            double *row = ane_tile_outputs(tile, tile->values + c * tile->plane) + o * ANE_TILE;
            double *own = hessians + o * dim * dim;
            const double factor = network->scale[o] / network->frame.radius[axes[1]];
            loop->normalise(0, 1 / network->frame.radius[axes[0]], row);
            loop->store(count, row, factor, own + axes[0] * dim + axes[1], outputs * dim * dim);
            loop->store(count, row, factor, own + axes[1] * dim + axes[0], outputs * dim * dim);
        }
    }
}

static void store_hessians(const ane_network *network, ane_tile *tile, size_t count,
                           double *hessians) {
    const ane_jet *values_alone = tile->jet;
    const size_t dim = network->frame.dim;
    for (size_t row_block = 0; row_block < dim; row_block += BLOCK) {
        for (size_t column_block = row_block; column_block < dim; column_block += BLOCK) {
            const ane_jet jet = block_jet(dim, row_block, column_block);
            ane_tile_set_jet(tile, &jet);
            ane_tile_evaluate(tile, network->theta);
            store_block(network, tile, count, hessians);
            ane_tile_set_jet(tile, values_alone);
        }
    }
}

/* False if something is not finite. */
static bool evaluate_tile(const ane_network *network, ane_tile *tile, const request *asked,
                          size_t first) {
    const ane_loop_kernels *loop = tile->kernels->loop;
    const size_t dim = network->frame.dim;
    const size_t outputs = ane_shape_outputs(&network->shape);
    const size_t count = ane_min(ANE_TILE, asked->count - first);
    bool finite = loop->all_finite(count * dim, asked->x + first * dim);
    ane_tile_load(tile, count, asked->x + first * dim, dim);
    for (size_t k = 0; k < dim; k++) {
        loop->normalise(network->frame.centre[k], 1 / network->frame.radius[k],
                        tile->values + k * ANE_TILE);
    }
    ane_prefetch(asked->x, first, asked->count, dim);
    if (asked->gradients) {
        ane_tile_forward(tile, network->theta);
    } else if (asked->values) {
        ane_tile_evaluate(tile, network->theta);
    }
    if (asked->values) {
        double *values = asked->values + first * outputs;
        for (size_t o = 0; o < outputs; o++) {
            loop->store(count, ane_tile_outputs(tile, tile->values) + o * ANE_TILE,
                        network->scale[o], values + o, outputs);
        }
        finite &= loop->all_finite(count * outputs, values);
    }
    if (asked->gradients) {
        double *gradients = asked->gradients + first * outputs * dim;
        store_gradients(network, tile, count, gradients);
        finite &= loop->all_finite(count * outputs * dim, gradients);
    }
    if (asked->hessians) {
        double *hessians = asked->hessians + first * outputs * dim * dim;
        store_hessians(network, tile, count, hessians);
        finite &= loop->all_finite(count * outputs * dim * dim, hessians);
    }
    return finite;
}

static ane_status evaluate_many(const ane_network *network, const request *asked) {
    const size_t dim = network->frame.dim;
    const size_t channels = asked->hessians ? ane_min((dim + 1) * (dim + 2) / 2, MOST_CHANNELS) : 1;
    ane_arena arena = {.expected = 32768};
    ane_tile tile;
    ane_tile_init(&tile, ane_kernels_chosen(), &network->shape,
                  asked->gradients ? ANE_PASS_BACKWARD : ANE_PASS_FORWARD, channels, &arena);
    ane_status status = arena.status;
    for (size_t first = 0; first < asked->count && status == ANE_OK; first += ANE_TILE) {
        if (!evaluate_tile(network, &tile, asked, first)) {
            status = blame_point(network, asked);
        }
    }
    ane_arena_release(&arena);
    return status;
}

static ane_status evaluate(const ane_network *network, const request *asked, const char *result,
                           const double *out) {
    if (!network) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "network is NULL");
    }
    if (asked->count == 0) {
        return ANE_OK;
    }
    if (!asked->x || !out) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "%s is NULL", asked->x ? result : "x");
    }
    size_t bytes = 0;
    const size_t dim = network->frame.dim;
    const size_t each =
        (asked->hessians ? dim * dim : dim) * ane_shape_outputs(&network->shape) * sizeof(double);
    if (__builtin_mul_overflow(asked->count, each, &bytes) || bytes > PTRDIFF_MAX) {
        return ANE_FAIL(ANE_ERR_LIMIT, "count is %zu, which is more points than memory holds",
                        asked->count);
    }
    return asked->count <= FEW && !asked->gradients && !asked->hessians
               ? evaluate_few(network, asked)
               : evaluate_many(network, asked);
}

ane_status ane_network_evaluate(const ane_network *network, size_t count, const double *x,
                                double *values) {
    return ANE_REPORT(
        evaluate(network, &(request){count, x, values, NULL, NULL}, "values", values));
}

ane_status ane_network_evaluate_gradient(const ane_network *network, size_t count, const double *x,
                                         double *values, double *gradients) {
    return ANE_REPORT(
        evaluate(network, &(request){count, x, values, gradients, NULL}, "gradients", gradients));
}

ane_status ane_network_evaluate_hessian(const ane_network *network, size_t count, const double *x,
                                        double *values, double *gradients, double *hessians) {
    const request asked = {count, x, values, gradients, hessians};
    return ANE_REPORT(evaluate(network, &asked, "hessians", hessians));
}
