/* The adaptive loop: train, estimate, enhance. options.h has its settings. */
#ifndef ANE_DRIVER_H
#define ANE_DRIVER_H

#include <ane/base.h>
#include <ane/network.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum ANE_ENUM_BASE {
    ANE_STOP_NONE = 0,         /* not started, or between steps */
    ANE_STOP_CONVERGED = 1,    /* the tolerance is met */
    ANE_STOP_MAX_DOF = 2,      /* nothing more helps within the dof limit */
    ANE_STOP_MAX_ROUNDS = 3,   /* the limit on rounds was reached */
    ANE_STOP_TIME_LIMIT = 4,   /* the time limit was reached */
    ANE_STOP_STALLED = 5,      /* neither training nor growth lowers the estimate */
    ANE_STOP_CANCELLED = 6,    /* the monitor returned non-zero */
    ANE_STOP_UNDETERMINED = 7, /* the data do not determine the solution everywhere */
    ANE_STOP_FAILED = 8,       /* the call returned an error */
    ANE_STOP_UNVERIFIED = 9,   /* no solution was found whose error estimate can be trusted */
    ANE_STOP_PRECISION = 10    /* rounding keeps the error above the tolerance */
} ane_stop;

/* How a round's network came from the one before. */
typedef enum ANE_ENUM_BASE {
    ANE_CHANGE_START = 0,    /* the first network, or a fresh start */
    ANE_CHANGE_TRAIN = 1,    /* the same neurons, trained further */
    ANE_CHANGE_WIDEN = 2,    /* more neurons */
    ANE_CHANGE_DEEPEN = 3,   /* another layer */
    ANE_CHANGE_EXCHANGE = 4, /* some neurons replaced by others */
    ANE_CHANGE_PRUNE = 5     /* fewer neurons */
} ane_change;

/* A round of the loop. Made only by the library, so members may be appended. */
typedef struct {
    size_t index; /* from 0 */
    int finished; /* 0 while the round is at work: the three figures below are then NaN */
    ane_change change;
    size_t dim, outputs, depth;
    const size_t *widths; /* [depth] */
    size_t dof;
    size_t points;           /* quadrature points in training, those on the boundary included */
    size_t iterations;       /* of the optimiser, in this round */
    double seconds;          /* spent in all rounds up to here */
    double error_estimate;   /* what the tolerance applies to */
    double estimator;        /* the paper's: the relative residual on the training points */
    double improvement_rate; /* the paper's; NaN where the dof did not grow */
    /* The round's network, while a monitor is shown the finished round; otherwise NULL. */
    const ane_network *network;
    ane_activation activation; /* of its first layer */
    unsigned power;            /* if that is ReLU */
} ane_round;

/* Called after each round, and about every 20 ms within one. round lasts for the call. Returns 0,
 * or non-zero to cancel. It may read the driver, but not run, change or destroy it. */
typedef int (*ane_monitor_fn)(const ane_round *round, void *user);

/* A monitor that prints a line for each finished round, which ends with the activation unless that
 * is plain ReLU. stream is a FILE *; NULL is stdout. */
ANE_API int ane_monitor_print(const ane_round *round, void *stream);

/* Only reads the loss, and takes it as it is now: terms that are added later do not count. Threads
 * may make and run drivers of one loss at once, and its callbacks then run concurrently. */
ANE_API ane_status ane_driver_create(ane_loss *loss, ane_driver **out);
ANE_API void ane_driver_destroy(ane_driver *driver);

/* NULL removes the monitor. */
ANE_API ane_status ane_driver_set_monitor(ane_driver *driver, ane_monitor_fn monitor, void *user);

/* ANE_OK only when the tolerance is met. After ANE_NOT_CONVERGED or an error the best network is
 * kept. Another call goes on from there, with the limits on time and rounds counted afresh. */
ANE_API ane_status ane_driver_run(ane_driver *driver);
/* One round. Returns ANE_IN_PROGRESS while there is more to do, and then what a run would. The time
 * limit holds for each step; unless it ends one, the result is that of a run. */
ANE_API ane_status ane_driver_step(ane_driver *driver);

ANE_API ane_stop ane_driver_stop_reason(const ane_driver *driver);
/* A few words, such as "time limit". Never NULL. */
ANE_API const char *ane_stop_name(ane_stop stop);
ANE_API const char *ane_change_name(ane_change change);

/* The best network so far, or NULL before there is one. Borrowed: valid until the driver runs
 * again or is destroyed; in a monitor, for that call. */
ANE_API const ane_network *ane_driver_network(const ane_driver *driver);
/* That network's estimate: NaN until a round is finished, and infinite if it covers nothing. Under
 * the default strategy it is the relative L2 error of the worst output, on points that training has
 * not seen; for a custom loss without an order, the relative residual. Under the paper's strategy
 * it is the paper's estimator. */
ANE_API double ane_driver_error_estimate(const ane_driver *driver);
/* The same for one output, an auxiliary one too. NaN where only a residual is known, and under the
 * paper's strategy. */
ANE_API double ane_driver_output_error(const ane_driver *driver, size_t output);
/* That network's relative residual on those points. For a fit it is the error. */
ANE_API double ane_driver_residual(const ane_driver *driver);
/* The fraction of the domain that the estimate covers. It is below 1 where characteristics neither
 * reach the inflow boundary nor decay, and the driver then never returns ANE_OK. */
ANE_API double ane_driver_coverage(const ane_driver *driver);
/* With a time axis, the time up to which the network meets the tolerance, which is where its range
 * ends; the initial time if there is none. The errors above are those up to there, and the residual
 * and its shares those of the last piece. NaN without a time axis. */
ANE_API double ane_driver_time_reached(const ane_driver *driver);
/* The part of the squared residual, from 0 to 1, that a term of a custom loss makes up. */
ANE_API double ane_driver_term_share(const ane_driver *driver, size_t term);

/* The finished rounds. A round is borrowed as the network is. */
ANE_API size_t ane_driver_round_count(const ane_driver *driver);
ANE_API const ane_round *ane_driver_round(const ane_driver *driver, size_t index);

#ifdef __cplusplus
}
#endif

#endif
