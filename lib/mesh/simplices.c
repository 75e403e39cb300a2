/* Making a domain of intervals, triangles or tetrahedra. */
#include "mesh/simplices.h"

#include "support/error.h"
#include "support/memory.h"

#include <string.h>

static void destroy(void *data) {
    ane_simplices *s = data;
    free(s->vertices);
    free(s->cells);
    free(s->exposed);
    free(s->facets);
    free(s->quads);
    free(s->aliases);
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
                                             .has_tag = ane_simplices_has_tag,
                                             .tag_at = ane_simplices_tag_at,
                                             .find = ane_simplices_find,
                                             .walk = ane_simplices_walk,
                                             .part_count = part_count,
                                             .part = part,
                                             .destroy = destroy};

bool ane_mesh_is_simplices(const ane_mesh *mesh) { return mesh->ops == &simplices_ops; }

static ane_status orient_cells(ane_simplices *s, const ane_numbering *numbering) {
    const size_t dim = s->metric.dim;
    for (size_t cell = 0; cell < s->cell_count; cell++) {
        const ane_simplex simplex = ane_simplices_cell(s, cell);
        const double measure = ane_simplex_measure(&s->metric, &simplex);
        uint32_t *corners = s->cells + cell * (dim + 1);
        const uint32_t first = corners[0];
        if (measure == 0) {
            return ANE_FAIL(ANE_ERR_ARGUMENT, "cell %zu, at vertex %zu, %s, has no %s",
                            ane_user_cell(numbering, cell), numbering->base + first,
                            ane_format_point(dim, simplex.x[0]).text,
                            dim == 3 ? "volume" : (dim == 2 ? "area" : "length"));
        }
        if (measure < 0) {
            corners[0] = corners[1];
            corners[1] = first;
        }
    }
    return ANE_OK;
}

/* Unused vertices do not count towards the frame. */
static ane_status take_vertices(ane_mesh *mesh, const ane_cell_list *list) {
    ane_simplices *s = mesh->data;
    const size_t dim = list->dim;
    s->given_count = s->vertex_count = list->vertex_count;
    s->vertices = ane_alloc(list->vertex_count, dim * sizeof(double));
    if (!s->vertices) {
        return ANE_ERR_MEMORY;
    }
    for (size_t i = 0; i < list->vertex_count; i++) {
        memcpy(s->vertices + i * dim, list->vertices + i * list->stride, dim * sizeof(double));
    }
    for (size_t i = 0; i < list->cells.count * list->cells.length; i++) {
        ane_mesh_cover(mesh, s->vertices + ane_indices_vertex(&list->cells, i) * dim);
    }
    ANE_TRY(ane_mesh_fit_frame(mesh));
    s->metric = ane_metric_of(&mesh->frame);
    return ANE_OK;
}

static ane_status take_cells(ane_simplices *s, const ane_indices *cells, ane_numbering *numbering) {
    if (cells->length > s->metric.dim + 1) {
        return ane_simplices_split(s, cells, numbering);
    }
    s->cell_count = cells->count;
    s->cells = ane_alloc(cells->count, cells->length * sizeof(uint32_t));
    if (!s->cells) {
        return ANE_ERR_MEMORY;
    }
    for (size_t i = 0; i < cells->count * cells->length; i++) {
        s->cells[i] = ane_indices_vertex(cells, i);
    }
    return ANE_OK;
}

static ane_status build(ane_mesh *mesh, const ane_cell_list *list, ane_numbering *numbering) {
    ane_simplices *s = ANE_NEW(ane_simplices, 1);
    if (!s) {
        return ANE_ERR_MEMORY;
    }
    mesh->ops = &simplices_ops;
    mesh->data = s;
    ANE_TRY(take_vertices(mesh, list));
    ANE_TRY(take_cells(s, &list->cells, numbering));
    ANE_TRY(orient_cells(s, numbering));
    ANE_TRY(ane_simplices_expose(s, numbering));
    ANE_TRY(ane_simplices_index(&mesh->frame, s));
    const double scaled = *ane_run_measure(&s->sets[ANE_INTERIOR], (ane_run){0, s->cell_count});
    return ane_mesh_set_measure(mesh, ane_mesh_volume(mesh, scaled));
}

ane_status ane_simplices_make(const ane_cell_list *list, ane_mesh **out) {
    ane_mesh *mesh = NULL;
    ANE_TRY(ane_mesh_make(list->dim, &mesh));
    ane_numbering numbering = {.base = list->cells.base};
    const ane_status status = build(mesh, list, &numbering);
    free(numbering.sources);
    return ane_mesh_deliver(status, mesh, out);
}
