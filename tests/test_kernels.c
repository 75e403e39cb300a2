/* Each vector kernel that this CPU runs, against the CBLAS path. */
#include "network/tile.h"
#include "random_system.h"

#include <stdlib.h>

static const ane_kernels *kernels_under_test(void **state) {
    const ane_kernels *kernels = ane_kernels_named(*state);
    if (!kernels) {
        skip();
    }
    return kernels;
}

static void check_close(size_t count, const double *found, const double *expected) {
    for (size_t i = 0; i < count; i++) {
        assert_near(found[i], expected[i], 1e-11 * (1 + fabs(expected[i])));
    }
}

typedef struct {
    ane_tile tile;
    uint64_t keys[ANE_TILE];
    double *gradient;
} passes;

/* Every pass, with the results left in the tile. */
static passes run_passes(const ane_kernels *kernels, const ane_network *network, ane_arena *arena) {
    const ane_shape *shape = &network->shape;
    const size_t dim = ane_shape_dim(shape);
    const size_t n = ane_shape_parameters(shape);
    const size_t each = kernels->layer->sums_per_weight;
    double x[9 * ANE_TILE];
    passes p = {.gradient = ANE_TAKE(arena, double, (n * each))};
    ane_tile_init(&p.tile, kernels, shape, ANE_PASS_CELLS, 1, arena);
    assert_ok(arena->status);
    random_fill((dim + 1) * ANE_TILE, x, 1);
    ane_tile_load(&p.tile, ANE_TILE, x, dim);
    ane_tile_forward(&p.tile, network->theta);
    ane_fill(n * each, p.gradient, 0);
    ane_tile_accumulate(&p.tile, network->theta, p.gradient);
    for (size_t i = 1; i < n * each; i++) {
        p.gradient[i / each] = p.gradient[i] + (i % each > 0 ? p.gradient[i / each] : 0);
    }
    ane_tile_forward(&p.tile, network->theta);
    ane_tile_keys(&p.tile, p.keys);
    ane_tile_select(&p.tile, ane_shape_outputs(shape) - 1);
    ane_tile_backward(&p.tile, network->theta, 0);
    ane_tile_tangent(&p.tile, network->theta, x);
    return p;
}

static void check_passes(const ane_kernels *kernels, const size_t *sizes, unsigned power) {
    ane_network *network = random_network(sizes, power, sizes[1]);
    const ane_shape *shape = &network->shape;
    ane_arena arena = {0};
    const passes found = run_passes(kernels, network, &arena);
    const passes expected = run_passes(ane_kernels_named("blas"), network, &arena);
    for (size_t l = 0; l <= shape->depth + 1; l++) {
        const size_t at = found.tile.node[l] * ANE_TILE;
        const size_t count = shape->size[l] * ANE_TILE;
        check_close(count, found.tile.values + at, expected.tile.values + at);
        check_close(count, found.tile.deltas + at, expected.tile.deltas + at);
        check_close(l <= shape->depth ? count : 0, found.tile.tangents + at,
                    expected.tile.tangents + at);
    }
    check_close(ane_shape_parameters(shape), found.gradient, expected.gradient);
    assert_memory_equal(found.keys, expected.keys, sizeof found.keys);
    ane_arena_release(&arena);
    ane_network_destroy(network);
}

static void passes_match(void **state) {
    const ane_kernels *kernels = kernels_under_test(state);
    for (size_t width = 1; width <= 20; width++) {
        check_passes(kernels, (size_t[]){1 + width % 8, width, 21 - width, 1 + width % 3, 0}, 1);
    }
    check_passes(kernels, (size_t[]){2, 13, 7, 4, 2, 0}, 2);
    check_passes(kernels, (size_t[]){3, 8, 5, 1, 0}, 3);
    check_passes(kernels, (size_t[]){2, 100, 90, 1, 0}, 1);
    check_passes(kernels, (size_t[]){2, 270, 260, 1, 0}, 1);
}

static void one_point_and_supports_match(void **state) {
    const ane_layer_kernels *both[] = {kernels_under_test(state)->layer, &ane_layer_kernels_blas};
    double data[20 * ANE_TILE];
    random_fill(sizeof data / sizeof *data, data, 2);
    for (size_t rows = 1; rows <= 19; rows++) {
        double out[2][20 * ANE_TILE];
        uint64_t lanes[2][20];
        const ane_weights w = {rows, 20 - rows, data, 21 - rows, 1};
        for (size_t k = 0; k < 2; k++) {
            both[k]->forward(&w, data, true, out[k]);
            both[k]->support(rows, out[k], lanes[k]);
            both[k]->forward_point(&w, data + 500, rows % 2 == 0, out[k]);
        }
        check_close(rows, out[0], out[1]);
        assert_memory_equal(lanes[0], lanes[1], rows * sizeof(uint64_t));
    }
}

enum { STRIPS = 7, COLUMNS = STRIPS * ANE_STRIP };

/* The last strip's products with all others, added to two of every three places of rows. */
static void add_gram(const ane_matrix_kernels *kernels, size_t last, double *rows) {
    const uint64_t lanes[STRIPS] = {UINT64_MAX, 0xff00, 0, 0xf0f0f0f0f0, 1, ~(uint64_t)1, 0xfff};
    double data[COLUMNS][ANE_TILE];
    double strips[COLUMNS * ANE_TILE];
    double products[ANE_STRIP * (COLUMNS + 1)] = {0};
    const double *columns[COLUMNS];
    uint32_t list[COLUMNS];
    uint8_t set[2 * STRIPS] = {0};
    for (size_t c = 0; c < COLUMNS; c++) {
        random_fill(ANE_TILE, data[c], c);
        for (size_t t = 0; t < ANE_TILE; t++) {
            data[c][t] *= (double)(lanes[c / ANE_STRIP] >> t & 1U);
        }
        columns[c] = data[c];
        list[c] = (uint32_t)(3 * c / 2);
        set[list[c] / 8] |= (uint8_t)(1U << list[c] % 8);
    }
    for (size_t s = 0; s < STRIPS; s++) {
        kernels->pack(columns + s * ANE_STRIP, strips + s * ANE_STRIP * ANE_TILE);
    }
    kernels->gram(strips, lanes, last, products, COLUMNS);
    for (size_t i = 0; i < ANE_STRIP; i++) {
        kernels->scatter(&(ane_index_set){list, set}, last * ANE_STRIP + i, products + i * COLUMNS,
                         rows + i * 2 * COLUMNS);
    }
}

static void products_of_columns_match(void **state) {
    const ane_matrix_kernels *both[] = {kernels_under_test(state)->matrix,
                                        &ane_matrix_kernels_blas};
    enum { SIZE = ANE_STRIP * 2 * COLUMNS };
    for (size_t last = 0; last < STRIPS; last++) {
        double rows[2][SIZE];
        for (size_t k = 0; k < 2; k++) {
            random_fill(SIZE, rows[k], 3);
            add_gram(both[k], last, rows[k]);
        }
        check_close(SIZE, rows[0], rows[1]);
    }
}

static void updates_and_substitution_match(void **state) {
    const ane_matrix_kernels *both[] = {kernels_under_test(state)->matrix,
                                        &ane_matrix_kernels_blas};
    enum { STEP = 150, SIZE = 70 * STEP };
    double a[SIZE];
    random_fill(SIZE, a, 4);
    for (size_t i = 0; i < ANE_PANEL; i++) {
        a[i * STEP + i] = 9;
    }
    for (size_t columns = 1; columns <= ANE_PANEL; columns++) {
        const size_t rows = 2 * columns + columns % 5;
        double c[2][SIZE];
        for (size_t k = 0; k < 2; k++) {
            random_fill(SIZE, c[k], 5);
            both[k]->subtract(rows, columns, columns * 37 % STEP, a, a + STEP, STEP, c[k], STEP);
            both[k]->substitute(rows, columns, a, c[k], STEP);
        }
        check_close(SIZE, c[0], c[1]);
    }
}

/* The tests' build runs this program with each value of ANE_KERNEL. */
static void the_environment_forces_a_kernel(void **state) {
    (void)state;
    const char *wanted = getenv("ANE_KERNEL");
    if (!wanted || !ane_kernels_named(wanted)) {
        wanted = ane_kernels_named("avx2") ? "avx2" : "blas";
        wanted = ane_kernels_named("avx512") ? "avx512" : wanted;
        wanted = ane_kernels_named("neon") ? "neon" : wanted;
    }
    assert_string_equal(ane_kernel_name(), wanted);
    assert_null(ane_kernels_named("abacus"));
}

#ifdef __aarch64__
#define FOR_EACH_SET(test)                                                                         \
    { #test " (neon)", test, NULL, NULL, "neon" }
#else
#define FOR_EACH_SET(test)                                                                         \
    {#test " (avx2)", test, NULL, NULL, "avx2"}, { #test " (avx512)", test, NULL, NULL, "avx512" }
#endif

int main(void) {
    const struct CMUnitTest tests[] = {
        FOR_EACH_SET(passes_match),
        FOR_EACH_SET(one_point_and_supports_match),
        FOR_EACH_SET(products_of_columns_match),
        FOR_EACH_SET(updates_and_substitution_match),
        cmocka_unit_test(the_environment_forces_a_kernel),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
