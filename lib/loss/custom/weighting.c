#include "loss/custom/weighting.h"

#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <string.h>

/* A miss in boundary values passes into the solution whole, while an interior residual is smoothed
 * on its way, so the first count more. Still more makes training slow. A condition on derivatives
 * gets no such emphasis, or a network would meet it with a layer too thin for the points to see. */
static const double value_emphasis = 10;
static const double derivative_emphasis = 1;
/* At a singular corner, least squares gives up boundary values to spare the interior. A correction
 * with the same emphasis would agree, and show less than half of the error. */
static const double estimating_emphasis = 2;

/* Where an equation degenerates, its size is kept above this part of its root mean square. */
static const double least_size = 1e-6;

double ane_emphasis(const ane_term *term, bool has_derivatives) {
    if (ane_term_region(term) == ANE_INTERIOR) {
        return sqrt(term->weight);
    }
    return sqrt(term->weight) * (has_derivatives ? derivative_emphasis : value_emphasis);
}

typedef struct {
    ane_weighting *out; /* whose factors hold the sizes at first */
    ane_probes probes;
    bool *used;
    double largest[ANE_MAX_OUTPUTS]; /* finite value of each equation */
    bool *has_derivatives;           /* [rows][equations] */
} survey;

/* A dependence that has no slope here, as through a threshold, shows when the variables that seem
 * unused are set to zero, as training will set them. */
static ane_status confirm_unused(ane_probes *p, bool *used) {
    const size_t entries = p->count * p->width;
    memcpy(p->moved, p->values, entries * sizeof(double));
    for (size_t v = p->outputs; v < p->variable_count; v++) {
        for (size_t i = 0; !used[v] && i < p->count; i++) {
            ane_probe_set(p, i, v, 0);
        }
    }
    ANE_TRY(ane_probes_evaluate(p));
    bool changed = false;
    for (size_t entry = 0; entry < entries; entry++) {
        const bool finite = isfinite(p->values[entry]) || isfinite(p->moved[entry]);
        changed |= finite && p->values[entry] != p->moved[entry];
    }
    for (size_t v = 0; changed && v < p->variable_count; v++) {
        used[v] = true;
    }
    return ANE_OK;
}

/* For the rows from `first` on, whose derivatives the probes hold. */
static void measure_sizes(survey *s, const double *scale, size_t first) {
    const ane_probes *p = &s->probes;
    const size_t equations = p->width;
    double *sizes = s->out->factors + first * equations;
    for (size_t v = 0; v < p->variable_count; v++) {
        const double unit = ane_probe_unit(p, scale, v);
        for (size_t entry = 0; entry < p->count * equations; entry++) {
            const double slope = *ane_probe_derivative(p, entry, v);
            if (slope != 0) {
                s->used[v] = true;
                s->has_derivatives[first * equations + entry] |= v >= p->outputs;
                sizes[entry] = hypot(sizes[entry], slope * unit);
            }
        }
    }
    for (size_t i = 0; i < p->count; i++) {
        const double *values = p->values + i * equations;
        s->out->finite[first + i] = ane_first_nonfinite(equations, values) == equations;
        for (size_t e = 0; e < equations && s->out->finite[first + i]; e++) {
            s->largest[e] = fmax(s->largest[e], fabs(values[e]));
        }
    }
}

/* Turns one equation's sizes into factors. column has room for them. */
static void set_factors(const survey *s, size_t equation, double *column) {
    const ane_rule *rule = s->out->rule;
    const size_t equations = s->probes.width;
    for (size_t i = 0; i < rule->count; i++) {
        const double size = s->out->factors[i * equations + equation];
        column[i] = isfinite(size) ? size : 0;
    }
    const double typical =
        ane_equation_size(ane_rms(rule->count, column, rule->weights), s->largest[equation]);
    const double total = ane_sum(rule->count, rule->weights, 1);
    for (size_t i = 0, at = equation; i < rule->count; i++, at += equations) {
        const double size = column[i] > 0 ? fmax(column[i], least_size * typical) : typical;
        double emphasis = ane_emphasis(s->out->term, s->has_derivatives[at]);
        if (s->out->estimating && s->out->term->kind == ANE_TERM_BOUNDARY &&
            !s->has_derivatives[at]) {
            emphasis *= estimating_emphasis;
        }
        s->out->factors[at] = emphasis * sqrt(rule->weights[i] / total) / size;
    }
}

static ane_status weigh(survey *s, const ane_guess *guess, double *column) {
    ane_probes *p = &s->probes;
    for (size_t first = 0; first < s->out->rule->count; first += p->count) {
        ANE_TRY(ane_probes_load(p, s->out->rule, first, guess));
        ANE_TRY(ane_probes_difference(p, guess->scale, ane_secant_step(guess)));
        measure_sizes(s, guess->scale, first);
        ANE_TRY(confirm_unused(p, s->used));
    }
    for (size_t e = 0; e < p->width; e++) {
        set_factors(s, e, column);
    }
    return ANE_OK;
}

ane_status ane_weigh(const ane_pilot *pilot, const ane_guess *guess, ane_weighting *weighting) {
    const ane_term *term = weighting->term;
    const size_t rows = weighting->rule->count;
    survey s = {weighting, .used = ane_pilot_used(pilot, term),
                .has_derivatives = ANE_NEW(bool, (rows * term->equations))};
    double *column = ANE_NEW(double, rows);
    weighting->factors = ANE_NEW(double, (rows * term->equations));
    weighting->finite = ANE_NEW(bool, rows);
    ane_status status = ANE_ERR_MEMORY;
    if (s.has_derivatives && column && weighting->factors && weighting->finite) {
        status = ane_probes_make(pilot->loss, term, ANE_PART_RESIDUAL, 1, pilot->watch, &s.probes);
    }
    if (status == ANE_OK) {
        status = weigh(&s, guess, column);
    }
    ane_probes_free(&s.probes);
    free(s.has_derivatives);
    free(column);
    return status;
}

void ane_weighting_free(ane_weighting *weighting) {
    free(weighting->factors);
    free(weighting->finite);
}
