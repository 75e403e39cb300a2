#include "objective/system.h"

#include "support/memory.h"
#include "support/numeric.h"

ane_status ane_system_create(size_t dim, size_t outputs, size_t block_count, ane_system **out) {
    ane_system *system = ANE_NEW(ane_system, 1);
    ane_block *blocks = ANE_NEW(ane_block, block_count);
    if (!system || !blocks) {
        free(system);
        free(blocks);
        return ANE_ERR_MEMORY;
    }
    *system = (ane_system){dim, outputs, block_count, blocks};
    *out = system;
    return ANE_OK;
}

void ane_system_destroy(ane_system *system) {
    if (!system) {
        return;
    }
    for (size_t b = 0; b < system->block_count; b++) {
        const ane_block *block = &system->blocks[b];
        if (block->ops && block->state) {
            block->ops->destroy(block->state);
        }
        free(block->x);
        free(block->coefficients);
        free(block->targets);
    }
    free(system->blocks);
    free(system);
}

ane_status ane_system_allocate(ane_system *system, size_t block, size_t rows, size_t stencil,
                               size_t equations, const ane_block_ops *ops) {
    ane_block *b = &system->blocks[block];
    *b = (ane_block){.rows = rows, .stencil = stencil, .equations = equations, .ops = ops};
    b->x = ANE_NEW(double, rows *stencil * system->dim);
    if (!ops) {
        b->coefficients = ANE_NEW(double, rows *stencil);
        b->targets = ANE_NEW(double, rows);
    }
    return b->x && (ops || (b->coefficients && b->targets)) ? ANE_OK : ANE_ERR_MEMORY;
}

size_t ane_system_rows(const ane_system *system) {
    size_t rows = 0;
    for (size_t b = 0; b < system->block_count; b++) {
        rows += system->blocks[b].rows;
    }
    return rows;
}

size_t ane_system_residuals(const ane_system *system) {
    size_t residuals = 0;
    for (size_t b = 0; b < system->block_count; b++) {
        residuals += system->blocks[b].rows * system->blocks[b].equations;
    }
    return residuals;
}

size_t ane_system_channels(const ane_system *system) {
    size_t channels = 1;
    for (size_t b = 0; b < system->block_count; b++) {
        channels = ane_max(channels, ane_jet_channels(&system->blocks[b].jet));
    }
    return channels;
}
