/* The LSNN functional, ||v_beta + gamma v - f||^2 + ||v - g||^2 on the inflow with weight
 * |beta . n|, on the fixed quadrature.
 *
 * v_beta is an upwind difference that follows the characteristic. A straight one would cross a jump
 * wherever beta bends, and charge the true solution for it. */
#include "loss/advection/characteristics.h"
#include "sampling/quadrature.h"

#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <string.h>

enum { INTERIOR_BLOCK, INFLOW_BLOCK };
enum { SCOUTS = 256 };

static const double most_foldings = 0.25;

typedef struct {
    const ane_loss *loss;
    ane_watch *watch;
    ane_rule interior, boundary;
    double *work;
    double *rates;   /* at the interior points: |beta| + |gamma|, in scaled lengths */
    double *lengths; /* of their segments, as characteristics.h counts length */
    ane_segments upstream;
    double rate;       /* the typical size of the rates */
    double data_scale; /* the typical size of u that f and g imply */

    ane_quadrature strata; /* of the scouts */
    ane_rule scouts;
    ane_segments trails;
} builder;

/* A segment goes the distance of the difference, unless the solution decays much sooner. */
static ane_status measure_flow(builder *b, double distance) {
    const ane_frame *frame = ane_mesh_frame(b->loss->mesh);
    const size_t dim = frame->dim;
    const size_t count = b->interior.count;
    const ane_coefficients at = {b->work, b->work + count * dim, b->work + count * (dim + 1)};
    ANE_TRY(ane_advection_coefficients(b->loss, count, b->interior.x, b->watch, at));
    for (size_t i = 0; i < count; i++) {
        const double speed = ane_scaled_length(frame, at.beta + i * dim);
        const double foldings = speed > 0 ? distance * fabs(at.gamma[i]) / speed : INFINITY;
        b->rates[i] = speed + fabs(at.gamma[i]);
        b->lengths[i] = distance + fmin(foldings, most_foldings);
        ANE_TRY(ane_watch_pass(b->watch, i));
    }
    b->rate = ane_rms(count, b->rates, b->interior.weights);
    b->data_scale = b->rate > 0 ? ane_rms(count, at.f, b->interior.weights) / b->rate : 0;
    return b->rate > 0 ? ANE_OK : ane_advection_refuse_empty();
}

/* The length of a short segment between two scaled points, as characteristics.h counts it. */
static double chord_length(size_t dim, const double *x, const double *y, double decay) {
    double square = 0;
    for (size_t k = 0; k < dim; k++) {
        square += (x[k] - y[k]) * (x[k] - y[k]);
    }
    return sqrt(square) + fabs(log(decay));
}

/* v(x) - decay v(y) - source is the integral of the equation's residual against the decay, over
 * the time length / rate. */
static ane_status interior_rows(builder *b, double distance, ane_system *system) {
    const ane_frame *frame = ane_mesh_frame(b->loss->mesh);
    const size_t dim = frame->dim;
    const ane_rule *rule = &b->interior;
    const ane_tracing tracing = {.tolerance = 1e-5 * distance,
                                 .max_step = distance + most_foldings,
                                 .value_scale = b->data_scale};
    ANE_TRY(ane_segments_start(dim, rule->count, rule->x, &b->upstream));
    ANE_TRY(ane_segments_extend(b->loss, &tracing, b->lengths, 0, b->watch, &b->upstream));
    ANE_TRY(ane_system_allocate(system, INTERIOR_BLOCK, rule->count, 2, 1, NULL));
    const ane_block *block = &system->blocks[INTERIOR_BLOCK];
    for (size_t i = 0; i < rule->count; i++) {
        double *x = block->x + 2 * i * dim;
        ane_frame_to_scaled(frame, rule->x + i * dim, x);
        ane_frame_to_scaled(frame, b->upstream.y + i * dim, x + dim);
        const double length = b->lengths[i];
        const double decay = b->upstream.decay[i];
        const double reached =
            b->upstream.end[i] == ANE_END_INFLOW ? chord_length(dim, x, x + dim, decay) : length;
        const double root = sqrt(rule->weights[i] / ane_mesh_measure(b->loss->mesh));
        /* A point on the inflow boundary has no difference but rounding error. */
        const double weight =
            reached > 1e-4 * length ? root * b->rates[i] / (reached * (1 + decay) / 2) : 0;
        block->coefficients[2 * i] = weight;
        block->coefficients[2 * i + 1] = -weight * decay;
        block->targets[i] = weight * b->upstream.source[i];
        ANE_TRY(ane_watch_pass(b->watch, i));
    }
    return ANE_OK;
}

static ane_status inflow_rows(builder *b, ane_system *system) {
    const ane_advection *pde = b->loss->data;
    const size_t dim = system->dim;
    const ane_rule *rule = &b->boundary;
    ANE_TRY(ane_field_call("beta", pde->beta, pde->user, rule->count, dim, rule->x, dim, b->work,
                           b->watch));
    size_t count = 0;
    for (size_t i = 0; i < rule->count; i++) {
        const double flux = ane_dot(dim, b->work + i * dim, rule->normals + i * dim);
        /* Flow along a wall is no inflow, though rounding may tilt it. */
        if (-flux > 1e-12 * ane_rms(dim, b->work + i * dim, NULL)) {
            memmove(rule->x + count * dim, rule->x + i * dim, dim * sizeof(double));
            rule->weights[count++] = -flux * (rule->weights[i] / ane_mesh_measure(b->loss->mesh));
        }
    }
    ANE_TRY(ane_system_allocate(system, INFLOW_BLOCK, count, 1, 1, NULL));
    const ane_block *block = &system->blocks[INFLOW_BLOCK];
    ANE_TRY(ane_field_call("g", pde->g, pde->user, count, dim, rule->x, 1, b->work, b->watch));
    for (size_t i = 0; i < count; i++) {
        ane_frame_to_scaled(ane_mesh_frame(b->loss->mesh), rule->x + i * dim, block->x + i * dim);
        block->coefficients[i] = sqrt(rule->weights[i]);
        block->targets[i] = block->coefficients[i] * b->work[i];
    }
    b->data_scale = fmax(b->data_scale, ane_rms(count, b->work, rule->weights));
    return ANE_OK;
}

/* Brings all rows to a size near 1 by one common factor, which the relative estimator cancels. */
static void normalise(const builder *b, ane_discrete *out) {
    out->scale[0] = b->data_scale > 0 ? b->data_scale : 1;
    out->homogeneous = true;
    for (size_t k = 0; k < out->system->block_count; k++) {
        const ane_block *block = &out->system->blocks[k];
        for (size_t i = 0; i < block->rows * block->stencil; i++) {
            block->coefficients[i] /= b->rate;
        }
        for (size_t i = 0; i < block->rows; i++) {
            block->targets[i] = block->targets[i] / b->rate / out->scale[0];
        }
    }
}

/* The residual is small for any function of a closed streamline, so it cannot show that the data
 * leave the solution open. A few whole characteristics do. */
static ane_status scout(builder *b, double *undetermined) {
    const ane_mesh *mesh = b->loss->mesh;
    const ane_tracing tracing = {.tolerance = 1e-5, .max_step = 0.5};
    ane_random random = ane_random_seeded(0);
    ANE_TRY(ane_quadrature_uniform(mesh, ANE_INTERIOR, SCOUTS, b->watch, &b->strata));
    ANE_TRY(ane_quadrature_draw(&b->strata, &random, b->watch, &b->scouts));
    ANE_TRY(ane_segments_start(ane_mesh_dim(mesh), b->scouts.count, b->scouts.x, &b->trails));
    ANE_TRY(ane_segments_extend(b->loss, &tracing, NULL, ANE_LONGEST_TRACE, b->watch, &b->trails));
    *undetermined = 0;
    for (size_t i = 0; i < b->scouts.count; i++) {
        if (b->trails.end[i] == ANE_END_INSIDE && b->trails.decay[i] > 1 - ANE_LEAST_LOSS) {
            *undetermined = fmin(*undetermined + b->scouts.weights[i], 1);
        }
    }
    return ANE_OK;
}

static ane_status build(builder *b, double cells, ane_discrete *out) {
    const ane_mesh *mesh = b->loss->mesh;
    const size_t dim = ane_mesh_dim(mesh);
    /* The boundary comes first, as only it can still be past the limit on points. */
    ANE_TRY(ane_mesh_rule(mesh, ANE_BOUNDARY, b->watch, &b->boundary));
    ANE_TRY(ane_mesh_rule(mesh, ANE_INTERIOR, b->watch, &b->interior));
    b->work = ANE_NEW(double, ane_max(b->interior.count, b->boundary.count) * (dim + 2));
    b->rates = ANE_NEW(double, 2 * b->interior.count);
    if (!b->work || !b->rates) {
        return ANE_ERR_MEMORY;
    }
    b->lengths = b->rates + b->interior.count;
    const double distance = ane_clamp(cells * b->interior.spacing, 1e-6, 4);
    ANE_TRY(ane_system_create(dim, 1, 2, &out->system));
    ANE_TRY(measure_flow(b, distance));
    ANE_TRY(inflow_rows(b, out->system));
    ANE_TRY(interior_rows(b, distance, out->system));
    normalise(b, out);
    return scout(b, &out->undetermined);
}

ane_status ane_advection_discretise(const ane_loss *loss, const ane_discretisation *context,
                                    ane_discrete *out) {
    builder b = {.loss = loss, .watch = context->runtime.watch};
    const ane_status status = build(&b, context->difference_length, out);
    ane_rule_free(&b.interior);
    ane_rule_free(&b.boundary);
    ane_segments_free(&b.upstream);
    ane_quadrature_free(&b.strata);
    ane_rule_free(&b.scouts);
    ane_segments_free(&b.trails);
    free(b.work);
    free(b.rates);
    return status;
}
