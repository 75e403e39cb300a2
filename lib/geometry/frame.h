/* Scaled coordinates, in which a domain's bounding box is [-1, 1] along each axis. */
#ifndef ANE_LIB_GEOMETRY_FRAME_H
#define ANE_LIB_GEOMETRY_FRAME_H

#include <stddef.h>

/* x = centre + radius * scaled, axis by axis. The radii are positive. */
typedef struct {
    size_t dim;
    double *centre, *radius;
} ane_frame;

static inline void ane_frame_to_scaled(const ane_frame *frame, const double *x, double *scaled) {
    for (size_t k = 0; k < frame->dim; k++) {
        scaled[k] = (x[k] - frame->centre[k]) / frame->radius[k];
    }
}

static inline void ane_frame_to_user(const ane_frame *frame, const double *scaled, double *x) {
    for (size_t k = 0; k < frame->dim; k++) {
        x[k] = frame->centre[k] + frame->radius[k] * scaled[k];
    }
}

#endif
