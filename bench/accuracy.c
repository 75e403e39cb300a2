/* The default strategy's true errors, and whether it keeps its tolerance. Prints Markdown. */
#include "accuracy_rows.h"
#include "accuracy_time.h"
#include "accuracy_trial.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

/* Absent with another BLAS. */
char *openblas_get_corename(void) __attribute__((weak));

enum { DEFAULT_DOF = 1000 };

typedef struct part part;
struct part {
    const char *name, *title;
    /* Prints a table, and returns whether the library kept its promises. */
    bool (*show)(const part *shown, const plan *how);
    const row *rows;
    double seconds; /* the limit for each run */
    ane_activation activation;
};

static request request_for(const part *shown, const row *r, size_t tolerance) {
    return (request){r->problem, r->tolerances[tolerance], r->max_dof ? r->max_dof : DEFAULT_DOF,
                     shown->seconds, .activation = shown->activation};
}

/* Prints a table's head, whose columns are separated by bars. */
static void begin_table(const part *shown, const char *columns) {
    printf("\n%s\n\n| %s |\n|---|", shown->title, columns);
    for (const char *bar = strchr(columns, '|'); bar; bar = strchr(bar + 1, '|')) {
        fputs("---|", stdout);
    }
    putchar('\n');
}

static bool show_errors(const part *shown, const plan *how) {
    begin_table(shown, "problem | tolerance | dof limit | converged | median | worst | overshoot | "
                       "dof | seconds | most");
    for (const row *r = shown->rows; r->problem; r++) {
        const request wish = request_for(shown, r, 0);
        outcome o;
        if (!run_trials(&wish, how, &o)) {
            return false;
        }
        printf("| %s | %g | %zu | %zu of %zu | %.2g | %.2g | %.1f%% | %.0f | %.1f | %.1f |\n",
               wish.problem, wish.tolerance, wish.max_dof, o.converged, o.runs, o.error.median,
               o.error.most, 100 * o.overshoot.most, o.dof.median, o.seconds.median,
               o.seconds.most);
    }
    return true;
}

static void add_outcome(const outcome *o, outcome *all) {
    all->runs += o->runs;
    all->converged += o->converged;
    all->broken += o->broken;
    all->misjudged += o->misjudged;
    all->far_off += o->far_off;
    all->worst_accepted = fmax(all->worst_accepted, o->worst_accepted);
}

static void show_totals(const outcome *all) {
    printf(
        "\n%zu of %zu runs converged, with errors of at most %.2f tolerances. %zu estimates were "
        "off, %zu of them by more than a factor of 2.\n",
        all->converged, all->runs, all->worst_accepted, all->misjudged, all->far_off);
}

static bool tabulate_promises(const part *shown, const plan *how, outcome *all) {
    begin_table(shown, "problem | tolerance | converged | worst error / tolerance | "
                       "estimate / error | dof | seconds | most");
    for (size_t i = 0; shown->rows[i / 2].problem; i++) {
        const request wish = request_for(shown, &shown->rows[i / 2], i % 2);
        outcome o;
        if (wish.tolerance == 0) {
            continue;
        }
        if (!run_trials(&wish, how, &o)) {
            return false;
        }
        printf("| %s | %g | %zu of %zu | %.2f | %.2f to %.2f | %.0f | %.2f | %.2f |\n",
               wish.problem, wish.tolerance, o.converged, o.runs, o.error.most / wish.tolerance,
               o.ratio.least, o.ratio.most, o.dof.median, o.seconds.median, o.seconds.most);
        add_outcome(&o, all);
    }
    show_totals(all);
    return 100 * all->converged >= 95 * all->runs && all->broken == 0;
}

static bool show_promises(const part *shown, const plan *how) {
    outcome all = {0};
    return tabulate_promises(shown, how, &all) && all.misjudged == 0;
}

/* An equation's error is estimated less closely than a fit's, and is smooth enough for few points.
 */
static plan for_equations(const plan *how) {
    plan own = *how;
    own.points /= 20;
    return own;
}

static bool show_equations(const part *shown, const plan *how) {
    const plan own = for_equations(how);
    outcome all = {0};
    return tabulate_promises(shown, &own, &all) && 10 * all.far_off <= all.runs;
}

static bool show_race(const part *shown, const plan *how) {
    begin_table(shown, "problem | tolerance | converged | seconds | over ReLU's");
    bool kept = true;
    for (const row *r = shown->rows; r->problem; r++) {
        request wish = request_for(shown, r, 0);
        outcome race;
        outcome relu;
        if (!run_trials(&wish, how, &race)) {
            return false;
        }
        wish.activation = ANE_ACTIVATION_RELU;
        if (!run_trials(&wish, how, &relu)) {
            return false;
        }
        printf("| %s | %g | %zu of %zu | %.2f | %.2f |\n", wish.problem, wish.tolerance,
               race.converged, race.runs, race.seconds.median,
               race.seconds.median / relu.seconds.median);
        kept &= race.broken == 0;
    }
    return kept;
}

/* Adds to the first total if the problem has one solution, and otherwise to the second. */
static bool show_assorted_row(const part *shown, const problem *p, const plan *how,
                              outcome totals[2]) {
    const row r = {p->name, {1e-2, 1e-4}, 0};
    const bool posed = p->exact || p->solution;
    printf("| %s | %s |", p->name, posed ? "yes" : "no");
    for (size_t t = 0; t < 2; t++) {
        const request wish = request_for(shown, &r, t);
        outcome o;
        if (!run_trials(&wish, how, &o)) {
            return false;
        }
        printf(" %zu of %zu | %.2f | %.1f |", o.converged, o.runs, o.worst_accepted,
               o.seconds.median);
        add_outcome(&o, &totals[!posed]);
    }
    putchar('\n');
    return true;
}

static bool show_assorted(const part *shown, const plan *how) {
    const problem *lists[] = {assorted_problems, assorted_systems, treacherous_problems, NULL};
    const plan own = for_equations(how);
    outcome totals[2] = {{0}, {0}};
    begin_table(shown, "problem | one solution | OK at 1e-2 | worst OK / tolerance | seconds | "
                       "OK at 1e-4 | worst OK / tolerance | seconds");
    for (const problem **list = lists; *list; list++) {
        for (const problem *p = *list; p->name; p++) {
            if (!show_assorted_row(shown, p, &own, totals)) {
                return false;
            }
        }
    }
    show_totals(&totals[0]);
    printf("Without one solution, %zu of %zu runs were ANE_OK.\n", totals[1].converged,
           totals[1].runs);
    return totals[0].worst_accepted <= 1.5 && 10 * totals[0].far_off <= totals[0].runs &&
           totals[1].converged == 0;
}

static bool show_time(const part *shown, const plan *how) {
    (void)shown;
    return show_time_axis(how);
}

static const part parts[] = {
    {"smooth", "Smooth functions", show_promises, smooth_rows, 60, ANE_ACTIVATION_AUTO},
    {"tight", "Tight tolerances at jumps", show_promises, tight_rows, 30, ANE_ACTIVATION_AUTO},
    {"race", "AUTO on jumps", show_race, jump_rows, 30, ANE_ACTIVATION_AUTO},
    {"equations", "Steady equations", show_equations, equation_rows, .seconds = 60},
    {"assorted", "Assorted equations", show_assorted, .seconds = 10},
    {"time", .show = show_time},
    {"budgets", "ReLU within a dof limit", show_errors, budget_rows, .seconds = 60},
    {"published", "ReLU on the published problems", show_promises, published_rows, .seconds = 30},
    {"varied", "ReLU on varied problems", show_promises, varied_rows, .seconds = 30},
    {"waves", "ReLU on waves", show_promises, wave_rows, .seconds = 30},
    {"custom", "Losses without an order", show_errors, custom_rows, .seconds = 30},
    {"quick", "ReLU on a few problems", show_promises, quick_rows, .seconds = 30},
    {.name = NULL}};

static int usage(void) {
    fputs("usage: accuracy [PART [SEEDS [FIRST_SEED]]]\nThe parts are: all", stderr);
    for (const part *p = parts; p->name; p++) {
        fprintf(stderr, " %s", p->name);
    }
    fputs("\nThe status is 1 if a tolerance was not kept.\n", stderr);
    return 2;
}

static size_t count_from(const char *text) {
    char *end = NULL;
    const long count = strtol(text, &end, 10);
    return *end || count < 1 ? 0 : (size_t)count;
}

int main(int argc, char **argv) {
    const char *wanted = argc > 1 ? argv[1] : "all";
    const bool all = strcmp(wanted, "all") == 0;
    const bool brief = strcmp(wanted, "quick") == 0;
    plan how = {1, brief ? 1 : 10, brief ? 400000 : 2000000, .timed = !brief};
    how.seeds = argc > 2 ? count_from(argv[2]) : how.seeds;
    how.first_seed = argc > 3 ? count_from(argv[3]) : how.first_seed;
    if (argc > 4 || how.seeds == 0 || how.seeds > MOST_SEEDS || how.first_seed == 0) {
        return usage();
    }
    setvbuf(stdout, NULL, _IOLBF, 0);
    size_t shown = 0;
    bool kept = true;
    for (const part *p = parts; p->name; p++) {
        if (all ? p->rows != quick_rows : strcmp(wanted, p->name) == 0) {
            kept &= p->show(p, &how);
            shown++;
        }
    }
    if (shown == 0) {
        return usage();
    }
    struct rusage used;
    getrusage(RUSAGE_SELF, &used);
    printf("\nSeeds %zu to %zu, %s kernels, BLAS kernel %s, at most %ld MB.\n", how.first_seed,
           how.first_seed + how.seeds - 1, ane_kernel_name(),
           openblas_get_corename ? openblas_get_corename() : "unknown", used.ru_maxrss / 1024);
    return kept ? 0 : 1;
}
