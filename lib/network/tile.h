/* A network's passes over one tile of points. */
#ifndef ANE_LIB_NETWORK_TILE_H
#define ANE_LIB_NETWORK_TILE_H

#include "kernels/kernels.h"
#include "network/shape.h"
#include "support/arena.h"

/* The passes that a tile has room for; each includes those before it. Accumulation needs
 * no more room than the forward pass. */
typedef enum { ANE_PASS_FORWARD, ANE_PASS_BACKWARD, ANE_PASS_CELLS } ane_passes;

/* Level l holds the inputs of layer l, and level depth + 1 the outputs. Each has a further node for
 * the bias to multiply, which is 1 in `values`. The arrays are [node][ANE_TILE]. */
typedef struct {
    const ane_kernels *kernels;
    const ane_shape *shape;
    size_t node[ANE_MAX_DEPTH + 3]; /* the first of each level */
    double *values;
    double *slopes;   /* of the activation, for a power above 1 */
    double *deltas;   /* derivatives by the sums before the activation */
    double *tangents; /* see ane_tile_tangent */
    uint64_t *salts;  /* [node] */
} ane_tile;

/* Borrows the shape. Failure shows in the arena. */
void ane_tile_init(ane_tile *tile, const ane_kernels *kernels, const ane_shape *shape,
                   ane_passes passes, ane_arena *arena);

/* A level of one of the tile's arrays. */
static inline double *ane_tile_level(const ane_tile *tile, double *array, size_t level) {
    return array + tile->node[level] * ANE_TILE;
}

static inline double *ane_tile_outputs(const ane_tile *tile, double *array) {
    return ane_tile_level(tile, array, tile->shape->depth + 1);
}

/* The weights of a layer, without the biases that follow each row. */
static inline ane_weights ane_layer_weights(const ane_shape *shape, const double *theta,
                                            size_t layer) {
    const size_t inputs = shape->size[layer];
    return (ane_weights){shape->size[layer + 1], inputs, theta + shape->offset[layer], inputs + 1,
                         1};
}

/* Puts 1 to ANE_TILE points, `step` apart, into the values of level 0. */
static inline void ane_tile_load(const ane_tile *tile, size_t count, const double *x, size_t step) {
    tile->kernels->loop->load(count, ane_shape_dim(tile->shape), x, step, tile->values);
}

/* Asks for the entries of the next tile while this one is at work, if the array has one more. */
ANE_SPECIALISED void ane_prefetch(const double *array, size_t first, size_t count, size_t each) {
    const size_t end = first + ANE_TILE + ANE_TILE;
    for (size_t i = (first + ANE_TILE) * each; end <= count && i < end * each; i += 8) {
        __builtin_prefetch(array + i);
    }
}

/* From the values of level 0 to all others. The passes below follow this one. */
void ane_tile_forward(const ane_tile *tile, const double *theta);

/* Sets the outputs' deltas to 1 for one output, and 0 for the others. */
void ane_tile_select(const ane_tile *tile, size_t output);

/* From the outputs' deltas to those of the levels down to `lowest`. */
void ane_tile_backward(const ane_tile *tile, const double *theta, size_t lowest);

/* Given the outputs' deltas in place of their values, adds the derivatives by the parameters to
 * sums, [parameters][sums_per_weight]. Each level's deltas overwrite its values, which keeps a
 * narrow network within the first-level cache. */
void ane_tile_accumulate(const ane_tile *tile, const double *theta, double *sums);

/* For power 1: within a point's cell, each node is a linear function of (x, 1). This applies those
 * functions to other vectors, [dim + 1][ANE_TILE], and leaves the results in `tangents`. */
void ane_tile_tangent(const ane_tile *tile, const double *theta, const double *vectors);

/* A key for each point, [ANE_TILE]. For power 1, the derivative by the parameters is one affine
 * function on all points with the same key. The highest bits are the last layer's pattern. */
void ane_tile_keys(const ane_tile *tile, uint64_t *keys);

#endif
