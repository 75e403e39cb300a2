/* A bounding volume hierarchy, in scaled coordinates. Its shape is implicit: a node is a run of
 * the items, and its children are the two halves of the run. */
#ifndef ANE_LIB_GEOMETRY_BVH_H
#define ANE_LIB_GEOMETRY_BVH_H

#include <ane/base.h>
#include <stdbool.h>

typedef struct {
    size_t first, end;
} ane_run;

static inline size_t ane_run_middle(ane_run run) { return run.first + (run.end - run.first) / 2; }

static inline ane_run ane_run_half(ane_run run, bool side) {
    const size_t middle = ane_run_middle(run);
    return side ? (ane_run){middle, run.end} : (ane_run){run.first, middle};
}

typedef struct {
    float centre[3];
    uint32_t id;
} ane_bvh_item;

/* Orders items so that every node is a compact group: each is halved across its longest side. */
void ane_bvh_order(size_t count, ane_bvh_item *items);

typedef struct {
    double lower[3], upper[3];
} ane_bounds;

/* Node 1 is the root, and the children of node i are 2 i and 2 i + 1. */
typedef struct {
    size_t count, dim;
    ane_bounds *nodes;
} ane_bvh;

/* Widens bounds to hold an item. */
typedef void (*ane_bvh_cover)(const void *user, size_t item, ane_bounds *bounds);

/* Over count items that are in order. The caller frees bvh->nodes. */
ane_status ane_bvh_make(size_t dim, size_t count, ane_bvh_cover cover, const void *user,
                        ane_bvh *bvh);

typedef struct {
    uint32_t node, first, end;
} ane_bvh_visit;

/* Goes through the items that a segment may meet between two fractions of its way. */
typedef struct {
    const ane_bvh *bvh;
    double from[3], slowness[3];
    double in, out; /* out may be lowered during the search */
    ane_run leaf;
    size_t depth;
    ane_bvh_visit stack[32];
} ane_bvh_search;

/* For a point, from and to are the same. */
void ane_bvh_begin(const ane_bvh *bvh, const double *from, const double *to, double in, double out,
                   ane_bvh_search *search);
bool ane_bvh_next(ane_bvh_search *search, size_t *item);

#endif
