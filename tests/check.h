/* cmocka, and the assertions that it lacks. */
#ifndef ANE_TESTS_CHECK_H
#define ANE_TESTS_CHECK_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <ane/ane.h>
#include <cmocka.h>
#include <math.h>
#include <string.h>

static inline void check_between(double value, double low, double high, const char *file,
                                 int line) {
    if (!(value >= low && value <= high)) {
        print_error("%.17g is not in [%.17g, %.17g]\n", value, low, high);
        _fail(file, line);
    }
}

static inline void check_near(double value, double expected, double tolerance, const char *file,
                              int line) {
    check_between(value, expected - tolerance, expected + tolerance, file, line);
}

static inline void check_status(ane_status status, ane_status expected, const char *words,
                                const char *file, int line) {
    if (status != expected || !strstr(ane_last_error(), words)) {
        print_error("status %d, \"%s\"; expected %d, \"%s\"\n", status, ane_last_error(), expected,
                    words);
        _fail(file, line);
    }
}

#define assert_between(value, low, high) check_between(value, low, high, __FILE__, __LINE__)
#define assert_near(value, expected, tolerance)                                                    \
    check_near(value, expected, tolerance, __FILE__, __LINE__)
#define assert_ok(call) check_status(call, ANE_OK, "", __FILE__, __LINE__)
/* The call returns this status, with a message that holds these words. */
#define assert_status(call, expected, words) check_status(call, expected, words, __FILE__, __LINE__)

#endif
