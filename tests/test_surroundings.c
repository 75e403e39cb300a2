/* Logarithmic scales, ranges, pieces and constants, as a network's user meets them. */
#include "refusals.h"
#include "rich_networks.h"

#include <float.h>

enum { POINTS = 150 };

typedef struct {
    double values[2], gradients[2][2], hessians[2][2][2];
} jet;

static jet jet_at(const ane_network *network, double x, double y) {
    jet found;
    assert_ok(ane_network_evaluate_hessian(network, 1, (double[]){x, y}, found.values,
                                           *found.gradients, **found.hessians));
    return found;
}

static void assert_all_near(size_t count, const void *found, const void *expected,
                            double tolerance) {
    for (size_t i = 0; i < count; i++) {
        const double wanted = ((const double *)expected)[i];
        assert_near(((const double *)found)[i], wanted, tolerance * (1 + fabs(wanted)));
    }
}

static void assert_same_jet(jet found, jet expected) {
    assert_all_near(sizeof found / sizeof(double), &found, &expected, 0);
}

/* Rising in y at first, which gives long runs within a piece, and then at random. */
static void scatter(double *x) {
    ane_random random = ane_random_seeded(1);
    for (size_t i = 0; i < POINTS; i++) {
        x[2 * i] = 0.05 * pow(190, ane_random_uniform(&random));
        x[2 * i + 1] = -0.99 + 2.97 * (i < 100 ? (double)i / 100 : ane_random_uniform(&random));
    }
}

static void derivatives_are_those_of_the_values(void **state) {
    (void)state;
    double x[2 * POINTS];
    scatter(x);
    for (size_t kind = 0; kind < RICH_NETWORKS; kind++) {
        ane_network *network = rich_network(kind);
        for (size_t i = 0; i < (size_t)2 * POINTS; i++) {
            const double *at = x + i / 2 * 2;
            const size_t k = i % 2;
            const double step[2] = {k == 0 ? 1e-5 * at[0] : 0, k == 1 ? 1e-5 : 0};
            const jet here = jet_at(network, at[0], at[1]);
            const jet ahead = jet_at(network, at[0] + step[0], at[1] + step[1]);
            const jet behind = jet_at(network, at[0] - step[0], at[1] - step[1]);
            for (size_t o = 0; o < 2; o++) {
                const double slopes[] = {
                    (ahead.values[o] - behind.values[o]) / (2 * step[k]),
                    (ahead.gradients[o][0] - behind.gradients[o][0]) / (2 * step[k]),
                    (ahead.gradients[o][1] - behind.gradients[o][1]) / (2 * step[k])};
                assert_all_near(1, &here.gradients[o][k], slopes, 1e-6);
                assert_all_near(2, here.hessians[o][k], slopes + 1, 1e-5);
                assert_true(here.hessians[o][0][1] == here.hessians[o][1][0]);
            }
        }
        ane_network_destroy(network);
    }
}

static void a_batch_agrees_with_single_points(void **state) {
    (void)state;
    double x[2 * POINTS], values[POINTS][2], gradients[2][POINTS][4], hessians[2][POINTS][8];
    scatter(x);
    for (size_t kind = 0; kind < RICH_NETWORKS; kind++) {
        ane_network *network = rich_network(kind);
        assert_ok(
            ane_network_evaluate_hessian(network, POINTS, x, *values, **gradients, **hessians));
        assert_ok(ane_network_evaluate_gradient(network, POINTS, x, NULL, *gradients[1]));
        assert_ok(ane_network_evaluate_hessian(network, POINTS, x, NULL, NULL, *hessians[1]));
        assert_memory_equal(gradients[0], gradients[1], sizeof *gradients);
        assert_memory_equal(hessians[0], hessians[1], sizeof *hessians);
        for (size_t i = 0; i < POINTS; i++) {
            const jet alone = jet_at(network, x[2 * i], x[2 * i + 1]);
            assert_all_near(2, values[i], alone.values, 1e-12);
            assert_all_near(4, gradients[0][i], alone.gradients, 1e-11);
            assert_all_near(8, hessians[0][i], alone.hessians, 1e-10);
        }
        ane_network_destroy(network);
    }
}

/* log u = 1.5 max(0, log x + 800) - 1200, which is u = x^1.5. */
static void logarithms_give_a_power_law(void **state) {
    (void)state;
    ane_network *network = NULL;
    assert_ok(ane_network_create(1, 1, (size_t[]){1}, 1, 1, &network));
    ane_network_set_scales(network, (ane_scale[]){ANE_SCALE_LOG}, (ane_scale[]){ANE_SCALE_LOG});
    assert_ok(ane_network_set_layer(network, 0, (double[]){1}, (double[]){800}));
    assert_ok(ane_network_set_layer(network, 1, (double[]){1.5}, (double[]){-1200}));
    double u[3];
    assert_ok(ane_network_evaluate_hessian(network, 1, (double[]){4}, u, u + 1, u + 2));
    assert_all_near(3, u, (double[]){8, 3, 0.375}, 1e-12);
    assert_ok(ane_network_evaluate(network, 1, (double[]){1e-300}, u));
    assert_true(u[0] == DBL_MIN);
    assert_status(ane_network_evaluate(network, 1, (double[]){1e300}, u), ANE_ERR_NONFINITE,
                  "value overflows");
    assert_int_equal(ane_network_input_scale(network, 0), ANE_SCALE_LOG);
    assert_int_equal(ane_network_output_scale(network, 0), ANE_SCALE_LOG);
    assert_int_equal(ane_network_output_scale(network, SIZE_MAX), ANE_SCALE_LINEAR);
    assert_int_equal(ane_network_input_scale(NULL, 0), ANE_SCALE_LINEAR);
    ane_network_destroy(network);
}

/* Alone, and late in a batch. */
static void assert_point_refused(const ane_network *network, double a, double b,
                                 const char *words) {
    double x[2 * POINTS], out[4 * POINTS];
    scatter(x);
    x[140] = a;
    x[141] = b;
    assert_invalid(ane_network_evaluate(network, 1, x + 140, out), words);
    assert_invalid(ane_network_evaluate_gradient(network, POINTS, x, NULL, out), words);
    assert_non_null(strstr(ane_last_error(), "point 70 of x"));
}

static void outside_the_range_the_user_chooses(void **state) {
    (void)state;
    ane_network *network = logarithmic_network();
    jet edge = jet_at(network, rich_lower[0], 1);
    assert_true(edge.gradients[1][0] != 0);
    for (size_t o = 0; o < 2; o++) {
        edge.gradients[o][0] = 0;
        edge.hessians[o][0][0] = edge.hessians[o][0][1] = edge.hessians[o][1][0] = 0;
    }
    assert_same_jet(jet_at(network, 0.001, 1), edge);
    assert_same_jet(jet_at(network, -5, 1), edge);
    assert_point_refused(network, INFINITY, 1, "is not finite");

    assert_ok(ane_network_set_outside(network, ANE_OUTSIDE_ERROR));
    assert_true(jet_at(network, rich_lower[0], 1).values[0] == edge.values[0]);
    assert_point_refused(network, 1, nextafter(2, 3), "1 is 2.0000000000000004, not from -1 to 2");

    assert_ok(ane_network_set_outside(network, ANE_OUTSIDE_EXTRAPOLATE));
    assert_true(jet_at(network, 0.001, 1).values[0] != edge.values[0]);
    assert_point_refused(network, 0, 1, "not positive along axis 0");
    assert_point_refused(network, -5, 1, "not positive along axis 0");
    ane_network_destroy(network);
}

static void ranges_are_checked(void **state) {
    (void)state;
    ane_network *network = mixed_network();
    double lower[2], upper[2];
    assert_ok(ane_network_range(network, lower, upper));
    assert_true(lower[1] == -INFINITY && upper[0] == INFINITY);
    assert_int_equal(ane_network_outside(network), ANE_OUTSIDE_EXTRAPOLATE);
    assert_refusal(ane_network_set_outside(network, ANE_OUTSIDE_CLAMP), ANE_ERR_UNSUPPORTED,
                   "range is not known");
    ane_network_destroy(network);

    network = logarithmic_network();
    assert_invalid(ane_network_set_outside(network, (ane_outside)3), "outside is 3");
    assert_invalid(ane_network_set_outside(NULL, ANE_OUTSIDE_CLAMP), "network is NULL");
    assert_invalid(ane_network_range(NULL, lower, upper), "network is NULL");
    assert_invalid(ane_network_set_range(NULL, lower, upper), "network is NULL");
    assert_invalid(ane_network_set_range(network, lower, NULL), "upper is NULL");
    assert_invalid(ane_network_set_range(network, rich_upper, rich_lower), "axis 0, from 10 to");
    assert_invalid(ane_network_set_range(network, (double[]){1, NAN}, upper), "axis 1");
    assert_invalid(ane_network_set_range(network, upper, upper), "is empty");
    assert_invalid(ane_network_set_range(network, lower, (double[]){0, 1}), "logarithmic");
    assert_ok(ane_network_range(network, lower, NULL));
    assert_ok(ane_network_range(network, NULL, upper));
    assert_memory_equal(lower, rich_lower, sizeof lower);
    assert_memory_equal(upper, rich_upper, sizeof upper);
    ane_network_destroy(network);
}

static void each_piece_serves_its_own_interval(void **state) {
    (void)state;
    ane_network *whole = pieced_network();
    size_t dof = 0;
    assert_int_equal(ane_network_piece_count(whole), 4);
    assert_int_equal(ane_network_piece_axis(whole), 1);
    assert_null(ane_network_piece(whole, 4));
    for (size_t p = 0; p < 4; p++) {
        ane_network *slab = slab_network(p);
        const double ends[] = {rich_joints[p], p < 3 ? nextafter(rich_joints[p + 1], -9) : 2};
        for (size_t side = 0; side < 2; side++) {
            assert_same_jet(jet_at(whole, 3, ends[side]), jet_at(slab, 3, ends[side]));
        }
        assert_ok(ane_network_set_outside(slab, ANE_OUTSIDE_ERROR));
        assert_true(save_alike(ane_network_piece(whole, p), slab));
        assert_ptr_equal(ane_network_piece(slab, 0), slab);
        dof += ane_network_dof(slab);
        ane_network_destroy(slab);
    }
    assert_int_equal(ane_network_dof(whole), dof);
    assert_point_refused(whole, 1, 2.5, "not from -1 to 2");
    assert_point_refused(whole, 1, NAN, "is not finite");

    assert_invalid(ane_network_set_range(whole, rich_lower, (double[]){9, 1.75}), "leaves out");
    assert_ok(ane_network_set_range(whole, (double[]){1, -2}, (double[]){9, 1.875}));
    assert_ok(ane_network_set_outside(whole, ANE_OUTSIDE_CLAMP));
    assert_true(jet_at(whole, 20, 5).values[0] == jet_at(whole, 9, 1.875).values[0]);
    assert_true(jet_at(whole, 0, -5).values[0] == jet_at(whole, 1, -2).values[0]);
    assert_true(jet_at(whole, 1, -2).gradients[0][1] != 0);
    ane_network_destroy(whole);
}

static void a_piece_must_fit(void **state) {
    (void)state;
    ane_network *whole = slab_network(0);
    ane_network *others[] = {slab_network(1), slab_network(2), mixed_network(), pieced_network()};
    assert_status(ane_network_append(&whole, 1, others[1]), ANE_ERR_ARGUMENT, "cannot follow one");
    assert_status(ane_network_append(&whole, 1, others[2]), ANE_ERR_ARGUMENT, "differ in their");
    assert_status(ane_network_append(&whole, 1, others[3]), ANE_ERR_UNSUPPORTED, "4 pieces");
    assert_ok(ane_network_append(&whole, 1, others[0]));
    assert_status(ane_network_append(&whole, 0, others[1]), ANE_ERR_ARGUMENT, "along axis 0");
    others[1]->upper[0] = 7;
    assert_status(ane_network_append(&whole, 1, others[1]), ANE_ERR_ARGUMENT, "range of axis 0");
    assert_int_equal(ane_network_piece_count(whole), 2);
    for (size_t i = 0; i < 4; i++) {
        ane_network_destroy(others[i]);
    }
    ane_network_destroy(whole);
}

static void copies_and_edits_keep_everything(void **state) {
    (void)state;
    for (size_t kind = 0; kind < RICH_NETWORKS; kind++) {
        ane_network *network = rich_network(kind);
        ane_network *copy = NULL;
        assert_ok(ane_network_copy(network, &copy));
        if (ane_network_piece_count(copy) == 1) {
            assert_ok(ane_network_widen(copy, 0, 1, (double[]){1, 2, 3}));
            assert_ok(ane_network_remove(copy, 0, ane_network_width(network, 0)));
        }
        assert_true(save_alike(copy, network));
        ane_network_destroy(network);
        ane_network_destroy(copy);
    }
}

static void constants_are_in_the_users_units(void **state) {
    (void)state;
    ane_network *network = logarithmic_network();
    ane_network *whole = pieced_network();
    assert_int_equal(ane_network_constant_count(network), 2);
    assert_true(ane_network_constant(network, 0) == 7.5e8);
    assert_true(ane_network_constant(network, 1) == -0x1p-46);
    assert_true(isnan(ane_network_constant(network, 2)) && isnan(ane_network_constant(NULL, 0)));
    assert_true(ane_network_constant(whole, 0) == 3);
    ane_network_destroy(network);
    ane_network_destroy(whole);
}

static int zeros(size_t count, size_t dim, const double *x, double *out, void *user) {
    (void)dim, (void)x, (void)user;
    ane_fill(count, out, 0);
    return 0;
}

static void calls_for_plain_networks_say_so(void **state) {
    (void)state;
    static const char *const words[] = {"does not extrapolate", "logarithmic", "2 pieces"};
    ane_mesh *mesh = NULL;
    ane_loss *loss = NULL;
    ane_driver *driver = NULL;
    ane_partition *partition = NULL;
    assert_ok(ane_mesh_create_box(1, (double[]){1}, (double[]){3}, NULL, &mesh));
    assert_ok(ane_loss_create_function(mesh, zeros, NULL, &loss));
    assert_ok(ane_driver_create(loss, &driver));
    ane_network *network = random_network((size_t[]){1, 2, 1, 0}, 1, 1);
    assert_ok(ane_network_set_range(network, (double[]){1}, (double[]){2}));
    assert_ok(ane_driver_set_start_network(driver, network));
    for (size_t step = 0; step < 3; step++) {
        if (step == 0) {
            assert_ok(ane_network_set_outside(network, ANE_OUTSIDE_CLAMP));
        } else if (step == 1) {
            ane_network_set_scales(network, NULL, (ane_scale[]){ANE_SCALE_LOG});
        } else {
            ane_network *next = NULL;
            assert_ok(ane_network_copy(network, &next));
            assert_ok(ane_network_set_range(next, (double[]){2}, (double[]){3}));
            assert_ok(ane_network_append(&network, 0, next));
            ane_network_destroy(next);
        }
        assert_refusal(ane_partition_create(network, mesh, &partition), ANE_ERR_UNSUPPORTED,
                       words[step]);
        assert_refusal(ane_driver_set_start_network(driver, network), ANE_ERR_UNSUPPORTED,
                       words[step]);
    }
    double w[2] = {0};
    assert_refusal(ane_network_get_layer(network, 0, w, w), ANE_ERR_UNSUPPORTED, "2 pieces");
    assert_refusal(ane_network_set_layer(network, 0, w, w), ANE_ERR_UNSUPPORTED, "2 pieces");
    assert_refusal(ane_network_set_activation(network, 0, ANE_ACTIVATION_TANH), ANE_ERR_UNSUPPORTED,
                   "ane_network_piece");

    /* The start network's range, which ends at 2, is not that of the result. */
    assert_true(ane_driver_run(driver) >= ANE_OK);
    assert_ok(ane_network_range(ane_driver_network(driver), NULL, w));
    assert_true(w[0] >= 3);
    ane_network_destroy(network);
    ane_driver_destroy(driver);
    ane_loss_destroy(loss);
    ane_mesh_destroy(mesh);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(derivatives_are_those_of_the_values),
        cmocka_unit_test(a_batch_agrees_with_single_points),
        cmocka_unit_test(logarithms_give_a_power_law),
        cmocka_unit_test(outside_the_range_the_user_chooses),
        cmocka_unit_test(ranges_are_checked),
        cmocka_unit_test(each_piece_serves_its_own_interval),
        cmocka_unit_test(a_piece_must_fit),
        cmocka_unit_test(copies_and_edits_keep_everything),
        cmocka_unit_test(constants_are_in_the_users_units),
        cmocka_unit_test(calls_for_plain_networks_say_so),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
