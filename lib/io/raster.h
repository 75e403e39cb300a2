/* One output of a network over a 2D domain, as pixels within an outline. */
#ifndef ANE_LIB_IO_RASTER_H
#define ANE_LIB_IO_RASTER_H

#include "io/plot.h"

typedef struct {
    const ane_network *network;
    const ane_mesh *mesh;
    size_t output;
    ane_axis x, y; /* over whole pixels, y rising */
} ane_raster_view;

/* Draws the image and the domain's outline. levels becomes the axis from the values to the colours'
 * levels. The network is asked only about points of the domain. */
ane_status ane_draw_raster(ane_file *file, const ane_raster_view *view, ane_axis *levels);

#endif
