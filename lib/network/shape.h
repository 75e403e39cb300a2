/* The layout of a network's parameters in one flat array, theta. */
#ifndef ANE_LIB_NETWORK_SHAPE_H
#define ANE_LIB_NETWORK_SHAPE_H

#include <ane/base.h>

/* Layer l, from 0 to depth, has size[l] inputs and size[l + 1] neurons; layer depth is the linear
 * output. Each neuron is a row of size[l] weights and then its bias, and the rows of layer l start
 * at offset[l]. */
typedef struct {
    size_t depth;
    unsigned power;
    size_t size[ANE_MAX_DEPTH + 2];
    size_t offset[ANE_MAX_DEPTH + 2];
} ane_shape;

static inline size_t ane_shape_dim(const ane_shape *shape) { return shape->size[0]; }

static inline size_t ane_shape_outputs(const ane_shape *shape) {
    return shape->size[shape->depth + 1];
}

static inline size_t ane_shape_parameters(const ane_shape *shape) {
    return shape->offset[shape->depth + 1];
}

static inline size_t ane_shape_dof(const ane_shape *shape) {
    return ane_shape_parameters(shape) - shape->size[1];
}

/* Where a neuron's row starts in theta. */
static inline size_t ane_shape_row(const ane_shape *shape, size_t layer, size_t neuron) {
    return shape->offset[layer] + neuron * (shape->size[layer] + 1);
}

/* Derives the offsets from depth and the sizes. */
static inline void ane_shape_index(ane_shape *shape) {
    shape->offset[0] = 0;
    for (size_t l = 0; l <= shape->depth; l++) {
        shape->offset[l + 1] = ane_shape_row(shape, l, shape->size[l + 1]);
    }
}

#endif
