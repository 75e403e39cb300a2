#include "objective/enrich.h"

#include "network/point.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <string.h>

/* Standard deviations of the logarithm of a row's length, and of its sum at its place. They keep
 * neurons apart where the residual is all in one spot. */
static const double length_spread = 0.4;
static const double turn_spread = 0.3;
/* Flatter neurons are all but linear, and add nothing. */
static const double least_steepness = 0.3;

static const double *place_of(const ane_system *system, size_t row) {
    const ane_block *block = system->blocks;
    while (row >= block->rows) {
        row -= block++->rows;
    }
    return block->x + row * block->stencil * system->dim;
}

void ane_draw_places(const ane_placement *placement, size_t count, double *places) {
    const ane_system *system = placement->system;
    const size_t rows = ane_system_rows(system);
    const double *weights = placement->weights;
    double total = weights ? ane_sum(rows, weights, 1) : 0;
    if (!(total > 0 && isfinite(total))) {
        weights = NULL;
        total = (double)rows;
    }
    double passed = 0;
    for (size_t p = 0, row = 0; p < count && rows > 0; p++) {
        const double wanted =
            total * ((double)p + ane_random_uniform(placement->random)) / (double)count;
        for (; row + 1 < rows && passed + (weights ? weights[row] : 1) < wanted; row++) {
            passed += weights ? weights[row] : 1;
        }
        memcpy(places + p * system->dim, place_of(system, row), system->dim * sizeof(double));
    }
}

void ane_random_direction(size_t count, double length, ane_random *random, double *weights) {
    for (size_t i = 0; i < count; i++) {
        weights[i] = ane_random_normal(random);
    }
    const double factor = length / sqrt(ane_dot(count, weights, weights));
    for (size_t i = 0; i < count; i++) {
        weights[i] *= factor;
    }
}

ane_status ane_smooth_neurons(const ane_placement *placement, const ane_network *network,
                              size_t layer, size_t count, double length, double *rows) {
    const size_t dim = network->frame.dim;
    const size_t inputs = network->shape.size[layer];
    double *places = ANE_NEW(double, (count * dim + ane_point_work(&network->shape)));
    if (!places) {
        return ANE_ERR_MEMORY;
    }
    ane_draw_places(placement, count, places);
    for (size_t j = 0; j < count; j++) {
        double *row = rows + j * (inputs + 1);
        const double spread = exp(length_spread * ane_random_normal(placement->random));
        ane_random_direction(inputs, length * spread, placement->random, row);
        const double *features =
            ane_point_forward(network, layer, places + j * dim, places + count * dim);
        row[inputs] =
            -ane_dot(inputs, row, features) + turn_spread * ane_random_normal(placement->random);
    }
    free(places);
    return ANE_OK;
}

/* The root mean square length of a layer's rows, without their biases. */
static double steepness_of(const ane_network *network, size_t layer) {
    const size_t width = network->shape.size[layer + 1];
    double sum = 0;
    for (size_t j = 0; j < width; j++) {
        const double *row = ane_network_row(network, layer, j);
        sum += ane_dot(network->shape.size[layer], row, row);
    }
    return fmax(sqrt(sum / (double)width), least_steepness);
}

ane_status ane_enrich(const ane_placement *placement, const size_t *counts, ane_network *network) {
    /* From the last layer back, so that a new neuron sees only old ones. */
    for (size_t l = network->shape.depth; l-- > 0;) {
        if (counts[l] == 0) {
            continue;
        }
        double *rows = ANE_NEW(double, (counts[l] * (network->shape.size[l] + 1)));
        if (!rows) {
            return ANE_ERR_MEMORY;
        }
        const double length = steepness_of(network, l);
        ane_status status = ane_smooth_neurons(placement, network, l, counts[l], length, rows);
        if (status == ANE_OK) {
            status = ane_network_widen(network, l, counts[l], rows);
        }
        free(rows);
        ANE_TRY(status);
    }
    return ANE_OK;
}
