/* By Kruzhkov, the entropy solution of div F(u) = s has, for every level k,
 *
 *     P(k) = integral over the boundary of sign(u - k) (F(u) - F(k)) . n
 *          - integral over the domain of sign(u - k) s                      <= 0,
 *
 * where F's component along time rises with u. A shock inside need not be resolved for this. */
#include "loss/custom/kruzhkov.h"

#include "support/error.h"
#include "support/numeric.h"

#include <string.h>

enum { D = ANE_MAX_CUSTOM_DIM, LEVELS = 24, BOUNDARY_POINTS = 8192 };

typedef struct {
    const ane_pilot *pilot;
    const ane_guess *guess;
    ane_rule boundary;
    ane_probes flux, source;
    double levels[LEVELS];
    double fluxes[LEVELS][D]; /* F(k) */
    double produced[LEVELS];  /* P(k) over the volume */
} balance;

static double sign_of(double value) { return (value > 0) - (value < 0); }

/* Spreads the levels over the network's values on the boundary. */
static ane_status choose_levels(balance *b) {
    double low = INFINITY;
    double high = -INFINITY;
    for (size_t first = 0; first < b->boundary.count; first += b->flux.count) {
        ANE_TRY(ane_probes_load(&b->flux, &b->boundary, first, b->guess));
        for (size_t i = 0; i < b->flux.count; i++) {
            low = fmin(low, ane_probe_get(&b->flux, i, 0));
            high = fmax(high, ane_probe_get(&b->flux, i, 0));
        }
    }
    for (size_t k = 0; k < LEVELS; k++) {
        b->levels[k] = low + (high - low) * ((double)k + 0.5) / LEVELS;
    }
    return ANE_OK;
}

/* Finds F(k), and clears *uniform if it is not the same at all of the term's pilot points. */
static ane_status evaluate_levels(balance *b, bool *uniform) {
    ane_probes *flux = &b->flux;
    for (size_t k = 0; k < LEVELS && *uniform; k++) {
        const ane_guess constant = {.level = {b->levels[k]}};
        ANE_TRY(ane_probes_load(flux, &b->pilot->rules[flux->term->index], 0, &constant));
        ANE_TRY(ane_probes_evaluate(flux));
        memcpy(b->fluxes[k], flux->values, flux->width * sizeof(double));
        for (size_t entry = 0; entry < flux->count * flux->width; entry++) {
            *uniform = *uniform && flux->values[entry] == b->fluxes[k][entry % flux->width];
        }
    }
    return ANE_OK;
}

/* 1 or -1 if the flux along an axis rises or falls through all levels, and otherwise 0. */
static double orientation(const balance *b, size_t axis) {
    const double sign = sign_of(b->fluxes[1][axis] - b->fluxes[0][axis]);
    for (size_t k = 2; k < LEVELS; k++) {
        if (sign_of(b->fluxes[k][axis] - b->fluxes[k - 1][axis]) != sign) {
            return 0;
        }
    }
    return sign;
}

/* Turns each normal into n dS / volume. The weights are shares of the scaled boundary, and the
 * volume in their units is the integral of x . n / dim. */
static void weigh_normals(const ane_frame *frame, ane_rule *rule) {
    const size_t dim = frame->dim;
    double volume = 0;
    for (size_t i = 0; i < rule->count; i++) {
        double *normal = rule->normals + i * dim;
        double stretch = 0;
        for (size_t a = 0; a < dim; a++) {
            stretch = hypot(stretch, normal[a] * frame->radius[a]);
        }
        for (size_t a = 0; a < dim; a++) {
            normal[a] *= rule->weights[i] / stretch;
            volume += normal[a] * (rule->x[i * dim + a] - frame->centre[a]) / (double)dim;
        }
    }
    for (size_t i = 0; i < rule->count * dim; i++) {
        rule->normals[i] /= volume;
    }
}

static ane_status add_outflow(balance *b) {
    ane_probes *flux = &b->flux;
    const size_t dim = flux->width;
    weigh_normals(flux->frame, &b->boundary);
    for (size_t first = 0; first < b->boundary.count; first += flux->count) {
        ANE_TRY(ane_probes_load(flux, &b->boundary, first, b->guess));
        ANE_TRY(ane_probes_evaluate(flux));
        for (size_t i = 0; i < flux->count; i++) {
            const double *normal = flux->normal + i * dim;
            const double outflow = ane_dot(dim, flux->values + i * dim, normal);
            for (size_t k = 0; k < LEVELS; k++) {
                b->produced[k] += sign_of(ane_probe_get(flux, i, 0) - b->levels[k]) *
                                  (outflow - ane_dot(dim, b->fluxes[k], normal));
            }
        }
    }
    return ANE_OK;
}

static ane_status subtract_sources(balance *b) {
    const ane_loss *loss = b->pilot->loss;
    const ane_rule *rule = &b->pilot->rules[loss->terms];
    ane_probes *source = &b->source;
    ANE_TRY(ane_probes_make(loss, b->flux.term, ANE_PART_SOURCE, 1, b->pilot->watch, source));
    for (size_t first = 0; first < rule->count; first += source->count) {
        ANE_TRY(ane_probes_load(source, rule, first, b->guess));
        ANE_TRY(ane_probes_evaluate(source));
        for (size_t i = 0; i < source->count; i++) {
            for (size_t k = 0; k < LEVELS; k++) {
                b->produced[k] -= sign_of(ane_probe_get(source, i, 0) - b->levels[k]) *
                                  rule->weights[first + i] * source->values[i];
            }
        }
    }
    return ANE_OK;
}

static ane_status draw_balance(balance *b, const ane_term *law, size_t axis,
                               const ane_discretisation *context, double *produced) {
    const ane_loss *loss = b->pilot->loss;
    bool uniform = true;
    ANE_TRY(ane_draw_uniform(loss, ANE_BOUNDARY, BOUNDARY_POINTS, context, &b->boundary));
    ANE_TRY(ane_probes_make(loss, law, ANE_PART_FLUX, 1, b->pilot->watch, &b->flux));
    ANE_TRY(choose_levels(b));
    ANE_TRY(evaluate_levels(b, &uniform));
    const double sign = uniform ? orientation(b, axis) : 0;
    if (sign == 0) {
        return ANE_OK;
    }
    ANE_TRY(add_outflow(b));
    if (law->values[ANE_PART_SOURCE]) {
        ANE_TRY(subtract_sources(b));
    }
    double sensitivity = 1;
    ANE_TRY(ane_sensitivities(b->pilot, law, b->guess, &sensitivity));
    for (size_t k = 0; k < LEVELS; k++) {
        *produced = fmax(*produced, sign * b->produced[k] / (2 * sensitivity));
    }
    return ANE_OK;
}

ane_status ane_entropy_produced(const ane_pilot *pilot, const ane_guess *guess, size_t axis,
                                const ane_discretisation *context, double *produced) {
    const ane_loss *loss = pilot->loss;
    *produced = 0;
    for (size_t t = 0; loss->outputs == 1 && t < loss->terms; t++) {
        const ane_term *term = ane_term_of(loss, t);
        if (term->kind == ANE_TERM_CONSERVATION && term->equations == 1) {
            balance b = {pilot, guess, .boundary = {0}};
            const ane_status status = draw_balance(&b, term, axis, context, produced);
            ane_rule_free(&b.boundary);
            ane_probes_free(&b.flux);
            ane_probes_free(&b.source);
            return status;
        }
    }
    return ANE_OK;
}
