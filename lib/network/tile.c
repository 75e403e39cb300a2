#include "network/tile.h"

#include "support/numeric.h"
#include "support/random.h"

#include <string.h>

/* From this many weights on, a layer outgrows the caches, and the blocking of CBLAS wins. */
enum { WIDE_LAYER = 256 * 256 };

static const ane_layer_kernels *kernels_for(const ane_tile *tile, const ane_weights *w) {
    return w->rows * w->columns < WIDE_LAYER ? tile->kernels->layer : &ane_layer_kernels_blas;
}

/* The last 64 neurons get a bit of the key each. Any others are hashed into its lower 48 bits, so
 * that two of their patterns share a key with a chance of 2^-48. */
static void choose_salts(const ane_tile *tile) {
    size_t rank = 0;
    for (size_t l = tile->shape->depth; l > 0; l--) {
        for (size_t j = 0; j < tile->shape->size[l]; j++, rank++) {
            tile->salts[tile->node[l] + j] =
                rank < 64 ? (uint64_t)1 << (63 - rank) : ane_mix(rank) >> 16U;
        }
    }
}

void ane_tile_init(ane_tile *tile, const ane_kernels *kernels, const ane_shape *shape,
                   ane_passes passes, ane_arena *arena) {
    *tile = (ane_tile){.kernels = kernels, .shape = shape};
    for (size_t l = 0; l <= shape->depth + 1; l++) {
        tile->node[l + 1] = tile->node[l] + shape->size[l] + 1;
    }
    const size_t nodes = tile->node[shape->depth + 2];
    tile->values = ANE_TAKE(arena, double, nodes *ANE_TILE);
    if (shape->power > 1) {
        tile->slopes = ANE_TAKE(arena, double, nodes *ANE_TILE);
    }
    if (passes >= ANE_PASS_BACKWARD) {
        tile->deltas = ANE_TAKE(arena, double, nodes *ANE_TILE);
    }
    if (passes >= ANE_PASS_CELLS) {
        tile->tangents = ANE_TAKE(arena, double, nodes *ANE_TILE);
        tile->salts = ANE_TAKE(arena, uint64_t, nodes);
    }
    if (arena->status != ANE_OK) {
        return;
    }
    for (size_t l = 0; l <= shape->depth; l++) {
        ane_fill(ANE_TILE, ane_tile_level(tile, tile->values, l + 1) - ANE_TILE, 1);
    }
    if (tile->salts) {
        choose_salts(tile);
    }
}

void ane_tile_forward(const ane_tile *tile, const double *theta) {
    const ane_shape *shape = tile->shape;
    for (size_t l = 0; l <= shape->depth; l++) {
        const ane_weights w = ane_layer_weights(shape, theta, l);
        const bool hidden = l < shape->depth;
        double *out = ane_tile_level(tile, tile->values, l + 1);
        kernels_for(tile, &w)->forward(&w, ane_tile_level(tile, tile->values, l), hidden, out);
        if (hidden && shape->power > 1) {
            tile->kernels->loop->raise(w.rows, shape->power, out,
                                       ane_tile_level(tile, tile->slopes, l + 1));
        }
    }
}

void ane_tile_select(const ane_tile *tile, size_t output) {
    double *deltas = ane_tile_outputs(tile, tile->deltas);
    for (size_t o = 0; o < ane_shape_outputs(tile->shape); o++) {
        ane_fill(ANE_TILE, deltas + o * ANE_TILE, o == output);
    }
}

/* From level l + 1 of deltas to level l. */
static void step_back(const ane_tile *tile, const double *theta, size_t l, double *deltas) {
    const unsigned power = l > 0 ? tile->shape->power : 0; /* the inputs have no activation */
    const ane_weights w = ane_layer_weights(tile->shape, theta, l);
    const ane_weights transpose = {w.columns, w.rows, w.at, 1, w.row_step};
    const double *gates = power == 1 ? ane_tile_level(tile, tile->values, l) : NULL;
    double *out = ane_tile_level(tile, deltas, l);
    kernels_for(tile, &w)->propagate(&transpose, ane_tile_level(tile, deltas, l + 1), gates, out);
    if (power > 1) {
        tile->kernels->loop->scale(w.columns, ane_tile_level(tile, tile->slopes, l), out);
    }
}

void ane_tile_backward(const ane_tile *tile, const double *theta, size_t lowest) {
    for (size_t l = tile->shape->depth + 1; l-- > lowest;) {
        step_back(tile, theta, l, tile->deltas);
    }
}

void ane_tile_accumulate(const ane_tile *tile, const double *theta, double *sums) {
    const ane_shape *shape = tile->shape;
    const ane_layer_kernels *kernels = tile->kernels->layer;
    for (size_t l = shape->depth + 1; l-- > 0;) {
        kernels->accumulate(shape->size[l + 1], shape->size[l] + 1,
                            ane_tile_level(tile, tile->values, l + 1),
                            ane_tile_level(tile, tile->values, l),
                            sums + shape->offset[l] * kernels->sums_per_weight);
        if (l > 0) {
            step_back(tile, theta, l, tile->values);
        }
    }
}

void ane_tile_tangent(const ane_tile *tile, const double *theta, const double *vectors) {
    const ane_shape *shape = tile->shape;
    const size_t row = ANE_TILE * sizeof(double);
    memcpy(tile->tangents, vectors, tile->node[1] * row);
    for (size_t l = 0; l < shape->depth; l++) {
        ane_weights w = ane_layer_weights(shape, theta, l);
        w.columns++;
        double *out = ane_tile_level(tile, tile->tangents, l + 1);
        kernels_for(tile, &w)->propagate(&w, ane_tile_level(tile, tile->tangents, l),
                                         ane_tile_level(tile, tile->values, l + 1), out);
        memcpy(out + w.rows * ANE_TILE, vectors + ane_shape_dim(shape) * ANE_TILE, row);
    }
}

void ane_tile_keys(const ane_tile *tile, uint64_t *keys) {
    for (size_t l = 1; l <= tile->shape->depth; l++) {
        tile->kernels->layer->sign(tile->shape->size[l], ane_tile_level(tile, tile->values, l),
                                   tile->salts + tile->node[l], l > 1, keys);
    }
}
