/* What a driver has found: its result, its rounds, and their names in words. */
#include "driver.h"

#include "support/float_mode.h"
#include "support/memory.h"

#include <stdio.h>

void ane_driver_describe(ane_driver *driver) {
    ane_round *round = &driver->current.round;
    const ane_network *network = driver->solve.network;
    round->dim = ane_mesh_dim(driver->loss->mesh);
    round->outputs = driver->loss->outputs;
    round->depth = ane_network_depth(network);
    for (size_t l = 0; l < round->depth; l++) {
        driver->current.widths[l] = ane_network_width(network, l);
    }
    round->widths = driver->current.widths;
    round->activation = ane_network_activation(network, 0);
    round->power = ane_network_power(network);
    round->dof = ane_network_dof(network);
    round->iterations = driver->watch.iterations;
    round->seconds = driver->seconds + (ane_now() - driver->round_began);
}

ane_status ane_driver_reserve_round(ane_driver *driver) {
    ane_record *records = ane_reserve(driver->records, &driver->record_capacity,
                                      driver->record_count + 1, sizeof *records);
    if (!records) {
        return ANE_ERR_MEMORY;
    }
    driver->records = records;
    for (size_t i = 0; i < driver->record_count; i++) {
        records[i].round.widths = records[i].widths;
    }
    return ANE_OK;
}

void ane_driver_record_round(ane_driver *driver) {
    ane_record *record = &driver->records[driver->record_count++];
    *record = driver->current;
    record->round.widths = record->widths;
}

size_t ane_driver_round_count(const ane_driver *driver) {
    return driver ? driver->record_count : 0;
}

const ane_round *ane_driver_round(const ane_driver *driver, size_t index) {
    return index < ane_driver_round_count(driver) ? &driver->records[index].round : NULL;
}

ane_stop ane_driver_stop_reason(const ane_driver *driver) {
    return driver ? driver->solve.stop : ANE_STOP_NONE;
}

const ane_network *ane_driver_network(const ane_driver *driver) {
    if (!driver) {
        return NULL;
    }
    return driver->solve.best ? driver->solve.best : driver->solve.network;
}

double ane_driver_error_estimate(const ane_driver *driver) {
    return driver ? driver->solve.best_estimate : NAN;
}

double ane_driver_output_error(const ane_driver *driver, size_t output) {
    ANE_OWN_MODE();
    if (!driver || output >= driver->loss->outputs || !driver->solve.verdict.has_parts) {
        return NAN;
    }
    return driver->solve.verdict.parts[output] * driver->solve.best_estimate;
}

double ane_driver_residual(const ane_driver *driver) {
    return driver ? driver->solve.best_residual : NAN;
}

double ane_driver_coverage(const ane_driver *driver) {
    return driver && driver->solve.best ? driver->solve.coverage : NAN;
}

double ane_driver_time_reached(const ane_driver *driver) {
    ANE_OWN_MODE();
    if (!driver || !driver->loss->evolves) {
        return NAN;
    }
    const ane_solve *solve = &driver->solve;
    const bool holds = solve->best && solve->verdict.bound <= driver->options.tolerance;
    return (holds ? solve->best->upper
                  : ane_mesh_lower(driver->loss->mesh))[driver->loss->time_axis];
}

double ane_driver_term_share(const ane_driver *driver, size_t term) {
    return driver && term < driver->loss->terms ? driver->solve.term_shares[term] : NAN;
}

const char *ane_stop_name(ane_stop stop) {
    static const char names[][16] = {"not stopped", "converged",  "dof limit", "round limit",
                                     "time limit",  "stalled",    "cancelled", "undetermined",
                                     "failed",      "unverified", "precision"};
    return (size_t)stop < sizeof names / sizeof *names ? names[stop] : "unknown";
}

const char *ane_change_name(ane_change change) {
    static const char names[][9] = {"start", "train", "widen", "deepen", "exchange", "prune"};
    return (size_t)change < sizeof names / sizeof *names ? names[change] : "unknown";
}

int ane_monitor_print(const ane_round *round, void *stream) {
    ANE_OWN_MODE();
    if (!round || !round->finished) {
        return 0;
    }
    FILE *out = stream ? stream : stdout;
    fprintf(out, "round %3zu  %-8s  estimate %9.3e  %4zu dof  %6zu points  %6.2f s  %zu",
            round->index, ane_change_name(round->change), round->error_estimate, round->dof,
            round->points, round->seconds, round->dim);
    for (size_t l = 0; l < round->depth; l++) {
        fprintf(out, "-%zu", round->widths[l]);
    }
    fprintf(out, "-%zu", round->outputs);
    const ane_nonlinearity *activation = ane_nonlinearity_of(round->activation, round->power);
    if (activation && !ane_is_piecewise_linear(activation)) {
        fprintf(out, " %s", activation->name);
    }
    fprintf(out, "\n");
    fflush(out);
    return 0;
}
