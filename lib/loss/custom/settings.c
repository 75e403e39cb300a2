/* What is said of a custom loss as a whole: its order, its time axis, its auxiliary outputs, and
 * its guess. */
#include "loss/custom/terms.h"

#include "support/error.h"

ane_status ane_loss_set_order(ane_loss *loss, unsigned order) {
    ANE_TRY(ANE_REPORT(ane_check_custom(loss)));
    if (order < 1 || order > 2) {
        return ANE_REJECT("order is %u, not 1 or 2; write a higher one as a system", order);
    }
    loss->order = order;
    loss->is_modern = true;
    return ANE_OK;
}

unsigned ane_loss_get_order(const ane_loss *loss) { return loss ? loss->order : 0; }

ane_status ane_check_evolving_term(const ane_term *term, size_t time_axis) {
    if (term->values[ANE_PART_FLUX]) {
        return ANE_FAIL(ANE_ERR_UNSUPPORTED,
                        "%s cannot go with a time axis, since the error at a shock cannot be "
                        "estimated; leave the axis out, or write a smooth law as an interior term",
                        ane_format_term(term).text);
    }
    if (term->kind == ANE_TERM_PERIODIC && term->axis == time_axis) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "axis %zu cannot be both periodic and the time axis",
                        time_axis);
    }
    return ANE_OK;
}

static ane_status set_time_axis(ane_loss *loss, size_t axis) {
    ANE_TRY(ane_check_custom(loss));
    if (axis >= ane_mesh_dim(loss->mesh)) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "axis is %zu, but the mesh has dimension %zu", axis,
                        ane_mesh_dim(loss->mesh));
    }
    if (!ane_mesh_has_slabs(loss->mesh, axis) || ane_mesh_is_fixed(loss->mesh)) {
        return ANE_FAIL(ANE_ERR_UNSUPPORTED,
                        "a time axis needs a box without cells, or the last axis of a mesh from "
                        "ane_mesh_create_extruded");
    }
    for (size_t t = 0; t < loss->terms; t++) {
        ANE_TRY(ane_check_evolving_term(ane_term_of(loss, t), axis));
    }
    loss->evolves = loss->is_modern = true;
    loss->time_axis = axis;
    loss->order = loss->order > 0 ? loss->order : 1;
    return ANE_OK;
}

ane_status ane_loss_set_time_axis(ane_loss *loss, size_t axis) {
    return ANE_REPORT(set_time_axis(loss, axis));
}

size_t ane_loss_get_time_axis(const ane_loss *loss) {
    return loss && loss->evolves ? loss->time_axis : SIZE_MAX;
}

ane_status ane_loss_set_auxiliary(ane_loss *loss, size_t output, int auxiliary) {
    ANE_TRY(ANE_REPORT(ane_check_custom(loss)));
    ane_custom *custom = loss->data;
    if (output >= loss->outputs) {
        return ANE_REJECT("output is %zu, but the loss has %zu", output, loss->outputs);
    }
    if (auxiliary != 0 && auxiliary != 1) {
        return ANE_REJECT("auxiliary is %d, not 0 or 1", auxiliary);
    }
    size_t others = 0;
    for (size_t o = 0; o < loss->outputs; o++) {
        others += o != output && !custom->auxiliary[o];
    }
    if (auxiliary && others == 0) {
        return ANE_REJECT("output %zu is the last to which the tolerance applies", output);
    }
    custom->auxiliary[output] = auxiliary;
    return ANE_OK;
}

int ane_loss_get_auxiliary(const ane_loss *loss, size_t output) {
    return ane_is_custom(loss) && output < loss->outputs && ane_custom_of(loss)->auxiliary[output];
}

ane_status ane_loss_set_guess(ane_loss *loss, ane_field_fn guess, void *user) {
    ANE_TRY(ANE_REPORT(ane_check_custom(loss)));
    ane_custom *custom = loss->data;
    custom->guess = guess;
    custom->guess_user = user;
    loss->is_modern |= guess != NULL;
    return ANE_OK;
}
