#include "objective/targets.h"

#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

/* A block's state is its roots, [rows], and then its scaled targets, [rows][outputs]. */

const double *ane_target_roots(const ane_system *system) { return system->blocks->state; }

static ane_status residuals(const ane_block_values *found) {
    const double *roots = found->block->state;
    const double *targets = roots + found->block->rows;
    for (size_t row = 0, i = 0; row < found->block->rows; row++) {
        for (size_t o = 0; o < found->width; o++, i++) {
            found->residuals[i] = roots[row] * (found->values[i] - targets[i]);
        }
    }
    return ANE_OK;
}

static ane_status linearise(const ane_block_values *found) {
    const double *roots = found->block->state;
    const size_t outputs = found->width;
    const size_t count = found->block->rows * outputs;
    ane_fill(count * outputs, found->coefficients, 0);
    ane_fill(count * found->constant_count, found->by_constants, 0);
    for (size_t i = 0; i < count; i++) {
        found->coefficients[i * outputs + i % outputs] = roots[i / outputs];
    }
    return ANE_OK;
}

ane_status ane_target_rows(const ane_frame *frame, const ane_rule *rule, size_t outputs,
                           const double *targets, ane_discrete *out) {
    static const ane_block_ops ops = {residuals, linearise, free};
    ANE_TRY(ane_system_create(frame->dim, outputs, 1, &out->system));
    ANE_TRY(ane_system_allocate(out->system, 0, rule->count, 1, outputs, &ops));
    ane_block *block = out->system->blocks;
    double *roots = block->state = ANE_NEW(double, (rule->count * (1 + outputs)));
    if (!roots) {
        return ANE_ERR_MEMORY;
    }
    const double total = ane_sum(rule->count, rule->weights, 1);
    for (size_t i = 0; i < rule->count; i++) {
        ane_frame_to_scaled(frame, rule->x + i * frame->dim, block->x + i * frame->dim);
        roots[i] = sqrt(rule->weights[i] / total);
        for (size_t o = 0; targets && o < outputs; o++) {
            roots[rule->count + i * outputs + o] = targets[i * outputs + o] / out->scale[o];
        }
    }
    return ANE_OK;
}
