#include "objective/jacobian.h"

#include "support/numeric.h"

#include <string.h>

void ane_jacobian_init(ane_jacobian *jacobian, size_t size, ane_arena *arena) {
    const size_t n = size;
    const size_t strips = n / ANE_STRIP + 1;
    jacobian->count = 0;
    jacobian->parameters.list = ANE_TAKE(arena, uint32_t, n + 1);
    jacobian->parameters.set = ANE_TAKE(arena, uint8_t, n / 8 + 1);
    jacobian->strips = ANE_TAKE(arena, double, strips *ANE_STRIP *ANE_TILE);
    jacobian->lanes = ANE_TAKE(arena, uint64_t, strips);
}

void ane_jacobian_scratch_init(ane_jacobian_scratch *scratch, const ane_tile *tile,
                               ane_arena *arena) {
    const ane_shape *shape = tile->shape;
    const size_t n = ane_shape_parameters(shape);
    scratch->tile = tile;
    scratch->columns = ANE_TAKE(arena, double, (n + 2) * ANE_TILE);
    scratch->lanes = ANE_TAKE(arena, uint64_t, n + 2);
    scratch->weights = ANE_TAKE(arena, double, ane_term_size(shape) * ANE_TILE);
    scratch->supports = ANE_TAKE(arena, uint64_t, 2 * tile->node[shape->depth + 2]);
    if (arena->status == ANE_OK) {
        ane_fill(ANE_TILE, scratch->columns + (n + 1) * ANE_TILE, 0);
    }
}

/* Puts one term of each compressed row in its lane. A lane without that term gets zero weights. */
static void load_terms(const ane_jacobian_scratch *scratch, const ane_compressed_rows *compressed,
                       const ane_compressed_row *entry, size_t count, size_t term) {
    const size_t dim = ane_shape_dim(compressed->shape);
    const size_t size = ane_term_size(compressed->shape);
    double *x = scratch->tile->values;
    for (size_t t = 0; t < ANE_TILE; t++) {
        const bool present = t < count && term < entry[t].terms;
        const size_t index = present ? entry[t].first + term : entry[0].first;
        const double *origin = compressed->origins[index];
        const double *weights = compressed->weights + index * size;
        for (size_t k = 0; k < dim; k++) {
            x[k * ANE_TILE + t] = origin[k];
        }
        for (size_t k = 0; k < size; k++) {
            scratch->weights[k * ANE_TILE + t] = present * weights[k];
        }
    }
}

/* The column of a weight gains the delta of its neuron times its input. */
static void add_products(const ane_jacobian_scratch *scratch, double *inputs) {
    const ane_tile *tile = scratch->tile;
    const ane_shape *shape = tile->shape;
    uint64_t *input_lanes = scratch->supports;
    uint64_t *delta_lanes = scratch->supports + tile->node[shape->depth + 2];
    for (size_t l = 0; l <= shape->depth; l++) {
        const double *in = ane_tile_level(tile, inputs, l);
        const double *deltas = ane_tile_level(tile, tile->deltas, l + 1);
        const size_t width = shape->size[l] + 1;
        tile->kernels->layer->support(width, in, input_lanes);
        tile->kernels->layer->support(shape->size[l + 1], deltas, delta_lanes);
        for (size_t j = 0; j < shape->size[l + 1]; j++) {
            const size_t row = ane_shape_row(shape, l, j);
            if (delta_lanes[j] != 0) {
                tile->kernels->loop->multiply(width, deltas + j * ANE_TILE, delta_lanes[j], in,
                                              input_lanes, scratch->columns + row * ANE_TILE,
                                              scratch->lanes + row);
            }
        }
    }
}

/* Turns sums of (x - origin, 1) into sums of (x, 1). False if they are all zero. */
static bool restore_origin(const ane_jacobian_scratch *scratch, double *restrict sums) {
    const ane_tile *tile = scratch->tile;
    const size_t dim = ane_shape_dim(tile->shape);
    uint64_t lanes = 0;
    tile->kernels->layer->support(dim + 1, sums, scratch->supports);
    for (size_t k = 0; k <= dim; k++) {
        lanes |= scratch->supports[k];
    }
    for (size_t k = 0; k < dim; k++) {
        for (size_t t = 0; t < ANE_TILE; t++) {
            sums[k * ANE_TILE + t] += sums[dim * ANE_TILE + t] * tile->values[k * ANE_TILE + t];
        }
    }
    return lanes != 0;
}

static void add_terms(const ane_jacobian_scratch *scratch, const double *theta) {
    const ane_tile *tile = scratch->tile;
    const size_t outputs = ane_shape_outputs(tile->shape);
    ane_tile_forward(tile, theta);
    if (!ane_shape_is_piecewise_linear(tile->shape)) {
        memcpy(ane_tile_outputs(tile, tile->deltas), scratch->weights,
               outputs * ANE_TILE * sizeof(double));
        ane_tile_backward(tile, theta, 1);
        add_products(scratch, tile->values);
        return;
    }
    for (size_t o = 0; o < outputs; o++) {
        double *sums = scratch->weights + o * (ane_shape_dim(tile->shape) + 1) * ANE_TILE;
        if (restore_origin(scratch, sums)) {
            ane_tile_select(tile, o);
            ane_tile_backward(tile, theta, 1);
            ane_tile_tangent(tile, theta, sums);
            add_products(scratch, tile->tangents);
        }
    }
}

static void pack(ane_jacobian *jacobian, const ane_jacobian_scratch *scratch, size_t n) {
    size_t count = 0;
    const ane_index_set kept = jacobian->parameters;
    memset(kept.set, 0, n / 8 + 1);
    for (size_t i = 0; i < n; i++) {
        const unsigned used = scratch->lanes[i] != 0;
        kept.list[count] = (uint32_t)i;
        kept.set[i / 8] |= (uint8_t)(used << i % 8);
        count += used;
    }
    jacobian->count = count;
    for (size_t s = 0; s <= count / ANE_STRIP; s++) {
        const double *columns[ANE_STRIP];
        uint64_t lanes = 0;
        for (size_t k = 0; k < ANE_STRIP; k++) {
            const size_t place = s * ANE_STRIP + k;
            const size_t column = place < count ? kept.list[place] : n + (place > count);
            columns[k] = scratch->columns + column * ANE_TILE;
            lanes |= scratch->lanes[column];
        }
        jacobian->lanes[s] = lanes;
        scratch->tile->kernels->matrix->pack(columns, jacobian->strips + s * ANE_STRIP * ANE_TILE);
    }
}

void ane_jacobian_pack(ane_jacobian *jacobian, const ane_kernels *kernels, size_t size,
                       const double *columns) {
    jacobian->count = size;
    for (size_t s = 0; s <= size / ANE_STRIP; s++) {
        const double *strip[ANE_STRIP];
        for (size_t k = 0; k < ANE_STRIP; k++) {
            strip[k] = columns + ane_min(s * ANE_STRIP + k, size + 1) * ANE_TILE;
        }
        jacobian->lanes[s] = UINT64_MAX;
        kernels->matrix->pack(strip, jacobian->strips + s * ANE_STRIP * ANE_TILE);
    }
}

void ane_jacobian_form(ane_jacobian *jacobian, const ane_jacobian_scratch *scratch,
                       const double *theta, const ane_compressed_rows *compressed, size_t first) {
    const size_t n = ane_shape_parameters(compressed->shape);
    const size_t count = ane_min(ANE_TILE, compressed->count - first);
    const ane_compressed_row *entry = compressed->rows + first;
    size_t terms = 0;
    for (size_t t = 0; t < ANE_TILE; t++) {
        scratch->columns[n * ANE_TILE + t] = t < count ? entry[t].residual : 0;
        terms = ane_max(terms, t < count ? entry[t].terms : 0);
    }
    memset(scratch->lanes, 0, (n + 2) * sizeof(uint64_t));
    scratch->lanes[n] = UINT64_MAX;
    for (size_t term = 0; term < terms; term++) {
        load_terms(scratch, compressed, entry, count, term);
        add_terms(scratch, theta);
    }
    pack(jacobian, scratch, n);
}
