/* Intervals, triangles and tetrahedra, and which side of their faces a point is on.
 *
 * Points are in the user's units, so that a face along the axes is met exactly. They have three
 * coordinates, of which those past the dimension are 0. Lengths and normals are scaled. */
#ifndef ANE_LIB_GEOMETRY_SIMPLEX_H
#define ANE_LIB_GEOMETRY_SIMPLEX_H

#include "geometry/box.h"
#include "geometry/frame.h"

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    size_t dim;
    double inverse[3]; /* of a frame's radii */
    /* A scaled length that exceeds the rounding of any coordinate. One serves all axes, since a
     * slanted face carries the rounding of one axis over to the others. */
    double grain;
} ane_metric;

ane_metric ane_metric_of(const ane_frame *frame);

static inline void ane_scaled_edge(const ane_metric *metric, const double *a, const double *b,
                                   double *edge) {
    for (size_t k = 0; k < 3; k++) {
        edge[k] = (b[k] - a[k]) * metric->inverse[k];
    }
}

/* A cell has dim + 1 corners, and a facet dim. */
typedef struct {
    size_t count;
    double x[4][3];
} ane_simplex;

/* dim!, for dim up to 3: the determinant of a simplex's edges is so many times its measure. */
static inline double ane_factorial(size_t dim) { return dim == 3 ? 6 : (dim == 2 ? 2 : 1); }

/* The corners of the face opposite corner `face` of a positive cell, in the order that makes its
 * normal point outwards. */
const uint8_t *ane_face_corners(size_t dim, size_t face);
ane_simplex ane_simplex_facet(const ane_simplex *cell, size_t face);

/* The plane of a face. Its height at a point is positive outside, and in doubt within the slack. */
typedef struct {
    double origin[3];
    double normal[3]; /* of length (dim - 1)! times the face's measure */
    double slack;
    int axis; /* that of the normal, if the face lies along the others; otherwise -1 */
} ane_wall;

ane_wall ane_simplex_wall(const ane_metric *metric, const ane_simplex *cell, size_t face);

/* Writes the unit normal in the user's units. Returns the face's measure in those units, over the
 * product of the frame's radii. */
double ane_wall_unit_normal(const ane_metric *metric, const ane_wall *wall, double *normal);

static inline double ane_wall_height(const ane_metric *metric, const ane_wall *wall,
                                     const double *x) {
    return wall->normal[0] * ((x[0] - wall->origin[0]) * metric->inverse[0]) +
           wall->normal[1] * ((x[1] - wall->origin[1]) * metric->inverse[1]) +
           wall->normal[2] * ((x[2] - wall->origin[2]) * metric->inverse[2]);
}

/* A smaller scaled measure counts as 0, so that neither its square nor its strata underflow. */
#define ANE_LEAST_MEASURE 1e-140

/* A cell's measure, negative if its corners are in the wrong order, and 0 if rounding leaves that
 * in doubt. */
double ane_simplex_measure(const ane_metric *metric, const ane_simplex *cell);
void ane_simplex_centroid(const ane_simplex *simplex, double *x);
/* Keeps one half, after dividing the longest edge. */
void ane_simplex_halve(const ane_metric *metric, ane_simplex *simplex, bool side);
/* Maps the unit cube of count - 1 dimensions onto the simplex, keeping uniform points uniform. */
void ane_simplex_map(const ane_simplex *simplex, const double *uniform, double *x);

/* The point lies in a positive cell, or within the slack of a slanted wall of it. */
bool ane_simplex_may_hold(const ane_metric *metric, const ane_simplex *cell, const double *x);

/* A positive cell with its walls and bounding box. */
typedef struct {
    ane_simplex simplex;
    ane_wall walls[4];
    double lower[3], upper[3];
} ane_solid;

void ane_solid_make(const ane_metric *metric, const ane_simplex *cell, ane_solid *solid);

/* The point surely lies in the closed cell. */
bool ane_solid_holds(const ane_metric *metric, const ane_solid *solid, const double *x);

/* Moves a point that is all but in the cell until it surely is. It stays on any wall along the
 * axes that it is on or beyond. */
void ane_solid_settle(const ane_metric *metric, const ane_solid *solid, double *x);

/* The fractions of the way along a segment between which something holds; empty if in > out. */
typedef struct {
    double in, out;
} ane_span;

/* Narrows a span to where a height that runs from `start` to `end` is at most 0. */
static inline void ane_span_narrow(ane_span *span, double start, double end) {
    if (start > 0) {
        const double in = end > 0 ? INFINITY : start / (start - end);
        span->in = in > span->in ? in : span->in;
    } else if (end > 0) {
        const double out = ane_clamp(start / (start - end), 0, ANE_ALMOST_ONE);
        span->out = out < span->out ? out : span->out;
    }
}

/* The part of a span in which a segment is in a cell, widened by a multiple of the rounding. */
ane_span ane_simplex_span(const ane_metric *metric, const ane_simplex *cell, double margin,
                          const double *from, const double *to, ane_span span);

#endif
