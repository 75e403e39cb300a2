/* A rule that looks across a network's ramps.
 *
 * A ramp that is w wide, or misses the solution's jump by w, costs a squared error of about w. For
 * three digits that is a sliver of a millionth, which single points in strata do not meet. So each
 * stratum's random point x gets a chord of the stratum through it, in a random direction. Given the
 * chord, x is uniform on it. If the network has a thin ramp there, the chord is cut into intervals
 * that grow geometrically away from the ramp, and a random point in each takes the place of x. The
 * rule stays unbiased for any integrand, and sees a sliver of any width beside the ramp. */
#ifndef ANE_LIB_SAMPLING_CHORDS_H
#define ANE_LIB_SAMPLING_CHORDS_H

#include "sampling/quadrature.h"
#include "sampling/ramps.h"

/* For an interior quadrature, and a network that may have ramps, with about this relative error.
 * The weights are shares of the region, and *strata gets the stratum of each point, in order. Both
 * must be freed after a failure too. */
ane_status ane_draw_across_ramps(const ane_quadrature *quadrature, const ane_network *network,
                                 double error, ane_random *random, ane_watch *watch, ane_rule *rule,
                                 size_t **strata);

#endif
