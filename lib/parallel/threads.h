/* Independent tasks on OpenMP threads. Nothing else in the library uses OpenMP. */
#ifndef ANE_LIB_PARALLEL_THREADS_H
#define ANE_LIB_PARALLEL_THREADS_H

#include <stddef.h>

/* worker is below the number of threads, and no two tasks run on it at once. Which task it gets is
 * left to chance, so it may only select scratch space. */
typedef void (*ane_task_fn)(void *context, size_t task, size_t worker);

/* As many of the wanted threads as there are processors for; one without OpenMP. */
size_t ane_usable_threads(size_t wanted);

/* Runs the tasks from first to end - 1. One thread, or one task, stays out of OpenMP altogether,
 * which keeps it safe after a fork. */
void ane_parallel_for(size_t threads, size_t first, size_t end, ane_task_fn run, void *context);

#endif
