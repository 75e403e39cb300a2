/* How a residual varies over a term's points: where it jumps, and what it has at large scales. */
#ifndef ANE_LIB_LOSS_CUSTOM_ROUGHNESS_H
#define ANE_LIB_LOSS_CUSTOM_ROUGHNESS_H

#include "sampling/point_set.h"

/* Writes a guide for the next points, with an entry for each row of the previous check: half goes
 * by the request's squares, and half by the steps between neighbouring residuals. The error of a
 * stratified quadrature comes from those steps, and at a jump in the data the squares do not show
 * it.
 */
ane_status ane_guide_by_steps(const ane_sample_request *request, ane_runtime runtime,
                              double *guide);

/* About the norm of the part of residuals on a system that has at most two periods across the
 * domain. */
ane_status ane_slow_part(const ane_system *system, const double *residuals, ane_watch *watch,
                         double *size);

#endif
