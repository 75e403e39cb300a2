/* If no neuron of the earlier layers changes sign between a and b, a neuron's sum z is linear
 * there, and has its kink at a + (b - a) z(a) / (z(a) - z(b)). Stretches are split at such kinks
 * until the network is linear on each. A tile holds the low ends of some stretches, and then their
 * high ends.
 *
 * Under a power of ReLU that place is only near the kink, and further splits close in on it. A tanh
 * or sine neuron has no kink, and a stretch is halved while one swings widely on it. */
#include "sampling/ramps.h"

#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

/* A sliver that single points miss covers far less than a hundredth of the domain. So it matters
 * only beside a rise of many times the error, or of a good part of the scaled values. */
static const double rise_per_error = 20;
static const double notable_rise = 0.05;
/* Single points see enough of a ramp that takes up more than this part of a segment. */
static const double widest_ramp = 1.0 / 16;
/* A kink that is nearer to a stretch's end than this, in scaled units, is that end, but for
 * rounding. */
static const double resolution = 1e-13;
/* Half the range of tanh and sine, so that a ramp falls into two or three stretches. */
static const double most_swing = 1;

enum {
    LANES = ANE_TILE / 2,
    MOST_KINKS = 64 /* on a segment; bounds the work for a large network */
};

struct ane_stretch {
    size_t crossing;
    double low, high;
};

/* The stretches in a tile. */
typedef struct {
    size_t count;
    ane_stretch stretches[LANES];
    double margins[LANES]; /* the resolution, as a part of each */
    double kinks[LANES];   /* as a part of each; 0 while none is known */
} lanes;

ane_status ane_ramp_finder_init(ane_ramp_finder *finder, const ane_network *network, double error) {
    const ane_shape *shape = &network->shape;
    size_t widest = 0;
    for (size_t l = 1; l <= shape->depth; l++) {
        widest = ane_max(widest, shape->size[l]);
    }
    finder->network = network;
    finder->least_rise = fmin(rise_per_error * error, notable_rise);
    ane_tile_init(&finder->tile, ane_kernels_chosen(), shape, ANE_PASS_FORWARD, 1, &finder->arena);
    finder->sums = ANE_TAKE(&finder->arena, double, (widest * ANE_TILE));
    return finder->arena.status;
}

void ane_ramp_finder_free(ane_ramp_finder *finder) {
    ane_arena_release(&finder->arena);
    free(finder->stretches);
}

static ane_status make_room(ane_ramp_finder *finder, size_t more) {
    ane_stretch *stretches =
        ane_reserve(finder->stretches, &finder->capacity, finder->height + more, sizeof *stretches);
    if (!stretches) {
        return ANE_ERR_MEMORY;
    }
    finder->stretches = stretches;
    return ANE_OK;
}

/* Takes stretches from the stack, and evaluates the network at their ends. */
static void evaluate(ane_ramp_finder *finder, const ane_crossing *crossings, lanes *out) {
    const size_t dim = finder->network->frame.dim;
    double x[ANE_TILE * ANE_MAX_RAMP_DIM] = {0};
    *out = (lanes){.count = ane_min(finder->height, LANES)};
    for (size_t i = 0; i < out->count; i++) {
        const ane_stretch stretch = out->stretches[i] = finder->stretches[--finder->height];
        const ane_crossing *crossing = &crossings[stretch.crossing];
        double length = 0;
        for (size_t k = 0; k < dim; k++) {
            const double step = crossing->ends[1][k] - crossing->ends[0][k];
            x[i * dim + k] = crossing->ends[0][k] + stretch.low * step;
            x[(LANES + i) * dim + k] = crossing->ends[0][k] + stretch.high * step;
            length += fabs(step) * (stretch.high - stretch.low);
        }
        out->margins[i] = resolution / (length + resolution);
    }
    ane_tile_load(&finder->tile, ANE_TILE, x, dim);
    ane_tile_evaluate(&finder->tile, finder->network->theta);
}

static void note_kinks(const double *sums, lanes *found) {
    double changes = 0;
    for (size_t i = 0; i < LANES; i++) {
        changes += sums[i] * sums[LANES + i] < 0 ? 1 : 0;
    }
    for (size_t i = 0; changes > 0 && i < found->count; i++) {
        if (found->kinks[i] == 0 && sums[i] * sums[LANES + i] < 0) {
            const double part = sums[i] / (sums[i] - sums[LANES + i]);
            if (part > found->margins[i] && 1 - part > found->margins[i]) {
                found->kinks[i] = part;
            }
        }
    }
}

static void note_swings(const double *values, lanes *found) {
    for (size_t i = 0; i < found->count; i++) {
        if (found->kinks[i] == 0 && fabs(values[LANES + i] - values[i]) > most_swing &&
            found->margins[i] < 0.5) {
            found->kinks[i] = 0.5;
        }
    }
}

/* Finds a kink of the earliest layer that has one. The tile keeps no negative sums, so each layer's
 * are formed again from its inputs there. */
static void find_kinks(const ane_ramp_finder *finder, lanes *found) {
    const ane_tile *tile = &finder->tile;
    for (size_t l = 0; l < tile->shape->depth; l++) {
        const ane_weights w = ane_layer_weights(tile->shape, finder->network->theta, l);
        if (!ane_is_rectified(tile->shape->activation[l])) {
            for (size_t j = 0; j < w.rows; j++) {
                note_swings(ane_tile_level(tile, tile->values, l + 1) + j * ANE_TILE, found);
            }
            continue;
        }
        tile->kernels->layer->forward(&w, ane_tile_level(tile, tile->values, l), false,
                                      finder->sums);
        for (size_t j = 0; j < w.rows; j++) {
            note_kinks(finder->sums + j * ANE_TILE, found);
        }
    }
}

/* For a stretch that is split no further. */
static void note_ramp(const ane_ramp_finder *finder, size_t lane, ane_stretch stretch,
                      ane_crossing *crossing) {
    const ane_tile *tile = &finder->tile;
    ane_ramp ramp = {(stretch.low + stretch.high) / 2, stretch.high - stretch.low, 0, 0};
    if (ramp.width > widest_ramp || crossing->count == ANE_MOST_RAMPS) {
        return;
    }
    for (size_t o = 0; o < ane_shape_outputs(tile->shape); o++) {
        const double *values = ane_tile_outputs(tile, tile->values) + o * ANE_TILE;
        const double rise = fabs(values[LANES + lane] - values[lane]);
        if (rise > ramp.rise) {
            ramp.rise = rise;
            ramp.output = o;
        }
    }
    if (ramp.rise >= finder->least_rise) {
        crossing->ramps[crossing->count++] = ramp;
    }
}

ane_status ane_find_ramps(ane_ramp_finder *finder, size_t count, ane_crossing *crossings,
                          ane_watch *watch) {
    const double work = 2 * ANE_TILE * ane_pass_work(&finder->network->shape, 1);
    finder->height = 0;
    ANE_TRY(make_room(finder, count));
    for (size_t i = 0; i < count; i++) {
        crossings[i].kinks = crossings[i].count = 0;
        finder->stretches[finder->height++] = (ane_stretch){i, 0, 1};
    }
    for (size_t tiles = 0; finder->height > 0; tiles++) {
        lanes found;
        ANE_TRY(make_room(finder, LANES));
        evaluate(finder, crossings, &found);
        find_kinks(finder, &found);
        for (size_t i = 0; i < found.count; i++) {
            const ane_stretch stretch = found.stretches[i];
            ane_crossing *crossing = &crossings[stretch.crossing];
            if (found.kinks[i] > 0 && crossing->kinks++ < MOST_KINKS) {
                const double kink = stretch.low + found.kinks[i] * (stretch.high - stretch.low);
                finder->stretches[finder->height++] =
                    (ane_stretch){stretch.crossing, stretch.low, kink};
                finder->stretches[finder->height++] =
                    (ane_stretch){stretch.crossing, kink, stretch.high};
            } else {
                note_ramp(finder, i, stretch, crossing);
            }
        }
        ane_watch_charge(watch, work);
        ANE_TRY(ane_watch_row(watch, tiles));
    }
    return ANE_OK;
}

ane_status ane_ramp_normal(const ane_network *network, const ane_crossing *crossing,
                           const ane_ramp *ramp, ane_watch *watch, double *normal) {
    const ane_frame *frame = &network->frame;
    double x[ANE_MAX_RAMP_DIM] = {0};
    for (size_t k = 0; k < frame->dim; k++) {
        const double low = crossing->ends[0][k];
        const double scaled = low + ramp->middle * (crossing->ends[1][k] - low);
        x[k] = frame->centre[k] + frame->radius[k] * scaled;
    }
    double gradients[ANE_MAX_OUTPUTS * ANE_MAX_RAMP_DIM];
    ANE_TRY(ane_network_evaluate_gradient(network, 1, x, NULL, gradients));
    ane_watch_charge(watch, 20 * ane_pass_work(&network->shape, 1));
    for (size_t k = 0; k < frame->dim; k++) {
        normal[k] = gradients[ramp->output * frame->dim + k] / network->scale[ramp->output] *
                    frame->radius[k];
    }
    const double length = sqrt(ane_dot(frame->dim, normal, normal));
    for (size_t k = 0; k < frame->dim && length > 0; k++) {
        normal[k] /= length;
    }
    return ANE_OK;
}
