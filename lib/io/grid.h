/* An unstructured grid in the user's units, and its file for VTK. */
#ifndef ANE_LIB_IO_GRID_H
#define ANE_LIB_IO_GRID_H

#include "io/file.h"

typedef struct {
    size_t *items;
    size_t count, capacity;
} ane_list;

ane_status ane_list_append(ane_list *to, size_t item);

/* Starts zeroed but for dim. */
typedef struct {
    size_t dim;
    double *x; /* [points][dim] */
    size_t points, capacity;
    ane_list nodes, ends; /* element e has the nodes up to ends[e] */
    ane_list cells;       /* the partition cell of each element, or empty */
} ane_grid;

void ane_grid_free(ane_grid *grid);
ane_status ane_grid_add_point(ane_grid *grid, const double *point);

/* Refuses what cannot name an array. NULL is accepted, and stands for "u". */
ane_status ane_grid_check_name(const char *name);
/* Writes the grid with the network's values at its points. type is VTK's, for all elements. */
ane_status ane_grid_put(ane_file *file, const ane_grid *grid, int type, const ane_network *network,
                        const char *name);

#endif
