/* A term made discrete. Each row is a weighted sum of the term's callbacks at some of its points.
 */
#ifndef ANE_LIB_LOSS_CUSTOM_ROWS_H
#define ANE_LIB_LOSS_CUSTOM_ROWS_H

#include "loss/custom/probes.h"

/* Points and weights are in the user's units. */
typedef struct {
    size_t references; /* one for each block that uses the rows, and one for their maker */
    const ane_loss *loss;
    const ane_term *term;
    size_t count, stencil, dim;
    /* A part is called at so many consecutive points of each row: a residual at the first, a flux
     * at as many for each axis, whose component they take, and a source at the last. */
    size_t calls[ANE_PARTS];
    double *x;       /* [count][stencil][dim] */
    double *weights; /* [count][stencil], of the calls */
    double *slopes;  /* [count][dim][stencil]: a residual's gradient from the values */
    double *normals; /* [count][dim], for a boundary residual */
    double *roots;   /* [count]: the square roots of the quadrature weights, which sum to 1 */
    /* [count]: the row was not finite for the network that it was made for */
    bool *nonfinite_allowed;

    double scale[ANE_MAX_OUTPUTS];   /* of the outputs */
    double factors[ANE_MAX_OUTPUTS]; /* of the equations */
    ane_probes probes[ANE_PARTS];
    ane_watch *watch;
} ane_rows;

static inline double *ane_row_points(const ane_rows *rows, size_t row) {
    return rows->x + row * rows->stencil * rows->dim;
}

static inline double *ane_row_weights(const ane_rows *rows, size_t row) {
    return rows->weights + row * rows->stencil;
}

static inline double *ane_row_slopes(const ane_rows *rows, size_t row, size_t axis) {
    return rows->slopes + (row * rows->dim + axis) * rows->stencil;
}

/* What rows are for, which decides how far their chords shorten. */
typedef enum { ANE_FOR_TOLERANCE, ANE_FOR_TRAINING, ANE_FOR_CORRECTION } ane_purpose;

/* What the rows' points are placed from. */
typedef struct {
    const ane_loss *loss;
    const ane_guess *guess;
    double length; /* typical reach of a difference, in scaled coordinates */
    ane_purpose purpose;
    ane_random *random;
    ane_watch *watch;
    double factors[ANE_MAX_OUTPUTS]; /* of the term's equations */
    bool *used; /* [outputs]: set for those whose values the term is seen to depend on */
} ane_layout;

ane_layout ane_layout_for(const ane_loss *loss, const ane_guess *guess,
                          const ane_discretisation *context);

/* Whether a term's rows depend on their purpose. */
bool ane_chords_vary(const ane_layout *layout, const ane_term *term);

/* Writes, for each output of the layout's network and relative to its scale, the most that a chord
 * about one of the points rises beyond twice what the slopes at its ends predict. */
ane_status ane_largest_jumps(const ane_layout *layout, const ane_rule *rule, double *jumps);

/* A row for each point of a rule, with its root but no points yet. They must be released after a
 * failure too. */
ane_status ane_rows_make(const ane_layout *layout, const ane_term *term, const ane_rule *rule,
                         size_t stencil, const size_t *calls, ane_rows **out);
void ane_rows_release(ane_rows *rows);

/* Excuses the rows that are not finite for a guess. *first is one of them, or the count. */
ane_status ane_rows_allow_nonfinite(ane_rows *rows, const ane_guess *guess, size_t *first);

/* Makes the term's block of a system. A non-finite residual counts as 1 in an excused row, and in
 * any row of a lenient block; elsewhere it rejects the network. */
ane_status ane_rows_attach(ane_rows *rows, bool lenient, ane_system *system);

/* A row for each point of a rule, for each kind of term. */
ane_status ane_difference_rows(const ane_layout *layout, const ane_term *term, const ane_rule *rule,
                               ane_rows **out);
ane_status ane_volume_rows(const ane_layout *layout, const ane_term *term, const ane_rule *rule,
                           ane_rows **out);
ane_status ane_periodic_rows(const ane_layout *layout, const ane_term *term, const ane_rule *rule,
                             ane_rows **out);

#endif
