#include "init/cells.h"

#include "kernels/linalg.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"
#include "support/random.h"

#include <string.h>

static uint64_t key_of(size_t neuron) { return ane_mix(neuron + 1); }

/* The slot that holds a pattern, or the empty one where it belongs. */
static size_t *slot_of(const ane_cells *cells, uint64_t pattern) {
    size_t i = (size_t)ane_mix(pattern) & (cells->slot_count - 1);
    while (cells->slots[i] && cells->patterns[cells->slots[i] - 1] != pattern) {
        i = (i + 1) & (cells->slot_count - 1);
    }
    return &cells->slots[i];
}

static size_t cell_of(const ane_cells *cells, uint64_t pattern) {
    const size_t slot = *slot_of(cells, pattern);
    return slot ? slot - 1 : SIZE_MAX;
}

ane_status ane_cells_begin(const ane_system *system, ane_cells *cells) {
    const size_t rows = ane_system_rows(system);
    *cells = (ane_cells){.dim = system->dim, .rows = rows};
    cells->places = ANE_NEW(const double *, rows);
    cells->cell = ANE_NEW(size_t, rows);
    cells->members = ANE_NEW(size_t, rows);
    if (!cells->places || !cells->cell || !cells->members) {
        return ANE_ERR_MEMORY;
    }
    for (size_t b = 0, row = 0; b < system->block_count; b++) {
        const ane_block *block = &system->blocks[b];
        for (size_t i = 0; i < block->rows; i++) {
            cells->places[row++] = block->x + i * block->stencil * system->dim;
        }
    }
    return ANE_OK;
}

static uint64_t pattern_at(const ane_layers *layers, size_t depth, const double *x) {
    uint64_t pattern = 0;
    for (size_t l = 1, neuron = 0; l <= depth; l++) {
        const double *values = ane_layers_inputs(layers, l, x);
        for (size_t j = 0; j < layers->network->shape.size[l]; j++, neuron++) {
            pattern ^= values[j] > 0 ? key_of(neuron) : 0;
        }
    }
    return pattern;
}

/* Leaves each row's pattern in cells->patterns. */
static ane_status find_patterns(const ane_layers *layers, size_t depth, ane_watch *watch,
                                ane_cells *cells) {
    for (size_t row = 0; row < cells->rows; row++) {
        cells->patterns[row] = pattern_at(layers, depth, cells->places[row]);
        ANE_TRY(ane_watch_row(watch, row));
    }
    return ANE_OK;
}

/* Numbers the distinct patterns, which move to the front of their array. */
static ane_status number_cells(ane_watch *watch, ane_cells *cells) {
    for (size_t row = 0; row < cells->rows; row++) {
        if (row % 65536 == 0) {
            ANE_TRY(ane_watch_poll(watch));
        }
        size_t *slot = slot_of(cells, cells->patterns[row]);
        if (!*slot) {
            cells->patterns[cells->count] = cells->patterns[row];
            *slot = ++cells->count;
        }
        cells->cell[row] = *slot - 1;
    }
    return ANE_OK;
}

ane_status ane_cells_end(ane_cells *cells) {
    cells->first = ANE_NEW(size_t, cells->count + 2);
    if (!cells->first) {
        return ANE_ERR_MEMORY;
    }
    for (size_t row = 0; row < cells->rows; row++) {
        cells->first[cells->cell[row] + 2]++;
    }
    for (size_t c = 0; c < cells->count; c++) {
        cells->first[c + 2] += cells->first[c + 1];
    }
    for (size_t row = 0; row < cells->rows; row++) {
        cells->members[cells->first[cells->cell[row] + 1]++] = row;
    }
    return ANE_OK;
}

ane_status ane_cells_make(const ane_system *system, const ane_network *network, size_t depth,
                          ane_watch *watch, ane_cells *cells) {
    ANE_TRY(ane_cells_begin(system, cells));
    cells->slot_count = 2;
    while (cells->slot_count < 2 * cells->rows) {
        cells->slot_count *= 2;
    }
    cells->patterns = ANE_NEW(uint64_t, cells->rows);
    cells->slots = ANE_NEW(size_t, cells->slot_count);
    if (!cells->patterns || !cells->slots) {
        return ANE_ERR_MEMORY;
    }
    ane_layers layers;
    ANE_TRY(ane_layers_make(network, &layers));
    const ane_status status = find_patterns(&layers, depth, watch, cells);
    ane_layers_free(&layers);
    ANE_TRY(status);
    ANE_TRY(number_cells(watch, cells));
    return ane_cells_end(cells);
}

void ane_cells_free(ane_cells *cells) {
    free((void *)cells->places);
    free(cells->cell);
    free(cells->members);
    free(cells->first);
    free(cells->patterns);
    free(cells->slots);
    *cells = (ane_cells){0};
}

size_t ane_cells_across(const ane_cells *cells, size_t cell, size_t neuron) {
    return cell_of(cells, cells->patterns[cell] ^ key_of(neuron));
}

size_t ane_cells_find(const ane_cells *cells, const ane_layers *layers, size_t depth,
                      const double *x) {
    return cell_of(cells, pattern_at(layers, depth, x));
}

/* The mean of a cell's places, and their principal directions, [dim][dim], by rising variance. */
static ane_status find_spread(const ane_cells *cells, size_t cell, double *mean, double *directions,
                              double *variances) {
    const size_t dim = cells->dim;
    const size_t count = cells->first[cell + 1] - cells->first[cell];
    const size_t *rows = cells->members + cells->first[cell];
    /* Evenly spaced rows stand for a large set, which bounds the work in many dimensions. */
    const size_t stride = 1 + count * dim * dim / 20000000;
    const size_t used = (count + stride - 1) / stride;
    ane_fill(dim, mean, 0);
    ane_fill(dim * dim, directions, 0);
    for (size_t i = 0; i < count; i += stride) {
        for (size_t k = 0; k < dim; k++) {
            mean[k] += cells->places[rows[i]][k] / (double)used;
        }
    }
    for (size_t i = 0; i < count; i += stride) {
        const double *x = cells->places[rows[i]];
        for (size_t k = 0; k < dim; k++) {
            const double offset = (x[k] - mean[k]) / (double)used;
            for (size_t m = 0; m <= k; m++) {
                directions[k * dim + m] += offset * (x[m] - mean[m]);
            }
        }
    }
    return ane_symmetric_eigen(dim, directions, variances);
}

ane_status ane_cells_neuron(const ane_cells *cells, size_t cell, double *neuron) {
    const size_t dim = cells->dim;
    double mean[ANE_MAX_DIM];
    double variances[ANE_MAX_DIM];
    double *directions = ANE_NEW(double, (dim * dim));
    const ane_status status =
        directions ? find_spread(cells, cell, mean, directions, variances) : ANE_ERR_MEMORY;
    if (status == ANE_OK) {
        /* A plane that held all the places would divide none of them. */
        size_t k = 0;
        while (k + 1 < dim && variances[k] <= 1e-12 * variances[dim - 1]) {
            k++;
        }
        memcpy(neuron, directions + k * dim, dim * sizeof(double));
        neuron[dim] = -ane_dot(dim, neuron, mean);
    }
    free(directions);
    return status;
}
