/* Point sets around thin ramps, against errors that are known exactly. */
#include "check.h"
#include "loss/loss.h"
#include "problems.h"
#include "sampling/ramps.h"

#include <stdlib.h>

static const double width = 1e-7;

/* Rises from 0 to 1 where d + bend max(0, x - 0.4) passes from `shift` to shift + width, with
 * d = y - 0.3 - 0.25 x. */
static ane_network *ramp(double shift, double bend) {
    ane_network *network = NULL;
    assert_ok(ane_network_create(2, 2, (size_t[]){2, 2}, 1, 1, &network));
    assert_ok(ane_network_set_layer(network, 0, (double[]){-0.25, 1, 1, 0}, (double[]){0.7, -0.4}));
    const double bias = -(1 + shift) / width;
    assert_ok(ane_network_set_layer(network, 1,
                                    (double[]){1 / width, bend / width, 1 / width, bend / width},
                                    (double[]){bias, bias - 1}));
    assert_ok(ane_network_set_layer(network, 2, (double[]){1, -1}, (double[]){0}));
    return network;
}

static double step(const double *x) { return x[1] - 0.3 - 0.25 * x[0] > 0; }

static ane_status two_triangles(ane_mesh **out) {
    return ane_mesh_create_simplices(2, 4, (double[]){0, 0, 1, 0, 1, 1, 0, 1}, 2,
                                     (size_t[]){0, 1, 2, 0, 2, 3}, out);
}

static const problem on_a_box = {"", 2, {0, 0}, {1, 1}, .exact = step};
static const problem on_triangles = {"", 2, {0, 0}, {1, 1}, step, .mesh = two_triangles};

/* Of ramp(shift, 0). The step covers 0.575 of the square. */
static double exact_error(double shift) { return sqrt((shift + width / 3) / 0.575); }

typedef struct {
    ane_point_set sample;
    ane_loss *loss; /* which holds the sample's mesh */
    double residual;
    double work;
} outcome;

/* Draws a chain of point sets for one network, and keeps the last. */
static outcome follow(const problem *p, ane_network *network, double error, size_t draws) {
    ane_random random = ane_random_seeded(1);
    ane_watch watch = {.deadline = INFINITY};
    const ane_discretisation context = {.random = &random, .runtime = {1, &watch}};
    ane_sampler sampler = {0};
    outcome o = {0};
    assert_ok(problem_loss(p, 0, &o.loss));
    assert_ok(o.loss->ops->sampler(o.loss, &context, &sampler));
    ane_sample_request request = {.points = 4000, .network = network, .error = error};
    double *squares = NULL;
    for (size_t i = 0; i < draws; i++) {
        ane_point_set next = {0};
        assert_ok(sampler.draw(sampler.state, &request, &context, &next));
        ane_point_set_free(&o.sample);
        o.sample = next;
        free(squares);
        request.previous = &o.sample;
        request.squares = squares = calloc(ane_system_rows(next.check.system), sizeof(double));
        assert_ok(ane_network_reframe(network, ane_mesh_frame(o.loss->mesh), next.check.scale));
        assert_ok(ane_discrete_estimator(&next.check, network, (ane_runtime){1, NULL}, &o.residual,
                                         squares));
    }
    o.work = watch.work;
    free(squares);
    sampler.destroy(sampler.state);
    ane_network_destroy(network);
    return o;
}

static void outcome_free(outcome *o) {
    ane_point_set_free(&o->sample);
    ane_loss_destroy(o->loss);
}

static void a_sliver_beside_a_ramp_is_measured(void **state) {
    (void)state;
    static const double shifts[] = {0, 3e-7, 1e-5};
    for (size_t i = 0; i < 6; i++) {
        const double shift = shifts[i % 3];
        outcome o = follow(i < 3 ? &on_a_box : &on_triangles, ramp(shift, 0), 1e-3, 3);
        assert_near(o.residual / exact_error(shift), 1, 0.15);
        assert_in_range(ane_system_rows(o.sample.check.system), 3000, 12000);
        outcome_free(&o);
    }
}

static void the_benchmark_measures_it_too(void **state) {
    (void)state;
    for (size_t i = 0; i < 2; i++) {
        const double shift = i ? 3e-7 : 0;
        ane_network *network = ramp(shift, 0);
        assert_near(problem_accuracy(&on_a_box, network, 40000).error / exact_error(shift), 1,
                    0.05);
        ane_network_destroy(network);
    }
}

/* A tent along x = 0.3, which is 2e-6 wide. */
static void both_sides_of_a_ridge_are_found(void **state) {
    (void)state;
    ane_network *network = NULL;
    assert_ok(ane_network_create(2, 1, (size_t[]){3}, 1, 1, &network));
    assert_ok(ane_network_set_layer(network, 0, (double[]){1e6, 0, 1e6, 0, 1e6, 0},
                                    (double[]){-299999, -300000, -300001}));
    assert_ok(ane_network_set_layer(network, 1, (double[]){3, -6, 3}, (double[]){0}));
    ane_crossing crossings[] = {{.ends = {{0, 0}, {1, 1}}}, {.ends = {{0.4, 0}, {1, 1}}}};
    ane_ramp_finder finder = {0};
    assert_ok(ane_ramp_finder_init(&finder, network, 0.1));
    assert_ok(ane_find_ramps(&finder, 2, crossings, NULL));
    assert_int_equal(crossings[0].count, 2);
    assert_int_equal(crossings[1].count, 0);
    for (const ane_ramp *side = crossings->ramps; side < crossings->ramps + 2; side++) {
        assert_near(fabs(side->middle - 0.3), 5e-7, 1e-12);
        assert_near(side->width, 1e-6, 1e-12);
        assert_near(side->rise, 3, 1e-6);
    }
    ane_ramp_finder_free(&finder);
    ane_network_destroy(network);
}

static size_t rows_near(const outcome *o, double x, double y, double distance) {
    const ane_block *block = o->sample.check.system->blocks;
    size_t count = 0;
    for (size_t i = 0; i < block->rows; i++) {
        count +=
            hypot(block->x[2 * i] - (2 * x - 1), block->x[2 * i + 1] - (2 * y - 1)) < 2 * distance;
    }
    return count;
}

static double bent_step(const double *x) {
    return x[1] - 0.3 - 0.25 * x[0] - fmax(0, x[0] - 0.4) > 0;
}

/* The network is right there, so no error draws the points. */
static void points_crowd_on_corners_and_tips(void **state) {
    (void)state;
    const problem p = {"", 2, {0, 0}, {1, 1}, .exact = bent_step};
    outcome o = follow(&p, ramp(-width / 2, -1), 3e-4, 9);
    assert_true(rows_near(&o, 0.4, 0.4, 1e-4) >= 20);
    assert_true(rows_near(&o, 1, 0, 1e-4) >= 3);
    outcome_free(&o);
}

/* A smooth network has no ramps to look across, and this one has no error either. */
static void points_crowd_where_the_network_bends(void **state) {
    (void)state;
    ane_network *network = NULL;
    assert_ok(ane_network_create(2, 1, (size_t[]){1}, 1, 1, &network));
    network->shape.activation[0] = ane_nonlinearity_of(ANE_ACTIVATION_TANH, 1);
    assert_ok(ane_network_set_layer(network, 0, (double[]){2000, 0}, (double[]){-740}));
    assert_ok(ane_network_set_layer(network, 1, (double[]){1}, (double[]){0}));
    ane_mesh *mesh = NULL;
    assert_ok(ane_mesh_create_box(2, (double[]){0, 0}, (double[]){1, 1}, NULL, &mesh));
    ane_quadrature even;
    ane_quadrature refined;
    static const double squares[1024];
    const ane_refinement refinement = {1024, false, squares, network, .cost = 1};
    assert_ok(ane_quadrature_uniform(mesh, ANE_INTERIOR, 1024, NULL, &even));
    assert_ok(ane_quadrature_refine(&even, &refinement, NULL, &refined));
    size_t near = 0;
    for (size_t i = 0; i < refined.count; i++) {
        double x[2];
        ane_mesh_sample(mesh, ANE_INTERIOR, refined.strata[i], 1, (double[]){0.5, 0.5}, x, NULL);
        near += fabs(x[0] - 0.37) < 1.0 / 32;
    }
    assert_in_range(near, refined.count / 5, refined.count);
    ane_quadrature_free(&even);
    ane_quadrature_free(&refined);
    ane_mesh_destroy(mesh);
    ane_network_destroy(network);
}

/* A race shares out its effort by this. A point takes some 0.2 microseconds, and 3 to trace. */
static void draws_are_charged_for(void **state) {
    (void)state;
    outcome fit = follow(&on_a_box, ramp(0, 0), 1, 1);
    outcome traced = follow(problem_named("segments"), ramp(0, 0), 1, 1);
    assert_between(fit.work / 4096, 1e3, 1e4);
    assert_between(traced.work / 4096, 2e4, 2e5);
    outcome_free(&fit);
    outcome_free(&traced);
}

/* (1 + tanh(d / width)) / 2 leaves a squared error of width (log 2 - 1 / 2) along the step. */
static void a_steep_tanh_is_measured_too(void **state) {
    (void)state;
    for (size_t i = 0; i < 2; i++) {
        ane_network *network = NULL;
        assert_ok(ane_network_create(2, 1, (size_t[]){1}, 1, 1, &network));
        assert_ok(ane_network_set_activation(network, 0, ANE_ACTIVATION_TANH));
        assert_ok(ane_network_set_layer(network, 0, (double[]){-0.25 / width, 1 / width},
                                        (double[]){-0.3 / width}));
        assert_ok(ane_network_set_layer(network, 1, (double[]){0.5}, (double[]){0.5}));
        outcome o = follow(i ? &on_triangles : &on_a_box, network, 1e-3, 3);
        assert_near(o.residual / sqrt(width * (log(2) - 0.5) / 0.575), 1, 0.15);
        outcome_free(&o);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_sliver_beside_a_ramp_is_measured),
        cmocka_unit_test(the_benchmark_measures_it_too),
        cmocka_unit_test(both_sides_of_a_ridge_are_found),
        cmocka_unit_test(points_crowd_on_corners_and_tips),
        cmocka_unit_test(points_crowd_where_the_network_bends),
        cmocka_unit_test(draws_are_charged_for),
        cmocka_unit_test(a_steep_tanh_is_measured_too),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
