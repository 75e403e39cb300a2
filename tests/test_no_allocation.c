/* What needs no allocation, and what becomes of a network when one is refused. The linker sends the
 * library's allocations through the functions below. */
#include "optimizer.h"
#include "rich_networks.h"
#include "scratch.h"

static size_t allocations;
static size_t refused; /* the allocation that fails, counting from 1 */

void *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *block, size_t size);
void *__wrap_calloc(size_t count, size_t size);
void *__wrap_realloc(void *block, size_t size);

void *__wrap_calloc(size_t count, size_t size) {
    return ++allocations == refused ? NULL : __real_calloc(count, size);
}

void *__wrap_realloc(void *block, size_t size) {
    return ++allocations == refused ? NULL : __real_realloc(block, size);
}

static size_t allocations_in(ane_train_fn train, const ane_system *system, size_t threads,
                             unsigned power, size_t iterations) {
    ane_network *network = random_network((size_t[]){2, 8, 5, 1, 0}, power, 1);
    const ane_training training = {.max_iterations = iterations, .learning_rate = 0.01};
    ane_watch watch = {.deadline = INFINITY};
    double loss = 0;
    allocations = 0;
    assert_ok(train(system, &training, (ane_runtime){threads, &watch}, network, &loss));
    assert_int_equal(watch.iterations, iterations);
    ane_network_destroy(network);
    return allocations;
}

static void iterations_do_not_allocate(void **state) {
    (void)state;
    ane_system *system = NULL;
    assert_ok(ane_system_create(2, 1, 3, &system));
    random_block(system, 0, 3000, 1, 0);
    random_block(system, 1, 500, 2, 0);
    random_block(system, 2, 100, 5, 2);
    for (unsigned kind = 0; kind < 4; kind++) {
        const ane_train_fn train = kind % 2 == 0 ? ane_adam : ane_gauss_newton;
        const unsigned both = 1 + kind / 2; /* the threads and the power */
        const size_t set_up = allocations_in(train, system, both, both, 0);
        assert_true(set_up > 0);
        assert_int_equal(allocations_in(train, system, both, both, 4), set_up);
    }
    ane_system_destroy(system);
}

static void one_point_does_not_allocate(void **state) {
    (void)state;
    for (size_t width = 18; width < ANE_MAX_WIDTH; width *= 100) {
        ane_network *network = random_network((size_t[]){2, width, 5, 1, 0}, 1, 1);
        double value = 0;
        allocations = 0;
        assert_ok(ane_network_evaluate(network, 1, (double[]){0.3, 0.4}, &value));
        assert_int_equal(allocations, 0);
        ane_network_destroy(network);
    }
}

static void nor_do_its_derivatives(void **state) {
    (void)state;
    for (size_t kind = 0; kind <= RICH_NETWORKS; kind++) {
        ane_network *network = kind < RICH_NETWORKS
                                   ? rich_network(kind)
                                   : random_network((size_t[]){2, 250, 250, 2, 0}, 2, 1);
        double out[8];
        allocations = 0;
        assert_ok(ane_network_evaluate_gradient(network, 1, (double[]){0.3, 0.4}, NULL, out));
        assert_ok(ane_network_evaluate_hessian(network, 1, (double[]){0.3, 0.4}, NULL, NULL, out));
        assert_int_equal(allocations, 0);
        ane_network_destroy(network);
    }
}

typedef enum { COPY, LOAD, APPEND, EVALUATE, SAVE, EXPORT, GRAPH, MAP, GRID, USES } use;

static ane_status try_use(use kind, const ane_network *whole, const ane_mesh *const *meshes,
                          const ane_network *line) {
    ane_network *made = NULL;
    ane_status status = ANE_OK;
    double x[20], out[80];
    ane_fill(20, x, 1);
    switch (kind) {
    case COPY:
        status = ane_network_copy(whole, &made);
        break;
    case LOAD:
        status = ane_network_load(TEST_DATA "/version2_pieces.ane", &made);
        break;
    case APPEND:
        for (size_t p = 0; p < 4 && status == ANE_OK; p++) {
            status = ane_network_append(&made, 1, ane_network_piece(whole, p));
            assert_int_equal(ane_network_piece_count(made), p + (status == ANE_OK));
        }
        break;
    case EVALUATE:
        return ane_network_evaluate_hessian(whole, 10, x, NULL, NULL, out);
    case SAVE:
        return ane_network_save(whole, "file");
    case EXPORT:
        return ane_network_export_c_derivatives(whole, "u", "file");
    case GRAPH:
        return ane_network_write_svg(line, meshes[0], 0, NULL, "file");
    case MAP:
        return ane_network_write_svg(whole, meshes[1], 0, NULL, "file");
    default:
        return ane_network_write_vtk(line, meshes[0], NULL, "file");
    }
    assert_true(status == ANE_OK || kind == APPEND || !made);
    ane_network_destroy(made);
    return status;
}

/* The address sanitizer finds what a failure leaks. */
static void a_refused_allocation_loses_nothing(void **state) {
    (void)state;
    ane_network *whole = pieced_network();
    ane_network *line = random_network((size_t[]){1, 3, 1, 0}, 1, 1);
    ane_mesh *meshes[2];
    assert_ok(ane_mesh_create_box(1, rich_lower, rich_upper, NULL, meshes));
    assert_ok(ane_mesh_create_polygon(1, (size_t[]){3}, (double[]){1, 0, 1.1, 0.1, 1.0995, 0.1},
                                      meshes + 1));
    for (use kind = COPY; kind < USES; kind++) {
        ane_status status = ANE_ERR_MEMORY;
        write_file("file", "old", 3);
        for (size_t turn = 1; status != ANE_OK; turn++) {
            assert_status(status, ANE_ERR_MEMORY, "");
            assert_file_holds("file", "old", 3);
            allocations = 0;
            refused = turn;
            status = try_use(kind, whole, (const ane_mesh *[]){meshes[0], meshes[1]}, line);
            refused = 0;
            assert_true(status != ANE_OK || (turn > 1 && allocations < turn));
        }
    }
    ane_mesh_destroy(meshes[0]);
    ane_mesh_destroy(meshes[1]);
    ane_network_destroy(line);
    ane_network_destroy(whole);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(iterations_do_not_allocate),
        cmocka_unit_test(one_point_does_not_allocate),
        cmocka_unit_test(nor_do_its_derivatives),
        scratch_test(a_refused_allocation_loses_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
