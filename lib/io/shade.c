/* The colour map of a 2D solution. A ReLU network is affine on a cell, so one linear gradient
 * paints the cell exactly. Higher powers are painted in tiles on which they are nearly affine. */
#include "io/picture.h"
#include "support/error.h"
#include "support/numeric.h"

enum { GRID = 128, LARGEST_TILE = 16, TILE_SAMPLES = 4 };

/* The least difference of level that shows in 8 bits a channel, and the error of a tile. */
static const double visible_level = 1.0 / 256;
static const double tile_error = 1.0 / 128;

typedef struct {
    double low, high;
} range;

static const range no_range = {INFINITY, -INFINITY};

static void include(range *values, double value) {
    *values = (range){fmin(values->low, value), fmax(values->high, value)};
}

/* A convex region as seen along the direction in which the values rise. */
typedef struct {
    ane_pixel centre, uphill; /* of unit length, or zero */
    range distances, values;
} slope;

static ane_status slope_at(const ane_picture *picture, const double *point, slope *out) {
    double gradients[ANE_MAX_OUTPUTS * 2];
    ANE_TRY(ane_network_evaluate_gradient(picture->network, 1, point, NULL, gradients));
    const double dx = gradients[2 * picture->output] / (picture->x.to - picture->x.from);
    const double dy = gradients[2 * picture->output + 1] / (picture->y.to - picture->y.from);
    const double length = dx == 0 && dy == 0 ? 1 : hypot(dx, dy);
    *out =
        (slope){ane_picture_pixel(picture, point), {dx / length, dy / length}, no_range, no_range};
    return ANE_OK;
}

static double distance_uphill(const ane_picture *picture, const slope *region,
                              const double *point) {
    const ane_pixel at = ane_picture_pixel(picture, point);
    return (at.x - region->centre.x) * region->uphill.x +
           (at.y - region->centre.y) * region->uphill.y;
}

static ane_status add_corner(const ane_picture *picture, const double *point, slope *region) {
    double value = 0;
    ANE_TRY(ane_picture_value(picture, point, &value));
    include(&region->values, value);
    include(&region->distances, distance_uphill(picture, region, point));
    return ANE_OK;
}

static ane_status cell_slope(const ane_picture *picture, size_t cell, slope *region) {
    double point[2];
    ANE_TRY(ane_partition_cell_centroid(picture->partition, cell, point));
    ane_frame_to_scaled(picture->frame, point, point);
    ANE_TRY(slope_at(picture, point, region));
    for (size_t p = 0; p < ane_partition_cell_piece_count(picture->partition, cell); p++) {
        const ane_picture_piece piece = ane_picture_piece_of(picture, cell, p);
        for (size_t v = 0; v < piece.count; v++) {
            ane_picture_vertex(picture, piece, v, point);
            ANE_TRY(add_corner(picture, point, region));
        }
    }
    return ANE_OK;
}

/* Writes the trace as a shape. A sliver gets its middle colour, since renderers lose precision on
 * a gradient much shorter than a pixel. */
static void paint(ane_picture *picture, const ane_axis *levels, const slope *region, size_t id) {
    const double low = ane_axis_pixel(levels, region->values.low);
    const double high = ane_axis_pixel(levels, region->values.high);
    const range along = region->distances;
    if (high - low < visible_level || along.high - along.low < 0.5) {
        ane_print(picture->file, "<path fill=\"%s\"", ane_colour((low + high) / 2).text);
    } else {
        const double line[] = {region->centre.x + along.low * region->uphill.x,
                               region->centre.y + along.low * region->uphill.y,
                               region->centre.x + along.high * region->uphill.x,
                               region->centre.y + along.high * region->uphill.y};
        ane_plot_gradient(picture->file, id, line, low, high);
        ane_print(picture->file, "<path fill=\"url(#g%zu)\"", id);
    }
    ane_svg_path_write(&picture->trace, picture->file);
}

static ane_status paint_cells(ane_picture *picture, const ane_axis *levels) {
    for (size_t cell = 0; cell < ane_partition_cell_count(picture->partition); cell++) {
        ANE_TRY(ane_picture_trace_cell(picture, cell));
        ane_svg_path_cancel(&picture->trace);
        if (picture->trace.count > 0) {
            slope region;
            ANE_TRY(cell_slope(picture, cell, &region));
            paint(picture, levels, &region, cell + 1);
        }
    }
    return ANE_OK;
}

/* A square of the grid: `size` steps each way from the grid point (i, j). */
typedef struct {
    size_t i, j, size;
} tile;

static void tile_point(tile square, double across, double up, double *point) {
    point[0] = ((double)square.i + across * (double)square.size) * 2 / GRID - 1;
    point[1] = ((double)square.j + up * (double)square.size) * 2 / GRID - 1;
}

/* Also finds how far, in levels, the network strays from the gradient that would paint the tile. */
static ane_status tile_slope(const ane_picture *picture, const ane_axis *levels, tile square,
                             slope *region, double *error) {
    double point[2];
    tile_point(square, 0.5, 0.5, point);
    ANE_TRY(slope_at(picture, point, region));
    for (unsigned corner = 0; corner < 4; corner++) {
        tile_point(square, corner & 1U, corner >> 1U, point);
        ANE_TRY(add_corner(picture, point, region));
    }
    const ane_axis ramp = {region->distances.low, region->distances.high + 1e-9,
                           ane_axis_pixel(levels, region->values.low),
                           ane_axis_pixel(levels, region->values.high), false};
    *error = 0;
    for (int i = 0; i <= TILE_SAMPLES; i++) {
        for (int j = 0; j <= TILE_SAMPLES; j++) {
            double value = 0;
            tile_point(square, (double)i / TILE_SAMPLES, (double)j / TILE_SAMPLES, point);
            ANE_TRY(ane_picture_value(picture, point, &value));
            const double painted = ane_axis_pixel(&ramp, distance_uphill(picture, region, point));
            *error = fmax(*error, fabs(ane_clamp(painted, 0, 1) -
                                       ane_clamp(ane_axis_pixel(levels, value), 0, 1)));
        }
    }
    return ANE_OK;
}

static ane_status trace_tile(ane_picture *picture, tile square) {
    static const double corners[5][2] = {{0, 0}, {1, 0}, {1, 1}, {0, 1}, {0, 0}};
    for (int c = 0; c < 4; c++) {
        double from[2], to[2];
        tile_point(square, corners[c][0], corners[c][1], from);
        tile_point(square, corners[c + 1][0], corners[c + 1][1], to);
        ANE_TRY(ane_svg_path_add(&picture->trace, ane_picture_pixel(picture, from),
                                 ane_picture_pixel(picture, to)));
    }
    return ANE_OK;
}

/* Paints one of the largest tiles, quartering it where it is too curved. */
static ane_status paint_quadtree(ane_picture *picture, const ane_axis *levels, tile root) {
    tile pending[LARGEST_TILE] = {root}; /* each halving adds three */
    for (size_t count = 1; count > 0;) {
        const tile square = pending[--count];
        slope region;
        double error = 0;
        ANE_TRY(tile_slope(picture, levels, square, &region, &error));
        if (error > tile_error && square.size > 1) {
            const size_t half = square.size / 2;
            for (size_t q = 0; q < 4; q++) {
                pending[count++] = (tile){square.i + q % 2 * half, square.j + q / 2 * half, half};
            }
        } else {
            ANE_TRY(trace_tile(picture, square));
            paint(picture, levels, &region, square.j * GRID + square.i + 1);
        }
    }
    return ANE_OK;
}

static ane_status paint_tiles(ane_picture *picture, const ane_axis *levels) {
    for (size_t cell = 0; cell < ane_partition_cell_count(picture->partition); cell++) {
        ANE_TRY(ane_picture_trace_cell(picture, cell));
    }
    ane_svg_path_cancel(&picture->trace);
    ane_print(picture->file, "<path id=\"domain\" fill=\"none\"");
    ane_svg_path_write(&picture->trace, picture->file);
    ane_print(picture->file, "<clipPath id=\"inside\"><use xlink:href=\"#domain\"/></clipPath>\n"
                             "<g clip-path=\"url(#inside)\" stroke=\"none\">\n");
    for (size_t j = 0; j < GRID; j += LARGEST_TILE) {
        for (size_t i = 0; i < GRID; i += LARGEST_TILE) {
            ANE_TRY(paint_quadtree(picture, levels, (tile){i, j, LARGEST_TILE}));
        }
    }
    ane_print(picture->file, "</g>\n");
    return ANE_OK;
}

/* A higher power can have its extremes away from the vertices. */
static ane_status include_grid(const ane_picture *picture, range *values) {
    const ane_frame plane = {2, picture->frame->centre, picture->frame->radius};
    for (size_t index = 0; index < (size_t)GRID * GRID; index++) {
        double point[2], x[2];
        size_t cell = 0;
        tile_point((tile){index % GRID, index / GRID, 1}, 0.5, 0.5, point);
        ane_frame_to_user(&plane, point, x);
        ANE_TRY(ane_partition_locate(picture->partition, 1, x, &cell));
        if (cell != SIZE_MAX) {
            double value = 0;
            ANE_TRY(ane_picture_value(picture, point, &value));
            include(values, value);
        }
    }
    return ANE_OK;
}

/* A spike in a cell too small to see must not use up the colours, so such cells are left out. */
static ane_status find_range(const ane_picture *picture, range *values) {
    const size_t cells = ane_partition_cell_count(picture->partition);
    double largest = 0;
    for (size_t cell = 0; cell < cells; cell++) {
        largest = fmax(largest, ane_partition_cell_measure(picture->partition, cell));
    }
    for (size_t cell = 0; cell < cells; cell++) {
        if (ane_partition_cell_measure(picture->partition, cell) >= 1e-6 * largest) {
            slope region;
            ANE_TRY(cell_slope(picture, cell, &region));
            include(values, region.values.low);
            include(values, region.values.high);
        }
    }
    return !ane_shape_is_piecewise_linear(&picture->network->shape) ? include_grid(picture, values)
                                                                    : ANE_OK;
}

ane_status ane_picture_shade(ane_picture *picture, ane_axis *levels) {
    range values = no_range;
    ANE_TRY(find_range(picture, &values));
    *levels = ane_value_axis(values.low, values.high, 0, 1);
    ane_print(picture->file, "<defs><g id=\"solution\">\n");
    ANE_TRY(!ane_shape_is_piecewise_linear(&picture->network->shape)
                ? paint_tiles(picture, levels)
                : paint_cells(picture, levels));
    ane_print(picture->file, "</g></defs>\n");
    return ANE_OK;
}
