/* Dense factorisations on LAPACKE. Matrices are row-major, and a symmetric one is read from its
 * lower triangle. Nothing non-finite is passed on to LAPACK. */
#ifndef ANE_LIB_KERNELS_LINALG_H
#define ANE_LIB_KERNELS_LINALG_H

#include "parallel/watch.h"

#include <stdbool.h>

/* The Cholesky factor of a small block whose rows are `step` apart, or false. ane_cholesky and
 * ane_cholesky_reduce, in kernels/cholesky.c, work in such blocks. */
bool ane_factor_block(size_t n, double *a, size_t step);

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
