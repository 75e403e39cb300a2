#include "io/text.h"

#include "support/error.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static ane_number in_locale(double value, int digits) {
    ane_number number;
    (void)snprintf(number.text, sizeof number.text, "%.*g", digits, value);
    return number;
}

/* The locale's radix may be several bytes long. It is all that %g takes from the locale. */
static ane_number with_point(ane_number number) {
    char *radix = number.text + strspn(number.text, "0123456789+-einf");
    if (*radix) {
        const char *fraction = radix + strcspn(radix, "0123456789");
        *radix = '.';
        memmove(radix + 1, fraction, strlen(fraction) + 1);
    }
    return number;
}

ane_number ane_rounded(double value, int digits) {
    return isnan(value) ? (ane_number){"nan"} : with_point(in_locale(value, digits));
}

ane_number ane_exact(double value) {
    const ane_number brief = in_locale(value, 15);
    return strtod(brief.text, NULL) == value ? with_point(brief) : ane_rounded(value, 17);
}

/* The length of the UTF-8 sequence at text, whose code point it writes; 0 if it is malformed. */
static size_t decode_utf8(const unsigned char *text, uint32_t *code) {
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    size_t length = 0;
    while (text[0] & (0x80U >> length)) {
        length++;
    }
    *code = text[0] & (0x7fU >> length);
    if (length == 0) {
        return 1;
    }
    if (length == 1 || length > 4) {
        return 0;
    }
    for (size_t i = 1; i < length; i++) {
        if ((text[i] & 0xc0U) != 0x80) {
            return 0;
        }
        *code = *code << 6U | (text[i] & 0x3fU);
    }
    const int surrogate = *code >= 0xd800 && *code <= 0xdfff;
    return *code < least[length] || *code > 0x10ffff || surrogate ? 0 : length;
}

ane_status ane_check_label(const char *argument, const char *label) {
    if (label && strnlen(label, ANE_MAX_LABEL_BYTES + 1) > ANE_MAX_LABEL_BYTES) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "%s is longer than %d bytes", argument,
                        ANE_MAX_LABEL_BYTES);
    }
    for (size_t at = 0; label && label[at];) {
        uint32_t code = 0;
        const size_t length = decode_utf8((const unsigned char *)label + at, &code);
        if (length == 0) {
            return ANE_FAIL(ANE_ERR_ARGUMENT, "%s is not UTF-8 at byte %zu", argument, at);
        }
        if (code < 0x20 || (code >= 0x7f && code < 0xa0) || code == 0xfffe || code == 0xffff) {
            return ANE_FAIL(ANE_ERR_ARGUMENT, "%s has the unprintable character U+%04X at byte %zu",
                            argument, (unsigned)code, at);
        }
        at += length;
    }
    return ANE_OK;
}
