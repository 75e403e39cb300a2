/* Clocks for the speed benchmark. Its programs print lines of a name and a value. */
#ifndef ANE_BENCH_SPEED_TIMING_H
#define ANE_BENCH_SPEED_TIMING_H

#include <math.h>
#include <stdio.h>
#include <time.h>

/* CPU time ignores other processes. Wall time is for the rows about threads. */
static inline double seconds_on(clockid_t clock) {
    struct timespec now = {0};
    (void)clock_gettime(clock, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static inline double cpu_seconds(void) { return seconds_on(CLOCK_PROCESS_CPUTIME_ID); }

/* The least time of a call, over at least five calls and half a second. */
static inline double best_seconds(clockid_t clock, void (*call)(void *), void *data) {
    const double end = seconds_on(clock) + 0.5;
    double best = INFINITY;
    for (int i = 0; i < 5 || seconds_on(clock) < end; i++) {
        const double start = seconds_on(clock);
        call(data);
        best = fmin(best, seconds_on(clock) - start);
    }
    return best;
}

static inline void report(const char *name, double value) { printf("%s %.6g\n", name, value); }

#endif
