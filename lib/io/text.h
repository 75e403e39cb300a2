/* Numbers and user text as the writers need them, the same in every locale. */
#ifndef ANE_LIB_IO_TEXT_H
#define ANE_LIB_IO_TEXT_H

#include <ane/base.h>

typedef struct {
    char text[40];
} ane_number;

/* As %g with 1 to 17 significant digits, and a decimal point. Any NaN is "nan". */
ane_number ane_rounded(double value, int digits);
/* With enough digits to read back as the same double. */
ane_number ane_exact(double value);

enum { ANE_MAX_LABEL_BYTES = 1000 };

/* Accepts NULL, and UTF-8 of bounded length that XML can hold and that has no control character. */
ane_status ane_check_label(const char *argument, const char *label);

#endif
