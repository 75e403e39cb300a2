#include "init/layers.h"

#include "network/point.h"
#include "support/memory.h"
#include "support/numeric.h"

static const double rounding = 1e-13;

ane_status ane_layers_make(const ane_network *network, ane_layers *layers) {
    const ane_shape *shape = &network->shape;
    const ane_point_room room = ane_point_measure(shape, 0);
    *layers =
        (ane_layers){.network = network, .noise = ANE_NEW(double, 2 * room.neurons + room.total)};
    if (!layers->noise) {
        return ANE_ERR_MEMORY;
    }
    layers->values = layers->noise + room.neurons;
    layers->work = layers->values + room.neurons;
    double *noise = layers->noise;
    for (size_t l = 0; l < shape->depth; l++) {
        const size_t size = shape->size[l];
        for (size_t j = 0; j < shape->size[l + 1]; j++) {
            const double *row = ane_network_row(network, l, j);
            /* Scaled points are of size 1, while deeper inputs have no known size. */
            const double inputs = l == 0 ? sqrt(ane_dot(size, row, row)) : 0;
            *noise++ = pow(rounding * (fabs(row[size]) + inputs), shape->activation[l]->degree);
        }
    }
    return ANE_OK;
}

void ane_layers_free(ane_layers *layers) {
    free(layers->noise);
    *layers = (ane_layers){0};
}

const double *ane_layers_inputs(const ane_layers *layers, size_t layer, const double *x) {
    if (layer == 0) {
        return x;
    }
    const ane_shape *shape = &layers->network->shape;
    const double *noise = layers->noise;
    for (size_t l = 1; l < layer; l++) {
        noise += shape->size[l];
    }
    const double *values = ane_point_forward(layers->network, layer, x, layers->work);
    for (size_t j = 0; j < shape->size[layer]; j++) {
        layers->values[j] = values[j] > noise[j] ? values[j] : 0;
    }
    return layers->values;
}
