/* A new last layer, made of functions of the present outputs. */
#include "strategy/auto/growth.h"

#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <string.h>

ane_status ane_measure_outputs(const ane_growth *growth, const ane_network *network,
                               ane_extent *extents) {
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
            const double *values = ane_objective_block(objective, b)->values;
            for (size_t i = 0; i < system->blocks[b].rows * system->blocks[b].stencil; i++) {
                low = fmin(low, values[i * system->outputs + o]);
                high = fmax(high, values[i * system->outputs + o]);
            }
        }
        extents[o].low = isfinite(low) ? low : 0;
        extents[o].range = high - low > ane_least_range ? high - low : 1;
    }
    ane_objective_destroy(objective);
    return status;
}

/* The neuron t - level, where t runs from 0 to 1 over the range of an output. */
static void level_neuron(size_t inputs, const double *output, ane_extent e, double level,
                         double *row) {
    for (size_t i = 0; i < inputs; i++) {
        row[i] = output[i] / e.range;
    }
    row[inputs] = (output[inputs] - e.low) / e.range - level;
}

/* The carriers come first. Each other neuron breaks in the middle half of its part of the range. */
static double level_of(const ane_carrier *carrier, size_t neuron, size_t levels,
                       ane_random *random) {
    if (neuron < carrier->count) {
        return -ane_carrier_margin - carrier->shift[neuron];
    }
    const double middle = (double)(neuron - carrier->count) + 0.5;
    return (middle + (ane_random_uniform(random) - 0.5) / 2) / (double)levels;
}

ane_status ane_deepen(const ane_growth *growth, size_t levels, ane_network *network) {
    const size_t depth = network->shape.depth;
    const size_t inputs = network->shape.size[depth];
    const size_t outputs = ane_shape_outputs(&network->shape);
    const ane_carrier *carrier = &network->shape.activation[depth - 1]->carrier;
    const size_t each = carrier->count + levels;
    ane_extent extents[ANE_MAX_OUTPUTS] = {{0}};
    ANE_TRY(ane_measure_outputs(growth, network, extents));
    double *rows = ANE_NEW(double, (outputs * each * (inputs + 1)));
    if (!rows) {
        return ANE_ERR_MEMORY;
    }
    for (size_t j = 0; j < outputs * each; j++) {
        const double level = level_of(carrier, j % each, levels, growth->random);
        level_neuron(inputs, ane_network_row(network, depth, j / each), extents[j / each], level,
                     rows + j * (inputs + 1));
    }
    const ane_status status = ane_network_deepen(network, outputs * each, rows);
    free(rows);
    for (size_t o = 0; status == ANE_OK && o < outputs; o++) {
        double *row = ane_network_row(network, depth + 1, o);
        for (size_t k = 0; k < carrier->count; k++) {
            row[o * each + k] = extents[o].range * carrier->weight[k];
        }
        row[outputs * each] =
            extents[o].low + extents[o].range * (carrier->constant - ane_carrier_margin);
    }
    return status;
}

ane_status ane_bound(ane_extent extent, ane_network *network) {
    const size_t depth = network->shape.depth;
    const size_t inputs = network->shape.size[depth];
    double *row = ANE_NEW(double, inputs + 1);
    if (!row) {
        return ANE_ERR_MEMORY;
    }
    level_neuron(inputs, ane_network_row(network, depth, 0), extent, 0, row);
    const ane_status status = ane_network_deepen(network, 1, row);
    free(row);
    ANE_TRY(status);
    /* With t from 0 to 1 over the extent, the result is the top less max(0, 1 - max(0, t)). */
    ANE_TRY(ane_network_deepen(network, 1, (const double[]){-1, 1}));
    double *output = ane_network_row(network, depth + 2, 0);
    output[0] = -extent.range;
    output[1] = extent.low + extent.range;
    return ANE_OK;
}
