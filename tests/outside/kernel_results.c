/* Prints what each of the chosen kernels makes of seeded inputs, a line for each call, so that the
 * kernels of different machines can be compared. Arrays are printed beyond what a call may write.
 */
#include "kernels/kernels.h"
#include "support/random.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { ROWS = 64, SIZE = ROWS * ANE_TILE };

static const ane_kernels *kernels;
static _Alignas(64) double a[SIZE], b[SIZE], c[SIZE], out[SIZE];

/* With the same bits on every machine. */
static void fill(double *values, uint64_t seed) {
    for (size_t i = 0; i < SIZE; i++) {
        values[i] = (double)(ane_mix(seed * SIZE + i) >> 11U) * 0x1p-52 - 1;
    }
}

static void print_bits(const char *name, size_t count, const void *words) {
    printf("%s ", name);
    for (size_t i = 0; i < count; i++) {
        unsigned long long word = 0;
        memcpy(&word, (const char *)words + i * sizeof word, sizeof word);
        printf("%016llx", word);
    }
    printf("\n");
}

/* Prints the first entries of out, and fills it anew. */
static void print(const char *name, size_t count) {
    print_bits(name, count, out);
    fill(out, 0);
}

static void one_point_and_a_batch(const ane_weights *w, bool rectify) {
    double alone[SIZE];
    for (size_t t = 0; t < ANE_TILE; t++) {
        double point[ROWS];
        double values[ROWS];
        for (size_t k = 0; k < w->columns; k++) {
            point[k] = b[k * ANE_TILE + t];
        }
        kernels->layer->forward_point(w, point, rectify, values);
        for (size_t j = 0; j < w->rows; j++) {
            alone[j * ANE_TILE + t] = values[j];
        }
    }
    print_bits("forward_point", w->rows * ANE_TILE, alone);
    kernels->layer->forward(w, b, rectify, out);
    print("forward", (w->rows + 1) * ANE_TILE);
}

static void products(size_t rows, size_t columns) {
    const ane_layer_kernels *layer = kernels->layer;
    const ane_weights w = {rows, columns, a, columns + 1, 1};
    const ane_weights transpose = {columns, rows, a, 1, columns + 1};
    one_point_and_a_batch(&w, true);
    one_point_and_a_batch(&w, false);
    layer->propagate(&w, b, NULL, out);
    print("propagate", (rows + 1) * ANE_TILE);
    layer->forward(&(ane_weights){columns, 1, a, 2, 1}, c, true, out);
    layer->propagate(&transpose, b, out, out);
    print("propagate", (columns + 1) * ANE_TILE);

    double sums[SIZE] = {0};
    layer->accumulate(rows, columns, a, b, sums);
    layer->accumulate(rows, columns, c, b, sums);
    for (size_t i = 0; i < (rows * columns + 1) * layer->sums_per_weight; i++) {
        out[i / layer->sums_per_weight] += sums[i];
    }
    print("accumulate", rows * columns + 1);
}

/* Values that are not finite, and the kernels that look at signs. */
static void special_values(void) {
    enum { COUNT = 9 };
    b[3] = NAN;
    b[6] = INFINITY;
    b[9] = -INFINITY;
    one_point_and_a_batch(&(ane_weights){COUNT, 2, a, 3, 1}, true);
    one_point_and_a_batch(&(ane_weights){COUNT, 5, a, 6, 1}, true);
    uint64_t sets[ANE_TILE];
    kernels->layer->forward(&(ane_weights){COUNT, 1, a, 2, 1}, b, true, out);
    kernels->layer->support(COUNT, out, sets);
    print_bits("sets:support", COUNT, sets);
    sets[0] = kernels->loop->all_finite(3, b);
    sets[1] = kernels->loop->all_finite(SIZE, b);
    print_bits("sets:all_finite", 2, sets);
    fill(b, 2);

    const uint64_t salts[] = {UINT64_MAX, 1, 0xf0f0f0f0f0, ~(uint64_t)0xff};
    for (size_t chain = 0; chain < 2; chain++) {
        kernels->layer->forward(&(ane_weights){2, 2, c + 3 * chain, 3, 1}, b, true, out);
        kernels->layer->sign(2, out, salts + 2 * chain, chain, sets);
        print_bits("sets:sign", ANE_TILE, sets);
    }
}

static void products_of_columns(void) {
    enum { STRIPS = 5, COLUMNS = STRIPS * ANE_STRIP, STEP = COLUMNS + 3 };
    const uint64_t lanes[STRIPS] = {UINT64_MAX, 0xff00, 0, 0xf0f0f0f0f0, ~(uint64_t)1};
    double data[COLUMNS][ANE_TILE];
    double strips[SIZE];
    const double *columns[COLUMNS];
    for (size_t j = 0; j < COLUMNS; j++) {
        for (size_t t = 0; t < ANE_TILE; t++) {
            data[j][t] = a[j * ANE_TILE + t] * (double)(lanes[j / ANE_STRIP] >> t & 1U);
        }
        columns[j] = data[j];
    }
    for (size_t s = 0; s < STRIPS; s++) {
        kernels->matrix->pack(columns + s * ANE_STRIP, strips + s * ANE_STRIP * ANE_TILE);
        kernels->matrix->gram(strips, lanes, s, out, STEP);
        print("gram", (size_t)(ANE_STRIP + 1) * STEP);
    }
    kernels->matrix->scatter(&(ane_index_set){(uint32_t[]){0, 3, 9}, (uint8_t[]){9, 2}}, 3, a, out);
    print("scatter", 16);
}

static void cholesky(void) {
    enum { STEP = 37, DEEP = 301 };
    for (size_t i = 0; i < ANE_PANEL; i++) {
        c[i * STEP + i] = 9;
    }
    for (size_t columns = 1; columns <= ANE_PANEL; columns++) {
        const size_t rows = 1 + columns * 7 % 19;
        kernels->matrix->subtract(rows, columns, 1 + columns % 11, a, b, STEP, out, STEP + 1);
        print("subtract", (rows + 1) * STEP);
        kernels->matrix->substitute(rows, columns, c, out, STEP);
        print("substitute", (rows + 1) * STEP);
    }
    kernels->matrix->subtract(7, 9, DEEP, a, b, DEEP, out, STEP);
    print("subtract", (size_t)8 * STEP);
}

static void loops(size_t size) {
    const ane_loop_kernels *loop = kernels->loop;
    const size_t count = size < 4 ? ANE_TILE : 37;
    loop->load(count, size, a, size, out);
    loop->normalise(0.3, 1.7, out);
    print("load", (size + 1) * ANE_TILE);
    loop->store(count, a, 1.7, out, size);
    print("store", (size + 1) * ANE_TILE);
    uint64_t lanes[] = {0, 6, 6};
    loop->multiply(3, a, 3, b, (uint64_t[]){1, 2, 4}, out, lanes);
    print("multiply", (size_t)4 * ANE_TILE);
    print_bits("sets:multiply", 3, lanes);
    loop->combine(37, size, a, b, c, out);
    print("combine", ANE_TILE);
    loop->spread(37, size, a, b, out);
    print("spread", size * ANE_TILE);
    out[0] = loop->sum_squares(37 * size, a);
    print("sum_squares", 1);
}

/* In an array, and then one by one. */
static void elementary(double scale) {
    enum { COUNT = 201, ALL = 3 * COUNT };
    for (size_t length = COUNT; length > 0; length /= COUNT) {
        double *sines = out + COUNT;
        for (size_t i = 0; i < COUNT; i++) {
            out[i] = sines[i] = scale * a[i];
        }
        for (size_t i = 0; i < COUNT; i += length) {
            kernels->elementary->tanh(length, out + i);
            kernels->elementary->sine(length, sines + i, sines + COUNT + i);
        }
        print(length == 1 ? "elementary_point" : "elementary", ALL);
    }
}

static void jets(void) {
    enum { NODES = 3, PLANE = (NODES + 1) * ANE_TILE };
    ane_jet jet = {0};
    ane_jet_add_pair(&jet, 0, 0);
    ane_jet_add_pair(&jet, 0, 2);
    const size_t channels = ane_jet_channels(&jet);
    kernels->jet->forward(&jet, NODES, PLANE, a, b, out);
    print("jet_forward", channels * PLANE);
    kernels->jet->backward(&jet, NODES, PLANE, a, b, out);
    print("jet_backward", channels * PLANE);
    for (size_t add = 0; add < 2; add++) {
        kernels->jet->outer(channels, PLANE, a, NODES, b, add, out);
        print("jet_outer", PLANE);
    }
}

int main(void) {
    kernels = ane_kernels_chosen();
    printf("%s\n", ane_kernel_name());
    fill(out, 0);
    fill(a, 1);
    fill(b, 2);
    fill(c, 3);
    for (size_t rows = 1; rows <= 13; rows++) {
        products(rows, 14 - rows);
    }
    special_values();
    products_of_columns();
    cholesky();
    for (size_t size = 1; size <= 4; size++) {
        loops(size);
    }
    elementary(1e-3);
    elementary(25);
    elementary(1e7);
    jets();
    return 0;
}
