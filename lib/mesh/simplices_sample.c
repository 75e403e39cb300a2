/* Points in a domain of simplices: mapped into strata, and as a fixed rule. */
#include "geometry/vector.h"
#include "mesh/simplices.h"
#include "support/error.h"

#include <float.h>

/* An item, or a part of one. */
typedef struct {
    size_t item;
    ane_simplex simplex;
    ane_solid owner;
    double normal[3];
    bool has_tags; /* it is on the boundary of a mesh that has some */
} patch;

static void load(const ane_mesh *mesh, ane_region region, size_t item, patch *part) {
    const ane_simplices *s = mesh->data;
    part->item = item;
    part->has_tags = region == ANE_BOUNDARY && mesh->tag_count > 0;
    ane_simplices_solid(s, ane_simplices_owner(s, region, item), &part->owner);
    part->simplex = part->owner.simplex;
    if (region == ANE_BOUNDARY) {
        part->simplex = ane_simplex_facet(&part->owner.simplex, s->facets[item].face);
        (void)ane_wall_unit_normal(&s->metric, &s->facets[item].wall, part->normal);
    }
}

/* On the rim of a facet, a point and its normal may belong as well to a neighbour in the same
 * plane. If that has another tag, the point moves towards the centroid until its own tag is found.
 */
static void keep_tag(const ane_mesh *mesh, const patch *part, double *point) {
    const ane_simplices *s = mesh->data;
    const ane_boundary_facet *facet = &s->facets[part->item];
    const int tag = ane_simplices_face_tag(mesh, facet->cell, facet->face);
    const ane_simplex whole = ane_simplex_facet(&part->owner.simplex, facet->face);
    const double start[3] = {point[0], point[1], point[2]};
    double centroid[3];
    ane_simplex_centroid(&whole, centroid);
    for (int power = 1 - DBL_MANT_DIG;
         power <= 0 && ane_simplices_tag_at(mesh, point, part->normal) != tag; power++) {
        ane_between(start, centroid, ldexp(1, power), point);
        ane_solid_settle(&s->metric, &part->owner, point);
    }
}

/* Writes a point of a patch as entry i of x, and of normals unless that is NULL. */
static void give(const ane_mesh *mesh, const patch *part, double *point, size_t i, double *x,
                 double *normals) {
    const ane_simplices *s = mesh->data;
    const ane_metric *metric = &s->metric;
    ane_solid_settle(metric, &part->owner, point);
    if (part->has_tags) {
        keep_tag(mesh, part, point);
    }
    for (size_t k = 0; k < metric->dim; k++) {
        x[i * metric->dim + k] = point[k];
        if (normals) {
            normals[i * metric->dim + k] = part->normal[k];
        }
    }
}

/* The item at a fraction of a run's measure. What is left of the fraction serves again. */
static size_t pick(const ane_item_set *set, ane_run run, double *fraction) {
    double rest = *fraction * *ane_run_measure(set, run);
    while (run.end - run.first > 1) {
        const double left = *ane_run_measure(set, ane_run_half(run, false));
        run = ane_run_half(run, rest >= left);
        rest -= rest >= left ? left : 0;
    }
    *fraction = ane_clamp(rest / *ane_run_measure(set, run), 0, 1);
    return run.first;
}

double ane_simplices_sample(const ane_mesh *mesh, ane_region region, ane_stratum stratum,
                            size_t count, const double *uniform, double *x, double *normals) {
    const ane_simplices *s = mesh->data;
    const ane_item_set *set = &s->sets[region];
    const size_t dim = s->metric.dim;
    const ane_run all = {0, set->bvh.count};
    ane_run run = all;
    unsigned depth = 0;
    for (; depth < stratum.depth && run.end - run.first > 1; depth++) {
        run = ane_run_half(run, ane_stratum_side(stratum, depth));
    }
    patch part;
    part.item = SIZE_MAX;
    for (size_t i = 0; i < count; i++) {
        const double *given = uniform + i * dim;
        double u[3] = {given[0], dim > 1 ? given[1] : 0, dim > 2 ? given[2] : 0};
        const size_t item = run.end - run.first > 1 ? pick(set, run, u) : run.first;
        if (item != part.item) {
            load(mesh, region, item, &part);
            for (unsigned d = depth; d < stratum.depth; d++) {
                ane_simplex_halve(&s->metric, &part.simplex, ane_stratum_side(stratum, d));
            }
        }
        double point[3];
        ane_simplex_map(&part.simplex, u, point);
        give(mesh, &part, point, i, x, normals);
    }
    return *ane_run_measure(set, run) / *ane_run_measure(set, all) /
           (double)(UINT64_C(1) << (stratum.depth - depth));
}

/* Makes a rule in two passes, of which the first only counts. */
typedef struct {
    const ane_mesh *mesh;
    ane_region region;
    double largest; /* the scaled measure that one point may stand for */
    ane_watch *watch;
    ane_rule *rule;
} rule_maker;

/* One point for a group of small cells: its centroid, or a cell's if that is outside. */
static void add_group(const rule_maker *maker, ane_run run) {
    const ane_simplices *s = maker->mesh->data;
    const ane_item_set *set = &s->sets[ANE_INTERIOR];
    double point[3] = {0};
    double sum = 0;
    for (size_t i = run.first; i < run.end; i++) {
        const ane_simplex cell = ane_simplices_cell(s, i);
        const double measure = *ane_run_measure(set, (ane_run){i, i + 1});
        double centroid[3];
        ane_simplex_centroid(&cell, centroid);
        sum += measure;
        ane_between(point, centroid, measure / sum, point);
    }
    const size_t cell = ane_simplices_find(maker->mesh, point);
    double half = 0.5;
    patch part;
    load(maker->mesh, ANE_INTERIOR, cell != SIZE_MAX ? cell : pick(set, run, &half), &part);
    if (cell == SIZE_MAX) {
        ane_simplex_centroid(&part.simplex, point);
    }
    give(maker->mesh, &part, point, maker->rule->count, maker->rule->x, NULL);
    maker->rule->weights[maker->rule->count] = ane_mesh_volume(maker->mesh, sum);
}

/* The centroids of an item's parts, after so many halvings. */
static void add_parts(const rule_maker *maker, size_t item, double measure, unsigned depth) {
    const ane_simplices *s = maker->mesh->data;
    ane_rule *rule = maker->rule;
    patch part;
    load(maker->mesh, maker->region, item, &part);
    if (maker->region == ANE_BOUNDARY) {
        measure = ane_wall_unit_normal(&s->metric, &s->facets[item].wall, part.normal);
    }
    const size_t count = (size_t)1 << depth;
    ane_fill(count, rule->weights + rule->count,
             ane_mesh_volume(maker->mesh, measure) / (double)count);
    for (size_t i = 0; i < count; i++) {
        ane_simplex simplex = part.simplex;
        for (unsigned d = 0; d < depth; d++) {
            ane_simplex_halve(&s->metric, &simplex, ane_stratum_side((ane_stratum){i, depth}, d));
        }
        double point[3];
        ane_simplex_centroid(&simplex, point);
        give(maker->mesh, &part, point, rule->count + i, rule->x, rule->normals);
    }
}

/* Facets are never grouped, since their normals differ. */
static ane_status add_points(const rule_maker *maker) {
    const ane_simplices *s = maker->mesh->data;
    const ane_item_set *set = &s->sets[maker->region];
    ane_run stack[64] = {{0, set->bvh.count}};
    maker->rule->count = 0;
    for (size_t height = 1, step = 0; height > 0; step++) {
        ANE_TRY(ane_watch_poll(step % 64 ? NULL : maker->watch));
        const ane_run run = stack[--height];
        const double measure = *ane_run_measure(set, run);
        const bool single = run.end - run.first == 1;
        if (!single && (measure > maker->largest || maker->region == ANE_BOUNDARY)) {
            stack[height++] = ane_run_half(run, true);
            stack[height++] = ane_run_half(run, false);
            continue;
        }
        unsigned depth = 0;
        while (ldexp(maker->largest, (int)depth) < measure) {
            depth++;
        }
        if (maker->rule->x && single) {
            add_parts(maker, run.first, measure, depth);
        } else if (maker->rule->x) {
            add_group(maker, run);
        }
        maker->rule->count += (size_t)1 << depth;
    }
    return ANE_OK;
}

ane_status ane_simplices_rule(const ane_mesh *mesh, ane_region region, ane_watch *watch,
                              ane_rule *rule) {
    const ane_simplices *s = mesh->data;
    const size_t dim = s->metric.dim;
    const ane_item_set *set = &s->sets[region];
    const double spacing = ane_rule_spacing(mesh, ane_rule_target(dim));
    /* A thin domain would otherwise have more points on its boundary than inside. */
    double share = *ane_run_measure(set, (ane_run){0, set->bvh.count});
    share /= (double)ane_rule_target(dim);
    if (region == ANE_BOUNDARY) {
        share = fmax(share, pow(spacing, (double)(dim - 1)));
    }
    /* Halving leaves parts between half of the largest and all of it. */
    const rule_maker maker = {mesh, region, sqrt(2) * share, watch, rule};
    ANE_TRY(add_points(&maker));
    ANE_TRY(ane_rule_make(dim, rule->count, region, rule));
    rule->spacing = spacing;
    return add_points(&maker);
}
