/* Cells as sets of a system's rows: those whose places share an activation pattern. They need no
 * geometry, so they serve in any dimension, for samples and where cells are curved. */
#ifndef ANE_LIB_INIT_CELLS_H
#define ANE_LIB_INIT_CELLS_H

#include "init/layers.h"
#include "objective/system.h"
#include "parallel/watch.h"

typedef struct {
    size_t dim, rows, count;
    const double **places; /* [rows], into the system's points */
    size_t *cell;          /* [rows], numbered in order of appearance */
    size_t *members;       /* [rows], the rows sorted by cell */
    size_t *first;         /* [count + 1], where each cell's members start */

    uint64_t *patterns; /* [count], the exclusive or of the active neurons' keys */
    size_t *slots;      /* a hash table of cell + 1, by pattern */
    size_t slot_count;  /* a power of two */
} ane_cells;

/* The cells of the network's first `depth` hidden layers. Borrows the system. Call ane_cells_free
 * also after a failure. */
ane_status ane_cells_make(const ane_system *system, const ane_network *network, size_t depth,
                          ane_watch *watch, ane_cells *cells);
void ane_cells_free(ane_cells *cells);

/* For cells that are known otherwise: begin lists the places, the caller fills in cell and count,
 * and end sorts the members. Such cells have no patterns. */
ane_status ane_cells_begin(const ane_system *system, ane_cells *cells);
ane_status ane_cells_end(ane_cells *cells);

/* The cell with a scaled point's pattern in the first `depth` layers, or SIZE_MAX. */
size_t ane_cells_find(const ane_cells *cells, const ane_layers *layers, size_t depth,
                      const double *x);

/* The cell whose pattern differs in one neuron, counted through all layers, or SIZE_MAX. */
size_t ane_cells_across(const ane_cells *cells, size_t cell, size_t neuron);

/* The first-layer neuron, [dim + 1], that divides a cell with at least one row: through the mean
 * of its places, and orthogonal to the direction in which they vary least, if at all. */
ane_status ane_cells_neuron(const ane_cells *cells, size_t cell, double *neuron);

#endif
