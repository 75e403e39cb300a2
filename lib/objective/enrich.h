/* New smooth neurons, placed where a residual is. */
#ifndef ANE_LIB_OBJECTIVE_ENRICH_H
#define ANE_LIB_OBJECTIVE_ENRICH_H

#include "objective/objective.h"
#include "support/random.h"

/* Where to place neurons: at the places of a system's rows, in proportion to a weight for each. */
typedef struct {
    const ane_system *system;
    const double *weights; /* NULL for equal ones */
    ane_random *random;
} ane_placement;

/* Writes count places, [count][dim]. Each comes from its own equal share of the weights. */
void ane_draw_places(const ane_placement *placement, size_t count, double *places);

/* Writes a vector of this length, [count], of which all directions are equally likely. */
void ane_random_direction(size_t count, double length, ane_random *random, double *weights);

/* Writes rows for a hidden layer, [count][inputs + 1], with random weights of about this length.
 * Each neuron turns at a place. */
ane_status ane_smooth_neurons(const ane_placement *placement, const ane_network *network,
                              size_t layer, size_t count, double length, double *rows);

/* Adds counts[l] such neurons to each hidden layer, about as steep as its own. Their outgoing
 * weights are zero, so the function stays as it is. */
ane_status ane_enrich(const ane_placement *placement, const size_t *counts, ane_network *network);

#endif
