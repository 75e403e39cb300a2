/* The physical partition inside the library: the facets of its convex pieces. Measures, centroids,
 * neighbours and vertices come from the public functions, in the user's units. */
#ifndef ANE_LIB_PARTITION_H
#define ANE_LIB_PARTITION_H

#include "parallel/watch.h"

#include <ane/partition.h>

/* The partition by the first `layers` hidden layers, at most the depth; 0 gives a single cell. */
ane_status ane_partition_make(const ane_network *network, const ane_mesh *mesh, size_t layers,
                              ane_watch *watch, ane_partition **out);

/* Both are borrowed. The network is an exact copy with all its layers, in its own frame. */
const ane_network *ane_partition_network(const ane_partition *partition);
const ane_mesh *ane_partition_mesh(const ane_partition *partition);

typedef enum {
    ANE_FACET_BREAK,    /* a neuron breaks here, and another cell lies beyond */
    ANE_FACET_BOUNDARY, /* of the domain */
    ANE_FACET_SEAM      /* another piece of the same cell lies beyond */
} ane_facet_kind;

/* An end point, edge or face of a piece. A break is seen from both of its cells, though off a box
 * they may divide it into facets differently. */
typedef struct {
    ane_facet_kind kind;
    size_t neighbour; /* the cell beyond: the piece's own at a seam, SIZE_MAX on the boundary */
    size_t layer;     /* at a break, the lowest layer with a neuron that breaks there */
    /* Indices into the piece's ane_partition_cell_vertices, borrowed. Facet i is vertex i in 1D,
     * and runs from vertex i to the next in 2D. A face is anticlockwise, seen from outside. */
    size_t corner_count;
    const uint32_t *corners;
} ane_facet;

/* The indices must be in range. */
size_t ane_partition_facet_count(const ane_partition *partition, size_t cell, size_t piece);
ane_facet ane_partition_facet(const ane_partition *partition, size_t cell, size_t piece,
                              size_t facet);

#endif
