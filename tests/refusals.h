/* Assertions that a call is refused in the words of the function called. */
#ifndef ANE_TESTS_REFUSALS_H
#define ANE_TESTS_REFUSALS_H

#include "check.h"

/* call is the text of the call, which begins with the function's name. */
static inline void check_refusal(const char *call, ane_status status, ane_status expected,
                                 const char *words, const char *file, int line) {
    check_status(status, expected, words, file, line);
    const size_t name = strcspn(call, "(");
    if (strncmp(ane_last_error(), call, name) != 0 || ane_last_error()[name] != ':') {
        print_error("\"%s\" does not name the function of %s\n", ane_last_error(), call);
        _fail(file, line);
    }
}

#define assert_refusal(call, status, words)                                                        \
    check_refusal(#call, call, status, words, __FILE__, __LINE__)
#define assert_invalid(call, words)                                                                \
    check_refusal(#call, call, ANE_ERR_ARGUMENT, words, __FILE__, __LINE__)
#define assert_past_limit(call, words)                                                             \
    check_refusal(#call, call, ANE_ERR_LIMIT, words, __FILE__, __LINE__)

#endif
