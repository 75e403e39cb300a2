/* Posing a problem to the library, and measuring an answer. */
#include "problems.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

const problem *problem_named(const char *name) {
    const problem *lists[] = {published_problems, varied_problems,        custom_problems,
                              smooth_problems,    steady_problems,        treacherous_problems,
                              assorted_problems,  assorted_systems,       time_ode_problems,
                              time_pde_problems,  time_assorted_problems, first_order_problems};
    for (size_t l = 0; l < sizeof lists / sizeof(const problem *); l++) {
        for (const problem *p = lists[l]; p->name; p++) {
            if (strcmp(p->name, name) == 0) {
                return p;
            }
        }
    }
    return NULL;
}

/* Knuth's 64-bit linear congruential generator, which the library does not use. */
static double uniform(uint64_t *state) {
    *state = *state * 6364136223846793005U + 1442695040888963407U;
    return (double)(*state >> 11U) * 0x1p-53;
}

void problem_point(const problem *p, uint64_t *state, double *x) {
    do {
        for (size_t k = 0; k < p->dim; k++) {
            x[k] = p->lower[k] + (p->upper[k] - p->lower[k]) * uniform(state);
        }
    } while (p->contains && !p->contains(x));
}

static int tabulate(scalar_fn field, size_t count, size_t dim, const double *x, double *out) {
    for (size_t i = 0; i < count; i++) {
        out[i] = field(x + i * dim);
    }
    return 0;
}

static int call_exact(size_t count, size_t dim, const double *x, double *out, void *user) {
    return tabulate(((const problem *)user)->exact, count, dim, x, out);
}

static int call_gamma(size_t count, size_t dim, const double *x, double *out, void *user) {
    return tabulate(((const problem *)user)->gamma, count, dim, x, out);
}

static int call_f(size_t count, size_t dim, const double *x, double *out, void *user) {
    return tabulate(((const problem *)user)->f, count, dim, x, out);
}

static int call_beta(size_t count, size_t dim, const double *x, double *out, void *user) {
    for (size_t i = 0; i < count; i++) {
        ((const problem *)user)->beta(x + i * dim, out + i * dim);
    }
    return 0;
}

static ane_status samples_loss(const problem *p, ane_loss **out) {
    double *x = malloc(p->samples * (p->dim + 1) * sizeof *x);
    if (!x) {
        return ANE_ERR_MEMORY;
    }
    double *values = x + p->samples * p->dim;
    uint64_t state = 20260101;
    for (size_t i = 0; i < p->samples; i++) {
        problem_point(p, &state, x + i * p->dim);
        values[i] = p->exact(x + i * p->dim);
    }
    const ane_status status = ane_loss_create_samples(p->dim, p->samples, x, values, NULL, out);
    free(x);
    return status;
}

static ane_status loss_on(const problem *p, const ane_mesh *mesh, ane_loss **out) {
    const union {
        const problem *readonly;
        void *user;
    } data = {p};
    if (p->terms) {
        const ane_status status = ane_loss_create_custom(mesh, p->outputs, out);
        return status == ANE_OK ? p->terms(*out, data.user) : status;
    }
    if (p->beta) {
        return ane_loss_create_advection(mesh, call_beta, p->gamma ? call_gamma : NULL,
                                         p->f ? call_f : NULL, call_exact, data.user, out);
    }
    return ane_loss_create_function(mesh, call_exact, data.user, out);
}

ane_status problem_loss(const problem *p, size_t cells, ane_loss **out) {
    if (p->samples > 0) {
        return samples_loss(p, out);
    }
    const size_t counts[] = {cells, cells, cells};
    ane_mesh *mesh = NULL;
    ane_status status =
        p->mesh ? p->mesh(&mesh)
                : ane_mesh_create_box(p->dim, p->lower, p->upper, cells ? counts : NULL, &mesh);
    if (status == ANE_OK) {
        status = loss_on(p, mesh, out);
    }
    ane_mesh_destroy(mesh);
    return status;
}

/* The error is integrated over cells of the bounding box. A cell in which the solution or the
 * network is far from affine is halved, down to a least size. Then one random chord of it is halved
 * in the same way. Each piece that is left counts one random point. So the sum is unbiased, and it
 * resolves slivers of any width along jumps, and small spots at their corners. */

enum {
    MOST_PROBED_DIM = 3,
    MOST_PROBES = 10,
    MOST_HALVINGS = 40,
    MOST_CHORD_HALVINGS = 26,
    MOST_CHORD_READINGS = 2000, /* a network's rounding can make every piece seem rough */
    MOST_PASSES = 25,
    HOLDERS = 100 /* cells that must share the error, which is then right to about 5% */
};

static const double affine = 0.01; /* a gap from an affine function, as a part of the range */

/* The network's value and the solution's; both are 0 outside the domain. */
typedef struct {
    double of[2];
} reading;

/* In the unit cube. As a chord, it runs from start to start + size. */
typedef struct {
    double start[8], size[8];
    unsigned depth;
} cell;

typedef struct {
    const problem *p;
    const ane_network *network;
    uint64_t state;
    bool failed;
    size_t readings, most_readings;
    double low[2], high[2];
    long double error, norm; /* squared */
    long double fourth;      /* error^2 / fourth is about how many cells hold the error */
    double heavy;            /* a rough cell with more of the squared error is halved; 0 for none */
} survey;

/* parts is [count][dim], in the cell's own unit cube. */
static void read_at(survey *s, const cell *c, size_t count, const double *parts, reading *out) {
    const problem *p = s->p;
    for (size_t i = 0; i < count; i++) {
        double at[8];
        double values[MOST_OUTPUTS] = {0};
        for (size_t k = 0; k < p->dim; k++) {
            const double u = c->start[k] + parts[i * p->dim + k] * c->size[k];
            at[k] = p->lower[k] + (p->upper[k] - p->lower[k]) * u;
        }
        out[i] = (reading){{0, 0}};
        if (p->contains && !p->contains(at)) {
            continue;
        }
        s->failed |= ane_network_evaluate(s->network, 1, at, values) != ANE_OK;
        out[i] = (reading){{values[0], p->exact(at)}};
        for (size_t k = 0; k < 2; k++) {
            s->low[k] = out[i].of[k] < s->low[k] ? out[i].of[k] : s->low[k];
            s->high[k] = out[i].of[k] > s->high[k] ? out[i].of[k] : s->high[k];
        }
    }
    s->readings += count;
}

static reading read_along(survey *s, const cell *chord, double t) {
    const double parts[8] = {t, t, t, t, t, t, t, t};
    reading r;
    read_at(s, chord, 1, parts, &r);
    return r;
}

static bool is_straight(const survey *s, reading first, reading middle, reading last) {
    const double low = fmin(s->low[0], s->low[1]);
    const double high = fmax(s->high[0], s->high[1]);
    const double rounding = 1e-6 * fmax(fabs(low), fabs(high));
    for (size_t k = 0; k < 2; k++) {
        const double gap = fabs((first.of[k] + last.of[k]) / 2 - middle.of[k]);
        if (gap > affine * fmax(high - low, 0) + rounding) {
            return false;
        }
    }
    return true;
}

/* Along all its diagonals. */
static bool is_affine(survey *s, const cell *c) {
    const size_t dim = s->p->dim;
    const size_t corners = (size_t)1 << dim;
    double parts[MOST_PROBES * MOST_PROBED_DIM] = {0};
    for (size_t i = 0; i <= corners; i++) {
        for (size_t k = 0; k < dim; k++) {
            parts[i * dim + k] = i < corners ? (double)(i >> k & 1U) : 0.5;
        }
    }
    reading r[MOST_PROBES];
    read_at(s, c, corners + 1, parts, r);
    bool straight = true;
    for (size_t i = 0; i < corners / 2; i++) {
        straight = straight && is_straight(s, r[i], r[corners], r[corners - 1 - i]);
    }
    return straight;
}

static void count(survey *s, reading r, double weight) {
    const long double error = r.of[0] - r.of[1];
    s->error += weight * error * error;
    s->norm += (long double)weight * r.of[1] * r.of[1];
}

/* Through a random point, in a random direction. Given the chord, that point is uniform on it. */
static cell random_chord(survey *s, const cell *c) {
    cell chord = {0};
    double back = INFINITY;
    double ahead = INFINITY;
    for (size_t k = 0; k < s->p->dim; k++) {
        const double u = chord.start[k] = uniform(&s->state);
        const double d = chord.size[k] = uniform(&s->state) - 0.5 + 0x1p-55;
        back = fmin(back, fmax(u / d, (u - 1) / d));
        ahead = fmin(ahead, fmax(-u / d, (1 - u) / d));
    }
    for (size_t k = 0; k < s->p->dim; k++) {
        chord.start[k] = c->start[k] + c->size[k] * (chord.start[k] - back * chord.size[k]);
        chord.size[k] *= c->size[k] * (back + ahead);
    }
    return chord;
}

static void count_chord(survey *s, const cell *chord, double weight) {
    struct {
        double t;
        reading at;
    } ends[MOST_CHORD_HALVINGS + 1] = {{1, read_along(s, chord, 1)}};
    reading first = read_along(s, chord, 0);
    double t = 0;
    const size_t last = s->readings + MOST_CHORD_READINGS;
    for (size_t height = 1; height > 0;) {
        const double length = ends[height - 1].t - t;
        const reading middle = read_along(s, chord, t + length / 2);
        if (length > ldexp(1, -MOST_CHORD_HALVINGS) && s->readings < last &&
            !is_straight(s, first, middle, ends[height - 1].at)) {
            ends[height].t = t + length / 2;
            ends[height++].at = middle;
        } else {
            count(s, read_along(s, chord, t + length * uniform(&s->state)), weight * length);
            t = ends[--height].t;
            first = ends[height].at;
        }
    }
}

static void count_cell(survey *s, const cell *c, bool rough) {
    const long double before = s->error;
    const double weight = ldexp(1, -(int)c->depth);
    if (rough) {
        const cell chord = random_chord(s, c);
        count_chord(s, &chord, weight);
    } else {
        double parts[8] = {0};
        for (size_t k = 0; k < s->p->dim; k++) {
            parts[k] = uniform(&s->state);
        }
        reading r;
        read_at(s, c, 1, parts, &r);
        count(s, r, weight);
    }
    s->fourth += (s->error - before) * (s->error - before);
}

/* Judged on a chord that does not count, so that the sum stays unbiased. */
static bool is_heavy(survey *s, const cell *c) {
    if (s->heavy == 0 || c->depth == MOST_HALVINGS || s->readings > s->most_readings) {
        return false;
    }
    survey pilot = *s;
    pilot.error = 0;
    count_cell(&pilot, c, true);
    s->state = pilot.state;
    s->readings = pilot.readings;
    return pilot.error > s->heavy;
}

/* Halves all cells to the first depth, and rough ones to the second or until they are light, along
 * each axis in turn. */
static void survey_box(survey *s, unsigned even, unsigned deepest) {
    const size_t dim = s->p->dim;
    cell stack[MOST_HALVINGS + 1] = {{.size = {1, 1, 1, 1, 1, 1, 1, 1}}};
    for (size_t height = 1; height > 0 && !s->failed;) {
        cell c = stack[--height];
        const bool rough = c.depth >= even && dim <= MOST_PROBED_DIM && !is_affine(s, &c);
        if (rough ? c.depth >= deepest && !is_heavy(s, &c) : c.depth >= even) {
            count_cell(s, &c, rough);
            continue;
        }
        const size_t axis = c.depth++ % dim;
        c.size[axis] /= 2;
        stack[height++] = c;
        c.start[axis] += c.size[axis];
        stack[height++] = c;
    }
}

static bool is_noisy(const survey *s) {
    return !s->failed && s->error * s->error < HOLDERS * s->fourth;
}

accuracy problem_accuracy(const problem *p, const ane_network *network, size_t points) {
    survey s = {p, network, 987654321, .low = {INFINITY, INFINITY}, .high = {-INFINITY, -INFINITY}};
    s.failed = p->dim == 0 || ane_network_outputs(network) > MOST_OUTPUTS;
    /* A probed cell takes several readings, and a chord across a jump about a hundred. */
    double cells = (double)points;
    if (p->dim <= MOST_PROBED_DIM) {
        cells = fmin(cells / 8, 100000);
    }
    const double chords = fmin((double)points / 32, 8192);
    const unsigned even = (unsigned)fmin(ceil(log2(cells + 1)), MOST_HALVINGS);
    unsigned deepest = even;
    if (p->dim > 1) {
        deepest = (unsigned)fmax(even, log2(chords + 1) * (double)p->dim / (double)(p->dim - 1));
    }
    survey_box(&s, even, deepest);
    if (is_noisy(&s)) { /* the error may sit at a corner of a jump */
        s.most_readings = MOST_PASSES * points;
        s.heavy = (double)s.error / HOLDERS / 10;
        s.error = s.norm = s.fourth = 0;
        do {
            survey_box(&s, even, deepest);
        } while (s.readings < s.most_readings && is_noisy(&s));
    }
    if (s.failed) {
        return (accuracy){NAN, NAN};
    }
    const double beyond = fmax(s.high[0] - s.high[1], s.low[1] - s.low[0]);
    return (accuracy){(double)sqrtl(s.error / s.norm), fmax(0, beyond) / (s.high[1] - s.low[1])};
}

double problem_error(const problem *p, const ane_network *network) {
    return problem_accuracy(p, network, 400000).error;
}
