#include "parallel/sums.h"

#include "parallel/threads.h"
#include "support/error.h"
#include "support/numeric.h"

enum { SLOTS_PER_THREAD = 16 };

double ane_sum(size_t count, const double *values, size_t step) {
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        sum += values[i * step];
    }
    return sum;
}

double ane_sum_capped(size_t count, const double *values, double most) {
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        sum += values[i] < most ? values[i] : most;
    }
    return sum;
}

void ane_sum_by_key(size_t count, const size_t *keys, const double *values, double *sums) {
    for (size_t i = 0; i < count; i++) {
        sums[keys[i]] += values[i];
    }
}

double ane_sum_products(size_t count, const double *a, const double *b) {
    return ane_dot(count, a, b);
}

double ane_sum_spaced_products(size_t count, const double *a, size_t a_step, const double *b,
                               size_t b_step) {
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        sum += a[i * a_step] * b[i * b_step];
    }
    return sum;
}

double ane_sum_squared_steps(size_t count, const double *values) {
    double sum = 0;
    double last = 0;
    for (size_t i = 0; i < count; i++) {
        sum += (values[i] - last) * (values[i] - last);
        last = values[i];
    }
    return sum + last * last;
}

double ane_rms(size_t count, const double *values, const double *weights) {
    double largest = 0;
    for (size_t i = 0; i < count; i++) {
        largest = fabs(values[i]) > largest ? fabs(values[i]) : largest;
    }
    double sum = 0;
    double total = 0;
    for (size_t i = 0; i < count && largest > 0; i++) {
        const double weight = weights ? weights[i] : 1;
        sum += weight * (values[i] / largest) * (values[i] / largest);
        total += weight;
    }
    return total > 0 ? largest * sqrt(sum / total) : 0;
}

void ane_find_quantiles(size_t count, const double *values, size_t part_count, const double *parts,
                        size_t *points) {
    const double total = ane_sum(count, values, 1);
    double passed = 0;
    for (size_t p = 0, point = 0; p < part_count; p++) {
        while (point + 1 < count && passed + values[point] < total * parts[p]) {
            passed += values[point++];
        }
        points[p] = point;
    }
}

void ane_chunk_sums_init(ane_chunk_sums *sums, size_t length, ane_runtime runtime,
                         ane_arena *arena) {
    const size_t slots = runtime.threads > 1 ? runtime.threads * SLOTS_PER_THREAD : 1;
    *sums = (ane_chunk_sums){runtime, slots, length, ANE_TAKE(arena, double, (slots * length))};
}

typedef struct {
    const ane_chunk_sums *sums;
    ane_chunk_fn form;
    void *context;
} wave;

static double *part_of(const ane_chunk_sums *sums, size_t chunk) {
    return sums->parts + chunk % sums->slots * sums->length;
}

static void form_part(void *context, size_t chunk, size_t worker) {
    const wave *w = context;
    w->form(w->context, chunk, worker, part_of(w->sums, chunk));
}

ane_status ane_sum_chunks(const ane_chunk_sums *sums, size_t chunks, ane_chunk_fn form,
                          void *context, size_t length, double *total) {
    wave w = {sums, form, context};
    for (size_t first = 0; first < chunks; first += sums->slots) {
        const size_t end = ane_min(first + sums->slots, chunks);
        ane_parallel_for(sums->runtime.threads, first, end, form_part, &w);
        for (size_t chunk = first; chunk < end; chunk++) {
            const double *part = part_of(sums, chunk);
            for (size_t i = 0; i < length; i++) {
                total[i] += part[i];
            }
        }
        ANE_TRY(ane_watch_poll(sums->runtime.watch));
    }
    return ANE_OK;
}
