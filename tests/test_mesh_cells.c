/* Meshes from a solver's arrays: their splitting into simplices, and the messages about them. */
#include "geometry/vector.h"
#include "grids.h"
#include "mesh/mesh.h"
#include "parallel/sums.h"
#include "solving.h"

static const double cube[8][3] = {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0},
                                  {0, 0, 1}, {1, 0, 1}, {1, 1, 1}, {0, 1, 1}};
static const int32_t in_order[] = {1, 2, 3, 4, 5, 6, 7, 8};

/* Its points are in the domain, and by the divergence theorem its normals give the measure. */
static double boundary_measure(const ane_mesh *mesh) {
    const size_t dim = ane_mesh_dim(mesh);
    ane_rule rule;
    assert_ok(ane_mesh_rule(mesh, ANE_BOUNDARY, NULL, &rule));
    double sum = 0;
    double flux = 0;
    for (size_t i = 0; i < rule.count; i++) {
        assert_true(i % 16 || ane_mesh_contains(mesh, rule.x + i * dim));
        sum += rule.weights[i];
        flux += rule.weights[i] * (rule.x[i * dim] - rule.x[0]) * rule.normals[i * dim];
    }
    assert_near(flux / ane_mesh_measure(mesh), 1, 1e-8);
    ane_rule_free(&rule);
    return sum;
}

/* With the bilinear or trilinear map of a cell, at a point of the unit cube. */
static double jacobian(const grid *g, size_t cell, const double *t) {
    const size_t dim = ane_min(g->v.dim, 3);
    const size_t count = grid_count(dim, 2);
    const double *origin = g->vertices[g->cells[cell * count] - 1];
    double rows[3][3] = {{0}, {0, dim < 2}, {0, 0, dim < 3}};
    for (size_t i = 0; i < count; i++) {
        for (size_t along = 0; along < dim; along++) {
            double slope = 1;
            for (size_t k = 0; k < dim; k++) {
                const double factors[2][2] = {{1 - t[k], t[k]}, {-1, 1}};
                slope *= factors[k == along][(corner_bits(i) >> k) % 2];
            }
            for (size_t k = 0; k < dim; k++) {
                rows[along][k] +=
                    slope * (g->vertices[g->cells[cell * count + i] - 1][k] - origin[k]);
            }
        }
    }
    double product[3];
    ane_cross(rows[0], rows[1], product);
    return ane_dot(3, product, rows[2]);
}

/* Two Gauss points along each axis are exact. */
static double isoparametric_measure(const grid *g) {
    double sum = 0;
    for (size_t cell = 0; cell < g->v.count; cell++) {
        double measure = 0;
        for (size_t i = 0; i < 8; i++) {
            double t[3];
            grid_point(i, 2, t);
            for (size_t k = 0; k < 3; k++) {
                t[k] = 0.5 + (t[k] - 0.5) / sqrt(3);
            }
            measure += jacobian(g, cell, t) / 8;
        }
        sum += fabs(measure);
    }
    return sum;
}

/* With all of the solver's boundary tagged, a face without a tag would be a wall between cells. */
static void check_grid(grid *g) {
    assert_ok(grid_make(g));
    assert_near(ane_mesh_measure(g->v.mesh) / isoparametric_measure(g), 1, g->v.place.noise);
    const grid_faces faces = grid_boundary(g);
    ane_mesh *tagged = NULL;
    assert_ok(grid_tag(g, &faces, &tagged));
    assert_false(ane_mesh_has_tag(tagged, 0));
    ane_mesh_destroy(tagged);
}

static void test_any_numbering_conforms_and_keeps_the_measure(void **state) {
    (void)state;
    ane_random random = ane_random_seeded(1);
    for (size_t trial = 0; trial < 72; trial++) {
        const size_t dim = 1 + trial % 3;
        const double jitters[] = {0, 1e-14, 0.25};
        grid g = grid_draw(dim, trial % PLACEMENT_COUNT, 0.8, jitters[trial / 12 % 3], &random);
        check_grid(&g);
        if (trial < 36 && trial % PLACEMENT_COUNT == 0) {
            const double area = boundary_measure(g.v.mesh);
            assert_near(area / (double)grid_boundary(&g).count, 1, trial < 24 ? 1e-12 : 0.1);
        }
        ane_mesh_destroy(g.v.mesh);
    }
}

/* Layers over rough ground, a million times thinner than their faces are warped. Diagonals that
 * ran different ways on the two sides of a cell would cut through each other. */
static void test_thin_warped_layers(void **state) {
    (void)state;
    ane_random random = ane_random_seeded(2);
    grid g = grid_draw(3, 0, 1, 0, &random);
    for (size_t i = 0; i < g.vertex_count; i++) {
        double *x = g.vertices[i];
        x[2] = 1e-6 * x[2] + sin(2 * x[0]) * cos(3 * x[1]);
    }
    g.v.place.noise = 1e-9;
    check_grid(&g);
    assert_near(ane_mesh_measure(g.v.mesh), 64e-6, 1e-14);
    ane_mesh_destroy(g.v.mesh);
}

static ane_status make(ane_cell_kind kind, size_t vertex_count, const double (*x)[3], size_t count,
                       const int32_t *cells, ane_mesh **out) {
    return ane_mesh_create_cells(kind, vertex_count, (const double *)x, 3, count, cells,
                                 sizeof *cells, 1, out);
}

/* A dart whose mean lies outside it, alone and as a prism of two layers, in many numberings. The
 * face between the layers is flat or warped. */
static void test_cells_that_are_not_convex(void **state) {
    (void)state;
    const double dart[4][2] = {{0, 0}, {4, 5}, {8, 0}, {4, 6}};
    ane_random random = ane_random_seeded(3);
    for (size_t trial = 0; trial < 64; trial++) {
        int32_t numbers[12];
        shuffle(12, 1, &random, numbers);
        const double warp = trial < 32 ? 0 : 0.01;
        double x[12][3];
        for (size_t i = 0; i < 12; i++) {
            const double *corner = dart[(i + trial) % 4];
            memcpy(x[numbers[i] - 1],
                   (double[]){corner[0], corner[1], floor((double)i / 4) + (i == 5 ? warp : 0)},
                   sizeof *x);
        }
        int32_t cells[16];
        memcpy(cells, numbers, sizeof cells / 2);
        memcpy(cells + 8, numbers + 4, sizeof cells / 2);
        const bool solid = trial % 8 >= 4;
        ane_mesh *mesh = NULL;
        assert_ok(ane_mesh_create_cells(cube_kind(2 + solid), 12, (double *)x, 3, 1 + solid, cells,
                                        4, 1, &mesh));
        assert_near(ane_mesh_measure(mesh), solid ? 8 : 4, 1e-13);
        assert_false(ane_mesh_contains(mesh, (const double[]){4, 4.9, 0.5}));
        double end[3];
        assert_near(
            ane_mesh_walk(mesh, (const double[]){4, 5.5, 0}, (const double[]){3.9, 5.3, 2}, end), 1,
            0);
        ane_mesh_destroy(mesh);
    }
}

/* The faces of a tapered cube are flat, and their diagonals go by shape as well as by number. Some
 * choices of them leave no corner to split from. */
static void test_diagonals_that_need_a_new_vertex(void **state) {
    (void)state;
    ane_random random = ane_random_seeded(4);
    size_t most = 0;
    for (size_t trial = 0; trial < 300; trial++) {
        grid g = {.v = {.dim = 3, .count = 1}, .vertex_count = 8};
        shuffle(8, 1, &random, g.cells);
        double slopes[3];
        for (size_t k = 0; k < 3; k++) {
            slopes[k] = exp(3 * ane_random_uniform(&random)) - 1;
        }
        for (size_t i = 0; i < 8; i++) {
            for (size_t k = 0; k < 3; k++) {
                g.vertices[g.cells[i] - 1][k] = cube[i][k] / (1 + ane_dot(3, slopes, cube[i]));
            }
        }
        assert_ok(grid_make(&g));
        assert_near(ane_mesh_measure(g.v.mesh) / isoparametric_measure(&g), 1, 1e-12);
        most = ane_max(most, ane_mesh_part_count(g.v.mesh));
        ane_mesh_destroy(g.v.mesh);
    }
    assert_int_equal(most, 12);
}

/* Corners move by up to half an edge. Cells whose Jacobian stays positive are valid to a solver. */
static void test_strongly_distorted_hexahedra(void **state) {
    (void)state;
    ane_random random = ane_random_seeded(6);
    size_t valid = 0;
    for (size_t trial = 0; trial < 2000; trial++) {
        grid g = {.v = {.dim = 3, .count = 1}, .vertex_count = 8};
        shuffle(8, 1, &random, g.cells);
        for (size_t i = 0; i < 8; i++) {
            for (size_t k = 0; k < 3; k++) {
                g.vertices[g.cells[i] - 1][k] = cube[i][k] + ane_random_uniform(&random) - 0.5;
            }
        }
        double least = INFINITY;
        for (size_t i = 0; i < 27; i++) {
            double t[3];
            grid_point(i, 3, t);
            least = fmin(least, jacobian(&g, 0, (const double[]){t[0] / 2, t[1] / 2, t[2] / 2}));
        }
        if (least > 0) {
            assert_ok(grid_make(&g));
            ane_mesh_destroy(g.v.mesh);
            valid++;
        }
    }
    assert_true(valid > 1000);
}

/* A cube with a pyramid on top, a prism on its right, and a tetrahedron at each end of the prism.
 */
static void test_mixed_cells(void **state) {
    (void)state;
    double x[13][3] = {[8] = {0.5, 0.5, 1.5}, {2, 0, 0}, {2, 1, 0}, {1, -1, 0}, {1, 2, 0}};
    memcpy(x, cube, sizeof cube);
    const int32_t cells[5][8] = {{1, 2, 3, 4, 5, 6, 7, 8},
                                 {5, 6, 7, 8, 9, 9, 9, 9},
                                 {2, 10, 6, 6, 3, 11, 7, 7},
                                 {2, 10, 6, 12, 12, 12, 12, 12},
                                 {3, 11, 7, 7, 13, 13, 13, 13}};
    ane_mesh *mesh = NULL;
    assert_ok(
        ane_mesh_create_cells(ANE_CELL_HEXAHEDRON, 13, (double *)x, 3, 5, cells, 4, 1, &mesh));
    assert_near(ane_mesh_measure(mesh), 2, 1e-14);
    assert_near(boundary_measure(mesh), 7 + 2 * sqrt(2) + sqrt(3), 1e-12);
    ane_mesh_destroy(mesh);
    const int64_t flat[2][4] = {{0, 1, 2, 3}, {1, 9, 2, 2}};
    assert_ok(
        ane_mesh_create_cells(ANE_CELL_QUADRILATERAL, 13, (double *)x, 3, 2, flat, 8, 0, &mesh));
    assert_near(boundary_measure(mesh), 4 + sqrt(2), 1e-12);
    ane_mesh_destroy(mesh);
}

static void refuse(ane_cell_kind kind, size_t count, const int32_t *cells, const char *words) {
    ane_mesh *mesh = NULL;
    assert_status(make(kind, 8, cube, count, cells, &mesh), ANE_ERR_ARGUMENT, words);
    assert_null(mesh);
}

static void test_messages_use_the_solvers_numbers(void **state) {
    (void)state;
    refuse(ANE_CELL_TRIANGLE, 2, (const int32_t[]){1, 2, 3, 1, 3, 0},
           "cell 2 has vertex 0, but they run from 1 to 8");
    refuse(ANE_CELL_INTERVAL, 1, (const int32_t[]){1, -1}, "cell 1 has vertex -1");
    refuse(ANE_CELL_TETRAHEDRON, 2, (const int32_t[]){1, 2, 3, 5, 4, 3, 2, 1},
           "cell 2, at vertex 4,");
    refuse(ANE_CELL_QUADRILATERAL, 2, (const int32_t[]){1, 2, 3, 4, 5, 6, 8, 7},
           "cell 2, with vertices 5 6 8 7, is flat or crosses itself");
    refuse(ANE_CELL_QUADRILATERAL, 1, (const int32_t[]){1, 2, 1, 4}, "cell 1, with");
    refuse(ANE_CELL_QUADRILATERAL, 1, (const int32_t[]){1, 1, 1, 1}, "cell 1, with");
    refuse(ANE_CELL_QUADRILATERAL, 3, (const int32_t[]){1, 2, 3, 4, 5, 6, 7, 8, 8, 7, 6, 5},
           "cell 2 and cell 3 overlap: they are on the same side of a face that they share at "
           "vertex 5");
    refuse(ANE_CELL_HEXAHEDRON, 1, (const int32_t[]){1, 2, 4, 3, 5, 6, 8, 7},
           "cell 1, with vertices 1 2 4 3 5 6 8 7, is flat, tangled");
    refuse(ANE_CELL_HEXAHEDRON, 1, (const int32_t[]){1, 2, 3, 4, 8, 7, 6, 5}, "tangled");
    refuse(ANE_CELL_HEXAHEDRON, 2,
           (const int32_t[]){1, 2, 3, 4, 5, 6, 7, 8, 5, 6, 7, 8, 1, 2, 3, 4},
           "cell 1 and cell 2 overlap");
    ane_mesh *mesh = NULL;
    assert_status(
        make(ANE_CELL_INTERVAL, 2, (const double[][3]){{0, NAN}, {NAN}}, 1, in_order, &mesh),
        ANE_ERR_ARGUMENT, "vertex 2 is not finite");
    assert_status(ane_mesh_create_cells(ANE_CELL_INTERVAL, 8, cube[0], 3, 1,
                                        (const int64_t[]){0, 4294967297}, 8, 0, &mesh),
                  ANE_ERR_ARGUMENT, "has vertex 4294967297");
}

static ane_status make_hexahedron(size_t stride, size_t index_size, size_t base) {
    ane_mesh *mesh = NULL;
    return ane_mesh_create_cells(ANE_CELL_HEXAHEDRON, 8, cube[0], stride, 1, in_order, index_size,
                                 base, &mesh);
}

static void test_bad_layouts(void **state) {
    (void)state;
    refuse((ane_cell_kind)4, 1, in_order, "ane_mesh_create_cells: kind is 4");
    refuse(ANE_CELL_HEXAHEDRON, 0, in_order, "cell_count is 0");
    refuse(ANE_CELL_HEXAHEDRON, 1, NULL, "cells is NULL");
    assert_status(make_hexahedron(2, 4, 1), ANE_ERR_ARGUMENT, "stride is 2");
    assert_status(make_hexahedron(SIZE_MAX / 8, 4, 1), ANE_ERR_ARGUMENT, "no array can hold");
    assert_status(make_hexahedron(3, 32, 1), ANE_ERR_ARGUMENT, "index_size is 32");
    assert_status(make_hexahedron(3, 4, 2), ANE_ERR_ARGUMENT, "base is 2");
    assert_status(make_hexahedron(3, 4, 0), ANE_ERR_ARGUMENT, "run from 0 to 7");
    ane_mesh *mesh = NULL;
    assert_status(make(ANE_CELL_HEXAHEDRON, 8, cube, ANE_MAX_POINTS / 24 + 1, in_order, &mesh),
                  ANE_ERR_LIMIT, "cell_count");
    assert_status(make(ANE_CELL_HEXAHEDRON, 8, cube, 1, in_order, NULL), ANE_ERR_ARGUMENT,
                  "out is NULL");
}

static int along_x(size_t count, size_t dim, const double *x, double *out, void *user) {
    (void)x, (void)user;
    for (size_t i = 0; i < count * dim; i++) {
        out[i] = i % dim == 0;
    }
    return 0;
}

/* Constant along x. */
static int crease(size_t count, size_t dim, const double *x, double *out, void *user) {
    (void)user;
    for (size_t i = 0; i < count; i++) {
        out[i] = 1 + fabs(x[i * dim + 1] - 1.5);
    }
    return 0;
}

static void test_advection_on_distorted_cells(void **state) {
    (void)state;
    ane_random random = ane_random_seeded(5);
    for (size_t dim = 2; dim <= 3; dim++) {
        grid g = grid_draw(dim, 0, 1, 0.2, &random);
        assert_ok(grid_make(&g));
        ane_loss *loss = NULL;
        assert_ok(ane_loss_create_advection(g.v.mesh, along_x, NULL, NULL, crease, NULL, &loss));
        ane_driver *driver = driver_of(loss, 0.02);
        assert_ok(ane_driver_run(driver));
        double errors[200];
        double exact[200];
        for (size_t i = 0; i < 200; i++) {
            const double u[3] = {ane_random_uniform(&random), ane_random_uniform(&random),
                                 ane_random_uniform(&random)};
            double x[3];
            (void)ane_mesh_sample(g.v.mesh, ANE_INTERIOR, (ane_stratum){0, 0}, 1, u, x, NULL);
            assert_ok(ane_network_evaluate(ane_driver_network(driver), 1, x, &errors[i]));
            (void)crease(1, dim, x, &exact[i], NULL);
            errors[i] -= exact[i];
        }
        assert_between(ane_rms(200, errors, NULL) / ane_rms(200, exact, NULL), 0, 0.03);
        ane_driver_destroy(driver);
        ane_mesh_destroy(g.v.mesh);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_any_numbering_conforms_and_keeps_the_measure),
        cmocka_unit_test(test_thin_warped_layers),
        cmocka_unit_test(test_cells_that_are_not_convex),
        cmocka_unit_test(test_diagonals_that_need_a_new_vertex),
        cmocka_unit_test(test_strongly_distorted_hexahedra),
        cmocka_unit_test(test_mixed_cells),
        cmocka_unit_test(test_messages_use_the_solvers_numbers),
        cmocka_unit_test(test_bad_layouts),
        cmocka_unit_test(test_advection_on_distorted_cells),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
