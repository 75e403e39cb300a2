/* The stack of polytopes that are on their way down a tree of cuts. */
#ifndef ANE_LIB_PARTITION_PILE_H
#define ANE_LIB_PARTITION_PILE_H

#include "partition/tree.h"

typedef struct {
    ane_polytope polytope;
    uint32_t slot;
    /* While a tree grows: the layers begun, and the last one's planes that may still cut it. */
    size_t layers, candidates;
} ane_pile_job;

/* Zeroed, it is empty. Jobs past the count keep their storage for later ones. */
typedef struct {
    size_t count, capacity;
    ane_pile_job *jobs;
    ane_watch *watch;
    size_t work; /* since the last poll */
} ane_pile;

void ane_pile_free(ane_pile *pile);

/* Leaves one job, at the root, whose polytope is for the caller to write. */
ane_status ane_pile_start(ane_pile *pile);

static inline ane_pile_job *ane_pile_top(const ane_pile *pile) {
    return &pile->jobs[pile->count - 1];
}

/* Replaces the top job, which has just been found across the cut's plane, by its two halves. */
ane_status ane_pile_split(ane_pile *pile, const ane_tree *tree, size_t cut);

/* Counts work in steps of a few nanoseconds, and polls the watch now and then. */
static inline ane_status ane_pile_spend(ane_pile *pile, size_t steps) {
    pile->work += steps;
    if (pile->work < 50000) {
        return ANE_OK;
    }
    pile->work = 0;
    return ane_watch_poll(pile->watch);
}

#endif
