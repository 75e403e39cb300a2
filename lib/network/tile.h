/* A network's passes over one tile of points. */
#ifndef ANE_LIB_NETWORK_TILE_H
#define ANE_LIB_NETWORK_TILE_H

#include "network/shape.h"
#include "support/arena.h"

/* The passes that a tile has room for; each includes those before it. Accumulation needs
 * no more room than the forward pass. */
typedef enum { ANE_PASS_FORWARD, ANE_PASS_BACKWARD, ANE_PASS_CELLS } ane_passes;

/* Level l holds the inputs of layer l, and level depth + 1 the outputs. Each has a further node for
 * the bias to multiply, which is 1 in `values`. A plane is [node][ANE_TILE], and an array has a
 * plane for each channel of the jet unless it says otherwise. */
typedef struct {
    const ane_kernels *kernels;
    const ane_shape *shape;
    const ane_jet *jet;
    size_t node[ANE_MAX_DEPTH + 3]; /* the first of each level */
    size_t plane;
    double *values;
    double *sums;     /* their derivatives before the activation; plane 0 is not used */
    double *slopes;   /* of the activation: a plane for each order */
    double *deltas;   /* derivatives by the sums */
    double *tangents; /* one plane; see ane_tile_tangent */
    uint64_t *salts;  /* [node] */
} ane_tile;

/* With room for jets of so many channels; it starts with values alone. Borrows the shape. Failure
 * shows in the arena. */
void ane_tile_init(ane_tile *tile, const ane_kernels *kernels, const ane_shape *shape,
                   ane_passes passes, size_t channels, ane_arena *arena);

/* Sets the derivatives by the scaled coordinates that the passes carry. Borrows the jet. */
void ane_tile_set_jet(ane_tile *tile, const ane_jet *jet);

/* About the multiplications that a forward pass costs for each point. */
double ane_pass_work(const ane_shape *shape, size_t channels);

/* A level of one of the tile's arrays. */
static inline double *ane_tile_level(const ane_tile *tile, double *array, size_t level) {
    return array + tile->node[level] * ANE_TILE;
}

static inline double *ane_tile_outputs(const ane_tile *tile, double *array) {
    return ane_tile_level(tile, array, tile->shape->depth + 1);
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

/* From the values of level 0 to the jets of all others. */
void ane_tile_evaluate(const ane_tile *tile, const double *theta);
/* The same, keeping what the passes below need. */
void ane_tile_forward(const ane_tile *tile, const double *theta);

/* For a tile of values alone: sets the outputs' deltas to 1 for one, and 0 for the others. */
void ane_tile_select(const ane_tile *tile, size_t output);

/* From the outputs' deltas to those of the levels down to `lowest`. */
void ane_tile_backward(const ane_tile *tile, const double *theta, size_t lowest);

/* Given the outputs' deltas in place of their values, adds the derivatives by the parameters to
 * sums, [parameters][sums_per_weight]. Each level's deltas overwrite its values, which keeps a
 * narrow network within the first-level cache. */
void ane_tile_accumulate(const ane_tile *tile, const double *theta, double *sums);

/* For a piecewise linear network: within a point's cell, each node is a linear function of (x, 1).
 * This applies those functions to other vectors, [dim + 1][ANE_TILE], and leaves the results in
 * `tangents`. */
void ane_tile_tangent(const ane_tile *tile, const double *theta, const double *vectors);

/* A key for each point, [ANE_TILE]. For a piecewise linear network, the derivative by the
 * parameters is one affine function on all points with the same key. The highest bits are the last
 * layer's pattern. */
void ane_tile_keys(const ane_tile *tile, uint64_t *keys);

#endif
