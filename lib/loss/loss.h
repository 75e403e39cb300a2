/* The interface that every loss offers. A loss itself never changes during a solve; what a solve
 * learns about its quadrature lives in a sampler. */
#ifndef ANE_LIB_LOSS_LOSS_H
#define ANE_LIB_LOSS_LOSS_H

#include "sampling/sampler.h"

#include <ane/loss.h>
#include <stdatomic.h>

typedef struct {
    ane_status (*discretise)(const ane_loss *loss, const ane_discretisation *context,
                             ane_discrete *out);
    ane_status (*sampler)(const ane_loss *loss, const ane_discretisation *context,
                          ane_sampler *out);
    /* For a loss that the user can still change: a copy that is safe to solve. Otherwise NULL. */
    ane_status (*snapshot)(const ane_loss *loss, ane_loss **out);
    void (*destroy)(void *data);
} ane_loss_ops;

struct ane_loss {
    const ane_loss_ops *ops;
    atomic_size_t references;
    ane_mesh *mesh; /* its frame is the frame of every system */
    size_t outputs;
    size_t terms;   /* of a custom loss; block t of its systems is term t */
    unsigned order; /* of the exact derivatives that its residuals get; 0 for none */
    bool is_modern; /* release 1.0 could not have posed it, so it may have any activation */
    bool evolves;   /* it has a time axis */
    size_t time_axis;
    void *data;
};

/* Retains the mesh, and takes over data, even when it fails. */
ane_status ane_loss_make(const ane_loss_ops *ops, const ane_mesh *mesh, size_t outputs, void *data,
                         ane_loss **out);
/* The loss as it is now, for ane_loss_destroy to release. */
ane_status ane_loss_hold(ane_loss *loss, ane_loss **out);
/* Refuses a network of another dimension or number of outputs. */
ane_status ane_loss_check_network(const ane_loss *loss, const ane_network *network);

/* Calls a field on batches of points, with the output prefilled with NaN and then checked. A NULL
 * field is zero. out is [count][components]. */
ane_status ane_field_call(const char *name, ane_field_fn field, void *user, size_t count,
                          size_t dim, const double *x, size_t components, double *out,
                          ane_watch *watch);

#endif
