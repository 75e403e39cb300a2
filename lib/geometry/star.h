/* A point from which all of a cell's surface is seen. Points are as in simplex.h. */
#ifndef ANE_LIB_GEOMETRY_STAR_H
#define ANE_LIB_GEOMETRY_STAR_H

#include "geometry/simplex.h"

enum { ANE_STAR_CORNERS = 8, ANE_STAR_TRIANGLES = 24 };

/* A closed surface within the hull of the corners. Its triangles all turn the same way. */
typedef struct {
    double corners[ANE_STAR_CORNERS][3];
    size_t count;
    ane_simplex triangles[ANE_STAR_TRIANGLES];
} ane_star;

/* A point of the hull that is about as far inside the planes of the triangles as any. False if it
 * is not inside them all. */
bool ane_star_centre(const ane_metric *metric, const ane_star *star, double *centre);

#endif
