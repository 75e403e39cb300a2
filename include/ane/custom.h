/* A loss made of the user's own first-order residuals, in 1 to 3 dimensions.
 *
 * Each ane_loss_add_ call appends one term, and terms count from 0 in that order. A driver takes
 * the terms, weights and derivatives that the loss has when the driver is created. The tolerance
 * then applies to a relative residual on unseen points, which does not bound the error. */
#ifndef ANE_CUSTOM_H
#define ANE_CUSTOM_H

#include <ane/base.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Made only by the library, so members may be appended. grad_u is a difference over a short chord,
 * not the network's gradient at x. */
typedef struct {
    size_t count, dim, outputs;
    const double *x;      /* [count][dim] */
    const double *u;      /* [count][outputs] */
    const double *grad_u; /* [count][outputs][dim]; NULL for a flux or source */
    const double *normal; /* [count][dim], outward; NULL off the boundary */
} ane_batch;

/* Writes [count][equations]; a flux writes [count][equations][dim]. Returns 0, or non-zero to fail
 * the call. A non-finite value rejects a trial step, and is an error only at the start. */
typedef int (*ane_residual_fn)(const ane_batch *batch, double *out, void *user);

/* The derivatives of the m values that a residual, flux or source writes for each point: by_u is
 * [count][m][outputs], and by_grad_u is [count][m][outputs][dim], or NULL where batch->grad_u is.
 * Both arrive filled with zeros. Returns 0, or non-zero to fail the call. */
typedef int (*ane_derivative_fn)(const ane_batch *batch, double *by_u, double *by_grad_u,
                                 void *user);

/* A loss with no terms yet, for a network with this many outputs. */
ANE_API ane_status ane_loss_create_custom(const ane_mesh *mesh, size_t outputs, ane_loss **out);

/* residual(x, u, grad u) = 0 in the domain. */
ANE_API ane_status ane_loss_add_interior(ane_loss *loss, size_t equations, ane_residual_fn residual,
                                         void *user);

/* residual(x, u, grad u, normal) = 0: Dirichlet, Neumann, Robin or initial data. Holds on the
 * boundary points at which `where` is positive; NULL means all of them. Both get `user`. */
ANE_API ane_status ane_loss_add_boundary(ane_loss *loss, ane_field_fn where, size_t equations,
                                         ane_residual_fn residual, void *user);

/* div flux(x, u) = source(x, u), time being one of the axes. NULL source is zero. It is imposed as
 * a balance over control volumes, so shocks move at the right speed. */
ANE_API ane_status ane_loss_add_conservation(ane_loss *loss, size_t equations, ane_residual_fn flux,
                                             ane_residual_fn source, void *user);

/* div flux(x, u) <= source(x, u), which selects the entropy solution of a conservation law. flux
 * holds a convex entropy on the time axis and its entropy flux on the others. */
ANE_API ane_status ane_loss_add_entropy(ane_loss *loss, size_t equations, ane_residual_fn flux,
                                        ane_residual_fn source, void *user);

/* Every output is equal on the two faces of a box that lie across this axis. */
ANE_API ane_status ane_loss_add_periodic(ane_loss *loss, size_t axis);

/* The number of terms; 0 for a loss that is not custom. */
ANE_API size_t ane_loss_term_count(const ane_loss *loss);

/* Multiplies a term's squared residual, after the automatic balance. Positive; default 1. */
ANE_API ane_status ane_loss_set_term_weight(ane_loss *loss, size_t term, double weight);
ANE_API double ane_loss_get_term_weight(const ane_loss *loss, size_t term);

/* Replaces numerical differentiation of a term's residual or flux, and of its source. NULL keeps
 * or restores it. */
ANE_API ane_status ane_loss_set_term_derivatives(ane_loss *loss, size_t term,
                                                 ane_derivative_fn residual_or_flux,
                                                 ane_derivative_fn source, void *user);

/* Compares every supplied derivative with differences, at the values of network, or, if that is
 * NULL, at varied positive values of the solution's size. A mismatch is ANE_ERR_ARGUMENT, and the
 * message names the term, the entry, the point and both numbers. */
ANE_API ane_status ane_loss_check_derivatives(const ane_loss *loss, const ane_network *network);

#ifdef __cplusplus
}
#endif

#endif
