#include "geometry/predicates.h"

#include <float.h>
#include <math.h>
#include <stddef.h>

/* Adds to a sum that is held without rounding, as terms that grow and do not overlap. */
static void add_exactly(double *terms, size_t count, double value) {
    for (size_t i = 0; i < count; i++) {
        const double sum = value + terms[i];
        const double taken = sum - value;
        terms[i] = (value - (sum - taken)) + (terms[i] - taken);
        value = sum;
    }
    terms[count] = value;
}

static int exact_turn(const double *a, const double *b, const double *c) {
    const double factors[6][2] = {{a[0], b[1]},  {-a[1], b[0]}, {b[0], c[1]},
                                  {-b[1], c[0]}, {c[0], a[1]},  {-c[1], a[0]}};
    double terms[12];
    for (size_t i = 0; i < 6; i++) {
        /* Written as fma, the product is rounded here, and no compiler fuses it into the sum. */
        const double product = fma(factors[i][0], factors[i][1], 0);
        add_exactly(terms, 2 * i, product);
        add_exactly(terms, 2 * i + 1, fma(factors[i][0], factors[i][1], -product));
    }
    size_t top = 11;
    while (top > 0 && terms[top] == 0) {
        top--;
    }
    return (terms[top] > 0) - (terms[top] < 0);
}

int ane_turn(const double *a, const double *b, const double *c) {
    const double left = (b[0] - a[0]) * (c[1] - a[1]);
    const double right = (b[1] - a[1]) * (c[0] - a[0]);
    if (fabs(left - right) > 4 * DBL_EPSILON * (fabs(left) + fabs(right))) {
        return left > right ? 1 : -1;
    }
    return exact_turn(a, b, c);
}

bool ane_in_circle(const double *a, const double *b, const double *c, const double *d) {
    const double x[3] = {a[0] - d[0], b[0] - d[0], c[0] - d[0]};
    const double y[3] = {a[1] - d[1], b[1] - d[1], c[1] - d[1]};
    double determinant = 0;
    double size = 0;
    for (size_t i = 0; i < 3; i++) {
        const double lift = x[i] * x[i] + y[i] * y[i];
        const double left = x[(i + 1) % 3] * y[(i + 2) % 3];
        const double right = y[(i + 1) % 3] * x[(i + 2) % 3];
        determinant += lift * (left - right);
        size += lift * (fabs(left) + fabs(right));
    }
    return determinant > 16 * DBL_EPSILON * size;
}
