#include "geometry/quadrilateral.h"

#include "geometry/vector.h"

/* The product of the edges from corner a to b and from c to d, in scaled coordinates. */
static void cross_edges(const ane_metric *metric, const ane_quadrilateral *q, size_t a, size_t b,
                        size_t c, size_t d, double *product) {
    double first[3];
    double second[3];
    ane_scaled_edge(metric, q->x[a], q->x[b], first);
    ane_scaled_edge(metric, q->x[c], q->x[d], second);
    ane_cross(first, second, product);
}

/* With the mean normal n = (x_2 - x_0) × (x_3 - x_1), the triangle of corner i and its neighbours,
 * seen along n, has an area in proportion to
 *
 *     a_i = n . (x_{i+1} - x_i) × (x_{i-1} - x_i),
 *
 * which is negative at a reflex corner. That of edge i and the mean has (a_i + a_{i+1}) / 4. */
static void corner_areas(const ane_metric *metric, const ane_quadrilateral *q, double *normal,
                         double *areas) {
    cross_edges(metric, q, 0, 2, 1, 3, normal);
    for (size_t i = 0; i < 4; i++) {
        double product[3];
        cross_edges(metric, q, i, (i + 1) % 4, i, (i + 3) % 4, product);
        areas[i] = ane_dot(3, normal, product);
    }
}

bool ane_quadrilateral_is_warped(const ane_metric *metric, const ane_quadrilateral *q) {
    double normal[3];
    double areas[4];
    corner_areas(metric, q, normal, areas);
    double edge[3];
    ane_scaled_edge(metric, q->x[0], q->x[1], edge);
    const double slack = (fabs(normal[0]) + fabs(normal[1]) + fabs(normal[2])) * metric->grain;
    return fabs(ane_dot(3, normal, edge)) > slack &&
           fmin(areas[0], areas[2]) + fmin(areas[1], areas[3]) > 0;
}

size_t ane_quadrilateral_diagonal(const ane_metric *metric, const ane_quadrilateral *q) {
    double normal[3];
    double areas[4];
    corner_areas(metric, q, normal, areas);
    return 4 * fmin(areas[1], areas[3]) < fmin(areas[0], areas[2]);
}
