#include "network/tile.h"

#include "support/numeric.h"
#include "support/random.h"

#include <string.h>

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
                   ane_passes passes, size_t channels, ane_arena *arena) {
    static const ane_jet values_alone = {0};
    *tile = (ane_tile){.kernels = kernels, .shape = shape, .jet = &values_alone};
    for (size_t l = 0; l <= shape->depth + 1; l++) {
        tile->node[l + 1] = tile->node[l] + shape->size[l] + 1;
    }
    const size_t nodes = tile->node[shape->depth + 2];
    const size_t plane = tile->plane = nodes * ANE_TILE;
    tile->values = ANE_TAKE(arena, double, (channels * plane));
    if (channels > 1) {
        tile->sums = ANE_TAKE(arena, double, (channels * plane));
        tile->slopes = ANE_TAKE(arena, double, (ANE_MAX_SLOPES * plane));
    } else if (!ane_shape_is_piecewise_linear(shape)) {
        tile->slopes = ANE_TAKE(arena, double, plane);
    }
    if (passes >= ANE_PASS_BACKWARD) {
        tile->deltas = ANE_TAKE(arena, double, (channels * plane));
    }
    if (passes >= ANE_PASS_CELLS) {
        tile->tangents = ANE_TAKE(arena, double, plane);
        tile->salts = ANE_TAKE(arena, uint64_t, nodes);
    }
    if (arena->status != ANE_OK) {
        return;
    }
    for (size_t c = 0; c < channels; c++) {
        for (size_t l = 0; l <= shape->depth; l++) {
            double *next_level = ane_tile_level(tile, tile->values + c * plane, l + 1);
            ane_fill(ANE_TILE, next_level - ANE_TILE, c == 0);
        }
    }
    if (tile->salts) {
        choose_salts(tile);
    }
}

double ane_pass_work(const ane_shape *shape, size_t channels) {
    size_t work = channels * ane_shape_parameters(shape);
    for (size_t l = 0; l < shape->depth; l++) {
        const size_t activation = ane_is_rectified(shape->activation[l]) ? 4 : 40;
        work += shape->size[l + 1] * (activation + 8 * (channels - 1));
    }
    return (double)work;
}

void ane_tile_set_jet(ane_tile *tile, const ane_jet *jet) {
    tile->jet = jet;
    for (size_t c = 1; c < ane_jet_channels(jet); c++) {
        double *coordinates = tile->values + c * tile->plane;
        ane_fill(ane_shape_dim(tile->shape) * ANE_TILE, coordinates, 0);
        if (c <= jet->axes) {
            ane_fill(ANE_TILE, coordinates + (size_t)jet->axis[c - 1] * ANE_TILE, 1);
        }
    }
}

/* Whether a hidden layer needs no slopes, its values showing where it is active. */
static bool is_gated(const ane_tile *tile, size_t layer) {
    return tile->jet->axes == 0 && ane_is_piecewise_linear(tile->shape->activation[layer]);
}

/* Applies a layer's weights to the derivatives of its inputs. out is the array that gets them. */
static void multiply_derivatives(const ane_tile *tile, const ane_weights *w, size_t layer,
                                 double *out) {
    for (size_t c = 1; c < ane_jet_channels(tile->jet); c++) {
        tile->kernels->layer->propagate(
            w, ane_tile_level(tile, tile->values + c * tile->plane, layer), NULL,
            ane_tile_level(tile, out + c * tile->plane, layer + 1));
    }
}

/* Keeps so many slopes of the activations. */
static void forward(const ane_tile *tile, const double *theta, size_t slope_count) {
    const ane_shape *shape = tile->shape;
    for (size_t l = 0; l < shape->depth; l++) {
        const ane_weights w = ane_layer_weights(shape, theta, l);
        const ane_nonlinearity *activation = shape->activation[l];
        double *out = ane_tile_level(tile, tile->values, l + 1);
        tile->kernels->layer->forward(&w, ane_tile_level(tile, tile->values, l),
                                      ane_is_rectified(activation), out);
        if (is_gated(tile, l)) {
            continue;
        }
        const ane_slopes slopes = {slope_count, ane_tile_level(tile, tile->slopes, l + 1),
                                   tile->plane};
        activation->apply(tile->kernels, w.rows * ANE_TILE, out, slopes);
        if (tile->jet->axes > 0) {
            multiply_derivatives(tile, &w, l, tile->sums);
            tile->kernels->jet->forward(tile->jet, w.rows, tile->plane, slopes.at,
                                        ane_tile_level(tile, tile->sums, l + 1), out);
        }
    }
    const ane_weights w = ane_layer_weights(shape, theta, shape->depth);
    tile->kernels->layer->forward(&w, ane_tile_level(tile, tile->values, shape->depth), false,
                                  ane_tile_outputs(tile, tile->values));
    multiply_derivatives(tile, &w, shape->depth, tile->values);
}

void ane_tile_evaluate(const ane_tile *tile, const double *theta) {
    forward(tile, theta, ane_jet_order(tile->jet));
}

void ane_tile_forward(const ane_tile *tile, const double *theta) {
    forward(tile, theta, ane_jet_order(tile->jet) + 1);
}

void ane_tile_select(const ane_tile *tile, size_t output) {
    double *deltas = ane_tile_outputs(tile, tile->deltas);
    for (size_t o = 0; o < ane_shape_outputs(tile->shape); o++) {
        ane_fill(ANE_TILE, deltas + o * ANE_TILE, o == output);
    }
}

/* From level l + 1 of deltas to level l. */
static void step_back(const ane_tile *tile, const double *theta, size_t l, double *deltas) {
    const ane_weights w = ane_layer_weights(tile->shape, theta, l);
    const ane_weights transpose = {w.columns, w.rows, w.at, 1, w.row_step};
    const bool hidden = l > 0; /* the inputs have no activation */
    const double *gates =
        hidden && is_gated(tile, l - 1) ? ane_tile_level(tile, tile->values, l) : NULL;
    for (size_t c = 0; c < ane_jet_channels(tile->jet); c++) {
        double *channel = deltas + c * tile->plane;
        tile->kernels->layer->propagate(&transpose, ane_tile_level(tile, channel, l + 1), gates,
                                        ane_tile_level(tile, channel, l));
    }
    if (hidden && !gates) {
        const double *slopes = ane_tile_level(tile, tile->slopes, l);
        const double *sums = tile->sums ? ane_tile_level(tile, tile->sums, l) : slopes;
        tile->kernels->jet->backward(tile->jet, w.columns, tile->plane, slopes, sums,
                                     ane_tile_level(tile, deltas, l));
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
        for (size_t c = 0; c < ane_jet_channels(tile->jet); c++) {
            double *channel = tile->values + c * tile->plane;
            kernels->accumulate(shape->size[l + 1], shape->size[l] + 1,
                                ane_tile_level(tile, channel, l + 1),
                                ane_tile_level(tile, channel, l),
                                sums + shape->offset[l] * kernels->sums_per_weight);
        }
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
        tile->kernels->layer->propagate(&w, ane_tile_level(tile, tile->tangents, l),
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
