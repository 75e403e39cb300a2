#include "sampling/bends.h"

#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

enum { D = ANE_MAX_BEND_DIM, BATCH = 256, MOST_KINKS = 24 };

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
        const double push = extent > 0 ? ane_clamp(room / extent, 1, 1.5) : 1;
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

/* A walk along a line, from kink to kink of a piecewise linear network. */
typedef struct {
    const ane_network *network;
    double *in, *out; /* a level's values and their slopes along the line, in pairs */
} walker;

/* Takes w->in from a point to the outputs there, and returns how far off the next kink is. */
static double next_kink(walker *w) {
    const ane_shape *shape = &w->network->shape;
    double nearest = INFINITY;
    for (size_t l = 0; l <= shape->depth; l++) {
        const size_t inputs = shape->size[l];
        const double *row = ane_network_row(w->network, l, 0);
        for (size_t j = 0; j < shape->size[l + 1]; j++, row += inputs + 1) {
            double value = row[inputs];
            double slope = 0;
            for (size_t i = 0; i < inputs; i++) {
                value += row[i] * w->in[2 * i];
                slope += row[i] * w->in[2 * i + 1];
            }
            const bool hidden = l < shape->depth;
            if (hidden && value * slope < 0 && fabs(value) < nearest * fabs(slope)) {
                nearest = -value / slope;
            }
            w->out[2 * j] = hidden && value <= 0 ? 0 : value;
            w->out[2 * j + 1] = hidden && value <= 0 ? 0 : slope;
        }
        *w = (walker){w->network, w->out, w->in};
    }
    return nearest;
}

/* The greatest square of the distance from the network to its chord between two probes. It shows a
 * ridge that passes between the probes. */
static double sag_of(walker w, const double *x[2], const double *values[2]) {
    const ane_network *network = w.network;
    double ends[2][D] = {{0}};
    ane_frame_to_scaled(&network->frame, x[0], ends[0]);
    ane_frame_to_scaled(&network->frame, x[1], ends[1]);
    double most = 0;
    double t = 0;
    for (size_t kink = 0; kink < MOST_KINKS && t < 1; kink++) {
        for (size_t k = 0; k < network->frame.dim; k++) {
            w.in[2 * k + 1] = ends[1][k] - ends[0][k];
            w.in[2 * k] = ends[0][k] + t * w.in[2 * k + 1];
        }
        const double ahead = next_kink(&w);
        double square = 0;
        for (size_t o = 0; o < ane_shape_outputs(&network->shape); o++) {
            const double chord = ((1 - t) * values[0][o] + t * values[1][o]) / network->scale[o];
            square += (w.in[2 * o] - chord) * (w.in[2 * o] - chord);
        }
        most = fmax(most, square);
        t += ahead + 1e-9;
    }
    return most;
}

/* Of one stratum, from its probes. Strata take turns at which of their diagonals is walked. */
static double measure_one(walker w, size_t index, const double *x, const double *values) {
    const size_t dim = w.network->frame.dim;
    const size_t outputs = ane_shape_outputs(&w.network->shape);
    const size_t corners = (size_t)1 << dim;
    const double bend = bend_of(w.network, corners, values);
    if (!ane_shape_is_piecewise_linear(&w.network->shape)) {
        return bend;
    }
    const size_t from = 1 + index % corners;
    const size_t to = corners + 1 - from;
    const double sag = sag_of(w, (const double *[]){x + from * dim, x + to * dim},
                              (const double *[]){values + from * outputs, values + to * outputs});
    return fmax(bend, sag / 4);
}

ane_status ane_measure_bends(const ane_quadrature *quadrature, const ane_network *network,
                             ane_watch *watch, double *shares, double *bends) {
    const size_t dim = network->frame.dim;
    const size_t outputs = ane_shape_outputs(&network->shape);
    const size_t corners = (size_t)1 << dim;
    const size_t probes = corners + 1;
    double cube[D << D];
    for (size_t i = 0; i < corners * dim; i++) {
        cube[i] = (double)((i / dim) >> (i % dim) & 1U);
    }
    size_t widest = 0;
    for (size_t l = 0; l <= network->shape.depth + 1; l++) {
        widest = ane_max(widest, network->shape.size[l]);
    }
    double *block = ANE_NEW(double, (4 * widest + BATCH * probes * (dim + outputs)));
    if (!block) {
        return ANE_ERR_MEMORY;
    }
    const walker w = {network, block, block + 2 * widest};
    double *x = block + 4 * widest;
    double *values = x + BATCH * probes * dim;
    ane_status status = ANE_OK;
    for (size_t first = 0; status == ANE_OK && first < quadrature->count; first += BATCH) {
        const size_t count = ane_min(BATCH, quadrature->count - first);
        for (size_t i = 0; i < count; i++) {
            shares[first + i] = place_probes(quadrature, quadrature->strata[first + i], corners,
                                             cube, x + i * probes * dim);
        }
        status = ane_network_evaluate(network, count * probes, x, values);
        for (size_t i = 0; status == ANE_OK && i < count; i++) {
            bends[first + i] = shares[first + i] * measure_one(w, i, x + i * probes * dim,
                                                               values + i * probes * outputs);
            status = i % 32 == 0 ? ane_watch_poll(watch) : ANE_OK;
        }
    }
    free(block);
    return status;
}
