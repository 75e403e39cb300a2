/* Flux balances over control volumes: boxes of many sizes around the quadrature points.
 *
 * Each axis has a bundle of lines through the box. The flux at a line's two ends gives the integral
 * of its derivative along the line exactly, whatever jumps lie between. Lines stop at the boundary,
 * which cuts the box to any domain. */
#include "loss/custom/rows.h"

#include "support/error.h"
#include "support/numeric.h"
#include "support/tune.h"

#include <string.h>

enum { D = ANE_MAX_CUSTOM_DIM, SEEDS = 5, MOST_HALVINGS = 12, POLL_STRIDE = 64 };

typedef struct {
    const ane_mesh *mesh;
    size_t dim;
    size_t across;      /* lines of a bundle along each other axis */
    size_t lines;       /* of a bundle */
    size_t source_side; /* source points along each axis; 0 without a source */
    size_t sources;
} pattern;

typedef struct {
    const double *centre; /* in the domain */
    double lower[D], upper[D];
} box;

static size_t raised(size_t base, size_t exponent) {
    size_t power = 1;
    while (exponent-- > 0) {
        power *= base;
    }
    return power;
}

/* Midpoint `index` of a grid over all of the box's axes but `skipped`. */
static void grid_point(size_t dim, const box *b, size_t side, size_t index, size_t skipped,
                       double *x) {
    for (size_t k = 0; k < dim; k++) {
        if (k != skipped) {
            x[k] = b->lower[k] +
                   (b->upper[k] - b->lower[k]) * ((double)(index % side) + 0.5) / (double)side;
            index /= side;
        }
    }
}

/* Writes the two ends of a line, and returns its length: 0 if it misses the domain. */
static double place_line(const pattern *p, const box *b, size_t axis, size_t index, double *ends) {
    double seed[D];
    grid_point(p->dim, b, p->across, index, axis, seed);
    seed[axis] = b->centre[axis];
    bool inside = ane_mesh_contains(p->mesh, seed);
    for (size_t i = 0; i < SEEDS && !inside; i++) {
        seed[axis] = b->lower[axis] + (b->upper[axis] - b->lower[axis]) * (double)i / (SEEDS - 1);
        inside = ane_mesh_contains(p->mesh, seed);
    }
    for (size_t side = 0; side < 2; side++) {
        double *end = ends + side * p->dim;
        memcpy(end, inside ? seed : b->centre, p->dim * sizeof(double));
        if (inside) {
            end[axis] = side ? b->upper[axis] : b->lower[axis];
            (void)ane_mesh_walk(p->mesh, seed, end, end);
        }
    }
    return ends[p->dim + axis] - ends[axis];
}

/* Places a bundle, weighted for the mean derivative. Returns the part of the box that it fills. */
static double place_bundle(const pattern *p, const box *b, size_t axis, double *x,
                           double *weights) {
    double total = 0;
    for (size_t i = 0; i < p->lines; i++) {
        weights[2 * i] = place_line(p, b, axis, i, x + 2 * i * p->dim);
        total += weights[2 * i];
    }
    for (size_t i = 0; i < p->lines; i++) {
        weights[2 * i + 1] = weights[2 * i] > 0 ? 1 / total : 0;
        weights[2 * i] = -weights[2 * i + 1];
    }
    return total / ((double)p->lines * (b->upper[axis] - b->lower[axis]));
}

/* Places the source's points, weighted for minus its mean. */
static void place_sources(const pattern *p, const box *b, double *x, double *weights) {
    double inside = 0;
    for (size_t i = 0; i < p->sources; i++) {
        grid_point(p->dim, b, p->source_side, i, D, x + i * p->dim);
        weights[i] = ane_mesh_contains(p->mesh, x + i * p->dim);
        inside += weights[i];
        if (weights[i] == 0) {
            memcpy(x + i * p->dim, b->centre, p->dim * sizeof(double));
        }
    }
    for (size_t i = 0; i < p->sources; i++) {
        weights[i] = inside > 0 ? -weights[i] / inside : -1 / (double)p->sources;
    }
}

/* Returns whether all bundles saw the same volume, as they do unless a hole splits their lines. */
static bool place_volume(const pattern *p, const double *centre, double half, double *x,
                         double *weights) {
    const ane_frame *frame = ane_mesh_frame(p->mesh);
    box b = {.centre = centre};
    for (size_t k = 0; k < p->dim; k++) {
        b.lower[k] = fmax(centre[k] - half * frame->radius[k], frame->centre[k] - frame->radius[k]);
        b.upper[k] = fmin(centre[k] + half * frame->radius[k], frame->centre[k] + frame->radius[k]);
    }
    double least = INFINITY;
    double most = 0;
    for (size_t k = 0; k < p->dim; k++) {
        const double filled = place_bundle(p, &b, k, x, weights);
        least = fmin(least, filled);
        most = fmax(most, filled);
        x += 2 * p->lines * p->dim;
        weights += 2 * p->lines;
    }
    place_sources(p, &b, x, weights);
    return least > 0.97 * most;
}

ane_status ane_volume_rows(const ane_layout *layout, const ane_term *term, const ane_rule *rule,
                           ane_rows **out) {
    const size_t dim = ane_mesh_dim(layout->loss->mesh);
    pattern p = {layout->loss->mesh, dim, dim == 2 ? (size_t)TUNE("LINES", 8) : 4, 0, 0, 0};
    p.lines = raised(p.across, dim - 1);
    p.source_side = term->values[ANE_PART_SOURCE] ? (dim == 1 ? 8 : 6 - dim) : 0;
    p.sources = raised(p.source_side, dim);
    const size_t calls[ANE_PARTS] = {0, 2 * dim * p.lines, p.sources};
    const size_t stencil = calls[ANE_PART_FLUX] + p.sources;
    ANE_TRY(ane_rows_make(layout, term, rule, stencil, calls, out));
    for (size_t row = 0; row < rule->count; row++) {
        double half = layout->length * TUNE("VMIN", 0.3) *
                      pow(TUNE("VRANGE", 10), ane_random_uniform(layout->random));
        for (size_t i = 0; i < MOST_HALVINGS; i++, half /= 2) {
            if (place_volume(&p, rule->x + row * dim, half, (*out)->x + row * stencil * dim,
                             (*out)->weights + row * stencil)) {
                break;
            }
        }
        (*out)->roots[row] *= pow(half / layout->length, TUNE("VPOW", 0.5)) * TUNE("VW", 1);
        ANE_TRY(row % POLL_STRIDE ? ANE_OK : ane_watch_poll(layout->watch));
    }
    return ANE_OK;
}
