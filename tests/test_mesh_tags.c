/* Every point that a boundary gives out has the tag of the face that it came from. */
#include "grids.h"
#include "mesh/mesh.h"

#include <limits.h>

enum { TAG_COUNT = 6 * MAX_VOXELS + 1 };

/* The measure of the boundary that has each tag, by the fixed rule. */
static void measure_tags(const ane_mesh *mesh, double *measures) {
    const size_t dim = ane_mesh_dim(mesh);
    ane_rule rule;
    assert_ok(ane_mesh_rule(mesh, ANE_BOUNDARY, NULL, &rule));
    ane_fill(TAG_COUNT, measures, 0);
    for (size_t i = 0; i < rule.count; i++) {
        const int tag = ane_mesh_tag_at(mesh, rule.x + i * dim, rule.normals + i * dim);
        assert_in_range(tag, 0, TAG_COUNT - 1);
        measures[tag] += rule.weights[i];
    }
    ane_rule_free(&rule);
    for (int tag = 0; tag < TAG_COUNT; tag++) {
        assert_int_equal(ane_mesh_has_tag(mesh, tag), measures[tag] > 0);
    }
}

static void test_the_faces_of_a_box(void **state) {
    (void)state;
    const double lower[] = {0, 0, 0};
    const double upper[] = {1, 2, 3};
    for (size_t dim = 1; dim <= 3; dim++) {
        ane_mesh *mesh = NULL;
        assert_ok(ane_mesh_create_box(dim, lower, upper, NULL, &mesh));
        double measures[TAG_COUNT];
        measure_tags(mesh, measures);
        assert_false(ane_mesh_has_tag(mesh, 0));
        for (size_t k = 0; k < dim; k++) {
            double normal[3] = {0};
            normal[k] = -1;
            assert_int_equal(ane_mesh_tag_at(mesh, lower, normal), 2 * k + 1);
            normal[k] = 1;
            assert_int_equal(ane_mesh_tag_at(mesh, upper, normal), 2 * k + 2);
            assert_near(measures[2 * k + 1], ane_mesh_measure(mesh) / upper[k], 1e-12);
        }
        ane_mesh_destroy(mesh);
    }
}

/* A stratum this deep is within one facet. Its middle lies on the face that its tag names, and its
 * corners have the same tag, though most of them are on a neighbour too. */
static void check_stratum(const grid *g, const ane_mesh *mesh, ane_stratum stratum, double room) {
    const size_t dim = ane_min(g->v.dim, 3);
    double x[3];
    double normal[3];
    (void)ane_mesh_sample(mesh, ANE_BOUNDARY, stratum, 1, (const double[]){0.4, 0.5, 0.5}, x,
                          normal);
    const int tag = ane_mesh_tag_at(mesh, x, normal);
    assert_true(tag > 0);
    const size_t face = (size_t)(tag - 1) % 6;
    double corner[3];
    double point[3];
    grid_point((size_t)(tag - 1) / 6, VOXEL_SIDE, corner);
    voxels_to_grid(&g->v, x, point);
    for (size_t k = 0; k < dim; k++) {
        const bool across = k == face / 2;
        assert_near(point[k] - corner[k], across ? (double)(face % 2) : 0.5,
                    room + (across ? 0 : 0.5));
    }
    for (size_t i = 0; i < 4; i++) {
        double u[3];
        grid_point(i, 2, u);
        (void)ane_mesh_sample(mesh, ANE_BOUNDARY, stratum, 1, u, x, normal);
        assert_int_equal(ane_mesh_tag_at(mesh, x, normal), tag);
        assert_true(ane_mesh_contains(mesh, x));
    }
}

static void test_each_face_of_a_grid_keeps_its_own_tag(void **state) {
    (void)state;
    ane_random random = ane_random_seeded(1);
    for (size_t trial = 0; trial < 24; trial++) {
        const double jitter = trial < 12 ? 0 : 0.2;
        grid g = grid_draw(1 + trial % 3, trial % PLACEMENT_COUNT, 0.7, jitter, &random);
        assert_ok(grid_make(&g));
        const grid_faces faces = grid_boundary(&g);
        ane_mesh *mesh = NULL;
        assert_ok(grid_tag(&g, &faces, &mesh));
        ane_mesh_destroy(g.v.mesh);
        const unsigned depth = g.v.dim == 3 ? 10 : 6;
        for (uint64_t path = 0; path >> depth == 0; path++) {
            check_stratum(&g, mesh, (ane_stratum){path, depth}, jitter + g.v.place.noise);
        }
        if (trial < 12 && trial % PLACEMENT_COUNT == 0) {
            double measures[TAG_COUNT];
            measure_tags(mesh, measures);
            for (size_t i = 0; i < faces.count; i++) {
                assert_near(measures[faces.tags[i]], 1, 1e-12);
            }
        }
        ane_mesh_destroy(mesh);
    }
}

static ane_status tag(const ane_mesh *mesh, size_t count, size_t size, const int32_t *faces,
                      const int *tags, ane_mesh **out) {
    return ane_mesh_create_tagged(mesh, count, size, faces, sizeof *faces, 1, tags, out);
}

/* The outline has two edges in line, repeats a vertex, and is closed by its first. */
static ane_status make_plate(ane_mesh **out) {
    const double x[] = {0, 0, 1, 0, 9, 0, 9, 0, 9, 7, 0, 7, 0, 0, 1, 1, 4, 1, 1, 5};
    return ane_mesh_create_polygon(2, (const size_t[]){7, 3}, x, out);
}

static void test_tags_add_up_and_pass_to_a_quadrature(void **state) {
    (void)state;
    ane_mesh *meshes[5] = {0};
    const double point[] = {8, 6};
    assert_ok(make_plate(&meshes[0]));
    assert_ok(tag(meshes[0], 7, 2, (const int32_t[]){1, 2, 2, 3, 3, 4, 4, 5, 1, 5, 6, 7, 7, 1},
                  (const int[]){1, 2, 9, 3, 0, 4, 9}, &meshes[1]));
    assert_ok(tag(meshes[1], 4, 2, (const int32_t[]){9, 8, 9, 10, 10, 8, 2, 1},
                  (const int[]){5, 5, 5, 1}, &meshes[2]));
    assert_ok(ane_mesh_create_quadrature(2, 1, point, point, meshes[2], &meshes[3]));
    assert_ok(ane_mesh_create_quadrature(2, 1, point, point, meshes[3], &meshes[4]));
    assert_true(ane_mesh_has_tag(meshes[0], 0) && !ane_mesh_has_tag(meshes[0], 1));
    assert_false(ane_mesh_has_tag(meshes[1], 5) || ane_mesh_is_fixed(meshes[1]));
    for (size_t i = 0; i < 4; i++) {
        ane_mesh_destroy(meshes[i]);
    }
    double measures[TAG_COUNT];
    measure_tags(meshes[4], measures);
    const double expected[10] = {9, 1, 8, 7, 7, 12};
    for (size_t i = 0; i < 10; i++) {
        assert_near(measures[i], expected[i], 1e-12);
    }
    ane_mesh_destroy(meshes[4]);
}

/* Two cubes side by side, and a pyramid on the first. */
static ane_status make_house(double warp, ane_mesh **out) {
    const double x[13][3] = {
        {0, 0, 0},    {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {0, 0, 1}, {1 + warp, 0, 1 + warp},
        {1, 1, 1},    {0, 1, 1}, {2, 0, 0}, {2, 1, 0}, {2, 0, 1}, {2, 1, 1},
        {0.5, 0.5, 2}};
    const int32_t cells[3][8] = {
        {1, 2, 3, 4, 5, 6, 7, 8}, {2, 9, 10, 3, 6, 11, 12, 7}, {5, 6, 7, 8, 13, 13, 13, 13}};
    return ane_mesh_create_cells(ANE_CELL_HEXAHEDRON, 13, (const double *)x, 3, 3, cells,
                                 sizeof **cells, 1, out);
}

static void refuse(const ane_mesh *mesh, size_t count, size_t size, const int32_t *faces,
                   const int *tags, const char *words) {
    ane_mesh *out = NULL;
    assert_status(tag(mesh, count, size, faces, tags, &out), ANE_ERR_ARGUMENT, words);
    assert_null(out);
}

static void test_only_whole_faces_of_the_boundary_take_tags(void **state) {
    (void)state;
    const int tags[] = {INT_MAX, 2};
    for (size_t trial = 0; trial < 2; trial++) {
        ane_mesh *house = NULL;
        assert_ok(make_house(0.1 * (double)trial, &house));
        refuse(house, 2, 4, (const int32_t[]){1, 2, 3, 4, 2, 3, 7, 6}, tags,
               "face 2, with vertices 2 3 7 6, is not a face of the boundary");
        refuse(house, 1, 4, (const int32_t[]){1, 2, 3, 6}, tags, "is not a face");
        refuse(house, 1, 3, (const int32_t[]){1, 2, 3}, tags, "is not a face");
        refuse(house, 1, 3, (const int32_t[]){1, 1, 2}, tags, "is not a face");
        refuse(house, 1, 3, (const int32_t[]){1, 2, 14}, tags,
               "face 1 has vertex 14, but they run from 1 to 13");
        refuse(house, 2, 4, (const int32_t[]){6, 11, 12, 7, 7, 11, 6, 12}, tags,
               "face 2, with vertices 7 11 6 12, has tag 2, but as face 1 it has tag 2147483647");
        ane_mesh *roofed = NULL;
        assert_ok(tag(house, 2, 4, (const int32_t[]){5, 6, 13, 13, 6, 11, 12, 7}, tags, &roofed));
        assert_true(ane_mesh_has_tag(roofed, INT_MAX) && ane_mesh_has_tag(roofed, 2));
        refuse(roofed, 1, 3, (const int32_t[]){13, 6, 5}, tags + 1,
               "but mesh already gives it tag 2147483647");
        ane_mesh_destroy(roofed);
        ane_mesh_destroy(house);
    }
}

static void test_bad_arguments(void **state) {
    (void)state;
    const int32_t edge[] = {1, 2};
    const int one = 1;
    const double point[] = {8, 6};
    ane_mesh *mesh = NULL;
    ane_mesh *other = NULL;
    ane_mesh *out = NULL;
    refuse(NULL, 1, 2, edge, &one, "ane_mesh_create_tagged: mesh is NULL");
    assert_ok(make_plate(&mesh));
    refuse(mesh, 1, 2, NULL, &one, "faces is NULL");
    refuse(mesh, 1, 2, edge, NULL, "tags is NULL");
    refuse(mesh, 1, 4, edge, &one, "face_size is 4, but in 2D it must be 2");
    refuse(mesh, 1, 2, edge, (const int[]){-3}, "face 1, with vertices 1 2, has tag -3");
    refuse(mesh, 1, 2, (const int32_t[]){7, 8}, &one, "is not a face");
    refuse(mesh, 1, 2, (const int32_t[]){2, 2}, &one, "is not a face");
    assert_status(tag(mesh, ANE_MAX_POINTS + 1, 2, edge, &one, &out), ANE_ERR_LIMIT, "face_count");
    assert_status(tag(mesh, 1, 2, edge, &one, NULL), ANE_ERR_ARGUMENT, "out is NULL");
    assert_ok(tag(mesh, 0, 2, NULL, NULL, &other));
    ane_mesh_destroy(other);
    assert_ok(ane_mesh_create_quadrature(2, 1, point, point, mesh, &other));
    assert_status(tag(other, 1, 2, edge, &one, &out), ANE_ERR_UNSUPPORTED, "tag its domain first");
    ane_mesh_destroy(other);
    assert_ok(ane_mesh_create_box(2, (const double[]){0, 0}, point, NULL, &other));
    assert_status(tag(other, 1, 2, edge, &one, &out), ANE_ERR_UNSUPPORTED, "the tags 1 to 4");
    ane_mesh_destroy(other);
    ane_mesh_destroy(mesh);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_the_faces_of_a_box),
        cmocka_unit_test(test_each_face_of_a_grid_keeps_its_own_tag),
        cmocka_unit_test(test_tags_add_up_and_pass_to_a_quadrature),
        cmocka_unit_test(test_only_whole_faces_of_the_boundary_take_tags),
        cmocka_unit_test(test_bad_arguments),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
