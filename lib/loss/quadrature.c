#include "loss/quadrature.h"

#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"
#include "support/tune.h"

enum { POLL_STRIDE = 1024, PROBE_BATCH = 256, MAX_PROBED_DIM = 3 };

/* A stratum that deserves more points than this is split. Leaves then deserve 1 on average. */
static const double split_above = 1.44;

void ane_quadrature_free(ane_quadrature *quadrature) {
    free(quadrature->strata);
    *quadrature = (ane_quadrature){0};
}

static ane_stratum child(ane_stratum parent, unsigned side) {
    return (ane_stratum){2 * parent.path + side, parent.depth + 1};
}

static double share_of(const ane_quadrature *quadrature, ane_stratum stratum) {
    return ane_mesh_sample(quadrature->mesh, quadrature->region, stratum, 0, NULL, NULL, NULL);
}

static ane_status append(ane_quadrature *out, ane_stratum stratum, ane_watch *watch) {
    ane_stratum *grown = ane_reserve(out->strata, &out->capacity, out->count + 1, sizeof *grown);
    if (!grown) {
        return ANE_ERR_MEMORY;
    }
    out->strata = grown;
    grown[out->count++] = stratum;
    return out->count % POLL_STRIDE ? ANE_OK : ane_watch_poll(watch);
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
    } stack[ANE_MAX_STRATUM_DEPTH + 2] = {{root, share_of(out, root)}};
    const double largest = stack[0].share * split_above / points;
    for (size_t top = 1; top > 0;) {
        const ane_stratum stratum = stack[--top].stratum;
        const double share = stack[top].share;
        if (share <= largest || stratum.depth >= ANE_MAX_STRATUM_DEPTH) {
            ANE_TRY(append(out, stratum, watch));
            continue;
        }
        const double first = share_of(out, child(stratum, 0));
        stack[top].stratum = child(stratum, 1);
        stack[top++].share = share - first;
        stack[top].stratum = child(stratum, 0);
        stack[top++].share = first;
    }
    return ANE_OK;
}

ane_status ane_quadrature_uniform(const ane_mesh *mesh, ane_region region, size_t points,
                                  ane_watch *watch, ane_quadrature *out) {
    *out = (ane_quadrature){.mesh = mesh, .region = region};
    return subdivide(out, (ane_stratum){0, 0}, (double)points, watch);
}

/* Merges sibling leaves for as long as together they deserve no split, and returns the count. */
static size_t merge(size_t count, ane_stratum *strata, double *points) {
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        strata[kept] = strata[i];
        points[kept++] = points[i];
        while (kept > 1 && strata[kept - 1].depth == strata[kept - 2].depth &&
               strata[kept - 1].path / 2 == strata[kept - 2].path / 2 &&
               points[kept - 1] + points[kept - 2] <= split_above) {
            kept--;
            strata[kept - 1] = (ane_stratum){strata[kept].path / 2, strata[kept].depth - 1};
            points[kept - 1] += points[kept];
        }
    }
    return kept;
}

/* Writes a stratum's centre and then its corners, pushed out a little so that a ramp just beyond it
 * shows too. Returns the stratum's share. */
static double place_probes(const ane_quadrature *quadrature, ane_stratum stratum, size_t corners,
                           const double *cube, double *x) {
    const ane_frame *frame = ane_mesh_frame(quadrature->mesh);
    const size_t dim = frame->dim;
    const double share = ane_mesh_sample(quadrature->mesh, quadrature->region, stratum, corners,
                                         cube, x + dim, NULL);
    for (size_t k = 0; k < dim; k++) {
        x[k] = 0;
        for (size_t c = 1; c <= corners; c++) {
            x[k] += x[c * dim + k] / (double)corners;
        }
        const double room = frame->radius[k] - fabs(x[k] - frame->centre[k]);
        double extent = 0;
        for (size_t c = 1; c <= corners; c++) {
            extent = fmax(extent, fabs(x[c * dim + k] - x[k]));
        }
        const double push = extent > 0 ? ane_clamp(room / extent, 1, TUNE("PUSH", 1.5)) : 1;
        for (size_t c = 1; c <= corners; c++) {
            x[c * dim + k] = x[k] + push * (x[c * dim + k] - x[k]);
        }
    }
    return share;
}

/* The square of the gap between the value at the centre and the mean at the corners. It is 0 where
 * the network is affine, and of the size of the jump where a ramp crosses, however thin that is. */
static double bend_of(const ane_network *network, size_t corners, const double *values) {
    const size_t outputs = ane_shape_outputs(&network->shape);
    double square = 0;
    for (size_t o = 0; o < outputs; o++) {
        double gap = values[o];
        for (size_t c = 1; c <= corners; c++) {
            gap -= values[c * outputs + o] / (double)corners;
        }
        gap /= network->scale[o];
        square += gap * gap;
    }
    return square;
}

/* Writes each stratum's share, and its share times its bend. */
static ane_status measure_bends(const ane_quadrature *old, const ane_network *network,
                                ane_watch *watch, double *shares, double *bends) {
    const size_t dim = network->frame.dim;
    const size_t outputs = ane_shape_outputs(&network->shape);
    const size_t corners = (size_t)1 << dim;
    const size_t probes = corners + 1;
    double cube[MAX_PROBED_DIM << MAX_PROBED_DIM];
    for (size_t i = 0; i < corners * dim; i++) {
        cube[i] = (double)((i / dim) >> (i % dim) & 1U);
    }
    double *x = ANE_NEW(double, PROBE_BATCH *probes *(dim + outputs));
    ane_status status = x ? ANE_OK : ANE_ERR_MEMORY;
    for (size_t first = 0; status == ANE_OK && first < old->count; first += PROBE_BATCH) {
        const size_t count = ane_min(PROBE_BATCH, old->count - first);
        double *values = x + count * probes * dim;
        for (size_t i = 0; i < count; i++) {
            shares[first + i] =
                place_probes(old, old->strata[first + i], corners, cube, x + i * probes * dim);
        }
        status = ane_network_evaluate(network, count * probes, x, values);
        for (size_t i = 0; status == ANE_OK && i < count; i++) {
            bends[first + i] =
                shares[first + i] * bend_of(network, corners, values + i * probes * outputs);
        }
        status = status == ANE_OK ? ane_watch_poll(watch) : status;
    }
    free(x);
    return status;
}

/* Adds to each stratum its part of `budget` points, in proportion to its score. One random point is
 * weak evidence, so no stratum gets more than a few times its present single point. */
static void allot(size_t count, const double *scores, double budget, double most, double *points) {
    double total = 0;
    for (size_t i = 0; i < count; i++) {
        total += scores[i];
    }
    if (!(total > 0 && isfinite(total))) {
        return;
    }
    double rate = budget / total;
    for (int pass = 0; pass < 4; pass++) {
        double given = 0;
        for (size_t i = 0; i < count; i++) {
            given += rate * scores[i] < most ? rate * scores[i] : most;
        }
        rate = fmin(rate * budget / given, 1e300);
    }
    for (size_t i = 0; i < count; i++) {
        points[i] += rate * scores[i] < most ? rate * scores[i] : most;
    }
}

/* The points that each old stratum deserves. Part goes by measure, so that nowhere is left bare,
 * and part by the old spacing, which remembers earlier rounds. */
static ane_status deserve(const ane_quadrature *old, const ane_guide *guide, ane_watch *watch,
                          double *points) {
    const ane_network *network = guide->network;
    const size_t count = old->count;
    double *bends = points + count;
    if (network && network->frame.dim <= MAX_PROBED_DIM) {
        ANE_TRY(measure_bends(old, network, watch, points, bends));
    } else {
        for (size_t i = 0; i < count; i++) {
            points[i] = share_of(old, old->strata[i]);
        }
    }
    for (size_t i = 0; i < count; i++) {
        points[i] = (guide->exploring ? 0.8 : TUNE("QU", 0.2)) * points[i] +
                    TUNE("QP", 0.25) / (double)count;
    }
    const double most = TUNE("QM", 8) / (double)count;
    allot(count, guide->squares, TUNE("QE", 0.3), most, points);
    allot(count, bends, TUNE("QB", 0.25), most, points);
    double total = 0;
    for (size_t i = 0; i < count; i++) {
        total += points[i];
    }
    for (size_t i = 0; i < count; i++) {
        points[i] *= (double)guide->points / total;
    }
    return ANE_OK;
}

ane_status ane_quadrature_refine(const ane_quadrature *old, const ane_guide *guide,
                                 ane_watch *watch, ane_quadrature *out) {
    *out = (ane_quadrature){.mesh = old->mesh, .region = old->region};
    double *deserved = ANE_NEW(double, 2 * old->count);
    ane_stratum *strata = ane_clone(old->strata, old->count, sizeof *strata);
    ane_status status = deserved && strata ? deserve(old, guide, watch, deserved) : ANE_ERR_MEMORY;
    const size_t count = status == ANE_OK ? merge(old->count, strata, deserved) : 0;
    for (size_t i = 0; status == ANE_OK && i < count; i++) {
        status = subdivide(out, strata[i], deserved[i], watch);
    }
    free(deserved);
    free(strata);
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
        ANE_TRY(i % POLL_STRIDE ? ANE_OK : ane_watch_poll(watch));
    }
    return ANE_OK;
}
