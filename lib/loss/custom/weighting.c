#include "loss/custom/weighting.h"

#include "loss/custom/slab.h"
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

/* Bounds the emphasis of a point at which an equation's highest derivatives hardly count. */
static const double most_weakness = 1e3;

double ane_emphasis(const ane_term *term, bool has_derivatives) {
    if (ane_term_region(term) == ANE_INTERIOR) {
        return sqrt(term->weight);
    }
    return sqrt(term->weight) * (has_derivatives ? derivative_emphasis : value_emphasis);
}

/* Where second derivatives have a share s in the equations, a miss in a slope at a side changes the
 * solution by sqrt(s), in a layer that is sqrt(s) wide. With more emphasis than that deserves, the
 * network meets the slope with a thinner layer, which hides between the points. */
double ane_side_slope_emphasis(const ane_loss *loss) {
    const ane_slab *slab = ane_custom_of(loss)->slab;
    const double share = slab && slab->second_order > 0 ? slab->second_order : 1;
    return fmin(estimating_emphasis * value_emphasis * pow(share, 0.75), 1);
}

typedef struct {
    const ane_loss *loss;
    ane_weighting *out; /* whose factors hold the sizes at first */
    ane_probes probes;
    bool *used;
    double largest[ANE_MAX_OUTPUTS]; /* finite value of each equation */
    double *by_order;                /* [rows][equations][ANE_ORDERS]: the parts of each size */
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
                double *part =
                    s->by_order + (first * equations + entry) * ANE_ORDERS + p->variables[v].order;
                *part = hypot(*part, slope * unit);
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

/* The logarithm of the share that derivatives of an order have in an entry's size. */
static double log_share(const survey *s, size_t entry, size_t order) {
    return log(s->by_order[entry * ANE_ORDERS + order] / s->out->factors[entry]);
}

/* Writes for each row how many times smaller than usual the share of the equation's highest
 * derivatives is there, or else 1. */
static void measure_weakness(const survey *s, size_t equation, double *weakness) {
    const ane_rule *rule = s->out->rule;
    const size_t equations = s->probes.width;
    size_t order = 0;
    for (size_t at = equation; at < rule->count * equations; at += equations) {
        for (size_t o = order + 1; o < ANE_ORDERS; o++) {
            order = s->by_order[at * ANE_ORDERS + o] > 0 ? o : order;
        }
    }
    double sum = 0;
    double total = 0;
    for (size_t i = 0; i < rule->count; i++) {
        weakness[i] = log_share(s, i * equations + equation, order);
        sum += isfinite(weakness[i]) ? rule->weights[i] * weakness[i] : 0;
        total += isfinite(weakness[i]) ? rule->weights[i] : 0;
    }
    ane_slab *slab = ane_custom_of(s->loss)->slab;
    if (slab && order == 2 && s->out->term->kind == ANE_TERM_INTERIOR) {
        slab->second_order = fmax(slab->second_order, exp(sum / total));
    }
    const bool matters = order > 0 && ane_term_region(s->out->term) == ANE_INTERIOR;
    for (size_t i = 0; i < rule->count; i++) {
        const double times = exp(sum / total - weakness[i]);
        weakness[i] = matters && isfinite(times) ? ane_clamp(times, 1, most_weakness) : 1;
    }
}

static bool is_side(const survey *s, size_t row) {
    return s->loss->evolves && s->out->term->kind == ANE_TERM_BOUNDARY &&
           s->out->rule->normals[row * ane_mesh_dim(s->loss->mesh) + s->loss->time_axis] == 0;
}

/* Turns one equation's sizes into factors. column has room for twice as many. */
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
    double *weakness = column + rule->count;
    measure_weakness(s, equation, weakness);
    for (size_t i = 0, at = equation; i < rule->count; i++, at += equations) {
        const double size = column[i] > 0 ? fmax(column[i], least_size * typical) : typical;
        const bool has_derivatives =
            s->by_order[at * ANE_ORDERS + 1] + s->by_order[at * ANE_ORDERS + 2] > 0;
        double emphasis = ane_emphasis(s->out->term, has_derivatives);
        emphasis *= weakness[i];
        if (has_derivatives && is_side(s, i)) {
            emphasis *= fmax(ane_side_slope_emphasis(s->loss), s->by_order[at * ANE_ORDERS] / size);
        }
        if (s->out->estimating && s->out->term->kind == ANE_TERM_BOUNDARY && !has_derivatives) {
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
    survey s = {pilot->loss, weighting, .used = ane_pilot_used(pilot, term),
                .by_order = ANE_NEW(double, (rows * term->equations * ANE_ORDERS))};
    double *column = ANE_NEW(double, 2 * rows);
    weighting->factors = ANE_NEW(double, (rows * term->equations));
    weighting->finite = ANE_NEW(bool, rows);
    ane_status status = ANE_ERR_MEMORY;
    if (s.by_order && column && weighting->factors && weighting->finite) {
        status = ane_probes_make(pilot->loss, term, ANE_PART_RESIDUAL, 1, pilot->watch, &s.probes);
    }
    if (status == ANE_OK) {
        status = weigh(&s, guess, column);
    }
    ane_probes_free(&s.probes);
    free(s.by_order);
    free(column);
    return status;
}

void ane_weighting_free(ane_weighting *weighting) {
    free(weighting->factors);
    free(weighting->finite);
}
