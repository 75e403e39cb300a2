#include "geometry/polytope.h"

#include "geometry/vector.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <float.h>
#include <string.h>

void ane_polytope_free(ane_polytope *polytope) {
    free(polytope->vertices);
    *polytope = (ane_polytope){0};
}

/* Empties a polytope, and leaves room for so many entries in each array. */
static ane_status reset(ane_polytope *p, size_t dim, size_t room) {
    if (!p->vertices || room > p->capacity) {
        ane_polytope_free(p);
        const size_t each =
            sizeof(ane_vertex) + sizeof(ane_face) + sizeof(uint32_t) + 2 * sizeof(ane_edge);
        p->vertices = ane_alloc(2 * room, each);
        if (!p->vertices) {
            return ANE_ERR_MEMORY;
        }
        p->capacity = 2 * room;
        p->faces = (ane_face *)(p->vertices + p->capacity);
        p->crossed = (ane_edge *)(p->faces + p->capacity);
        p->rim = p->crossed + p->capacity;
        p->corners = (uint32_t *)(p->rim + p->capacity);
    }
    p->dim = dim;
    p->vertex_count = p->face_count = p->corner_count = 0;
    return ANE_OK;
}

static uint32_t add_vertex(ane_polytope *p, const double *x) {
    p->vertices[p->vertex_count] = (ane_vertex){.x = {x[0], x[1], x[2]}};
    return (uint32_t)p->vertex_count++;
}

/* Makes a face of the corners from `first` on, or drops them if they are too few. */
static void close_face(ane_polytope *p, size_t first, uint32_t tag) {
    if (p->corner_count - first < p->dim) {
        p->corner_count = first;
        return;
    }
    p->faces[p->face_count++] =
        (ane_face){(uint32_t)first, (uint32_t)(p->corner_count - first), tag};
}

/* Below 3D the vertices imply the faces, whose tags are already in place. */
static void close_ring(ane_polytope *p) {
    for (size_t i = 0; i < p->vertex_count; i++) {
        p->corners[p->corner_count++] = (uint32_t)i;
        if (p->dim == 2) {
            p->corners[p->corner_count++] = i + 1 < p->vertex_count ? (uint32_t)i + 1 : 0;
        }
        close_face(p, i * p->dim, p->faces[i].tag);
    }
}

ane_status ane_polytope_cube(size_t dim, uint32_t tag, ane_polytope *out) {
    static const double signs[8][3] = {{-1, -1, -1}, {1, -1, -1}, {1, 1, -1}, {-1, 1, -1},
                                       {-1, -1, 1},  {1, -1, 1},  {1, 1, 1},  {-1, 1, 1}};
    static const uint32_t sides[6][4] = {{0, 3, 2, 1}, {4, 5, 6, 7}, {0, 1, 5, 4},
                                         {1, 2, 6, 5}, {2, 3, 7, 6}, {3, 0, 4, 7}};
    ANE_TRY(reset(out, dim, 24));
    for (size_t i = 0; i < (size_t)1 << dim; i++) {
        const double x[3] = {signs[i][0], dim > 1 ? signs[i][1] : 0, dim > 2 ? signs[i][2] : 0};
        out->faces[add_vertex(out, x)].tag = tag;
    }
    if (dim < 3) {
        close_ring(out);
        return ANE_OK;
    }
    memcpy(out->corners, sides, sizeof sides);
    for (size_t f = 0; f < 6; f++) {
        out->corner_count += 4;
        close_face(out, 4 * f, tag);
    }
    return ANE_OK;
}

ane_status ane_polytope_simplex(const ane_simplex *cell, const uint32_t *tags, ane_polytope *out) {
    const size_t dim = cell->count - 1;
    ANE_TRY(reset(out, dim, 12));
    for (size_t i = 0; i <= dim; i++) {
        (void)add_vertex(out, cell->x[i]);
        /* Below 3D, face i starts at corner i, and is opposite the corner before. */
        const size_t face = i > 0 ? i - 1 : dim;
        for (size_t j = 0; j < dim; j++) {
            out->corners[out->corner_count++] = ane_face_corners(dim, face)[j];
        }
        close_face(out, i * dim, tags[face]);
    }
    return ANE_OK;
}

unsigned ane_polytope_compare(ane_polytope *polytope, const ane_plane *plane) {
    const ane_plane held = *plane;
    unsigned sides = 0;
    for (size_t i = 0; i < polytope->vertex_count; i++) {
        const double height = ane_plane_height(&held, polytope->vertices[i].x);
        polytope->vertices[i].height = fabs(height) > held.tolerance ? height : 0;
        sides |= (height > held.clearance ? ANE_ABOVE : 0U) |
                 (height < -held.clearance ? ANE_BELOW : 0U);
    }
    return sides;
}

static const ane_vertex *corner(const ane_polytope *p, size_t face, size_t i) {
    return &p->vertices[p->corners[p->faces[face].first + i]];
}

bool ane_polytope_face_is_level(const ane_polytope *polytope, size_t face, const ane_plane *plane) {
    for (size_t i = 0; i < polytope->faces[face].count; i++) {
        if (fabs(corner(polytope, face, i)->height) > plane->clearance) {
            return false;
        }
    }
    return true;
}

/* Where an edge meets the plane; the same bits from either end. */
static uint32_t add_crossing(ane_polytope *half, const ane_vertex *a, const ane_vertex *b) {
    const ane_vertex *high = a->height > 0 ? a : b;
    const ane_vertex *low = a->height > 0 ? b : a;
    double x[3];
    ane_between(high->x, low->x, high->height / (high->height - low->height), x);
    return add_vertex(half, x);
}

static void cut_interval(const ane_polytope *p, double sign, uint32_t tag, ane_polytope *half) {
    for (size_t i = 0; i < 2; i++) {
        if (sign * p->vertices[i].height > 0) {
            half->faces[add_vertex(half, p->vertices[i].x)].tag = p->faces[i].tag;
        } else {
            half->faces[add_crossing(half, &p->vertices[0], &p->vertices[1])].tag = tag;
        }
    }
    close_ring(half);
}

static void cut_polygon(const ane_polytope *p, double sign, uint32_t tag, ane_polytope *half) {
    for (size_t i = 0; i < p->vertex_count; i++) {
        const ane_vertex *a = corner(p, i, 0);
        const ane_vertex *b = corner(p, i, 1);
        const double here = sign * a->height;
        const double next = sign * b->height;
        if (here >= 0) {
            half->faces[add_vertex(half, a->x)].tag = here == 0 && next < 0 ? tag : p->faces[i].tag;
        }
        if ((here > 0 && next < 0) || (here < 0 && next > 0)) {
            half->faces[add_crossing(half, a, b)].tag = here > 0 ? tag : p->faces[i].tag;
        }
    }
    close_ring(half);
}

static const uint32_t dropped = UINT32_MAX;

/* The half's vertex at which the edge from a kept vertex to a dropped one ends. The half's
 * vertices from `first` on are crossings, each of the edge that `crossed` holds for it. */
static uint32_t edge_end(const ane_polytope *p, ane_edge edge, size_t first, ane_polytope *half) {
    if (p->vertices[edge.from].height == 0) {
        return p->vertices[edge.from].image;
    }
    for (size_t i = first; i < half->vertex_count; i++) {
        if (half->crossed[i].from == edge.from && half->crossed[i].to == edge.to) {
            return (uint32_t)i;
        }
    }
    half->crossed[half->vertex_count] = edge;
    return add_crossing(half, &p->vertices[edge.from], &p->vertices[edge.to]);
}

/* Keeps a face's part in the half. Each new edge joins the rim, reversed. */
static void cut_face(const ane_polytope *p, ane_face face, size_t kept, ane_polytope *half,
                     size_t *rim_count) {
    const uint32_t *ring = p->corners + face.first;
    size_t start = 0;
    while (start < face.count && p->vertices[ring[start]].image == dropped) {
        start++;
    }
    const size_t first = half->corner_count;
    uint32_t exit = 0;
    for (size_t i = start; start < face.count && i < start + face.count; i++) {
        const uint32_t a = ring[i < face.count ? i : i - face.count];
        const uint32_t b = ring[i + 1 < face.count ? i + 1 : i + 1 - face.count];
        const uint32_t here = p->vertices[a].image;
        const uint32_t next = p->vertices[b].image;
        if (here != dropped) {
            half->corners[half->corner_count++] = here;
        }
        if (here != dropped && next == dropped) {
            exit = edge_end(p, (ane_edge){a, b}, kept, half);
            half->corners[half->corner_count] = exit;
            half->corner_count += exit != here;
        } else if (here == dropped && next != dropped) {
            const uint32_t entry = edge_end(p, (ane_edge){b, a}, kept, half);
            half->corners[half->corner_count] = entry;
            half->corner_count += entry != next;
            half->rim[*rim_count] = (ane_edge){entry, exit};
            *rim_count += entry != exit;
        }
    }
    close_face(half, first, face.tag);
}

/* As many of the rim's edges enter a vertex as leave it, so they chain into loops: one, unless
 * rounding has dented the polyhedron. */
static void close_rim(ane_polytope *half, size_t count, uint32_t tag) {
    while (count > 0) {
        const size_t first = half->corner_count;
        for (size_t i = 0; i < count;) {
            const ane_edge edge = half->rim[i];
            half->rim[i] = half->rim[--count];
            half->corners[half->corner_count++] = edge.from;
            i = edge.to == half->corners[first] ? count : 0;
            while (i < count && half->rim[i].from != edge.to) {
                i++;
            }
        }
        close_face(half, first, tag);
    }
}

static void cut_polyhedron(ane_polytope *p, double sign, uint32_t tag, ane_polytope *half) {
    for (size_t i = 0; i < p->vertex_count; i++) {
        ane_vertex *vertex = &p->vertices[i];
        vertex->image = sign * vertex->height >= 0 ? add_vertex(half, vertex->x) : dropped;
    }
    const size_t kept = half->vertex_count;
    size_t rim_count = 0;
    for (size_t f = 0; f < p->face_count; f++) {
        cut_face(p, p->faces[f], kept, half, &rim_count);
    }
    close_rim(half, rim_count, tag);
}

ane_status ane_polytope_cut(ane_polytope *polytope, bool above, uint32_t tag, ane_polytope *half) {
    /* A face gains at most one corner for every two, and the rim has as many as they gain. */
    ANE_TRY(reset(half, polytope->dim, 2 * polytope->corner_count + polytope->vertex_count));
    const double sign = above ? 1 : -1;
    if (polytope->dim == 1) {
        cut_interval(polytope, sign, tag, half);
    } else if (polytope->dim == 2) {
        cut_polygon(polytope, sign, tag, half);
    } else {
        cut_polyhedron(polytope, sign, tag, half);
    }
    return ANE_OK;
}

void ane_polytope_middle(const ane_polytope *polytope, double *x) {
    ane_fill(3, x, 0);
    for (size_t i = 0; i < polytope->vertex_count; i++) {
        ane_between(x, polytope->vertices[i].x, 1 / (double)(i + 1), x);
    }
}

void ane_polytope_face_middle(const ane_polytope *polytope, size_t face, double *x) {
    ane_fill(3, x, 0);
    for (size_t i = 0; i < polytope->faces[face].count; i++) {
        ane_between(x, corner(polytope, face, i)->x, 1 / (double)(i + 1), x);
    }
}

/* The simplex from vertex 0 to a face's corner 0 and its dim - 1 corners from i on. Returns dim!
 * times its signed measure, and writes the sum of its edges from vertex 0. */
static double cone(const ane_polytope *p, size_t face, size_t i, double *sum) {
    double edges[3][3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
    ane_fill(3, sum, 0);
    for (size_t j = 0; j < p->dim; j++) {
        const double *x = corner(p, face, j ? i + j - 1 : 0)->x;
        for (size_t k = 0; k < 3; k++) {
            edges[j][k] = x[k] - p->vertices[0].x[k];
            sum[k] += edges[j][k];
        }
    }
    double normal[3];
    ane_cross(edges[1], edges[2], normal);
    return ane_dot(3, edges[0], normal);
}

double ane_polytope_measure(const ane_polytope *polytope, double *centroid) {
    const size_t dim = polytope->dim;
    double total = 0;
    double bulk = 0;
    double moment[3] = {0};
    for (size_t f = 0; f < polytope->face_count; f++) {
        for (size_t i = 1; i + dim <= polytope->faces[f].count + 1; i++) {
            double sum[3];
            const double size = cone(polytope, f, i, sum);
            total += size;
            bulk += fabs(size);
            for (size_t k = 0; k < 3; k++) {
                moment[k] += size * sum[k];
            }
        }
    }
    for (size_t k = 0; k < 3; k++) {
        centroid[k] =
            polytope->vertices[0].x[k] + moment[k] / fmax(total, DBL_MIN) / (double)(dim + 1);
    }
    /* A cut that all but follows a face may fold it. In a sliver the folds outweigh the rest. */
    if (total <= fmax(bulk / 2, DBL_MIN)) {
        ane_polytope_middle(polytope, centroid);
    }
    return fmax(total, 0) / ane_factorial(dim);
}
