/* Products of a block's Jacobian with a vector, formed a tile at a time. */
#ifndef ANE_LIB_OBJECTIVE_PRODUCTS_H
#define ANE_LIB_OBJECTIVE_PRODUCTS_H

#include "objective/columns.h"

/* Writes J v, [rows][equations]. columns is [threads]. */
ane_status ane_block_multiply(const ane_chunk_sums *sums, ane_columns *columns,
                              const ane_block_values *found, const double *theta, const double *v,
                              double *out);

/* Adds J^T w to out, [size of the space]. */
ane_status ane_block_multiply_transposed(const ane_chunk_sums *sums, ane_columns *columns,
                                         const ane_block_values *found, const double *theta,
                                         const double *w, double *out);

#endif
