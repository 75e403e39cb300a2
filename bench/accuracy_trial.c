#include "accuracy_trial.h"

#include "equations.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { ERROR, RATIO, OVERSHOOT, DOF, SECONDS, FIGURES };

static double now(void) {
    struct timespec t;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &t);
    return (double)t.tv_sec + 1e-9 * (double)t.tv_nsec;
}

static accuracy accuracy_of(const problem *p, const ane_network *network, size_t points) {
    if (p->evolves) { /* on the times that the network has reached */
        problem part = *p;
        const bool known = ane_network_range(network, part.lower, part.upper) == ANE_OK;
        return (accuracy){known ? equation_error(&part, network, points) : NAN, 0};
    }
    if (p->equation.residual) {
        return (accuracy){equation_error(p, network, points), 0};
    }
    return problem_accuracy(p, network, points);
}

typedef struct {
    const problem *posed;
    const plan *how;
    double began, seconds;
} observer;

/* Applies the time limit, and shows a round with its true error. */
static int observe(const ane_round *round, void *user) {
    observer *o = user;
    if (o->how->shows_rounds && round->finished) {
        const double before = now();
        printf("%6.2f s  error %9.3e  residual %9.3e  %3zu iterations  ", before - o->began,
               accuracy_of(o->posed, round->network, 20000).error, round->estimator,
               round->iterations);
        ane_monitor_print(round, stdout);
        o->began += now() - before;
    }
    return o->how->timed && now() - o->began > o->seconds;
}

static ane_status solve(const request *wish, size_t seed, observer *o, ane_driver **driver) {
    ane_loss *loss = NULL;
    ane_status status = problem_loss(o->posed, 0, &loss);
    status = status ? status : ane_driver_create(loss, driver);
    ane_loss_destroy(loss);
    status = status ? status : ane_driver_set_seed(*driver, seed);
    status = status ? status : ane_driver_set_tolerance(*driver, wish->tolerance);
    status = status ? status : ane_driver_set_max_dof(*driver, wish->max_dof);
    status = status ? status : ane_driver_set_activation(*driver, wish->activation);
    status = status ? status : ane_driver_set_power(*driver, wish->power ? wish->power : 1);
    status = status ? status : ane_driver_set_time_limit(*driver, INFINITY);
    status = status ? status : ane_driver_set_monitor(*driver, observe, o);
    return status ? status : ane_driver_run(*driver);
}

static void show_run(const ane_driver *driver, ane_status status, double error, double seconds) {
    static const char *const names[] = {[ANE_ACTIVATION_RELU] = "relu", "tanh", "sine"};
    const ane_network *network = ane_driver_network(driver);
    printf("  seed %llu: error %.2e, estimate %.2e, %.2f s, %zu dof, %s, power %u, depth %zu  %s\n",
           (unsigned long long)ane_driver_get_seed(driver), error,
           ane_driver_error_estimate(driver), seconds, ane_network_dof(network),
           names[ane_network_activation(network, 0)], ane_network_power(network),
           ane_network_depth(network), status ? ane_last_error() : "");
    fflush(stdout);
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
        observer o = {problem_named(wish->problem), how, now(), wish->seconds};
        const ane_status status = solve(wish, how->first_seed + s, &o, &driver);
        figures[SECONDS][s] = now() - o.began;
        if (status < 0 || !ane_driver_network(driver)) {
            fprintf(stderr, "%s: %s\n", wish->problem, ane_last_error());
            ane_driver_destroy(driver);
            return false;
        }
        const ane_network *network = ane_driver_network(driver);
        const accuracy found = accuracy_of(o.posed, network, how->points);
        const double estimate = ane_driver_error_estimate(driver);
        const double ratio = estimate / found.error;
        figures[ERROR][s] = found.error;
        figures[RATIO][s] = ratio;
        figures[OVERSHOOT][s] = found.overshoot;
        figures[DOF][s] = (double)ane_network_dof(network);
        if (how->shows_runs) {
            show_run(driver, status, found.error, figures[SECONDS][s]);
        }
        if (how->path && ane_network_save(network, how->path) != ANE_OK) {
            fprintf(stderr, "%s\n", ane_last_error());
        }
        ane_driver_destroy(driver);
        result->converged += status == ANE_OK;
        result->broken += status == ANE_OK && !(found.error <= 1.25 * wish->tolerance);
        const bool negligible = estimate < wish->tolerance / 3 && found.error < wish->tolerance / 3;
        result->misjudged += !negligible && !(ratio >= 0.7 && ratio <= 1.5);
        result->far_off += !negligible && !(ratio >= 0.5 && ratio <= 2);
        if (status == ANE_OK) {
            result->worst_accepted = fmax(result->worst_accepted, found.error / wish->tolerance);
        }
    }
    result->error = summarise(how->seeds, figures[ERROR]);
    result->ratio = summarise(how->seeds, figures[RATIO]);
    result->overshoot = summarise(how->seeds, figures[OVERSHOOT]);
    result->dof = summarise(how->seeds, figures[DOF]);
    result->seconds = summarise(how->seeds, figures[SECONDS]);
    return true;
}
