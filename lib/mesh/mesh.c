/* What all meshes share: lifetime, frame, and the way to their domain's functions. */
#include "geometry/box.h"
#include "mesh/domain.h"
#include "support/error.h"
#include "support/memory.h"

#include <string.h>

ane_status ane_mesh_check_count(const char *name, size_t value, size_t limit) {
    if (value == 0) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "%s is 0, so the mesh is empty", name);
    }
    return ane_check_size(name, value, limit);
}

ane_status ane_mesh_check_point(const char *noun, size_t index, size_t dim, const double *x) {
    const size_t bad = ane_first_nonfinite(dim, x);
    if (bad < dim) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "%s %zu is not finite: its coordinate %zu is %g", noun,
                        index, bad, x[bad]);
    }
    return ANE_OK;
}

ane_status ane_mesh_make(size_t dim, ane_mesh **out) {
    ane_mesh *mesh = ANE_NEW(ane_mesh, 1);
    double *block = ANE_NEW(double, 4 * dim);
    if (!mesh || !block) {
        free(mesh);
        free(block);
        return ANE_ERR_MEMORY;
    }
    atomic_init(&mesh->references, 1);
    mesh->frame = (ane_frame){dim, block, block + dim};
    mesh->lower = block + 2 * dim;
    mesh->upper = block + 3 * dim;
    ane_fill(dim, mesh->lower, INFINITY);
    ane_fill(dim, mesh->upper, -INFINITY);
    *out = mesh;
    return ANE_OK;
}

void ane_mesh_cover(ane_mesh *mesh, const double *x) {
    ane_box_cover(mesh->frame.dim, mesh->lower, mesh->upper, x);
}

ane_status ane_mesh_fit_frame(ane_mesh *mesh) {
    for (size_t k = 0; k < mesh->frame.dim; k++) {
        const double radius = (mesh->upper[k] - mesh->lower[k]) / 2;
        if (mesh->upper[k] > mesh->lower[k] && !isnormal(radius)) {
            return ANE_FAIL(ANE_ERR_ARGUMENT, "the extent of axis %zu, from %g to %g, %s", k,
                            mesh->lower[k], mesh->upper[k],
                            radius > 1 ? "overflows" : "underflows");
        }
        mesh->frame.centre[k] = mesh->lower[k] + radius;
        mesh->frame.radius[k] = radius > 0 ? radius : 1;
    }
    return ANE_OK;
}

ane_status ane_mesh_share_domain(ane_mesh *mesh, const ane_mesh *other) {
    mesh->domain = ane_mesh_retain(other->domain ? other->domain : other);
    mesh->ops = other->ops;
    mesh->data = other->data;
    mesh->measure = other->measure;
    ane_mesh_cover(mesh, other->lower);
    ane_mesh_cover(mesh, other->upper);
    mesh->tag_count = other->tag_count;
    mesh->tags = ane_clone(other->tags, other->tag_count, sizeof *other->tags);
    return mesh->tags ? ane_mesh_fit_frame(mesh) : ANE_ERR_MEMORY;
}

double ane_mesh_volume(const ane_mesh *mesh, double scaled) {
    /* Exponents are summed apart, so that only the result can overflow. */
    int sum = 0;
    for (size_t k = 0; k < mesh->frame.dim; k++) {
        int exponent = 0;
        scaled *= frexp(mesh->frame.radius[k], &exponent);
        sum += exponent;
    }
    return ldexp(scaled, sum);
}

ane_status ane_mesh_set_measure(ane_mesh *mesh, double measure) {
    if (!isnormal(measure)) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "the measure %s, to %g; choose other units",
                        measure > 1 ? "overflows" : "underflows", measure);
    }
    mesh->measure = measure;
    return ANE_OK;
}

ane_status ane_mesh_deliver(ane_status status, ane_mesh *mesh, ane_mesh **out) {
    if (status == ANE_OK) {
        *out = mesh;
    } else {
        ane_mesh_destroy(mesh);
    }
    return status;
}

ane_mesh *ane_mesh_retain(const ane_mesh *mesh) {
    /* The count of references is the one part of a mesh that changes. */
    const union {
        const ane_mesh *shared;
        ane_mesh *held;
    } handle = {mesh};
    atomic_fetch_add(&handle.held->references, 1);
    return handle.held;
}

void ane_mesh_destroy(ane_mesh *mesh) {
    while (mesh && atomic_fetch_sub(&mesh->references, 1) == 1) {
        ane_mesh *domain = mesh->domain;
        if (mesh->ops && !domain) {
            mesh->ops->destroy(mesh->data);
        }
        ane_rule_free(&mesh->given);
        free(mesh->tags);
        free(mesh->frame.centre);
        free(mesh);
        mesh = domain;
    }
}

size_t ane_mesh_dim(const ane_mesh *mesh) { return mesh ? mesh->frame.dim : 0; }

double ane_mesh_measure(const ane_mesh *mesh) { return mesh ? mesh->measure : NAN; }

const ane_frame *ane_mesh_frame(const ane_mesh *mesh) { return &mesh->frame; }

const double *ane_mesh_lower(const ane_mesh *mesh) { return mesh->lower; }

const double *ane_mesh_upper(const ane_mesh *mesh) { return mesh->upper; }

void ane_mesh_to_scaled(const ane_mesh *mesh, const double *x, double *scaled) {
    for (size_t k = 0; k < mesh->frame.dim; k++) {
        scaled[k] = (x[k] - mesh->lower[k]) / mesh->frame.radius[k] - 1;
    }
}

void ane_mesh_to_user(const ane_mesh *mesh, const double *scaled, double *x) {
    for (size_t k = 0; k < mesh->frame.dim; k++) {
        const double inset = (1 - ane_clamp(fabs(scaled[k]), 0, 1)) * mesh->frame.radius[k];
        x[k] = scaled[k] < 0 ? mesh->lower[k] + inset : mesh->upper[k] - inset;
    }
}

bool ane_mesh_has_domain(const ane_mesh *mesh) { return mesh->ops != NULL; }

bool ane_mesh_is_box(const ane_mesh *mesh) { return mesh->ops && !mesh->ops->find; }

bool ane_mesh_is_fixed(const ane_mesh *mesh) { return mesh->fixed; }

ane_status ane_rule_make(size_t dim, size_t count, ane_region region, ane_rule *rule) {
    *rule = (ane_rule){.count = count,
                       .x = ane_alloc(count, dim * sizeof(double)),
                       .weights = ANE_NEW(double, count)};
    if (region == ANE_BOUNDARY) {
        rule->normals = ane_alloc(count, dim * sizeof(double));
    }
    if (!rule->x || !rule->weights || (region == ANE_BOUNDARY && !rule->normals)) {
        ane_rule_free(rule);
        return ANE_ERR_MEMORY;
    }
    return ANE_OK;
}

void ane_rule_free(ane_rule *rule) {
    free(rule->x);
    free(rule->weights);
    free(rule->normals);
    memset(rule, 0, sizeof *rule);
}

double ane_rule_spacing(const ane_mesh *mesh, size_t count) {
    const size_t dim = mesh->frame.dim;
    double log_filled = 0; /* the share of the bounding box that the domain fills */
    if (mesh->ops) {
        log_filled = log(mesh->measure);
        for (size_t k = 0; k < dim; k++) {
            log_filled -= log(2 * mesh->frame.radius[k]);
        }
    }
    return 2 * exp((log_filled - log((double)count)) / (double)dim);
}

static ane_status copy_given(const ane_mesh *mesh, ane_watch *watch, ane_rule *rule) {
    const ane_rule *given = &mesh->given;
    const size_t dim = mesh->frame.dim;
    const size_t batch = 4096;
    ANE_TRY(ane_rule_make(dim, given->count, ANE_INTERIOR, rule));
    rule->spacing = given->spacing;
    for (size_t i = 0; i < given->count; i += batch) {
        const size_t count = ane_min(batch, given->count - i);
        ANE_TRY(ane_watch_poll(watch));
        memcpy(rule->x + i * dim, given->x + i * dim, count * dim * sizeof(double));
        memcpy(rule->weights + i, given->weights + i, count * sizeof(double));
    }
    return ANE_OK;
}

ane_status ane_mesh_rule(const ane_mesh *mesh, ane_region region, ane_watch *watch,
                         ane_rule *rule) {
    *rule = (ane_rule){0};
    if (region == ANE_BOUNDARY && !mesh->ops) {
        return ANE_FAIL(ANE_ERR_UNSUPPORTED, "a quadrature without a domain has no boundary");
    }
    const ane_status status = region == ANE_INTERIOR && mesh->given.count > 0
                                  ? copy_given(mesh, watch, rule)
                                  : mesh->ops->rule(mesh, region, watch, rule);
    if (status != ANE_OK) {
        ane_rule_free(rule);
    } else if (mesh->given.count > 0) {
        rule->spacing = mesh->given.spacing;
    }
    return status;
}

size_t ane_mesh_part_count(const ane_mesh *mesh) {
    return ane_mesh_is_box(mesh) ? 1 : mesh->ops->part_count(mesh);
}

ane_status ane_mesh_part(const ane_mesh *mesh, size_t part, uint32_t boundary_tag,
                         uint32_t inner_tag, ane_polytope *out) {
    return ane_mesh_is_box(mesh) ? ane_polytope_cube(mesh->frame.dim, boundary_tag, out)
                                 : mesh->ops->part(mesh, part, boundary_tag, inner_tag, out);
}

size_t ane_mesh_find_part(const ane_mesh *mesh, const double *x) {
    if (!ane_box_contains(mesh->frame.dim, mesh->lower, mesh->upper, x)) {
        return SIZE_MAX;
    }
    return ane_mesh_is_box(mesh) ? 0 : mesh->ops->find(mesh, x);
}

double ane_mesh_sample(const ane_mesh *mesh, ane_region region, ane_stratum stratum, size_t count,
                       const double *uniform, double *x, double *normals) {
    return mesh->ops->sample(mesh, region, stratum, count, uniform, x,
                             region == ANE_BOUNDARY ? normals : NULL);
}

bool ane_mesh_has_tag(const ane_mesh *mesh, int tag) {
    return mesh->ops && mesh->ops->has_tag(mesh, tag);
}

int ane_mesh_tag_at(const ane_mesh *mesh, const double *x, const double *normal) {
    return mesh->ops->tag_at(mesh, x, normal);
}

bool ane_mesh_contains(const ane_mesh *mesh, const double *x) {
    return ane_mesh_find_part(mesh, x) != SIZE_MAX;
}

/* end may be either of the other points. */
static double walk_in_bounds(const ane_mesh *mesh, const double *from, const double *to,
                             double *end) {
    const size_t dim = mesh->frame.dim;
    size_t axis = 0;
    const double t = ane_box_exit(dim, mesh->lower, mesh->upper, from, to, &axis);
    if (t == 1) {
        for (size_t k = 0; k < dim; k++) {
            end[k] = to[k];
        }
        return 1;
    }
    const double wall = isnan(to[axis]) ? from[axis] : to[axis];
    for (size_t k = 0; k < dim; k++) {
        end[k] = t > 0 ? from[k] + t * (to[k] - from[k]) : from[k];
    }
    end[axis] = wall;
    ane_box_clamp(dim, mesh->lower, mesh->upper, end);
    return t;
}

double ane_mesh_walk(const ane_mesh *mesh, const double *from, const double *to, double *end) {
    if (!mesh->ops->walk) {
        return walk_in_bounds(mesh, from, to, end);
    }
    double target[4]; /* an extruded mesh has the most axes */
    const double bounded = walk_in_bounds(mesh, from, to, target);
    const double fraction = bounded * mesh->ops->walk(mesh, from, target);
    for (size_t k = 0; k < mesh->frame.dim; k++) {
        end[k] = target[k];
    }
    return fraction;
}
