/* A network's values and gradients at the user's points. */
#include "network.h"

#include "network/tile.h"
#include "support/error.h"
#include "support/numeric.h"

/* Up to FEW points go one by one, on the stack; more repay the allocation of a tile. */
enum { FEW = 6, NARROW = 256 };

typedef struct {
    size_t count;
    const double *x;
    double *values, *gradients; /* either may be NULL */
} request;

/* Names the first point that is at fault, for a request in which something is not finite. */
static ane_status blame_point(const ane_network *network, const request *asked) {
    const size_t dim = network->frame.dim;
    const size_t outputs = ane_shape_outputs(&network->shape);
    for (size_t i = 0;; i++) {
        const double *x = asked->x + i * dim;
        if (ane_first_nonfinite(dim, x) < dim) {
            return ANE_FAIL(ANE_ERR_ARGUMENT, "point %zu of x, %s, is not finite", i,
                            ane_format_point(dim, x).text);
        }
        const bool value =
            asked->values && ane_first_nonfinite(outputs, asked->values + i * outputs) < outputs;
        const size_t size = outputs * dim;
        if (value || i + 1 == asked->count ||
            (asked->gradients && ane_first_nonfinite(size, asked->gradients + i * size) < size)) {
            return ANE_FAIL(ANE_ERR_NONFINITE, "the network's %s overflows at point %zu of x, %s",
                            value ? "value" : "gradient", i, ane_format_point(dim, x).text);
        }
    }
}

/* in and out have room for the widest layer. False if something is not finite. */
static bool evaluate_point(const ane_network *network, const double *x, double *values, double *in,
                           double *out) {
    const ane_shape *shape = &network->shape;
    const ane_layer_kernels *kernels = ane_kernels_chosen()->layer;
    const size_t dim = ane_shape_dim(shape);
    const size_t outputs = ane_shape_outputs(shape);
    if (ane_first_nonfinite(dim, x) < dim) {
        return false;
    }
    for (size_t k = 0; k < dim; k++) { /* rounded as in a tile, where dividing would be slow */
        in[k] = (x[k] - network->frame.centre[k]) * (1 / network->frame.radius[k]);
    }
    for (size_t l = 0; l <= shape->depth; l++) {
        const ane_weights w = ane_layer_weights(shape, network->theta, l);
        kernels->forward_point(&w, in, l < shape->depth, out);
        for (size_t j = 0; shape->power > 1 && l < shape->depth && j < w.rows; j++) {
            out[j] *= shape->power == 2 ? out[j] : out[j] * out[j];
        }
        double *const spent = in;
        in = out;
        out = spent;
    }
    for (size_t o = 0; o < outputs; o++) {
        values[o] = network->scale[o] * in[o];
    }
    return ane_first_nonfinite(outputs, values) == outputs;
}

/* Apart, so that only a wide network needs 64 kB of the caller's stack. */
__attribute__((noinline)) static bool evaluate_wide_point(const ane_network *network,
                                                          const double *x, double *values) {
    double in[ANE_MAX_WIDTH];
    double out[ANE_MAX_WIDTH];
    return evaluate_point(network, x, values, in, out);
}

static ane_status evaluate_few(const ane_network *network, const request *asked) {
    const ane_shape *shape = &network->shape;
    bool narrow = true;
    for (size_t l = 0; l <= shape->depth + 1; l++) {
        narrow &= shape->size[l] <= NARROW;
    }
    for (size_t i = 0; i < asked->count; i++) {
        double in[NARROW];
        double out[NARROW];
        const double *x = asked->x + i * ane_shape_dim(shape);
        double *values = asked->values + i * ane_shape_outputs(shape);
        if (!(narrow ? evaluate_point(network, x, values, in, out)
                     : evaluate_wide_point(network, x, values))) {
            return blame_point(network, asked);
        }
    }
    return ANE_OK;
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

/* False if something is not finite. */
static bool evaluate_tile(const ane_network *network, const ane_tile *tile, const request *asked,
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
    ane_tile_forward(tile, network->theta);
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
    return finite;
}

static ane_status evaluate_many(const ane_network *network, const request *asked) {
    ane_arena arena = {.expected = 32768};
    ane_tile tile;
    ane_tile_init(&tile, ane_kernels_chosen(), &network->shape,
                  asked->gradients ? ANE_PASS_BACKWARD : ANE_PASS_FORWARD, &arena);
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
    const size_t each = network->frame.dim * ane_shape_outputs(&network->shape) * sizeof(double);
    if (__builtin_mul_overflow(asked->count, each, &bytes) || bytes > PTRDIFF_MAX) {
        return ANE_FAIL(ANE_ERR_LIMIT, "count is %zu, which is more points than memory holds",
                        asked->count);
    }
    return asked->count <= FEW && !asked->gradients ? evaluate_few(network, asked)
                                                    : evaluate_many(network, asked);
}

ane_status ane_network_evaluate(const ane_network *network, size_t count, const double *x,
                                double *values) {
    return ANE_REPORT(evaluate(network, &(request){count, x, values, NULL}, "values", values));
}

ane_status ane_network_evaluate_gradient(const ane_network *network, size_t count, const double *x,
                                         double *values, double *gradients) {
    return ANE_REPORT(
        evaluate(network, &(request){count, x, values, gradients}, "gradients", gradients));
}
