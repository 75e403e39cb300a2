#include "strategy/auto/relu/candidates.h"

#include "network/point.h"
#include "objective/discrete.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <string.h>

/* One of the points of a row, which counts through all blocks. */
static const double *point_of(const ane_system *system, size_t row, ane_random *random) {
    const ane_block *block = system->blocks;
    while (row >= block->rows) {
        row -= block++->rows;
    }
    return block->x +
           (row * block->stencil + ane_random_index(random, block->stencil)) * system->dim;
}

ane_status ane_sites_find(const ane_growth *growth, const ane_network *network, ane_sites *sites) {
    const ane_system *system = growth->system;
    const size_t rows = ane_system_rows(system);
    *sites = (ane_sites){ANE_NEW(double, rows), ANE_NEW(double, (ANE_SITES * system->dim))};
    if (!sites->squares || !sites->points) {
        return ANE_ERR_MEMORY;
    }
    double residual = 0;
    ANE_TRY(ane_system_residual(system, network, growth->runtime, &residual, sites->squares));
    double parts[ANE_SITES];
    size_t picked[ANE_SITES];
    for (size_t p = 0; p < ANE_SITES; p++) {
        parts[p] = ((double)p + ane_random_uniform(growth->random)) / ANE_SITES;
    }
    ane_find_quantiles(rows, sites->squares, ANE_SITES, parts, picked);
    for (size_t p = 0; p < ANE_SITES && rows > 0; p++) {
        memcpy(sites->points + p * system->dim, point_of(system, picked[p], growth->random),
               system->dim * sizeof(double));
    }
    return ANE_OK;
}

void ane_sites_free(ane_sites *sites) {
    free(sites->squares);
    free(sites->points);
}

typedef struct {
    const ane_network *network;
    ane_random *random;
    size_t layer, inputs;
    double *features; /* the layer's inputs at the sites */
    double *spreads;  /* of each input over the sites */
    double *noise;    /* [inputs] */
    double *work;     /* of the forward pass */
} proposer;

static double spread_of(size_t stride, const double *values) {
    double mean = 0;
    for (size_t p = 0; p < ANE_SITES; p++) {
        mean += values[p * stride] / ANE_SITES;
    }
    double square = 0;
    for (size_t p = 0; p < ANE_SITES; p++) {
        square += (values[p * stride] - mean) * (values[p * stride] - mean) / ANE_SITES;
    }
    return sqrt(square);
}

static void make_unit(size_t count, double *weights) {
    const double length = sqrt(ane_dot(count, weights, weights));
    for (size_t i = 0; i < count; i++) {
        weights[i] = length > 0 && isfinite(length) ? weights[i] / length : 0;
    }
}

/* Random weights of unit length. Past the first layer, at times only a few are used. */
static void random_weights(const proposer *p, double *weights) {
    const bool sparse = p->layer > 0 && ane_random_uniform(p->random) < ane_sparse_part;
    const size_t certain = ane_random_index(p->random, p->inputs);
    for (size_t i = 0; i < p->inputs; i++) {
        const bool used =
            !sparse || i == certain || ane_random_index(p->random, p->inputs) < ANE_SPARSE_INPUTS;
        weights[i] = used && p->spreads[i] > 0 ? ane_random_normal(p->random) : 0;
    }
    make_unit(p->inputs, weights);
}

/* Turns unit weights by an angle of any order of magnitude, or not at all. */
static void perturb(const proposer *p, double *weights) {
    const double draw = ane_random_uniform(p->random);
    const double size = draw < ane_unturned_part ? 0 : pow(10, -ane_turn_decades * (1 - draw));
    random_weights(p, p->noise);
    for (size_t i = 0; i < p->inputs; i++) {
        weights[i] += size * p->noise[i];
    }
}

/* The direction in which one of the outputs rises at a point. */
static void slope_at(const proposer *p, const double *point, double *weights) {
    const ane_shape *shape = &p->network->shape;
    const size_t output = ane_random_index(p->random, ane_shape_outputs(shape));
    const double here = ane_point_forward(p->network, shape->depth + 1, point, p->work)[output];
    const double step = 1e-6;
    for (size_t k = 0; k < p->inputs; k++) {
        memcpy(p->noise, point, p->inputs * sizeof(double));
        p->noise[k] += step;
        weights[k] =
            ane_point_forward(p->network, shape->depth + 1, p->noise, p->work)[output] - here;
    }
}

/* Through a site: parallel to a neuron of the layer, along a level line, or at random. */
static void propose_one(const proposer *p, double *row) {
    const double *site = p->features + ane_random_index(p->random, ANE_SITES) * p->inputs;
    const double kind = ane_random_uniform(p->random);
    const double parallel = p->layer == 0 ? ane_first_parallel_part : ane_deep_parallel_part;
    if (kind < parallel) {
        const size_t model = ane_random_index(p->random, p->network->shape.size[p->layer + 1]);
        memcpy(row, ane_network_row(p->network, p->layer, model), p->inputs * sizeof(double));
    } else if (p->layer == 0 && kind < parallel + ane_level_part) {
        slope_at(p, site, row);
    } else {
        ane_fill(p->inputs, row, 0);
    }
    make_unit(p->inputs, row);
    if (ane_dot(p->inputs, row, row) > 0) {
        perturb(p, row);
    } else {
        random_weights(p, row);
    }
    make_unit(p->inputs, row);
    const double sign = ane_random_uniform(p->random) < 0.5 ? -1 : 1;
    for (size_t i = 0; i < p->inputs; i++) {
        row[i] *= sign;
    }
    row[p->inputs] = -ane_dot(p->inputs, row, site);
}

ane_status ane_propose(const ane_growth *growth, const ane_network *network, const ane_sites *sites,
                       size_t layer, size_t count, double *rows) {
    const size_t inputs = network->shape.size[layer];
    double *block = ANE_NEW(double, ((ANE_SITES + 2) * inputs + ane_point_work(&network->shape)));
    if (!block) {
        return ANE_ERR_MEMORY;
    }
    const proposer p = {.network = network,
                        .random = growth->random,
                        .layer = layer,
                        .inputs = inputs,
                        .noise = block,
                        .spreads = block + inputs,
                        .features = block + 2 * inputs,
                        .work = block + (ANE_SITES + 2) * inputs};
    for (size_t i = 0; i < ANE_SITES; i++) {
        const double *site = sites->points + i * network->frame.dim;
        memcpy(p.features + i * inputs, ane_point_forward(network, layer, site, p.work),
               inputs * sizeof(double));
    }
    for (size_t i = 0; i < inputs; i++) {
        p.spreads[i] = spread_of(inputs, p.features + i);
    }
    for (size_t made = 0; made < count; made++) {
        propose_one(&p, rows + made * (inputs + 1));
    }
    free(block);
    return ANE_OK;
}
