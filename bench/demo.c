/* Solves the paper's three problems and an equation of order 2, and writes their results to a
 * directory. */
#include "problems.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct {
    const char *name, *description;
    double tolerance;
} request;

static const request requests[] = {
    {"ring", "a function with a thin circular layer", 2e-3},
    {"segments", "advection with two jumps along the flow", 0.1},
    {"diagonal", "advection-reaction with a diagonal jump", 0.03},
    {"reentrant", "Laplace's equation at a re-entrant corner", 0.01},
};

typedef struct {
    char text[64];
} file_name;

static file_name name_of(const request *wish, const char *ending) {
    file_name name;
    snprintf(name.text, sizeof name.text, "%s%s", wish->name, ending);
    return name;
}

static bool write_results(const request *wish, const problem *p, const ane_driver *driver,
                          const char *title) {
    const ane_network *network = ane_driver_network(driver);
    ane_mesh *mesh = NULL;
    const ane_status made =
        p->mesh ? p->mesh(&mesh) : ane_mesh_create_box(p->dim, p->lower, p->upper, NULL, &mesh);
    const bool written =
        made == ANE_OK &&
        ane_network_write_svg(network, mesh, 0, title, name_of(wish, ".svg").text) == ANE_OK &&
        ane_network_write_vtk(network, mesh, NULL, name_of(wish, ".vtu").text) == ANE_OK &&
        ane_driver_write_svg(driver, title, name_of(wish, "-history.svg").text) == ANE_OK &&
        ane_driver_write_csv(driver, name_of(wish, "-history.csv").text) == ANE_OK &&
        ane_network_save(network, name_of(wish, ".ane").text) == ANE_OK;
    ane_mesh_destroy(mesh);
    return written;
}

static bool report(const request *wish, const problem *p, const ane_driver *driver) {
    const ane_network *network = ane_driver_network(driver);
    const double error = problem_error(p, network);
    char title[128];
    snprintf(title, sizeof title, "%s: %zu dof, estimated error %.3g, true error %.3g", wish->name,
             ane_network_dof(network), ane_driver_error_estimate(driver), error);
    printf("%s (%s)\n\n", title, ane_stop_name(ane_driver_stop_reason(driver)));
    return write_results(wish, p, driver, title);
}

static bool solve(const request *wish) {
    const problem *p = problem_named(wish->name);
    ane_loss *loss = NULL;
    ane_driver *driver = NULL;
    printf("%s: %s, to a relative error of %g\n", wish->name, wish->description, wish->tolerance);
    const bool ready = problem_loss(p, 0, &loss) == ANE_OK &&
                       ane_driver_create(loss, &driver) == ANE_OK &&
                       ane_driver_set_tolerance(driver, wish->tolerance) == ANE_OK &&
                       ane_driver_set_activation(driver, ANE_ACTIVATION_AUTO) == ANE_OK &&
                       ane_driver_set_monitor(driver, ane_monitor_print, stdout) == ANE_OK;
    const bool reported = ready && ane_driver_run(driver) >= ANE_OK && report(wish, p, driver);
    const bool converged = ane_driver_stop_reason(driver) == ANE_STOP_CONVERGED;
    if (!reported) {
        fprintf(stderr, "%s\n", ane_last_error());
    }
    ane_driver_destroy(driver);
    ane_loss_destroy(loss);
    return reported && converged;
}

int main(int argc, char **argv) {
    if (argc != 2) {
        fprintf(stderr, "usage: %s DIRECTORY\n", argv[0]);
        return 2;
    }
    if ((mkdir(argv[1], 0777) != 0 && errno != EEXIST) || chdir(argv[1]) != 0) {
        perror(argv[1]);
        return EXIT_FAILURE;
    }
    bool solved = true;
    for (size_t i = 0; i < sizeof requests / sizeof *requests; i++) {
        solved = solve(&requests[i]) && solved;
    }
    printf("The results are in %s. For each problem:\n"
           "  NAME.svg           the solution, for a browser\n"
           "  NAME.vtu           the same, for ParaView\n"
           "  NAME-history.svg   the error against the degrees of freedom\n"
           "  NAME-history.csv   the rounds\n"
           "  NAME.ane           the network, for ane_network_load\n",
           argv[1]);
    return solved ? EXIT_SUCCESS : EXIT_FAILURE;
}
