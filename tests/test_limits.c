/* A size past one of the ANE_MAX_ limits is refused before any large allocation, and before the
 * arrays that it describes are read. The linker sends allocations through the functions below. */
#include "refusals.h"
#include "small_problems.h"

static size_t allocated; /* bytes */

void *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *block, size_t size);
void *__wrap_calloc(size_t count, size_t size);
void *__wrap_realloc(void *block, size_t size);

void *__wrap_calloc(size_t count, size_t size) {
    allocated += count * size;
    return __real_calloc(count, size);
}

void *__wrap_realloc(void *block, size_t size) {
    allocated += size;
    return __real_realloc(block, size);
}

static const double ones[] = {1, 1, 1};
static const double zeros[] = {0, 0, 0};
static const size_t three[] = {3};

/* Just past a limit, where products with it wrap round to 0, and a negative number. */
enum { EXCESSES = 3 };

static size_t past(size_t limit, size_t excess) {
    return ((size_t[EXCESSES]){limit + 1, SIZE_MAX / 2 + 1, (size_t)-1})[excess];
}

static void networks_have_limits(void **state) {
    (void)state;
    ane_network *out = NULL;
    allocated = 0;
    for (size_t i = 0; i < EXCESSES; i++) {
        const size_t width = past(ANE_MAX_WIDTH, i);
        assert_past_limit(ane_network_create(past(ANE_MAX_DIM, i), 1, three, 1, 1, &out), "dim");
        assert_past_limit(ane_network_create(2, past(ANE_MAX_DEPTH, i), three, 1, 1, &out),
                          "depth");
        assert_past_limit(ane_network_create(2, 1, &width, 1, 1, &out), "widths");
        assert_past_limit(ane_network_create(2, 1, three, past(ANE_MAX_OUTPUTS, i), 1, &out),
                          "outputs");
        assert_past_limit(ane_network_load_buffer(ones, past(ANE_MAX_FILE_BYTES, i), &out),
                          "limit");
    }
    assert_past_limit(ane_network_create(2, 2, (size_t[]){4000, 4000}, 1, 1, &out), "parameters");
    assert_int_equal(allocated, 0);
}

static void the_limits_themselves_are_allowed(void **state) {
    (void)state;
    size_t widths[ANE_MAX_DEPTH] = {ANE_MAX_WIDTH};
    for (size_t l = 1; l < ANE_MAX_DEPTH; l++) {
        widths[l] = 2;
    }
    ane_network *network = NULL;
    assert_ok(ane_network_create(ANE_MAX_DIM, ANE_MAX_DEPTH, widths, ANE_MAX_OUTPUTS, 3, &network));
    assert_int_equal(ane_network_width(network, ANE_MAX_DEPTH), ANE_MAX_OUTPUTS);
    ane_network_destroy(network);
}

static void meshes_and_samples_have_limits(void **state) {
    (void)state;
    ane_mesh *out = NULL;
    ane_loss *loss = NULL;
    allocated = 0;
    for (size_t i = 0; i < EXCESSES; i++) {
        const size_t dim = past(ANE_MAX_DIM, i);
        const size_t count = past(ANE_MAX_POINTS, i);
        const size_t side = past(10000, i);
        assert_past_limit(ane_mesh_create_box(dim, zeros, ones, NULL, &out), "dim");
        assert_past_limit(ane_mesh_create_box(2, zeros, ones, (size_t[]){side, side}, &out),
                          "cells[");
        assert_past_limit(ane_mesh_create_simplices(2, count, ones, 1, three, &out),
                          "vertex_count");
        assert_past_limit(ane_mesh_create_simplices(2, 1, ones, count, three, &out), "cell_count");
        assert_past_limit(ane_mesh_create_polygon(count, three, ones, &out), "ring_count");
        assert_past_limit(ane_mesh_create_polygon(1, &count, ones, &out), "ring_sizes[0]");
        assert_past_limit(ane_mesh_create_quadrature(dim, 1, ones, ones, NULL, &out), "dim");
        assert_past_limit(ane_mesh_create_quadrature(2, count, ones, ones, NULL, &out), "count");
        assert_past_limit(ane_loss_create_samples(dim, 1, ones, ones, NULL, &loss), "dim");
        assert_past_limit(ane_loss_create_samples(2, count, ones, ones, NULL, &loss), "count");
    }
    assert_int_equal(allocated, 0);
}

static void terms_and_drivers_have_limits(void **state) {
    (void)state;
    ane_mesh *mesh = NULL;
    ane_loss *loss = NULL;
    ane_loss *out = NULL;
    ane_network *large = NULL;
    const size_t widths[] = {100, 100};
    ane_driver *driver = brief_driver(FUNCTION, ANE_STRATEGY_AUTO, 1, NULL);
    assert_ok(unit_square(0, &mesh));
    assert_ok(ane_loss_create_custom(mesh, 1, &loss));
    assert_ok(ane_network_create(2, 2, widths, 1, 1, &large));
    allocated = 0;
    for (size_t i = 0; i < EXCESSES; i++) {
        const size_t many = past(ANE_MAX_OUTPUTS, i);
        const size_t depth = past(ANE_MAX_DEPTH, i);
        assert_past_limit(ane_loss_create_custom(mesh, many, &out), "outputs");
        assert_past_limit(ane_loss_add_interior(loss, many, hill_misfit, NULL), "equations");
        assert_past_limit(ane_loss_add_boundary(loss, NULL, many, hill_misfit, NULL), "equations");
        assert_past_limit(ane_loss_add_conservation(loss, many, burgers_flux, NULL, NULL),
                          "equations");
        assert_past_limit(ane_loss_add_entropy(loss, many, burgers_flux, NULL, NULL), "equations");
        assert_past_limit(ane_driver_set_max_depth(driver, depth), "depth");
        assert_past_limit(ane_driver_set_start_widths(driver, depth, three), "depth");
        assert_past_limit(ane_driver_set_threads(driver, past(ANE_MAX_THREADS, i)), "threads");
    }
    assert_past_limit(ane_driver_set_start_widths(driver, 2, widths), "parameters to train");
    assert_past_limit(ane_driver_set_start_network(driver, large), "parameters to train");
    assert_int_equal(allocated, 0);
    ane_network_destroy(large);
    ane_loss_destroy(loss);
    ane_mesh_destroy(mesh);
    ane_driver_destroy(driver);
}

/* The box is within the limit, but its faces have twice as many points as it has. */
static void a_boundary_past_the_limit_is_refused_first(void **state) {
    (void)state;
    ane_mesh *mesh = NULL;
    ane_loss *loss = NULL;
    ane_network *network = NULL;
    double estimator = 0;
    assert_ok(ane_mesh_create_box(2, zeros, ones, (size_t[]){ANE_MAX_POINTS, 1}, &mesh));
    assert_ok(pose(ADVECTION, mesh, NULL, &loss));
    assert_ok(ane_network_create(2, 1, three, 1, 1, &network));
    allocated = 0;
    assert_past_limit(ane_loss_estimator(loss, network, &estimator), "points");
    assert_in_range(allocated, 0, 100000);
    ane_network_destroy(network);
    ane_loss_destroy(loss);
    ane_mesh_destroy(mesh);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(networks_have_limits),
        cmocka_unit_test(the_limits_themselves_are_allowed),
        cmocka_unit_test(meshes_and_samples_have_limits),
        cmocka_unit_test(terms_and_drivers_have_limits),
        cmocka_unit_test(a_boundary_past_the_limit_is_refused_first),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
