/* A fully connected network with an activation for each hidden layer, and a linear output layer.
 *
 * Layers count from 0. A network of depth L has hidden layers 0 to L - 1, and layer L is the
 * output layer. A layer maps its input a to W a + b, before the activation.
 *
 * A network may also consist of pieces, each a network of its own, that follow one another along
 * one axis. Evaluation, copies and files cover the whole. Its depth, widths, power and activations
 * are those of its first piece, and its layers can be read only piece by piece. */
#ifndef ANE_NETWORK_H
#define ANE_NETWORK_H

#include <ane/base.h>

/* Limits, as those of base.h. ANE_MAX_PARAMETERS holds for all pieces together. */
#define ANE_MAX_PIECES 100000 /* pieces of a network */
#define ANE_MAX_CONSTANTS 256 /* constants that are found along with a network */

#ifdef __cplusplus
extern "C" {
#endif

/* The first two are requests to a driver. A layer has one of the others. */
typedef enum ANE_ENUM_BASE {
    ANE_ACTIVATION_DEFAULT = 0, /* AUTO if a loss has had an order, guess or tags; else RELU */
    ANE_ACTIVATION_AUTO = 1,    /* chosen by trial */
    ANE_ACTIVATION_RELU = 2,    /* max(0, t)^power */
    ANE_ACTIVATION_TANH = 3,
    ANE_ACTIVATION_SINE = 4
} ane_activation;

/* On a logarithmic scale the layers work on the natural logarithm of an input or output.
 * Evaluation, derivatives and exported code stay in the user's units. */
typedef enum ANE_ENUM_BASE { ANE_SCALE_LINEAR = 0, ANE_SCALE_LOG = 1 } ane_scale;

/* What evaluation, and code that is exported, does at a point outside a network's range. */
typedef enum ANE_ENUM_BASE {
    ANE_OUTSIDE_EXTRAPOLATE = 0, /* the same as inside; this is the default */
    ANE_OUTSIDE_CLAMP = 1,       /* takes the nearest point of the range */
    ANE_OUTSIDE_ERROR = 2        /* fails with ANE_ERR_ARGUMENT */
} ane_outside;

/* A ReLU network whose weights are all zero. widths is [depth], depth is at least 1, and power is
 * 1, 2 or 3. */
ANE_API ane_status ane_network_create(size_t dim, size_t depth, const size_t *widths,
                                      size_t outputs, unsigned power, ane_network **out);
ANE_API ane_status ane_network_copy(const ane_network *network, ane_network **out);
ANE_API void ane_network_destroy(ane_network *network);

ANE_API size_t ane_network_dim(const ane_network *network);
ANE_API size_t ane_network_outputs(const ane_network *network);
/* The number of hidden layers. */
ANE_API size_t ane_network_depth(const ane_network *network);
/* Neurons in a layer; for the output layer, the number of outputs. */
ANE_API size_t ane_network_width(const ane_network *network, size_t layer);
/* The power of the layers that are ReLU, if there are any. */
ANE_API unsigned ane_network_power(const ane_network *network);
/* A hidden layer's activation. For any other layer it is ANE_ACTIVATION_DEFAULT. */
ANE_API ane_activation ane_network_activation(const ane_network *network, size_t layer);
/* The weights stay as they are, so this changes the function. */
ANE_API ane_status ane_network_set_activation(ane_network *network, size_t layer,
                                              ane_activation activation);
/* Degrees of freedom: all weights and biases, less one for each ReLU neuron of the first layer,
 * whose weight can have unit length. A 2-18-5-1 network has 137 with ReLU, and 155 with tanh.
 * Those of several pieces are summed. */
ANE_API size_t ane_network_dof(const ane_network *network);

ANE_API ane_scale ane_network_input_scale(const ane_network *network, size_t axis);
ANE_API ane_scale ane_network_output_scale(const ane_network *network, size_t output);

/* The box in which the network holds, as a run with a time axis or the setter has recorded it. Each
 * is [dim], or NULL; infinite where it is not known. */
ANE_API ane_status ane_network_range(const ane_network *network, double *lower, double *upper);
/* Bounds may be infinite. Every piece must keep a part of the range. */
ANE_API ane_status ane_network_set_range(ane_network *network, const double *lower,
                                         const double *upper);
ANE_API ane_outside ane_network_outside(const ane_network *network);
/* The choice is copied and saved with the network. To clamp or fail it needs a finite bound. */
ANE_API ane_status ane_network_set_outside(ane_network *network, ane_outside outside);

ANE_API size_t ane_network_piece_count(const ane_network *network);
/* The axis along which the pieces follow one another; 0 if there is only one. */
ANE_API size_t ane_network_piece_axis(const ane_network *network);
/* Borrowed from the network; a network of one piece is that piece. Its range is the part that it
 * serves. A point at which two pieces meet belongs to the later one. */
ANE_API const ane_network *ane_network_piece(const ane_network *network, size_t index);

/* The constants that a network's file holds beside its weights. */
ANE_API size_t ane_network_constant_count(const ane_network *network);
ANE_API double ane_network_constant(const ane_network *network, size_t index);

/* weights is [width of the layer][its inputs] and biases is [width of the layer], for x and values
 * in the user's units, or for their logarithms on a logarithmic scale. Either may be NULL when
 * reading. A network holds them scaled, so they may read back changed by rounding;
 * ane_network_copy and ane_network_save are exact. */
ANE_API ane_status ane_network_get_layer(const ane_network *network, size_t layer, double *weights,
                                         double *biases);
ANE_API ane_status ane_network_set_layer(ane_network *network, size_t layer, const double *weights,
                                         const double *biases);

/* x is [count][dim] and values is [count][outputs], in the user's own units. One point needs no
 * allocation, unless two layers in a row have over 5,000 neurons together. A coordinate that is not
 * finite, or after any clamping not positive on a logarithmic axis, is ANE_ERR_ARGUMENT. Overflow
 * is ANE_ERR_NONFINITE. */
ANE_API ane_status ane_network_evaluate(const ane_network *network, size_t count, const double *x,
                                        double *values);
/* As ane_network_evaluate, with the derivatives by x in gradients, [count][outputs][dim]. values
 * may be NULL. One point needs no allocation unless the network has thousands of neurons. On a
 * breaking line the neuron that breaks counts as inactive, and along an axis that is clamped the
 * derivative is 0. */
ANE_API ane_status ane_network_evaluate_gradient(const ane_network *network, size_t count,
                                                 const double *x, double *values,
                                                 double *gradients);
/* The same with the second derivatives in hessians, [count][outputs][dim][dim]. values and
 * gradients may be NULL. Those of ReLU are taken within a cell, so at power 1 they are zero.
 * One point needs no allocation up to about 2,000 / (dim + 2) neurons. */
ANE_API ane_status ane_network_evaluate_hessian(const ane_network *network, size_t count,
                                                const double *x, double *values, double *gradients,
                                                double *hessians);

#ifdef __cplusplus
}
#endif

#endif
