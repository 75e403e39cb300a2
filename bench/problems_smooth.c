/* Smooth functions, waves, and one hard flow. */
#include "problems.h"

#include <math.h>

static const double pi = 3.141592653589793;

static double square(double t) { return t * t; }

static double pulse(const double *x) { return 5 * x[0] * exp(-5 * x[0] * x[0]); }

static double franke(const double *x) {
    const double a = 9 * x[0];
    const double b = 9 * x[1];
    return 0.75 * exp(-(square(a - 2) + square(b - 2)) / 4) +
           0.75 * exp(-square(a + 1) / 49 - (b + 1) / 10) +
           0.5 * exp(-(square(a - 7) + square(b - 3)) / 4) -
           0.2 * exp(-square(a - 4) - square(b - 7));
}

/* The flow of water through a borehole. The inputs are its radius, the radius of influence, the
 * transmissivity and head of the upper aquifer and of the lower, its length, and its conductivity.
 */
static double borehole(const double *x) {
    const double logarithm = log(x[1] / x[0]);
    const double resistance = 1 + 2 * x[6] * x[2] / (logarithm * x[0] * x[0] * x[7]) + x[2] / x[4];
    return 2 * pi * x[2] * (x[3] - x[5]) / (logarithm * resistance);
}

static double wavetrain(const double *x) { return sin(x[0] - 50 * x[1]); }

static double cosine(const double *x) { return cos(x[0]); }

/* LeVeque's bell, cone and slotted cylinder, turning about the centre. Time is the third axis. */
static double bodies(const double *x) {
    const double a = 0.5 + cos(x[2]) * (x[0] - 0.5) + sin(x[2]) * (x[1] - 0.5);
    const double b = 0.5 - sin(x[2]) * (x[0] - 0.5) + cos(x[2]) * (x[1] - 0.5);
    const double bell = hypot(a - 0.25, b - 0.5) / 0.15;
    const double cone = hypot(a - 0.5, b - 0.25) / 0.15;
    if (bell < 1) {
        return (1 + cos(pi * bell)) / 4;
    }
    if (cone < 1) {
        return 1 - cone;
    }
    return hypot(a - 0.5, b - 0.75) < 0.15 && (fabs(a - 0.5) >= 0.025 || b >= 0.85);
}

static void bodies_beta(const double *x, double *beta) {
    beta[0] = 0.5 - x[1];
    beta[1] = x[0] - 0.5;
    beta[2] = 1;
}

const problem smooth_problems[] = {
    {"pulse", 1, {-1}, {1}, .exact = pulse},
    {"franke", 2, {0, 0}, {1, 1}, .exact = franke},
    {"borehole",
     8,
     {0.05, 100, 63070, 990, 63.1, 700, 1120, 9855},
     {0.15, 50000, 115600, 1110, 116, 820, 1680, 12045},
     .exact = borehole},
    {"wavetrain", 2, {0, 0}, {6.283185307179586, 1}, .exact = wavetrain},
    {"cosine", 1, {0}, {62.83185307179586}, .exact = cosine},
    {"bodies", 3, {0, 0, 0}, {1, 1, 6.283185307179586}, bodies, .beta = bodies_beta},
    {.name = NULL}};
