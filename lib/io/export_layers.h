/* The layers of a network as C: from the array `inner` to `y`, and on request to its derivatives by
 * `inner`, in `g` and `hessians`. Logarithms and clamping are the caller's. */
#ifndef ANE_LIB_IO_EXPORT_LAYERS_H
#define ANE_LIB_IO_EXPORT_LAYERS_H

#include "io/code.h"
#include "network.h"

/* Neighbouring pieces of one architecture, which share their code. `p` counts from the first. */
typedef struct {
    const ane_network *whole;
    size_t first, count;
} ane_piece_run;

/* The longest run from a piece on. */
ane_piece_run ane_piece_run_from(const ane_network *whole, size_t first);

/* The letters D and O hold the numbers of inputs and outputs. */
void ane_export_layers(ane_code *code, ane_piece_run run, bool derivatives);

#endif
