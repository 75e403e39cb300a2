/* More problems with a time axis, which is the last: orbits, ignition, brief events, nonlinear
 * waves, and data that disagree at a corner. */
#include "equations.h"
#include "references.h"

#include <math.h>

static const double pi = 3.141592653589793;

/* ---- Initial value problems ---- */

/* An orbit of eccentricity 0.6 and period 2 pi, through Kepler's equation. */
static void orbit(const double *x, double *u) {
    double anomaly = x[0];
    for (int i = 0; i < 12; i++) {
        anomaly -= (anomaly - 0.6 * sin(anomaly) - x[0]) / (1 - 0.6 * cos(anomaly));
    }
    u[0] = cos(anomaly) - 0.6;
    u[1] = 0.8 * sin(anomaly);
}

static void orbit_equations(const jet_point *p, double *r) {
    const double cube = pow(hypot(p->u[0], p->u[1]), 3);
    r[0] = p->hess[0] + p->u[0] / cube;
    r[1] = p->hess[1] + p->u[1] / cube;
}

static void orbit_launch(const jet_point *p, double *r) {
    r[0] = p->grad[0];
    r[1] = p->grad[1] - 2;
}

static void brusselator_rate(double t, const double *y, double *slope) {
    (void)t;
    slope[0] = 1 + y[0] * y[0] * y[1] - 4 * y[0];
    slope[1] = 3 * y[0] - y[0] * y[0] * y[1];
}

static trajectory brusselator_path = {brusselator_rate, 2, {1.5, 3}, 20, 40000, NULL};

static void brusselator(const double *x, double *u) { trajectory_at(&brusselator_path, x[0], u); }

static void brusselator_equations(const jet_point *p, double *r) {
    trajectory_residual(&brusselator_path, p, r);
}

/* Its frequency rises from 1 to 16. */
static double glissando(const double *x) { return sin(square(x[0] + 1) / 2); }

static void glissando_equation(const jet_point *p, double *r) {
    *r = p->hess[0] - p->grad[0] / (p->x[0] + 1) + square(p->x[0] + 1) * p->u[0];
}

static void glissando_slope(const jet_point *p, double *r) { *r = p->grad[0] - cos(0.5); }

/* A ball of flame that smoulders until t = 200, and then ignites. */
static void flame_rate(double t, const double *y, double *slope) {
    (void)t;
    *slope = *y * *y * (1 - *y);
}

static trajectory flame_path = {flame_rate, 1, {0.005}, 400, 40000, NULL};

static void flame(const double *x, double *u) { trajectory_at(&flame_path, x[0], u); }

static void flame_equation(const jet_point *p, double *r) {
    trajectory_residual(&flame_path, p, r);
}

/* A decay, and at t = 37 a dose that takes a two-thousandth of the span. */
static double dose(const double *x) {
    return exp(-x[0] / 10) * (21 + 20 * erf((x[0] - 37) / 0.02));
}

static void dose_equation(const jet_point *p, double *r) {
    const double t = p->x[0];
    *r = p->grad[0] + p->u[0] / 10 - 2000 / sqrt(pi) * exp(-t / 10 - square((t - 37) / 0.02));
}

/* ---- Evolution equations ---- */

static double at_start(const double *x) { return x[1] == 0; }

static double at_ends(const double *x) { return x[1] > 0; }

/* Heat in a hexagon with a square hole, through whose sides the flux is given. */
static double nut(const double *x) {
    const double spread = 0.2 * (x[2] + 0.4);
    return exp(-(square(x[0] - 0.55) + square(x[1])) / spread) * 0.08 / spread +
           exp(-0.65 * x[2]) * sin(3 * x[0]) * cos(2 * x[1]) / 2;
}

static void nut_equation(const jet_point *p, double *r) {
    *r = slope_of(p, 0, 2) - 0.05 * (bend_of(p, 0, 0, 0) + bend_of(p, 0, 1, 1));
}

static double on_hole(const double *x) { return x[2] > 0 && hypot(x[0], x[1]) < 0.5; }

static double off_hole(const double *x) { return on_hole(x) == 0; }

static void nut_value(const jet_point *p, double *r) { *r = p->u[0] - nut(p->x); }

static void nut_flux(const jet_point *p, double *r) {
    const double *x = p->x;
    const double spread = 0.2 * (x[2] + 0.4);
    const double hump =
        -0.16 * exp(-(square(x[0] - 0.55) + square(x[1])) / spread) / square(spread);
    const double mode = exp(-0.65 * x[2]);
    *r = outward_slope_of(p, 0) -
         p->normal[0] * (hump * (x[0] - 0.55) + 1.5 * mode * cos(3 * x[0]) * cos(2 * x[1])) -
         p->normal[1] * (hump * x[1] - mode * sin(3 * x[0]) * sin(2 * x[1]));
}

static ane_status nut_mesh(ane_mesh **out) {
    const double vertices[] = {1,   0,  0.5,   1,     -0.5,  1,    -1,   0,    -0.5, -1,
                               0.5, -1, -0.25, -0.25, -0.25, 0.25, 0.25, 0.25, 0.25, -0.25};
    ane_mesh *base = NULL;
    ane_status status = ane_mesh_create_polygon(2, (const size_t[]){6, 4}, vertices, &base);
    status = status ? status : ane_mesh_create_extruded(base, 0, 3, out);
    ane_mesh_destroy(base);
    return status;
}

static bool nut_contains(const double *x) {
    return fabs(x[0]) + fabs(x[1]) / 2 < 1 && fmax(fabs(x[0]), fabs(x[1])) > 0.25;
}

/* The real and imaginary parts of a soliton of i w_t + w_xx / 2 + |w|^2 w = 0. */
static void soliton(const double *x, double *u) {
    const double height = 2 / cosh(2 * (x[0] - x[1]));
    u[0] = height * cos(x[0] + 1.5 * x[1]);
    u[1] = height * sin(x[0] + 1.5 * x[1]);
}

static void soliton_equations(const jet_point *p, double *r) {
    const double power = square(p->u[0]) + square(p->u[1]);
    r[0] = slope_of(p, 0, 1) + bend_of(p, 1, 0, 0) / 2 + power * p->u[1];
    r[1] = slope_of(p, 1, 1) - bend_of(p, 0, 0, 0) / 2 - power * p->u[0];
}

/* Of the sine-Gordon equation. */
static double breather(const double *x) {
    return 4 * atan(4 * cos(0.6 * x[1]) / (3 * cosh(0.8 * x[0])));
}

static void breather_equation(const jet_point *p, double *r) {
    *r = bend_of(p, 0, 1, 1) - bend_of(p, 0, 0, 0) + sin(p->u[0]);
}

static void at_rest(const jet_point *p, double *r) { *r = slope_of(p, 0, 1); }

/* A hot rod whose ends are cooled at once, by the method of images. */
static double quench(const double *x) {
    const double reach = 2 * sqrt(x[1]);
    double u = 1;
    for (int n = 0; n < 6; n++) {
        u -= (n % 2 ? -1 : 1) * (erfc((n + x[0]) / reach) + erfc((n + 1 - x[0]) / reach));
    }
    return u;
}

static void quench_equation(const jet_point *p, double *r) {
    *r = slope_of(p, 0, 1) - bend_of(p, 0, 0, 0);
}

static void quench_data(const jet_point *p, double *r) { *r = p->u[0] - (p->x[1] == 0); }

/* A pulse of pressure between two walls, and the velocity. */
static double pulses(double s) { return exp(-100 * square(fabs(remainder(s, 2)) - 0.45)); }

static void echo(const double *x, double *u) {
    u[0] = (pulses(x[0] - x[1]) + pulses(x[0] + x[1])) / 2;
    u[1] = (pulses(x[0] - x[1]) - pulses(x[0] + x[1])) / 2;
}

static void echo_equations(const jet_point *p, double *r) {
    r[0] = slope_of(p, 0, 1) + slope_of(p, 1, 0);
    r[1] = slope_of(p, 1, 1) + slope_of(p, 0, 0);
}

static void echo_start(const jet_point *p, double *r) {
    r[0] = p->u[0] - pulses(p->x[0]);
    r[1] = p->u[1];
}

static void echo_wall(const jet_point *p, double *r) { *r = p->u[1]; }

#define EVOLVING(title, dimension, count, highest)                                                 \
    .name = (title), .dim = (dimension), .terms = equation_terms, .outputs = (count),              \
    .order = (highest), .evolves = true

const problem time_assorted_problems[] = {
    {EVOLVING("comet", 1, 2, 2), .upper = {20}, .solution = orbit, .equation = {orbit_equations, 2},
     .given = 2, .conditions = {{orbit_launch, 2}}},
    {EVOLVING("brusselator", 1, 2, 1), .upper = {20}, .solution = brusselator,
     .equation = {brusselator_equations, 2}, .given = 2},
    {EVOLVING("glissando", 1, 1, 2), .upper = {15}, .exact = glissando,
     .equation = {glissando_equation, 1}, .given = 1, .conditions = {{glissando_slope, 1}}},
    {EVOLVING("fireball", 1, 1, 1), .upper = {400}, .solution = flame,
     .equation = {flame_equation, 1}, .given = 1},
    {EVOLVING("dose", 1, 1, 1), .upper = {100}, .exact = dose, .equation = {dose_equation, 1},
     .given = 1},
    {EVOLVING("nut", 3, 1, 2), .lower = {-1, -1, 0}, .upper = {1, 1, 3}, .exact = nut,
     .mesh = nut_mesh, .contains = nut_contains, .equation = {nut_equation, 1},
     .conditions = {{nut_value, 1, off_hole}, {nut_flux, 1, on_hole}}},
    {EVOLVING("soliton", 2, 2, 2), .lower = {-4, 0}, .upper = {8, 4}, .solution = soliton,
     .equation = {soliton_equations, 2}, .given = 2},
    {EVOLVING("breather", 2, 1, 2), .lower = {-10, 0}, .upper = {10, 20}, .exact = breather,
     .equation = {breather_equation, 1}, .given = 1, .conditions = {{at_rest, 1, at_start}}},
    {EVOLVING("quench", 2, 1, 2), .upper = {1, 0.3}, .exact = quench,
     .equation = {quench_equation, 1}, .conditions = {{quench_data, 1}}},
    {EVOLVING("echo", 2, 2, 1), .upper = {1, 2}, .solution = echo, .equation = {echo_equations, 2},
     .conditions = {{echo_start, 2, at_start}, {echo_wall, 1, at_ends}}},
    {0}};
