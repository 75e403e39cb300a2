#include "loss/custom/probes.h"

#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <string.h>

enum { MOST_STATES = 512, BATCH_DOUBLES = 65536 };

static const double steepest_guess = 4;

ane_status ane_probes_make(const ane_loss *loss, const ane_term *term, ane_part part, size_t least,
                           ane_watch *watch, ane_probes *probes) {
    const size_t dim = ane_mesh_dim(loss->mesh);
    const size_t outputs = loss->outputs;
    const size_t variables = outputs * (part == ANE_PART_RESIDUAL ? 1 + dim : 1);
    const size_t width = term->equations * (part == ANE_PART_FLUX ? dim : 1);
    const size_t each = 2 * dim + variables + width * (2 + variables) + 2;
    const size_t n = ane_max(least, ane_min(MOST_STATES, BATCH_DOUBLES / each));
    double *block = ANE_NEW(double, (n * each));
    if (!block) {
        return ANE_ERR_MEMORY;
    }
    *probes = (ane_probes){
        term, part, ane_mesh_frame(loss->mesh), watch, outputs, variables, width, 0, n, .x = block};
    probes->normal = probes->x + n * dim;
    probes->u = probes->normal + n * dim;
    probes->grad_u = probes->u + n * outputs;
    probes->values = probes->u + n * variables;
    probes->by_u = probes->values + n * width;
    probes->by_grad_u = probes->by_u + n * width * outputs;
    probes->moved = probes->by_u + n * width * variables;
    probes->steps = probes->moved + n * width;
    probes->saved = probes->steps + n;
    return ANE_OK;
}

double ane_probe_unit(const ane_probes *probes, const double *scale, size_t variable) {
    if (variable < probes->outputs) {
        return scale[variable];
    }
    const size_t dim = probes->frame->dim;
    const size_t slope = variable - probes->outputs;
    return scale[slope / dim] / probes->frame->radius[slope % dim];
}

ane_status ane_probes_load(ane_probes *probes, const ane_rule *rule, size_t first,
                           const ane_guess *guess) {
    const size_t dim = probes->frame->dim;
    const size_t count = probes->count = ane_min(probes->capacity, rule->count - first);
    memcpy(probes->x, rule->x + first * dim, count * dim * sizeof(double));
    if (rule->normals) {
        memcpy(probes->normal, rule->normals + first * dim, count * dim * sizeof(double));
    }
    if (guess->network) {
        ANE_TRY(probes->part == ANE_PART_RESIDUAL
                    ? ane_network_evaluate_gradient(guess->network, count, probes->x, probes->u,
                                                    probes->grad_u)
                    : ane_network_evaluate(guess->network, count, probes->x, probes->u));
    }
    for (size_t v = 0; v < probes->variables; v++) {
        const bool slope = v >= probes->outputs;
        const double most =
            slope ? steepest_guess * ane_probe_unit(probes, guess->scale, v) : INFINITY;
        for (size_t i = 0; i < count; i++) {
            double *variable = ane_probe_variable(probes, i, v);
            *variable =
                guess->network ? ane_clamp(*variable, -most, most) : (slope ? 0 : guess->level[v]);
        }
    }
    return ANE_OK;
}

static ane_batch batch_of(const ane_probes *probes) {
    return (ane_batch){probes->count,
                       probes->frame->dim,
                       probes->outputs,
                       probes->x,
                       probes->u,
                       probes->part == ANE_PART_RESIDUAL ? probes->grad_u : NULL,
                       probes->term->kind == ANE_TERM_BOUNDARY ? probes->normal : NULL};
}

static ane_status check_code(const ane_probes *probes, const char *suffix, int code) {
    if (code != 0) {
        return ANE_FAIL(ANE_ERR_CALLBACK,
                        "the %s%s callback of %s returned %d for %zu points, the first being %s",
                        ane_part_name(probes->part), suffix, ane_format_term(probes->term).text,
                        code, probes->count, ane_format_point(probes->frame->dim, probes->x).text);
    }
    return ane_watch_poll(probes->watch);
}

static ane_status call(const ane_probes *probes, double *out) {
    const ane_batch batch = batch_of(probes);
    ane_fill(probes->count * probes->width, out, NAN);
    return check_code(
        probes, "",
        ANE_CALL_HOST(probes->term->values[probes->part](&batch, out, probes->term->user)));
}

ane_status ane_probes_evaluate(ane_probes *probes) { return call(probes, probes->values); }

ane_status ane_probes_move(ane_probes *probes, size_t variable, double step, double relative) {
    for (size_t i = 0; i < probes->count; i++) {
        double *entry = ane_probe_variable(probes, i, variable);
        probes->saved[i] = *entry;
        *entry += step + relative * fabs(*entry);
        probes->steps[i] = *entry - probes->saved[i];
    }
    const ane_status status = call(probes, probes->moved);
    for (size_t i = 0; i < probes->count; i++) {
        *ane_probe_variable(probes, i, variable) = probes->saved[i];
    }
    return status;
}

/* Takes the last move's quotients, at first for all entries and then for those still missing.
 * Returns whether any is missing. */
static bool take_quotients(const ane_probes *probes, size_t variable, bool first) {
    bool missing = false;
    for (size_t i = 0, entry = 0; i < probes->count; i++) {
        for (size_t c = 0; c < probes->width; c++, entry++) {
            double *derivative = ane_probe_derivative(probes, entry, variable);
            if (first || !isfinite(*derivative)) {
                const double quotient =
                    (probes->moved[entry] - probes->values[entry]) / probes->steps[i];
                missing |= !isfinite(quotient);
                *derivative = first || isfinite(quotient) ? quotient : 0;
            }
        }
    }
    return missing;
}

ane_status ane_probes_difference(ane_probes *probes, const double *scale, double step) {
    const double relative = 1e-8;
    ANE_TRY(ane_probes_evaluate(probes));
    for (size_t v = 0; v < probes->variables; v++) {
        const double move = step * ane_probe_unit(probes, scale, v);
        ANE_TRY(ane_probes_move(probes, v, move, relative));
        if (take_quotients(probes, v, true)) {
            ANE_TRY(ane_probes_move(probes, v, -move, -relative));
            (void)take_quotients(probes, v, false);
        }
    }
    return ANE_OK;
}

ane_status ane_probes_supplied(ane_probes *probes) {
    const ane_batch batch = batch_of(probes);
    const size_t entries = probes->count * probes->width;
    ane_fill(entries * probes->outputs, probes->by_u, 0);
    ane_fill(entries * (probes->variables - probes->outputs), probes->by_grad_u, 0);
    const int code = ANE_CALL_HOST(probes->term->derivatives[probes->part](
        &batch, probes->by_u, batch.grad_u ? probes->by_grad_u : NULL,
        probes->term->derivatives_user));
    return check_code(probes, " derivative", code);
}

ane_status ane_probes_differentiate(ane_probes *probes, const double *scale) {
    if (probes->term->derivatives[probes->part]) {
        ANE_TRY(ane_probes_supplied(probes));
        const size_t entries = probes->count * probes->width;
        const size_t values = entries * probes->outputs;
        const size_t slopes = entries * probes->variables - values;
        /* The derivative of a square root is infinite at 0, where a difference still serves. */
        if (ane_first_nonfinite(values, probes->by_u) == values &&
            ane_first_nonfinite(slopes, probes->by_grad_u) == slopes) {
            return ANE_OK;
        }
    }
    return ane_probes_difference(probes, scale, 1e-7);
}

ane_status ane_refuse_start(const ane_term *term, size_t dim, const double *x) {
    return ANE_FAIL(ANE_ERR_NONFINITE,
                    "%s is non-finite, or was not written, for the starting values at %s; "
                    "ane_driver_set_start_network sets others",
                    ane_format_term(term).text, ane_format_point(dim, x).text);
}
