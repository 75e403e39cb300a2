/* Integrating the advection equation upstream along its characteristics.
 *
 * Between a point x and a point y upstream of it, a solution obeys u(x) = decay u(y) + source,
 * where decay is the integrating factor of gamma and source the integral of f against it. Length
 * along a characteristic counts scaled distance plus e-foldings of decay, so it also passes where
 * beta is 0. */
#ifndef ANE_LIB_LOSS_ADVECTION_CHARACTERISTICS_H
#define ANE_LIB_LOSS_ADVECTION_CHARACTERISTICS_H

#include "loss/advection/advection.h"

/* The data determine u(x) if, within this length, the characteristic from x reaches the inflow
 * boundary or loses this much of what enters it. */
#define ANE_LONGEST_TRACE 100.0
#define ANE_LEAST_LOSS 0.05

typedef enum {
    ANE_END_INSIDE, /* in the domain: at the length asked for, or where the flow stands still */
    ANE_END_INFLOW, /* on the inflow boundary */
    ANE_END_DECAYED /* nothing further upstream matters */
} ane_end;

/* A piece of each of many characteristics, which owns its arrays. */
typedef struct {
    size_t count;
    double *y; /* [count][dim] */
    double *decay, *source;
    unsigned char *end; /* an ane_end */
} ane_segments;

typedef struct {
    double tolerance; /* of a step, in scaled lengths and relative to value_scale */
    double max_step;
    double value_scale; /* the size of u, or 0 while it is unknown */
    unsigned faults;    /* reviews that have blamed tracing for the error */
} ane_tracing;

/* Segments of length zero at the points x. They must be freed after a failure too. */
ane_status ane_segments_start(size_t dim, size_t count, const double *x, ane_segments *out);
ane_status ane_segments_copy(size_t dim, const ane_segments *segments, ane_segments *out);
void ane_segments_free(ane_segments *segments);

/* Extends each segment that ends inside by lengths[i], or by `length` if lengths is NULL. */
ane_status ane_segments_extend(const ane_loss *loss, const ane_tracing *tracing,
                               const double *lengths, double length, ane_watch *watch,
                               ane_segments *segments);

/* Where a segment ends on the inflow, takes u(y) = g(y) into its source and sets decay to 0. */
ane_status ane_segments_anchor(const ane_loss *loss, ane_watch *watch, ane_segments *segments);

#endif
