/* A custom loss on the fixed quadrature, and on adaptive ones, of which each term has its own. */
#include "loss/custom/collocation.h"
#include "loss/custom/error.h"
#include "loss/custom/roughness.h"
#include "loss/custom/rows.h"
#include "loss/custom/slab.h"

#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <string.h>

/* The making of one system, or of two on the same points. */
typedef struct {
    ane_pilot *pilot;
    ane_layout layout;
    bool starting;                  /* a residual that is not finite is an error */
    ane_discrete *strict, *lenient; /* either may be NULL */
    bool trains;                    /* the strict system serves training alone, and no tolerance */
    bool estimating;                /* for a correction */
} assembly;

static ane_status begin(const assembly *a) {
    const ane_loss *loss = a->pilot->loss;
    ane_discrete *both[] = {a->strict, a->lenient};
    for (size_t i = 0; i < 2; i++) {
        for (size_t o = 0; both[i] && o < loss->outputs; o++) {
            both[i]->scale[o] = a->layout.guess->scale[o];
            both[i]->level[o] = a->pilot->first.level[o] / both[i]->scale[o];
        }
        ANE_TRY(both[i] ? ane_system_create(ane_mesh_dim(loss->mesh), loss->outputs, loss->terms,
                                            &both[i]->system)
                        : ANE_OK);
    }
    return ANE_OK;
}

static ane_status make_rows(const assembly *a, const ane_term *term, const ane_rule *rule,
                            ane_rows **rows) {
    ane_layout layout = a->layout;
    layout.used = ane_pilot_used(a->pilot, term);
    ANE_TRY(ane_sensitivities(a->pilot, term, layout.guess, layout.factors));
    for (size_t e = 0; e < term->equations; e++) {
        layout.factors[e] = sqrt(term->weight) / layout.factors[e];
    }
    if (term->kind == ANE_TERM_PERIODIC) {
        ANE_TRY(ane_periodic_rows(&layout, term, rule, rows));
    } else {
        ANE_TRY(term->values[ANE_PART_FLUX] ? ane_volume_rows(&layout, term, rule, rows)
                                            : ane_difference_rows(&layout, term, rule, rows));
    }
    size_t bad = 0;
    ANE_TRY(ane_rows_allow_nonfinite(*rows, layout.guess, &bad));
    if (a->starting && bad < rule->count) {
        const size_t dim = ane_mesh_dim(layout.loss->mesh);
        return ane_refuse_start(term, dim, rule->x + bad * dim);
    }
    ANE_TRY(a->strict ? ane_rows_attach(*rows, false, a->strict->system) : ANE_OK);
    return a->lenient ? ane_rows_attach(*rows, true, a->lenient->system) : ANE_OK;
}

static ane_status add_rows(assembly a, ane_purpose purpose, const ane_term *term,
                           const ane_rule *rule) {
    ane_rows *rows = NULL;
    a.layout.purpose = purpose;
    const ane_status status = make_rows(&a, term, rule, &rows);
    ane_rows_release(rows);
    return status;
}

/* The two systems share their rows, unless the chords differ. */
static ane_status add_inexact_term(const assembly *a, const ane_term *term, const ane_rule *rule) {
    if (a->estimating) {
        return add_rows(*a, ANE_FOR_CORRECTION, term, rule);
    }
    if (!a->trains || !a->strict || !ane_chords_vary(&a->layout, term)) {
        return add_rows(*a, ANE_FOR_TOLERANCE, term, rule);
    }
    assembly training = *a;
    assembly checking = *a;
    training.lenient = checking.strict = NULL;
    ANE_TRY(add_rows(training, ANE_FOR_TRAINING, term, rule));
    return a->lenient ? add_rows(checking, ANE_FOR_TOLERANCE, term, rule) : ANE_OK;
}

/* Adds a term's block for those of a rule's points at which it holds. */
static ane_status add_term(const assembly *a, const ane_term *term, ane_rule *rule, size_t *kept) {
    ANE_TRY(ane_select_points(a->layout.loss, term, a->layout.watch, rule, kept));
    /* A part of the boundary that is small enough to slip between the points still counts. */
    const ane_rule *used = rule->count > 0 ? rule : &a->pilot->rules[term->index];
    if (a->layout.loss->order > 0 && !term->values[ANE_PART_FLUX]) {
        const ane_collocation request = {a->pilot,
                                         a->layout.guess,
                                         a->starting,
                                         a->strict ? a->strict->system : NULL,
                                         a->lenient ? a->lenient->system : NULL,
                                         a->estimating};
        if (term->kind == ANE_TERM_JOINT) {
            return ane_collocate_joint(&request, term, used);
        }
        return term->kind == ANE_TERM_PERIODIC ? ane_collocate_periodic(&request, term, used)
                                               : ane_collocate(&request, term, used);
    }
    return add_inexact_term(a, term, used);
}

/* Faces are weighed by their size in scaled coordinates, as on the adaptive quadrature. In the
 * user's units, stretching one axis would silence the conditions on the faces across it. */
static void scale_faces(const ane_frame *frame, ane_rule *rule) {
    for (size_t i = 0; rule->normals && i < rule->count; i++) {
        double stretch = 0;
        for (size_t k = 0; k < frame->dim; k++) {
            stretch = hypot(stretch, rule->normals[i * frame->dim + k] * frame->radius[k]);
        }
        rule->weights[i] *= stretch;
    }
}

static ane_status assemble_fixed(const assembly *a) {
    const ane_loss *loss = a->pilot->loss;
    ane_status status = begin(a);
    for (size_t t = 0; status == ANE_OK && t < loss->terms; t++) {
        const ane_term *term = ane_term_of(loss, t);
        ane_rule rule = {0};
        status = ane_mesh_rule(loss->mesh, ane_term_region(term), a->layout.watch, &rule);
        if (status == ANE_OK) {
            scale_faces(ane_mesh_frame(loss->mesh), &rule);
            status = add_term(a, term, &rule, NULL);
        }
        ane_rule_free(&rule);
    }
    return status;
}

ane_status ane_custom_discretise(const ane_loss *loss, const ane_discretisation *context,
                                 ane_discrete *out) {
    ane_pilot pilot;
    ane_status status = ane_pilot_make(loss, context, &pilot);
    if (status == ANE_OK) {
        const assembly a = {&pilot, ane_layout_for(loss, &pilot.first, context), .starting = true,
                            .strict = out};
        status = assemble_fixed(&a);
    }
    ane_pilot_free(&pilot);
    return status;
}

/* A control volume costs many points, and the boundary needs fewer than the interior. */
static size_t points_of(const ane_pilot *pilot, const ane_term *term, size_t points) {
    if (ane_term_region(term) == ANE_INTERIOR) {
        const double part = term->values[ANE_PART_FLUX] ? 0.18 : 0.7;
        return (size_t)((double)points * part / sqrt((double)term->equations));
    }
    const size_t dim = ane_mesh_dim(pilot->loss->mesh);
    const double reach = fmax(pilot->reach[term->index], 0.01);
    double part = dim == 2 ? 0.1 : 0.3;
    if (dim == 2 && pilot->loss->order > 0) {
        part = 0.2 * sqrt(reach / (double)term->equations);
    }
    return (size_t)((dim == 1 ? 32 : (double)points * part) / reach);
}

static ane_status adapt(const ane_pilot *pilot, const ane_term *term,
                        const ane_sample_request *request, ane_quadrature *out) {
    const ane_mesh *mesh = pilot->loss->mesh;
    const ane_region region = ane_term_region(term);
    const size_t points = points_of(pilot, term, request->points);
    if (!request->previous || (region == ANE_BOUNDARY && ane_mesh_dim(mesh) == 1)) {
        return ane_quadrature_uniform(mesh, region, points, pilot->watch, out);
    }
    return ane_point_set_adapt(request, term->index, points, pilot->watch, out);
}

static ane_status assemble_adapted(const assembly *a, const ane_sample_request *request,
                                   ane_point_set *sample) {
    const ane_loss *loss = a->pilot->loss;
    sample->quadratures = ANE_NEW(ane_quadrature, loss->terms);
    if (!sample->quadratures) {
        return ANE_ERR_MEMORY;
    }
    sample->quadrature_count = loss->terms;
    size_t total = 0;
    for (size_t t = 0; t < loss->terms; t++) {
        ANE_TRY(adapt(a->pilot, ane_term_of(loss, t), request, &sample->quadratures[t]));
        total += ane_max(sample->quadratures[t].count, a->pilot->rules[t].count);
    }
    sample->strata = ANE_NEW(size_t, total);
    ane_status status = sample->strata ? begin(a) : ANE_ERR_MEMORY;
    for (size_t t = 0; status == ANE_OK && t < loss->terms; t++) {
        ane_rule rule = {0};
        size_t *kept = sample->strata + ane_system_rows(a->lenient->system);
        status =
            ane_quadrature_draw(&sample->quadratures[t], a->layout.random, a->layout.watch, &rule);
        status = status == ANE_OK ? add_term(a, ane_term_of(loss, t), &rule, kept) : status;
        ane_rule_free(&rule);
    }
    return status;
}

static ane_status assemble_guided(const assembly *a, const ane_sample_request *request,
                                  ane_runtime runtime, ane_point_set *sample) {
    if (!request->previous || a->pilot->loss->order == 0) {
        return assemble_adapted(a, request, sample);
    }
    ane_sample_request guided = *request;
    double *guide = ANE_NEW(double, ane_system_rows(request->previous->check.system));
    guided.squares = guide;
    ane_status status = guide ? ane_guide_by_steps(request, runtime, guide) : ANE_ERR_MEMORY;
    if (status == ANE_OK) {
        status = assemble_adapted(a, &guided, sample);
    }
    free(guide);
    return status;
}

static ane_status custom_draw(void *state, const ane_sample_request *request,
                              const ane_discretisation *context, ane_point_set *sample) {
    ane_pilot *pilot = state;
    const ane_loss *loss = pilot->loss;
    ane_guess guess = pilot->first;
    if (request->previous) {
        ANE_TRY(ane_guess_from_network(pilot, request->network, &guess));
    }
    sample->coverage = 1;
    assembly a = {pilot, ane_layout_for(loss, &guess, context),
                  .starting = !request->previous && !pilot->guess.system, .strict = &sample->train,
                  .trains = true};
    if (ane_mesh_is_fixed(loss->mesh)) {
        ANE_TRY(assemble_fixed(&a));
        a.strict = NULL;
    }
    a.lenient = &sample->check;
    return assemble_guided(&a, request, context->runtime, sample);
}

/* Draws so many points in each stratum. */
static ane_status draw_finer(const ane_quadrature *quadrature, size_t times,
                             const ane_layout *layout, ane_rule *rule) {
    ane_quadrature repeated = *quadrature;
    repeated.count *= times;
    repeated.strata = ANE_NEW(ane_stratum, repeated.count);
    if (!repeated.strata) {
        return ANE_ERR_MEMORY;
    }
    for (size_t i = 0; i < repeated.count; i++) {
        repeated.strata[i] = quadrature->strata[i / times];
    }
    const ane_status status = ane_quadrature_draw(&repeated, layout->random, layout->watch, rule);
    free(repeated.strata);
    return status;
}

static ane_status copy_rule(size_t dim, const ane_rule *rule, ane_rule *out) {
    *out = (ane_rule){.count = rule->count,
                      .x = ane_clone(rule->x, rule->count * dim, sizeof(double)),
                      .weights = ane_clone(rule->weights, rule->count, sizeof(double))};
    return out->x && out->weights ? ANE_OK : ANE_ERR_MEMORY;
}

ane_status ane_custom_redraw(ane_pilot *pilot, const ane_evidence *evidence, size_t times,
                             const ane_discretisation *context, ane_discrete *out,
                             ane_rule *interior) {
    const ane_loss *loss = pilot->loss;
    const ane_point_set *points = evidence->points;
    ane_guess guess = {.network = evidence->network};
    memcpy(guess.scale, points->check.scale, sizeof guess.scale);
    const assembly a = {pilot, ane_layout_for(loss, &guess, context), .lenient = out,
                        .estimating = true};
    ane_status status = begin(&a);
    for (size_t t = 0; status == ANE_OK && t < loss->terms; t++) {
        const ane_term *term = ane_term_of(loss, t);
        ane_rule rule = {0};
        status = draw_finer(&points->quadratures[t], times, &a.layout, &rule);
        if (status == ANE_OK) {
            status = add_term(&a, term, &rule, NULL);
        }
        if (!interior->x && ane_term_region(term) == ANE_INTERIOR) {
            *interior = rule;
        } else {
            ane_rule_free(&rule);
        }
    }
    if (status == ANE_OK && !interior->x) {
        return copy_rule(ane_mesh_dim(loss->mesh), &pilot->rules[loss->terms], interior);
    }
    return status;
}

static ane_status settle(void *state, ane_network *network) {
    return ane_pilot_settle(state, network);
}

static void custom_sampler_destroy(void *state) {
    ane_pilot_free(state);
    free(state);
}

ane_status ane_custom_sampler(const ane_loss *loss, const ane_discretisation *context,
                              ane_sampler *out) {
    ane_pilot *pilot = ANE_NEW(ane_pilot, 1);
    if (!pilot) {
        return ANE_ERR_MEMORY;
    }
    *out = (ane_sampler){custom_draw, custom_sampler_destroy, pilot, .settle = settle};
    out->measure = loss->order > 0 ? ane_error_measure(pilot) : ane_custom_residual_measure(pilot);
    if (ane_custom_of(loss)->slab) {
        out->measure = ane_slab_measure(pilot);
    }
    ANE_TRY(ane_pilot_make(loss, context, pilot));
    out->guess = pilot->guess.system ? &pilot->guess : NULL;
    return ANE_OK;
}
