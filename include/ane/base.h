/* Statuses, limits, versions, and the conventions of the whole API.
 *
 * - Arrays are point-major, x[i * dim + k], and in the user's own units. Inputs are copied.
 * - A function that creates a handle sets *out to NULL when it fails. Handles may be destroyed in
 *   any order, and destroying NULL does nothing.
 * - A function that returns no status answers a NULL handle or a bad index with 0, NULL or NaN.
 * - Any number of threads may share a handle through const pointers. Any other use of a handle
 *   belongs to one thread at a time.
 * - Callbacks run on the calling thread, and are asked only about points in the closed domain.
 *   They and their user pointers must stay valid while the loss, or a driver of it, is in use.
 * - Later releases may append values to any enum. */
#ifndef ANE_BASE_H
#define ANE_BASE_H

#include <stddef.h>
#include <stdint.h>

#define ANE_VERSION_MAJOR 1
#define ANE_VERSION_MINOR 1
#define ANE_VERSION_PATCH 0
#define ANE_VERSION_STRING "1.1.0"

/* Past a limit a call returns ANE_ERR_LIMIT before any large allocation. Later releases may raise
 * them, so do not size an array by one. */
#define ANE_MAX_DIM 256                 /* coordinates of a point */
#define ANE_MAX_OUTPUTS 64              /* outputs of a network, and equations of a term */
#define ANE_MAX_WIDTH 4096              /* neurons in a hidden layer */
#define ANE_MAX_DEPTH 32                /* hidden layers */
#define ANE_MAX_PARAMETERS 16000000     /* weights and biases of a network */
#define ANE_MAX_TRAINED_PARAMETERS 8000 /* the same, for a network that a driver trains */
#define ANE_MAX_POINTS 100000000        /* samples, quadrature points, mesh vertices or cells */
#define ANE_MAX_PARTITION_CELLS 2000000 /* cells of a partition */
#define ANE_MAX_THREADS 256             /* threads of a driver */
#define ANE_MAX_FILE_BYTES 134217728    /* a saved network */

#if defined(__GNUC__)
#define ANE_API __attribute__((visibility("default")))
#else
#define ANE_API
#endif

/* C++ allows an enum only values near those that it lists, unless its type is fixed. */
#ifdef __cplusplus
#define ANE_ENUM_BASE : int
#else
#define ANE_ENUM_BASE
#endif

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ane_network ane_network;
typedef struct ane_mesh ane_mesh;
typedef struct ane_loss ane_loss;
typedef struct ane_partition ane_partition;
typedef struct ane_driver ane_driver;

/* Negative: the call failed. Positive: it ended with a usable result that misses the request. */
typedef enum ANE_ENUM_BASE {
    ANE_OK = 0,
    ANE_NOT_CONVERGED = 1,   /* the tolerance is not met; see ane_driver_stop_reason */
    ANE_IN_PROGRESS = 2,     /* from ane_driver_step alone: there is more to do */
    ANE_ERR_ARGUMENT = -1,   /* an argument, or the problem that it poses, is invalid */
    ANE_ERR_MEMORY = -2,     /* an allocation failed */
    ANE_ERR_CALLBACK = -3,   /* a callback returned non-zero */
    ANE_ERR_NONFINITE = -4,  /* a callback or a computation gave NaN or infinity */
    ANE_ERR_IO = -5,         /* a file could not be read or written */
    ANE_ERR_FORMAT = -6,     /* a saved network is cut, damaged or too new */
    ANE_ERR_LIMIT = -7,      /* a size is past one of the ANE_MAX_ limits */
    ANE_ERR_UNSUPPORTED = -8 /* the request is valid, but not for these handles */
} ane_status;

/* Writes one value a point (dim for beta, and all outputs for a guess). Returns 0, or non-zero to
 * fail the call. x is [count][dim]. Every value must be written, and be finite. */
typedef int (*ane_field_fn)(size_t count, size_t dim, const double *x, double *out, void *user);

/* Why this thread's last call that failed, or returned ANE_NOT_CONVERGED, did so. Never NULL. The
 * text lasts until the thread's next call that returns a status. */
ANE_API const char *ane_last_error(void);

/* The version of the library that is running, in the form of ANE_VERSION_STRING. */
ANE_API const char *ane_version(void);

/* The arithmetic kernels in use: "avx512", "avx2", "neon" or "blas". The best that the CPU runs is
 * chosen once a process; the environment variable ANE_KERNEL forces any other that it runs. */
ANE_API const char *ane_kernel_name(void);

#ifdef __cplusplus
}
#endif

#endif
