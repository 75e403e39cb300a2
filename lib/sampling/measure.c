#include "sampling/measure.h"

/* Standard deviations of noise that are added to a squared residual. */
static const double confidence = 2.5;

/* Neighbouring rows come from neighbouring strata, so the variance of the sum of the squares s is
 * about sum_i (s_i - s_(i-1))^2 / 2. Rows that stand alone make the noise as large as themselves,
 * which is the safe side. */
static double noise_of(size_t count, const double *squares) {
    return sqrt(ane_sum_squared_steps(count, squares) / 2);
}

double ane_residual_bound(const ane_evidence *evidence) {
    const double noise =
        noise_of(ane_system_rows(evidence->points->check.system), evidence->squares);
    return sqrt(evidence->residual * evidence->residual + confidence * noise);
}

static ane_status assess_residual(void *state, const ane_evidence *evidence,
                                  const ane_discretisation *context, ane_verdict *verdict) {
    (void)state;
    (void)context;
    verdict->estimate = verdict->error = evidence->residual;
    verdict->has_parts = true;
    verdict->parts[0] = 1;
    verdict->bound = ane_residual_bound(evidence);
    return ANE_OK;
}

ane_measure ane_residual_measure(void) { return (ane_measure){assess_residual, NULL}; }
