/* What the accuracy benchmark solves. Each list ends with a NULL problem. */
#ifndef ANE_BENCH_ACCURACY_ROWS_H
#define ANE_BENCH_ACCURACY_ROWS_H

#include <stddef.h>

typedef struct {
    const char *problem;
    double tolerances[2]; /* the second may be 0 */
    size_t max_dof;       /* 0 for the default */
} row;

extern const row budget_rows[], custom_rows[];
extern const row published_rows[], varied_rows[], wave_rows[], quick_rows[];
extern const row smooth_rows[], tight_rows[], jump_rows[], equation_rows[];

#endif
