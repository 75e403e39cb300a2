#include "init.h"

#include "network/point.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

void ane_init_uniform(ane_network *network) {
    const size_t dim = ane_shape_dim(&network->shape);
    const size_t width = network->shape.size[1];
    for (size_t j = 0; j < width; j++) {
        const size_t axis = j % dim;
        const size_t index = j / dim;
        const size_t on_axis = (width - axis + dim - 1) / dim;
        double *row = ane_network_row(network, 0, j);
        ane_fill(dim, row, 0);
        row[axis] = 1;
        row[dim] = 1 - 2 * (double)index / (double)on_axis;
    }
}

/* Gives a neuron random weights, and a bias that makes it break between random points. Its values
 * there span a range of 1, so that neither depth nor the power changes their size. */
static void randomise(const ane_network *network, size_t layer, ane_random *random, double *work,
                      double *row) {
    enum { PROBES = 4 };
    const size_t inputs = network->shape.size[layer];
    for (size_t i = 0; i < inputs; i++) {
        row[i] = ane_random_normal(random);
    }
    double low = INFINITY;
    double high = -INFINITY;
    for (size_t p = 0; p < PROBES; p++) {
        for (size_t k = 0; k < ane_shape_dim(&network->shape); k++) {
            work[k] = 2 * ane_random_uniform(random) - 1;
        }
        const double z = ane_dot(inputs, row, ane_point_forward(network, layer, work, work));
        low = fmin(low, z);
        high = fmax(high, z);
    }
    const double length = sqrt(ane_dot(inputs, row, row));
    const double size = layer == 0 ? length : fmax(high - low, 0.25 * length);
    row[inputs] = -(low + (high - low) * ane_random_uniform(random));
    for (size_t i = 0; i <= inputs; i++) {
        row[i] /= size;
    }
}

ane_status ane_init_random(ane_network *network, size_t first, ane_random *random) {
    double *work = ANE_NEW(double, ane_point_work(&network->shape));
    if (!work) {
        return ANE_ERR_MEMORY;
    }
    for (size_t l = first; l < network->shape.depth; l++) {
        for (size_t j = 0; j < network->shape.size[l + 1]; j++) {
            randomise(network, l, random, work, ane_network_row(network, l, j));
        }
    }
    free(work);
    return ANE_OK;
}
