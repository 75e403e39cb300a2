/* Whether a network is the entropy solution of a scalar conservation law. The user's terms may not
 * say: they may lack an entropy, and one is not enough for a flux that is not convex. */
#ifndef ANE_LIB_LOSS_CUSTOM_KRUZHKOV_H
#define ANE_LIB_LOSS_CUSTOM_KRUZHKOV_H

#include "loss/custom/scaling.h"

/* Writes the most that the network produces of any entropy |u - k| / 2, over the whole domain and
 * in the units of the relative residual. The entropy solution produces none. Writes 0 unless the
 * loss has a scalar law that evolves along the axis, with a flux that depends on u alone. */
ane_status ane_entropy_produced(const ane_pilot *pilot, const ane_guess *guess, size_t axis,
                                const ane_discretisation *context, double *produced);

#endif
