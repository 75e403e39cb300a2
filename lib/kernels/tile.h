/* A network's passes over a tile of points. Arrays are [node][ANE_TILE], the nodes being the
 * inputs and then the neurons of each layer. */
#ifndef ANE_LIB_KERNELS_TILE_H
#define ANE_LIB_KERNELS_TILE_H

#include "kernels/shape.h"

enum { ANE_TILE = 64 };

typedef struct {
    ane_shape shape;
    size_t start[ANE_MAX_DEPTH + 3];
    double *values, *slopes, *deltas;
} ane_tile;

ane_status ane_tile_make(const ane_shape *shape, ane_tile *tile);
void ane_tile_forward(ane_tile *tile, const double *theta, size_t count, const double *x);
/* From the outputs' deltas to all others. */
void ane_tile_backward(ane_tile *tile, const double *theta);

#endif
