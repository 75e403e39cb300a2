/* Two hazards:
 *
 * - A BLAS need not be thread-safe, and the serial OpenBLAS is not. Calls take turns, unless the
 *   BLAS says that it was built for threads.
 * - A BLAS on OpenMP hangs in a forked child whose parent has used OpenMP, and would start a team
 *   under each of our workers. OpenMP's thread count belongs to the calling thread, so it can be 1
 *   for the call without another thread noticing. */
#include "kernels/guard.h"

#include <pthread.h>

enum { UNKNOWN = -1, SERIAL = 0, ON_PTHREADS = 1, ON_OPENMP = 2 };

#ifdef __ELF__

/* NULL unless the process has them anyway. */
int openblas_get_parallel(void) __attribute__((weak));
int omp_get_max_threads(void) __attribute__((weak));
void omp_set_num_threads(int threads) __attribute__((weak));

static int threading(void) { return openblas_get_parallel ? openblas_get_parallel() : UNKNOWN; }

/* Returns the old count, or 0 without OpenMP. */
static int swap_openmp_threads(int threads) {
    if (!omp_get_max_threads || !omp_set_num_threads) {
        return 0;
    }
    const int before = omp_get_max_threads();
    omp_set_num_threads(threads);
    return before;
}

#else

static int threading(void) { return UNKNOWN; }

static int swap_openmp_threads(int threads) {
    (void)threads;
    return 0;
}

#endif

static pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER;
static pthread_once_t once = PTHREAD_ONCE_INIT;

static void lock(void) { pthread_mutex_lock(&turn); }
static void unlock(void) { pthread_mutex_unlock(&turn); }

/* A fork waits for the call in progress, or the child's lock would stay taken. */
static void watch_forks(void) { (void)pthread_atfork(lock, unlock, unlock); }

ane_blas_guard ane_blas_enter(void) {
    const int kind = threading();
    ane_blas_guard guard = {.locked = kind == SERIAL || kind == UNKNOWN};
    if (kind == ON_OPENMP || kind == UNKNOWN) {
        guard.host_threads = swap_openmp_threads(1);
    }
    if (guard.locked) {
        pthread_once(&once, watch_forks);
        lock();
    }
    return guard;
}

void ane_blas_leave(ane_blas_guard guard) {
    if (guard.locked) {
        unlock();
    }
    if (guard.host_threads > 0) {
        (void)swap_openmp_threads(guard.host_threads);
    }
}
