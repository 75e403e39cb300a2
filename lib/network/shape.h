/* A network's architecture, and the layout of its unknowns in one flat array, theta. */
#ifndef ANE_LIB_NETWORK_SHAPE_H
#define ANE_LIB_NETWORK_SHAPE_H

#include "network/activation.h"

/* Layer l, from 0 to depth, has size[l] inputs and size[l + 1] neurons; layer depth is the linear
 * output. Each neuron is a row of size[l] weights and then its bias, and the rows of layer l start
 * at offset[l]. These parameters are followed by the constants that are found along with them. */
typedef struct {
    size_t depth;
    unsigned power; /* of the layers that are rectified, if any */
    size_t size[ANE_MAX_DEPTH + 2];
    size_t offset[ANE_MAX_DEPTH + 2];
    const ane_nonlinearity *activation[ANE_MAX_DEPTH];
    size_t constants;
} ane_shape;

static inline size_t ane_shape_dim(const ane_shape *shape) { return shape->size[0]; }

static inline size_t ane_shape_outputs(const ane_shape *shape) {
    return shape->size[shape->depth + 1];
}

static inline size_t ane_shape_parameters(const ane_shape *shape) {
    return shape->offset[shape->depth + 1];
}

/* The length of theta. */
static inline size_t ane_shape_unknowns(const ane_shape *shape) {
    return ane_shape_parameters(shape) + shape->constants;
}

/* Whether a hidden layer's neurons have a parameter that is no dof: homogeneity leaves the length
 * of a row free, which the paper's tables discount in the first layer. */
static inline size_t ane_shape_redundancy(const ane_shape *shape, size_t layer) {
    return layer == 0 && ane_is_rectified(shape->activation[0]);
}

static inline size_t ane_shape_dof(const ane_shape *shape) {
    return ane_shape_parameters(shape) - ane_shape_redundancy(shape, 0) * shape->size[1];
}

/* The dof that one neuron of a hidden layer stands for. */
static inline size_t ane_shape_neuron_dof(const ane_shape *shape, size_t layer) {
    return shape->size[layer] + 1 + shape->size[layer + 2] - ane_shape_redundancy(shape, layer);
}

/* Whether all hidden layers have a property. */
static inline bool ane_shape_all(const ane_shape *shape,
                                 bool (*property)(const ane_nonlinearity *s)) {
    for (size_t l = 0; l < shape->depth; l++) {
        if (!property(shape->activation[l])) {
            return false;
        }
    }
    return true;
}

static inline bool ane_shape_is_rectified(const ane_shape *shape) {
    return ane_shape_all(shape, ane_is_rectified);
}

static inline bool ane_shape_is_smooth(const ane_shape *shape) {
    return ane_shape_all(shape, ane_is_smooth);
}

static inline bool ane_shape_is_piecewise_linear(const ane_shape *shape) {
    return ane_shape_all(shape, ane_is_piecewise_linear);
}

/* Gives all hidden layers one activation. */
static inline void ane_shape_activate(ane_shape *shape, const ane_nonlinearity *activation) {
    for (size_t l = 0; l < shape->depth; l++) {
        shape->activation[l] = activation;
    }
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

/* The weights of a layer, without the biases that follow each row. */
static inline ane_weights ane_layer_weights(const ane_shape *shape, const double *theta,
                                            size_t layer) {
    const size_t inputs = shape->size[layer];
    return (ane_weights){shape->size[layer + 1], inputs, theta + shape->offset[layer], inputs + 1,
                         1};
}

#endif
