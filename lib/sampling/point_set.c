#include "sampling/point_set.h"

#include "support/error.h"
#include "support/memory.h"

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
    free(sample->x);
    *sample = (ane_point_set){0};
}

/* The squared error in each stratum of one of the previous sample's quadratures, or NULL. */
static double *squares_by_stratum(const ane_sample_request *request, size_t quadrature,
                                  size_t first_block, size_t end_block) {
    const ane_point_set *previous = request->previous;
    double *squares = ANE_NEW(double, previous->quadratures[quadrature].count);
    for (size_t b = 0, row = 0; squares && b < end_block; b++) {
        const size_t end = row + previous->check.system->blocks[b].rows;
        for (; row < end && b >= first_block; row++) {
            squares[previous->strata[row]] = request->squares[row];
        }
        row = end;
    }
    return squares;
}

ane_status ane_point_set_adapt(const ane_sample_request *request, size_t block, size_t points,
                               ane_watch *watch, ane_quadrature *out) {
    double *squares = squares_by_stratum(request, block, block, block + 1);
    const ane_refinement refinement = {points, request->exploring, squares, request->network};
    const ane_status status =
        squares
            ? ane_quadrature_refine(&request->previous->quadratures[block], &refinement, watch, out)
            : ANE_ERR_MEMORY;
    free(squares);
    return status;
}

static ane_status refine(const ane_sample_request *request, ane_watch *watch,
                         ane_point_set *sample) {
    const ane_point_set *previous = request->previous;
    double *squares = squares_by_stratum(request, 0, 0, previous->check.system->block_count);
    if (!squares) {
        return ANE_ERR_MEMORY;
    }
    sample->witnesses = previous->witnesses;
    const ane_quadrature *old = previous->quadratures;
    const ane_refinement refinement = {request->points, request->exploring, squares,
                                       request->network};
    ane_status status = ane_witnesses_update(old, previous->x, &refinement, &sample->witnesses);
    status = status == ANE_OK ? ane_quadrature_refine(old, &refinement, watch, sample->quadratures)
                              : status;
    free(squares);
    return status == ANE_OK ? ane_witnesses_grade(&sample->witnesses, sample->quadratures) : status;
}

ane_status ane_point_set_draw(const ane_mesh *mesh, const ane_sample_request *request,
                              const ane_discretisation *context, ane_point_set *sample,
                              ane_rule *rule) {
    ane_watch *watch = context->runtime.watch;
    sample->quadratures = ANE_NEW(ane_quadrature, 1);
    if (!sample->quadratures) {
        return ANE_ERR_MEMORY;
    }
    sample->quadrature_count = 1;
    sample->coverage = 1;
    ANE_TRY(request->previous ? refine(request, watch, sample)
                              : ane_quadrature_uniform(mesh, ANE_INTERIOR, request->points, watch,
                                                       sample->quadratures));
    ANE_TRY(ane_quadrature_draw(sample->quadratures, context->random, watch, rule));
    ane_witnesses_place(&sample->witnesses, ane_mesh_dim(mesh), rule);
    sample->x = ane_clone(rule->x, rule->count * ane_mesh_dim(mesh), sizeof(double));
    sample->strata = ANE_NEW(size_t, rule->count);
    return sample->x && sample->strata ? ANE_OK : ANE_ERR_MEMORY;
}

double ane_point_set_scale(const ane_sample_request *request, double rms) {
    const double old = request->previous ? request->previous->check.scale[0] : 1;
    const bool keep = rms == 0 || (request->previous && rms < 16 * old && 1e6 * rms > old);
    return keep ? old : rms;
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
