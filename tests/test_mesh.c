/* The mesh constructors: what they make of awkward input, and what they say of bad input. */
#include "check.h"
#include "mesh/mesh.h"
#include "support/random.h"

static const double square[] = {0, 0, 1, 0, 1, 1, 0, 1};

static void test_box_refusals(void **state) {
    (void)state;
    const double lower[] = {0, 0};
    ane_mesh *mesh = NULL;
    assert_status(ane_mesh_create_box(2, lower, (const double[]){1, 0}, NULL, &mesh),
                  ANE_ERR_ARGUMENT, "upper[1] is 0, so the box is empty");
    assert_status(ane_mesh_create_box(2, lower, (const double[]){NAN, 1}, NULL, &mesh),
                  ANE_ERR_ARGUMENT, "finite");
    assert_status(ane_mesh_create_box(2, lower, (const double[]){1e200, 1e200}, NULL, &mesh),
                  ANE_ERR_ARGUMENT, "overflows");
    assert_status(ane_mesh_create_box(2, lower, square + 4, (const size_t[]){3, SIZE_MAX}, &mesh),
                  ANE_ERR_LIMIT, "cells[1]");
    assert_null(mesh);
}

static void test_given_cells_fix_the_midpoints(void **state) {
    (void)state;
    ane_mesh *mesh = NULL;
    assert_ok(
        ane_mesh_create_box(2, square, (const double[]){4, 1}, (const size_t[]){2, 1}, &mesh));
    assert_true(ane_mesh_is_fixed(mesh));
    ane_rule rule;
    assert_ok(ane_mesh_rule(mesh, ANE_INTERIOR, NULL, &rule));
    assert_int_equal(rule.count, 2);
    assert_memory_equal(rule.x, ((const double[]){1, 0.5, 3, 0.5}), 4 * sizeof(double));
    assert_near(rule.weights[1], 2, 0);
    ane_rule_free(&rule);
    ane_mesh_destroy(mesh);
}

static void test_quadrature_is_used_as_it_is(void **state) {
    (void)state;
    const double points[] = {0.1, 0.9, 0.3, 0.2, 0.9, 0.9};
    const double weights[] = {0.25, 0.125, 1};
    ane_mesh *domain = NULL;
    ane_mesh *mesh = NULL;
    assert_ok(ane_mesh_create_simplices(2, 4, square, 1, (const size_t[]){0, 1, 3}, &domain));
    assert_status(ane_mesh_create_quadrature(2, 3, points, weights, domain, &mesh),
                  ANE_ERR_ARGUMENT, "point 2, (0.9, 0.9), lies outside");
    assert_status(ane_mesh_create_quadrature(2, 2, points, square + 2, domain, &mesh),
                  ANE_ERR_ARGUMENT, "weight 1 is 0");
    assert_ok(ane_mesh_create_quadrature(2, 2, points, weights, domain, &mesh));
    ane_mesh_destroy(domain);
    ane_rule rule;
    assert_ok(ane_mesh_rule(mesh, ANE_INTERIOR, NULL, &rule));
    assert_int_equal(rule.count, 2);
    assert_memory_equal(rule.x, points, 4 * sizeof(double));
    assert_memory_equal(rule.weights, weights, 2 * sizeof(double));
    assert_near(ane_mesh_measure(mesh), 0.5, 0);
    assert_false(ane_mesh_contains(mesh, points + 4));
    ane_rule_free(&rule);
    ane_mesh_destroy(mesh);
}

static void refuse_triangles(const double *vertices, size_t count, const size_t *cells,
                             const char *words) {
    ane_mesh *mesh = NULL;
    assert_status(ane_mesh_create_simplices(2, 4, vertices, count, cells, &mesh), ANE_ERR_ARGUMENT,
                  words);
    assert_null(mesh);
}

static void test_simplices_refusals(void **state) {
    (void)state;
    const size_t cells[] = {0, 1, 2, 0, 2, 3};
    refuse_triangles(square, 0, cells, "cell_count is 0, so the mesh is empty");
    refuse_triangles(square, 2, NULL, "cells is NULL");
    refuse_triangles(square, 2, (const size_t[]){0, 1, 2, 0, 2, 4}, "cell 1 has vertex 4");
    refuse_triangles((const double[]){0, 0, 1, 0, 1, INFINITY, 0, 1}, 2, cells, "vertex 2 is not");
    refuse_triangles(square, 2, (const size_t[]){0, 1, 2, 3, 2, 3}, "cell 1, at vertex 3");
    refuse_triangles((const double[]){0, 0, 1, 0, 0.3, 0.9, 0.1, 0.3}, 2, cells, "has no area");
    refuse_triangles(square, 2, (const size_t[]){0, 1, 2, 2, 1, 0}, "cell 0 and cell 1 overlap");
    refuse_triangles(square, 2, (const size_t[]){0, 1, 2, 0, 1, 3}, "cell 0 and cell 1 overlap");
    ane_mesh *mesh = NULL;
    assert_status(ane_mesh_create_simplices(4, 2, square, 1, cells, &mesh), ANE_ERR_ARGUMENT,
                  "ane_mesh_create_simplices: dim is 4");
    assert_status(ane_mesh_create_simplices(2, 4, square, SIZE_MAX, cells, &mesh), ANE_ERR_LIMIT,
                  "cell_count");
}

/* Cells that touch without sharing vertices have a wall between them. */
static void test_a_slit_stops_a_walk(void **state) {
    (void)state;
    const double vertices[] = {0, 0, 1, 0, 1, 1, 0, 1, 0, 0};
    ane_mesh *mesh = NULL;
    assert_ok(
        ane_mesh_create_simplices(2, 5, vertices, 2, (const size_t[]){0, 1, 2, 4, 2, 3}, &mesh));
    double end[2];
    assert_near(ane_mesh_walk(mesh, (const double[]){0.75, 0.5}, (const double[]){0, 0.5}, end),
                1.0 / 3, 1e-15);
    assert_between(end[0] - end[1], 0, 1e-13);
    ane_mesh_destroy(mesh);
}

/* Far more cells than the rule has points, their lengths graded over thirty orders. */
static void test_a_fine_graded_mesh(void **state) {
    (void)state;
    enum { COUNT = 20000 };
    static double vertices[COUNT + 1];
    static size_t cells[2 * COUNT];
    for (size_t i = 0; i < COUNT; i++) {
        vertices[i + 1] = pow((double)(i + 1) / COUNT, 7);
        cells[2 * i] = i * 7919 % COUNT;
        cells[2 * i + 1] = cells[2 * i] + 1;
    }
    ane_mesh *mesh = NULL;
    assert_ok(ane_mesh_create_simplices(1, COUNT + 1, vertices, COUNT, cells, &mesh));
    ane_rule rule;
    assert_ok(ane_mesh_rule(mesh, ANE_INTERIOR, NULL, &rule));
    assert_in_range(rule.count, 700, 1420);
    double moment = 0;
    for (size_t i = 0; i < rule.count; i++) {
        moment += rule.weights[i] * rule.x[i];
    }
    assert_near(moment, 0.5, 1e-13);
    ane_rule_free(&rule);
    ane_watch expired = {0};
    assert_int_equal(ane_mesh_rule(mesh, ANE_INTERIOR, &expired, &rule), ANE_INTERRUPTED);
    ane_mesh_destroy(mesh);
}

static void refuse_rings(size_t count, const size_t *sizes, const double *vertices,
                         const char *words) {
    ane_mesh *mesh = NULL;
    assert_status(ane_mesh_create_polygon(count, sizes, vertices, &mesh), ANE_ERR_ARGUMENT, words);
    assert_null(mesh);
}

static void test_bad_rings(void **state) {
    (void)state;
    const size_t four = 4;
    refuse_rings(0, &four, square, "ring_count is 0");
    refuse_rings(1, (const size_t[]){2}, square, "ring_sizes[0] is 2");
    refuse_rings(1, &four, (const double[]){0, 0, 1, 1, 1, 1, 0, 0}, "fewer than 3 distinct");
    refuse_rings(1, &four, (const double[]){0, 0, 1, 0, 1, NAN, 0, 1}, "vertex 2 of ring 0");
    refuse_rings(1, &four, (const double[]){0, 0, 1, 0, 3, 0, 2, 0}, "empty");
    refuse_rings(1, &four, (const double[]){0, 0, 1, 1, 1, 0, 0, 1},
                 "vertex 2 of ring 0, (1, 0), crosses the edge from vertex 0 of ring 0");
    refuse_rings(1, &four, (const double[]){0, 0, 2, 0, 1, 0, 0, 1}, "passes through vertex 2");
    refuse_rings(1, (const size_t[]){6}, (const double[]){0, 0, 1, 1, 2, 0, 2, 2, 1, 1, 0, 2},
                 "touches vertex 4");
    ane_mesh *mesh = NULL;
    assert_status(ane_mesh_create_polygon(2, (const size_t[]){4, SIZE_MAX}, square, &mesh),
                  ANE_ERR_LIMIT, "ring_sizes[1]");
}

static void test_misplaced_holes(void **state) {
    (void)state;
    const size_t sizes[] = {3, 3, 3};
    refuse_rings(2, sizes, (const double[]){0, 0, 9, 0, 0, 9, 8, 8, 9, 8, 8, 9},
                 "vertex 0 of ring 1, (8, 8), lies outside");
    refuse_rings(2, sizes, (const double[]){1, 1, 2, 1, 1, 2, 0, 0, 9, 0, 0, 9}, "lies outside");
    refuse_rings(2, sizes, (const double[]){0, 0, 9, 0, 0, 9, 1, 1, 9, 8, 1, 2}, "crosses");
    refuse_rings(3, sizes, (const double[]){0, 0, 9, 0, 0, 9, 2, 2, 3, 2, 2, 3, 1, 1, 6, 1, 1, 6},
                 "vertex 0 of ring 1, (2, 2), lies in another hole");
}

/* A slanted rectangle whose sides are subdivided, so that rounding puts vertices off their line.
 * It runs clockwise, repeats a vertex, and is closed by its first. */
static void test_collinear_and_repeated_vertices(void **state) {
    (void)state;
    double vertices[2 * 202];
    for (size_t i = 0; i < 202; i++) {
        const size_t step = (i - (i > 70)) % 200;
        const double *a = square + 2 * (step / 50);
        const double *b = square + 2 * ((step / 50 + 1) % 4);
        const double u = a[1] + (b[1] - a[1]) * (double)(step % 50) / 50;
        const double v = a[0] + (b[0] - a[0]) * (double)(step % 50) / 50;
        vertices[2 * i] = 0.1 + 0.6 * u - 1.6 * v;
        vertices[2 * i + 1] = 7.3 + 0.8 * u + 1.2 * v;
    }
    ane_mesh *mesh = NULL;
    assert_ok(ane_mesh_create_polygon(1, (const size_t[]){202}, vertices, &mesh));
    assert_near(ane_mesh_measure(mesh), 2, 1e-13);
    ane_mesh_destroy(mesh);
}

/* A ring about (centre, 0), with random radii from size to twice that. Returns its area. */
static double draw_star(size_t count, double centre, double size, ane_random *random, double *x) {
    const double step = (ane_random_bits(random) % 2 ? 8 : -8) * atan(1) / (double)count;
    for (size_t i = 0; i < count; i++) {
        const double radius = size * (1 + ane_random_uniform(random));
        x[2 * i] = centre + radius * cos(step * (double)i);
        x[2 * i + 1] = radius * sin(step * (double)i);
    }
    double twice = 0;
    for (size_t i = 0, j = count - 1; i < count; j = i++) {
        twice += x[2 * j] * x[2 * i + 1] - x[2 * i] * x[2 * j + 1];
    }
    return fabs(twice) / 2;
}

/* A point is inside if a ray from it crosses the rings an odd number of times. */
static bool rings_hold(const size_t *sizes, const double *x, const double *point) {
    bool inside = false;
    for (size_t ring = 0; ring < 3; x += 2 * sizes[ring++]) {
        for (size_t i = 0, j = sizes[ring] - 1; i < sizes[ring]; j = i++) {
            const double *a = x + 2 * i;
            const double *b = x + 2 * j;
            inside ^= (a[1] > point[1]) != (b[1] > point[1]) &&
                      point[0] < a[0] + (point[1] - a[1]) / (b[1] - a[1]) * (b[0] - a[0]);
        }
    }
    return inside;
}

/* Walks aim through vertices, where a leak would be; all of the way that they get is inside. */
static void check_star(const ane_mesh *mesh, const size_t *sizes, const double *x,
                       ane_random *random) {
    const double u[2] = {ane_random_uniform(random), ane_random_uniform(random)};
    const double any[2] = {40 * u[0] - 20, 40 * u[1] - 20};
    assert_int_equal(ane_mesh_contains(mesh, any), rings_hold(sizes, x, any));
    double from[2];
    (void)ane_mesh_sample(mesh, ANE_BOUNDARY, (ane_stratum){0, 0}, 1, u, from, NULL);
    assert_true(rings_hold(sizes, x, from));
    const double *vertex = x + 2 * ane_random_index(random, sizes[0] + sizes[1] + sizes[2]);
    (void)ane_mesh_sample(mesh, ANE_INTERIOR, (ane_stratum){0, 0}, 1, u, from, NULL);
    const double to[2] = {2 * vertex[0] - from[0], 2 * vertex[1] - from[1]};
    double end[2];
    const double fraction = ane_mesh_walk(mesh, from, to, end);
    assert_true(rings_hold(sizes, x, end));
    for (size_t i = 0; i <= 10; i++) {
        const double t = fraction * (double)i / 10 + (i < 10 ? 0.03 * fraction : 1e-9);
        const double on[2] = {from[0] + t * (to[0] - from[0]), from[1] + t * (to[1] - from[1])};
        assert_int_equal(rings_hold(sizes, x, on), i < 10 || fraction == 1);
    }
}

static void test_stars_with_holes(void **state) {
    (void)state;
    ane_random random = ane_random_seeded(1);
    for (size_t trial = 0; trial < 30; trial++) {
        const size_t sizes[] = {8 + 10 * trial, 3 + trial, 5};
        double x[2 * 340];
        double area = draw_star(sizes[0], 0, 10, &random, x);
        area -= draw_star(sizes[1], -4, 1.5, &random, x + 2 * sizes[0]);
        area -= draw_star(sizes[2], 4, 1.5, &random, x + 2 * (sizes[0] + sizes[1]));
        ane_mesh *mesh = NULL;
        assert_ok(ane_mesh_create_polygon(3, sizes, x, &mesh));
        assert_near(ane_mesh_measure(mesh) / area, 1, 1e-13);
        for (size_t i = 0; i < 200; i++) {
            check_star(mesh, sizes, x, &random);
        }
        ane_mesh_destroy(mesh);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_box_refusals),
        cmocka_unit_test(test_given_cells_fix_the_midpoints),
        cmocka_unit_test(test_quadrature_is_used_as_it_is),
        cmocka_unit_test(test_simplices_refusals),
        cmocka_unit_test(test_a_slit_stops_a_walk),
        cmocka_unit_test(test_a_fine_graded_mesh),
        cmocka_unit_test(test_bad_rings),
        cmocka_unit_test(test_misplaced_holes),
        cmocka_unit_test(test_collinear_and_repeated_vertices),
        cmocka_unit_test(test_stars_with_holes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
