#include "strategy/paper/polyline.h"

#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <string.h>

enum { MOST_TIPS = 256, MOST_PLACES = 4096, MOST_SPLITS = 4, BISECTIONS = 40 };

/* Points that splitting a region reorders. */
typedef struct {
    const double **points;
    size_t count;
} cloud;

/* A part of the chosen cells: the places that give its centroid, the midpoints on its outline, and
 * the two of those that its polyline joins. */
typedef struct {
    cloud places, tips;
    const double *ends[2];
    size_t splits;
} region;

typedef struct {
    const ane_survey *survey;
    const unsigned char *chosen;
    size_t dim, count;
    double *points;
} polyline;

static double distance(size_t dim, const double *a, const double *b) {
    double sum = 0;
    for (size_t k = 0; k < dim; k++) {
        sum += (a[k] - b[k]) * (a[k] - b[k]);
    }
    return sqrt(sum);
}

static bool is_chosen(const polyline *line, size_t cell) {
    return cell != SIZE_MAX && line->chosen[cell];
}

static void add_point(polyline *line, const double *x) {
    if (line->count < ANE_POLYLINE_POINTS) {
        memcpy(line->points + line->count++ * line->dim, x, line->dim * sizeof(double));
    }
}

static void find_centroid(size_t dim, cloud places, double *centroid) {
    ane_fill(dim, centroid, 0);
    for (size_t i = 0; i < places.count; i++) {
        for (size_t k = 0; k < dim; k++) {
            centroid[k] += places.points[i][k] / (double)places.count;
        }
    }
}

static void find_farthest_pair(size_t dim, cloud tips, const double **ends) {
    double longest = -1;
    for (size_t i = 0; i < tips.count; i++) {
        for (size_t j = 0; j <= i; j++) {
            const double length = distance(dim, tips.points[i], tips.points[j]);
            if (length > longest) {
                longest = length;
                ends[0] = tips.points[j];
                ends[1] = tips.points[i];
            }
        }
    }
}

/* v_0: the tip with the largest sum of distances to the ends. NULL if none lies off their line. */
static const double *find_apex(size_t dim, const region *part) {
    const double *apex = NULL;
    double longest = (1 + 1e-9) * distance(dim, part->ends[0], part->ends[1]);
    for (size_t i = 0; i < part->tips.count; i++) {
        const double *tip = part->tips.points[i];
        const double length = distance(dim, tip, part->ends[0]) + distance(dim, tip, part->ends[1]);
        if (length > longest) {
            longest = length;
            apex = tip;
        }
    }
    return apex;
}

/* Halves a cloud by the plane through the centroid that is perpendicular to the ends' line. */
static void split_cloud(size_t dim, const double *const *ends, const double *centroid, cloud whole,
                        cloud *near, cloud *far) {
    size_t count = 0;
    for (size_t i = 0; i < whole.count; i++) {
        const double *x = whole.points[i];
        double side = 0;
        for (size_t k = 0; k < dim; k++) {
            side += (x[k] - centroid[k]) * (ends[1][k] - ends[0][k]);
        }
        if (side < 0) {
            whole.points[i] = whole.points[count];
            whole.points[count++] = x;
        }
    }
    *near = (cloud){whole.points, count};
    *far = (cloud){whole.points + count, whole.count - count};
}

static size_t cell_along(const polyline *line, const double *from, const double *to, double t,
                         double *x) {
    for (size_t k = 0; k < line->dim; k++) {
        x[k] = from[k] + t * (to[k] - from[k]);
    }
    return ane_survey_find(line->survey, x);
}

/* Adds the points where a segment enters or leaves a chosen cell, short of its end on a facet. */
static ane_status add_crossings(polyline *line, const double *from, const double *to,
                                ane_watch *watch) {
    const double end = 1 - 1e-6;
    double x[ANE_MAX_DIM];
    const size_t last = cell_along(line, from, to, end, x);
    size_t cell = cell_along(line, from, to, 0, x);
    double low = 0;
    for (size_t crossed = 0; cell != last && crossed < ANE_POLYLINE_POINTS; crossed++) {
        ANE_TRY(ane_watch_poll(watch));
        double high = end;
        for (int step = 0; step < BISECTIONS; step++) {
            const double middle = (low + high) / 2;
            *(cell_along(line, from, to, middle, x) == cell ? &low : &high) = middle;
        }
        const size_t next = cell_along(line, from, to, high, x);
        if (is_chosen(line, cell) || is_chosen(line, next)) {
            add_point(line, x);
        }
        cell = next;
        low = high;
    }
    return ANE_OK;
}

/* Steps 2 to 5, with a stack in place of the recursion. */
static ane_status trace(polyline *line, region whole, ane_watch *watch) {
    region stack[MOST_SPLITS + 1] = {whole};
    for (size_t pending = 1; pending > 0;) {
        const region part = stack[--pending];
        if (part.places.count == 0) {
            continue;
        }
        double centroid[ANE_MAX_DIM];
        find_centroid(line->dim, part.places, centroid);
        const bool inside = is_chosen(line, ane_survey_find(line->survey, centroid));
        const double *apex =
            inside || part.splits == MOST_SPLITS ? NULL : find_apex(line->dim, &part);
        if (!apex) {
            ANE_TRY(add_crossings(line, centroid, part.ends[0], watch));
            ANE_TRY(add_crossings(line, centroid, part.ends[1], watch));
            continue;
        }
        add_point(line, apex);
        region *near = &stack[pending++];
        region *far = &stack[pending++];
        *near = (region){.ends = {part.ends[0], apex}, .splits = part.splits + 1};
        *far = (region){.ends = {apex, part.ends[1]}, .splits = part.splits + 1};
        split_cloud(line->dim, part.ends, centroid, part.places, &near->places, &far->places);
        split_cloud(line->dim, part.ends, centroid, part.tips, &near->tips, &far->tips);
    }
    return ANE_OK;
}

/* The places in the chosen cells, or an even choice of MOST_PLACES from them. */
static void gather_places(const ane_cells *cells, const unsigned char *chosen, cloud *places) {
    size_t total = 0;
    for (size_t cell = 0; cell < cells->count; cell++) {
        total += chosen[cell] ? cells->first[cell + 1] - cells->first[cell] : 0;
    }
    const size_t stride = 1 + total / MOST_PLACES;
    for (size_t row = 0, seen = 0; row < cells->rows; row++) {
        if (chosen[cells->cell[row]] && seen++ % stride == 0) {
            places->points[places->count++] = cells->places[row];
        }
    }
}

static ane_status trace_outline(polyline *line, region whole, const double *outline,
                                ane_watch *watch) {
    if (line->dim == 1 || whole.tips.count == 0) {
        find_centroid(line->dim, whole.places, line->points);
        line->count = 1;
        return ANE_OK;
    }
    for (size_t i = 0; i < whole.tips.count; i++) {
        whole.tips.points[i] = outline + i * line->dim;
    }
    whole.ends[0] = whole.ends[1] = outline;
    find_farthest_pair(line->dim, whole.tips, whole.ends);
    add_point(line, whole.ends[0]);
    add_point(line, whole.ends[1]);
    return trace(line, whole, watch);
}

ane_status ane_polyline(const ane_survey *survey, const unsigned char *chosen, ane_watch *watch,
                        double *points, size_t *count) {
    const double **pointers = ANE_NEW(const double *, MOST_PLACES + MOST_TIPS);
    if (!pointers) {
        return ANE_ERR_MEMORY;
    }
    region whole = {.places = {pointers, 0}, .tips = {pointers + MOST_PLACES, 0}};
    gather_places(&survey->cells, chosen, &whole.places);
    polyline line = {survey, chosen, survey->cells.dim, 0, points};
    double *outline = NULL;
    ane_status status = ane_survey_outline(survey, chosen, MOST_TIPS, &outline, &whole.tips.count);
    if (status == ANE_OK) {
        status = trace_outline(&line, whole, outline, watch);
    }
    *count = line.count;
    free(outline);
    free((void *)pointers);
    return status;
}
