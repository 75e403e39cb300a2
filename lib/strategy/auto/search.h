/* The search for a network of one activation. search.c has its phases, estimate.c its verdicts, and
 * sample.c its points.
 *
 * Each round trains on one point set and is judged on the next, which the round after trains on. */
#ifndef ANE_LIB_STRATEGY_AUTO_SEARCH_H
#define ANE_LIB_STRATEGY_AUTO_SEARCH_H

#include "strategy/auto/growth.h"
#include "strategy/auto/tuning.h"
#include "strategy/strategy.h"

/* What a round does before it trains. */
typedef enum {
    ANE_PHASE_START,    /* makes a first network, or a fresh one */
    ANE_PHASE_TRAIN,    /* nothing: the network needs new points more than neurons */
    ANE_PHASE_GROW,     /* adds or exchanges neurons */
    ANE_PHASE_SHRINK,   /* spends the room below the tolerance on fewer neurons */
    ANE_PHASE_EXHAUSTED /* there is no round: the search gives up */
} ane_phase;

/* How far a round has got. After an interruption it goes on from there, so that calls with a short
 * time limit add up. */
typedef enum {
    ANE_STAGE_CHANGE,  /* the phase's work on the network */
    ANE_STAGE_TRAIN,   /* on the point set */
    ANE_STAGE_DRAW,    /* the next point set */
    ANE_STAGE_COMPARE, /* the networks on it. The round ends here, unless one may be the result */
    ANE_STAGE_EXPLORE, /* a large point set, which searches the whole domain anew */
    ANE_STAGE_SCREEN,  /* the networks on it. The round ends here, unless one is good enough */
    ANE_STAGE_FOCUS,   /* point sets that crowd on that one's error */
    ANE_STAGE_DECIDE,  /* whether it ends the run */
    ANE_STAGE_DONE
} ane_stage;

typedef struct {
    ane_stage stage;
    ane_change change;
    size_t iterations; /* of training that are left */
    size_t dof, rows;  /* of the trained network, and of its training system */
    double seen;       /* its residual there */
    size_t looks;      /* focused point sets so far */
    size_t look_points;
} ane_progress;

/* A changed network on trial. */
typedef struct {
    ane_network *network; /* NULL if there is none */
    size_t way;           /* of changing it, as the family counts them */
    size_t iterations;    /* of training that are left */
    double damping, loss;
} ane_trial;

/* Where a family's growth has got to in a round. It starts zeroed, and the search frees it. */
typedef struct {
    size_t dof;   /* of the network before */
    size_t step;  /* dof to add; 0 until the trials are prepared */
    double order; /* the price of dof, as the power of it by which the error should fall */
    size_t next;  /* way to try */
    ane_trial current, best;
} ane_trials;

typedef struct ane_search ane_search;

/* What differs between rectified and smooth networks. */
typedef struct {
    /* Both replace solve->network, and are called again after an interruption. */
    ane_status (*start)(ane_solve *solve, ane_search *search);
    ane_status (*grow)(ane_solve *solve, ane_search *search, ane_change *change);

    size_t iterations;     /* of Gauss-Newton in a round */
    ane_training training; /* its window, change and decay */
    size_t patience;       /* rounds without progress that end a start */
    double wide_gap;       /* above which the network has overfitted its points */
    double roomy;          /* the part of the tolerance below which a network is shrunk */

    size_t first_points;
    double least_density, most_density; /* points for each dof */
    size_t extra_dof;                   /* that a point set has points for */
    size_t fewest_to_verify;
} ane_family;

const ane_family *ane_rectified_family(void);
const ane_family *ane_smooth_family(void);

/* The networks that have grown from one start. */
typedef struct {
    ane_network *best;
    double best_residual;
    double gain;        /* the factor by which that has fallen since idle was last 0 */
    size_t idle;        /* rounds without worthwhile progress */
    size_t deepen_wait; /* rounds until a new layer is tried again */
    size_t deepen_failures;
    bool at_limit; /* the dof limit has held growth back */
    bool rough;    /* the residual falls slowly, and is far larger than the error */
    double damping;
    double residual_at_growth; /* when the last round began to grow */
} ane_restart;

/* Residuals are relative, and on points that the network had not seen. */
struct ane_search {
    const ane_nonlinearity *activation;
    const ane_family *family;
    const ane_sampler *sampler;
    size_t first_depth; /* of a smooth network */
    bool abandoned;     /* the race has given up its present start */
    ane_phase phase;    /* of the round at work, or of the last one */
    ane_progress progress;
    ane_trials trials;

    ane_point_set sample;
    double *squares; /* of the check's rows, for the network in training */
    bool swapped;    /* the points descend from another search's, and have served no verification */
    double density;  /* points for each dof */
    double lowest, highest; /* of the solution's values that training rows have held, if any */

    double residual; /* of the network in training */
    double gap;      /* its residual on new training rows over that on the ones it had */

    ane_restart restart;
    size_t starts;           /* so far */
    size_t failed_restarts;  /* in a row */
    double residual_to_beat; /* the best when this start was made */

    ane_network *best; /* of all starts */
    double best_residual;
    ane_verdict verdict;       /* on it */
    double error_per_residual; /* in that verdict */

    double last_estimator;
    size_t last_dof;
};

/* The search is in its first phase, and has no network yet. */
void ane_search_init(ane_search *search, const ane_nonlinearity *activation,
                     const ane_sampler *sampler);
void ane_search_free(ane_search *search);

/* The three parts of a round, as in ane_strategy_ops. solve->network must be the search's own,
 * which is NULL at first. */
ane_status ane_search_enhance(ane_solve *solve, ane_search *search, ane_change *change);
ane_status ane_search_train(ane_solve *solve, ane_search *search);
ane_status ane_search_estimate(ane_solve *solve, ane_search *search, ane_round *round);

/* The error that a residual amounts to, as a part of the tolerance. */
static inline double ane_search_excess(const ane_solve *solve, const ane_search *search,
                                       double residual) {
    return residual * search->error_per_residual / solve->options->tolerance;
}

/* Whether the network in training meets the tolerance with room to spare. */
bool ane_search_has_room(const ane_solve *solve, const ane_search *search);

/* Trains on the point set, for about as much as `iterations` of Gauss-Newton achieve. */
ane_status ane_search_fit(const ane_solve *solve, const ane_search *search, size_t iterations,
                          double *damping, ane_network *network, double *loss);

/* The same for the iterations that are left, of which an interruption leaves the rest. */
ane_status ane_search_resume(const ane_solve *solve, const ane_search *search, size_t *iterations,
                             double *damping, ane_network *network, double *loss);

/* Trains the network in training on the user's guess, in the guess's scales. */
ane_status ane_search_fit_guess(ane_solve *solve, const ane_search *search, double *misfit);

/* Measures a network that has not seen the point set. Leaves its rows' squares in the search. */
ane_status ane_search_measure(const ane_solve *solve, const ane_search *search,
                              ane_network *network, double *residual);
/* Exchanges the point sets of two searches. */
void ane_search_swap_points(ane_search *a, ane_search *b);
/* Measures the best network and the one in training anew. */
ane_status ane_search_remeasure(ane_solve *solve, ane_search *search);

/* The points that the network in training needs. */
size_t ane_search_points(const ane_solve *solve, const ane_search *search);

/* Replaces the point set by the first, or by one adapted to the network in training. */
ane_status ane_search_draw(ane_solve *solve, ane_search *search, size_t points, bool exploring);

/* Whether results may be cut off at the lowest and highest value, and that extent, scaled. */
bool ane_search_bounds(const ane_solve *solve, const ane_search *search, ane_extent *extent);

static inline ane_growth ane_search_growth(ane_solve *solve, const ane_search *search,
                                           double damping) {
    return (ane_growth){search->sample.train.system, solve->runtime, &solve->random, damping};
}

#endif
