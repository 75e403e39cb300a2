#include "sampling/chords.h"

#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <string.h>

/* From one interval to the next. A wider ratio saves points, and makes their noise larger. */
static const double grading = 8;
/* Grading starts from no less than this part of a chord. */
static const double finest = 1e-11;

enum {
    D = ANE_MAX_RAMP_DIM,
    BATCH = 128,
    POLL_STRIDE = 8 * BATCH,
    MOST_HALVINGS = 40,
    MOST_LEVELS = 14, /* of grading, on one side of a ramp */
    MOST_CUTS = ANE_MOST_RAMPS * (2 * MOST_LEVELS + 1) + 2,
    PROBES = 3
};

/* One stratum's chord, along which t runs from 0 to 1. It is straight in the unit cube from which
 * the stratum is mapped. Its probes are its two ends and the stratum's point. */
typedef struct {
    size_t stratum;
    double share;
    double cube[PROBES * D], x[PROBES * D];
} chord;

typedef struct {
    const ane_quadrature *quadrature;
    const ane_network *network;
    size_t dim;
    ane_random *random;
    ane_watch *watch;
    ane_ramp_finder finder;
    chord chords[BATCH];
    ane_crossing crossings[BATCH];

    ane_rule *rule;
    size_t **strata;
    size_t capacities[3]; /* of the rule's points, its weights and the strata */
} drawing;

/* Writes the probes in the unit cube. */
static void draw_chord(size_t dim, ane_random *random, double *cube) {
    double *direction = cube + dim;
    double *point = cube + 2 * dim;
    double back = INFINITY;
    double ahead = INFINITY;
    for (size_t k = 0; k < dim; k++) {
        point[k] = ane_random_uniform(random);
        direction[k] = ane_random_uniform(random) - 0.5;
        direction[k] = direction[k] == 0 ? 0.5 : direction[k];
        const double to_zero = -point[k] / direction[k];
        const double to_one = (1 - point[k]) / direction[k];
        back = fmin(back, -fmin(to_zero, to_one));
        ahead = fmin(ahead, fmax(to_zero, to_one));
    }
    for (size_t k = 0; k < dim; k++) {
        cube[k] = ane_clamp(point[k] - back * direction[k], 0, 1);
        cube[dim + k] = ane_clamp(point[k] + ahead * direction[k], 0, 1);
    }
}

static void locate(const drawing *d, const chord *c, double t, double *x) {
    double cube[D];
    for (size_t k = 0; k < d->dim; k++) {
        cube[k] = ane_clamp(c->cube[k] + t * (c->cube[d->dim + k] - c->cube[k]), 0, 1);
    }
    (void)ane_mesh_sample(d->quadrature->mesh, ANE_INTERIOR, d->quadrature->strata[c->stratum], 1,
                          cube, x, NULL);
    ane_watch_charge(d->watch, ANE_STRATUM_WORK);
}

/* Ramps are found on the straight segment between a chord's ends, but in a simplex the chord is
 * curved. This moves a ramp to where the chord meets its plane, by bisection. */
static ane_status follow_curve(const drawing *d, const chord *c, const ane_crossing *crossing,
                               ane_ramp *ramp) {
    const size_t dim = d->dim;
    double normal[D];
    ANE_TRY(ane_ramp_normal(d->network, crossing, ramp, d->watch, normal));
    const double start = ane_dot(dim, normal, crossing->ends[0]);
    const double slope = ane_dot(dim, normal, crossing->ends[1]) - start;
    const double straight = ramp->middle;
    double low = 0;
    double high = 1;
    for (size_t halving = 0; halving < MOST_HALVINGS; halving++) {
        double x[D];
        locate(d, c, ramp->middle, x);
        ane_frame_to_scaled(&d->network->frame, x, x);
        const double beyond = (ane_dot(dim, normal, x) - start) / slope - straight;
        if (!(fabs(beyond) > ramp->width / 8)) {
            break;
        }
        if (beyond > 0) {
            high = ramp->middle;
        } else {
            low = ramp->middle;
        }
        ramp->middle = (low + high) / 2;
    }
    return ANE_OK;
}

static ane_status append(drawing *d, size_t stratum, const double *x, double weight) {
    ane_rule *rule = d->rule;
    const size_t count = rule->count + 1;
    double *points = ane_reserve(rule->x, &d->capacities[0], count * d->dim, sizeof(double));
    rule->x = points ? points : rule->x;
    double *weights = ane_reserve(rule->weights, &d->capacities[1], count, sizeof(double));
    rule->weights = weights ? weights : rule->weights;
    size_t *strata = ane_reserve(*d->strata, &d->capacities[2], count, sizeof(size_t));
    *d->strata = strata ? strata : *d->strata;
    if (!points || !weights || !strata) {
        return ANE_ERR_MEMORY;
    }
    memcpy(points + rule->count * d->dim, x, d->dim * sizeof(double));
    weights[rule->count] = weight;
    strata[rule->count++] = stratum;
    return ANE_OK;
}

/* Cuts at a ramp's middle m, and at m +- (w / 2) grading^k for its width w, up to half way to the
 * next ramp or the chord's end. Returns their count. */
static size_t list_cuts(const ane_crossing *crossing, const ane_ramp *ramp, double *cuts) {
    double before = ramp->middle;
    double after = 1 - ramp->middle;
    for (size_t r = 0; r < crossing->count; r++) {
        const double offset = crossing->ramps[r].middle - ramp->middle;
        if (offset > 0) {
            after = fmin(after, offset);
        } else if (offset < 0) {
            before = fmin(before, -offset);
        }
    }
    size_t count = 0;
    cuts[count++] = ramp->middle;
    double reach = fmax(ramp->width, finest) / 2;
    for (size_t level = 0; level < MOST_LEVELS; level++) {
        if (2 * reach < before) {
            cuts[count++] = ramp->middle - reach;
        }
        if (2 * reach < after) {
            cuts[count++] = ramp->middle + reach;
        }
        reach *= grading;
    }
    return count;
}

static int ascending(const void *a, const void *b) {
    const double x = *(const double *)a;
    const double y = *(const double *)b;
    return (x > y) - (x < y);
}

static ane_status append_graded(drawing *d, const chord *c, ane_crossing *crossing) {
    for (size_t r = 0; r < crossing->count && !ane_mesh_is_box(d->quadrature->mesh); r++) {
        ANE_TRY(follow_curve(d, c, crossing, &crossing->ramps[r]));
    }
    double cuts[MOST_CUTS] = {0, 1};
    size_t count = 2;
    for (size_t r = 0; r < crossing->count; r++) {
        count += list_cuts(crossing, &crossing->ramps[r], cuts + count);
    }
    qsort(cuts, count, sizeof *cuts, ascending);
    for (size_t i = 0; i + 1 < count; i++) {
        const double length = cuts[i + 1] - cuts[i];
        if (length > 0) {
            double x[D];
            locate(d, c, cuts[i] + length * ane_random_uniform(d->random), x);
            ANE_TRY(append(d, c->stratum, x, c->share * length));
        }
    }
    return ANE_OK;
}

static ane_status draw_batch(drawing *d, size_t first, size_t count) {
    const ane_quadrature *quadrature = d->quadrature;
    for (size_t i = 0; i < count; i++) {
        chord *c = &d->chords[i];
        c->stratum = first + i;
        draw_chord(d->dim, d->random, c->cube);
        c->share = ane_mesh_sample(quadrature->mesh, ANE_INTERIOR, quadrature->strata[c->stratum],
                                   PROBES, c->cube, c->x, NULL);
        ane_frame_to_scaled(&d->network->frame, c->x, d->crossings[i].ends[0]);
        ane_frame_to_scaled(&d->network->frame, c->x + d->dim, d->crossings[i].ends[1]);
    }
    ane_watch_charge(d->watch, (double)count * ANE_STRATUM_WORK);
    ANE_TRY(ane_find_ramps(&d->finder, count, d->crossings, d->watch));
    for (size_t i = 0; i < count; i++) {
        const chord *c = &d->chords[i];
        if (d->crossings[i].count > 0) {
            ANE_TRY(append_graded(d, c, &d->crossings[i]));
        } else {
            ANE_TRY(append(d, c->stratum, c->x + 2 * d->dim, c->share));
        }
    }
    if (first % POLL_STRIDE == 0) {
        return ane_watch_poll(d->watch);
    }
    return ANE_OK;
}

ane_status ane_draw_across_ramps(const ane_quadrature *quadrature, const ane_network *network,
                                 double error, ane_random *random, ane_watch *watch, ane_rule *rule,
                                 size_t **strata) {
    *rule = (ane_rule){0};
    *strata = NULL;
    drawing *d = ANE_NEW(drawing, 1);
    if (!d) {
        return ANE_ERR_MEMORY;
    }
    d->quadrature = quadrature;
    d->network = network;
    d->dim = network->frame.dim;
    d->random = random;
    d->watch = watch;
    d->rule = rule;
    d->strata = strata;
    ane_status status = ane_ramp_finder_init(&d->finder, network, error);
    for (size_t first = 0; status == ANE_OK && first < quadrature->count; first += BATCH) {
        status = draw_batch(d, first, ane_min(BATCH, quadrature->count - first));
    }
    ane_ramp_finder_free(&d->finder);
    free(d);
    return status;
}
