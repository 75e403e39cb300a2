/* A row of a periodic term compares the network's jets at two opposite points. The block's state is
 * its factors, [rows][equations], and then its roots. */
#include "loss/custom/collocation.h"

#include "loss/custom/weighting.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <string.h>

static ane_status residuals(const ane_block_values *found) {
    const double *factors = found->block->state;
    for (size_t row = 0, at = 0; row < found->block->rows; row++) {
        const double *values = found->values + 2 * row * found->width;
        for (size_t i = 0; i < found->width; i++, at++) {
            found->residuals[at] = factors[at] * (values[i] - values[found->width + i]);
        }
    }
    return ANE_OK;
}

static ane_status linearise(const ane_block_values *found) {
    const double *factors = found->block->state;
    const size_t width = found->width;
    ane_fill(found->block->rows * width * 2 * width, found->coefficients, 0);
    for (size_t at = 0; at < found->block->rows * width; at++) {
        found->coefficients[2 * at * width + at % width] = factors[at];
        found->coefficients[(2 * at + 1) * width + at % width] = -factors[at];
    }
    return ANE_OK;
}

static ane_status attach(const ane_loss *loss, const ane_term *term, const ane_rule *rule,
                         ane_system *system) {
    static const ane_block_ops ops = {residuals, linearise, free};
    const size_t width = loss->outputs * loss->order;
    const size_t dim = system->dim;
    ANE_TRY(ane_system_allocate(system, term->index, rule->count, 2, width, &ops));
    ane_block *block = &system->blocks[term->index];
    double *factors = block->state = ANE_NEW(double, (rule->count * (width + 1)));
    if (!factors) {
        return ANE_ERR_MEMORY;
    }
    if (loss->order == 2) {
        (void)ane_jet_add_axis(&block->jet, term->axis);
    }
    const double total = ane_sum(rule->count, rule->weights, 1);
    const double side = ane_side_slope_emphasis(loss);
    double *roots = factors + rule->count * width;
    block->roots = roots;
    for (size_t row = 0; row < rule->count; row++) {
        roots[row] = sqrt(rule->weights[row] / total);
        double *x = block->x + 2 * row * dim;
        ane_mesh_to_scaled(loss->mesh, rule->x + row * dim, x);
        memcpy(x + dim, x, dim * sizeof(double));
        x[dim + term->axis] = -x[term->axis];
        for (size_t i = 0; i < width; i++) {
            const bool slope = i % loss->order > 0;
            factors[row * width + i] = ane_emphasis(term, slope) * (slope ? side : 1) * roots[row];
        }
    }
    return ANE_OK;
}

ane_status ane_collocate_periodic(const ane_collocation *request, const ane_term *term,
                                  const ane_rule *rule) {
    const ane_loss *loss = request->pilot->loss;
    if (request->strict) {
        ANE_TRY(attach(loss, term, rule, request->strict));
    }
    return request->lenient ? attach(loss, term, rule, request->lenient) : ANE_OK;
}
