#include "loss/custom/slab.h"

#include "loss/custom/error.h"
#include "loss/custom/inflow.h"
#include "loss/custom/weighting.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <stdio.h>
#include <string.h>

/* A correction misses about the part of the error that it leaves of the residual. The perturbation
 * gains the cube root of that part, and at least this, since what a correction has of a growing
 * mode is a matter of chance. */
static const double least_distrust = 0.01;

/* About the scaled frequency beyond which a correction sees nothing. */
static const double finest_wave = 20;
/* Missing data count if they reach to a depth of so many tolerances, or to this depth. Less may be
 * the network's own error in a speed that is zero. */
static const double open_tolerances = 10;
static const double open_depth = 0.02;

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
    slab->open = false;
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

/* The root mean square by which a block's values miss their data: on all its rows, or on those at
 * the slab's start if that is more. */
static double misfit_of(const ane_loss *loss, const ane_block *block, const double *squares) {
    const size_t dim = ane_mesh_dim(loss->mesh);
    double square = 0;
    double weight = 0;
    for (size_t i = 0; i < block->rows; i++) {
        if (block->x[i * dim + loss->time_axis] < -0.999) {
            square += squares[i];
            weight += block->roots[i] * block->roots[i];
        }
    }
    return sqrt(fmax(ane_sum(block->rows, squares, 1), weight > 0.01 ? square / weight : 0));
}

/* Detail in the data that is too fine for the network and its correction is an error for as long as
 * it lasts. Diffusion with a share s damps a wave k as exp(-s k^2 t), and nothing else is known to.
 */
static void count_fine_detail(const ane_loss *loss, const ane_evidence *evidence,
                              ane_verdict *verdict) {
    const ane_slab *slab = ane_custom_of(loss)->slab;
    const double *squares = evidence->squares;
    double lasting = 1 / fmax(finest_wave * sqrt(slab->second_order), 1);
    for (size_t o = 0; o < loss->outputs; o++) {
        lasting = slab->evolves[o] == 2 ? 1 : lasting;
    }
    double least = 0;
    for (size_t t = 0; t < loss->terms; t++) {
        const ane_term *term = ane_term_of(loss, t);
        const ane_block *block = &evidence->points->check.system->blocks[t];
        if (term->kind == ANE_TERM_BOUNDARY || term->kind == ANE_TERM_JOINT) {
            least =
                fmax(least, lasting * misfit_of(loss, block, squares) / ane_emphasis(term, false));
        }
        squares += block->rows;
    }
    const double factor = fmax(least / verdict->estimate, 1);
    verdict->estimate *= factor;
    verdict->error *= factor;
    verdict->bound *= factor;
}

static ane_status refuse_open_sides(const ane_pilot *pilot, const ane_evidence *evidence,
                                    const ane_discretisation *context, ane_verdict *verdict) {
    ane_inflow inflow;
    ANE_TRY(ane_find_open_inflow(pilot, evidence->network, context, &inflow));
    if (inflow.depth > fmin(open_tolerances * evidence->tolerance, open_depth)) {
        ane_custom_of(pilot->loss)->slab->open = verdict->hopeless = true;
        verdict->obstacle = ANE_STOP_UNDETERMINED;
        verdict->bound = INFINITY;
        snprintf(
            verdict->advice, sizeof verdict->advice,
            "There is a missing condition: the equations need data at the boundary near %.120s",
            ane_format_point(ane_mesh_dim(pilot->loss->mesh), inflow.x).text);
    }
    return ANE_OK;
}

static ane_status write_passage(const ane_verdict *verdict, ane_slab *slab) {
    ane_passage *passage = &slab->passage;
    const ane_tangent *tangent = &passage->tangent;
    const ane_correction *c = &tangent->correction;
    double curvature = 0; /* what linearising misses goes as the relative error */
    for (size_t o = 0; o < ane_network_outputs(tangent->network); o++) {
        const double scale = tangent->network->scale[o];
        passage->sizes[o] = scale * fmax(c->true_sizes[o], ane_vanishing);
        passage->errors[o] =
            scale * fmax(c->sizes[o], ane_vanishing) * verdict->parts[o] * verdict->estimate;
        passage->inherited[o] = scale * tangent->inherited[o];
        curvature = fmax(curvature, passage->errors[o] / passage->sizes[o]);
    }
    const double missed = fmin(c->leaves + curvature, 1);
    const double distrust = fmax(cbrt(missed), least_distrust);
    passage->margin = verdict->bound / verdict->estimate;
    passage->likely = fmax(missed / distrust, slab->before ? slab->before->likely : 0);
    passage->perturbed = ANE_NEW(double, tangent->count);
    for (size_t i = 0; passage->perturbed && i < tangent->count; i++) {
        passage->perturbed[i] = (1 - distrust) * tangent->coefficients[i] + tangent->carried[i];
    }
    return passage->perturbed ? ANE_OK : ANE_ERR_MEMORY;
}

static ane_status assess(void *state, const ane_evidence *evidence,
                         const ane_discretisation *context, ane_verdict *verdict) {
    ane_pilot *pilot = state;
    ane_slab *slab = ane_custom_of(pilot->loss)->slab;
    ane_passage_free(&slab->passage);
    const bool final = evidence->final;
    pilot->keeps = final ? &slab->passage.tangent : NULL;
    const ane_status status = ane_error_measure(pilot).assess(pilot, evidence, context, verdict);
    pilot->keeps = NULL;
    ANE_TRY(status);
    ANE_TRY(note_evolution(pilot, slab));
    if (ane_mesh_dim(pilot->loss->mesh) > 1) {
        count_fine_detail(pilot->loss, evidence, verdict);
        if (final && verdict->bound <= evidence->tolerance) {
            ANE_TRY(refuse_open_sides(pilot, evidence, context, verdict));
        }
    }
    const bool passes = final && verdict->bound <= evidence->tolerance;
    return passes ? write_passage(verdict, slab) : ANE_OK;
}

ane_measure ane_slab_measure(ane_pilot *pilot) { return (ane_measure){assess, pilot}; }
