/* A polygon with holes, which becomes a mesh of triangles. Triangulating it also finds any place
 * where its rings cross or touch. */
#include "geometry/triangulation.h"
#include "mesh/simplices.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <stdio.h>

enum { UNSEEN, OUTSIDE, INSIDE, TAKEN };

typedef struct {
    size_t ring_count, vertex_count;
    const size_t *ring_sizes;
    const double *vertices;
    ane_metric metric;
    ane_triangulation triangulation;
    uint32_t *corners;    /* the vertices that do not repeat the one before */
    uint32_t *aliases;    /* the corner that each vertex is, or repeats */
    size_t *ring_starts;  /* [ring_count + 1], into corners */
    uint32_t *ring_edges; /* a half-edge of each ring */
    uint8_t *zones;       /* of each half-edge's triangle */
    uint32_t *frontier;   /* of a flood */
    size_t *cells;
} polygon;

typedef struct {
    char text[192];
} vertex_text;

static vertex_text name_vertex(const polygon *p, size_t vertex) {
    size_t ring = 0;
    size_t index = vertex;
    while (index >= p->ring_sizes[ring]) {
        index -= p->ring_sizes[ring++];
    }
    vertex_text name;
    (void)snprintf(name.text, sizeof name.text, "vertex %zu of ring %zu, %s", index, ring,
                   ane_format_point(2, p->vertices + 2 * vertex).text);
    return name;
}

static bool coincide(const polygon *p, size_t a, size_t b) {
    return p->vertices[2 * a] == p->vertices[2 * b] &&
           p->vertices[2 * a + 1] == p->vertices[2 * b + 1];
}

static ane_status list_corners(polygon *p) {
    size_t count = 0;
    for (size_t ring = 0, first = 0; ring < p->ring_count; first += p->ring_sizes[ring++]) {
        for (size_t v = first; v < first + p->ring_sizes[ring]; v++) {
            p->corners[count] = (uint32_t)v;
            count += v == first || !coincide(p, v, v - 1);
            p->aliases[v] = p->corners[count - 1];
        }
        if (coincide(p, first, p->corners[count - 1])) {
            for (size_t v = p->corners[--count]; v < first + p->ring_sizes[ring]; v++) {
                p->aliases[v] = (uint32_t)first;
            }
        }
        p->ring_starts[ring + 1] = count;
        if (count - p->ring_starts[ring] < 3) {
            return ANE_FAIL(ANE_ERR_ARGUMENT, "ring %zu has fewer than 3 distinct vertices", ring);
        }
    }
    return ANE_OK;
}

/* Coarse to fine along the rings: each corner has one nearby to search from, and few flips. */
static ane_status insert_corners(polygon *p) {
    const size_t count = p->ring_starts[p->ring_count];
    size_t stride = 1;
    while (2 * stride < count) {
        stride *= 2;
    }
    (void)ane_triangulation_insert(&p->triangulation, 0, (uint32_t)p->vertex_count);
    for (; stride > 0; stride /= 2) {
        for (size_t i = stride; i < count; i += 2 * stride) {
            const uint32_t other =
                ane_triangulation_insert(&p->triangulation, p->corners[i], p->corners[i - stride]);
            if (other != ANE_NONE) {
                return ANE_FAIL(ANE_ERR_ARGUMENT, "%s, touches %s",
                                name_vertex(p, p->corners[i]).text, name_vertex(p, other).text);
            }
        }
    }
    return ANE_OK;
}

static ane_status fix_ring(polygon *p, size_t ring) {
    const size_t first = p->ring_starts[ring];
    const size_t end = p->ring_starts[ring + 1];
    for (size_t i = first; i < end; i++) {
        const uint32_t from = p->corners[i];
        const uint32_t to = p->corners[i + 1 < end ? i + 1 : first];
        ane_obstacle obstacle;
        p->ring_edges[ring] = ane_triangulation_fix(&p->triangulation, from, to, from, &obstacle);
        if (p->ring_edges[ring] == ANE_NONE) {
            const bool crosses = obstacle.point == ANE_NONE;
            return ANE_FAIL(ANE_ERR_ARGUMENT, "the edge from %s, %s %s", name_vertex(p, from).text,
                            crosses ? "crosses the edge from" : "passes through",
                            name_vertex(p, crosses ? obstacle.label : obstacle.point).text);
        }
    }
    return ANE_OK;
}

/* Gives a zone to all that a half-edge reaches without crossing a fixed edge. */
static void flood(polygon *p, uint32_t start, uint8_t zone) {
    const ane_triangulation *t = &p->triangulation;
    p->frontier[0] = start;
    p->zones[start] = zone;
    for (size_t count = 1; count > 0;) {
        const uint32_t e = p->frontier[--count];
        const uint32_t reached[2] = {t->halves[e].next, t->label[e / 2] == ANE_NONE ? e ^ 1U : e};
        for (size_t i = 0; i < 2; i++) {
            if (p->zones[reached[i]] == UNSEEN) {
                p->zones[reached[i]] = zone;
                p->frontier[count++] = reached[i];
            }
        }
    }
}

static ane_status find_inside(polygon *p) {
    flood(p, 0, OUTSIDE);
    const uint32_t outline = p->ring_edges[0];
    const bool outermost = p->zones[outline] == OUTSIDE || p->zones[outline ^ 1U] == OUTSIDE;
    if (outermost) {
        flood(p, p->zones[outline] == OUTSIDE ? outline ^ 1U : outline, INSIDE);
    }
    for (size_t ring = 1; ring < p->ring_count; ring++) {
        const uint32_t e = p->ring_edges[ring];
        const uint8_t zone = p->zones[e] != UNSEEN ? p->zones[e] : p->zones[e ^ 1U];
        if (zone == OUTSIDE || (zone == UNSEEN && outermost)) {
            return ANE_FAIL(ANE_ERR_ARGUMENT, "%s, lies %s",
                            name_vertex(p, p->corners[p->ring_starts[ring]]).text,
                            zone == OUTSIDE ? "outside the outline, ring 0" : "in another hole");
        }
    }
    return ANE_OK;
}

static ane_status take_triangles(polygon *p, size_t *count) {
    const ane_triangulation *t = &p->triangulation;
    for (uint32_t start = 0; start < t->half_count; start++) {
        if (p->zones[start] != INSIDE) {
            continue;
        }
        ane_simplex triangle = {.count = 3};
        size_t *cell = p->cells + 3 * (*count)++;
        for (uint32_t i = 0, e = start; i < 3; i++, e = t->halves[e].next) {
            p->zones[e] = TAKEN;
            cell[i] = t->halves[e].origin;
            triangle.x[i][0] = p->vertices[2 * cell[i]];
            triangle.x[i][1] = p->vertices[2 * cell[i] + 1];
        }
        if (ane_simplex_measure(&p->metric, &triangle) <= 0) {
            return ANE_FAIL(ANE_ERR_ARGUMENT, "the polygon is thinner than rounding at %s",
                            name_vertex(p, cell[0]).text);
        }
    }
    return ANE_OK;
}

/* Only the frame of `bounds` is used. */
static ane_status triangulate(polygon *p, ane_mesh *bounds, ane_mesh **out) {
    ANE_TRY(list_corners(p));
    for (size_t v = 0; v < p->vertex_count; v++) {
        ane_mesh_cover(bounds, p->vertices + 2 * v);
    }
    ANE_TRY(ane_mesh_fit_frame(bounds));
    if (bounds->lower[0] == bounds->upper[0] || bounds->lower[1] == bounds->upper[1]) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "ring 0 lies on a line, so the polygon is empty");
    }
    p->metric = ane_metric_of(&bounds->frame);
    ANE_TRY(
        ane_triangulation_make(&bounds->frame, p->vertex_count, p->vertices, &p->triangulation));
    ANE_TRY(insert_corners(p));
    for (size_t ring = 0; ring < p->ring_count; ring++) {
        ANE_TRY(fix_ring(p, ring));
    }
    ANE_TRY(find_inside(p));
    size_t count = 0;
    ANE_TRY(take_triangles(p, &count));
    ANE_TRY(ane_check_size("the number of triangles", count, ANE_MAX_POINTS));
    const ane_indices cells = {p->cells, count, 3, sizeof *p->cells, 0};
    ANE_TRY(ane_simplices_make(&(ane_cell_list){2, p->vertex_count, 2, p->vertices, cells}, out));
    ane_simplices *s = (*out)->data;
    s->aliases = p->aliases;
    p->aliases = NULL;
    return ANE_OK;
}

static ane_status build(polygon *p, ane_mesh **out) {
    const size_t halves = 6 * (p->vertex_count + 1);
    p->corners = ANE_NEW(uint32_t, p->vertex_count);
    p->aliases = ANE_NEW(uint32_t, p->vertex_count);
    p->ring_starts = ANE_NEW(size_t, p->ring_count + 1);
    p->ring_edges = ANE_NEW(uint32_t, p->ring_count);
    p->zones = ANE_NEW(uint8_t, halves);
    p->frontier = ANE_NEW(uint32_t, halves);
    p->cells = ANE_NEW(size_t, 3 * (p->vertex_count + 2 * p->ring_count));
    ane_mesh *bounds = NULL;
    ane_status status = ANE_ERR_MEMORY;
    if (p->corners && p->aliases && p->ring_starts && p->ring_edges && p->zones && p->frontier &&
        p->cells && ane_mesh_make(2, &bounds) == ANE_OK) {
        status = triangulate(p, bounds, out);
    }
    ane_mesh_destroy(bounds);
    ane_triangulation_free(&p->triangulation);
    free(p->corners);
    free(p->aliases);
    free(p->ring_starts);
    free(p->ring_edges);
    free(p->zones);
    free(p->frontier);
    free(p->cells);
    return status;
}

/* Also counts the vertices. */
static ane_status check_arguments(polygon *p) {
    ANE_TRY(ane_mesh_check_count("ring_count", p->ring_count, ANE_MAX_POINTS / 3));
    if (!p->ring_sizes || !p->vertices) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "%s is NULL", p->ring_sizes ? "vertices" : "ring_sizes");
    }
    for (size_t ring = 0; ring < p->ring_count; ring++) {
        const size_t size = p->ring_sizes[ring];
        if (size < 3) {
            return ANE_FAIL(ANE_ERR_ARGUMENT, "ring_sizes[%zu] is %zu, but a ring needs 3 vertices",
                            ring, size);
        }
        if (size > ANE_MAX_POINTS - p->vertex_count) {
            return ANE_FAIL(ANE_ERR_LIMIT,
                            "ring_sizes[%zu] is %zu, which makes more than %d vertices", ring, size,
                            ANE_MAX_POINTS);
        }
        p->vertex_count += size;
    }
    const size_t bad = ane_first_nonfinite(2 * p->vertex_count, p->vertices) / 2;
    if (bad < p->vertex_count) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "%s, is not finite", name_vertex(p, bad).text);
    }
    return ANE_OK;
}

ane_status ane_mesh_create_polygon(size_t ring_count, const size_t *ring_sizes,
                                   const double *vertices, ane_mesh **out) {
    if (!out) {
        return ANE_REJECT("out is NULL");
    }
    *out = NULL;
    polygon p = {.ring_count = ring_count, .ring_sizes = ring_sizes, .vertices = vertices};
    ANE_TRY(ANE_REPORT(check_arguments(&p)));
    return ANE_REPORT(build(&p, out));
}
