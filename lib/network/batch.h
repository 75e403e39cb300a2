/* A network's values and derivatives at many of the user's points, a tile at a time. */
#ifndef ANE_LIB_NETWORK_BATCH_H
#define ANE_LIB_NETWORK_BATCH_H

#include "network/query.h"

/* For a network of one piece. If a point is refused or a result is not finite, it returns
 * ANE_ERR_NONFINITE without a message, and has written the results up to that point. */
ane_status ane_evaluate_batch(const ane_network *network, const ane_query *asked);

#endif
