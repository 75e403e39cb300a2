/* The time limit and cancellation of a run.
 *
 * Long work polls at least every 20 ms or so, on the calling thread. An interrupted poll returns
 * ANE_INTERRUPTED, which inner code passes up like an error. */
#ifndef ANE_LIB_PARALLEL_WATCH_H
#define ANE_LIB_PARALLEL_WATCH_H

#include <ane/base.h>
#include <stdbool.h>

/* Never leaves the library: the driver turns it into a stop reason. */
#define ANE_INTERRUPTED ((ane_status)100)

typedef struct {
    double deadline;         /* on the clock of ane_now */
    double next_tick;        /* when tick is next due */
    int (*tick)(void *user); /* may be NULL; non-zero cancels */
    void *user;
    bool timed_out, cancelled;
    size_t iterations; /* counted by the optimisers */
    /* About the multiplications so far. A search shares out its effort by this, and never by the
     * clock, so that it repeats itself exactly. */
    double work;
} ane_watch;

/* Seconds on a monotonic clock. */
double ane_now(void);

/* Costs a read of the clock. Once interrupted it stays so. A NULL watch never interrupts. */
ane_status ane_watch_poll(ane_watch *watch);

static inline void ane_watch_charge(ane_watch *watch, double work) {
    if (watch) {
        watch->work += work;
    }
}

/* For a loop of cheap passes, as one over points is: polls after every few thousand. */
static inline ane_status ane_watch_pass(ane_watch *watch, size_t pass) {
    return (pass + 1) % 4096 != 0 ? ANE_OK : ane_watch_poll(watch);
}

/* The same for a loop over the rows of a large matrix. */
static inline ane_status ane_watch_row(ane_watch *watch, size_t row) {
    return (row + 1) % 128 != 0 ? ANE_OK : ane_watch_poll(watch);
}

#endif
