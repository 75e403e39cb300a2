/* Dormand-Prince 5(4) with step control, on many characteristics at once so that callbacks get
 * batches. Each lane asks for one point at a time, and never for one outside the domain. */
#include "loss/advection/characteristics.h"

#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <float.h>
#include <string.h>

enum { LANES = 128, STAGES = 7, PATIENCE = 200, MOST_ATTEMPTS = 40000 };

/* What one stage of one lane costs beside its callbacks, in the watch's units. */
enum { STAGE_WORK = 400 };

static const double tableau[STAGES][STAGES - 1] = {
    {0},
    {1.0 / 5},
    {3.0 / 40, 9.0 / 40},
    {44.0 / 45, -56.0 / 15, 32.0 / 9},
    {19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729},
    {9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656},
    {35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84}};
static const double nodes[STAGES] = {0, 0.2, 0.3, 0.8, 8.0 / 9, 1, 1};
static const double error_weights[STAGES] = {
    71.0 / 57600, 0, -71.0 / 16695, 71.0 / 1920, -17253.0 / 339200, 22.0 / 525, -1.0 / 40};

static const double negligible_decay = 1e-9;
static const double runaway_decay = 1e100;
/* A lane that covers less than this in PATIENCE attempts is caught where the flow starts. */
static const double least_progress = 1e-4;

/* A state is a position, then the decay, then the source. */
typedef struct {
    size_t segment;
    size_t stage; /* whose slope is asked for, at `trial` */
    size_t attempts;
    double remaining, step, milestone;
    bool rejected;
    double *state, *trial, *slopes;
} lane;

typedef struct {
    const ane_mesh *mesh;
    const ane_frame *frame;
    size_t dim, width;
    ane_tracing tracing;
    double landing; /* within this of the boundary, a straight step ends the segment */
    ane_segments *segments;
} tracer;

static void finish(const tracer *t, const lane *l, ane_end end) {
    memcpy(t->segments->y + l->segment * t->dim, l->state, t->dim * sizeof(double));
    t->segments->decay[l->segment] = end == ANE_END_DECAYED ? 0 : l->state[t->dim];
    t->segments->source[l->segment] = l->state[t->dim + 1];
    t->segments->end[l->segment] = (unsigned char)end;
}

/* Sets the trial state of the lane's stage, and returns how much of the way there is inside. */
static double aim(const tracer *t, const lane *l) {
    for (size_t k = 0; k < t->width; k++) {
        double slope = 0;
        for (size_t s = 0; s < l->stage; s++) {
            slope += tableau[l->stage][s] * l->slopes[s * t->width + k];
        }
        l->trial[k] = l->state[k] + l->step * slope;
    }
    return ane_mesh_walk(t->mesh, l->state, l->trial, l->trial);
}

static bool gives_up(const tracer *t, lane *l) {
    if (++l->attempts % PATIENCE == 0) {
        if (l->milestone - l->remaining < least_progress || l->attempts > MOST_ATTEMPTS) {
            return true;
        }
        l->milestone = l->remaining;
    }
    return l->remaining <= 0 || l->state[t->dim] > runaway_decay;
}

/* Begins a step from the lane's state and first slope. Returns false if the segment has ended. */
static bool begin_step(const tracer *t, lane *l) {
    const bool decayed = l->state[t->dim] < negligible_decay;
    if (decayed || gives_up(t, l)) {
        finish(t, l, decayed ? ANE_END_DECAYED : ANE_END_INSIDE);
        return false;
    }
    l->step = ane_clamp(l->step, 0, l->remaining);
    const double probe = l->step + t->landing;
    for (size_t k = 0; k < t->dim; k++) {
        l->trial[k] = l->state[k] + probe * l->slopes[k];
    }
    const double inside = ane_mesh_walk(t->mesh, l->state, l->trial, l->trial);
    if (inside < 1 && inside * probe <= t->landing) {
        memcpy(l->state, l->trial, t->dim * sizeof(double));
        for (size_t k = t->dim; k < t->width; k++) {
            l->state[k] += inside * probe * l->slopes[k];
        }
        finish(t, l, ANE_END_INFLOW);
        return false;
    }
    if (inside < 1) {
        l->step = ane_clamp(inside * probe - t->landing / 2, 0, l->step);
    }
    l->stage = 1;
    (void)aim(t, l);
    return true;
}

/* The step's error over what is allowed. */
static double step_error(const tracer *t, const lane *l) {
    double largest = 0;
    for (size_t k = 0; k < t->width; k++) {
        double error = 0;
        for (size_t s = 0; s < STAGES; s++) {
            error += error_weights[s] * l->slopes[s * t->width + k];
        }
        double unit = k < t->dim ? t->frame->radius[k] : fmax(1, l->state[k]);
        if (k == t->dim + 1) {
            unit =
                t->tracing.value_scale > 0 ? t->tracing.value_scale + fabs(l->trial[k]) : DBL_MAX;
        }
        error = fabs(error / unit);
        largest = error > largest ? error : largest;
    }
    return largest * l->step / t->tracing.tolerance;
}

/* A curved step may leave the domain between its stages. It lies within the triangle of its two
 * ends and the middle of its first tangent, and two of those sides are known to be inside. */
static bool may_graze(const tracer *t, const lane *l) {
    double apex[ANE_MAX_DIM];
    double bulge = 0;
    for (size_t k = 0; k < t->dim; k++) {
        apex[k] = l->state[k] + l->step / 2 * l->slopes[k];
        const double offset = fabs((apex[k] - l->state[k]) + (apex[k] - l->trial[k]));
        bulge += offset / t->frame->radius[k];
    }
    return bulge > 40 * t->tracing.tolerance && ane_mesh_walk(t->mesh, apex, l->trial, apex) < 1;
}

static bool end_step(const tracer *t, lane *l) {
    const double error = step_error(t, l);
    const double factor = error > 1e-4 ? ane_clamp(0.8 * pow(error, -0.2), 0.1, 5) : 5;
    if (l->step > t->tracing.tolerance && (error > 1 || may_graze(t, l))) {
        l->step *= fmin(factor, 0.5);
        l->rejected = true;
        return begin_step(t, l);
    }
    memcpy(l->state, l->trial, t->width * sizeof(double));
    memcpy(l->slopes, l->slopes + (STAGES - 1) * t->width, t->width * sizeof(double));
    l->remaining -= l->step;
    l->step = ane_clamp(l->step * (l->rejected ? fmin(factor, 1) : factor), t->tracing.tolerance,
                        t->tracing.max_step);
    l->rejected = false;
    return begin_step(t, l);
}

/* Takes in the coefficients at the lane's trial point. Returns false if the segment has ended. */
static bool advance(const tracer *t, lane *l, const double *beta, double gamma, double f) {
    const double rate = ane_scaled_length(t->frame, beta) + fabs(gamma);
    const double inverse = rate > DBL_MIN ? 1 / rate : 0;
    if (l->stage == 0 && inverse == 0) {
        return false;
    }
    double *slope = l->slopes + l->stage * t->width;
    for (size_t k = 0; k < t->dim; k++) {
        slope[k] = -beta[k] * inverse;
    }
    slope[t->dim] = -gamma * inverse * l->trial[t->dim];
    slope[t->dim + 1] = f * inverse * l->trial[t->dim];
    if (l->stage == 0) {
        return begin_step(t, l);
    }
    if (l->stage == STAGES - 1) {
        return end_step(t, l);
    }
    l->stage++;
    const double inside = aim(t, l);
    if (inside < 1 && l->step > t->landing / 4) {
        /* Stop as far short of the boundary as this stage went past it. */
        l->step *= ane_clamp(nodes[l->stage] * (2 * inside - 1), 0.2, 1 - 1e-9);
        return begin_step(t, l);
    }
    return true;
}

static void launch(const tracer *t, lane *l, size_t segment, double length) {
    const ane_segments *segments = t->segments;
    /* First steps differ, so that no thin feature escapes all lanes alike. */
    const double stagger = 0.5 + 0x1p-65 * (double)ane_mix(segment);
    *l = (lane){.segment = segment,
                .remaining = length,
                .step = stagger * t->tracing.max_step,
                .milestone = length,
                .state = l->state,
                .trial = l->trial,
                .slopes = l->slopes};
    memcpy(l->state, segments->y + segment * t->dim, t->dim * sizeof(double));
    l->state[t->dim] = segments->decay[segment];
    l->state[t->dim + 1] = segments->source[segment];
    memcpy(l->trial, l->state, t->width * sizeof(double));
}

/* Moves every lane on by one stage, and gathers those that go on at the front. */
static ane_status advance_all(const ane_loss *loss, const tracer *t, lane *lanes, size_t *active,
                              double *work, ane_watch *watch) {
    const size_t dim = t->dim;
    const size_t count = *active;
    const ane_coefficients at = {work + count * dim, work + 2 * count * dim,
                                 work + count * (2 * dim + 1)};
    for (size_t i = 0; i < count; i++) {
        for (size_t k = 0; k < dim; k++) {
            work[i * dim + k] = lanes[i].trial[k];
        }
    }
    ANE_TRY(ane_advection_coefficients(loss, count, work, watch, at));
    ane_watch_charge(watch, (double)count * STAGE_WORK);
    for (size_t i = count; i-- > 0;) {
        if (!advance(t, &lanes[i], at.beta + i * dim, at.gamma[i], at.f[i])) {
            const lane ended = lanes[i];
            lanes[i] = lanes[--*active];
            lanes[*active] = ended;
        }
    }
    return ANE_OK;
}

static tracer make_tracer(const ane_mesh *mesh, const ane_tracing *tracing,
                          ane_segments *segments) {
    const ane_frame *frame = ane_mesh_frame(mesh);
    tracer t = {mesh, frame, frame->dim, frame->dim + 2, *tracing, 0, segments};
    /* Far from the origin, coordinates resolve less. */
    for (size_t k = 0; k < t.dim; k++) {
        const double resolution = DBL_EPSILON * (1 + fabs(frame->centre[k]) / frame->radius[k]);
        t.tracing.tolerance = fmax(t.tracing.tolerance, 16 * resolution);
    }
    t.landing = fmax(t.tracing.tolerance, 1e-7);
    return t;
}

ane_status ane_segments_extend(const ane_loss *loss, const ane_tracing *tracing,
                               const double *lengths, double length, ane_watch *watch,
                               ane_segments *segments) {
    const tracer t = make_tracer(loss->mesh, tracing, segments);
    const size_t lane_size = (STAGES + 2) * t.width;
    double *memory = ANE_NEW(double, LANES *(lane_size + 2 * t.width));
    if (!memory) {
        return ANE_ERR_MEMORY;
    }
    lane lanes[LANES];
    for (size_t i = 0; i < LANES; i++) {
        double *own = memory + i * lane_size;
        lanes[i] = (lane){.state = own, .trial = own + t.width, .slopes = own + 2 * t.width};
    }
    ane_status status = ANE_OK;
    size_t active = 0;
    for (size_t next = 0; status == ANE_OK && (active > 0 || next < segments->count);) {
        for (; active < LANES && next < segments->count; next++) {
            if (segments->end[next] == ANE_END_INSIDE) {
                launch(&t, &lanes[active++], next, lengths ? lengths[next] : length);
            }
        }
        status = advance_all(loss, &t, lanes, &active, memory + LANES * lane_size, watch);
    }
    free(memory);
    return status;
}

ane_status ane_segments_anchor(const ane_loss *loss, ane_watch *watch, ane_segments *segments) {
    const ane_advection *pde = loss->data;
    const size_t dim = ane_mesh_dim(loss->mesh);
    double *feet = ANE_NEW(double, segments->count *(dim + 1));
    if (!feet) {
        return ANE_ERR_MEMORY;
    }
    size_t count = 0;
    for (size_t i = 0; i < segments->count; i++) {
        if (segments->end[i] == ANE_END_INFLOW) {
            memcpy(feet + dim * count++, segments->y + i * dim, dim * sizeof(double));
        }
    }
    double *g = feet + count * dim;
    const ane_status status = ane_field_call("g", pde->g, pde->user, count, dim, feet, 1, g, watch);
    for (size_t i = 0; status == ANE_OK && i < segments->count; i++) {
        if (segments->end[i] == ANE_END_INFLOW) {
            segments->source[i] += segments->decay[i] * *g++;
            segments->decay[i] = 0;
        }
    }
    free(feet);
    return status;
}

ane_status ane_segments_start(size_t dim, size_t count, const double *x, ane_segments *out) {
    *out = (ane_segments){count, ane_clone(x, count * dim, sizeof(double)), ANE_NEW(double, count),
                          ANE_NEW(double, count), ANE_NEW(unsigned char, count)};
    if (!out->y || !out->decay || !out->source || !out->end) {
        return ANE_ERR_MEMORY;
    }
    ane_fill(count, out->decay, 1);
    return ANE_OK;
}

ane_status ane_segments_copy(size_t dim, const ane_segments *segments, ane_segments *out) {
    ANE_TRY(ane_segments_start(dim, segments->count, segments->y, out));
    memcpy(out->decay, segments->decay, out->count * sizeof(double));
    memcpy(out->source, segments->source, out->count * sizeof(double));
    memcpy(out->end, segments->end, out->count);
    return ANE_OK;
}

void ane_segments_free(ane_segments *segments) {
    free(segments->y);
    free(segments->decay);
    free(segments->source);
    free(segments->end);
    *segments = (ane_segments){0};
}
