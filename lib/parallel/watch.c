#include "parallel/watch.h"

#include <time.h>

static const double tick_seconds = 0.02;

double ane_now(void) {
    struct timespec now = {0};
    (void)clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

ane_status ane_watch_poll(ane_watch *watch) {
    if (!watch) {
        return ANE_OK;
    }
    if (!watch->timed_out && !watch->cancelled) {
        const double now = ane_now();
        watch->timed_out = now >= watch->deadline;
        if (!watch->timed_out && watch->tick && now >= watch->next_tick) {
            watch->next_tick = now + tick_seconds;
            watch->cancelled = watch->tick(watch->user) != 0;
        }
    }
    return watch->timed_out || watch->cancelled ? ANE_INTERRUPTED : ANE_OK;
}
