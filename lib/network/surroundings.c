#include "network/surroundings.h"

#include "support/error.h"
#include "support/numeric.h"

#include <float.h>
#include <string.h>

void ane_network_take_surroundings(ane_network *network, const ane_network *source) {
    memcpy(network->lower, source->lower, source->frame.dim * sizeof(double));
    memcpy(network->upper, source->upper, source->frame.dim * sizeof(double));
    network->outside = source->outside;
    network->logarithmic = source->logarithmic;
}

void ane_network_set_scales(ane_network *network, const ane_scale *inputs,
                            const ane_scale *outputs) {
    ane_logarithms found = {0};
    for (size_t k = 0; inputs && k < network->frame.dim; k++) {
        found.input[k] = inputs[k] == ANE_SCALE_LOG;
        found.any |= found.input[k];
    }
    for (size_t o = 0; outputs && o < ane_shape_outputs(&network->shape); o++) {
        found.output[o] = outputs[o] == ANE_SCALE_LOG;
        found.any |= found.output[o];
    }
    network->logarithmic = found;
}

ane_scale ane_network_input_scale(const ane_network *network, size_t axis) {
    const bool found = axis < ane_network_dim(network) && network->logarithmic.input[axis];
    return found ? ANE_SCALE_LOG : ANE_SCALE_LINEAR;
}

ane_scale ane_network_output_scale(const ane_network *network, size_t output) {
    const bool found = output < ane_network_outputs(network) && network->logarithmic.output[output];
    return found ? ANE_SCALE_LOG : ANE_SCALE_LINEAR;
}

ane_status ane_network_check_plain(const ane_network *network) {
    ANE_TRY(ane_network_check_single(network));
    if (network->logarithmic.any) {
        return ANE_FAIL(ANE_ERR_UNSUPPORTED,
                        "network has logarithmic scales, and only linear ones serve here");
    }
    if (network->outside != ANE_OUTSIDE_EXTRAPOLATE) {
        return ANE_FAIL(ANE_ERR_UNSUPPORTED, "network does not extrapolate, as it must here; give "
                                             "ane_network_set_outside ANE_OUTSIDE_EXTRAPOLATE");
    }
    return ANE_OK;
}

static bool is_outside(const ane_network *network, size_t k, const double *x) {
    return x[k] < network->lower[k] || x[k] > network->upper[k];
}

static double clamped(const ane_network *network, size_t k, const double *x) {
    if (network->outside == ANE_OUTSIDE_CLAMP) {
        return ane_clamp(x[k], network->lower[k], network->upper[k]);
    }
    return x[k];
}

ane_status ane_check_input(const ane_network *network, size_t index, const double *x) {
    const size_t dim = network->frame.dim;
    if (ane_first_nonfinite(dim, x) < dim) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "point %zu of x, %s, is not finite", index,
                        ane_format_point(dim, x).text);
    }
    for (size_t k = 0; k < dim; k++) {
        if (network->outside == ANE_OUTSIDE_ERROR && is_outside(network, k, x)) {
            return ANE_FAIL(ANE_ERR_ARGUMENT,
                            "point %zu of x, %s, is outside the network's range: its coordinate "
                            "%zu is %.17g, not from %.17g to %.17g",
                            index, ane_format_point(dim, x).text, k, x[k], network->lower[k],
                            network->upper[k]);
        }
        if (network->logarithmic.input[k] && clamped(network, k, x) <= 0) {
            return ANE_FAIL(ANE_ERR_ARGUMENT,
                            "point %zu of x, %s, is not positive along axis %zu, whose scale is "
                            "logarithmic",
                            index, ane_format_point(dim, x).text, k);
        }
    }
    return ANE_OK;
}

bool ane_enter_layers(const ane_network *network, const double *x, double *inner) {
    bool admitted = true;
    for (size_t k = 0; k < network->frame.dim; k++) {
        inner[k] = clamped(network, k, x);
        if (network->logarithmic.input[k]) {
            inner[k] = log(inner[k]);
        }
        admitted &= isfinite(x[k]) && isfinite(inner[k]) &&
                    !(network->outside == ANE_OUTSIDE_ERROR && is_outside(network, k, x));
    }
    return admitted;
}

/* u = exp y has u_k = u y_k and u_kl = u (y_kl + y_k y_l). It stays positive where exp underflows.
 */
static void exponentiate(size_t dim, double *value, double *gradient, double *hessian) {
    const double u = exp(*value);
    *value = u < DBL_MIN ? DBL_MIN : u;
    for (size_t k = 0; hessian && k < dim; k++) {
        for (size_t l = 0; l < dim; l++) {
            hessian[k * dim + l] = u * (hessian[k * dim + l] + gradient[k] * gradient[l]);
        }
    }
    for (size_t k = 0; gradient && k < dim; k++) {
        gradient[k] *= u;
    }
}

/* The derivative of the inner point's coordinate k by that of x. */
static double inner_rate(const ane_network *network, size_t k, const double *x) {
    if (network->outside == ANE_OUTSIDE_CLAMP && is_outside(network, k, x)) {
        return 0;
    }
    return network->logarithmic.input[k] ? 1 / x[k] : 1;
}

/* With r_k that rate, u_k becomes u_k r_k and u_kl becomes u_kl r_k r_l. On a logarithmic axis
 * r_k' = -r_k^2, so u_k is first taken from u_kk. */
static void change_variables(const ane_network *network, const double *x, double *gradient,
                             double *hessian) {
    const size_t dim = network->frame.dim;
    for (size_t k = 0; k < dim; k++) {
        const double rate = inner_rate(network, k, x);
        if (hessian && network->logarithmic.input[k]) {
            hessian[k * dim + k] -= gradient[k];
        }
        for (size_t l = 0; hessian && l < dim; l++) {
            hessian[k * dim + l] *= rate;
            hessian[l * dim + k] *= rate;
        }
        gradient[k] *= rate;
    }
}

void ane_leave_layers(const ane_network *network, const ane_query *point) {
    const size_t dim = network->frame.dim;
    for (size_t o = 0; o < ane_shape_outputs(&network->shape); o++) {
        double *gradient = point->gradients ? point->gradients + o * dim : NULL;
        double *hessian = gradient && point->hessians ? point->hessians + o * dim * dim : NULL;
        if (network->logarithmic.output[o]) {
            exponentiate(dim, point->values + o, gradient, hessian);
        }
        if (gradient) {
            change_variables(network, point->x, gradient, hessian);
        }
    }
}
