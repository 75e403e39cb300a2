/* The problems of the paper, two from finite element codes, and some in other dimensions. */
#include "problems.h"

#include <math.h>

static const double pi = 3.141592653589793;
static const double root2 = 1.4142135623730951;

static double one(const double *x) {
    (void)x;
    return 1;
}

/* Cai, Chen and Liu, Sections 6, 7.3.1 and 7.3.2. */

static double ring(const double *x) {
    return tanh((x[0] * x[0] + x[1] * x[1] - 0.25) / 0.01) - tanh(0.75 / 0.01);
}

static void segments_beta(const double *x, double *beta) {
    beta[0] = x[1] < x[0] ? 1 - root2 : -1;
    beta[1] = x[1] < x[0] ? 1 : root2 - 1;
}

static double segments(const double *x) {
    return fmax(x[0], x[1]) + (root2 - 1) * fmin(x[0], x[1]) < 43.0 / 64 ? -1 : 1;
}

static void diagonal_beta(const double *x, double *beta) {
    (void)x;
    beta[0] = beta[1] = 1 / root2;
}

static double diagonal(const double *x) {
    return x[1] > x[0] ? sin(x[0] + x[1]) : cos(x[0] + x[1]);
}

static double diagonal_f(const double *x) {
    const double s = sin(x[0] + x[1]);
    const double c = cos(x[0] + x[1]);
    return x[1] > x[0] ? root2 * c + s : c - root2 * s;
}

/* Step-12 of deal.II. */

static void arc_beta(const double *x, double *beta) {
    const double r = sqrt(x[0] * x[0] + x[1] * x[1]);
    beta[0] = -x[1] / r;
    beta[1] = x[0] / r;
}

static double arc(const double *x) { return x[0] * x[0] + x[1] * x[1] < 0.25; }

/* Hermes' advection-reaction benchmark, after Houston, Rannacher and Suli. */

static void curved_beta(const double *x, double *beta) {
    beta[0] = 10 * x[1] * x[1] - 12 * x[0] + 1;
    beta[1] = 1 + x[1];
}

/* Constant on characteristics. */
static double curved_invariant(double x, double y) {
    const double s = 1 + y;
    const double cube = s * s * s;
    return cube * cube * cube * cube * (x - 5 * s * s / 7 + 20 * s / 13 - 11.0 / 12);
}

static double curved(const double *x) {
    const double c = curved_invariant(x[0], x[1]);
    if (c <= curved_invariant(1, 0)) {
        return c >= curved_invariant(0, 0.5) && c <= curved_invariant(0.5, 0);
    }
    double low = 0;
    double high = 1;
    for (int i = 0; i < 40; i++) {
        const double middle = (low + high) / 2;
        *(curved_invariant(1, middle) < c ? &low : &high) = middle;
    }
    return sin(pi * low) * sin(pi * low);
}

/* Other dimensions and domains. */

static double step1d(const double *x) { return tanh(200 * (x[0] - 0.3)) + x[0] * x[0]; }

static double shell3d(const double *x) {
    return tanh((x[0] * x[0] + x[1] * x[1] + x[2] * x[2] - 0.25) / 0.05) - 1;
}

static void wedge_beta(const double *x, double *beta) {
    (void)x;
    beta[0] = 1;
    beta[1] = 0.5;
    beta[2] = 0.25;
}

static double wedge3d(const double *x) { return x[1] - x[0] / 2 > 0.1 && x[2] - x[0] / 4 > 0.2; }

static ane_status lshape_mesh(ane_mesh **out) {
    const double vertices[] = {-1, -1, 0, -1, 0, 0, 1, 0, 1, 1, -1, 1};
    const size_t count = 6;
    return ane_mesh_create_polygon(1, &count, vertices, out);
}

static bool lshape_contains(const double *x) { return x[0] < 0 || x[1] > 0; }

static void lshape_beta(const double *x, double *beta) {
    (void)x;
    beta[0] = 1;
    beta[1] = 0;
}

static double lshape(const double *x) { return x[1] > 0.4 || x[1] < -0.5 ? exp(-x[0]) : 0; }

static double ridge8d(const double *x) {
    return tanh(10 * (x[0] + x[1] - x[2])) + fmax(0, x[3] - x[4]);
}

const problem published_problems[] = {
    {"ring", 2, {-1, -1}, {1, 1}, .exact = ring},
    {"segments", 2, {0, 0}, {1, 1}, segments, .beta = segments_beta},
    {"diagonal", 2, {0, 0}, {1, 1}, diagonal, diagonal_beta, one, .f = diagonal_f},
    {"arc", 2, {0, 0}, {1, 1}, arc, .beta = arc_beta},
    {"curved", 2, {0, 0}, {1, 1}, curved, .beta = curved_beta},
    {"step1d", 1, {-1}, {1}, .exact = step1d},
    {"shell3d", 3, {-1, -1, -1}, {1, 1, 1}, .exact = shell3d},
    {"wedge3d", 3, {0, 0, 0}, {1, 1, 1}, wedge3d, .beta = wedge_beta},
    {"lshape",
     2,
     {-1, -1},
     {1, 1},
     lshape,
     lshape_beta,
     one,
     .mesh = lshape_mesh,
     .contains = lshape_contains},
    {"ridge8d",
     8,
     {-1, -1, -1, -1, -1, -1, -1, -1},
     {1, 1, 1, 1, 1, 1, 1, 1},
     ridge8d,
     .samples = 50000},
    {.name = NULL}};
