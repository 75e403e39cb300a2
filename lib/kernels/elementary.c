/* tanh, sine and cosine of arrays, within a few units in the last place. The loops have no branches
 * or calls, so the compiler turns them into vector code for each instruction set, and a host links
 * no vector library. An entry's bits do not depend on its place in the array. */
#include "kernels/kernels.h"

#include <math.h>
#include <string.h>

#if defined(__FMA__) || defined(__ARM_FEATURE_FMA)
#define MULTIPLY_ADD(a, b, c) fma(a, b, c)
#else
#define MULTIPLY_ADD(a, b, c) ((a) * (b) + (c))
#endif

/* Adding this rounds a number to an integer, which it leaves in the low bits of the sum. */
static const double shifter = 0x1.8p52;

static inline uint64_t bits_of(double value) {
    uint64_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static inline double from_bits(uint64_t bits) {
    double value = 0;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* sum_k c[k] x^k for an even count, as two chains that the CPU overlaps. */
ANE_SPECIALISED double polynomial(size_t count, const double *c, double x) {
    const double square = x * x;
    double even = c[count - 2];
    double odd = c[count - 1];
#pragma GCC unroll 8
    for (size_t k = count - 2; k > 0; k -= 2) {
        even = MULTIPLY_ADD(even, square, c[k - 2]);
        odd = MULTIPLY_ADD(odd, square, c[k - 1]);
    }
    return MULTIPLY_ADD(odd, x, even);
}

/* tanh a = e / (e + 2) with e = exp(2a) - 1. With 2a = k log 2 + r and |r| < 0.35,
 * e = 2^k (exp r - 1) + 2^k - 1, and exp r - 1 is its Taylor series. */
static void tanh_of(size_t count, double *values) {
    static const double series[] = {1.0 / 2,        1.0 / 6,         1.0 / 24,
                                    1.0 / 120,      1.0 / 720,       1.0 / 5040,
                                    1.0 / 40320,    1.0 / 362880,    1.0 / 3628800,
                                    1.0 / 39916800, 1.0 / 479001600, 1.0 / 6227020800};
    for (size_t i = 0; i < count; i++) {
        const double twice = 2 * fabs(values[i]);
        const double t = twice > 40 ? 40 : twice; /* from where tanh rounds to 1 */
        const double shifted = MULTIPLY_ADD(t, 1.4426950408889634, shifter);
        const double k = shifted - shifter;
        const double high = MULTIPLY_ADD(k, -0x1.62e42ffp-1, t);
        const double r = MULTIPLY_ADD(k, 0x1.718432a1b0e26p-35, high);
        const double power = from_bits((bits_of(shifted) + 1023) << 52U);
        const double reduced = MULTIPLY_ADD(r * r, polynomial(12, series, r), r);
        const double e = MULTIPLY_ADD(power, reduced, power - 1);
        values[i] = copysign(e / (e + 2), values[i]);
    }
}

/* x = k pi + r with |r| <= pi / 2. pi is split in three, so that two products with k are exact. */
ANE_SPECIALISED double reduce(double x, uint64_t *sign) {
    const double shifted = MULTIPLY_ADD(x, 0.3183098861837907, shifter);
    const double k = shifted - shifter;
    *sign = bits_of(shifted) << 63U;
    const double first = MULTIPLY_ADD(k, -0x1.921fb544p+1, x);
    const double second = MULTIPLY_ADD(k, -0x1.0b4611a6p-33, first);
    return MULTIPLY_ADD(k, -0x1.3198a2e037073p-68, second);
}

/* sin x = (-1)^k sin r and cos x = (-1)^k cos r, by their Taylor series. */
ANE_SPECIALISED double sine_of(double x) {
    static const double series[] = {-1.0 / 6,
                                    1.0 / 120,
                                    -1.0 / 5040,
                                    1.0 / 362880,
                                    -1.0 / 39916800,
                                    1.0 / 6227020800,
                                    -1.0 / 1307674368000,
                                    1.0 / 355687428096000,
                                    -1 / 1.21645100408832e17,
                                    1 / 5.109094217170944e19};
    uint64_t sign = 0;
    const double r = reduce(x, &sign);
    const double square = r * r;
    return from_bits(bits_of(MULTIPLY_ADD(r * square, polynomial(10, series, square), r)) ^ sign);
}

ANE_SPECIALISED double cosine_of(double x) {
    static const double series[] = {-1.0 / 2,
                                    1.0 / 24,
                                    -1.0 / 720,
                                    1.0 / 40320,
                                    -1.0 / 3628800,
                                    1.0 / 479001600,
                                    -1.0 / 87178291200,
                                    1.0 / 20922789888000,
                                    -1 / 6.402373705728e15,
                                    1 / 2.43290200817664e18};
    uint64_t sign = 0;
    const double r = reduce(x, &sign);
    const double square = r * r;
    return from_bits(bits_of(MULTIPLY_ADD(square, polynomial(10, series, square), 1)) ^ sign);
}

/* The products in reduce are exact below 2^21. The C library serves beyond that. */
static inline uint64_t is_large(double x) {
    return ((bits_of(x) & INT64_MAX) + (bits_of(-0.0) - bits_of(0x1p21))) >> 63U;
}

static void sine_each(size_t count, double *values, double *cosines) {
    for (size_t i = 0; i < count; i++) {
        const double x = values[i];
        values[i] = is_large(x) ? sin(x) : sine_of(x);
        if (cosines) {
            cosines[i] = is_large(x) ? cos(x) : cosine_of(x);
        }
    }
}

static void sine(size_t count, double *restrict values, double *restrict cosines) {
    uint64_t large = 0;
    for (size_t i = 0; i < count; i++) {
        large |= is_large(values[i]);
    }
    if (large) {
        sine_each(count, values, cosines);
    } else if (cosines) {
        for (size_t i = 0; i < count; i++) {
            cosines[i] = cosine_of(values[i]);
            values[i] = sine_of(values[i]);
        }
    } else {
        for (size_t i = 0; i < count; i++) {
            values[i] = sine_of(values[i]);
        }
    }
}

const ane_elementary_kernels ANE_TABLE(ane_elementary_kernels) = {tanh_of, sine};
