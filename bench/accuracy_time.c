#include "accuracy_time.h"

#include "references.h"

#include <stdio.h>

enum { MOST_POINTS = 100000 }; /* since some references are costly */

static const struct {
    const char *problem;
    double tolerance, seconds; /* the median to aim for */
} rows[] = {{"growth", 1e-6, 5},        {"sigmoid", 1e-6, 5},     {"outbreak", 1e-6, 5},
            {"species", 1e-6, 5},       {"oscillator", 1e-6, 5},  {"long-oscillator", 1e-6, 75},
            {"robertson", 1e-4, 5},     {"plucked", 1e-5, 10},    {"convection", 1e-5, 10},
            {"viscous", 2e-4, 40},      {"allen-cahn", 2e-4, 40}, {"libration", 1e-4, 10},
            {"relaxation", 1e-4, 10},   {"switched", 1e-4, 10},   {"constrained", 1e-4, 10},
            {"invasion", 1e-4, 10},     {"carousel", 1e-4, 10},   {"holed-plate", 1e-4, 10},
            {"cooling-block", 1e-4, 10}};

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
           "estimate / error | dof | seconds | target | most |\n"
           "|---|---|---|---|---|---|---|---|---|\n");
    bool kept = true;
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++) {
        const request wish = {rows[i].problem, rows[i].tolerance, 1000,
                              .seconds = 4 * rows[i].seconds};
        outcome o;
        if (!run_trials(&wish, &own, &o)) {
            return false;
        }
        printf("| %s | %g | %zu of %zu | %.2g | %.2f to %.2f | %.0f | %.1f | %g | %.1f |\n",
               wish.problem, wish.tolerance, o.converged, o.runs, o.error.most, o.ratio.least,
               o.ratio.most, o.dof.median, o.seconds.median, rows[i].seconds, o.seconds.most);
        fflush(stdout);
        kept &= o.converged == o.runs && o.error.most <= wish.tolerance;
    }
    return show_references() && kept;
}
