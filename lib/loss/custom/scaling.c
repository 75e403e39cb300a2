#include "loss/custom/scaling.h"

#include "loss/custom/slab.h"
#include "objective/targets.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <string.h>

enum { PILOT_POINTS = 256, MOST_SEARCHED = 70000 };

/* An output that comes out far smaller than its data suggest is taken to vanish, at this part of
 * their scale. Where the tolerance is on the error, the data's scales are trusted only up to a
 * common factor, since a source of high frequency makes them all far too large. */
static const double least_scale = 0.01;
static const double least_exact_scale = 1e-4;
static const double least_common_factor = 1e-6;

/* Past this ratio of a residual to its sensitivity, training does not find the solution's size. */
static const double most_dwarfing = 1e4;

/* Of the two ends of a time axis, the lower has either the user's terms or a joint. */
static bool holds_in_time(const ane_loss *loss, const ane_term *term, const double *normal) {
    const ane_slab *slab = ane_custom_of(loss)->slab;
    const double along = normal[loss->time_axis];
    if (term->kind == ANE_TERM_JOINT) {
        return along < 0;
    }
    return along == 0 || (along < 0 && !(slab && slab->before));
}

static bool holds_at(const ane_loss *loss, const ane_term *term, const ane_rule *rule, size_t i) {
    const ane_mesh *mesh = loss->mesh;
    const size_t dim = ane_mesh_dim(mesh);
    if (loss->evolves && rule->normals && !holds_in_time(loss, term, rule->normals + i * dim)) {
        return false;
    }
    if (term->kind == ANE_TERM_PERIODIC) {
        return rule->normals[i * dim + term->axis] != 0;
    }
    if (term->tag_count == 0) {
        return true;
    }
    const int tag = ane_mesh_tag_at(mesh, rule->x + i * dim, rule->normals + i * dim);
    for (size_t k = 0; k < term->tag_count; k++) {
        if (term->tags[k] == tag) {
            return true;
        }
    }
    return false;
}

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
        if ((term->where && marks[i] <= 0) || !holds_at(loss, term, rule, i)) {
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

ane_status ane_draw_uniform(const ane_loss *loss, ane_region region, size_t points,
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

ane_status ane_search_term(const ane_loss *loss, const ane_term *term,
                           const ane_discretisation *context, ane_rule *rule) {
    const bool two_ends = loss->evolves && ane_mesh_dim(loss->mesh) == 1;
    const size_t most = two_ends ? PILOT_POINTS : MOST_SEARCHED;
    for (size_t points = PILOT_POINTS; points <= most && rule->count < 16; points *= 16) {
        ANE_TRY(ane_draw_uniform(loss, ane_term_region(term), points, context, rule));
        ANE_TRY(ane_select_points(loss, term, context->runtime.watch, rule, NULL));
    }
    return ANE_OK;
}

ane_status ane_find_term_points(const ane_loss *loss, const ane_term *term,
                                const ane_discretisation *context, ane_rule *rule) {
    ANE_TRY(ane_search_term(loss, term, context, rule));
    if (rule->count == 0 && loss->evolves) {
        return ANE_FAIL(ANE_ERR_ARGUMENT,
                        "%s holds at no point of the boundary, of which the last time is no part",
                        ane_format_term(term).text);
    }
    if (rule->count == 0 && term->tag_count > 0) {
        return ANE_FAIL(ANE_ERR_ARGUMENT,
                        "the faces of %s are too small a part of the boundary to be found",
                        ane_format_term(term).text);
    }
    if (rule->count == 0) {
        return ANE_FAIL(ANE_ERR_ARGUMENT,
                        "the selector `where` of %s matches no point of the boundary",
                        ane_format_term(term).text);
    }
    return ANE_OK;
}

/* Writes the mean and the root mean square of each output. values is [count][outputs]. */
static ane_status measure_outputs(const ane_rule *rule, size_t outputs, const double *values,
                                  double *means, double *sizes) {
    double *column = ANE_NEW(double, rule->count);
    if (!column) {
        return ANE_ERR_MEMORY;
    }
    for (size_t o = 0; o < outputs; o++) {
        for (size_t i = 0; i < rule->count; i++) {
            column[i] = values[i * outputs + o];
        }
        means[o] = ane_sum_products(rule->count, column, rule->weights) /
                   ane_sum(rule->count, rule->weights, 1);
        sizes[o] = ane_rms(rule->count, column, rule->weights);
    }
    free(column);
    return ANE_OK;
}

static ane_status measure_network(const ane_pilot *pilot, const ane_network *network, double *means,
                                  double *sizes) {
    const ane_rule *rule = &pilot->rules[pilot->loss->terms];
    double *values = ANE_NEW(double, (rule->count * pilot->loss->outputs));
    ane_status status =
        values ? ane_network_evaluate(network, rule->count, rule->x, values) : ANE_ERR_MEMORY;
    if (status == ANE_OK) {
        status = measure_outputs(rule, pilot->loss->outputs, values, means, sizes);
    }
    free(values);
    return status;
}

static void raise_to_least(const ane_loss *loss, double *scale) {
    for (size_t o = 0; o < loss->outputs; o++) {
        scale[o] = fmax(scale[o], ane_least_size(loss, o));
    }
}

/* Takes the scales of the first guess from a start where it has them, and else from the data. */
static ane_status complete_scales(ane_pilot *pilot, const double *sizes) {
    const size_t outputs = pilot->loss->outputs;
    size_t sized = 0;
    for (size_t o = 0; o < outputs; o++) {
        sized += sizes[o] > 0;
    }
    if (sized < outputs) {
        ANE_TRY(ane_guess_from_data(pilot));
    }
    for (size_t o = 0; o < outputs; o++) {
        if (sizes[o] > 0) {
            pilot->first.scale[o] = sizes[o];
        }
    }
    raise_to_least(pilot->loss, pilot->first.scale);
    return ANE_OK;
}

/* Adds one part's changes to sizes, in squares, and raises values to its largest finite ones. */
static ane_status add_sensitivities(const ane_pilot *pilot, ane_probes *probes,
                                    const ane_guess *guess, double *sizes, double *values) {
    const ane_rule *rule = &pilot->rules[probes->term->index];
    bool *used = ane_pilot_used(pilot, probes->term);
    const double root = 1 / sqrt((double)rule->count);
    for (size_t first = 0; first < rule->count; first += probes->count) {
        ANE_TRY(ane_probes_load(probes, rule, first, guess));
        ANE_TRY(ane_probes_difference(probes, guess->scale, ane_secant_step(guess)));
        for (size_t entry = 0; entry < probes->count * probes->width; entry++) {
            const size_t e = ane_entry_equation(probes, entry);
            const double weight = ane_entry_weight(probes, entry);
            if (isfinite(probes->values[entry])) {
                values[e] = fmax(values[e], fabs(probes->values[entry]) * weight);
            }
            for (size_t v = 0; v < probes->variable_count; v++) {
                const double change = *ane_probe_derivative(probes, entry, v) *
                                      ane_probe_unit(probes, guess->scale, v);
                if (change != 0) {
                    used[v] = true;
                    sizes[e] = hypot(sizes[e], root * change * weight);
                }
            }
        }
    }
    return ANE_OK;
}

/* Writes each equation's sensitivity, which may be 0, and its largest value. */
static ane_status survey_term(const ane_pilot *pilot, const ane_term *term, const ane_guess *guess,
                              double *sizes, double *values) {
    ane_fill(term->equations, sizes, 0);
    ane_fill(term->equations, values, 0);
    for (ane_part part = 0; part < ANE_PARTS; part++) {
        if (term->values[part]) {
            ane_probes probes;
            ANE_TRY(ane_probes_make(pilot->loss, term, part, 1, pilot->watch, &probes));
            const ane_status status = add_sensitivities(pilot, &probes, guess, sizes, values);
            ane_probes_free(&probes);
            ANE_TRY(status);
        }
    }
    return ANE_OK;
}

/* A start such as 1e-12 stands for zero, and says nothing of the solution's size: the data dwarf
 * any change of that size in some equation. The scales are then at least those of the data. */
static ane_status rescale_tiny_start(ane_pilot *pilot) {
    const ane_loss *loss = pilot->loss;
    const ane_guess given = pilot->first;
    bool dwarfed = false;
    for (size_t t = 0; t < loss->terms && !ane_slab_continues(loss); t++) {
        double sizes[ANE_MAX_OUTPUTS] = {0};
        double values[ANE_MAX_OUTPUTS] = {0};
        ANE_TRY(survey_term(pilot, ane_term_of(loss, t), &given, sizes, values));
        for (size_t e = 0; e < ane_term_of(loss, t)->equations; e++) {
            dwarfed = dwarfed || values[e] > most_dwarfing * sizes[e];
        }
    }
    if (dwarfed) {
        ANE_TRY(ane_guess_from_data(pilot));
        pilot->first.network = given.network;
        for (size_t o = 0; o < loss->outputs; o++) {
            pilot->first.level[o] = given.level[o];
            pilot->first.scale[o] = fmax(pilot->first.scale[o], given.scale[o]);
        }
    }
    return ANE_OK;
}

/* values has room for the guess on the pilot's interior rule. */
static ane_status start_from_guess(ane_pilot *pilot, double *values) {
    const ane_loss *loss = pilot->loss;
    const ane_custom *custom = ane_custom_of(loss);
    const ane_rule *rule = &pilot->rules[loss->terms];
    double sizes[ANE_MAX_OUTPUTS];
    if (ane_slab_continues(loss)) {
        ANE_TRY(ane_slab_initial_values(loss, rule, values));
    } else {
        ANE_TRY(ane_field_call("guess", custom->guess, custom->guess_user, rule->count,
                               ane_mesh_dim(loss->mesh), rule->x, loss->outputs, values,
                               pilot->watch));
    }
    ANE_TRY(measure_outputs(rule, loss->outputs, values, pilot->means, sizes));
    ANE_TRY(complete_scales(pilot, sizes));
    memcpy(pilot->first.level, pilot->means, sizeof pilot->means);
    ANE_TRY(rescale_tiny_start(pilot));
    memcpy(pilot->guess.scale, pilot->first.scale, sizeof pilot->guess.scale);
    return ane_target_rows(ane_mesh_frame(loss->mesh), rule, loss->outputs, values, &pilot->guess);
}

static ane_status choose_start(ane_pilot *pilot, const ane_network *network) {
    const ane_loss *loss = pilot->loss;
    if (network) {
        double sizes[ANE_MAX_OUTPUTS];
        ANE_TRY(measure_network(pilot, network, pilot->means, sizes));
        ANE_TRY(complete_scales(pilot, sizes));
        pilot->first.network = network;
        return rescale_tiny_start(pilot);
    }
    if (ane_custom_of(loss)->guess || ane_slab_continues(loss)) {
        double *values = ANE_NEW(double, (pilot->rules[loss->terms].count * loss->outputs));
        const ane_status status = values ? start_from_guess(pilot, values) : ANE_ERR_MEMORY;
        free(values);
        return status;
    }
    ANE_TRY(ane_guess_from_data(pilot));
    memcpy(pilot->means, pilot->first.level, sizeof pilot->means);
    return ANE_OK;
}

ane_status ane_pilot_make(const ane_loss *loss, const ane_discretisation *context,
                          ane_pilot *pilot) {
    *pilot = (ane_pilot){.loss = loss, .watch = context->runtime.watch};
    ANE_TRY(ane_check_has_terms(loss));
    pilot->rules = ANE_NEW(ane_rule, loss->terms + 1);
    pilot->reach = ANE_NEW(double, loss->terms);
    pilot->used = ANE_NEW(bool, (loss->terms * ane_variable_count(loss)));
    if (!pilot->rules || !pilot->reach || !pilot->used) {
        return ANE_ERR_MEMORY;
    }
    for (size_t t = 0; t < loss->terms; t++) {
        ane_rule *rule = &pilot->rules[t];
        ANE_TRY(ane_find_term_points(loss, ane_term_of(loss, t), context, rule));
        pilot->reach[t] = ane_sum(rule->count, rule->weights, 1);
    }
    ANE_TRY(ane_draw_uniform(loss, ANE_INTERIOR, 4 * (size_t)PILOT_POINTS, context,
                             &pilot->rules[loss->terms]));
    return choose_start(pilot, context->start);
}

void ane_pilot_free(ane_pilot *pilot) {
    for (size_t t = 0; pilot->rules && t <= pilot->loss->terms; t++) {
        ane_rule_free(&pilot->rules[t]);
    }
    free(pilot->rules);
    free(pilot->reach);
    free(pilot->used);
    ane_system_destroy(pilot->guess.system);
}

ane_status ane_guess_from_network(const ane_pilot *pilot, const ane_network *network,
                                  ane_guess *guess) {
    const size_t outputs = pilot->loss->outputs;
    const double *first = pilot->first.scale;
    double means[ANE_MAX_OUTPUTS];
    *guess = (ane_guess){.network = network};
    ANE_TRY(measure_network(pilot, network, means, guess->scale));
    double least = least_scale;
    if (pilot->loss->order > 0) {
        double largest = least_common_factor;
        for (size_t o = 0; o < outputs; o++) {
            largest = fmax(largest, guess->scale[o] / first[o]);
        }
        least = least_exact_scale * fmin(largest, 1);
    }
    for (size_t o = 0; o < outputs; o++) {
        guess->scale[o] = fmax(guess->scale[o], least * first[o]);
    }
    raise_to_least(pilot->loss, guess->scale);
    return ANE_OK;
}

bool ane_pilot_floats(const ane_pilot *pilot, size_t output) {
    for (size_t t = 0; t < pilot->loss->terms; t++) {
        const ane_term *term = ane_term_of(pilot->loss, t);
        if (term->kind != ANE_TERM_PERIODIC && ane_pilot_used(pilot, term)[output]) {
            return false;
        }
    }
    return true;
}

ane_status ane_pilot_settle(const ane_pilot *pilot, ane_network *network) {
    const ane_shape *shape = &network->shape;
    double means[ANE_MAX_OUTPUTS];
    double sizes[ANE_MAX_OUTPUTS];
    bool measured = false;
    for (size_t o = 0; o < pilot->loss->outputs; o++) {
        if (!ane_pilot_floats(pilot, o)) {
            continue;
        }
        if (!measured) {
            ANE_TRY(measure_network(pilot, network, means, sizes));
            measured = true;
        }
        double *bias = ane_network_row(network, shape->depth, o) + shape->size[shape->depth];
        *bias += (pilot->means[o] - means[o]) / network->scale[o];
    }
    return ANE_OK;
}

ane_status ane_sensitivities(const ane_pilot *pilot, const ane_term *term, const ane_guess *guess,
                             double *sizes) {
    double values[ANE_MAX_OUTPUTS] = {0};
    ANE_TRY(survey_term(pilot, term, guess, sizes, values));
    for (size_t e = 0; e < term->equations; e++) {
        sizes[e] = ane_equation_size(sizes[e], values[e]);
    }
    return ANE_OK;
}
