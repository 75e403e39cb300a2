/* A first guess at a custom problem's solution, from its data alone.
 *
 * An equation's magnitude is its residual at a constant. An output's scale is how far it must move
 * to change some equation by that much. Equations without data get their magnitudes from the
 * outputs that have a scale, and so pass scales on to the others. */
#include "loss/custom/scaling.h"

#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

enum { MOST_EXPONENT = 960, PASSES = 4 };

typedef struct {
    ane_probes probes[ANE_PARTS]; /* loaded and evaluated; those of absent parts have no states */
    double magnitudes[ANE_MAX_OUTPUTS];
} gauge;

static void add_entry(const ane_probes *probes, size_t entry, double value, double *sizes) {
    double *size = &sizes[ane_entry_equation(probes, entry)];
    *size = hypot(*size, value * ane_entry_weight(probes, entry) / sqrt((double)probes->count));
}

/* Loads a gauge with the constants of a guess, and tells whether all its values are finite. */
static ane_status read_gauge(const ane_pilot *pilot, size_t term, gauge *g, bool *finite) {
    ane_fill(ANE_MAX_OUTPUTS, g->magnitudes, 0);
    for (ane_probes *p = g->probes; p < g->probes + ANE_PARTS; p++) {
        if (!p->x) {
            continue;
        }
        ANE_TRY(ane_probes_load(p, &pilot->rules[term], 0, &pilot->first));
        ANE_TRY(ane_probes_evaluate(p));
        for (size_t entry = 0; entry < p->count * p->width; entry++) {
            *finite = *finite && isfinite(p->values[entry]);
            /* Only the variation of a flux counts. */
            const double datum =
                p->values[entry] - (p->part == ANE_PART_FLUX ? p->values[entry % p->width] : 0);
            const bool counts = isfinite(datum) && p->term->kind != ANE_TERM_PERIODIC &&
                                p->term->kind != ANE_TERM_ENTROPY;
            add_entry(p, entry, counts ? datum : 0, g->magnitudes);
        }
    }
    return ANE_OK;
}

/* Writes each equation's change when an output moves by `size`; infinity if it is not finite. */
static ane_status respond(gauge *g, size_t output, double size, double *changes) {
    ane_fill(ANE_MAX_OUTPUTS, changes, 0);
    double scale[ANE_MAX_OUTPUTS] = {0};
    scale[output] = size;
    for (ane_probes *p = g->probes; p < g->probes + ANE_PARTS; p++) {
        for (size_t v = 0; p->x && v < p->variables; v++) {
            const double step = ane_probe_unit(p, scale, v);
            if (step == 0 || !isfinite(step)) {
                continue;
            }
            ANE_TRY(ane_probes_move(p, v, step, 0));
            for (size_t entry = 0; entry < p->count * p->width; entry++) {
                const double change =
                    isfinite(p->moved[entry]) ? p->moved[entry] - p->values[entry] : INFINITY;
                add_entry(p, entry, isfinite(p->values[entry]) ? change : 0, changes);
            }
        }
    }
    return ANE_OK;
}

static ane_status suffices(gauge *g, size_t output, int exponent, bool *enough) {
    double changes[ANE_MAX_OUTPUTS];
    ANE_TRY(respond(g, output, ldexp(1, exponent), changes));
    *enough = false;
    for (size_t e = 0; e < ANE_MAX_OUTPUTS; e++) {
        *enough |= g->magnitudes[e] > 0 && changes[e] >= 0.7 * g->magnitudes[e];
    }
    return ANE_OK;
}

/* The least power of 2 that suffices, or 0. The search spreads from 1, so that callbacks meet
 * extreme values only if the problem has them, or does not depend on the output. */
static ane_status search(gauge *g, size_t output, double *scale) {
    bool at_one = false;
    ANE_TRY(suffices(g, output, 0, &at_one));
    int near = 0;
    int far = 0;
    bool enough = at_one;
    while (enough == at_one && abs(far) < MOST_EXPONENT) {
        near = far;
        far = 2 * far + (at_one ? -3 : 3);
        far = (int)ane_clamp(far, -MOST_EXPONENT, MOST_EXPONENT);
        ANE_TRY(suffices(g, output, far, &enough));
    }
    *scale = 0;
    if (enough == at_one) {
        return ANE_OK;
    }
    while (abs(far - near) > 1) {
        const int middle = (near + far) / 2;
        ANE_TRY(suffices(g, output, middle, &enough));
        *(enough == at_one ? &near : &far) = middle;
    }
    *scale = ldexp(1, at_one ? near : far);
    return ANE_OK;
}

/* Each equation in the interior bounds an output, as nothing there could balance more. Boundary
 * data may call for more than that. The search is coarse, so only a far larger scale replaces one.
 */
static ane_status find_scale(const ane_loss *loss, gauge *gauges, size_t output, double *scale) {
    double inside = 0;
    double outside = 0;
    for (size_t t = 0; t < loss->terms; t++) {
        double wanted = 0;
        if (ane_rms(ANE_MAX_OUTPUTS, gauges[t].magnitudes, NULL) > 0) {
            ANE_TRY(search(&gauges[t], output, &wanted));
        }
        if (ane_term_region(ane_term_of(loss, t)) == ANE_BOUNDARY) {
            outside = fmax(outside, wanted);
        } else if (wanted > 0 && (inside == 0 || wanted < inside)) {
            inside = wanted;
        }
    }
    *scale = fmax(inside, outside) > 32 * *scale ? fmax(inside, outside) : *scale;
    return ANE_OK;
}

static ane_status pass_on(const ane_loss *loss, gauge *gauges, size_t output, double scale) {
    for (size_t t = 0; t < loss->terms; t++) {
        double changes[ANE_MAX_OUTPUTS];
        ANE_TRY(respond(&gauges[t], output, scale, changes));
        for (size_t e = 0; e < ANE_MAX_OUTPUTS; e++) {
            double *magnitude = &gauges[t].magnitudes[e];
            *magnitude = isfinite(changes[e]) ? fmax(*magnitude, changes[e]) : *magnitude;
        }
    }
    return ANE_OK;
}

static ane_status find_scales(const ane_loss *loss, gauge *gauges, double *scale) {
    for (size_t pass = 0; pass < ane_min(loss->outputs, PASSES); pass++) {
        for (size_t o = 0; o < loss->outputs && pass > 0; o++) {
            ANE_TRY(scale[o] > 0 ? pass_on(loss, gauges, o, scale[o]) : ANE_OK);
        }
        for (size_t o = 0; o < loss->outputs; o++) {
            ANE_TRY(find_scale(loss, gauges, o, &scale[o]));
        }
    }
    for (size_t o = 0; o < loss->outputs; o++) {
        scale[o] = scale[o] > 0 ? scale[o] : 1;
    }
    return ANE_OK;
}

/* The mean move of one output that each boundary residual asks for, by its secant. */
static ane_status fit_level(const ane_loss *loss, gauge *gauges, size_t output, ane_guess *guess) {
    double sum = 0;
    double count = 0;
    for (size_t t = 0; t < loss->terms; t++) {
        ane_probes *p = &gauges[t].probes[ANE_PART_RESIDUAL];
        if (ane_term_of(loss, t)->kind != ANE_TERM_BOUNDARY) {
            continue;
        }
        ANE_TRY(ane_probes_move(p, output, guess->scale[output], 0));
        for (size_t entry = 0; entry < p->count * p->width; entry++) {
            const double move = -p->values[entry] / (p->moved[entry] - p->values[entry]);
            sum += fabs(move) < 100 ? move : 0;
            count += fabs(move) < 100;
        }
    }
    guess->level[output] += count > 0 ? guess->scale[output] * sum / count : 0;
    return ANE_OK;
}

static ane_status read_all(const ane_pilot *pilot, gauge *gauges, bool *finite) {
    *finite = true;
    for (size_t t = 0; t < pilot->loss->terms; t++) {
        ANE_TRY(read_gauge(pilot, t, &gauges[t], finite));
    }
    return ANE_OK;
}

/* Starts at the mean of the boundary data or else, for a residual such as log u, at the scales. */
static ane_status guess_with(ane_pilot *pilot, gauge *gauges) {
    const ane_loss *loss = pilot->loss;
    ane_guess *guess = &pilot->first;
    bool finite = false;
    ANE_TRY(read_all(pilot, gauges, &finite));
    ANE_TRY(find_scales(loss, gauges, guess->scale));
    for (size_t o = 0; o < loss->outputs; o++) {
        ANE_TRY(fit_level(loss, gauges, o, guess));
    }
    const bool finite_at_zero = finite;
    ANE_TRY(read_all(pilot, gauges, &finite));
    for (size_t o = 0; o < loss->outputs && !finite; o++) {
        guess->level[o] = finite_at_zero ? 0 : guess->scale[o];
    }
    return ANE_OK;
}

ane_status ane_guess_from_data(ane_pilot *pilot) {
    const ane_loss *loss = pilot->loss;
    gauge *gauges = ANE_NEW(gauge, loss->terms);
    if (!gauges) {
        return ANE_ERR_MEMORY;
    }
    pilot->first = (ane_guess){0};
    ane_status status = ANE_OK;
    for (size_t i = 0; status == ANE_OK && i < loss->terms * ANE_PARTS; i++) {
        const ane_term *term = ane_term_of(loss, i / ANE_PARTS);
        const ane_part part = (ane_part)(i % ANE_PARTS);
        if (term->values[part]) {
            status = ane_probes_make(loss, term, part, pilot->rules[term->index].count,
                                     pilot->watch, &gauges[term->index].probes[part]);
        }
    }
    status = status == ANE_OK ? guess_with(pilot, gauges) : status;
    for (size_t i = 0; i < loss->terms * ANE_PARTS; i++) {
        free(gauges[i / ANE_PARTS].probes[i % ANE_PARTS].x);
    }
    free(gauges);
    return status;
}
