/* The constructors that take the user's vertices and cells. */
#include "mesh/simplices.h"
#include "support/error.h"

typedef struct {
    ane_cell_kind kind;
    size_t dim, corners;
    size_t parts; /* the most simplices that a cell becomes */
} cell_shape;

static const cell_shape shapes[] = {{ANE_CELL_INTERVAL, 1, 2, 1},
                                    {ANE_CELL_TRIANGLE, 2, 3, 1},
                                    {ANE_CELL_QUADRILATERAL, 2, 4, 2},
                                    {ANE_CELL_TETRAHEDRON, 3, 4, 1},
                                    {ANE_CELL_HEXAHEDRON, 3, 8, ANE_HEXAHEDRON_PARTS}};

static ane_status check_and_make(const ane_cell_list *list, size_t parts, ane_mesh **out) {
    if (list->stride < list->dim) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "stride is %zu, but a vertex has %zu coordinates",
                        list->stride, list->dim);
    }
    ANE_TRY(ane_mesh_check_count("vertex_count", list->vertex_count, ANE_MAX_POINTS));
    ANE_TRY(ane_mesh_check_count("cell_count", list->cells.count, ANE_MAX_POINTS / parts));
    if (list->stride > PTRDIFF_MAX / sizeof(double) / list->vertex_count) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "stride is %zu, so no array can hold the vertices",
                        list->stride);
    }
    if (!list->vertices || !list->cells.data) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "%s is NULL", list->vertices ? "cells" : "vertices");
    }
    ANE_TRY(ane_indices_check(&list->cells, "cell", list->vertex_count));
    for (size_t i = 0; i < list->vertex_count; i++) {
        ANE_TRY(ane_mesh_check_point("vertex", list->cells.base + i, list->dim,
                                     list->vertices + i * list->stride));
    }
    return ane_simplices_make(list, out);
}

ane_status ane_mesh_create_simplices(size_t dim, size_t vertex_count, const double *vertices,
                                     size_t cell_count, const size_t *cells, ane_mesh **out) {
    if (!out) {
        return ANE_REJECT("out is NULL");
    }
    *out = NULL;
    if (dim < 1 || dim > 3) {
        return ANE_REJECT("dim is %zu, not 1, 2 or 3", dim);
    }
    const ane_indices indices = {cells, cell_count, dim + 1, sizeof *cells, 0};
    const ane_cell_list list = {dim, vertex_count, dim, vertices, indices};
    return ANE_REPORT(check_and_make(&list, 1, out));
}

ane_status ane_mesh_create_cells(ane_cell_kind kind, size_t vertex_count, const double *vertices,
                                 size_t stride, size_t cell_count, const void *cells,
                                 size_t index_size, size_t base, ane_mesh **out) {
    if (!out) {
        return ANE_REJECT("out is NULL");
    }
    *out = NULL;
    for (size_t i = 0; i < sizeof shapes / sizeof *shapes; i++) {
        if (shapes[i].kind == kind) {
            const ane_indices indices = {cells, cell_count, shapes[i].corners, index_size, base};
            const ane_cell_list list = {shapes[i].dim, vertex_count, stride, vertices, indices};
            return ANE_REPORT(check_and_make(&list, shapes[i].parts, out));
        }
    }
    return ANE_REJECT("kind is %d, which is no ane_cell_kind", (int)kind);
}
