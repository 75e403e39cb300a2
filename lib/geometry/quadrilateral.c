#include "geometry/quadrilateral.h"

#include "geometry/vector.h"

#include <string.h>

/* The product of the edges from corner a to b and from c to d, in scaled coordinates. */
static void cross_edges(const ane_metric *metric, const ane_quadrilateral *q, size_t a, size_t b,
                        size_t c, size_t d, double *product) {
    double first[3];
    double second[3];
    ane_scaled_edge(metric, q->x[a], q->x[b], first);
    ane_scaled_edge(metric, q->x[c], q->x[d], second);
    ane_cross(first, second, product);
}

bool ane_quadrilateral_is_flat(const ane_metric *metric, const ane_quadrilateral *q) {
    double normal[3];
    double edge[3];
    cross_edges(metric, q, 0, 2, 1, 3, normal);
    ane_scaled_edge(metric, q->x[0], q->x[1], edge);
    const double slack = (fabs(normal[0]) + fabs(normal[1]) + fabs(normal[2])) * metric->grain;
    return fabs(ane_dot(3, normal, edge)) <= slack;
}

bool ane_quadrilateral_fan_is_seen(const ane_metric *metric, const ane_quadrilateral *q,
                                   const double *point) {
    ane_simplex corners = {.count = 4};
    memcpy(corners.x, q->x, sizeof corners.x);
    ane_simplex cone = {.count = 4};
    ane_simplex_centroid(&corners, cone.x[2]);
    memcpy(cone.x[3], point, sizeof cone.x[3]);
    int sides = 0;
    for (size_t i = 0; i < 4; i++) {
        memcpy(cone.x[0], q->x[i], sizeof cone.x[0]);
        memcpy(cone.x[1], q->x[(i + 1) % 4], sizeof cone.x[1]);
        const double measure = ane_simplex_measure(metric, &cone);
        sides += (measure > 0) - (measure < 0);
    }
    return sides == 4 || sides == -4;
}

/* Seen along the mean normal n = (x_2 - x_0) * (x_3 - x_1), where * is the cross product, the
 * triangle of corner i and its neighbours has an area in proportion to
 *
 *     a_i = n . (x_{i+1} - x_i) * (x_{i-1} - x_i),
 *
 * which is negative at a reflex corner. The diagonal from corner 0 leaves a_1 and a_3. */
size_t ane_quadrilateral_diagonal(const ane_metric *metric, const ane_quadrilateral *q) {
    double normal[3];
    cross_edges(metric, q, 0, 2, 1, 3, normal);
    double areas[4];
    for (size_t i = 0; i < 4; i++) {
        double product[3];
        cross_edges(metric, q, i, (i + 1) % 4, i, (i + 3) % 4, product);
        areas[i] = ane_dot(3, normal, product);
    }
    return 4 * fmin(areas[1], areas[3]) < fmin(areas[0], areas[2]);
}
