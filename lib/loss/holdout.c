#include "loss/holdout.h"

#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <string.h>

enum { MOST_HELD_OUT = 50000, FEWEST_HELD_OUT = 12 };

typedef struct {
    const ane_frame *frame;
    ane_rule rule;
    double *values;
    double scale;
    size_t *order; /* the first held_out are held out */
    size_t held_out;
} holdout;

typedef struct {
    uint64_t key;
    size_t sample;
} keyed;

static int by_key(const void *left, const void *right) {
    const keyed *a = left;
    const keyed *b = right;
    if (a->key != b->key) {
        return a->key < b->key ? -1 : 1;
    }
    return (a->sample > b->sample) - (a->sample < b->sample);
}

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

static ane_status rows_of(const holdout *data, size_t count, const size_t *chosen,
                          ane_discrete *out) {
    const size_t dim = data->frame->dim;
    double *block = ANE_NEW(double, count *(dim + 2));
    if (!block) {
        return ANE_ERR_MEMORY;
    }
    const ane_rule rule = {.count = count, .x = block, .weights = block + count * dim};
    double *values = rule.weights + count;
    for (size_t i = 0; i < count; i++) {
        memcpy(rule.x + i * dim, data->rule.x + chosen[i] * dim, dim * sizeof(double));
        rule.weights[i] = data->rule.weights[chosen[i]];
        values[i] = data->values[chosen[i]];
    }
    const ane_status status = ane_fit_rows(data->frame, &rule, values, data->scale, out);
    free(block);
    return status;
}

static ane_status holdout_draw(void *state, const ane_demand *demand, const ane_setting *setting,
                               ane_sample *sample) {
    holdout *data = state;
    const size_t available = data->rule.count - data->held_out;
    const size_t count = 2 * demand->points < available ? demand->points : available;
    size_t *pool = data->order + data->held_out;
    shuffle_front(available, count < available ? count : 0, pool, setting->random);
    sample->coverage = 1;
    ANE_TRY(rows_of(data, count, pool, &sample->train));
    return rows_of(data, data->held_out, data->order, &sample->check);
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

/* Holds out the samples of least key. Those at one point stay together, since a copy of a training
 * sample would pass for an unseen one. Only if all are at one point are they divided. */
static ane_status divide(holdout *data, ane_random *random) {
    const size_t count = data->rule.count;
    keyed *sorted = ANE_NEW(keyed, count);
    if (!sorted) {
        return ANE_ERR_MEMORY;
    }
    const uint64_t salt = ane_random_bits(random);
    for (size_t i = 0; i < count; i++) {
        sorted[i] = (keyed){key_of(data, i, salt), i};
    }
    qsort(sorted, count, sizeof *sorted, by_key);
    size_t end = data->held_out;
    while (end < count && sorted[end].key == sorted[end - 1].key) {
        end++;
    }
    while (end > 0 && sorted[end - 1].key == sorted[count - 1].key) {
        end--;
    }
    data->held_out = end > 0 ? end : data->held_out;
    for (size_t i = 0; i < count; i++) {
        data->order[i] = sorted[i].sample;
    }
    free(sorted);
    return ANE_OK;
}

ane_status ane_holdout_sampler(const ane_frame *frame, ane_rule rule, double *values,
                               ane_random *random, ane_sampler *out) {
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
    *out = (ane_sampler){holdout_draw, holdout_destroy, data, 0, rule.count - data->held_out};
    if (!data->order) {
        return ANE_ERR_MEMORY;
    }
    if (data->held_out == 0) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "1 sample leaves none to estimate the error with");
    }
    ANE_TRY(divide(data, random));
    out->data_count = rule.count - data->held_out;
    return ANE_OK;
}
