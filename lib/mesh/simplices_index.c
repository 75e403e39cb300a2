/* The hierarchies over a mesh's cells and over the facets of its boundary. */
#include "mesh/simplices.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <string.h>

static ane_bvh_item item_of(const ane_frame *frame, const ane_simplex *simplex, size_t id) {
    double x[3];
    ane_simplex_centroid(simplex, x);
    ane_frame_to_scaled(frame, x, x);
    return (ane_bvh_item){{(float)x[0], (float)x[1], (float)x[2]}, (uint32_t)id};
}

static ane_status order_cells(const ane_frame *frame, ane_simplices *s, ane_bvh_item *items) {
    for (size_t i = 0; i < s->cell_count; i++) {
        const ane_simplex cell = ane_simplices_cell(s, i);
        items[i] = item_of(frame, &cell, i);
    }
    ane_bvh_order(s->cell_count, items);
    const size_t corners = frame->dim + 1;
    uint32_t *cells = ane_alloc(s->cell_count, corners * sizeof *cells);
    uint8_t *exposed = ANE_NEW(uint8_t, s->cell_count);
    for (size_t i = 0; cells && exposed && i < s->cell_count; i++) {
        memcpy(cells + i * corners, s->cells + items[i].id * corners, corners * sizeof *cells);
        exposed[i] = s->exposed[items[i].id];
    }
    free(s->cells);
    free(s->exposed);
    s->cells = cells;
    s->exposed = exposed;
    return cells && exposed ? ANE_OK : ANE_ERR_MEMORY;
}

static ane_status list_facets(const ane_frame *frame, ane_simplices *s, ane_bvh_item *items) {
    s->facets = ANE_NEW(ane_boundary_facet, s->facet_count);
    if (!s->facets) {
        return ANE_ERR_MEMORY;
    }
    for (size_t i = 0, count = 0; i < s->cell_count; i++) {
        for (size_t face = 0; s->exposed[i] >> face; face++) {
            if ((s->exposed[i] >> face) & 1U) {
                const ane_simplex cell = ane_simplices_cell(s, i);
                const ane_simplex facet = ane_simplex_facet(&cell, face);
                items[count++] = item_of(frame, &facet, ane_face_number(i, face));
            }
        }
    }
    ane_bvh_order(s->facet_count, items);
    for (size_t i = 0; i < s->facet_count; i++) {
        const uint32_t face = items[i].id % 4;
        const ane_simplex cell = ane_simplices_cell(s, items[i].id / 4);
        s->facets[i] =
            (ane_boundary_facet){items[i].id / 4, face, ane_simplex_wall(&s->metric, &cell, face)};
    }
    return ANE_OK;
}

typedef struct {
    const ane_frame *frame;
    const ane_simplices *simplices;
    ane_region region;
} item_source;

static void cover_item(const void *user, size_t item, ane_bounds *bounds) {
    const item_source *source = user;
    const double room = ANE_NEAR_MARGIN * source->simplices->metric.grain;
    ane_simplex simplex = ane_simplices_item(source->simplices, source->region, item);
    for (size_t i = 0; i < simplex.count; i++) {
        double *x = simplex.x[i];
        ane_frame_to_scaled(source->frame, x, x);
        for (size_t k = 0; k < 3; k++) {
            bounds->lower[k] = x[k] - room < bounds->lower[k] ? x[k] - room : bounds->lower[k];
            bounds->upper[k] = x[k] + room > bounds->upper[k] ? x[k] + room : bounds->upper[k];
        }
    }
}

static double item_measure(const ane_simplices *s, ane_region region, size_t item) {
    if (region == ANE_BOUNDARY) {
        const double *normal = s->facets[item].wall.normal;
        return sqrt(ane_dot(3, normal, normal)) / ane_factorial(s->metric.dim - 1);
    }
    const ane_simplex cell = ane_simplices_cell(s, item);
    return ane_simplex_measure(&s->metric, &cell);
}

/* Sums each run from its halves, so that a small one is not lost in the difference of two sums. */
static void sum_runs(const ane_item_set *set) {
    ane_run path[64] = {{0, set->bvh.count}};
    for (size_t depth = set->bvh.count > 1; depth > 0;) {
        const ane_run run = path[depth - 1];
        const double left = *ane_run_measure(set, ane_run_half(run, false));
        const double right = *ane_run_measure(set, ane_run_half(run, true));
        if (left > 0 && right > 0) {
            *ane_run_measure(set, run) = left + right;
            depth--;
        } else {
            path[depth++] = ane_run_half(run, left > 0);
        }
    }
}

static ane_status make_set(const ane_frame *frame, ane_simplices *s, ane_region region,
                           size_t count) {
    ane_item_set *set = &s->sets[region];
    const item_source source = {frame, s, region};
    ANE_TRY(ane_bvh_make(frame->dim, count, cover_item, &source, &set->bvh));
    set->measures = ANE_NEW(double, 2 * count);
    if (!set->measures) {
        return ANE_ERR_MEMORY;
    }
    /* A very flat cell may round to nothing, now that its corners have changed places. */
    for (size_t i = 0; i < count; i++) {
        set->measures[2 * i] = fmax(item_measure(s, region, i), ANE_LEAST_MEASURE);
    }
    sum_runs(set);
    return ANE_OK;
}

static ane_status make_clearance(const ane_frame *frame, ane_simplices *s) {
    ANE_TRY(ane_clearance_make(frame->dim, &s->clearance));
    const item_source source = {frame, s, ANE_BOUNDARY};
    for (size_t i = 0; i < s->facet_count; i++) {
        const ane_wall *wall = &s->facets[i].wall;
        double point[3] = {0};
        ane_frame_to_scaled(frame, wall->origin, point);
        ane_bounds bounds = {{point[0], point[1], point[2]}, {point[0], point[1], point[2]}};
        cover_item(&source, i, &bounds);
        ane_clearance_block(&s->clearance, &bounds, point, wall->normal,
                            ANE_NEAR_MARGIN * wall->slack);
    }
    ane_clearance_spread(&s->clearance);
    return ANE_OK;
}

ane_status ane_simplices_index(const ane_frame *frame, ane_simplices *s) {
    ane_bvh_item *items = ANE_NEW(ane_bvh_item, ane_max(s->cell_count, s->facet_count));
    ane_status status = items ? order_cells(frame, s, items) : ANE_ERR_MEMORY;
    if (status == ANE_OK) {
        status = list_facets(frame, s, items);
    }
    free(items);
    ANE_TRY(status);
    ANE_TRY(make_set(frame, s, ANE_INTERIOR, s->cell_count));
    ANE_TRY(make_set(frame, s, ANE_BOUNDARY, s->facet_count));
    return make_clearance(frame, s);
}
