#include "network/batch.h"

#include "network/surroundings.h"
#include "network/tile.h"
#include "support/numeric.h"

/* Second derivatives are found for blocks of so many axes at a time, which bounds the tile. */
enum { BLOCK = 4, MOST_CHANNELS = 1 + 2 * BLOCK + BLOCK * BLOCK };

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

/* The layers alone, for at most a tile of points. */
static void run_layers(const ane_network *network, ane_tile *tile, const ane_query *part) {
    const ane_loop_kernels *loop = tile->kernels->loop;
    const size_t dim = network->frame.dim;
    const size_t outputs = ane_shape_outputs(&network->shape);
    ane_tile_load(tile, part->count, part->x, dim);
    for (size_t k = 0; k < dim; k++) {
        loop->normalise(network->frame.centre[k], 1 / network->frame.radius[k],
                        tile->values + k * ANE_TILE);
    }
    if (part->gradients) {
        ane_tile_forward(tile, network->theta);
    } else if (part->values) {
        ane_tile_evaluate(tile, network->theta);
    }
    for (size_t o = 0; part->values && o < outputs; o++) {
        loop->store(part->count, ane_tile_outputs(tile, tile->values) + o * ANE_TILE,
                    network->scale[o], part->values + o, outputs);
    }
    if (part->gradients) {
        store_gradients(network, tile, part->count, part->gradients);
    }
    if (part->hessians) {
        store_hessians(network, tile, part->count, part->hessians);
    }
}

/* The same within the network's surroundings. False if they refuse a point. spare has room for a
 * tile of points, values and gradients. */
static bool run_surrounded(const ane_network *network, ane_tile *tile, const ane_query *part,
                           double *spare) {
    const size_t dim = network->frame.dim;
    bool admitted = true;
    for (size_t i = 0; i < part->count; i++) {
        admitted &= ane_enter_layers(network, part->x + i * dim, spare + i * dim);
    }
    ane_query whole = ane_query_complete(network, *part, spare + ANE_TILE * dim);
    whole.x = spare;
    run_layers(network, tile, &whole);
    whole.x = part->x;
    for (size_t i = 0; i < part->count; i++) {
        const ane_query point = ane_query_part(network, &whole, i, 1);
        ane_leave_layers(network, &point);
    }
    return admitted;
}

static bool is_finite(const ane_network *network, const ane_loop_kernels *loop,
                      const ane_query *part) {
    const size_t dim = network->frame.dim;
    const size_t values = part->count * ane_shape_outputs(&network->shape);
    return loop->all_finite(part->count * dim, part->x) &&
           (!part->values || loop->all_finite(values, part->values)) &&
           (!part->gradients || loop->all_finite(values * dim, part->gradients)) &&
           (!part->hessians || loop->all_finite(values * dim * dim, part->hessians));
}

ane_status ane_evaluate_batch(const ane_network *network, const ane_query *asked) {
    const size_t dim = network->frame.dim;
    const size_t channels = asked->hessians ? ane_min((dim + 1) * (dim + 2) / 2, MOST_CHANNELS) : 1;
    const bool surrounded = ane_is_surrounded(network);
    const bool backward = asked->gradients || (surrounded && asked->hessians);
    ane_arena arena = {.expected = 32768};
    ane_tile tile;
    ane_tile_init(&tile, ane_kernels_chosen(), &network->shape,
                  backward ? ANE_PASS_BACKWARD : ANE_PASS_FORWARD, channels, &arena);
    double *spare = NULL;
    if (surrounded) {
        spare = ANE_TAKE(&arena, double, (ANE_TILE * (dim + ane_query_spare(network, asked))));
    }
    ane_status status = arena.status;
    for (size_t first = 0; first < asked->count && status == ANE_OK; first += ANE_TILE) {
        const ane_query part =
            ane_query_part(network, asked, first, ane_min(ANE_TILE, asked->count - first));
        bool admitted = true;
        ane_prefetch(asked->x, first, asked->count, dim);
        if (surrounded) {
            admitted = run_surrounded(network, &tile, &part, spare);
        } else {
            run_layers(network, &tile, &part);
        }
        if (!admitted || !is_finite(network, tile.kernels->loop, &part)) {
            status = ANE_ERR_NONFINITE;
        }
    }
    ane_arena_release(&arena);
    return status;
}
