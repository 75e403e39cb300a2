/* Whether losses without an order keep their promise: no ANE_OK with an error of three tolerances.
 * Each problem is posed as a first-order system, and its tolerance is tightened until it is missed.
 */
#include "equations.h"
#include "first_order.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static const double tolerances[] = {0.25, 0.12, 0.06, 0.03, 0.015, 0.007};

enum { TOLERANCES = sizeof tolerances / sizeof *tolerances, POINTS = 10000 };

typedef struct {
    size_t accepted, wrong;
    double worst; /* error over tolerance */
} tally;

static double seconds_used(void) { return (double)clock() / CLOCKS_PER_SEC; }

static int past(const ane_round *round, void *deadline) {
    (void)round;
    return seconds_used() > *(const double *)deadline;
}

static double error_of(const problem *p, const ane_driver *driver) {
    const ane_network *network = ane_driver_network(driver);
    if (p->equation.residual && (p->order > 0 || p->evolves)) {
        return equation_error(p, network, POINTS);
    }
    return problem_accuracy(p, network, POINTS).error;
}

/* Prints the error over each tolerance that is met, and how the first that is not ends. */
static ane_status tighten(const problem *p, ane_driver *driver, tally *all) {
    for (size_t i = 0; i < TOLERANCES; i++) {
        ane_status status = ane_driver_set_tolerance(driver, tolerances[i]);
        status = status ? status : ane_driver_run(driver);
        if (status < 0 || !ane_driver_network(driver)) {
            return status;
        }
        const double error = error_of(p, driver);
        if (status != ANE_OK) {
            printf(" | %g missed (%s), residual %.2g, error %.2g", tolerances[i],
                   ane_stop_name(ane_driver_stop_reason(driver)), ane_driver_residual(driver),
                   error);
            break;
        }
        const double ratio = error / tolerances[i];
        printf(ratio < 3 ? " %.2f" : " %.2f WRONG", ratio);
        all->accepted++;
        all->wrong += !(ratio < 3);
        all->worst = fmax(all->worst, ratio);
    }
    return ANE_OK;
}

static ane_status try_problem(const problem *p, uint64_t seed, double seconds, tally *all) {
    first_order system;
    ane_loss *loss = NULL;
    ane_driver *driver = NULL;
    double deadline = seconds_used() + seconds;
    ane_status status = problem_loss(as_first_order(p, &system), 0, &loss);
    status = status ? status : ane_driver_create(loss, &driver);
    status = status ? status : ane_driver_set_seed(driver, seed);
    status = status ? status : ane_driver_set_time_limit(driver, INFINITY);
    status = status ? status : ane_driver_set_monitor(driver, past, &deadline);
    status = status ? status : tighten(p, driver, all);
    ane_driver_destroy(driver);
    ane_loss_destroy(loss);
    return status;
}

static int usage(void) {
    fputs("usage: verdicts SECONDS FIRST_SEED LAST_SEED PROBLEM...\n", stderr);
    return 2;
}

int main(int argc, char **argv) {
    if (argc < 5) {
        return usage();
    }
    const double seconds = strtod(argv[1], NULL);
    const unsigned long last = strtoul(argv[3], NULL, 10);
    tally all = {0};
    for (int i = 4; i < argc; i++) {
        const problem *p = problem_named(argv[i]);
        if (!p || !p->terms || p->guess || p->dim > MOST_AXES) {
            return usage();
        }
        for (unsigned long seed = strtoul(argv[2], NULL, 10); seed <= last; seed++) {
            printf("%-16s seed %lu:", p->name, seed);
            puts(try_problem(p, seed, seconds, &all) < 0 ? ane_last_error() : "");
            fflush(stdout);
        }
    }
    printf("%zu results were ANE_OK, %zu of them wrongly; the worst error is %.2f tolerances.\n",
           all.accepted, all.wrong, all.worst);
    return all.wrong > 0;
}
