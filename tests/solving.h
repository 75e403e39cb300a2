/* Drivers of the default strategy, bounded by dof and rounds and never by the clock. */
#ifndef ANE_TESTS_SOLVING_H
#define ANE_TESTS_SOLVING_H

#include "check.h"
#include "problems.h"

/* Destroys the loss. */
static inline ane_driver *driver_of(ane_loss *loss, double tolerance) {
    ane_driver *driver = NULL;
    assert_ok(ane_driver_create(loss, &driver));
    ane_loss_destroy(loss);
    assert_ok(ane_driver_set_tolerance(driver, tolerance));
    assert_ok(ane_driver_set_max_dof(driver, 300));
    assert_ok(ane_driver_set_max_rounds(driver, 80));
    assert_ok(ane_driver_set_time_limit(driver, INFINITY));
    return driver;
}

static inline ane_driver *driver_for(const problem *p, double tolerance) {
    ane_loss *loss = NULL;
    assert_ok(problem_loss(p, 0, &loss));
    return driver_of(loss, tolerance);
}

static inline double true_error(const problem *p, const ane_driver *driver) {
    return problem_accuracy(p, ane_driver_network(driver), 40000).error;
}

static inline size_t dof_of(const ane_driver *driver) {
    return ane_network_dof(ane_driver_network(driver));
}

/* The tolerance is kept, and the estimate is right unless the error is far below the tolerance. */
static inline void check_promise(const ane_driver *driver, double error) {
    const double tolerance = ane_driver_get_tolerance(driver);
    const double estimate = ane_driver_error_estimate(driver);
    assert_int_equal(ane_driver_stop_reason(driver), ANE_STOP_CONVERGED);
    assert_between(estimate, 0, tolerance);
    assert_between(error, 0, 1.25 * tolerance);
    if (fmax(error, estimate) > 0.25 * tolerance) {
        assert_between(estimate / error, 0.7, 1.5);
    }
}

/* Runs a driver to its tolerance, and destroys it. */
static inline void check_solves(const problem *p, ane_driver *driver) {
    assert_ok(ane_driver_run(driver));
    check_promise(driver, true_error(p, driver));
    ane_driver_destroy(driver);
}

#endif
