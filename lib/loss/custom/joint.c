/* A row of a joint compares a slab at its start with the slab before: each output that evolves, and
 * its time derivative if the equations use the second. A block's state is the factor of each value
 * at a point, [rows][width], then the scaled targets, then what the perturbation adds to the
 * residuals, and then its roots. */
#include "loss/custom/collocation.h"

#include "loss/custom/slab.h"
#include "loss/custom/weighting.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <string.h>

static ane_status residuals(const ane_block_values *found) {
    const size_t count = found->block->rows * found->width;
    const double *factors = found->block->state;
    for (size_t i = 0; i < count; i++) {
        found->residuals[i] = factors[i] * (found->values[i] - factors[count + i]);
    }
    return ANE_OK;
}

static ane_status linearise(const ane_block_values *found) {
    const size_t count = found->block->rows * found->width;
    const double *factors = found->block->state;
    ane_fill(count * found->width, found->coefficients, 0);
    ane_fill(count * found->constant_count, found->by_constants, 0);
    for (size_t i = 0; i < count; i++) {
        found->coefficients[i * found->width + i % found->width] = factors[i];
    }
    return ANE_OK;
}

typedef struct {
    const ane_loss *loss;
    const ane_slab *slab;
    const ane_rule *rule;
    size_t channels, width; /* for each output, and at a point */
} joint;

/* A block whose residuals are the network's values themselves. */
static ane_status make_block(const joint *j, const ane_frame *frame, size_t index,
                             ane_system *system) {
    static const ane_block_ops ops = {residuals, linearise, free};
    const size_t rows = j->rule->count;
    ANE_TRY(ane_system_allocate(system, index, rows, 1, j->width, &ops));
    ane_block *block = &system->blocks[index];
    block->state = ANE_NEW(double, (rows * (3 * j->width + 1)));
    if (!block->state) {
        return ANE_ERR_MEMORY;
    }
    ane_fill(rows * j->width, block->state, 1);
    if (j->channels == 2) {
        (void)ane_jet_add_axis(&block->jet, j->loss->time_axis);
    }
    for (size_t i = 0; i < rows * frame->dim; i += frame->dim) {
        ane_frame_to_scaled(frame, j->rule->x + i, block->x + i);
    }
    return ANE_OK;
}

/* Writes the state of the slab before, [rows][width], in its own scaled units. */
static ane_status read_state(const joint *j, bool perturbed, ane_watch *watch, double *state) {
    ane_tangent tangent = j->slab->before->tangent;
    const ane_frame *frame = &tangent.network->frame;
    if (perturbed) {
        tangent.coefficients = j->slab->before->perturbed;
    }
    ane_system *system = NULL;
    ANE_TRY(ane_system_create(frame->dim, j->loss->outputs, 1, &system));
    ane_status status = make_block(j, frame, 0, system);
    if (status == ANE_OK) {
        status = ane_tangent_residuals(&tangent, system, (ane_runtime){1, watch}, state);
    }
    ane_system_destroy(system);
    return status;
}

/* states has the corrected state, and then the perturbed one. */
static ane_status attach(const joint *j, const ane_term *term, const double *scale,
                         const double *states, ane_system *system) {
    const ane_frame *frame = ane_mesh_frame(j->loss->mesh);
    const ane_network *before = j->slab->before->tangent.network;
    const size_t axis = j->loss->time_axis;
    const size_t count = j->rule->count * j->width;
    const double total = ane_sum(j->rule->count, j->rule->weights, 1);
    const double stretch = frame->radius[axis] / before->frame.radius[axis];
    ANE_TRY(make_block(j, frame, term->index, system));
    double *factors = system->blocks[term->index].state;
    double *roots = factors + 3 * count;
    system->blocks[term->index].roots = roots;
    for (size_t row = 0; row < j->rule->count; row++) {
        roots[row] = sqrt(j->rule->weights[row] / total);
    }
    for (size_t i = 0; i < count; i++) {
        const size_t output = i % j->width / j->channels;
        const size_t order = i % j->channels;
        const double root = roots[i / j->width];
        factors[i] = order < j->slab->evolves[output] ? ane_emphasis(term, order > 0) * root : 0;
        const double unit = before->scale[output] / scale[output] * (order > 0 ? stretch : 1);
        factors[count + i] = unit * states[i];
        factors[2 * count + i] = factors[i] * unit * (states[i] - states[count + i]);
    }
    return ANE_OK;
}

ane_status ane_collocate_joint(const ane_collocation *request, const ane_term *term,
                               const ane_rule *rule) {
    const ane_loss *loss = request->pilot->loss;
    joint j = {loss, ane_custom_of(loss)->slab, rule, .channels = 1};
    for (size_t o = 0; o < loss->outputs; o++) {
        j.channels = ane_max(j.channels, j.slab->evolves[o]);
        ane_pilot_used(request->pilot, term)[o] = j.slab->evolves[o] > 0;
    }
    j.width = loss->outputs * j.channels;
    const size_t count = rule->count * j.width;
    ane_watch *watch = request->pilot->watch;
    double *states = ANE_NEW(double, 2 * count);
    ane_status status = states ? read_state(&j, false, watch, states) : ANE_ERR_MEMORY;
    if (status == ANE_OK && request->pilot->keeps) {
        status = read_state(&j, true, watch, states + count);
    }
    if (status == ANE_OK && request->strict) {
        status = attach(&j, term, request->guess->scale, states, request->strict);
    }
    if (status == ANE_OK && request->lenient) {
        status = attach(&j, term, request->guess->scale, states, request->lenient);
    }
    free(states);
    return status;
}

void ane_joint_perturbation(const ane_system *system, double *residuals) {
    const ane_block *block = &system->blocks[system->block_count - 1];
    const size_t count = block->rows * block->equations;
    const size_t before = ane_system_residuals(system) - count;
    ane_fill(before, residuals, 0);
    memcpy(residuals + before, (const double *)block->state + 2 * count, count * sizeof(double));
}
