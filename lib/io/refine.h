/* A conforming grid of simplices on which a network is nearly linear. */
#ifndef ANE_LIB_IO_REFINE_H
#define ANE_LIB_IO_REFINE_H

#include "io/grid.h"
#include "io/plot.h"

/* Fills an empty grid over a mesh with a domain in 1D to 3D. axes is [dim], and takes the bounding
 * box to the unit cube, in which lengths are measured. The caller frees the grid in any case. */
ane_status ane_refine(const ane_network *network, const ane_mesh *mesh, const ane_axis *axes,
                      ane_grid *grid);

#endif
