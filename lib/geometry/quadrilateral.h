/* How to divide a quadrilateral, in the plane or in space, into triangles. Points are as in
 * simplex.h. */
#ifndef ANE_LIB_GEOMETRY_QUADRILATERAL_H
#define ANE_LIB_GEOMETRY_QUADRILATERAL_H

#include "geometry/simplex.h"

/* The corners go round it. */
typedef struct {
    double x[4][3];
} ane_quadrilateral;

/* It is as near to a plane as rounding explains. */
bool ane_quadrilateral_is_flat(const ane_metric *metric, const ane_quadrilateral *q);

/* A point in space sees the four triangles about the mean of the corners all from one side. */
bool ane_quadrilateral_fan_is_seen(const ane_metric *metric, const ane_quadrilateral *q,
                                   const double *point);

/* The corner, 0 or 1, that a diagonal should start from. It is 0 unless that would make a fold, or
 * a much smaller triangle. */
size_t ane_quadrilateral_diagonal(const ane_metric *metric, const ane_quadrilateral *q);

#endif
