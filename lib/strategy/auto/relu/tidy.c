/* Other forms of the same function, which train better or are smaller. */
#include "strategy/auto/growth.h"

#include "objective/discrete.h"
#include "support/error.h"
#include "support/numeric.h"

static void equalise_neuron(ane_network *network, size_t layer, size_t neuron) {
    const ane_shape *shape = &network->shape;
    double *row = ane_network_row(network, layer, neuron);
    const double incoming = ane_dot(shape->size[layer] + 1, row, row);
    double outgoing = 0;
    for (size_t k = 0; k < shape->size[layer + 2]; k++) {
        const double weight = ane_network_row(network, layer + 1, k)[neuron];
        outgoing += weight * weight;
    }
    /* For degree p, this minimises factor^2 incoming + factor^(-2p) outgoing. */
    const unsigned degree = shape->activation[layer]->degree;
    const double factor = pow(degree * outgoing / incoming, 0.5 / (degree + 1));
    if (!(factor > 1e-6 && factor < 1e30)) {
        return;
    }
    for (size_t i = 0; i <= shape->size[layer]; i++) {
        row[i] *= factor;
    }
    for (size_t k = 0; k < shape->size[layer + 2]; k++) {
        ane_network_row(network, layer + 1, k)[neuron] /= pow(factor, degree);
    }
}

void ane_equalise_norms(ane_network *network) {
    const ane_shape *shape = &network->shape;
    for (size_t sweep = 0; sweep < 2 * shape->depth; sweep++) {
        for (size_t l = 0; l < shape->depth; l++) {
            for (size_t j = 0; j < shape->size[l + 1] && ane_is_rectified(shape->activation[l]);
                 j++) {
                equalise_neuron(network, l, j);
            }
        }
    }
}

/* Replaces the network by one without a layer, if that is smaller and leaves the residual. */
static ane_status try_without(const ane_growth *growth, size_t layer, double residual,
                              ane_network **merged, ane_network **network) {
    ANE_TRY(ane_network_assign(merged, *network));
    ANE_TRY(ane_network_merge(*merged, layer));
    if (ane_network_dof(*merged) >= ane_network_dof(*network)) {
        return ANE_OK;
    }
    double after = INFINITY;
    ANE_TRY(ane_system_residual(growth->system, *merged, growth->runtime, &after, NULL));
    return after <= ane_flattening_cost * residual ? ane_network_assign(network, *merged) : ANE_OK;
}

ane_status ane_flatten(const ane_growth *growth, ane_network **network) {
    if (!ane_shape_is_piecewise_linear(&(*network)->shape) || (*network)->shape.depth == 1) {
        return ANE_OK;
    }
    double residual = 0;
    ane_network *merged = NULL;
    ane_status status =
        ane_system_residual(growth->system, *network, growth->runtime, &residual, NULL);
    for (size_t l = (*network)->shape.depth - 1; status == ANE_OK && l > 0; l--) {
        status = try_without(growth, l, residual, &merged, network);
    }
    ane_network_destroy(merged);
    return status;
}
