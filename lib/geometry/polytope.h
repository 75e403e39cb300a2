/* Convex intervals, polygons and polyhedra, and their halves on either side of a plane.
 * Points have three coordinates, of which those past the dimension are 0. */
#ifndef ANE_LIB_GEOMETRY_POLYTOPE_H
#define ANE_LIB_GEOMETRY_POLYTOPE_H

#include "geometry/simplex.h"

#include <ane/base.h>

/* The zeros of the height normal . x + offset. A cut takes a height within the tolerance as 0,
 * which dents the halves by as much. A vertex is on one side only beyond the clearance, which must
 * be some times larger, so that no dent is cut off in its turn. */
typedef struct {
    double normal[3], offset, tolerance, clearance;
} ane_plane;

static inline double ane_plane_height(const ane_plane *plane, const double *x) {
    return plane->normal[0] * x[0] + plane->normal[1] * x[1] + plane->normal[2] * x[2] +
           plane->offset;
}

typedef struct {
    double x[3];
    double height;  /* above the plane of the last ane_polytope_compare */
    uint32_t image; /* scratch: its index in the half that is being cut */
} ane_vertex;

/* Its corners are `count` entries of the polytope's, from `first` on. The tag is the caller's. */
typedef struct {
    uint32_t first, count, tag;
} ane_face;

typedef struct {
    uint32_t from, to;
} ane_edge;

/* Face i is vertex i in 1D, lower end first, and runs anticlockwise from vertex i to the next in
 * 2D. In 3D its corners are anticlockwise, seen from outside. A zeroed polytope is empty, and its
 * storage serves again when it is overwritten. */
typedef struct {
    size_t dim, vertex_count, face_count, corner_count;
    ane_vertex *vertices; /* owns the block that holds all the arrays */
    ane_face *faces;
    uint32_t *corners;
    ane_edge *crossed, *rim; /* scratch */
    size_t capacity;         /* of each array */
} ane_polytope;

void ane_polytope_free(ane_polytope *polytope);

/* [-1, 1] along each axis. */
ane_status ane_polytope_cube(size_t dim, uint32_t tag, ane_polytope *out);
/* A positive cell. tags[i] is for the face opposite corner i. */
ane_status ane_polytope_simplex(const ane_simplex *cell, const uint32_t *tags, ane_polytope *out);

enum { ANE_BELOW = 1, ANE_ABOVE = 2, ANE_ACROSS = ANE_BELOW | ANE_ABOVE };

/* Sets the heights, and returns the sides on which there are vertices clear of the plane. */
unsigned ane_polytope_compare(ane_polytope *polytope, const ane_plane *plane);
/* After a comparison: none of the face's corners is clear of the plane. */
bool ane_polytope_face_is_level(const ane_polytope *polytope, size_t face, const ane_plane *plane);
/* After a comparison that gave ANE_ACROSS: one half, whose new face gets the tag. Only the signs
 * of the heights decide its structure, so it is closed whatever rounding has done to them. */
ane_status ane_polytope_cut(ane_polytope *polytope, bool above, uint32_t tag, ane_polytope *half);

/* The mean of the vertices, and of a face's corners: points within. */
void ane_polytope_middle(const ane_polytope *polytope, double *x);
void ane_polytope_face_middle(const ane_polytope *polytope, size_t face, double *x);
/* Returns the measure, which is at least 0, and writes the centroid. */
double ane_polytope_measure(const ane_polytope *polytope, double *centroid);

#endif
