/* The adaptive loop. */
#include "driver.h"

#include "driver/march.h"
#include "kernels/linalg.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

static void forget(ane_driver *driver) {
    ane_solve *solve = &driver->solve;
    if (driver->state) {
        driver->strategy->destroy(driver->state);
    }
    ane_network_destroy(solve->network);
    ane_network_destroy(solve->best);
    *solve = (ane_solve){.loss = driver->loss,
                         .options = &driver->options,
                         .random = ane_random_seeded(driver->options.seed),
                         .point_random = ane_random_seeded(~driver->options.seed),
                         .best_estimate = NAN,
                         .best_residual = NAN,
                         .coverage = 1,
                         .term_shares = solve->term_shares};
    ane_fill(solve->term_shares ? driver->loss->terms : 0, solve->term_shares, NAN);
    driver->state = NULL;
    driver->stale = driver->estimated = false;
    driver->met_tolerance = INFINITY;
    driver->run_rounds = driver->record_count = 0;
    driver->seconds = driver->watch.work = 0;
}

static ane_status start(ane_driver *driver) {
    ANE_TRY(ane_check_lapack());
    ANE_TRY(ane_solve_check_request(&driver->solve));
    const bool paper = driver->options.strategy == ANE_STRATEGY_PAPER;
    driver->strategy = paper ? ane_paper_strategy() : ane_auto_strategy();
    if (driver->loss->evolves) {
        driver->strategy = ane_march_strategy();
    }
    const ane_status status = driver->strategy->start(&driver->solve, &driver->state);
    if (status != ANE_OK) {
        forget(driver);
    }
    return status;
}

/* Enhance, train, estimate. A stop in enhance ends it without a new round. */
static ane_status work_round(ane_driver *driver) {
    ane_solve *solve = &driver->solve;
    ane_round *round = &driver->current.round;
    ANE_TRY(ane_driver_reserve_round(driver));
    if (!driver->state) {
        round->change = ANE_CHANGE_START;
        ANE_TRY(start(driver));
    } else if (driver->estimated) {
        driver->estimated = false;
        ANE_TRY(driver->strategy->enhance(solve, driver->state, &round->change));
        if (solve->stop != ANE_STOP_NONE) {
            driver->estimated = true;
            return ANE_OK;
        }
    }
    ANE_TRY(driver->strategy->train(solve, driver->state));
    ane_round result = *round;
    ANE_TRY(driver->strategy->estimate(solve, driver->state, &result));
    *round = result;
    round->finished = 1;
    driver->estimated = true;
    return ANE_OK;
}

static int tick(void *user) {
    ane_driver *driver = user;
    ane_driver_describe(driver);
    return ANE_CALL_HOST(driver->monitor(&driver->current.round, driver->monitor_user));
}

/* Records the round, shows it to the monitor, and applies the limit on rounds. */
static void finish_round(ane_driver *driver) {
    ane_solve *solve = &driver->solve;
    ane_driver_record_round(driver);
    driver->current.round.network = solve->network;
    const bool cancelled =
        driver->monitor &&
        ANE_CALL_HOST(driver->monitor(&driver->current.round, driver->monitor_user)) != 0;
    if (solve->stop == ANE_STOP_NONE && cancelled) {
        solve->stop = ANE_STOP_CANCELLED;
    }
    if (solve->stop == ANE_STOP_NONE && ++driver->run_rounds >= driver->options.max_rounds) {
        solve->stop = ANE_STOP_MAX_ROUNDS;
    }
}

static ane_status step(ane_driver *driver) {
    ane_solve *solve = &driver->solve;
    const ane_options *options = &driver->options;
    const bool adam = options->optimizer == ANE_OPTIMIZER_DEFAULT
                          ? options->strategy == ANE_STRATEGY_PAPER
                          : options->optimizer == ANE_OPTIMIZER_ADAM;
    solve->optimizer = adam ? ane_adam : ane_gauss_newton;
    solve->runtime = (ane_runtime){options->threads, &driver->watch};
    solve->stop = ANE_STOP_NONE;
    driver->watch.iterations = 0;
    driver->round_began = ane_now();
    driver->current.round = (ane_round){.index = driver->record_count,
                                        .change = ANE_CHANGE_TRAIN,
                                        .error_estimate = NAN,
                                        .estimator = NAN,
                                        .improvement_rate = NAN};
    const ane_status status = work_round(driver);
    ane_driver_describe(driver);
    driver->seconds = driver->current.round.seconds;
    if (status == ANE_OK && driver->current.round.finished) {
        finish_round(driver);
    } else if (status == ANE_INTERRUPTED) {
        solve->stop = driver->watch.cancelled ? ANE_STOP_CANCELLED : ANE_STOP_TIME_LIMIT;
    } else if (status != ANE_OK) {
        solve->stop = ANE_STOP_FAILED;
    }
    driver->met_tolerance = solve->stop == ANE_STOP_CONVERGED ? options->tolerance : INFINITY;
    driver->run_rounds = solve->stop == ANE_STOP_NONE ? driver->run_rounds : 0;
    return status;
}

static ane_status verdict(const ane_driver *driver) {
    const ane_solve *solve = &driver->solve;
    if (solve->stop == ANE_STOP_CONVERGED) {
        return ANE_OK;
    }
    if (solve->stop == ANE_STOP_UNDETERMINED && solve->coverage < 1) {
        return ANE_FAIL(ANE_NOT_CONVERGED,
                        "the data determine the solution on only %.4g%% of the domain, where the "
                        "estimate is %.3g",
                        100 * solve->coverage, solve->best_estimate);
    }
    const char *advice = solve->verdict.advice;
    if (driver->loss->evolves) {
        return ANE_FAIL(ANE_NOT_CONVERGED,
                        "the tolerance %.3g is met only up to time %.9g (%s)%s%s",
                        driver->options.tolerance, ane_driver_time_reached(driver),
                        ane_stop_name(solve->stop), *advice ? ". " : "", advice);
    }
    if (solve->stop == ANE_STOP_PRECISION) {
        advice =
            "The tolerance is below what double precision can give for this problem; ask for less";
    } else if (!*advice && solve->best_estimate <= driver->options.tolerance) {
        advice = "That is too uncertain to confirm the tolerance";
    }
    return ANE_FAIL(ANE_NOT_CONVERGED,
                    "the tolerance %.3g is not met (%s); the estimate is %.3g%s%s",
                    driver->options.tolerance, ane_stop_name(solve->stop), solve->best_estimate,
                    *advice ? ". " : "", advice);
}

static ane_status advance(ane_driver *driver, bool to_the_end) {
    if (!driver || driver->running) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "driver is %s", driver ? "already running" : "NULL");
    }
    if (driver->stale) {
        forget(driver);
    }
    if (driver->met_tolerance <= driver->options.tolerance) {
        return ANE_OK;
    }
    const double now = ane_now();
    driver->watch = (ane_watch){.deadline = now + driver->options.time_limit,
                                .next_tick = now,
                                .tick = driver->monitor ? tick : NULL,
                                .user = driver,
                                .work = driver->watch.work};
    driver->running = true;
    ane_mode_keep_flags();
    ane_pool_open(&driver->pool);
    ane_status status = ANE_OK;
    do {
        status = step(driver);
    } while (to_the_end && driver->solve.stop == ANE_STOP_NONE);
    ane_pool_close(&driver->pool);
    driver->running = false;
    return status < 0 ? status : verdict(driver);
}

ane_status ane_driver_run(ane_driver *driver) { return ANE_REPORT(advance(driver, true)); }

ane_status ane_driver_step(ane_driver *driver) {
    const ane_status status = ANE_REPORT(advance(driver, false));
    return status > 0 && driver->solve.stop == ANE_STOP_NONE ? ANE_IN_PROGRESS : status;
}

ane_status ane_driver_create(ane_loss *loss, ane_driver **out) {
    if (!out) {
        return ANE_REJECT("out is NULL");
    }
    *out = NULL;
    if (!loss) {
        return ANE_REJECT("loss is NULL");
    }
    ane_driver *driver = ANE_NEW(ane_driver, 1);
    ane_status status = driver ? ane_loss_hold(loss, &driver->loss) : ANE_ERR_MEMORY;
    if (status == ANE_OK) {
        driver->options = ane_default_options();
        driver->solve.term_shares = ANE_NEW(double, driver->loss->terms);
        status = driver->solve.term_shares ? ANE_OK : ANE_ERR_MEMORY;
    }
    if (status != ANE_OK) {
        ane_driver_destroy(driver);
        return ANE_REPORT(status);
    }
    forget(driver);
    *out = driver;
    return ANE_OK;
}

void ane_driver_destroy(ane_driver *driver) {
    if (driver) {
        forget(driver);
        ane_network_destroy(driver->options.start_network);
        ane_loss_destroy(driver->loss);
        free(driver->solve.term_shares);
        free(driver->records);
        free(driver);
    }
}
