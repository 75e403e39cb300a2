/* Steps 2 and 3 of Algorithm 4.2: mark cells, and add a neuron for each cell or connected set. */
#ifndef ANE_LIB_STRATEGY_PAPER_ENHANCE_H
#define ANE_LIB_STRATEGY_PAPER_ENHANCE_H

#include "loss/loss.h"

#include <ane/partition.h>

typedef struct {
    const ane_discrete *discrete;
    const ane_mesh *mesh;
    ane_marking marking;
    double bulk_fraction;
    bool deepen; /* the neurons start a new layer, and do not join the last one */
    size_t most; /* neurons; the cells with the largest indicators come first */
    ane_random *random;
    ane_runtime runtime;
} ane_enhancement;

/* Makes the larger network, with its output layer solved for. *out is NULL after a failure, and
 * when there is no neuron to add. */
ane_status ane_enhance(const ane_enhancement *request, const ane_network *network,
                       ane_network **out);

#endif
