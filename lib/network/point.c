/* A hidden neuron has the sum z and the value a = s(z). A sweep back from an output u gives du/da
 * for every neuron, and at last the gradient. As only the activations are not linear,
 *     Hess u = sum over the neurons of du/da s''(z) grad z (grad z)^T,
 * so one more sweep, which carries grad z forward, serves the Hessians of all outputs. */
#include "network/point.h"

#include "support/numeric.h"

#include <string.h>

ane_point_room ane_point_measure(const ane_shape *shape, size_t order) {
    ane_point_room room = {.order = order};
    for (size_t l = 0; l <= shape->depth; l++) {
        room.levels = ane_max(room.levels, shape->size[l] + shape->size[l + 1]);
        room.neurons += l > 0 ? shape->size[l] : 0;
    }
    room.total = room.levels + order * room.neurons;
    if (order == 2) {
        room.total += (2 * ane_shape_dim(shape) + 1) * room.neurons;
    }
    return room;
}

size_t ane_point_work(const ane_shape *shape) { return ane_point_measure(shape, 0).levels; }

/* The levels lie at the two ends of the work space in turn. */
static double *level_at(const ane_shape *shape, size_t level, double *work, size_t levels) {
    return level % 2 == 0 ? work : work + levels - shape->size[level];
}

/* Keeps the slopes of all neurons, layer after layer, behind the levels. */
static const double *forward(const ane_network *network, size_t layer, const double *in,
                             const ane_point_room *room, double *work) {
    const ane_shape *shape = &network->shape;
    const ane_kernels *kernels = ane_kernels_chosen();
    ane_slopes slopes = {room->order, work + room->levels, room->neurons};
    for (size_t l = 0; l < layer; l++) {
        const ane_weights w = ane_layer_weights(shape, network->theta, l);
        const ane_nonlinearity *activation = l < shape->depth ? shape->activation[l] : NULL;
        double *out = level_at(shape, l + 1, work, room->levels);
        kernels->layer->forward_point(&w, in, activation && ane_is_rectified(activation), out);
        if (activation && (slopes.count > 0 || !ane_is_piecewise_linear(activation))) {
            activation->apply(kernels, w.rows, out, slopes);
            slopes.at += slopes.count > 0 ? w.rows : 0;
        }
        in = out;
    }
    return in;
}

const double *ane_point_forward(const ane_network *network, size_t layer, const double *scaled,
                                double *work) {
    const ane_point_room room = ane_point_measure(&network->shape, 0);
    return forward(network, layer, scaled, &room, work);
}

/* Every processor that the library is built for has vectors of this size. */
typedef double pair __attribute__((vector_size(2 * sizeof(double))));

/* As combine, for so many pairs of columns, whose sums stay in registers. */
ANE_SPECIALISED void combine_pairs(size_t pairs, const double *factors, const ane_weights *m,
                                   size_t first, double *out) {
    pair sums[4] = {{0}};
    for (size_t r = 0; r < m->rows; r++) {
        for (size_t p = 0; p < pairs; p++) {
            pair entries;
            memcpy(&entries, m->at + r * m->row_step + first + 2 * p, sizeof entries);
            sums[p] += factors[r] * entries;
        }
    }
    for (size_t p = 0; p < pairs; p++) {
        out[first + 2 * p] = sums[p][0];
        out[first + 2 * p + 1] = sums[p][1];
    }
}

/* out = factors^T m, for a matrix whose rows are contiguous. */
ANE_SPECIALISED void combine(const double *factors, ane_weights m, double *out) {
    size_t c = 0;
    for (; c + 8 <= m.columns; c += 8) {
        combine_pairs(4, factors, &m, c, out);
    }
    for (; c + 2 <= m.columns; c += 2) {
        combine_pairs(1, factors, &m, c, out);
    }
    if (c < m.columns) {
        double sum = 0;
        for (size_t r = 0; r < m.rows; r++) {
            sum += factors[r] * m.at[r * m.row_step + c];
        }
        out[c] = sum;
    }
}

/* The work space by name. What follows `first` is there only for Hessians. */
typedef struct {
    const ane_network *network;
    const ane_point_room *room;
    double *levels;
    double *first, *second; /* s' and s'', [neurons] */
    double *bends;          /* du/da s'', [neurons] */
    double *tangents;       /* grad z by the scaled point, [neurons][dim] */
    double *scratch;        /* as large */
} sweep;

static void carry_tangents(const sweep *s) {
    const ane_shape *shape = &s->network->shape;
    const size_t dim = ane_shape_dim(shape);
    for (size_t j = 0; j < shape->size[1]; j++) {
        const double *row = ane_network_row(s->network, 0, j);
        for (size_t k = 0; k < dim; k++) {
            s->tangents[j * dim + k] = row[k];
        }
    }
    for (size_t l = 1, before = 0; l < shape->depth; before += shape->size[l++]) {
        const size_t inputs = shape->size[l];
        for (size_t k = 0; k < dim; k++) {
            for (size_t i = 0; i < inputs; i++) {
                s->scratch[i * dim + k] =
                    s->first[before + i] * s->tangents[(before + i) * dim + k];
            }
        }
        for (size_t j = 0; j < shape->size[l + 1]; j++) {
            combine(ane_network_row(s->network, l, j),
                    (ane_weights){inputs, dim, s->scratch, dim, 1},
                    s->tangents + (before + inputs + j) * dim);
        }
    }
}

/* Returns the scaled output's gradient by the scaled point. */
static const double *sweep_back(const sweep *s, size_t output) {
    const ane_shape *shape = &s->network->shape;
    const double *by_values = ane_network_row(s->network, shape->depth, output);
    size_t before = s->room->neurons;
    for (size_t l = shape->depth; l > 0; l--) {
        const size_t width = shape->size[l];
        double *by_sums = level_at(shape, l, s->levels, s->room->levels);
        before -= width;
        for (size_t j = 0; s->room->order == 2 && j < width; j++) {
            s->bends[before + j] = by_values[j] * s->second[before + j];
        }
        for (size_t j = 0; j < width; j++) {
            by_sums[j] = by_values[j] * s->first[before + j];
        }
        double *below = level_at(shape, l - 1, s->levels, s->room->levels);
        combine(by_sums, ane_layer_weights(shape, s->network->theta, l - 1), below);
        by_values = below;
    }
    return by_values;
}

/* After the sweep back from an output of this scale. */
static void sum_hessian(const sweep *s, double scale, double *hessian) {
    const ane_frame *frame = &s->network->frame;
    const size_t dim = frame->dim;
    const size_t neurons = s->room->neurons;
    for (size_t k = 0; k < dim; k++) {
        double *row = hessian + k * dim;
        for (size_t j = 0; j < neurons; j++) {
            s->scratch[j] = s->bends[j] * s->tangents[j * dim + k];
        }
        combine(s->scratch, (ane_weights){neurons, dim - k, s->tangents + k, dim, 1}, row + k);
        for (size_t l = k; l < dim; l++) {
            row[l] = row[l] / frame->radius[k] * (scale / frame->radius[l]);
            hessian[l * dim + k] = row[l];
        }
    }
}

static void differentiate(const ane_network *network, const ane_query *point,
                          const ane_point_room *room, double *work) {
    const size_t dim = network->frame.dim;
    sweep s = {.network = network, .room = room, .levels = work, .first = work + room->levels};
    const bool with_hessians = room->order == 2;
    if (with_hessians) {
        s.second = s.first + room->neurons;
        s.bends = s.second + room->neurons;
        s.tangents = s.bends + room->neurons;
        s.scratch = s.tangents + room->neurons * dim;
        carry_tangents(&s);
    }
    for (size_t o = 0; o < ane_shape_outputs(&network->shape); o++) {
        const double *scaled = sweep_back(&s, o);
        for (size_t k = 0; k < dim; k++) {
            point->gradients[o * dim + k] =
                scaled[k] * (1 / network->frame.radius[k]) * network->scale[o];
        }
        if (with_hessians) {
            sum_hessian(&s, network->scale[o], point->hessians + o * dim * dim);
        }
    }
}

void ane_point_evaluate(const ane_network *network, const ane_query *point,
                        const ane_point_room *room, double *work) {
    const ane_frame *frame = &network->frame;
    for (size_t k = 0; k < frame->dim; k++) { /* rounded as in a tile, where dividing is slow */
        work[k] = (point->x[k] - frame->centre[k]) * (1 / frame->radius[k]);
    }
    const double *scaled = forward(network, network->shape.depth + 1, work, room, work);
    for (size_t o = 0; o < ane_shape_outputs(&network->shape); o++) {
        point->values[o] = network->scale[o] * scaled[o];
    }
    if (point->gradients) {
        differentiate(network, point, room, work);
    }
}
