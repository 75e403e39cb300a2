/* The points at which a network is evaluated, and the room for the results. */
#ifndef ANE_LIB_NETWORK_QUERY_H
#define ANE_LIB_NETWORK_QUERY_H

#include "network.h"

/* The arrays are those of ane_network_evaluate_hessian. Any of the results may be NULL. */
typedef struct {
    size_t count;
    const double *x;
    double *values, *gradients, *hessians;
} ane_query;

/* The highest derivative that is asked for. */
static inline size_t ane_query_order(const ane_query *asked) {
    return asked->hessians ? 2 : (size_t)(asked->gradients != NULL);
}

/* So many of the points, from `first` on. */
static inline ane_query ane_query_part(const ane_network *network, const ane_query *asked,
                                       size_t first, size_t count) {
    const size_t dim = network->frame.dim;
    const size_t skipped = first * ane_shape_outputs(&network->shape);
    return (ane_query){count, asked->x + first * dim,
                       asked->values ? asked->values + skipped : NULL,
                       asked->gradients ? asked->gradients + skipped * dim : NULL,
                       asked->hessians ? asked->hessians + skipped * dim * dim : NULL};
}

/* The doubles a point that ane_query_complete needs. */
static inline size_t ane_query_spare(const ane_network *network, const ane_query *asked) {
    const size_t outputs = ane_shape_outputs(&network->shape);
    return (asked->values ? 0 : outputs) +
           (asked->hessians && !asked->gradients ? outputs * network->frame.dim : 0);
}

/* The chain rule needs all the orders below the highest. Those not asked for go to spare. */
static inline ane_query ane_query_complete(const ane_network *network, ane_query asked,
                                           double *spare) {
    if (!asked.values) {
        asked.values = spare;
        spare += asked.count * ane_shape_outputs(&network->shape);
    }
    if (asked.hessians && !asked.gradients) {
        asked.gradients = spare;
    }
    return asked;
}

#endif
