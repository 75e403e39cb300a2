#include "geometry/simplex.h"

#include "geometry/vector.h"

#include <float.h>
#include <string.h>

/* Bounds the relative error of a determinant of differences, against the sum of its terms. */
static const double determinant_error = 8 * DBL_EPSILON;

ane_metric ane_metric_of(const ane_frame *frame) {
    ane_metric metric = {.dim = frame->dim};
    for (size_t k = 0; k < frame->dim; k++) {
        metric.inverse[k] = 1 / frame->radius[k];
        const double offset = fabs(frame->centre[k]) / frame->radius[k];
        metric.grain = fmax(metric.grain, 2 * (determinant_error + DBL_EPSILON * offset));
    }
    return metric;
}

const uint8_t *ane_face_corners(size_t dim, size_t face) {
    static const uint8_t ends[2][1] = {{1}, {0}};
    static const uint8_t edges[3][2] = {{1, 2}, {2, 0}, {0, 1}};
    static const uint8_t triangles[4][3] = {{1, 2, 3}, {0, 3, 2}, {0, 1, 3}, {0, 2, 1}};
    return dim > 2 ? triangles[face] : (dim > 1 ? edges[face] : ends[face]);
}

ane_simplex ane_simplex_facet(const ane_simplex *cell, size_t face) {
    ane_simplex facet = {.count = cell->count - 1};
    for (size_t i = 0; i < facet.count; i++) {
        memcpy(facet.x[i], cell->x[ane_face_corners(facet.count, face)[i]], sizeof facet.x[i]);
    }
    return facet;
}

/* A face's outward normal, and the sum of the sizes of each component's terms. */
static void face_normal(const ane_metric *metric, const ane_simplex *cell, size_t face,
                        double *normal, double *size) {
    const uint8_t *corners = ane_face_corners(metric->dim, face);
    double a[3] = {0, face ? -1 : 1, 0};
    double b[3] = {0, 0, 1};
    if (metric->dim > 1) {
        ane_scaled_edge(metric, cell->x[corners[0]], cell->x[corners[1]], a);
    }
    if (metric->dim > 2) {
        ane_scaled_edge(metric, cell->x[corners[0]], cell->x[corners[2]], b);
    }
    ane_cross(a, b, normal);
    size[0] = fabs(a[1] * b[2]) + fabs(a[2] * b[1]);
    size[1] = fabs(a[2] * b[0]) + fabs(a[0] * b[2]);
    size[2] = fabs(a[0] * b[1]) + fabs(a[1] * b[0]);
}

ane_wall ane_simplex_wall(const ane_metric *metric, const ane_simplex *cell, size_t face) {
    ane_wall wall = {.axis = -1};
    double size[3];
    face_normal(metric, cell, face, wall.normal, size);
    memcpy(wall.origin, cell->x[ane_face_corners(metric->dim, face)[0]], sizeof wall.origin);
    wall.slack = (size[0] + size[1] + size[2]) * metric->grain;
    if ((size[0] > 0) + (size[1] > 0) + (size[2] > 0) == 1) {
        wall.axis = (size[1] > 0) + 2 * (size[2] > 0);
    }
    return wall;
}

static double largest_of(const double *v) { return fmax(fabs(v[0]), fmax(fabs(v[1]), fabs(v[2]))); }

double ane_wall_unit_normal(const ane_metric *metric, const ane_wall *wall, double *normal) {
    /* Dividing by the largest component, before and after, keeps any units from overflow. */
    const double before = largest_of(wall->normal);
    double n[3];
    for (size_t k = 0; k < 3; k++) {
        n[k] = wall->normal[k] / before * metric->inverse[k];
    }
    const double after = largest_of(n);
    for (size_t k = 0; k < 3; k++) {
        n[k] /= after;
    }
    const double length = sqrt(ane_dot(3, n, n));
    for (size_t k = 0; k < 3; k++) {
        normal[k] = n[k] / length;
    }
    return before * length / ane_factorial(metric->dim - 1) * after;
}

double ane_simplex_measure(const ane_metric *metric, const ane_simplex *cell) {
    double normal[3];
    double size[3];
    double edge[3];
    face_normal(metric, cell, 0, normal, size);
    ane_scaled_edge(metric, cell->x[0], cell->x[1], edge);
    const double determinant = ane_dot(3, normal, edge);
    const double terms =
        size[0] * fabs(edge[0]) + size[1] * fabs(edge[1]) + size[2] * fabs(edge[2]);
    if (fabs(determinant) <= determinant_error * terms || fabs(determinant) < ANE_LEAST_MEASURE) {
        return 0;
    }
    return determinant / ane_factorial(metric->dim);
}

void ane_simplex_centroid(const ane_simplex *simplex, double *x) {
    memcpy(x, simplex->x[0], sizeof simplex->x[0]);
    for (size_t i = 1; i < simplex->count; i++) {
        ane_between(x, simplex->x[i], 1 / (double)(i + 1), x);
    }
}

void ane_simplex_halve(const ane_metric *metric, ane_simplex *simplex, bool side) {
    size_t ends[2] = {0, 0};
    double longest = 0;
    for (size_t i = 0; i < simplex->count; i++) {
        for (size_t j = i + 1; j < simplex->count; j++) {
            double edge[3];
            ane_scaled_edge(metric, simplex->x[i], simplex->x[j], edge);
            if (ane_dot(3, edge, edge) > longest) {
                longest = ane_dot(3, edge, edge);
                ends[0] = i;
                ends[1] = j;
            }
        }
    }
    ane_between(simplex->x[ends[0]], simplex->x[ends[1]], 0.5, simplex->x[ends[!side]]);
}

void ane_simplex_map(const ane_simplex *simplex, const double *uniform, double *x) {
    /* Each corner in turn is the apex of a cone over the later ones, whose sections grow as the
     * distance to the power of their dimension. */
    memcpy(x, simplex->x[simplex->count - 1], sizeof simplex->x[0]);
    for (size_t i = simplex->count - 1; i-- > 0;) {
        const size_t order = simplex->count - 1 - i;
        const double root = order == 2 ? sqrt(uniform[i]) : uniform[i];
        ane_between(simplex->x[i], x, order == 3 ? cbrt(root) : root, x);
    }
}

static void bound(const ane_simplex *simplex, double *lower, double *upper) {
    memcpy(lower, simplex->x[0], sizeof simplex->x[0]);
    memcpy(upper, simplex->x[0], sizeof simplex->x[0]);
    for (size_t i = 1; i < simplex->count; i++) {
        ane_box_cover(3, lower, upper, simplex->x[i]);
    }
}

/* A wall along the axes is a face of the bounding box, where the comparison is exact. */
static bool is_within(const ane_metric *metric, const ane_wall *wall, double margin,
                      const double *x) {
    return wall->axis >= 0 || ane_wall_height(metric, wall, x) <= margin * wall->slack;
}

bool ane_simplex_may_hold(const ane_metric *metric, const ane_simplex *cell, const double *x) {
    double lower[3];
    double upper[3];
    bound(cell, lower, upper);
    bool within = ane_box_contains(3, lower, upper, x);
    for (size_t i = 0; within && i < cell->count; i++) {
        const ane_wall wall = ane_simplex_wall(metric, cell, i);
        within = is_within(metric, &wall, 1, x);
    }
    return within;
}

void ane_solid_make(const ane_metric *metric, const ane_simplex *cell, ane_solid *solid) {
    solid->simplex = *cell;
    bound(cell, solid->lower, solid->upper);
    for (size_t i = 0; i < cell->count; i++) {
        solid->walls[i] = ane_simplex_wall(metric, cell, i);
    }
}

bool ane_solid_holds(const ane_metric *metric, const ane_solid *solid, const double *x) {
    bool within = ane_box_contains(3, solid->lower, solid->upper, x);
    for (size_t i = 0; within && i < solid->simplex.count; i++) {
        within = is_within(metric, &solid->walls[i], -1, x);
    }
    return within;
}

void ane_solid_settle(const ane_metric *metric, const ane_solid *solid, double *x) {
    ane_box_clamp(3, solid->lower, solid->upper, x);
    if (ane_solid_holds(metric, solid, x)) {
        return;
    }
    /* The corners that are on all the walls that the point must stay on. */
    ane_simplex rest = {0};
    for (size_t i = 0; i < solid->simplex.count; i++) {
        const ane_wall *wall = &solid->walls[i];
        if (wall->axis < 0 || x[wall->axis] != wall->origin[wall->axis]) {
            memcpy(rest.x[rest.count++], solid->simplex.x[i], sizeof rest.x[0]);
        }
    }
    double target[3];
    ane_simplex_centroid(&rest, target);
    double needed = DBL_EPSILON;
    for (size_t i = 0; i < solid->simplex.count; i++) {
        const ane_wall *wall = &solid->walls[i];
        const double height = ane_wall_height(metric, wall, x);
        const double drop = height - ane_wall_height(metric, wall, target);
        if (wall->axis < 0 && height > -wall->slack) {
            needed = fmax(needed, drop > 0 ? (height + 1.5 * wall->slack) / drop : 1);
        }
    }
    const double start[3] = {x[0], x[1], x[2]};
    while (needed < 1) {
        ane_between(start, target, needed, x);
        if (ane_solid_holds(metric, solid, x)) {
            return;
        }
        needed *= 2;
    }
    /* The cell is thinner than the rounding, and only its corners are sure. */
    memcpy(x, rest.x[0], sizeof rest.x[0]);
}

ane_span ane_simplex_span(const ane_metric *metric, const ane_simplex *cell, double margin,
                          const double *from, const double *to, ane_span span) {
    /* Widened walls meet far beyond a sharp corner, and the bounding box cuts that off. */
    double lower[3];
    double upper[3];
    bound(cell, lower, upper);
    const double room = margin * metric->grain;
    for (size_t k = 0; k < metric->dim && span.in <= span.out; k++) {
        const double scale = metric->inverse[k];
        ane_span_narrow(&span, (lower[k] - from[k]) * scale - room,
                        (lower[k] - to[k]) * scale - room);
        ane_span_narrow(&span, (from[k] - upper[k]) * scale - room,
                        (to[k] - upper[k]) * scale - room);
    }
    for (size_t i = 0; i < cell->count && span.in <= span.out; i++) {
        const ane_wall wall = ane_simplex_wall(metric, cell, i);
        ane_span_narrow(&span, ane_wall_height(metric, &wall, from) - margin * wall.slack,
                        ane_wall_height(metric, &wall, to) - margin * wall.slack);
    }
    return span;
}
