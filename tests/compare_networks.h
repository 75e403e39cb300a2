/* Assertions about the layers of a network and the function that it computes. */
#ifndef ANE_TESTS_COMPARE_NETWORKS_H
#define ANE_TESTS_COMPARE_NETWORKS_H

#include "random_system.h"

enum { COMPARED_POINTS = 200, COMPARED_SIZE = 8 * COMPARED_POINTS };

static inline ane_network *copy_of(const ane_network *network) {
    ane_network *copy = NULL;
    assert_ok(ane_network_copy(network, &copy));
    return copy;
}

/* The widths of the hidden layers, ending with 0. */
static inline bool has_widths(const ane_network *network, const size_t *widths) {
    size_t l = 0;
    while (widths[l] > 0 && widths[l] == ane_network_width(network, l)) {
        l++;
    }
    return widths[l] == 0 && l == ane_network_depth(network);
}

#define assert_widths(network, ...) assert_true(has_widths(network, (size_t[]){__VA_ARGS__, 0}))

/* The largest difference at some points, relative to the largest value of b. */
static inline double gap_at(const ane_network *a, const ane_network *b, size_t count,
                            const double *x) {
    double values[2][COMPARED_SIZE];
    const size_t size = count * ane_network_outputs(a);
    assert_in_range(size, 1, COMPARED_SIZE);
    assert_ok(ane_network_evaluate(a, count, x, values[0]));
    assert_ok(ane_network_evaluate(b, count, x, values[1]));
    double gap = 0;
    double largest = 0;
    for (size_t i = 0; i < size; i++) {
        gap = fmax(gap, fabs(values[0][i] - values[1][i]));
        largest = fmax(largest, fabs(values[1][i]));
    }
    return gap / largest;
}

/* The same at random points of b's frame, in up to 8 dimensions. */
static inline double gap_between(const ane_network *a, const ane_network *b) {
    const size_t dim = b->frame.dim;
    double x[COMPARED_SIZE];
    ane_random random = ane_random_seeded(0);
    for (size_t i = 0; i < COMPARED_POINTS * dim; i++) {
        x[i] = b->frame.centre[i % dim] +
               b->frame.radius[i % dim] * (2 * ane_random_uniform(&random) - 1);
    }
    return gap_at(a, b, COMPARED_POINTS, x);
}

static inline bool identical(const ane_network *a, const ane_network *b) {
    const size_t count = ane_shape_parameters(&a->shape);
    return a->shape.depth == b->shape.depth && count == ane_shape_parameters(&b->shape) &&
           memcmp(a->theta, b->theta, count * sizeof(double)) == 0 && gap_between(a, b) == 0;
}

/* The mean square of the difference from a network, at random points of [-1, 1]^dim. */
static inline ane_system *system_fitting(const ane_network *teacher, size_t rows) {
    const size_t dim = ane_network_dim(teacher);
    ane_system *system = NULL;
    assert_ok(ane_system_create(dim, 1, 1, &system));
    assert_ok(ane_system_allocate(system, 0, rows, 1, 1, NULL));
    const ane_block *block = system->blocks;
    ane_random random = ane_random_seeded(rows);
    for (size_t i = 0; i < rows * dim; i++) {
        block->x[i] = 2 * ane_random_uniform(&random) - 1;
    }
    assert_ok(ane_network_evaluate(teacher, rows, block->x, block->targets));
    for (size_t i = 0; i < rows; i++) {
        block->coefficients[i] = 1 / sqrt((double)rows);
        block->targets[i] *= block->coefficients[i];
    }
    return system;
}

#endif
