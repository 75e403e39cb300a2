/* Quadrilaterals and hexahedra as simplices.
 *
 * A face is divided in one way for both of its cells. A flat one is cut along a diagonal. A warped
 * one becomes four triangles about a new vertex at its centre, unless a cell would see those
 * folded. They enclose the same volume as the bilinear surface, and do not cut through the opposite
 * face of a thin cell, as a diagonal can. A hexahedron is then the cone over its triangles from an
 * apex that sees them all: a corner where the diagonals allow it, and otherwise a new vertex
 * inside. */
#include "geometry/quadrilateral.h"
#include "geometry/vector.h"
#include "mesh/simplices.h"
#include "support/error.h"
#include "support/memory.h"

#include <string.h>

/* All turn the same way, seen from outside. */
static const uint8_t hexahedron_faces[6][4] = {{0, 3, 2, 1}, {4, 5, 6, 7}, {0, 1, 5, 4},
                                               {1, 2, 6, 5}, {2, 3, 7, 6}, {3, 0, 4, 7}};
static const uint8_t opposite_corners[4][2] = {{0, 6}, {1, 7}, {2, 4}, {3, 5}};

/* A corner is passed over as the apex if it leaves a tetrahedron with less of the cell than this.
 */
static const double sliver_share = 1e-3;

typedef struct {
    ane_simplices *s;
    const ane_indices *cells;
    ane_numbering *numbering;
    size_t vertex_room, cell_room, source_room;
} splitter;

/* The vertices round a face, without those that repeat the one before. */
typedef struct {
    size_t count;
    uint32_t vertices[4];
} ring;

/* The simplices of one cell. Until an apex is chosen, a hexahedron's lack their last corner. */
typedef struct {
    size_t count;
    uint32_t corners[ANE_HEXAHEDRON_PARTS][4];
} part_list;

static void read_cell(const ane_indices *cells, size_t cell, uint32_t *corners) {
    for (size_t i = 0; i < cells->length; i++) {
        corners[i] = ane_indices_vertex(cells, cell * cells->length + i);
    }
}

/* Starts at the lowest vertex. */
static ring ring_of(const uint32_t *corners, const uint8_t *face) {
    size_t lowest = 0;
    for (size_t i = 1; i < 4; i++) {
        lowest = corners[face[i]] < corners[face[lowest]] ? i : lowest;
    }
    ring r = {0};
    for (size_t i = lowest; i < lowest + 4; i++) {
        if (corners[face[i % 4]] != corners[face[(i + 1) % 4]]) {
            r.vertices[r.count++] = corners[face[i % 4]];
        }
    }
    return r;
}

/* Goes towards the lower neighbour, so that both cells of a face do the same arithmetic. */
static ane_quadrilateral quadrilateral_of(const ane_simplices *s, const ring *r) {
    const size_t step = r->vertices[1] < r->vertices[3] ? 1 : 3;
    ane_quadrilateral q;
    for (size_t i = 0; i < 4; i++) {
        ane_simplices_vertex(s, r->vertices[i * step % 4], q.x[i]);
    }
    return q;
}

static void mean_of(const ane_simplices *s, size_t count, const uint32_t *vertices, double *mean) {
    ane_simplices_vertex(s, vertices[0], mean);
    for (size_t i = 1; i < count; i++) {
        double x[3];
        ane_simplices_vertex(s, vertices[i], x);
        ane_between(mean, x, 1 / (double)(i + 1), mean);
    }
}

static ane_status add_vertex(splitter *work, const double *x) {
    ane_simplices *s = work->s;
    double *grown =
        ane_reserve(s->vertices, &work->vertex_room, s->vertex_count + 1, 3 * sizeof *x);
    if (!grown) {
        return ANE_ERR_MEMORY;
    }
    s->vertices = grown;
    memcpy(grown + 3 * s->vertex_count++, x, 3 * sizeof *x);
    return ANE_OK;
}

/* Lists a face once for each of its cells. */
static size_t list_quads(const splitter *work, ane_quad_face *quads) {
    size_t count = 0;
    for (size_t cell = 0; cell < work->cells->count; cell++) {
        uint32_t corners[8] = {0};
        read_cell(work->cells, cell, corners);
        double mean[3];
        mean_of(work->s, 8, corners, mean);
        for (size_t face = 0; face < 6; face++) {
            const ring r = ring_of(corners, hexahedron_faces[face]);
            if (ane_face_key_make(r.count, r.vertices, &quads[count].key) == 4) {
                const ane_quadrilateral q = quadrilateral_of(work->s, &r);
                quads[count++].has_centre =
                    !ane_quadrilateral_is_flat(&work->s->metric, &q) &&
                    ane_quadrilateral_fan_is_seen(&work->s->metric, &q, mean);
            }
        }
    }
    qsort(quads, count, sizeof *quads, ane_face_key_compare);
    return count;
}

/* Keeps the faces that are to have a centre, which it adds, and those that belong to one cell. */
static ane_status keep_quads(splitter *work, size_t count, ane_quad_face *quads) {
    ane_simplices *s = work->s;
    for (size_t first = 0, end = 0; first < count; first = end) {
        ane_quad_face quad = quads[first];
        while (end < count && ane_face_key_compare(&quad, &quads[end]) == 0) {
            quad.has_centre = quads[end++].has_centre && quad.has_centre;
        }
        if (quad.has_centre) {
            double centre[3];
            mean_of(s, 4, quad.key.vertices, centre);
            quad.centre = (uint32_t)s->vertex_count;
            ANE_TRY(add_vertex(work, centre));
        }
        if (quad.has_centre || end - first == 1) {
            quads[s->quad_count++] = quad;
        }
    }
    s->quads = ane_clone(quads, s->quad_count, sizeof *quads);
    return s->quads ? ANE_OK : ANE_ERR_MEMORY;
}

static ane_status find_quads(splitter *work) {
    ane_quad_face *quads = ANE_NEW(ane_quad_face, 6 * work->cells->count);
    const ane_status status =
        quads ? keep_quads(work, list_quads(work, quads), quads) : ANE_ERR_MEMORY;
    free(quads);
    return status;
}

const ane_quad_face *ane_simplices_quad(const ane_simplices *s, ane_face_key face) {
    return s->quads
               ? bsearch(&face, s->quads, s->quad_count, sizeof *s->quads, ane_face_key_compare)
               : NULL;
}

static void add_triangle(part_list *parts, uint32_t a, uint32_t b, uint32_t c) {
    uint32_t *corners = parts->corners[parts->count++];
    corners[0] = a;
    corners[1] = b;
    corners[2] = c;
}

/* A face that has shrunk to an edge or a point has no triangles. False if it is folded in two. */
static bool add_face(const ane_simplices *s, const ring *r, part_list *parts) {
    const uint32_t *v = r->vertices;
    if (r->count == 3) {
        add_triangle(parts, v[0], v[1], v[2]);
    }
    if (r->count < 4) {
        return true;
    }
    ane_face_key key;
    if (ane_face_key_make(4, v, &key) < 4) {
        return false;
    }
    const ane_quad_face *quad = ane_simplices_quad(s, key);
    if (quad && quad->has_centre) {
        for (size_t i = 0; i < 4; i++) {
            add_triangle(parts, v[i], v[(i + 1) % 4], quad->centre);
        }
        return true;
    }
    const ane_quadrilateral q = quadrilateral_of(s, r);
    const size_t first = ane_quadrilateral_diagonal(&s->metric, &q);
    add_triangle(parts, v[first], v[first + 1], v[first + 2]);
    add_triangle(parts, v[first], v[first + 2], v[(first + 3) % 4]);
    return true;
}

/* The least share of the whole that a part has, with this apex in 3D. It is positive only if no
 * part is flat and all have the same orientation. */
static double least_share(const ane_simplices *s, const part_list *parts, const double *apex) {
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
static bool cone_from_corner(const ane_simplices *s, uint32_t corner, part_list *parts) {
    part_list cone;
    cone.count = 0;
    for (size_t i = 0; i < parts->count; i++) {
        const uint32_t *v = parts->corners[i];
        if (v[0] != corner && v[1] != corner && v[2] != corner) {
            cone.corners[cone.count][3] = corner;
            add_triangle(&cone, v[0], v[1], v[2]);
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

/* The mean may lie outside a cell that is not convex. The middle of a long diagonal then serves. */
static bool find_inner_apex(const ane_simplices *s, const uint32_t *corners, const part_list *parts,
                            double *apex) {
    mean_of(s, 8, corners, apex);
    double best = least_share(s, parts, apex);
    for (size_t i = 0; i < 4 && best < sliver_share; i++) {
        const uint32_t ends[2] = {corners[opposite_corners[i][0]], corners[opposite_corners[i][1]]};
        double middle[3];
        mean_of(s, 2, ends, middle);
        const double share = least_share(s, parts, middle);
        if (share > best) {
            best = share;
            memcpy(apex, middle, sizeof middle);
        }
    }
    return best > 0;
}

static ane_status refuse(const splitter *work, size_t cell) {
    return ANE_FAIL(ANE_ERR_ARGUMENT, "%s, is %s", ane_indices_name(work->cells, "cell", cell).text,
                    work->s->metric.dim == 2
                        ? "flat or crosses itself; the vertices must go round it"
                        : "flat, tangled or too distorted; the vertices must go round one face, "
                          "and then the same way round the opposite face");
}

static ane_status split_quadrilateral(const splitter *work, size_t cell, part_list *parts) {
    uint32_t corners[8] = {0};
    read_cell(work->cells, cell, corners);
    const ring r = ring_of(corners, (const uint8_t[]){0, 1, 2, 3});
    if (!add_face(work->s, &r, parts) || least_share(work->s, parts, NULL) == 0) {
        return refuse(work, cell);
    }
    return ANE_OK;
}

static ane_status split_hexahedron(splitter *work, size_t cell, part_list *parts) {
    const ane_simplices *s = work->s;
    uint32_t corners[8] = {0};
    read_cell(work->cells, cell, corners);
    /* Solvers pad a tetrahedron in several ways, not all of which leave it its faces. */
    ane_face_key distinct;
    if (ane_face_key_make(8, corners, &distinct) == 4) {
        memcpy(parts->corners[parts->count++], distinct.vertices, sizeof distinct.vertices);
        return ANE_OK;
    }
    for (size_t face = 0; face < 6; face++) {
        const ring r = ring_of(corners, hexahedron_faces[face]);
        if (!add_face(s, &r, parts)) {
            return refuse(work, cell);
        }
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
    return add_vertex(work, apex);
}

static ane_status add_parts(splitter *work, size_t cell, const part_list *parts) {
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
    splitter work = {
        .s = s, .cells = cells, .numbering = numbering, .vertex_room = s->vertex_count};
    if (s->metric.dim == 3) {
        ANE_TRY(find_quads(&work));
    }
    for (size_t cell = 0; cell < cells->count; cell++) {
        part_list parts = {0};
        ANE_TRY(s->metric.dim == 3 ? split_hexahedron(&work, cell, &parts)
                                   : split_quadrilateral(&work, cell, &parts));
        ANE_TRY(add_parts(&work, cell, &parts));
    }
    return ANE_OK;
}
