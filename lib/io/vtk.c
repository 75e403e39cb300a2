/* A partition as a VTK unstructured grid whose elements interpolate the network exactly: lines,
 * polygons or tetrahedra for ReLU, and Lagrange simplices of the power's degree otherwise. */
#include "io/file.h"
#include "io/text.h"
#include "partition.h"
#include "support/error.h"
#include "support/memory.h"

#include <ane/io.h>
#include <ane/network.h>

typedef struct {
    size_t *items;
    size_t count, capacity;
} list;

typedef struct {
    const ane_partition *partition;
    const ane_network *network;
    const char *name;
    size_t dim, degree;
    double *x; /* [points][dim] */
    size_t points, capacity;
    list nodes, ends, cells; /* element e has the nodes up to ends[e], and is part of cells[e] */
} grid;

static ane_status append(list *to, size_t item) {
    size_t *items = ane_reserve(to->items, &to->capacity, to->count + 1, sizeof *items);
    if (!items) {
        return ANE_ERR_MEMORY;
    }
    to->items = items;
    items[to->count++] = item;
    return ANE_OK;
}

static ane_status add_point(grid *g, const double *point) {
    double *x = ane_reserve(g->x, &g->capacity, (g->points + 1) * g->dim, sizeof *x);
    if (!x) {
        return ANE_ERR_MEMORY;
    }
    g->x = x;
    for (size_t k = 0; k < g->dim; k++) {
        x[g->points * g->dim + k] = point[k];
    }
    g->points++;
    return ANE_OK;
}

/* Adds the node at the mean of `degree` corners, among which one may repeat. */
static ane_status add_mean(grid *g, const size_t *corners, const unsigned char *chosen) {
    double point[3] = {0};
    for (size_t k = 0; k < g->dim; k++) {
        for (size_t c = 0; c < g->degree; c++) {
            point[k] += g->x[corners[chosen[c]] * g->dim + k] / (double)g->degree;
        }
    }
    ANE_TRY(append(&g->nodes, g->points));
    return add_point(g, point);
}

/* The nodes of a Lagrange simplex after its corners, in VTK's order. */
static ane_status add_inner_nodes(grid *g, const size_t *corners) {
    static const unsigned char edges[6][2] = {{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}};
    static const unsigned char faces[4][3] = {{0, 1, 3}, {1, 2, 3}, {0, 2, 3}, {0, 1, 2}};
    for (size_t e = 0; e < g->dim * (g->dim + 1) / 2; e++) {
        for (size_t step = 1; step < g->degree; step++) {
            const unsigned char chosen[3] = {edges[e][0], edges[e][1], edges[e][step - 1]};
            ANE_TRY(add_mean(g, corners, chosen));
        }
    }
    for (size_t f = g->dim == 3 ? 0 : 3; g->degree == 3 && g->dim > 1 && f < 4; f++) {
        ANE_TRY(add_mean(g, corners, faces[f]));
    }
    return ANE_OK;
}

static ane_status end_element(grid *g, size_t cell) {
    ANE_TRY(append(&g->ends, g->nodes.count));
    return append(&g->cells, cell);
}

static ane_status add_simplex(grid *g, size_t cell, const size_t corners[4]) {
    for (size_t c = 0; c <= g->dim; c++) {
        ANE_TRY(append(&g->nodes, corners[c]));
    }
    ANE_TRY(add_inner_nodes(g, corners));
    return end_element(g, cell);
}

/* Joins the piece's first vertex to each triangle of a face that does not hold it. */
static ane_status add_cone(grid *g, size_t cell, size_t first, ane_facet face) {
    for (size_t c = 0; c < face.corner_count; c++) {
        if (face.corners[c] == 0) {
            return ANE_OK;
        }
    }
    for (size_t c = 2; c < face.corner_count; c++) {
        const size_t corners[4] = {first, first + face.corners[0], first + face.corners[c - 1],
                                   first + face.corners[c]};
        ANE_TRY(add_simplex(g, cell, corners));
    }
    return ANE_OK;
}

static ane_status add_piece(grid *g, size_t cell, size_t piece) {
    const size_t first = g->points;
    const double *vertices = NULL;
    size_t count = 0;
    ANE_TRY(ane_partition_cell_vertices(g->partition, cell, piece, &count, &vertices));
    for (size_t v = 0; v < count; v++) {
        ANE_TRY(add_point(g, vertices + v * g->dim));
    }
    if (g->dim == 3) {
        for (size_t f = 0; f < ane_partition_facet_count(g->partition, cell, piece); f++) {
            ANE_TRY(add_cone(g, cell, first, ane_partition_facet(g->partition, cell, piece, f)));
        }
    } else if (g->degree > 1) {
        for (size_t v = 1; v + g->dim <= count; v++) {
            ANE_TRY(add_simplex(g, cell, (const size_t[4]){first, first + v, first + v + 1}));
        }
    } else {
        for (size_t v = 0; v < count; v++) {
            ANE_TRY(append(&g->nodes, first + v));
        }
        return end_element(g, cell);
    }
    return ANE_OK;
}

/* A line of `width` numbers, of which those past `count` are zero. */
static void put_row(ane_file *file, size_t width, size_t count, const double *values) {
    for (size_t i = 0; i < width; i++) {
        ane_print(file, "%s%c", ane_exact(i < count ? values[i] : 0).text,
                  i + 1 < width ? ' ' : '\n');
    }
}

static void put_list(ane_file *file, const char *name, const list *from) {
    ane_print(file, "<DataArray type=\"Int64\" Name=\"%s\" format=\"ascii\">\n", name);
    for (size_t i = 0; i < from->count; i++) {
        ane_print(file, "%zu\n", from->items[i]);
    }
    ane_print(file, "</DataArray>\n");
}

static ane_status put_values(ane_file *file, const grid *g) {
    const size_t outputs = ane_network_outputs(g->network);
    ane_print(file, "<PointData Scalars=\"");
    ane_put_xml(file, g->name);
    ane_print(file, "\">\n<DataArray type=\"Float64\" Name=\"");
    ane_put_xml(file, g->name);
    ane_print(file, "\" NumberOfComponents=\"%zu\" format=\"ascii\">\n", outputs);
    for (size_t i = 0; i < g->points; i++) {
        double values[ANE_MAX_OUTPUTS];
        ANE_TRY(ane_network_evaluate(g->network, 1, g->x + i * g->dim, values));
        put_row(file, outputs, outputs, values);
    }
    ane_print(file, "</DataArray>\n</PointData>\n");
    return ANE_OK;
}

static void put_geometry(ane_file *file, const grid *g) {
    /* VTK_LINE, VTK_POLYGON and VTK_TETRA; VTK_LAGRANGE_CURVE, _TRIANGLE and _TETRAHEDRON. */
    static const int types[2][4] = {{[1] = 3, 7, 10}, {[1] = 68, 69, 71}};
    ane_print(file,
              "<Points>\n<DataArray type=\"Float64\" NumberOfComponents=\"3\" format=\"ascii\">\n");
    for (size_t i = 0; i < g->points; i++) {
        put_row(file, 3, g->dim, g->x + i * g->dim);
    }
    ane_print(file, "</DataArray>\n</Points>\n<Cells>\n");
    put_list(file, "connectivity", &g->nodes);
    put_list(file, "offsets", &g->ends);
    ane_print(file, "<DataArray type=\"UInt8\" Name=\"types\" format=\"ascii\">\n");
    for (size_t e = 0; e < g->ends.count; e++) {
        ane_print(file, "%d\n", types[g->degree > 1][g->dim]);
    }
    ane_print(file, "</DataArray>\n</Cells>\n");
}

static ane_status write_grid(ane_file *file, const void *subject) {
    const grid *g = subject;
    ane_print(file,
              "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
              "<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\"LittleEndian\">\n"
              "<UnstructuredGrid>\n<Piece NumberOfPoints=\"%zu\" NumberOfCells=\"%zu\">\n",
              g->points, g->ends.count);
    ANE_TRY(put_values(file, g));
    ane_print(file, "<CellData>\n");
    put_list(file, "cell", &g->cells);
    ane_print(file, "</CellData>\n");
    put_geometry(file, g);
    ane_print(file, "</Piece>\n</UnstructuredGrid>\n</VTKFile>\n");
    return ANE_OK;
}

static ane_status build_grid(grid *g) {
    for (size_t cell = 0; cell < ane_partition_cell_count(g->partition); cell++) {
        for (size_t piece = 0; piece < ane_partition_cell_piece_count(g->partition, cell);
             piece++) {
            ANE_TRY(add_piece(g, cell, piece));
        }
    }
    return ANE_OK;
}

ane_status ane_partition_write_vtk(const ane_partition *partition, const char *name,
                                   const char *path) {
    ANE_OWN_MODE();
    if (!partition) {
        return ANE_REJECT("partition is NULL");
    }
    if (name && !name[0]) {
        return ANE_REJECT("name is empty");
    }
    ANE_TRY(ANE_REPORT(ane_check_label("name", name)));
    const ane_network *network = ane_partition_network(partition);
    grid g = {.partition = partition,
              .network = network,
              .name = name ? name : "u",
              .dim = ane_network_dim(network),
              .degree = ane_network_power(network)};
    ane_status status = build_grid(&g);
    if (status == ANE_OK) {
        status = ane_write_file(path, write_grid, &g);
    }
    free(g.x);
    free(g.nodes.items);
    free(g.ends.items);
    free(g.cells.items);
    return ANE_REPORT(status);
}
