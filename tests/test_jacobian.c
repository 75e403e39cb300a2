/* The dense Jacobian: derivatives of the network in the residuals, constants, and other spaces. */
#include "objective/objective.h"
#include "random_system.h"

enum { RESIDUALS = 70 * 2 + 65 + 10 * 3, MOST = 200 };

typedef struct {
    ane_network *network;
    ane_system *system;
} problem;

/* Blocks with all second derivatives, with one first derivative, and with values alone. */
static problem make_problem(ane_activation activation, unsigned power, size_t constants) {
    problem p = {0};
    ane_shape shape;
    assert_ok(ane_shape_make(2, 2, (size_t[]){5, 7}, 2, power, &shape));
    ane_shape_activate(&shape, ane_nonlinearity_of(activation, power));
    shape.constants = constants;
    assert_ok(ane_network_make(&shape, NULL, NULL, &p.network));
    random_fill(ane_shape_unknowns(&shape), p.network->theta, 3);
    for (size_t i = 0; i < ane_shape_unknowns(&shape); i++) {
        p.network->theta[i] *= 0.4;
    }
    assert_ok(ane_system_create(2, 2, 3, &p.system));
    random_block(p.system, 0, 70, 1, 2);
    random_block(p.system, 1, 65, 2, 1);
    random_block(p.system, 2, 10, 1, 3);
    ane_jet_add_pair(&p.system->blocks[0].jet, 1, 1);
    ane_jet_add_pair(&p.system->blocks[0].jet, 0, 1);
    ane_jet_add_pair(&p.system->blocks[0].jet, 0, 0);
    (void)ane_jet_add_axis(&p.system->blocks[1].jet, 1);
    return p;
}

static void free_problem(problem p) {
    ane_system_destroy(p.system);
    ane_network_destroy(p.network);
}

/* Writes J by central differences, [unknowns][RESIDUALS]. */
static void differences(problem p, double (*columns)[RESIDUALS]) {
    ane_objective *objective = NULL;
    assert_ok(ane_objective_create(p.system, &p.network->shape, ANE_NEED_VALUE,
                                   (ane_runtime){1, NULL}, &objective));
    for (size_t i = 0; i < ane_shape_unknowns(&p.network->shape); i++) {
        const double middle = p.network->theta[i];
        ane_fill(RESIDUALS, columns[i], 0);
        for (int side = -1; side <= 1; side += 2) {
            double loss = 0;
            p.network->theta[i] = middle + side * 1e-6;
            assert_ok(ane_objective_value(objective, p.network->theta, &loss));
            for (size_t r = 0; r < RESIDUALS; r++) {
                columns[i][r] += side * ane_objective_residuals(objective, 0)[r] / 2e-6;
            }
        }
        p.network->theta[i] = middle;
    }
    ane_objective_destroy(objective);
}

static void check_space(problem p, ane_space space, double (*columns)[RESIDUALS], size_t threads) {
    static double matrix[MOST * MOST];
    double gradient[MOST];
    double transposed[MOST];
    double v[MOST];
    double product[RESIDUALS];
    double r[RESIDUALS];
    double loss = 0;
    const double *theta = p.network->theta;
    const size_t n = ane_space_size(&p.network->shape, space);
    ane_objective *objective = NULL;
    assert_ok(ane_objective_create_in(p.system, &p.network->shape, space,
                                      (ane_runtime){threads, NULL}, &objective));
    assert_ok(ane_objective_value(objective, theta, &loss));
    memcpy(r, ane_objective_residuals(objective, 0), sizeof r);
    assert_ok(ane_objective_normal(objective, theta, matrix, gradient));
    random_fill(MOST, v, 1);
    assert_ok(ane_objective_value(objective, v, &loss)); /* which must not move J */
    assert_ok(ane_objective_multiply(objective, theta, v, product));
    assert_ok(ane_objective_multiply_transposed(objective, theta, r, transposed));
    for (size_t i = 0; i < n; i++) {
        assert_near(gradient[i], ane_dot(RESIDUALS, columns[i], r), 1e-5);
        assert_near(transposed[i], gradient[i], 1e-10);
        for (size_t j = 0; j <= i; j++) {
            assert_near(matrix[i * n + j], ane_dot(RESIDUALS, columns[i], columns[j]), 1e-5);
        }
        for (size_t k = 0; k < RESIDUALS; k++) {
            product[k] -= v[i] * columns[i][k];
        }
    }
    assert_between(ane_dot(RESIDUALS, product, product), 0, 1e-12);
    ane_objective_destroy(objective);
}

static void check_gradient(problem p, double (*columns)[RESIDUALS]) {
    double gradient[MOST];
    double loss = 0;
    ane_objective *objective = NULL;
    assert_ok(ane_objective_create(p.system, &p.network->shape, ANE_NEED_GRADIENT,
                                   (ane_runtime){2, NULL}, &objective));
    assert_ok(ane_objective_gradient(objective, p.network->theta, &loss, gradient));
    for (size_t i = 0; i < ane_shape_unknowns(&p.network->shape); i++) {
        assert_near(gradient[i],
                    ane_dot(RESIDUALS, columns[i], ane_objective_residuals(objective, 0)), 1e-5);
    }
    ane_objective_destroy(objective);
}

static void jacobians_match_differences(void **state) {
    (void)state;
    static double columns[MOST][RESIDUALS];
    const ane_activation activations[] = {ANE_ACTIVATION_TANH, ANE_ACTIVATION_SINE,
                                          ANE_ACTIVATION_RELU};
    for (size_t i = 0; i < 6; i++) {
        const problem p = make_problem(activations[i / 2], i == 4 ? 1 : 3, 3 * (i % 2));
        differences(p, columns);
        check_gradient(p, columns);
        for (size_t layer = 0; layer <= 2 + i % 2; layer++) {
            const size_t first = p.network->shape.offset[layer];
            check_space(p, (ane_space){.first = first, .keeps_jacobian = layer > 0},
                        columns + first, 1 + layer % 2);
        }
        free_problem(p);
    }
}

/* A network is its own basis: the added columns repeat those of its output layer. */
static void a_basis_adds_columns(void **state) {
    (void)state;
    static double columns[MOST][RESIDUALS];
    const problem p = make_problem(ANE_ACTIVATION_TANH, 1, 2);
    const ane_shape *shape = &p.network->shape;
    differences(p, columns);
    memcpy(columns + ane_shape_unknowns(shape), columns + shape->offset[2], 16 * sizeof *columns);
    check_space(p, (ane_space){.basis = p.network}, columns, 2);
    check_space(p, (ane_space){shape->offset[3], .basis = p.network}, columns + shape->offset[3],
                1);
    free_problem(p);
}

static void blocks_get_the_derivatives_that_they_name(void **state) {
    (void)state;
    const problem p = make_problem(ANE_ACTIVATION_SINE, 1, 0);
    ane_objective *objective = NULL;
    double loss = 0;
    assert_ok(ane_objective_create(p.system, &p.network->shape, ANE_NEED_VALUE,
                                   (ane_runtime){1, NULL}, &objective));
    assert_ok(ane_objective_value(objective, p.network->theta, &loss));
    for (size_t row = 0; row < 70; row++) {
        double u[2];
        double g[2][2];
        double h[2][2][2];
        assert_ok(ane_network_evaluate_hessian(p.network, 1, p.system->blocks[0].x + 2 * row, u,
                                               g[0], h[0][0]));
        for (size_t i = 0; i < 12; i++) {
            const size_t o = i / 6;
            const double expected[] = {u[o], g[o][1], g[o][0], h[o][1][1], h[o][0][1], h[o][0][0]};
            assert_near(ane_objective_block(objective, 0)->values[12 * row + i], expected[i % 6],
                        1e-14);
        }
    }
    ane_objective_destroy(objective);
    free_problem(p);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(jacobians_match_differences),
                                       cmocka_unit_test(a_basis_adds_columns),
                                       cmocka_unit_test(blocks_get_the_derivatives_that_they_name)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
