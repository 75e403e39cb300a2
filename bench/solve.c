/* Solves one of the problems on several seeds, for work on the strategy. */
#include "accuracy_trial.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int usage(void) {
    fputs(
        "usage: solve PROBLEM TOLERANCE [NAME=VALUE...]\n"
        "  activation=default|auto|relu|square|tanh|sine  seeds=1  first=1  dof=1000  seconds=30\n"
        "  rounds=1 shows each round, and save=PATH keeps the last network\n",
        stderr);
    return 2;
}

static bool set_activation(const char *name, request *wish) {
    static const char *const names[] = {"default", "auto", "relu", "tanh", "sine"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        if (strcmp(name, names[i]) == 0) {
            wish->activation = (ane_activation)i;
            return true;
        }
    }
    wish->activation = ANE_ACTIVATION_RELU;
    wish->power = 2;
    return strcmp(name, "square") == 0;
}

static bool set(char *argument, request *wish, plan *how) {
    char *value = strchr(argument, '=');
    if (!value) {
        return false;
    }
    *value++ = 0;
    const double number = strtod(value, NULL);
    if (strcmp(argument, "activation") == 0) {
        return set_activation(value, wish);
    }
    if (strcmp(argument, "save") == 0) {
        how->path = value;
        return true;
    }
    if (!(number >= 1 && number < 1e9)) {
        return false;
    }
    if (strcmp(argument, "seeds") == 0) {
        how->seeds = (size_t)number;
    } else if (strcmp(argument, "first") == 0) {
        how->first_seed = (size_t)number;
    } else if (strcmp(argument, "dof") == 0) {
        wish->max_dof = (size_t)number;
    } else if (strcmp(argument, "seconds") == 0) {
        wish->seconds = number;
    } else {
        how->shows_rounds = true;
        return strcmp(argument, "rounds") == 0;
    }
    return true;
}

int main(int argc, char **argv) {
    if (argc < 3 || !problem_named(argv[1])) {
        return usage();
    }
    request wish = {argv[1], strtod(argv[2], NULL), .max_dof = 1000, .seconds = 30};
    plan how = {.first_seed = 1, .seeds = 1, .points = 400000, .timed = true, .shows_runs = true};
    for (int i = 3; i < argc; i++) {
        if (!set(argv[i], &wish, &how) || how.seeds > MOST_SEEDS) {
            return usage();
        }
    }
    outcome o;
    if (!run_trials(&wish, &how, &o)) {
        return 1;
    }
    printf(
        "%s at %g: %zu of %zu converged, error %.2g (worst %.2g), estimate / error %.2f to %.2f, "
        "%.0f dof, %.2f s (most %.2f)\n",
        wish.problem, wish.tolerance, o.converged, o.runs, o.error.median, o.error.most,
        o.ratio.least, o.ratio.most, o.dof.median, o.seconds.median, o.seconds.most);
    return o.broken > 0;
}
