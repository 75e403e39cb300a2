#include "check.h"
#include "marking.h"

#include <stdlib.h>

enum { CELLS = 5 };

/* expected has a character a cell: x for a marked one. */
static void check_marks(ane_marking marking, double fraction, const double *indicators,
                        const char *expected) {
    unsigned char marked[CELLS];
    size_t count = SIZE_MAX;
    assert_ok(ane_mark(marking, fraction, CELLS, indicators, marked, &count));
    char found[CELLS + 1] = {0};
    for (size_t i = 0; i < CELLS; i++) {
        found[i] = marked[i] ? 'x' : '.';
        count -= marked[i];
    }
    assert_string_equal(found, expected);
    assert_int_equal(count, 0);
}

/* The squares are 1, 16, 4, 9 and 0, of 30 in all. */
static void bulk_marking_takes_the_fewest_cells(void **state) {
    (void)state;
    const double indicators[] = {1, 4, 2, 3, 0};
    check_marks(ANE_MARKING_BULK, 0.53, indicators, ".x...");
    check_marks(ANE_MARKING_BULK, 0.54, indicators, ".x.x.");
    check_marks(ANE_MARKING_BULK, 0.84, indicators, ".xxx.");
    check_marks(ANE_MARKING_BULK, 0.999, indicators, "xxxx.");
    check_marks(ANE_MARKING_BULK, 0.5, (double[]){1, 1, 0, 1, 1}, "xx...");
}

static void average_marking_includes_the_mean(void **state) {
    (void)state;
    check_marks(ANE_MARKING_AVERAGE, 0, (double[]){1, 4, 2, 3, 0}, ".xxx.");
    check_marks(ANE_MARKING_AVERAGE, 0, (double[]){1, 4, 2, 3, 0.1}, ".x.x.");
    check_marks(ANE_MARKING_AVERAGE, 0, (double[]){0.1, 0.1, 0.1, 0.1, 0.1}, "xxxxx");
}

static void marking_does_not_depend_on_units(void **state) {
    (void)state;
    for (int exponent = -300; exponent <= 300; exponent += 600) {
        const double unit = pow(10, exponent);
        const double indicators[] = {unit, 4 * unit, 2.5 * unit, 3 * unit, 0};
        check_marks(ANE_MARKING_BULK, 0.6, indicators, ".x.x.");
        check_marks(ANE_MARKING_AVERAGE, 0, indicators, ".xxx.");
    }
}

static void no_error_marks_nothing(void **state) {
    (void)state;
    check_marks(ANE_MARKING_BULK, 0.5, (double[CELLS]){0}, ".....");
    check_marks(ANE_MARKING_AVERAGE, 0, (double[CELLS]){0}, ".....");
}

static void groups_are_ranked_by_their_sums_and_ties_by_index(void **state) {
    (void)state;
    ane_ranked *order =
        ane_rank(6, (double[]){3, 2, 9, 2, 1, 2}, (size_t[]){0, 2, SIZE_MAX, 2, 3, 3}, 4);
    const ane_ranked expected[] = {{4, 2}, {3, 0}, {3, 3}, {0, 1}};
    for (size_t i = 0; i < 4; i++) {
        assert_near(order[i].value, expected[i].value, 0);
        assert_int_equal(order[i].index, expected[i].index);
    }
    free(order);
}

/* The nine squares of the lines x = 1, x = 2, y = 1 and y = 2 on (0, 3)^2. */
static ane_partition *nine_squares(void) {
    ane_mesh *mesh = NULL;
    ane_network *network = NULL;
    ane_partition *partition = NULL;
    assert_ok(ane_mesh_create_box(2, (double[]){0, 0}, (double[]){3, 3}, NULL, &mesh));
    assert_ok(ane_network_create(2, 1, (size_t[]){4}, 1, 1, &network));
    assert_ok(ane_network_set_layer(network, 0, (double[]){1, 0, 1, 0, 0, 1, 0, 1},
                                    (double[]){-1, -2, -1, -2}));
    assert_ok(ane_partition_create(network, mesh, &partition));
    ane_network_destroy(network);
    ane_mesh_destroy(mesh);
    return partition;
}

static void regrouping_joins_across_facets_but_not_corners(void **state) {
    (void)state;
    ane_partition *partition = nine_squares();
    const double centres[] = {0.5, 0.5, 1.5, 0.5, 1.5, 1.5, 2.5, 2.5, 0.5, 2.5, 2.5, 0.5};
    size_t cells[6];
    assert_ok(ane_partition_locate(partition, 6, centres, cells));
    unsigned char marked[9] = {0};
    for (size_t i = 0; i < 5; i++) {
        marked[cells[i]] = 1;
    }
    size_t groups[9];
    size_t count = 0;
    assert_ok(ane_regroup(partition, marked, groups, &count));
    assert_int_equal(count, 3);
    assert_int_equal(groups[cells[0]], groups[cells[1]]);
    assert_int_equal(groups[cells[0]], groups[cells[2]]);
    assert_int_equal(groups[cells[2]] + groups[cells[3]] + groups[cells[4]], 0 + 1 + 2);
    assert_int_not_equal(groups[cells[3]], groups[cells[4]]);
    assert_int_equal(groups[cells[5]], SIZE_MAX);
    ane_partition_destroy(partition);
}

static void public_marking_names_a_bad_argument(void **state) {
    (void)state;
    ane_partition *partition = nine_squares();
    double indicators[9] = {[4] = 1};
    unsigned char marked[9];
    assert_ok(ane_partition_mark(partition, indicators, ANE_MARKING_AVERAGE, NAN, marked));
    assert_memory_equal(marked, ((unsigned char[9]){[4] = 1}), sizeof marked);
    assert_status(ane_partition_mark(NULL, indicators, ANE_MARKING_BULK, 0.5, marked),
                  ANE_ERR_ARGUMENT, "ane_partition_mark: partition");
    assert_status(ane_partition_mark(partition, NULL, ANE_MARKING_BULK, 0.5, marked),
                  ANE_ERR_ARGUMENT, "indicators is NULL");
    assert_status(ane_partition_mark(partition, indicators, ANE_MARKING_BULK, 0.5, NULL),
                  ANE_ERR_ARGUMENT, "marked is NULL");
    assert_status(ane_partition_mark(partition, indicators, (ane_marking)7, 0.5, marked),
                  ANE_ERR_ARGUMENT, "marking is 7");
    assert_status(ane_partition_mark(partition, indicators, ANE_MARKING_BULK, 1, marked),
                  ANE_ERR_ARGUMENT, "fraction is 1");
    indicators[2] = -1;
    assert_status(ane_partition_mark(partition, indicators, ANE_MARKING_BULK, 0.5, marked),
                  ANE_ERR_ARGUMENT, "indicators[2] is -1");
    ane_partition_destroy(partition);
}

/* The paper's table for the ring prints six decimals of both the errors and the rates. */
static void improvement_rates_are_the_papers(void **state) {
    (void)state;
    assert_near(ane_improvement_rate(0.357414, 0.323118, 37, 55, 1), 0.293198, 5e-6);
    assert_near(ane_improvement_rate(0.323118, 0.025483, 55, 137, 1), 1.538967, 5e-6);
}

static void improvement_rate_follows_the_order(void **state) {
    (void)state;
    assert_near(ane_improvement_rate(1, 0.5, 10, 20, 2), 0.5 / 0.75, 1e-14);
    assert_near(ane_improvement_rate(1, 0.5, 9, 36, 0.5), 1, 1e-14);
    assert_near(ane_improvement_rate(1, 1.5, 10, 20, 1000), -0.5, 1e-14);
    assert_true(isnan(ane_improvement_rate(1, 0.5, 20, 20, 1)));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bulk_marking_takes_the_fewest_cells),
        cmocka_unit_test(average_marking_includes_the_mean),
        cmocka_unit_test(marking_does_not_depend_on_units),
        cmocka_unit_test(no_error_marks_nothing),
        cmocka_unit_test(groups_are_ranked_by_their_sums_and_ties_by_index),
        cmocka_unit_test(regrouping_joins_across_facets_but_not_corners),
        cmocka_unit_test(public_marking_names_a_bad_argument),
        cmocka_unit_test(improvement_rates_are_the_papers),
        cmocka_unit_test(improvement_rate_follows_the_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
