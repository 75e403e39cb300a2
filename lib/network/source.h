/* The activations as lines of C, for exported code. */
#ifndef ANE_LIB_NETWORK_SOURCE_H
#define ANE_LIB_NETWORK_SOURCE_H

#include <stdbool.h>

/* Templates in the form of io/code.h, over arrays of $w neurons at level $l. */
typedef struct {
    const char *values; /* statements that fill a$l from the sums z$l */
    const char *first;  /* statements that fill s$l with the first derivatives */
    const char *second; /* an expression for the second derivative of neuron j */
    bool needs_math;    /* whether they use <math.h> */
} ane_source;

extern const ane_source ane_source_relu, ane_source_square, ane_source_cube, ane_source_tanh,
    ane_source_sine;

#endif
