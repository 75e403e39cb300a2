#include "references.h"

#include <complex.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double pi = 3.141592653589793;

static void *allocate(size_t count, size_t size) {
    void *block = count > 0 ? calloc(count, size) : NULL;
    if (!block) {
        abort();
    }
    return block;
}

static void runge_kutta(const trajectory *path, double t, double h, const double *from,
                        double *to) {
    static const double nodes[] = {0, 0.5, 0.5, 1};
    static const double weights[] = {1, 2, 2, 1};
    double slope[MOST_OUTPUTS] = {0};
    double sum[MOST_OUTPUTS] = {0};
    for (size_t stage = 0; stage < 4; stage++) {
        double y[MOST_OUTPUTS] = {0};
        for (size_t o = 0; o < path->size; o++) {
            y[o] = from[o] + nodes[stage] * h * slope[o];
        }
        path->rate(t + nodes[stage] * h, y, slope);
        for (size_t o = 0; o < path->size; o++) {
            sum[o] += weights[stage] * slope[o];
        }
    }
    for (size_t o = 0; o < path->size; o++) {
        to[o] = from[o] + h / 6 * sum[o];
    }
}

static double node_time(const trajectory *path, size_t node) {
    const double part = (double)node / (double)path->steps;
    return path->end * part * part;
}

void trajectory_at(trajectory *path, double t, double *y) {
    const size_t size = path->size;
    if (!path->table) {
        path->table = allocate((path->steps + 1) * size, sizeof(double));
        memcpy(path->table, path->start, size * sizeof(double));
        for (size_t i = 0; i < path->steps; i++) {
            runge_kutta(path, node_time(path, i), node_time(path, i + 1) - node_time(path, i),
                        path->table + i * size, path->table + (i + 1) * size);
        }
    }
    const size_t node = (size_t)(sqrt(fmin(t / path->end, 1)) * (double)path->steps);
    runge_kutta(path, node_time(path, node), t - node_time(path, node), path->table + node * size,
                y);
}

void trajectory_residual(const trajectory *path, const jet_point *p, double *r) {
    path->rate(p->x[0], p->u, r);
    for (size_t o = 0; o < path->size; o++) {
        r[o] -= p->grad[o];
    }
}

double trajectory_error(trajectory *path) {
    enum { TIMES = 1000 };
    trajectory finer = *path;
    finer.steps *= 2;
    finer.table = NULL;
    double changes[MOST_OUTPUTS] = {0};
    double sizes[MOST_OUTPUTS] = {0};
    for (size_t i = 0; i < TIMES; i++) {
        double y[MOST_OUTPUTS] = {0};
        double better[MOST_OUTPUTS] = {0};
        trajectory_at(path, path->end * ((double)i + 0.5) / TIMES, y);
        trajectory_at(&finer, path->end * ((double)i + 0.5) / TIMES, better);
        for (size_t o = 0; o < path->size; o++) {
            changes[o] = hypot(changes[o], y[o] - better[o]);
            sizes[o] = hypot(sizes[o], better[o]);
        }
    }
    free(finer.table);
    double worst = 0;
    for (size_t o = 0; o < path->size; o++) {
        worst = fmax(worst, changes[o] / sizes[o]);
    }
    return worst;
}

/* u = -<sin(pi y)> under the weight exp(-cos(pi y) / (2 pi nu) - z^2), with y = x - sqrt(4 nu t) z.
 * The trapezoidal rule converges geometrically on it. */
double viscous_reference(const double *x, size_t refinement) {
    const double nu = 0.01 / pi;
    const size_t nodes = 120 * refinement;
    double moment = 0;
    double mass = 0;
    for (size_t i = 0; i <= nodes; i++) {
        const double z = 24 * ((double)i / (double)nodes - 0.5);
        const double y = x[0] - sqrt(4 * nu * x[1]) * z;
        const double weight = exp(-cos(pi * y) / (2 * pi * nu) - z * z);
        moment += weight * sin(pi * y);
        mass += weight;
    }
    return -moment / mass;
}

/* In place, for a power of 2. roots[k] is exp(-2 pi i k / count). */
static void fourier(size_t count, const double complex *roots, double complex *v) {
    for (size_t i = 1, j = 0; i < count; i++) {
        size_t bit = count / 2;
        for (; j & bit; bit /= 2) {
            j ^= bit;
        }
        j ^= bit;
        if (i < j) {
            const double complex held = v[i];
            v[i] = v[j];
            v[j] = held;
        }
    }
    for (size_t half = 1; half < count; half *= 2) {
        for (size_t first = 0; first < count; first += 2 * half) {
            for (size_t k = 0; k < half; k++) {
                const double complex turned = roots[k * (count / 2 / half)] * v[first + half + k];
                v[first + half + k] = v[first + k] - turned;
                v[first + k] += turned;
            }
        }
    }
}

/* The exact flow of u' = 5 u - 5 u^3. */
static double react(double u, double t) { return u / sqrt(u * u + (1 - u * u) * exp(-10 * t)); }

/* Strang's splitting, [steps + 1][nodes]. The solution is even, so a transform is its own inverse.
 */
static double *tabulate_allen_cahn(size_t nodes, size_t steps) {
    const double h = 1 / (double)steps;
    double *table = allocate((steps + 1) * nodes, sizeof(double));
    double complex *v = allocate(2 * nodes, sizeof(double complex));
    double complex *roots = v + nodes;
    for (size_t i = 0; i < nodes; i++) {
        const double x = 2 * (double)i / (double)nodes - 1;
        table[i] = x * x * cos(pi * x);
        roots[i] = cexp(-2 * pi * I * (double)i / (double)nodes);
    }
    for (double *u = table; u < table + steps * nodes; u += nodes) {
        for (size_t i = 0; i < nodes; i++) {
            v[i] = react(u[i], h / 2);
        }
        fourier(nodes, roots, v);
        for (size_t i = 0; i < nodes; i++) {
            const double k = pi * (double)(i < nodes / 2 ? i : nodes - i);
            v[i] *= exp(-1e-4 * k * k * h) / (double)nodes;
        }
        fourier(nodes, roots, v);
        for (size_t i = 0; i < nodes; i++) {
            u[nodes + i] = react(creal(v[i]), h / 2);
        }
    }
    free(v);
    return table;
}

/* The weight of node k in the cubic through the nodes 0 to 3. */
static double cubic_weight(size_t k, double at) {
    double weight = 1;
    for (size_t j = 0; j < 4; j++) {
        weight *= j == k ? 1 : (at - (double)j) / ((double)k - (double)j);
    }
    return weight;
}

double allen_cahn_reference(const double *x, size_t refinement) {
    static double *tables[2];
    const bool fine = refinement > 1;
    const size_t nodes = fine ? 8192 : 4096;
    const size_t steps = fine ? 500 : 250;
    double **table = &tables[fine];
    if (!*table) {
        *table = tabulate_allen_cahn(nodes, steps);
    }
    const double place = (x[0] + 3) / 2 * (double)nodes;
    const double step = x[1] * (double)steps;
    const size_t left = (size_t)place - 1;
    const size_t early = (size_t)fmin(fmax(step - 1, 0), (double)steps - 3);
    double u = 0;
    for (size_t i = 0; i < 16; i++) {
        u += cubic_weight(i / 4, step - (double)early) * cubic_weight(i % 4, place - (double)left) *
             (*table)[(early + i / 4) * nodes + (left + i % 4) % nodes];
    }
    return u;
}
