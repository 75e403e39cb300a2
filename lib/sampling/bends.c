#include "sampling/bends.h"

#include "sampling/corners.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

enum { D = ANE_MAX_BEND_DIM, BATCH = 256 };

/* The factor by which probes are pushed out, so that a ramp just beyond a stratum shows too. */
static const double push_out = 1.5;
/* A stratum with a smaller squared bend has no ramp whose corners matter. */
static const double least_ramp_bend = 1e-3;
/* The part of the squared error that one corner may hide. */
static const double corner_part = 0.02;
/* That of a right angle in a jump from -1 to 1. Strata too small for it to matter are passed over.
 */
static const double usual_sharpness = 4;

/* Writes a stratum's centre and then its corners, pushed out. Returns the stratum's share. */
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
        const double push = extent > 0 ? ane_clamp(room / extent, 1, push_out) : 1;
        for (size_t c = 1; c <= corners; c++) {
            x[c * dim + k] = x[k] + push * (x[c * dim + k] - x[k]);
        }
    }
    return share;
}

/* The square of the gap between the value at the centre and the mean at the corners. */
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

typedef struct {
    const ane_quadrature *quadrature;
    const ane_network *network;
    ane_watch *watch;
    double tolerable;    /* of the squared error, in one corner */
    size_t corners;      /* of a stratum */
    double cube[D << D]; /* the unit cube's */
    double *x, *values;  /* at a batch's probes */
    ane_ramp_finder finder;
} prober;

static ane_status measure_batch(prober *p, size_t first, size_t count, const ane_detail *detail) {
    const size_t dim = p->network->frame.dim;
    const size_t outputs = ane_shape_outputs(&p->network->shape);
    const size_t probes = p->corners + 1;
    for (size_t i = 0; i < count; i++) {
        detail->shares[first + i] = place_probes(p->quadrature, p->quadrature->strata[first + i],
                                                 p->corners, p->cube, p->x + i * probes * dim);
    }
    ANE_TRY(ane_network_evaluate(p->network, count * probes, p->x, p->values));
    const double work = ANE_STRATUM_WORK + (double)probes * ane_pass_work(&p->network->shape, 1);
    ane_watch_charge(p->watch, (double)count * work);
    for (size_t i = 0; i < count; i++) {
        const double share = detail->shares[first + i];
        const double bend = bend_of(p->network, p->corners, p->values + i * probes * outputs);
        detail->bends[first + i] = share * bend;
        if (p->finder.network && share * usual_sharpness > p->tolerable) {
            const double *x = p->x + i * probes * dim;
            double sharpness = 0;
            if (ane_holds_a_tip(&p->network->frame, x)) {
                sharpness = usual_sharpness;
            } else if (dim > 1 && bend > least_ramp_bend) {
                ANE_TRY(ane_measure_corner(&p->finder, x, p->watch, &sharpness));
            }
            detail->corners[first + i] = share * sharpness / p->tolerable;
        }
    }
    return ane_watch_poll(p->watch);
}

ane_status ane_measure_detail(const ane_quadrature *quadrature, const ane_network *network,
                              double error, ane_watch *watch, const ane_detail *detail) {
    const size_t dim = network->frame.dim;
    prober p = {quadrature, network, watch, corner_part * error * error,
                .corners = (size_t)1 << dim};
    for (size_t i = 0; i < p.corners * dim; i++) {
        p.cube[i] = (double)((i / dim) >> (i % dim) & 1U);
    }
    const size_t probes = BATCH * (p.corners + 1);
    p.x = ANE_NEW(double, (probes * (dim + ane_shape_outputs(&network->shape))));
    if (!p.x) {
        return ANE_ERR_MEMORY;
    }
    p.values = p.x + probes * dim;
    ane_status status = ANE_OK;
    if (p.tolerable > 0 && ane_can_find_ramps(network) &&
        ane_shape_is_piecewise_linear(&network->shape)) {
        status = ane_ramp_finder_init(&p.finder, network, error);
    }
    for (size_t first = 0; status == ANE_OK && first < quadrature->count; first += BATCH) {
        status = measure_batch(&p, first, ane_min(BATCH, quadrature->count - first), detail);
    }
    ane_ramp_finder_free(&p.finder);
    free(p.x);
    return status;
}
