/* Whatever fails in a march, the call says so, nothing leaks, and the march can go on. */
#include "faults.h"

/* Going on to the end costs many rounds, so one child in so many does it. */
enum { RESUMING = 211 };

static int logistic(const ane_batch *batch, double *out, void *user) {
    (void)user;
    for (size_t i = 0; i < batch->count; i++) {
        out[i] = batch->grad_u[i] - batch->u[i] * (1 - batch->u[i]);
    }
    return strikes(CALLBACK);
}

static int initial_value(const ane_batch *batch, double *out, void *user) {
    (void)user;
    for (size_t i = 0; i < batch->count; i++) {
        out[i] = batch->u[i] - 0.01;
    }
    return strikes(CALLBACK);
}

static ane_driver *make_driver(void) {
    ane_mesh *mesh = NULL;
    ane_loss *loss = NULL;
    ane_driver *driver = NULL;
    assert_ok(ane_mesh_create_box(1, (double[]){0}, (double[]){20}, NULL, &mesh));
    assert_ok(ane_loss_create_custom(mesh, 1, &loss));
    assert_ok(ane_loss_set_time_axis(loss, 0));
    assert_ok(ane_loss_add_interior(loss, 1, logistic, NULL));
    assert_ok(ane_loss_add_boundary(loss, NULL, 1, initial_value, NULL));
    assert_ok(ane_driver_create(loss, &driver));
    assert_ok(ane_driver_set_activation(driver, ANE_ACTIVATION_TANH));
    assert_ok(ane_driver_set_start_widths(driver, 1, (size_t[]){3}));
    assert_ok(ane_driver_set_time_limit(driver, (double)long_time));
    ane_loss_destroy(loss);
    ane_mesh_destroy(mesh);
    return driver;
}

static void check_result(const ane_driver *driver) {
    const double t = ane_driver_time_reached(driver);
    double value = NAN;
    if (t > 0) {
        assert_ok(ane_network_evaluate(ane_driver_network(driver), 1, &t, &value));
        assert_near(value * (1 + 99 * exp(-t)), 1, 0.05);
    }
}

/* The faults fall in the first slab that has a joint, from its opening to its acceptance. */
static void play(fault kind, ane_status expected) {
    const size_t blocks = faults.blocks;
    ane_driver *driver = make_driver();
    while (ane_driver_time_reached(driver) == 0) {
        assert_int_equal(ane_driver_step(driver), ANE_IN_PROGRESS);
    }
    const double joint = ane_driver_time_reached(driver);
    ane_status status = ANE_IN_PROGRESS;
    arm(kind, 0);
    while (status == ANE_IN_PROGRESS && ane_driver_time_reached(driver) == joint) {
        status = ane_driver_step(driver);
    }
    /* A leap of the clock just before or after a step does not interrupt it. */
    if (faults.struck && !(kind == DEADLINE && status == ANE_IN_PROGRESS)) {
        assert_int_equal(status, expected);
        assert_true(ane_driver_time_reached(driver) >= joint);
        if (faults.tried % RESUMING == 0) {
            assert_ok(ane_driver_run(driver));
        }
    }
    check_result(driver);
    ane_driver_destroy(driver);
    assert_int_equal(faults.blocks, blocks);
    disarm();
}

static void a_march_survives_each_allocation(void **state) {
    (void)state;
    play(ALLOCATION, ANE_ERR_MEMORY);
}

static void a_march_survives_each_callback_call(void **state) {
    (void)state;
    play(CALLBACK, ANE_ERR_CALLBACK);
}

static void a_march_survives_each_deadline(void **state) {
    (void)state;
    play(DEADLINE, ANE_NOT_CONVERGED);
}

static void an_extrusion_survives_each_allocation(void **state) {
    (void)state;
    const size_t blocks = faults.blocks;
    ane_mesh *base = NULL;
    ane_mesh *mesh = NULL;
    assert_ok(ane_mesh_create_polygon(1, (size_t[]){3}, (double[]){0, 0, 1, 0, 0, 1}, &base));
    arm(ALLOCATION, 0);
    const ane_status status = ane_mesh_create_extruded(base, 0, 1, &mesh);
    assert_int_equal(status, faults.struck ? ANE_ERR_MEMORY : ANE_OK);
    ane_mesh_destroy(base);
    ane_mesh_destroy(mesh);
    assert_int_equal(faults.blocks, blocks);
    disarm();
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_march_survives_each_allocation),
                                       cmocka_unit_test(a_march_survives_each_callback_call),
                                       cmocka_unit_test(a_march_survives_each_deadline),
                                       cmocka_unit_test(an_extrusion_survives_each_allocation)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
