/* Small problems for smooth networks, whose callbacks report to an observer. */
#ifndef ANE_TESTS_SMOOTH_PROBLEMS_H
#define ANE_TESTS_SMOOTH_PROBLEMS_H

#include "small_problems.h"

typedef enum { RACED_FIT, SINE_SAMPLES, TANH_ADVECTION, EQUATION, SMOOTH_KINDS } smooth_kind;

/* u_xx + u_xy + u_yy - u^3 + 1 */
static inline int skew_residual(const ane_batch *batch, double *out, void *user) {
    for (size_t i = 0; i < batch->count; i++) {
        const double *hess = batch->hess_u + 4 * i;
        out[i] = hess[0] + hess[1] + hess[3] - batch->u[i] * batch->u[i] * batch->u[i] + 1;
    }
    return observed(user, batch->count, batch->x);
}

static inline int skew_by_hess(const ane_batch *batch, double *by_hess_u, double *by_constants,
                               void *user) {
    (void)by_constants;
    for (size_t i = 0; i < batch->count; i++) {
        by_hess_u[4 * i] = by_hess_u[4 * i + 1] = by_hess_u[4 * i + 3] = 1;
    }
    return observed(user, batch->count, batch->x);
}

static inline int bowed_misfit(const ane_batch *batch, double *out, void *user) {
    for (size_t i = 0; i < batch->count; i++) {
        const double bow = batch->x[2 * i] * (1 - batch->x[2 * i]);
        out[i] = batch->u[i] - 1 - 4 * bow * bow;
    }
    return observed(user, batch->count, batch->x);
}

/* It has each kind of term and of callback that goes with an order. */
static inline ane_status pose_equation(const ane_mesh *square, observer *user, ane_loss **out) {
    ANE_TRY(ane_loss_create_custom(square, 1, out));
    ANE_TRY(ane_loss_set_order(*out, 2));
    ANE_TRY(ane_loss_set_guess(*out, hill_field, user));
    ANE_TRY(ane_loss_add_interior(*out, 1, skew_residual, user));
    ANE_TRY(ane_loss_set_term_extra_derivatives(*out, 0, skew_by_hess, user));
    ANE_TRY(ane_loss_add_boundary(*out, at_the_start, 1, bowed_misfit, user));
    ANE_TRY(ane_loss_add_tagged_boundary(*out, 1, (const int[]){4}, 1, bowed_misfit, user));
    return ane_loss_add_periodic(*out, 0);
}

/* On the unit square, with the budgets of make_brief. After a failure too, *out is the caller's to
 * destroy. */
static inline ane_status smooth_driver(smooth_kind kind, size_t rounds, observer *user,
                                       ane_driver **out) {
    static const loss_kind losses[SMOOTH_KINDS] = {FUNCTION, SAMPLES, ADVECTION};
    static const ane_activation activations[SMOOTH_KINDS] = {
        ANE_ACTIVATION_AUTO, ANE_ACTIVATION_SINE, ANE_ACTIVATION_TANH, ANE_ACTIVATION_DEFAULT};
    ane_mesh *mesh = NULL;
    ane_loss *loss = NULL;
    ANE_TRY(unit_square(0, &mesh));
    ane_status status =
        kind == EQUATION ? pose_equation(mesh, user, &loss) : pose(losses[kind], mesh, user, &loss);
    if (status == ANE_OK && kind == EQUATION) {
        status = ane_loss_check_derivatives(loss, NULL);
    }
    status = status ? status : ane_driver_create(loss, out);
    ane_loss_destroy(loss);
    ane_mesh_destroy(mesh);
    ANE_TRY(status);
    ANE_TRY(ane_driver_set_activation(*out, activations[kind]));
    return make_brief(*out, ANE_STRATEGY_AUTO, rounds);
}

#endif
