/* What a network is to approximate. custom.h poses other equations. */
#ifndef ANE_LOSS_H
#define ANE_LOSS_H

#include <ane/base.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Least squares against f over the mesh. */
ANE_API ane_status ane_loss_create_function(const ane_mesh *mesh, ane_field_fn f, void *user,
                                            ane_loss **out);

/* Least squares against scattered values: x is [count][dim] and values is [count]. weights may be
 * NULL; otherwise none is negative and some are positive. The default strategy holds some samples
 * out, and its estimate is the relative error against their values, noise included. */
ANE_API ane_status ane_loss_create_samples(size_t dim, size_t count, const double *x,
                                           const double *values, const double *weights,
                                           ane_loss **out);

/* beta . grad u + gamma u = f, with u = g on the inflow boundary. NULL gamma, f or g is zero.
 * The library finds the inflow boundary, where beta . n < 0, and asks for g only there. */
ANE_API ane_status ane_loss_create_advection(const ane_mesh *mesh, ane_field_fn beta,
                                             ane_field_fn gamma, ane_field_fn f, ane_field_fn g,
                                             void *user, ane_loss **out);

ANE_API void ane_loss_destroy(ane_loss *loss);

/* The paper's relative estimator of a network, on the mesh's fixed quadrature: the size of the
 * residual there, with the default difference length. It does not bound the error;
 * ane_driver_error_estimate is the one to trust. */
ANE_API ane_status ane_loss_estimator(const ane_loss *loss, const ane_network *network,
                                      double *estimator);

/* That estimator's part in each cell of a partition. indicators is [cell count]; their squares sum
 * to the estimator's square when the partition covers the loss's domain. It need not be the
 * partition of this network. */
ANE_API ane_status ane_loss_indicators(const ane_loss *loss, const ane_network *network,
                                       const ane_partition *partition, double *indicators);

#ifdef __cplusplus
}
#endif

#endif
