/* A fully connected network with an activation for each hidden layer, and a linear output layer.
 *
 * Layers count from 0. A network of depth L has hidden layers 0 to L - 1, and layer L is the
 * output layer. A layer maps its input a to W a + b, before the activation. */
#ifndef ANE_NETWORK_H
#define ANE_NETWORK_H

#include <ane/base.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The first two are requests to a driver. A layer has one of the others. */
typedef enum ANE_ENUM_BASE {
    ANE_ACTIVATION_DEFAULT = 0, /* AUTO, but RELU for a request that release 1.0 could make */
    ANE_ACTIVATION_AUTO = 1,    /* chosen by trial, perhaps differently for each layer */
    ANE_ACTIVATION_RELU = 2,    /* max(0, t)^power */
    ANE_ACTIVATION_TANH = 3,
    ANE_ACTIVATION_SINE = 4
} ane_activation;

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
 * whose weight can have unit length. A 2-18-5-1 network has 137 with ReLU, and 155 with tanh. */
ANE_API size_t ane_network_dof(const ane_network *network);

/* weights is [width of the layer][its inputs] and biases is [width of the layer], for x and values
 * in the user's units. Either may be NULL when reading. A network holds them scaled, so they may
 * read back changed by rounding; ane_network_copy and ane_network_save are exact. */
ANE_API ane_status ane_network_get_layer(const ane_network *network, size_t layer, double *weights,
                                         double *biases);
ANE_API ane_status ane_network_set_layer(ane_network *network, size_t layer, const double *weights,
                                         const double *biases);

/* x is [count][dim] and values is [count][outputs], in the user's own units. One point needs no
 * allocation. A non-finite coordinate is ANE_ERR_ARGUMENT, and overflow ANE_ERR_NONFINITE. */
ANE_API ane_status ane_network_evaluate(const ane_network *network, size_t count, const double *x,
                                        double *values);
/* As ane_network_evaluate, with the derivatives by x in gradients, [count][outputs][dim]. values
 * may be NULL. It allocates, even for one point. On a breaking line the neuron that breaks counts
 * as inactive. */
ANE_API ane_status ane_network_evaluate_gradient(const ane_network *network, size_t count,
                                                 const double *x, double *values,
                                                 double *gradients);
/* The same with the second derivatives in hessians, [count][outputs][dim][dim]. values and
 * gradients may be NULL. Those of ReLU are taken within a cell, so at power 1 they are zero. */
ANE_API ane_status ane_network_evaluate_hessian(const ane_network *network, size_t count,
                                                const double *x, double *values, double *gradients,
                                                double *hessians);

#ifdef __cplusplus
}
#endif

#endif
