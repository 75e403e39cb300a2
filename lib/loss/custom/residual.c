/* The verdict on a loss without an order, whose tolerance is on the residual. */
#include "loss/custom/error.h"

static ane_status assess(void *state, const ane_evidence *evidence,
                         const ane_discretisation *context, ane_verdict *verdict) {
    (void)state;
    (void)context;
    verdict->estimate = verdict->error = evidence->residual;
    verdict->bound = ane_residual_bound(evidence);
    return ANE_OK;
}

ane_measure ane_custom_residual_measure(ane_pilot *pilot) { return (ane_measure){assess, pilot}; }
