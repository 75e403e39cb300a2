/* The Jacobian of a tile of compressed rows, without the columns that are zero in all of them. */
#ifndef ANE_LIB_OBJECTIVE_JACOBIAN_H
#define ANE_LIB_OBJECTIVE_JACOBIAN_H

#include "objective/collapse.h"

/* The columns that remain, packed in strips, and after them the residuals as one more. */
typedef struct {
    size_t count; /* without the residuals */
    ane_index_set parameters;
    double *strips;
    uint64_t *lanes; /* [strip]: where it is not zero */
} ane_jacobian;

/* A thread's space for forming one. */
typedef struct {
    const ane_tile *tile;
    double *columns;    /* [parameters + 2][ANE_TILE]: then the residuals, and zeros */
    uint64_t *lanes;    /* [parameters + 2]; a column without any is not written */
    double *weights;    /* [ane_term_size][ANE_TILE] */
    uint64_t *supports; /* [2][nodes] */
} ane_jacobian_scratch;

/* Failure shows in the arena. */
void ane_jacobian_init(ane_jacobian *jacobian, size_t size, ane_arena *arena);
void ane_jacobian_scratch_init(ane_jacobian_scratch *scratch, const ane_tile *tile,
                               ane_arena *arena);

/* For the compressed rows from `first` on, at most ANE_TILE of them. */
void ane_jacobian_form(ane_jacobian *jacobian, const ane_jacobian_scratch *scratch,
                       const double *theta, const ane_compressed_rows *compressed, size_t first);

/* From columns that all remain, [size + 2][ANE_TILE] as in the scratch space. */
void ane_jacobian_pack(ane_jacobian *jacobian, const ane_kernels *kernels, size_t size,
                       const double *columns);

#endif
