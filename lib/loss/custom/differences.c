/* Gradients by differences that the network cannot cheat.
 *
 * A derivative at a point is blind to a ramp beside it, so each is taken over a chord of random
 * length, which any ramp across it shows in. The first chord lies along the direction in which the
 * residual differentiates. A jump that the equation allows runs along that chord and costs
 * nothing. */
#include "loss/custom/rows.h"

#include "support/error.h"
#include "support/numeric.h"

#include <string.h>

enum { D = ANE_MAX_CUSTOM_DIM, CHORD_POINTS = 3 };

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

static void place_row(const ane_layout *layout, const ane_probes *probes, size_t i, size_t row,
                      ane_rows *rows) {
    const size_t dim = probes->frame->dim;
    double *x = ane_row_points(rows, row);
    double basis[D][D] = {{0}};
    choose_basis(layout, probes, rows, i, basis);
    memcpy(x, probes->x + i * dim, dim * sizeof(double));
    memcpy(rows->normals + row * dim, probes->normal + i * dim, dim * sizeof(double));
    ane_row_weights(rows, row)[0] = 1;
    const double length = layout->length * (0.5 + ane_random_uniform(layout->random));
    for (size_t j = 0; j < dim; j++) {
        const size_t first = 1 + j * CHORD_POINTS;
        double weights[CHORD_POINTS];
        place_chord(layout->loss->mesh, x, basis[j], length, x + first * dim, weights);
        for (size_t k = 0; k < dim; k++) {
            double *slopes = ane_row_slopes(rows, row, k) + first;
            for (size_t s = 0; s < CHORD_POINTS; s++) {
                slopes[s] = weights[s] * basis[j][k] / probes->frame->radius[k];
            }
        }
    }
}

ane_status ane_difference_rows(const ane_layout *layout, const ane_term *term, const ane_rule *rule,
                               ane_rows **out) {
    const size_t calls[ANE_PARTS] = {[ANE_PART_RESIDUAL] = 1};
    const size_t stencil = 1 + CHORD_POINTS * ane_mesh_dim(layout->loss->mesh);
    ANE_TRY(ane_rows_make(layout, term, rule, stencil, calls, out));
    ane_probes *probes = &(*out)->probes[ANE_PART_RESIDUAL];
    for (size_t row = 0; row < rule->count;) {
        ANE_TRY(ane_probes_load(probes, rule, row, layout->guess));
        if (term->kind == ANE_TERM_INTERIOR) {
            ANE_TRY(ane_probes_differentiate(probes, layout->guess->scale));
        } else {
            ANE_TRY(ane_watch_poll(layout->watch));
        }
        for (size_t i = 0; i < probes->count; i++) {
            place_row(layout, probes, i, row++, *out);
        }
    }
    return ANE_OK;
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
