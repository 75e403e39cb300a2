#include "loss/custom/probes.h"

#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <string.h>

enum { MOST_STATES = 512, BATCH_DOUBLES = 65536 };
/* Multiplications that take about as long as a typical callback does for one state. */
enum { CALLBACK_WORK = 200 };

static const double steepest_guess = 4;

static size_t count_variables(size_t outputs, size_t dim, size_t order) {
    return outputs * (1 + (order >= 1 ? dim : 0) + (order >= 2 ? dim * (dim + 1) / 2 : 0));
}

size_t ane_variable_count(const ane_loss *loss) {
    return count_variables(loss->outputs, ane_mesh_dim(loss->mesh), ane_max(loss->order, 1));
}

/* The entries of a state's array of one order. */
static size_t state_size(const ane_probes *p, size_t order) {
    const size_t dim = p->frame->dim;
    return order <= p->order ? p->outputs * (order > 0 ? dim : 1) * (order > 1 ? dim : 1) : 0;
}

static void list_variables(const ane_probes *p) {
    const size_t dim = p->frame->dim;
    ane_variable *next = p->variables;
    for (size_t o = 0; o < p->outputs; o++) {
        *next++ = (ane_variable){.output = o, .step = state_size(p, 0), .at = o, .mirror = o};
    }
    for (size_t i = 0; i < state_size(p, 1); i++) {
        *next++ = (ane_variable){i / dim, 1, {i % dim}, state_size(p, 1), i, i};
    }
    for (size_t i = 0; i < state_size(p, 2); i++) {
        const size_t o = i / (dim * dim);
        const size_t k = i / dim % dim;
        const size_t l = i % dim;
        if (k <= l) {
            *next++ = (ane_variable){o, 2, {k, l}, state_size(p, 2), i, (o * dim + l) * dim + k};
        }
    }
}

static double *take(double **next, size_t count) {
    double *start = *next;
    *next += count;
    return start;
}

ane_status ane_probes_make(const ane_loss *loss, const ane_term *term, ane_part part, size_t least,
                           ane_watch *watch, ane_probes *probes) {
    const size_t dim = ane_mesh_dim(loss->mesh);
    ane_probes p = {.term = term,
                    .part = part,
                    .frame = ane_mesh_frame(loss->mesh),
                    .watch = watch,
                    .outputs = loss->outputs,
                    .order = part == ANE_PART_RESIDUAL ? ane_max(loss->order, 1) : 0,
                    .width = term->equations * (part == ANE_PART_FLUX ? dim : 1)};
    p.variable_count = count_variables(p.outputs, dim, p.order);
    const size_t state = state_size(&p, 0) + state_size(&p, 1) + state_size(&p, 2);
    const size_t each = 2 * dim + state + p.width * (2 + state) + 2;
    const size_t n = p.capacity =
        ane_max(ane_max(least, 1), ane_min(MOST_STATES, BATCH_DOUBLES / each));
    p.variables = ane_alloc(1, p.variable_count * sizeof(ane_variable) + n * each * sizeof(double));
    if (!p.variables) {
        return ANE_ERR_MEMORY;
    }
    list_variables(&p);
    double *next = (double *)(p.variables + p.variable_count);
    p.x = take(&next, n * dim);
    p.normal = take(&next, n * dim);
    p.values = take(&next, n * p.width);
    p.moved = take(&next, n * p.width);
    p.steps = take(&next, n);
    p.saved = take(&next, n);
    for (size_t order = 0; order <= p.order; order++) {
        p.states[order] = take(&next, n * state_size(&p, order));
        p.by[order] = take(&next, n * p.width * state_size(&p, order));
    }
    p.is_exact = loss->order > 0;
    *probes = p;
    return ANE_OK;
}

void ane_probes_free(ane_probes *probes) { free(probes->variables); }

double ane_probe_unit(const ane_probes *probes, const double *scale, size_t variable) {
    const ane_variable *v = &probes->variables[variable];
    double unit = scale[v->output];
    for (size_t k = 0; k < v->order; k++) {
        unit /= probes->frame->radius[v->axes[k]];
    }
    return unit;
}

static ane_status load_network(const ane_probes *p, const ane_network *network) {
    double *const *states = p->states;
    if (p->order == 2) {
        return ane_network_evaluate_hessian(network, p->count, p->x, states[0], states[1],
                                            states[2]);
    }
    if (p->order == 1) {
        return ane_network_evaluate_gradient(network, p->count, p->x, states[0], states[1]);
    }
    return ane_network_evaluate(network, p->count, p->x, states[0]);
}

ane_status ane_probes_load(ane_probes *probes, const ane_rule *rule, size_t first,
                           const ane_guess *guess) {
    const size_t dim = probes->frame->dim;
    const size_t count = probes->count = ane_min(probes->capacity, rule->count - first);
    memcpy(probes->x, rule->x + first * dim, count * dim * sizeof(double));
    if (rule->normals) {
        memcpy(probes->normal, rule->normals + first * dim, count * dim * sizeof(double));
    }
    if (!guess->network) {
        for (size_t v = 0; v < probes->variable_count; v++) {
            for (size_t i = 0; i < count; i++) {
                ane_probe_set(probes, i, v, v < probes->outputs ? guess->level[v] : 0);
            }
        }
        return ANE_OK;
    }
    ANE_TRY(load_network(probes, guess->network));
    for (size_t v = probes->outputs; !probes->is_exact && v < probes->variable_count; v++) {
        const double most = steepest_guess * ane_probe_unit(probes, guess->scale, v);
        for (size_t i = 0; i < count; i++) {
            ane_probe_set(probes, i, v, ane_clamp(ane_probe_get(probes, i, v), -most, most));
        }
    }
    return ANE_OK;
}

static ane_batch batch_of(const ane_probes *probes) {
    return (ane_batch){.count = probes->count,
                       .dim = probes->frame->dim,
                       .outputs = probes->outputs,
                       .x = probes->x,
                       .u = probes->states[0],
                       .grad_u = probes->states[1],
                       .normal = probes->term->kind == ANE_TERM_BOUNDARY ? probes->normal : NULL,
                       .hess_u = probes->states[2]};
}

static ane_status check_code(const ane_probes *probes, const char *suffix, int code) {
    if (code != 0) {
        return ANE_FAIL(ANE_ERR_CALLBACK,
                        "the %s%s callback of %s returned %d for %zu points, the first being %s",
                        ane_part_name(probes->part), suffix, ane_format_term(probes->term).text,
                        code, probes->count, ane_format_point(probes->frame->dim, probes->x).text);
    }
    ane_watch_charge(probes->watch, (double)(CALLBACK_WORK * probes->count));
    return ane_watch_poll(probes->watch);
}

static ane_status call(const ane_probes *probes, double *out) {
    const ane_batch batch = batch_of(probes);
    const ane_term *term = probes->term;
    ane_fill(probes->count * probes->width, out, NAN);
    return check_code(probes, "",
                      ANE_CALL_HOST(term->values[probes->part](&batch, out, term->user)));
}

ane_status ane_probes_evaluate(ane_probes *probes) { return call(probes, probes->values); }

ane_status ane_probes_move(ane_probes *probes, size_t variable, double step, double relative) {
    for (size_t i = 0; i < probes->count; i++) {
        const double saved = probes->saved[i] = ane_probe_get(probes, i, variable);
        const double moved = saved + (step + relative * fabs(saved));
        ane_probe_set(probes, i, variable, moved);
        probes->steps[i] = moved - saved;
    }
    const ane_status status = call(probes, probes->moved);
    for (size_t i = 0; i < probes->count; i++) {
        ane_probe_set(probes, i, variable, probes->saved[i]);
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

static size_t derivative_count(const ane_probes *probes, size_t order) {
    return probes->count * probes->width * state_size(probes, order);
}

/* For the variables of the orders that are wanted. */
static ane_status difference(ane_probes *probes, const double *scale, double step,
                             const bool wanted[ANE_ORDERS]) {
    const double relative = 1e-8;
    ANE_TRY(ane_probes_evaluate(probes));
    for (size_t order = 0; probes->used && order < ANE_ORDERS; order++) {
        if (wanted[order] && order <= probes->order) {
            ane_fill(derivative_count(probes, order), probes->by[order], 0);
        }
    }
    for (size_t v = 0; v < probes->variable_count; v++) {
        if (!wanted[probes->variables[v].order] || (probes->used && !probes->used[v])) {
            continue;
        }
        const double move = step * ane_probe_unit(probes, scale, v);
        ANE_TRY(ane_probes_move(probes, v, move, relative));
        if (take_quotients(probes, v, true)) {
            ANE_TRY(ane_probes_move(probes, v, -move, -relative));
            (void)take_quotients(probes, v, false);
        }
    }
    return ANE_OK;
}

ane_status ane_probes_difference(ane_probes *probes, const double *scale, double step) {
    return difference(probes, scale, step, (const bool[]){true, true, true});
}

bool ane_probes_are_supplied(const ane_probes *probes, size_t order) {
    if (order == 2) {
        return probes->order == 2 && probes->term->extra_derivatives != NULL;
    }
    return probes->term->derivatives[probes->part] != NULL;
}

/* A mixed derivative stands twice in the Hessian, and the user may have read either entry. */
static void fold_mixed(const ane_probes *probes) {
    for (size_t v = 0; v < probes->variable_count; v++) {
        const ane_variable *variable = &probes->variables[v];
        if (variable->at == variable->mirror) {
            continue;
        }
        for (size_t entry = 0; entry < probes->count * probes->width; entry++) {
            double *by_hess = probes->by[2] + entry * variable->step;
            by_hess[variable->at] += by_hess[variable->mirror];
        }
    }
}

ane_status ane_probes_supplied(ane_probes *probes) {
    const ane_batch batch = batch_of(probes);
    const ane_term *term = probes->term;
    for (size_t order = 0; order <= probes->order; order++) {
        ane_fill(derivative_count(probes, order), probes->by[order], 0);
    }
    if (ane_probes_are_supplied(probes, 0)) {
        const int code = ANE_CALL_HOST(term->derivatives[probes->part](
            &batch, probes->by[0], probes->by[1], term->derivatives_user));
        ANE_TRY(check_code(probes, " derivative", code));
    }
    if (ane_probes_are_supplied(probes, 2)) {
        const int code =
            ANE_CALL_HOST(term->extra_derivatives(&batch, probes->by[2], NULL, term->extra_user));
        ANE_TRY(check_code(probes, " extra derivative", code));
        fold_mixed(probes);
    }
    return ANE_OK;
}

ane_status ane_probes_differentiate(ane_probes *probes, const double *scale) {
    if (ane_probes_are_supplied(probes, 0) || ane_probes_are_supplied(probes, 2)) {
        ANE_TRY(ane_probes_supplied(probes));
    }
    bool missing[ANE_ORDERS] = {false};
    for (size_t order = 0; order <= probes->order; order++) {
        /* The derivative of a square root is infinite at 0, where a difference still serves. */
        const size_t count = derivative_count(probes, order);
        missing[order] = !ane_probes_are_supplied(probes, order) ||
                         ane_first_nonfinite(count, probes->by[order]) < count;
    }
    return missing[0] || missing[1] || missing[2] ? difference(probes, scale, 1e-7, missing)
                                                  : ANE_OK;
}

ane_status ane_refuse_start(const ane_term *term, size_t dim, const double *x) {
    return ANE_FAIL(ANE_ERR_NONFINITE,
                    "%s is non-finite, or was not written, for the starting values at %s; "
                    "ane_loss_set_guess or ane_driver_set_start_network sets others",
                    ane_format_term(term).text, ane_format_point(dim, x).text);
}
