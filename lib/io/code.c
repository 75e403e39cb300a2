#include "io/code.h"

#include "io/text.h"
#include "support/error.h"
#include "support/numeric.h"

#include <float.h>
#include <stdio.h>
#include <string.h>

/* C99 promises to tell identifiers apart by this many characters. */
enum { MAX_NAME = 63, NUMBERS_A_LINE = 4 };

/* The keywords of C99 to C23 and of GNU C, main, and the lower-case macros that GNU C defines. */
static const char c_words[] =
    " alignas alignof asm auto bool break case char const constexpr continue default do double"
    " else enum extern false float for goto i386 if inline int linux long main nullptr register"
    " restrict return short signed sizeof static static_assert struct switch thread_local true"
    " typedef typeof typeof_unqual union unix unsigned void volatile while ";

/* The further keywords of C++ up to C++26, and its namespace. */
static const char cpp_words[] =
    " and and_eq bitand bitor catch char8_t char16_t char32_t class co_await co_return co_yield"
    " compl concept const_cast consteval constinit contract_assert decltype delete dynamic_cast"
    " explicit export friend mutable namespace new noexcept not not_eq operator or or_eq private"
    " protected public reinterpret_cast requires static_cast std template this throw try typeid"
    " typename using virtual wchar_t xor xor_eq ";

void ane_code_put(ane_code *code, const char *text) {
    for (const char *c = text; *c; c++) {
        if (!code->mid_line && *c != '\n') {
            code->depth -= *c == '}';
            ane_print(code->file, "%*s", (int)(4 * code->depth), "");
        }
        code->mid_line = *c != '\n';
        code->depth += c[0] == '{' && c[1] == '\n';
        if (*c == '$') {
            c++;
            ane_print(code->file, "%zu", code->letters[(unsigned char)*c]);
        } else {
            ane_put(code->file, c, 1);
        }
    }
}

void ane_code_row(ane_code *code, size_t count, const double *at, size_t step) {
    ane_code_put(code, "{");
    for (size_t i = 0; i < count; i++) {
        const ane_number number = ane_exact(ane_clamp(at[i * step], -DBL_MAX, DBL_MAX));
        if (i > 0) {
            ane_code_put(code, i % NUMBERS_A_LINE ? ", " : ",\n ");
        }
        ane_print(code->file, "%s%s", number.text, strpbrk(number.text, ".e") ? "" : ".0");
    }
    ane_code_put(code, "}");
}

void ane_code_rows(ane_code *code, ane_code_table table) {
    ane_code_put(code, "{\n");
    for (size_t i = 0; i < table.rows; i++) {
        ane_code_row(code, table.columns, table.at + i * table.row_step, table.column_step);
        ane_code_put(code, ",\n");
    }
    ane_code_put(code, "}");
}

static ane_status check_against(const char *name, const char *words, const char *owner) {
    char word[MAX_NAME + 3];
    (void)snprintf(word, sizeof word, " %s ", name);
    if (strstr(words, word)) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "name is \"%s\", which %s reserves", name, owner);
    }
    return ANE_OK;
}

ane_status ane_check_c_name(const char *name) {
    static const char allowed[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_";
    if (!name || !name[0]) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "name is %s", name ? "empty" : "NULL");
    }
    const size_t length = strspn(name, allowed);
    if (name[length] || length > MAX_NAME || strchr("0123456789_", name[0])) {
        return ANE_FAIL(ANE_ERR_ARGUMENT,
                        "name is \"%.80s\", not an identifier of at most %d letters, digits and "
                        "underscores that starts with a letter",
                        name, MAX_NAME);
    }
    ANE_TRY(check_against(name, " ANE_QUALIFIER ", "the exported file"));
    return check_against(name, c_words, "C");
}

ane_status ane_check_cpp_name(const char *name) { return check_against(name, cpp_words, "C++"); }

ane_status ane_check_math_name(const char *name) {
    return check_against(name, " cos exp fabs log sin ", "<math.h>");
}
