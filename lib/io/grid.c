#include "io/grid.h"

#include "io/text.h"
#include "support/error.h"
#include "support/memory.h"

#include <ane/network.h>

ane_status ane_list_append(ane_list *to, size_t item) {
    size_t *items = ane_reserve(to->items, &to->capacity, to->count + 1, sizeof *items);
    if (!items) {
        return ANE_ERR_MEMORY;
    }
    to->items = items;
    items[to->count++] = item;
    return ANE_OK;
}

ane_status ane_grid_add_point(ane_grid *grid, const double *point) {
    double *x = ane_reserve(grid->x, &grid->capacity, (grid->points + 1) * grid->dim, sizeof *x);
    if (!x) {
        return ANE_ERR_MEMORY;
    }
    grid->x = x;
    for (size_t k = 0; k < grid->dim; k++) {
        x[grid->points * grid->dim + k] = point[k];
    }
    grid->points++;
    return ANE_OK;
}

void ane_grid_free(ane_grid *grid) {
    free(grid->x);
    free(grid->nodes.items);
    free(grid->ends.items);
    free(grid->cells.items);
}

/* A line of `width` numbers, of which those past `count` are zero. */
static void put_row(ane_file *file, size_t width, size_t count, const double *values) {
    for (size_t i = 0; i < width; i++) {
        ane_print(file, "%s%c", ane_exact(i < count ? values[i] : 0).text,
                  i + 1 < width ? ' ' : '\n');
    }
}

static void put_list(ane_file *file, const char *name, const ane_list *from) {
    ane_print(file, "<DataArray type=\"Int64\" Name=\"%s\" format=\"ascii\">\n", name);
    for (size_t i = 0; i < from->count; i++) {
        ane_print(file, "%zu\n", from->items[i]);
    }
    ane_print(file, "</DataArray>\n");
}

static ane_status put_values(ane_file *file, const ane_grid *grid, const ane_network *network,
                             const char *name) {
    const size_t outputs = ane_network_outputs(network);
    ane_print(file, "<PointData Scalars=\"");
    ane_put_xml(file, name);
    ane_print(file, "\">\n<DataArray type=\"Float64\" Name=\"");
    ane_put_xml(file, name);
    ane_print(file, "\" NumberOfComponents=\"%zu\" format=\"ascii\">\n", outputs);
    for (size_t i = 0; i < grid->points; i++) {
        double values[ANE_MAX_OUTPUTS];
        ANE_TRY(ane_network_evaluate(network, 1, grid->x + i * grid->dim, values));
        put_row(file, outputs, outputs, values);
    }
    ane_print(file, "</DataArray>\n</PointData>\n");
    return ANE_OK;
}

static void put_geometry(ane_file *file, const ane_grid *grid, int type) {
    ane_print(file,
              "<Points>\n<DataArray type=\"Float64\" NumberOfComponents=\"3\" format=\"ascii\">\n");
    for (size_t i = 0; i < grid->points; i++) {
        put_row(file, 3, grid->dim, grid->x + i * grid->dim);
    }
    ane_print(file, "</DataArray>\n</Points>\n<Cells>\n");
    put_list(file, "connectivity", &grid->nodes);
    put_list(file, "offsets", &grid->ends);
    ane_print(file, "<DataArray type=\"UInt8\" Name=\"types\" format=\"ascii\">\n");
    for (size_t e = 0; e < grid->ends.count; e++) {
        ane_print(file, "%d\n", type);
    }
    ane_print(file, "</DataArray>\n</Cells>\n");
}

ane_status ane_grid_put(ane_file *file, const ane_grid *grid, int type, const ane_network *network,
                        const char *name) {
    ane_print(file,
              "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
              "<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\"LittleEndian\">\n"
              "<UnstructuredGrid>\n<Piece NumberOfPoints=\"%zu\" NumberOfCells=\"%zu\">\n",
              grid->points, grid->ends.count);
    ANE_TRY(put_values(file, grid, network, name ? name : "u"));
    if (grid->cells.count > 0) {
        ane_print(file, "<CellData>\n");
        put_list(file, "cell", &grid->cells);
        ane_print(file, "</CellData>\n");
    }
    put_geometry(file, grid, type);
    ane_print(file, "</Piece>\n</UnstructuredGrid>\n</VTKFile>\n");
    return ANE_OK;
}

ane_status ane_grid_check_name(const char *name) {
    if (name && !name[0]) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "name is empty");
    }
    return ane_check_label("name", name);
}
