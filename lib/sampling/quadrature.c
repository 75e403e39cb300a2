#include "sampling/quadrature.h"

#include "sampling/bends.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <string.h>

/* A stratum that deserves more points than this is split. Leaves then deserve 1 on average. */
static const double split_above = 1.44;

/* The proportions in which a refinement's points are allotted. */
static const double by_measure = 0.2; /* so that nowhere is left bare */
static const double by_measure_exploring = 0.8;
static const double by_spacing = 0.25; /* of the old strata, which remembers earlier rounds */
static const double by_error = 0.3;
static const double by_bend = 0.25; /* which finds a ramp before any point has met it */
/* One random point is weak evidence, so errors or bends give a stratum at most this many points. */
static const double most_growth = 8;
/* Corners get what they need, but together no more than this part of the points. */
static const double most_for_corners = 0.25;
/* Bends are costly, so more than this many old strata for each new one are thinned out first. */
enum { MOST_SURPLUS = 3 };

void ane_quadrature_free(ane_quadrature *quadrature) {
    free(quadrature->strata);
    *quadrature = (ane_quadrature){0};
}

double ane_quadrature_share(const ane_quadrature *quadrature, ane_stratum stratum) {
    return ane_mesh_sample(quadrature->mesh, quadrature->region, stratum, 0, NULL, NULL, NULL);
}

static ane_status append(ane_quadrature *out, ane_stratum stratum, ane_watch *watch) {
    ane_stratum *grown = ane_reserve(out->strata, &out->capacity, out->count + 1, sizeof *grown);
    if (!grown) {
        return ANE_ERR_MEMORY;
    }
    out->strata = grown;
    grown[out->count++] = stratum;
    ane_watch_charge(watch, ANE_STRATUM_WORK);
    return ane_watch_pass(watch, out->count);
}

/* Appends a stratum's leaves, spreading the points that it deserves evenly over its measure. */
static ane_status subdivide(ane_quadrature *out, ane_stratum root, double points,
                            ane_watch *watch) {
    if (points <= split_above) {
        return append(out, root, watch);
    }
    struct {
        ane_stratum stratum;
        double share;
    } stack[ANE_MAX_STRATUM_DEPTH + 2] = {{root, ane_quadrature_share(out, root)}};
    const double largest = stack[0].share * split_above / points;
    for (size_t top = 1; top > 0;) {
        const ane_stratum stratum = stack[--top].stratum;
        const double share = stack[top].share;
        if (share <= largest || stratum.depth >= ANE_MAX_STRATUM_DEPTH) {
            ANE_TRY(append(out, stratum, watch));
            continue;
        }
        const double first = ane_quadrature_share(out, ane_stratum_child(stratum, 0));
        stack[top].stratum = ane_stratum_child(stratum, 1);
        stack[top++].share = share - first;
        stack[top].stratum = ane_stratum_child(stratum, 0);
        stack[top++].share = first;
    }
    return ANE_OK;
}

ane_status ane_quadrature_uniform(const ane_mesh *mesh, ane_region region, size_t points,
                                  ane_watch *watch, ane_quadrature *out) {
    *out = (ane_quadrature){.mesh = mesh, .region = region};
    return subdivide(out, (ane_stratum){0, 0}, (double)points, watch);
}

/* Merges sibling leaves for as long as together they deserve no split. Their squares add up. */
static void merge(ane_quadrature *quadrature, double *points, double *squares) {
    ane_stratum *strata = quadrature->strata;
    size_t kept = 0;
    for (size_t i = 0; i < quadrature->count; i++) {
        strata[kept] = strata[i];
        squares[kept] = squares[i];
        points[kept++] = points[i];
        while (kept > 1 && strata[kept - 1].depth == strata[kept - 2].depth &&
               strata[kept - 1].path / 2 == strata[kept - 2].path / 2 &&
               points[kept - 1] + points[kept - 2] <= split_above) {
            kept--;
            strata[kept - 1] = (ane_stratum){strata[kept].path / 2, strata[kept].depth - 1};
            points[kept - 1] += points[kept];
            squares[kept - 1] += squares[kept];
        }
    }
    quadrature->count = kept;
}

/* Adds to each stratum its part of `budget` points, in proportion to its score, up to `most`. A
 * few passes of rate = budget / sum min(score, most / rate) hand on what the cap holds back. */
static void allot(size_t count, const double *scores, double budget, double most, double *points) {
    const double total = ane_sum(count, scores, 1);
    if (!(total > 0 && isfinite(total))) {
        return;
    }
    double rate = budget / total;
    for (int pass = 0; pass < 4; pass++) {
        const double given = ane_sum_capped(count, scores, most / rate);
        rate = fmin(budget / given, 1e300);
    }
    for (size_t i = 0; i < count; i++) {
        points[i] += rate * scores[i] < most ? rate * scores[i] : most;
    }
}

/* Splits a stratum until its parts hide no more than they may, as far as the budget goes. */
static void serve_corners(size_t count, const double *corners, double budget, double *points) {
    const double wanted = ane_sum_capped(count, corners, most_growth);
    const double granted = wanted > budget ? budget / wanted : 1;
    for (size_t i = 0; i < count; i++) {
        if (corners[i] > 0) {
            points[i] = fmax(points[i], granted * fmin(corners[i], most_growth));
        }
    }
}

/* The points that each old stratum deserves. */
static ane_status allocate_points(const ane_quadrature *old, const ane_refinement *refinement,
                                  ane_watch *watch, double *points) {
    const ane_network *network = refinement->network;
    const size_t count = old->count;
    const ane_detail detail = {points, points + count, points + 2 * count};
    if (network->frame.dim <= ANE_MAX_BEND_DIM) {
        ANE_TRY(ane_measure_detail(old, network, refinement->error, watch, &detail));
    } else {
        for (size_t i = 0; i < count; i++) {
            points[i] = ane_quadrature_share(old, old->strata[i]);
        }
    }
    const double even = refinement->exploring ? by_measure_exploring : by_measure;
    for (size_t i = 0; i < count; i++) {
        points[i] = even * refinement->cost * points[i] + by_spacing / (double)count;
    }
    const double most = most_growth / (double)ane_min(count, refinement->points);
    allot(count, refinement->squares, by_error, most, points);
    allot(count, detail.bends, by_bend, most, points);
    /* The even part is counted in strata, and the others in points. */
    const double crowded = ane_sum(count, points, 1) - even * refinement->cost;
    const double factor = (double)refinement->points / (refinement->cost * (even + crowded));
    for (size_t i = 0; i < count; i++) {
        points[i] *= factor;
    }
    serve_corners(count, detail.corners, most_for_corners * (double)refinement->points, points);
    return ANE_OK;
}

/* old is a copy, and work is zeroed, [4][count]. */
static ane_status refine(ane_quadrature *old, ane_refinement refinement, ane_watch *watch,
                         double *work, ane_quadrature *out) {
    double *squares = work;
    double *points = work + old->count;
    memcpy(squares, refinement.squares, old->count * sizeof(double));
    refinement.squares = squares;
    if (old->count > MOST_SURPLUS * refinement.points) {
        ane_fill(old->count, points, (double)refinement.points / (double)old->count);
        merge(old, points, squares);
        ane_fill(old->count, points + old->count, 0);
    }
    ANE_TRY(allocate_points(old, &refinement, watch, points));
    merge(old, points, squares);
    for (size_t i = 0; i < old->count; i++) {
        ANE_TRY(subdivide(out, old->strata[i], points[i], watch));
    }
    return ANE_OK;
}

ane_status ane_quadrature_refine(const ane_quadrature *old, const ane_refinement *refinement,
                                 ane_watch *watch, ane_quadrature *out) {
    *out = (ane_quadrature){.mesh = old->mesh, .region = old->region};
    ane_quadrature copy = *old;
    copy.strata = ane_clone(old->strata, old->count, sizeof *copy.strata);
    double *work = ANE_NEW(double, 4 * old->count);
    ane_status status = ANE_ERR_MEMORY;
    if (work && copy.strata) {
        status = refine(&copy, *refinement, watch, work, out);
    }
    free(work);
    free(copy.strata);
    return status;
}

ane_status ane_quadrature_draw(const ane_quadrature *quadrature, ane_random *random,
                               ane_watch *watch, ane_rule *rule) {
    const size_t dim = ane_mesh_dim(quadrature->mesh);
    const size_t count = quadrature->count;
    const bool boundary = quadrature->region == ANE_BOUNDARY;
    *rule = (ane_rule){.count = count,
                       .x = ANE_NEW(double, count *dim),
                       .weights = ANE_NEW(double, count),
                       .normals = boundary ? ANE_NEW(double, count *dim) : NULL};
    if (!rule->x || !rule->weights || (boundary && !rule->normals)) {
        return ANE_ERR_MEMORY;
    }
    double uniform[ANE_MAX_DIM];
    for (size_t i = 0; i < count; i++) {
        for (size_t k = 0; k < dim; k++) {
            uniform[k] = ane_random_uniform(random);
        }
        rule->weights[i] =
            ane_mesh_sample(quadrature->mesh, quadrature->region, quadrature->strata[i], 1, uniform,
                            rule->x + i * dim, boundary ? rule->normals + i * dim : NULL);
        ANE_TRY(ane_watch_pass(watch, i));
    }
    ane_watch_charge(watch, (double)count * ANE_STRATUM_WORK);
    return ane_watch_poll(watch);
}
