/* What the driver asks of a strategy, and the state that the two share. */
#ifndef ANE_LIB_STRATEGY_STRATEGY_H
#define ANE_LIB_STRATEGY_STRATEGY_H

#include "loss/loss.h"
#include "optimizer.h"

#include <ane/driver.h>
#include <ane/options.h>

/* options.h documents each. Those that do not restart may change between rounds. */
typedef struct {
    double tolerance, time_limit;
    size_t max_dof, max_depth, max_rounds, max_iterations;
    uint64_t seed;
    size_t threads;
    ane_strategy strategy;
    ane_optimizer optimizer;
    ane_activation activation;
    unsigned power;
    size_t start_depth, start_widths[ANE_MAX_DEPTH];
    ane_network *start_network;
    bool growth;
    double learning_rate, stall_change;
    size_t stall_window;
    ane_marking marking;
    double bulk_fraction, expected_rate, rate_order, difference_length;
} ane_options;

typedef struct {
    const ane_loss *loss;
    const ane_options *options;
    ane_runtime runtime;
    /* Two streams, so that the changes of a network do not depend on how many points were drawn. */
    ane_random random, point_random;
    ane_train_fn optimizer; /* the one that the options select */
    /* For a slab of a march, which is not shrunk, the part of a verification's points that it
     * needs. Otherwise 0. */
    double slab_part;
    double first_damping; /* for a start network that is nearly right; otherwise 0 */

    /* The strategy keeps the rest up to date. The driver frees both networks. */
    ane_network *network;    /* the one in training, in the loss's frame and scale */
    ane_network *best;       /* the result so far */
    double best_estimate;    /* NaN until it is known */
    double best_residual;    /* likewise */
    ane_verdict verdict;     /* on the best network, under the default strategy */
    const void *best_search; /* that found it */
    double coverage;         /* starts at 1 */
    double *term_shares;     /* [loss->terms], of best_residual squared */
    ane_stop stop;           /* set to end the run; the driver clears it before each round */
} ane_solve;

/* A round is start or enhance, then train, then estimate. After an interruption or an error in
 * start the driver destroys the state; after one elsewhere the next round begins with train. */
typedef struct {
    /* Makes the state, which it sets before it can fail, and solve->network. */
    ane_status (*start)(ane_solve *solve, void **state);
    ane_status (*train)(ane_solve *solve, void *state);
    /* Fills in the round's points, error_estimate, estimator and improvement_rate, updates the
     * best network, and sets solve->stop if the tolerance is met or nothing is left to try. */
    ane_status (*estimate)(ane_solve *solve, void *state, ane_round *round);
    /* Changes solve->network and says how, or sets solve->stop if it cannot. It is also called
     * when the user runs on after a stop, perhaps with other limits or another tolerance. */
    ane_status (*enhance)(ane_solve *solve, void *state, ane_change *change);
    void (*destroy)(void *state);
} ane_strategy_ops;

const ane_strategy_ops *ane_auto_strategy(void);
const ane_strategy_ops *ane_paper_strategy(void);

/* Makes solve->network with the start widths, or one layer of default_width cut down to the dof
 * limit. It has uniform lines in its first layer, random deeper layers, and an output layer fitted
 * to the system. */
ane_status ane_solve_new_network(ane_solve *solve, const ane_discrete *discrete,
                                 const ane_nonlinearity *activation, size_t default_width);
/* The same, unless the user gave a start network. That is copied, in the loss's units. */
ane_status ane_solve_first_network(ane_solve *solve, const ane_discrete *discrete,
                                   const ane_nonlinearity *activation, size_t default_width);

/* What the solve's loss is made discrete for. */
ane_discretisation ane_solve_discretisation(ane_solve *solve);

/* What the options ask for, with ANE_ACTIVATION_DEFAULT resolved. */
ane_activation ane_solve_activation(const ane_solve *solve);
/* Refuses settings that contradict each other or the loss. */
ane_status ane_solve_check_request(const ane_solve *solve);
/* Refuses a first network that is past the dof limit. */
ane_status ane_solve_check_start(const ane_solve *solve, const ane_shape *shape);

/* Whether growth may lead to this shape: within the options' limits and the library's. */
bool ane_solve_allows(const ane_solve *solve, const ane_shape *shape);

/* Sets the terms' shares from the best network's squares, one for each row of the system. */
void ane_solve_share_terms(const ane_solve *solve, const ane_system *system, const double *squares);

#endif
