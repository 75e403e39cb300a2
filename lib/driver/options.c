/* The setters and getters of options.h. */
#include "driver.h"

#include "support/error.h"

#include <string.h>

ane_options ane_default_options(void) {
    return (ane_options){.tolerance = 0.01,
                         .time_limit = 120,
                         .max_dof = 1000,
                         .max_depth = 8,
                         .max_rounds = 1000,
                         .max_iterations = 100000,
                         .seed = 1,
                         .threads = 1,
                         .power = 1,
                         .growth = true,
                         .learning_rate = 0.005,
                         .stall_change = 0.001,
                         .stall_window = 2000,
                         .bulk_fraction = 0.5,
                         .expected_rate = 0.6,
                         .rate_order = 1,
                         .difference_length = ANE_DIFFERENCE_LENGTH};
}

static ane_status check_idle(const ane_driver *driver) {
    if (!driver || driver->running) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "driver is %s", driver ? "running" : "NULL");
    }
    return ANE_OK;
}

/* A value in (0, bound), which excludes NaN and infinity. */
static ane_status check_real(const ane_driver *driver, const char *name, double value,
                             double bound) {
    ANE_TRY(check_idle(driver));
    if (value > 0 && value < bound) {
        return ANE_OK;
    }
    return isinf(bound)
               ? ANE_FAIL(ANE_ERR_ARGUMENT, "%s is %g, not positive and finite", name, value)
               : ANE_FAIL(ANE_ERR_ARGUMENT, "%s is %g, not between 0 and %g", name, value, bound);
}

static ane_status check_count(const ane_driver *driver, const char *name, size_t value,
                              size_t limit) {
    ANE_TRY(check_idle(driver));
    return ane_check_size(name, value, limit);
}

static ane_status check_choice(const ane_driver *driver, const char *name, long value, long first,
                               long last) {
    ANE_TRY(check_idle(driver));
    if (value < first || value > last) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "%s is %ld, not from %ld to %ld", name, value, first,
                        last);
    }
    return ANE_OK;
}

/* The strategy may come back to the network of any round. */
static bool outgrows(const ane_driver *driver, size_t dof, size_t depth) {
    for (size_t i = 0; i < driver->record_count; i++) {
        if (driver->records[i].round.dof > dof || driver->records[i].round.depth > depth) {
            return true;
        }
    }
    const ane_network *networks[] = {driver->solve.network, driver->solve.best};
    for (size_t i = 0; i < 2; i++) {
        if (ane_network_piece_count(networks[i]) > 1) {
            continue; /* the limits are on each piece, and each was a round's network */
        }
        if (ane_network_dof(networks[i]) > dof || ane_network_depth(networks[i]) > depth) {
            return true;
        }
    }
    return false;
}

ane_status ane_driver_set_monitor(ane_driver *driver, ane_monitor_fn monitor, void *user) {
    ANE_TRY(ANE_REPORT(check_idle(driver)));
    driver->monitor = monitor;
    driver->monitor_user = user;
    return ANE_OK;
}

ane_status ane_driver_set_tolerance(ane_driver *driver, double tolerance) {
    ANE_TRY(ANE_REPORT(check_real(driver, "tolerance", tolerance, INFINITY)));
    driver->options.tolerance = tolerance;
    return ANE_OK;
}

double ane_driver_get_tolerance(const ane_driver *driver) {
    return driver ? driver->options.tolerance : NAN;
}

ane_status ane_driver_set_max_dof(ane_driver *driver, size_t dof) {
    ANE_TRY(ANE_REPORT(check_count(driver, "dof", dof, SIZE_MAX)));
    driver->stale |= outgrows(driver, dof, SIZE_MAX);
    driver->options.max_dof = dof;
    return ANE_OK;
}

size_t ane_driver_get_max_dof(const ane_driver *driver) {
    return driver ? driver->options.max_dof : 0;
}

ane_status ane_driver_set_max_depth(ane_driver *driver, size_t depth) {
    ANE_TRY(ANE_REPORT(check_count(driver, "depth", depth, ANE_MAX_DEPTH)));
    driver->stale |= outgrows(driver, SIZE_MAX, depth);
    driver->options.max_depth = depth;
    return ANE_OK;
}

size_t ane_driver_get_max_depth(const ane_driver *driver) {
    return driver ? driver->options.max_depth : 0;
}

ane_status ane_driver_set_max_rounds(ane_driver *driver, size_t rounds) {
    ANE_TRY(ANE_REPORT(check_count(driver, "rounds", rounds, SIZE_MAX)));
    driver->options.max_rounds = rounds;
    return ANE_OK;
}

size_t ane_driver_get_max_rounds(const ane_driver *driver) {
    return driver ? driver->options.max_rounds : 0;
}

ane_status ane_driver_set_max_iterations(ane_driver *driver, size_t iterations) {
    ANE_TRY(ANE_REPORT(check_count(driver, "iterations", iterations, SIZE_MAX)));
    driver->options.max_iterations = iterations;
    return ANE_OK;
}

size_t ane_driver_get_max_iterations(const ane_driver *driver) {
    return driver ? driver->options.max_iterations : 0;
}

ane_status ane_driver_set_time_limit(ane_driver *driver, double seconds) {
    ANE_TRY(ANE_REPORT(check_real(driver, "seconds", seconds > 1 ? 1 : seconds, INFINITY)));
    driver->options.time_limit = seconds;
    return ANE_OK;
}

double ane_driver_get_time_limit(const ane_driver *driver) {
    return driver ? driver->options.time_limit : NAN;
}

ane_status ane_driver_set_seed(ane_driver *driver, uint64_t seed) {
    ANE_TRY(ANE_REPORT(check_idle(driver)));
    driver->stale |= seed != driver->options.seed;
    driver->options.seed = seed;
    return ANE_OK;
}

uint64_t ane_driver_get_seed(const ane_driver *driver) { return driver ? driver->options.seed : 0; }

ane_status ane_driver_set_threads(ane_driver *driver, size_t threads) {
    ANE_TRY(ANE_REPORT(check_count(driver, "threads", threads, ANE_MAX_THREADS)));
    driver->options.threads = threads;
    return ANE_OK;
}

size_t ane_driver_get_threads(const ane_driver *driver) {
    return driver ? driver->options.threads : 0;
}

ane_status ane_driver_set_strategy(ane_driver *driver, ane_strategy strategy) {
    ANE_TRY(ANE_REPORT(check_choice(driver, "strategy", (int)strategy, 0, ANE_STRATEGY_PAPER)));
    driver->stale |= strategy != driver->options.strategy;
    driver->options.strategy = strategy;
    return ANE_OK;
}

ane_strategy ane_driver_get_strategy(const ane_driver *driver) {
    return driver ? driver->options.strategy : ANE_STRATEGY_AUTO;
}

ane_status ane_driver_set_optimizer(ane_driver *driver, ane_optimizer optimizer) {
    ANE_TRY(ANE_REPORT(check_choice(driver, "optimizer", (int)optimizer, 0, ANE_OPTIMIZER_ADAM)));
    driver->options.optimizer = optimizer;
    return ANE_OK;
}

ane_optimizer ane_driver_get_optimizer(const ane_driver *driver) {
    return driver ? driver->options.optimizer : ANE_OPTIMIZER_DEFAULT;
}

ane_status ane_driver_set_activation(ane_driver *driver, ane_activation activation) {
    ANE_TRY(
        ANE_REPORT(check_choice(driver, "activation", (int)activation, 0, ANE_ACTIVATION_SINE)));
    driver->stale |= activation != driver->options.activation;
    driver->options.activation = activation;
    return ANE_OK;
}

ane_activation ane_driver_get_activation(const ane_driver *driver) {
    return driver ? driver->options.activation : ANE_ACTIVATION_DEFAULT;
}

ane_status ane_driver_set_power(ane_driver *driver, unsigned power) {
    ANE_TRY(ANE_REPORT(check_choice(driver, "power", power, 1, 3)));
    const ane_network *start = driver->options.start_network;
    if (start && power != ane_network_power(start)) {
        return ANE_REJECT("power is %u, but the start network's is %u", power,
                          ane_network_power(start));
    }
    driver->stale |= power != driver->options.power;
    driver->options.power = power;
    return ANE_OK;
}

unsigned ane_driver_get_power(const ane_driver *driver) {
    if (!driver) {
        return 0;
    }
    const ane_network *start = driver->options.start_network;
    return start ? ane_network_power(start) : driver->options.power;
}

static ane_status check_trainable(const ane_shape *shape) {
    return ane_check_size("the number of parameters to train", ane_shape_parameters(shape),
                          ANE_MAX_TRAINED_PARAMETERS);
}

ane_status ane_driver_set_start_widths(ane_driver *driver, size_t depth, const size_t *widths) {
    ANE_TRY(ANE_REPORT(check_idle(driver)));
    ane_options *options = &driver->options;
    if (depth > 0) {
        ane_shape shape;
        ANE_TRY(ANE_REPORT(ane_shape_make(ane_mesh_dim(driver->loss->mesh), depth, widths,
                                          driver->loss->outputs, 1, &shape)));
        ANE_TRY(ANE_REPORT(check_trainable(&shape)));
        memcpy(options->start_widths, widths, depth * sizeof *widths);
        ane_network_destroy(options->start_network);
        options->start_network = NULL;
    }
    options->start_depth = depth;
    driver->stale = true;
    return ANE_OK;
}

size_t ane_driver_get_start_width(const ane_driver *driver, size_t layer) {
    return driver && layer < driver->options.start_depth ? driver->options.start_widths[layer] : 0;
}

ane_status ane_driver_set_start_network(ane_driver *driver, const ane_network *network) {
    ANE_TRY(ANE_REPORT(check_idle(driver)));
    ane_options *options = &driver->options;
    if (network) {
        ANE_TRY(ANE_REPORT(ane_loss_check_network(driver->loss, network)));
        ANE_TRY(ANE_REPORT(check_trainable(&network->shape)));
        ANE_TRY(ANE_REPORT(ane_network_assign(&options->start_network, network)));
        options->start_depth = 0;
    } else {
        ane_network_destroy(options->start_network);
        options->start_network = NULL;
    }
    driver->stale = true;
    return ANE_OK;
}

const ane_network *ane_driver_get_start_network(const ane_driver *driver) {
    return driver ? driver->options.start_network : NULL;
}

ane_status ane_driver_set_growth(ane_driver *driver, int growth) {
    ANE_TRY(ANE_REPORT(check_choice(driver, "growth", growth, 0, 1)));
    driver->options.growth = growth != 0;
    return ANE_OK;
}

int ane_driver_get_growth(const ane_driver *driver) { return driver ? driver->options.growth : 0; }

ane_status ane_driver_set_learning_rate(ane_driver *driver, double rate) {
    ANE_TRY(ANE_REPORT(check_real(driver, "rate", rate, INFINITY)));
    driver->options.learning_rate = rate;
    return ANE_OK;
}

double ane_driver_get_learning_rate(const ane_driver *driver) {
    return driver ? driver->options.learning_rate : NAN;
}

ane_status ane_driver_set_stall_change(ane_driver *driver, double change) {
    ANE_TRY(ANE_REPORT(check_real(driver, "change", change, 1)));
    driver->options.stall_change = change;
    return ANE_OK;
}

double ane_driver_get_stall_change(const ane_driver *driver) {
    return driver ? driver->options.stall_change : NAN;
}

ane_status ane_driver_set_stall_window(ane_driver *driver, size_t iterations) {
    ANE_TRY(ANE_REPORT(check_count(driver, "iterations", iterations, SIZE_MAX)));
    driver->options.stall_window = iterations;
    return ANE_OK;
}

size_t ane_driver_get_stall_window(const ane_driver *driver) {
    return driver ? driver->options.stall_window : 0;
}

ane_status ane_driver_set_marking(ane_driver *driver, ane_marking marking) {
    ANE_TRY(ANE_REPORT(check_choice(driver, "marking", (int)marking, 0, ANE_MARKING_AVERAGE)));
    driver->options.marking = marking;
    return ANE_OK;
}

ane_marking ane_driver_get_marking(const ane_driver *driver) {
    return driver ? driver->options.marking : ANE_MARKING_BULK;
}

ane_status ane_driver_set_bulk_fraction(ane_driver *driver, double fraction) {
    ANE_TRY(ANE_REPORT(check_real(driver, "fraction", fraction, 1)));
    driver->options.bulk_fraction = fraction;
    return ANE_OK;
}

double ane_driver_get_bulk_fraction(const ane_driver *driver) {
    return driver ? driver->options.bulk_fraction : NAN;
}

ane_status ane_driver_set_expected_rate(ane_driver *driver, double rate) {
    ANE_TRY(ANE_REPORT(check_real(driver, "rate", rate, 2)));
    driver->options.expected_rate = rate;
    return ANE_OK;
}

double ane_driver_get_expected_rate(const ane_driver *driver) {
    return driver ? driver->options.expected_rate : NAN;
}

ane_status ane_driver_set_rate_order(ane_driver *driver, double order) {
    ANE_TRY(ANE_REPORT(check_real(driver, "order", order, INFINITY)));
    driver->options.rate_order = order;
    return ANE_OK;
}

double ane_driver_get_rate_order(const ane_driver *driver) {
    return driver ? driver->options.rate_order : NAN;
}

ane_status ane_driver_set_difference_length(ane_driver *driver, double cells) {
    ANE_OWN_MODE();
    ANE_TRY(ANE_REPORT(check_real(driver, "cells", cells, INFINITY)));
    driver->stale |= cells != driver->options.difference_length;
    driver->options.difference_length = cells;
    return ANE_OK;
}

double ane_driver_get_difference_length(const ane_driver *driver) {
    return driver ? driver->options.difference_length : NAN;
}
