#include "accuracy_trial.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { ERROR, RATIO, OVERSHOOT, DOF, SECONDS, FIGURES };

static double now(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return (double)t.tv_sec + 1e-9 * (double)t.tv_nsec;
}

static ane_status solve(const request *wish, const plan *how, size_t seed, ane_driver **driver) {
    ane_loss *loss = NULL;
    ane_status status = problem_loss(problem_named(wish->problem), 0, &loss);
    status = status ? status : ane_driver_create(loss, driver);
    ane_loss_destroy(loss);
    status = status ? status : ane_driver_set_seed(*driver, seed);
    status = status ? status : ane_driver_set_tolerance(*driver, wish->tolerance);
    status = status ? status : ane_driver_set_max_dof(*driver, wish->max_dof);
    status =
        status ? status : ane_driver_set_time_limit(*driver, how->timed ? wish->seconds : INFINITY);
    return status ? status : ane_driver_run(*driver);
}

static int ascending(const void *a, const void *b) {
    const double x = *(const double *)a;
    const double y = *(const double *)b;
    return (x > y) - (x < y);
}

static summary summarise(size_t count, double *values) {
    qsort(values, count, sizeof *values, ascending);
    return (summary){(values[(count - 1) / 2] + values[count / 2]) / 2, values[0],
                     values[count - 1]};
}

bool run_trials(const request *wish, const plan *how, outcome *result) {
    double figures[FIGURES][MOST_SEEDS];
    *result = (outcome){.runs = how->seeds};
    for (size_t s = 0; s < how->seeds; s++) {
        ane_driver *driver = NULL;
        const double began = now();
        const ane_status status = solve(wish, how, how->first_seed + s, &driver);
        figures[SECONDS][s] = now() - began;
        if (status < 0 || !ane_driver_network(driver)) {
            fprintf(stderr, "%s: %s\n", wish->problem, ane_last_error());
            ane_driver_destroy(driver);
            return false;
        }
        const ane_network *network = ane_driver_network(driver);
        const accuracy found = problem_accuracy(problem_named(wish->problem), network, how->points);
        const double estimate = ane_driver_error_estimate(driver);
        const double ratio = estimate / found.error;
        figures[ERROR][s] = found.error;
        figures[RATIO][s] = ratio;
        figures[OVERSHOOT][s] = found.overshoot;
        figures[DOF][s] = (double)ane_network_dof(network);
        ane_driver_destroy(driver);
        result->converged += status == ANE_OK;
        result->broken += status == ANE_OK && !(found.error <= 1.25 * wish->tolerance);
        const bool negligible = estimate < wish->tolerance / 3 && found.error < wish->tolerance / 3;
        result->misjudged += !negligible && !(ratio >= 0.7 && ratio <= 1.5);
    }
    result->error = summarise(how->seeds, figures[ERROR]);
    result->ratio = summarise(how->seeds, figures[RATIO]);
    result->overshoot = summarise(how->seeds, figures[OVERSHOOT]);
    result->dof = summarise(how->seeds, figures[DOF]);
    result->seconds = summarise(how->seeds, figures[SECONDS]);
    return true;
}
