#include "sampling/point_set.h"

#include "sampling/chords.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

/* A scale is kept until the values outgrow it by the first factor, or fall below it by the second.
 * Training loses nothing within those, and residuals stay comparable from round to round. */
static const double scale_outgrown = 16;
static const double scale_underrun = 1e6;
/* Slivers that cause an error e cover about e^2 of the domain. An exploring set that has so many
 * points in them needs no chords, and the focused sets that follow it have their own. */
static const double plenty_in_slivers = 20;

void ane_point_set_free(ane_point_set *sample) {
    if (!sample->borrows_train && sample->train.system != sample->check.system) {
        ane_system_destroy(sample->train.system);
    }
    ane_system_destroy(sample->check.system);
    for (size_t q = 0; q < sample->quadrature_count; q++) {
        ane_quadrature_free(&sample->quadratures[q]);
    }
    free(sample->quadratures);
    free(sample->strata);
    *sample = (ane_point_set){0};
}

/* Refines one of the previous sample's quadratures, on which a run of its check's rows lies. */
static ane_status refine(const ane_sample_request *request, size_t quadrature, size_t first_row,
                         size_t rows, ane_refinement refinement, ane_watch *watch,
                         ane_quadrature *out) {
    const ane_point_set *previous = request->previous;
    const ane_quadrature *old = &previous->quadratures[quadrature];
    double *squares = ANE_NEW(double, old->count);
    if (!squares) {
        return ANE_ERR_MEMORY;
    }
    ane_sum_by_key(rows, previous->strata + first_row, request->squares + first_row, squares);
    refinement.exploring = request->exploring;
    refinement.squares = squares;
    refinement.network = request->network;
    refinement.cost = fmax((double)rows / (double)old->count, 1);
    const ane_status status = ane_quadrature_refine(old, &refinement, watch, out);
    free(squares);
    return status;
}

ane_status ane_point_set_adapt(const ane_sample_request *request, size_t block, size_t points,
                               ane_watch *watch, ane_quadrature *out) {
    const ane_block *blocks = request->previous->check.system->blocks;
    size_t first_row = 0;
    for (size_t b = 0; b < block; b++) {
        first_row += blocks[b].rows;
    }
    return refine(request, block, first_row, blocks[block].rows, (ane_refinement){.points = points},
                  watch, out);
}

static ane_status draw_plainly(const ane_discretisation *context, ane_point_set *sample,
                               ane_rule *rule) {
    ANE_TRY(
        ane_quadrature_draw(sample->quadratures, context->random, context->runtime.watch, rule));
    sample->strata = ANE_NEW(size_t, rule->count);
    if (!sample->strata) {
        return ANE_ERR_MEMORY;
    }
    for (size_t i = 0; i < rule->count; i++) {
        sample->strata[i] = i;
    }
    return ANE_OK;
}

ane_status ane_point_set_draw(const ane_mesh *mesh, const ane_sample_request *request,
                              const ane_discretisation *context, ane_point_set *sample,
                              ane_rule *rule) {
    ane_watch *watch = context->runtime.watch;
    ane_quadrature *quadrature = sample->quadratures = ANE_NEW(ane_quadrature, 1);
    if (!quadrature) {
        return ANE_ERR_MEMORY;
    }
    sample->quadrature_count = 1;
    sample->coverage = 1;
    if (!request->previous) {
        ANE_TRY(ane_quadrature_uniform(mesh, ANE_INTERIOR, request->points, watch, quadrature));
        return draw_plainly(context, sample, rule);
    }
    const size_t rows = ane_system_rows(request->previous->check.system);
    const ane_refinement refinement = {.points = request->points, .error = request->error};
    ANE_TRY(refine(request, 0, 0, rows, refinement, watch, quadrature));
    const double met = (double)request->points * request->error * request->error;
    if (!ane_can_find_ramps(request->network) || (request->exploring && met > plenty_in_slivers)) {
        return draw_plainly(context, sample, rule);
    }
    ANE_TRY(ane_draw_across_ramps(quadrature, request->network, request->error, context->random,
                                  watch, rule, &sample->strata));
    sample->crosses_ramps = rule->count > quadrature->count;
    return ANE_OK;
}

double ane_point_set_scale(const ane_sample_request *request, double rms) {
    if (!request->previous) {
        return rms == 0 ? 1 : rms;
    }
    const double old = request->previous->check.scale[0];
    const bool fits = rms < scale_outgrown * old && scale_underrun * rms > old;
    return fits || rms == 0 ? old : rms;
}

ane_status ane_fit_rows(const ane_frame *frame, const ane_rule *rule, const double *values,
                        double scale, ane_watch *watch, ane_discrete *out) {
    ANE_TRY(ane_system_create(frame->dim, 1, 1, &out->system));
    ANE_TRY(ane_system_allocate(out->system, 0, rule->count, 1, 1, NULL));
    out->scale[0] = scale > 0 ? scale : 1;
    const double total = ane_sum(rule->count, rule->weights, 1);
    const ane_block *block = out->system->blocks;
    for (size_t i = 0; i < rule->count; i++) {
        ane_frame_to_scaled(frame, rule->x + i * frame->dim, block->x + i * frame->dim);
        block->coefficients[i] = sqrt(rule->weights[i] / total);
        block->targets[i] = block->coefficients[i] * (values[i] / out->scale[0]);
        ANE_TRY(ane_watch_pass(watch, i));
    }
    return ANE_OK;
}
