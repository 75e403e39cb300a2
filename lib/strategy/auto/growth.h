/* Changes of architecture that are guided by a system's residual. None trains the network. */
#ifndef ANE_LIB_STRATEGY_AUTO_GROWTH_H
#define ANE_LIB_STRATEGY_AUTO_GROWTH_H

#include "network.h"
#include "objective/objective.h"
#include "strategy/auto/tuning.h"
#include "support/random.h"

typedef struct {
    const ane_system *system;
    ane_runtime runtime;
    ane_random *random;
    double damping; /* at which the linear model of the residual has lately been trusted */
} ane_growth;

/* Adds the neurons, in any layers, that promise most for about `dof` more degrees of freedom; at
 * least one. Their outgoing weights are zero, so the function stays as it is. */
ane_status ane_widen(const ane_growth *growth, size_t dof, ane_network *network);

/* Adds a last hidden layer that carries the outputs on unchanged, beside `levels` neurons that
 * break along level sets of each output. */
ane_status ane_deepen(const ane_growth *growth, size_t levels, ane_network *network);

enum { ANE_MAX_BUMP_DIM = 3 };

/* Adds a local bump to a network of two or more hidden layers, if one removes a good part of the
 * residual. */
ane_status ane_add_bump(const ane_growth *growth, ane_network **network, bool *added);

/* Adds up to about `dof` in parallel neurons, if they remove a good part of the residual. It needs
 * a piecewise linear network, and a first block that holds values. After a failure the network is
 * spoilt. */
ane_status ane_add_comb(const ane_growth *growth, size_t dof, ane_network *network, bool *added);

/* An interval of scaled values. */
typedef struct {
    double low, range;
} ane_extent;

/* Writes each output's extent over the system's points. A range is positive. */
ane_status ane_measure_outputs(const ane_growth *growth, const ane_network *network,
                               ane_extent *extents);

enum { ANE_BOUND_LAYERS = 2, ANE_BOUND_DOF = 4 };

/* Adds the layers that cut a network of one output and power 1 off at both ends of an extent. After
 * a failure the network is spoilt. */
ane_status ane_bound(ane_extent extent, ane_network *network);

/* A neuron is removed while any of the three asks for it. */
typedef struct {
    size_t max_dof;
    double affordable_loss; /* the loss stays below this */
    double price; /* the loss rises by a smaller fraction than price times the dof's fall */
} ane_pruning;

/* Removes the neurons that the others replace best, and moves the others to make up for them. A
 * network whose loss is not finite is left as it is. */
ane_status ane_prune(const ane_growth *growth, ane_pruning pruning, ane_network *network);

/* Drops the layers that the network uses as if they were linear, where that saves dof. */
ane_status ane_flatten(const ane_growth *growth, ane_network **network);

/* Rescales each neuron so that the weights are as small as the same function allows. Training
 * measures its steps in the weights, and is far slower when their sizes are out of balance. */
void ane_equalise_norms(ane_network *network);

#endif
