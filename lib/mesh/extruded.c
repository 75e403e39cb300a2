/* A mesh, the base, times an interval along a further axis, which is the last. The boundary is two
 * caps, which are copies of the base, and the sides, which are its boundary times the interval. */
#include "mesh/domain.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <string.h>

enum { MOST_BASE_DIM = 3, INTERIOR_RULE_DEPTH = 15, BOUNDARY_RULE_DEPTH = 12 };

/* Measures are in scaled coordinates. */
typedef struct {
    ane_mesh *base;
    double volume, surface; /* of the base */
    unsigned end_depth;     /* at which the ends of a base in 1D are told apart */
} extrusion;

static const ane_mesh *base_of(const ane_mesh *mesh) {
    return ((const extrusion *)mesh->data)->base;
}

/* A stratum of the base, times a part of the interval. */
typedef struct {
    ane_region region;
    ane_stratum base;
    double start, width; /* in [0, 1]; a cap has no width */
    double share;        /* without that of the base's stratum */
} prism;

/* Follows a stratum from a depth on. The interval is halved in turn with the base's own axes. */
static void follow(const extrusion *e, ane_stratum stratum, unsigned first, prism *p) {
    const size_t axes = ane_mesh_dim(e->base) - (p->region == ANE_BOUNDARY);
    for (unsigned depth = first; depth < stratum.depth; depth++) {
        const bool side = ane_stratum_side(stratum, depth);
        const unsigned turn = depth - first;
        const bool along = axes == 0 ? turn >= e->end_depth : turn % (axes + 1) == axes;
        if (along && p->width > 0) {
            p->width /= 2;
            p->share /= 2;
            p->start += side * p->width;
        } else {
            p->base = (ane_stratum){2 * p->base.path + side, p->base.depth + 1};
        }
    }
}

static double caps_share(const extrusion *e) { return e->volume / (e->volume + e->surface); }

/* The boundary splits into the caps and the sides, and the caps into the lower and the upper. Above
 * those splits *t chooses, and what is left of it serves again. */
static prism boundary_prism(const extrusion *e, ane_stratum stratum, double *t) {
    const double caps = caps_share(e);
    const bool sides = stratum.depth > 0 ? ane_stratum_side(stratum, 0) : *t >= caps;
    if (stratum.depth == 0) {
        *t = sides ? (*t - caps) / (1 - caps) : *t / caps;
    }
    prism p = {.region = ANE_BOUNDARY, .width = 1, .share = 1 - caps};
    if (!sides) {
        const bool upper = stratum.depth > 1 ? ane_stratum_side(stratum, 1) : *t >= 0.5;
        p = (prism){ANE_INTERIOR, .start = upper, .share = stratum.depth > 1 ? caps / 2 : caps};
    }
    follow(e, stratum, sides ? 1 : 2, &p);
    return p;
}

static prism prism_of(const extrusion *e, ane_region region, ane_stratum stratum, double *t) {
    if (region == ANE_BOUNDARY) {
        return boundary_prism(e, stratum, t);
    }
    prism p = {.region = ANE_INTERIOR, .width = 1, .share = 1};
    follow(e, stratum, 0, &p);
    return p;
}

static double extruded_sample(const ane_mesh *mesh, ane_region region, ane_stratum stratum,
                              size_t count, const double *uniform, double *x, double *normals) {
    const extrusion *e = mesh->data;
    const size_t dim = mesh->frame.dim;
    const double lower = mesh->lower[dim - 1];
    const double upper = mesh->upper[dim - 1];
    for (size_t i = 0; i < count * dim; i += dim) {
        double t = uniform[i + dim - 1];
        const prism p = prism_of(e, region, stratum, &t);
        if (normals) {
            ane_fill(dim, normals + i, 0);
            normals[i + dim - 1] = p.region == ANE_INTERIOR ? 2 * p.start - 1 : 0;
        }
        (void)ane_mesh_sample(e->base, p.region, p.base, 1, uniform + i, x + i,
                              normals ? normals + i : NULL);
        t = p.start + t * p.width;
        x[i + dim - 1] = t < 0.5 ? lower + t * (upper - lower) : upper - (1 - t) * (upper - lower);
    }
    double t = 0;
    const prism p = prism_of(e, region, stratum, &t);
    return stratum.depth == 0
               ? 1
               : p.share * ane_mesh_sample(e->base, p.region, p.base, 0, NULL, NULL, NULL);
}

/* A face's measure in scaled coordinates is its own times this, over the product of the radii. */
static double stretch_of(const ane_frame *frame, const double *normal) {
    double stretch = 0;
    for (size_t k = 0; k < frame->dim; k++) {
        stretch = hypot(stretch, normal[k] * frame->radius[k]);
    }
    return stretch;
}

/* The middles of all strata of one depth. */
static ane_status extruded_rule(const ane_mesh *mesh, ane_region region, ane_watch *watch,
                                ane_rule *rule) {
    static const double middle[MOST_BASE_DIM + 1] = {0.5, 0.5, 0.5, 0.5};
    const extrusion *e = mesh->data;
    const size_t dim = mesh->frame.dim;
    const unsigned depth = region == ANE_INTERIOR ? INTERIOR_RULE_DEPTH : BOUNDARY_RULE_DEPTH;
    ANE_TRY(ane_rule_make(dim, (size_t)1 << depth, region, rule));
    rule->spacing = ane_rule_spacing(mesh, (size_t)1 << INTERIOR_RULE_DEPTH);
    for (size_t i = 0; i < rule->count; i++) {
        double *normal = rule->normals ? rule->normals + i * dim : NULL;
        rule->weights[i] = mesh->measure * extruded_sample(mesh, region, (ane_stratum){i, depth}, 1,
                                                           middle, rule->x + i * dim, normal);
        if (normal) {
            rule->weights[i] /= caps_share(e) * stretch_of(&mesh->frame, normal);
        }
        ANE_TRY(ane_watch_pass(watch, i));
    }
    return ANE_OK;
}

static bool extruded_has_tag(const ane_mesh *mesh, int tag) {
    return tag == ANE_TAG_START || tag == ANE_TAG_END || ane_mesh_has_tag(base_of(mesh), tag);
}

static int extruded_tag_at(const ane_mesh *mesh, const double *x, const double *normal) {
    const double along = normal[mesh->frame.dim - 1];
    if (along != 0) {
        return along < 0 ? ANE_TAG_START : ANE_TAG_END;
    }
    return ane_mesh_tag_at(base_of(mesh), x, normal);
}

static void extruded_destroy(void *data) {
    ane_mesh_destroy(((extrusion *)data)->base);
    free(data);
}

static size_t extruded_find(const ane_mesh *mesh, const double *x) {
    return ane_mesh_find_part(base_of(mesh), x);
}

static double extruded_walk(const ane_mesh *mesh, const double *from, double *to) {
    const size_t last = mesh->frame.dim - 1;
    const double fraction = ane_mesh_walk(base_of(mesh), from, to, to);
    if (fraction < 1) {
        to[last] = ane_clamp(from[last] + fraction * (to[last] - from[last]), mesh->lower[last],
                             mesh->upper[last]);
    }
    return fraction;
}

static size_t extruded_part_count(const ane_mesh *mesh) {
    return ane_mesh_part_count(base_of(mesh));
}

/* Narrows a square, whose face 1 is at the upper end of the first axis and face 3 at the lower. */
static void extrude_interval(const ane_polytope *interval, ane_polytope *square) {
    for (size_t i = 0; i < 4; i++) {
        square->vertices[i].x[0] = interval->vertices[i == 1 || i == 2].x[0];
    }
    square->faces[1].tag = interval->faces[1].tag;
    square->faces[3].tag = interval->faces[0].tag;
}

/* Overwrites a cube, which has room for it, and keeps the tags of its first two faces. */
static void extrude_triangle(const ane_polytope *triangle, ane_polytope *cube) {
    static const uint32_t corners[] = {0, 2, 1, 3, 4, 5, 0, 1, 4, 3, 1, 2, 5, 4, 2, 0, 3, 5};
    cube->vertex_count = 6;
    cube->face_count = 5;
    cube->corner_count = sizeof corners / sizeof *corners;
    memcpy(cube->corners, corners, sizeof corners);
    for (uint32_t i = 0; i < 6; i++) {
        cube->vertices[i] = triangle->vertices[i % 3];
        cube->vertices[i].x[2] = i < 3 ? -1 : 1;
    }
    for (uint32_t i = 0; i < 2; i++) {
        cube->faces[i] = (ane_face){3 * i, 3, cube->faces[i].tag};
    }
    for (uint32_t i = 0; i < 3; i++) {
        cube->faces[2 + i] = (ane_face){6 + 4 * i, 4, triangle->faces[i].tag};
    }
}

static ane_status extruded_part(const ane_mesh *mesh, size_t part, uint32_t boundary_tag,
                                uint32_t inner_tag, ane_polytope *out) {
    ane_polytope cell = {0};
    ane_status status = ane_mesh_part(base_of(mesh), part, boundary_tag, inner_tag, &cell);
    if (status == ANE_OK) {
        status = ane_polytope_cube(mesh->frame.dim, boundary_tag, out);
    }
    if (status == ANE_OK) {
        (cell.dim == 1 ? extrude_interval : extrude_triangle)(&cell, out);
    }
    ane_polytope_free(&cell);
    return status;
}

static const ane_domain_ops extruded_box_ops = {.rule = extruded_rule,
                                                .sample = extruded_sample,
                                                .has_tag = extruded_has_tag,
                                                .tag_at = extruded_tag_at,
                                                .destroy = extruded_destroy};
static const ane_domain_ops extruded_ops = {extruded_rule,   extruded_sample,     extruded_has_tag,
                                            extruded_tag_at, extruded_destroy,    extruded_find,
                                            extruded_walk,   extruded_part_count, extruded_part};

static bool is_extruded(const ane_mesh *mesh) {
    return mesh->ops == &extruded_ops || mesh->ops == &extruded_box_ops;
}

static ane_status build(ane_mesh *mesh, const extrusion *e, double start, double end) {
    const size_t last = mesh->frame.dim - 1;
    memcpy(mesh->lower, e->base->lower, last * sizeof(double));
    memcpy(mesh->upper, e->base->upper, last * sizeof(double));
    mesh->lower[last] = start;
    mesh->upper[last] = end;
    ANE_TRY(ane_mesh_fit_frame(mesh));
    ANE_TRY(ane_mesh_set_measure(mesh, e->base->measure * (end - start)));
    mesh->data = ane_clone(e, 1, sizeof *e);
    if (!mesh->data) {
        return ANE_ERR_MEMORY;
    }
    (void)ane_mesh_retain(e->base);
    mesh->ops = ane_mesh_is_box(e->base) ? &extruded_box_ops : &extruded_ops;
    return ANE_OK;
}

static ane_status extrude(const extrusion *e, double start, double end, ane_mesh **out) {
    ane_mesh *mesh = NULL;
    ANE_TRY(ane_mesh_make(ane_mesh_dim(e->base) + 1, &mesh));
    return ane_mesh_deliver(build(mesh, e, start, end), mesh, out);
}

static ane_status measure_base(extrusion *e) {
    const ane_frame *frame = ane_mesh_frame(e->base);
    const double unit = ane_mesh_volume(e->base, 1);
    ane_rule rule;
    ANE_TRY(ane_mesh_rule(e->base, ANE_BOUNDARY, NULL, &rule));
    e->volume = e->base->measure / unit;
    for (size_t i = 0; i < rule.count; i++) {
        e->surface += rule.weights[i] * stretch_of(frame, rule.normals + i * frame->dim) / unit;
    }
    e->end_depth = (unsigned)ceil(log2((double)rule.count));
    ane_rule_free(&rule);
    return ANE_OK;
}

static ane_status create(const ane_mesh *base, double start, double end, ane_mesh **out) {
    if (!base) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "mesh is NULL");
    }
    if (!(start < end && isfinite(start) && isfinite(end))) {
        return ANE_FAIL(ANE_ERR_ARGUMENT,
                        "start is %g and end is %g, but both must be finite and start the less",
                        start, end);
    }
    if (!ane_mesh_has_domain(base) || ane_mesh_dim(base) > MOST_BASE_DIM || is_extruded(base)) {
        return ANE_FAIL(ANE_ERR_UNSUPPORTED,
                        "mesh needs a domain in 1 to 3 dimensions that is not itself extruded");
    }
    extrusion e = {.base = ane_mesh_retain(base)};
    ane_status status = measure_base(&e);
    if (status == ANE_OK) {
        status = extrude(&e, start, end, out);
    }
    ane_mesh_destroy(e.base);
    return status;
}

ane_status ane_mesh_create_extruded(const ane_mesh *mesh, double start, double end,
                                    ane_mesh **out) {
    if (!out) {
        return ANE_REJECT("out is NULL");
    }
    *out = NULL;
    return ANE_REPORT(create(mesh, start, end, out));
}

bool ane_mesh_has_slabs(const ane_mesh *mesh, size_t axis) {
    return is_extruded(mesh) ? axis + 1 == mesh->frame.dim : ane_mesh_is_box(mesh);
}

ane_status ane_mesh_slab(const ane_mesh *mesh, size_t axis, double start, double end,
                         ane_mesh **out) {
    if (is_extruded(mesh)) {
        return extrude(mesh->data, start, end, out);
    }
    return ane_box_slab(mesh, axis, start, end, out);
}
