/* What holds of every partition, on random and on degenerate networks in 1 to 3 dimensions. */
#include "mesh/mesh.h"
#include "network.h"
#include "partition.h"
#include "plain_network.h"
#include "support/numeric.h"
#include "voxels.h"

enum { MAX_NEURONS = 16 };

/* Weights are normal, or else small integers with noise of this size: then planes coincide, lie on
 * the boundary and meet at vertices, or all but do, and neurons are dead. */
static const double noises[] = {INFINITY, 0, 1e-15, 1e-13, 1e-11, 1e-7};

typedef struct {
    const voxels *v;
    ane_network *network;
    ane_partition *partition;
    bool clear; /* no two planes are so close that rounding blurs them */
} subject;

/* The first layer is drawn for grid coordinates, and given to the network in the user's. */
static void place_neuron(const voxels *v, double *weights, double *bias) {
    double earlier = 0;
    for (size_t k = 0; k < v->dim; k++) {
        const double weight = weights[k] - v->place.shear * earlier;
        earlier += weight;
        weights[k] = weight / v->place.stretch[k];
        *bias -= weights[k] * v->place.shift[k];
    }
}

static double draw_weight(double noise, ane_random *random) {
    const double normal = ane_random_normal(random);
    return isinf(noise) ? normal : (double)ane_random_index(random, 3) - 1 + noise * normal;
}

static ane_network *draw_network(const voxels *v, double noise, ane_random *random) {
    const size_t widths[] = {v->dim == 3 ? 6 : 9, 4, 3};
    const size_t depth = 1 + ane_random_index(random, 3);
    ane_network *network = NULL;
    assert_ok(ane_network_create(v->dim, depth, widths, 1, 1, &network));
    for (size_t l = 0; l <= depth; l++) {
        const size_t inputs = network->shape.size[l];
        double weights[MAX_NEURONS * MAX_NEURONS] = {0};
        double biases[MAX_NEURONS];
        for (size_t j = 0; j < network->shape.size[l + 1]; j++) {
            double *row = weights + j * inputs;
            biases[j] = draw_weight(noise, random);
            for (size_t i = 0; i < inputs; i++) {
                row[i] = draw_weight(noise, random);
                biases[j] -= l == 0 ? row[i] * (double)(1 + ane_random_index(random, 3)) : 0;
            }
            if (l == 0) {
                place_neuron(v, row, &biases[j]);
            }
        }
        assert_ok(ane_network_set_layer(network, l, weights, biases));
    }
    return network;
}

/* The network's frame is the identity, so its scaled coordinates are the user's. */
static double value_at(const subject *s, const double *x) {
    double value = 0;
    plain_features(s->network, s->network->shape.depth + 1, x, &value);
    return value;
}

/* Bit MAX_NEURONS l + j is set if neuron j of layer l is active beyond rounding. */
static uint64_t pattern_at(const subject *s, const double *x) {
    uint64_t pattern = 0;
    for (size_t l = 0; l < s->network->shape.depth; l++) {
        double outputs[MAX_NEURONS];
        plain_features(s->network, l + 1, x, outputs);
        for (size_t j = 0; j < s->network->shape.size[l + 1]; j++) {
            pattern |= (uint64_t)(outputs[j] > s->v->place.noise) << (MAX_NEURONS * l + j);
        }
    }
    return pattern;
}

static uint64_t pattern_of(const subject *s, size_t cell) {
    double centroid[3];
    assert_ok(ane_partition_cell_centroid(s->partition, cell, centroid));
    return pattern_at(s, centroid);
}

static void check_moments(const subject *s) {
    const voxels *v = s->v;
    double total = 0;
    double moment[3] = {0};
    for (size_t cell = 0; cell < ane_partition_cell_count(s->partition); cell++) {
        const double share = ane_partition_cell_measure(s->partition, cell) / voxels_measure(v);
        assert_between(share, s->clear ? 1e-20 : 0, 1 + v->place.noise);
        double x[3] = {0};
        double g[3] = {0};
        assert_ok(ane_partition_cell_centroid(s->partition, cell, x));
        voxels_to_grid(v, x, g);
        total += share;
        for (size_t k = 0; k < 3; k++) {
            moment[k] += share * g[k];
        }
    }
    assert_near(total, 1, v->place.noise);
    for (size_t i = 0; i < MAX_VOXELS; i++) {
        double g[3];
        grid_point(i, VOXEL_SIDE, g);
        for (size_t k = 0; v->filled[i] && k < ane_min(v->dim, 3); k++) {
            moment[k] -= (g[k] + 0.5) / (double)v->count;
        }
    }
    assert_near(sqrt(ane_dot(3, moment, moment)), 0, 10 * v->place.noise);
}

static bool are_neighbours(const subject *s, size_t cell, size_t other) {
    size_t count = 0;
    const size_t *neighbours = NULL;
    assert_ok(ane_partition_cell_neighbors(s->partition, cell, &count, &neighbours));
    bool found = false;
    for (size_t i = 0; i < count; i++) {
        assert_true(neighbours[i] != cell && (i == 0 || neighbours[i - 1] < neighbours[i]));
        found = found || neighbours[i] == other;
    }
    return found;
}

static void check_neighbours(const subject *s, size_t cell) {
    size_t count = 0;
    const size_t *neighbours = NULL;
    assert_ok(ane_partition_cell_neighbors(s->partition, cell, &count, &neighbours));
    for (size_t i = 0; i < count; i++) {
        assert_true(are_neighbours(s, neighbours[i], cell));
    }
}

/* A point just beyond the facet's middle, seen from the piece's, is where the facet says. */
static void check_facet(const subject *s, size_t cell, ane_facet facet, const double *vertices,
                        const double *middle) {
    const size_t dim = s->v->dim;
    assert_int_equal(facet.kind == ANE_FACET_BOUNDARY, facet.neighbour == SIZE_MAX);
    assert_int_equal(facet.kind == ANE_FACET_SEAM, facet.neighbour == cell);
    assert_true(facet.kind != ANE_FACET_BREAK || are_neighbours(s, cell, facet.neighbour));
    if (!s->clear || s->v->place.noise > 1e-12) {
        return;
    }
    double beyond[3] = {0};
    for (size_t k = 0; k < dim; k++) {
        for (size_t i = 0; i < facet.corner_count; i++) {
            beyond[k] += (vertices[facet.corners[i] * dim + k] - middle[k]) * (1 + 1e-6) /
                         (double)facet.corner_count;
        }
        beyond[k] += middle[k];
    }
    size_t located = 0;
    assert_ok(ane_partition_locate(s->partition, 1, beyond, &located));
    assert_int_equal(located, facet.neighbour);
    if (facet.kind == ANE_FACET_BREAK) {
        const uint64_t change = pattern_of(s, cell) ^ pattern_of(s, located);
        assert_int_equal((size_t)__builtin_ctzll(change) / MAX_NEURONS, facet.layer);
    }
}

static void check_piece(const subject *s, size_t cell, size_t piece, ane_random *random) {
    const size_t dim = s->v->dim;
    size_t count = 0;
    const double *vertices = NULL;
    assert_ok(ane_partition_cell_vertices(s->partition, cell, piece, &count, &vertices));
    assert_true(count > dim);
    /* The network is affine: its value at a mean of the vertices is that mean of its values. */
    double middle[3] = {0};
    double mean = 0;
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        const double weight = 1 + ane_random_uniform(random);
        sum += weight;
        mean += weight / sum * (value_at(s, vertices + i * dim) - mean);
        for (size_t k = 0; k < dim; k++) {
            middle[k] += weight / sum * (vertices[i * dim + k] - middle[k]);
        }
    }
    assert_near(value_at(s, middle), mean, 100 * s->v->place.noise);
    for (size_t f = 0; f < ane_partition_facet_count(s->partition, cell, piece); f++) {
        const ane_facet facet = ane_partition_facet(s->partition, cell, piece, f);
        assert_true(dim == 3 || facet.corners[0] == f);
        check_facet(s, cell, facet, vertices, middle);
    }
}

/* The network is affine between the point and the centroid, so they are in one closed cell. */
static void assert_in_closure(const subject *s, size_t cell, const double *x) {
    double centroid[3] = {0};
    double half[3] = {0};
    assert_ok(ane_partition_cell_centroid(s->partition, cell, centroid));
    for (size_t k = 0; k < s->v->dim; k++) {
        half[k] = (x[k] + centroid[k]) / 2;
    }
    assert_near(2 * value_at(s, half), value_at(s, x) + value_at(s, centroid),
                100 * s->v->place.noise);
}

/* Every other point is a vertex of the lattice of half cubes, and so on many planes and walls. */
static void check_location(const subject *s, ane_random *random) {
    for (size_t i = 0; i < 100; i++) {
        double g[3] = {0};
        double x[3] = {0};
        for (size_t k = 0; k < s->v->dim; k++) {
            g[k] = (VOXEL_SIDE + 0.2) * ane_random_uniform(random) - 0.1;
            g[k] = i % 2 ? round(2 * g[k]) / 2 : g[k];
        }
        voxels_to_user(s->v, g, x);
        size_t cell = 0;
        assert_ok(ane_partition_locate(s->partition, 1, x, &cell));
        assert_int_equal(cell != SIZE_MAX, voxels_hold(s->v, g, 0));
        if (cell != SIZE_MAX) {
            assert_in_closure(s, cell, x);
            assert_true(i % 2 || !s->clear || pattern_at(s, x) == pattern_of(s, cell));
        }
    }
}

static void check_distinct_patterns(const subject *s) {
    uint64_t patterns[2000];
    const size_t count = ane_partition_cell_count(s->partition);
    assert_in_range(count, 1, 2000);
    for (size_t cell = 0; cell < count; cell++) {
        patterns[cell] = pattern_of(s, cell);
        for (size_t other = 0; other < cell; other++) {
            assert_true(patterns[other] != patterns[cell]);
        }
    }
}

static void check_networks(const voxels *v, ane_random *random) {
    for (size_t i = 0; i < sizeof noises / sizeof *noises; i++) {
        subject s = {v, draw_network(v, noises[i], random), NULL, i < 2};
        assert_ok(ane_partition_create(s.network, v->mesh, &s.partition));
        check_moments(&s);
        check_location(&s, random);
        if (s.clear) {
            check_distinct_patterns(&s);
        }
        for (size_t cell = 0; cell < ane_partition_cell_count(s.partition); cell++) {
            const size_t pieces = ane_partition_cell_piece_count(s.partition, cell);
            assert_in_range(pieces, 1, ane_mesh_part_count(v->mesh));
            check_neighbours(&s, cell);
            for (size_t piece = 0; piece < pieces; piece++) {
                check_piece(&s, cell, piece, random);
            }
        }
        ane_partition_destroy(s.partition);
        ane_network_destroy(s.network);
    }
}

static void test_on_meshes(void **state) {
    (void)state;
    for_all_voxels(2, check_networks);
}

static void test_on_boxes(void **state) {
    (void)state;
    ane_random random = ane_random_seeded(1);
    for (size_t i = 0; i < 120; i++) {
        const voxels v = voxels_box(1 + i % 3, i % PLACEMENT_COUNT);
        check_networks(&v, &random);
        ane_mesh_destroy(v.mesh);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(test_on_boxes),
                                       cmocka_unit_test(test_on_meshes)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
