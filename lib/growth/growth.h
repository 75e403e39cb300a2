/* Changes of architecture that are guided by a system's residual. None trains the network. */
#ifndef ANE_LIB_GROWTH_GROWTH_H
#define ANE_LIB_GROWTH_GROWTH_H

#include "network.h"
#include "objective/objective.h"
#include "support/random.h"

typedef struct {
    const ane_system *system;
    ane_runtime runtime;
    ane_random *random;
    double damping; /* at which the linear model of the residual has lately been trusted */
} ane_growth;

/* Adds the neurons, in any layers, that promise most for about `dof` more degrees of freedom; at
 * least one. Their outgoing weights are zero, so the function stays as it is. */
ane_status ane_widen(const ane_growth *growth, size_t dof, size_t only, ane_network *network);

/* Adds a last hidden layer that carries the outputs on unchanged, beside `levels` neurons that
 * break along level sets of each output. */
ane_status ane_deepen(const ane_growth *growth, size_t levels, ane_network *network);

/* A neuron is removed while any of the three asks for it. */
typedef struct {
    size_t max_dof;
    double affordable_loss; /* the loss stays below this */
    double price; /* the loss rises by a smaller fraction than price times the dof's fall */
} ane_pruning;

/* Removes the neurons that the others replace best, and moves the others to make up for them. */
ane_status ane_prune(const ane_growth *growth, ane_pruning pruning, ane_network *network);

/* Gives each neuron's weights unit length, and its outgoing weights the factor. */
void ane_normalise(ane_network *network);

#endif
