/* Solutions of evolution equations that have no formula. Each is tabulated on first use, so they
 * are for one thread. A `refinement` of 2 doubles the steps, to measure their error. */
#ifndef ANE_BENCH_REFERENCES_H
#define ANE_BENCH_REFERENCES_H

#include "problems.h"

/* y' = rate(t, y) from t = 0. */
typedef struct {
    void (*rate)(double t, const double *y, double *slope);
    size_t size;
    double start[MOST_OUTPUTS], end;
    size_t steps;
    double *table; /* [steps + 1][size], kept for the life of the process */
} trajectory;

/* By the classical Runge-Kutta method, on steps that grow as the square root of the time. */
void trajectory_at(trajectory *path, double t, double *y);

/* The equations that it solves. */
void trajectory_residual(const trajectory *path, const jet_point *p, double *r);

/* The largest relative L2 change of an output when the steps are halved, which is about its error.
 */
double trajectory_error(trajectory *path);
/* The same for a named problem's reference. NaN for one with a formula. */
double ode_reference_error(const char *name);
double pde_reference_error(const char *name);

/* u_t + u u_x = (0.01 / pi) u_xx from -sin(pi x), by the Cole-Hopf integral. */
double viscous_reference(const double *x, size_t refinement);
/* u_t = 1e-4 u_xx + 5 u - 5 u^3 from x^2 cos(pi x), periodic, by a Fourier method. refinement is 1
 * or 2. */
double allen_cahn_reference(const double *x, size_t refinement);

#endif
