/* The advection residual in integral form.
 *
 * Each quadrature point x starts a segment of its characteristic, of random length, and its row is
 * v(x) - decay v(y) - source: the equation's residual integrated along the segment. The true
 * solution makes it zero whatever beta does, and a ramp anywhere between x and y shows in it. A
 * segment that reaches the inflow boundary ends there, and g stands for v(y).
 *
 * The check follows the same characteristics all the way, where the row is the error itself. */
#include "loss/advection/step_limit.h"

#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

enum { ANCHORED_BLOCK, FREE_BLOCK, NO_BLOCK };

/* Fewer than for a fit, since each point's characteristic searches a whole line. */
enum { SEARCH_POINTS = 20000 };

/* Lengths are in scaled units, in which the domain is 2 wide. */
static const double shortest = 0.25; /* of a training segment */

/* A step's tolerance, as a part of the squared error, and its bounds. */
static const double tracing_part = 1e-3;
static const double loosest_tolerance = 1e-5;
static const double tightest_tolerance = 1e-13;
/* Across a jump of beta, a step errs by far more than its estimate. So each review that finds fault
 * also tightens the tolerance by this factor, or the steps would shorten again and again in vain.
 */
static const double tightening = 16;
/* Across a jump in beta a step errs by up to 60 tolerances, and a jump from -1 to 1 counts 4 times.
 */
static const double worst_misplacing = 240;

typedef struct {
    const ane_loss *loss;
    ane_tracing tracing;
    ane_discrete fixed; /* the training rows, if the user fixed the points */
} advection_sampler;

/* A rule, with the training segment and the whole characteristic of each point. */
typedef struct {
    ane_rule rule;
    ane_segments part, whole;
} traced_rule;

static void traced_rule_free(traced_rule *traced) {
    ane_rule_free(&traced->rule);
    ane_segments_free(&traced->part);
    ane_segments_free(&traced->whole);
}

static ane_status trace_parts(const advection_sampler *sampler, const ane_discretisation *context,
                              traced_rule *traced) {
    const size_t count = traced->rule.count;
    ANE_TRY(ane_segments_start(ane_mesh_dim(sampler->loss->mesh), count, traced->rule.x,
                               &traced->part));
    double *lengths = ANE_NEW(double, count);
    if (!lengths) {
        return ANE_ERR_MEMORY;
    }
    for (size_t i = 0; i < count; i++) {
        lengths[i] =
            shortest * pow(ANE_LONGEST_TRACE / shortest, ane_random_uniform(context->random));
    }
    const ane_status status = ane_segments_extend(sampler->loss, &sampler->tracing, lengths, 0,
                                                  context->runtime.watch, &traced->part);
    free(lengths);
    return status;
}

static ane_status trace(const advection_sampler *sampler, const ane_discretisation *context,
                        traced_rule *traced) {
    const ane_loss *loss = sampler->loss;
    ane_watch *watch = context->runtime.watch;
    ANE_TRY(trace_parts(sampler, context, traced));
    ANE_TRY(ane_segments_copy(ane_mesh_dim(loss->mesh), &traced->part, &traced->whole));
    ANE_TRY(ane_segments_extend(loss, &sampler->tracing, NULL, ANE_LONGEST_TRACE, watch,
                                &traced->whole));
    ANE_TRY(ane_segments_anchor(loss, watch, &traced->part));
    ANE_TRY(ane_segments_anchor(loss, watch, &traced->whole));
    const size_t bad = ane_first_nonfinite(traced->rule.count, traced->whole.source);
    if (bad < traced->rule.count) {
        const size_t dim = ane_mesh_dim(loss->mesh);
        return ANE_FAIL(ANE_ERR_NONFINITE, "the solution overflows at %s",
                        ane_format_point(dim, traced->rule.x + bad * dim).text);
    }
    return ANE_OK;
}

/* The factor of a segment's row, or 0 if it has none. Errors obey e(x) = row + decay e(y), so a
 * check row that ends inside is magnified by the sum of the series. */
static double row_factor(const ane_segments *segments, size_t i, bool check) {
    const double decay = segments->decay[i];
    if (check) {
        return decay <= 1 - ANE_LEAST_LOSS ? 1 / (1 - decay) : 0;
    }
    return decay > 1 ? 1 / decay : 1;
}

/* The block of a segment's row, or NO_BLOCK. */
static size_t block_of(const ane_segments *segments, size_t i, bool check) {
    if (row_factor(segments, i, check) == 0) {
        return NO_BLOCK;
    }
    return segments->end[i] == ANE_END_INSIDE ? FREE_BLOCK : ANCHORED_BLOCK;
}

static void fill_block(const ane_frame *frame, const ane_rule *rule, const ane_segments *segments,
                       double scale, bool check, size_t index, ane_block *block) {
    const size_t dim = frame->dim;
    const double total = ane_sum(rule->count, rule->weights, 1);
    block->rows = 0;
    for (size_t i = 0; i < rule->count; i++) {
        if (block_of(segments, i, check) != index) {
            continue;
        }
        const double root = sqrt(rule->weights[i] / total) * row_factor(segments, i, check);
        const size_t point = block->rows * block->stencil;
        ane_frame_to_scaled(frame, rule->x + i * dim, block->x + point * dim);
        block->coefficients[point] = root;
        if (block->stencil == 2) {
            ane_frame_to_scaled(frame, segments->y + i * dim, block->x + (point + 1) * dim);
            block->coefficients[point + 1] = -root * segments->decay[i];
        }
        block->targets[block->rows++] = root * (segments->source[i] / scale);
    }
}

static ane_status make_rows(const ane_frame *frame, const ane_rule *rule,
                            const ane_segments *segments, double scale, bool check,
                            ane_discrete *out) {
    size_t inside = 0;
    for (size_t i = 0; i < rule->count; i++) {
        inside += segments->end[i] == ANE_END_INSIDE;
    }
    out->scale[0] = scale;
    ANE_TRY(ane_system_create(frame->dim, 1, 2, &out->system));
    ANE_TRY(ane_system_allocate(out->system, ANCHORED_BLOCK, rule->count - inside, 1, 1, NULL));
    ANE_TRY(ane_system_allocate(out->system, FREE_BLOCK, inside, 2, 1, NULL));
    for (size_t b = 0; b < 2; b++) {
        fill_block(frame, rule, segments, scale, check, b, &out->system->blocks[b]);
    }
    return ANE_OK;
}

/* Turns the strata of the rule's points into those of the check's rows. */
static ane_status order_strata(const ane_segments *whole, ane_point_set *sample) {
    size_t *strata = ANE_NEW(size_t, whole->count);
    if (!strata) {
        return ANE_ERR_MEMORY;
    }
    for (size_t b = 0, row = 0; b < NO_BLOCK; b++) {
        for (size_t i = 0; i < whole->count; i++) {
            if (block_of(whole, i, true) == b) {
                strata[row++] = sample->strata[i];
            }
        }
    }
    free(sample->strata);
    sample->strata = strata;
    return ANE_OK;
}

static double coverage_of(const traced_rule *traced) {
    double uncovered = 0;
    double total = 0;
    for (size_t i = 0; i < traced->rule.count; i++) {
        uncovered += row_factor(&traced->whole, i, true) > 0 ? 0 : traced->rule.weights[i];
        total += traced->rule.weights[i];
    }
    return 1 - uncovered / total;
}

static double rms_of(const traced_rule *traced) {
    return ane_rms(traced->rule.count, traced->whole.source, traced->rule.weights);
}

/* A jump that is misplaced by d costs an error of about sqrt(d). */
static double step_tolerance(const ane_tracing *tracing, const ane_sample_request *request) {
    const double error = request->previous ? request->error : 1;
    const double wanted = fmin(tracing_part * error * error, loosest_tolerance);
    return fmax(wanted / pow(tightening, tracing->faults), tightest_tolerance);
}

static ane_status draw_rows(advection_sampler *sampler, const ane_sample_request *request,
                            const ane_discretisation *context, traced_rule *traced,
                            ane_point_set *sample) {
    const ane_mesh *mesh = sampler->loss->mesh;
    const ane_frame *frame = ane_mesh_frame(mesh);
    ANE_TRY(ane_point_set_draw(mesh, request, context, sample, &traced->rule));
    if (request->previous) {
        ANE_TRY(ane_step_limit_review(sampler->loss, request, context, &sampler->tracing));
    }
    sampler->tracing.tolerance = step_tolerance(&sampler->tracing, request);
    ANE_TRY(trace(sampler, context, traced));
    sample->coverage = coverage_of(traced);
    sample->uncertainty = sqrt(worst_misplacing * sampler->tracing.tolerance);
    sample->borrows_train = sampler->fixed.system != NULL;
    const double scale = sample->borrows_train ? sampler->fixed.scale[0]
                                               : ane_point_set_scale(request, rms_of(traced));
    sampler->tracing.value_scale = fmax(sampler->tracing.value_scale, rms_of(traced));
    ANE_TRY(make_rows(frame, &traced->rule, &traced->whole, scale, true, &sample->check));
    ANE_TRY(order_strata(&traced->whole, sample));
    if (sample->borrows_train) {
        sample->train = sampler->fixed;
        return ANE_OK;
    }
    return make_rows(frame, &traced->rule, &traced->part, scale, false, &sample->train);
}

static ane_status advection_draw(void *state, const ane_sample_request *request,
                                 const ane_discretisation *context, ane_point_set *sample) {
    traced_rule traced = {0};
    const ane_status status = draw_rows(state, request, context, &traced, sample);
    traced_rule_free(&traced);
    return status;
}

static ane_status fix_rows(advection_sampler *sampler, const ane_discretisation *context,
                           traced_rule *traced) {
    const ane_mesh *mesh = sampler->loss->mesh;
    ANE_TRY(ane_mesh_rule(mesh, ANE_INTERIOR, context->runtime.watch, &traced->rule));
    ANE_TRY(trace(sampler, context, traced));
    const double rms = rms_of(traced);
    return make_rows(ane_mesh_frame(mesh), &traced->rule, &traced->part, rms > 0 ? rms : 1, false,
                     &sampler->fixed);
}

static void advection_sampler_destroy(void *state) {
    advection_sampler *sampler = state;
    ane_system_destroy(sampler->fixed.system);
    free(sampler);
}

ane_status ane_advection_sampler(const ane_loss *loss, const ane_discretisation *context,
                                 ane_sampler *out) {
    advection_sampler *sampler = ANE_NEW(advection_sampler, 1);
    if (!sampler) {
        return ANE_ERR_MEMORY;
    }
    sampler->loss = loss;
    *out =
        (ane_sampler){advection_draw,         advection_sampler_destroy,      sampler,
                      ane_residual_measure(), .search_points = SEARCH_POINTS, .shows_values = true};
    ANE_TRY(ane_step_limit_choose(loss, context, &sampler->tracing));
    if (!ane_mesh_is_fixed(loss->mesh)) {
        return ANE_OK;
    }
    traced_rule traced = {0};
    const ane_status status = fix_rows(sampler, context, &traced);
    traced_rule_free(&traced);
    return status;
}
