/* The settings of a driver. A setter that fails changes nothing. Settings may change between
 * runs; after a change of one marked "restarts", the next run drops all results and begins anew. */
#ifndef ANE_OPTIONS_H
#define ANE_OPTIONS_H

#include <ane/base.h>
#include <ane/network.h>
#include <ane/partition.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum ANE_ENUM_BASE {
    ANE_STRATEGY_AUTO = 0, /* adaptive quadrature, free growth, and an estimate of the error */
    ANE_STRATEGY_PAPER = 1 /* Algorithms 4.1 to 4.3 of Cai, Chen and Liu, on a fixed quadrature */
} ane_strategy;

typedef enum ANE_ENUM_BASE {
    ANE_OPTIMIZER_DEFAULT = 0,      /* Adam under the paper's strategy, otherwise Gauss-Newton */
    ANE_OPTIMIZER_GAUSS_NEWTON = 1, /* with Levenberg-Marquardt damping */
    ANE_OPTIMIZER_ADAM = 2
} ane_optimizer;

/* ---- The request and its budgets ---- */

/* The bound on ane_driver_error_estimate. Positive; default 0.01. */
ANE_API ane_status ane_driver_set_tolerance(ane_driver *driver, double tolerance);
ANE_API double ane_driver_get_tolerance(const ane_driver *driver);

/* The most dof of a result, or of each of its pieces. Default 1000. Restarts if a network so far
 * has more. */
ANE_API ane_status ane_driver_set_max_dof(ane_driver *driver, size_t dof);
ANE_API size_t ane_driver_get_max_dof(const ane_driver *driver);

/* The most hidden layers that growth leads to. Default 8. Restarts if a network so far has more. */
ANE_API ane_status ane_driver_set_max_depth(ane_driver *driver, size_t depth);
ANE_API size_t ane_driver_get_max_depth(const ane_driver *driver);

/* The most rounds of one run. Default 1000. */
ANE_API ane_status ane_driver_set_max_rounds(ane_driver *driver, size_t rounds);
ANE_API size_t ane_driver_get_max_rounds(const ane_driver *driver);

/* The most optimiser iterations in one training of a network. Default 100000. */
ANE_API ane_status ane_driver_set_max_iterations(ane_driver *driver, size_t iterations);
ANE_API size_t ane_driver_get_max_iterations(const ane_driver *driver);

/* Wall-clock seconds for one run or step. Positive, and may be infinite; default 120. */
ANE_API ane_status ane_driver_set_time_limit(ane_driver *driver, double seconds);
ANE_API double ane_driver_get_time_limit(const ane_driver *driver);

/* ---- The method ---- */

/* Default 1. With the same kernels and BLAS, the same seed gives the same bits, unless time ends
 * the run. Restarts. */
ANE_API ane_status ane_driver_set_seed(ane_driver *driver, uint64_t seed);
ANE_API uint64_t ane_driver_get_seed(const ane_driver *driver);

/* Default 1. The result does not depend on it. No thread outlives a run or a step. */
ANE_API ane_status ane_driver_set_threads(ane_driver *driver, size_t threads);
ANE_API size_t ane_driver_get_threads(const ane_driver *driver);

/* Default ANE_STRATEGY_AUTO. Restarts. */
ANE_API ane_status ane_driver_set_strategy(ane_driver *driver, ane_strategy strategy);
ANE_API ane_strategy ane_driver_get_strategy(const ane_driver *driver);

ANE_API ane_status ane_driver_set_optimizer(ane_driver *driver, ane_optimizer optimizer);
ANE_API ane_optimizer ane_driver_get_optimizer(const ane_driver *driver);

/* ---- The network ---- */

/* Default ANE_ACTIVATION_DEFAULT. AUTO tries ReLU, its square, tanh and sine, or for a loss with an
 * order the last two, and gives most of its time to the one that does best. The paper's strategy
 * needs ReLU, an equation of order 2 needs tanh or sine, and a start network keeps its own
 * activations; a request against one of these is refused. Restarts. */
ANE_API ane_status ane_driver_set_activation(ane_driver *driver, ane_activation activation);
ANE_API ane_activation ane_driver_get_activation(const ane_driver *driver);

/* ReLU is max(0, t)^power: 1 (default), 2 or 3. AUTO does not read it. It must be that of a start
 * network, if there is one. Above 1, a result has a partition only with max_depth 1. Restarts. */
ANE_API ane_status ane_driver_set_power(ane_driver *driver, unsigned power);
ANE_API unsigned ane_driver_get_power(const ane_driver *driver);

/* Start from these hidden layers, widths being [depth], with weights that the library chooses.
 * Depth 0 (default) leaves the layers to it too; the paper's strategy then starts with one layer
 * of 12. Other depths replace a start network. Restarts. */
ANE_API ane_status ane_driver_set_start_widths(ane_driver *driver, size_t depth,
                                               const size_t *widths);
/* The width of a layer at the start, or 0 past the last that was given. */
ANE_API size_t ane_driver_get_start_width(const ane_driver *driver, size_t layer);

/* Start from a copy of this network, whose power then holds; NULL (default) for none. A network
 * replaces start widths. It must have one piece and linear scales, extrapolate, and not mix ReLU
 * with smooth layers. Restarts. */
ANE_API ane_status ane_driver_set_start_network(ane_driver *driver, const ane_network *network);
/* Borrowed until the start is set again or the driver is destroyed. */
ANE_API const ane_network *ane_driver_get_start_network(const ane_driver *driver);

/* 0 trains the starting architecture as it is; 1 (default) lets it change. */
ANE_API ane_status ane_driver_set_growth(ane_driver *driver, int growth);
ANE_API int ane_driver_get_growth(const ane_driver *driver);

/* ---- Adam ---- */

/* Positive; default 0.005. */
ANE_API ane_status ane_driver_set_learning_rate(ane_driver *driver, double rate);
ANE_API double ane_driver_get_learning_rate(const ane_driver *driver);

/* Under the paper's strategy, Adam stops when the residual's norm has fallen by less than the
 * fraction stall_change (default 0.001) over the last stall_window iterations (default 2000). */
ANE_API ane_status ane_driver_set_stall_change(ane_driver *driver, double change);
ANE_API double ane_driver_get_stall_change(const ane_driver *driver);
ANE_API ane_status ane_driver_set_stall_window(ane_driver *driver, size_t iterations);
ANE_API size_t ane_driver_get_stall_window(const ane_driver *driver);

/* ---- The paper's strategy ---- */

/* Default ANE_MARKING_BULK. */
ANE_API ane_status ane_driver_set_marking(ane_driver *driver, ane_marking marking);
ANE_API ane_marking ane_driver_get_marking(const ane_driver *driver);

/* gamma_1 of bulk marking, in (0, 1). Default 0.5. */
ANE_API ane_status ane_driver_set_bulk_fraction(ane_driver *driver, double fraction);
ANE_API double ane_driver_get_bulk_fraction(const ane_driver *driver);

/* delta, in (0, 2): two improvement rates in a row at or below it add a layer. Default 0.6. */
ANE_API ane_status ane_driver_set_expected_rate(ane_driver *driver, double rate);
ANE_API double ane_driver_get_expected_rate(const ane_driver *driver);

/* r, the order of approximation in the improvement rate, which both strategies report.
 * Positive; default 1. */
ANE_API ane_status ane_driver_set_rate_order(ane_driver *driver, double order);
ANE_API double ane_driver_get_rate_order(const ane_driver *driver);

/* The length of the difference along beta, in quadrature cells. Positive; default 2. Restarts. */
ANE_API ane_status ane_driver_set_difference_length(ane_driver *driver, double cells);
ANE_API double ane_driver_get_difference_length(const ane_driver *driver);

#ifdef __cplusplus
}
#endif

#endif
