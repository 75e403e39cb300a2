/* Run by meson setup. Fails unless the BLAS and LAPACK have the integers that lapacke.h declares.
 */
#include <lapacke.h>
#include <stdint.h>
#include <stdio.h>

double ddot_(const void *n, const double *x, const void *x_step, const double *y,
             const void *y_step);

int main(void) {
    /* As one wide integer the count is negative, and the product is empty. */
    const int32_t count[2] = {1, -1};
    const int32_t step[2] = {1, 0};
    const double one = 1;
    const size_t blas = ddot_(count, &one, step, &one, step) == 1 ? 32 : 64;

    union {
        lapack_int value;
        int32_t halves[2];
    } version[3] = {{.halves = {-1, -1}}};
    LAPACKE_ilaver(&version[0].value, &version[1].value, &version[2].value);
    const size_t lapack = version[0].halves[1] == -1 ? 32 : 64;

    const size_t declared = 8 * sizeof(lapack_int);
    printf("Bits in the headers: %zu, the BLAS: %zu, LAPACK: %zu. ", declared, blas, lapack);
    return blas != declared || lapack != declared;
}
