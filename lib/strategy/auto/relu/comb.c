/* A comb of parallel neurons, for a residual that oscillates. A few neurons gain nothing on many
 * waves, so all must be placed together.
 *
 * The direction comes from projection pursuit. Rows c (v(x) - u) = r are sorted into bins along it.
 * A constant in each bin would lower the loss by
 *     sum over the bins of ((sum c r)^2 - sum (c r)^2) / sum c^2,
 * where the second term leaves out what each row gains by fitting itself. The comb interpolates
 * those constants. */
#include "strategy/auto/growth.h"

#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <string.h>

/* An even choice from the rows of a linear block of single points. */
typedef struct {
    size_t dim, count;
    double loss; /* of these rows */
    double *x;
    double moments[3][ANE_COMB_ROWS]; /* c^2, c r and (c r)^2 */
    double places[ANE_COMB_ROWS];     /* along the last direction */
    double low, high;                 /* of those */
    size_t keys[ANE_COMB_ROWS];
    double sums[3][ANE_MOST_TEETH]; /* of the moments, in the last bins */
} projection;

static ane_status choose_rows(const ane_growth *growth, const ane_network *network, projection *p) {
    const ane_block *block = growth->system->blocks;
    ane_objective *objective = NULL;
    ANE_TRY(ane_objective_create(growth->system, &network->shape, ANE_NEED_VALUE, growth->runtime,
                                 &objective));
    double loss = INFINITY;
    const ane_status status = ane_objective_value(objective, network->theta, &loss);
    if (status == ANE_OK && isfinite(loss)) {
        p->count = ane_min(block->rows, ANE_COMB_ROWS);
    }
    for (size_t i = 0; i < p->count; i++) {
        const size_t row = i * block->rows / p->count;
        const double c = block->coefficients[row];
        const double r = ane_objective_residuals(objective, 0)[row];
        memcpy(p->x + i * p->dim, block->x + row * p->dim, p->dim * sizeof(double));
        p->moments[0][i] = c * c;
        p->moments[1][i] = c * r;
        p->moments[2][i] = c * r * c * r;
        p->places[i] = r;
    }
    p->loss = ane_sum_products(p->count, p->places, p->places);
    ane_objective_destroy(objective);
    return status;
}

static void project(projection *p, const double *direction) {
    p->low = INFINITY;
    p->high = -INFINITY;
    for (size_t i = 0; i < p->count; i++) {
        const double place = p->places[i] = ane_dot(p->dim, direction, p->x + i * p->dim);
        p->low = place < p->low ? place : p->low;
        p->high = place > p->high ? place : p->high;
    }
}

/* The part of the loss that so many bins remove, along the last direction. It counts for nothing if
 * it comes from a few of them, as at a jump: gains g are spread over (sum g)^2 / sum g^2 bins. */
static double gain_of(projection *p, size_t bins) {
    if (!(p->high - p->low > ane_least_range)) {
        return 0;
    }
    const double per_length = (double)bins / (p->high - p->low);
    for (size_t i = 0; i < p->count; i++) {
        p->keys[i] = ane_min((size_t)(int)((p->places[i] - p->low) * per_length), bins - 1);
    }
    for (size_t m = 0; m < 3; m++) {
        ane_fill(bins, p->sums[m], 0);
        ane_sum_by_key(p->count, p->keys, p->moments[m], p->sums[m]);
    }
    double gain = 0;
    double squares = 0;
    for (size_t b = 0; b < bins; b++) {
        if (p->sums[0][b] > 0) {
            const double own = (p->sums[1][b] * p->sums[1][b] - p->sums[2][b]) / p->sums[0][b];
            gain += own;
            squares += own * own;
        }
    }
    return gain * gain >= ane_least_comb_spread * (double)bins * squares ? gain / p->loss : 0;
}

/* Tries the axes, then random directions, and then ever smaller turns of the best. */
static ane_status pursue(const ane_growth *growth, projection *p, double *best) {
    const size_t dim = p->dim;
    const size_t random = dim + ANE_COMB_DIRECTIONS * ane_min((dim - 1) * (dim - 1), 4);
    const size_t tries = dim == 1 ? 1 : random + ANE_COMB_TURNS;
    double most = -INFINITY;
    for (size_t i = 0; i < tries; i++) {
        double direction[ANE_MAX_DIM];
        for (size_t k = 0; k < dim; k++) {
            if (i < dim) {
                direction[k] = k == i;
            } else if (i < random) {
                direction[k] = ane_random_normal(growth->random);
            } else {
                const double turn = pow(ane_comb_turn, 1 + (double)(i - random) / ANE_COMB_TURNS);
                direction[k] = best[k] + turn * ane_random_normal(growth->random);
            }
        }
        project(p, direction);
        const double gain = gain_of(p, ANE_MOST_TEETH / 2);
        if (i == 0 || gain > most) {
            most = gain;
            const double length = sqrt(ane_dot(dim, direction, direction));
            for (size_t k = 0; k < dim; k++) {
                best[k] = direction[k] / length;
            }
        }
        ane_watch_charge(growth->runtime.watch, (double)(p->count * (50 + 8 * dim)));
        ANE_TRY(ane_watch_row(growth->runtime.watch, i));
    }
    return ANE_OK;
}

/* The least gain for which a comb is trained: half of what repays its dof at the least order. */
static double gain_needed(const ane_network *network, size_t teeth) {
    const double size = (double)ane_network_dof(network) + ane_free_dof;
    const double added = (double)(teeth * ane_shape_neuron_dof(&network->shape, 0));
    return fmax(ane_least_comb_gain, (1 - pow(1 + added / size, -2 * ane_least_order)) / 2);
}

/* The fewest bins that gain nearly as much as any. */
static size_t count_teeth(projection *p, size_t most) {
    double top = 0;
    for (size_t bins = most; bins >= ANE_FEWEST_TEETH; bins = bins * 3 / 4) {
        top = fmax(top, gain_of(p, bins));
    }
    size_t teeth = 0;
    for (size_t bins = most; bins >= ANE_FEWEST_TEETH; bins = bins * 3 / 4) {
        if (gain_of(p, bins) >= ane_enough_teeth * top) {
            teeth = bins;
        }
    }
    return teeth;
}

/* The height of the comb in the middle of a bin. */
static double height_at(const projection *p, size_t bin) {
    return p->sums[0][bin] > 0 ? -p->sums[1][bin] / p->sums[0][bin] : 0;
}

/* Adds a neuron to each later hidden layer, which carries the last one of the second layer on to
 * the output. */
static ane_status add_carriers(double *row, ane_network *network) {
    const ane_shape *shape = &network->shape;
    for (size_t l = 1; l < shape->depth; l++) {
        ane_fill(shape->size[l] + 1, row, 0);
        if (l > 1) {
            row[shape->size[l] - 1] = 1;
        }
        ANE_TRY(ane_network_widen(network, l, 1, row));
    }
    if (shape->depth > 1) {
        ane_network_row(network, shape->depth, 0)[shape->size[shape->depth] - 1] = 1;
    }
    return ANE_OK;
}

/* Adds a neuron at the middle of each bin but the last. The second layer sums them up, with a lift
 * that keeps the sum positive while it is carried on. */
static ane_status build(const projection *p, const double *direction, size_t teeth, double *row,
                        ane_network *network) {
    const size_t first = network->shape.size[1];
    const size_t depth = network->shape.depth;
    const double spacing = (p->high - p->low) / (double)teeth;
    double lift = 0;
    memcpy(row, direction, p->dim * sizeof(double));
    for (size_t b = 0; b + 1 < teeth; b++) {
        row[p->dim] = -(p->low + spacing * ((double)b + 0.5));
        ANE_TRY(ane_network_widen(network, 0, 1, row));
        lift = fmax(lift, 2 * fmax(fabs(height_at(p, b)), fabs(height_at(p, b + 1))));
    }
    ANE_TRY(add_carriers(row, network));
    double *sum = ane_network_row(network, 1, network->shape.size[2] - 1);
    double slope = 0;
    for (size_t b = 0; b + 1 < teeth; b++) {
        const double next = (height_at(p, b + 1) - height_at(p, b)) / spacing;
        sum[first + b] = next - slope;
        slope = next;
    }
    sum[network->shape.size[1]] += height_at(p, 0) + lift;
    ane_network_row(network, depth, 0)[network->shape.size[depth]] -= lift;
    return ANE_OK;
}

static ane_status add_comb(const ane_growth *growth, size_t dof, projection *p,
                           ane_network *network, bool *added) {
    const ane_shape *shape = &network->shape;
    for (size_t l = 1; l <= shape->depth; l++) {
        if (shape->size[l] + ANE_MOST_TEETH > ANE_MAX_WIDTH) {
            return ANE_OK;
        }
    }
    const size_t affordable = dof / (ane_shape_neuron_dof(shape, 0) + 1);
    if (affordable < ANE_FEWEST_TEETH) {
        return ANE_OK;
    }
    ANE_TRY(choose_rows(growth, network, p));
    if (!(p->loss > 0)) {
        return ANE_OK;
    }
    double direction[ANE_MAX_DIM] = {0};
    ANE_TRY(pursue(growth, p, direction));
    project(p, direction);
    const size_t teeth = count_teeth(p, ane_min(affordable, ANE_MOST_TEETH));
    /* This also leaves the bins of those teeth in p. */
    if (teeth == 0 || gain_of(p, teeth) < gain_needed(network, teeth)) {
        return ANE_OK;
    }
    double *row = ANE_NEW(double, ane_shape_parameters(shape) + teeth);
    if (!row) {
        return ANE_ERR_MEMORY;
    }
    *added = true;
    const ane_status status = build(p, direction, teeth, row, network);
    free(row);
    return status;
}

ane_status ane_add_comb(const ane_growth *growth, size_t dof, ane_network *network, bool *added) {
    const ane_block *block = growth->system->blocks;
    *added = false;
    if (block->ops || block->stencil != 1 || growth->system->outputs != 1 ||
        !ane_shape_is_piecewise_linear(&network->shape)) {
        return ANE_OK;
    }
    projection *p = ANE_NEW(projection, 1);
    double *x = ANE_NEW(double, (ANE_COMB_ROWS * growth->system->dim));
    ane_status status = ANE_ERR_MEMORY;
    if (p && x) {
        p->dim = growth->system->dim;
        p->x = x;
        status = add_comb(growth, dof, p, network, added);
    }
    free(x);
    free(p);
    return status;
}
