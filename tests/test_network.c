/* A network's storage, its units, and changes of its architecture. */
#include "compare_networks.h"
#include "plain_network.h"

static double centre[] = {100, -3};
static double radius[] = {4, 0.5};
static const ane_frame frame = {2, centre, radius};

/* 2-4-3-5-2 with random weights, in units that are not the identity. */
static ane_network *framed_network(unsigned power) {
    ane_network *plain = random_network((size_t[]){2, 4, 3, 5, 2, 0}, power, 7);
    ane_network *network = NULL;
    assert_ok(ane_network_make(&plain->shape, &frame, (double[]){8, 0.25}, &network));
    memcpy(network->theta, plain->theta, ane_shape_parameters(&plain->shape) * sizeof(double));
    ane_network_destroy(plain);
    return network;
}

static void a_new_network_is_zero_and_knows_its_sizes(void **state) {
    (void)state;
    ane_network *network = NULL;
    assert_ok(ane_network_create(3, 2, (size_t[]){7, 4}, 2, 3, &network));
    assert_int_equal(ane_network_dim(network), 3);
    assert_int_equal(ane_network_outputs(network), 2);
    assert_int_equal(ane_network_power(network), 3);
    assert_widths(network, 7, 4);
    assert_int_equal(ane_network_width(network, 2), 2);
    assert_int_equal(ane_network_width(network, 3), 0);
    double values[] = {1, 1};
    assert_ok(ane_network_evaluate(network, 1, (double[]){1, -2, 3}, values));
    assert_true(values[0] == 0 && values[1] == 0);
    ane_network_destroy(network);
}

static void dof_are_counted_as_in_the_papers_tables(void **state) {
    (void)state;
    static const struct {
        size_t sizes[6], dof;
    } rows[] = {{{2, 12, 1}, 37},      {{2, 18, 5, 1}, 137}, {{2, 7, 4, 1}, 51},
                {{2, 13, 10, 1}, 177}, {{1, 1, 1}, 3},       {{3, 2, 2, 2, 3}, 6 + 6 + 6 + 9}};
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++) {
        ane_network *network = random_network(rows[i].sizes, 1, 1);
        assert_int_equal(ane_network_dof(network), rows[i].dof);
        ane_network_destroy(network);
    }
}

static void a_copy_is_exact_and_stands_alone(void **state) {
    (void)state;
    ane_network *network = framed_network(2);
    ane_network *copy = copy_of(network);
    assert_ok(ane_network_set_layer(network, 3, (double[10]){0}, (double[]){1, 2}));
    ane_network_destroy(network);
    network = framed_network(2);
    assert_true(identical(copy, network));
    ane_network_destroy(network);
    ane_network_destroy(copy);
}

/* v = 3 max(0, x + 2y - 90)^2 - max(0, 101 - x)^2 + 5 is 3 * 16 - 9 + 5 at (98, -2). */
static void weights_are_written_and_read_in_the_users_units(void **state) {
    (void)state;
    ane_shape shape;
    ane_network *network = NULL;
    assert_ok(ane_shape_make(2, 1, (size_t[]){2}, 1, 2, &shape));
    assert_ok(ane_network_make(&shape, &frame, (double[]){8}, &network));
    const double weights[] = {1, 2, -1, 0};
    const double biases[] = {-90, 101};
    assert_ok(ane_network_set_layer(network, 0, weights, biases));
    assert_ok(ane_network_set_layer(network, 1, (double[]){3, -1}, (double[]){5}));
    double read[4];
    assert_ok(ane_network_evaluate(network, 1, (double[]){98, -2}, read));
    assert_near(read[0], 44, 1e-12);

    /* These units are powers of 2, so nothing is rounded. */
    assert_ok(ane_network_get_layer(network, 0, read, NULL));
    assert_memory_equal(read, weights, sizeof weights);
    assert_ok(ane_network_get_layer(network, 0, NULL, read));
    assert_memory_equal(read, biases, sizeof biases);
    assert_ok(ane_network_get_layer(network, 1, read, read + 2));
    assert_true(read[0] == 3 && read[1] == -1 && read[2] == 5);
    ane_network_destroy(network);
}

static void the_weights_read_out_make_the_same_function(void **state) {
    (void)state;
    for (unsigned power = 1; power <= 3; power++) {
        ane_network *network = framed_network(power);
        ane_network *rebuilt = random_network((size_t[]){2, 4, 3, 5, 2, 0}, power, 1);
        for (size_t l = 0; l <= 3; l++) {
            double weights[15];
            double biases[5];
            assert_ok(ane_network_get_layer(network, l, weights, biases));
            assert_ok(ane_network_set_layer(rebuilt, l, weights, biases));
        }
        assert_between(gap_between(rebuilt, network), 0, 1e-11);
        ane_network_destroy(network);
        ane_network_destroy(rebuilt);
    }
}

static void other_units_keep_the_function(void **state) {
    (void)state;
    ane_network *before = framed_network(2);
    ane_network *network = copy_of(before);
    const ane_frame other = {2, (double[]){97, 1}, (double[]){1e-3, 1e6}};
    assert_ok(ane_network_reframe(network, &other, (double[]){1e-100, 1e100}));
    assert_true(network->frame.radius[1] == 1e6 && network->scale[0] == 1e-100);
    assert_between(gap_between(network, before), 0, 1e-12);
    assert_status(ane_network_reframe(network, &other, (double[]){1, 1e-300}), ANE_ERR_NONFINITE,
                  "overflow");
    ane_network_destroy(network);
    ane_network_destroy(before);
}

static void new_neurons_change_nothing_and_can_be_removed(void **state) {
    (void)state;
    double rows[10];
    random_fill(10, rows, 1);
    ane_network *before = framed_network(1);
    for (size_t l = 0; l < 3; l++) {
        ane_network *network = copy_of(before);
        const size_t width = ane_network_width(before, l);
        assert_ok(ane_network_widen(network, l, 2, rows));
        assert_int_equal(ane_network_width(network, l), width + 2);
        assert_memory_equal(ane_network_row(network, l, width), rows,
                            2 * (before->shape.size[l] + 1) * sizeof(double));
        assert_between(gap_between(network, before), 0, 1e-14);
        assert_ok(ane_network_remove(network, l, width));
        assert_ok(ane_network_remove(network, l, width));
        assert_true(identical(network, before));
        ane_network_destroy(network);
    }
    ane_network_destroy(before);
}

static void removing_a_neuron_is_silencing_it(void **state) {
    (void)state;
    for (size_t l = 0; l < 3; l++) {
        for (size_t j = 0; j < 3; j++) {
            ane_network *silenced = framed_network(1);
            ane_network *network = copy_of(silenced);
            ane_fill(silenced->shape.size[l] + 1, ane_network_row(silenced, l, j), 0);
            assert_ok(ane_network_remove(network, l, j));
            assert_int_equal(ane_network_width(network, l) + 1, ane_network_width(silenced, l));
            assert_between(gap_between(network, silenced), 0, 1e-14);
            ane_network_destroy(network);
            ane_network_destroy(silenced);
        }
    }
}

static void a_new_layer_sees_the_old_features(void **state) {
    (void)state;
    ane_network *network = framed_network(2);
    const double point[ANE_MAX_DIM] = {0.3, -0.6};
    const double rows[] = {1, 2, 3, 4, 5, 0.5, 0, 0, 0, 0, 0, -1};
    double old[5];
    double added[2];
    plain_features(network, 3, point, old);
    assert_ok(ane_network_deepen(network, 2, rows));
    assert_widths(network, 4, 3, 5, 2);
    plain_features(network, 4, point, added);
    assert_true(ane_dot(5, rows, old) > 0);
    assert_near(added[0], pow(ane_dot(5, rows, old) + 0.5, 2), 1e-12);
    assert_true(added[1] == 0);
    plain_features(network, 5, point, added);
    assert_true(added[0] == 0 && added[1] == 0);
    ane_network_destroy(network);
}

static void a_layer_that_is_always_active_merges_into_the_next(void **state) {
    (void)state;
    static const size_t left[3][3] = {{3, 5}, {4, 5}, {4, 3}};
    for (size_t l = 0; l < 3; l++) {
        ane_network *before = framed_network(1);
        for (size_t j = 0; j < ane_network_width(before, l); j++) {
            ane_network_row(before, l, j)[before->shape.size[l]] += 20;
        }
        ane_network *network = copy_of(before);
        assert_ok(ane_network_merge(network, l));
        assert_true(has_widths(network, left[l]));
        assert_between(gap_between(network, before), 0, 1e-13);
        ane_network_destroy(network);
        ane_network_destroy(before);
    }
}

static void a_change_past_a_limit_leaves_the_network(void **state) {
    (void)state;
    static const double rows[2 * ANE_MAX_WIDTH];
    size_t sizes[ANE_MAX_DEPTH + 3] = {0};
    for (size_t l = 0; l < ANE_MAX_DEPTH + 2; l++) {
        sizes[l] = 1;
    }
    ane_network *before = random_network(sizes, 1, 1);
    ane_network *network = copy_of(before);
    assert_int_equal(ane_network_deepen(network, 1, rows), ANE_ERR_LIMIT);
    assert_int_equal(ane_network_widen(network, 5, ANE_MAX_WIDTH, rows), ANE_ERR_LIMIT);
    assert_true(identical(network, before));
    ane_network_destroy(network);
    ane_network_destroy(before);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_new_network_is_zero_and_knows_its_sizes),
        cmocka_unit_test(dof_are_counted_as_in_the_papers_tables),
        cmocka_unit_test(a_copy_is_exact_and_stands_alone),
        cmocka_unit_test(weights_are_written_and_read_in_the_users_units),
        cmocka_unit_test(the_weights_read_out_make_the_same_function),
        cmocka_unit_test(other_units_keep_the_function),
        cmocka_unit_test(new_neurons_change_nothing_and_can_be_removed),
        cmocka_unit_test(removing_a_neuron_is_silencing_it),
        cmocka_unit_test(a_new_layer_sees_the_old_features),
        cmocka_unit_test(a_layer_that_is_always_active_merges_into_the_next),
        cmocka_unit_test(a_change_past_a_limit_leaves_the_network),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
