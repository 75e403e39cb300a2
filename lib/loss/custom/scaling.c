#include "loss/custom/scaling.h"

#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <string.h>

enum { PILOT_POINTS = 256, MOST_SEARCHED = 70000 };

ane_status ane_select_points(const ane_loss *loss, const ane_term *term, ane_watch *watch,
                             ane_rule *rule, size_t *kept) {
    const size_t dim = ane_mesh_dim(loss->mesh);
    double *marks = ANE_NEW(double, rule->count);
    if (!marks) {
        return ANE_ERR_MEMORY;
    }
    char name[64] = "where of ";
    strncat(name, ane_format_term(term).text, sizeof(ane_term_text));
    const ane_status status =
        ane_field_call(name, term->where, term->user, rule->count, dim, rule->x, 1, marks, watch);
    size_t count = 0;
    for (size_t i = 0; status == ANE_OK && i < rule->count; i++) {
        const bool periodic = term->kind == ANE_TERM_PERIODIC;
        if (periodic ? rule->normals[i * dim + term->axis] == 0 : term->where && marks[i] <= 0) {
            continue;
        }
        memmove(rule->x + count * dim, rule->x + i * dim, dim * sizeof(double));
        if (rule->normals) {
            memmove(rule->normals + count * dim, rule->normals + i * dim, dim * sizeof(double));
        }
        if (kept) {
            kept[count] = i;
        }
        rule->weights[count++] = rule->weights[i];
    }
    rule->count = count;
    free(marks);
    return status;
}

static ane_status draw_uniform(const ane_loss *loss, ane_region region, size_t points,
                               const ane_discretisation *context, ane_rule *rule) {
    ane_watch *watch = context->runtime.watch;
    ane_quadrature quadrature;
    ane_rule_free(rule);
    ane_status status = ane_quadrature_uniform(loss->mesh, region, points, watch, &quadrature);
    status =
        status == ANE_OK ? ane_quadrature_draw(&quadrature, context->random, watch, rule) : status;
    ane_quadrature_free(&quadrature);
    return status;
}

/* Looks more and more closely for a small part of the boundary. */
static ane_status find_points(const ane_loss *loss, const ane_term *term,
                              const ane_discretisation *context, ane_rule *rule, double *reach) {
    for (size_t points = PILOT_POINTS; points < MOST_SEARCHED && rule->count < 16; points *= 16) {
        ANE_TRY(draw_uniform(loss, ane_term_region(term), points, context, rule));
        ANE_TRY(ane_select_points(loss, term, context->runtime.watch, rule, NULL));
    }
    *reach = ane_sum(rule->count, rule->weights, 1);
    if (rule->count == 0) {
        return ANE_FAIL(ANE_ERR_ARGUMENT,
                        "the selector `where` of %s matches no point of the boundary",
                        ane_format_term(term).text);
    }
    return ANE_OK;
}

ane_status ane_pilot_make(const ane_loss *loss, const ane_discretisation *context,
                          ane_pilot *pilot) {
    *pilot = (ane_pilot){.loss = loss, .watch = context->runtime.watch};
    if (loss->terms == 0) {
        return ANE_FAIL(ANE_ERR_ARGUMENT,
                        "the custom loss has no terms; add them, with "
                        "ane_loss_add_interior or its kin, before the driver is created");
    }
    pilot->rules = ANE_NEW(ane_rule, loss->terms + 1);
    pilot->reach = ANE_NEW(double, loss->terms);
    if (!pilot->rules || !pilot->reach) {
        return ANE_ERR_MEMORY;
    }
    for (size_t t = 0; t < loss->terms; t++) {
        ANE_TRY(
            find_points(loss, ane_term_of(loss, t), context, &pilot->rules[t], &pilot->reach[t]));
    }
    ANE_TRY(draw_uniform(loss, ANE_INTERIOR, 4 * (size_t)PILOT_POINTS, context,
                         &pilot->rules[loss->terms]));
    ane_guess *first = &pilot->first;
    bool sized = context->start != NULL;
    if (context->start) {
        const double none[ANE_MAX_OUTPUTS] = {0};
        ANE_TRY(ane_guess_from_network(pilot, context->start, none, first));
    }
    for (size_t o = 0; o < loss->outputs; o++) {
        sized = sized && first->scale[o] > 0;
    }
    ANE_TRY(sized ? ANE_OK : ane_guess_from_data(pilot));
    first->network = context->start;
    return ANE_OK;
}

void ane_pilot_free(ane_pilot *pilot) {
    for (size_t t = 0; pilot->rules && t <= pilot->loss->terms; t++) {
        ane_rule_free(&pilot->rules[t]);
    }
    free(pilot->rules);
    free(pilot->reach);
}

ane_status ane_guess_from_network(const ane_pilot *pilot, const ane_network *network,
                                  const double *least, ane_guess *guess) {
    const ane_rule *rule = &pilot->rules[pilot->loss->terms];
    const size_t outputs = pilot->loss->outputs;
    double *column = ANE_NEW(double, (rule->count * (outputs + 1)));
    if (!column) {
        return ANE_ERR_MEMORY;
    }
    double *values = column + rule->count;
    const ane_status status = ane_network_evaluate(network, rule->count, rule->x, values);
    *guess = (ane_guess){.network = network};
    for (size_t o = 0; status == ANE_OK && o < outputs; o++) {
        for (size_t i = 0; i < rule->count; i++) {
            column[i] = values[i * outputs + o];
        }
        guess->scale[o] = fmax(ane_rms(rule->count, column, rule->weights), least[o]);
    }
    free(column);
    return status;
}

static ane_status add_sensitivities(ane_probes *probes, const ane_rule *rule,
                                    const ane_guess *guess, double *sizes) {
    /* At a constant, a derivative may vanish that matters for any other function. */
    const double step = guess->network ? 0.02 : 0.5;
    const double root = 1 / sqrt((double)rule->count);
    for (size_t first = 0; first < rule->count; first += probes->count) {
        ANE_TRY(ane_probes_load(probes, rule, first, guess));
        ANE_TRY(ane_probes_difference(probes, guess->scale, step));
        for (size_t entry = 0; entry < probes->count * probes->width; entry++) {
            double *size = &sizes[ane_entry_equation(probes, entry)];
            for (size_t v = 0; v < probes->variables; v++) {
                const double change = *ane_probe_derivative(probes, entry, v) *
                                      ane_probe_unit(probes, guess->scale, v);
                *size = change == 0 ? *size
                                    : hypot(*size, root * change * ane_entry_weight(probes, entry));
            }
        }
    }
    return ANE_OK;
}

ane_status ane_sensitivities(const ane_pilot *pilot, const ane_term *term, const ane_guess *guess,
                             double *sizes) {
    ane_fill(term->equations, sizes, 0);
    for (ane_part part = 0; part < ANE_PARTS; part++) {
        if (term->values[part]) {
            ane_probes probes;
            ANE_TRY(ane_probes_make(pilot->loss, term, part, 1, pilot->watch, &probes));
            const ane_status status =
                add_sensitivities(&probes, &pilot->rules[term->index], guess, sizes);
            free(probes.x);
            ANE_TRY(status);
        }
    }
    return ANE_OK;
}
