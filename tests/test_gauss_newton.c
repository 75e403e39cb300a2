/* Levenberg-Marquardt, on data that come from a known network. */
#include "compare_networks.h"
#include "optimizer.h"

typedef struct {
    ane_network *teacher, *network;
    ane_system *system;
    ane_watch watch;
} lesson;

/* The data barely determine a neuron that breaks beside another, or near the boundary, or that has
 * little weight, so the teacher has none of these. */
static ane_network *teacher_of(const size_t *sizes, unsigned power) {
    ane_network *teacher = random_network(sizes, power, 7);
    for (size_t j = 0; j < sizes[1]; j++) {
        double *row = ane_network_row(teacher, 0, j);
        for (size_t k = 0; k < sizes[0]; k++) {
            row[k] = cos(3 * (double)(j * (2 * k + 1)) / (double)sizes[1] - (double)k);
        }
        row[sizes[0]] = 0.3 - 0.2 * (double)j;
    }
    for (size_t l = 1; l <= teacher->shape.depth; l++) {
        for (size_t j = 0; j < sizes[l + 1]; j++) {
            double *row = ane_network_row(teacher, l, j);
            for (size_t i = 0; i < sizes[l]; i++) {
                row[i] = (0.5 + fabs(row[i])) * ((i >> j % 2) % 2 ? -1 : 1);
            }
            row[sizes[l]] = 0.1;
        }
    }
    return teacher;
}

/* The student is the teacher with noise of this size on every parameter. */
static lesson lesson_make(const size_t *sizes, unsigned power, double noise) {
    lesson l = {teacher_of(sizes, power), .watch.deadline = INFINITY};
    l.network = copy_of(l.teacher);
    l.system = system_fitting(l.teacher, 1000);
    ane_random random = ane_random_seeded(3);
    for (size_t i = 0; i < ane_shape_parameters(&l.network->shape); i++) {
        l.network->theta[i] += noise * ane_random_normal(&random);
    }
    return l;
}

static void lesson_free(lesson *l) {
    ane_system_destroy(l->system);
    ane_network_destroy(l->teacher);
    ane_network_destroy(l->network);
}

static double train(lesson *l, ane_training training) {
    double loss = NAN;
    l->watch.iterations = 0;
    assert_ok(
        ane_gauss_newton(l->system, &training, (ane_runtime){1, &l->watch}, l->network, &loss));
    return loss;
}

static double loss_of(lesson *l) { return train(l, (ane_training){0}); }

static void a_teacher_is_recovered_to_rounding(void **state) {
    (void)state;
    static const size_t sizes[][5] = {{1, 2, 1}, {2, 4, 1}, {3, 4, 2, 1}};
    for (unsigned i = 0; i < 9; i++) {
        lesson l = lesson_make(sizes[i / 3], 1 + i % 3, 0.02);
        assert_between(gap_between(l.network, l.teacher), 1e-3, 1);
        assert_between(train(&l, (ane_training){200, .goal = 1e-22}), 0, 1e-22);
        assert_between(gap_between(l.network, l.teacher), 0, 1e-8);
        lesson_free(&l);
    }
}

/* Some steps go uphill, so the last iterate is not always the best. */
static void more_iterations_never_give_a_worse_network(void **state) {
    (void)state;
    double last = INFINITY;
    size_t setbacks = 0;
    for (size_t iterations = 0; iterations < 40; iterations++) {
        lesson l = lesson_make((size_t[]){2, 8, 4, 1, 0}, 1, 0.7);
        const double loss = train(&l, (ane_training){.max_iterations = iterations});
        assert_int_equal(l.watch.iterations, iterations);
        assert_true(loss == loss_of(&l));
        assert_between(loss, 0, last);
        setbacks += loss == last;
        last = loss;
        lesson_free(&l);
    }
    assert_in_range(setbacks, 1, 30);
}

static void dead_silent_and_equal_neurons_do_no_harm(void **state) {
    (void)state;
    lesson l = lesson_make((size_t[]){2, 4, 1, 0}, 1, 0.02);
    double rows[] = {0, 0, 0, 1, 1, -5, 0.5, -1, 0.1, 0, 0, 0};
    memcpy(rows + 9, ane_network_row(l.network, 0, 0), 3 * sizeof(double));
    assert_ok(ane_network_widen(l.network, 0, 4, rows));
    double *output = ane_network_row(l.network, 1, 0);
    output[5] = 1;
    output[7] = output[0] /= 2;
    assert_between(train(&l, (ane_training){200, .goal = 1e-18}), 0, 1e-18);
    assert_memory_equal(ane_network_row(l.network, 0, 4), rows, 6 * sizeof(double));
    lesson_free(&l);
}

static void fewer_rows_than_parameters_are_interpolated(void **state) {
    (void)state;
    lesson l = lesson_make((size_t[]){2, 8, 4, 1, 0}, 1, 0.1);
    l.system->blocks->rows = 5;
    assert_between(train(&l, (ane_training){50, .goal = 1e-24}), 0, 1e-24);
    lesson_free(&l);
}

/* Only the output's bias has a derivative. */
static void a_zero_network_learns_the_mean(void **state) {
    (void)state;
    lesson l = lesson_make((size_t[]){2, 4, 1, 0}, 1, 0);
    const ane_block *block = l.system->blocks;
    ane_fill(ane_shape_parameters(&l.network->shape), l.network->theta, 0);
    (void)train(&l, (ane_training){.max_iterations = 20});
    assert_near(ane_network_row(l.network, 1, 0)[4],
                ane_dot(block->rows, block->coefficients, block->targets), 1e-7);
    lesson_free(&l);
}

static void it_stops_at_the_goal_or_when_a_window_gains_too_little(void **state) {
    (void)state;
    lesson l = lesson_make((size_t[]){2, 8, 4, 1, 0}, 1, 0.7);
    const double goal = loss_of(&l) / 10;
    assert_between(train(&l, (ane_training){1000, .goal = goal}), 1e-4 * goal, goal);
    assert_in_range(l.watch.iterations, 1, 20);
    (void)train(&l, (ane_training){1000, .window = 3, .change = 0.999});
    assert_int_equal(l.watch.iterations, 3);
    lesson_free(&l);
}

static void a_start_that_is_not_finite_is_left_alone(void **state) {
    (void)state;
    lesson l = lesson_make((size_t[]){2, 4, 1, 0}, 1, 0.1);
    l.system->blocks->targets[17] = NAN;
    ane_network *before = copy_of(l.network);
    assert_true(isinf(train(&l, (ane_training){.max_iterations = 10})));
    assert_true(identical(l.network, before));
    ane_network_destroy(before);
    lesson_free(&l);
}

static int cancel_after_three(void *user) {
    ane_watch *watch = user;
    watch->next_tick = 0;
    return watch->iterations == 3;
}

static void an_interruption_keeps_the_progress(void **state) {
    (void)state;
    lesson l = lesson_make((size_t[]){2, 8, 4, 1, 0}, 1, 0.7);
    lesson whole = lesson_make((size_t[]){2, 8, 4, 1, 0}, 1, 0.7);
    ane_watch watch = {INFINITY, 0, cancel_after_three, .user = &watch};
    double loss = NAN;
    assert_int_equal(ane_gauss_newton(l.system, &(ane_training){.max_iterations = 100},
                                      (ane_runtime){1, &watch}, l.network, &loss),
                     ANE_INTERRUPTED);
    assert_true(loss == train(&whole, (ane_training){.max_iterations = 3}));
    assert_true(identical(l.network, whole.network));
    lesson_free(&l);
    lesson_free(&whole);
}

/* A step from 0 to 1 at x = 0.3, plus a kink of this size at -0.4. The points are graded towards
 * the step. The network has a ramp of the given width there, and a misplaced kink. */
static lesson lesson_at_a_jump(double width, double kink) {
    enum { SIDE = 400 };
    lesson l = {.watch.deadline = INFINITY};
    assert_ok(ane_system_create(1, 1, 1, &l.system));
    assert_ok(ane_system_allocate(l.system, 0, 2 * (size_t)SIDE, 1, 1, NULL));
    const ane_block *block = l.system->blocks;
    for (size_t i = 0; i < block->rows; i++) {
        const size_t level = i / 2;
        const double distance = pow(0.94, (double)level);
        const double x = block->x[i] = i % 2 ? 0.3 + 0.7 * distance : 0.3 - 1.3 * distance;
        block->coefficients[i] = sqrt(0.03 * distance);
        block->targets[i] = block->coefficients[i] * ((x > 0.3) + kink * fmax(0, -0.4 - x));
    }
    const double k = 1 / sqrt(width);
    assert_ok(ane_network_create(1, 1, (size_t[]){3}, 1, 1, &l.network));
    assert_ok(ane_network_set_layer(l.network, 0, (double[]){k, k, -1},
                                    (double[]){k * (width / 2 - 0.3), k * (-width / 2 - 0.3), 0}));
    assert_ok(ane_network_set_layer(l.network, 1, (double[]){k, -k, kink / 2}, (double[]){0}));
    return l;
}

/* The loss is a 24th of the ramp's width. */
static void a_thin_ramp_steepens(void **state) {
    (void)state;
    lesson l = lesson_at_a_jump(3e-4, 0);
    const double before = loss_of(&l);
    const ane_training training = {.max_iterations = 40, .damping = &(double){1e-9}};
    assert_between(train(&l, training) / before, 0, 0.17);
    lesson_free(&l);
}

static void a_thin_ramp_does_not_freeze_the_other_neurons(void **state) {
    (void)state;
    lesson l = lesson_at_a_jump(1e-8, 1);
    assert_between(train(&l, (ane_training){.max_iterations = 8}), 0, 1e-9);
    lesson_free(&l);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_teacher_is_recovered_to_rounding),
        cmocka_unit_test(more_iterations_never_give_a_worse_network),
        cmocka_unit_test(dead_silent_and_equal_neurons_do_no_harm),
        cmocka_unit_test(fewer_rows_than_parameters_are_interpolated),
        cmocka_unit_test(a_zero_network_learns_the_mean),
        cmocka_unit_test(it_stops_at_the_goal_or_when_a_window_gains_too_little),
        cmocka_unit_test(a_start_that_is_not_finite_is_left_alone),
        cmocka_unit_test(an_interruption_keeps_the_progress),
        cmocka_unit_test(a_thin_ramp_steepens),
        cmocka_unit_test(a_thin_ramp_does_not_freeze_the_other_neurons),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
