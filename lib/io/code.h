/* Writing C from templates. */
#ifndef ANE_LIB_IO_CODE_H
#define ANE_LIB_IO_CODE_H

#include "io/file.h"

#include <stdbool.h>

/* Starts zeroed but for the file. */
typedef struct {
    ane_file *file;
    size_t depth;  /* of the braces that are open */
    bool mid_line; /* the line has been indented */
    size_t letters['z' + 1];
} ane_code;

/* Writes a template, in which $ and a letter stand for the number that `letters` holds for it.
 * Lines are indented by the braces that end and start them. */
void ane_code_put(ane_code *code, const char *text);

/* A matrix whose entry (i, k) is at[i * row_step + k * column_step]. */
typedef struct {
    size_t rows, columns;
    const double *at;
    size_t row_step, column_step;
} ane_code_table;

/* The initialiser of one row, exact to the bit. The largest finite number stands for infinity. */
void ane_code_row(ane_code *code, size_t count, const double *at, size_t step);
/* The same for a matrix. */
void ane_code_rows(ane_code *code, ane_code_table table);

/* Refuses a name that is no identifier, or that C reserves. */
ane_status ane_check_c_name(const char *name);
/* For a name that has passed: refuses one that C++ reserves. */
ane_status ane_check_cpp_name(const char *name);
/* For a name that has passed: refuses one that exported code takes from <math.h>. */
ane_status ane_check_math_name(const char *name);

#endif
