/* Posing a custom loss. */
#include "loss/custom/terms.h"

#include "support/error.h"
#include "support/memory.h"

#include <stdio.h>
#include <string.h>

ane_term_text ane_format_term(const ane_term *term) {
    static const char kinds[][13] = {"interior", "boundary", "conservation",
                                     "entropy",  "periodic", "joint"};
    ane_term_text out;
    snprintf(out.text, sizeof out.text, "term %zu (%s)", term->number, kinds[term->kind]);
    return out;
}

const char *ane_part_name(ane_part part) {
    static const char names[][9] = {"residual", "flux", "source"};
    return names[part];
}

static void custom_destroy(void *data) {
    ane_custom *custom = data;
    for (size_t t = 0; t < custom->count; t++) {
        free(custom->terms[t].tags);
    }
    free(custom->terms);
    free(custom);
}

ane_status ane_custom_append(ane_loss *loss, ane_term term, const int *tags) {
    ane_custom *custom = loss->data;
    ane_term *terms = ane_reserve(custom->terms, &custom->capacity, loss->terms + 1, sizeof term);
    if (!terms) {
        return ANE_ERR_MEMORY;
    }
    custom->terms = terms;
    if (tags) {
        term.tags = ane_clone(tags, term.tag_count, sizeof *tags);
        if (!term.tags) {
            return ANE_ERR_MEMORY;
        }
    }
    term.index = loss->terms;
    terms[loss->terms++] = term;
    custom->count = loss->terms;
    return ANE_OK;
}

ane_status ane_custom_empty_copy(const ane_loss *loss, const ane_mesh *mesh, ane_loss **out) {
    ane_custom empty = *ane_custom_of(loss);
    empty.terms = NULL;
    empty.count = empty.capacity = 0;
    ANE_TRY(ane_loss_make(loss->ops, mesh, loss->outputs, ane_clone(&empty, 1, sizeof empty), out));
    (*out)->order = loss->order;
    (*out)->is_modern = loss->is_modern;
    (*out)->evolves = loss->evolves;
    (*out)->time_axis = loss->time_axis;
    return ANE_OK;
}

static ane_status custom_snapshot(const ane_loss *loss, ane_loss **out) {
    ane_loss *copy = NULL;
    ane_status status = ane_custom_empty_copy(loss, loss->mesh, &copy);
    for (size_t t = 0; status == ANE_OK && t < loss->terms; t++) {
        status = ane_custom_append(copy, *ane_term_of(loss, t), ane_term_of(loss, t)->tags);
    }
    if (status != ANE_OK) {
        ane_loss_destroy(copy);
        return status;
    }
    *out = copy;
    return ANE_OK;
}

static const ane_loss_ops custom_ops = {ane_custom_discretise, ane_custom_sampler, custom_snapshot,
                                        custom_destroy};

ane_status ane_loss_create_custom(const ane_mesh *mesh, size_t outputs, ane_loss **out) {
    if (!out) {
        return ANE_REJECT("out is NULL");
    }
    *out = NULL;
    if (!mesh) {
        return ANE_REJECT("mesh is NULL");
    }
    ANE_TRY(ANE_REPORT(ane_check_size("outputs", outputs, ANE_MAX_OUTPUTS)));
    if (!ane_mesh_has_domain(mesh) || ane_mesh_dim(mesh) > ANE_MAX_EXACT_DIM) {
        return ANE_REPORT(
            ANE_FAIL(ANE_ERR_UNSUPPORTED, "mesh needs a domain in 1 to 4 dimensions"));
    }
    return ANE_REPORT(ane_loss_make(&custom_ops, mesh, outputs, ANE_NEW(ane_custom, 1), out));
}

bool ane_is_custom(const ane_loss *loss) { return loss && loss->ops == &custom_ops; }

ane_status ane_check_custom(const ane_loss *loss) {
    if (!ane_is_custom(loss)) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "loss is %s",
                        loss ? "not one from ane_loss_create_custom" : "NULL");
    }
    return ANE_OK;
}

ane_status ane_check_has_terms(const ane_loss *loss) {
    if (loss->terms == 0) {
        return ANE_FAIL(ANE_ERR_ARGUMENT,
                        "the custom loss has no terms; add them, with "
                        "ane_loss_add_interior or its kin, before the driver is created");
    }
    for (size_t t = 0; t < loss->terms && ane_mesh_dim(loss->mesh) > ANE_MAX_CUSTOM_DIM; t++) {
        if (loss->order == 0 || ane_term_of(loss, t)->values[ANE_PART_FLUX]) {
            return ANE_FAIL(ANE_ERR_UNSUPPORTED,
                            "in 4 dimensions a custom loss needs ane_loss_set_order, and cannot "
                            "have conservation or entropy terms");
        }
    }
    return ANE_OK;
}

/* Adds a term, whose callback for the part `needed` must be there. */
static ane_status add(ane_loss *loss, ane_part needed, ane_term term, const int *tags) {
    ANE_TRY(ane_check_custom(loss));
    ANE_TRY(ane_check_size("equations", term.equations, ANE_MAX_OUTPUTS));
    if (!term.values[needed]) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "%s is NULL", ane_part_name(needed));
    }
    term.weight = 1;
    term.number = loss->terms;
    ANE_TRY(loss->evolves ? ane_check_evolving_term(&term, loss->time_axis) : ANE_OK);
    return ane_custom_append(loss, term, tags);
}

ane_status ane_loss_add_interior(ane_loss *loss, size_t equations, ane_residual_fn residual,
                                 void *user) {
    const ane_term term = {.kind = ANE_TERM_INTERIOR,
                           .equations = equations,
                           .values[ANE_PART_RESIDUAL] = residual,
                           .user = user};
    return ANE_REPORT(add(loss, ANE_PART_RESIDUAL, term, NULL));
}

ane_status ane_loss_add_boundary(ane_loss *loss, ane_field_fn where, size_t equations,
                                 ane_residual_fn residual, void *user) {
    const ane_term term = {.kind = ANE_TERM_BOUNDARY,
                           .equations = equations,
                           .values[ANE_PART_RESIDUAL] = residual,
                           .where = where,
                           .user = user};
    return ANE_REPORT(add(loss, ANE_PART_RESIDUAL, term, NULL));
}

static ane_status check_tags(const ane_loss *loss, size_t count, const int *tags) {
    ANE_TRY(ane_check_custom(loss));
    ANE_TRY(ane_check_size("tag_count", count, ANE_MAX_POINTS));
    if (!tags) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "tags is NULL");
    }
    for (size_t i = 0; i < count; i++) {
        if (!ane_mesh_has_tag(loss->mesh, tags[i])) {
            return ANE_FAIL(ANE_ERR_ARGUMENT, "tags[%zu] is %d, which no face of the mesh has", i,
                            tags[i]);
        }
    }
    return ANE_OK;
}

ane_status ane_loss_add_tagged_boundary(ane_loss *loss, size_t tag_count, const int *tags,
                                        size_t equations, ane_residual_fn residual, void *user) {
    ANE_TRY(ANE_REPORT(check_tags(loss, tag_count, tags)));
    const ane_term term = {.kind = ANE_TERM_BOUNDARY,
                           .equations = equations,
                           .values[ANE_PART_RESIDUAL] = residual,
                           .tag_count = tag_count,
                           .user = user};
    ANE_TRY(ANE_REPORT(add(loss, ANE_PART_RESIDUAL, term, tags)));
    loss->is_modern = true;
    return ANE_OK;
}

ane_status ane_loss_add_conservation(ane_loss *loss, size_t equations, ane_residual_fn flux,
                                     ane_residual_fn source, void *user) {
    const ane_term term = {.kind = ANE_TERM_CONSERVATION,
                           .equations = equations,
                           .values = {[ANE_PART_FLUX] = flux, [ANE_PART_SOURCE] = source},
                           .user = user};
    return ANE_REPORT(add(loss, ANE_PART_FLUX, term, NULL));
}

ane_status ane_loss_add_entropy(ane_loss *loss, size_t equations, ane_residual_fn flux,
                                ane_residual_fn source, void *user) {
    const ane_term term = {.kind = ANE_TERM_ENTROPY,
                           .equations = equations,
                           .values = {[ANE_PART_FLUX] = flux, [ANE_PART_SOURCE] = source},
                           .user = user};
    return ANE_REPORT(add(loss, ANE_PART_FLUX, term, NULL));
}

static int identity(const ane_batch *batch, double *out, void *user) {
    (void)user;
    memcpy(out, batch->u, batch->count * batch->outputs * sizeof(double));
    return 0;
}

/* The term is the source u, summed over two opposite points with opposite signs. */
ane_status ane_loss_add_periodic(ane_loss *loss, size_t axis) {
    ANE_TRY(ANE_REPORT(ane_check_custom(loss)));
    if (axis >= ane_mesh_dim(loss->mesh)) {
        return ANE_REJECT("axis is %zu, but the mesh has dimension %zu", axis,
                          ane_mesh_dim(loss->mesh));
    }
    if (!ane_mesh_is_box(loss->mesh)) {
        return ANE_REPORT(ANE_FAIL(ANE_ERR_UNSUPPORTED, "periodicity needs a box for its mesh"));
    }
    const ane_term term = {.kind = ANE_TERM_PERIODIC,
                           .equations = loss->outputs,
                           .values[ANE_PART_SOURCE] = identity,
                           .axis = axis};
    return ANE_REPORT(add(loss, ANE_PART_SOURCE, term, NULL));
}

size_t ane_loss_term_count(const ane_loss *loss) { return loss ? loss->terms : 0; }

static ane_status find_term(ane_loss *loss, size_t term, ane_term **out) {
    ANE_TRY(ane_check_custom(loss));
    if (term >= loss->terms) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "term is %zu, but the loss has %zu", term, loss->terms);
    }
    *out = ((ane_custom *)loss->data)->terms + term;
    return ANE_OK;
}

ane_status ane_loss_set_term_weight(ane_loss *loss, size_t term, double weight) {
    ANE_OWN_MODE();
    ane_term *found = NULL;
    ANE_TRY(ANE_REPORT(find_term(loss, term, &found)));
    if (!(weight > 0 && isfinite(weight))) {
        return ANE_REJECT("weight is %g, not positive and finite", weight);
    }
    found->weight = weight;
    return ANE_OK;
}

double ane_loss_get_term_weight(const ane_loss *loss, size_t term) {
    return term < ane_loss_term_count(loss) ? ane_term_of(loss, term)->weight : NAN;
}

ane_status ane_loss_set_term_derivatives(ane_loss *loss, size_t term,
                                         ane_derivative_fn residual_or_flux,
                                         ane_derivative_fn source, void *user) {
    ane_term *found = NULL;
    ANE_TRY(ANE_REPORT(find_term(loss, term, &found)));
    if (found->kind == ANE_TERM_PERIODIC || (source && !found->values[ANE_PART_SOURCE])) {
        return ANE_REJECT("%s has no %s to differentiate", ane_format_term(found).text,
                          found->kind == ANE_TERM_PERIODIC ? "callback" : "source");
    }
    found->derivatives[found->values[ANE_PART_FLUX] ? ANE_PART_FLUX : ANE_PART_RESIDUAL] =
        residual_or_flux;
    found->derivatives[ANE_PART_SOURCE] = source;
    found->derivatives_user = user;
    return ANE_OK;
}

ane_status ane_loss_set_term_extra_derivatives(ane_loss *loss, size_t term,
                                               ane_extra_derivative_fn residual, void *user) {
    ane_term *found = NULL;
    ANE_TRY(ANE_REPORT(find_term(loss, term, &found)));
    if (!found->values[ANE_PART_RESIDUAL]) {
        return ANE_REJECT("%s has no residual to differentiate", ane_format_term(found).text);
    }
    found->extra_derivatives = residual;
    found->extra_user = user;
    return ANE_OK;
}
