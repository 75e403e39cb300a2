/* A host's floating-point mode changes nothing in the library, nor the library anything in it. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE /* for feenableexcept */
#endif

#include "parallel/threads.h"
#include "scratch.h"
#include "tour.h"

#include <fenv.h>
#include <float.h>

enum { TRAPS = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW };

static void flush_to_zero(void) {
#if defined(__x86_64__)
    __builtin_ia32_ldmxcsr(__builtin_ia32_stmxcsr() | 0x8040U);
#elif defined(__aarch64__)
    uint64_t control = 0;
    __asm__ volatile("mrs %0, fpcr\n\torr %0, %0, 0x1000000\n\tmsr fpcr, %0" : "+r"(control));
#endif
}

static void be_hostile(void) {
    feclearexcept(FE_ALL_EXCEPT);
    feenableexcept(TRAPS); /* most ARM processors have none */
    fesetround(FE_UPWARD);
    flush_to_zero();
}

/* The mode as the C library reports it, and as arithmetic shows it. */
static int mode(void) {
    volatile double tiny = DBL_MIN;
    volatile double half = tiny / 2;
    volatile double sum = 1 + tiny;
    return (fegetexcept() | fegetround() << 8U) << 2U | (half == 0) << 1U | (sum > 1);
}

static int restore_mode(void **state) {
    fesetenv(FE_DFL_ENV);
    return leave_scratch(state);
}

static int expected_mode;
static size_t strays;

/* Calls the library too, as a callback that uses a surrogate would. */
static int check_mode(observer *self, size_t count, const double *x) {
    (void)self, (void)count, (void)x;
    strays += mode() != expected_mode;
    ane_mesh *mesh = NULL;
    strays += ane_mesh_create_box(1, &(double){NAN}, &(double){1}, NULL, &mesh) != ANE_ERR_ARGUMENT;
    strays += mode() != expected_mode;
    return 0;
}

static uint64_t tour_in_this_mode(void) {
    static tour walk;
    walk = (tour){.watcher = {check_mode}, .threads = 2, .path = "file"};
    expected_mode = mode();
    assert_ok(take_tour(&walk));
    assert_int_equal(strays, 0);
    assert_int_equal(mode(), expected_mode);
    return walk.hash;
}

static void callbacks_and_the_caller_keep_their_mode(void **state) {
    (void)state;
    be_hostile();
    tour_in_this_mode();
    assert_int_equal(fetestexcept(TRAPS), 0);
}

/* Unlike the callbacks of the tour, this rounds nothing. */
static int first_coordinate(size_t count, size_t dim, const double *x, double *out, void *user) {
    (void)user;
    for (size_t i = 0; i < count; i++) {
        out[i] = fabs(x[i * dim]);
    }
    return 0;
}

static uint64_t fit_and_write(void) {
    static tour t;
    t = (tour){.path = "file"};
    assert_ok(ane_mesh_create_box(2, (double[]){-0.7, 0.1}, (double[]){1.3, 0.9}, NULL, &t.mesh));
    assert_ok(ane_loss_create_function(t.mesh, first_coordinate, NULL, &t.loss));
    assert_ok(ane_driver_create(t.loss, &t.driver));
    assert_ok(make_brief(t.driver, ANE_STRATEGY_AUTO, 2));
    assert_ok(ane_driver_set_threads(t.driver, 2));
    feclearexcept(FE_ALL_EXCEPT);
    feraiseexcept(FE_UNDERFLOW);
    const int flags = fetestexcept(FE_ALL_EXCEPT);
    assert_true(ane_driver_run(t.driver) >= ANE_OK);
    assert_int_equal(fetestexcept(FE_ALL_EXCEPT), flags);
    assert_ok(ane_network_copy(ane_driver_network(t.driver), &t.network));
    assert_ok(tour_evaluate(&t));
    assert_ok(tour_survey(&t));
    assert_ok(tour_write(&t));
    tour_clear(&t);
    assert_ok(tour_widest(&t, ANE_ACTIVATION_TANH));
    tour_clear(&t);
    return t.hash;
}

static void the_mode_changes_no_bit_and_a_run_no_flag(void **state) {
    (void)state;
    const uint64_t plain = fit_and_write();
    be_hostile();
    assert_int_equal(fit_and_write(), plain);
}

static void bad_numbers_are_refused_without_a_trap(void **state) {
    (void)state;
    static tour t = {.watcher = {check_mode}};
    ane_status (*const setters[])(ane_driver *, double) = {
        ane_driver_set_tolerance,     ane_driver_set_time_limit,       ane_driver_set_learning_rate,
        ane_driver_set_stall_change,  ane_driver_set_bulk_fraction,    ane_driver_set_rate_order,
        ane_driver_set_expected_rate, ane_driver_set_difference_length};
    double bad[] = {NAN, NAN, NAN, NAN};
    const double huge[] = {DBL_MAX, DBL_MAX};
    size_t cell = 0;
    assert_ok(unit_square(0, &t.mesh));
    assert_ok(pose(RESIDUAL, t.mesh, NULL, &t.loss));
    assert_ok(ane_driver_create(t.loss, &t.driver));
    assert_ok(ane_network_create(2, 1, (size_t[]){1}, 1, 1, &t.network));
    assert_ok(ane_partition_create(t.network, t.mesh, &t.partition));
    be_hostile();
    for (size_t i = 0; i < sizeof setters / sizeof *setters; i++) {
        assert_int_equal(setters[i](t.driver, NAN), ANE_ERR_ARGUMENT);
    }
    assert_int_equal(ane_loss_set_term_weight(t.loss, 0, NAN), ANE_ERR_ARGUMENT);
    assert_int_equal(ane_network_set_layer(t.network, 0, bad, bad), ANE_ERR_ARGUMENT);
    assert_int_equal(ane_network_evaluate(t.network, 1, bad, t.numbers), ANE_ERR_ARGUMENT);
    assert_int_equal(ane_partition_locate(t.partition, 1, bad, &cell), ANE_ERR_ARGUMENT);
    assert_int_equal(ane_partition_mark(t.partition, bad, ANE_MARKING_BULK, NAN, t.marked),
                     ANE_ERR_ARGUMENT);
    assert_ok(ane_network_set_layer(t.network, 0, (double[]){8, 8}, (double[]){1}));
    assert_ok(ane_network_set_layer(t.network, 1, (double[]){8}, (double[]){1}));
    assert_int_equal(ane_network_evaluate(t.network, 1, huge, t.numbers), ANE_ERR_NONFINITE);
    tour_clear(&t);
}

typedef struct {
    pthread_barrier_t both;
    int modes[2];
} meeting;

static void note_mode(void *context, size_t task, size_t worker) {
    meeting *m = context;
    (void)task;
    pthread_barrier_wait(&m->both);
    m->modes[worker] = mode();
}

static void workers_are_in_the_default_mode(void **state) {
    (void)state;
    const int usual = mode();
    meeting m = {.modes = {-1, -1}};
    assert_int_equal(pthread_barrier_init(&m.both, NULL, 2), 0);
    be_hostile();
    ane_parallel_for(2, 0, 2, note_mode, &m);
    pthread_barrier_destroy(&m.both);
    assert_int_equal(m.modes[1], usual);
}

#define mode_test(test) cmocka_unit_test_setup_teardown(test, enter_scratch, restore_mode)

int main(void) {
    const struct CMUnitTest tests[] = {
        mode_test(callbacks_and_the_caller_keep_their_mode),
        mode_test(the_mode_changes_no_bit_and_a_run_no_flag),
        mode_test(bad_numbers_are_refused_without_a_trap),
        mode_test(workers_are_in_the_default_mode),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
