/* The advection-reaction equation beta . grad u + gamma u = f, with u = g on the inflow. */
#ifndef ANE_LIB_LOSS_ADVECTION_ADVECTION_H
#define ANE_LIB_LOSS_ADVECTION_ADVECTION_H

#include "loss/loss.h"

typedef struct {
    ane_field_fn beta, gamma, f, g;
    void *user;
} ane_advection;

/* The equation's coefficients at some points. */
typedef struct {
    double *beta;      /* [count][dim] */
    double *gamma, *f; /* [count] */
} ane_coefficients;

ane_status ane_advection_coefficients(const ane_loss *loss, size_t count, const double *x,
                                      ane_watch *watch, ane_coefficients out);

/* The length of a vector in scaled coordinates, without overflow or underflow. */
double ane_scaled_length(const ane_frame *frame, const double *vector);

/* The failure for an equation with no operator. */
ane_status ane_advection_refuse_empty(void);

/* The paper's functional on the fixed quadrature. */
ane_status ane_advection_discretise(const ane_loss *loss, const ane_discretisation *context,
                                    ane_discrete *out);
/* Residuals along characteristics, on adaptive quadrature. */
ane_status ane_advection_sampler(const ane_loss *loss, const ane_discretisation *context,
                                 ane_sampler *out);

#endif
