/* Proposals for new neurons: each breaks at a place where the residual is large. */
#ifndef ANE_LIB_STRATEGY_AUTO_RELU_CANDIDATES_H
#define ANE_LIB_STRATEGY_AUTO_RELU_CANDIDATES_H

#include "strategy/auto/growth.h"

enum { ANE_PLACES = 64 };

/* Where a network's residual is. */
typedef struct {
    double *squares; /* of each row of the system */
    double *points;  /* [ANE_PLACES][dim], scaled, drawn in proportion to the squares */
} ane_places;

/* The places must be freed after a failure too. */
ane_status ane_places_find(const ane_growth *growth, const ane_network *network,
                           ane_places *places);
void ane_places_free(ane_places *places);

/* Writes [count][inputs of the layer + 1]. */
ane_status ane_propose(const ane_growth *growth, const ane_network *network,
                       const ane_places *places, size_t layer, size_t count, double *rows);

#endif
