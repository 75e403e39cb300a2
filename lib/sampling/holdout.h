/* Sampling a finite set of data, part of which is held out to estimate the error. */
#ifndef ANE_LIB_SAMPLING_HOLDOUT_H
#define ANE_LIB_SAMPLING_HOLDOUT_H

#include "sampling/sampler.h"

/* Takes over the rule and the values, even when it fails. */
ane_status ane_holdout_sampler(const ane_frame *frame, ane_rule rule, double *values,
                               const ane_discretisation *context, ane_sampler *out);

#endif
