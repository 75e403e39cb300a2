/* The components of a system's residual along polynomials of low degree, for each equation of each
 * block that has quadrature weights. They are orthonormal on the block's points.
 *
 * A differential equation smooths its residual, so these few components cause most of the error. */
#ifndef ANE_LIB_OBJECTIVE_MOMENTS_H
#define ANE_LIB_OBJECTIVE_MOMENTS_H

#include "objective/system.h"
#include "parallel/watch.h"

typedef struct {
    const ane_system *system;
    size_t count;    /* of all moments */
    size_t *sizes;   /* [blocks]: the polynomials of each */
    double *vectors; /* [blocks][polynomials][rows] */
} ane_moments;

/* Borrows the system. *out must be freed after a failure too. */
ane_status ane_moments_make(const ane_system *system, ane_watch *watch, ane_moments *out);
void ane_moments_free(ane_moments *moments);

/* Writes Q^T r, [count]. */
void ane_moments_of(const ane_moments *moments, const double *residuals, double *out);

/* Writes a column of Q, [residuals]. */
void ane_moment_vector(const ane_moments *moments, size_t index, double *out);

#endif
