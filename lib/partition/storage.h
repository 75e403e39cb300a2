/* The storage of a partition, and the steps that fill it. */
#ifndef ANE_LIB_PARTITION_STORAGE_H
#define ANE_LIB_PARTITION_STORAGE_H

#include "partition.h"
#include "partition/tree.h"

#define ANE_NO_CELL UINT32_MAX

typedef struct {
    uint32_t beyond;       /* a leaf, or ANE_NO_CELL on the boundary */
    uint32_t corner_start; /* counted from its piece's first corner */
    uint32_t corner_count;
    uint32_t layer;
} ane_stored_facet;

/* Its vertices, facets and corners start at these indices of the partition's arrays. */
typedef struct {
    size_t vertex, facet, corner;
    uint32_t vertex_count, facet_count;
    uint32_t leaf;
} ane_piece;

/* A leaf of the tree, which is a cell if some of the domain lies in it. */
typedef struct {
    double measure, centroid[3]; /* in scaled coordinates */
    size_t piece_count;
    uint32_t cell; /* or ANE_NO_CELL */
} ane_leaf;

/* Its entries of `order` and `neighbours` start at these indices, and end at the next cell's. */
typedef struct {
    size_t piece, neighbour;
    uint32_t leaf;
} ane_cell;

struct ane_partition {
    ane_network *network;
    ane_mesh *mesh;
    ane_tree tree;
    ane_leaf *leaves;

    size_t piece_count;
    ane_piece *pieces;
    size_t *part_starts; /* the first piece of each part of the domain, and then the count */
    double *vertices;    /* in the user's units */
    ane_stored_facet *facets;
    uint32_t *corners;

    size_t cell_count;
    ane_cell *cells; /* [cell_count + 1] */
    size_t *order;   /* the pieces, cell by cell */
    size_t *neighbours;
};

/* Cuts the domain by the tree, into the pieces and the leaves. */
ane_status ane_partition_cut_pieces(ane_partition *partition, ane_watch *watch);
/* Makes the cells from those, with their order of pieces and their neighbours. */
ane_status ane_partition_link_cells(ane_partition *partition, ane_watch *watch);

/* The cell beyond a facet, or ANE_NO_CELL. */
static inline uint32_t ane_partition_beyond(const ane_partition *partition, size_t facet) {
    const uint32_t leaf = partition->facets[facet].beyond;
    return leaf == ANE_NO_CELL ? ANE_NO_CELL : partition->leaves[leaf].cell;
}

#endif
