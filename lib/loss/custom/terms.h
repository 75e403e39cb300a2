/* The terms of a custom loss, as the user gave them. */
#ifndef ANE_LIB_LOSS_CUSTOM_TERMS_H
#define ANE_LIB_LOSS_CUSTOM_TERMS_H

#include "loss/loss.h"

#include <ane/custom.h>

/* For differences and control volumes. Exact derivatives serve space and time. */
enum { ANE_MAX_CUSTOM_DIM = 3, ANE_MAX_EXACT_DIM = 4 };

typedef enum {
    ANE_TERM_INTERIOR,
    ANE_TERM_BOUNDARY,
    ANE_TERM_CONSERVATION,
    ANE_TERM_ENTROPY,
    ANE_TERM_PERIODIC,
    ANE_TERM_JOINT /* of a slab of time with the one before; it has no callbacks */
} ane_term_kind;

/* One of a term's callbacks. A residual has the gradient among its variables, a flux has a
 * component for each axis, and a source has neither. */
typedef enum { ANE_PART_RESIDUAL, ANE_PART_FLUX, ANE_PART_SOURCE, ANE_PARTS } ane_part;

typedef struct {
    size_t index;
    size_t number; /* the user's, which differs in a slab that lacks some terms */
    ane_term_kind kind;
    size_t equations;
    ane_residual_fn values[ANE_PARTS]; /* NULL for a part that the term does not have */
    ane_derivative_fn derivatives[ANE_PARTS];
    ane_extra_derivative_fn extra_derivatives;
    ane_field_fn where;
    size_t tag_count;
    int *tags;   /* owned; without any, the term holds on faces of any tag */
    size_t axis; /* of periodicity */
    void *user, *derivatives_user, *extra_user;
    double weight;
} ane_term;

typedef struct ane_slab ane_slab;

typedef struct {
    ane_term *terms;
    size_t count, capacity;
    bool auxiliary[ANE_MAX_OUTPUTS];
    ane_field_fn guess;
    void *guess_user;
    ane_slab *slab; /* borrowed; NULL unless a march has made the loss */
} ane_custom;

static inline const ane_custom *ane_custom_of(const ane_loss *loss) { return loss->data; }

static inline const ane_term *ane_term_of(const ane_loss *loss, size_t term) {
    return ane_custom_of(loss)->terms + term;
}

static inline ane_region ane_term_region(const ane_term *term) {
    const bool boundary = term->kind == ANE_TERM_BOUNDARY || term->kind == ANE_TERM_PERIODIC ||
                          term->kind == ANE_TERM_JOINT;
    return boundary ? ANE_BOUNDARY : ANE_INTERIOR;
}

/* "term 2 (boundary)", for a message. */
typedef struct {
    char text[48];
} ane_term_text;
ane_term_text ane_format_term(const ane_term *term);
const char *ane_part_name(ane_part part);

bool ane_is_custom(const ane_loss *loss);
/* Refuses NULL, and a loss of another kind. */
ane_status ane_check_custom(const ane_loss *loss);

/* Appends a term with its own copy of the tags. */
ane_status ane_custom_append(ane_loss *loss, ane_term term, const int *tags);
/* A loss with the same settings and no terms, on a mesh. */
ane_status ane_custom_empty_copy(const ane_loss *loss, const ane_mesh *mesh, ane_loss **out);
/* Refuses a term that a loss with this time axis cannot have. */
ane_status ane_check_evolving_term(const ane_term *term, size_t time_axis);
/* Refuses a loss with no terms, and one with more dimensions than its terms can have. */
ane_status ane_check_has_terms(const ane_loss *loss);

ane_status ane_custom_discretise(const ane_loss *loss, const ane_discretisation *context,
                                 ane_discrete *out);
ane_status ane_custom_sampler(const ane_loss *loss, const ane_discretisation *context,
                              ane_sampler *out);

#endif
