/* How to divide a quadrilateral, in the plane or in space, into triangles. Points are as in
 * simplex.h. */
#ifndef ANE_LIB_GEOMETRY_QUADRILATERAL_H
#define ANE_LIB_GEOMETRY_QUADRILATERAL_H

#include "geometry/simplex.h"

/* The corners go round it. */
typedef struct {
    double x[4][3];
} ane_quadrilateral;

/* It is further from a plane than rounding explains, and four triangles about the mean of its
 * corners cover it without a fold. */
bool ane_quadrilateral_is_warped(const ane_metric *metric, const ane_quadrilateral *q);

/* The corner, 0 or 1, that a diagonal should start from. It is 0 unless that would make a fold, or
 * a much smaller triangle. */
size_t ane_quadrilateral_diagonal(const ane_metric *metric, const ane_quadrilateral *q);

#endif
