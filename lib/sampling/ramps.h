/* The thin ramps of a network along straight segments. */
#ifndef ANE_LIB_SAMPLING_RAMPS_H
#define ANE_LIB_SAMPLING_RAMPS_H

#include "network.h"
#include "network/tile.h"
#include "parallel/watch.h"

enum { ANE_MAX_RAMP_DIM = 3, ANE_MOST_RAMPS = 8 };

static inline bool ane_can_find_ramps(const ane_network *network) {
    return network->frame.dim <= ANE_MAX_RAMP_DIM;
}

/* A short piece with a large rise, on a segment along which t runs from 0 to 1. */
typedef struct {
    double middle, width, rise;
    size_t output; /* that rises most */
} ane_ramp;

typedef struct {
    double ends[2][ANE_MAX_RAMP_DIM]; /* scaled */
    size_t kinks;                     /* found so far */
    size_t count;
    ane_ramp ramps[ANE_MOST_RAMPS]; /* in no order */
} ane_crossing;

typedef struct ane_stretch ane_stretch;

/* Starts zeroed, and must be freed after a failure too. */
typedef struct {
    const ane_network *network;
    double least_rise;
    ane_arena arena;
    ane_tile tile;
    double *sums;           /* of one layer, [width][ANE_TILE] */
    ane_stretch *stretches; /* that are still to be examined */
    size_t height, capacity;
} ane_ramp_finder;

/* For the ramps that matter to a relative error of about this size. */
ane_status ane_ramp_finder_init(ane_ramp_finder *finder, const ane_network *network, double error);
void ane_ramp_finder_free(ane_ramp_finder *finder);

/* Given the ends of each crossing, writes the rest. The sides of a ridge are found too, however
 * thin it is. */
ane_status ane_find_ramps(ane_ramp_finder *finder, size_t count, ane_crossing *crossings,
                          ane_watch *watch);

/* The unit vector along which a ramp rises, in scaled coordinates. */
ane_status ane_ramp_normal(const ane_network *network, const ane_crossing *crossing,
                           const ane_ramp *ramp, ane_watch *watch, double *normal);

#endif
