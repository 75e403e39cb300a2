/* A box as a domain. Face 2 k is the lower one across axis k, and face 2 k + 1 the upper. The
 * mesh's data are the cells along each axis, or NULL where a grid would be too coarse. */
#include "mesh/domain.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"
#include "support/random.h"

/* Above this dimension a grid has too few values along each axis, and points are scattered. */
enum { MAX_GRID_DIM = 5 };

static const size_t no_face = SIZE_MAX;

/* The coordinate at t in [0, 1] along an axis; exact at both ends. */
static double coordinate(const ane_mesh *mesh, size_t axis, double t) {
    const double lower = mesh->lower[axis];
    const double upper = mesh->upper[axis];
    return t < 0.5 ? lower + t * (upper - lower) : upper - (1 - t) * (upper - lower);
}

static void put_on_face(const ane_mesh *mesh, size_t face, double *x, double *normal) {
    x[face / 2] = face % 2 ? mesh->upper[face / 2] : mesh->lower[face / 2];
    if (normal) {
        ane_fill(mesh->frame.dim, normal, 0);
        normal[face / 2] = face % 2 ? 1 : -1;
    }
}

static size_t point_count(const ane_mesh *mesh, size_t face) {
    const size_t dim = mesh->frame.dim;
    const size_t *cells = mesh->data;
    if (!cells) {
        return ane_rule_target(dim) / (face == no_face ? 1 : 2 * dim);
    }
    size_t count = 1;
    for (size_t k = 0; k < dim; k++) {
        count *= k == face / 2 ? 1 : cells[k];
    }
    return count;
}

/* Writes the points of a face, or of the interior, from rule's point `first` on. */
static ane_status fill_rule(const ane_mesh *mesh, size_t face, size_t first, ane_watch *watch,
                            ane_rule *rule) {
    const size_t dim = mesh->frame.dim;
    const size_t *cells = mesh->data;
    const size_t count = point_count(mesh, face);
    const double depth = face == no_face ? 1 : mesh->upper[face / 2] - mesh->lower[face / 2];
    ane_fill(count, rule->weights + first, mesh->measure / depth / (double)count);
    ane_random random = ane_random_seeded(face);
    for (size_t i = 0; i < count; i++) {
        ANE_TRY(ane_watch_pass(watch, i));
        double *x = rule->x + (first + i) * dim;
        size_t rest = i;
        for (size_t k = 0; k < dim; k++) {
            if (!cells) {
                x[k] = coordinate(mesh, k, ane_random_uniform(&random));
            } else if (k != face / 2) {
                x[k] = coordinate(mesh, k, ((double)(rest % cells[k]) + 0.5) / (double)cells[k]);
                rest /= cells[k];
            }
        }
        if (face != no_face) {
            put_on_face(mesh, face, x, rule->normals + (first + i) * dim);
        }
    }
    return ANE_OK;
}

static ane_status box_rule(const ane_mesh *mesh, ane_region region, ane_watch *watch,
                           ane_rule *rule) {
    const size_t dim = mesh->frame.dim;
    const size_t faces = region == ANE_BOUNDARY ? 2 * dim : 0;
    size_t count = faces ? 0 : point_count(mesh, no_face);
    for (size_t face = 0; face < faces && count <= ANE_MAX_POINTS; face++) {
        count += point_count(mesh, face);
    }
    ANE_TRY(ane_check_size("the number of quadrature points", count, ANE_MAX_POINTS));
    ANE_TRY(ane_rule_make(dim, count, region, rule));
    rule->spacing = ane_rule_spacing(mesh, point_count(mesh, no_face));
    size_t first = 0;
    for (size_t face = 0; face < faces; face++) {
        ANE_TRY(fill_rule(mesh, face, first, watch, rule));
        first += point_count(mesh, face);
    }
    return faces ? ANE_OK : fill_rule(mesh, no_face, 0, watch, rule);
}

/* A part of the unit cube. */
typedef struct {
    double start[ANE_MAX_DIM], width[ANE_MAX_DIM];
} patch;

/* Follows a stratum from a depth on. The longest side of a halved cube is each axis in turn. */
static void halve(size_t axes, ane_stratum stratum, unsigned depth, patch *part) {
    ane_fill(axes, part->start, 0);
    ane_fill(axes, part->width, 1);
    for (size_t k = 0; axes > 0 && depth < stratum.depth; depth++) {
        part->width[k] /= 2;
        part->start[k] += ane_stratum_side(stratum, depth) * part->width[k];
        k = k + 1 < axes ? k + 1 : 0;
    }
}

static double sample_boundary(const ane_mesh *mesh, ane_stratum stratum, size_t count,
                              const double *uniform, double *x, double *normals) {
    const size_t dim = mesh->frame.dim;
    size_t first = 0;
    size_t faces = 2 * dim;
    unsigned depth = 0;
    for (; depth < stratum.depth && faces > 1; depth++) {
        const bool side = ane_stratum_side(stratum, depth);
        first += side ? faces / 2 : 0;
        faces = side ? faces - faces / 2 : faces / 2;
    }
    patch part;
    halve(dim - 1, stratum, depth, &part);
    for (size_t i = 0; i < count; i++) {
        /* The first coordinate picks the face, and what is left of it serves again. */
        const double *u = uniform + i * dim;
        const double spread = u[0] * (double)faces;
        const size_t pick = ane_min((size_t)spread, faces - 1);
        const size_t face = first + pick;
        for (size_t j = dim - 1; j-- > 0;) {
            const size_t k = j < face / 2 ? j : j + 1;
            const double t = j > 0 ? u[j] : spread - (double)pick;
            x[i * dim + k] = coordinate(mesh, k, part.start[j] + t * part.width[j]);
        }
        put_on_face(mesh, face, x + i * dim, normals ? normals + i * dim : NULL);
    }
    return (double)faces / (double)(2 * dim) / (double)(UINT64_C(1) << (stratum.depth - depth));
}

static double box_sample(const ane_mesh *mesh, ane_region region, ane_stratum stratum, size_t count,
                         const double *uniform, double *x, double *normals) {
    if (region == ANE_BOUNDARY) {
        return sample_boundary(mesh, stratum, count, uniform, x, normals);
    }
    const size_t dim = mesh->frame.dim;
    patch part;
    halve(dim, stratum, 0, &part);
    for (size_t i = 0; i < count * dim; i += dim) {
        for (size_t k = 0; k < dim; k++) {
            x[i + k] = coordinate(mesh, k, part.start[k] + uniform[i + k] * part.width[k]);
        }
    }
    return 1 / (double)(UINT64_C(1) << stratum.depth);
}

/* A face's tag is its number plus 1. */
static bool box_has_tag(const ane_mesh *mesh, int tag) {
    return tag > 0 && (size_t)tag <= 2 * mesh->frame.dim;
}

static int box_tag_at(const ane_mesh *mesh, const double *x, const double *normal) {
    (void)x;
    size_t axis = 0;
    while (axis + 1 < mesh->frame.dim && normal[axis] == 0) {
        axis++;
    }
    return 2 * (int)axis + (normal[axis] > 0 ? 2 : 1);
}

static const ane_domain_ops box_ops = {.rule = box_rule,
                                       .sample = box_sample,
                                       .has_tag = box_has_tag,
                                       .tag_at = box_tag_at,
                                       .destroy = free};

static ane_status check_arguments(size_t dim, const double *lower, const double *upper,
                                  const size_t *cells) {
    ANE_TRY(ane_check_size("dim", dim, ANE_MAX_DIM));
    if (!lower || !upper) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "%s is NULL", lower ? "upper" : "lower");
    }
    size_t room = ANE_MAX_POINTS;
    for (size_t k = 0; k < dim; k++) {
        if (!isfinite(lower[k]) || !isfinite(upper[k]) || lower[k] >= upper[k]) {
            return ANE_FAIL(ANE_ERR_ARGUMENT, "lower[%zu] is %g and upper[%zu] is %g, %s", k,
                            lower[k], k, upper[k],
                            isfinite(lower[k]) && isfinite(upper[k]) ? "so the box is empty"
                                                                     : "but both must be finite");
        }
        if (cells && cells[k] == 0) {
            return ANE_FAIL(ANE_ERR_ARGUMENT, "cells[%zu] is 0", k);
        }
        room /= cells ? cells[k] : 1;
        if (cells && room == 0) {
            return ANE_FAIL(ANE_ERR_LIMIT, "cells[%zu] is %zu, which makes more than %d points", k,
                            cells[k], ANE_MAX_POINTS);
        }
    }
    return ANE_OK;
}

static ane_status build(ane_mesh *mesh, const double *lower, const double *upper,
                        const size_t *cells) {
    const size_t dim = mesh->frame.dim;
    ane_mesh_cover(mesh, lower);
    ane_mesh_cover(mesh, upper);
    ANE_TRY(ane_mesh_fit_frame(mesh));
    ANE_TRY(ane_mesh_set_measure(mesh, ane_mesh_volume(mesh, pow(2, (double)dim))));
    mesh->ops = &box_ops;
    mesh->fixed = cells != NULL;
    if (!cells && dim > MAX_GRID_DIM) {
        return ANE_OK;
    }
    size_t *grid = ANE_NEW(size_t, dim);
    if (!grid) {
        return ANE_ERR_MEMORY;
    }
    const size_t side = (size_t)lround(pow((double)ane_rule_target(dim), 1 / (double)dim));
    for (size_t k = 0; k < dim; k++) {
        grid[k] = cells ? cells[k] : side;
    }
    mesh->data = grid;
    return ANE_OK;
}

ane_status ane_box_slab(const ane_mesh *box, size_t axis, double start, double end,
                        ane_mesh **out) {
    ane_mesh *mesh = NULL;
    ANE_TRY(ane_mesh_make(box->frame.dim, &mesh));
    ane_mesh_cover(mesh, box->lower);
    ane_mesh_cover(mesh, box->upper);
    mesh->lower[axis] = start;
    mesh->upper[axis] = end;
    return ane_mesh_deliver(build(mesh, mesh->lower, mesh->upper, NULL), mesh, out);
}

ane_status ane_mesh_create_box(size_t dim, const double *lower, const double *upper,
                               const size_t *cells, ane_mesh **out) {
    if (!out) {
        return ANE_REJECT("out is NULL");
    }
    *out = NULL;
    ANE_TRY(ANE_REPORT(check_arguments(dim, lower, upper, cells)));
    ane_mesh *mesh = NULL;
    ANE_TRY(ANE_REPORT(ane_mesh_make(dim, &mesh)));
    return ANE_REPORT(ane_mesh_deliver(build(mesh, lower, upper, cells), mesh, out));
}
