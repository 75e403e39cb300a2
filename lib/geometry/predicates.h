/* The two questions that a Delaunay triangulation asks about points of the plane. Coordinates must
 * be so small, and on so coarse a grid, that their products neither overflow nor underflow. */
#ifndef ANE_LIB_GEOMETRY_PREDICATES_H
#define ANE_LIB_GEOMETRY_PREDICATES_H

#include <stdbool.h>

/* 1 if c is left of the line from a to b, -1 if it is right of it, and 0 if it is on it. Exact. */
int ane_turn(const double *a, const double *b, const double *c);

/* Beyond doubt, d is inside the circle through the anticlockwise a, b and c. */
bool ane_in_circle(const double *a, const double *b, const double *c, const double *d);

#endif
