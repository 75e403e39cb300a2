#ifndef _GNU_SOURCE
#define _GNU_SOURCE /* for sched_getaffinity */
#endif

#include "parallel/threads.h"

#include "support/float_mode.h"
#include "support/numeric.h"

#include <sched.h>
#include <signal.h>
#include <unistd.h>

/* Loops follow each other within microseconds, sooner than a sleeping thread wakes. So a thread
 * first looks this many times for what it awaits, which takes some tens of microseconds. */
enum { SPINS = 4000 };

static _Thread_local ane_pool *open_pool;

static size_t processors(void) {
#ifdef CPU_COUNT
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) {
        return (size_t)CPU_COUNT(&allowed);
    }
#endif
    const long online = sysconf(_SC_NPROCESSORS_ONLN);
    return online > 0 ? (size_t)online : 1;
}

size_t ane_usable_threads(size_t wanted) { return wanted > 1 ? ane_min(wanted, processors()) : 1; }

static void relax(void) {
#if defined(__x86_64__) || defined(__i386__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    __asm__ volatile("isb");
#endif
}

static void take_tasks(ane_pool *pool, size_t worker) {
    for (size_t task = pool->next++; task < pool->end; task = pool->next++) {
        pool->run(pool->context, task, worker);
    }
}

/* Returns with the lock held. */
static void await_loop(ane_pool *pool, size_t seen) {
    for (int spin = 0; spin < SPINS; spin++) {
        if (pool->loops != seen && pthread_mutex_trylock(&pool->lock) == 0) {
            return;
        }
        relax();
    }
    pthread_mutex_lock(&pool->lock);
    while (pool->loops == seen) {
        pthread_cond_wait(&pool->posted, &pool->lock);
    }
}

static void *serve(void *argument) {
    ANE_OWN_MODE();
    ane_pool *pool = argument;
    pthread_mutex_lock(&pool->lock);
    const size_t worker = ++pool->named;
    while (!pool->closing) {
        const size_t seen = pool->loops;
        if (worker < pool->threads) {
            pool->inside++;
            pthread_mutex_unlock(&pool->lock);
            take_tasks(pool, worker);
            pthread_mutex_lock(&pool->lock);
            if (--pool->inside == 0) {
                pthread_cond_signal(&pool->left);
            }
        }
        pthread_mutex_unlock(&pool->lock);
        await_loop(pool, seen);
    }
    pthread_mutex_unlock(&pool->lock);
    return NULL;
}

/* Also in the child of a callback that forked, where the workers are gone. */
static void reset(ane_pool *pool, pid_t process) {
    pool->process = process;
    pool->started = pool->named = pool->threads = 0;
    pool->closing = false;
    pool->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    pool->posted = pool->left = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    atomic_init(&pool->loops, 0);
    atomic_init(&pool->inside, 0);
}

/* Workers inherit a mask that leaves the host's signals to the host's threads. A fault still
 * reaches the host's handler. */
static void start_workers(ane_pool *pool, size_t count) {
    sigset_t blocked;
    sigset_t before;
    sigfillset(&blocked);
    sigdelset(&blocked, SIGSEGV);
    sigdelset(&blocked, SIGBUS);
    sigdelset(&blocked, SIGILL);
    sigdelset(&blocked, SIGFPE);
    pthread_sigmask(SIG_BLOCK, &blocked, &before);
    while (pool->started < count &&
           pthread_create(&pool->workers[pool->started], NULL, serve, pool) == 0) {
        pool->started++;
    }
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}

/* A worker that has not entered by now is not waited for. */
static void finish_loop(ane_pool *pool) {
    for (int spin = 0; spin < SPINS && pool->inside > 0; spin++) {
        relax();
    }
    pthread_mutex_lock(&pool->lock);
    pool->threads = 0;
    while (pool->inside > 0) {
        pthread_cond_wait(&pool->left, &pool->lock);
    }
    pthread_mutex_unlock(&pool->lock);
}

static void share(ane_pool *pool, size_t threads, size_t first, size_t end, ane_task_fn run,
                  void *context) {
    const pid_t process = getpid();
    if (pool->process != process) {
        reset(pool, process);
    }
    if (pool->started < threads - 1) {
        start_workers(pool, threads - 1);
    }
    pthread_mutex_lock(&pool->lock);
    pool->run = run;
    pool->context = context;
    pool->next = first;
    pool->end = end;
    pool->threads = threads;
    pool->loops++;
    pthread_cond_broadcast(&pool->posted);
    pthread_mutex_unlock(&pool->lock);
    take_tasks(pool, 0);
    finish_loop(pool);
}

void ane_pool_open(ane_pool *pool) {
    pool->outer = open_pool;
    pool->process = 0;
    pool->started = 0;
    open_pool = pool;
}

void ane_pool_close(ane_pool *pool) {
    open_pool = pool->outer;
    if (pool->process == 0 || pool->process != getpid()) {
        return;
    }
    pthread_mutex_lock(&pool->lock);
    pool->closing = true;
    pool->loops++;
    pthread_cond_broadcast(&pool->posted);
    pthread_mutex_unlock(&pool->lock);
    for (size_t i = 0; i < pool->started; i++) {
        pthread_join(pool->workers[i], NULL);
    }
    pthread_cond_destroy(&pool->posted);
    pthread_cond_destroy(&pool->left);
    pthread_mutex_destroy(&pool->lock);
}

/* Not inlined, so that other loops do not have a pool on their stack. */
__attribute__((noinline)) static void share_once(size_t threads, size_t first, size_t end,
                                                 ane_task_fn run, void *context) {
    ane_pool pool;
    ane_pool_open(&pool);
    share(&pool, threads, first, end, run, context);
    ane_pool_close(&pool);
}

void ane_parallel_for(size_t threads, size_t first, size_t end, ane_task_fn run, void *context) {
    const size_t useful = ane_min(ane_min(threads, ANE_MAX_THREADS), end - first);
    if (useful <= 1) {
        for (size_t task = first; task < end; task++) {
            run(context, task, 0);
        }
    } else if (open_pool) {
        share(open_pool, useful, first, end, run, context);
    } else {
        share_once(useful, first, end, run, context);
    }
}
