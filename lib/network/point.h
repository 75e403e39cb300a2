/* The passes for one point. The forward pass gives the bits of the pass over a tile. */
#ifndef ANE_LIB_NETWORK_POINT_H
#define ANE_LIB_NETWORK_POINT_H

#include "network/query.h"

/* The doubles of work space that the forward pass needs: the most in two neighbouring levels. */
size_t ane_point_work(const ane_shape *shape);

/* Returns the inputs of a layer, [size[layer]], at a scaled point; with layer = depth + 1 they are
 * the scaled outputs. They lie in work, whose start may hold the point. */
const double *ane_point_forward(const ane_network *network, size_t layer, const double *scaled,
                                double *work);

/* Where the passes keep what, for derivatives up to an order. All are counted in doubles. */
typedef struct {
    size_t order;
    size_t levels;  /* as ane_point_work */
    size_t neurons; /* of all hidden layers */
    size_t total;
} ane_point_room;

ane_point_room ane_point_measure(const ane_shape *shape, size_t order);

/* Answers a complete query of one point with the frame, the layers and the scale, but not the
 * surroundings. The point may be at the start of work, which is [room->total]. */
void ane_point_evaluate(const ane_network *network, const ane_query *point,
                        const ane_point_room *room, double *work);

#endif
