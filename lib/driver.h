/* The driver's state, shared by its loop, its options and its history. */
#ifndef ANE_LIB_DRIVER_H
#define ANE_LIB_DRIVER_H

#include "parallel/threads.h"
#include "strategy/strategy.h"

/* A round with the widths that it points to. */
typedef struct {
    ane_round round;
    size_t widths[ANE_MAX_DEPTH];
} ane_record;

struct ane_driver {
    ane_loss *loss;
    ane_options options;
    ane_monitor_fn monitor;
    void *monitor_user;
    bool running; /* so that a callback cannot change the driver under its own run */
    bool stale;   /* an option has changed that makes the next run begin anew */

    ane_solve solve;
    const ane_strategy_ops *strategy;
    void *state;          /* the strategy's; NULL before its start */
    bool estimated;       /* the last round was finished, so the next begins by enhancing */
    double met_tolerance; /* the tolerance that the best network has met, or infinity */
    size_t run_rounds;    /* rounds since the last stop */

    ane_pool pool; /* open during a run */
    ane_watch watch;
    double seconds, round_began;
    ane_record current;
    ane_record *records;
    size_t record_count, record_capacity;
};

ane_options ane_default_options(void);

/* Fills in the current round's architecture, iterations and time. */
void ane_driver_describe(ane_driver *driver);
/* Makes room in the history, so that a round can be recorded without failing. */
ane_status ane_driver_reserve_round(ane_driver *driver);
void ane_driver_record_round(ane_driver *driver);

#endif
