/* What the library asks of a domain, against answers worked out on a grid of cubes. */
#include "mesh/mesh.h"
#include "support/numeric.h"
#include "voxels.h"

static void assert_inside(const voxels *v, const double *x) {
    double g[3] = {0};
    voxels_to_grid(v, x, g);
    assert_true(ane_mesh_contains(v->mesh, x));
    /* On the plain grid nothing is rounded, so nothing is allowed for. */
    assert_true(voxels_hold(v, g, v->place.stretch[0] == 1 ? 0 : v->place.noise));
}

/* Any point, or one of the lattice of half cubes, where walks graze vertices, edges and walls. */
static void draw(const voxels *v, bool lattice, ane_random *random, double *g) {
    for (size_t k = 0; k < v->dim; k++) {
        g[k] = (VOXEL_SIDE + 1) * ane_random_uniform(random) - 0.5;
        g[k] = lattice ? round(2 * g[k]) / 2 : g[k];
    }
}

static void check_contains(const voxels *v, ane_random *random) {
    assert_near(ane_mesh_measure(v->mesh) / voxels_measure(v), 1, v->place.noise);
    for (size_t i = 0; i < 400; i++) {
        double g[3] = {0};
        double x[3] = {0};
        draw(v, i % 2, random, g);
        voxels_to_user(v, g, x);
        assert_int_equal(ane_mesh_contains(v->mesh, x), voxels_hold(v, g, 0));
    }
}

static void test_contains(void **state) {
    (void)state;
    for_all_voxels(3, check_contains);
}

/* Between one grid plane and the next, a segment is all inside or all outside. */
static double true_fraction(const voxels *v, const double *from, const double *to) {
    double t = 0;
    while (t < 1) {
        double next = 1;
        for (size_t k = 0; k < v->dim; k++) {
            for (int plane = 0; plane <= VOXEL_SIDE && to[k] != from[k]; plane++) {
                const double crossing = (plane - from[k]) / (to[k] - from[k]);
                next = crossing > t ? fmin(next, crossing) : next;
            }
        }
        double g[3] = {0};
        for (size_t k = 0; k < v->dim; k++) {
            g[k] = from[k] + (t + next) / 2 * (to[k] - from[k]);
        }
        if (!voxels_hold(v, g, 0)) {
            break;
        }
        t = next;
    }
    return t;
}

static void check_walk(const voxels *v, const double *g, const double *h) {
    double from[3] = {0};
    double end[3] = {0};
    voxels_to_user(v, g, from);
    voxels_to_user(v, h, end);
    const double expected = true_fraction(v, g, h);
    const double fraction = ane_mesh_walk(v->mesh, from, end, end);
    assert_int_equal(fraction == 1, expected == 1);
    assert_inside(v, end);
    double reached[3] = {0};
    voxels_to_grid(v, end, reached);
    bool on_plane = false;
    for (size_t k = 0; k < v->dim; k++) {
        assert_near(reached[k], g[k] + expected * (h[k] - g[k]), 100 * v->place.noise);
        assert_near(reached[k], g[k] + fraction * (h[k] - g[k]), 100 * v->place.noise);
        on_plane = on_plane || reached[k] == round(reached[k]);
    }
    assert_true(fraction == 1 || on_plane || v->place.stretch[0] != 1);
}

static void check_walks(const voxels *v, ane_random *random) {
    for (size_t i = 0; i < 1200; i++) {
        double g[3] = {0};
        double h[3] = {0};
        draw(v, i % 4 > 0, random, g);
        draw(v, i % 4 > 1, random, h);
        for (size_t k = 0; i % 8 == 0 && k < v->dim; k++) {
            h[k] = g[k] + (h[k] - g[k]) / 8;
        }
        if (voxels_hold(v, g, 0)) {
            check_walk(v, g, h);
        }
    }
}

static void test_walks_stop_where_they_leave(void **state) {
    (void)state;
    for_all_voxels(6, check_walks);
}

/* Each walk starts where the last one ended, which is mostly on the boundary. */
static void check_chain(const voxels *v, ane_random *random) {
    double x[3] = {0};
    voxels_to_user(v, (const double[]){1.5, 0.5, 0.5}, x);
    size_t moves = 0;
    for (size_t i = 0; i < 500; i++) {
        double to[3] = {0};
        const double length = i % 2 ? 1 : pow(10, -17 * ane_random_uniform(random));
        for (size_t k = 0; k < v->dim; k++) {
            to[k] = x[k] + length * v->place.stretch[k] * ane_random_normal(random);
        }
        moves += ane_mesh_walk(v->mesh, x, to, x) > 0.01 && i % 2;
        assert_inside(v, x);
    }
    assert_between((double)moves, 75, 250);
}

static void test_chained_walks_stay_inside(void **state) {
    (void)state;
    for_all_voxels(3, check_chain);
}

/* The point is on the boundary, and a small step along the normal leaves the domain. */
static void assert_outward(const voxels *v, const double *x, const double *normal) {
    double step[3] = {0};
    double size = 0;
    for (size_t k = 0; k < v->dim; k++) {
        step[k] = normal[k] * v->place.stretch[k];
        size = fmax(size, fabs(step[k]));
    }
    for (size_t k = 0; k < v->dim; k++) {
        step[k] = x[k] + 10 * v->place.noise * v->place.stretch[k] * step[k] / size;
    }
    assert_near(ane_dot(v->dim, normal, normal), 1, 1e-14);
    assert_false(ane_mesh_contains(v->mesh, step));
}

static void check_strata(const voxels *v, ane_random *random) {
    for (size_t i = 0; i < 200; i++) {
        const ane_region region = i % 2 ? ANE_BOUNDARY : ANE_INTERIOR;
        const unsigned depth = (unsigned)ane_random_index(random, i % 8 > 1 ? 14 : 60);
        const ane_stratum parent = {ane_random_bits(random) >> 1U >> (63 - depth), depth};
        double u[6];
        for (size_t k = 0; k < v->dim; k++) {
            u[k] = ane_random_uniform(random);
            u[v->dim + k] = round(u[k]);
        }
        double x[6];
        double normals[6];
        double share = ane_mesh_sample(v->mesh, region, parent, 2, u, x, normals);
        assert_inside(v, x);
        assert_inside(v, x + v->dim);
        if (region == ANE_BOUNDARY && depth < 14) {
            assert_outward(v, x, normals);
        }
        const double whole = share;
        for (uint64_t side = 0; side < 2; side++) {
            const ane_stratum child = {2 * parent.path + side, depth + 1};
            share -= ane_mesh_sample(v->mesh, region, child, 0, NULL, NULL, NULL);
        }
        assert_near(share / whole, 0, 1e-14);
    }
}

static void test_strata_divide_their_parents(void **state) {
    (void)state;
    for_all_voxels(2, check_strata);
}

/* The mean squared distance from each cube's middle is dim / 12, and the cubes fill evenly. */
static void check_uniform(const voxels *v, ane_random *random) {
    const unsigned depth = v->count % 2 ? 0 : 12;
    const size_t count = 4096;
    double mass[MAX_VOXELS] = {0};
    double moment = 0;
    for (size_t i = 0; i < count; i++) {
        const double u[3] = {ane_random_uniform(random), ane_random_uniform(random),
                             ane_random_uniform(random)};
        double x[3] = {0};
        double g[3] = {0};
        const ane_stratum stratum = {depth ? i : 0, depth};
        const double weight = ane_mesh_sample(v->mesh, ANE_INTERIOR, stratum, 1, u, x, NULL) /
                              (double)(depth ? 1 : count);
        voxels_to_grid(v, x, g);
        mass[(size_t)g[0] + VOXEL_SIDE * ((size_t)g[1] + VOXEL_SIDE * (size_t)g[2])] += weight;
        for (size_t k = 0; k < v->dim; k++) {
            moment += weight * pow(g[k] - floor(g[k]) - 0.5, 2);
        }
    }
    assert_near(moment, (double)v->dim / 12, 0.008);
    const double share = 1 / (double)v->count;
    for (size_t i = 0; i < MAX_VOXELS; i++) {
        assert_near(mass[i], v->filled[i] ? share : 0, 5 * sqrt(share / (double)count));
    }
}

static void test_samples_are_uniform(void **state) {
    (void)state;
    for_all_voxels(2, check_uniform);
}

/* By the divergence theorem, the flux of x_k along axis k is the measure. */
static void check_rules(const voxels *v, ane_random *random) {
    (void)random;
    ane_rule inner;
    ane_rule outer;
    assert_ok(ane_mesh_rule(v->mesh, ANE_INTERIOR, NULL, &inner));
    assert_ok(ane_mesh_rule(v->mesh, ANE_BOUNDARY, NULL, &outer));
    const double target = (const double[]){1000, 10000, 32768}[v->dim - 1];
    assert_between((double)inner.count, 0.7 * target, 1.42 * target);
    double measure = 0;
    for (size_t i = 0; i < inner.count; i++) {
        measure += inner.weights[i];
    }
    assert_near(measure / voxels_measure(v), 1, 10 * v->place.noise);
    for (size_t i = 0; i < inner.count; i += 97) {
        assert_inside(v, inner.x + i * v->dim);
    }
    for (size_t i = 0; i < outer.count; i += 97) {
        assert_inside(v, outer.x + i * v->dim);
        assert_outward(v, outer.x + i * v->dim, outer.normals + i * v->dim);
    }
    for (size_t k = 0; k < v->dim; k++) {
        double flux = 0;
        for (size_t i = 0; i < outer.count; i++) {
            const size_t at = i * v->dim + k;
            flux += outer.weights[i] * outer.normals[at] * (outer.x[at] - v->place.shift[k]);
        }
        assert_near(flux / voxels_measure(v), 1, 10 * v->place.noise);
    }
    ane_rule_free(&inner);
    ane_rule_free(&outer);
}

static void test_rules_obey_the_divergence_theorem(void **state) {
    (void)state;
    for_all_voxels(1, check_rules);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_contains),
        cmocka_unit_test(test_walks_stop_where_they_leave),
        cmocka_unit_test(test_chained_walks_stay_inside),
        cmocka_unit_test(test_strata_divide_their_parents),
        cmocka_unit_test(test_samples_are_uniform),
        cmocka_unit_test(test_rules_obey_the_divergence_theorem),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
