/* The default strategy on scattered values. */
#include "solving.h"
#include "support/random.h"

enum { MOST_SAMPLES = 5000, MOST_DIM = 16 };

typedef struct {
    size_t dim, count;
    double x[MOST_SAMPLES * MOST_DIM], values[MOST_SAMPLES], weights[MOST_SAMPLES];
} table;

static table data;
static table unseen;

static double wave(const double *x) { return sin(3 * x[0]) + 0.5 * x[0]; }
static double dunes(const double *x) { return 2 * sin(2 * x[0]) * cos(2 * x[1]); }
static double ripples(const double *x) { return sin(5 * x[0]) * cos(5 * x[1]); }

static double ridges(const double *x) {
    double sum = 0;
    for (size_t k = 0; k < 16; k++) {
        sum += x[k];
    }
    return tanh(sum / 2) + fabs(x[3] - x[15]);
}

/* Uniform on (-1, 1)^dim, with normal noise of this size and weights of 1. */
static void fill(table *t, size_t dim, size_t count, scalar_fn exact, double noise) {
    ane_random random = ane_random_seeded(count + (t == &unseen));
    t->dim = dim;
    t->count = count;
    for (size_t i = 0; i < count; i++) {
        for (size_t k = 0; k < dim; k++) {
            t->x[i * dim + k] = 2 * ane_random_uniform(&random) - 1;
        }
        t->values[i] = exact(t->x + i * dim) + noise * ane_random_normal(&random);
        t->weights[i] = 1;
    }
}

/* Makes the data, and clean values elsewhere to judge by. */
static void prepare(size_t dim, size_t count, scalar_fn exact, double noise) {
    fill(&data, dim, count, exact, noise);
    fill(&unseen, dim, MOST_SAMPLES, exact, 0);
}

static ane_loss *loss_of(const table *t) {
    ane_loss *loss = NULL;
    assert_ok(ane_loss_create_samples(t->dim, t->count, t->x, t->values, t->weights, &loss));
    return loss;
}

static double unseen_error(const ane_driver *driver) {
    ane_loss *loss = loss_of(&unseen);
    double error = NAN;
    assert_ok(ane_loss_estimator(loss, ane_driver_network(driver), &error));
    ane_loss_destroy(loss);
    return error;
}

static void check_fits(ane_loss *loss, double tolerance) {
    ane_driver *driver = driver_of(loss, tolerance);
    assert_ok(ane_driver_run(driver));
    check_promise(driver, unseen_error(driver));
    ane_driver_destroy(driver);
}

/* Runs until nothing helps, with a tolerance that the data do not allow. */
static ane_driver *exhausted(double tolerance) {
    ane_driver *driver = driver_of(loss_of(&data), tolerance);
    assert_ok(ane_driver_set_max_rounds(driver, 500));
    assert_status(ane_driver_run(driver), ANE_NOT_CONVERGED, "stalled");
    return driver;
}

static void fifty_samples_are_fitted(void **state) {
    (void)state;
    prepare(1, 50, wave, 0);
    ane_driver *driver = driver_of(loss_of(&data), 0.1);
    assert_ok(ane_driver_run(driver));
    assert_between(unseen_error(driver), 0, 0.125);
    ane_driver_destroy(driver);
}

/* The wave's root mean square is 0.95. */
static void fifty_noisy_samples_stop_growth(void **state) {
    (void)state;
    prepare(1, 50, wave, 0.1);
    ane_driver *driver = exhausted(0.01);
    assert_in_range(dof_of(driver), 3, 25);
    assert_between(unseen_error(driver), 0, 0.2);
    ane_driver_destroy(driver);
}

/* The dunes' root mean square is 0.98, so the noise is 5%. */
static void noise_is_averaged_out_and_counts_in_the_estimate(void **state) {
    (void)state;
    prepare(2, 5000, dunes, 0.049);
    ane_driver *driver = driver_of(loss_of(&data), 0.01);
    assert_ok(ane_driver_set_max_rounds(driver, 20));
    assert_int_equal(ane_driver_run(driver), ANE_NOT_CONVERGED);
    assert_between(unseen_error(driver), 0, 0.025);
    assert_between(ane_driver_error_estimate(driver), 0.045, 0.06);
    ane_driver_destroy(driver);
}

/* Half of the values are 10 too high, with a weight that shifts the mean by 0.001. */
static void weights_decide_between_values(void **state) {
    (void)state;
    prepare(1, 2000, wave, 0);
    for (size_t i = 0; i < data.count; i += 2) {
        data.values[i] += 10;
        data.weights[i] = 1e-4;
    }
    ane_driver *driver = driver_of(loss_of(&data), 0.13);
    assert_ok(ane_driver_run(driver));
    assert_near(ane_driver_error_estimate(driver), hypot(0.105, unseen_error(driver)), 0.02);
    ane_driver_destroy(driver);
}

static void repeat_samples(size_t distinct) {
    for (size_t i = distinct; i < data.count; i++) {
        memcpy(data.x + i * data.dim, data.x + i % distinct * data.dim, data.dim * sizeof(double));
        data.values[i] = data.values[i % distinct];
    }
}

static void duplicates_are_fitted(void **state) {
    (void)state;
    prepare(2, 3000, dunes, 0);
    repeat_samples(1000);
    check_fits(loss_of(&data), 0.08);
}

/* 60 points cannot resolve the ripples, though a network can pass through them all. */
static void a_copy_of_a_training_sample_is_not_taken_for_an_unseen_one(void **state) {
    (void)state;
    prepare(2, 600, ripples, 0);
    repeat_samples(60);
    ane_driver *driver = driver_of(loss_of(&data), 0.05);
    assert_ok(ane_driver_set_max_rounds(driver, 20));
    const ane_status status = ane_driver_run(driver);
    assert_between(ane_driver_error_estimate(driver) / unseen_error(driver), 0.3, 3);
    assert_int_equal(status, ANE_NOT_CONVERGED);
    ane_driver_destroy(driver);
}

static void a_constant_coordinate_does_no_harm(void **state) {
    (void)state;
    prepare(3, 2000, dunes, 0);
    for (size_t i = 0; i < MOST_SAMPLES; i++) {
        data.x[3 * i + 2] = unseen.x[3 * i + 2] = 1e9;
    }
    check_fits(loss_of(&data), 0.08);
}

static void sixteen_dimensions_are_fitted(void **state) {
    (void)state;
    prepare(16, 4000, ridges, 0);
    ane_driver *driver = driver_of(loss_of(&data), 0.05);
    assert_ok(ane_driver_set_max_dof(driver, 500));
    assert_ok(ane_driver_run(driver));
    check_promise(driver, unseen_error(driver));
    ane_driver_destroy(driver);
}

/* The value at a point of the data, and NaN anywhere else. */
static int look_up(size_t count, size_t dim, const double *x, double *out, void *user) {
    const table *t = user;
    for (size_t i = 0; i < count; i++) {
        for (size_t j = 0; j < t->count; j++) {
            out[i] = x[i * dim] == t->x[j * dim] ? t->values[j] : out[i];
        }
    }
    return 0;
}

static void a_quadrature_without_a_domain_is_all_that_is_asked_about(void **state) {
    (void)state;
    prepare(2, 1500, dunes, 0);
    ane_mesh *mesh = NULL;
    ane_loss *loss = NULL;
    assert_ok(ane_mesh_create_quadrature(2, data.count, data.x, data.weights, NULL, &mesh));
    assert_ok(ane_loss_create_function(mesh, look_up, &data, &loss));
    ane_mesh_destroy(mesh);
    check_fits(loss, 0.08);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fifty_samples_are_fitted),
        cmocka_unit_test(fifty_noisy_samples_stop_growth),
        cmocka_unit_test(noise_is_averaged_out_and_counts_in_the_estimate),
        cmocka_unit_test(weights_decide_between_values),
        cmocka_unit_test(duplicates_are_fitted),
        cmocka_unit_test(a_copy_of_a_training_sample_is_not_taken_for_an_unseen_one),
        cmocka_unit_test(a_constant_coordinate_does_no_harm),
        cmocka_unit_test(sixteen_dimensions_are_fitted),
        cmocka_unit_test(a_quadrature_without_a_domain_is_all_that_is_asked_about),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
