/* Proposals for new neurons: each breaks at a site where the residual is large. */
#ifndef ANE_LIB_STRATEGY_AUTO_RELU_CANDIDATES_H
#define ANE_LIB_STRATEGY_AUTO_RELU_CANDIDATES_H

#include "strategy/auto/growth.h"

/* Where a network's residual is. */
typedef struct {
    double *squares; /* of each row of the system */
    double *points;  /* [ANE_SITES][dim], scaled, drawn in proportion to the squares */
} ane_sites;

/* The sites must be freed after a failure too. */
ane_status ane_sites_find(const ane_growth *growth, const ane_network *network, ane_sites *sites);
void ane_sites_free(ane_sites *sites);

/* Writes [count][inputs of the layer + 1]. */
ane_status ane_propose(const ane_growth *growth, const ane_network *network, const ane_sites *sites,
                       size_t layer, size_t count, double *rows);

#endif
