/* Grids of whole cubes as a solver might hold them: padded coordinates, 32-bit indices from 1, the
 * vertices in no order, and each cell turned or mirrored. */
#ifndef ANE_TESTS_GRIDS_H
#define ANE_TESTS_GRIDS_H

#include "voxels.h"

enum { GRID_STRIDE = 4 };

typedef struct {
    voxels v;
    size_t vertex_count;
    int32_t numbers[VOXEL_VERTICES]; /* the solver's, of each point of the grid */
    double vertices[VOXEL_VERTICES][GRID_STRIDE];
    int32_t cells[8 * MAX_VOXELS];
} grid;

static inline void shuffle(size_t count, int32_t first, ane_random *random, int32_t *values) {
    for (size_t i = 0; i < count; i++) {
        const size_t j = ane_random_index(random, i + 1);
        values[i] = j < i ? values[j] : 0;
        values[j] = first + (int32_t)i;
    }
}

/* Between the corners in VTK's order and their coordinates as bits, either way. */
static inline size_t corner_bits(size_t corner) { return corner ^ (corner / 2 % 2); }

static inline void grid_add_cube(grid *g, size_t cube, ane_random *random) {
    const size_t dim = g->v.dim;
    const size_t count = grid_count(dim, 2);
    size_t corners[8] = {0};
    (void)add_whole_cube(dim, cube, corners);
    int32_t axes[3] = {0};
    shuffle(dim, 0, random, axes);
    const size_t mirrors = ane_random_index(random, count);
    for (size_t i = 0; i < count; i++) {
        size_t bits = mirrors;
        for (size_t k = 0; k < dim; k++) {
            bits ^= (corner_bits(i) >> k) % 2 << axes[k];
        }
        g->cells[g->v.count * count + i] = g->numbers[corners[corner_bits(bits)]];
    }
    g->v.filled[cube] = true;
    g->v.count++;
}

/* A share of the cubes, with each coordinate of the grid moved by up to the jitter. */
static inline grid grid_draw(size_t dim, size_t place, double share, double jitter,
                             ane_random *random) {
    grid g = {.v = {.dim = dim, .place = placements[place]},
              .vertex_count = grid_count(dim, VOXEL_SIDE + 1)};
    shuffle(g.vertex_count, 1, random, g.numbers);
    for (size_t i = 0; i < g.vertex_count; i++) {
        double point[3];
        grid_point(i, VOXEL_SIDE + 1, point);
        for (size_t k = 0; k < dim; k++) {
            point[k] += jitter * (2 * ane_random_uniform(random) - 1);
        }
        double *x = g.vertices[g.numbers[i] - 1];
        x[1] = x[2] = x[3] = NAN;
        voxels_to_user(&g.v, point, x);
    }
    for (size_t cube = 0; cube < grid_count(dim, VOXEL_SIDE); cube++) {
        if (cube == 1 || ane_random_uniform(random) < share) {
            grid_add_cube(&g, cube, random);
        }
    }
    return g;
}

static inline ane_status grid_make(grid *g) {
    return ane_mesh_create_cells(cube_kind(g->v.dim), g->vertex_count, (const double *)g->vertices,
                                 GRID_STRIDE, g->v.count, g->cells, sizeof *g->cells, 1,
                                 &g->v.mesh);
}

/* The faces of the boundary. Face f of a cube has the tag 1 + 6 cube + f. */
typedef struct {
    size_t count, size;
    int32_t vertices[24 * MAX_VOXELS];
    int tags[6 * MAX_VOXELS];
} grid_faces;

static inline grid_faces grid_boundary(const grid *g) {
    const size_t dim = g->v.dim;
    grid_faces faces = {.size = grid_count(dim, 2) / 2};
    for (size_t cube = 0; cube < grid_count(dim, VOXEL_SIDE); cube++) {
        size_t corners[8] = {0};
        (void)add_whole_cube(dim, cube, corners);
        for (size_t face = 0; g->v.filled[cube] && face < 2 * dim; face++) {
            double beyond[3];
            grid_point(cube, VOXEL_SIDE, beyond);
            beyond[face / 2] += face % 2 ? 1 : -1;
            if (voxels_hold(&g->v,
                            (const double[]){beyond[0] + 0.5, beyond[1] + 0.5, beyond[2] + 0.5},
                            0)) {
                continue;
            }
            for (size_t i = 0; i < faces.size; i++) {
                faces.vertices[faces.count * faces.size + i] =
                    g->numbers[corners[cube_face_corner(face, i)]];
            }
            faces.tags[faces.count++] = (int)(1 + 6 * cube + face);
        }
    }
    return faces;
}

static inline ane_status grid_tag(const grid *g, const grid_faces *faces, ane_mesh **out) {
    return ane_mesh_create_tagged(g->v.mesh, faces->count, faces->size, faces->vertices,
                                  sizeof *faces->vertices, 1, faces->tags, out);
}

#endif
