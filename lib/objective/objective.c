#include "objective/objective.h"

#include "kernels/tile.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <cblas.h>

typedef struct {
    double *values, *residuals, *coefficients;
} block_state;

struct ane_objective {
    const ane_system *system;
    ane_runtime runtime;
    ane_tile tile;
    block_state *blocks;
    double *jacobian;
};

ane_status ane_objective_create(const ane_system *system, const ane_shape *shape, ane_need need,
                                ane_runtime runtime, ane_objective **out) {
    ane_objective *o = ANE_NEW(ane_objective, 1);
    *out = NULL;
    if (!o) {
        return ANE_ERR_MEMORY;
    }
    *o = (ane_objective){.system = system, .runtime = runtime};
    o->blocks = ANE_NEW(block_state, system->block_count);
    o->jacobian =
        ANE_NEW(double, need == ANE_NEED_VALUE ? 0 : ANE_TILE * ane_shape_parameters(shape));
    bool ok = o->blocks && o->jacobian && ane_tile_make(shape, &o->tile) == ANE_OK;
    for (size_t b = 0; ok && b < system->block_count; b++) {
        const ane_block *block = &system->blocks[b];
        const size_t values = block->rows * block->stencil * system->outputs;
        block_state *s = &o->blocks[b];
        s->values = ANE_NEW(double, values);
        s->residuals = ANE_NEW(double, block->rows * block->equations);
        s->coefficients = ANE_NEW(double, block->ops ? values * block->equations : 0);
        ok = s->values && s->residuals && s->coefficients;
    }
    if (!ok) {
        ane_objective_destroy(o);
        return ANE_ERR_MEMORY;
    }
    *out = o;
    return ANE_OK;
}

void ane_objective_destroy(ane_objective *o) {
    if (!o) {
        return;
    }
    for (size_t b = 0; o->blocks && b < o->system->block_count; b++) {
        free(o->blocks[b].values);
        free(o->blocks[b].residuals);
        free(o->blocks[b].coefficients);
    }
    free(o->blocks);
    free(o->jacobian);
    free(o->tile.values);
    free(o);
}

ane_status ane_objective_value(ane_objective *o, const double *theta, double *loss) {
    const size_t outputs = o->system->outputs;
    const double *out = o->tile.values + o->tile.start[o->tile.shape.depth + 1];
    double sum = 0;
    for (size_t b = 0; b < o->system->block_count; b++) {
        const ane_block *block = &o->system->blocks[b];
        block_state *s = &o->blocks[b];
        const size_t points = block->rows * block->stencil;
        for (size_t p = 0; p < points; p += ANE_TILE) {
            const size_t count = ane_min(ANE_TILE, points - p);
            ANE_TRY(ane_watch_poll(o->runtime.watch));
            ane_tile_forward(&o->tile, theta, count, block->x + p * o->system->dim);
            for (size_t q = 0; q < outputs; q++) {
                for (size_t t = 0; t < count; t++) {
                    s->values[(p + t) * outputs + q] = out[q * ANE_TILE + t];
                }
            }
        }
        if (block->ops && points > 0) {
            ANE_TRY(block->ops->residuals(block, s->values, s->residuals));
        }
        for (size_t r = 0; !block->ops && r < block->rows; r++) {
            s->residuals[r] = ane_dot(block->stencil, block->coefficients + r * block->stencil,
                                      s->values + r * block->stencil) -
                              block->targets[r];
        }
        sum += ane_dot(block->rows * block->equations, s->residuals, s->residuals);
    }
    *loss = isfinite(sum) ? sum : INFINITY;
    return ANE_OK;
}

const double *ane_objective_residuals(const ane_objective *o, size_t block) {
    return o->blocks[block].residuals;
}
const double *ane_objective_values(const ane_objective *o, size_t block) {
    return o->blocks[block].values;
}

/* Adds the derivatives at stencil point k of `count` rows to the Jacobian, [parameters][tile]. */
static void add_point(ane_objective *o, const double *theta, const ane_block *block,
                      const double *c, size_t row, size_t count, size_t e, size_t k) {
    ane_tile *tile = &o->tile;
    const ane_shape *s = &tile->shape;
    const size_t outputs = o->system->outputs;
    double *x = tile->deltas;
    for (size_t t = 0; t < count; t++) {
        for (size_t d = 0; d < s->size[0]; d++) {
            x[t * s->size[0] + d] = block->x[((row + t) * block->stencil + k) * s->size[0] + d];
        }
    }
    ane_tile_forward(tile, theta, count, x);
    for (size_t q = 0; q < outputs; q++) {
        for (size_t t = 0; t < ANE_TILE; t++) {
            tile->deltas[tile->start[s->depth + 1] + q * ANE_TILE + t] =
                t < count
                    ? c[(((row + t) * block->equations + e) * block->stencil + k) * outputs + q]
                    : 0;
        }
    }
    ane_tile_backward(tile, theta);
    double *j = o->jacobian;
    for (size_t l = 0; l <= s->depth; l++) {
        for (size_t n = 0; n < s->size[l + 1]; n++) {
            const double *delta = tile->deltas + tile->start[l + 1] + n * ANE_TILE;
            for (size_t i = 0; i <= s->size[l]; i++, j += ANE_TILE) {
                const double *a = tile->values + tile->start[l] + i * ANE_TILE;
                for (size_t t = 0; t < ANE_TILE; t++) {
                    j[t] += i < s->size[l] ? delta[t] * a[t] : delta[t];
                }
            }
        }
    }
}

ane_status ane_objective_normal(ane_objective *o, const double *theta, double *matrix,
                                double *gradient) {
    const size_t n = ane_shape_parameters(&o->tile.shape);
    ane_fill(n, gradient, 0);
    ane_fill(matrix ? n * n : 0, matrix, 0);
    for (size_t b = 0; b < o->system->block_count; b++) {
        const ane_block *block = &o->system->blocks[b];
        block_state *s = &o->blocks[b];
        if (block->ops && block->rows > 0) {
            ANE_TRY(block->ops->linearise(block, s->values, s->coefficients));
        }
        for (size_t row = 0; row < block->rows; row += ANE_TILE) {
            const size_t count = ane_min(ANE_TILE, block->rows - row);
            for (size_t e = 0; e < block->equations; e++) {
                ANE_TRY(ane_watch_poll(o->runtime.watch));
                ane_fill(n * ANE_TILE, o->jacobian, 0);
                for (size_t k = 0; k < block->stencil; k++) {
                    add_point(o, theta, block, block->ops ? s->coefficients : block->coefficients,
                              row, count, e, k);
                }
                cblas_dgemv(CblasRowMajor, CblasNoTrans, (int)n, (int)count, 1, o->jacobian,
                            ANE_TILE, s->residuals + row * block->equations + e,
                            (int)block->equations, 1, gradient, 1);
                if (matrix) {
                    cblas_dsyrk(CblasRowMajor, CblasLower, CblasNoTrans, (int)n, (int)count, 1,
                                o->jacobian, ANE_TILE, 1, matrix, (int)n);
                }
            }
        }
    }
    return ANE_OK;
}

ane_status ane_objective_gradient(ane_objective *o, const double *theta, double *loss,
                                  double *gradient) {
    ANE_TRY(ane_objective_value(o, theta, loss));
    return isfinite(*loss) ? ane_objective_normal(o, theta, NULL, gradient) : ANE_OK;
}
