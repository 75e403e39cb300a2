/* Initial value problems. */
#include "equations.h"
#include "references.h"

#include <math.h>
#include <string.h>

/* ---- With formulas ---- */

static double growth(const double *x) { return exp(x[0]); }

static void growth_equation(const jet_point *p, double *r) { *r = p->grad[0] - p->u[0]; }

static double sigmoid(const double *x) { return 1 / (1 + 99 * exp(-x[0])); }

static void sigmoid_equation(const jet_point *p, double *r) {
    *r = p->grad[0] - p->u[0] * (1 - p->u[0]);
}

static double oscillator(const double *x) { return cos(sqrt(2) * x[0]); }

static void oscillator_equation(const jet_point *p, double *r) { *r = p->hess[0] + 2 * p->u[0]; }

static void at_rest(const jet_point *p, double *r) { *r = p->grad[0]; }

/* It is infinite at t = 1. */
static double blowup(const double *x) { return 1 / (1 - x[0]); }

static void blowup_equation(const jet_point *p, double *r) { *r = p->grad[0] - square(p->u[0]); }

/* Nothing happens until a source is switched on. */
static double switched(const double *x) { return x[0] < 3 ? 0 : 1 - exp(3 - x[0]); }

static void switched_equation(const jet_point *p, double *r) {
    *r = p->grad[0] + p->u[0] - (p->x[0] >= 3);
}

/* The second output is algebraic, and has no initial value. */
static void constrained(const double *x, double *u) {
    u[0] = exp(sin(x[0]));
    u[1] = u[0] * cos(x[0]);
}

static void constrained_equations(const jet_point *p, double *r) {
    r[0] = p->grad[0] - p->u[1];
    r[1] = p->u[1] - p->u[0] * cos(p->x[0]);
}

/* It dips to 2e-8 of its start at t = 6, and is back at t = 12. */
static double rebound(const double *x) { return exp(x[0] * (x[0] / 2 - 6)); }

static void rebound_equation(const jet_point *p, double *r) {
    *r = p->grad[0] - (p->x[0] - 6) * p->u[0];
}

/* The one bounded solution repels all others as exp(3 t). */
static double tightrope(const double *x) { return 2 + sin(x[0]); }

static void tightrope_equation(const jet_point *p, double *r) {
    *r = p->grad[0] - cos(p->x[0]) - 3 * (p->u[0] - tightrope(p->x));
}

/* ---- With an integrator's reference ---- */

/* An epidemic: the susceptible, the infected and the recovered. */
static void outbreak_rate(double t, const double *y, double *slope) {
    (void)t;
    slope[0] = -0.8 * y[0] * y[1];
    slope[1] = 0.8 * y[0] * y[1] - y[1] / 4;
    slope[2] = y[1] / 4;
}

static trajectory outbreak_path = {outbreak_rate, 3, {0.995, 0.005, 0}, 60, 20000, NULL};

static void outbreak(const double *x, double *u) { trajectory_at(&outbreak_path, x[0], u); }

static void outbreak_equations(const jet_point *p, double *r) {
    trajectory_residual(&outbreak_path, p, r);
}

/* Two species, of which the first dies out. */
static void species_rate(double t, const double *y, double *slope) {
    (void)t;
    slope[0] = y[0] * (1 - y[0] / 26 - 0.1211 * y[1]);
    slope[1] = y[1] * (0.278 * (1 - 0.0862 * y[1]) - 0.0105 * y[0]);
}

static trajectory species_path = {species_rate, 2, {1, 1}, 200, 40000, NULL};

static void species(const double *x, double *u) { trajectory_at(&species_path, x[0], u); }

static void species_equations(const jet_point *p, double *r) {
    trajectory_residual(&species_path, p, r);
}

/* Stiff kinetics. */
static void robertson_rate(double t, const double *y, double *slope) {
    (void)t;
    slope[0] = -0.04 * y[0] + 1e4 * y[1] * y[2];
    slope[1] = 0.04 * y[0] - 1e4 * y[1] * y[2] - 3e7 * y[1] * y[1];
    slope[2] = 3e7 * y[1] * y[1];
}

static trajectory robertson_path = {robertson_rate, 3, {1, 0, 0}, 100, 400000, NULL};

static void robertson(const double *x, double *u) { trajectory_at(&robertson_path, x[0], u); }

static void robertson_equations(const jet_point *p, double *r) {
    trajectory_residual(&robertson_path, p, r);
}

/* A pendulum that is let go near the top. */
static void libration_rate(double t, const double *y, double *slope) {
    (void)t;
    slope[0] = y[1];
    slope[1] = -sin(y[0]);
}

static trajectory libration_path = {libration_rate, 2, {3, 0}, 30, 40000, NULL};

static void libration(const double *x, double *u) { trajectory_at(&libration_path, x[0], u); }

static void libration_equations(const jet_point *p, double *r) {
    trajectory_residual(&libration_path, p, r);
}

/* Van der Pol's oscillator. */
static void relaxation_rate(double t, const double *y, double *slope) {
    (void)t;
    slope[0] = y[1];
    slope[1] = 5 * (1 - y[0] * y[0]) * y[1] - y[0];
}

static trajectory relaxation_path = {relaxation_rate, 2, {2, 0}, 20, 40000, NULL};

static void relaxation(const double *x, double *u) { trajectory_at(&relaxation_path, x[0], u); }

static void relaxation_equations(const jet_point *p, double *r) {
    trajectory_residual(&relaxation_path, p, r);
}

/* Chaos. The reference itself holds only for the first half or so. */
static void lorenz_rate(double t, const double *y, double *slope) {
    (void)t;
    slope[0] = 10 * (y[1] - y[0]);
    slope[1] = y[0] * (28 - y[2]) - y[1];
    slope[2] = y[0] * y[1] - 8 * y[2] / 3;
}

static trajectory lorenz_path = {lorenz_rate, 3, {1, 1, 1}, 40, 400000, NULL};

static void lorenz(const double *x, double *u) { trajectory_at(&lorenz_path, x[0], u); }

static void lorenz_equations(const jet_point *p, double *r) {
    trajectory_residual(&lorenz_path, p, r);
}

double ode_reference_error(const char *name) {
    static const char *const names[] = {"outbreak",  "species",    "robertson",
                                        "libration", "relaxation", "lorenz"};
    trajectory *paths[] = {&outbreak_path,  &species_path,    &robertson_path,
                           &libration_path, &relaxation_path, &lorenz_path};
    double worst = NAN;
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        if (strcmp(name, names[i]) == 0) {
            worst = trajectory_error(paths[i]);
        }
    }
    return worst;
}

#define ODE(title, end, count)                                                                     \
    .name = (title), .dim = 1, .upper = {end}, .terms = equation_terms, .outputs = (count),        \
    .evolves = true

const problem time_ode_problems[] = {
    {ODE("growth", 5, 1), .exact = growth, .equation = {growth_equation, 1}, .given = 1},
    {ODE("sigmoid", 20, 1), .exact = sigmoid, .equation = {sigmoid_equation, 1}, .given = 1},
    {ODE("oscillator", 50, 1), .exact = oscillator, .order = 2,
     .equation = {oscillator_equation, 1}, .given = 1, .conditions = {{at_rest, 1}}},
    {ODE("long-oscillator", 500, 1), .exact = oscillator, .order = 2,
     .equation = {oscillator_equation, 1}, .given = 1, .conditions = {{at_rest, 1}}},
    {ODE("blowup", 2, 1), .exact = blowup, .equation = {blowup_equation, 1}, .given = 1},
    {ODE("switched", 10, 1), .exact = switched, .equation = {switched_equation, 1}, .given = 1},
    {ODE("constrained", 30, 2), .solution = constrained, .equation = {constrained_equations, 2},
     .given = 1},
    {ODE("rebound", 12, 1), .exact = rebound, .equation = {rebound_equation, 1}, .given = 1},
    {ODE("tightrope", 30, 1), .exact = tightrope, .equation = {tightrope_equation, 1}, .given = 1},
    {ODE("outbreak", 60, 3), .solution = outbreak, .equation = {outbreak_equations, 3}, .given = 3},
    {ODE("species", 200, 2), .solution = species, .equation = {species_equations, 2}, .given = 2},
    {ODE("robertson", 100, 3), .solution = robertson, .equation = {robertson_equations, 3},
     .given = 3},
    {ODE("libration", 30, 2), .solution = libration, .equation = {libration_equations, 2},
     .given = 2},
    {ODE("relaxation", 20, 2), .solution = relaxation, .equation = {relaxation_equations, 2},
     .given = 2},
    {ODE("lorenz", 40, 3), .solution = lorenz, .equation = {lorenz_equations, 3}, .given = 3},
    {0}};
