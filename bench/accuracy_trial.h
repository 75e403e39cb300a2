/* Solving one problem on several seeds with the default strategy. */
#ifndef ANE_BENCH_ACCURACY_TRIAL_H
#define ANE_BENCH_ACCURACY_TRIAL_H

#include "problems.h"

enum { MOST_SEEDS = 100 };

/* All that a benchmark may set. */
typedef struct {
    const char *problem;
    double tolerance;
    size_t max_dof;
    double seconds; /* of the processor, so that other work on the machine does not count */
    ane_activation activation;
    unsigned power; /* 0 leaves it */
} request;

typedef struct {
    size_t first_seed, seeds;
    size_t points; /* on which the true error is measured */
    bool timed;    /* the request's time limit holds */
    bool shows_runs, shows_rounds;
    const char *path; /* where the last network is saved, or NULL */
} plan;

typedef struct {
    double median, least, most;
} summary;

typedef struct {
    size_t runs, converged;
    size_t broken;         /* converged with a true error above 1.25 times the tolerance */
    size_t misjudged;      /* estimate over true error outside [0.7, 1.5], and either is of note */
    size_t far_off;        /* the same outside [0.5, 2] */
    double worst_accepted; /* error of a run that converged, over the tolerance */
    summary error, ratio, overshoot, dof, seconds;
} outcome;

/* Returns false, with a message on stderr, if the library reports an error. */
bool run_trials(const request *wish, const plan *how, outcome *result);

#endif
