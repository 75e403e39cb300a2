/* A domain made of simplices: its storage, and the functions of its table. */
#ifndef ANE_LIB_MESH_SIMPLICES_H
#define ANE_LIB_MESH_SIMPLICES_H

#include "geometry/bvh.h"
#include "geometry/clearance.h"
#include "geometry/simplex.h"
#include "geometry/star.h"
#include "mesh/domain.h"
#include "mesh/indices.h"

/* A walk looks closely at any facet that it passes within this multiple of the rounding. */
enum { ANE_NEAR_MARGIN = 16 };

/* The cells, or the facets of the boundary, in the order of their hierarchy. Its nodes are also
 * the region's strata. */
typedef struct {
    ane_bvh bvh;
    /* Scaled measures: entry 2 i is item i's, and 2 m - 1 that of the run whose middle is m. */
    double *measures;
} ane_item_set;

typedef struct {
    uint32_t cell, face;
    ane_wall wall;
} ane_boundary_facet;

/* A face of a hexahedron that has four distinct vertices. */
typedef struct {
    ane_face_key key;
    bool has_centre;
    uint32_t centre; /* the vertex that was added to it, if it has one */
} ane_quad_face;

typedef struct {
    ane_metric metric;
    size_t cell_count, facet_count;
    double *vertices; /* [][dim], in the user's units */
    uint32_t *cells;  /* [cell_count][dim + 1], positively oriented */
    uint8_t *exposed; /* [cell_count]; bit f is set if face f is on the boundary */
    ane_boundary_facet *facets;
    ane_clearance clearance;
    ane_item_set sets[2]; /* by ane_region */
    /* The user's vertices come first, then the centres of warped faces, then those of cells. */
    size_t given_count, vertex_count;
    size_t quad_count;
    ane_quad_face *quads; /* those with a centre or on the boundary, in the order of their keys */
    uint32_t *aliases;    /* of a polygon: for each vertex, the one that stands for it in cells */
} ane_simplices;

/* The number of a cell's face in an ane_face_tag. */
static inline uint32_t ane_face_number(size_t cell, size_t face) {
    return (uint32_t)(4 * cell + face);
}

static inline void ane_simplices_vertex(const ane_simplices *s, size_t vertex, double *x) {
    const size_t dim = s->metric.dim;
    const double *stored = s->vertices + vertex * dim;
    x[0] = stored[0];
    x[1] = dim > 1 ? stored[1] : 0;
    x[2] = dim > 2 ? stored[2] : 0;
}

static inline ane_simplex ane_simplices_cell(const ane_simplices *s, size_t cell) {
    const size_t dim = s->metric.dim;
    ane_simplex simplex = {.count = dim + 1};
    for (size_t i = 0; i <= dim; i++) {
        ane_simplices_vertex(s, s->cells[cell * (dim + 1) + i], simplex.x[i]);
    }
    return simplex;
}

/* The cell that an item of a region is, or belongs to. */
static inline size_t ane_simplices_owner(const ane_simplices *s, ane_region region, size_t item) {
    return region == ANE_BOUNDARY ? s->facets[item].cell : item;
}

static inline ane_simplex ane_simplices_item(const ane_simplices *s, ane_region region,
                                             size_t item) {
    const ane_simplex cell = ane_simplices_cell(s, ane_simplices_owner(s, region, item));
    return region == ANE_BOUNDARY ? ane_simplex_facet(&cell, s->facets[item].face) : cell;
}

static inline void ane_simplices_solid(const ane_simplices *s, size_t cell, ane_solid *solid) {
    const ane_simplex simplex = ane_simplices_cell(s, cell);
    ane_solid_make(&s->metric, &simplex, solid);
}

static inline double *ane_run_measure(const ane_item_set *set, ane_run run) {
    return &set->measures[run.end - run.first > 1 ? 2 * ane_run_middle(run) - 1 : 2 * run.first];
}

/* The user's arrays. Cells of more than dim + 1 vertices are quadrilaterals or hexahedra. */
typedef struct {
    size_t dim, vertex_count, stride;
    const double *vertices;
    ane_indices cells;
} ane_cell_list;

bool ane_mesh_is_simplices(const ane_mesh *mesh);

/* Makes a mesh from arguments that have been checked, but for the shapes of the cells. */
ane_status ane_simplices_make(const ane_cell_list *list, ane_mesh **out);

/* How messages come by the user's numbers. */
typedef struct {
    size_t base;
    uint32_t *sources; /* the cell that each simplex is part of; NULL if none was split */
} ane_numbering;

static inline size_t ane_user_cell(const ane_numbering *numbering, size_t simplex) {
    return numbering->base + (numbering->sources ? numbering->sources[simplex] : simplex);
}

enum { ANE_HEXAHEDRON_PARTS = ANE_STAR_TRIANGLES }; /* at most */

/* Makes the cells from quadrilaterals or hexahedra. The first corner of each is one of the user's
 * vertices, and so is the lowest of each face. The caller frees the sources, on failure too. */
ane_status ane_simplices_split(ane_simplices *s, const ane_indices *cells,
                               ane_numbering *numbering);
/* NULL if the face is not among the quads. */
const ane_quad_face *ane_simplices_quad(const ane_simplices *s, ane_face_key face);
/* Finds the exposed faces of the cells, and counts them. Refuses cells that overlap at a face. */
ane_status ane_simplices_expose(ane_simplices *s, const ane_numbering *numbering);
/* Puts the cells in order, lists the facets, and makes both sets and the clearance. */
ane_status ane_simplices_index(const ane_frame *frame, ane_simplices *s);

int ane_simplices_face_tag(const ane_mesh *mesh, size_t cell, size_t face);

/* As ane_domain_ops. */
bool ane_simplices_has_tag(const ane_mesh *mesh, int tag);
int ane_simplices_tag_at(const ane_mesh *mesh, const double *x, const double *normal);
ane_status ane_simplices_rule(const ane_mesh *mesh, ane_region region, ane_watch *watch,
                              ane_rule *rule);
double ane_simplices_sample(const ane_mesh *mesh, ane_region region, ane_stratum stratum,
                            size_t count, const double *uniform, double *x, double *normals);
size_t ane_simplices_find(const ane_mesh *mesh, const double *x);
double ane_simplices_walk(const ane_mesh *mesh, const double *from, double *to);

#endif
