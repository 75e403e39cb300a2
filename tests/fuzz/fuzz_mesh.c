/* libFuzzer's entry for the mesh constructors. A mesh that is accepted must then keep its promises
 * under sampling, walking and partitioning; one that is refused must come with a reason. */
#include "../voxels.h"
#include "mesh/simplices.h"
#include "network.h"
#include "support/random.h"

#include <ane/ane.h>
#include <float.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_VERTICES = 48, MAX_CELLS = 32, MAX_CUBES = 6, MAX_RINGS = 4, MAX_FUZZED_DIM = 4 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void require_at(bool holds, int line) {
    if (!holds) {
        fprintf(stderr, "fuzz_mesh.c:%d does not hold; last error: %s\n", line, ane_last_error());
        abort();
    }
}

#define REQUIRE(condition) require_at(condition, __LINE__)

/* Past its end the input reads as zeros. */
typedef struct {
    const uint8_t *data;
    size_t size;
    double shift[MAX_FUZZED_DIM], stretch[MAX_FUZZED_DIM];
} input;

static size_t take(input *in) {
    if (in->size == 0) {
        return 0;
    }
    in->size--;
    return *in->data++;
}

/* Mostly a small lattice, so that degenerate shapes are common; else just off it, or any bits. */
static double take_number(input *in) {
    const size_t byte = take(in);
    const double lattice = (double)(byte % 16) - 8;
    if (byte < 224) {
        return lattice;
    }
    if (byte < 248) {
        return lattice + ldexp(1, -(int)take(in));
    }
    uint64_t bits = 0;
    for (size_t i = 0; i < sizeof bits; i++) {
        bits = bits << 8U | take(in);
    }
    double value = 0;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static void take_units(input *in) {
    static const double shifts[] = {0, 0.1, 1e6, -1e15};
    static const double stretches[] = {1, 0.1, 1e6, 1e-9, 1e100, 1e-150, 1e306, 1e-308};
    for (size_t k = 0; k < MAX_FUZZED_DIM; k++) {
        const size_t byte = take(in);
        in->shift[k] = shifts[byte % 4];
        in->stretch[k] = stretches[byte / 4 % 8];
    }
}

static void take_points(input *in, size_t dim, size_t count, double *x) {
    for (size_t i = 0; i < count * dim; i++) {
        x[i] = (in->shift[i % dim] + take_number(in)) * in->stretch[i % dim];
    }
}

static void take_indices(input *in, size_t vertex_count, size_t count, size_t *indices) {
    for (size_t i = 0; i < count; i++) {
        const size_t byte = take(in);
        indices[i] = byte < 255 ? byte % (vertex_count + 1) : SIZE_MAX;
    }
}

static ane_status make_box(input *in, ane_mesh **out) {
    const size_t dim = take(in) % (MAX_FUZZED_DIM + 1);
    double x[2 * MAX_FUZZED_DIM];
    take_points(in, dim, 2, x);
    size_t cells[MAX_FUZZED_DIM];
    for (size_t k = 0; k < dim; k++) {
        const size_t byte = take(in);
        cells[k] = byte < 200 ? byte % 8 : SIZE_MAX >> (byte % 32);
    }
    return ane_mesh_create_box(dim, x, x + dim, take(in) % 2 ? cells : NULL, out);
}

static ane_status make_simplices(input *in, ane_mesh **out) {
    const size_t dim = take(in) % (MAX_FUZZED_DIM + 1);
    const size_t vertex_count = take(in) % MAX_VERTICES;
    const size_t cell_count = take(in) % MAX_CELLS;
    double x[MAX_VERTICES * MAX_FUZZED_DIM];
    take_points(in, dim, vertex_count, x);
    size_t cells[MAX_CELLS * (MAX_FUZZED_DIM + 1)];
    take_indices(in, vertex_count, cell_count * (dim + 1), cells);
    return ane_mesh_create_simplices(dim, vertex_count, x, cell_count, cells, out);
}

/* Indices in the form that the input picks. */
typedef struct {
    size_t size, base;
    int32_t narrow[8 * MAX_CELLS];
    int64_t wide[8 * MAX_CELLS];
} index_list;

static const void *take_form(input *in, size_t count, const size_t *indices, index_list *list) {
    const size_t byte = take(in);
    list->size = byte < 250 ? 4 + 4 * (byte % 2) : take(in);
    list->base = byte < 250 ? byte / 2 % 2 : take(in);
    for (size_t i = 0; i < count; i++) {
        list->wide[i] = (int64_t)(indices[i] + list->base);
        list->narrow[i] = (int32_t)list->wide[i];
    }
    return list->size == 4 ? (const void *)list->narrow : list->wide;
}

static ane_status make_cells(input *in, ane_mesh **out) {
    const ane_cell_kind kind = (ane_cell_kind)(take(in) % 14);
    const size_t stride = take(in) % (MAX_FUZZED_DIM + 1);
    const size_t vertex_count = take(in) % MAX_VERTICES;
    const size_t cell_count = take(in) % MAX_CELLS;
    double x[MAX_VERTICES * MAX_FUZZED_DIM];
    take_points(in, stride, vertex_count, x);
    size_t cells[8 * MAX_CELLS];
    take_indices(in, vertex_count, 8 * cell_count, cells);
    index_list list;
    const void *data = take_form(in, 8 * cell_count, cells, &list);
    return ane_mesh_create_cells(kind, vertex_count, x, stride, cell_count, data, list.size,
                                 list.base, out);
}

/* Few lists of cells make a mesh, so these start as one: cubes of a sheared grid, with a few of
 * their vertices moved or merged. */
static ane_status make_cubes(input *in, ane_mesh **out) {
    voxels v = {.dim = 1 + take(in) % 3};
    v.place.shear = take_number(in) / 10;
    for (size_t k = 0; k < 3; k++) {
        v.place.shift[k] = in->shift[k] * in->stretch[k];
        v.place.stretch[k] = in->stretch[k];
    }
    double x[3 * VOXEL_VERTICES];
    const size_t vertex_count = voxels_vertices(&v, x);
    size_t cells[24 * MAX_CUBES] = {0};
    size_t *end = cells;
    const bool whole = take(in) % 4 > 0;
    for (size_t cubes = 1 + take(in) % MAX_CUBES; cubes > 0; cubes--) {
        end = (whole ? add_whole_cube : add_cube)(v.dim, take(in) % grid_count(v.dim, VOXEL_SIDE),
                                                  end);
    }
    const size_t corners = (size_t)(end - cells);
    for (size_t moves = take(in) % 4; moves > 0; moves--) {
        take_points(in, v.dim, 1, x + v.dim * cells[take(in) * corners / 256]);
    }
    for (size_t merges = take(in) % 5; merges > 0; merges--) {
        const size_t corner = take(in) * corners / 256;
        cells[corner] = cells[take(in) * corners / 256];
    }
    if (!whole) {
        return ane_mesh_create_simplices(v.dim, vertex_count, x, corners / (v.dim + 1), cells, out);
    }
    index_list list;
    const void *data = take_form(in, corners, cells, &list);
    return ane_mesh_create_cells(cube_kind(v.dim), vertex_count, x, v.dim,
                                 corners / grid_count(v.dim, 2), data, list.size, list.base, out);
}

/* The shoelace formula, in the mesh's scaled coordinates. */
static double ring_area(const ane_mesh *mesh, size_t count, const double *x) {
    double twice = 0;
    for (size_t i = 0; i < count; i++) {
        double a[2];
        double b[2];
        ane_mesh_to_scaled(mesh, x + 2 * i, a);
        ane_mesh_to_scaled(mesh, x + 2 * ((i + 1) % count), b);
        twice += a[0] * b[1] - a[1] * b[0];
        REQUIRE(ane_mesh_contains(mesh, x + 2 * i));
    }
    return fabs(twice) / 2;
}

/* Equal to within a part of the bounding box that its coordinates can resolve. */
static void require_measure(const ane_mesh *mesh, double measure) {
    const double part = 1e-10 + 10 * ane_metric_of(ane_mesh_frame(mesh)).grain;
    const double room = ane_mesh_volume(mesh, part) + 1e3 * DBL_TRUE_MIN;
    REQUIRE(fabs(measure - ane_mesh_measure(mesh)) <= room || ane_mesh_measure(mesh) > 1e308);
}

static ane_status make_polygon(input *in, ane_mesh **out) {
    const size_t ring_count = take(in) % (MAX_RINGS + 1);
    size_t sizes[MAX_RINGS];
    size_t total = 0;
    for (size_t r = 0; r < ring_count; r++) {
        sizes[r] = take(in) % MAX_VERTICES;
        total += sizes[r];
    }
    double x[2 * MAX_RINGS * MAX_VERTICES];
    take_points(in, 2, total, x);
    const ane_status status = ane_mesh_create_polygon(ring_count, sizes, x, out);
    if (status == ANE_OK) {
        double area = 0;
        for (size_t r = 0, first = 0; r < ring_count; first += sizes[r++]) {
            area += (r ? -1 : 1) * ring_area(*out, sizes[r], x + 2 * first);
        }
        require_measure(*out, ane_mesh_volume(*out, area));
    }
    return status;
}

/* Few lists of vertices are a face, so most of these are taken from the boundary. */
static void take_face(input *in, const ane_mesh *mesh, size_t size, size_t *face) {
    const size_t byte = take(in);
    if (byte >= 224 || !ane_mesh_is_simplices(mesh)) {
        take_indices(in, VOXEL_VERTICES, size, face);
        return;
    }
    const ane_simplices *s = mesh->data;
    const size_t dim = s->metric.dim;
    const ane_boundary_facet *facet = &s->facets[byte % s->facet_count];
    for (size_t i = 0; i < size; i++) {
        face[i] =
            s->quad_count > 0 && byte % 4 > 0
                ? s->quads[byte % s->quad_count].key.vertices[i]
                : s->cells[facet->cell * (dim + 1) + ane_face_corners(dim, facet->face)[i % dim]];
    }
}

static ane_status make_tagged(input *in, const ane_mesh *mesh, ane_mesh **out) {
    const size_t count = take(in) % MAX_CELLS;
    const size_t size = take(in) % 5;
    size_t faces[4 * MAX_CELLS];
    int tags[MAX_CELLS];
    for (size_t i = 0; i < count; i++) {
        take_face(in, mesh, size, faces + i * size);
        tags[i] = (int)(take(in) % 8) - 1;
    }
    index_list list;
    const void *data = take_form(in, count * size, faces, &list);
    return ane_mesh_create_tagged(mesh, count, size, data, list.size, list.base, tags, out);
}

static ane_status make_quadrature(input *in, const ane_mesh *domain, ane_mesh **out) {
    const size_t dim = take(in) % (MAX_FUZZED_DIM + 1);
    const size_t count = take(in) % MAX_VERTICES;
    double x[MAX_VERTICES * MAX_FUZZED_DIM];
    double weights[MAX_VERTICES];
    take_points(in, dim, count, x);
    for (size_t i = 0; i < count; i++) {
        weights[i] = take_number(in) + 8;
    }
    return ane_mesh_create_quadrature(dim, count, x, weights, domain, out);
}

static void sample_and_walk(input *in, const ane_mesh *mesh, ane_random *random) {
    const size_t dim = ane_mesh_dim(mesh);
    double last[MAX_FUZZED_DIM];
    take_points(in, dim, 1, last);
    for (size_t i = 0; i < 12; i++) {
        const unsigned depth = (unsigned)ane_random_index(random, i % 4 ? 6 : 61);
        const ane_stratum stratum = {ane_random_bits(random) >> 1U >> (63 - depth), depth};
        double u[MAX_FUZZED_DIM];
        double x[MAX_FUZZED_DIM];
        double normal[MAX_FUZZED_DIM] = {1};
        for (size_t k = 0; k < dim; k++) {
            u[k] = i % 3 ? ane_random_uniform(random) : (double)ane_random_index(random, 2);
        }
        const double share =
            ane_mesh_sample(mesh, i % 2 ? ANE_BOUNDARY : ANE_INTERIOR, stratum, 1, u, x, normal);
        REQUIRE(share > 0 && share <= 1 && isfinite(normal[0]) && ane_mesh_contains(mesh, x));
        REQUIRE(i % 2 == 0 || ane_mesh_has_tag(mesh, ane_mesh_tag_at(mesh, x, normal)));
        double end[MAX_FUZZED_DIM];
        const double fraction = ane_mesh_walk(mesh, x, last, end);
        REQUIRE(fraction >= 0 && fraction <= 1 && ane_mesh_contains(mesh, end));
        memcpy(last, x, sizeof x);
    }
}

static void check_rule(const ane_mesh *mesh, ane_region region) {
    ane_rule rule;
    REQUIRE(ane_mesh_rule(mesh, region, NULL, &rule) == ANE_OK && rule.count > 0);
    for (size_t i = 0; i < rule.count; i += 1 + rule.count / 64) {
        REQUIRE(rule.weights[i] >= 0 && ane_mesh_contains(mesh, rule.x + i * ane_mesh_dim(mesh)));
    }
    ane_rule_free(&rule);
}

static void check_partition(const ane_mesh *mesh, ane_random *random) {
    ane_shape shape;
    ane_network *network = NULL;
    REQUIRE(ane_shape_make(ane_mesh_dim(mesh), 2, (const size_t[]){3, 2}, 1, 1, &shape) == ANE_OK);
    REQUIRE(ane_network_make(&shape, ane_mesh_frame(mesh), NULL, &network) == ANE_OK);
    const double noise = ldexp(1, -(int)ane_random_index(random, 70));
    for (size_t i = 0; i < ane_shape_parameters(&shape); i++) {
        network->theta[i] =
            (double)ane_random_index(random, 3) - 1 + noise * ane_random_normal(random);
    }
    ane_partition *partition = NULL;
    REQUIRE(ane_partition_create(network, mesh, &partition) == ANE_OK);
    double measure = 0;
    for (size_t cell = 0; cell < ane_partition_cell_count(partition); cell++) {
        measure += ane_partition_cell_measure(partition, cell);
        size_t count = 0;
        size_t located = 0;
        const double *x = NULL;
        REQUIRE(ane_partition_cell_vertices(partition, cell, 0, &count, &x) == ANE_OK);
        REQUIRE(ane_partition_locate(partition, 1, x, &located) == ANE_OK);
        REQUIRE((located < ane_partition_cell_count(partition)) == ane_mesh_contains(mesh, x));
    }
    require_measure(mesh, measure);
    ane_partition_destroy(partition);
    ane_network_destroy(network);
}

static void exercise(input *in, ane_status status, const ane_mesh *mesh) {
    REQUIRE((status == ANE_OK) == (mesh != NULL));
    if (!mesh) {
        REQUIRE(strstr(ane_last_error(), "ane_mesh_create_") != NULL);
        return;
    }
    REQUIRE(isnormal(ane_mesh_measure(mesh)) && ane_mesh_measure(mesh) > 0);
    if (!ane_mesh_has_domain(mesh)) {
        return;
    }
    const size_t seed = take(in);
    ane_random random = ane_random_seeded(seed);
    sample_and_walk(in, mesh, &random);
    if (ane_mesh_dim(mesh) <= 3) {
        check_partition(mesh, &random);
    }
    /* Rules take far longer than the rest. */
    if (seed >= 254) {
        check_rule(mesh, seed % 2 ? ANE_BOUNDARY : ANE_INTERIOR);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static ane_status (*const makers[])(input *, ane_mesh **) = {
        make_box, make_simplices, make_polygon, make_cubes, make_cells};
    input in = {.data = data, .size = size};
    const size_t kind = take(&in) % 6;
    take_units(&in);
    ane_mesh *domain = NULL;
    if (kind < 5) {
        const ane_status status = makers[kind](&in, &domain);
        exercise(&in, status, domain);
    }
    for (size_t rounds = take(&in) % 3; domain && rounds > 0; rounds--) {
        ane_mesh *tagged = NULL;
        const ane_status status = make_tagged(&in, domain, &tagged);
        ane_mesh_destroy(domain);
        exercise(&in, status, tagged);
        domain = tagged;
    }
    ane_mesh *quadrature = NULL;
    const ane_status status = make_quadrature(&in, domain, &quadrature);
    ane_mesh_destroy(domain);
    exercise(&in, status, quadrature);
    ane_mesh_destroy(quadrature);
    return 0;
}
