/* A loss made of the user's own residuals.
 *
 * Terms count from 0 in the order in which they are added. A driver takes
 * the loss as it is when the driver is created. Begin with ane_loss_set_order, which makes the
 * derivatives exact and the tolerance one on the error. Without it they are differences that see
 * jumps, and the tolerance applies to a relative residual; a run whose error seems far above it is
 * still not ANE_OK. */
#ifndef ANE_CUSTOM_H
#define ANE_CUSTOM_H

#include <ane/base.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Made only by the library, so members may be appended. Unless the loss has an order, grad_u is a
 * difference over a short chord. A derivative that a term does not depend on may arrive as 0. */
typedef struct {
    size_t count, dim, outputs;
    const double *x;      /* [count][dim] */
    const double *u;      /* [count][outputs] */
    const double *grad_u; /* [count][outputs][dim]; NULL for a flux or source */
    const double *normal; /* [count][dim], outward; NULL off the boundary */
    const double *hess_u; /* [count][outputs][dim][dim], symmetric; NULL below order 2 */
    size_t constant_count;
    const double *constants; /* [constant_count] */
} ane_batch;

/* Writes [count][equations]; a flux writes [count][equations][dim]. Returns 0, or non-zero to fail
 * the call. A non-finite value rejects a trial step, and is an error only at the start. */
typedef int (*ane_residual_fn)(const ane_batch *batch, double *out, void *user);

/* The derivatives of the m values that a residual, flux or source writes for each point: by_u is
 * [count][m][outputs], and by_grad_u is [count][m][outputs][dim], or NULL where batch->grad_u is.
 * Both arrive filled with zeros. Returns 0, or non-zero to fail the call. */
typedef int (*ane_derivative_fn)(const ane_batch *batch, double *by_u, double *by_grad_u,
                                 void *user);

/* The same for a residual's other arguments: by_hess_u is [count][m][outputs][dim][dim], or NULL
 * where batch->hess_u is, and by_constants is [count][m][constant_count], or NULL if there are
 * none. The two entries of a mixed derivative are added up. */
typedef int (*ane_extra_derivative_fn)(const ane_batch *batch, double *by_hess_u,
                                       double *by_constants, void *user);

/* A loss with no terms yet, for a network with this many outputs. The mesh has 1 to 3 dimensions,
 * or 4 for a loss that gets an order and has no conservation or entropy term. */
ANE_API ane_status ane_loss_create_custom(const ane_mesh *mesh, size_t outputs, ane_loss **out);

/* The highest derivative in the interior and boundary terms, 1 or 2, which they then get exactly.
 * The tolerance then bounds the relative L2 error of each output. It may be set before or after the
 * terms are added. The getter gives 0 until it is. */
ANE_API ane_status ane_loss_set_order(ane_loss *loss, unsigned order);
ANE_API unsigned ane_loss_get_order(const ane_loss *loss);

/* The solution evolves from data at the lower end of this axis, which a boundary term gives. The
 * driver then marches through slabs of time, and its network has a piece for each; the tolerance
 * holds for the whole. The order becomes 1 unless it is set. No term holds at the upper end. The
 * mesh must be a box, or extruded along this axis, without fixed points. Conservation and entropy
 * terms are refused. The getter gives SIZE_MAX until it is set. */
ANE_API ane_status ane_loss_set_time_axis(ane_loss *loss, size_t axis);
ANE_API size_t ane_loss_get_time_axis(const ane_loss *loss);

/* 1 exempts an output from the tolerance, and 0 (default) includes it. One at least must stay. */
ANE_API ane_status ane_loss_set_auxiliary(ane_loss *loss, size_t output, int auxiliary);
ANE_API int ane_loss_get_auxiliary(const ane_loss *loss, size_t output);

/* A rough solution, which writes [count][outputs]; NULL (default) for none. The search starts from
 * it, which chooses among several solutions, and an output that is determined only up to a constant
 * keeps its mean. It is no part of the loss. A start network takes its place. */
ANE_API ane_status ane_loss_set_guess(ane_loss *loss, ane_field_fn guess, void *user);

/* residual(x, u, derivatives of u) = 0 in the domain. */
ANE_API ane_status ane_loss_add_interior(ane_loss *loss, size_t equations, ane_residual_fn residual,
                                         void *user);

/* The same with the normal: Dirichlet, Neumann, Robin or initial data. Holds on the
 * boundary points at which `where` is positive; NULL means all of them. Both get `user`. */
ANE_API ane_status ane_loss_add_boundary(ane_loss *loss, ane_field_fn where, size_t equations,
                                         ane_residual_fn residual, void *user);

/* The same on the faces that have one of these tags, [tag_count]; mesh.h says how faces get them.
 */
ANE_API ane_status ane_loss_add_tagged_boundary(ane_loss *loss, size_t tag_count, const int *tags,
                                                size_t equations, ane_residual_fn residual,
                                                void *user);

/* div flux(x, u) = source(x, u), time being one of the axes. NULL source is zero. It is imposed as
 * a balance over control volumes, so shocks move at the right speed. */
ANE_API ane_status ane_loss_add_conservation(ane_loss *loss, size_t equations, ane_residual_fn flux,
                                             ane_residual_fn source, void *user);

/* div flux(x, u) <= source(x, u), which selects the entropy solution of a conservation law. flux
 * holds a convex entropy on the time axis and its entropy flux on the others. */
ANE_API ane_status ane_loss_add_entropy(ane_loss *loss, size_t equations, ane_residual_fn flux,
                                        ane_residual_fn source, void *user);

/* Every output is equal on the two faces of a box that lie across this axis. At order 2, so
 * is its derivative along the axis. */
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

/* The same for the derivatives of an interior or boundary term by its other arguments. Each kind
 * that is not supplied is found numerically. */
ANE_API ane_status ane_loss_set_term_extra_derivatives(ane_loss *loss, size_t term,
                                                       ane_extra_derivative_fn residual,
                                                       void *user);

/* Compares every supplied derivative with differences, at the values of network, or, if that is
 * NULL, at varied positive values of the solution's size. A mismatch is ANE_ERR_ARGUMENT, and the
 * message names the term, the entry, the point and both numbers. */
ANE_API ane_status ane_loss_check_derivatives(const ane_loss *loss, const ane_network *network);

#ifdef __cplusplus
}
#endif

#endif
