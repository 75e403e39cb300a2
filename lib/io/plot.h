/* What the SVG pictures share: the page, axes, legends and colours. Lengths are in pixels. */
#ifndef ANE_LIB_IO_PLOT_H
#define ANE_LIB_IO_PLOT_H

#include "io/file.h"
#include "io/text.h"
#include "io/trace.h"

#include <stdbool.h>

/* Room for the title, for a vertical axis's labels and for a horizontal one's; a legend's grid. */
enum {
    ANE_PLOT_TOP = 48,
    ANE_PLOT_LEFT = 84,
    ANE_PLOT_BELOW = 68,
    ANE_PLOT_RIGHT = 28,
    ANE_LEGEND_COLUMN = 128,
    ANE_LEGEND_ROW = 20
};

/* The sizes of a graph, and the width of a colour scale. */
enum { ANE_GRAPH_WIDTH = 720, ANE_GRAPH_HEIGHT = 380, ANE_SCALE_WIDTH = 16 };

/* Maps the values from low to high onto the pixels from `from` to `to`. */
typedef struct {
    double low, high, from, to;
    bool logarithmic;
} ane_axis;

/* A range that is empty, or only rounding, is widened. */
ane_axis ane_value_axis(double low, double high, double from, double to);
/* The positive range is widened to labelled ticks. */
ane_axis ane_log_axis(double low, double high, double from, double to);
/* As ane_value_axis, but logarithmic if that is wished for and the range spans a decade. */
ane_axis ane_scaled_axis(double low, double high, double from, double to, bool logarithmic);
/* The same for the values of a graph, with some room above and below. */
ane_axis ane_graph_axis(double low, double high, bool logarithmic);
double ane_axis_pixel(const ane_axis *axis, double value);
/* The inverse, which stays within the axis's range. */
double ane_axis_value(const ane_axis *axis, double pixel);

/* The width and height of a 2D domain's panel, given its height over its width. */
ane_pixel ane_panel_size(double ratio);
/* "u", or "u[output]" for one of several. */
ane_number ane_value_name(const ane_network *network, size_t output);

/* A coordinate for an attribute. */
static inline ane_number ane_px(double pixels) { return ane_rounded(pixels, 6); }

/* The title is a checked label, or NULL. */
void ane_plot_begin(ane_file *file, double width, double height, const char *title);
void ane_plot_end(ane_file *file);

/* The rectangle that two axes span. style is further attributes, here and below. */
void ane_plot_rectangle(ane_file *file, const ane_axis *x, const ane_axis *y, const char *style);
/* Draws a frame, with ticks and names below it and to its left. A NULL name leaves that axis out.
 */
void ane_plot_axes(ane_file *file, const ane_axis *x, const char *x_name, const ane_axis *y,
                   const char *y_name);
/* Entry `index` of a legend under a plot, as a stroke of this style. */
void ane_plot_legend(ane_file *file, const ane_axis *x, const ane_axis *y, size_t index,
                     const char *style, const char *name);

/* "#rrggbb" of the viridis map, which is perceptually uniform, from level 0 to level 1. */
ane_number ane_colour(double level);
/* The same as 0xrrggbb. */
uint32_t ane_colour_bits(double level);
/* Defines the gradient "g<id>" through the map's levels from low to high, along x1, y1, x2, y2. */
void ane_plot_gradient(ane_file *file, size_t id, const double *line, double low, double high);
/* The colours' scale, at the left of the page and as high as the axis y. It takes the id 0. */
void ane_plot_colour_scale(ane_file *file, const ane_axis *levels, const ane_axis *y,
                           const char *name);

#endif
