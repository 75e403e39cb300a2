/* Partitions that can be worked out by hand, and those that are refused. */
#include "check.h"
#include "network.h"
#include "partition.h"

static const double lower[] = {-1, -1, -1, -1};
static const double upper[] = {1, 1, 1, 1};

static ane_mesh *cube(size_t dim) {
    ane_mesh *mesh = NULL;
    assert_ok(ane_mesh_create_box(dim, lower, upper, NULL, &mesh));
    return mesh;
}

static ane_network *shallow(size_t dim, size_t width, const double *weights, const double *biases) {
    ane_network *network = NULL;
    assert_ok(ane_network_create(dim, 1, &width, 1, 1, &network));
    assert_ok(ane_network_set_layer(network, 0, weights, biases));
    return network;
}

/* Destroys both handles, which the partition must outlive. */
static ane_partition *divide(ane_network *network, ane_mesh *mesh) {
    ane_partition *partition = NULL;
    assert_ok(ane_partition_create(network, mesh, &partition));
    ane_network_destroy(network);
    ane_mesh_destroy(mesh);
    return partition;
}

static size_t cell_at(const ane_partition *partition, const double *x) {
    size_t cell = 0;
    assert_ok(ane_partition_locate(partition, 1, x, &cell));
    return cell;
}

/* Every cell has this measure, and so many neighbours and vertices. */
static void assert_cells(ane_partition *partition, size_t cells, double measure,
                         size_t neighbour_count, size_t vertex_count) {
    assert_int_equal(ane_partition_cell_count(partition), cells);
    for (size_t cell = 0; cell < cells; cell++) {
        size_t count = 0;
        const size_t *neighbours = NULL;
        const double *vertices = NULL;
        assert_near(ane_partition_cell_measure(partition, cell), measure, 1e-14);
        assert_ok(ane_partition_cell_neighbors(partition, cell, &count, &neighbours));
        assert_int_equal(count, neighbour_count);
        assert_ok(ane_partition_cell_vertices(partition, cell, 0, &count, &vertices));
        assert_int_equal(count, vertex_count);
    }
    ane_partition_destroy(partition);
}

static void test_intervals_ascend(void **state) {
    (void)state;
    ane_partition *partition = divide(
        shallow(1, 4, (const double[]){2, -1, 1, -4}, (const double[]){-1, 0, 1, -2}), cube(1));
    assert_int_equal(ane_partition_cell_count(partition), 4);
    for (size_t cell = 0; cell < 4; cell++) {
        double centroid = 0;
        assert_ok(ane_partition_cell_centroid(partition, cell, &centroid));
        assert_near(centroid, -0.75 + 0.5 * (double)cell, 1e-15);
    }
    /* On a break the neuron is off. */
    assert_int_equal(cell_at(partition, (const double[]){0.5}), 2);
    assert_int_equal(cell_at(partition, (const double[]){-0.5}), 1);
    assert_int_equal(cell_at(partition, (const double[]){1.5}), SIZE_MAX);
    ane_partition_destroy(partition);
}

/* Four lines through the origin, one of them twice; one on the boundary, one through a corner, and
 * a dead neuron. Cells that meet only at the origin are not neighbours. */
static void test_degenerate_lines(void **state) {
    (void)state;
    const double weights[] = {1, 0, 0, 1, 0.1, 0.1, 3, -3, -0.7, 0.7, 1, 0, 1, 1, 0, 0};
    const double biases[] = {0, 0, 0, 0, 0, -1, 2, 0};
    assert_cells(divide(shallow(2, 8, weights, biases), cube(2)), 8, 0.5, 2, 3);
}

static void test_a_cube_falls_into_six_tetrahedra(void **state) {
    (void)state;
    const double weights[] = {1, -1, 0, 0, 1, -1, -1, 0, 1};
    assert_cells(divide(shallow(3, 3, weights, (const double[]){0, 0, 0}), cube(3)), 6, 8.0 / 6, 2,
                 4);
}

/* The second layer breaks on |x| + |y| = 1, which bends at the first layer's lines. */
static void test_a_second_layer(void **state) {
    (void)state;
    ane_network *network = NULL;
    assert_ok(ane_network_create(2, 2, (const size_t[]){4, 1}, 1, 1, &network));
    assert_ok(ane_network_set_layer(network, 0, (const double[]){1, 0, -1, 0, 0, 1, 0, -1},
                                    (const double[]){0, 0, 0, 0}));
    assert_ok(ane_network_set_layer(network, 1, upper, lower));
    ane_mesh *mesh = cube(2);
    ane_partition *partition = NULL;
    assert_ok(ane_partition_make(network, mesh, 0, NULL, &partition));
    assert_cells(partition, 1, 4, 0, 4);
    assert_ok(ane_partition_make(network, mesh, 1, NULL, &partition));
    assert_cells(partition, 4, 1, 2, 4);
    partition = divide(network, mesh);
    assert_int_equal(ane_partition_cell_count(partition), 8);
    double centroid[2];
    assert_ok(ane_partition_cell_centroid(partition, cell_at(partition, upper), centroid));
    assert_near(centroid[0], 2.0 / 3, 1e-15);
    assert_near(centroid[1], 2.0 / 3, 1e-15);
    ane_partition_destroy(partition);
}

/* Both lines run along walls of an L, and one quadrant has none of the domain. */
static void test_lines_along_a_notch(void **state) {
    (void)state;
    const double ring[] = {-1, -1, 0, -1, 0, 0, 1, 0, 1, 1, -1, 1};
    ane_mesh *mesh = NULL;
    assert_ok(ane_mesh_create_polygon(1, (const size_t[]){6}, ring, &mesh));
    ane_partition *partition =
        divide(shallow(2, 2, (const double[]){-1, 0, 0, 1}, (const double[]){0, 0}), mesh);
    assert_int_equal(ane_partition_cell_count(partition), 3);
    const size_t right = cell_at(partition, upper);
    assert_near(ane_partition_cell_measure(partition, right), 1, 1e-15);
    assert_int_equal(cell_at(partition, (const double[]){0.5, 0}), right);
    assert_int_equal(cell_at(partition, (const double[]){0, -0.5}), cell_at(partition, lower));
    assert_int_equal(cell_at(partition, (const double[]){0.5, -1e-300}), SIZE_MAX);
    size_t count = 0;
    const size_t *neighbours = NULL;
    assert_ok(ane_partition_cell_neighbors(partition, right, &count, &neighbours));
    assert_int_equal(count, 1);
    assert_int_equal(neighbours[0], cell_at(partition, ring + 10));
    ane_partition_destroy(partition);
}

static void refuse(ane_network *network, ane_mesh *mesh, ane_status status, const char *words) {
    ane_partition *partition = NULL;
    assert_status(ane_partition_create(network, mesh, &partition), status, words);
    assert_null(partition);
    ane_network_destroy(network);
    ane_mesh_destroy(mesh);
}

static void test_refusals(void **state) {
    (void)state;
    refuse(NULL, cube(1), ANE_ERR_ARGUMENT, "ane_partition_create: network is NULL");
    refuse(shallow(2, 1, upper, upper), cube(3), ANE_ERR_ARGUMENT, "2 dimensions, but mesh has 3");
    refuse(shallow(4, 1, upper, upper), cube(4), ANE_ERR_UNSUPPORTED, "at most 3");
    ane_mesh *points = NULL;
    assert_ok(ane_mesh_create_quadrature(1, 2, lower, upper, NULL, &points));
    refuse(shallow(1, 1, upper, upper), points, ANE_ERR_UNSUPPORTED, "without a domain");
    ane_network *network = NULL;
    assert_ok(ane_network_create(1, 2, (const size_t[]){1, 1}, 1, 2, &network));
    refuse(network, cube(1), ANE_ERR_UNSUPPORTED, "curved");
    assert_ok(ane_network_create(1, 2, (const size_t[]){1, 1}, 1, 1, &network));
    for (size_t layer = 0; layer < 2; layer++) {
        assert_ok(ane_network_set_layer(network, layer, (const double[]){1e200}, upper));
    }
    refuse(network, cube(1), ANE_ERR_NONFINITE, "neuron 0 of layer 1 overflows");
}

/* Lines that divide the square into side^2 equal cells. */
static ane_network *grid_of(size_t side) {
    ane_network *network = NULL;
    assert_ok(ane_network_create(2, 1, (const size_t[]){2 * side}, 1, 1, &network));
    for (size_t j = 0; j < 2 * side; j++) {
        ane_network_row(network, 0, j)[j / side] = 1;
        ane_network_row(network, 0, j)[2] = 2 * (double)(j % side) / (double)side - 1;
    }
    return network;
}

static void test_many_cells(void **state) {
    (void)state;
    ane_partition *partition = divide(grid_of(200), cube(2));
    assert_int_equal(ane_partition_cell_count(partition), 40000);
    for (size_t cell = 0; cell < 40000; cell++) {
        double centroid[2];
        assert_ok(ane_partition_cell_centroid(partition, cell, centroid));
        assert_int_equal(cell_at(partition, centroid), cell);
        assert_near(ane_partition_cell_measure(partition, cell), 1e-4, 1e-16);
    }
    ane_partition_destroy(partition);
}

static void test_limit_and_interruption(void **state) {
    (void)state;
    ane_network *network = grid_of(1500);
    ane_mesh *mesh = cube(2);
    ane_partition *partition = NULL;
    ane_watch expired = {0};
    assert_int_equal(ane_partition_make(network, mesh, 1, &expired, &partition), ANE_INTERRUPTED);
    refuse(network, mesh, ANE_ERR_LIMIT, "more than 2000000 cells");
}

static void test_bad_questions(void **state) {
    (void)state;
    ane_partition *partition = divide(shallow(1, 1, upper, upper), cube(1));
    size_t count = 0;
    const double *vertices = NULL;
    double x = NAN;
    assert_true(isnan(ane_partition_cell_measure(partition, 1)));
    assert_true(isnan(ane_partition_cell_measure(NULL, 0)));
    assert_int_equal(ane_partition_cell_piece_count(partition, 1), 0);
    assert_status(ane_partition_cell_centroid(partition, 1, &x), ANE_ERR_ARGUMENT, "cell is 1");
    assert_status(ane_partition_cell_neighbors(partition, 0, &count, NULL), ANE_ERR_ARGUMENT,
                  "neighbors is NULL");
    assert_status(ane_partition_cell_vertices(partition, 0, 1, &count, &vertices), ANE_ERR_ARGUMENT,
                  "piece is 1");
    assert_status(ane_partition_locate(partition, 1, &x, &count), ANE_ERR_ARGUMENT,
                  "point 0 is not finite");
    ane_partition_destroy(partition);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_intervals_ascend),
        cmocka_unit_test(test_degenerate_lines),
        cmocka_unit_test(test_a_cube_falls_into_six_tetrahedra),
        cmocka_unit_test(test_a_second_layer),
        cmocka_unit_test(test_lines_along_a_notch),
        cmocka_unit_test(test_refusals),
        cmocka_unit_test(test_many_cells),
        cmocka_unit_test(test_limit_and_interruption),
        cmocka_unit_test(test_bad_questions),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
