/* The interface that every loss offers. A loss itself never changes during a solve; what a solve
 * learns about its quadrature lives in a sampler. */
#ifndef ANE_LIB_LOSS_LOSS_H
#define ANE_LIB_LOSS_LOSS_H

#include "mesh/mesh.h"
#include "network.h"
#include "objective/objective.h"
#include "support/random.h"

#include <ane/loss.h>
#include <stdatomic.h>

/* A loss on its fixed quadrature, as the paper has it. */
typedef struct {
    ane_system *system;
    double scale[ANE_MAX_OUTPUTS]; /* of the values; networks on the system must have it */
    double
        level[ANE_MAX_OUTPUTS]; /* scaled constants, at which the rows are finite, to start from */
    /* The estimator divides by the norm of the rows without their targets, L(v; 0), and not by the
     * norm of the targets. Nonlinear rows are relative as they stand. */
    bool homogeneous;
    double undetermined; /* the share of the domain in which the data do not fix the solution */
} ane_discrete;

/* The default of ane_setting's difference_length. */
#define ANE_DIFFERENCE_LENGTH 2.0

/* What a loss is made discrete for. */
typedef struct {
    const ane_network *start; /* the user's starting network, or NULL */
    double difference_length; /* along beta, in quadrature cells */
    ane_random *random;
    ane_runtime runtime;
} ane_setting;

typedef struct ane_sampler ane_sampler; /* see sampler.h */

typedef struct {
    ane_status (*discretise)(const ane_loss *loss, const ane_setting *setting, ane_discrete *out);
    ane_status (*sampler)(const ane_loss *loss, const ane_setting *setting, ane_sampler *out);
    /* For a loss that the user can still change: a copy that is safe to solve. Otherwise NULL. */
    ane_status (*snapshot)(const ane_loss *loss, ane_loss **out);
    void (*destroy)(void *data);
} ane_loss_ops;

struct ane_loss {
    const ane_loss_ops *ops;
    atomic_size_t references;
    ane_mesh *mesh; /* its frame is the frame of every system */
    size_t outputs;
    size_t terms; /* of a custom loss; block t of its systems is term t */
    void *data;
};

/* Retains the mesh, and takes over data, even when it fails. */
ane_status ane_loss_make(const ane_loss_ops *ops, const ane_mesh *mesh, size_t outputs, void *data,
                         ane_loss **out);
/* The loss as it is now, for ane_loss_destroy to release. */
ane_status ane_loss_hold(ane_loss *loss, ane_loss **out);
/* Refuses a network of another dimension or number of outputs. */
ane_status ane_loss_check_network(const ane_loss *loss, const ane_network *network);

/* The root mean square, without overflow or underflow. NULL weights are equal. */
double ane_rms(size_t count, const double *values, const double *weights);

/* Calls a field on batches of points, with the output prefilled with NaN and then checked. A NULL
 * field is zero. out is [count][components]. */
ane_status ane_field_call(const char *name, ane_field_fn field, void *user, size_t count,
                          size_t dim, const double *x, size_t components, double *out,
                          ane_watch *watch);

/* The paper's relative estimator, or infinity if a residual is not finite. squares, unless NULL,
 * gets each row's part of its square. */
ane_status ane_discrete_estimator(const ane_discrete *discrete, const ane_network *network,
                                  ane_runtime runtime, double *estimator, double *squares);

/* The same for any system, relative to its targets. */
ane_status ane_system_residual(const ane_system *system, const ane_network *network,
                               ane_runtime runtime, double *residual, double *squares);

#endif
