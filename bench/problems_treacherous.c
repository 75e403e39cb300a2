/* Equations at which a small residual says little. Those without `exact` have no solution, or no
 * unique one. */
#include "equations.h"

#include <math.h>

static const double pi = 3.141592653589793;

static double at_start(const double *x) { return x[0] == 0; }
static double below_the_top(const double *x) { return x[1] < 1; }

static void is_zero(const jet_point *p, double *r) { *r = p->u[0]; }
static void is_one(const jet_point *p, double *r) { *r = p->u[0] - 1; }
static void is_x(const jet_point *p, double *r) { *r = p->u[0] - p->x[0]; }
static void no_flux(const jet_point *p, double *r) { *r = outward_slope_of(p, 0); }

static void loaded(const jet_point *p, double *r) { *r = laplacian_of(p, 0) + 1; }

static void nearly_balanced(const jet_point *p, double *r) {
    *r = p->hess[0] + cos(pi * p->x[0]) + 0.02;
}

static void constant(const jet_point *p, double *r) { *r = p->grad[0]; }

/* sin pi x solves the first without its load, and sin 12 pi x the second. */
static void resonant(const jet_point *p, double *r) { *r = p->hess[0] + pi * pi * p->u[0] - 1; }
static void overtone(const jet_point *p, double *r) {
    *r = p->hess[0] + square(12 * pi) * (p->u[0] - p->x[0]);
}

static void drum(const jet_point *p, double *r) {
    *r = laplacian_of(p, 0) + 13 * pi * pi * (p->u[0] - p->x[0]);
}

/* Bratu's problem has no solution above 3.514. */
static void runaway(const jet_point *p, double *r) { *r = p->hess[0] + 3.6 * exp(p->u[0]); }

/* A thousandth away from a resonance, which multiplies a small mismatch at the end. */
static const double detuned_number = 9.4257779607693797; /* 3 pi + 0.001 */

static double detuned(const double *x) {
    return x[0] + 0.001 * sin(detuned_number * x[0]) / sin(detuned_number);
}
static void detuned_equation(const jet_point *p, double *r) {
    *r = p->hess[0] + square(detuned_number) * (p->u[0] - p->x[0]);
}

static double surge(const double *x) { return exp(x[0]); }
static void surge_equation(const jet_point *p, double *r) { *r = p->grad[0] - p->u[0]; }

static double ignition(const double *x) { return 1 + 1 / (1 + 9999 * exp(-x[0])); }
static void ignition_equation(const jet_point *p, double *r) {
    *r = p->grad[0] - (p->u[0] - 1) * (2 - p->u[0]);
}
static void ignition_start(const jet_point *p, double *r) { *r = p->u[0] - 1.0001; }

/* Viscous Burgers between 1 and -1: where the layer stands is all but undetermined. */
static double metastable(const double *x) { return -tanh(x[0] / 0.1); }
static void metastable_equation(const jet_point *p, double *r) {
    *r = p->u[0] * p->grad[0] - 0.05 * p->hess[0];
}

#define POSED(n, residual)                                                                         \
    .terms = equation_terms, .outputs = 1, .order = (n), .equation = {residual, 1}

const problem treacherous_problems[] = {
    {"one-end", 1, {0}, {1}, POSED(2, loaded), .conditions = {{is_zero, 1, at_start}}},
    {"three-sides",
     2,
     {0, 0},
     {1, 1},
     POSED(2, loaded),
     .conditions = {{is_zero, 1, below_the_top}}},
    {"sealed", 2, {0, 0}, {1, 1}, POSED(2, loaded), .conditions = {{no_flux, 1}}},
    {"leaky", 1, {0}, {1}, POSED(2, nearly_balanced), .conditions = {{no_flux, 1}}},
    {"both-ends", 1, {0}, {1}, POSED(1, constant), .conditions = {{is_x, 1}}},
    {"resonant", 1, {0}, {1}, POSED(2, resonant), .conditions = {{is_zero, 1}}},
    {"overtone", 1, {0}, {1}, POSED(2, overtone), .conditions = {{is_x, 1}}},
    {"drum", 2, {0, 0}, {1, 1}, POSED(2, drum), .conditions = {{is_x, 1}}},
    {"runaway", 1, {0}, {1}, POSED(2, runaway), .conditions = {{is_zero, 1}}},
    {"detuned", 1, {0}, {1}, detuned, POSED(2, detuned_equation), .given = 1},
    {"surge", 1, {0}, {12}, surge, POSED(1, surge_equation), .conditions = {{is_one, 1, at_start}}},
    {"ignition",
     1,
     {0},
     {30},
     ignition,
     POSED(1, ignition_equation),
     .conditions = {{ignition_start, 1, at_start}}},
    {"metastable", 1, {-1}, {1}, metastable, POSED(2, metastable_equation), .given = 1},
    {.name = NULL}};
