#include "driver/attempt.h"

#include "support/error.h"
#include "support/memory.h"

/* A network that was handed over is not grown while each round lowers its error by this factor. */
static const double brisk = 0.25;
/* From the usual damping, training a network that is nearly right would stall before it moved. */
static const double low_damping = 1e-8;

static bool covers(const ane_network *network, const ane_loss *loss) {
    return network->lower[loss->time_axis] >= ane_mesh_lower(loss->mesh)[loss->time_axis];
}

/* Moves a network on to the slab, unless it covers that already. Waves keep their frequencies, and
 * other neurons their places in the slab. */
static ane_status shift(const ane_network *previous, const ane_loss *loss, ane_network **out) {
    const ane_frame *frame = ane_mesh_frame(loss->mesh);
    const size_t axis = loss->time_axis;
    ANE_TRY(ane_network_assign(out, previous));
    if (!covers(previous, loss)) {
        ane_frame *moved = &(*out)->frame;
        if (!previous->shape.activation[0]->periodic) {
            moved->radius[axis] = frame->radius[axis];
        }
        moved->centre[axis] = ane_mesh_lower(loss->mesh)[axis] + moved->radius[axis];
    }
    return ane_network_reframe(*out, frame, previous->scale);
}

ane_solve *ane_attempt_solve(ane_attempt *attempt, const ane_solve *whole, double tolerance) {
    attempt->options = *whole->options;
    attempt->options.tolerance = tolerance;
    attempt->options.growth &= !attempt->coasting;
    if (attempt->slab.before || attempt->first) {
        attempt->options.start_network = attempt->first;
    }
    attempt->solve.runtime = whole->runtime;
    attempt->solve.optimizer = whole->optimizer;
    return &attempt->solve;
}

static ane_status open_attempt(ane_attempt *attempt, ane_solve *whole,
                               const ane_network *previous) {
    const ane_discretisation context = ane_solve_discretisation(whole);
    ANE_TRY(ane_slab_loss(whole->loss, attempt->start, attempt->end, &attempt->slab, &context,
                          &attempt->loss));
    ANE_TRY(previous ? shift(previous, attempt->loss, &attempt->first) : ANE_OK);
    /* Without space, a verification has its points as dense as one of the whole span. */
    const double part = ane_mesh_dim(whole->loss->mesh) > 1 ? 1 : attempt->slab.part;
    attempt->solve =
        (ane_solve){.loss = attempt->loss,
                    .options = &attempt->options,
                    .slab_part = part,
                    .first_damping = previous && covers(previous, attempt->loss) ? low_damping : 0,
                    .random = ane_random_seeded(ane_random_bits(&whole->random)),
                    .point_random = ane_random_seeded(ane_random_bits(&whole->random)),
                    .best_estimate = NAN,
                    .best_residual = NAN,
                    .coverage = 1,
                    .term_shares = ANE_NEW(double, attempt->loss->terms)};
    if (!attempt->solve.term_shares) {
        return ANE_ERR_MEMORY;
    }
    attempt->rounds = attempt->idle = 0;
    attempt->mark = attempt->error = 1;
    attempt->coasting = previous != NULL;
    attempt->work_before = whole->runtime.watch->work;
    ane_solve *solve = ane_attempt_solve(attempt, whole, whole->options->tolerance);
    return ane_auto_strategy()->start(solve, &attempt->state);
}

ane_status ane_attempt_open(ane_attempt *attempt, ane_solve *whole, const ane_network *previous) {
    const ane_status status = open_attempt(attempt, whole, previous);
    if (status != ANE_OK) {
        ane_attempt_close(attempt);
    }
    return status;
}

void ane_attempt_close(ane_attempt *attempt) {
    if (attempt->state) {
        ane_auto_strategy()->destroy(attempt->state);
    }
    ane_network_destroy(attempt->solve.network);
    ane_network_destroy(attempt->solve.best);
    ane_network_destroy(attempt->first);
    ane_loss_destroy(attempt->loss);
    ane_passage_free(&attempt->slab.passage);
    free(attempt->solve.term_shares);
    attempt->solve = (ane_solve){0};
    attempt->state = NULL;
    attempt->first = NULL;
    attempt->loss = NULL;
}

void ane_attempt_note_round(ane_attempt *attempt) {
    const ane_solve *solve = &attempt->solve;
    attempt->rounds++;
    attempt->idle++;
    attempt->work = solve->runtime.watch->work - attempt->work_before;
    attempt->coasting &= solve->verdict.error < brisk * attempt->error;
    attempt->error = solve->verdict.error;
    if (solve->verdict.error < attempt->mark / 2) {
        attempt->mark = solve->verdict.error;
        attempt->work_to_mark = attempt->work;
        attempt->idle = 0;
    }
}

ane_status ane_attempt_piece(const ane_attempt *attempt, const ane_network *network,
                             ane_network **out) {
    const ane_mesh *mesh = attempt->loss->mesh;
    ANE_TRY(ane_network_assign(out, network));
    return ane_network_bound(*out, ane_mesh_lower(mesh), ane_mesh_upper(mesh));
}
