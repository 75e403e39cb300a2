/* Meshes whose geometry is known exactly: some of the cubes of a grid, under an affine map. */
#ifndef ANE_TESTS_VOXELS_H
#define ANE_TESTS_VOXELS_H

#include "check.h"
#include "support/random.h"

#include <stdbool.h>

enum { VOXEL_SIDE = 4, MAX_VOXELS = 64, VOXEL_VERTICES = 125 };

/* x = shift + stretch * (g + shear * the sum of g's later coordinates), for g on the grid. */
typedef struct {
    double shift[3], stretch[3], shear;
    double noise; /* what rounding x may do to g */
} placement;

static const placement placements[] = {
    {{0, 0, 0}, {1, 1, 1}, 0, 1e-12},
    {{-0.3, 0.1, 0.7}, {0.1, 0.7, 0.3}, 0.37, 1e-12},
    {{0, 1e-9, -3}, {1e6, 1e-9, 1.1}, 0, 1e-12},
    {{1e5, -2e4, 0}, {0.3, 1.7, 1e-60}, -0.61, 1e-8},
};
enum { PLACEMENT_COUNT = sizeof placements / sizeof *placements };

typedef struct {
    size_t dim, count;
    placement place;
    bool filled[MAX_VOXELS];
    ane_mesh *mesh;
} voxels;

static inline void voxels_to_user(const voxels *v, const double *g, double *x) {
    double later = 0;
    for (size_t k = v->dim; k-- > 0;) {
        x[k] = v->place.shift[k] + v->place.stretch[k] * (g[k] + v->place.shear * later);
        later += g[k];
    }
}

static inline void voxels_to_grid(const voxels *v, const double *x, double *g) {
    double later = 0;
    for (size_t k = v->dim; k-- > 0;) {
        g[k] = (x[k] - v->place.shift[k]) / v->place.stretch[k] - v->place.shear * later;
        later += g[k];
    }
}

static inline size_t grid_count(size_t dim, size_t side) {
    return side * (dim > 1 ? side : 1) * (dim > 2 ? side : 1);
}

static inline void grid_point(size_t index, size_t side, double *g) {
    for (size_t k = 0; k < 3; k++, index /= side) {
        g[k] = (double)(index % side);
    }
}

/* g is within a distance of a filled cube along every axis. */
static inline bool voxels_hold(const voxels *v, const double *g, double distance) {
    for (size_t i = 0; i < grid_count(v->dim, VOXEL_SIDE); i++) {
        double corner[3];
        grid_point(i, VOXEL_SIDE, corner);
        bool holds = v->filled[i];
        for (size_t k = 0; k < v->dim; k++) {
            holds = holds && g[k] >= corner[k] - distance && g[k] <= corner[k] + 1 + distance;
        }
        if (holds) {
            return true;
        }
    }
    return false;
}

static inline double voxels_measure(const voxels *v) {
    double measure = (double)v->count;
    for (size_t k = 0; k < v->dim; k++) {
        measure *= v->place.stretch[k];
    }
    return measure;
}

/* Writes all the vertices of the grid, and returns their count. */
static inline size_t voxels_vertices(const voxels *v, double *vertices) {
    const size_t count = grid_count(v->dim, VOXEL_SIDE + 1);
    for (size_t i = 0; i < count; i++) {
        double g[3];
        grid_point(i, VOXEL_SIDE + 1, g);
        voxels_to_user(v, g, vertices + i * v->dim);
    }
    return count;
}

/* Kuhn's dim! simplices of a cube, which alternate in orientation. Returns the next free entry. */
static inline size_t *add_cube(size_t dim, size_t cube, size_t *cells) {
    static const size_t orders[6][3] = {{0, 1, 2}, {1, 0, 2}, {0, 2, 1},
                                        {1, 2, 0}, {2, 0, 1}, {2, 1, 0}};
    double g[3];
    grid_point(cube, VOXEL_SIDE, g);
    for (size_t s = 0; s < (dim == 3 ? 6 : dim); s++) {
        size_t vertex = (size_t)(g[0] + (VOXEL_SIDE + 1) * (g[1] + (VOXEL_SIDE + 1) * g[2]));
        *cells++ = vertex;
        for (size_t i = 0; i < dim; i++) {
            vertex += orders[s][i] ? grid_count(orders[s][i], VOXEL_SIDE + 1) : 1;
            *cells++ = vertex;
        }
    }
    return cells;
}

/* A cube as one interval, quadrilateral or hexahedron, in VTK's order. Returns the next free entry.
 */
static inline size_t *add_whole_cube(size_t dim, size_t cube, size_t *cells) {
    double g[3];
    grid_point(cube, VOXEL_SIDE, g);
    for (size_t i = 0; i < grid_count(dim, 2); i++) {
        const size_t row = (size_t)g[1] + i / 2 % 2 + (VOXEL_SIDE + 1) * ((size_t)g[2] + i / 4);
        *cells++ = (size_t)g[0] + (i + 1) / 2 % 2 + (VOXEL_SIDE + 1) * row;
    }
    return cells;
}

static inline ane_cell_kind cube_kind(size_t dim) {
    static const ane_cell_kind kinds[] = {ANE_CELL_INTERVAL, ANE_CELL_QUADRILATERAL,
                                          ANE_CELL_HEXAHEDRON};
    return kinds[dim - 1];
}

/* Face 2 k + side of such a cube is across axis k. It has the first 2^(dim - 1) corners. */
static inline size_t cube_face_corner(size_t face, size_t i) {
    static const size_t faces[6][4] = {{0, 3, 7, 4}, {1, 2, 6, 5}, {0, 1, 5, 4},
                                       {3, 2, 6, 7}, {0, 1, 2, 3}, {4, 5, 6, 7}};
    return faces[face][i];
}

/* A random two thirds of the cubes: holes, pinches, separate pieces and unused vertices. */
static inline voxels voxels_make(size_t dim, size_t place, ane_random *random) {
    voxels v = {.dim = dim, .place = placements[place]};
    double vertices[3 * VOXEL_VERTICES];
    const size_t vertex_count = voxels_vertices(&v, vertices);
    size_t cells[24 * MAX_VOXELS];
    size_t *end = cells;
    for (size_t i = 0; i < grid_count(dim, VOXEL_SIDE); i++) {
        v.filled[i] = i == 1 || ane_random_index(random, 3) > 0;
        v.count += v.filled[i];
        end = v.filled[i] ? add_cube(dim, i, end) : end;
    }
    assert_ok(ane_mesh_create_simplices(dim, vertex_count, vertices,
                                        (size_t)(end - cells) / (dim + 1), cells, &v.mesh));
    return v;
}

/* All of the cubes, as a box. The shear is left out. */
static inline voxels voxels_box(size_t dim, size_t place) {
    voxels v = {.dim = dim, .count = grid_count(dim, VOXEL_SIDE), .place = placements[place]};
    v.place.shear = 0;
    memset(v.filled, true, v.count);
    double upper[3];
    voxels_to_user(&v, (const double[]){VOXEL_SIDE, VOXEL_SIDE, VOXEL_SIDE}, upper);
    assert_ok(ane_mesh_create_box(dim, v.place.shift, upper, NULL, &v.mesh));
    return v;
}

/* Runs a check on a box and on so many meshes, in each dimension and placement. */
static inline void for_all_voxels(size_t meshes, void (*check)(const voxels *, ane_random *)) {
    ane_random random = ane_random_seeded(meshes);
    for (size_t dim = 1; dim <= 3; dim++) {
        for (size_t i = 0; i < (meshes + 1) * PLACEMENT_COUNT; i++) {
            const voxels v = i < PLACEMENT_COUNT ? voxels_box(dim, i)
                                                 : voxels_make(dim, i % PLACEMENT_COUNT, &random);
            check(&v, &random);
            ane_mesh_destroy(v.mesh);
        }
    }
}

#endif
