/* The network inside the library: its storage, and changes of its architecture. */
#ifndef ANE_LIB_NETWORK_H
#define ANE_LIB_NETWORK_H

#include "geometry/frame.h"
#include "network/shape.h"

#include <ane/network.h>

/* theta maps scaled coordinates to scaled values, and the user's value is scale times that. The
 * same holds for the constants. Frame, scale and theta share one block, which frame.centre owns. */
struct ane_network {
    ane_shape shape;
    ane_frame frame;
    double *scale; /* [outputs + constants], positive */
    double *theta;
};

/* Checks an architecture against the limits, and lays it out, with ReLU and no constants. */
ane_status ane_shape_make(size_t dim, size_t depth, const size_t *widths, size_t outputs,
                          unsigned power, ane_shape *shape);

/* A network with zero weights. NULL frame or scale is the identity; scale is
 * [outputs], and the constants get a scale of 1. */
ane_status ane_network_make(const ane_shape *shape, const ane_frame *frame, const double *scale,
                            ane_network **out);

/* Replaces *target, which may be NULL, by a copy of source. On failure it stands. */
ane_status ane_network_assign(ane_network **target, const ane_network *source);

/* Gives a network the constants of another that has as many. */
void ane_network_take_constants(ane_network *network, const ane_network *source);

/* Expresses the same function in another frame and scale. */
ane_status ane_network_reframe(ane_network *network, const ane_frame *frame, const double *scale);

/* A neuron's weights and then its bias. */
static inline double *ane_network_row(const ane_network *network, size_t layer, size_t neuron) {
    return network->theta + ane_shape_row(&network->shape, layer, neuron);
}

/* The changes below leave the network as it was if they fail. */

/* Appends neurons to a hidden layer, with zero outgoing weights. rows is [count][inputs + 1]. */
ane_status ane_network_widen(ane_network *network, size_t layer, size_t count, const double *rows);
/* Drops a neuron, with its outgoing weights, from a hidden layer that has another. */
ane_status ane_network_remove(ane_network *network, size_t layer, size_t neuron);
/* Adds a last hidden layer with the activation of the one before, rows being [count][inputs + 1].
 * The new output layer is zero. */
ane_status ane_network_deepen(ane_network *network, size_t count, const double *rows);
/* Drops a hidden layer, one of several, as if its activation were the identity. */
ane_status ane_network_merge(ane_network *network, size_t layer);

#endif
