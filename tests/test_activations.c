/* tanh and sine, and the derivatives of a network with any activation. */
#include "plain_network.h"
#include "random_system.h"

#include <float.h>
#include <stdlib.h>

static const char *const kernel_names[] = {"blas", "avx2", "avx512", "neon"};

static void check_elementary(const ane_elementary_kernels *kernels) {
    enum { COUNT = 20001 };
    static double x[COUNT];
    static double tanhs[COUNT];
    static double sines[COUNT];
    static double cosines[COUNT];
    for (int large = 0; large < 2; large++) {
        ane_random random = ane_random_seeded(1);
        for (size_t i = 0; i < COUNT; i++) {
            const double exponent = (large ? 40 : 15) * ane_random_uniform(&random) - 10;
            x[i] = tanhs[i] = sines[i] = ane_random_normal(&random) * pow(10, exponent);
        }
        kernels->tanh(COUNT, tanhs);
        kernels->sine(COUNT, sines, cosines);
        for (size_t i = 0; i < COUNT; i++) {
            assert_near(tanhs[i], tanh(x[i]), 3 * DBL_EPSILON * fabs(tanh(x[i])));
            assert_near(sines[i], sin(x[i]), 2 * DBL_EPSILON * fmin(1, fabs(x[i])));
            assert_near(cosines[i], cos(x[i]), 2 * DBL_EPSILON);
            double alone[2] = {x[i], x[i]};
            kernels->tanh(1, alone);
            kernels->sine(1, alone + 1, NULL);
            assert_true(alone[0] == tanhs[i] && alone[1] == sines[i]);
        }
    }
    double odd[] = {NAN, INFINITY, -INFINITY, 0, NAN, INFINITY};
    kernels->tanh(4, odd);
    kernels->sine(2, odd + 4, NULL);
    assert_true(isnan(odd[0]) && odd[1] == 1 && odd[2] == -1 && odd[3] == 0);
    assert_true(isnan(odd[4]) && isnan(odd[5]));
}

static void elementary_functions_match_the_c_library(void **state) {
    (void)state;
    for (size_t k = 0; k < sizeof kernel_names / sizeof *kernel_names; k++) {
        const ane_kernels *kernels = ane_kernels_named(kernel_names[k]);
        if (kernels) {
            check_elementary(kernels->elementary);
        }
    }
}

static ane_network *mixed_network(size_t dim, ane_activation first, ane_activation second,
                                  unsigned power) {
    ane_network *network = random_network((size_t[]){dim, 7, 5, 2, 0}, power, dim);
    assert_ok(ane_network_set_activation(network, 0, first));
    assert_ok(ane_network_set_activation(network, 1, second));
    for (size_t k = 0; k < dim; k++) {
        network->frame.centre[k] = 0.1 * (double)k;
        network->frame.radius[k] = 0.5 + (double)k;
    }
    network->scale[1] = 3;
    return network;
}

/* Compares one point's Hessian with differences of gradients, and those with ones of values. */
static void check_point(const ane_network *network, double *x, const double *gradient,
                        const double *hessian) {
    const size_t dim = ane_network_dim(network);
    const double h = 1e-6;
    for (size_t k = 0; k < dim; k++) {
        double values[2][2];
        double gradients[2][2 * 10];
        const double middle = x[k];
        for (size_t side = 0; side < 2; side++) {
            x[k] = middle + (side ? h : -h);
            assert_ok(ane_network_evaluate_gradient(network, 1, x, values[side], gradients[side]));
        }
        x[k] = middle;
        for (size_t o = 0; o < 2; o++) {
            const double slope = (values[1][o] - values[0][o]) / (2 * h);
            assert_near(gradient[o * dim + k], slope, 1e-6 * (1 + fabs(slope)));
        }
        for (size_t i = 0; i < 2 * dim; i++) {
            const double bend = (gradients[1][i] - gradients[0][i]) / (2 * h);
            assert_near(hessian[i * dim + k], bend, 1e-6 * (1 + fabs(bend)));
        }
    }
}

static void check_network(ane_network *network) {
    enum { COUNT = 70, MOST = 10 };
    const size_t dim = ane_network_dim(network);
    static double x[COUNT * MOST];
    static double values[COUNT * 2];
    static double gradients[COUNT * 2 * MOST];
    static double hessians[2][COUNT * 2 * MOST * MOST];
    random_fill(COUNT * dim, x, 5);
    assert_ok(ane_network_evaluate_hessian(network, COUNT, x, values, gradients, hessians[0]));
    assert_ok(ane_network_evaluate_hessian(network, COUNT, x, NULL, NULL, hessians[1]));
    assert_memory_equal(hessians[0], hessians[1], dim * dim * COUNT * 2 * sizeof(double));
    for (size_t i = 0; i < COUNT; i += 3) {
        double scaled[MOST] = {0};
        double plain[2] = {0};
        double alone[2];
        ane_frame_to_scaled(&network->frame, x + i * dim, scaled);
        plain_features(network, 3, scaled, plain);
        assert_ok(ane_network_evaluate(network, 1, x + i * dim, alone));
        for (size_t o = 0; o < 2; o++) {
            const double expected = network->scale[o] * plain[o];
            assert_near(values[2 * i + o], expected, 1e-12 * (1 + fabs(expected)));
            assert_near(alone[o], expected, 1e-12 * (1 + fabs(expected)));
        }
        check_point(network, x + i * dim, gradients + i * 2 * dim, hessians[0] + i * 2 * dim * dim);
    }
    ane_network_destroy(network);
}

static void derivatives_match_differences(void **state) {
    (void)state;
    const size_t dims[] = {1, 2, 3, 4, 5, 10};
    for (size_t d = 0; d < sizeof dims / sizeof *dims; d++) {
        check_network(mixed_network(dims[d], ANE_ACTIVATION_TANH, ANE_ACTIVATION_TANH, 1));
        check_network(mixed_network(dims[d], ANE_ACTIVATION_SINE, ANE_ACTIVATION_SINE, 1));
        check_network(mixed_network(dims[d], ANE_ACTIVATION_SINE, ANE_ACTIVATION_RELU, 1));
        for (unsigned power = 1; power <= 3; power++) {
            check_network(mixed_network(dims[d], ANE_ACTIVATION_RELU, ANE_ACTIVATION_TANH, power));
            check_network(mixed_network(dims[d], ANE_ACTIVATION_RELU, ANE_ACTIVATION_RELU, power));
        }
    }
}

static void activations_are_kept_and_counted(void **state) {
    (void)state;
    ane_network *network = NULL;
    ane_network *copy = NULL;
    assert_ok(ane_network_create(2, 2, (size_t[]){18, 5}, 1, 1, &network));
    assert_int_equal(ane_network_dof(network), 137);
    assert_ok(ane_network_set_activation(network, 0, ANE_ACTIVATION_TANH));
    assert_ok(ane_network_copy(network, &copy));
    assert_int_equal(ane_network_dof(copy), 155);
    assert_int_equal(ane_network_activation(copy, 0), ANE_ACTIVATION_TANH);
    assert_int_equal(ane_network_activation(copy, 1), ANE_ACTIVATION_RELU);
    assert_int_equal(ane_network_activation(copy, 2), ANE_ACTIVATION_DEFAULT);
    assert_int_equal(ane_network_activation(NULL, 0), ANE_ACTIVATION_DEFAULT);

    assert_status(ane_network_set_activation(NULL, 0, ANE_ACTIVATION_TANH), ANE_ERR_ARGUMENT,
                  "NULL");
    assert_status(ane_network_set_activation(copy, 2, ANE_ACTIVATION_TANH), ANE_ERR_ARGUMENT,
                  "layer is 2");
    assert_status(ane_network_set_activation(copy, 0, ANE_ACTIVATION_AUTO), ANE_ERR_ARGUMENT,
                  "activation is 1");
    assert_status(ane_network_evaluate_hessian(copy, 1, (double[]){0, 0}, NULL, NULL, NULL),
                  ANE_ERR_ARGUMENT, "hessians is NULL");
    double hessian[4];
    assert_status(ane_network_evaluate_hessian(copy, 1, (double[]){0, NAN}, NULL, NULL, hessian),
                  ANE_ERR_ARGUMENT, "point 0");

    ane_mesh *mesh = NULL;
    ane_partition *partition = NULL;
    assert_ok(ane_mesh_create_box(2, (double[]){0, 0}, (double[]){1, 1}, NULL, &mesh));
    assert_status(ane_partition_create(copy, mesh, &partition), ANE_ERR_UNSUPPORTED, "no cells");
    ane_mesh_destroy(mesh);
    ane_network_destroy(copy);
    ane_network_destroy(network);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(elementary_functions_match_the_c_library),
                                       cmocka_unit_test(derivatives_match_differences),
                                       cmocka_unit_test(activations_are_kept_and_counted)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
