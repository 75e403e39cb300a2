#include "support/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#if defined(__FAST_MATH__) || (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error "libane cannot detect NaN under -ffast-math or -ffinite-math-only"
#endif

enum { MESSAGE_SIZE = 512, SHOWN_COORDINATES = 4 };

static _Thread_local char message[MESSAGE_SIZE];

void ane_set_error(const char *format, ...) {
    char text[MESSAGE_SIZE]; /* an argument may be the old message */
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    memcpy(message, text, strlen(text) + 1);
}

void ane_prefix_error(const char *function) {
    /* A public function that another one called gives way to the one that the user called. */
    const size_t name = strspn(message, "abcdefghijklmnopqrstuvwxyz_");
    const int named = strncmp(message, "ane_", 4) == 0 && strncmp(message + name, ": ", 2) == 0;
    ane_set_error("%s: %s", function, named ? message + name + 2 : message);
}

const char *ane_last_error(void) { return message; }

const char *ane_version(void) { return ANE_VERSION_STRING; }

ane_point_text ane_format_point(size_t dim, const double *x) {
    ane_point_text point = {"("};
    size_t used = 1;
    for (size_t k = 0; k < dim && k < SHOWN_COORDINATES; k++) {
        used += (size_t)snprintf(point.text + used, sizeof point.text - used, "%s%.9g",
                                 k ? ", " : "", x[k]);
    }
    (void)snprintf(point.text + used, sizeof point.text - used, "%s)",
                   dim > SHOWN_COORDINATES ? ", ..." : "");
    return point;
}

ane_status ane_check_size(const char *name, size_t value, size_t limit) {
    if (value == 0) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "%s is 0", name);
    }
    if (value > limit) {
        return ANE_FAIL(ANE_ERR_LIMIT, "%s is %zu, past the limit of %zu", name, value, limit);
    }
    return ANE_OK;
}
