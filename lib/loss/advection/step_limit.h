/* The longest step along a characteristic. Step control cannot see a thin band of beta, gamma or f
 * that falls between its stages, so the limit is found by tracing again with a finer one. */
#ifndef ANE_LIB_LOSS_ADVECTION_STEP_LIMIT_H
#define ANE_LIB_LOSS_ADVECTION_STEP_LIMIT_H

#include "loss/advection/characteristics.h"
#include "sampling/sampler.h"

/* Sets the tracing from a few hundred characteristics. Refuses an equation that is empty. */
ane_status ane_step_limit_choose(const ane_loss *loss, const ane_discretisation *context,
                                 ane_tracing *tracing);

/* Halves the limit, and counts a fault, if tracing made a noticeable part of the previous sample's
 * error. The first block of that sample's check must hold the characteristics that were followed to
 * their end. */
ane_status ane_step_limit_review(const ane_loss *loss, const ane_sample_request *request,
                                 const ane_discretisation *context, ane_tracing *tracing);

#endif
