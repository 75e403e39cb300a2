#include "network/point.h"

#include "support/numeric.h"

size_t ane_point_work(const ane_shape *shape) {
    size_t most = 0;
    for (size_t l = 0; l <= shape->depth; l++) {
        most = ane_max(most, shape->size[l] + shape->size[l + 1]);
    }
    return most;
}

/* The levels lie at the two ends of the work space in turn. */
const double *ane_point_forward(const ane_network *network, size_t layer, const double *scaled,
                                double *work) {
    const ane_shape *shape = &network->shape;
    const ane_kernels *kernels = ane_kernels_chosen();
    double *const end = work + ane_point_work(shape);
    const double *in = scaled;
    for (size_t l = 0; l < layer; l++) {
        const ane_weights w = ane_layer_weights(shape, network->theta, l);
        const ane_nonlinearity *activation = l < shape->depth ? shape->activation[l] : NULL;
        double *out = l % 2 == 0 ? end - w.rows : work;
        kernels->layer->forward_point(&w, in, activation && ane_is_rectified(activation), out);
        if (activation && !ane_is_piecewise_linear(activation)) {
            activation->apply(kernels, w.rows, out, (ane_slopes){0});
        }
        in = out;
    }
    return in;
}
