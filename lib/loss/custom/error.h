/* The error of a network against the solution of a custom problem, without that solution. */
#ifndef ANE_LIB_LOSS_CUSTOM_ERROR_H
#define ANE_LIB_LOSS_CUSTOM_ERROR_H

#include "loss/custom/scaling.h"

/* For a loss with an order, and for one without. */
ane_measure ane_error_measure(ane_pilot *pilot);
ane_measure ane_custom_residual_measure(ane_pilot *pilot);

#endif
