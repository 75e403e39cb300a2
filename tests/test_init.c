#include "init.h"
#include "init/cells.h"
#include "plain_network.h"
#include "random_system.h"

#include <stdlib.h>

static const ane_runtime plain = {1, NULL};

/* The loss, and the largest derivative by a parameter of the output layer. */
static double output_slope(const ane_system *system, const ane_network *network, double *loss) {
    const size_t count = ane_shape_parameters(&network->shape);
    double *gradient = calloc(count, sizeof(double));
    ane_objective *objective = NULL;
    assert_ok(ane_objective_create(system, &network->shape, ANE_NEED_GRADIENT, plain, &objective));
    assert_ok(ane_objective_gradient(objective, network->theta, loss, gradient));
    double largest = 0;
    for (size_t i = network->shape.offset[network->shape.depth]; i < count; i++) {
        largest = fmax(largest, fabs(gradient[i]));
    }
    ane_objective_destroy(objective);
    free(gradient);
    return largest;
}

/* Point values at the midpoints of an n x n grid, with a network's values as targets. */
static ane_system *grid_system(size_t n, const ane_network *target) {
    ane_system *system = NULL;
    assert_ok(ane_system_create(2, 1, 1, &system));
    assert_ok(ane_system_allocate(system, 0, n * n, 1, 1, NULL));
    const ane_block *block = system->blocks;
    for (size_t i = 0; i < n * n; i++) {
        const size_t index[] = {i % n, i / n};
        for (size_t k = 0; k < 2; k++) {
            block->x[2 * i + k] = (2 * (double)index[k] + 1) / (double)n - 1;
        }
        block->coefficients[i] = 1;
    }
    assert_ok(ane_network_evaluate(target, n * n, block->x, block->targets));
    return system;
}

static void clear_output(ane_network *network) {
    const size_t depth = network->shape.depth;
    ane_fill(network->shape.size[depth] + 1, ane_network_row(network, depth, 0), 0);
}

static void uniform_lines_are_the_papers(void **state) {
    (void)state;
    ane_network *network = random_network((size_t[]){2, 12, 1, 0}, 1, 1);
    ane_init_uniform(network);
    for (size_t i = 0; i < 6; i++) {
        for (size_t axis = 0; axis < 2; axis++) {
            const double *row = ane_network_row(network, 0, 2 * i + axis);
            assert_near(row[axis], 1, 0);
            assert_near(row[1 - axis], 0, 0);
            assert_near(-row[2], -1 + (double)i / 3, 1e-15);
        }
    }
    ane_network_destroy(network);
}

static void uniform_planes_share_out_an_uneven_width(void **state) {
    (void)state;
    ane_network *network = random_network((size_t[]){3, 7, 1, 0}, 1, 1);
    ane_init_uniform(network);
    const double positions[] = {-1, -1, -1, -1.0 / 3, 0, 0, 1.0 / 3};
    for (size_t j = 0; j < 7; j++) {
        assert_near(ane_network_row(network, 0, j)[j % 3], 1, 0);
        assert_near(-ane_network_row(network, 0, j)[3], positions[j], 1e-15);
    }
    ane_network_destroy(network);
}

static void random_neurons_break_inside_the_frame(void **state) {
    (void)state;
    enum { WIDTH = 8 };
    for (unsigned power = 1; power <= 3; power++) {
        ane_network *network = random_network((size_t[]){2, WIDTH, WIDTH, WIDTH, 1, 0}, power, 1);
        ane_system *grid = grid_system(100, network);
        ane_random random = ane_random_seeded(power);
        assert_ok(ane_init_random(network, 0, &random));
        for (size_t layer = 1; layer <= 3; layer++) {
            size_t active[WIDTH] = {0};
            for (size_t i = 0; i < 10000; i++) {
                double features[WIDTH] = {0};
                plain_features(network, layer, grid->blocks->x + 2 * i, features);
                for (size_t j = 0; j < WIDTH; j++) {
                    active[j] += features[j] > 0;
                }
            }
            for (size_t j = 0; j < WIDTH; j++) {
                assert_in_range(active[j], 1, 9999);
            }
        }
        ane_system_destroy(grid);
        ane_network_destroy(network);
    }
}

static void output_solve_is_optimal_on_linear_rows(void **state) {
    (void)state;
    for (unsigned power = 1; power <= 3; power++) {
        ane_network *network = random_network((size_t[]){3, 9, 6, 1, 0}, power, power);
        ane_system *system = NULL;
        assert_ok(ane_system_create(3, 1, 3, &system));
        random_block(system, 0, 700, 3, 0);
        random_block(system, 2, 300, 1, 0);
        double loss = 0;
        const double before = output_slope(system, network, &loss);
        assert_ok(ane_init_output(system, plain, network));
        assert_between(output_slope(system, network, &loss), 0, 1e-8 * before);
        ane_system_destroy(system);
        ane_network_destroy(network);
    }
}

static void output_solve_descends_on_nonlinear_rows(void **state) {
    (void)state;
    ane_network *network = random_network((size_t[]){2, 5, 3, 0}, 1, 3);
    ane_system *system = NULL;
    assert_ok(ane_system_create(2, 3, 1, &system));
    random_block(system, 0, 600, 2, 2);
    double first = 0;
    output_slope(system, network, &first);
    double last = first;
    for (int step = 0; step < 30; step++) {
        double loss = 0;
        assert_ok(ane_init_output(system, plain, network));
        output_slope(system, network, &loss);
        assert_between(loss, 0, last * (1 + 1e-12));
        last = loss;
    }
    assert_between(last, 0, 0.05 * first);
    ane_system_destroy(system);
    ane_network_destroy(network);
}

static void output_solve_survives_dependent_and_dead_neurons(void **state) {
    (void)state;
    ane_network *network = random_network((size_t[]){2, 6, 1, 0}, 1, 2);
    ane_init_uniform(network);
    memcpy(ane_network_row(network, 0, 4), ane_network_row(network, 0, 2), 3 * sizeof(double));
    ane_network_row(network, 0, 5)[2] = -2;
    ane_system *system = grid_system(20, network);
    clear_output(network);
    assert_ok(ane_init_output(system, plain, network));
    double loss = 1;
    output_slope(system, network, &loss);
    assert_between(loss, 0, 1e-20);
    const double *output = ane_network_row(network, 1, 0);
    /* The twins share 0.23 evenly, but for rounding, which the solve magnifies to about 0.003. */
    assert_near(output[2], output[4], 0.03);
    assert_near(output[5], 0, 0);
    ane_system_destroy(system);
    ane_network_destroy(network);
}

static void output_solve_resolves_features_of_any_size(void **state) {
    (void)state;
    ane_network *network = random_network((size_t[]){2, 8, 1, 0}, 1, 2);
    ane_init_uniform(network);
    ane_system *system = grid_system(20, network);
    double expected[8];
    for (size_t j = 0; j < 8; j++) {
        const double size = pow(1e10, (double)j - 4);
        for (size_t i = 0; i < 3; i++) {
            ane_network_row(network, 0, j)[i] *= size;
        }
        expected[j] = ane_network_row(network, 1, 0)[j] / size;
    }
    clear_output(network);
    assert_ok(ane_init_output(system, plain, network));
    for (size_t j = 0; j < 8; j++) {
        assert_near(ane_network_row(network, 1, 0)[j] / expected[j], 1, 1e-9);
    }
    ane_system_destroy(system);
    ane_network_destroy(network);
}

/* The lines x = 0.5 and y = 0 make two wide cells on the left, and two tall ones on the right. */
static ane_network *crossed_lines(void) {
    ane_network *network = random_network((size_t[]){2, 2, 1, 0}, 1, 1);
    memcpy(network->theta, (double[]){1, 0, -0.5, 0, 1, 0}, 6 * sizeof(double));
    return network;
}

static void cells_are_activation_patterns(void **state) {
    (void)state;
    ane_network *network = crossed_lines();
    ane_system *system = grid_system(8, network);
    ane_cells cells;
    assert_ok(ane_cells_make(system, network, 1, NULL, &cells));
    assert_int_equal(cells.count, 4);
    assert_memory_equal(cells.first, ((size_t[]){0, 24, 32, 56, 64}), 5 * sizeof(size_t));
    for (size_t c = 0; c < 4; c++) {
        assert_int_equal(ane_cells_across(&cells, c, 0), c ^ 1U);
        assert_int_equal(ane_cells_across(&cells, c, 1), c ^ 2U);
        assert_int_equal(ane_cells_across(&cells, c, 2), SIZE_MAX);
        assert_int_equal(cells.cell[cells.members[cells.first[c]]], c);
    }
    ane_cells_free(&cells);
    ane_system_destroy(system);
    ane_network_destroy(network);
}

/* The neuron that divides the cell of one row of a grid. */
static void divide_cell(size_t side, size_t row, double *neuron) {
    ane_network *network = crossed_lines();
    ane_system *system = grid_system(side, network);
    ane_cells cells;
    assert_ok(ane_cells_make(system, network, 1, NULL, &cells));
    assert_ok(ane_cells_neuron(&cells, cells.cell[row], neuron));
    ane_cells_free(&cells);
    ane_system_destroy(system);
    ane_network_destroy(network);
}

static void a_neuron_divides_a_cell_along_its_length(void **state) {
    (void)state;
    double row[3];
    divide_cell(8, 63, row);
    assert_near(fabs(row[0]), 1, 1e-12);
    assert_near(-row[2] / row[0], 0.75, 1e-12);
    divide_cell(8, 0, row);
    assert_near(fabs(row[1]), 1, 1e-12);
    assert_near(-row[2] / row[1], -0.5, 1e-12);
}

static void a_neuron_divides_a_flat_cell(void **state) {
    (void)state;
    double row[3];
    divide_cell(4, 3, row); /* The cell's two points lie on the line x = 0.75. */
    assert_near(-row[2] / row[1], -0.5, 1e-12);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(uniform_lines_are_the_papers),
        cmocka_unit_test(uniform_planes_share_out_an_uneven_width),
        cmocka_unit_test(random_neurons_break_inside_the_frame),
        cmocka_unit_test(output_solve_is_optimal_on_linear_rows),
        cmocka_unit_test(output_solve_descends_on_nonlinear_rows),
        cmocka_unit_test(output_solve_survives_dependent_and_dead_neurons),
        cmocka_unit_test(output_solve_resolves_features_of_any_size),
        cmocka_unit_test(cells_are_activation_patterns),
        cmocka_unit_test(a_neuron_divides_a_cell_along_its_length),
        cmocka_unit_test(a_neuron_divides_a_flat_cell),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
