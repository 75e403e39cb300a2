#include "loss/advection/step_limit.h"

#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <string.h>

enum { PILOT_POINTS = 384, REVIEWED = 96 };

/* Lengths are in scaled units, in which the domain is 2 wide. */
static const double pilot_length = 4;
static const double pilot_step = 1.0 / 64;
static const double coarsest_step = 1.0 / 2;
static const double finest_step = 1.0 / 512;
/* The part of the squared error that tracing may make. */
static const double tolerable = 0.03;

typedef struct {
    const ane_loss *loss;
    ane_watch *watch;
    ane_quadrature quadrature;
    ane_rule rule;
    ane_segments fine, coarse;
} pilots;

static ane_status trace_pilots(const pilots *p, const ane_tracing *tracing, ane_segments *out) {
    ane_segments_free(out);
    ANE_TRY(ane_segments_start(ane_mesh_dim(p->loss->mesh), p->rule.count, p->rule.x, out));
    return ane_segments_extend(p->loss, tracing, NULL, pilot_length, p->watch, out);
}

static bool agree(const ane_frame *frame, double value_scale, const ane_segments *a,
                  const ane_segments *b) {
    const double slack = 2e-3;
    for (size_t i = 0; i < a->count; i++) {
        bool same = fabs(a->decay[i] - b->decay[i]) <= slack * fmax(1, a->decay[i]) &&
                    fabs(a->source[i] - b->source[i]) <= slack * value_scale;
        for (size_t k = 0; k < frame->dim && a->end[i] != ANE_END_DECAYED; k++) {
            const size_t at = i * frame->dim + k;
            same = same && fabs(a->y[at] - b->y[at]) <= slack * frame->radius[k];
        }
        if (!same) {
            return false;
        }
    }
    return true;
}

static bool any_moved(const ane_segments *segments, const ane_rule *rule, size_t dim) {
    for (size_t i = 0; i < segments->count * dim; i++) {
        if (segments->y[i] != rule->x[i] || segments->decay[i / dim] != 1) {
            return true;
        }
    }
    return false;
}

/* Takes the longest step at which the pilots come out as they do at a fine one. */
static ane_status calibrate(pilots *p, ane_random *random, ane_tracing *tracing) {
    const ane_advection *pde = p->loss->data;
    const ane_mesh *mesh = p->loss->mesh;
    ANE_TRY(ane_quadrature_uniform(mesh, ANE_INTERIOR, PILOT_POINTS, p->watch, &p->quadrature));
    ANE_TRY(ane_quadrature_draw(&p->quadrature, random, p->watch, &p->rule));
    *tracing = (ane_tracing){.tolerance = 1e-6, .max_step = pilot_step};
    ANE_TRY(trace_pilots(p, tracing, &p->fine));
    if (!any_moved(&p->fine, &p->rule, ane_mesh_dim(mesh))) {
        return ane_advection_refuse_empty();
    }
    tracing->value_scale = ane_rms(p->fine.count, p->fine.source, NULL);
    if (tracing->value_scale > 0) {
        ANE_TRY(trace_pilots(p, tracing, &p->fine));
    }
    /* A source that no pilot met may still lie between them. */
    const bool hidden = pde->f && tracing->value_scale == 0;
    tracing->max_step = hidden ? coarsest_step / 8 : coarsest_step;
    while (tracing->max_step > pilot_step) {
        ANE_TRY(trace_pilots(p, tracing, &p->coarse));
        if (agree(ane_mesh_frame(mesh), tracing->value_scale, &p->fine, &p->coarse)) {
            break;
        }
        tracing->max_step /= 2;
    }
    return ANE_OK;
}

ane_status ane_step_limit_choose(const ane_loss *loss, const ane_discretisation *context,
                                 ane_tracing *tracing) {
    pilots p = {.loss = loss, .watch = context->runtime.watch};
    const ane_status status = calibrate(&p, context->random, tracing);
    ane_quadrature_free(&p.quadrature);
    ane_rule_free(&p.rule);
    ane_segments_free(&p.fine);
    ane_segments_free(&p.coarse);
    return status;
}

/* Picks rows of the first block in proportion to their squares, and returns the sum of those. */
static double pick_rows(const ane_sample_request *request, size_t *rows) {
    const size_t count = request->previous->check.system->blocks->rows;
    double parts[REVIEWED];
    for (size_t p = 0; p < REVIEWED; p++) {
        parts[p] = ((double)p + 0.5) / REVIEWED;
    }
    ane_find_quantiles(count, request->squares, REVIEWED, parts, rows);
    return ane_sum(count, request->squares, 1);
}

/* The mean part of the rows' squared errors by which they differ from their new segments. */
static double blame(const ane_sample_request *request, const size_t *rows,
                    const ane_segments *again) {
    const ane_discrete *check = &request->previous->check;
    const ane_block *block = check->system->blocks;
    const double norm = ane_sum_products(block->rows, block->targets, block->targets);
    double part = 0;
    for (size_t p = 0; p < REVIEWED; p++) {
        const size_t row = rows[p];
        const double gap =
            block->targets[row] - block->coefficients[row] * (again->source[p] / check->scale[0]);
        part += gap != 0 ? fmin(gap * gap / (norm * request->squares[row]), 1) / REVIEWED : 0;
    }
    return part;
}

static ane_status trace_again(const ane_loss *loss, const ane_point_set *sample, const size_t *rows,
                              ane_tracing tracing, ane_watch *watch, ane_segments *again) {
    const size_t dim = ane_mesh_dim(loss->mesh);
    double *x = ANE_NEW(double, (REVIEWED * dim));
    if (!x) {
        return ANE_ERR_MEMORY;
    }
    for (size_t p = 0; p < REVIEWED; p++) {
        ane_mesh_to_user(loss->mesh, sample->check.system->blocks->x + rows[p] * dim, x + p * dim);
    }
    const ane_status status = ane_segments_start(dim, REVIEWED, x, again);
    free(x);
    ANE_TRY(status);
    tracing.max_step /= 4;
    ANE_TRY(ane_segments_extend(loss, &tracing, NULL, ANE_LONGEST_TRACE, watch, again));
    return ane_segments_anchor(loss, watch, again);
}

ane_status ane_step_limit_review(const ane_loss *loss, const ane_sample_request *request,
                                 const ane_discretisation *context, ane_tracing *tracing) {
    size_t rows[REVIEWED];
    const double total = pick_rows(request, rows);
    /* An error far below what is asked for may well be all tracing. */
    const double weight = total > 0 ? fmin(total / (request->error * request->error), 1) : 0;
    if (!(weight > tolerable) || tracing->max_step <= finest_step) {
        return ANE_OK;
    }
    ane_segments again = {0};
    const ane_status status =
        trace_again(loss, request->previous, rows, *tracing, context->runtime.watch, &again);
    if (status == ANE_OK && weight * blame(request, rows, &again) > tolerable) {
        tracing->max_step /= 2;
        tracing->faults++;
    }
    ane_segments_free(&again);
    return status;
}
