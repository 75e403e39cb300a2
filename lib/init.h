/* Starting values for weights (Section 5 of the paper). */
#ifndef ANE_LIB_INIT_H
#define ANE_LIB_INIT_H

#include "network.h"
#include "objective/objective.h"
#include "support/random.h"

/* Sets the first layer to hyperplanes across the axes, evenly spaced from -1, the axes in turn. */
void ane_init_uniform(ane_network *network);

/* Sets the hidden layers from `first` on to random neurons that each break inside the frame. */
ane_status ane_init_random(ane_network *network, size_t first, ane_random *random);

/* Solves for the output layer, also when its features are dependent. For nonlinear rows it is one
 * Gauss-Newton step, shortened until the loss is finite and no higher. Weights that the rows do not
 * determine stay near their values. None changes if it fails or the first loss is not finite. */
ane_status ane_init_output(const ane_system *system, ane_runtime runtime, ane_network *network);

#endif
