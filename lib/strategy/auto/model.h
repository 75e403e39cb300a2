/* The Gauss-Newton model of a loss near a network, from which growth and pruning are judged. */
#ifndef ANE_LIB_STRATEGY_AUTO_MODEL_H
#define ANE_LIB_STRATEGY_AUTO_MODEL_H

#include "strategy/auto/growth.h"

typedef struct {
    ane_objective *objective;
    size_t count;   /* parameters */
    double loss;    /* if it is infinite, the arrays are zero */
    double *matrix; /* the lower triangle of J^T J plus the damping, [count][count] */
    double *gradient;
} ane_model;

/* The model must be freed after a failure too. */
ane_status ane_model_make(const ane_growth *growth, const ane_network *network, double damping,
                          ane_model *model);
void ane_model_free(ane_model *model);

/* An entry of a symmetric matrix, [n][n], that is stored in its lower triangle. */
static inline double ane_symmetric_entry(size_t n, const double *matrix, size_t i, size_t j) {
    return i >= j ? matrix[i * n + j] : matrix[j * n + i];
}

/* A quadratic form whose variables are eliminated a group at a time. Choosing neurons and removing
 * them are both this: the first on the model's matrix, the second on its inverse. */
typedef struct {
    size_t count;
    double *matrix; /* symmetric, in its lower triangle */
    double *vector;
    double *work; /* [largest group][count + largest group + 1] */
} ane_form;

/* Writes v^T M^-1 v over a group of the variables, or NaN if M is not definite there. */
ane_status ane_form_value(const ane_form *form, size_t size, const size_t *group,
                          const double *vector, double *value);
/* About what that costs, in the watch's units. Small factors are far from the peak speed. */
static inline double ane_form_work(size_t size) {
    return 5000 + (double)(size * size) * (40 + (double)size / 3);
}
/* With C the group's columns and M its block: matrix -= C M^-1 C^T and form->vector -= C M^-1 v.
 * Follows a call of ane_form_value for that group and v that gave a number. */
ane_status ane_form_eliminate(const ane_form *form, size_t size, const size_t *group,
                              ane_watch *watch);

/* The lower triangle of matrix, [count][count], gains sign * rows rows^T, rows being
 * [count][size]. */
ane_status ane_add_gram(size_t count, size_t size, double sign, const double *rows, double *matrix,
                        ane_watch *watch);

#endif
