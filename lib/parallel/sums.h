/* Every sum over points is formed here, in an order that depends on the points alone. That is what
 * gives a seed the same bits on any number of threads. */
#ifndef ANE_LIB_PARALLEL_SUMS_H
#define ANE_LIB_PARALLEL_SUMS_H

#include "parallel/watch.h"
#include "support/arena.h"

/* How long work is carried out. */
typedef struct {
    size_t threads;
    ane_watch *watch; /* may be NULL */
} ane_runtime;

/* The sum of one entry for each point, the entries being `step` apart. */
double ane_sum(size_t count, const double *values, size_t step);
/* The sum of the values, each cut off at `most`. */
double ane_sum_capped(size_t count, const double *values, double most);
/* Adds each point's value to the sum that its key names. */
void ane_sum_by_key(size_t count, const size_t *keys, const double *values, double *sums);
/* The sum of a b over the points. */
double ane_sum_products(size_t count, const double *a, const double *b);
/* The same for entries that are a_step and b_step apart. */
double ane_sum_spaced_products(size_t count, const double *a, size_t a_step, const double *b,
                               size_t b_step);
/* The sum of the squared steps from each value to the next, starting from 0 and returning to it. */
double ane_sum_squared_steps(size_t count, const double *values);
/* The weighted root mean square, without overflow or underflow. NULL weights are equal. */
double ane_rms(size_t count, const double *values, const double *weights);
/* For each of some rising parts of the sum of values that are not negative, finds the point at
 * which the running sum reaches it. */
void ane_find_quantiles(size_t count, const double *values, size_t part_count, const double *parts,
                        size_t *points);

/* Room to add up vectors that threads form for chunks of the points. */
typedef struct {
    ane_runtime runtime;
    size_t slots, length;
    double *parts; /* [slots][length] */
} ane_chunk_sums;

/* Writes one chunk's part of the sums. worker is as for an ane_task_fn. */
typedef void (*ane_chunk_fn)(void *context, size_t chunk, size_t worker, double *part);

/* For vectors of up to this length. Failure shows in the arena. */
void ane_chunk_sums_init(ane_chunk_sums *sums, size_t length, ane_runtime runtime,
                         ane_arena *arena);

/* Adds the parts of all chunks to total, [length], in the order of the chunks. Threads share out a
 * wave of chunks, and the watch is polled after each wave. */
ane_status ane_sum_chunks(const ane_chunk_sums *sums, size_t chunks, ane_chunk_fn form,
                          void *context, size_t length, double *total);

#endif
