/* The smooth components of a residual, and training that gives them more weight. */
#include "objective/moments.h"
#include "optimizer.h"
#include "random_system.h"

enum { SIDE = 20, ROWS = SIDE * SIDE, RESIDUALS = 3 * ROWS };

static double roots[ROWS];

/* One equation on a grid in the square, and two on a line. */
static ane_system *square_and_line(void) {
    ane_system *system = NULL;
    assert_ok(ane_system_create(2, 1, 2, &system));
    ane_fill(ROWS, roots, 1.0 / SIDE);
    for (size_t b = 0; b < 2; b++) {
        random_block(system, b, ROWS, 1, b + 1);
        system->blocks[b].roots = roots;
    }
    for (size_t i = 0; i < ROWS; i++) {
        const size_t row = i / SIDE;
        system->blocks[0].x[2 * i] = (2 * (double)(i % SIDE) + 1) / SIDE - 1;
        system->blocks[0].x[2 * i + 1] = (2 * (double)row + 1) / SIDE - 1;
        system->blocks[1].x[2 * i] = (2 * (double)i + 1) / ROWS - 1;
        system->blocks[1].x[2 * i + 1] = 1;
    }
    return system;
}

static double moment_square(const ane_moments *moments, const double *residuals) {
    double components[RESIDUALS];
    ane_moments_of(moments, residuals, components);
    return ane_dot(moments->count, components, components);
}

static void they_hold_polynomials_and_miss_fine_waves(void **state) {
    (void)state;
    ane_system *system = square_and_line();
    ane_moments moments;
    assert_ok(ane_moments_make(system, NULL, &moments));
    assert_int_equal(moments.count, 15 + 2 * 5);

    double smooth[RESIDUALS];
    double fine[RESIDUALS];
    for (size_t i = 0; i < RESIDUALS; i++) {
        const size_t row = i < ROWS ? i : (i - ROWS) / 2;
        const double *x = system->blocks[i >= ROWS].x + 2 * row;
        smooth[i] = 1 + x[0] * x[0] * x[0] * x[1] - (i < ROWS ? 0 : (double)(i % 2) * x[0]);
        fine[i] = (row + row / SIDE) % 2 == 0 ? 1 : -1;
    }
    assert_near(moment_square(&moments, smooth) / ane_dot(RESIDUALS, smooth, smooth), 1, 1e-12);
    assert_between(moment_square(&moments, fine) / RESIDUALS, 0, 0.01);

    double components[RESIDUALS];
    for (size_t m = 0; m < moments.count; m++) {
        ane_moment_vector(&moments, m, fine);
        ane_moments_of(&moments, fine, components);
        assert_near(components[m], 1, 1e-12);
        assert_near(ane_dot(moments.count, components, components), 1, 1e-12);
    }
    ane_moments_free(&moments);
    ane_system_destroy(system);
}

/* The squared moments that training leaves of a step, which two smooth neurons cannot fit. */
static double moments_after_training(double weight) {
    ane_system *system = NULL;
    assert_ok(ane_system_create(1, 1, 1, &system));
    assert_ok(ane_system_allocate(system, 0, ROWS, 1, 1, NULL));
    ane_fill(ROWS, roots, 1.0 / SIDE);
    ane_block *block = system->blocks;
    block->roots = roots;
    for (size_t i = 0; i < ROWS; i++) {
        block->x[i] = (2 * (double)i + 1) / ROWS - 1;
        block->coefficients[i] = roots[i];
        block->targets[i] = roots[i] * (fabs(block->x[i] - 0.3) < 0.05);
    }
    ane_network *network = random_network((const size_t[]){1, 2, 1, 0}, 1, 3);
    assert_ok(ane_network_set_activation(network, 0, ANE_ACTIVATION_SINE));
    const ane_runtime runtime = {1, NULL};
    const ane_training training = {.max_iterations = 60, .window = 60, .moment_weight = weight};
    double reported = 0;
    assert_ok(ane_gauss_newton(system, &training, runtime, network, &reported));

    ane_objective *objective = NULL;
    ane_moments moments;
    double loss = 0;
    assert_ok(ane_objective_create(system, &network->shape, ANE_NEED_VALUE, runtime, &objective));
    assert_ok(ane_objective_value(objective, network->theta, &loss));
    assert_near(reported, loss, 1e-14);
    assert_ok(ane_moments_make(system, NULL, &moments));
    const double square = moment_square(&moments, ane_objective_residuals(objective, 0));
    ane_moments_free(&moments);
    ane_objective_destroy(objective);
    ane_network_destroy(network);
    ane_system_destroy(system);
    return square;
}

static void their_weight_makes_training_remove_them(void **state) {
    (void)state;
    assert_between(moments_after_training(100), 0, moments_after_training(0) / 100);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(they_hold_polynomials_and_miss_fine_waves),
        cmocka_unit_test(their_weight_makes_training_remove_them),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
