/* A coarse grid over the scaled bounding box that tells how far each place is from the boundary, at
 * least. Most steps of a walk are shorter than that, and need no search. */
#ifndef ANE_LIB_GEOMETRY_CLEARANCE_H
#define ANE_LIB_GEOMETRY_CLEARANCE_H

#include "geometry/bvh.h"
#include "support/numeric.h"

typedef struct {
    size_t dim, side;
    uint8_t *steps; /* [side^dim], to the nearest blocked cell; a diagonal step counts as one */
} ane_clearance;

/* A grid in which no cell is blocked. The caller frees grid->steps. */
ane_status ane_clearance_make(size_t dim, ane_clearance *grid);
/* Blocks the cells that meet the bounds and come within a height of the plane through a point. */
void ane_clearance_block(ane_clearance *grid, const ane_bounds *bounds, const double *point,
                         const double *normal, double height);
/* Counts the steps, once all is blocked. */
void ane_clearance_spread(ane_clearance *grid);

static inline size_t ane_clearance_index(const ane_clearance *grid, double x) {
    return (size_t)(int)ane_clamp((x + 1) / 2 * (double)grid->side, 0, (double)grid->side - 1);
}

/* If true, the segment meets no blocked cell. */
static inline bool ane_clearance_spans(const ane_clearance *grid, const double *from,
                                       const double *to) {
    size_t cell = 0;
    size_t steps = 0;
    for (size_t k = grid->dim; k-- > 0;) {
        const size_t a = ane_clearance_index(grid, from[k]);
        const size_t b = ane_clearance_index(grid, to[k]);
        cell = cell * grid->side + (a + b) / 2;
        steps = ane_max(steps, ane_max(a, b) - (a + b) / 2);
    }
    return steps < grid->steps[cell];
}

#endif
