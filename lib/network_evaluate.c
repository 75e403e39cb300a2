#include "network.h"

#include "kernels/tile.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

static void evaluate_point(const ane_network *network, ane_tile *tile, const double *x,
                           double *values, double *gradients) {
    const size_t dim = network->frame.dim;
    const size_t outputs = ane_shape_outputs(&network->shape);
    double scaled[ANE_MAX_DIM];
    double out[ANE_MAX_OUTPUTS];
    ane_frame_to_scaled(&network->frame, x, scaled);
    ane_network_features(network, network->shape.depth + 1, scaled, out);
    for (size_t o = 0; values && o < outputs; o++) {
        values[o] = out[o] * network->scale[o];
    }
    for (size_t o = 0; gradients && o < outputs; o++) {
        ane_tile_forward(tile, network->theta, 1, scaled);
        for (size_t q = 0; q < outputs; q++) {
            tile->deltas[tile->start[network->shape.depth + 1] + q * ANE_TILE] = q == o;
        }
        ane_tile_backward(tile, network->theta);
        for (size_t k = 0; k < dim; k++) {
            gradients[o * dim + k] =
                tile->deltas[k * ANE_TILE] * network->scale[o] / network->frame.radius[k];
        }
    }
}

static ane_status evaluate(const ane_network *network, size_t count, const double *x,
                           double *values, double *gradients) {
    if (!network || !x || (!values && !gradients)) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "an argument is NULL");
    }
    const size_t dim = network->frame.dim;
    const size_t outputs = ane_shape_outputs(&network->shape);
    if (ane_first_nonfinite(count * dim, x) < count * dim) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "x is not finite");
    }
    ane_tile tile = {0};
    if (gradients) {
        ANE_TRY(ane_tile_make(&network->shape, &tile));
    }
    for (size_t i = 0; i < count; i++) {
        evaluate_point(network, &tile, x + i * dim, values ? values + i * outputs : NULL,
                       gradients ? gradients + i * outputs * dim : NULL);
    }
    free(tile.values);
    return ANE_OK;
}

ane_status ane_network_evaluate(const ane_network *network, size_t count, const double *x,
                                double *values) {
    return ANE_REPORT(evaluate(network, count, x, values, NULL));
}

ane_status ane_network_evaluate_gradient(const ane_network *network, size_t count, const double *x,
                                         double *values, double *gradients) {
    return ANE_REPORT(evaluate(network, count, x, values, gradients));
}
