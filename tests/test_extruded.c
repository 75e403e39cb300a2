/* A mesh times an interval. */
#include "mesh/mesh.h"
#include "refusals.h"
#include "sampling/quadrature.h"

/* From -1 to 2. Destroys the base. */
static ane_mesh *extruded(ane_mesh *base) {
    ane_mesh *mesh = NULL;
    assert_ok(ane_mesh_create_extruded(base, -1, 2, &mesh));
    ane_mesh_destroy(base);
    return mesh;
}

/* A rectangle of 4 by 2 without a unit square, one of whose edges has the tag 7. */
static ane_mesh *holed(void) {
    const double rings[] = {0, 0, 4, 0, 4, 2, 0, 2, 1, 0.5, 2, 0.5, 2, 1.5, 1, 1.5};
    ane_mesh *plain = NULL;
    ane_mesh *tagged = NULL;
    assert_ok(ane_mesh_create_polygon(2, (size_t[]){4, 4}, rings, &plain));
    assert_ok(ane_mesh_create_tagged(plain, 1, 2, (int32_t[]){4, 5}, 4, 0, (int[]){7}, &tagged));
    ane_mesh_destroy(plain);
    return extruded(tagged);
}

static ane_mesh *two_intervals(void) {
    ane_mesh *base = NULL;
    assert_ok(
        ane_mesh_create_simplices(1, 4, (double[]){0, 1, 2, 4}, 2, (size_t[]){0, 1, 2, 3}, &base));
    return extruded(base);
}

static ane_mesh *brick(void) {
    ane_mesh *base = NULL;
    assert_ok(ane_mesh_create_box(3, (double[]){0, 0, 0}, (double[]){1, 2, 3}, NULL, &base));
    return extruded(base);
}

static double measure_of_tag(const ane_mesh *mesh, int tag) {
    const size_t dim = ane_mesh_dim(mesh);
    ane_rule rule;
    double measure = 0;
    assert_ok(ane_mesh_rule(mesh, ANE_BOUNDARY, NULL, &rule));
    for (size_t i = 0; i < rule.count; i++) {
        assert_true(ane_mesh_contains(mesh, rule.x + i * dim));
        if (ane_mesh_tag_at(mesh, rule.x + i * dim, rule.normals + i * dim) == tag) {
            measure += rule.weights[i];
        }
    }
    ane_rule_free(&rule);
    return measure;
}

static void faces_keep_their_tags_and_measures(void **state) {
    (void)state;
    ane_mesh *meshes[] = {holed(), two_intervals(), brick()};
    const struct {
        double base, side;
        int tag;
    } expected[] = {{7, 3, 7}, {3, 12, 0}, {6, 9, 4}};
    for (size_t m = 0; m < 3; m++) {
        assert_near(ane_mesh_measure(meshes[m]), 3 * expected[m].base, 1e-12);
        assert_near(measure_of_tag(meshes[m], ANE_TAG_START), expected[m].base, 1e-9);
        assert_near(measure_of_tag(meshes[m], ANE_TAG_END), expected[m].base, 1e-9);
        assert_near(measure_of_tag(meshes[m], expected[m].tag), expected[m].side, 1e-9);
        assert_false(ane_mesh_has_tag(meshes[m], 8));
        ane_mesh_destroy(meshes[m]);
    }
}

static void points_are_uniform(void **state) {
    (void)state;
    ane_mesh *mesh = holed();
    ane_random random = ane_random_seeded(1);
    ane_quadrature quadrature;
    ane_rule rule;
    assert_ok(ane_quadrature_uniform(mesh, ANE_INTERIOR, 4000, NULL, &quadrature));
    assert_ok(ane_quadrature_draw(&quadrature, &random, NULL, &rule));
    double moment = 0;
    for (size_t i = 0; i < rule.count; i++) {
        const double *x = rule.x + 3 * i;
        assert_true(ane_mesh_contains(mesh, x));
        moment += rule.weights[i] * x[0] * x[2] * x[2];
    }
    assert_near(moment, (16 - 1.5) / 7, 0.02);
    ane_rule_free(&rule);
    ane_quadrature_free(&quadrature);
    ane_mesh_destroy(mesh);
}

static void a_walk_stops_at_the_hole(void **state) {
    (void)state;
    ane_mesh *mesh = holed();
    double end[3];
    assert_near(ane_mesh_walk(mesh, (double[]){0, 1, 0}, (double[]){4, 1, 1}, end), 0.25, 1e-12);
    assert_near(end[0], 1, 1e-12);
    assert_near(end[2], 0.25, 1e-12);
    ane_mesh_destroy(mesh);
}

/* The neuron turns at the time 0. */
static void a_partition_fills_the_prisms(void **state) {
    (void)state;
    ane_mesh *meshes[] = {holed(), two_intervals()};
    for (size_t m = 0; m < 2; m++) {
        const size_t dim = ane_mesh_dim(meshes[m]);
        const double weights[] = {0, 0, 1};
        ane_network *network = NULL;
        ane_partition *partition = NULL;
        assert_ok(ane_network_create(dim, 1, (size_t[]){1}, 1, 1, &network));
        assert_ok(ane_network_set_layer(network, 0, weights + 3 - dim, weights));
        assert_ok(ane_partition_create(network, meshes[m], &partition));
        double total = 0;
        double moment = 0;
        for (size_t cell = 0; cell < ane_partition_cell_count(partition); cell++) {
            double centroid[3];
            assert_ok(ane_partition_cell_centroid(partition, cell, centroid));
            total += ane_partition_cell_measure(partition, cell);
            moment += ane_partition_cell_measure(partition, cell) * fmax(centroid[dim - 1], 0);
        }
        assert_near(total, ane_mesh_measure(meshes[m]), 1e-12);
        assert_near(moment / total, 2.0 / 3, 1e-12);
        ane_partition_destroy(partition);
        ane_network_destroy(network);
        ane_mesh_destroy(meshes[m]);
    }
}

static void bad_extrusions_are_refused(void **state) {
    (void)state;
    ane_mesh *mesh = two_intervals();
    ane_mesh *out = NULL;
    assert_invalid(ane_mesh_create_extruded(NULL, 0, 1, &out), "mesh is NULL");
    assert_invalid(ane_mesh_create_extruded(mesh, 0, 1, NULL), "out is NULL");
    assert_invalid(ane_mesh_create_extruded(mesh, 1, 1, &out), "start is 1");
    assert_invalid(ane_mesh_create_extruded(mesh, 0, INFINITY, &out), "finite");
    assert_refusal(ane_mesh_create_extruded(mesh, 0, 1, &out), ANE_ERR_UNSUPPORTED, "extruded");
    assert_null(out);
    ane_mesh_destroy(mesh);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(faces_keep_their_tags_and_measures), cmocka_unit_test(points_are_uniform),
        cmocka_unit_test(a_walk_stops_at_the_hole), cmocka_unit_test(a_partition_fills_the_prisms),
        cmocka_unit_test(bad_extrusions_are_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
