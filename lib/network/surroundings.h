/* What lies between the user's units and the layers: the range, and logarithmic scales. */
#ifndef ANE_LIB_NETWORK_SURROUNDINGS_H
#define ANE_LIB_NETWORK_SURROUNDINGS_H

#include "network/query.h"

/* Whether the two functions below change anything. */
static inline bool ane_is_surrounded(const ane_network *network) {
    return network->logarithmic.any || network->outside != ANE_OUTSIDE_EXTRAPOLATE;
}

/* Clamps a point if the network does, and takes its logarithms, which leaves it ready for the
 * frame. False if the network refuses it. */
bool ane_enter_layers(const ane_network *network, const double *x, double *inner);

/* For one point and a complete query: turns the values of the layers, and their derivatives by the
 * inner point, into those of the user's function by x. */
void ane_leave_layers(const ane_network *network, const ane_query *point);

/* Says why the network refuses point `index` of x, if it does. */
ane_status ane_check_input(const ane_network *network, size_t index, const double *x);

#endif
