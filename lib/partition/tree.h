/* The binary tree of cuts by which a network's neurons divide a mesh's bounding box, in the mesh's
 * scaled coordinates. Each leaf is a convex region with one activation pattern. */
#ifndef ANE_LIB_PARTITION_TREE_H
#define ANE_LIB_PARTITION_TREE_H

#include "geometry/frame.h"
#include "geometry/polytope.h"
#include "parallel/watch.h"

/* A slot holds a subtree: the index of its cut, or ANE_LEAF plus that of its leaf. Slot 0 is the
 * root. Slots 2 i + 1 and 2 i + 2 are below and above cut i, where its neuron is off and on. */
#define ANE_LEAF 0x80000000U

typedef struct {
    ane_plane plane;
    uint32_t layer;
    uint32_t sides[2]; /* its two slots */
} ane_cut;

typedef struct {
    uint32_t root;
    size_t cut_count, cut_capacity, leaf_count;
    ane_cut *cuts;
} ane_tree;

/* A face's tag is one of these, or the slot of the subtree that lies beyond it. */
#define ANE_TAG_BOUNDARY UINT32_MAX
#define ANE_TAG_SEAM (UINT32_MAX - 1)

static inline uint32_t ane_tree_slot(size_t cut, bool above) {
    return (uint32_t)(2 * cut + 1 + above);
}

static inline const ane_cut *ane_tree_parent(const ane_tree *tree, uint32_t slot) {
    return &tree->cuts[(slot - 1) / 2];
}

static inline uint32_t ane_tree_at(const ane_tree *tree, uint32_t slot) {
    return slot ? ane_tree_parent(tree, slot)->sides[(slot - 1) % 2] : tree->root;
}

/* Cuts by the first `layers` hidden layers. The caller frees tree->cuts, on failure too. */
ane_status ane_tree_grow(const ane_network *network, const ane_frame *frame, size_t layers,
                         ane_watch *watch, ane_tree *tree);

/* The leaf under a slot that holds a point, [3]. */
uint32_t ane_tree_leaf(const ane_tree *tree, uint32_t slot, const double *x);
/* How far x is on the wrong side of the cuts above the leaf that holds `inner`, at most. */
double ane_tree_gap(const ane_tree *tree, const double *inner, const double *x);

#endif
