/* Cells as sets of a system's rows: those whose places share an activation pattern. They need no
 * geometry, so they serve in any dimension, for samples and where cells are curved. */
#ifndef ANE_LIB_INIT_CELLS_H
#define ANE_LIB_INIT_CELLS_H

#include "network.h"
#include "objective/system.h"
#include "support/watch.h"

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

/* The cell whose pattern differs in one neuron, counted through all layers, or SIZE_MAX. */
size_t ane_cells_across(const ane_cells *cells, size_t cell, size_t neuron);

/* The mean, [dim], of the places of some rows, at least one, and their principal directions,
 * [dim][dim], by ascending variances, [dim]. */
ane_status ane_cells_spread(const ane_cells *cells, size_t count, const size_t *rows, double *mean,
                            double *directions, double *variances);

/* The first-layer neuron, [dim + 1], for the places of some rows: through their mean, and
 * orthogonal to the direction in which they vary least, if at all. */
ane_status ane_cells_neuron(const ane_cells *cells, size_t count, const size_t *rows,
                            double *neuron);

#endif
