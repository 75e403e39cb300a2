/* The SVG of a solution. In 1D it is a graph over its breaking points. In 2D the colour map and the
 * breaking lines stand side by side, since a few hundred lines would hide the colours. */
#include "io/picture.h"

#include "mesh/mesh.h"
#include "partition.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <ane/io.h>
#include <stdio.h>

enum { CURVE_SAMPLES = 360 }; /* across the domain, for a power above 1 */

static const char marked_colour[] = "#f7c948";

typedef struct {
    const ane_partition *partition;
    size_t output;
    const unsigned char *marked;
    const char *title;
} request;

typedef struct {
    char text[96];
} short_text;

/* Okabe and Ito's colours, which the colour-blind can tell apart; then the same with dashes. */
static short_text layer_style(size_t layer) {
    static const char *const colours[] = {"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                          "#000000", "#56b4e9", "#e69f00", "#777777"};
    static const char *const dashes[] = {"none", "6 2", "2 2", "6 2 2 2"};
    short_text style;
    (void)snprintf(style.text, sizeof style.text,
                   "fill=\"none\" stroke=\"%s\" stroke-dasharray=\"%s\"", colours[layer % 8],
                   dashes[layer / 8 % 4]);
    return style;
}

/* The corners of a piece: its vertices in 2D, and those of a band over it in 1D. */
static ane_pixel corner(const ane_picture *picture, ane_picture_piece piece, size_t index) {
    double point[2] = {0, index % 4 < 2 ? -1 : 1};
    ane_picture_vertex(picture, piece, picture->frame->dim == 1 ? (index + 1) / 2 : index, point);
    return ane_picture_pixel(picture, point);
}

ane_status ane_picture_trace_cell(ane_picture *picture, size_t cell) {
    for (size_t p = 0; p < ane_partition_cell_piece_count(picture->partition, cell); p++) {
        const ane_picture_piece piece = ane_picture_piece_of(picture, cell, p);
        for (size_t c = 0; c < (picture->frame->dim == 1 ? 4 : piece.count); c++) {
            ANE_TRY(ane_svg_path_add(&picture->trace, corner(picture, piece, c),
                                     corner(picture, piece, c + 1)));
        }
    }
    return ANE_OK;
}

/* Every break is added from one side and in one direction, so that its parts join up. */
static ane_status trace_breaks(ane_picture *picture, size_t cell, size_t p, size_t layer) {
    const ane_picture_piece piece = ane_picture_piece_of(picture, cell, p);
    for (size_t f = 0; f < piece.count; f++) {
        const ane_facet facet = ane_partition_facet(picture->partition, cell, p, f);
        if (facet.kind == ANE_FACET_BREAK && facet.layer == layer && facet.neighbour > cell) {
            const size_t first = picture->frame->dim == 1 ? 3 - 2 * f : f;
            const ane_pixel a = corner(picture, piece, first);
            const ane_pixel b = corner(picture, piece, first + 1);
            const bool forward = fabs(a.x - b.x) > 1e-6 ? a.x < b.x : a.y < b.y;
            ANE_TRY(ane_svg_path_add(&picture->trace, forward ? a : b, forward ? b : a));
        }
    }
    return ANE_OK;
}

static ane_status draw_layer(ane_picture *picture, size_t layer) {
    for (size_t cell = 0; cell < ane_partition_cell_count(picture->partition); cell++) {
        for (size_t p = 0; p < ane_partition_cell_piece_count(picture->partition, cell); p++) {
            ANE_TRY(trace_breaks(picture, cell, p, layer));
        }
    }
    ane_print(picture->file, "<path id=\"layer%zu\" %s stroke-width=\"0.9\"", layer,
              layer_style(layer).text);
    ane_svg_path_write(&picture->trace, picture->file);
    return ANE_OK;
}

static ane_status draw_marked(ane_picture *picture, const unsigned char *marked) {
    for (size_t cell = 0; cell < ane_partition_cell_count(picture->partition); cell++) {
        ANE_TRY(marked[cell] ? ane_picture_trace_cell(picture, cell) : ANE_OK);
    }
    ane_svg_path_cancel(&picture->trace);
    /* The stroke shows cells that are thinner than a pixel. */
    ane_print(picture->file, "<path id=\"marked\" fill=\"%s\" stroke=\"%s\" stroke-width=\"3\"",
              marked_colour, marked_colour);
    ane_svg_path_write(&picture->trace, picture->file);
    return ANE_OK;
}

static ane_status draw_partition(ane_picture *picture, const unsigned char *marked) {
    ANE_TRY(marked ? draw_marked(picture, marked) : ANE_OK);
    for (size_t layer = 0; layer < ane_network_depth(picture->network); layer++) {
        ANE_TRY(draw_layer(picture, layer));
    }
    return ANE_OK;
}

/* `across` gives the legend's left end and its width. */
static void draw_legend(const ane_picture *picture, const ane_axis *across, bool marked) {
    const size_t depth = ane_network_depth(picture->network);
    short_text text;
    ane_print(picture->file, "<g stroke-width=\"2\">\n");
    for (size_t layer = 0; layer < depth; layer++) {
        (void)snprintf(text.text, sizeof text.text, "layer %zu (%zu)", layer,
                       ane_network_width(picture->network, layer));
        ane_plot_legend(picture->file, across, &picture->y, layer, layer_style(layer).text,
                        text.text);
    }
    if (marked) {
        (void)snprintf(text.text, sizeof text.text, "stroke=\"%s\" stroke-width=\"12\"",
                       marked_colour);
        ane_plot_legend(picture->file, across, &picture->y, depth, text.text, "marked cells");
    }
    ane_print(picture->file, "</g>\n");
}

static void begin_page(const ane_picture *picture, const request *wish, double width,
                       size_t legend_width) {
    const size_t entries = ane_network_depth(picture->network) + (wish->marked ? 1 : 0);
    const size_t rows = (entries - 1) / (legend_width / ANE_LEGEND_COLUMN) + 1;
    ane_plot_begin(picture->file, width,
                   picture->y.from + ANE_PLOT_BELOW + (double)(rows * ANE_LEGEND_ROW), wish->title);
}

static ane_axis domain_axis(const ane_frame *frame, size_t k, double from, double to) {
    return (ane_axis){frame->centre[k] - frame->radius[k], frame->centre[k] + frame->radius[k],
                      from, to, false};
}

/* Goes along the graph over one interval. It widens `seen` to the values, or, if that is NULL, adds
 * the graph to the trace. */
static ane_status follow_interval(ane_picture *picture, ane_picture_piece piece, ane_axis *seen) {
    double ends[2] = {0};
    ane_picture_vertex(picture, piece, 0, ends);
    ane_picture_vertex(picture, piece, 1, ends + 1);
    const double samples =
        !ane_shape_is_piecewise_linear(&picture->network->shape) ? CURVE_SAMPLES : 0;
    const size_t steps = 1 + (size_t)(samples * fabs(ends[1] - ends[0]) / 2);
    ane_pixel last = {0};
    for (size_t i = 0; i <= steps; i++) {
        const double t = (double)i / (double)steps;
        const double point[2] = {(1 - t) * ends[0] + t * ends[1], 0};
        double value = 0;
        ANE_TRY(ane_picture_value(picture, point, &value));
        if (seen) {
            seen->low = fmin(seen->low, value);
            seen->high = fmax(seen->high, value);
        } else {
            const ane_pixel next = {ane_picture_pixel(picture, point).x,
                                    ane_axis_pixel(&picture->y, value)};
            ANE_TRY(i > 0 ? ane_svg_path_add(&picture->trace, last, next) : ANE_OK);
            last = next;
        }
    }
    return ANE_OK;
}

static ane_status follow_graph(ane_picture *picture, ane_axis *seen) {
    for (size_t cell = 0; cell < ane_partition_cell_count(picture->partition); cell++) {
        for (size_t p = 0; p < ane_partition_cell_piece_count(picture->partition, cell); p++) {
            ANE_TRY(follow_interval(picture, ane_picture_piece_of(picture, cell, p), seen));
        }
    }
    return ANE_OK;
}

static ane_status draw_graph(ane_picture *picture, const request *wish) {
    ane_axis seen = {.low = INFINITY, .high = -INFINITY};
    ANE_TRY(follow_graph(picture, &seen));
    picture->x = domain_axis(picture->frame, 0, ANE_PLOT_LEFT, ANE_PLOT_LEFT + ANE_GRAPH_WIDTH);
    picture->y = ane_graph_axis(seen.low, seen.high, false);
    begin_page(picture, wish, picture->x.to + ANE_PLOT_RIGHT, ANE_GRAPH_WIDTH);
    ane_print(picture->file, "<g opacity=\"0.6\">\n");
    ANE_TRY(draw_partition(picture, wish->marked));
    ANE_TRY(follow_graph(picture, NULL));
    ane_print(picture->file, "</g>\n<path id=\"solution\" fill=\"none\" stroke=\"#222\" "
                             "stroke-width=\"2\" stroke-linecap=\"round\"");
    ane_svg_path_write(&picture->trace, picture->file);
    ane_plot_axes(picture->file, &picture->x, "x", &picture->y,
                  ane_value_name(picture->network, picture->output).text);
    draw_legend(picture, &picture->x, wish->marked);
    return ANE_OK;
}

/* The stroke, half hidden by what follows, outlines the domain. Smoothed shapes let the ground show
 * along their shared edges, so an unsmoothed copy lies beneath them. */
static void draw_solution(ane_file *file) {
    ane_print(file, "<use xlink:href=\"#solution\" stroke=\"#000\" stroke-width=\"2\"/>\n"
                    "<use xlink:href=\"#solution\" shape-rendering=\"crispEdges\"/>\n"
                    "<use xlink:href=\"#solution\"/>\n");
}

static ane_status draw_panels(ane_picture *picture, const request *wish) {
    const ane_pixel size = ane_panel_size(picture->frame->radius[1] / picture->frame->radius[0]);
    const double width = size.x;
    const double left = 2 * ANE_PLOT_LEFT + ANE_SCALE_WIDTH;
    const double shift = width + ANE_PLOT_LEFT;
    picture->x = domain_axis(picture->frame, 0, left, left + width);
    picture->y = domain_axis(picture->frame, 1, ANE_PLOT_TOP + size.y, ANE_PLOT_TOP);
    const double right = picture->x.to + shift;
    const ane_axis legend = {0, 1, fmin(left + shift, right - 3 * ANE_LEGEND_COLUMN), right, false};
    begin_page(picture, wish, right + ANE_PLOT_RIGHT, (size_t)(legend.to - legend.from));

    ane_axis levels;
    ANE_TRY(ane_picture_shade(picture, &levels));
    ane_plot_colour_scale(picture->file, &levels, &picture->y,
                          ane_value_name(picture->network, picture->output).text);
    draw_solution(picture->file);
    ane_plot_axes(picture->file, &picture->x, "x", &picture->y, "y");

    ane_print(picture->file, "<g transform=\"translate(%s)\">\n", ane_px(shift).text);
    draw_solution(picture->file);
    ane_plot_rectangle(picture->file, &picture->x, &picture->y, "fill=\"#fff\" opacity=\"0.85\"");
    ANE_TRY(draw_partition(picture, wish->marked));
    ane_plot_axes(picture->file, &picture->x, "x", &picture->y, "y");
    ane_print(picture->file, "</g>\n");
    draw_legend(picture, &legend, wish->marked);
    return ANE_OK;
}

static ane_status write_picture(ane_file *file, const void *subject) {
    const request *wish = subject;
    const ane_frame *frame = ane_mesh_frame(ane_partition_mesh(wish->partition));
    ane_picture picture = {
        .file = file, .partition = wish->partition, .frame = frame, .output = wish->output};
    ANE_TRY(ane_network_assign(&picture.network, ane_partition_network(wish->partition)));
    ane_frame *own = &picture.network->frame;
    ane_frame_to_scaled(frame, own->centre, own->centre);
    for (size_t k = 0; k < frame->dim; k++) {
        own->radius[k] /= frame->radius[k];
    }
    const ane_status status =
        frame->dim == 1 ? draw_graph(&picture, wish) : draw_panels(&picture, wish);
    ane_plot_end(file);
    ane_network_destroy(picture.network);
    free(picture.trace.edges);
    return status;
}

ane_status ane_partition_write_svg(const ane_partition *partition, size_t output,
                                   const unsigned char *marked, const char *title,
                                   const char *path) {
    if (!partition) {
        return ANE_REJECT("partition is NULL");
    }
    const ane_network *network = ane_partition_network(partition);
    if (ane_network_dim(network) > 2) {
        return ANE_REPORT(ANE_FAIL(
            ANE_ERR_UNSUPPORTED,
            "partition has %zu dimensions, and only 1 or 2 can be drawn; write VTK instead",
            ane_network_dim(network)));
    }
    if (output >= ane_network_outputs(network)) {
        return ANE_REJECT("output is %zu, but the network has %zu", output,
                          ane_network_outputs(network));
    }
    ANE_TRY(ANE_REPORT(ane_check_label("title", title)));
    return ANE_REPORT(
        ane_write_file(path, write_picture, &(request){partition, output, marked, title}));
}
