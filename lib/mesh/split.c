/* Quadrilaterals and hexahedra as simplices. A hexahedron is the cone over the triangles of its
 * faces from an apex that sees them all: a corner where the diagonals allow it, and otherwise a new
 * vertex inside. */
#include "mesh/split.h"
#include "support/error.h"
#include "support/memory.h"

#include <string.h>

/* A corner is passed over as the apex if it leaves a tetrahedron with less of the cell than this.
 */
static const double sliver_share = 1e-3;

/* The least share of the whole that a part has, with this apex in 3D. It is positive only if no
 * part is flat and all have the same orientation. */
static double least_share(const ane_simplices *s, const ane_cell_parts *parts, const double *apex) {
    ane_simplex simplex = {.count = s->metric.dim + 1};
    if (apex) {
        memcpy(simplex.x[3], apex, sizeof simplex.x[3]);
    }
    double sum = 0;
    double least = INFINITY;
    for (size_t i = 0; i < parts->count; i++) {
        for (size_t j = 0; j < 3; j++) {
            ane_simplices_vertex(s, parts->corners[i][j], simplex.x[j]);
        }
        const double measure = ane_simplex_measure(&s->metric, &simplex);
        if (measure == 0 || (i > 0 && (measure > 0) != (sum > 0))) {
            return 0;
        }
        sum += measure;
        least = fmin(least, fabs(measure));
    }
    return parts->count > 0 ? least / fabs(sum) : 0;
}

/* The cone from a corner has no part over the triangles at that corner. On a flat face, a diagonal
 * that misses the corner leaves a flat part, and so rules it out. */
static bool cone_from_corner(const ane_simplices *s, uint32_t corner, ane_cell_parts *parts) {
    ane_cell_parts cone;
    cone.count = 0;
    for (size_t i = 0; i < parts->count; i++) {
        const uint32_t *v = parts->corners[i];
        if (v[0] != corner && v[1] != corner && v[2] != corner) {
            cone.corners[cone.count][3] = corner;
            ane_parts_add(&cone, v[0], v[1], v[2]);
        }
    }
    double apex[3];
    ane_simplices_vertex(s, corner, apex);
    if (least_share(s, &cone, apex) < sliver_share) {
        return false;
    }
    *parts = cone;
    return true;
}

/* The mean serves, unless the cell is far from convex. */
static bool find_inner_apex(const ane_simplices *s, const uint32_t *corners,
                            const ane_cell_parts *parts, double *apex) {
    ane_split_mean(s, 8, corners, apex);
    if (least_share(s, parts, apex) > 0) {
        return true;
    }
    ane_star star;
    ane_split_begin_star(s, corners, &star);
    for (; star.count < parts->count; star.count++) {
        for (size_t j = 0; j < 3; j++) {
            ane_simplices_vertex(s, parts->corners[star.count][j], star.triangles[star.count].x[j]);
        }
    }
    return ane_star_centre(&s->metric, &star, apex) && least_share(s, parts, apex) > 0;
}

static ane_status refuse(const ane_splitter *work, size_t cell) {
    return ANE_FAIL(ANE_ERR_ARGUMENT, "%s, is %s", ane_indices_name(work->cells, "cell", cell).text,
                    work->s->metric.dim == 2
                        ? "flat or crosses itself; the vertices must go round it"
                        : "flat, tangled or too distorted; the vertices must go round one face, "
                          "and then the same way round the opposite face");
}

static ane_status split_quadrilateral(const ane_splitter *work, size_t cell,
                                      ane_cell_parts *parts) {
    uint32_t corners[8] = {0};
    ane_split_read(work->cells, cell, corners);
    if (!ane_split_surface(work->s, corners, parts) || least_share(work->s, parts, NULL) == 0) {
        return refuse(work, cell);
    }
    return ANE_OK;
}

static ane_status split_hexahedron(ane_splitter *work, size_t cell, ane_cell_parts *parts) {
    const ane_simplices *s = work->s;
    uint32_t corners[8] = {0};
    ane_split_read(work->cells, cell, corners);
    /* Solvers pad a tetrahedron in several ways, not all of which leave it its faces. */
    ane_face_key distinct;
    if (ane_face_key_make(8, corners, &distinct) == 4) {
        memcpy(parts->corners[parts->count++], distinct.vertices, sizeof distinct.vertices);
        return ANE_OK;
    }
    if (!ane_split_surface(s, corners, parts)) {
        return refuse(work, cell);
    }
    for (size_t i = 0; i < 8; i++) {
        if (cone_from_corner(s, corners[i], parts)) {
            return ANE_OK;
        }
    }
    double apex[3];
    if (!find_inner_apex(s, corners, parts, apex)) {
        return refuse(work, cell);
    }
    for (size_t i = 0; i < parts->count; i++) {
        parts->corners[i][3] = (uint32_t)s->vertex_count;
    }
    return ane_split_add_vertex(work, apex);
}

static ane_status add_parts(ane_splitter *work, size_t cell, const ane_cell_parts *parts) {
    ane_simplices *s = work->s;
    const size_t length = s->metric.dim + 1;
    const size_t count = s->cell_count + parts->count;
    uint32_t *cells = ane_reserve(s->cells, &work->cell_room, count, length * sizeof *cells);
    if (!cells) {
        return ANE_ERR_MEMORY;
    }
    s->cells = cells;
    uint32_t *sources =
        ane_reserve(work->numbering->sources, &work->source_room, count, sizeof *sources);
    if (!sources) {
        return ANE_ERR_MEMORY;
    }
    work->numbering->sources = sources;
    for (size_t i = 0; i < parts->count; i++, s->cell_count++) {
        memcpy(cells + s->cell_count * length, parts->corners[i], length * sizeof *cells);
        sources[s->cell_count] = (uint32_t)cell;
    }
    return ANE_OK;
}

ane_status ane_simplices_split(ane_simplices *s, const ane_indices *cells,
                               ane_numbering *numbering) {
    ane_splitter work = {
        .s = s, .cells = cells, .numbering = numbering, .vertex_room = s->vertex_count};
    if (s->metric.dim == 3) {
        ANE_TRY(ane_split_find_quads(&work));
    }
    for (size_t cell = 0; cell < cells->count; cell++) {
        ane_cell_parts parts = {0};
        ANE_TRY(s->metric.dim == 3 ? split_hexahedron(&work, cell, &parts)
                                   : split_quadrilateral(&work, cell, &parts));
        ANE_TRY(add_parts(&work, cell, &parts));
    }
    return ANE_OK;
}
