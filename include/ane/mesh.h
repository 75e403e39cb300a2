/* A domain and its quadrature. A mesh never changes once it is made. Unless a point count is
 * fixed, it is only geometry: the default strategy places and refines the points itself. To fix
 * them, give a box its cells, or use ane_mesh_create_quadrature on any domain. */
#ifndef ANE_MESH_H
#define ANE_MESH_H

#include <ane/base.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The box from lower to upper, each [dim]. cells: quadrature cells along each axis, or NULL to let
 * the library choose. Given cells, training keeps to their midpoints, from which a PDE's
 * differences reach out. The estimate uses other points. The faces across axis k = 0, 1, ... have
 * the tags 2 k + 1 at lower[k] and 2 k + 2 at upper[k]. */
ANE_API ane_status ane_mesh_create_box(size_t dim, const double *lower, const double *upper,
                                       const size_t *cells, ane_mesh **out);

/* A conforming mesh of intervals, triangles or tetrahedra (dim 1 to 3). vertices is
 * [vertex_count][dim]. cells: dim + 1 zero-based vertex indices each, in either orientation. It may
 * have holes, several pieces and unused vertices. The boundary is derived from the cells. */
ANE_API ane_status ane_mesh_create_simplices(size_t dim, size_t vertex_count,
                                             const double *vertices, size_t cell_count,
                                             const size_t *cells, ane_mesh **out);

/* The values are VTK's cell types, and the order of the vertices is that of VTK and Gmsh. */
typedef enum ANE_ENUM_BASE {
    ANE_CELL_INTERVAL = 3,      /* 1D, 2 vertices */
    ANE_CELL_TRIANGLE = 5,      /* 2D, 3 vertices */
    ANE_CELL_QUADRILATERAL = 9, /* 2D, 4 vertices that go round it */
    ANE_CELL_TETRAHEDRON = 10,  /* 3D, 4 vertices */
    ANE_CELL_HEXAHEDRON = 12    /* 3D, 4 vertices round a face and then the 4 joined to them */
} ane_cell_kind;

/* As ane_mesh_create_simplices, from a solver's arrays as they are. The kind gives the dimension.
 * vertices is [vertex_count][stride], and only the first dim numbers of each row are read. cells is
 * [cell_count][the kind's vertices], in integers of index_size bytes, 4 or 8. base, 0 or 1, is the
 * number of the first vertex, and of the first cell in messages. A quadrilateral or hexahedron may
 * repeat vertices, to stand for a triangle, prism, pyramid or tetrahedron in a mixed mesh. */
ANE_API ane_status ane_mesh_create_cells(ane_cell_kind kind, size_t vertex_count,
                                         const double *vertices, size_t stride, size_t cell_count,
                                         const void *cells, size_t index_size, size_t base,
                                         ane_mesh **out);

/* A polygon in 2D. Ring 0 is the outline and the others are holes, each in either orientation.
 * vertices holds the rings one after another, ring r having ring_sizes[r] pairs (x, y). A ring may
 * repeat its first vertex at its end. Rings must not cross or touch themselves or each other. */
ANE_API ane_status ane_mesh_create_polygon(size_t ring_count, const size_t *ring_sizes,
                                           const double *vertices, ane_mesh **out);

/* A mesh of cells or a polygon, with tags on faces of its boundary as well as any that it has.
 * faces is [face_count][face_size], the vertices of each face in any order, with index_size and
 * base as above. face_size is the dimension, or 4 for hexahedra. A polygon's vertices
 * count on from ring to ring. tags is [face_count] and not negative. A face has one tag at most;
 * 0 stands for none, and a face that is listed with 0 is passed over. */
ANE_API ane_status ane_mesh_create_tagged(const ane_mesh *mesh, size_t face_count, size_t face_size,
                                          const void *faces, size_t index_size, size_t base,
                                          const int *tags, ane_mesh **out);

/* The tags of the two ends of an extruded mesh. A box has positive tags for all its faces. */
typedef enum ANE_ENUM_BASE {
    ANE_TAG_START = -1, /* the initial face */
    ANE_TAG_END = -2
} ane_extruded_tag;

/* A domain in 1 to 3 dimensions times the interval from start to end, which is a new last axis, as
 * for time. The sides keep their tags, so tag a mesh first. It cannot be extruded again. Only the
 * geometry of mesh counts, and not its points. */
ANE_API ane_status ane_mesh_create_extruded(const ane_mesh *mesh, double start, double end,
                                            ane_mesh **out);

/* The user's own quadrature, used as it is: points is [count][dim], and weights is [count] and
 * positive. domain gives the geometry that holds the points, with its tags, and may be NULL.
 * Without it there is no boundary, so only a function can be fitted; it is asked about these points
 * alone, and the default strategy holds some of them out to estimate the error. */
ANE_API ane_status ane_mesh_create_quadrature(size_t dim, size_t count, const double *points,
                                              const double *weights, const ane_mesh *domain,
                                              ane_mesh **out);

ANE_API void ane_mesh_destroy(ane_mesh *mesh);

ANE_API size_t ane_mesh_dim(const ane_mesh *mesh);
/* Length, area or volume of the domain; without a domain, the sum of the weights. */
ANE_API double ane_mesh_measure(const ane_mesh *mesh);

#ifdef __cplusplus
}
#endif

#endif
