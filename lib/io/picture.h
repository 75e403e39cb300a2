/* A picture of a partition in the making. Points are in the mesh's scaled coordinates, so that no
 * units can overflow a slope. */
#ifndef ANE_LIB_IO_PICTURE_H
#define ANE_LIB_IO_PICTURE_H

#include "io/plot.h"
#include "io/trace.h"
#include "network.h"

#include <ane/partition.h>

typedef struct {
    ane_file *file;
    const ane_partition *partition;
    const ane_frame *frame; /* the mesh's */
    ane_network *network;   /* of scaled points */
    size_t output;
    ane_axis x, y; /* in the user's units; y shows the values in 1D */
    ane_svg_path trace;
} ane_picture;

/* A convex piece of a cell. */
typedef struct {
    size_t count;
    const double *vertices;
} ane_picture_piece;

static inline ane_picture_piece ane_picture_piece_of(const ane_picture *picture, size_t cell,
                                                     size_t piece) {
    ane_picture_piece found = {0};
    (void)ane_partition_cell_vertices(picture->partition, cell, piece, &found.count,
                                      &found.vertices);
    return found;
}

static inline void ane_picture_vertex(const ane_picture *picture, ane_picture_piece piece,
                                      size_t vertex, double *point) {
    ane_frame_to_scaled(picture->frame, piece.vertices + vertex % piece.count * picture->frame->dim,
                        point);
}

static inline ane_pixel ane_picture_pixel(const ane_picture *picture, const double *point) {
    return (ane_pixel){picture->x.from + (point[0] + 1) / 2 * (picture->x.to - picture->x.from),
                       picture->y.from + (point[1] + 1) / 2 * (picture->y.to - picture->y.from)};
}

static inline ane_status ane_picture_value(const ane_picture *picture, const double *point,
                                           double *value) {
    double values[ANE_MAX_OUTPUTS] = {0};
    const ane_status status = ane_network_evaluate(picture->network, 1, point, values);
    *value = values[picture->output];
    return status;
}

/* Adds a cell's pieces to the trace, whole. In 1D they are bands of the plot's full height. */
ane_status ane_picture_trace_cell(ane_picture *picture, size_t cell);

/* In 2D: finds the range of the values, as an axis from 0 to 1, and defines the group "solution" of
 * shapes in the colours of their values. */
ane_status ane_picture_shade(ane_picture *picture, ane_axis *levels);

#endif
