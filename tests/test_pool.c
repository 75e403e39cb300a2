/* The life of the library's threads. The linker sends their start and their end through the
 * functions below. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE /* for sched_setaffinity */
#endif

#include "parallel/threads.h"
#include "small_problems.h"

#include <errno.h>
#include <sched.h>
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

static size_t started, joined, exposed;
static bool refusing;

int __real_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *),
                          void *argument);
int __wrap_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *),
                          void *argument);
int __real_pthread_join(pthread_t thread, void **result);
int __wrap_pthread_join(pthread_t thread, void **result);

static bool is_blocked(int number) {
    sigset_t mask;
    return pthread_sigmask(SIG_BLOCK, NULL, &mask) == 0 && sigismember(&mask, number);
}

int __wrap_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *),
                          void *argument) {
    if (refusing) {
        return EAGAIN;
    }
    started++;
    exposed += !is_blocked(SIGINT) || !is_blocked(SIGALRM) || is_blocked(SIGSEGV);
    return __real_pthread_create(thread, attributes, run, argument);
}

int __wrap_pthread_join(pthread_t thread, void **result) {
    joined++;
    return __real_pthread_join(thread, result);
}

enum { WORKERS = 5, TASKS = 40, LOOPS = 2000 };

typedef struct {
    size_t threads;
    size_t visits[TASKS];
    atomic_bool busy[WORKERS];
    atomic_bool clash;
} tally;

static void visit(void *context, size_t task, size_t worker) {
    tally *t = context;
    if (worker >= t->threads || atomic_exchange(&t->busy[worker], true)) {
        t->clash = true;
        return;
    }
    t->visits[task]++;
    t->busy[worker] = false;
}

static void each_task_runs_once(void **state) {
    (void)state;
    static tally t;
    ane_pool pool;
    started = joined = 0;
    ane_pool_open(&pool);
    for (size_t loop = 0; loop < LOOPS; loop++) {
        t.threads = 1 + loop % WORKERS;
        ane_parallel_for(t.threads, 1, TASKS, visit, &t);
    }
    ane_pool_close(&pool);
    assert_false(t.clash);
    for (size_t task = 0; task < TASKS; task++) {
        assert_int_equal(t.visits[task], task > 0 ? LOOPS : 0);
    }
    assert_int_equal(started, WORKERS - 1);
    assert_int_equal(joined, WORKERS - 1);
}

/* Enough points for two threads. It returns 0 on failure, and asserts nothing, for a child's sake.
 */
static uint64_t fit(size_t threads, ane_monitor_fn monitor, void *user) {
    ane_loss *loss = NULL;
    ane_driver *driver = NULL;
    const bool ran = pose_samples(6000, &loss) == ANE_OK &&
                     ane_driver_create(loss, &driver) == ANE_OK &&
                     make_brief(driver, ANE_STRATEGY_PAPER, 2) == ANE_OK &&
                     ane_driver_set_threads(driver, threads) == ANE_OK &&
                     ane_driver_set_monitor(driver, monitor, user) == ANE_OK &&
                     ane_driver_run(driver) == ANE_NOT_CONVERGED;
    const uint64_t hash = ran ? fingerprint(ane_driver_network(driver)) : 0;
    exposed += refusing ? 0 : is_blocked(SIGINT);
    ane_driver_destroy(driver);
    ane_loss_destroy(loss);
    return hash;
}

static uint64_t alone;

static int fit_alone(void **state) {
    (void)state;
    alone = fit(1, NULL, NULL);
    return alone == 0 || started != 0;
}

static void no_thread_outlives_a_run_or_takes_a_signal(void **state) {
    (void)state;
    started = joined = 0;
    assert_int_equal(fit(2, NULL, NULL), alone);
    assert_int_equal(started, ane_usable_threads(2) - 1);
    assert_int_equal(joined, started);
    assert_int_equal(exposed, 0);
}

static void a_run_does_without_threads_that_are_refused(void **state) {
    (void)state;
    refusing = true;
    const uint64_t hash = fit(2, NULL, NULL);
    refusing = false;
    assert_int_equal(hash, alone);
}

static void a_bound_thread_trains_alone(void **state) {
    (void)state;
    cpu_set_t usual;
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET((size_t)sched_getcpu(), &one);
    assert_int_equal(sched_getaffinity(0, sizeof usual, &usual), 0);
    assert_int_equal(sched_setaffinity(0, sizeof one, &one), 0);
    started = 0;
    const uint64_t hash = fit(2, NULL, NULL);
    assert_int_equal(sched_setaffinity(0, sizeof usual, &usual), 0);
    assert_int_equal(hash, alone);
    assert_int_equal(started, 0);
}

static int fit_within(const ane_round *round, void *user) {
    (void)user;
    return round->finished && fit(2, NULL, NULL) != alone;
}

static void a_callback_may_run_a_driver(void **state) {
    (void)state;
    started = joined = 0;
    assert_int_equal(fit(2, fit_within, NULL), alone);
    assert_int_equal(joined, started);
}

static int fork_once(const ane_round *round, void *user) {
    pid_t *child = user;
    if (round->finished && *child < 0) {
        *child = fork();
        alarm(*child == 0 ? 300 : 0); /* a hang fails the test */
    }
    return 0;
}

static void a_child_finishes_the_run_and_makes_another(void **state) {
    (void)state;
    pid_t child = -1;
    const uint64_t hash = fit(2, fork_once, &child);
    if (child == 0) {
        _exit(hash != alone || fit(2, NULL, NULL) != alone);
    }
    int status = -1;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(status, 0);
    assert_int_equal(hash, alone);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_task_runs_once),
        cmocka_unit_test(no_thread_outlives_a_run_or_takes_a_signal),
        cmocka_unit_test(a_run_does_without_threads_that_are_refused),
        cmocka_unit_test(a_bound_thread_trains_alone),
        cmocka_unit_test(a_callback_may_run_a_driver),
        cmocka_unit_test(a_child_finishes_the_run_and_makes_another),
    };
    return cmocka_run_group_tests(tests, fit_alone, NULL);
}
