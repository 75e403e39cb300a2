/* The corners of a network's ramps.
 *
 * A ramp that follows a jump closely may still cut its corner. Few chords pass through so small a
 * spot, and yet it can hold most of the error. The same goes for a tip of the domain, beyond which
 * training may not quite have pushed a ramp. So strata are graded towards both. */
#ifndef ANE_LIB_SAMPLING_CORNERS_H
#define ANE_LIB_SAMPLING_CORNERS_H

#include "sampling/ramps.h"

/* A stratum is given by its probes: its centre, and then the images of the unit cube's corners,
 * [1 + 2^dim][dim], in the user's units. */

/* Writes (rise * sin(angle))^2 for the two ramps around a stratum that differ most in direction.
 * Its share times that is about the most that a corner in it can cost. */
ane_status ane_measure_corner(ane_ramp_finder *finder, const double *probes, ane_watch *watch,
                              double *sharpness);

/* Whether it reaches a corner of the bounding box. */
bool ane_holds_a_tip(const ane_frame *frame, const double *probes);

#endif
