/* The forward pass for one point. It gives the bits of the pass over a tile. */
#ifndef ANE_LIB_NETWORK_POINT_H
#define ANE_LIB_NETWORK_POINT_H

#include "network.h"

/* The doubles of work space that the pass needs: the most in two neighbouring levels. */
size_t ane_point_work(const ane_shape *shape);

/* Returns the inputs of a layer, [size[layer]], at a scaled point; with layer = depth + 1 they are
 * the scaled outputs. They lie in work, whose start may hold the point. */
const double *ane_point_forward(const ane_network *network, size_t layer, const double *scaled,
                                double *work);

#endif
