/* The hidden layers of a network on a tile of points, one layer at a time. */
#ifndef ANE_LIB_INIT_LAYERS_H
#define ANE_LIB_INIT_LAYERS_H

#include "network.h"

typedef struct {
    const ane_network *network;
    size_t capacity; /* points */
    double *buffers; /* two of [capacity][widest layer], used in turn */
    size_t stride;   /* between the two */
} ane_layers;

/* Borrows the network. The tile holds at least `least` points, and more while they fit a cache. */
ane_status ane_layers_make(const ane_network *network, size_t least, ane_layers *tile);
void ane_layers_free(ane_layers *tile);

/* The outputs of a hidden layer, [count][its width], from its inputs, which are scaled points or
 * the result for the layer before. An output that is only rounding error is zero. */
const double *ane_layers_apply(const ane_layers *tile, size_t layer, size_t count,
                               const double *inputs);

#endif
