/* With D_ij the depth of corner j below the plane of triangle i, the centre is sum_j w_j x_j for
 * the weights w >= 0 of sum 1 that maximise
 *
 *     min_i sum_j D_ij w_j.
 *
 * That is a matrix game, which fictitious play solves: the triangles and the corners take turns to
 * make the best reply to all of the other side's past moves. Stretching the cell changes nothing.
 */
#include "geometry/star.h"

#include "geometry/vector.h"

#include <string.h>

enum { MOVES = 4096 };

/* Each triangle's depths are relative to the largest of them. */
static void find_depths(const ane_metric *metric, const ane_star *star,
                        double (*depths)[ANE_STAR_CORNERS]) {
    double volume = 0;
    for (size_t i = 0; i < star->count; i++) {
        ane_simplex cone = star->triangles[i];
        cone.count = 4;
        for (size_t j = 0; j < ANE_STAR_CORNERS; j++) {
            memcpy(cone.x[3], star->corners[j], sizeof cone.x[3]);
            depths[i][j] = ane_simplex_measure(metric, &cone);
        }
        volume += depths[i][0];
    }
    for (size_t i = 0; i < star->count; i++) {
        double largest = ANE_LEAST_MEASURE;
        for (size_t j = 0; j < ANE_STAR_CORNERS; j++) {
            largest = fmax(largest, fabs(depths[i][j]));
        }
        for (size_t j = 0; j < ANE_STAR_CORNERS; j++) {
            depths[i][j] /= copysign(largest, volume);
        }
    }
}

bool ane_star_centre(const ane_metric *metric, const ane_star *star, double *centre) {
    double depths[ANE_STAR_TRIANGLES][ANE_STAR_CORNERS] = {{0}};
    find_depths(metric, star, depths);
    double by_triangle[ANE_STAR_TRIANGLES] = {0};
    double by_corner[ANE_STAR_CORNERS] = {0};
    size_t corner = 0;
    size_t triangle = 0;
    memcpy(centre, star->corners[0], sizeof star->corners[0]);
    for (size_t move = 1; move <= MOVES; move++) {
        ane_between(centre, star->corners[corner], 1 / (double)move, centre);
        triangle = 0;
        for (size_t i = 0; i < star->count; i++) {
            by_triangle[i] += depths[i][corner];
            triangle = by_triangle[i] < by_triangle[triangle] ? i : triangle;
        }
        corner = 0;
        for (size_t j = 0; j < ANE_STAR_CORNERS; j++) {
            by_corner[j] += depths[triangle][j];
            corner = by_corner[j] > by_corner[corner] ? j : corner;
        }
    }
    return by_triangle[triangle] > 0;
}
