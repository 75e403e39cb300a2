/* The estimator and indicators of the built-in losses, against values worked out by hand. */
#include "by_hand.h"

#include <stdbool.h>

static const double midpoints[] = {0.5, 1.5, 2.5, 3.5};

static int multiple_of_x(size_t count, size_t dim, const double *x, double *out, void *factor) {
    for (size_t i = 0; i < count; i++) {
        out[i] = *(const double *)factor * x[i * dim];
    }
    return 0;
}

/* Checks the squared indicators of v = size * max(0, x - 2) on (0, 4), and destroys the loss. With
 * f = size * x, the residuals at the midpoints are size times 0.5, 1.5, 2 and 2. */
static void check_halves(ane_loss *loss, double size, double left, double right) {
    ane_mesh *mesh = interval(0, 4, 0);
    ane_network *network = ramp(1, 0, size, 2, 9);
    assert_near(square_at(loss, network, mesh, (double[]){1}), left, 1e-14);
    assert_near(square_at(loss, network, mesh, (double[]){3}), right, 1e-14);
    assert_near(estimator_of(loss, network), sqrt(left + right), 1e-14);
    ane_mesh_destroy(mesh);
    ane_loss_destroy(loss);
}

/* Destroys the mesh. */
static ane_loss *function_loss(ane_mesh *mesh, double *factor) {
    ane_loss *loss = NULL;
    assert_ok(ane_loss_create_function(mesh, multiple_of_x, factor, &loss));
    ane_mesh_destroy(mesh);
    return loss;
}

/* The squares of the midpoints sum to 21. */
static void a_function_is_measured_at_the_midpoints_whatever_its_size(void **state) {
    (void)state;
    double sizes[] = {1, -1e-200, 1e200};
    for (size_t i = 0; i < 3; i++) {
        check_halves(function_loss(interval(0, 4, 4), &sizes[i]), sizes[i], 2.5 / 21, 8.0 / 21);
    }
}

/* v is 0.5 and 1.5 at two of four points. */
static void against_zero_the_estimator_is_absolute(void **state) {
    (void)state;
    double zero = 0;
    check_halves(function_loss(interval(0, 4, 4), &zero), 1, 0, 2.5 / 4);
}

/* With the weights 8, 4, 1 and 3, the squares of the midpoints sum to 54. */
static void weights_count_alike_for_a_quadrature_and_for_samples(void **state) {
    (void)state;
    const double weights[] = {8, 4, 1, 3};
    double one = 1;
    ane_mesh *mesh = NULL;
    assert_ok(ane_mesh_create_quadrature(1, 4, midpoints, weights, NULL, &mesh));
    check_halves(function_loss(mesh, &one), 1, 11.0 / 54, 16.0 / 54);
    ane_loss *loss = NULL;
    assert_ok(ane_loss_create_samples(1, 4, midpoints, midpoints, weights, &loss));
    check_halves(loss, 1, 11.0 / 54, 16.0 / 54);
}

static void a_sample_counts_as_often_as_it_is_given_and_not_without_weight(void **state) {
    (void)state;
    ane_loss *loss = NULL;
    const double repeated[] = {3.5, 0.5, 3.5};
    assert_ok(ane_loss_create_samples(1, 3, repeated, repeated, NULL, &loss));
    check_halves(loss, 1, 0.25 / 24.75, 8 / 24.75);
    assert_ok(ane_loss_create_samples(1, 3, (double[]){1, 0.5, 3.5}, (double[]){1e300, 0.5, 3.5},
                                      (double[]){0, 1, 2}, &loss));
    check_halves(loss, 1, 0.25 / 24.75, 8 / 24.75);
}

static void points_outside_a_partition_are_left_out(void **state) {
    (void)state;
    double one = 1;
    ane_loss *loss = function_loss(interval(0, 4, 4), &one);
    ane_mesh *part = interval(1, 3, 0);
    ane_network *network = ramp(1, 0, 1, 2, 9);
    assert_near(square_at(loss, network, part, (double[]){1.5}), 2.25 / 21, 1e-14);
    assert_near(square_at(loss, network, part, (double[]){2.5}), 4.0 / 21, 1e-14);
    ane_network_destroy(network);
    ane_mesh_destroy(part);
    ane_loss_destroy(loss);
}

/* beta = (speed - turn * y, turn * x), and g = level + x, which is NaN off the inflow boundary. */
typedef struct {
    double speed, turn, level;
    bool (*inflow)(const double *x);
} flow;

static int flow_beta(size_t count, size_t dim, const double *x, double *out, void *user) {
    const flow *f = user;
    for (size_t i = 0; i < count * dim; i += dim) {
        out[i] = f->speed - f->turn * x[i + 1];
        out[i + 1] = f->turn * x[i];
    }
    return 0;
}

static int flow_g(size_t count, size_t dim, const double *x, double *out, void *user) {
    const flow *f = user;
    for (size_t i = 0; i < count; i++) {
        out[i] = f->inflow(x + i * dim) ? f->level + x[i * dim] : NAN;
    }
    return 0;
}

static ane_loss *flow_loss(const ane_mesh *mesh, flow *f) {
    ane_loss *loss = NULL;
    assert_ok(ane_loss_create_advection(mesh, flow_beta, NULL, NULL, flow_g, f, &loss));
    return loss;
}

static ane_mesh *rectangle(double left, size_t cells) {
    ane_mesh *mesh = NULL;
    assert_ok(ane_mesh_create_box(2, (double[]){left, 0}, (double[]){1, 1},
                                  (size_t[]){cells, cells}, &mesh));
    return mesh;
}

static bool left_side(const double *x) { return x[0] == 0; }

/* With beta = (2, 0) and v = 1 + max(0, x - 1/2), differences over two of ten cells are 1/4, 3/4,
 * 1, 1 and 1, so the interior gives 4 * 3.625 / 10. The inflow gives 2 (1 - 3)^2, or 2 without g.
 */
static void advection_charges_the_inflow_to_the_cell_that_touches_it(void **state) {
    (void)state;
    flow f = {2, 0, 3, left_side};
    ane_mesh *mesh = rectangle(0, 10);
    ane_loss *loss = flow_loss(mesh, &f);
    ane_network *network = ramp(2, 1, 1, 0.5, 9);
    assert_near(square_at(loss, network, mesh, (double[]){0.2, 0.5}), 8 / 3.45, 1e-9);
    assert_near(square_at(loss, network, mesh, (double[]){0.8, 0.5}), 1.45 / 3.45, 1e-9);
    assert_near(estimator_of(loss, network), sqrt(9.45 / 3.45), 1e-9);
    ane_loss_destroy(loss);
    ane_mesh_destroy(mesh);
}

/* For v = 1 and g = 1 + x, the squared estimator is the mean of x^2 over the inflowing flux. */
static void check_inflow(ane_mesh *mesh, flow f, double mean_square) {
    ane_loss *loss = flow_loss(mesh, &f);
    assert_near(estimator_of(loss, ramp(2, 1, 0, 0, 0)), sqrt(mean_square), 1e-3);
    ane_loss_destroy(loss);
    ane_mesh_destroy(mesh);
}

static bool against_rotation(const double *x) {
    return x[0] == 1 || (x[1] == 0 && x[0] > 0) || (x[1] == 1 && x[0] < 0);
}

/* Each of the three parts lets in a flux of 1/2, with the means 1, 1/2 and 1/2. */
static void the_inflow_may_be_parts_of_sides(void **state) {
    (void)state;
    check_inflow(rectangle(-1, 60), (flow){0, 1, 1, against_rotation}, 2.0 / 3);
}

static bool left_or_behind_the_hole(const double *x) {
    return x[0] == 0 || (x[0] == 2 && x[1] >= 1 && x[1] <= 2);
}

/* A flux of 3 enters at x = 0, and one of 1 at x = 2. */
static void the_far_side_of_a_hole_is_inflow(void **state) {
    (void)state;
    const double rings[] = {0, 0, 5, 0, 5, 3, 0, 3, 1, 1, 2, 1, 2, 2, 1, 2};
    ane_mesh *mesh = NULL;
    assert_ok(ane_mesh_create_polygon(2, (size_t[]){4, 4}, rings, &mesh));
    check_inflow(mesh, (flow){1, 0, 1, left_or_behind_the_hole}, 1);
}

/* A step of 1 makes two differences of 1 / 0.2 in each row of ten cells, wherever it lies. The
 * interior gives 5, and the inflow 1 without g. */
static void a_step_between_the_points_is_seen(void **state) {
    (void)state;
    flow f = {1, 0, 1, left_side};
    ane_mesh *mesh = rectangle(0, 10);
    ane_loss *loss = flow_loss(mesh, &f);
    for (size_t i = 0; i < 20; i++) {
        const double at = 0.203 + 0.03 * (double)i;
        assert_near(estimator_of(loss, ramp(2, 1, 1e6, at, at + 1e-6)), sqrt(5.0 / 6), 1e-6);
    }
    ane_loss_destroy(loss);
    ane_mesh_destroy(mesh);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_function_is_measured_at_the_midpoints_whatever_its_size),
        cmocka_unit_test(against_zero_the_estimator_is_absolute),
        cmocka_unit_test(weights_count_alike_for_a_quadrature_and_for_samples),
        cmocka_unit_test(a_sample_counts_as_often_as_it_is_given_and_not_without_weight),
        cmocka_unit_test(points_outside_a_partition_are_left_out),
        cmocka_unit_test(advection_charges_the_inflow_to_the_cell_that_touches_it),
        cmocka_unit_test(the_inflow_may_be_parts_of_sides),
        cmocka_unit_test(the_far_side_of_a_hole_is_inflow),
        cmocka_unit_test(a_step_between_the_points_is_seen),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
