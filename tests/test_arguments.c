/* Bad arguments are refused, with a message that names the function and the cause. The options,
 * the limits, evaluation, marking and the files have such tests of their own. */
#include "random_system.h"
#include "refusals.h"
#include "small_problems.h"

static const double nonfinite[] = {NAN, INFINITY, -INFINITY};
static const double zeros[6] = {0};
static const double ones[6] = {1, 1, 1, 1, 1, 1};
static const double triangle[] = {0, 0, 1, 0, 0, 1};
static const size_t three[] = {3, 3};

/* Handles of two dimensions and one output, and some that do not go with them. */
static ane_mesh *square, *interval, *pierced, *cloud;
static ane_network *plane, *line, *pair;
static ane_loss *fit, *custom;
static ane_partition *cells, *segments;

/* Stands in *out, to show that a failure clears it. */
static max_align_t stale_object;
static void *const stale = &stale_object;

static int set_up(void **state) {
    (void)state;
    plane = random_network((size_t[]){2, 3, 1, 0}, 1, 1);
    line = random_network((size_t[]){1, 3, 1, 0}, 1, 1);
    pair = random_network((size_t[]){2, 3, 2, 0}, 1, 1);
    return unit_square(4, &square) || pierced_square(&pierced) ||
           ane_mesh_create_box(1, zeros, ones, NULL, &interval) ||
           ane_mesh_create_quadrature(2, 3, triangle, ones, NULL, &cloud) ||
           pose(FUNCTION, square, NULL, &fit) || pose(RESIDUAL, pierced, NULL, &custom) ||
           ane_partition_create(plane, square, &cells) ||
           ane_partition_create(line, interval, &segments);
}

static int tear_down(void **state) {
    (void)state;
    ane_mesh_destroy(square), ane_mesh_destroy(interval);
    ane_mesh_destroy(pierced), ane_mesh_destroy(cloud);
    ane_network_destroy(plane), ane_network_destroy(line), ane_network_destroy(pair);
    ane_loss_destroy(fit), ane_loss_destroy(custom);
    ane_partition_destroy(cells), ane_partition_destroy(segments);
    return 0;
}

/* A function that creates a handle refuses, and clears the variable `out`. */
#define assert_not_made(call, words)                                                               \
    (out = stale, check_refusal(#call, call, ANE_ERR_ARGUMENT, words, __FILE__, __LINE__),         \
     assert_null(out))

static void networks_refuse(void **state) {
    (void)state;
    ane_network *out = NULL;
    assert_not_made(ane_network_create(0, 1, three, 1, 1, &out), "dim is 0");
    assert_not_made(ane_network_create(2, 0, three, 1, 1, &out), "depth is 0");
    assert_not_made(ane_network_create(2, 1, NULL, 1, 1, &out), "widths is NULL");
    assert_not_made(ane_network_create(2, 2, (size_t[]){3, 0}, 1, 1, &out), "widths is 0");
    assert_not_made(ane_network_create(2, 1, three, 0, 1, &out), "outputs is 0");
    assert_not_made(ane_network_create(2, 1, three, 1, 0, &out), "power is 0");
    assert_not_made(ane_network_create(2, 1, three, 1, 4, &out), "power is 4");
    assert_not_made(ane_network_copy(NULL, &out), "network is NULL");
    assert_invalid(ane_network_create(2, 1, three, 1, 1, NULL), "out is NULL");
    assert_invalid(ane_network_copy(plane, NULL), "out is NULL");

    double numbers[6];
    const uint64_t before = fingerprint(plane);
    assert_invalid(ane_network_get_layer(NULL, 0, numbers, NULL), "network is NULL");
    assert_invalid(ane_network_get_layer(plane, 2, numbers, NULL), "layer is 2");
    assert_invalid(ane_network_set_layer(NULL, 0, ones, ones), "network is NULL");
    assert_invalid(ane_network_set_layer(plane, SIZE_MAX, ones, ones), "layer is");
    assert_invalid(ane_network_set_layer(plane, 0, NULL, ones), "weights is NULL");
    assert_invalid(ane_network_set_layer(plane, 0, ones, NULL), "biases is NULL");
    for (size_t i = 0; i < 3; i++) {
        const double bad[] = {1, 1, nonfinite[i], 1, 1, 1};
        assert_invalid(ane_network_set_layer(plane, 0, bad, ones), "weights of neuron 1");
        assert_invalid(ane_network_set_layer(plane, 0, ones, bad), "biases of neuron 2");
        assert_invalid(ane_network_evaluate_gradient(plane, 2, bad, NULL, numbers), "point 1");
    }
    assert_int_equal(fingerprint(plane), before);
}

static void meshes_refuse(void **state) {
    (void)state;
    ane_mesh *out = NULL;
    const size_t corners[] = {0, 1, 2};
    assert_not_made(ane_mesh_create_box(0, zeros, ones, NULL, &out), "dim is 0");
    assert_not_made(ane_mesh_create_box(2, NULL, ones, NULL, &out), "lower is NULL");
    assert_not_made(ane_mesh_create_box(2, zeros, NULL, NULL, &out), "upper is NULL");
    assert_not_made(ane_mesh_create_box(2, ones, zeros, NULL, &out), "empty");
    assert_not_made(ane_mesh_create_box(2, zeros, ones, (size_t[]){3, 0}, &out), "cells[1] is 0");
    assert_not_made(ane_mesh_create_box(1, (double[]){-1e308}, (double[]){1e308}, NULL, &out),
                    "overflows");
    assert_not_made(ane_mesh_create_simplices(0, 3, triangle, 1, corners, &out), "dim is 0");
    assert_not_made(ane_mesh_create_simplices(2, 0, triangle, 1, corners, &out), "vertex_count");
    assert_not_made(ane_mesh_create_simplices(2, 3, NULL, 1, corners, &out), "vertices is NULL");
    assert_not_made(ane_mesh_create_simplices(2, 3, triangle, 0, corners, &out), "cell_count");
    assert_not_made(ane_mesh_create_simplices(2, 3, triangle, 1, NULL, &out), "cells is NULL");
    assert_not_made(ane_mesh_create_simplices(2, 2, triangle, 1, corners, &out), "has vertex 2");
    assert_not_made(ane_mesh_create_polygon(0, three, triangle, &out), "ring_count is 0");
    assert_not_made(ane_mesh_create_polygon(1, NULL, triangle, &out), "ring_sizes is NULL");
    assert_not_made(ane_mesh_create_polygon(1, corners, triangle, &out), "ring_sizes[0] is 0");
    assert_not_made(ane_mesh_create_polygon(1, three, NULL, &out), "vertices is NULL");
    assert_not_made(ane_mesh_create_quadrature(0, 3, triangle, ones, NULL, &out), "dim is 0");
    assert_not_made(ane_mesh_create_quadrature(2, 0, triangle, ones, NULL, &out), "count is 0");
    assert_not_made(ane_mesh_create_quadrature(2, 3, NULL, ones, NULL, &out), "points is NULL");
    assert_not_made(ane_mesh_create_quadrature(2, 3, ones, NULL, NULL, &out), "weights is NULL");
    assert_not_made(ane_mesh_create_quadrature(2, 1, ones, (double[]){-1}, NULL, &out), "is -1");
    assert_not_made(ane_mesh_create_quadrature(1, 2, ones, (double[]){1e308, 1e308}, NULL, &out),
                    "overflows");
    assert_not_made(ane_mesh_create_quadrature(2, 3, ones, ones, interval, &out), "1 dimensions");
    assert_not_made(ane_mesh_create_quadrature(2, 3, ones, ones, cloud, &out), "without a domain");
    for (size_t i = 0; i < 3; i++) {
        const double bad[] = {1, nonfinite[i], 2, 2, 3, 4};
        assert_not_made(ane_mesh_create_box(2, zeros, bad, NULL, &out), "must be finite");
        assert_not_made(ane_mesh_create_simplices(2, 3, bad, 1, corners, &out), "vertex 0");
        assert_not_made(ane_mesh_create_polygon(1, three, bad, &out), "not finite");
        assert_not_made(ane_mesh_create_quadrature(2, 3, bad, ones, NULL, &out), "point 0");
        assert_not_made(ane_mesh_create_quadrature(2, 3, ones, bad, NULL, &out), "weight 1");
    }
    assert_invalid(ane_mesh_create_box(2, zeros, ones, NULL, NULL), "out is NULL");
    assert_invalid(ane_mesh_create_simplices(2, 3, triangle, 1, corners, NULL), "out is NULL");
    assert_invalid(ane_mesh_create_polygon(1, three, triangle, NULL), "out is NULL");
    assert_invalid(ane_mesh_create_quadrature(2, 3, triangle, ones, NULL, NULL), "out is NULL");
}

static void losses_refuse(void **state) {
    (void)state;
    ane_loss *out = NULL;
    assert_not_made(ane_loss_create_function(NULL, hill_field, NULL, &out), "mesh is NULL");
    assert_not_made(ane_loss_create_function(square, NULL, NULL, &out), "f is NULL");
    assert_not_made(ane_loss_create_advection(NULL, bent_flow, NULL, NULL, NULL, NULL, &out),
                    "mesh is NULL");
    assert_not_made(ane_loss_create_advection(square, NULL, NULL, NULL, NULL, NULL, &out),
                    "beta is NULL");
    assert_refusal(ane_loss_create_advection(cloud, bent_flow, NULL, NULL, NULL, NULL, &out),
                   ANE_ERR_UNSUPPORTED, "without a domain");
    assert_not_made(ane_loss_create_samples(0, 3, triangle, ones, NULL, &out), "dim is 0");
    assert_not_made(ane_loss_create_samples(2, 0, triangle, ones, NULL, &out), "count is 0");
    assert_not_made(ane_loss_create_samples(2, 3, NULL, ones, NULL, &out), "x is NULL");
    assert_not_made(ane_loss_create_samples(2, 3, triangle, NULL, NULL, &out), "values is NULL");
    assert_not_made(ane_loss_create_samples(2, 3, triangle, ones, zeros, &out), "all 0");
    assert_not_made(ane_loss_create_samples(2, 1, ones, ones, (double[]){-1}, &out), "holds -1");
    assert_not_made(ane_loss_create_samples(1, 2, (double[]){-1e308, 1e308}, ones, NULL, &out),
                    "overflows");
    for (size_t i = 0; i < 3; i++) {
        const double bad[] = {1, 1, nonfinite[i], 1, 1, 1};
        assert_not_made(ane_loss_create_samples(2, 3, bad, ones, NULL, &out), "x of sample 1");
        assert_not_made(ane_loss_create_samples(2, 3, ones, bad, NULL, &out), "values holds");
        assert_not_made(ane_loss_create_samples(2, 3, ones, ones, bad, &out), "weights holds");
    }
    assert_not_made(ane_loss_create_custom(NULL, 1, &out), "mesh is NULL");
    assert_not_made(ane_loss_create_custom(square, 0, &out), "outputs is 0");
    assert_refusal(ane_loss_create_custom(cloud, 1, &out), ANE_ERR_UNSUPPORTED, "needs a domain");
    assert_invalid(ane_loss_create_function(square, hill_field, NULL, NULL), "out is NULL");
    assert_invalid(ane_loss_create_advection(square, bent_flow, NULL, NULL, NULL, NULL, NULL),
                   "out is NULL");
    assert_invalid(ane_loss_create_samples(2, 3, triangle, ones, NULL, NULL), "out is NULL");
    assert_invalid(ane_loss_create_custom(square, 1, NULL), "out is NULL");
}

static void estimators_refuse(void **state) {
    (void)state;
    double numbers[8];
    assert_invalid(ane_loss_estimator(NULL, plane, numbers), "loss is NULL");
    assert_invalid(ane_loss_estimator(fit, NULL, numbers), "network is NULL");
    assert_invalid(ane_loss_estimator(fit, plane, NULL), "estimator is NULL");
    assert_invalid(ane_loss_estimator(fit, line, numbers), "network has dimension 1");
    assert_invalid(ane_loss_estimator(fit, pair, numbers), "network has 2 outputs");
    assert_invalid(ane_loss_indicators(NULL, plane, cells, numbers), "loss is NULL");
    assert_invalid(ane_loss_indicators(fit, NULL, cells, numbers), "network is NULL");
    assert_invalid(ane_loss_indicators(fit, plane, NULL, numbers), "partition is NULL");
    assert_invalid(ane_loss_indicators(fit, plane, cells, NULL), "indicators is NULL");
    assert_invalid(ane_loss_indicators(fit, line, cells, numbers), "network has dimension 1");
    assert_invalid(ane_loss_indicators(fit, plane, segments, numbers), "partition has dimension 1");
}

static void terms_need_a_custom_loss(void **state) {
    (void)state;
    for (size_t i = 0; i < 2; i++) {
        ane_loss *loss = i == 0 ? NULL : fit;
        const char *words = i == 0 ? "loss is NULL" : "not one from ane_loss_create_custom";
        assert_invalid(ane_loss_add_interior(loss, 1, hill_misfit, NULL), words);
        assert_invalid(ane_loss_add_boundary(loss, NULL, 1, hill_misfit, NULL), words);
        assert_invalid(ane_loss_add_conservation(loss, 1, burgers_flux, NULL, NULL), words);
        assert_invalid(ane_loss_add_entropy(loss, 1, burgers_flux, NULL, NULL), words);
        assert_invalid(ane_loss_add_periodic(loss, 0), words);
        assert_invalid(ane_loss_set_term_weight(loss, 0, 1), words);
        assert_invalid(ane_loss_set_term_derivatives(loss, 0, NULL, NULL, NULL), words);
        assert_invalid(ane_loss_check_derivatives(loss, NULL), words);
        assert_int_equal(ane_loss_term_count(loss), 0);
        assert_true(isnan(ane_loss_get_term_weight(loss, 0)));
    }
}

static void terms_refuse(void **state) {
    (void)state;
    assert_invalid(ane_loss_add_interior(custom, 0, hill_misfit, NULL), "equations is 0");
    assert_invalid(ane_loss_add_interior(custom, 1, NULL, NULL), "residual is NULL");
    assert_invalid(ane_loss_add_boundary(custom, NULL, 0, hill_misfit, NULL), "equations is 0");
    assert_invalid(ane_loss_add_boundary(custom, NULL, 1, NULL, NULL), "residual is NULL");
    assert_invalid(ane_loss_add_conservation(custom, 0, burgers_flux, NULL, NULL), "equations");
    assert_invalid(ane_loss_add_conservation(custom, 1, NULL, hill_misfit, NULL), "flux is NULL");
    assert_invalid(ane_loss_add_entropy(custom, 0, burgers_flux, NULL, NULL), "equations is 0");
    assert_invalid(ane_loss_add_entropy(custom, 1, NULL, NULL, NULL), "flux is NULL");
    assert_invalid(ane_loss_add_periodic(custom, 2), "axis is 2");
    assert_refusal(ane_loss_add_periodic(custom, 0), ANE_ERR_UNSUPPORTED, "needs a box");
    assert_invalid(ane_loss_set_term_weight(custom, 2, 1), "term is 2");
    for (size_t i = 0; i < 4; i++) {
        const double weight = ((double[]){0, -1, NAN, INFINITY})[i];
        assert_invalid(ane_loss_set_term_weight(custom, 0, weight), "weight is");
    }
    assert_invalid(ane_loss_set_term_derivatives(custom, SIZE_MAX, NULL, NULL, NULL), "term is");
    assert_invalid(ane_loss_set_term_derivatives(custom, 0, NULL, decay_derivative, NULL),
                   "no source");
    assert_invalid(ane_loss_check_derivatives(custom, line), "network has dimension 1");
    assert_invalid(ane_loss_check_derivatives(custom, pair), "network has 2 outputs");
    assert_int_equal(ane_loss_term_count(custom), 2);
    assert_near(ane_loss_get_term_weight(custom, 0), 1, 0);
    assert_true(isnan(ane_loss_get_term_weight(custom, 2)));
}

static void partitions_refuse(void **state) {
    (void)state;
    ane_partition *out = NULL;
    assert_not_made(ane_partition_create(NULL, square, &out), "network is NULL");
    assert_not_made(ane_partition_create(plane, NULL, &out), "mesh is NULL");
    assert_not_made(ane_partition_create(line, square, &out), "dimension");
    assert_invalid(ane_partition_create(plane, square, NULL), "out is NULL");
    double x[2];
    size_t count = 0;
    const size_t *neighbours = NULL;
    const double *vertices = NULL;
    for (size_t i = 0; i < 2; i++) {
        const ane_partition *p = i == 0 ? NULL : cells;
        const char *words = i == 0 ? "partition is NULL" : "cell is 99";
        assert_invalid(ane_partition_cell_centroid(p, 99, x), words);
        assert_invalid(ane_partition_cell_neighbors(p, 99, &count, &neighbours), words);
        assert_invalid(ane_partition_cell_vertices(p, 99, 0, &count, &vertices), words);
        assert_true(isnan(ane_partition_cell_measure(p, 99)));
        assert_int_equal(ane_partition_cell_piece_count(p, 99), 0);
    }
    assert_invalid(ane_partition_cell_centroid(cells, 0, NULL), "centroid is NULL");
    assert_invalid(ane_partition_cell_neighbors(cells, 0, NULL, &neighbours), "count is NULL");
    assert_invalid(ane_partition_cell_vertices(cells, 0, 0, NULL, &vertices), "count is NULL");
    assert_invalid(ane_partition_cell_vertices(cells, 0, 0, &count, NULL), "vertices is NULL");
    assert_invalid(ane_partition_locate(NULL, 1, ones, &count), "partition is NULL");
    assert_invalid(ane_partition_locate(cells, 1, NULL, &count), "x is NULL");
    assert_invalid(ane_partition_locate(cells, 1, ones, NULL), "cells is NULL");
    assert_status(ane_partition_locate(cells, SIZE_MAX, ones, &count), ANE_ERR_LIMIT, "count is");
    assert_invalid(ane_partition_locate(cells, 1, nonfinite + 1, &count), "point 0");
}

static int meddle(const ane_round *round, void *driver) {
    (void)round;
    assert_invalid(ane_driver_run(driver), "already running");
    assert_invalid(ane_driver_step(driver), "already running");
    assert_invalid(ane_driver_set_max_dof(driver, 5), "running");
    assert_invalid(ane_driver_set_start_network(driver, NULL), "running");
    return 1;
}

static void drivers_refuse(void **state) {
    (void)state;
    ane_driver *out = NULL;
    assert_not_made(ane_driver_create(NULL, &out), "loss is NULL");
    assert_invalid(ane_driver_create(fit, NULL), "out is NULL");
    assert_invalid(ane_driver_run(NULL), "driver is NULL");
    assert_invalid(ane_driver_step(NULL), "driver is NULL");
    assert_invalid(ane_driver_set_monitor(NULL, NULL, NULL), "driver is NULL");
    assert_ok(ane_driver_create(fit, &out));
    assert_ok(ane_driver_set_monitor(out, meddle, out));
    assert_refusal(ane_driver_run(out), ANE_NOT_CONVERGED, "cancelled");
    assert_invalid(ane_driver_set_start_network(NULL, plane), "driver is NULL");
    assert_invalid(ane_driver_set_start_network(out, line), "network has dimension 1");
    assert_invalid(ane_driver_set_start_network(out, pair), "network has 2 outputs");
    assert_invalid(ane_driver_set_start_widths(NULL, 1, three), "driver is NULL");
    assert_invalid(ane_driver_set_start_widths(out, 1, NULL), "widths is NULL");
    assert_invalid(ane_driver_set_start_widths(out, 2, (size_t[]){3, 0}), "widths is 0");
    assert_null(ane_driver_get_start_network(out));
    assert_int_equal(ane_driver_get_start_width(out, 0), 0);
    assert_ok(ane_driver_set_monitor(out, NULL, NULL));
    assert_ok(ane_driver_set_max_dof(out, 1));
    assert_invalid(ane_driver_run(out), "max_dof is 1");
    ane_driver_destroy(out);
}

static void getters_answer_null(void **state) {
    (void)state;
    assert_true(!ane_network_dim(NULL) && !ane_network_outputs(NULL) && !ane_network_depth(NULL));
    assert_true(!ane_network_width(NULL, 0) && !ane_network_width(plane, SIZE_MAX));
    assert_true(!ane_network_power(NULL) && !ane_network_dof(NULL));
    assert_true(!ane_mesh_dim(NULL) && isnan(ane_mesh_measure(NULL)));
    assert_true(!ane_partition_cell_count(NULL) && !ane_partition_dim(NULL));
    assert_true(!ane_driver_network(NULL) && ane_driver_stop_reason(NULL) == ANE_STOP_NONE);
    assert_true(isnan(ane_driver_error_estimate(NULL)) && isnan(ane_driver_coverage(NULL)));
    assert_true(isnan(ane_driver_term_share(NULL, 0)));
    assert_true(!ane_driver_round_count(NULL) && !ane_driver_round(NULL, 0));
    assert_true(!ane_driver_get_seed(NULL) && !ane_driver_get_power(NULL));
    assert_true(!ane_driver_get_strategy(NULL) && !ane_driver_get_optimizer(NULL));
    assert_true(!ane_driver_get_growth(NULL) && !ane_driver_get_marking(NULL));
    assert_true(!ane_driver_get_start_width(NULL, 0) && !ane_driver_get_start_network(NULL));
    assert_string_equal(ane_stop_name((ane_stop)15), "unknown");
    assert_string_equal(ane_change_name((ane_change)15), "unknown");
    assert_int_equal(ane_monitor_print(NULL, NULL), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(networks_refuse),
        cmocka_unit_test(meshes_refuse),
        cmocka_unit_test(losses_refuse),
        cmocka_unit_test(estimators_refuse),
        cmocka_unit_test(terms_need_a_custom_loss),
        cmocka_unit_test(terms_refuse),
        cmocka_unit_test(partitions_refuse),
        cmocka_unit_test(drivers_refuse),
        cmocka_unit_test(getters_answer_null),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
