/* The network inside the library: its storage, and changes of its architecture. */
#ifndef ANE_LIB_NETWORK_H
#define ANE_LIB_NETWORK_H

#include "geometry/frame.h"
#include "network/shape.h"

#include <ane/network.h>

/* Which inputs and outputs are on a logarithmic scale. */
typedef struct {
    bool any;
    bool input[ANE_MAX_DIM], output[ANE_MAX_OUTPUTS];
} ane_logarithms;

/* The pieces of a whole that has several. Each starts where the range of the one before ends, and
 * they agree with the whole in the rest of the range, in `outside` and in their logarithms. */
typedef struct {
    size_t count, capacity; /* 0 for a network of one piece */
    size_t axis;
    size_t parameters; /* of all of them */
    ane_network **at;
} ane_pieces;

/* theta maps scaled coordinates to scaled values, and the user's value is scale times that. The
 * same holds for the constants. On a logarithmic scale, the frame is that of log x, and scale times
 * the scaled value is log u. A whole of several pieces has the shape of the first, and its own
 * frame, scale and theta mean nothing. The arrays share one block, which frame.centre owns. */
struct ane_network {
    ane_shape shape;
    ane_frame frame;
    double *scale; /* [outputs + constants], positive */
    double *theta;
    double *lower, *upper; /* the range, [dim], in the user's units */
    ane_outside outside;
    ane_logarithms logarithmic;
    ane_pieces pieces;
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

/* Gives a network of one piece the logarithms, the range and the `outside` of another. */
void ane_network_take_surroundings(ane_network *network, const ane_network *source);

/* For a network of one piece. inputs is [dim] and outputs [outputs]; NULL is all linear. The
 * weights stay as they are, so this changes the function. */
void ane_network_set_scales(ane_network *network, const ane_scale *inputs,
                            const ane_scale *outputs);

/* ane_network_set_range, without its name in the message. */
ane_status ane_network_bound(ane_network *network, const double *lower, const double *upper);
/* Whether any bound of the range is finite. */
bool ane_network_has_range(const ane_network *network);
/* Makes the range infinite, with extrapolation. For a network of one piece. */
void ane_network_forget_range(ane_network *network);

/* Adds a copy of a network of one piece to the end of *whole, which may be NULL and may move. Along
 * the axis the piece's range must begin where that of the whole ends. The two must agree in the
 * rest of the range, in their scales and in their numbers of inputs, outputs and constants. On
 * failure the whole stands. */
ane_status ane_network_append(ane_network **whole, size_t axis, const ane_network *piece);
/* The index of the piece that serves a point. */
size_t ane_network_find_piece(const ane_network *network, const double *x);

/* Refuses a network of several pieces. */
ane_status ane_network_check_single(const ane_network *network);
/* Refuses a network whose function is more than shape, frame, scale and theta say: one with several
 * pieces or logarithmic scales, or one that does not extrapolate. */
ane_status ane_network_check_plain(const ane_network *network);

/* Expresses the same function in another frame and scale. As that is done for a domain that may be
 * another one, the range is forgotten. */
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
