/* What a loss gives the default strategy: point sets on request, and a measure of the error. */
#ifndef ANE_LIB_SAMPLING_SAMPLER_H
#define ANE_LIB_SAMPLING_SAMPLER_H

#include "sampling/measure.h"

typedef struct {
    /* On failure the caller still frees the point set, which starts zeroed. */
    ane_status (*draw)(void *state, const ane_sample_request *request,
                       const ane_discretisation *context, ane_point_set *sample);
    void (*destroy)(void *state);
    void *state; /* set before anything can fail */
    ane_measure measure;
    /* Fixes what the loss leaves free in a network that has been trained. May be NULL. */
    ane_status (*settle)(void *state, ane_network *network);
    /* Rows that a start is fitted to first, or NULL. */
    const ane_discrete *guess;
    /* The fewest points with which to search the domain before a result is trusted. */
    size_t search_points;
    /* For a finite set of data, the points there are to train on. The check never changes then. */
    size_t data_count;
    /* The rows of one point in its training systems hold values of the solution. */
    bool shows_values;
} ane_sampler;

#endif
