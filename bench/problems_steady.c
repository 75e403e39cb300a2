/* Textbook steady equations. */
#include "equations.h"

#include <math.h>

static const double pi = 3.141592653589793;

static double membrane(const double *x) { return sin(pi * x[0]) * sin(pi * x[1]); }

static void membrane_equation(const jet_point *p, double *r) {
    *r = laplacian_of(p, 0) + 2 * pi * pi * membrane(p->x);
}

static double hotspot(const double *x) {
    return exp(-1000 * (square(x[0] - 0.5) + square(x[1] - 0.5)));
}

static void hotspot_equation(const jet_point *p, double *r) {
    const double distance = square(p->x[0] - 0.5) + square(p->x[1] - 0.5);
    *r = laplacian_of(p, 0) - (4e6 * distance - 4000) * hotspot(p->x);
}

static ane_status reentrant_mesh(ane_mesh **out) {
    const double vertices[] = {-1, -1, 0, -1, 0, 0, 1, 0, 1, 1, -1, 1};
    return ane_mesh_create_polygon(1, (const size_t[]){6}, vertices, out);
}

static bool reentrant_contains(const double *x) { return x[0] < 0 || x[1] > 0; }

static double reentrant(const double *x) {
    const double angle = atan2(x[1], x[0]);
    return cbrt(square(x[0]) + square(x[1])) * sin(2 * (angle < -0.1 ? angle + 2 * pi : angle) / 3);
}

static void laplace(const jet_point *p, double *r) { *r = laplacian_of(p, 0); }

static double helmholtz(const double *x) { return sin(pi * x[0]) * sin(4 * pi * x[1]); }

static void helmholtz_equation(const jet_point *p, double *r) {
    *r = laplacian_of(p, 0) + p->u[0] - (1 - 17 * pi * pi) * helmholtz(p->x);
}

static double resonator(const double *x) { return sin(20 * x[0]); }

static void resonator_equation(const jet_point *p, double *r) { *r = p->hess[0] + 400 * p->u[0]; }

/* Navier-Stokes at a Reynolds number of 40. The outputs are the velocity and the pressure. */
static void kovasznay(const double *x, double *u) {
    const double rate = 20 - sqrt(400 + 4 * pi * pi);
    const double decay = exp(rate * x[0]);
    u[0] = 1 - decay * cos(2 * pi * x[1]);
    u[1] = rate * decay * sin(2 * pi * x[1]) / (2 * pi);
    u[2] = (1 - decay * decay) / 2;
}

static void navier_stokes(const jet_point *p, double *r) {
    for (size_t k = 0; k < 2; k++) {
        r[k] = p->u[0] * slope_of(p, k, 0) + p->u[1] * slope_of(p, k, 1) + slope_of(p, 2, k) -
               laplacian_of(p, k) / 40;
    }
    r[2] = slope_of(p, 0, 0) + slope_of(p, 1, 1);
}

static double outlet(const double *x) { return x[0] == 1; }

static void outlet_pressure(const jet_point *p, double *r) {
    double u[3];
    kovasznay(p->x, u);
    *r = p->u[2] - u[2];
}

/* A conductivity of 1 within a circle and 100 outside. The other outputs are the flux. */
static double interface(const double *x) {
    const double radius = hypot(x[0], x[1]);
    const double cube = radius * radius * radius;
    return radius < 0.5 ? cube : cube / 100 + 0.12375;
}

static void interface_system(const jet_point *p, double *r) {
    const double radius = hypot(p->x[0], p->x[1]);
    for (size_t k = 0; k < 2; k++) {
        r[k] = p->u[1 + k] + (radius < 0.5 ? 1 : 100) * slope_of(p, 0, k);
    }
    r[2] = slope_of(p, 1, 0) + slope_of(p, 2, 1) + 9 * radius;
}

/* Flow from one narrow opening to another, as a cosine series. */
static double slot(const double *x) {
    double u = x[0] - 0.5;
    const double nearest = fmin(x[0], 1 - x[0]);
    for (int n = 1; n <= 2000 && 2 * pi * (n - 1) * nearest < 12; n++) {
        const double k = 2 * pi * n;
        u += 20 * sin(0.1 * k) * cos(k * (x[1] - 0.5)) * (exp(k * (x[0] - 1)) - exp(-k * x[0])) /
             (k * k * (1 + exp(-k)));
    }
    return u;
}

static void slot_flux(const jet_point *p, double *r) {
    *r = outward_slope_of(p, 0) - (fabs(p->x[1] - 0.5) < 0.1 ? 5 * p->normal[0] : 0);
}

static double insulated(const double *x) { return cos(pi * x[0]); }

static void insulated_equation(const jet_point *p, double *r) {
    *r = p->hess[0] + pi * pi * insulated(p->x);
}

static void no_flux(const jet_point *p, double *r) { *r = outward_slope_of(p, 0); }

#define SCALAR(residual)                                                                           \
    .terms = equation_terms, .outputs = 1, .order = 2, .equation = {residual, 1}

const problem steady_problems[] = {
    {"membrane", 2, {0, 0}, {1, 1}, membrane, SCALAR(membrane_equation), .given = 1},
    {"hotspot", 2, {0, 0}, {1, 1}, hotspot, SCALAR(hotspot_equation), .given = 1},
    {"reentrant",
     2,
     {-1, -1},
     {1, 1},
     reentrant,
     .mesh = reentrant_mesh,
     .contains = reentrant_contains,
     SCALAR(laplace),
     .given = 1},
    {"helmholtz", 2, {-1, -1}, {1, 1}, helmholtz, SCALAR(helmholtz_equation), .given = 1},
    {"resonator", 1, {0.5}, {3.14}, resonator, SCALAR(resonator_equation), .given = 1},
    {"kovasznay",
     2,
     {-0.5, -0.5},
     {1, 1.5},
     .terms = equation_terms,
     .outputs = 3,
     .solution = kovasznay,
     .order = 2,
     .equation = {navier_stokes, 3},
     .given = 2,
     .conditions = {{outlet_pressure, 1, outlet}}},
    {"interface",
     2,
     {-1, -1},
     {1, 1},
     interface,
     .terms = equation_terms,
     .outputs = 3,
     .order = 1,
     .equation = {interface_system, 3},
     .given = 1,
     .auxiliary = {false, true, true}},
    {"slot",
     2,
     {0, 0},
     {1, 1},
     slot,
     SCALAR(laplace),
     .conditions = {{slot_flux, 1}},
     .floating = {true}},
    {"insulated",
     1,
     {0},
     {1},
     insulated,
     SCALAR(insulated_equation),
     .conditions = {{no_flux, 1}},
     .floating = {true}},
    {.name = NULL}};
