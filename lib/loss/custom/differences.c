/* Gradients by differences that the network cannot cheat.
 *
 * A derivative at a point is blind to a ramp beside it, so each is taken over a chord of random
 * length, which any ramp across it shows in. The first chord lies along the direction in which the
 * residual differentiates. A jump that the equation allows runs along that chord and costs
 * nothing.
 *
 * A chord of half-length h is off by h^2 u''' / 6, which biases a smooth solution. So it keeps its
 * full length only where the network for which the rows are made has a ramp. */
#include "loss/custom/rows.h"

#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <string.h>

enum { D = ANE_MAX_CUSTOM_DIM, CHORD_POINTS = 3, POLL_STRIDE = 64 };

/* The part of its length that a chord has away from ramps. */
static const double smooth_part = 0.002;

/* The same for a piecewise linear network. The residual that meets the tolerance averages over its
 * kinks. Training does too, but with a quarter of the bias; shorter chords cost dof and gain no
 * accuracy. A correction must have no bias, or it would miss that part of the error. */
static const double kinked_parts[] = {
    [ANE_FOR_TOLERANCE] = 1, [ANE_FOR_TRAINING] = 0.5, [ANE_FOR_CORRECTION] = 0.002};

/* A chord crosses a ramp if the slopes at its points miss this part of the change along it. */
static const double ramp_part = 0.05;
/* A change is taken to be at least this part of the output's scale, so that rounding is no ramp. */
static const double least_variation = 1e-6;
/* Among kinks, a step of less than this part of the scale is no ramp. */
static const double least_step = 0.05;

/* The network at the points of one row. */
typedef struct {
    double values[(1 + D * CHORD_POINTS) * ANE_MAX_OUTPUTS];
    double gradients[(1 + D * CHORD_POINTS) * ANE_MAX_OUTPUTS * D];
} profile;

/* Differences shorten as the network resolves more. They do not depend on the number of points, so
 * that a larger sample measures the same residual. */
ane_layout ane_layout_for(const ane_loss *loss, const ane_guess *guess,
                          const ane_discretisation *context) {
    const double dof = 50 + (double)ane_network_dof(guess->network);
    const double length = ane_mesh_dim(loss->mesh) == 1 ? 4 / dof : 1.5 / sqrt(dof);
    return (ane_layout){.loss = loss,
                        .guess = guess,
                        .length = length,
                        .random = context->random,
                        .watch = context->runtime.watch};
}

bool ane_chords_vary(const ane_layout *layout, const ane_term *term) {
    const ane_network *network = layout->guess->network;
    return term->values[ANE_PART_RESIDUAL] && network &&
           ane_shape_is_piecewise_linear(&network->shape);
}

static void make_unit(size_t dim, double *vector) {
    const double length = ane_rms(dim, vector, NULL) * sqrt((double)dim);
    for (size_t k = 0; k < dim && length > 0; k++) {
        vector[k] /= length;
    }
}

/* The Gram matrix of the residual's derivatives by the scaled gradient, up to a factor. */
static void gram_of(const ane_probes *probes, const ane_rows *rows, size_t i, double gram[D][D]) {
    const size_t dim = probes->frame->dim;
    for (size_t e = 0; e < probes->width; e++) {
        for (size_t o = 0; o < probes->outputs; o++) {
            const size_t entry = i * probes->width + e;
            const double *by_slope = probes->by[1] + (entry * probes->outputs + o) * dim;
            double a[D] = {0};
            for (size_t k = 0; k < dim; k++) {
                a[k] = by_slope[k] * (rows->scale[o] / probes->frame->radius[k]) * rows->factors[e];
            }
            for (size_t j = 0; j < dim; j++) {
                for (size_t k = 0; k < dim; k++) {
                    gram[j][k] += a[j] * a[k];
                }
            }
        }
    }
}

/* Turns a vector towards the matrix's leading eigenvector, unless the matrix is zero. */
static void lean(size_t dim, double gram[D][D], double *vector) {
    for (int pass = 0; pass < 4; pass++) {
        double next[D];
        for (size_t k = 0; k < dim; k++) {
            next[k] = ane_dot(dim, gram[k], vector);
        }
        const double size = ane_rms(dim, next, NULL);
        if (!(size > 0 && isfinite(size))) {
            return;
        }
        memcpy(vector, next, dim * sizeof(double));
        make_unit(dim, vector);
    }
}

/* An orthonormal basis of the scaled coordinates. On the boundary it starts with the normal, since
 * only that chord is sure to have room. */
static void choose_basis(const ane_layout *layout, const ane_probes *probes, const ane_rows *rows,
                         size_t i, double basis[D][D]) {
    const size_t dim = probes->frame->dim;
    for (size_t j = 0; j < dim; j++) {
        for (size_t k = 0; k < dim; k++) {
            basis[j][k] = ane_random_normal(layout->random);
        }
    }
    if (rows->term->kind == ANE_TERM_BOUNDARY) {
        for (size_t k = 0; k < dim; k++) {
            basis[0][k] = probes->normal[i * dim + k] * probes->frame->radius[k];
        }
    } else {
        double gram[D][D] = {{0}};
        gram_of(probes, rows, i, gram);
        lean(dim, gram, basis[0]);
    }
    for (size_t j = 0; j < dim; j++) {
        for (size_t before = 0; before < j; before++) {
            const double overlap = ane_dot(dim, basis[j], basis[before]);
            for (size_t k = 0; k < dim; k++) {
                basis[j][k] -= overlap * basis[before][k];
            }
        }
        make_unit(dim, basis[j]);
    }
}

/* Walks from x by a scaled distance, writes where it ends, and returns how far that is. */
static double reach(const ane_mesh *mesh, const double *x, const double *direction, double distance,
                    double *end) {
    const ane_frame *frame = ane_mesh_frame(mesh);
    for (size_t k = 0; k < frame->dim; k++) {
        end[k] = x[k] + distance * direction[k] * frame->radius[k];
    }
    return distance * ane_mesh_walk(mesh, x, end, end);
}

/* Places the ends and the middle of a chord, and writes the weights of the derivative at x of the
 * parabola through them. That is the central difference unless the boundary cuts the chord. */
static void place_chord(const ane_mesh *mesh, const double *x, const double *direction,
                        double length, double *points, double weights[CHORD_POINTS]) {
    const size_t dim = ane_mesh_dim(mesh);
    const double back = reach(mesh, x, direction, -length, points);
    const double front = reach(mesh, x, direction, length, points + 2 * dim);
    const double middle = reach(mesh, x, direction, (back + front) / 2, points + dim);
    const double half = (front - back) / 2;
    ane_fill(CHORD_POINTS, weights, 0);
    if (half > 1e-9 * length) {
        const double curvature = -middle / (half * half);
        weights[0] = curvature - 0.5 / half;
        weights[1] = -2 * curvature;
        weights[2] = curvature + 0.5 / half;
    }
}

static void place_chords(const ane_mesh *mesh, double basis[D][D], double length, size_t row,
                         ane_rows *rows) {
    const size_t dim = rows->dim;
    const double *radius = ane_mesh_frame(mesh)->radius;
    double *x = ane_row_points(rows, row);
    for (size_t j = 0; j < dim; j++) {
        const size_t first = 1 + j * CHORD_POINTS;
        double weights[CHORD_POINTS];
        place_chord(mesh, x, basis[j], length, x + first * dim, weights);
        for (size_t k = 0; k < dim; k++) {
            double *slopes = ane_row_slopes(rows, row, k) + first;
            for (size_t s = 0; s < CHORD_POINTS; s++) {
                slopes[s] = weights[s] * basis[j][k] / radius[k];
            }
        }
    }
}

/* What an output does along a chord: its rise, and the rise that the slope at each point predicts.
 */
typedef struct {
    double rise, predicted[CHORD_POINTS];
    double scale;
} climb;

/* For the chord that starts at the point `first` of those seen. */
static climb climb_of(const ane_guess *guess, const double *points, const profile *seen,
                      size_t first, size_t output) {
    const size_t dim = guess->network->frame.dim;
    const size_t outputs = ane_network_outputs(guess->network);
    const double *start = points + first * dim;
    const double *end = start + (CHORD_POINTS - 1) * dim;
    const double *values = seen->values + first * outputs + output;
    climb c = {values[(CHORD_POINTS - 1) * outputs] - values[0], .scale = guess->scale[output]};
    for (size_t s = 0; s < CHORD_POINTS; s++) {
        const double *gradient = seen->gradients + ((first + s) * outputs + output) * dim;
        for (size_t k = 0; k < dim; k++) {
            c.predicted[s] += gradient[k] * (end[k] - start[k]);
        }
    }
    return c;
}

/* A smooth network has a ramp where Simpson's rule for the integral of its slope misses the rise.
 */
static bool defies_simpson(climb c) {
    const double *p = c.predicted;
    const double integral = (p[0] + 4 * p[1] + p[2]) / 6;
    const double variation = (fabs(p[0]) + 4 * fabs(p[1]) + fabs(p[2])) / 6;
    return !(fabs(c.rise - integral) <= ramp_part * (variation + least_variation * c.scale));
}

/* Any kink defeats that rule. So a piecewise linear network has a ramp where the chord is far
 * steeper, as a whole or in its middle, than at either end. */
static bool is_steep_inside(climb c) {
    const double ends = fmax(fabs(c.predicted[0]), fabs(c.predicted[2]));
    return !(fmax(fabs(c.rise), fabs(c.predicted[1])) <= 2 * ends + least_step * c.scale);
}

static ane_status raise_jumps(const ane_layout *layout, const double *x, size_t axis, profile *seen,
                              double *jumps) {
    double direction[D] = {0};
    double points[CHORD_POINTS * D];
    double weights[CHORD_POINTS];
    direction[axis] = 1;
    place_chord(layout->loss->mesh, x, direction, layout->length, points, weights);
    ANE_TRY(ane_network_evaluate_gradient(layout->guess->network, CHORD_POINTS, points,
                                          seen->values, seen->gradients));
    for (size_t o = 0; o < layout->loss->outputs; o++) {
        const climb c = climb_of(layout->guess, points, seen, 0, o);
        const double ends = fmax(fabs(c.predicted[0]), fabs(c.predicted[2]));
        jumps[o] = fmax(jumps[o], (fabs(c.rise) - 2 * ends) / c.scale);
    }
    return ANE_OK;
}

ane_status ane_largest_jumps(const ane_layout *layout, const ane_rule *rule, double *jumps) {
    const size_t dim = ane_mesh_dim(layout->loss->mesh);
    profile *seen = ANE_NEW(profile, 1);
    ane_status status = seen ? ANE_OK : ANE_ERR_MEMORY;
    ane_fill(layout->loss->outputs, jumps, 0);
    for (size_t i = 0; i < rule->count * dim && status == ANE_OK; i++) {
        status = raise_jumps(layout, rule->x + i / dim * dim, i % dim, seen, jumps);
        if (status == ANE_OK && i % POLL_STRIDE == 0) {
            status = ane_watch_poll(layout->watch);
        }
    }
    free(seen);
    return status;
}

/* Writes the part of their length that a row's chords need. Without a network, nothing is known. */
static ane_status needed_part(const ane_layout *layout, const ane_rows *rows, size_t row,
                              profile *seen, double *part) {
    const ane_network *network = layout->guess->network;
    *part = 1;
    if (!network) {
        return ANE_OK;
    }
    const bool kinked = ane_shape_is_piecewise_linear(&network->shape);
    const double shortened = kinked ? kinked_parts[layout->purpose] : smooth_part;
    if (shortened == 1) {
        return ANE_OK;
    }
    ANE_TRY(ane_network_evaluate_gradient(network, rows->stencil, ane_row_points(rows, row),
                                          seen->values, seen->gradients));
    for (size_t first = 1; first < rows->stencil; first += CHORD_POINTS) {
        for (size_t o = 0; o < rows->loss->outputs; o++) {
            const climb c = climb_of(layout->guess, ane_row_points(rows, row), seen, first, o);
            if (kinked ? is_steep_inside(c) : defies_simpson(c)) {
                return ANE_OK;
            }
        }
    }
    *part = shortened;
    return ANE_OK;
}

static ane_status place_row(const ane_layout *layout, size_t i, size_t row, profile *seen,
                            ane_rows *rows) {
    const ane_probes *probes = &rows->probes[ANE_PART_RESIDUAL];
    const size_t dim = rows->dim;
    double basis[D][D] = {{0}};
    choose_basis(layout, probes, rows, i, basis);
    memcpy(ane_row_points(rows, row), probes->x + i * dim, dim * sizeof(double));
    memcpy(rows->normals + row * dim, probes->normal + i * dim, dim * sizeof(double));
    ane_row_weights(rows, row)[0] = 1;
    const double length = layout->length * (0.5 + ane_random_uniform(layout->random));
    place_chords(layout->loss->mesh, basis, length, row, rows);
    double part = 1;
    ANE_TRY(needed_part(layout, rows, row, seen, &part));
    if (part < 1) {
        place_chords(layout->loss->mesh, basis, part * length, row, rows);
    }
    return ANE_OK;
}

static ane_status place_rows(const ane_layout *layout, const ane_rule *rule, profile *seen,
                             ane_rows *rows) {
    ane_probes *probes = &rows->probes[ANE_PART_RESIDUAL];
    for (size_t first = 0; first < rule->count; first += probes->count) {
        ANE_TRY(ane_probes_load(probes, rule, first, layout->guess));
        ANE_TRY(ane_probes_differentiate(probes, layout->guess->scale));
        /* The pilot's points may have missed a small patch that fixes an output's constant. */
        for (size_t i = 0; i < probes->count * probes->width * probes->outputs; i++) {
            layout->used[i % probes->outputs] |= probes->by[0][i] != 0;
        }
        for (size_t i = 0; i < probes->count; i++) {
            ANE_TRY(place_row(layout, i, first + i, seen, rows));
            if (i % POLL_STRIDE == 0) {
                ANE_TRY(ane_watch_poll(layout->watch));
            }
        }
    }
    return ANE_OK;
}

ane_status ane_difference_rows(const ane_layout *layout, const ane_term *term, const ane_rule *rule,
                               ane_rows **out) {
    const size_t calls[ANE_PARTS] = {[ANE_PART_RESIDUAL] = 1};
    const size_t stencil = 1 + CHORD_POINTS * ane_mesh_dim(layout->loss->mesh);
    ANE_TRY(ane_rows_make(layout, term, rule, stencil, calls, out));
    profile *seen = ANE_NEW(profile, 1);
    if (!seen) {
        return ANE_ERR_MEMORY;
    }
    const ane_status status = place_rows(layout, rule, seen, *out);
    free(seen);
    return status;
}

ane_status ane_periodic_rows(const ane_layout *layout, const ane_term *term, const ane_rule *rule,
                             ane_rows **out) {
    const size_t calls[ANE_PARTS] = {[ANE_PART_SOURCE] = 2};
    const size_t dim = ane_mesh_dim(layout->loss->mesh);
    double across[D] = {0};
    across[term->axis] = 1;
    ANE_TRY(ane_rows_make(layout, term, rule, 2, calls, out));
    for (size_t row = 0; row < rule->count; row++) {
        double *x = ane_row_points(*out, row);
        double *weights = ane_row_weights(*out, row);
        const double side = rule->normals[row * dim + term->axis];
        memcpy(x, rule->x + row * dim, dim * sizeof(double));
        (void)reach(layout->loss->mesh, x, across, -3 * side, x + dim);
        weights[0] = 1;
        weights[1] = -1;
    }
    return ANE_OK;
}
