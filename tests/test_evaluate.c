#include "plain_network.h"
#include "random_system.h"

enum { POINTS = 131, DIM = 3, OUTPUTS = 2 };

/* In units that are not the scaled ones. */
static ane_network *framed_network(size_t width, unsigned power) {
    ane_network *network = random_network((size_t[]){DIM, width, 6, OUTPUTS, 0}, power, 5);
    for (size_t k = 0; k < DIM; k++) {
        network->frame.centre[k] = 0.5 - (double)k;
        network->frame.radius[k] = 2 + (double)k;
    }
    network->scale[1] = 7;
    return network;
}

static void check_point(const ane_network *network, double *x, const double *values,
                        const double *gradients) {
    double scaled[ANE_MAX_DIM] = {0};
    double plain[OUTPUTS] = {0};
    double alone[OUTPUTS];
    ane_frame_to_scaled(&network->frame, x, scaled);
    plain_features(network, 3, scaled, plain);
    assert_ok(ane_network_evaluate(network, 1, x, alone));
    for (size_t o = 0; o < OUTPUTS; o++) {
        const double size = 1 + fabs(values[o]);
        assert_near(values[o], plain[o] * network->scale[o], 1e-12 * size);
        assert_near(alone[o], values[o], 1e-12 * size);
        for (size_t k = 0; k < DIM; k++) {
            double moved[OUTPUTS];
            x[k] += 1e-8;
            assert_ok(ane_network_evaluate(network, 1, x, moved));
            x[k] -= 1e-8;
            assert_near(gradients[o * DIM + k], (moved[o] - alone[o]) / 1e-8, 1e-5 * size);
        }
    }
}

static void values_and_gradients_match_plain_arithmetic(void **state) {
    (void)state;
    for (unsigned kind = 0; kind < 4; kind++) {
        ane_network *network = framed_network(kind < 3 ? 11 : 290, 1 + kind % 3);
        double x[POINTS * DIM];
        double values[2][POINTS * OUTPUTS];
        double gradients[2][POINTS * OUTPUTS * DIM];
        random_fill(sizeof x / sizeof *x, x, 1);
        assert_ok(ane_network_evaluate(network, POINTS, x, values[0]));
        assert_ok(ane_network_evaluate_gradient(network, POINTS, x, values[1], gradients[0]));
        assert_ok(ane_network_evaluate_gradient(network, POINTS, x, NULL, gradients[1]));
        assert_memory_equal(values[0], values[1], sizeof *values);
        assert_memory_equal(gradients[0], gradients[1], sizeof *gradients);
        for (size_t i = 0; i < POINTS; i++) {
            check_point(network, x + i * DIM, values[0] + i * OUTPUTS,
                        gradients[0] + i * OUTPUTS * DIM);
        }
        ane_network_destroy(network);
    }
}

/* The sizes take every path of the sweeps, and work space on the stack and on the heap. */
static void one_point_has_the_derivatives_of_a_batch(void **state) {
    (void)state;
    enum { MOST = 11, BATCH = 8 };
    static const size_t sizes[][6] = {
        {1, 1, 1}, {2, 18, 17, 1}, {3, 9, 2, 12, 2}, {MOST, 7, 40, 2}, {MOST, 300, 3, 1}};
    for (unsigned kind = 0; kind < 15; kind++) {
        ane_network *network = random_network(sizes[kind % 5], 1 + kind / 5, kind);
        const size_t dim = ane_network_dim(network);
        const size_t slopes = dim * ane_network_outputs(network);
        for (size_t l = 0; l < ane_network_depth(network); l++) {
            const ane_activation activation =
                (ane_activation)(ANE_ACTIVATION_RELU + (kind + l) % 3);
            assert_ok(ane_network_set_activation(network, l, activation));
        }
        network->frame.radius[dim - 1] = 3;
        network->scale[0] = 0.5;
        double x[BATCH * MOST], gradients[3][BATCH * 2 * MOST],
            hessians[2][BATCH * 2 * MOST * MOST];
        random_fill(BATCH * dim, x, kind);
        assert_ok(ane_network_evaluate_hessian(network, BATCH, x, NULL, gradients[0], hessians[0]));
        for (size_t i = 0; i < BATCH; i++) {
            assert_ok(ane_network_evaluate_gradient(network, 1, x + i * dim, NULL,
                                                    gradients[1] + i * slopes));
            assert_ok(ane_network_evaluate_hessian(network, 1, x + i * dim, NULL,
                                                   gradients[2] + i * slopes,
                                                   hessians[1] + i * slopes * dim));
        }
        assert_memory_equal(gradients[1], gradients[2], BATCH * slopes * sizeof(double));
        for (size_t i = 0; i < BATCH * slopes * dim; i++) {
            assert_near(gradients[1][i / dim], gradients[0][i / dim], 1e-11);
            assert_near(hessians[1][i], hessians[0][i], 1e-11 * (1 + fabs(hessians[0][i])));
        }
        ane_network_destroy(network);
    }
}

static void a_neuron_is_inactive_on_its_breaking_line(void **state) {
    (void)state;
    ane_network *network = random_network((size_t[]){1, 1, 1, 0}, 1, 1);
    memcpy(network->theta, (double[]){1, -0.5, 3, 0}, 4 * sizeof(double));
    double slopes[2];
    assert_ok(ane_network_evaluate_gradient(network, 2, (double[]){0.5, 0.6}, NULL, slopes));
    assert_true(slopes[0] == 0 && slopes[1] == 3);
    ane_network_destroy(network);
}

static void faults_name_their_point(void **state) {
    (void)state;
    ane_network *network = framed_network(11, 3);
    const size_t counts[] = {2, POINTS};
    const char *const words[] = {"point 1 of x", "point 130 of x"};
    for (size_t i = 0; i < 2; i++) {
        double x[POINTS * DIM] = {0};
        double values[POINTS * OUTPUTS];
        x[counts[i] * DIM - 1] = -INFINITY;
        assert_status(ane_network_evaluate(network, counts[i], x, values), ANE_ERR_ARGUMENT,
                      words[i]);
        x[counts[i] * DIM - 1] = 1e300;
        assert_status(ane_network_evaluate(network, counts[i], x, values), ANE_ERR_NONFINITE,
                      words[i]);
    }
    ane_network_destroy(network);
}

static void bad_arguments_are_named(void **state) {
    (void)state;
    ane_network *network = framed_network(11, 1);
    const double x[DIM] = {0};
    double out[OUTPUTS * DIM];
    assert_status(ane_network_evaluate(NULL, 1, x, out), ANE_ERR_ARGUMENT,
                  "ane_network_evaluate: network is NULL");
    assert_status(ane_network_evaluate(network, 1, NULL, out), ANE_ERR_ARGUMENT, "x is NULL");
    assert_status(ane_network_evaluate(network, 1, x, NULL), ANE_ERR_ARGUMENT, "values is NULL");
    assert_status(ane_network_evaluate_gradient(network, 1, x, out, NULL), ANE_ERR_ARGUMENT,
                  "gradients is NULL");
    assert_status(ane_network_evaluate(network, SIZE_MAX, x, out), ANE_ERR_LIMIT, "count is");
    assert_ok(ane_network_evaluate(network, 0, NULL, NULL));
    ane_network_destroy(network);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(values_and_gradients_match_plain_arithmetic),
        cmocka_unit_test(one_point_has_the_derivatives_of_a_batch),
        cmocka_unit_test(a_neuron_is_inactive_on_its_breaking_line),
        cmocka_unit_test(faults_name_their_point),
        cmocka_unit_test(bad_arguments_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
