#include "network/activation.h"

#include "support/numeric.h"

static double *slope(ane_slopes slopes, size_t order) {
    return slopes.at + (order - 1) * slopes.step;
}

/* out = factor a^exponent where a > 0, and 0 where a is 0. */
static void monomial(size_t count, const double *restrict a, double factor, size_t exponent,
                     double *restrict out) {
    if (exponent == 0) {
        for (size_t i = 0; i < count; i++) {
            out[i] = a[i] > 0 ? factor : 0;
        }
    } else if (exponent == 1) {
        for (size_t i = 0; i < count; i++) {
            out[i] = factor * a[i];
        }
    } else {
        for (size_t i = 0; i < count; i++) {
            out[i] = factor * (a[i] * a[i]);
        }
    }
}

/* The k-th derivative of t^p is p (p - 1) ... (p - k + 1) t^(p - k). */
static void power_slopes(size_t power, size_t count, const double *values, ane_slopes slopes) {
    double factor = 1;
    for (size_t k = 1; k <= slopes.count; k++) {
        factor *= k <= power ? (double)(power - k + 1) : 0;
        monomial(count, values, factor, power - ane_min(k, power), slope(slopes, k));
    }
}

static void apply_relu(const ane_kernels *kernels, size_t count, double *values,
                       ane_slopes slopes) {
    (void)kernels;
    power_slopes(1, count, values, slopes);
}

static void apply_square(const ane_kernels *kernels, size_t count, double *values,
                         ane_slopes slopes) {
    (void)kernels;
    power_slopes(2, count, values, slopes);
    for (size_t i = 0; i < count; i++) {
        values[i] *= values[i];
    }
}

static void apply_cube(const ane_kernels *kernels, size_t count, double *values,
                       ane_slopes slopes) {
    (void)kernels;
    power_slopes(3, count, values, slopes);
    for (size_t i = 0; i < count; i++) {
        values[i] *= values[i] * values[i];
    }
}

/* With a = tanh t: s' = 1 - a^2, s'' = -2 a s', and s''' = s' (4 - 6 s'). */
static void apply_tanh(const ane_kernels *kernels, size_t count, double *restrict a,
                       ane_slopes slopes) {
    kernels->elementary->tanh(count, a);
    if (slopes.count >= 1) {
        double *restrict first = slope(slopes, 1);
        for (size_t i = 0; i < count; i++) {
            first[i] = 1 - a[i] * a[i];
        }
    }
    if (slopes.count >= 2) {
        double *restrict second = slope(slopes, 2);
        for (size_t i = 0; i < count; i++) {
            second[i] = -2 * a[i] * slopes.at[i];
        }
    }
    if (slopes.count >= 3) {
        double *restrict third = slope(slopes, 3);
        for (size_t i = 0; i < count; i++) {
            third[i] = slopes.at[i] * (4 - 6 * slopes.at[i]);
        }
    }
}

/* s' = cos t, s'' = -s, and s''' = -s'. */
static void apply_sine(const ane_kernels *kernels, size_t count, double *values,
                       ane_slopes slopes) {
    kernels->elementary->sine(count, values, slopes.count >= 1 ? slopes.at : NULL);
    if (slopes.count >= 2) {
        monomial(count, values, -1, 1, slope(slopes, 2));
    }
    if (slopes.count >= 3) {
        monomial(count, slopes.at, -1, 1, slope(slopes, 3));
    }
}

static const ane_nonlinearity activations[] = {
    {.kind = ANE_ACTIVATION_RELU,
     .name = "relu",
     .source = &ane_source_relu,
     .degree = 1,
     .carrier = {1, {0}, {1}, 0},
     .apply = apply_relu},
    {.kind = ANE_ACTIVATION_RELU,
     .name = "relu^2",
     .source = &ane_source_square,
     .degree = 2,
     .carrier = {2, {0, 1}, {-0.5, 0.5}, -0.5},
     .apply = apply_square},
    {.kind = ANE_ACTIVATION_RELU,
     .name = "relu^3",
     .source = &ane_source_cube,
     .degree = 3,
     .carrier = {3, {0, 0.5, 1}, {2.0 / 3, -4.0 / 3, 2.0 / 3}, -0.5},
     .apply = apply_cube},
    {.kind = ANE_ACTIVATION_TANH, .name = "tanh", .source = &ane_source_tanh, .apply = apply_tanh},
    {.kind = ANE_ACTIVATION_SINE,
     .name = "sine",
     .source = &ane_source_sine,
     .periodic = true,
     .apply = apply_sine}};

const ane_nonlinearity *ane_nonlinearity_of(ane_activation kind, unsigned power) {
    for (size_t i = 0; i < sizeof activations / sizeof *activations; i++) {
        const ane_nonlinearity *s = &activations[i];
        if (s->kind == kind && (!ane_is_rectified(s) || s->degree == power)) {
            return s;
        }
    }
    return NULL;
}
