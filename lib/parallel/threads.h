/* Independent tasks on the library's own POSIX threads. */
#ifndef ANE_LIB_PARALLEL_THREADS_H
#define ANE_LIB_PARALLEL_THREADS_H

#include <ane/base.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <sys/types.h>

/* worker is below the number of threads, and no two tasks run on it at once. Which task it gets is
 * left to chance, so it may only select scratch space. A task calls neither the host nor
 * ane_parallel_for. */
typedef void (*ane_task_fn)(void *context, size_t task, size_t worker);

/* Workers that serve every ane_parallel_for of one thread, from ane_pool_open to ane_pool_close.
 * They start when first needed. The members belong to threads.c. */
typedef struct ane_pool {
    struct ane_pool *outer; /* a callback may run a driver of its own */
    pid_t process;          /* where the workers live; 0 before the first loop */
    size_t started;
    pthread_t workers[ANE_MAX_THREADS - 1];

    pthread_mutex_t lock;
    pthread_cond_t posted, left;
    atomic_size_t loops;  /* posted so far; closing counts as one */
    atomic_size_t inside; /* workers in the present loop */
    size_t named;         /* workers that have taken their number */
    size_t threads;       /* only workers below it may enter the loop */
    bool closing;

    ane_task_fn run;
    void *context;
    atomic_size_t next;
    size_t end;
} ane_pool;

/* Neither fails. Closing joins the workers, so a driver that opens its pool for each run leaves no
 * thread behind for a fork or a dlclose to meet. */
void ane_pool_open(ane_pool *pool);
void ane_pool_close(ane_pool *pool);

/* As many of the wanted threads as there are processors that the calling thread may run on. */
size_t ane_usable_threads(size_t wanted);

/* Runs the tasks from first to end - 1, on fewer threads if the system refuses some. Without an
 * open pool, the workers last for this loop alone. */
void ane_parallel_for(size_t threads, size_t first, size_t end, ane_task_fn run, void *context);

#endif
