#include "sampling/holdout.h"

#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <string.h>

enum {
    MOST_HELD_OUT = 50000, /* more would only cost time */
    FEWEST_HELD_OUT = 12   /* that give an estimate worth having */
};

typedef struct {
    const ane_frame *frame;
    ane_rule rule;
    double *values;
    double scale;
    size_t *order; /* the first held_out are held out */
    size_t held_out;
} holdout;

static void holdout_destroy(void *state) {
    holdout *data = state;
    ane_rule_free(&data->rule);
    free(data->values);
    free(data->order);
    free(data);
}

/* Moves `count` random entries of order, [total], to its front. */
static void shuffle_front(size_t total, size_t count, size_t *order, ane_random *random) {
    for (size_t i = 0; i < count; i++) {
        const size_t j = i + ane_random_index(random, total - i);
        const size_t entry = order[j];
        order[j] = order[i];
        order[i] = entry;
    }
}

static ane_status rows_of(const holdout *data, size_t count, const size_t *chosen, ane_watch *watch,
                          ane_discrete *out) {
    const size_t dim = data->frame->dim;
    double *block = ANE_NEW(double, count *(dim + 2));
    if (!block) {
        return ANE_ERR_MEMORY;
    }
    const ane_rule rule = {.count = count, .x = block, .weights = block + count * dim};
    double *values = rule.weights + count;
    ane_status status = ANE_OK;
    for (size_t i = 0; i < count && status == ANE_OK; i++) {
        memcpy(rule.x + i * dim, data->rule.x + chosen[i] * dim, dim * sizeof(double));
        rule.weights[i] = data->rule.weights[chosen[i]];
        values[i] = data->values[chosen[i]];
        status = ane_watch_pass(watch, i);
    }
    if (status == ANE_OK) {
        status = ane_fit_rows(data->frame, &rule, values, data->scale, watch, out);
    }
    free(block);
    return status;
}

static ane_status holdout_draw(void *state, const ane_sample_request *request,
                               const ane_discretisation *context, ane_point_set *sample) {
    holdout *data = state;
    const size_t available = data->rule.count - data->held_out;
    size_t *pool = data->order + data->held_out;
    size_t count = available;
    /* Leaving out less than half of the data would save little. */
    if (2 * request->points < available) {
        count = request->points;
        shuffle_front(available, count, pool, context->random);
    }
    sample->coverage = 1;
    ANE_TRY(rows_of(data, count, pool, context->runtime.watch, &sample->train));
    return rows_of(data, data->held_out, data->order, context->runtime.watch, &sample->check);
}

/* A fifth, but up to a third where that is needed for an estimate worth having. */
static size_t count_held_out(size_t count) {
    return ane_min(ane_max(count / 5, ane_min((count + 1) / 3, FEWEST_HELD_OUT)), MOST_HELD_OUT);
}

/* Equal for samples at one point, and otherwise random. */
static uint64_t key_of(const holdout *data, size_t sample, uint64_t key) {
    for (size_t k = 0; k < data->frame->dim; k++) {
        const double x = data->rule.x[sample * data->frame->dim + k] + 0.0; /* -0 is 0 */
        uint64_t bits = 0;
        memcpy(&bits, &x, sizeof bits);
        key = ane_mix(key + bits);
    }
    return key;
}

static size_t count_below(size_t count, const uint64_t *keys, uint64_t bound) {
    size_t below = 0;
    for (size_t i = 0; i < count; i++) {
        below += keys[i] < bound;
    }
    return below;
}

/* A bound with `wanted` keys below it, by bisection, since a sort could not be interrupted. Where
 * equal keys prevent that number it has more, unless those would be all. */
static ane_status find_bound(size_t count, const uint64_t *keys, size_t wanted, ane_watch *watch,
                             uint64_t *bound) {
    uint64_t low = 0;
    uint64_t high = UINT64_MAX;
    size_t below_high = count;
    while (below_high > wanted && high - low > 1) {
        const uint64_t middle = low + (high - low) / 2;
        const size_t below = count_below(count, keys, middle);
        if (below < wanted) {
            low = middle;
        } else {
            high = middle;
            below_high = below;
        }
        ANE_TRY(ane_watch_poll(watch));
    }
    *bound = below_high < count ? high : low;
    return ANE_OK;
}

/* Holds out the samples of least key. Those at one point stay together, since a copy of a training
 * sample would pass for an unseen one. Only if all are at one point are they divided. */
static ane_status divide(holdout *data, uint64_t *keys, ane_random *random, ane_watch *watch) {
    const size_t count = data->rule.count;
    const uint64_t salt = ane_random_bits(random);
    for (size_t i = 0; i < count; i++) {
        keys[i] = key_of(data, i, salt);
        ANE_TRY(ane_watch_pass(watch, i));
    }
    uint64_t bound = 0;
    ANE_TRY(find_bound(count, keys, data->held_out, watch, &bound));
    const size_t below = count_below(count, keys, bound);
    for (size_t i = 0, held = 0, kept = below; i < count; i++) {
        if (keys[i] < bound) {
            data->order[held++] = i;
        } else {
            data->order[kept++] = i;
        }
        ANE_TRY(ane_watch_pass(watch, i));
    }
    /* In the user's order, neighbouring rows could agree and so hide the estimate's noise. */
    if (below > 0) {
        data->held_out = below;
        shuffle_front(below, below, data->order, random);
    } else {
        shuffle_front(count, data->held_out, data->order, random);
    }
    return ANE_OK;
}

ane_status ane_holdout_sampler(const ane_frame *frame, ane_rule rule, double *values,
                               const ane_discretisation *context, ane_sampler *out) {
    holdout *data = ANE_NEW(holdout, 1);
    if (!data) {
        ane_rule_free(&rule);
        free(values);
        return ANE_ERR_MEMORY;
    }
    *data = (holdout){.frame = frame,
                      .rule = rule,
                      .values = values,
                      .scale = ane_rms(rule.count, values, rule.weights),
                      .order = ANE_NEW(size_t, rule.count),
                      .held_out = count_held_out(rule.count)};
    *out = (ane_sampler){holdout_draw, holdout_destroy, data, ane_residual_measure(),
                         .shows_values = true};
    if (!data->order) {
        return ANE_ERR_MEMORY;
    }
    if (data->held_out == 0) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "1 sample leaves none to estimate the error with");
    }
    uint64_t *keys = ANE_NEW(uint64_t, rule.count);
    if (!keys) {
        return ANE_ERR_MEMORY;
    }
    const ane_status status = divide(data, keys, context->random, context->runtime.watch);
    free(keys);
    out->data_count = rule.count - data->held_out;
    return status;
}
