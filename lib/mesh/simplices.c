/* A mesh of the user's intervals, triangles or tetrahedra. */
#include "mesh/simplices.h"

#include "support/error.h"
#include "support/memory.h"

static void destroy(void *data) {
    ane_simplices *s = data;
    free(s->vertices);
    free(s->cells);
    free(s->exposed);
    free(s->facets);
    free(s->clearance.steps);
    for (size_t region = 0; region < 2; region++) {
        free(s->sets[region].bvh.nodes);
        free(s->sets[region].measures);
    }
    free(s);
}

static size_t part_count(const ane_mesh *mesh) {
    const ane_simplices *s = mesh->data;
    return s->cell_count;
}

static ane_status part(const ane_mesh *mesh, size_t cell, uint32_t boundary_tag, uint32_t inner_tag,
                       ane_polytope *out) {
    const ane_simplices *s = mesh->data;
    ane_simplex simplex = ane_simplices_cell(s, cell);
    uint32_t tags[4];
    for (size_t i = 0; i < simplex.count; i++) {
        ane_mesh_to_scaled(mesh, simplex.x[i], simplex.x[i]);
        tags[i] = (s->exposed[cell] >> i) & 1U ? boundary_tag : inner_tag;
    }
    return ane_polytope_simplex(&simplex, tags, out);
}

static const ane_domain_ops simplices_ops = {.rule = ane_simplices_rule,
                                             .sample = ane_simplices_sample,
                                             .find = ane_simplices_find,
                                             .walk = ane_simplices_walk,
                                             .part_count = part_count,
                                             .part = part,
                                             .destroy = destroy};

static ane_status orient_cells(ane_simplices *s) {
    const size_t dim = s->metric.dim;
    for (size_t cell = 0; cell < s->cell_count; cell++) {
        const ane_simplex simplex = ane_simplices_cell(s, cell);
        const double measure = ane_simplex_measure(&s->metric, &simplex);
        uint32_t *corners = s->cells + cell * (dim + 1);
        const uint32_t first = corners[0];
        if (measure == 0) {
            return ANE_FAIL(ANE_ERR_ARGUMENT, "cell %zu, at vertex %zu, %s, has no %s", cell,
                            (size_t)first, ane_format_point(dim, simplex.x[0]).text,
                            dim == 3 ? "volume" : (dim == 2 ? "area" : "length"));
        }
        if (measure < 0) {
            corners[0] = corners[1];
            corners[1] = first;
        }
    }
    return ANE_OK;
}

static ane_status build(ane_mesh *mesh, size_t vertex_count, const double *vertices,
                        size_t cell_count, const size_t *cells) {
    const size_t dim = mesh->frame.dim;
    ane_simplices *s = ANE_NEW(ane_simplices, 1);
    if (!s) {
        return ANE_ERR_MEMORY;
    }
    mesh->ops = &simplices_ops;
    mesh->data = s;
    s->cell_count = cell_count;
    s->vertices = ane_clone(vertices, vertex_count, dim * sizeof(double));
    s->cells = ane_alloc(cell_count, (dim + 1) * sizeof(uint32_t));
    if (!s->vertices || !s->cells) {
        return ANE_ERR_MEMORY;
    }
    for (size_t i = 0; i < cell_count * (dim + 1); i++) {
        s->cells[i] = (uint32_t)cells[i];
        ane_mesh_cover(mesh, vertices + cells[i] * dim);
    }
    ANE_TRY(ane_mesh_fit_frame(mesh));
    s->metric = ane_metric_of(&mesh->frame);
    ANE_TRY(orient_cells(s));
    ANE_TRY(ane_simplices_expose(s, vertex_count));
    ANE_TRY(ane_simplices_index(&mesh->frame, s));
    const double scaled = *ane_run_measure(&s->sets[ANE_INTERIOR], (ane_run){0, cell_count});
    return ane_mesh_set_measure(mesh, ane_mesh_volume(mesh, scaled));
}

ane_status ane_simplices_make(size_t dim, size_t vertex_count, const double *vertices,
                              size_t cell_count, const size_t *cells, ane_mesh **out) {
    ane_mesh *mesh = NULL;
    ANE_TRY(ane_mesh_make(dim, &mesh));
    return ane_mesh_deliver(build(mesh, vertex_count, vertices, cell_count, cells), mesh, out);
}

static ane_status check_arguments(size_t dim, size_t vertex_count, const double *vertices,
                                  size_t cell_count, const size_t *cells) {
    if (dim < 1 || dim > 3) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "dim is %zu, not 1, 2 or 3", dim);
    }
    ANE_TRY(ane_mesh_check_count("vertex_count", vertex_count, ANE_MAX_POINTS));
    ANE_TRY(ane_mesh_check_count("cell_count", cell_count, ANE_MAX_POINTS));
    if (!vertices || !cells) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "%s is NULL", vertices ? "cells" : "vertices");
    }
    for (size_t i = 0; i < vertex_count; i++) {
        ANE_TRY(ane_mesh_check_point("vertex", i, dim, vertices + i * dim));
    }
    for (size_t i = 0; i < cell_count * (dim + 1); i++) {
        if (cells[i] >= vertex_count) {
            return ANE_FAIL(ANE_ERR_ARGUMENT, "cell %zu has vertex %zu, but they run from 0 to %zu",
                            i / (dim + 1), cells[i], vertex_count - 1);
        }
    }
    return ANE_OK;
}

ane_status ane_mesh_create_simplices(size_t dim, size_t vertex_count, const double *vertices,
                                     size_t cell_count, const size_t *cells, ane_mesh **out) {
    if (!out) {
        return ANE_REJECT("out is NULL");
    }
    *out = NULL;
    ANE_TRY(ANE_REPORT(check_arguments(dim, vertex_count, vertices, cell_count, cells)));
    return ANE_REPORT(ane_simplices_make(dim, vertex_count, vertices, cell_count, cells, out));
}
