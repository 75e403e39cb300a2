/* The thread's last error. Inner code states the cause; the public function adds its name. */
#ifndef ANE_LIB_SUPPORT_ERROR_H
#define ANE_LIB_SUPPORT_ERROR_H

#include "support/float_mode.h"

#include <ane/base.h>

void ane_set_error(const char *format, ...) __attribute__((format(printf, 1, 2)));
void ane_prefix_error(const char *function);

/* Records the cause and yields the status. */
#define ANE_FAIL(status, ...) (ane_set_error(__VA_ARGS__), (status))

/* Ends an ANE_REPORT. Puts the function's name before the message, unless the status is ANE_OK. */
static inline ane_status ane_blame(const char *function, ane_status status) {
    if (status != ANE_OK) {
        ane_prefix_error(function);
    }
    ane_mode_leave();
    return status;
}

/* For public functions: work out a status in the library's floating-point mode and pass it on under
 * this function's name, or refuse an argument. */
#define ANE_REPORT(status) (ane_mode_enter(), ane_blame(__func__, (status)))
#define ANE_REJECT(...) ANE_REPORT(ANE_FAIL(ANE_ERR_ARGUMENT, __VA_ARGS__))

/* Returns any status but ANE_OK to the caller. */
#define ANE_TRY(call)                                                                              \
    do {                                                                                           \
        const ane_status tried_ = (call);                                                          \
        if (tried_ != ANE_OK) {                                                                    \
            return tried_;                                                                         \
        }                                                                                          \
    } while (0)

/* Refuses a size of 0, or one past its limit. */
ane_status ane_check_size(const char *name, size_t value, size_t limit);

/* A point as "(x, y)" for a message; a long one is cut short. */
typedef struct {
    char text[128];
} ane_point_text;
ane_point_text ane_format_point(size_t dim, const double *x);

#endif
