/* Sides of a slab through which the solution depends on data that no term gives. The part of a
 * short slab that they leave open is too thin for a correction to notice. */
#ifndef ANE_LIB_LOSS_CUSTOM_INFLOW_H
#define ANE_LIB_LOSS_CUSTOM_INFLOW_H

#include "loss/custom/scaling.h"

typedef struct {
    double depth; /* to which they reach over the whole span: a scaled mean over all sides */
    double x[ANE_MAX_DIM]; /* the point at which it is greatest */
} ane_inflow;

/* Sees diffusion and waves of second order, and transport of one output by an equation of its own.
 * It does not look for the characteristics of a coupled system. */
ane_status ane_find_open_inflow(const ane_pilot *pilot, const ane_network *network,
                                const ane_discretisation *context, ane_inflow *out);

#endif
