/* The values of a rectified network's hidden layers at a point, with rounding error taken for zero.
 * A point of a grid often lies on a neuron's line, and must not count as active by chance. */
#ifndef ANE_LIB_INIT_LAYERS_H
#define ANE_LIB_INIT_LAYERS_H

#include "network.h"

typedef struct {
    const ane_network *network;
    double *noise; /* for each hidden neuron in turn, the largest value that is only rounding */
    double *values;
    double *work; /* of the forward pass */
} ane_layers;

/* Borrows the network. */
ane_status ane_layers_make(const ane_network *network, ane_layers *layers);
void ane_layers_free(ane_layers *layers);

/* The inputs of a layer at a scaled point, [size[layer]]. They last until the next call. */
const double *ane_layers_inputs(const ane_layers *layers, size_t layer, const double *x);

#endif
