/* The default strategy's state, shared by its training, its estimate and its enhancement.
 *
 * Each round trains on one sample and is judged on the next, which the round after trains on. A
 * lineage is the networks grown from one start, and its champion is the best of them. */
#ifndef ANE_LIB_STRATEGY_AUTO_SEARCH_H
#define ANE_LIB_STRATEGY_AUTO_SEARCH_H

#include "sampling/sampler.h"
#include "strategy/auto/growth.h"
#include "strategy/strategy.h"

/* The range of the quadrature's points for each dof. */
enum { ANE_LEAST_DENSITY = 16, ANE_MOST_DENSITY = 128 };

typedef struct {
    ane_network *champion;
    double champion_estimate;
    double progress;    /* the factor by which champions have improved since idle was last 0 */
    size_t idle;        /* rounds without worthwhile progress */
    size_t deepen_wait; /* rounds until a new layer is tried again */
    size_t deepen_failures;
    bool at_limit; /* the dof limit has held growth back */
    double damping;
} ane_lineage;

typedef struct {
    ane_sampler sampler;
    ane_point_set sample;
    double *squares; /* of the check's rows, for the network that had not yet seen them */
    double density;  /* points for each dof */

    double lowest, highest; /* of the solution's values that training rows have held, if any */

    double estimate; /* of the network in training, on the sample */
    double gap;      /* its residual on new training rows over that on the ones it had */

    ane_lineage lineage;
    double record;    /* the best estimate when the lineage began */
    size_t fruitless; /* lineages in a row that did not improve on it */
    bool shrinking;   /* the champion seems to meet the tolerance with room to spare */

    double last_estimator;
    size_t last_dof;
} ane_auto;

/* Trains on the sample, for about as much as `iterations` of Gauss-Newton achieve. */
ane_status ane_auto_train(const ane_solve *solve, const ane_auto *state, size_t iterations,
                          double *damping, ane_network *network, double *loss);

/* Replaces the sample by the first, or by one adapted to the network in training. */
ane_status ane_auto_draw(ane_solve *solve, ane_auto *state, size_t points, bool exploring);

/* Whether results may be cut off at the lowest and highest value, and that extent, scaled. */
bool ane_auto_bounds(const ane_solve *solve, const ane_auto *state, ane_extent *extent);

ane_status ane_auto_estimate(ane_solve *solve, void *opaque, ane_round *round);
ane_status ane_auto_enhance(ane_solve *solve, void *opaque, ane_change *change);

/* Replaces the network in training by the most promising of several larger or reshaped ones. */
ane_status ane_auto_grow(ane_solve *solve, ane_auto *state, ane_change *change);

static inline ane_growth ane_auto_growth(ane_solve *solve, const ane_auto *state, double damping) {
    return (ane_growth){state->sample.train.system, solve->runtime, &solve->random, damping};
}

#endif
