/* Flux balances over control volumes: boxes of many sizes around the quadrature points.
 *
 * Each axis has a bundle of lines through the box. The flux at a line's two ends gives the integral
 * of its derivative along the line exactly, whatever jumps lie between. Lines stop at the boundary,
 * which cuts the box to any domain.
 *
 * Across the lines the rule is only a quadrature, whose error at a shock would reward smearing it.
 * So in 2D the lines crowd where the present network varies along the box's sides. The error that
 * is left acts as a little viscosity. With twice the lines a rarefaction breaks into weak steps,
 * whose entropy violation, being cubic in their height, is too small to be felt. */
#include "loss/custom/rows.h"

#include "support/error.h"
#include "support/numeric.h"

#include <string.h>

enum { D = ANE_MAX_CUSTOM_DIM, SEEDS = 5, MOST_LINES = 8, MOST_HALVINGS = 12, POLL_STRIDE = 64 };

/* In 3D a bundle is a square of lines. */
enum { LINES_ACROSS = 4, MOST_BUNDLE = LINES_ACROSS * LINES_ACROSS };

/* The half-widths of boxes, in the layout's lengths. Small ones keep shocks sharp. Large ones,
 * which weigh more, keep them in place. */
static const double smallest = 0.3;
static const double largest = 3;

typedef struct {
    const ane_mesh *mesh;
    const ane_guess *guess;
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
            const double place = (double)(index % side) + 0.5;
            x[k] = b->lower[k] + (b->upper[k] - b->lower[k]) * place / (double)side;
            index /= side;
        }
    }
}

/* Writes the ends of the line through seed, and returns its length: 0 if it misses the domain. */
static double place_line(const pattern *p, const box *b, size_t axis, double *seed, double *ends) {
    seed[axis] = b->centre[axis];
    bool inside = ane_mesh_contains(p->mesh, seed);
    for (size_t i = 0; i < SEEDS && !inside; i++) {
        seed[axis] = b->lower[axis] + (b->upper[axis] - b->lower[axis]) * (double)i / (SEEDS - 1);
        inside = ane_mesh_contains(p->mesh, seed);
    }
    double *low = ends;
    double *high = ends + p->dim;
    const double *from = inside ? seed : b->centre;
    memcpy(low, from, p->dim * sizeof(double));
    memcpy(high, from, p->dim * sizeof(double));
    if (inside) {
        low[axis] = b->lower[axis];
        high[axis] = b->upper[axis];
        (void)ane_mesh_walk(p->mesh, seed, low, low);
        (void)ane_mesh_walk(p->mesh, seed, high, high);
    }
    return high[axis] - low[axis];
}

/* A cut across a 2D box, at a part of its width, and the network at the two ends of its line. */
typedef struct {
    double at;
    double values[2 * ANE_MAX_OUTPUTS];
} cut;

/* The point at a part of a 2D box's width across an axis. */
static void point_across(const box *b, size_t axis, double part, double *x) {
    const size_t other = 1 - axis;
    x[other] = b->lower[other] + part * (b->upper[other] - b->lower[other]);
}

static ane_status make_cut(const pattern *p, const box *b, size_t axis, double at, cut *out) {
    double seed[D];
    double ends[2 * D];
    point_across(b, axis, at, seed);
    (void)place_line(p, b, axis, seed, ends);
    out->at = at;
    return ane_network_evaluate(p->guess->network, 2, ends, out->values);
}

/* A bound on the midpoint rule's error between two cuts, with a little for what is not yet seen. */
static double error_bound(const pattern *p, const cut *left, const cut *right) {
    const size_t outputs = ane_network_outputs(p->guess->network);
    const double width = right->at - left->at;
    double change = 0.05 * width;
    for (size_t i = 0; i < 2 * outputs; i++) {
        change += fabs(right->values[i] - left->values[i]) / p->guess->scale[i % outputs];
    }
    return width * change;
}

/* Halves the most doubtful strip until there is one for each line, and writes their edges. */
static ane_status crowd(const pattern *p, const box *b, size_t axis, double *edges) {
    cut cuts[MOST_LINES + 1];
    size_t next[MOST_LINES + 1] = {1}; /* the cut on the right of each */
    double error_bounds[MOST_LINES + 1] = {1, -1};
    ANE_TRY(make_cut(p, b, axis, 0, &cuts[0]));
    ANE_TRY(make_cut(p, b, axis, 1, &cuts[1]));
    for (size_t made = 2; made <= p->lines; made++) {
        size_t worst = 0;
        for (size_t i = 1; i < made; i++) {
            if (error_bounds[i] > error_bounds[worst]) {
                worst = i;
            }
        }
        const double middle = (cuts[worst].at + cuts[next[worst]].at) / 2;
        ANE_TRY(make_cut(p, b, axis, middle, &cuts[made]));
        next[made] = next[worst];
        next[worst] = made;
        error_bounds[worst] = error_bound(p, &cuts[worst], &cuts[made]);
        error_bounds[made] = error_bound(p, &cuts[made], &cuts[next[made]]);
    }
    for (size_t i = 0, c = 0; i <= p->lines; i++, c = next[c]) {
        edges[i] = cuts[c].at;
    }
    return ANE_OK;
}

/* Places a bundle, weighted for the mean derivative, and writes the part of the box it fills. */
static ane_status place_bundle(const pattern *p, const box *b, size_t axis, double *x,
                               double *weights, double *filled) {
    const bool crowded = p->dim == 2 && p->guess->network;
    double edges[MOST_LINES + 1] = {0};
    if (crowded) {
        ANE_TRY(crowd(p, b, axis, edges));
    }
    double shares[MOST_BUNDLE] = {0};
    double total = 0;
    for (size_t i = 0; i < p->lines; i++) {
        double seed[D];
        double share = 1 / (double)p->lines;
        grid_point(p->dim, b, p->across, i, axis, seed);
        if (crowded) {
            point_across(b, axis, (edges[i] + edges[i + 1]) / 2, seed);
            share = edges[i + 1] - edges[i];
        }
        const double length = place_line(p, b, axis, seed, x + 2 * i * p->dim);
        shares[i] = length > 0 ? share : 0;
        total += share * length;
    }
    for (size_t i = 0; i < p->lines; i++) {
        const double weight = total > 0 ? shares[i] / total : 0;
        weights[2 * i] = -weight;
        weights[2 * i + 1] = weight;
    }
    *filled = total / (b->upper[axis] - b->lower[axis]);
    return ANE_OK;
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

/* The balance is sound if all bundles saw the same volume, as they do unless a hole splits them. */
static ane_status place_volume(const pattern *p, const double *centre, double half, double *x,
                               double *weights, bool *sound) {
    const ane_frame *frame = ane_mesh_frame(p->mesh);
    box b = {.centre = centre};
    for (size_t k = 0; k < p->dim; k++) {
        b.lower[k] = fmax(centre[k] - half * frame->radius[k], frame->centre[k] - frame->radius[k]);
        b.upper[k] = fmin(centre[k] + half * frame->radius[k], frame->centre[k] + frame->radius[k]);
    }
    double least = INFINITY;
    double most = 0;
    for (size_t k = 0; k < p->dim; k++) {
        double filled = 0;
        ANE_TRY(place_bundle(p, &b, k, x, weights, &filled));
        least = fmin(least, filled);
        most = fmax(most, filled);
        x += 2 * p->lines * p->dim;
        weights += 2 * p->lines;
    }
    place_sources(p, &b, x, weights);
    *sound = least > 0.97 * most;
    return ANE_OK;
}

static pattern pattern_of(const ane_layout *layout, const ane_term *term) {
    const ane_mesh *mesh = layout->loss->mesh;
    pattern p = {.mesh = mesh, .guess = layout->guess, .dim = ane_mesh_dim(mesh)};
    p.across = p.dim == 2 ? MOST_LINES : LINES_ACROSS;
    p.lines = raised(p.across, p.dim - 1);
    if (term->values[ANE_PART_SOURCE]) {
        p.source_side = p.dim == 1 ? 8 : 6 - p.dim;
        p.sources = raised(p.source_side, p.dim);
    }
    return p;
}

ane_status ane_volume_rows(const ane_layout *layout, const ane_term *term, const ane_rule *rule,
                           ane_rows **out) {
    const pattern p = pattern_of(layout, term);
    const size_t calls[ANE_PARTS] = {
        [ANE_PART_FLUX] = 2 * p.dim * p.lines, [ANE_PART_SOURCE] = p.sources};
    const size_t stencil = calls[ANE_PART_FLUX] + p.sources;
    ANE_TRY(ane_rows_make(layout, term, rule, stencil, calls, out));
    for (size_t row = 0; row < rule->count; row++) {
        double half =
            layout->length * smallest * pow(largest / smallest, ane_random_uniform(layout->random));
        bool sound = false;
        for (size_t i = 0; i < MOST_HALVINGS && !sound; i++) {
            if (i > 0) {
                half /= 2;
            }
            ANE_TRY(place_volume(&p, rule->x + row * p.dim, half, ane_row_points(*out, row),
                                 ane_row_weights(*out, row), &sound));
        }
        (*out)->roots[row] *= sqrt(half / layout->length);
        if (row % POLL_STRIDE == 0) {
            ANE_TRY(ane_watch_poll(layout->watch));
        }
    }
    return ANE_OK;
}
