/* The storage of a mesh, and the table that each kind of domain fills. */
#ifndef ANE_LIB_MESH_DOMAIN_H
#define ANE_LIB_MESH_DOMAIN_H

#include "mesh/mesh.h"

#include <stdatomic.h>

/* As the functions of mesh.h. walk is given a `to` inside the bounding box, and may move it. */
typedef struct {
    ane_status (*rule)(const ane_mesh *mesh, ane_region region, ane_watch *watch, ane_rule *rule);
    double (*sample)(const ane_mesh *mesh, ane_region region, ane_stratum stratum, size_t count,
                     const double *uniform, double *x, double *normals);
    bool (*has_tag)(const ane_mesh *mesh, int tag);
    int (*tag_at)(const ane_mesh *mesh, const double *x, const double *normal);
    void (*destroy)(void *data);
    /* The rest are NULL for a domain that fills its bounding box. */
    size_t (*find)(const ane_mesh *mesh, const double *x);
    double (*walk)(const ane_mesh *mesh, const double *from, double *to);
    size_t (*part_count)(const ane_mesh *mesh);
    ane_status (*part)(const ane_mesh *mesh, size_t part, uint32_t boundary_tag, uint32_t inner_tag,
                       ane_polytope *out);
} ane_domain_ops;

typedef struct {
    uint32_t face; /* in the domain's own numbering */
    int tag;
} ane_face_tag;

struct ane_mesh {
    atomic_size_t references;
    ane_frame frame;       /* centre owns the block that also holds radius, lower and upper */
    double *lower, *upper; /* the bounding box */
    double measure;
    bool fixed;
    const ane_domain_ops *ops; /* NULL without a domain */
    void *data;                /* for ops */
    ane_mesh *domain;          /* the owner of data, if that is another mesh */
    ane_rule given;            /* the user's points, in a quadrature */
    size_t tag_count;
    ane_face_tag *tags; /* the user's, in the order of their faces; none is 0 */
};

/* A mesh with an empty bounding box and no domain. */
ane_status ane_mesh_make(size_t dim, ane_mesh **out);
/* Widens the bounding box to hold a point. */
void ane_mesh_cover(ane_mesh *mesh, const double *x);
/* Derives the frame from the bounding box. */
ane_status ane_mesh_fit_frame(ane_mesh *mesh);
/* Gives a new mesh the geometry, frame, measure and tags of another. */
ane_status ane_mesh_share_domain(ane_mesh *mesh, const ane_mesh *other);
/* Refuses a measure that overflows or underflows. */
ane_status ane_mesh_set_measure(ane_mesh *mesh, double measure);
/* Ends a constructor: gives the mesh to *out, or destroys it if the status is a failure. */
ane_status ane_mesh_deliver(ane_status status, ane_mesh *mesh, ane_mesh **out);

/* ane_mesh_slab for a box. */
ane_status ane_box_slab(const ane_mesh *box, size_t axis, double start, double end, ane_mesh **out);

/* As ane_check_size, but says that 0 leaves the mesh empty. */
ane_status ane_mesh_check_count(const char *name, size_t value, size_t limit);

/* The number of interior points that a fixed rule aims for. */
static inline size_t ane_rule_target(size_t dim) {
    return dim == 1 ? 1000 : (dim == 2 ? 10000 : 32768);
}

/* Allocates a zeroed rule. On failure it holds nothing. */
ane_status ane_rule_make(size_t dim, size_t count, ane_region region, ane_rule *rule);
/* The spacing of so many points, spread evenly over the domain or else the bounding box. */
double ane_rule_spacing(const ane_mesh *mesh, size_t count);

/* Which child leads to a stratum from its ancestor at a smaller depth. */
static inline bool ane_stratum_side(ane_stratum stratum, unsigned depth) {
    return (stratum.path >> (stratum.depth - 1 - depth)) & 1U;
}

#endif
