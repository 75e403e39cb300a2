/* The loss handle, and what all losses need of callbacks. */
#include "loss/loss.h"

#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

enum {
    FIELD_BATCH = 1024,
    FIELD_WORK = 200 /* the nominal cost of a callback for one point, in the watch's units */
};

ane_status ane_loss_make(const ane_loss_ops *ops, const ane_mesh *mesh, size_t outputs, void *data,
                         ane_loss **out) {
    ane_loss *loss = data ? ANE_NEW(ane_loss, 1) : NULL;
    if (!loss) {
        if (data) {
            ops->destroy(data);
        }
        return ANE_ERR_MEMORY;
    }
    loss->ops = ops;
    atomic_init(&loss->references, 1);
    loss->mesh = ane_mesh_retain(mesh);
    loss->outputs = outputs;
    loss->data = data;
    *out = loss;
    return ANE_OK;
}

ane_status ane_loss_hold(ane_loss *loss, ane_loss **out) {
    if (loss->ops->snapshot) {
        return loss->ops->snapshot(loss, out);
    }
    atomic_fetch_add(&loss->references, 1);
    *out = loss;
    return ANE_OK;
}

void ane_loss_destroy(ane_loss *loss) {
    if (loss && atomic_fetch_sub(&loss->references, 1) == 1) {
        loss->ops->destroy(loss->data);
        ane_mesh_destroy(loss->mesh);
        free(loss);
    }
}

ane_status ane_loss_check_network(const ane_loss *loss, const ane_network *network) {
    if (network->frame.dim != ane_mesh_dim(loss->mesh)) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "the network has dimension %zu, but the loss has %zu",
                        network->frame.dim, ane_mesh_dim(loss->mesh));
    }
    if (ane_network_outputs(network) != loss->outputs) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "the network has %zu outputs, but the loss has %zu",
                        ane_network_outputs(network), loss->outputs);
    }
    return ane_network_check_plain(network);
}

ane_status ane_field_call(const char *name, ane_field_fn field, void *user, size_t count,
                          size_t dim, const double *x, size_t components, double *out,
                          ane_watch *watch) {
    for (size_t first = 0; first < count; first += FIELD_BATCH) {
        const size_t size = ane_min(FIELD_BATCH, count - first);
        const double *points = x + first * dim;
        double *values = out + first * components;
        ane_fill(size * components, values, field ? NAN : 0);
        const int code = field ? ANE_CALL_HOST(field(size, dim, points, values, user)) : 0;
        if (code != 0) {
            return ANE_FAIL(ANE_ERR_CALLBACK,
                            "callback %s returned %d for %zu points, the first being %s", name,
                            code, size, ane_format_point(dim, points).text);
        }
        const size_t bad = ane_first_nonfinite(size * components, values);
        if (bad < size * components) {
            return ANE_FAIL(
                ANE_ERR_NONFINITE, "callback %s gave the non-finite value %g, or wrote none, at %s",
                name, values[bad], ane_format_point(dim, points + bad / components * dim).text);
        }
        ane_watch_charge(watch, field ? (double)size * FIELD_WORK : 0);
        ANE_TRY(ane_watch_poll(field || first > 0 ? watch : NULL));
    }
    return ANE_OK;
}
