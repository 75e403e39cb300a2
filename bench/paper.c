/* Repeats the paper's experiments with its strategy and settings, and prints its tables beside the
 * results. */
#include "paper_tables.h"
#include "problems.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { MOST_SEEDS = 100, MOST_ROUNDS = 30, MOST_CELLS = 2000 };

static const char usage[] =
    "usage: paper [ring | segments | diagonal] [options]\n"
    "  --seeds N       run N seeds (default 4)\n"
    "  --first-seed N  start from this seed (default 1)\n"
    "  --cells N       quadrature cells along each axis (default: the paper's)\n"
    "  --gauss-newton  train with Gauss-Newton in place of Adam\n"
    "  --no-adaptive   leave out the adaptive networks\n"
    "  --no-fixed      leave out the fixed networks\n";

typedef struct {
    const experiment *only; /* NULL for all */
    size_t seeds, first_seed, cells;
    bool gauss_newton, no_adaptive, no_fixed;
} arguments;

typedef struct {
    char name[48]; /* such as 2-18-5-1 */
    size_t dof;
    double error, estimator, rate;
} result;

typedef struct {
    const problem *problem;
    const experiment *shown; /* prints the rounds beside its own, unless NULL */
    size_t round_count, iterations;
    double seconds; /* of CPU time, which other work on the machine does not lengthen */
    result best;
    double grid_error; /* the best network's, on the quadrature points */
    ane_stop stop;
} run;

static void check(ane_status status) {
    if (status < 0) {
        fprintf(stderr, "%s\n", ane_last_error());
        exit(EXIT_FAILURE);
    }
}

static size_t depth_of(const table_row *row) { return row->widths[1] > 0 ? 2 : 1; }

static void name_layers(size_t depth, const size_t *widths, result *r) {
    size_t length = 0;
    for (size_t l = 0; l < depth && length < sizeof r->name; l++) {
        length += (size_t)snprintf(r->name + length, sizeof r->name - length, "%s%zu%s",
                                   l == 0 ? "2-" : "-", widths[l], l + 1 == depth ? "-1" : "");
    }
}

static result published(const table_row *row) {
    result r = {"", row->dof, row->error, row->estimator, row->rate};
    name_layers(depth_of(row), row->widths, &r);
    return r;
}

static void print_figure(double value, int decimals) {
    if (isnan(value)) {
        printf(" %9s", "-");
    } else {
        printf(" %9.*f", decimals, value);
    }
}

/* NULL leaves the columns blank. */
static void print_result(const result *r, bool with_rate) {
    if (!r) {
        printf("%*s", with_rate ? 53 : 43, "");
        return;
    }
    printf("%-18s %4zu", r->name, r->dof);
    print_figure(r->error, 6);
    print_figure(r->estimator, 6);
    if (with_rate) {
        print_figure(r->rate, 3);
    }
}

static void print_heading(const char *title, bool with_rate) {
    printf("%-18s %4s %9s %9s%s", title, "dof", "error", "estimator",
           with_rate ? "      rate" : "");
}

static size_t count_rows(const table_row *rows) {
    size_t count = 0;
    while (rows[count].dof > 0) {
        count++;
    }
    return count;
}

/* A line of the paper's table of rounds beside one of ours, which may be NULL. */
static void print_round(const experiment *e, size_t index, const result *ours) {
    const bool listed = index < count_rows(e->rounds);
    const result paper = published(&e->rounds[listed ? index : 0]);
    print_result(listed ? &paper : NULL, true);
    printf("  |  ");
    if (ours) {
        print_result(ours, true);
    }
    printf("\n");
}

static int record(const ane_round *round, void *user) {
    run *r = user;
    if (!round->finished) {
        return 0;
    }
    result row = {"", round->dof, problem_error(r->problem, round->network), round->estimator,
                  round->improvement_rate};
    name_layers(round->depth, round->widths, &row);
    r->round_count++;
    r->iterations += round->iterations;
    if (round->index == 0 || row.estimator < r->best.estimator) {
        r->best = row;
    }
    if (r->shown) {
        print_round(r->shown, round->index, &row);
    }
    return 0;
}

static double grid_error(const problem *p, size_t cells, const ane_network *network) {
    double error = 0;
    double norm = 0;
    for (size_t i = 0; i < cells * cells; i++) {
        const size_t index[] = {i % cells, i / cells};
        double x[2];
        for (size_t k = 0; k < 2; k++) {
            const double fraction = ((double)index[k] + 0.5) / (double)cells;
            x[k] = p->lower[k] + fraction * (p->upper[k] - p->lower[k]);
        }
        double value = NAN;
        check(ane_network_evaluate(network, 1, x, &value));
        error += pow(value - p->exact(x), 2);
        norm += pow(p->exact(x), 2);
    }
    return sqrt(error / norm);
}

static size_t cells_of(const arguments *args, const experiment *e) {
    return args->cells > 0 ? args->cells : e->cells;
}

/* The expected rate, its order and the stall rule are the paper's by default. */
static void solve(const arguments *args, const experiment *e, const table_row *start, bool growth,
                  size_t seed, run *out) {
    *out = (run){.problem = problem_named(e->problem),
                 .shown = growth && seed == args->first_seed ? e : NULL};
    ane_loss *loss = NULL;
    ane_driver *driver = NULL;
    check(problem_loss(out->problem, cells_of(args, e), &loss));
    check(ane_driver_create(loss, &driver));
    check(ane_driver_set_strategy(driver, ANE_STRATEGY_PAPER));
    check(ane_driver_set_optimizer(driver, args->gauss_newton ? ANE_OPTIMIZER_GAUSS_NEWTON
                                                              : ANE_OPTIMIZER_ADAM));
    check(ane_driver_set_tolerance(driver, e->tolerance));
    check(ane_driver_set_bulk_fraction(driver, e->bulk_fraction));
    check(ane_driver_set_learning_rate(driver, e->learning_rate));
    check(ane_driver_set_start_widths(driver, depth_of(start), start->widths));
    check(ane_driver_set_growth(driver, growth));
    check(ane_driver_set_max_rounds(driver, growth ? MOST_ROUNDS : 1));
    check(ane_driver_set_time_limit(driver, INFINITY));
    check(ane_driver_set_seed(driver, seed));
    check(ane_driver_set_monitor(driver, record, out));
    const clock_t began = clock();
    check(ane_driver_run(driver));
    out->seconds = (double)(clock() - began) / CLOCKS_PER_SEC;
    out->grid_error = grid_error(out->problem, cells_of(args, e), ane_driver_network(driver));
    out->stop = ane_driver_stop_reason(driver);
    ane_driver_destroy(driver);
    ane_loss_destroy(loss);
}

static int ascending(const void *left, const void *right) {
    const double a = *(const double *)left;
    const double b = *(const double *)right;
    return (a > b) - (a < b);
}

static void print_spread(size_t count, double *values) {
    qsort(values, count, sizeof *values, ascending);
    printf("  %.4f (%.4f to %.4f)", (values[(count - 1) / 2] + values[count / 2]) / 2, values[0],
           values[count - 1]);
}

/* A network of the paper, and our results for it over the seeds. */
typedef struct {
    const table_row *paper;
    bool adaptive;
    size_t count, converged;
    double errors[MOST_SEEDS], estimators[MOST_SEEDS];
} comparison;

static void print_comparison(comparison *c) {
    const result paper = published(c->paper);
    printf("%-9s", c->adaptive ? "adaptive" : "fixed");
    print_result(&paper, false);
    printf("  |");
    print_spread(c->count, c->errors);
    print_spread(c->count, c->estimators);
    printf("  %zu of %zu\n", c->converged, c->count);
}

static void print_run(size_t seed, const run *r, bool first) {
    if (first) {
        printf("seed ");
        print_heading(r->shown ? "adaptive" : "fixed", false);
        printf(" %13s %7s %10s %8s  stop\n", "error on grid", "rounds", "iterations", "CPU s");
    }
    printf("%4zu ", seed);
    print_result(&r->best, false);
    printf(" %13.6f %7zu %10zu %8.1f  %s\n", r->grid_error, r->round_count, r->iterations,
           r->seconds, ane_stop_name(r->stop));
}

static void begin_rounds(size_t seed) {
    char title[32];
    snprintf(title, sizeof title, "libane, seed %zu", seed);
    print_heading("paper", true);
    printf("  |  ");
    print_heading(title, true);
    printf("\n");
}

static void end_rounds(const experiment *e, const run *r) {
    for (size_t i = r->round_count; i < count_rows(e->rounds); i++) {
        print_round(e, i, NULL);
    }
    printf("\n");
}

static void run_seeds(const arguments *args, const experiment *e, comparison *c) {
    /* Nothing is random in a fixed network with one hidden layer. */
    const size_t seeds = c->adaptive || depth_of(c->paper) > 1 ? args->seeds : 1;
    if (c->adaptive) {
        begin_rounds(args->first_seed);
    }
    for (c->count = 0; c->count < seeds; c->count++) {
        const size_t seed = args->first_seed + c->count;
        run r;
        solve(args, e, c->adaptive ? e->rounds : c->paper, c->adaptive, seed, &r);
        if (r.shown) {
            end_rounds(e, &r);
        }
        print_run(seed, &r, c->count == 0);
        c->errors[c->count] = r.best.error;
        c->estimators[c->count] = r.best.estimator;
        c->converged += r.stop == ANE_STOP_CONVERGED;
    }
    printf("\n");
}

static void run_experiment(const arguments *args, const experiment *e) {
    const size_t cells = cells_of(args, e);
    printf("%s: tolerance %g, %zu x %zu points, %s, %s kernels\n\n", e->problem, e->tolerance,
           cells, cells, args->gauss_newton ? "Gauss-Newton" : "Adam", ane_kernel_name());
    comparison table[1 + sizeof e->fixed / sizeof *e->fixed];
    size_t count = 0;
    if (!args->no_adaptive) {
        table[count++] = (comparison){&e->rounds[count_rows(e->rounds) - 1], .adaptive = true};
    }
    for (size_t i = 0; !args->no_fixed && i < count_rows(e->fixed); i++) {
        table[count++] = (comparison){&e->fixed[i], .adaptive = false};
    }
    for (size_t i = 0; i < count; i++) {
        run_seeds(args, e, &table[i]);
    }
    printf("%9s", "");
    print_heading("paper", false);
    printf("  |  %-27s%-27smeet the tolerance\n", "libane: median error", "median estimator");
    for (size_t i = 0; i < count; i++) {
        print_comparison(&table[i]);
    }
    printf("\n");
}

static bool parse_count(const char *text, size_t most, size_t *count) {
    char *end = NULL;
    *count = text ? strtoul(text, &end, 10) : 0;
    return *count >= 1 && *count <= most && *end == '\0';
}

static bool parse_problem(const char *name, arguments *args) {
    for (size_t i = 0; i < EXPERIMENTS && !args->only; i++) {
        if (strcmp(name, experiments[i].problem) == 0) {
            args->only = &experiments[i];
            return true;
        }
    }
    return false;
}

/* words ends with NULL. */
static bool parse(char **words, arguments *args) {
    bool valid = true;
    for (; valid && *words; words++) {
        if (strcmp(*words, "--seeds") == 0) {
            valid = parse_count(*++words, MOST_SEEDS, &args->seeds);
        } else if (strcmp(*words, "--first-seed") == 0) {
            valid = parse_count(*++words, INT_MAX, &args->first_seed);
        } else if (strcmp(*words, "--cells") == 0) {
            valid = parse_count(*++words, MOST_CELLS, &args->cells);
        } else if (strcmp(*words, "--gauss-newton") == 0) {
            args->gauss_newton = true;
        } else if (strcmp(*words, "--no-adaptive") == 0) {
            args->no_adaptive = true;
        } else if (strcmp(*words, "--no-fixed") == 0) {
            args->no_fixed = true;
        } else {
            valid = parse_problem(*words, args);
        }
    }
    return valid && !(args->no_adaptive && args->no_fixed);
}

int main(int argc, char **argv) {
    arguments args = {.seeds = 4, .first_seed = 1};
    if (argc < 1 || !parse(argv + 1, &args)) {
        fputs(usage, stderr);
        return 2;
    }
    setvbuf(stdout, NULL, _IOLBF, 0); /* a line can take minutes, also into a file */
    for (size_t i = 0; i < EXPERIMENTS; i++) {
        if (!args.only || args.only == &experiments[i]) {
            run_experiment(&args, &experiments[i]);
        }
    }
    return EXIT_SUCCESS;
}
