/* A loop that calls the C library is not vectorised, so tanh and sine are spelt out. They use no
 * tricks with bits or rounding, which C++ or a fast-math option would break. A choice between
 * values has a loop of its own, since compilers otherwise turn it into a branch. */
#include "network/source.h"

#define EACH(statements) "for (int j = 0; j < $w; j++) {\n" statements "}\n"

#define RECTIFY EACH("a$l[j] = z$l[j] < 0 ? 0 : z$l[j];\n")

const ane_source ane_source_relu = {
    .values = RECTIFY, .first = EACH("s$l[j] = z$l[j] > 0 ? 1.0 : 0.0;\n"), .second = "0"};

const ane_source ane_source_square = {.values = RECTIFY EACH("a$l[j] *= a$l[j];\n"),
                                      .first = EACH("s$l[j] = z$l[j] > 0 ? 2 * z$l[j] : 0;\n"),
                                      .second = "z$l[j] > 0 ? 2.0 : 0.0"};

const ane_source ane_source_cube = {.values = RECTIFY EACH("a$l[j] *= a$l[j] * a$l[j];\n"),
                                    .first =
                                        EACH("s$l[j] = z$l[j] > 0 ? 3 * z$l[j] * z$l[j] : 0;\n"),
                                    .second = "z$l[j] > 0 ? 6 * z$l[j] : 0"};

/* n / d is the [7/6] Pade approximant of tanh(z / 8), and tanh 2r = 2 n d / (n^2 + d^2) doubles its
 * argument three times. The approximant's error grows with z, but the doubling damps it faster, to
 * 2e-17 at most. From 20 on tanh rounds to 1. */
#define TANH_BOUND "const double t = z$l[j];\na$l[j] = t > 20 ? 20 : t;\n"
#define TANH_FLOOR "const double t = a$l[j];\na$l[j] = t < -20 ? -20 : t;\n"
#define TANH_RATIO                                                                                 \
    "const double r = a$l[j] / 8, q = r * r;\n"                                                    \
    "const double na = r * (135135 + q * (17325 + q * (378 + q)));\n"                              \
    "const double da = 135135 + q * (62370 + q * (3150 + q * 28));\n"                              \
    "const double nb = 2 * na * da, db = na * na + da * da;\n"                                     \
    "const double nc = 2 * nb * db, dc = nb * nb + db * db;\n"                                     \
    "a$l[j] = 2 * nc * dc / (nc * nc + dc * dc);\n"

const ane_source ane_source_tanh = {
    .values = "/* tanh z, from a Pade approximant of tanh(z / 8) */\n" EACH(TANH_BOUND)
        EACH(TANH_FLOOR) EACH(TANH_RATIO),
    .first = EACH("s$l[j] = 1 - a$l[j] * a$l[j];\n"),
    .second = "-2 * a$l[j] * s$l[j]"};

/* With z = k pi + r and |r| <= pi / 2, sin z = (-1)^k sin r and cos z = (-1)^k cos r, by their
 * Taylor series. pi is split in two, so that the first product with k is exact below 1e6. The C
 * library serves beyond that. */
#define WAVE(array, series, function)                                                              \
    EACH(array "[j] = fabs(z$l[j]) < 1e6 ? z$l[j] : 0;\n")                                         \
    EACH("const int k = (int)(" array "[j] * 0.3183098861837907 + 524288.5) - 524288;\n"           \
         "const double r = " array "[j] - k * 3.1415926534682512 - k * 1.2154201013012384e-10;\n"  \
         "const double q = r * r, qq = q * q;\n" series array                                      \
         "[j] = (1 - 2 * (k & 1)) * series;\n")                                                    \
    EACH("if (!(fabs(z$l[j]) < 1e6)) {\n" array "[j] = " function "(z$l[j]);\n}\n")

#define SINE_SERIES                                                                                \
    "const double even = 1 / 6.0 + qq * (1 / 5040.0 + qq * (1 / 39916800.0\n"                      \
    "    + qq * (1 / 1307674368000.0 + qq * (1 / 1.21645100408832e17))));\n"                       \
    "const double odd = 1 / 120.0 + qq * (1 / 362880.0 + qq * (1 / 6227020800.0\n"                 \
    "    + qq * (1 / 355687428096000.0 + qq * (1 / 5.109094217170944e19))));\n"                    \
    "const double series = r + r * q * (q * odd - even);\n"

#define COSINE_SERIES                                                                              \
    "const double even = 1 / 2.0 + qq * (1 / 720.0 + qq * (1 / 3628800.0\n"                        \
    "    + qq * (1 / 87178291200.0 + qq * (1 / 6.402373705728e15))));\n"                           \
    "const double odd = 1 / 24.0 + qq * (1 / 40320.0 + qq * (1 / 479001600.0\n"                    \
    "    + qq * (1 / 20922789888000.0 + qq * (1 / 2.43290200817664e18))));\n"                      \
    "const double series = 1 + q * (q * odd - even);\n"

const ane_source ane_source_sine = {.values = WAVE("a$l", SINE_SERIES, "sin"),
                                    .first = WAVE("s$l", COSINE_SERIES, "cos"),
                                    .second = "-a$l[j]",
                                    .needs_math = true};
