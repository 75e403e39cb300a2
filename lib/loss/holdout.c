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
    *out = (ane_sampler){holdout_draw, holdout_destroy, data, rule.count - data->held_out};
    if (!data->order) {
        return ANE_ERR_MEMORY;
    }
    if (data->held_out == 0) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "1 sample leaves none to estimate the error with");
    }
    for (size_t i = 0; i < rule.count; i++) {
        data->order[i] = i;
    }
    shuffle_front(rule.count, data->held_out, data->order, random);
    return ANE_OK;
}
