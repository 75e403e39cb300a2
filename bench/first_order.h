/* Poses any problem of equations.h without an order, a time axis or a guess. */
#ifndef ANE_BENCH_FIRST_ORDER_H
#define ANE_BENCH_FIRST_ORDER_H

#include "problems.h"

enum { MOST_AXES = 3 };

typedef struct first_order first_order;

typedef struct {
    const first_order *system;
    const posed_term *term;
} first_order_term;

/* A slope whose derivative the equation uses becomes a further output, after the problem's own. */
struct first_order {
    problem posed; /* for problem_loss; errors are measured with the original */
    const problem *original;
    size_t slopes[MOST_OUTPUTS][MOST_AXES]; /* the output that stands for each, or 0 */
    first_order_term terms[MOST_CONDITIONS + 1];
};

/* Returns the problem to pose, which borrows both arguments. One that has no order is returned as
 * it is. */
const problem *as_first_order(const problem *p, first_order *system);

#endif
