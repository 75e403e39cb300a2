/* Each lane holds one residual. A backward pass that is seeded with the residual's derivatives by
 * the network's jet gives the delta of every neuron, and then
 *     d residual / d weight = sum over the channels of (the neuron's delta) (the weight's input).
 */
#include "objective/columns.h"

#include "support/numeric.h"

void ane_columns_init(ane_columns *columns, ane_tile *tile, ane_space space, size_t channels,
                      ane_arena *arena) {
    const ane_shape *shape = tile->shape;
    *columns = (ane_columns){.space = space, .size = ane_space_size(shape, space), .tile = tile};
    while (shape->offset[columns->first_layer] < space.first) {
        columns->first_layer++;
    }
    if (space.basis) {
        ane_tile_init(&columns->basis_tile, tile->kernels, &space.basis->shape, ANE_PASS_BACKWARD,
                      channels, arena);
    }
    columns->scratch = ANE_TAKE(arena, double, ane_columns_doubles(columns->size));
}

/* The residuals of a tile, at one point of their stencil. */
typedef struct {
    const ane_block_values *found;
    size_t first, count, point;
} lanes;

/* Loads the points, and seeds the outputs' deltas. */
static void load(ane_tile *tile, const lanes *l) {
    const ane_block *block = l->found->block;
    const size_t dim = ane_shape_dim(tile->shape);
    const size_t width = l->found->width;
    const size_t channels = ane_jet_channels(&block->jet);
    ane_tile_set_jet(tile, &block->jet);
    for (size_t t = 0; t < ANE_TILE; t++) {
        const size_t row = (l->first + (t < l->count ? t : 0)) / block->equations;
        const double *x = block->x + (row * block->stencil + l->point) * dim;
        for (size_t k = 0; k < dim; k++) {
            tile->values[k * ANE_TILE + t] = x[k];
        }
    }
    const double *coefficients =
        l->found->coefficients + (l->first * block->stencil + l->point) * width;
    for (size_t i = 0; i < width; i++) {
        double *seeds = ane_tile_outputs(tile, tile->deltas + i % channels * tile->plane) +
                        i / channels * ANE_TILE;
        for (size_t t = 0; t < l->count; t++) {
            seeds[t] = coefficients[t * block->stencil * width + i];
        }
        ane_fill(ANE_TILE - l->count, seeds + l->count, 0);
    }
}

/* Writes, or adds to, the columns of a network's layers from first_layer on, for the neurons that
 * `counted` has. Returns the next column. */
static double *form_layers(const ane_shape *counted, ane_tile *tile, const double *theta,
                           size_t first_layer, const lanes *l, double *out) {
    const ane_shape *shape = tile->shape;
    load(tile, l);
    if (first_layer < shape->depth) {
        ane_tile_forward(tile, theta);
        ane_tile_backward(tile, theta, first_layer + 1);
    } else {
        ane_tile_evaluate(tile, theta);
    }
    for (size_t layer = first_layer; layer <= shape->depth; layer++) {
        const double *deltas = ane_tile_level(tile, tile->deltas, layer + 1);
        const size_t inputs = shape->size[layer] + 1;
        for (size_t j = 0; j < counted->size[layer + 1]; j++, out += inputs * ANE_TILE) {
            tile->kernels->jet->outer(ane_jet_channels(tile->jet), tile->plane,
                                      deltas + j * ANE_TILE, inputs,
                                      ane_tile_level(tile, tile->values, layer), l->point > 0, out);
        }
    }
    return out;
}

/* Copies an entry of each residual, the entries being `step` apart. NULL entries are zero. */
static void copy_column(const lanes *l, const double *entries, size_t step, double *column) {
    for (size_t t = 0; t < ANE_TILE; t++) {
        column[t] = entries && t < l->count ? entries[(l->first + t) * step] : 0;
    }
}

static void form(ane_columns *columns, const ane_block_values *found, const double *theta,
                 size_t first, double *out) {
    const ane_block *block = found->block;
    const ane_shape *shape = columns->tile->shape;
    const ane_network *basis = columns->space.basis;
    const ane_shape *counted = columns->space.held ? columns->space.held : shape;
    double *constants = out;
    lanes l = {found, first, ane_min(ANE_TILE, block->rows * block->equations - first), 0};
    for (; l.point < block->stencil; l.point++) {
        if (columns->first_layer <= shape->depth) {
            constants = form_layers(counted, columns->tile, theta, columns->first_layer, &l, out);
        }
        if (basis) {
            (void)form_layers(&basis->shape, &columns->basis_tile, basis->theta, basis->shape.depth,
                              &l, constants + shape->constants * ANE_TILE);
        }
    }
    for (size_t k = 0; k < shape->constants; k++) {
        copy_column(&l, block->ops ? found->by_constants + k : NULL, shape->constants,
                    constants + k * ANE_TILE);
    }
    copy_column(&l, found->residuals, 1, out + columns->size * ANE_TILE);
    copy_column(&l, NULL, 0, out + (columns->size + 1) * ANE_TILE);
}

const double *ane_columns_of(ane_columns *columns, const ane_block_values *found,
                             const double *theta, size_t first) {
    double *tile = columns->scratch;
    if (found->jacobian) {
        tile = found->jacobian + first / ANE_TILE * ane_columns_doubles(columns->size);
    }
    if (!found->has_jacobian) {
        form(columns, found, theta, first, tile);
    }
    return tile;
}

double ane_columns_work(const ane_columns *columns, const ane_block_values *found) {
    const ane_block *block = found->block;
    if (found->has_jacobian) {
        return 5 * (double)(columns->size * block->rows * block->equations);
    }
    const size_t channels = ane_jet_channels(&block->jet);
    double each = 4 * (double)(columns->size * (channels + 1));
    if (columns->first_layer <= columns->tile->shape->depth) {
        each += 2 * ane_pass_work(columns->tile->shape, channels);
    }
    if (columns->space.basis) {
        each += ane_pass_work(&columns->space.basis->shape, channels);
    }
    return each * (double)(block->rows * block->equations * block->stencil);
}
