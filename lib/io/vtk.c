/* A partition as a VTK unstructured grid whose elements interpolate the network exactly: lines,
 * polygons or tetrahedra for ReLU, and Lagrange simplices of the power's degree otherwise. */
#include "io/grid.h"
#include "partition.h"
#include "support/error.h"

#include <ane/io.h>
#include <ane/network.h>

typedef struct {
    const ane_partition *partition;
    size_t dim, degree;
    ane_grid grid;
} builder;

/* Adds the node at the mean of `degree` corners, among which one may repeat. */
static ane_status add_mean(builder *b, const size_t *corners, const unsigned char *chosen) {
    double point[3] = {0};
    for (size_t k = 0; k < b->dim; k++) {
        for (size_t c = 0; c < b->degree; c++) {
            point[k] += b->grid.x[corners[chosen[c]] * b->dim + k] / (double)b->degree;
        }
    }
    ANE_TRY(ane_list_append(&b->grid.nodes, b->grid.points));
    return ane_grid_add_point(&b->grid, point);
}

/* The nodes of a Lagrange simplex after its corners, in VTK's order. */
static ane_status add_inner_nodes(builder *b, const size_t *corners) {
    static const unsigned char edges[6][2] = {{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}};
    static const unsigned char faces[4][3] = {{0, 1, 3}, {1, 2, 3}, {0, 2, 3}, {0, 1, 2}};
    for (size_t e = 0; e < b->dim * (b->dim + 1) / 2; e++) {
        for (size_t step = 1; step < b->degree; step++) {
            const unsigned char chosen[3] = {edges[e][0], edges[e][1], edges[e][step - 1]};
            ANE_TRY(add_mean(b, corners, chosen));
        }
    }
    for (size_t f = b->dim == 3 ? 0 : 3; b->degree == 3 && b->dim > 1 && f < 4; f++) {
        ANE_TRY(add_mean(b, corners, faces[f]));
    }
    return ANE_OK;
}

static ane_status end_element(builder *b, size_t cell) {
    ANE_TRY(ane_list_append(&b->grid.ends, b->grid.nodes.count));
    return ane_list_append(&b->grid.cells, cell);
}

static ane_status add_simplex(builder *b, size_t cell, const size_t corners[4]) {
    for (size_t c = 0; c <= b->dim; c++) {
        ANE_TRY(ane_list_append(&b->grid.nodes, corners[c]));
    }
    ANE_TRY(add_inner_nodes(b, corners));
    return end_element(b, cell);
}

/* Joins the piece's first vertex to each triangle of a face that does not hold it. */
static ane_status add_cone(builder *b, size_t cell, size_t first, ane_facet face) {
    for (size_t c = 0; c < face.corner_count; c++) {
        if (face.corners[c] == 0) {
            return ANE_OK;
        }
    }
    for (size_t c = 2; c < face.corner_count; c++) {
        const size_t corners[4] = {first, first + face.corners[0], first + face.corners[c - 1],
                                   first + face.corners[c]};
        ANE_TRY(add_simplex(b, cell, corners));
    }
    return ANE_OK;
}

static ane_status add_piece(builder *b, size_t cell, size_t piece) {
    const size_t first = b->grid.points;
    const double *vertices = NULL;
    size_t count = 0;
    ANE_TRY(ane_partition_cell_vertices(b->partition, cell, piece, &count, &vertices));
    for (size_t v = 0; v < count; v++) {
        ANE_TRY(ane_grid_add_point(&b->grid, vertices + v * b->dim));
    }
    if (b->dim == 3) {
        for (size_t f = 0; f < ane_partition_facet_count(b->partition, cell, piece); f++) {
            ANE_TRY(add_cone(b, cell, first, ane_partition_facet(b->partition, cell, piece, f)));
        }
    } else if (b->degree > 1) {
        for (size_t v = 1; v + b->dim <= count; v++) {
            ANE_TRY(add_simplex(b, cell, (const size_t[4]){first, first + v, first + v + 1}));
        }
    } else {
        for (size_t v = 0; v < count; v++) {
            ANE_TRY(ane_list_append(&b->grid.nodes, first + v));
        }
        return end_element(b, cell);
    }
    return ANE_OK;
}

static ane_status build_grid(builder *b) {
    for (size_t cell = 0; cell < ane_partition_cell_count(b->partition); cell++) {
        for (size_t piece = 0; piece < ane_partition_cell_piece_count(b->partition, cell);
             piece++) {
            ANE_TRY(add_piece(b, cell, piece));
        }
    }
    return ANE_OK;
}

typedef struct {
    const ane_partition *partition;
    const char *name;
} request;

static ane_status write_grid(ane_file *file, const void *subject) {
    /* VTK_LINE, VTK_POLYGON and VTK_TETRA; VTK_LAGRANGE_CURVE, _TRIANGLE and _TETRAHEDRON. */
    static const int types[2][4] = {{0, 3, 7, 10}, {0, 68, 69, 71}};
    const request *wish = subject;
    const ane_network *network = ane_partition_network(wish->partition);
    const size_t dim = ane_network_dim(network);
    const unsigned power = ane_network_power(network);
    const int type = types[power > 1][dim];
    builder b = {wish->partition, dim, power, {.dim = dim}};
    ane_status status = build_grid(&b);
    if (status == ANE_OK) {
        status = ane_grid_put(file, &b.grid, type, network, wish->name);
    }
    ane_grid_free(&b.grid);
    return status;
}

ane_status ane_partition_write_vtk(const ane_partition *partition, const char *name,
                                   const char *path) {
    if (!partition) {
        return ANE_REJECT("partition is NULL");
    }
    ANE_TRY(ANE_REPORT(ane_grid_check_name(name)));
    const request wish = {partition, name};
    return ANE_REPORT(ane_write_file(path, write_grid, &wish));
}
