/* What makes a call of the BLAS or of LAPACK safe, whichever of them the process has loaded. Only
 * lib/kernels calls them, and only while training. */
#ifndef ANE_LIB_KERNELS_GUARD_H
#define ANE_LIB_KERNELS_GUARD_H

#include <stdbool.h>

typedef struct {
    bool locked;
    int host_threads; /* the OpenMP setting to give back, or 0 */
} ane_blas_guard;

/* Every call stands between these two, which do not nest. */
ane_blas_guard ane_blas_enter(void);
void ane_blas_leave(ane_blas_guard guard);

#endif
