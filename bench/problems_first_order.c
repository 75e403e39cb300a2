/* Textbook equations without an order, as first-order systems. On most, a small residual says
 * little about the error. The first output is the one to compare, and time is the last axis. */
#include "equations.h"

#include <math.h>

static const double pi = 3.141592653589793;

static double at_zero(const double *x) { return x[0] == 0; }
static double at_first(const double *x) { return x[1] == 0; }
static double at_the_sides(const double *x) { return x[1] > 0 && x[1] < 1; }

static void is_zero(const jet_point *p, double *r) { *r = p->u[0]; }
static void is_one(const jet_point *p, double *r) { *r = p->u[0] - 1; }
static void second_is_zero(const jet_point *p, double *r) { *r = p->u[1]; }

/* ---- Two-point problems ---- */

static double resonator(const double *x) { return sin(20 * x[0]); }

static void resonator_system(const jet_point *p, double *r) {
    r[0] = p->grad[0] - p->u[1];
    r[1] = p->grad[1] + 400 * p->u[0];
}

static double insulated(const double *x) { return cos(pi * x[0]); }

static void insulated_system(const jet_point *p, double *r) {
    r[0] = p->grad[0] - p->u[1];
    r[1] = p->grad[1] + pi * pi * insulated(p->x);
}

/* ---- Initial value problems ---- */

static double growth(const double *x) { return exp(x[0]); }
static void growth_equation(const jet_point *p, double *r) { *r = p->grad[0] - p->u[0]; }

static double sigmoid(const double *x) { return 1 / (1 + 99 * exp(-x[0])); }
static void sigmoid_start(const jet_point *p, double *r) { *r = p->u[0] - 0.01; }

static void sigmoid_equation(const jet_point *p, double *r) {
    *r = p->grad[0] - p->u[0] * (1 - p->u[0]);
}

static double oscillator(const double *x) { return cos(sqrt(2) * x[0]); }

static void oscillator_system(const jet_point *p, double *r) {
    r[0] = p->grad[0] - p->u[1];
    r[1] = p->grad[1] + 2 * p->u[0];
}

/* The outputs are the infected, the susceptible and the recovered. */
static void outbreak_system(const jet_point *p, double *r) {
    const double infections = 0.8 * p->u[0] * p->u[1];
    r[0] = p->grad[0] - infections + p->u[0] / 4;
    r[1] = p->grad[1] + infections;
    r[2] = p->grad[2] - p->u[0] / 4;
}

static void outbreak_start(const jet_point *p, double *r) {
    r[0] = p->u[0] - 0.005;
    r[1] = p->u[1] - 0.995;
    r[2] = p->u[2];
}

static double infected_at(double recovered) {
    return 1 - recovered - 0.995 * exp(-3.2 * recovered);
}

/* S = S(0) exp(-3.2 R) leaves one equation, R' = I / 4, for the midpoint rule. */
static double outbreak(const double *x) {
    enum { STEPS = 300 };
    const double step = x[0] / STEPS;
    double recovered = 0;
    for (size_t i = 0; i < STEPS; i++) {
        recovered += step * infected_at(recovered + step * infected_at(recovered) / 8) / 4;
    }
    return infected_at(recovered);
}

/* ---- Evolution ---- */

static double convection(const double *x) { return sin(x[0] - 50 * x[1]); }
static void convection_start(const jet_point *p, double *r) { *r = p->u[0] - sin(p->x[0]); }
static void convection_equation(const jet_point *p, double *r) {
    *r = p->grad[1] + 50 * p->grad[0];
}

static double phase_at_first(double x) { return x * x * cos(pi * x); }
static void phase_start(const jet_point *p, double *r) { *r = p->u[0] - phase_at_first(p->x[0]); }

static void phase_system(const jet_point *p, double *r) {
    const double u = p->u[0];
    r[0] = slope_of(p, 0, 1) - 1e-4 * slope_of(p, 1, 0) - 5 * u * (1 - u * u);
    r[1] = slope_of(p, 0, 0) - p->u[1];
}

/* The solution without diffusion, which serves only to tell one phase from the other. */
static double phase(const double *x) {
    const double grown = phase_at_first(x[0]) * exp(5 * x[1]);
    return grown / sqrt(1 + square(grown) - square(phase_at_first(x[0])));
}

static double string(const double *x) {
    return sin(pi * x[0]) * cos(2 * pi * x[1]) + sin(4 * pi * x[0]) * cos(8 * pi * x[1]) / 2;
}

/* The outputs are u, u_t and u_x. */
static void string_system(const jet_point *p, double *r) {
    r[0] = slope_of(p, 0, 1) - p->u[1];
    r[1] = slope_of(p, 0, 0) - p->u[2];
    r[2] = slope_of(p, 1, 1) - 4 * slope_of(p, 2, 0);
}

static void string_start(const jet_point *p, double *r) {
    r[0] = p->u[0] - string(p->x);
    r[1] = p->u[1];
}

/* ---- Conservation laws ---- */

/* Shallow water with g = 1 and the depths 3 and 1. The depth between the fan and the shock solves
 * 2 (sqrt 3 - sqrt h) = (h - 1) sqrt((h + 1) / 2h). */
static void dam(const double *x, double *u) {
    const double middle = 1.848576603096757;
    const double flow = 2 * (sqrt(3) - sqrt(middle));
    const bool passed = x[0] < middle * flow / (middle - 1) * x[1];
    double celerity = sqrt(3);
    if (x[1] > 0) {
        celerity = fmax(fmin((2 * sqrt(3) - x[0] / x[1]) / 3, sqrt(3)), sqrt(middle));
    }
    u[0] = passed ? celerity * celerity : 1;
    u[1] = passed ? 2 * (sqrt(3) - celerity) : 0;
}

static int water_flux(const ane_batch *batch, double *out, void *user) {
    (void)user;
    for (size_t i = 0; i < batch->count; i++, out += 4) {
        const double h = batch->u[2 * i];
        const double u = batch->u[2 * i + 1];
        out[0] = out[3] = h * u;
        out[1] = h;
        out[2] = h * u * u + h * h / 2;
    }
    return 0;
}

static int water_energy(const ane_batch *batch, double *out, void *user) {
    (void)user;
    for (size_t i = 0; i < batch->count; i++, out += 2) {
        const double h = batch->u[2 * i];
        const double u = batch->u[2 * i + 1];
        out[0] = h * u * (u * u / 2 + h);
        out[1] = h * (u * u + h) / 2;
    }
    return 0;
}

static double oil_flow(double u) { return u * u / (u * u + square(1 - u) / 2); }
static double oil_speed(double u) { return u * (1 - u) / square(u * u + square(1 - u) / 2); }

/* Buckley and Leverett's fan, by bisection, down to the shock. */
static void buckley(const double *x, double *u) {
    double low = 1 / sqrt(3);
    double high = 1;
    const bool passed = x[0] < oil_speed(low) * x[1];
    for (size_t i = 0; i < 40; i++) {
        const double middle = (low + high) / 2;
        if (oil_speed(middle) * x[1] > x[0]) {
            low = middle;
        } else {
            high = middle;
        }
    }
    *u = passed ? low : 0;
}

static int oil_flux(const ane_batch *batch, double *out, void *user) {
    (void)user;
    for (size_t i = 0; i < batch->count; i++) {
        out[2 * i] = oil_flow(batch->u[i]);
        out[2 * i + 1] = batch->u[i];
    }
    return 0;
}

/* The entropy u^2 / 2 has the flux u f(u) less the integral of f. */
static int oil_entropy(const ane_batch *batch, double *out, void *user) {
    (void)user;
    for (size_t i = 0; i < batch->count; i++) {
        const double u = batch->u[i];
        const double integral = 2 * u / 3 + 2 * log(3 * u * u - 2 * u + 1) / 9 -
                                sqrt(2) / 9 * atan((3 * u - 1) / sqrt(2));
        out[2 * i] = u * oil_flow(u) - integral;
        out[2 * i + 1] = u * u / 2;
    }
    return 0;
}

static int all_but_the_top(size_t count, size_t dim, const double *x, double *out, void *user) {
    for (size_t i = 0; i < count; i++) {
        out[i] = x[i * dim + 1] < ((const problem *)user)->upper[1];
    }
    return 0;
}

static int riemann_data(const ane_batch *batch, double *out, void *user) {
    for (size_t i = 0; i < batch->count; i++) {
        double u[MOST_OUTPUTS];
        problem_solution(user, batch->x + 2 * i, u);
        for (size_t o = 0; o < batch->outputs; o++) {
            *out++ = batch->u[i * batch->outputs + o] - u[o];
        }
    }
    return 0;
}

static ane_status add_law(ane_loss *loss, ane_residual_fn flux, ane_residual_fn entropy,
                          void *user) {
    const size_t outputs = ((const problem *)user)->outputs;
    ane_status status = ane_loss_add_conservation(loss, outputs, flux, NULL, NULL);
    if (status == ANE_OK) {
        status = ane_loss_add_entropy(loss, 1, entropy, NULL, NULL);
    }
    if (status == ANE_OK) {
        status = ane_loss_add_boundary(loss, all_but_the_top, outputs, riemann_data, user);
    }
    return status;
}

static ane_status dam_terms(ane_loss *loss, void *user) {
    return add_law(loss, water_flux, water_energy, user);
}

static ane_status buckley_terms(ane_loss *loss, void *user) {
    return add_law(loss, oil_flux, oil_entropy, user);
}

static double dam_depth(const double *x) {
    double u[2];
    dam(x, u);
    return u[0];
}

static double saturation(const double *x) {
    double u = 0;
    buckley(x, &u);
    return u;
}

#define SYSTEM(count, residual)                                                                    \
    .terms = equation_terms, .outputs = (count), .equation = {residual, count, NULL}

const problem first_order_problems[] = {
    {"resonator-plain", 1, {0.5}, {3.14}, resonator, SYSTEM(2, resonator_system), .given = 1},
    {"insulated-plain",
     1,
     {0},
     {1},
     insulated,
     SYSTEM(2, insulated_system),
     .conditions = {{second_is_zero, 1, NULL}},
     .floating = {true}},
    {"growth-plain",
     1,
     {0},
     {5},
     growth,
     SYSTEM(1, growth_equation),
     .conditions = {{is_one, 1, at_zero}}},
    {"sigmoid-plain",
     1,
     {0},
     {20},
     sigmoid,
     SYSTEM(1, sigmoid_equation),
     .conditions = {{sigmoid_start, 1, at_zero}}},
    {"oscillator-plain",
     1,
     {0},
     {50},
     oscillator,
     SYSTEM(2, oscillator_system),
     .conditions = {{is_one, 1, at_zero}, {second_is_zero, 1, at_zero}}},
    {"outbreak-plain",
     1,
     {0},
     {60},
     outbreak,
     SYSTEM(3, outbreak_system),
     .conditions = {{outbreak_start, 3, at_zero}}},
    {"convection-plain",
     2,
     {0, 0},
     {6.283185307179586, 1},
     convection,
     SYSTEM(1, convection_equation),
     .conditions = {{convection_start, 1, at_first}},
     .periodic = {true}},
    {"allen-cahn-plain",
     2,
     {-1, 0},
     {1, 1},
     phase,
     SYSTEM(2, phase_system),
     .conditions = {{phase_start, 1, at_first}},
     .periodic = {true}},
    {"string-plain",
     2,
     {0, 0},
     {1, 1},
     string,
     SYSTEM(3, string_system),
     .conditions = {{string_start, 2, at_first}, {is_zero, 1, at_the_sides}}},
    {"dam-plain",
     2,
     {-1, 0},
     {1, 0.4},
     dam_depth,
     .terms = dam_terms,
     .outputs = 2,
     .solution = dam},
    {"buckley-plain",
     2,
     {-0.5, 0},
     {1.5, 1},
     saturation,
     .terms = buckley_terms,
     .outputs = 1,
     .solution = buckley},
    {.name = NULL}};
