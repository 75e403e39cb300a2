/* Comparing the user's derivatives with differences. */
#include "loss/custom/scaling.h"

#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <stdio.h>
#include <string.h>

static const double step = 1e-6;
static const double slack = 1e-4;

static ane_status mismatch(const ane_probes *p, size_t entry, size_t variable, double difference) {
    const size_t dim = p->frame->dim;
    const double *x = p->x + entry / p->width * dim;
    char by[80];
    const ane_variable *v = &p->variables[variable];
    if (v->order == 0) {
        snprintf(by, sizeof by, "u[%zu]", v->output);
    } else if (v->order == 1) {
        snprintf(by, sizeof by, "grad_u[%zu][%zu]", v->output, v->axes[0]);
    } else {
        snprintf(by, sizeof by, "hess_u[%zu][%zu][%zu]", v->output, v->axes[0], v->axes[1]);
    }
    return ANE_FAIL(ANE_ERR_ARGUMENT,
                    "in %s the derivative of value %zu of the %s by %s is given as %g, but "
                    "differences give %g, at %s",
                    ane_format_term(p->term).text, entry % p->width, ane_part_name(p->part), by,
                    *ane_probe_derivative(p, entry, variable), difference,
                    ane_format_point(dim, x).text);
}

/* How much of an entry's derivative by one variable rounding and truncation may explain. */
static double allowance(const ane_probes *p, const double *scale, size_t entry, size_t variable) {
    double size = fabs(p->values[entry]);
    for (size_t v = 0; v < p->variable_count; v++) {
        const double change =
            fabs(*ane_probe_derivative(p, entry, v)) * ane_probe_unit(p, scale, v);
        if (isfinite(change)) {
            size += change;
        }
    }
    return slack * (fabs(*ane_probe_derivative(p, entry, variable)) +
                    1e-3 * size / ane_probe_unit(p, scale, variable));
}

/* An entry's difference quotient for the last move. */
static double quotient(const ane_probes *p, size_t entry) {
    const size_t state = entry / p->width;
    return (p->moved[entry] - p->values[entry]) / p->steps[state];
}

/* At a kink the two one-sided differences differ, and anything between them is right. */
static ane_status compare(ane_probes *p, const double *scale, size_t variable, double *forward) {
    const size_t entries = p->count * p->width;
    const double move = step * ane_probe_unit(p, scale, variable);
    ANE_TRY(ane_probes_move(p, variable, move, step));
    for (size_t entry = 0; entry < entries; entry++) {
        forward[entry] = quotient(p, entry);
    }
    ANE_TRY(ane_probes_move(p, variable, -move, -step));
    for (size_t entry = 0; entry < entries; entry++) {
        const double backward = quotient(p, entry);
        const double middle = forward[entry] / 2 + backward / 2;
        const double given = *ane_probe_derivative(p, entry, variable);
        const double room = fabs(forward[entry] - backward) + allowance(p, scale, entry, variable);
        if (isfinite(middle) && !(isfinite(given) && fabs(given - middle) <= room)) {
            return mismatch(p, entry, variable, middle);
        }
    }
    return ANE_OK;
}

/* Values are positive, where more functions are defined, and derivatives have either sign. */
static void draw_states(const ane_probes *p, const double *scale, ane_random *random) {
    for (size_t i = 0; i < p->count; i++) {
        for (size_t v = 0; v < p->variable_count; v++) {
            const double draw = ane_random_uniform(random);
            const double size = v < p->outputs ? 0.1 + 1.4 * draw : 2 * draw - 1;
            ane_probe_set(p, i, v, size * ane_probe_unit(p, scale, v));
        }
    }
}

static ane_status check_states(const ane_pilot *pilot, ane_random *random, ane_probes *p,
                               double *forward) {
    const ane_guess *guess = &pilot->first;
    ANE_TRY(ane_probes_load(p, &pilot->rules[p->term->index], 0, guess));
    if (!guess->network) {
        draw_states(p, guess->scale, random);
    }
    ANE_TRY(ane_probes_evaluate(p));
    bool any = false;
    for (size_t entry = 0; entry < p->count * p->width; entry++) {
        any |= isfinite(p->values[entry]) != 0;
    }
    if (!any) {
        return ane_refuse_start(p->term, p->frame->dim, p->x);
    }
    ANE_TRY(ane_probes_supplied(p));
    for (size_t v = 0; v < p->variable_count; v++) {
        if (ane_probes_are_supplied(p, p->variables[v].order)) {
            ANE_TRY(compare(p, guess->scale, v, forward));
        }
    }
    return ANE_OK;
}

static ane_status check_part(const ane_pilot *pilot, const ane_term *term, ane_part part,
                             ane_random *random) {
    ane_probes probes;
    ANE_TRY(
        ane_probes_make(pilot->loss, term, part, pilot->rules[term->index].count, NULL, &probes));
    double *forward = ANE_NEW(double, (probes.capacity * probes.width));
    ane_status status = ANE_ERR_MEMORY;
    if (forward) {
        status = check_states(pilot, random, &probes, forward);
    }
    free(forward);
    ane_probes_free(&probes);
    return status;
}

static ane_status check_term(const ane_pilot *pilot, const ane_term *term, ane_random *random) {
    for (ane_part part = 0; part < ANE_PARTS; part++) {
        if (term->derivatives[part] || (part == ANE_PART_RESIDUAL && term->extra_derivatives)) {
            ANE_TRY(check_part(pilot, term, part, random));
        }
    }
    return ANE_OK;
}

ane_status ane_loss_check_derivatives(const ane_loss *loss, const ane_network *network) {
    ANE_OWN_MODE();
    ANE_TRY(ANE_REPORT(ane_check_custom(loss)));
    if (network) {
        ANE_TRY(ANE_REPORT(ane_loss_check_network(loss, network)));
    }
    ane_random random = ane_random_seeded(0);
    const ane_discretisation context = {.start = network,
                                        .difference_length = ANE_DIFFERENCE_LENGTH,
                                        .random = &random,
                                        .runtime = {.threads = 1}};
    ane_pilot pilot;
    ane_status status = ane_pilot_make(loss, &context, &pilot);
    for (size_t t = 0; status == ANE_OK && t < loss->terms; t++) {
        status = check_term(&pilot, ane_term_of(loss, t), &random);
    }
    ane_pilot_free(&pilot);
    return ANE_REPORT(status);
}
