#include "network.h"

#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <string.h>

ane_status ane_shape_make(size_t dim, size_t depth, const size_t *widths, size_t outputs,
                          unsigned power, ane_shape *shape) {
    ANE_TRY(ane_check_size("dim", dim, ANE_MAX_DIM));
    ANE_TRY(ane_check_size("depth", depth, ANE_MAX_DEPTH));
    ANE_TRY(ane_check_size("outputs", outputs, ANE_MAX_OUTPUTS));
    if (!widths) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "widths is NULL");
    }
    if (power < 1 || power > ANE_MAX_POWER) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "power is %u, not 1, 2 or 3", power);
    }
    *shape = (ane_shape){.depth = depth, .power = power, .size = {dim}};
    for (size_t l = 0; l < depth; l++) {
        ANE_TRY(ane_check_size("one of the widths", widths[l], ANE_MAX_WIDTH));
        shape->size[l + 1] = widths[l];
    }
    shape->size[depth + 1] = outputs;
    ane_shape_activate(shape, ane_nonlinearity_of(ANE_ACTIVATION_RELU, power));
    ane_shape_index(shape);
    return ane_check_size("the number of parameters", ane_shape_parameters(shape),
                          ANE_MAX_PARAMETERS);
}

static void set_units(ane_network *network, const ane_frame *frame, const double *scale) {
    for (size_t k = 0; k < network->frame.dim; k++) {
        network->frame.centre[k] = frame ? frame->centre[k] : 0;
        network->frame.radius[k] = frame ? frame->radius[k] : 1;
    }
    for (size_t o = 0; o < ane_shape_outputs(&network->shape); o++) {
        network->scale[o] = scale ? scale[o] : 1;
    }
}

ane_status ane_network_make(const ane_shape *shape, const ane_frame *frame, const double *scale,
                            ane_network **out) {
    const size_t dim = ane_shape_dim(shape);
    const size_t scales = ane_shape_outputs(shape) + shape->constants;
    ane_network *network = ANE_NEW(ane_network, 1);
    double *block = ANE_NEW(double, 4 * dim + scales + ane_shape_unknowns(shape));
    if (!network || !block) {
        free(network);
        free(block);
        return ANE_ERR_MEMORY;
    }
    network->shape = *shape;
    network->frame = (ane_frame){dim, block, block + dim};
    network->lower = block + 2 * dim;
    network->upper = block + 3 * dim;
    network->scale = block + 4 * dim;
    network->theta = network->scale + scales;
    ane_network_forget_range(network);
    ane_fill(scales, network->scale, 1);
    set_units(network, frame, scale);
    *out = network;
    return ANE_OK;
}

void ane_network_take_constants(ane_network *network, const ane_network *source) {
    const size_t outputs = ane_shape_outputs(&source->shape);
    const size_t bytes = source->shape.constants * sizeof(double);
    memcpy(network->scale + outputs, source->scale + outputs, bytes);
    memcpy(network->theta + ane_shape_parameters(&network->shape),
           source->theta + ane_shape_parameters(&source->shape), bytes);
}

ane_status ane_network_reframe(ane_network *network, const ane_frame *frame, const double *scale) {
    const ane_shape *shape = &network->shape;
    const ane_frame *old = &network->frame;
    for (size_t j = 0; j < shape->size[1]; j++) {
        double *row = ane_network_row(network, 0, j);
        for (size_t k = 0; k < old->dim; k++) {
            row[old->dim] += row[k] * ((frame->centre[k] - old->centre[k]) / old->radius[k]);
            row[k] *= frame->radius[k] / old->radius[k];
        }
    }
    for (size_t o = 0; o < ane_shape_outputs(shape); o++) {
        double *row = ane_network_row(network, shape->depth, o);
        for (size_t i = 0; i <= shape->size[shape->depth]; i++) {
            row[i] *= network->scale[o] / scale[o];
        }
    }
    set_units(network, frame, scale);
    ane_network_forget_range(network);
    const size_t count = ane_shape_parameters(shape);
    if (ane_first_nonfinite(count, network->theta) < count) {
        return ANE_FAIL(ANE_ERR_NONFINITE, "the network's weights overflow in the loss's units");
    }
    return ANE_OK;
}

ane_status ane_network_create(size_t dim, size_t depth, const size_t *widths, size_t outputs,
                              unsigned power, ane_network **out) {
    if (!out) {
        return ANE_REJECT("out is NULL");
    }
    *out = NULL;
    ane_shape shape;
    ANE_TRY(ANE_REPORT(ane_shape_make(dim, depth, widths, outputs, power, &shape)));
    return ANE_REPORT(ane_network_make(&shape, NULL, NULL, out));
}

ane_status ane_network_copy(const ane_network *network, ane_network **out) {
    if (!out) {
        return ANE_REJECT("out is NULL");
    }
    *out = NULL;
    return network ? ANE_REPORT(ane_network_assign(out, network)) : ANE_REJECT("network is NULL");
}

static void release(ane_network *network) {
    free(network->pieces.at);
    free(network->frame.centre);
    free(network);
}

void ane_network_destroy(ane_network *network) {
    if (network) {
        for (size_t p = 0; p < network->pieces.count; p++) {
            release(network->pieces.at[p]);
        }
        release(network);
    }
}

size_t ane_network_dim(const ane_network *network) { return network ? network->frame.dim : 0; }

size_t ane_network_outputs(const ane_network *network) {
    return network ? ane_shape_outputs(&network->shape) : 0;
}

size_t ane_network_depth(const ane_network *network) { return network ? network->shape.depth : 0; }

size_t ane_network_width(const ane_network *network, size_t layer) {
    return network && layer <= network->shape.depth ? network->shape.size[layer + 1] : 0;
}

unsigned ane_network_power(const ane_network *network) {
    return network ? network->shape.power : 0;
}

ane_activation ane_network_activation(const ane_network *network, size_t layer) {
    if (!network || layer >= network->shape.depth) {
        return ANE_ACTIVATION_DEFAULT;
    }
    return network->shape.activation[layer]->kind;
}

ane_status ane_network_set_activation(ane_network *network, size_t layer,
                                      ane_activation activation) {
    if (!network) {
        return ANE_REJECT("network is NULL");
    }
    ANE_TRY(ANE_REPORT(ane_network_check_single(network)));
    if (layer >= network->shape.depth) {
        return ANE_REJECT("layer is %zu, but the last hidden layer is %zu", layer,
                          network->shape.depth - 1);
    }
    const ane_nonlinearity *found = ane_nonlinearity_of(activation, network->shape.power);
    if (!found) {
        return ANE_REJECT("activation is %d, not ANE_ACTIVATION_RELU, _TANH or _SINE",
                          (int)activation);
    }
    network->shape.activation[layer] = found;
    return ANE_OK;
}

size_t ane_network_dof(const ane_network *network) {
    size_t dof = 0;
    for (size_t p = 0; p < ane_network_piece_count(network); p++) {
        dof += ane_shape_dof(&ane_network_piece(network, p)->shape);
    }
    return dof;
}

size_t ane_network_constant_count(const ane_network *network) {
    return network ? network->shape.constants : 0;
}

double ane_network_constant(const ane_network *network, size_t index) {
    ANE_OWN_MODE();
    if (index >= ane_network_constant_count(network)) {
        return NAN;
    }
    const ane_network *last = ane_network_piece(network, ane_network_piece_count(network) - 1);
    return last->scale[ane_shape_outputs(&last->shape) + index] *
           last->theta[ane_shape_parameters(&last->shape) + index];
}

static ane_status check_layer(const ane_network *network, size_t layer) {
    if (!network) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "network is NULL");
    }
    ANE_TRY(ane_network_check_single(network));
    if (layer > network->shape.depth) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "layer is %zu, but the output layer is %zu", layer,
                        network->shape.depth);
    }
    return ANE_OK;
}

ane_status ane_network_get_layer(const ane_network *network, size_t layer, double *weights,
                                 double *biases) {
    ANE_OWN_MODE();
    ANE_TRY(ANE_REPORT(check_layer(network, layer)));
    const size_t inputs = network->shape.size[layer];
    for (size_t j = 0; j < network->shape.size[layer + 1]; j++) {
        const double *row = ane_network_row(network, layer, j);
        const double scale = layer == network->shape.depth ? network->scale[j] : 1;
        double bias = scale * row[inputs];
        for (size_t i = 0; i < inputs; i++) {
            const double weight = layer == 0 ? row[i] / network->frame.radius[i] : scale * row[i];
            bias -= layer == 0 ? weight * network->frame.centre[i] : 0;
            if (weights) {
                weights[j * inputs + i] = weight;
            }
        }
        if (biases) {
            biases[j] = bias;
        }
    }
    return ANE_OK;
}

/* Entry i of a neuron's stored row, from its weights and bias in the user's units. */
static double stored_entry(const ane_network *network, size_t layer, size_t neuron,
                           const double *weights, double bias, size_t i) {
    const size_t inputs = network->shape.size[layer];
    const double scale = layer == network->shape.depth ? network->scale[neuron] : 1;
    if (i < inputs) {
        return layer == 0 ? weights[i] * network->frame.radius[i] : weights[i] / scale;
    }
    double entry = bias / scale;
    for (size_t k = 0; layer == 0 && k < inputs; k++) {
        entry += weights[k] * network->frame.centre[k];
    }
    return entry;
}

static ane_status set_layer(ane_network *network, size_t layer, const double *weights,
                            const double *biases) {
    ANE_TRY(check_layer(network, layer));
    if (!weights || !biases) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "%s is NULL", weights ? "biases" : "weights");
    }
    const size_t inputs = network->shape.size[layer];
    const size_t neurons = network->shape.size[layer + 1];
    for (size_t j = 0; j < neurons; j++) {
        const double *own = weights + j * inputs;
        for (size_t i = 0; i <= inputs; i++) {
            if (!isfinite(stored_entry(network, layer, j, own, biases[j], i))) {
                return ANE_FAIL(
                    ANE_ERR_ARGUMENT, "%s of neuron %zu holds %g, which is not finite or overflows",
                    i < inputs ? "weights" : "biases", j, i < inputs ? own[i] : biases[j]);
            }
        }
    }
    for (size_t j = 0; j < neurons; j++) {
        double *row = ane_network_row(network, layer, j);
        for (size_t i = 0; i <= inputs; i++) {
            row[i] = stored_entry(network, layer, j, weights + j * inputs, biases[j], i);
        }
    }
    return ANE_OK;
}

ane_status ane_network_set_layer(ane_network *network, size_t layer, const double *weights,
                                 const double *biases) {
    return ANE_REPORT(set_layer(network, layer, weights, biases));
}
