/* The box that a network was trained on, and the choice of what happens outside it. */
#include "network.h"

#include "support/error.h"
#include "support/numeric.h"

#include <string.h>

void ane_network_forget_range(ane_network *network) {
    ane_fill(network->frame.dim, network->lower, -INFINITY);
    ane_fill(network->frame.dim, network->upper, INFINITY);
    network->outside = ANE_OUTSIDE_EXTRAPOLATE;
}

bool ane_network_has_range(const ane_network *network) {
    ANE_OWN_MODE();
    for (size_t k = 0; k < network->frame.dim; k++) {
        if (isfinite(network->lower[k]) || isfinite(network->upper[k])) {
            return true;
        }
    }
    return false;
}

ane_status ane_network_range(const ane_network *network, double *lower, double *upper) {
    if (!network) {
        return ANE_REJECT("network is NULL");
    }
    if (lower) {
        memcpy(lower, network->lower, network->frame.dim * sizeof(double));
    }
    if (upper) {
        memcpy(upper, network->upper, network->frame.dim * sizeof(double));
    }
    return ANE_OK;
}

static ane_status check_range(const ane_network *network, const double *lower,
                              const double *upper) {
    for (size_t k = 0; k < network->frame.dim; k++) {
        if (!(lower[k] <= upper[k] && lower[k] < INFINITY && upper[k] > -INFINITY)) {
            return ANE_FAIL(ANE_ERR_ARGUMENT, "the range of axis %zu, from %g to %g, is empty", k,
                            lower[k], upper[k]);
        }
        if (network->logarithmic.input[k] && upper[k] <= 0) {
            return ANE_FAIL(ANE_ERR_ARGUMENT,
                            "the range of axis %zu ends at %g, but its scale is "
                            "logarithmic",
                            k, upper[k]);
        }
    }
    const ane_pieces *pieces = &network->pieces;
    if (pieces->count == 0) {
        return ANE_OK;
    }
    const size_t k = pieces->axis;
    const double first = pieces->at[0]->upper[k];
    const double last = pieces->at[pieces->count - 1]->lower[k];
    if (lower[k] >= first || upper[k] <= last) {
        return ANE_FAIL(ANE_ERR_ARGUMENT,
                        "the range of axis %zu, from %g to %g, leaves out a piece: it must start "
                        "before %g and end after %g",
                        k, lower[k], upper[k], first, last);
    }
    return ANE_OK;
}

ane_status ane_network_bound(ane_network *network, const double *lower, const double *upper) {
    ANE_TRY(check_range(network, lower, upper));
    const ane_pieces *pieces = &network->pieces;
    for (size_t k = 0; k < network->frame.dim; k++) {
        network->lower[k] = lower[k];
        network->upper[k] = upper[k];
        for (size_t p = 0; p < pieces->count; p++) {
            if (k != pieces->axis || p == 0) {
                pieces->at[p]->lower[k] = lower[k];
            }
            if (k != pieces->axis || p + 1 == pieces->count) {
                pieces->at[p]->upper[k] = upper[k];
            }
        }
    }
    return ANE_OK;
}

ane_status ane_network_set_range(ane_network *network, const double *lower, const double *upper) {
    if (!network) {
        return ANE_REJECT("network is NULL");
    }
    if (!lower || !upper) {
        return ANE_REJECT("%s is NULL", lower ? "upper" : "lower");
    }
    return ANE_REPORT(ane_network_bound(network, lower, upper));
}

ane_outside ane_network_outside(const ane_network *network) {
    return network ? network->outside : ANE_OUTSIDE_EXTRAPOLATE;
}

ane_status ane_network_set_outside(ane_network *network, ane_outside outside) {
    if (!network) {
        return ANE_REJECT("network is NULL");
    }
    if ((unsigned)outside > ANE_OUTSIDE_ERROR) {
        return ANE_REJECT("outside is %d, not ANE_OUTSIDE_EXTRAPOLATE, _CLAMP or _ERROR",
                          (int)outside);
    }
    if (outside != ANE_OUTSIDE_EXTRAPOLATE && !ane_network_has_range(network)) {
        return ANE_REPORT(ANE_FAIL(ANE_ERR_UNSUPPORTED, "the network's range is not known; give "
                                                        "it with ane_network_set_range first"));
    }
    network->outside = outside;
    for (size_t p = 0; p < network->pieces.count; p++) {
        network->pieces.at[p]->outside = outside;
    }
    return ANE_OK;
}
