/* The faces of hexahedra as triangles.
 *
 * A face is divided in one way for both of its cells. A flat one is cut along a diagonal. A warped
 * one becomes four triangles about a new vertex at its centre, unless a cell would see those
 * folded. They enclose the same volume as the bilinear surface, and do not cut through the opposite
 * face of a thin cell, as a diagonal can. */
#include "geometry/quadrilateral.h"
#include "geometry/vector.h"
#include "mesh/split.h"
#include "support/error.h"
#include "support/memory.h"

#include <string.h>

/* All turn the same way, seen from outside. A quadrilateral is the first alone. */
static const uint8_t hexahedron_faces[6][4] = {{0, 3, 2, 1}, {4, 5, 6, 7}, {0, 1, 5, 4},
                                               {1, 2, 6, 5}, {2, 3, 7, 6}, {3, 0, 4, 7}};

/* The vertices round a face, without those that repeat the one before. */
typedef struct {
    size_t count;
    uint32_t vertices[4];
} ring;

void ane_split_read(const ane_indices *cells, size_t cell, uint32_t *corners) {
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

void ane_split_mean(const ane_simplices *s, size_t count, const uint32_t *vertices, double *mean) {
    ane_simplices_vertex(s, vertices[0], mean);
    for (size_t i = 1; i < count; i++) {
        double x[3];
        ane_simplices_vertex(s, vertices[i], x);
        ane_between(mean, x, 1 / (double)(i + 1), mean);
    }
}

ane_status ane_split_add_vertex(ane_splitter *work, const double *x) {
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

void ane_split_begin_star(const ane_simplices *s, const uint32_t *corners, ane_star *star) {
    star->count = 0;
    for (size_t j = 0; j < ANE_STAR_CORNERS; j++) {
        ane_simplices_vertex(s, corners[j], star->corners[j]);
    }
}

/* Some point of a cell would see all of its faces, if each had a centre. */
static bool takes_all_centres(const ane_simplices *s, const uint32_t *corners) {
    ane_star star;
    ane_split_begin_star(s, corners, &star);
    for (size_t face = 0; face < 6; face++) {
        const ring r = ring_of(corners, hexahedron_faces[face]);
        for (size_t i = 0; r.count > 2 && i < r.count; i++) {
            ane_simplex *triangle = &star.triangles[star.count++];
            ane_simplices_vertex(s, r.vertices[i], triangle->x[0]);
            ane_simplices_vertex(s, r.vertices[(i + 1) % r.count], triangle->x[1]);
            ane_split_mean(s, r.count, r.vertices, triangle->x[2]);
        }
    }
    double point[3];
    return ane_star_centre(&s->metric, &star, point);
}

/* The mean of the cell is the quick test. */
static bool wants_centre(const ane_simplices *s, const uint32_t *corners, const ring *r) {
    const ane_quadrilateral q = quadrilateral_of(s, r);
    if (ane_quadrilateral_is_flat(&s->metric, &q)) {
        return false;
    }
    double mean[3];
    ane_split_mean(s, 8, corners, mean);
    return ane_quadrilateral_fan_is_seen(&s->metric, &q, mean) || takes_all_centres(s, corners);
}

/* Lists a face once for each of its cells. */
static size_t list_quads(const ane_splitter *work, ane_quad_face *quads) {
    size_t count = 0;
    for (size_t cell = 0; cell < work->cells->count; cell++) {
        uint32_t corners[8] = {0};
        ane_split_read(work->cells, cell, corners);
        for (size_t face = 0; face < 6; face++) {
            const ring r = ring_of(corners, hexahedron_faces[face]);
            if (ane_face_key_make(r.count, r.vertices, &quads[count].key) == 4) {
                quads[count++].has_centre = wants_centre(work->s, corners, &r);
            }
        }
    }
    qsort(quads, count, sizeof *quads, ane_face_key_compare);
    return count;
}

/* Keeps the faces that are to have a centre, which it adds, and those that belong to one cell. */
static ane_status keep_quads(ane_splitter *work, size_t count, ane_quad_face *quads) {
    ane_simplices *s = work->s;
    for (size_t first = 0, end = 0; first < count; first = end) {
        ane_quad_face quad = quads[first];
        while (end < count && ane_face_key_compare(&quad, &quads[end]) == 0) {
            quad.has_centre = quads[end++].has_centre && quad.has_centre;
        }
        if (quad.has_centre) {
            double centre[3];
            ane_split_mean(s, 4, quad.key.vertices, centre);
            quad.centre = (uint32_t)s->vertex_count;
            ANE_TRY(ane_split_add_vertex(work, centre));
        }
        if (quad.has_centre || end - first == 1) {
            quads[s->quad_count++] = quad;
        }
    }
    s->quads = ane_clone(quads, s->quad_count, sizeof *quads);
    return s->quads ? ANE_OK : ANE_ERR_MEMORY;
}

ane_status ane_split_find_quads(ane_splitter *work) {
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

/* A face that has shrunk to an edge or a point has no triangles. False if it is folded in two. */
static bool add_face(const ane_simplices *s, const ring *r, ane_cell_parts *parts) {
    const uint32_t *v = r->vertices;
    if (r->count == 3) {
        ane_parts_add(parts, v[0], v[1], v[2]);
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
            ane_parts_add(parts, v[i], v[(i + 1) % 4], quad->centre);
        }
        return true;
    }
    const ane_quadrilateral q = quadrilateral_of(s, r);
    const size_t first = ane_quadrilateral_diagonal(&s->metric, &q);
    ane_parts_add(parts, v[first], v[first + 1], v[first + 2]);
    ane_parts_add(parts, v[first], v[first + 2], v[(first + 3) % 4]);
    return true;
}

bool ane_split_surface(const ane_simplices *s, const uint32_t *corners, ane_cell_parts *parts) {
    for (size_t face = 0; face < (s->metric.dim == 3 ? 6 : 1); face++) {
        const ring r = ring_of(corners, hexahedron_faces[face]);
        if (!add_face(s, &r, parts)) {
            return false;
        }
    }
    return true;
}
