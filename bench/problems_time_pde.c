/* Evolution equations. Time is the last axis. */
#include "equations.h"
#include "references.h"

#include <math.h>
#include <string.h>

static const double pi = 3.141592653589793;

static double rate_of(const jet_point *p) { return slope_of(p, 0, p->dim - 1); }

static double spatial_laplacian_of(const jet_point *p) {
    double sum = 0;
    for (size_t k = 0; k + 1 < p->dim; k++) {
        sum += bend_of(p, 0, k, k);
    }
    return sum;
}

static double at_start(const double *x) { return x[1] == 0; }

static void at_rest(const jet_point *p, double *r) { *r = rate_of(p); }

static double string(const double *x) {
    return sin(pi * x[0]) * cos(2 * pi * x[1]) + sin(4 * pi * x[0]) * cos(8 * pi * x[1]) / 2;
}

static void wave_equation(const jet_point *p, double *r) {
    *r = bend_of(p, 0, 1, 1) - 4 * bend_of(p, 0, 0, 0);
}

static double convection(const double *x) { return sin(x[0] - 50 * x[1]); }

static void convection_equation(const jet_point *p, double *r) {
    *r = rate_of(p) + 50 * slope_of(p, 0, 0);
}

static void convection_start(const jet_point *p, double *r) { *r = p->u[0] - sin(p->x[0]); }

static double viscous(const double *x) { return viscous_reference(x, 1); }

static void viscous_equation(const jet_point *p, double *r) {
    *r = rate_of(p) + p->u[0] * slope_of(p, 0, 0) - 0.01 / pi * bend_of(p, 0, 0, 0);
}

/* The initial values vanish at both ends. */
static void viscous_data(const jet_point *p, double *r) { *r = p->u[0] + sin(pi * p->x[0]); }

static double allen_cahn(const double *x) { return allen_cahn_reference(x, 1); }

static void allen_cahn_equation(const jet_point *p, double *r) {
    *r = rate_of(p) - 1e-4 * bend_of(p, 0, 0, 0) - 5 * p->u[0] * (1 - square(p->u[0]));
}

static void allen_cahn_start(const jet_point *p, double *r) {
    *r = p->u[0] - square(p->x[0]) * cos(pi * p->x[0]);
}

/* Fisher's equation has this travelling front. */
static double invasion(const double *x) {
    return 1 / square(1 + exp(x[0] / sqrt(6) - 5 * x[1] / 6));
}

static void invasion_equation(const jet_point *p, double *r) {
    *r = rate_of(p) - bend_of(p, 0, 0, 0) - p->u[0] * (1 - p->u[0]);
}

/* A hump that goes round four times, and is no short sum of waves. */
static double carousel(const double *x) { return exp(3 * cos(x[0] - 50 * x[1])); }

static void carousel_start(const jet_point *p, double *r) { *r = p->u[0] - exp(3 * cos(p->x[0])); }

static void heat_equation(const jet_point *p, double *r) {
    *r = rate_of(p) - 0.1 * spatial_laplacian_of(p);
}

/* The heat kernel about a point off the middle, some time after its release. */
static double kernel(size_t dim, const double *x) {
    const double spread = 0.4 * (x[dim] + 0.5);
    double distance = 0;
    for (size_t k = 0; k < dim; k++) {
        distance += square(x[k] - 0.1 * (double)(k + 1));
    }
    return exp(-distance / spread) / pow(spread, (double)dim / 2);
}

static double plate(const double *x) { return kernel(2, x); }

static double block(const double *x) { return kernel(3, x); }

static ane_status extruded(ane_status status, ane_mesh *base, double end, ane_mesh **out) {
    status = status ? status : ane_mesh_create_extruded(base, 0, end, out);
    ane_mesh_destroy(base);
    return status;
}

static ane_status plate_mesh(ane_mesh **out) {
    const double vertices[] = {-1, -1, 1, -1, 1, 1, -1, 1, 0.4, 0, 0, 0.4, -0.4, 0, 0, -0.4};
    ane_mesh *base = NULL;
    const ane_status status = ane_mesh_create_polygon(2, (const size_t[]){4, 4}, vertices, &base);
    return extruded(status, base, 2, out);
}

static bool plate_contains(const double *x) { return fabs(x[0]) + fabs(x[1]) > 0.4; }

static ane_status block_mesh(ane_mesh **out) {
    const double vertices[] = {0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1};
    ane_mesh *base = NULL;
    const ane_status status =
        ane_mesh_create_simplices(3, 4, vertices, 1, (const size_t[]){0, 1, 2, 3}, &base);
    return extruded(status, base, 1, out);
}

static bool block_contains(const double *x) { return x[0] + x[1] + x[2] < 1; }

double pde_reference_error(const char *name) {
    const bool is_viscous = strcmp(name, "viscous") == 0;
    if (!is_viscous && strcmp(name, "allen-cahn") != 0) {
        return NAN;
    }
    double (*reference)(const double *, size_t) =
        is_viscous ? viscous_reference : allen_cahn_reference;
    double change = 0;
    double size = 0;
    uint64_t state = 1;
    for (size_t i = 0; i < 10000; i++) {
        double x[2];
        problem_point(problem_named(name), &state, x);
        const double better = reference(x, 2);
        change = hypot(change, reference(x, 1) - better);
        size = hypot(size, better);
    }
    return change / size;
}

#define PDE(title, dimension, highest)                                                             \
    .name = (title), .dim = (dimension), .terms = equation_terms, .outputs = 1,                    \
    .order = (highest), .evolves = true

const problem time_pde_problems[] = {
    {PDE("plucked", 2, 2), .upper = {1, 1}, .exact = string, .equation = {wave_equation, 1},
     .given = 1, .conditions = {{at_rest, 1, at_start}}},
    {PDE("convection", 2, 1), .upper = {6.283185307179586, 1}, .exact = convection,
     .equation = {convection_equation, 1}, .conditions = {{convection_start, 1, at_start}},
     .periodic = {true}},
    {PDE("viscous", 2, 2), .lower = {-1, 0}, .upper = {1, 1}, .exact = viscous,
     .equation = {viscous_equation, 1}, .conditions = {{viscous_data, 1}}},
    {PDE("allen-cahn", 2, 2), .lower = {-1, 0}, .upper = {1, 1}, .exact = allen_cahn,
     .equation = {allen_cahn_equation, 1}, .conditions = {{allen_cahn_start, 1, at_start}},
     .periodic = {true}},
    {PDE("invasion", 2, 2), .lower = {-10, 0}, .upper = {30, 10}, .exact = invasion,
     .equation = {invasion_equation, 1}, .given = 1},
    {PDE("carousel", 2, 1), .upper = {6.283185307179586, 0.5}, .exact = carousel,
     .equation = {convection_equation, 1}, .conditions = {{carousel_start, 1, at_start}},
     .periodic = {true}},
    {PDE("holed-plate", 3, 2), .lower = {-1, -1, 0}, .upper = {1, 1, 2}, .exact = plate,
     .mesh = plate_mesh, .contains = plate_contains, .equation = {heat_equation, 1}, .given = 1},
    {PDE("cooling-block", 4, 2), .upper = {1, 1, 1, 1}, .exact = block, .mesh = block_mesh,
     .contains = block_contains, .equation = {heat_equation, 1}, .given = 1},
    {0}};
