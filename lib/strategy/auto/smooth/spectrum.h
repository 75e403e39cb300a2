/* Waves that match a residual. Training moves a frequency by a fraction of a period across the
 * domain at best, so a sine neuron must start near one that is needed. */
#ifndef ANE_LIB_STRATEGY_AUTO_SMOOTH_SPECTRUM_H
#define ANE_LIB_STRATEGY_AUTO_SMOOTH_SPECTRUM_H

#include "strategy/auto/growth.h"

/* Writes first-layer rows, [count][dim + 1], for the distinct waves that would lower the network's
 * loss most if each were added to it alone. They are the best of about `candidates`. */
ane_status ane_matching_waves(const ane_growth *growth, const ane_network *network,
                              size_t candidates, size_t count, double *rows);

#endif
