/* The benchmarks' solutions satisfy their equations and conditions, by differences. */
#include "check.h"
#include "equations.h"

#include <math.h>

enum { POINTS = 200, GRAD = MOST_OUTPUTS, HESS = 4 * MOST_OUTPUTS, ENTRIES = 13 * MOST_OUTPUTS };

/* Adds weight times the solution, at x moved along two axes, to every stride-th entry. */
static void add_moved(const problem *p, const double *x, const size_t axes[2],
                      const double steps[2], double weight, size_t stride, double *entries) {
    double moved[3] = {x[0], x[1], x[2]};
    double u[MOST_OUTPUTS] = {0};
    moved[axes[0]] += steps[0];
    moved[axes[1]] += steps[1];
    problem_solution(p, moved, u);
    for (size_t o = 0; o < p->outputs; o++) {
        entries[o * stride] += weight * u[o];
    }
}

/* Slopes are taken from the side of the box's centre, since a solution may end at a face. */
static void jet_at(const problem *p, const double *x, double *jet) {
    const size_t dim = p->dim;
    const double h = 2e-5 * (p->upper[0] - p->lower[0]);
    memset(jet, 0, ENTRIES * sizeof *jet);
    problem_solution(p, x, jet);
    for (size_t k = 0; k < dim; k++) {
        const double step = 2 * x[k] < p->lower[k] + p->upper[k] ? h : -h;
        const double weights[] = {-1.5, 2, -0.5};
        for (int i = 0; i < 3; i++) {
            add_moved(p, x, (const size_t[]){k, k}, (const double[]){i * step, 0},
                      weights[i] / step, dim, jet + GRAD + k);
        }
        for (size_t i = 0; i < 4 * dim; i++) {
            const double steps[] = {i & 1U ? h : -h, i & 2U ? h : -h};
            add_moved(p, x, (const size_t[]){k, i / 4}, steps, 0.25 / (steps[0] * steps[1]),
                      dim * dim, jet + HESS + k * dim + i / 4);
        }
    }
}

/* Each residual is small beside what a change of a ten-thousandth in each argument makes of it. */
static void check_term(const problem *p, const posed_term *term, const double *x,
                       const double *normal, const double *sizes) {
    double jet[ENTRIES];
    jet_at(p, x, jet);
    const jet_point point = {p->dim, x, jet, jet + GRAD, jet + HESS, normal};
    double residuals[MOST_OUTPUTS];
    double allowed[MOST_OUTPUTS] = {0};
    term->residual(&point, residuals);
    for (size_t j = 0; j < ENTRIES; j++) {
        double changed[MOST_OUTPUTS];
        const double kept = jet[j];
        jet[j] += 1e-4 * (sizes[j] + fabs(kept));
        term->residual(&point, changed);
        jet[j] = kept;
        for (size_t e = 0; e < term->equations; e++) {
            allowed[e] += fabs(changed[e] - residuals[e]);
        }
    }
    for (size_t e = 0; e < term->equations; e++) {
        if (!(fabs(residuals[e]) <= allowed[e])) {
            fail_msg("%s: residual %zu is %g at %g, %g", p->name, e, residuals[e], x[0], x[1]);
        }
    }
}

static void check_problem(const problem *p) {
    double sizes[ENTRIES] = {0};
    double x[POINTS][3] = {{0}};
    uint64_t state = 1;
    for (size_t i = 0; i < POINTS; i++) {
        double jet[ENTRIES];
        problem_point(p, &state, x[i]);
        jet_at(p, x[i], jet);
        for (size_t j = 0; j < ENTRIES; j++) {
            sizes[j] += fabs(jet[j]) / POINTS;
        }
    }
    for (size_t i = 0; i < POINTS; i++) {
        check_term(p, &p->equation, x[i], NULL, sizes);
        const size_t axis = i / 2 % p->dim;
        double normal[3] = {0};
        normal[axis] = i % 2 ? 1 : -1;
        /* On other domains than boxes, the conditions are written to hold at any point. */
        if (!p->mesh) {
            x[i][axis] = i % 2 ? p->upper[axis] : p->lower[axis];
        }
        for (const posed_term *c = p->conditions; c->residual; c++) {
            if (!c->where || c->where(x[i]) > 0) {
                check_term(p, c, x[i], normal, sizes);
            }
        }
    }
}

static void solutions_satisfy_their_equations(void **state) {
    (void)state;
    const problem *lists[] = {assorted_problems, assorted_systems};
    for (size_t l = 0; l < 2; l++) {
        for (const problem *p = lists[l]; p->name; p++) {
            assert_ptr_equal(problem_named(p->name), p);
            if (p->exact || p->solution) {
                check_problem(p);
            }
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(solutions_satisfy_their_equations)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
