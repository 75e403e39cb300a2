#include "loss/custom/slab.h"

#include "loss/custom/error.h"
#include "objective/targets.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <string.h>

/* A correction misses about the part of the error that it leaves of the residual. The perturbation
 * gains more than that, since what a correction has of a growing mode is a matter of chance. */
static const double distrust = 2;
static const double least_distrusted = 0.3;

/* ---- The loss ---- */

static ane_status add_terms(const ane_loss *whole, const ane_discretisation *context,
                            ane_loss *loss) {
    for (size_t t = 0; t < whole->terms; t++) {
        const ane_term *term = ane_term_of(whole, t);
        ane_rule rule = {0};
        const ane_status status = ane_search_term(loss, term, context, &rule);
        const bool holds = rule.count > 0;
        ane_rule_free(&rule);
        ANE_TRY(status);
        ANE_TRY(holds ? ane_custom_append(loss, *term, term->tags) : ANE_OK);
    }
    const ane_term joint = {
        .number = whole->terms, .kind = ANE_TERM_JOINT, .equations = whole->outputs, .weight = 1};
    return ane_custom_of(loss)->slab->before ? ane_custom_append(loss, joint, NULL) : ANE_OK;
}

ane_status ane_slab_loss(const ane_loss *whole, double start, double end, ane_slab *slab,
                         const ane_discretisation *context, ane_loss **out) {
    ane_mesh *mesh = NULL;
    ane_loss *loss = NULL;
    ANE_TRY(ane_mesh_slab(whole->mesh, whole->time_axis, start, end, &mesh));
    ane_status status = ane_custom_empty_copy(whole, mesh, &loss);
    ane_mesh_destroy(mesh);
    ANE_TRY(status);
    ((ane_custom *)loss->data)->slab = slab;
    slab->second_order = 0;
    status = add_terms(whole, context, loss);
    if (status != ANE_OK) {
        ane_loss_destroy(loss);
        return status;
    }
    *out = loss;
    return ANE_OK;
}

ane_status ane_check_terms_hold(const ane_loss *whole, const ane_discretisation *context) {
    ANE_TRY(ane_check_has_terms(whole));
    for (size_t t = 0; t < whole->terms; t++) {
        ane_rule rule = {0};
        const ane_status status =
            ane_find_term_points(whole, ane_term_of(whole, t), context, &rule);
        ane_rule_free(&rule);
        ANE_TRY(status);
    }
    return ANE_OK;
}

ane_status ane_slab_initial_values(const ane_loss *loss, const ane_rule *rule, double *values) {
    const size_t dim = ane_mesh_dim(loss->mesh);
    double *x = ane_clone(rule->x, rule->count * dim, sizeof(double));
    if (!x) {
        return ANE_ERR_MEMORY;
    }
    for (size_t i = 0; i < rule->count; i++) {
        x[i * dim + loss->time_axis] = ane_mesh_lower(loss->mesh)[loss->time_axis];
    }
    const ane_network *before = ane_custom_of(loss)->slab->before->tangent.network;
    const ane_status status = ane_network_evaluate(before, rule->count, x, values);
    free(x);
    return status;
}

/* ---- The verdict ---- */

/* Boundary terms do not count, since data for a slope are no equation for it. */
static ane_status note_evolution(const ane_pilot *pilot, ane_slab *slab) {
    const ane_loss *loss = pilot->loss;
    for (size_t t = 0; t < loss->terms; t++) {
        const ane_term *term = ane_term_of(loss, t);
        if (term->kind != ANE_TERM_INTERIOR) {
            continue;
        }
        ane_probes probes;
        ANE_TRY(ane_probes_make(loss, term, ANE_PART_RESIDUAL, 1, pilot->watch, &probes));
        for (size_t v = 0; v < probes.variable_count; v++) {
            const ane_variable *variable = &probes.variables[v];
            unsigned order = 0;
            for (size_t k = 0; k < variable->order && ane_pilot_used(pilot, term)[v]; k++) {
                order += variable->axes[k] == loss->time_axis;
            }
            unsigned *evolves = &slab->evolves[variable->output];
            *evolves = (unsigned)ane_max(*evolves, order);
        }
        ane_probes_free(&probes);
    }
    return ANE_OK;
}

void ane_passage_free(ane_passage *passage) {
    ane_tangent_free(&passage->tangent);
    free(passage->perturbed);
    *passage = (ane_passage){0};
}

/* Writes the root mean square of each output of the difference of two tangents. */
static ane_status measure_difference(const ane_tangent *a, const ane_tangent *b,
                                     const ane_rule *rule, ane_runtime runtime, double *sizes) {
    const size_t outputs = ane_network_outputs(a->network);
    const size_t count = rule->count * outputs;
    ane_discrete rows = {0};
    double *values = ANE_NEW(double, 2 * count);
    ane_status status =
        values ? ane_target_rows(&a->network->frame, rule, outputs, NULL, &rows) : ANE_ERR_MEMORY;
    status = status ? status : ane_tangent_residuals(a, rows.system, runtime, values);
    status = status ? status : ane_tangent_residuals(b, rows.system, runtime, values + count);
    for (size_t i = 0; status == ANE_OK && i < count; i++) {
        double *size = sizes + i % outputs;
        *size = hypot(*size, a->network->scale[i % outputs] * (values[i] - values[count + i]));
    }
    ane_system_destroy(rows.system);
    free(values);
    return status;
}

/* Repeats the correction with perturbed initial data. The context has the random numbers of the
 * first, so the space and the points are the same, and the two differ by the perturbation alone. */
static ane_status carry_perturbation(ane_pilot *pilot, const ane_evidence *evidence,
                                     const ane_discretisation *context, ane_tangent *perturbed) {
    ane_slab *slab = ane_custom_of(pilot->loss)->slab;
    ane_correction correction;
    ane_rule rule = {0};
    slab->perturbed = true;
    pilot->keeps = perturbed;
    ane_status status = ane_correct(pilot, evidence, context, &correction);
    pilot->keeps = NULL;
    slab->perturbed = false;
    ANE_TRY(status);
    if (!correction.solved) {
        ane_fill(pilot->loss->outputs, slab->passage.inherited, INFINITY);
        return ANE_OK;
    }
    ane_discrete rows = {0};
    status = ane_custom_redraw(pilot, evidence, 1, context, &rows, &rule);
    ane_system_destroy(rows.system);
    if (status == ANE_OK) {
        status = measure_difference(&slab->passage.tangent, perturbed, &rule, context->runtime,
                                    slab->passage.inherited);
    }
    ane_rule_free(&rule);
    return status;
}

/* `carried` has the coefficients of the correction with the perturbation that the slab inherits. */
static ane_status write_passage(const ane_verdict *verdict, const double *carried, ane_slab *slab) {
    ane_passage *passage = &slab->passage;
    const ane_tangent *tangent = &passage->tangent;
    const ane_correction *c = &tangent->correction;
    const double missed = fmin(c->leaves + verdict->estimate, 1);
    const double added = ane_clamp(distrust * missed, least_distrusted, 1);
    passage->margin = verdict->bound / verdict->estimate;
    passage->likely = fmax(missed / added, slab->before ? slab->before->likely : 0);
    for (size_t o = 0; o < ane_network_outputs(tangent->network); o++) {
        const double scale = tangent->network->scale[o];
        passage->sizes[o] = scale * fmax(c->true_sizes[o], ane_vanishing);
        passage->errors[o] =
            scale * fmax(c->sizes[o], ane_vanishing) * verdict->parts[o] * verdict->estimate;
    }
    passage->perturbed = ANE_NEW(double, tangent->count);
    for (size_t i = 0; passage->perturbed && i < tangent->count; i++) {
        passage->perturbed[i] = carried[i] - added * tangent->coefficients[i];
    }
    return passage->perturbed ? ANE_OK : ANE_ERR_MEMORY;
}

static ane_status assess(void *state, const ane_evidence *evidence,
                         const ane_discretisation *context, ane_verdict *verdict) {
    ane_pilot *pilot = state;
    ane_slab *slab = ane_custom_of(pilot->loss)->slab;
    ane_random random = *context->random;
    ane_passage_free(&slab->passage);
    pilot->keeps = evidence->final ? &slab->passage.tangent : NULL;
    ane_status status = ane_error_measure(pilot).assess(pilot, evidence, context, verdict);
    pilot->keeps = NULL;
    ANE_TRY(status);
    ANE_TRY(note_evolution(pilot, slab));
    if (!evidence->final || !(verdict->bound <= evidence->tolerance)) {
        return ANE_OK;
    }
    ane_tangent perturbed = {0};
    if (slab->before) {
        ane_discretisation same = *context;
        same.random = &random;
        status = carry_perturbation(pilot, evidence, &same, &perturbed);
    }
    if (status == ANE_OK) {
        const ane_tangent *carried = perturbed.coefficients ? &perturbed : &slab->passage.tangent;
        status = write_passage(verdict, carried->coefficients, slab);
    }
    ane_tangent_free(&perturbed);
    return status;
}

ane_measure ane_slab_measure(ane_pilot *pilot) { return (ane_measure){assess, pilot}; }
