/* Scalar steady equations from many fields, in 1 to 3 dimensions. */
#include "equations.h"

#include <math.h>

static const double pi = 3.141592653589793;

static double at_start(const double *x) { return x[0] == 0; }
static double past_start(const double *x) { return x[0] > 0; }
static void laplace(const jet_point *p, double *r) { *r = laplacian_of(p, 0); }

/* ---- One dimension ---- */

static double outflow(const double *x) { return x[0] - exp(200 * (x[0] - 1)); }
static void outflow_equation(const jet_point *p, double *r) {
    *r = p->grad[0] - p->hess[0] / 200 - 1;
}

static double sweep(const double *x) { return sin(30 * square(x[0])); }
static void sweep_equation(const jet_point *p, double *r) {
    *r = p->hess[0] - p->grad[0] / p->x[0] + square(60 * p->x[0]) * p->u[0];
}

/* A cooling fin, in metres and kelvins. */
static double fin(const double *x) {
    const double rest = 40 * (0.05 - x[0]);
    return 293 + 80 * (cosh(rest) + 0.0125 * sinh(rest)) / (cosh(2) + 0.0125 * sinh(2));
}
static void fin_equation(const jet_point *p, double *r) {
    *r = 200 * p->hess[0] - 3.2e5 * (p->u[0] - 293);
}
static void fin_base(const jet_point *p, double *r) { *r = p->u[0] - 373; }
static void fin_tip(const jet_point *p, double *r) {
    *r = 200 * p->grad[0] + 100 * (p->u[0] - 293);
}

/* Poisson-Boltzmann at an electrode, in metres and volts. */
static double electrode(const double *x) { return 0.1 * atanh(tanh(1) * exp(-x[0] / 1e-9)); }
static void electrode_equation(const jet_point *p, double *r) {
    *r = 7e-10 * p->hess[0] - 1.75e7 * sinh(p->u[0] / 0.025);
}

/* The upper of the two solutions of Bratu's problem. */
static double flame(const double *x) { return -2 * log(cosh(5 * (x[0] - 0.5)) / cosh(2.5)); }
static void flame_equation(const jet_point *p, double *r) {
    *r = p->hess[0] + 50 / square(cosh(2.5)) * exp(p->u[0]);
}
static void flame_guess(const double *x, double *u) { *u = 12 * x[0] * (1 - x[0]); }

/* A conductivity that grows by a factor of 22,000. */
static double graded(const double *x) { return 1 - exp(-10 * x[0]); }
static void graded_equation(const jet_point *p, double *r) {
    *r = exp(10 * p->x[0]) * (p->hess[0] + 10 * p->grad[0]);
}

/* Lane-Emden of index 5, with both conditions at the singular end. */
static double polytrope(const double *x) { return 1 / sqrt(1 + square(x[0]) / 3); }
static void polytrope_equation(const jet_point *p, double *r) {
    *r = p->x[0] * (p->hess[0] + pow(p->u[0], 5)) + 2 * p->grad[0];
}
static void polytrope_centre(const jet_point *p, double *r) {
    r[0] = p->u[0] - 1;
    r[1] = p->grad[0];
}

/* ---- Two dimensions ---- */

/* J0(18 r), by the midpoint rule on Bessel's integral. */
static double ripple(const double *x) {
    const double phase = 18 * hypot(x[0] - 0.3, x[1] - 0.4);
    double sum = 0;
    for (int i = 0; i < 16; i++) {
        sum += cos(phase * sin(pi * (i + 0.5) / 32));
    }
    return sum / 16;
}
static void ripple_equation(const jet_point *p, double *r) {
    *r = laplacian_of(p, 0) + 324 * p->u[0];
}

/* Diffusion that is 19 times as strong along one diagonal as along the other. */
static double grain(const double *x) { return atan(4 * x[0] * x[1]); }
static void grain_equation(const jet_point *p, double *r) {
    const double x = p->x[0];
    const double y = p->x[1];
    const double d = 1 + square(4 * x * y);
    const double source = 7.2 / d - 128 * x * y * (x * x + 1.8 * x * y + y * y) / square(d);
    *r = laplacian_of(p, 0) + 1.8 * bend_of(p, 0, 0, 1) - source;
}

/* Scherk's minimal surface. */
static double soap(const double *x) { return log(cos(x[1]) / cos(x[0])); }
static void soap_equation(const jet_point *p, double *r) {
    *r = (1 + square(p->grad[1])) * p->hess[0] - 2 * p->grad[0] * p->grad[1] * p->hess[1] +
         (1 + square(p->grad[0])) * p->hess[3];
}

/* The convex one of two solutions. */
static double monge(const double *x) { return exp((square(x[0]) + square(x[1])) / 2); }
static void monge_equation(const jet_point *p, double *r) {
    *r = p->hess[0] * p->hess[3] - p->hess[1] * p->hess[2] -
         (1 + square(p->x[0]) + square(p->x[1])) * square(monge(p->x));
}
static void monge_guess(const double *x, double *u) { *u = 1 + square(x[0]) + square(x[1]); }

/* Potential flow, with its flux given on a square hole. */
static ane_status pierced_mesh(ane_mesh **out) {
    const double rings[] = {-1, -1, 1, -1, 1, 1, -1, 1, -0.2, -0.2, 0.2, -0.2, 0.2, 0.2, -0.2, 0.2};
    return ane_mesh_create_polygon(2, (const size_t[]){4, 4}, rings, out);
}
static bool pierced_contains(const double *x) { return fmax(fabs(x[0]), fabs(x[1])) > 0.2; }
static double outer_ring(const double *x) { return hypot(x[0], x[1]) > 0.5; }
static double inner_ring(const double *x) { return hypot(x[0], x[1]) < 0.5; }
static double pierced(const double *x) { return x[0] + 0.06 * x[0] / square(hypot(x[0], x[1])); }
static void pierced_value(const jet_point *p, double *r) { *r = p->u[0] - pierced(p->x); }
static void pierced_flux(const jet_point *p, double *r) {
    const double x = p->x[0];
    const double y = p->x[1];
    const double strength = 0.06 / square(x * x + y * y);
    *r = outward_slope_of(p, 0) - p->normal[0] * (1 + strength * (y * y - x * x)) +
         p->normal[1] * 2 * strength * x * y;
}

static double downwind(const double *x) { return (1 - exp(50 * x[0])) * (1 - exp(50 * x[1])); }
static void downwind_equation(const jet_point *p, double *r) {
    *r = p->grad[0] + p->grad[1] - laplacian_of(p, 0) / 50;
}

static double torus(const double *x) { return exp(sin(x[0]) * cos(x[1])); }
static void torus_equation(const jet_point *p, double *r) {
    const double u = torus(p->x);
    const double steepness =
        square(cos(p->x[0]) * cos(p->x[1])) + square(sin(p->x[0]) * sin(p->x[1]));
    *r = laplacian_of(p, 0) - p->u[0] - pow(p->u[0], 3) - u * (steepness - 2 * log(u) - 1 - u * u);
}

/* The condition changes its kind in the middle of a side, where u is like the root of r. */
static double crack(const double *x) { return sqrt((hypot(x[0], x[1]) - x[0]) / 2); }
static double crack_face(const double *x) { return x[1] == 0 && x[0] < 0; }
static double crack_rest(const double *x) { return x[1] > 0 || x[0] >= 0; }
static void crack_value(const jet_point *p, double *r) { *r = p->u[0] - crack(p->x); }
static void no_flux(const jet_point *p, double *r) { *r = outward_slope_of(p, 0); }

/* Every side radiates, as the fourth power. */
static double radiator(const double *x) { return 1 - log(hypot(x[0] + 0.2, x[1] - 0.3)) / 2; }
static void radiation(const jet_point *p, double *r) {
    const double x = p->x[0] + 0.2;
    const double y = p->x[1] - 0.3;
    *r = outward_slope_of(p, 0) + pow(p->u[0], 4) - pow(radiator(p->x), 4) +
         (p->normal[0] * x + p->normal[1] * y) / (2 * (x * x + y * y));
}

/* The permeability rises a thousandfold across a slanted band. */
static double strata(const double *x) {
    const double across = x[0] + x[1] / 2 - 0.7;
    return 0.5005 * across - 0.024975 * log(cosh(20 * across));
}
static void strata_equation(const jet_point *p, double *r) {
    const double step = tanh(20 * (p->x[0] + p->x[1] / 2 - 0.7));
    const double permeability = 1 / (0.5005 - 0.4995 * step);
    const double rise = 9.99 * (1 - step * step) * square(permeability);
    *r = permeability * laplacian_of(p, 0) + rise * (p->grad[0] + p->grad[1] / 2);
}

static double plume(const double *x) { return exp(-100 * square(hypot(x[0], x[1]) - 0.6)); }
static double plume_inflow(const double *x) { return x[1] == 0 || x[0] == 1; }
static void plume_value(const jet_point *p, double *r) { *r = p->u[0] - plume(p->x); }
static void plume_equation(const jet_point *p, double *r) {
    *r = p->x[0] * p->grad[1] - p->x[1] * p->grad[0];
}

/* The p-Laplacian with p = 4, on a trapezium of two cells. */
static ane_status nozzle_mesh(ane_mesh **out) {
    const double vertices[] = {0.2, -0.2, 0.6, -0.6, 1, -1, 1, 1, 0.6, 0.6, 0.2, 0.2};
    const int32_t cells[] = {0, 1, 4, 5, 1, 2, 3, 4};
    return ane_mesh_create_cells(ANE_CELL_QUADRILATERAL, 6, vertices, 2, 2, cells, 4, 0, out);
}
static bool nozzle_contains(const double *x) { return fabs(x[1]) < x[0]; }
static double nozzle(const double *x) { return cbrt(square(x[0]) + square(x[1])); }
static void nozzle_equation(const jet_point *p, double *r) {
    const double a = p->grad[0];
    const double b = p->grad[1];
    *r = (a * a + b * b) * laplacian_of(p, 0) +
         2 * (a * a * p->hess[0] + 2 * a * b * p->hess[1] + b * b * p->hess[3]);
}

/* ---- Three dimensions ---- */

static double square_radius(const double *x) { return square(x[0]) + square(x[1]) + square(x[2]); }

static ane_status charge_mesh(ane_mesh **out) {
    const double vertices[] = {0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1};
    return ane_mesh_create_simplices(3, 4, vertices, 1, (const size_t[]){0, 1, 2, 3}, out);
}
static bool charge_contains(const double *x) { return x[0] + x[1] + x[2] < 1; }
static double charge(const double *x) {
    return 1 / sqrt(square_radius((const double[]){x[0] - 0.5, x[1] - 0.5, x[2] - 0.5}));
}

static double halo(const double *x) { return 1 / sqrt(1 + square_radius(x)); }
static void halo_equation(const jet_point *p, double *r) {
    *r = laplacian_of(p, 0) + 3 * pow(p->u[0], 5);
}

static double cloud(const double *x) { return exp(-4 * square_radius(x)); }
static void cloud_equation(const jet_point *p, double *r) {
    *r = laplacian_of(p, 0) - (64 * square_radius(p->x) - 24) * cloud(p->x);
}
static void cloud_flux(const jet_point *p, double *r) {
    *r = outward_slope_of(p, 0);
    for (size_t k = 0; k < 3; k++) {
        *r += 8 * p->x[k] * p->normal[k] * cloud(p->x);
    }
}

#define POSED(n, residual)                                                                         \
    .terms = equation_terms, .outputs = 1, .order = (n), .equation = {residual, 1, NULL}

// clang-format off
const problem assorted_problems[] = {
    {"outflow", 1, {0}, {1}, outflow, POSED(2, outflow_equation), .given = 1},
    {"sweep", 1, {0.2}, {1}, sweep, POSED(2, sweep_equation), .given = 1},
    {"fin", 1, {0}, {0.05}, fin, POSED(2, fin_equation),
     .conditions = {{fin_base, 1, at_start}, {fin_tip, 1, past_start}}},
    {"electrode", 1, {0}, {1e-8}, electrode, POSED(2, electrode_equation), .given = 1},
    {"flame", 1, {0}, {1}, flame, POSED(2, flame_equation), .given = 1, .guess = flame_guess},
    {"graded", 1, {0}, {1}, graded, POSED(2, graded_equation), .given = 1},
    {"polytrope", 1, {0}, {6}, polytrope, POSED(2, polytrope_equation),
     .conditions = {{polytrope_centre, 2, at_start}}},
    {"ripple", 2, {0, 0}, {1, 1}, ripple, POSED(2, ripple_equation), .given = 1},
    {"grain", 2, {-1, -1}, {1, 1}, grain, POSED(2, grain_equation), .given = 1},
    {"soap", 2, {-1.3, -1.3}, {1.3, 1.3}, soap, POSED(2, soap_equation), .given = 1},
    {"monge", 2, {0, 0}, {1, 1}, monge, POSED(2, monge_equation), .given = 1, .guess = monge_guess},
    {"pierced", 2, {-1, -1}, {1, 1}, pierced, .mesh = pierced_mesh, .contains = pierced_contains,
     POSED(2, laplace),
     .conditions = {{pierced_value, 1, outer_ring}, {pierced_flux, 1, inner_ring}}},
    {"downwind", 2, {-1, -1}, {0, 0}, downwind, POSED(2, downwind_equation), .given = 1},
    {"torus", 2, {0, 0}, {6.283185307179586, 6.283185307179586}, torus, POSED(2, torus_equation),
     .periodic = {true, true}},
    {"crack", 2, {-1, 0}, {1, 1}, crack, POSED(2, laplace),
     .conditions = {{crack_value, 1, crack_rest}, {no_flux, 1, crack_face}}},
    {"radiator", 2, {0, 0}, {1, 1}, radiator, POSED(2, laplace), .conditions = {{radiation, 1, NULL}}},
    {"strata", 2, {0, 0}, {1, 1}, strata, POSED(2, strata_equation), .given = 1},
    {"plume", 2, {0, 0}, {1, 1}, plume, POSED(1, plume_equation),
     .conditions = {{plume_value, 1, plume_inflow}}},
    {"nozzle", 2, {0.2, -1}, {1, 1}, nozzle, .mesh = nozzle_mesh, .contains = nozzle_contains,
     POSED(2, nozzle_equation), .given = 1},
    {"charge", 3, {0, 0, 0}, {1, 1, 1}, charge, .mesh = charge_mesh, .contains = charge_contains,
     POSED(2, laplace), .given = 1},
    {"halo", 3, {0, 0, 0}, {1, 1, 1}, halo, POSED(2, halo_equation), .given = 1},
    {"cloud", 3, {-0.5, -0.5, -0.5}, {1, 1, 1}, cloud, POSED(2, cloud_equation),
     .conditions = {{cloud_flux, 1, NULL}}, .floating = {true}},
    {.name = NULL}};
// clang-format on
