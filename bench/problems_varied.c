/* Problems of many kinds, on which the tolerance is put to the test. */
#include "problems.h"

#include <math.h>

static const double pi = 3.141592653589793;

static double square(double t) { return t * t; }

static double bump(const double *x, double cx, double cy, double width) {
    return exp(-(square(x[0] - cx) + square(x[1] - cy)) / square(width));
}

/* Functions. */

static double hills(const double *x) {
    return 0.75 * bump(x, 0.2, 0.25, 0.25) + 0.5 * bump(x, 0.8, 0.35, 0.22) -
           0.2 * bump(x, 0.45, 0.8, 0.12) + 0.6 * exp(-1.5 * x[0] * x[0] - x[1]);
}

static double waves(const double *x) { return sin(2 * pi * x[0]) * cos(pi * x[1]); }

static double peak(const double *x) { return bump(x, 0.71, 0.23, 0.03); }

static double spikes(const double *x) {
    return 0.1 + 0.1 * x[0] + bump(x, 0.2, 0.7, 0.05) - 2 * bump(x, 0.6, 0.3, 0.02) +
           4 * bump(x, 0.85, 0.8, 0.008);
}

static double corner(const double *x) {
    return pow(x[0] * x[0] + x[1] * x[1], 1.0 / 6) * cos(atan2(x[1], x[0]) / 3);
}

static double band(const double *x) { return fabs(x[1] - 0.3 * x[0] - 0.41) < 0.005; }

static double needle(const double *x) { return 1 + x[0] + 300 * bump(x, 0.613, 0.277, 0.002); }

static double hair(const double *x) { return fabs(x[1] - 0.4 * x[0] - 0.33) < 2e-4 ? 15 : 1; }

static double saw(const double *x) { return fmod(7 * x[0], 1); }

static double stairs(const double *x) { return floor(2.5 * (x[0] + 0.6 * x[1] * x[1])); }

static double tiles(const double *x) { return (x[0] > 0.5) == (x[1] > 0.25) ? 1 : -0.5; }

static double ellipse(const double *x) {
    const double along = 0.8 * (x[0] - 0.35) + 0.6 * (x[1] - 0.6);
    const double across = 0.8 * (x[1] - 0.6) - 0.6 * (x[0] - 0.35);
    return square(along / 0.3) + square(across / 0.12) < 1 ? 1 + x[0] : 0;
}

/* Pascals, over metres far from the origin. */
static double blast(const double *x) {
    return 1e5 + 4e5 * (0.5 - atan((hypot(x[0] - 5.2e5, x[1] - 4.1e6) - 1400) / 10) / pi);
}

static double layers(const double *x) {
    return (1 - exp((x[0] - 1) / 0.01)) * (1 - exp((x[1] - 1) / 0.003)) * (x[0] + x[1]);
}

static double chirp(const double *x) { return sin(1 / (x[0] + 0.05)) + (x[0] > 0.62); }

static double octant(const double *x) { return x[0] + x[1] * x[2] > 0.7 ? 2 : x[2]; }

/* Advection. */

static void eastward(const double *x, double *beta) {
    (void)x;
    beta[0] = 1;
    beta[1] = 0;
}

static double fading_gamma(const double *x) { return 2 * x[1] + x[0]; }

static double fading(const double *x) {
    return (x[1] > 0.37 ? 2 : 0.5) * exp(-2 * x[1] * x[0] - x[0] * x[0] / 2);
}

static double stack_f(const double *x) { return square(x[0] - 0.3) + square(x[1] - 0.55) < 0.0225; }

/* The length of the source's disc that lies upstream. */
static double stack(const double *x) {
    const double half = sqrt(fmax(0, 0.0225 - square(x[1] - 0.55)));
    return fmin(fmax(x[0] - 0.3 + half, 0), 2 * half);
}

static void rotation(const double *x, double *beta) {
    beta[0] = x[1];
    beta[1] = -x[0];
}

static double rainbow(const double *x) {
    const double r = hypot(x[0], x[1]);
    return r > 0.35 && r < 0.65 ? 1 : 0.3 * r;
}

/* Kilograms a cubic metre in a river of 5 km by 200 m, in metres and seconds. */
static void river_beta(const double *x, double *beta) {
    (void)x;
    beta[0] = 1.5;
    beta[1] = 0.03;
}

static double river_gamma(const double *x) {
    (void)x;
    return 3e-4;
}

static double river(const double *x) {
    const double offset = x[1] - 0.02 * x[0];
    return offset > 20 && offset < 70 ? 2e-6 * exp(-2e-4 * x[0]) : 0;
}

static void meander_beta(const double *x, double *beta) {
    beta[0] = 1;
    beta[1] = 0.3 * pi * cos(2 * pi * x[0]);
}

static double meander(const double *x) {
    return fabs(x[1] - 0.15 * sin(2 * pi * x[0]) - 0.5) < 0.06;
}

static void prism_beta(const double *x, double *beta) {
    beta[0] = x[0] < 0.5 ? 1 : 4;
    beta[1] = x[0] < 0.5 ? 0.8 : -2;
}

static double prism(const double *x) {
    const double start = x[1] - (x[0] < 0.5 ? 0.8 * x[0] : 0.4 - 0.5 * (x[0] - 0.5));
    return start > 0.25 ? cos(2 * start) : -0.5;
}

static double unit_gamma(const double *x) {
    (void)x;
    return 1;
}

/* Closed streamlines, on which the reaction alone determines the solution. */
static double vortex(const double *x) { return x[0] * x[0] + x[1] * x[1] < 0.36 ? 1 + x[0] : 0; }

static double vortex_f(const double *x) { return vortex(x) > 0 ? 1 + x[0] + x[1] : 0; }

/* The downstream side of the hole is inflow boundary. */
static ane_status wake_mesh(ane_mesh **out) {
    const double vertices[] = {0, 0, 2, 0, 2, 1, 0, 1, 0.4, 0.5, 0.6, 0.3, 0.8, 0.5, 0.6, 0.7};
    const size_t counts[] = {4, 4};
    return ane_mesh_create_polygon(2, counts, vertices, out);
}

static bool wake_contains(const double *x) { return fabs(x[0] - 0.6) + fabs(x[1] - 0.5) > 0.2; }

static double wake(const double *x) { return x[0] > 0.6 && fabs(x[1] - 0.5) < 0.2 ? 2 : x[1]; }

const problem varied_problems[] = {
    {"hills", 2, {0, 0}, {1, 1}, .exact = hills},
    {"waves", 2, {0, 0}, {1, 1}, .exact = waves},
    {"peak", 2, {0, 0}, {1, 1}, .exact = peak},
    {"spikes", 2, {0, 0}, {1, 1}, .exact = spikes},
    {"corner", 2, {0, 0}, {1, 1}, .exact = corner},
    {"band", 2, {0, 0}, {1, 1}, .exact = band},
    {"needle", 2, {0, 0}, {1, 1}, .exact = needle},
    {"hair", 2, {0, 0}, {1, 1}, .exact = hair},
    {"saw", 1, {0}, {1}, .exact = saw},
    {"stairs", 2, {0, 0}, {1, 1}, .exact = stairs},
    {"tiles", 2, {0, 0}, {1, 1}, .exact = tiles},
    {"ellipse", 2, {0, 0}, {1, 1}, .exact = ellipse},
    {"blast", 2, {5.2e5, 4.1e6}, {5.23e5, 4.102e6}, .exact = blast},
    {"layers", 2, {0, 0}, {1, 1}, .exact = layers},
    {"chirp", 1, {0}, {1}, .exact = chirp},
    {"octant", 3, {0, 0, 0}, {1, 1, 1}, .exact = octant},
    {"fading", 2, {0, 0}, {1, 1}, fading, eastward, .gamma = fading_gamma},
    {"stack", 2, {0, 0}, {1, 1}, stack, eastward, .f = stack_f},
    {"rainbow", 2, {-1, 0}, {1, 1}, rainbow, .beta = rotation},
    {"river", 2, {0, 0}, {5000, 200}, river, river_beta, .gamma = river_gamma},
    {"meander", 2, {0, 0}, {1, 1}, meander, .beta = meander_beta},
    {"prism", 2, {0, 0}, {1, 1}, prism, .beta = prism_beta},
    {"vortex", 2, {-1, -1}, {1, 1}, vortex, rotation, unit_gamma, .f = vortex_f},
    {"wake", 2, {0, 0}, {2, 1}, wake, eastward, .mesh = wake_mesh, .contains = wake_contains},
    {.name = NULL}};
