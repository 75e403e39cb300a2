#include "init/layers.h"

#include "kernels/linalg.h"
#include "support/memory.h"
#include "support/numeric.h"

/* Multiplications for one tile: few enough that a BLAS keeps the product on the calling thread. */
enum { TILE_WORK = 131072, MOST_POINTS = 256, LEAST_POINTS = 32 };

ane_status ane_layers_make(const ane_network *network, size_t least, ane_layers *tile) {
    size_t widest = 0;
    for (size_t l = 1; l <= network->shape.depth; l++) {
        widest = ane_max(widest, network->shape.size[l]);
    }
    const size_t fitting = ane_min(TILE_WORK / ane_shape_parameters(&network->shape), MOST_POINTS);
    const size_t capacity = ane_max(ane_max(fitting, LEAST_POINTS), least);
    *tile = (ane_layers){network, capacity, NULL, capacity * widest};
    tile->buffers = ANE_NEW(double, 2 * tile->stride);
    return tile->buffers ? ANE_OK : ANE_ERR_MEMORY;
}

void ane_layers_free(ane_layers *tile) {
    free(tile->buffers);
    tile->buffers = NULL;
}

const double *ane_layers_apply(const ane_layers *tile, size_t layer, size_t count,
                               const double *inputs) {
    const ane_shape *shape = &tile->network->shape;
    const size_t size = shape->size[layer];
    const size_t width = shape->size[layer + 1];
    const double *rows = ane_network_row(tile->network, layer, 0);
    double *out = tile->buffers + (layer % 2) * tile->stride;
    ane_multiply_rows(size, 1, (ane_rows){count, inputs, size}, (ane_rows){width, rows, size + 1},
                      0, out, width);
    for (size_t j = 0; j < width; j++) {
        const double *row = rows + j * (size + 1);
        const double bias = row[size];
        /* Scaled points are of size 1, while deeper inputs have no known size. */
        const double noise =
            1e-13 * (fabs(bias) + (layer == 0 ? sqrt(ane_dot(size, row, row)) : 0));
        for (size_t i = 0; i < count; i++) {
            const double z = out[i * width + j] + bias;
            out[i * width + j] = z > noise ? z : 0;
        }
    }
    shape->activation[layer]->apply(ane_kernels_chosen(), count * width, out, (ane_slopes){0});
    return out;
}
