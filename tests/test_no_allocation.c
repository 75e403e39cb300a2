/* The linker sends the library's allocations through the functions below. */
#include "optimizer.h"
#include "random_system.h"

static size_t allocations;

void *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *block, size_t size);
void *__wrap_calloc(size_t count, size_t size);
void *__wrap_realloc(void *block, size_t size);

void *__wrap_calloc(size_t count, size_t size) {
    allocations++;
    return __real_calloc(count, size);
}

void *__wrap_realloc(void *block, size_t size) {
    allocations++;
    return __real_realloc(block, size);
}

static size_t allocations_in(ane_train_fn train, const ane_system *system, size_t threads,
                             unsigned power, size_t iterations) {
    ane_network *network = random_network((size_t[]){2, 8, 5, 1, 0}, power, 1);
    const ane_training training = {.max_iterations = iterations, .learning_rate = 0.01};
    ane_watch watch = {.deadline = INFINITY};
    double loss = 0;
    allocations = 0;
    assert_ok(train(system, &training, (ane_runtime){threads, &watch}, network, &loss));
    assert_int_equal(watch.iterations, iterations);
    ane_network_destroy(network);
    return allocations;
}

static void iterations_do_not_allocate(void **state) {
    (void)state;
    ane_system *system = NULL;
    assert_ok(ane_system_create(2, 1, 3, &system));
    random_block(system, 0, 3000, 1, 0);
    random_block(system, 1, 500, 2, 0);
    random_block(system, 2, 100, 5, 2);
    for (unsigned kind = 0; kind < 4; kind++) {
        const ane_train_fn train = kind % 2 == 0 ? ane_adam : ane_gauss_newton;
        const unsigned both = 1 + kind / 2; /* the threads and the power */
        const size_t set_up = allocations_in(train, system, both, both, 0);
        assert_true(set_up > 0);
        assert_int_equal(allocations_in(train, system, both, both, 4), set_up);
    }
    ane_system_destroy(system);
}

static void one_point_does_not_allocate(void **state) {
    (void)state;
    for (size_t width = 18; width < ANE_MAX_WIDTH; width *= 100) {
        ane_network *network = random_network((size_t[]){2, width, 5, 1, 0}, 1, 1);
        double value = 0;
        allocations = 0;
        assert_ok(ane_network_evaluate(network, 1, (double[]){0.3, 0.4}, &value));
        assert_int_equal(allocations, 0);
        ane_network_destroy(network);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(iterations_do_not_allocate),
        cmocka_unit_test(one_point_does_not_allocate),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
