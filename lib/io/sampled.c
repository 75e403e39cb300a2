/* Any network over a mesh, as SVG and as VTK. These need no cells, since they sample it. */
#include "io/raster.h"
#include "io/refine.h"
#include "mesh/mesh.h"
#include "network/surroundings.h"
#include "support/error.h"
#include "support/memory.h"

#include <ane/io.h>
#include <math.h>

typedef struct {
    const ane_network *network;
    const ane_mesh *mesh;
    size_t output;
    const char *title;
    ane_axis axes[3]; /* from the bounding box to the unit cube */
} subject;

/* Checks the network against the mesh, and finds the axes. */
static ane_status prepare(subject *s, size_t most, const char *advice) {
    if (!s->network || !s->mesh) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "%s is NULL", s->network ? "mesh" : "network");
    }
    const size_t dim = ane_mesh_dim(s->mesh);
    if (ane_network_dim(s->network) != dim) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "network has %zu dimensions, but mesh has %zu",
                        ane_network_dim(s->network), dim);
    }
    if (dim > most) {
        return ANE_FAIL(ANE_ERR_UNSUPPORTED, "mesh has %zu dimensions, and at most %zu can be %s",
                        dim, most, advice);
    }
    if (!ane_mesh_has_domain(s->mesh)) {
        return ANE_FAIL(ANE_ERR_UNSUPPORTED, "mesh is a quadrature without a domain to sample");
    }
    double corners[2][3];
    ane_mesh_to_user(s->mesh, (const double[]){-1, -1, -1}, corners[0]);
    ane_mesh_to_user(s->mesh, (const double[]){1, 1, 1}, corners[1]);
    for (size_t c = 0; c < 2; c++) {
        if (ane_check_input(s->network, c, corners[c]) != ANE_OK) {
            return ANE_FAIL(ANE_ERR_ARGUMENT,
                            "mesh reaches to %s, which is outside the network's range or not "
                            "positive on a logarithmic axis",
                            ane_format_point(dim, corners[c]).text);
        }
    }
    for (size_t k = 0; k < dim; k++) {
        const double low = corners[0][k];
        const double high = corners[1][k];
        const ane_axis wished = ane_scaled_axis(low, high, 0, 1, s->network->logarithmic.input[k]);
        s->axes[k] = (ane_axis){low, high, 0, 1, wished.logarithmic};
    }
    return ANE_OK;
}

static ane_axis placed(ane_axis axis, double from, double to) {
    axis.from = from;
    axis.to = to;
    return axis;
}

static ane_status begin_graph(ane_file *file, const subject *s, const ane_grid *grid,
                              const double *values, ane_svg_path *trace) {
    const size_t outputs = ane_network_outputs(s->network);
    double low = INFINITY;
    double high = -INFINITY;
    for (size_t i = 0; i < grid->points; i++) {
        low = fmin(low, values[i * outputs + s->output]);
        high = fmax(high, values[i * outputs + s->output]);
    }
    const ane_axis x = placed(s->axes[0], ANE_PLOT_LEFT, ANE_PLOT_LEFT + ANE_GRAPH_WIDTH);
    const ane_axis y = ane_graph_axis(low, high, s->network->logarithmic.output[s->output]);
    for (size_t at = 0; at < grid->nodes.count; at += 2) {
        ane_pixel ends[2];
        for (size_t side = 0; side < 2; side++) {
            const size_t node = grid->nodes.items[at + side];
            ends[side] = (ane_pixel){ane_axis_pixel(&x, grid->x[node]),
                                     ane_axis_pixel(&y, values[node * outputs + s->output])};
        }
        ANE_TRY(ane_svg_path_add(trace, ends[0], ends[1]));
    }
    ane_plot_begin(file, x.to + ANE_PLOT_RIGHT, y.from + ANE_PLOT_BELOW, s->title);
    ane_plot_axes(file, &x, "x", &y, ane_value_name(s->network, s->output).text);
    return ANE_OK;
}

static ane_status draw_graph(ane_file *file, const void *request) {
    const subject *s = request;
    ane_grid grid = {.dim = 1};
    ane_svg_path trace = {0};
    double *values = NULL;
    ane_status status = ane_refine(s->network, s->mesh, s->axes, &grid);
    if (status == ANE_OK) {
        values = ane_alloc(grid.points, ane_network_outputs(s->network) * sizeof(double));
        status =
            values ? ane_network_evaluate(s->network, grid.points, grid.x, values) : ANE_ERR_MEMORY;
    }
    if (status == ANE_OK) {
        status = begin_graph(file, s, &grid, values, &trace);
    }
    if (status == ANE_OK) {
        ane_print(file, "<path id=\"solution\" fill=\"none\" stroke=\"#0072b2\" "
                        "stroke-width=\"2\" stroke-linecap=\"round\"");
        ane_svg_path_write(&trace, file);
        ane_plot_end(file);
    }
    free(trace.edges);
    free(values);
    ane_grid_free(&grid);
    return status;
}

static ane_status draw_map(ane_file *file, const void *request) {
    const subject *s = request;
    const double *radius = ane_mesh_frame(s->mesh)->radius;
    const bool has_shape = !s->axes[0].logarithmic && !s->axes[1].logarithmic;
    const ane_pixel size = ane_panel_size(has_shape ? radius[1] / radius[0] : 1);
    const double left = 2 * ANE_PLOT_LEFT + ANE_SCALE_WIDTH;
    const ane_raster_view view = {s->network, s->mesh, s->output,
                                  placed(s->axes[0], left, left + size.x),
                                  placed(s->axes[1], ANE_PLOT_TOP + size.y, ANE_PLOT_TOP)};
    ane_axis levels;
    ane_plot_begin(file, view.x.to + ANE_PLOT_RIGHT, view.y.from + ANE_PLOT_BELOW, s->title);
    /* The image lies on the frame, which would hide a boundary layer. */
    ane_plot_axes(file, &view.x, "x", &view.y, "y");
    ANE_TRY(ane_draw_raster(file, &view, &levels));
    ane_plot_colour_scale(file, &levels, &view.y, ane_value_name(s->network, s->output).text);
    ane_plot_end(file);
    return ANE_OK;
}

static ane_status write_svg(subject *s, const char *path) {
    ANE_TRY(prepare(s, 2, "drawn; write VTK instead"));
    if (s->output >= ane_network_outputs(s->network)) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "output is %zu, but the network has %zu", s->output,
                        ane_network_outputs(s->network));
    }
    ANE_TRY(ane_check_label("title", s->title));
    return ane_write_file(path, ane_mesh_dim(s->mesh) == 1 ? draw_graph : draw_map, s);
}

ane_status ane_network_write_svg(const ane_network *network, const ane_mesh *mesh, size_t output,
                                 const char *title, const char *path) {
    subject s = {.network = network, .mesh = mesh, .output = output, .title = title};
    return ANE_REPORT(write_svg(&s, path));
}

static ane_status write_grid(ane_file *file, const void *request) {
    static const int types[] = {[1] = 3, 5, 10}; /* VTK_LINE, VTK_TRIANGLE and VTK_TETRA */
    const subject *s = request;
    ane_grid grid = {.dim = ane_mesh_dim(s->mesh)};
    ane_status status = ane_refine(s->network, s->mesh, s->axes, &grid);
    if (status == ANE_OK) {
        status = ane_grid_put(file, &grid, types[grid.dim], s->network, s->title);
    }
    ane_grid_free(&grid);
    return status;
}

ane_status ane_network_write_vtk(const ane_network *network, const ane_mesh *mesh, const char *name,
                                 const char *path) {
    subject s = {.network = network, .mesh = mesh, .title = name};
    ANE_TRY(ANE_REPORT(prepare(&s, 3, "written")));
    ANE_TRY(ANE_REPORT(ane_grid_check_name(name)));
    return ANE_REPORT(ane_write_file(path, write_grid, &s));
}
