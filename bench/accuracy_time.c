#include "accuracy_time.h"

#include "references.h"

#include <stdio.h>

enum { MOST_POINTS = 100000 }; /* since some references are costly */

static const struct {
    const char *problem;
    double tolerance, seconds; /* the limit for each run */
} rows[] = {{"growth", 1e-6, 20},       {"sigmoid", 1e-6, 20},     {"outbreak", 1e-6, 20},
            {"species", 1e-6, 20},      {"oscillator", 1e-6, 20},  {"long-oscillator", 1e-6, 300},
            {"robertson", 1e-4, 20},    {"plucked", 1e-5, 40},     {"convection", 1e-5, 40},
            {"viscous", 2e-4, 160},     {"allen-cahn", 2e-4, 160}, {"libration", 1e-4, 40},
            {"relaxation", 1e-4, 40},   {"switched", 1e-4, 40},    {"constrained", 1e-4, 40},
            {"invasion", 1e-4, 40},     {"carousel", 1e-4, 40},    {"holed-plate", 1e-4, 40},
            {"cooling-block", 1e-4, 40}};

/* Each is compared with one of twice the resolution. */
static bool show_references(void) {
    static const char *const names[] = {"outbreak",   "species", "robertson", "libration",
                                        "relaxation", "viscous", "allen-cahn"};
    enum { ODES = 5 };
    bool kept = true;
    printf("\nErrors of the references:");
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        const double error = (i < ODES ? ode_reference_error : pde_reference_error)(names[i]);
        printf(" %s %.0e", names[i], error);
        kept &= error <= (i < ODES ? 1e-9 : 1e-5);
    }
    printf("\n");
    return kept;
}

bool show_time_axis(const plan *how) {
    plan own = *how;
    own.points = how->points < MOST_POINTS ? how->points : MOST_POINTS;
    printf("\nEquations with a time axis\n\n| problem | tolerance | converged | worst error | "
           "estimate / error | dof | seconds | most |\n"
           "|---|---|---|---|---|---|---|---|\n");
    bool kept = true;
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++) {
        const request wish = {rows[i].problem, rows[i].tolerance, 1000, .seconds = rows[i].seconds};
        outcome o;
        if (!run_trials(&wish, &own, &o)) {
            return false;
        }
        printf("| %s | %g | %zu of %zu | %.2g | %.2f to %.2f | %.0f | %.1f | %.1f |\n",
               wish.problem, wish.tolerance, o.converged, o.runs, o.error.most, o.ratio.least,
               o.ratio.most, o.dof.median, o.seconds.median, o.seconds.most);
        fflush(stdout);
        kept &= o.converged == o.runs && o.error.most <= wish.tolerance;
    }
    return show_references() && kept;
}
