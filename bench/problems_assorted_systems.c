/* Steady systems, and then equations with no solution or no unique one. */
#include "equations.h"

#include <math.h>

static double at_start(const double *x) { return x[0] == 0; }
static double past_start(const double *x) { return x[0] > 0; }

/* A clamped steel girder under its load, in SI units: the deflection and the bending moment. */
static void girder(const double *x, double *u) {
    u[0] = 5e3 * square(x[0] * (6 - x[0])) / (24 * 1.6e7);
    u[1] = -5e3 * (square(x[0]) - 6 * x[0] + 6) / 2;
}
static void girder_system(const jet_point *p, double *r) {
    r[0] = 1.6e7 * bend_of(p, 0, 0, 0) + p->u[1];
    r[1] = bend_of(p, 1, 0, 0) + 5e3;
}
static void girder_clamp(const jet_point *p, double *r) {
    r[0] = p->u[0];
    r[1] = p->grad[0];
}

/* Kepler's problem at an eccentricity of 0.4: the position and the velocity. */
static void orbit(const double *x, double *u) {
    double anomaly = x[0];
    for (int i = 0; i < 8; i++) {
        anomaly -= (anomaly - 0.4 * sin(anomaly) - x[0]) / (1 - 0.4 * cos(anomaly));
    }
    const double rate = 1 / (1 - 0.4 * cos(anomaly));
    u[0] = cos(anomaly) - 0.4;
    u[1] = sqrt(0.84) * sin(anomaly);
    u[2] = -rate * sin(anomaly);
    u[3] = rate * sqrt(0.84) * cos(anomaly);
}
static void orbit_system(const jet_point *p, double *r) {
    for (size_t k = 0; k < 2; k++) {
        r[k] = p->grad[k] - p->u[2 + k];
        r[2 + k] = p->grad[2 + k] + p->u[k] / pow(hypot(p->u[0], p->u[1]), 3);
    }
}
static void orbit_start(const jet_point *p, double *r) {
    const double start[] = {0.6, 0, 0, sqrt(0.84) / 0.6};
    for (size_t o = 0; o < 4; o++) {
        r[o] = p->u[o] - start[o];
    }
}
static void circle(const double *x, double *u) {
    u[0] = u[3] = cos(x[0]);
    u[1] = sin(x[0]);
    u[2] = -u[1];
}

/* Timoshenko's cantilever in plane stress, in SI units: 1 m by 0.2 m, with 10 kN/m at its tip. */
static const double young = 2e11, poisson = 0.3, inertia = 0.008 / 12, tip_load = 1e4;

static void cantilever(const double *x, double *u) {
    const double size = tip_load / (6 * young * inertia);
    u[0] = -size * x[1] * ((6 - 3 * x[0]) * x[0] + (2 + poisson) * (square(x[1]) - 0.01));
    u[1] = size * (3 * poisson * square(x[1]) * (1 - x[0]) + (4 + 5 * poisson) * 0.01 * x[0] +
                   (3 - x[0]) * square(x[0]));
}
static void navier(const jet_point *p, double *r) {
    for (size_t k = 0; k < 2; k++) {
        r[k] = young / (2 * (1 + poisson)) * laplacian_of(p, k) +
               young / (2 * (1 - poisson)) * (bend_of(p, 0, 0, k) + bend_of(p, 1, 1, k));
    }
}
static void cantilever_root(const jet_point *p, double *r) {
    cantilever(p->x, r);
    r[0] -= p->u[0];
    r[1] -= p->u[1];
}
static void cantilever_traction(const jet_point *p, double *r) {
    const double stiffness = young / (1 - square(poisson));
    const double xx = stiffness * (p->grad[0] + poisson * p->grad[3]) +
                      tip_load * (1 - p->x[0]) * p->x[1] / inertia;
    const double yy = stiffness * (p->grad[3] + poisson * p->grad[0]);
    const double xy = young / (2 * (1 + poisson)) * (p->grad[1] + p->grad[2]) -
                      tip_load * (0.01 - square(p->x[1])) / (2 * inertia);
    r[0] = xx * p->normal[0] + xy * p->normal[1];
    r[1] = xy * p->normal[0] + yy * p->normal[1];
}

/* The flow from a point force just outside the domain. Nothing fixes the pressure's level. */
static void stokeslet(const double *x, double *u) {
    const double a = x[0] + 0.3;
    const double b = x[1] - 0.4;
    const double distance = a * a + b * b;
    u[0] = a * a / distance - log(distance) / 2;
    u[1] = a * b / distance;
    u[2] = 2 * a / distance;
}
static void stokes(const jet_point *p, double *r) {
    for (size_t k = 0; k < 2; k++) {
        r[k] = slope_of(p, 2, k) - laplacian_of(p, k);
    }
    r[2] = slope_of(p, 0, 0) + slope_of(p, 1, 1);
}

/* A clamped plate: the deflection r^2 log r about a point outside it, and its Laplacian. */
static void plate(const double *x, double *u) {
    const double radius = hypot(x[0] + 0.2, x[1] - 0.5);
    u[0] = square(radius) * log(radius);
    u[1] = 4 * log(radius) + 4;
}
static void plate_system(const jet_point *p, double *r) {
    r[0] = laplacian_of(p, 0) - p->u[1];
    r[1] = laplacian_of(p, 1);
}
static void plate_slope(const jet_point *p, double *r) {
    const double a = p->x[0] + 0.2;
    const double b = p->x[1] - 0.5;
    *r = outward_slope_of(p, 0) - (log(a * a + b * b) + 1) * (a * p->normal[0] + b * p->normal[1]);
}

/* 1 / (z - 1.25 - 0.5 i), from its real part on the boundary. */
static void conjugate(const double *x, double *u) {
    const double distance = square(x[0] - 1.25) + square(x[1] - 0.5);
    u[0] = (x[0] - 1.25) / distance;
    u[1] = (0.5 - x[1]) / distance;
}
static void cauchy_riemann(const jet_point *p, double *r) {
    r[0] = slope_of(p, 0, 0) - slope_of(p, 1, 1);
    r[1] = slope_of(p, 0, 1) + slope_of(p, 1, 0);
}

/* A hundredth of a wall's thickness has half of its resistance: the temperature and the flux. */
static void gasket(const double *x, double *u) {
    u[0] = (x[0] + 99 * fmin(fmax(x[0] - 0.395, 0), 0.01)) / 1.99;
    u[1] = -1 / 1.99;
}
static void gasket_system(const jet_point *p, double *r) {
    r[0] = p->u[1] + (fabs(p->x[0] - 0.4) < 0.005 ? 0.01 : 1) * p->grad[0];
    r[1] = p->grad[1];
}

/* ---- No solution ---- */

/* The source is a thousandth of its size out of balance with the insulated ends. */
static void seeping(const jet_point *p, double *r) { *r = p->hess[0] + 6 * p->x[0] - 2.997; }
static void no_flux(const jet_point *p, double *r) { *r = outward_slope_of(p, 0); }

/* A twentieth more flows out than in. */
static void overdrawn(const jet_point *p, double *r) {
    r[0] = p->u[0] - (1 + 0.05 * p->x[0]) * p->x[1] * (1 - p->x[1]);
    r[1] = p->u[1];
}

static void swing(const jet_point *p, double *r) {
    *r = p->hess[0] + p->u[0] - 1 - 0.1 * cos(p->x[0]);
}

/* From u(0) = 1 it blows up at x = 1. */
static void riccati(const jet_point *p, double *r) { *r = p->grad[0] - square(p->u[0]); }
static void is_one(const jet_point *p, double *r) { *r = p->u[0] - 1; }

/* ---- Many solutions ---- */

/* Any multiple of sin n pi x sin n pi y may be added. */
static void string(const jet_point *p, double *r) { *r = p->hess[0] - p->hess[3]; }
static void is_xy(const jet_point *p, double *r) { *r = p->u[0] - p->x[0] * p->x[1]; }

/* Closed streamlines never meet the boundary. */
static void eddy(const jet_point *p, double *r) {
    *r = p->x[0] * p->grad[1] - p->x[1] * p->grad[0];
}
static void is_square_radius(const jet_point *p, double *r) {
    *r = p->u[0] - square(p->x[0]) - square(p->x[1]);
}

/* 1 + c x y solves it for every c. */
static void laplace(const jet_point *p, double *r) { *r = laplacian_of(p, 0); }
static void steklov(const jet_point *p, double *r) { *r = outward_slope_of(p, 0) - p->u[0] + 1; }

#define POSED(n, count, residual)                                                                  \
    .terms = equation_terms, .outputs = (count), .order = (n), .equation = {residual, count, NULL}

// clang-format off
const problem assorted_systems[] = {
    {"girder", 1, {0}, {6}, .solution = girder, POSED(2, 2, girder_system),
     .conditions = {{girder_clamp, 2, NULL}}},
    {"orbit", 1, {0}, {6}, .solution = orbit, POSED(1, 4, orbit_system),
     .conditions = {{orbit_start, 4, at_start}}, .guess = circle},
    {"cantilever", 2, {0, -0.1}, {1, 0.1}, .solution = cantilever, POSED(2, 2, navier),
     .conditions = {{cantilever_root, 2, at_start}, {cantilever_traction, 2, past_start}}},
    {"stokeslet", 2, {0, 0}, {1, 1}, .solution = stokeslet, POSED(2, 3, stokes), .given = 2,
     .floating = {false, false, true}},
    {"plate", 2, {0, 0}, {1, 1}, .solution = plate, POSED(2, 2, plate_system), .given = 1,
     .conditions = {{plate_slope, 1, NULL}}, .auxiliary = {false, true}},
    {"conjugate", 2, {0, 0}, {1, 1}, .solution = conjugate, POSED(1, 2, cauchy_riemann),
     .given = 1, .floating = {false, true}},
    {"gasket", 1, {0}, {1}, .solution = gasket, POSED(1, 2, gasket_system), .given = 1,
     .auxiliary = {false, true}},
    {"seeping", 1, {0}, {1}, POSED(2, 1, seeping), .conditions = {{no_flux, 1, NULL}}},
    {"overdrawn", 2, {0, 0}, {1, 1}, POSED(2, 3, stokes), .conditions = {{overdrawn, 2, NULL}}},
    {"swing", 1, {0}, {6.283185307179586}, POSED(2, 1, swing), .periodic = {true}},
    {"riccati", 1, {0}, {1.5}, POSED(1, 1, riccati), .conditions = {{is_one, 1, at_start}}},
    {"string", 2, {0, 0}, {1, 1}, POSED(2, 1, string), .conditions = {{is_xy, 1, NULL}}},
    {"eddy", 2, {-1, -1}, {1, 1}, POSED(1, 1, eddy), .conditions = {{is_square_radius, 1, NULL}}},
    {"steklov", 2, {-1, -1}, {1, 1}, POSED(2, 1, laplace), .conditions = {{steklov, 1, NULL}}},
    /* With tractions alone it is free to turn. */
    {"adrift", 2, {0, -0.1}, {1, 0.1}, POSED(2, 2, navier),
     .conditions = {{cantilever_traction, 2, NULL}}},
    {.name = NULL}};
// clang-format on
