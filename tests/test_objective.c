#include "objective/objective.h"
#include "plain_network.h"
#include "random_system.h"

#include <stdlib.h>

typedef struct {
    size_t rows, stencil, equations;
} block_form;

typedef struct {
    ane_network *network;
    ane_system *system;
} problem;

/* The loss, J^T r and J^T J. */
typedef struct {
    double loss;
    double *gradient, *matrix;
} sums;

static problem make_problem(const size_t *sizes, unsigned power, size_t count,
                            const block_form *forms) {
    problem p = {random_network(sizes, power, 7), NULL};
    assert_ok(ane_system_create(sizes[0], ane_network_outputs(p.network), count, &p.system));
    for (size_t b = 0; b < count; b++) {
        random_block(p.system, b, forms[b].rows, forms[b].stencil, forms[b].equations);
    }
    return p;
}

static void destroy_problem(problem p) {
    ane_system_destroy(p.system);
    ane_network_destroy(p.network);
}

static ane_objective *make_objective(problem p, ane_need need, size_t threads) {
    ane_objective *objective = NULL;
    assert_ok(ane_objective_create(p.system, &p.network->shape, need, (ane_runtime){threads, NULL},
                                   &objective));
    return objective;
}

static sums make_sums(problem p) {
    const size_t n = ane_shape_parameters(&p.network->shape);
    double *block = calloc(n * (n + 1), sizeof(double));
    assert_non_null(block);
    return (sums){0, block, block + n};
}

/* Adds the derivative of seeds . v(x) by the parameters to row, by plain back-propagation. */
static void add_derivative(const ane_network *network, const double *x, const double *seeds,
                           double *row) {
    const ane_shape *shape = &network->shape;
    double delta[300];
    memcpy(delta, seeds, ane_shape_outputs(shape) * sizeof(double));
    for (size_t l = shape->depth + 1; l-- > 0;) {
        double in[300];
        double back[300] = {0};
        plain_features(network, l, x, in);
        in[shape->size[l]] = 1;
        for (size_t j = 0; j < shape->size[l + 1]; j++) {
            for (size_t i = 0; i <= shape->size[l]; i++) {
                row[ane_shape_row(shape, l, j) + i] += delta[j] * in[i];
                back[i] += delta[j] * ane_network_row(network, l, j)[i];
            }
        }
        const double p = shape->power;
        for (size_t i = 0; i < shape->size[l]; i++) {
            delta[i] = in[i] > 0 ? back[i] * p * pow(in[i], (p - 1) / p) : 0;
        }
    }
}

static void add_row(size_t n, const double *row, double residual, sums *total) {
    total->loss += residual * residual;
    for (size_t i = 0; i < n; i++) {
        total->gradient[i] += row[i] * residual;
        for (size_t j = 0; row[i] != 0 && j <= i; j++) {
            total->matrix[i * n + j] += row[i] * row[j];
        }
    }
}

/* Adds a row of a block from the definitions, sharing no code with the objective. */
static void add_plain_row(problem p, const ane_block *block, size_t r, sums *total) {
    const size_t n = ane_shape_parameters(&p.network->shape);
    const size_t dim = p.system->dim;
    const size_t outputs = p.system->outputs;
    const double *x = block->x + r * block->stencil * dim;
    double values[300];
    double residuals[3] = {0};
    double coefficients[900];
    for (size_t s = 0; s < block->stencil; s++) {
        plain_features(p.network, p.network->shape.depth + 1, x + s * dim, values + s * outputs);
    }
    if (block->ops) {
        ane_block one = *block;
        one.rows = 1;
        const ane_block_values found = {.block = &one,
                                        .width = outputs,
                                        .values = values,
                                        .residuals = residuals,
                                        .coefficients = coefficients};
        assert_ok(block->ops->residuals(&found));
        assert_ok(block->ops->linearise(&found));
    } else {
        memcpy(coefficients, block->coefficients + r * block->stencil,
               block->stencil * sizeof(double));
        residuals[0] = ane_dot(block->stencil, coefficients, values) - block->targets[r];
    }
    for (size_t e = 0; e < block->equations; e++) {
        double row[1500] = {0};
        for (size_t s = 0; s < block->stencil; s++) {
            add_derivative(p.network, x + s * dim,
                           coefficients + (e * block->stencil + s) * outputs, row);
        }
        add_row(n, row, residuals[e], total);
    }
}

static sums plain_sums(problem p) {
    sums total = make_sums(p);
    for (size_t b = 0; b < p.system->block_count; b++) {
        for (size_t r = 0; r < p.system->blocks[b].rows; r++) {
            add_plain_row(p, &p.system->blocks[b], r, &total);
        }
    }
    return total;
}

/* Each entry is judged against the norms of its own columns, so small columns count too. */
static void check_sums(size_t n, sums found, sums expected, bool matrix, double tolerance) {
    assert_near(found.loss, expected.loss, tolerance * expected.loss);
    for (size_t i = 0; i < n; i++) {
        const double norm = sqrt(expected.matrix[i * n + i]);
        assert_near(found.gradient[i], expected.gradient[i],
                    tolerance * norm * sqrt(expected.loss));
        for (size_t j = 0; matrix && j <= i; j++) {
            assert_near(found.matrix[i * n + j], expected.matrix[i * n + j],
                        tolerance * norm * sqrt(expected.matrix[j * n + j]));
        }
    }
}

static void assemble(ane_objective *objective, const double *theta, sums *found) {
    assert_ok(ane_objective_value(objective, theta, &found->loss));
    assert_ok(ane_objective_normal(objective, theta, found->matrix, found->gradient));
}

static void check_against_definitions(problem p, double tolerance) {
    const size_t n = ane_shape_parameters(&p.network->shape);
    const sums expected = plain_sums(p);
    sums found = make_sums(p);
    ane_objective *objective = make_objective(p, ANE_NEED_NORMAL, 1);
    for (size_t repeat = 0; repeat < 2; repeat++) {
        assemble(objective, p.network->theta, &found);
        check_sums(n, found, expected, true, tolerance);
        assert_ok(ane_objective_gradient(objective, p.network->theta, &found.loss, found.gradient));
        check_sums(n, found, expected, false, tolerance);
    }
    ane_objective_destroy(objective);
    free(found.gradient);
    free(expected.gradient);
    destroy_problem(p);
}

static void linear_blocks_match_the_definitions(void **state) {
    (void)state;
    const size_t shapes[][7] = {{1, 1, 1},     {1, 7, 1},     {2, 15, 6, 1}, {2, 12, 8, 4, 2, 1},
                                {3, 9, 10, 1}, {8, 20, 8, 1}, {2, 70, 3, 1}, {2, 24, 2, 10, 1}};
    const block_form forms[] = {{1501, 1, 0}, {0, 1, 0}, {703, 2, 0}, {90, 5, 0}};
    for (size_t i = 0; i < sizeof shapes / sizeof *shapes; i++) {
        for (unsigned power = 1; power <= 3; power++) {
            check_against_definitions(make_problem(shapes[i], power, 4, forms), 1e-9);
        }
    }
}

static void nonlinear_blocks_match_the_definitions(void **state) {
    (void)state;
    const size_t shapes[][6] = {{1, 5, 1}, {2, 11, 5, 3}, {3, 8, 4, 4, 2}, {2, 3, 2}};
    const block_form forms[] = {{600, 5, 3}, {300, 1, 1}, {0, 3, 2}, {41, 70, 2}, {400, 2, 2}};
    for (size_t i = 0; i < sizeof shapes / sizeof *shapes; i++) {
        for (unsigned power = 1; power <= 3; power++) {
            check_against_definitions(make_problem(shapes[i], power, 5, forms), 1e-9);
        }
    }
}

/* Growth asks about candidate neurons, whose own columns are zero and whose outgoing ones are not.
 */
static void neurons_without_outgoing_weights_count(void **state) {
    (void)state;
    const block_form forms[] = {{2000, 1, 0}, {900, 2, 0}};
    for (size_t layer = 0; layer < 2; layer++) {
        const problem p = make_problem((size_t[]){2, 9, 9, 1, 0}, 1, 2, forms);
        ane_network *donor = random_network((size_t[]){layer == 0 ? 2 : 9, 30, 1, 0}, 1, 3);
        assert_ok(ane_network_widen(p.network, layer, 30, donor->theta));
        ane_network_destroy(donor);
        check_against_definitions(p, 1e-9);
    }
}

/* Cells whose points coincide, lie on a line, or fill a tiny part of a distant cell. */
static void degenerate_moments_lose_nothing(void **state) {
    (void)state;
    const block_form forms[] = {{800, 1, 0}, {800, 2, 0}};
    const double spreads[][2] = {{0, 0}, {1, 0}, {1e-7, 1e-7}, {1, 1e-9}};
    for (size_t i = 0; i < sizeof spreads / sizeof *spreads; i++) {
        const problem p = make_problem((size_t[]){2, 10, 6, 1, 0}, 1, 2, forms);
        for (size_t b = 0; b < 2; b++) {
            const ane_block *block = &p.system->blocks[b];
            for (double *x = block->x; x < block->x + 2 * block->rows * block->stencil; x += 2) {
                x[1] = -0.6 + spreads[i][0] * x[0] / 3 + spreads[i][1] * x[1];
                x[0] = 0.7 + spreads[i][0] * x[0];
            }
        }
        check_against_definitions(p, 1e-8);
    }
}

static void short_differences_keep_their_digits(void **state) {
    (void)state;
    const problem p = make_problem((size_t[]){2, 10, 6, 1, 0}, 1, 1, &(block_form){3000, 2, 0});
    const ane_block *block = p.system->blocks;
    for (size_t r = 0; r < block->rows; r++) {
        block->x[4 * r + 2] = block->x[4 * r] + 1e-5;
        block->x[4 * r + 3] = block->x[4 * r + 1] - 2e-5;
        block->coefficients[2 * r] = 1e5 + 1;
        block->coefficients[2 * r + 1] = -1e5;
    }
    check_against_definitions(p, 1e-8);
}

static void long_blocks_and_wide_layers_match_the_definitions(void **state) {
    (void)state;
    const block_form segmented[] = {{70001, 1, 0}, {1, 2, 0}};
    check_against_definitions(make_problem((size_t[]){2, 4, 3, 1, 0}, 1, 2, segmented), 1e-9);
    const block_form forms[] = {{200, 1, 0}, {70, 2, 0}};
    check_against_definitions(make_problem((size_t[]){2, 280, 2, 1, 0}, 1, 2, forms), 1e-9);
}

static double loss_at(ane_objective *objective, double *theta, size_t i, double step) {
    const double kept = theta[i];
    double loss = 0;
    theta[i] += step;
    assert_ok(ane_objective_value(objective, theta, &loss));
    theta[i] = kept;
    return loss;
}

static void gradients_match_differences(void **state) {
    (void)state;
    const block_form forms[] = {{70, 1, 0}, {50, 2, 0}, {30, 3, 0}, {20, 4, 2}};
    for (unsigned power = 1; power <= 3; power++) {
        const problem p = make_problem((size_t[]){2, 7, 5, 1, 0}, power, 4, forms);
        double *theta = p.network->theta;
        ane_objective *objective = make_objective(p, ANE_NEED_GRADIENT, 1);
        sums found = make_sums(p);
        assert_ok(ane_objective_gradient(objective, theta, &found.loss, found.gradient));
        for (size_t i = 0; i < ane_shape_parameters(&p.network->shape); i++) {
            const double h = 1e-7;
            const double rise = loss_at(objective, theta, i, h) - loss_at(objective, theta, i, -h);
            assert_near(found.gradient[i], rise / (4 * h), 1e-6 * found.loss);
        }
        free(found.gradient);
        ane_objective_destroy(objective);
        destroy_problem(p);
    }
}

static void thread_counts_give_the_same_bits(void **state) {
    (void)state;
    const block_form forms[] = {{140000, 1, 0}, {5000, 2, 0}, {900, 5, 2}};
    for (unsigned power = 1; power <= 2; power++) {
        const problem p = make_problem((size_t[]){2, 8, 5, 1, 0}, power, 3, forms);
        const size_t n = ane_shape_parameters(&p.network->shape);
        sums normal[2];
        sums gradient[2];
        for (size_t t = 0; t < 2; t++) {
            ane_objective *objective = make_objective(p, ANE_NEED_NORMAL, 1 + 2 * t);
            normal[t] = make_sums(p);
            gradient[t] = make_sums(p);
            assemble(objective, p.network->theta, &normal[t]);
            assert_ok(ane_objective_gradient(objective, p.network->theta, &gradient[t].loss,
                                             gradient[t].gradient));
            ane_objective_destroy(objective);
        }
        assert_true(normal[0].loss == normal[1].loss && gradient[0].loss == gradient[1].loss);
        assert_memory_equal(normal[0].gradient, normal[1].gradient, n * (n + 1) * sizeof(double));
        assert_memory_equal(gradient[0].gradient, gradient[1].gradient, n * sizeof(double));
        for (size_t t = 0; t < 2; t++) {
            free(normal[t].gradient);
            free(gradient[t].gradient);
        }
        destroy_problem(p);
    }
}

static void a_non_finite_weight_gives_an_infinite_loss(void **state) {
    (void)state;
    const problem p = make_problem((size_t[]){2, 7, 5, 1, 0}, 1, 1, &(block_form){100, 1, 0});
    ane_objective *objective = make_objective(p, ANE_NEED_GRADIENT, 1);
    assert_true(isinf(loss_at(objective, p.network->theta, 0, NAN)));
    ane_objective_destroy(objective);
    destroy_problem(p);
}

static void every_call_can_be_interrupted(void **state) {
    (void)state;
    const problem p = make_problem((size_t[]){2, 7, 5, 1, 0}, 1, 1, &(block_form){100, 1, 0});
    const double *theta = p.network->theta;
    ane_watch watch = {.deadline = INFINITY};
    ane_objective *objective = NULL;
    sums found = make_sums(p);
    assert_ok(ane_objective_create(p.system, &p.network->shape, ANE_NEED_NORMAL,
                                   (ane_runtime){1, &watch}, &objective));
    assert_ok(ane_objective_value(objective, theta, &found.loss));
    watch.deadline = 0;
    assert_int_equal(ane_objective_normal(objective, theta, found.matrix, found.gradient),
                     ANE_INTERRUPTED);
    assert_int_equal(ane_objective_value(objective, theta, &found.loss), ANE_INTERRUPTED);
    assert_int_equal(ane_objective_gradient(objective, theta, &found.loss, found.gradient),
                     ANE_INTERRUPTED);
    free(found.gradient);
    ane_objective_destroy(objective);
    destroy_problem(p);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(linear_blocks_match_the_definitions),
        cmocka_unit_test(nonlinear_blocks_match_the_definitions),
        cmocka_unit_test(neurons_without_outgoing_weights_count),
        cmocka_unit_test(degenerate_moments_lose_nothing),
        cmocka_unit_test(short_differences_keep_their_digits),
        cmocka_unit_test(long_blocks_and_wide_layers_match_the_definitions),
        cmocka_unit_test(gradients_match_differences),
        cmocka_unit_test(thread_counts_give_the_same_bits),
        cmocka_unit_test(a_non_finite_weight_gives_an_infinite_loss),
        cmocka_unit_test(every_call_can_be_interrupted),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
