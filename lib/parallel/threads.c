#include "parallel/threads.h"

#include "support/numeric.h"

#ifdef _OPENMP
#include <omp.h>
#endif

size_t ane_usable_threads(size_t wanted) {
#ifdef _OPENMP
    return wanted > 1 ? ane_min(wanted, (size_t)omp_get_num_procs()) : 1;
#else
    (void)wanted;
    return 1;
#endif
}

void ane_parallel_for(size_t threads, size_t first, size_t end, ane_task_fn run, void *context) {
    if (threads > 1 && end - first > 1) {
#ifdef _OPENMP
#pragma omp parallel for num_threads((int)threads) schedule(dynamic)
        for (size_t task = first; task < end; task++) {
            run(context, task, (size_t)omp_get_thread_num());
        }
        return;
#endif
    }
    for (size_t task = first; task < end; task++) {
        run(context, task, 0);
    }
}
