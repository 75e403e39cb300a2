/* Adaptive quadrature of a loss, as a chain of point sets. Each is drawn afresh, with its points
 * placed where the one before showed them to be needed. */
#ifndef ANE_LIB_SAMPLING_POINT_SET_H
#define ANE_LIB_SAMPLING_POINT_SET_H

#include "objective/discrete.h"
#include "sampling/quadrature.h"

/* The default of ane_discretisation's difference_length. */
#define ANE_DIFFERENCE_LENGTH 2.0

/* What a loss is made discrete for. */
typedef struct {
    const ane_network *start; /* the user's starting network, or NULL */
    double difference_length; /* along beta, in quadrature cells */
    ane_random *random;
    ane_runtime runtime;
} ane_discretisation;

typedef struct {
    /* The relative estimator of `check` is the error estimate for any network that has not been
     * trained on this sample. The two may share a system. */
    ane_discrete train, check;
    bool borrows_train; /* the sampler owns the training system */
    bool crosses_ramps; /* some strata have graded points across a thin ramp */
    double uncertainty; /* the residual that errors in its data may cause */
    double coverage;    /* the share of the domain that the check covers */

    /* The quadratures behind the check, and for each of its rows the stratum that it came from. */
    size_t quadrature_count;
    ane_quadrature *quadratures;
    size_t *strata;
} ane_point_set;

/* What a sample is wanted for. */
typedef struct {
    size_t points;
    bool exploring;                /* more of the points than usual are to be spread evenly */
    const ane_point_set *previous; /* NULL for the first; the members below then do not count */
    const double *squares;         /* the squared error in each row of its check */
    const ane_network *network;    /* the present approximation */
    double error;                  /* about how large its relative error is */
} ane_sample_request;

void ane_point_set_free(ane_point_set *sample);

/* For a loss with a quadrature for each block: refines one of the previous sample's. */
ane_status ane_point_set_adapt(const ane_sample_request *request, size_t block, size_t points,
                               ane_watch *watch, ane_quadrature *out);

/* For a loss on one interior quadrature: refines the previous sample's into this one's, and draws a
 * rule from it. The sample's strata are those of the rule's points. A caller whose check has other
 * rows rearranges them. */
ane_status ane_point_set_draw(const ane_mesh *mesh, const ane_sample_request *request,
                              const ane_discretisation *context, ane_point_set *sample,
                              ane_rule *rule);

/* The scale for values of this root mean square: the previous sample's, unless they outgrew it. */
double ane_point_set_scale(const ane_sample_request *request, double rms);

/* Makes a block of rows sqrt(weight) (v(x) - value / scale), with the weights summing to 1. */
ane_status ane_fit_rows(const ane_frame *frame, const ane_rule *rule, const double *values,
                        double scale, ane_watch *watch, ane_discrete *out);

#endif
