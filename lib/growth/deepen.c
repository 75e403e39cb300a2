/* A new last layer, made of functions of the present outputs. */
#include "growth/growth.h"

#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"
#include "support/tune.h"

#include <string.h>

/* Where all of them are active, t = sum_j weight[j] (t + shift[j])^p + constant, with p terms. */
static const struct {
    double shift[3], weight[3], constant;
} carriers[3] = {
    {{0}, {1}, 0}, {{0, 1}, {-0.5, 0.5}, -0.5}, {{0, 0.5, 1}, {2.0 / 3, -4.0 / 3, 2.0 / 3}, -0.5}};

/* How far below the lowest value seen, as a part of the range, the carriers stay active. */
static const double margin = 0.1;

typedef struct {
    double low, range;
} extent;

static ane_status measure_outputs(const ane_growth *growth, const ane_network *network,
                                  extent *extents) {
    const ane_system *system = growth->system;
    ane_objective *objective = NULL;
    ANE_TRY(
        ane_objective_create(system, &network->shape, ANE_NEED_VALUE, growth->runtime, &objective));
    double loss = INFINITY;
    const ane_status status = ane_objective_value(objective, network->theta, &loss);
    for (size_t o = 0; o < system->outputs; o++) {
        double low = INFINITY;
        double high = -INFINITY;
        for (size_t b = 0; status == ANE_OK && isfinite(loss) && b < system->block_count; b++) {
            const double *values = ane_objective_values(objective, b);
            for (size_t i = 0; i < system->blocks[b].rows * system->blocks[b].stencil; i++) {
                low = fmin(low, values[i * system->outputs + o]);
                high = fmax(high, values[i * system->outputs + o]);
            }
        }
        extents[o] = (extent){isfinite(low) ? low : 0, high - low > 1e-9 ? high - low : 1};
    }
    ane_objective_destroy(objective);
    return status;
}

/* The neuron sign (t - level), where t runs from 0 to 1 over the range of an output. */
static void level_neuron(size_t inputs, const double *output, extent e, double level, double sign,
                         double *row) {
    for (size_t i = 0; i < inputs; i++) {
        row[i] = sign * output[i] / e.range;
    }
    row[inputs] = sign * ((output[inputs] - e.low) / e.range - level);
}

ane_status ane_deepen(const ane_growth *growth, size_t levels, ane_network *network) {
    const size_t depth = network->shape.depth;
    const size_t inputs = network->shape.size[depth];
    const size_t outputs = ane_shape_outputs(&network->shape);
    const size_t power = network->shape.power;
    const size_t each = power + levels;
    extent extents[ANE_MAX_OUTPUTS];
    ANE_TRY(measure_outputs(growth, network, extents));
    double *rows = ANE_NEW(double, (outputs * each * (inputs + 1)));
    if (!rows) {
        return ANE_ERR_MEMORY;
    }
    for (size_t j = 0; j < outputs * each; j++) {
        const size_t k = j % each;
        const double level =
            k < power ? -margin - carriers[power - 1].shift[k]
                      : ((double)(k - power) + 0.25 + 0.5 * ane_random_uniform(growth->random)) /
                            (double)levels;
        const double sign = k >= power && level < TUNE("FLIP", 0) ? -1 : 1;
        level_neuron(inputs, ane_network_row(network, depth, j / each), extents[j / each], level,
                     sign, rows + j * (inputs + 1));
    }
    const ane_status status = ane_network_deepen(network, outputs * each, rows);
    free(rows);
    for (size_t o = 0; status == ANE_OK && o < outputs; o++) {
        double *row = ane_network_row(network, depth + 1, o);
        for (size_t k = 0; k < power; k++) {
            row[o * each + k] = extents[o].range * carriers[power - 1].weight[k];
        }
        row[outputs * each] =
            extents[o].low + extents[o].range * (carriers[power - 1].constant - margin);
    }
    return status;
}

static void balance_neuron(ane_network *network, size_t layer, size_t neuron) {
    const ane_shape *shape = &network->shape;
    double *row = ane_network_row(network, layer, neuron);
    const double incoming = ane_dot(shape->size[layer] + 1, row, row);
    double outgoing = 0;
    for (size_t k = 0; k < shape->size[layer + 2]; k++) {
        const double weight = ane_network_row(network, layer + 1, k)[neuron];
        outgoing += weight * weight;
    }
    double factor = pow(shape->power * outgoing / incoming, 0.5 / (shape->power + 1));
    if (TUNE("BAL", 1) == 0)
        factor = 1 / sqrt(ane_dot(shape->size[layer], row, row));
    if (!(factor > 1e-6 && factor < 1e30)) {
        return;
    }
    for (size_t i = 0; i <= shape->size[layer]; i++) {
        row[i] *= factor;
    }
    for (size_t k = 0; k < shape->size[layer + 2]; k++) {
        ane_network_row(network, layer + 1, k)[neuron] /= ane_activate(factor, shape->power);
    }
}

void ane_normalise(ane_network *network) {
    const ane_shape *shape = &network->shape;
    for (size_t sweep = 0; sweep < 2 * shape->depth; sweep++) {
        for (size_t l = 0; l < shape->depth; l++) {
            for (size_t j = 0; j < shape->size[l + 1]; j++) {
                balance_neuron(network, l, j);
            }
        }
    }
}
