/* Dense algebra on CBLAS and LAPACKE. Matrices are row-major, and a symmetric one is read from its
 * lower triangle. Nothing non-finite is passed on to LAPACK. */
#ifndef ANE_LIB_KERNELS_LINALG_H
#define ANE_LIB_KERNELS_LINALG_H

#include "parallel/watch.h"

#include <stdbool.h>

/* Refuses a LAPACK whose integers are not of the width that the library was built for. */
ane_status ane_check_lapack(void);

typedef struct {
    size_t count;
    const double *at;
    size_t step; /* from one row to the next */
} ane_rows;

/* c = alpha a b^T + beta c, for rows of `size` entries. Those of c are `step` apart. */
void ane_multiply_rows(size_t size, double alpha, ane_rows a, ane_rows b, double beta, double *c,
                       size_t step);
/* y = a x, for a symmetric a, [n][n]. */
void ane_symmetric_multiply(size_t n, const double *a, const double *x, double *y);

/* As ane_cholesky, for a small block whose rows are `step` apart. ane_cholesky and
 * ane_cholesky_reduce, in kernels/cholesky.c, work in such blocks. */
ane_status ane_factor_block(size_t n, double *a, size_t step, bool *definite);

/* Overwrites the lower triangle of a, [n][n], with L, where a = L L^T, and sets *definite; if that
 * is false, a was not finite and positive definite and is spoilt. Does not allocate. */
ane_status ane_cholesky(size_t n, double *a, ane_watch *watch, bool *definite);
/* Overwrites b, [n], with the solution of L L^T x = b. Does not allocate. */
void ane_cholesky_solve(size_t n, const double *factor, double *b);
/* Overwrites each row r of b, [rows][n], with L^-1 r. Does not allocate. */
ane_status ane_cholesky_reduce(size_t n, const double *factor, size_t rows, double *b,
                               ane_watch *watch);

/* Eigenvalues of a symmetric a, ascending. Row i of a becomes the unit eigenvector i. */
ane_status ane_symmetric_eigen(size_t n, double *a, double *eigenvalues);

#endif
