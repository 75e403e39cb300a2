/* A network from its definition, sharing no arithmetic with the library. */
#ifndef ANE_TESTS_PLAIN_NETWORK_H
#define ANE_TESTS_PLAIN_NETWORK_H

#include "network.h"

#include <math.h>
#include <string.h>

static inline double plain_activation(const ane_network *network, size_t layer, double t) {
    const ane_activation kind = ane_network_activation(network, layer);
    if (kind == ANE_ACTIVATION_RELU) {
        return t > 0 ? pow(t, ane_network_power(network)) : 0;
    }
    return kind == ANE_ACTIVATION_TANH ? tanh(t) : sin(t);
}

/* Writes the inputs of a layer at a scaled point. With layer = depth + 1 they are the outputs. */
static inline void plain_features(const ane_network *network, size_t layer, const double *scaled,
                                  double *features) {
    const ane_shape *shape = &network->shape;
    double buffers[2][ANE_MAX_WIDTH];
    const double *in = scaled;
    for (size_t l = 0; l < layer; l++) {
        double *out = buffers[l % 2];
        for (size_t j = 0; j < shape->size[l + 1]; j++) {
            const double *row = ane_network_row(network, l, j);
            double z = 0;
            for (size_t i = 0; i < shape->size[l]; i++) {
                z += row[i] * in[i];
            }
            z += row[shape->size[l]];
            out[j] = l < shape->depth ? plain_activation(network, l, z) : z;
        }
        in = out;
    }
    memmove(features, in, shape->size[layer] * sizeof(double));
}

#endif
