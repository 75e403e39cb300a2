/* The stack that the library needs, and that evaluation needs no BLAS. The linker sends the guard
 * of each BLAS call through the functions below. */
#include "kernels/guard.h"
#include "scratch.h"
#include "tour.h"

#include <pthread.h>

enum { PROMISED = 64 * 1024, BAND = 64 * 1024, STACK = 1024 * 1024, PAINT = 0xa5 };

/* The part of the stack just past the promise. What the BLAS writes there is painted over. */
static _Thread_local unsigned char *band;
static size_t deepest, blas_calls;

static void inspect_band(void) {
    static unsigned char clean[BAND];
    if (!clean[0]) {
        memset(clean, PAINT, BAND);
    }
    if (band && memcmp(band, clean, BAND) != 0) {
        size_t at = 0;
        while (band[at] == PAINT) {
            at++;
        }
        const size_t depth = PROMISED + BAND - at;
        deepest = depth > deepest ? depth : deepest;
    }
}

ane_blas_guard __real_ane_blas_enter(void);
void __real_ane_blas_leave(ane_blas_guard guard);
ane_blas_guard __wrap_ane_blas_enter(void);
void __wrap_ane_blas_leave(ane_blas_guard guard);

ane_blas_guard __wrap_ane_blas_enter(void) {
    blas_calls++;
    inspect_band();
    return __real_ane_blas_enter();
}

void __wrap_ane_blas_leave(ane_blas_guard guard) {
    if (band && deepest == 0) {
        memset(band, PAINT, BAND);
    }
    __real_ane_blas_leave(guard);
}

static tour walk = {.threads = 1, .path = "file"};
static ane_status outcome;

static int see_nothing(observer *self, size_t count, const double *x) {
    (void)self, (void)count, (void)x;
    return 0;
}

static void *measure(void *stack) {
    const size_t top = (size_t)((uintptr_t)__builtin_frame_address(0) - (uintptr_t)stack);
    band = (unsigned char *)stack + top - PROMISED - BAND;
    memset(band, PAINT, BAND);
    walk.watcher.see = see_nothing;
    outcome = take_tour(&walk);
    inspect_band();
    return NULL;
}

static void the_stack_stays_under_64_kib(void **state) {
    (void)state;
#if TEST_SANITIZED || !defined(__OPTIMIZE__)
    skip(); /* frames are several times larger */
#endif
    void *stack = NULL;
    pthread_attr_t attributes;
    pthread_t thread;
    assert_int_equal(posix_memalign(&stack, 65536, STACK), 0);
    assert_int_equal(pthread_attr_init(&attributes), 0);
    assert_int_equal(pthread_attr_setstack(&attributes, stack, STACK), 0);
    assert_int_equal(pthread_create(&thread, &attributes, measure, stack), 0);
    assert_int_equal(pthread_join(thread, NULL), 0);
    pthread_attr_destroy(&attributes);
    free(stack);
    assert_ok(outcome);
    assert_true(blas_calls > 0);
    assert_between((double)deepest, 0, PROMISED);
}

static void evaluation_calls_no_blas(void **state) {
    (void)state;
    blas_calls = 0;
    for (size_t width = 20; width <= 300; width += 280) {
        assert_ok(ane_network_create(2, 2, (size_t[]){width, width}, 1, 1, &walk.network));
        assert_ok(tour_evaluate(&walk));
        tour_clear(&walk);
    }
    assert_int_equal(blas_calls, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(the_stack_stays_under_64_kib),
        cmocka_unit_test(evaluation_calls_no_blas),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
