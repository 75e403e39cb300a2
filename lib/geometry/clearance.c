#include "geometry/clearance.h"

#include "support/memory.h"

#include <string.h>

/* The cells along an axis; 1 past the dimension. */
static size_t extent(const ane_clearance *grid, size_t axis) {
    return axis < grid->dim ? grid->side : 1;
}

static size_t cell_count(const ane_clearance *grid) {
    return grid->side * extent(grid, 1) * extent(grid, 2);
}

ane_status ane_clearance_make(size_t dim, ane_clearance *grid) {
    *grid = (ane_clearance){.dim = dim, .side = dim < 3 ? 96 : 32};
    grid->steps = ANE_NEW(uint8_t, cell_count(grid));
    if (!grid->steps) {
        return ANE_ERR_MEMORY;
    }
    memset(grid->steps, UINT8_MAX, cell_count(grid));
    return ANE_OK;
}

void ane_clearance_block(ane_clearance *grid, const ane_bounds *bounds, const double *point,
                         const double *normal, double height) {
    const double width = 2 / (double)grid->side;
    size_t first[3] = {0};
    size_t last[3] = {0};
    double origin = 0; /* the height of the middle of cell 0 */
    for (size_t k = 0; k < grid->dim; k++) {
        first[k] = ane_clearance_index(grid, bounds->lower[k]);
        last[k] = ane_clearance_index(grid, bounds->upper[k]);
        origin += normal[k] * (width / 2 - 1 - point[k]);
        height += fabs(normal[k]) * width / 2;
    }
    for (size_t z = first[2]; z <= last[2]; z++) {
        for (size_t y = first[1]; y <= last[1]; y++) {
            uint8_t *row = grid->steps + (z * grid->side + y) * grid->side;
            const double start = origin + width * (normal[1] * (double)y + normal[2] * (double)z);
            for (size_t x = first[0]; x <= last[0]; x++) {
                row[x] = fabs(start + width * normal[0] * (double)x) <= height ? 0 : row[x];
            }
        }
    }
}

/* The distance is the largest of those along the axes, so the axes can be taken in turn. */
static void spread_line(size_t count, size_t stride, uint8_t *line) {
    uint8_t old[UINT8_MAX];
    for (size_t i = 0; i < count; i++) {
        old[i] = line[i * stride];
    }
    for (size_t i = 0; i < count; i++) {
        size_t steps = old[i];
        for (size_t d = 1; d < steps && d < count; d++) {
            const size_t below = i >= d ? old[i - d] : steps;
            const size_t above = i + d < count ? old[i + d] : steps;
            steps = ane_max(d, ane_min(steps, ane_min(below, above)));
        }
        line[i * stride] = (uint8_t)steps;
    }
}

void ane_clearance_spread(ane_clearance *grid) {
    for (size_t k = 0, stride = 1; k < grid->dim; k++, stride *= grid->side) {
        for (size_t block = 0; block < cell_count(grid); block += stride * grid->side) {
            for (size_t i = 0; i < stride; i++) {
                spread_line(grid->side, stride, grid->steps + block + i);
            }
        }
    }
}
