/* The default strategy's true errors, and whether it keeps its tolerance. Prints Markdown. */
#include "accuracy_trial.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

/* Absent with another BLAS. */
char *openblas_get_corename(void) __attribute__((weak));

/* An error to reach within a budget. The tolerance only ends a run that is well past it. */
typedef struct {
    request wish;
    double median, worst; /* 0 for none */
} target;

static const target budgets[] = {{{"ring", 0.007, 137, .seconds = 15}, 0.018, 0.025},
                                 {{"segments", 0.01, 51, .seconds = 15}, 0.03, 0.05},
                                 {{"diagonal", 0.004, 177, .seconds = 15}, 0.0046, 0.009},
                                 {{"arc", 0.02, 200, .seconds = 15}, 0.06, 0.08},
                                 {{"ring", 0.003, 600, .seconds = 60}, 0.004, 0.005},
                                 {{"curved", 0.04, 500, .seconds = 60}, 0.075, 0.10},
                                 {.wish = {.problem = NULL}}};

static const target custom[] = {{{"burgers-shock", 0.018, 400, .seconds = 30}, 0.04, 0},
                                {{"burgers-fan", 0.012, 400, .seconds = 30}, 0.02, 0},
                                {{"poisson", 0.12, 400, .seconds = 30}, 0.02, 0},
                                {{"periodic", 0.01, 400, .seconds = 30}, 0.02, 0},
                                {{"logistic", 0.01, 400, .seconds = 30}, 0.02, 0},
                                {{"diagonal-custom", 0.015, 400, .seconds = 30}, 0.02, 0},
                                {.wish = {.problem = NULL}}};

/* Tolerances to keep, with the default dof limit. */
typedef struct {
    const char *problem;
    double tolerances[2]; /* the second may be 0 */
} promise;

static const promise published[] = {{"ring", {0.05}},    {"segments", {0.1}}, {"diagonal", {0.03}},
                                    {"step1d", {0.002}}, {"shell3d", {0.04}}, {"wedge3d", {0.08}},
                                    {"lshape", {0.04}},  {"ridge8d", {0.02}}, {.problem = NULL}};

static const promise varied[] = {
    {"hills", {0.02, 0.008}}, {"waves", {0.05, 0.015}},   {"peak", {0.05, 0.02}},
    {"spikes", {0.08, 0.03}}, {"corner", {0.005, 0.002}}, {"band", {0.1, 0.03}},
    {"needle", {0.1, 0.04}},  {"hair", {0.15, 0.06}},     {"saw", {0.03, 0.01}},
    {"stairs", {0.05, 0.02}}, {"tiles", {0.05, 0.02}},    {"ellipse", {0.08, 0.04}},
    {"blast", {0.02, 0.005}}, {"layers", {0.01, 0.004}},  {"chirp", {0.03, 0.01}},
    {"octant", {0.08, 0.04}}, {"fading", {0.03, 0.01}},   {"stack", {0.05, 0.02}},
    {"rainbow", {0.1, 0.05}}, {"river", {0.08, 0.03}},    {"meander", {0.12, 0.07}},
    {"prism", {0.08, 0.03}},  {"vortex", {0.1, 0.05}},    {"wake", {0.05, 0.02}},
    {.problem = NULL}};

static const promise quick[] = {{"ring", {0.05}},    {"segments", {0.1}}, {"diagonal", {0.03}},
                                {"step1d", {0.002}}, {"wedge3d", {0.08}}, {"lshape", {0.04}},
                                {"ridge8d", {0.02}}, {"peak", {0.05}},    {"band", {0.1}},
                                {"river", {0.08}},   {"wake", {0.05}},    {.problem = NULL}};

static bool show_targets(const char *title, const target *rows, const plan *how) {
    printf(
        "\n%s\n\n| problem | tolerance | dof limit | median | target | worst | target | overshoot "
        "| dof | seconds | most |\n|---|---|---|---|---|---|---|---|---|---|---|\n",
        title);
    for (const target *row = rows; row->wish.problem; row++) {
        outcome o;
        if (!run_trials(&row->wish, how, &o)) {
            return false;
        }
        char worst[16] = "";
        if (row->worst > 0) {
            snprintf(worst, sizeof worst, "%g", row->worst);
        }
        printf("| %s | %g | %zu | %.2g | %g | %.2g | %s | %.1f%% | %.0f | %.1f | %.1f |\n",
               row->wish.problem, row->wish.tolerance, row->wish.max_dof, o.error.median,
               row->median, o.error.most, worst, 100 * o.overshoot.most, o.dof.median,
               o.seconds.median, o.seconds.most);
        fflush(stdout);
    }
    return true;
}

static bool show_promises(const char *title, const promise *rows, const plan *how) {
    printf("\n%s\n\n| problem | tolerance | converged | worst error / tolerance | estimate / error "
           "| dof | seconds | most |\n|---|---|---|---|---|---|---|---|\n",
           title);
    outcome all = {0};
    for (size_t i = 0; rows[i / 2].problem; i++) {
        const request wish = {rows[i / 2].problem, rows[i / 2].tolerances[i % 2], 1000,
                              .seconds = 30};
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
        fflush(stdout);
        all.runs += o.runs;
        all.converged += o.converged;
        all.broken += o.broken;
        all.misjudged += o.misjudged;
    }
    printf("\n%zu of %zu runs converged, %zu of them above 1.25 times the tolerance. %zu estimates "
           "were off.\n",
           all.converged, all.runs, all.broken, all.misjudged);
    return 100 * all.converged >= 95 * all.runs && all.broken == 0 && all.misjudged == 0;
}

static int usage(void) {
    fputs("usage: accuracy [all|budgets|published|varied|custom|quick [SEEDS [FIRST_SEED]]]\n"
          "The status is 1 if a tolerance was not kept.\n",
          stderr);
    return 2;
}

static size_t count_from(const char *text) {
    char *end = NULL;
    const long count = strtol(text, &end, 10);
    return *end || count < 1 ? 0 : (size_t)count;
}

int main(int argc, char **argv) {
    const char *part = argc > 1 ? argv[1] : "all";
    const bool all = strcmp(part, "all") == 0;
    const bool brief = strcmp(part, "quick") == 0;
    plan how = {1, brief ? 1 : 10, brief ? 400000 : 2000000, .timed = !brief};
    how.seeds = argc > 2 ? count_from(argv[2]) : how.seeds;
    how.first_seed = argc > 3 ? count_from(argv[3]) : how.first_seed;
    if (argc > 4 || how.seeds == 0 || how.seeds > MOST_SEEDS || how.first_seed == 0) {
        return usage();
    }
    static const struct {
        const char *name, *title;
        const target *targets;
        const promise *promises;
    } parts[] = {{"budgets", "Error within a dof limit", budgets, NULL},
                 {"published", "Tolerances on the published problems", NULL, published},
                 {"varied", "Tolerances on varied problems", NULL, varied},
                 {"custom", "Custom residuals", custom, NULL},
                 {"quick", "Tolerances on a few problems", NULL, quick}};
    size_t shown = 0;
    bool kept = true;
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++) {
        if (all ? parts[i].promises != quick : strcmp(part, parts[i].name) == 0) {
            kept &= parts[i].targets ? show_targets(parts[i].title, parts[i].targets, &how)
                                     : show_promises(parts[i].title, parts[i].promises, &how);
            shown++;
        }
    }
    if (shown == 0) {
        return usage();
    }
    struct rusage used;
    getrusage(RUSAGE_SELF, &used);
    printf("\nSeeds %zu to %zu, errors on at least %zu points, %s kernels, BLAS kernel %s, at most "
           "%ld MB.\n",
           how.first_seed, how.first_seed + how.seeds - 1, how.points, ane_kernel_name(),
           openblas_get_corename ? openblas_get_corename() : "unknown", used.ru_maxrss / 1024);
    return kept ? 0 : 1;
}
