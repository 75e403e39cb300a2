/* What the rest of the library asks of a domain. Points are in the user's units, and every point
 * that a mesh gives out lies in its closed domain. */
#ifndef ANE_LIB_MESH_MESH_H
#define ANE_LIB_MESH_MESH_H

#include "geometry/frame.h"
#include "geometry/polytope.h"
#include "parallel/watch.h"

#include <ane/mesh.h>
#include <stdbool.h>

/* Takes another counted reference, for ane_mesh_destroy to release. Thread-safe. */
ane_mesh *ane_mesh_retain(const ane_mesh *mesh);

/* From the bounding box; an axis along which the points do not vary has a radius of 1. */
const ane_frame *ane_mesh_frame(const ane_mesh *mesh);
/* The bounding box, [dim]. */
const double *ane_mesh_lower(const ane_mesh *mesh);
const double *ane_mesh_upper(const ane_mesh *mesh);
/* As the frame's maps, for a mesh with a domain, but the faces of the bounding box are exactly -1
 * and 1, and no point is given out beyond them. */
void ane_mesh_to_scaled(const ane_mesh *mesh, const double *x, double *scaled);
void ane_mesh_to_user(const ane_mesh *mesh, const double *scaled, double *x);
/* A measure in scaled coordinates, in the user's units. */
double ane_mesh_volume(const ane_mesh *mesh, double scaled);
/* False only for a quadrature that was given without a domain. */
bool ane_mesh_has_domain(const ane_mesh *mesh);
bool ane_mesh_is_box(const ane_mesh *mesh);
/* The user fixed the interior points: a box's cells, or a quadrature. */
bool ane_mesh_is_fixed(const ane_mesh *mesh);

/* Whether the domain is the same at every place along an axis, so that it can be cut into slabs. */
bool ane_mesh_has_slabs(const ane_mesh *mesh, size_t axis);
/* One of those, with the same tags and no fixed points. */
ane_status ane_mesh_slab(const ane_mesh *mesh, size_t axis, double start, double end,
                         ane_mesh **out);

/* Refuses a point with a non-finite coordinate, calling it "<noun> <index>". */
ane_status ane_mesh_check_point(const char *noun, size_t index, size_t dim, const double *x);

typedef enum { ANE_INTERIOR, ANE_BOUNDARY } ane_region;

/* A quadrature rule, which owns its arrays. */
typedef struct {
    size_t count;
    double *x;       /* [count][dim] */
    double *weights; /* [count], in the user's units; a boundary point in 1D has weight 1 */
    double *normals; /* [count][dim], outward and of unit length; NULL in the interior */
    double spacing;  /* typical distance between interior points, in scaled coordinates */
} ane_rule;

/* The fixed rule: the user's if there is one, and otherwise midpoints of about 10,000 cells (1,000
 * in 1D, 32,768 in 3D and above), with the matching faces on the boundary. */
ane_status ane_mesh_rule(const ane_mesh *mesh, ane_region region, ane_watch *watch, ane_rule *rule);
void ane_rule_free(ane_rule *rule);

/* A domain in at most 3 dimensions is a union of convex parts: the box, or the simplices. A part
 * is in scaled coordinates, and its faces get one tag on the boundary and the other inside. */
size_t ane_mesh_part_count(const ane_mesh *mesh);
ane_status ane_mesh_part(const ane_mesh *mesh, size_t part, uint32_t boundary_tag,
                         uint32_t inner_tag, ane_polytope *out);
/* A part that holds a point, or SIZE_MAX. */
size_t ane_mesh_find_part(const ane_mesh *mesh, const double *x);

/* The functions below need a domain. They do not allocate. */

/* A node of the implicit binary tree that subdivides a region: first into compact groups of cells
 * or facets, and then each of those by halving its longest side in scaled coordinates. {0, 0} is
 * the whole region, and the children of {path, depth} are {2 path + side, depth + 1}. The children
 * of a single point, the boundary in 1D, are that point with half the share each. */
typedef struct {
    uint64_t path;
    unsigned depth;
} ane_stratum;

enum { ANE_MAX_STRATUM_DEPTH = 60 };

/* Maps count points of the closed unit cube, [count][dim], into a stratum, so that uniform points
 * stay uniform and, within one cell, the cube's corners reach the stratum's corners. normals, in
 * the user's units, is written on the boundary unless it is NULL. count may be 0. Returns the
 * stratum's share of the region's measure. Shares and uniformity are in scaled coordinates. */
double ane_mesh_sample(const ane_mesh *mesh, ane_region region, ane_stratum stratum, size_t count,
                       const double *uniform, double *x, double *normals);

/* Some face of the boundary has this tag. Faces that were given none have 0, and the faces of a box
 * have 2 k + 1 at the lower end of axis k and 2 k + 2 at the upper. Negative tags are not the
 * user's to give. It goes through all the tagged faces. */
bool ane_mesh_has_tag(const ane_mesh *mesh, int tag);
/* The tag of the face that a point of the boundary came from, given the point and its normal as
 * ane_mesh_sample or ane_mesh_rule wrote them. At a corner the normal tells the faces apart. Where
 * two tags meet in one plane, those functions keep a point to its own side, by a few roundings. */
int ane_mesh_tag_at(const ane_mesh *mesh, const double *x, const double *normal);

/* Exact at a face along the axes. A point within rounding of a slanted face counts as inside. */
bool ane_mesh_contains(const ane_mesh *mesh, const double *x);

/* Walks straight from a point of the closed domain towards `to`, and stops where it would first
 * leave. Returns the fraction of the way that it got, and writes the point there to end, which may
 * be `to` itself. Below 1, end is on the boundary, exactly so on a face that lies along the axes.
 * Sliding along a wall, or stepping inwards from it, is not leaving. */
double ane_mesh_walk(const ane_mesh *mesh, const double *from, const double *to, double *end);

#endif
