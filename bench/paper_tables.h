/* The experiments of Cai, Chen and Liu: their settings, and their six tables. */
#ifndef ANE_BENCH_PAPER_TABLES_H
#define ANE_BENCH_PAPER_TABLES_H

#include <stddef.h>

/* A network of one or two hidden layers, and how it did. A figure that is not given is NaN. */
typedef struct {
    size_t widths[2]; /* the second is 0 for one layer */
    size_t dof;
    double error, estimator, rate;
} table_row;

/* Each list of rows ends with a dof of 0. */
typedef struct {
    const char *problem;
    size_t cells; /* of the quadrature, along each axis */
    double tolerance, bulk_fraction, learning_rate;
    table_row rounds[11]; /* the first is the starting network */
    table_row fixed[3];
} experiment;

enum { EXPERIMENTS = 3 };
extern const experiment experiments[EXPERIMENTS];

#endif
