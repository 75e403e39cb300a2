/* Training: lowering a system's sum of squares over a network's parameters. */
#ifndef ANE_LIB_OPTIMIZER_H
#define ANE_LIB_OPTIMIZER_H

#include "network.h"
#include "objective/objective.h"

/* The sum of squared parameters that weight decay barely notices. */
enum { ANE_FREE_WEIGHT = 200 };

/* Training ends at the first of three rules. */
typedef struct {
    size_t max_iterations;
    /* The least residual norm so far fell by less than the fraction `change` in `window` steps. */
    size_t window;
    double change;
    double goal; /* the loss is at most this */

    double learning_rate; /* Adam's */
    /* Levenberg-Marquardt's, carried from one training to the next. NULL or 0 starts afresh. */
    double *damping;
    /* Levenberg-Marquardt lowers the merit, loss * (ANE_FREE_WEIGHT + |theta|^2)^decay. */
    double decay;
    /* For a smooth network it adds this times the squares of the residual's moments to the loss
     * that it lowers, though not to the one that it reports. */
    double moment_weight;
} ane_training;

/* The rule of `window` and `change`: the least norm when it last fell enough, and the steps since.
 */
typedef struct {
    double mark;
    size_t since;
} ane_stall;

/* Counts an iteration, after which the least norm is this. Returns whether training has stalled. */
static inline bool ane_count_iteration(const ane_training *training, ane_watch *watch, double norm,
                                       ane_stall *stall) {
    if (watch) {
        watch->iterations++;
    }
    if (norm <= (1 - training->change) * stall->mark) {
        *stall = (ane_stall){norm, 0};
        return false;
    }
    return ++stall->since == training->window;
}

/* Leaves the best parameters that it met in the network, and their loss in *loss, also when it is
 * interrupted or fails; *loss is infinite if none was measured. A non-finite trial step is
 * shortened. If the loss is not finite at the start, that is left as it is, with ANE_OK. Counts its
 * iterations on the watch, and does not allocate within one. */
typedef ane_status (*ane_train_fn)(const ane_system *system, const ane_training *training,
                                   ane_runtime runtime, ane_network *network, double *loss);

ane_status ane_adam(const ane_system *system, const ane_training *training, ane_runtime runtime,
                    ane_network *network, double *loss);
ane_status ane_gauss_newton(const ane_system *system, const ane_training *training,
                            ane_runtime runtime, ane_network *network, double *loss);

/* Its form for smooth networks, to which it hands them. */
ane_status ane_geodesic(const ane_system *system, const ane_training *training, ane_runtime runtime,
                        ane_network *network, double *loss);

/* The diagonal, [n], that the damping of the normal equations, [n][n], multiplies. */
void ane_damping_metric(size_t n, const double *matrix, double *metric);

#endif
