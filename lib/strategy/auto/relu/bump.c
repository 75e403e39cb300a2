/* A local bump, for a residual that sits in a small spot or a thin band. Single neurons reach
 * across the domain, so none of them gains anything there, and they must be placed together.
 *
 * With coordinates t along the spot's principal axes, the bump is max(0, 1 - sum |t_k|). It takes
 * two neurons for each axis in the first layer, and one in each later layer. */
#include "strategy/auto/relu/candidates.h"

#include "kernels/linalg.h"
#include "objective/discrete.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <string.h>

enum { D = ANE_MAX_BUMP_DIM };

typedef struct {
    size_t neurons;
    double rows[2 * D * (D + 1)];
} spot;

static int ascending(const void *a, const void *b) {
    const double x = *(const double *)a;
    const double y = *(const double *)b;
    return (x > y) - (x < y);
}

static double squared_distance(size_t dim, const double *a, const double *b) {
    double square = 0;
    for (size_t k = 0; k < dim; k++) {
        square += (a[k] - b[k]) * (a[k] - b[k]);
    }
    return square;
}

/* The mean and the covariance of about `count` sites, those nearest to the seed. */
static void moments_of(size_t dim, const double *sites, const double *seed, size_t count,
                       double *mean, double *covariance) {
    double squares[ANE_SITES];
    for (size_t p = 0; p < ANE_SITES; p++) {
        squares[p] = squared_distance(dim, sites + p * dim, seed);
    }
    qsort(squares, ANE_SITES, sizeof *squares, ascending);
    double used = 0;
    for (const double *x = sites; x < sites + ANE_SITES * dim; x += dim) {
        const double inside = squared_distance(dim, x, seed) <= squares[count - 1];
        used += inside;
        for (size_t j = 0; j < dim; j++) {
            mean[j] += inside * (x[j] - seed[j]);
            for (size_t k = 0; k < dim; k++) {
                covariance[j * dim + k] += inside * (x[j] - seed[j]) * (x[k] - seed[k]);
            }
        }
    }
    for (size_t i = 0; i < dim * dim; i++) {
        covariance[i] = (covariance[i] - mean[i / dim] * mean[i % dim] / used) / used;
    }
    for (size_t k = 0; k < dim; k++) {
        mean[k] = seed[k] + mean[k] / used;
    }
}

/* Takes all the sites, or the nearest half, quarter or eighth of them. Two or three distinct ones
 * give no width, so a random least width stands in. */
static ane_status find_spot(const ane_growth *growth, const double *sites, size_t index,
                            spot *out) {
    const size_t dim = growth->system->dim;
    const double *seed = sites + ane_random_index(growth->random, ANE_SITES) * dim;
    double mean[D] = {0};
    double axes[D * D] = {0};
    double variances[D];
    moments_of(dim, sites, seed, (size_t)ANE_SITES >> index % ANE_SPOT_SIZES, mean, axes);
    ANE_TRY(ane_symmetric_eigen(dim, axes, variances));
    const double least = ane_spot_guess * pow(ane_spot_guess, ane_random_uniform(growth->random));
    out->neurons = 0;
    for (size_t a = 0; a < dim; a++) {
        const bool flat = !(variances[a] > 1e-14);
        const double radius = flat ? least : ane_bump_reach * sqrt(variances[a]);
        for (int side = -1; side <= 1 && radius < ane_longest_bump; side += 2) {
            double *row = out->rows + out->neurons++ * (dim + 1);
            for (size_t k = 0; k < dim; k++) {
                row[k] = side * axes[a * dim + k] / radius;
            }
            row[dim] = -ane_dot(dim, row, mean);
        }
    }
    return ANE_OK;
}

/* Adds the bump as the last neuron of the last hidden layer, with zero outgoing weights. */
static ane_status build(const spot *s, ane_network *network) {
    ane_status status = ane_network_widen(network, 0, s->neurons, s->rows);
    for (size_t l = 1; status == ANE_OK && l < network->shape.depth; l++) {
        const size_t inputs = network->shape.size[l];
        double *row = ANE_NEW(double, inputs + 1);
        if (!row) {
            return ANE_ERR_MEMORY;
        }
        if (l == 1) {
            ane_fill(s->neurons, row + inputs - s->neurons, -1);
            row[inputs] = 1;
        } else {
            row[inputs - 1] = 1;
        }
        status = ane_network_widen(network, l, 1, row);
        free(row);
    }
    return status;
}

/* Fits the bump's height in one output by a parabola through the loss L at heights -1, 0 and 1:
 * height = -(L(1) - L(-1)) / 2 / (L(1) - 2 L(0) + L(-1)). *loss starts as L(0). */
static ane_status fit_height(const ane_growth *growth, ane_network *network, double *loss) {
    const ane_shape *shape = &network->shape;
    const size_t output = ane_random_index(growth->random, ane_shape_outputs(shape));
    double *height = ane_network_row(network, shape->depth, output) + shape->size[shape->depth] - 1;
    double ends[2];
    for (size_t side = 0; side < 2; side++) {
        *height = side ? 1 : -1;
        ANE_TRY(ane_system_residual(growth->system, network, growth->runtime, &ends[side], NULL));
        ends[side] *= ends[side];
    }
    const double slope = (ends[1] - ends[0]) / 2;
    const double curvature = ends[0] + ends[1] - 2 * *loss;
    const bool convex = isfinite(curvature) && curvature > 1e-12 * *loss;
    *height = convex ? -slope / curvature : 0;
    *loss += *height * slope / 2;
    return ANE_OK;
}

static ane_status try_spots(const ane_growth *growth, const ane_sites *sites,
                            const ane_network *network, ane_network **trial, ane_network **best) {
    double start = 0;
    ANE_TRY(ane_system_residual(growth->system, network, growth->runtime, &start, NULL));
    start *= start;
    double least = (1 - ane_least_bump_gain) * start;
    for (size_t i = 0; i < ANE_SPOTS; i++) {
        spot s;
        ANE_TRY(find_spot(growth, sites->points, i, &s));
        if (s.neurons == 0) {
            continue;
        }
        double loss = start;
        ANE_TRY(ane_network_assign(trial, network));
        ANE_TRY(build(&s, *trial));
        ANE_TRY(fit_height(growth, *trial, &loss));
        if (loss < least) {
            least = loss;
            ANE_TRY(ane_network_assign(best, *trial));
        }
    }
    return ANE_OK;
}

ane_status ane_add_bump(const ane_growth *growth, ane_network **network, bool *added) {
    ane_sites sites = {0};
    ane_network *trial = NULL;
    ane_network *best = NULL;
    ane_status status = ane_sites_find(growth, *network, &sites);
    if (status == ANE_OK) {
        status = try_spots(growth, &sites, *network, &trial, &best);
    }
    *added = status == ANE_OK && best;
    if (*added) {
        status = ane_network_assign(network, best);
    }
    ane_network_destroy(trial);
    ane_network_destroy(best);
    ane_sites_free(&sites);
    return status;
}
