/* What the splitting of cells and that of their faces share. */
#ifndef ANE_LIB_MESH_SPLIT_H
#define ANE_LIB_MESH_SPLIT_H

#include "mesh/simplices.h"

typedef struct {
    ane_simplices *s;
    const ane_indices *cells;
    ane_numbering *numbering;
    size_t vertex_room, cell_room, source_room;
} ane_splitter;

/* The simplices of one cell. Until an apex is chosen, a hexahedron's lack their last corner. */
typedef struct {
    size_t count;
    uint32_t corners[ANE_HEXAHEDRON_PARTS][4];
} ane_cell_parts;

static inline void ane_parts_add(ane_cell_parts *parts, uint32_t a, uint32_t b, uint32_t c) {
    uint32_t *corners = parts->corners[parts->count++];
    corners[0] = a;
    corners[1] = b;
    corners[2] = c;
}

void ane_split_read(const ane_indices *cells, size_t cell, uint32_t *corners);
void ane_split_mean(const ane_simplices *s, size_t count, const uint32_t *vertices, double *mean);
ane_status ane_split_add_vertex(ane_splitter *work, const double *x);
/* A star with a hexahedron's corners, and no triangles yet. */
void ane_split_begin_star(const ane_simplices *s, const uint32_t *corners, ane_star *star);

/* Decides which faces have a centre, adds those, and fills the mesh's quads. */
ane_status ane_split_find_quads(ane_splitter *work);
/* Adds the triangles of a quadrilateral, or of a hexahedron's faces once the quads are found. False
 * if a face is folded in two. */
bool ane_split_surface(const ane_simplices *s, const uint32_t *corners, ane_cell_parts *parts);

#endif
