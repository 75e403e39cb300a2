#include "objective/moments.h"

#include "parallel/sums.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

/* Each costs a product with J. Beyond two dimensions the count limits the degree. */
enum { DEGREE = 4, MOST_POLYNOMIALS = 20 };

/* On a boundary some polynomials vanish. One counts as such if this part of its norm is new. */
static const double least_novelty = 1e-6;

/* Makes a vector orthonormal to those before it, unless it depends on them. */
static bool orthonormalise(size_t rows, const double *first, double *vector) {
    const double before = sqrt(ane_sum_products(rows, vector, vector));
    for (const double *other = first; other < vector; other += rows) {
        const double along = ane_sum_products(rows, other, vector);
        for (size_t i = 0; i < rows; i++) {
            vector[i] -= along * other[i];
        }
    }
    const double after = sqrt(ane_sum_products(rows, vector, vector));
    if (!(after > least_novelty * before)) {
        return false;
    }
    for (size_t i = 0; i < rows; i++) {
        vector[i] /= after;
    }
    return true;
}

/* Each polynomial is a coordinate times an earlier one. Returns how many there are. */
static size_t make_polynomials(const ane_block *block, size_t dim, double *vectors) {
    const size_t rows = block->rows;
    size_t degrees[MOST_POLYNOMIALS] = {0};
    for (size_t i = 0; i < rows; i++) {
        vectors[i] = block->roots[i];
    }
    size_t count = orthonormalise(rows, vectors, vectors) ? 1 : 0;
    for (size_t parent = 0; parent < count && degrees[parent] < DEGREE; parent++) {
        for (size_t k = 0; k < dim && count < MOST_POLYNOMIALS; k++) {
            double *vector = vectors + count * rows;
            for (size_t i = 0; i < rows; i++) {
                vector[i] = vectors[parent * rows + i] * block->x[i * block->stencil * dim + k];
            }
            if (orthonormalise(rows, vectors, vector)) {
                degrees[count++] = degrees[parent] + 1;
            }
        }
    }
    return count;
}

ane_status ane_moments_make(const ane_system *system, ane_watch *watch, ane_moments *out) {
    *out = (ane_moments){.system = system,
                         .sizes = ANE_NEW(size_t, system->block_count),
                         .vectors = ANE_NEW(double, (MOST_POLYNOMIALS * ane_system_rows(system)))};
    if (!out->sizes || !out->vectors) {
        return ANE_ERR_MEMORY;
    }
    double *vectors = out->vectors;
    for (size_t b = 0; b < system->block_count; b++) {
        const ane_block *block = &system->blocks[b];
        out->sizes[b] = block->roots ? make_polynomials(block, system->dim, vectors) : 0;
        out->count += out->sizes[b] * block->equations;
        vectors += out->sizes[b] * block->rows;
        ANE_TRY(ane_watch_poll(watch));
    }
    return ANE_OK;
}

void ane_moments_free(ane_moments *moments) {
    free(moments->sizes);
    free(moments->vectors);
    *moments = (ane_moments){0};
}

void ane_moments_of(const ane_moments *moments, const double *residuals, double *out) {
    const double *vector = moments->vectors;
    for (size_t b = 0; b < moments->system->block_count; b++) {
        const ane_block *block = &moments->system->blocks[b];
        for (size_t p = 0; p < moments->sizes[b]; p++, vector += block->rows) {
            for (size_t e = 0; e < block->equations; e++) {
                *out++ = ane_sum_spaced_products(block->rows, vector, 1, residuals + e,
                                                 block->equations);
            }
        }
        residuals += block->rows * block->equations;
    }
}

void ane_moment_vector(const ane_moments *moments, size_t index, double *out) {
    ane_fill(ane_system_residuals(moments->system), out, 0);
    const ane_block *block = moments->system->blocks;
    const double *vector = moments->vectors;
    for (const size_t *size = moments->sizes; index >= *size * block->equations; size++, block++) {
        index -= *size * block->equations;
        vector += *size * block->rows;
        out += block->rows * block->equations;
    }
    vector += index / block->equations * block->rows;
    for (size_t i = 0; i < block->rows; i++) {
        out[i * block->equations + index % block->equations] = vector[i];
    }
}
