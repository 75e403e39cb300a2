/* Features far smaller than a stratum: seeing them, keeping them, and fitting them. */
#include "loss/advection/step_limit.h"
#include "sampling/witness.h"
#include "solving.h"

static ane_mesh *unit_square(void) {
    ane_mesh *mesh = NULL;
    assert_ok(ane_mesh_create_box(2, (double[]){0, 0}, (double[]){1, 1}, NULL, &mesh));
    return mesh;
}

/* A tent of this height along x = 0.3, which is 2e-6 wide. */
static ane_network *ridge(double height) {
    ane_network *network = NULL;
    assert_ok(ane_network_create(2, 1, (size_t[]){3}, 1, 1, &network));
    assert_ok(ane_network_set_layer(network, 0, (double[]){1e6, 0, 1e6, 0, 1e6, 0},
                                    (double[]){-299999, -300000, -300001}));
    assert_ok(
        ane_network_set_layer(network, 1, (double[]){height, -2 * height, height}, (double[]){0}));
    return network;
}

static void a_ridge_between_the_probes_is_a_bend(void **state) {
    (void)state;
    ane_mesh *mesh = unit_square();
    ane_network *network = ridge(3);
    /* The left and the right half. The ridge is in the first, and beyond the second's probes. */
    ane_stratum halves[] = {{0, 1}, {1, 1}};
    const ane_quadrature quadrature = {mesh, ANE_INTERIOR, 2, 2, halves};
    double shares[2];
    double bends[2];
    assert_ok(ane_measure_bends(&quadrature, network, NULL, shares, bends));
    assert_near(shares[0], 0.5, 0);
    assert_near(bends[0] / shares[0], 1.5 * 1.5, 0.01);
    assert_near(bends[1], 0, 1e-12);
    ane_network_destroy(network);
    ane_mesh_destroy(mesh);
}

/* Draws 256 points, of which point 100 has all the error, and then the witnesses' next rule. */
static void follow_one_error(const ane_network *network, ane_witnesses *witnesses, double *point,
                             ane_rule *next) {
    ane_mesh *mesh = unit_square();
    ane_random random = ane_random_seeded(1);
    ane_quadrature quadrature;
    ane_rule first;
    assert_ok(ane_quadrature_uniform(mesh, ANE_INTERIOR, 256, NULL, &quadrature));
    assert_ok(ane_quadrature_draw(&quadrature, &random, NULL, &first));
    const double squares[256] = {[100] = 1.0 / 256};
    memcpy(point, first.x + 200, 2 * sizeof(double));
    assert_ok(ane_witnesses_update(&quadrature, first.x,
                                   &(ane_refinement){256, false, squares, network}, witnesses));
    assert_ok(ane_witnesses_grade(witnesses, &quadrature));
    assert_ok(ane_quadrature_draw(&quadrature, &random, NULL, next));
    ane_rule_free(&first);
    ane_quadrature_free(&quadrature);
    ane_mesh_destroy(mesh);
}

static void a_witness_stays_with_strata_graded_towards_it(void **state) {
    (void)state;
    ane_network *flat = ridge(0);
    ane_witnesses witnesses = {0};
    double point[2];
    ane_rule rule;
    follow_one_error(flat, &witnesses, point, &rule);
    assert_int_equal(witnesses.count, 1);
    double total = 0;
    size_t near = 0;
    for (size_t i = 0; i < rule.count; i++) {
        total += rule.weights[i];
        near += hypot(rule.x[2 * i] - point[0], rule.x[2 * i + 1] - point[1]) < 1.0 / 64;
    }
    assert_near(total, 1, 1e-12);
    assert_true(near >= 8);
    const size_t leaf = witnesses.list[0].leaf;
    assert_near(rule.weights[leaf], 1.0 / 65536, 0);
    ane_witnesses_place(&witnesses, 2, &rule);
    assert_memory_equal(rule.x + 2 * leaf, point, sizeof point);
    assert_near(rule.weights[leaf], 1.0 / 256, 1e-15);
    ane_rule_free(&rule);
    ane_network_destroy(flat);
}

static void check_seeds(const problem *p, double tolerance) {
    for (uint64_t seed = 1; seed <= 2; seed++) {
        ane_driver *driver = driver_for(p, tolerance);
        assert_ok(ane_driver_set_seed(driver, seed));
        assert_ok(ane_driver_run(driver));
        assert_between(problem_error(p, ane_driver_network(driver)), 0, 1.25 * tolerance);
        ane_driver_destroy(driver);
    }
}

/* Without them the errors are 0.4 and 0.27. */
static void a_needle_and_a_hair_are_found_and_fitted(void **state) {
    (void)state;
    check_seeds(problem_named("needle"), 0.15);
    check_seeds(problem_named("hair"), 0.15);
}

/* A few neurons gain almost nothing on seven teeth. */
static void growth_crosses_a_plateau(void **state) {
    (void)state;
    check_seeds(problem_named("saw"), 0.1);
}

/* The limit after a review of a sample whose values are off by a factor, at an error of 0.1. */
static double reviewed_limit(double factor) {
    ane_random random = ane_random_seeded(1);
    const ane_discretisation context = {.random = &random, .runtime = {1, NULL}};
    ane_loss *loss = NULL;
    ane_sampler sampler = {0};
    ane_point_set sample = {0};
    assert_ok(problem_loss(problem_named("fading"), 0, &loss));
    assert_ok(loss->ops->sampler(loss, &context, &sampler));
    assert_ok(sampler.draw(sampler.state, &(ane_sample_request){.points = 256}, &context, &sample));
    const ane_block *block = sample.check.system->blocks;
    double squares[256];
    assert_int_equal(block->rows, 256);
    for (size_t i = 0; i < 256; i++) {
        block->targets[i] *= factor;
        squares[i] = 0.01 / 256;
    }
    ane_tracing tracing = {.tolerance = 1e-6, .max_step = 0.5};
    const ane_sample_request request = {.previous = &sample, .squares = squares, .error = 0.1};
    assert_ok(ane_step_limit_review(loss, &request, &context, &tracing));
    ane_point_set_free(&sample);
    sampler.destroy(sampler.state);
    ane_loss_destroy(loss);
    return tracing.max_step;
}

/* Characteristics that graze a source can step over it. */
static void steps_shorten_when_tracing_makes_the_error(void **state) {
    (void)state;
    assert_near(reviewed_limit(1.001), 0.5, 0);
    assert_near(reviewed_limit(1.05), 0.25, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_ridge_between_the_probes_is_a_bend),
        cmocka_unit_test(a_witness_stays_with_strata_graded_towards_it),
        cmocka_unit_test(a_needle_and_a_hair_are_found_and_fitted),
        cmocka_unit_test(growth_crosses_a_plateau),
        cmocka_unit_test(steps_shorten_when_tracing_makes_the_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
