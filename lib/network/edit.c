/* Changes of a network's architecture. */
#include "network.h"

#include "support/error.h"

#include <string.h>

/* A zero network in the same units, with the hidden layers of `wanted`. */
static ane_status make_like(const ane_network *network, const ane_shape *wanted,
                            ane_network **out) {
    ane_shape shape;
    ANE_TRY(ane_shape_make(network->frame.dim, wanted->depth, wanted->size + 1,
                           ane_shape_outputs(&network->shape), network->shape.power, &shape));
    memcpy(shape.activation, wanted->activation, sizeof shape.activation);
    shape.constants = network->shape.constants;
    ANE_TRY(ane_network_make(&shape, &network->frame, network->scale, out));
    ane_network_take_constants(*out, network);
    ane_network_take_surroundings(*out, network);
    return ANE_OK;
}

static void replace(ane_network *network, ane_network *successor) {
    const ane_network old = *network;
    *network = *successor;
    *successor = old;
    ane_network_destroy(successor);
}

/* Copies all but one neuron of a layer, and its outgoing weights; SIZE_MAX skips none. */
static void copy_except(const ane_network *from, size_t layer, size_t skipped, ane_network *to) {
    for (size_t l = 0; l <= from->shape.depth; l++) {
        const size_t inputs = from->shape.size[l];
        for (size_t j = 0, kept = 0; j < from->shape.size[l + 1]; j++) {
            if (l == layer && j == skipped) {
                continue;
            }
            const double *source = ane_network_row(from, l, j);
            double *row = ane_network_row(to, l, kept++);
            for (size_t i = 0, used = 0; i < inputs; i++) {
                if (l != layer + 1 || i != skipped) {
                    row[used++] = source[i];
                }
            }
            row[to->shape.size[l]] = source[inputs];
        }
    }
}

ane_status ane_network_widen(ane_network *network, size_t layer, size_t count, const double *rows) {
    ane_shape shape = network->shape;
    shape.size[layer + 1] += count;
    ane_network *wider = NULL;
    ANE_TRY(make_like(network, &shape, &wider));
    copy_except(network, layer, SIZE_MAX, wider);
    memcpy(ane_network_row(wider, layer, network->shape.size[layer + 1]), rows,
           count * (shape.size[layer] + 1) * sizeof(double));
    replace(network, wider);
    return ANE_OK;
}

ane_status ane_network_remove(ane_network *network, size_t layer, size_t neuron) {
    ane_shape shape = network->shape;
    shape.size[layer + 1]--;
    ane_network *narrower = NULL;
    ANE_TRY(make_like(network, &shape, &narrower));
    copy_except(network, layer, neuron, narrower);
    replace(network, narrower);
    return ANE_OK;
}

ane_status ane_network_deepen(ane_network *network, size_t count, const double *rows) {
    ane_shape shape = network->shape;
    ANE_TRY(ane_check_size("depth", shape.depth + 1, ANE_MAX_DEPTH));
    const size_t layer = shape.depth++;
    shape.activation[layer] = shape.activation[layer - 1];
    shape.size[layer + 1] = count;
    ane_network *deeper = NULL;
    ANE_TRY(make_like(network, &shape, &deeper));
    memcpy(deeper->theta, network->theta, shape.offset[layer] * sizeof(double));
    memcpy(ane_network_row(deeper, layer, 0), rows,
           count * (shape.size[layer] + 1) * sizeof(double));
    replace(network, deeper);
    return ANE_OK;
}

ane_status ane_network_merge(ane_network *network, size_t layer) {
    const ane_shape *old = &network->shape;
    ane_shape shape = *old;
    shape.depth--;
    memmove(shape.size + layer + 1, old->size + layer + 2, (old->depth - layer) * sizeof(size_t));
    for (size_t l = layer; l < shape.depth; l++) {
        shape.activation[l] = old->activation[l + 1];
    }
    ane_network *merged = NULL;
    ANE_TRY(make_like(network, &shape, &merged));
    memcpy(merged->theta, network->theta, old->offset[layer] * sizeof(double));
    memcpy(merged->theta + merged->shape.offset[layer + 1], network->theta + old->offset[layer + 2],
           (ane_shape_parameters(old) - old->offset[layer + 2]) * sizeof(double));
    for (size_t j = 0; j < old->size[layer + 2]; j++) {
        const double *outer = ane_network_row(network, layer + 1, j);
        double *row = ane_network_row(merged, layer, j);
        row[old->size[layer]] = outer[old->size[layer + 1]];
        for (size_t k = 0; k < old->size[layer + 1]; k++) {
            for (size_t i = 0; i <= old->size[layer]; i++) {
                row[i] += outer[k] * ane_network_row(network, layer, k)[i];
            }
        }
    }
    replace(network, merged);
    return ANE_OK;
}
