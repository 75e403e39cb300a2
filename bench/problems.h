/* Problems with known solutions, for benchmarks and tests. The library is given only their data. */
#ifndef ANE_BENCH_PROBLEMS_H
#define ANE_BENCH_PROBLEMS_H

#include <ane/ane.h>
#include <stdbool.h>

typedef double (*scalar_fn)(const double *x);

enum { MOST_OUTPUTS = 4, MOST_CONDITIONS = 4 };

/* One point of an ane_batch. */
typedef struct {
    size_t dim;
    const double *x, *u, *grad, *hess, *normal;
} jet_point;

/* Residuals at a point. On the boundary they hold where a selector is positive; NULL is anywhere.
 */
typedef struct {
    void (*residual)(const jet_point *p, double *r);
    size_t equations;
    scalar_fn where;
} posed_term;

typedef struct problem problem;
struct problem {
    const char *name;
    size_t dim;
    double lower[8], upper[8];
    scalar_fn exact; /* also the function to fit, or the inflow data */

    void (*beta)(const double *x, double *beta); /* NULL unless it is advection */
    scalar_fn gamma, f;                          /* NULL is zero */

    /* For a domain that is not the whole box. */
    ane_status (*mesh)(ane_mesh **out);
    bool (*contains)(const double *x);

    size_t samples; /* fit this many random samples of the function */

    /* Adds the terms of a custom loss with so many outputs. user is the problem. */
    ane_status (*terms)(ane_loss *loss, void *user);
    size_t outputs;

    /* For the terms of equations.h. */
    void (*solution)(const double *x, double *u); /* in place of exact, for a system */
    posed_term equation, conditions[MOST_CONDITIONS];
    size_t given;   /* so many outputs have the solution's values on the whole boundary */
    unsigned order; /* 0 poses it without exact derivatives */
    bool evolves;   /* the last axis is time */
    bool periodic[4];
    bool auxiliary[MOST_OUTPUTS];
    bool floating[MOST_OUTPUTS]; /* it is determined up to a constant, and compared without means */
    void (*guess)(const double *x, double *u);
};

/* Writes all outputs, or the first if the others are auxiliary. */
void problem_solution(const problem *p, const double *x, double *u);
/* A random point of the domain. */
void problem_point(const problem *p, uint64_t *state, double *x);

/* NULL for an unknown name. */
const problem *problem_named(const char *name);

/* The problem's loss. cells fixes a box's quadrature cells along each axis; 0 leaves them free. */
ane_status problem_loss(const problem *p, size_t cells, ane_loss **out);

typedef struct {
    double error;     /* relative L2 error of the first output; NaN if it cannot be evaluated */
    double overshoot; /* how far it leaves the solution's range, as a fraction of that range */
} accuracy;

/* On about `points` points that the library has not seen, and on more around jumps, where it
 * resolves slivers of any width. It takes up to 25 times as many while few of them hold the error.
 */
accuracy problem_accuracy(const problem *p, const ane_network *network, size_t points);

/* The relative L2 error on at least 400,000 such points. */
double problem_error(const problem *p, const ane_network *network);

/* The problems of each file, ending with a NULL name. */
extern const problem published_problems[];
extern const problem varied_problems[];
extern const problem custom_problems[];
extern const problem first_order_problems[];
extern const problem smooth_problems[];
extern const problem steady_problems[];
extern const problem treacherous_problems[];
extern const problem assorted_problems[];
extern const problem assorted_systems[];
extern const problem time_ode_problems[];
extern const problem time_pde_problems[];
extern const problem time_assorted_problems[];

#endif
