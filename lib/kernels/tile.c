#include "kernels/tile.h"

#include "support/memory.h"
#include "support/numeric.h"

#include <cblas.h>

const char *ane_kernel_name(void) { return "blas"; }

ane_status ane_tile_make(const ane_shape *shape, ane_tile *tile) {
    *tile = (ane_tile){.shape = *shape};
    for (size_t l = 0; l <= shape->depth + 1; l++) {
        tile->start[l + 1] = tile->start[l] + shape->size[l] * ANE_TILE;
    }
    const size_t size = tile->start[shape->depth + 2];
    tile->values = ANE_NEW(double, 3 * size);
    if (!tile->values) {
        return ANE_ERR_MEMORY;
    }
    tile->slopes = tile->values + size;
    tile->deltas = tile->slopes + size;
    return ANE_OK;
}

void ane_tile_forward(ane_tile *tile, const double *theta, size_t count, const double *x) {
    const ane_shape *s = &tile->shape;
    for (size_t k = 0; k < s->size[0]; k++) {
        for (size_t t = 0; t < ANE_TILE; t++) {
            tile->values[k * ANE_TILE + t] = x[(t < count ? t : 0) * s->size[0] + k];
        }
    }
    for (size_t l = 0; l <= s->depth; l++) {
        const size_t n = s->size[l];
        double *out = tile->values + tile->start[l + 1];
        double *slopes = tile->slopes + tile->start[l + 1];
        for (size_t j = 0; j < s->size[l + 1]; j++) {
            ane_fill(ANE_TILE, out + j * ANE_TILE, theta[ane_shape_row(s, l, j) + n]);
        }
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, (int)s->size[l + 1], ANE_TILE,
                    (int)n, 1, theta + s->offset[l], (int)n + 1, tile->values + tile->start[l],
                    ANE_TILE, 1, out, ANE_TILE);
        const unsigned power = s->power;
        for (size_t i = 0; l < s->depth && i < s->size[l + 1] * ANE_TILE; i++) {
            const double a = out[i] < 0 ? 0 : out[i];
            slopes[i] = power == 1 ? a > 0 : power == 2 ? 2 * a : 3 * a * a;
            out[i] = power == 1 ? a : power == 2 ? a * a : a * a * a;
        }
    }
}

void ane_tile_backward(ane_tile *tile, const double *theta) {
    const ane_shape *s = &tile->shape;
    for (size_t l = s->depth + 1; l-- > 0;) {
        double *out = tile->deltas + tile->start[l];
        cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, (int)s->size[l], ANE_TILE,
                    (int)s->size[l + 1], 1, theta + s->offset[l], (int)s->size[l] + 1,
                    tile->deltas + tile->start[l + 1], ANE_TILE, 0, out, ANE_TILE);
        for (size_t i = 0; l > 0 && i < s->size[l] * ANE_TILE; i++) {
            out[i] *= tile->slopes[tile->start[l] + i];
        }
    }
}
