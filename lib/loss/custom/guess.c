/* A first guess at a custom problem's solution, from its data alone.
 *
 * An equation's magnitude is its residual at a constant. An output's scale is how far it must move
 * to change some equation by that much. Equations without data get their magnitudes from the
 * outputs that have a scale, and so pass scales on to the others.
 *
 * Only a finite change counts, and a move is large only if a smaller one has shown the need. */
#include "loss/custom/scaling.h"

#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

/* Moves are powers of 2. One that changes nothing at all is raised as far as QUIET_EXPONENT, where
 * exp does not yet overflow. But rounding may have hidden the change. So it is raised further for
 * an equation with data that no output has changed, up to DEAF_EXPONENT beyond the size of the
 * data, and as a last resort, up to DEAF_EXPONENT, for an output without a scale. */
enum { MOST_EXPONENT = 960, QUIET_EXPONENT = 9, DEAF_EXPONENT = 72, PASSES = 4 };

/* The most that an exponent rises at once. A fourth power cannot get from under the rounding to
 * past the data in one such step. */
enum { STRIDE = 12 };

/* The part of an equation's magnitude that a sufficient move changes it by. */
static const double sufficient = 0.7;

typedef struct {
    ane_probes probes[ANE_PARTS]; /* loaded and evaluated; those of absent parts have no states */
    double magnitudes[ANE_MAX_OUTPUTS];
    int reach; /* the highest exponent of a move that changes nothing */
} gauge;

static void add_entry(const ane_probes *probes, size_t entry, double value, double *sizes) {
    double *size = &sizes[ane_entry_equation(probes, entry)];
    *size = hypot(*size, value * ane_entry_weight(probes, entry) / sqrt((double)probes->count));
}

/* Loads the gauges with constants, and tells whether all their values are finite. */
static ane_status load_gauges(const ane_pilot *pilot, const ane_guess *base, gauge *gauges,
                              bool *finite) {
    *finite = true;
    for (size_t i = 0; i < pilot->loss->terms * ANE_PARTS; i++) {
        ane_probes *p = &gauges[i / ANE_PARTS].probes[i % ANE_PARTS];
        if (p->x) {
            ANE_TRY(ane_probes_load(p, &pilot->rules[i / ANE_PARTS], 0, base));
            ANE_TRY(ane_probes_evaluate(p));
            *finite &= ane_first_nonfinite(p->count * p->width, p->values) == p->count * p->width;
        }
    }
    return ANE_OK;
}

static void read_magnitudes(gauge *g) {
    for (ane_probes *p = g->probes; p < g->probes + ANE_PARTS; p++) {
        if (!p->x || p->term->kind == ANE_TERM_PERIODIC || p->term->kind == ANE_TERM_ENTROPY) {
            continue;
        }
        for (size_t entry = 0; entry < p->count * p->width; entry++) {
            double datum = p->values[entry];
            if (p->part == ANE_PART_FLUX) { /* only its variation counts */
                datum -= p->values[entry % p->width];
            }
            add_entry(p, entry, isfinite(datum) ? datum : 0, g->magnitudes);
        }
    }
}

static void add_changes(const ane_probes *p, double *changes) {
    for (size_t entry = 0; entry < p->count * p->width; entry++) {
        if (isfinite(p->values[entry])) {
            const bool finite = isfinite(p->moved[entry]);
            add_entry(p, entry, finite ? p->moved[entry] - p->values[entry] : INFINITY, changes);
        }
    }
}

/* Moves the outputs by their sizes, and from there each of their derivatives in turn, so that a
 * product such as u u_x responds too. */
static ane_status respond_in(ane_probes *p, const double *sizes, double *changes) {
    double base[ANE_MAX_OUTPUTS];
    for (size_t o = 0; o < p->outputs; o++) {
        base[o] = ane_probe_get(p, 0, o);
        for (size_t i = 0; i < p->count; i++) {
            ane_probe_set(p, i, o, base[o] + sizes[o]);
        }
    }
    ane_status status = ANE_OK;
    for (size_t v = p->outputs - 1; v < p->variable_count && status == ANE_OK; v++) {
        const double step = v < p->outputs ? 0 : ane_probe_unit(p, sizes, v);
        if (v < p->outputs || (step > 0 && isfinite(step))) {
            status = ane_probes_move(p, v, step, 0);
            double own[ANE_MAX_OUTPUTS] = {0};
            add_changes(p, own);
            for (size_t e = 0; e < p->term->equations; e++) {
                changes[e] = fmax(changes[e], own[e]);
            }
        }
    }
    for (size_t i = 0; i < p->count * p->outputs; i++) {
        p->states[0][i] = base[i % p->outputs];
    }
    return status;
}

/* Writes each equation's largest change; infinity if one is not finite. */
static ane_status respond(gauge *g, const double *sizes, double *changes) {
    ane_fill(ANE_MAX_OUTPUTS, changes, 0);
    for (ane_probes *p = g->probes; p < g->probes + ANE_PARTS; p++) {
        if (p->x) {
            ANE_TRY(respond_in(p, sizes, changes));
        }
    }
    return ANE_OK;
}

/* Writes the largest change of an equation with data, as a part of its magnitude, when one output
 * moves by 2^exponent. */
static ane_status response_to(gauge *g, size_t output, int exponent, double *response) {
    double sizes[ANE_MAX_OUTPUTS] = {0};
    double changes[ANE_MAX_OUTPUTS];
    sizes[output] = ldexp(1, exponent);
    ANE_TRY(respond(g, sizes, changes));
    *response = 0;
    for (size_t e = 0; e < ANE_MAX_OUTPUTS; e++) {
        if (g->magnitudes[e] > 0) {
            *response = fmax(*response, changes[e] / g->magnitudes[e]);
        }
    }
    return ANE_OK;
}

/* Writes the largest magnitude of an equation that stays as it is when all outputs move. */
static ane_status find_unmoved(gauge *g, int exponent, double *unmoved) {
    double sizes[ANE_MAX_OUTPUTS];
    double changes[ANE_MAX_OUTPUTS];
    ane_fill(ANE_MAX_OUTPUTS, sizes, ldexp(1, exponent));
    ANE_TRY(respond(g, sizes, changes));
    *unmoved = 0;
    for (size_t e = 0; e < ANE_MAX_OUTPUTS; e++) {
        if (changes[e] == 0) {
            *unmoved = fmax(*unmoved, g->magnitudes[e]);
        }
    }
    return ANE_OK;
}

static ane_status set_reach(gauge *g) {
    double unmoved = 0;
    g->reach = QUIET_EXPONENT;
    ANE_TRY(find_unmoved(g, 0, &unmoved));
    while (unmoved > 0) {
        ANE_TRY(find_unmoved(g, g->reach, &unmoved));
        const double most = fmin(log2(fmax(unmoved, 1)) + DEAF_EXPONENT, MOST_EXPONENT);
        if (unmoved == 0 || g->reach + STRIDE > most) {
            break;
        }
        g->reach += STRIDE;
    }
    return ANE_OK;
}

/* Exponents between which a move comes to suffice, or to give a value that is not finite. */
typedef struct {
    int low, high;
    double response; /* at high */
} bracket;

static ane_status bracket_below(gauge *g, size_t output, bracket *b, bool *found) {
    double response = b->response;
    while (response >= sufficient && b->low > -MOST_EXPONENT) {
        *b = (bracket){(int)fmax(2 * b->low - 3, -MOST_EXPONENT), b->low, response};
        ANE_TRY(response_to(g, output, b->low, &response));
    }
    *found = response < sufficient;
    return ANE_OK;
}

/* Goes no further than a linear response would need, and gives up where the response levels off. */
static ane_status bracket_above(gauge *g, size_t output, bracket *b, bool *found) {
    bool rising = true;
    while (rising && b->response < sufficient && b->high < MOST_EXPONENT) {
        const double before = b->response;
        const double most = before > 0 ? b->high + ceil(-log2(before)) : g->reach;
        b->low = b->high;
        const double stride = fmin(b->high + 3, STRIDE);
        b->high = (int)fmin(fmin(b->high + stride, most), MOST_EXPONENT);
        ANE_TRY(response_to(g, output, b->high, &b->response));
        rising = b->response > 0 ? b->response > 1.2 * before : b->high < g->reach;
    }
    *found = b->response >= sufficient;
    return ANE_OK;
}

/* The least power of 2 that suffices, or 0. */
static ane_status search(gauge *g, size_t output, double *scale) {
    bracket b = {0, 0, 0};
    bool found = false;
    ANE_TRY(response_to(g, output, 0, &b.response));
    if (b.response >= sufficient) {
        ANE_TRY(bracket_below(g, output, &b, &found));
    } else {
        ANE_TRY(bracket_above(g, output, &b, &found));
    }
    while (found && b.high - b.low > 1) {
        const int middle = b.low + (b.high - b.low) / 2;
        double response = 0;
        ANE_TRY(response_to(g, output, middle, &response));
        b = response >= sufficient ? (bracket){b.low, middle, response}
                                   : (bracket){middle, b.high, b.response};
    }
    *scale = found && isfinite(b.response) ? ldexp(1, b.high) : 0;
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
    if (fmax(inside, outside) > 32 * *scale) {
        *scale = fmax(inside, outside);
    }
    return ANE_OK;
}

/* Sets the outputs that have a scale to half of it, since another output may act only through a
 * product with them, and gives each equation the magnitude that they move it by. */
static ane_status pass_on(const ane_pilot *pilot, gauge *gauges) {
    const ane_loss *loss = pilot->loss;
    const double *scale = pilot->first.scale;
    ane_guess base = {0};
    bool finite = false;
    for (size_t o = 0; o < loss->outputs; o++) {
        base.level[o] = scale[o] / 2;
    }
    ANE_TRY(load_gauges(pilot, &base, gauges, &finite));
    for (size_t i = 0; i < loss->terms * loss->outputs; i++) {
        gauge *g = &gauges[i / loss->outputs];
        const size_t o = i % loss->outputs;
        double sizes[ANE_MAX_OUTPUTS] = {0};
        double changes[ANE_MAX_OUTPUTS] = {0};
        sizes[o] = scale[o];
        if (scale[o] > 0) {
            ANE_TRY(respond(g, sizes, changes));
        }
        for (size_t e = 0; e < ANE_MAX_OUTPUTS; e++) {
            g->magnitudes[e] = fmax(g->magnitudes[e], isfinite(changes[e]) ? changes[e] : 0);
        }
    }
    return ANE_OK;
}

static bool lacks_a_scale(const ane_pilot *pilot) {
    for (size_t o = 0; o < pilot->loss->outputs; o++) {
        if (pilot->first.scale[o] == 0) {
            return true;
        }
    }
    return false;
}

/* An output may be so large that the others' parts of an equation hide its first moves. */
static ane_status find_hidden_scales(ane_pilot *pilot, gauge *gauges) {
    const ane_loss *loss = pilot->loss;
    double *scale = pilot->first.scale;
    for (int reach = QUIET_EXPONENT + STRIDE; reach <= DEAF_EXPONENT && lacks_a_scale(pilot);
         reach += STRIDE) {
        ANE_TRY(pass_on(pilot, gauges));
        for (size_t t = 0; t < loss->terms; t++) {
            gauges[t].reach = reach;
        }
        for (size_t o = 0; o < loss->outputs; o++) {
            if (scale[o] == 0) {
                ANE_TRY(find_scale(loss, gauges, o, &scale[o]));
            }
        }
    }
    return ANE_OK;
}

static ane_status find_scales(ane_pilot *pilot, gauge *gauges) {
    const ane_loss *loss = pilot->loss;
    double *scale = pilot->first.scale;
    for (size_t t = 0; t < loss->terms; t++) {
        read_magnitudes(&gauges[t]);
        ANE_TRY(set_reach(&gauges[t]));
    }
    for (size_t pass = 0; pass < ane_min(loss->outputs, PASSES); pass++) {
        if (pass > 0) {
            ANE_TRY(pass_on(pilot, gauges));
        }
        for (size_t o = 0; o < loss->outputs; o++) {
            ANE_TRY(find_scale(loss, gauges, o, &scale[o]));
        }
    }
    ANE_TRY(find_hidden_scales(pilot, gauges));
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
    guess->level[output] = count > 0 ? guess->scale[output] * sum / count : 0;
    return ANE_OK;
}

/* Starts at the mean of the boundary data or else, for a residual such as log u, at the scales. */
static ane_status guess_with(ane_pilot *pilot, gauge *gauges) {
    const ane_loss *loss = pilot->loss;
    const ane_guess zero = {0};
    ane_guess *guess = &pilot->first;
    bool finite_at_zero = false;
    ANE_TRY(load_gauges(pilot, &zero, gauges, &finite_at_zero));
    ANE_TRY(find_scales(pilot, gauges));
    ANE_TRY(load_gauges(pilot, &zero, gauges, &finite_at_zero));
    for (size_t o = 0; o < loss->outputs; o++) {
        ANE_TRY(fit_level(loss, gauges, o, guess));
    }
    bool finite = false;
    ANE_TRY(load_gauges(pilot, guess, gauges, &finite));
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
    if (status == ANE_OK) {
        status = guess_with(pilot, gauges);
    }
    for (size_t i = 0; i < loss->terms * ANE_PARTS; i++) {
        ane_probes_free(&gauges[i / ANE_PARTS].probes[i % ANE_PARTS]);
    }
    free(gauges);
    return status;
}
