/* A network's cells, with the rows of a system that lie in each. They are those of the exact
 * partition where there is one, and otherwise the activation patterns of the rows' places. All
 * points are in scaled coordinates. */
#ifndef ANE_LIB_STRATEGY_PAPER_SURVEY_H
#define ANE_LIB_STRATEGY_PAPER_SURVEY_H

#include "init/cells.h"

#include <ane/partition.h>

typedef struct {
    const ane_network *network;
    size_t depth;             /* the hidden layers that make the cells */
    size_t count;             /* of cells */
    ane_partition *partition; /* NULL where cells are patterns */
    ane_layers layers;
    /* On a partition, one more cell takes any place that rounding puts outside the domain. */
    ane_cells cells;
} ane_survey;

/* Borrows the system and the network. Call ane_survey_free also after a failure. */
ane_status ane_survey_make(const ane_system *system, const ane_mesh *mesh,
                           const ane_network *network, size_t depth, ane_watch *watch,
                           ane_survey *survey);
void ane_survey_free(ane_survey *survey);

/* The cell of a point, or SIZE_MAX outside the domain or for a pattern that no place has. */
size_t ane_survey_find(const ane_survey *survey, const double *x);

/* As ane_regroup. Patterns are neighbours when they differ in one neuron. */
ane_status ane_survey_regroup(const ane_survey *survey, const unsigned char *marked,
                              ane_watch *watch, size_t *groups, size_t *group_count);

/* As ane_cells_neuron, but through the exact centroid where there is one. */
ane_status ane_survey_neuron(const ane_survey *survey, size_t cell, double *neuron);

/* The midpoints of the facets that bound a set of cells, [*count][dim], for the caller to free.
 * Patterns have no facets, and their places stand in. An even choice is made from more than most.
 */
ane_status ane_survey_outline(const ane_survey *survey, const unsigned char *chosen, size_t most,
                              double **points, size_t *count);

#endif
