/* Loose edges, joined into a short SVG path. Its length follows what can be seen of the shape, and
 * not the number of mesh cells that make it up. */
#ifndef ANE_LIB_IO_TRACE_H
#define ANE_LIB_IO_TRACE_H

#include "io/file.h"

#include <stdbool.h>

typedef struct {
    double x, y;
} ane_pixel;

/* Starts zeroed. The owner frees edges. */
typedef struct {
    struct ane_edge *edges;
    size_t count, capacity;
} ane_svg_path;

/* Rounds the ends to a hundredth of a pixel, and drops the edge if they then meet. */
ane_status ane_svg_path_add(ane_svg_path *trace, ane_pixel from, ane_pixel to);

/* Drops each pair of opposite edges, which leaves the outline of polygons that were added whole. */
void ane_svg_path_cancel(ane_svg_path *trace);

/* Ends a <path element with its data, and empties the trace. */
void ane_svg_path_write(ane_svg_path *trace, ane_file *file);

#endif
