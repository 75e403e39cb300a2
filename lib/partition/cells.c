/* Gathers a partition's pieces into cells, and finds the cells' neighbours. */
#include "partition/storage.h"
#include "support/error.h"
#include "support/memory.h"

static ane_status number_cells(ane_partition *p, ane_watch *watch) {
    p->cells = ANE_NEW(ane_cell, p->tree.leaf_count + 1);
    p->order = ANE_NEW(size_t, p->piece_count);
    if (!p->cells || !p->order) {
        return ANE_ERR_MEMORY;
    }
    /* Each cell's index starts at its end, and is counted down to its start. */
    size_t end = 0;
    for (size_t i = 0; i < p->tree.leaf_count; i++) {
        ANE_TRY(ane_watch_pass(watch, i));
        ane_leaf *leaf = &p->leaves[i];
        leaf->cell = leaf->piece_count ? (uint32_t)p->cell_count : ANE_NO_CELL;
        if (leaf->piece_count) {
            end += leaf->piece_count;
            p->cells[p->cell_count++] = (ane_cell){.piece = end, .leaf = (uint32_t)i};
        }
    }
    p->cells[p->cell_count].piece = end;
    for (size_t i = p->piece_count; i-- > 0;) {
        ANE_TRY(ane_watch_pass(watch, i));
        p->order[--p->cells[p->leaves[p->pieces[i].leaf].cell].piece] = i;
    }
    return ANE_OK;
}

/* Enters each break under both of its cells, so that neighbours are mutual even where a sliver is
 * seen from one side only. Before there is an array for them, it counts the entries. */
static ane_status enter_breaks(ane_partition *p, ane_watch *watch) {
    for (size_t i = 0; i < p->piece_count; i++) {
        ANE_TRY(ane_watch_pass(watch, i));
        const ane_piece *piece = &p->pieces[i];
        const uint32_t cell = p->leaves[piece->leaf].cell;
        for (size_t f = 0; f < piece->facet_count; f++) {
            const uint32_t other = ane_partition_beyond(p, piece->facet + f);
            if (other == ANE_NO_CELL || other == cell) {
                continue;
            }
            if (p->neighbours) {
                p->neighbours[--p->cells[cell].neighbour] = other;
                p->neighbours[--p->cells[other].neighbour] = cell;
            } else {
                p->cells[cell].neighbour++;
                p->cells[other].neighbour++;
            }
        }
    }
    return ANE_OK;
}

static int ascending(const void *left, const void *right) {
    const size_t *a = left;
    const size_t *b = right;
    return (*a > *b) - (*a < *b);
}

/* seen is [cell_count], and zeroed. */
static ane_status drop_repeats(ane_partition *p, size_t *seen, ane_watch *watch) {
    size_t kept = 0;
    for (size_t cell = 0; cell < p->cell_count; cell++) {
        ANE_TRY(ane_watch_pass(watch, cell));
        const size_t start = kept;
        for (size_t i = p->cells[cell].neighbour; i < p->cells[cell + 1].neighbour; i++) {
            const size_t other = p->neighbours[i];
            p->neighbours[kept] = other;
            kept += seen[other] != cell + 1;
            seen[other] = cell + 1;
        }
        p->cells[cell].neighbour = start;
        qsort(p->neighbours + start, kept - start, sizeof *p->neighbours, ascending);
    }
    p->cells[p->cell_count].neighbour = kept;
    return ANE_OK;
}

ane_status ane_partition_link_cells(ane_partition *partition, ane_watch *watch) {
    ANE_TRY(number_cells(partition, watch));
    ANE_TRY(enter_breaks(partition, watch));
    for (size_t cell = 0; cell < partition->cell_count; cell++) {
        partition->cells[cell + 1].neighbour += partition->cells[cell].neighbour;
    }
    partition->neighbours = ANE_NEW(size_t, partition->cells[partition->cell_count].neighbour);
    if (!partition->neighbours) {
        return ANE_ERR_MEMORY;
    }
    ANE_TRY(enter_breaks(partition, watch));
    size_t *seen = ANE_NEW(size_t, partition->cell_count);
    const ane_status status = seen ? drop_repeats(partition, seen, watch) : ANE_ERR_MEMORY;
    free(seen);
    return status;
}
