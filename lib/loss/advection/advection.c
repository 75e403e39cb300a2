#include "loss/advection/advection.h"

#include "support/error.h"
#include "support/memory.h"

ane_status ane_advection_coefficients(const ane_loss *loss, size_t count, const double *x,
                                      ane_watch *watch, ane_coefficients out) {
    const ane_advection *pde = loss->data;
    const size_t dim = ane_mesh_dim(loss->mesh);
    ANE_TRY(ane_field_call("beta", pde->beta, pde->user, count, dim, x, dim, out.beta, watch));
    ANE_TRY(ane_field_call("gamma", pde->gamma, pde->user, count, dim, x, 1, out.gamma, watch));
    return ane_field_call("f", pde->f, pde->user, count, dim, x, 1, out.f, watch);
}

double ane_scaled_length(const ane_frame *frame, const double *vector) {
    double square = 0;
    for (size_t k = 0; k < frame->dim; k++) {
        const double component = vector[k] / frame->radius[k];
        square += component * component;
    }
    if (square > 1e-280 && square < 1e280) {
        return sqrt(square);
    }
    double length = 0;
    for (size_t k = 0; k < frame->dim; k++) {
        length = hypot(length, vector[k] / frame->radius[k]);
    }
    return length;
}

ane_status ane_advection_refuse_empty(void) {
    return ANE_FAIL(ANE_ERR_ARGUMENT,
                    "beta and gamma are zero everywhere, so the equation says nothing about u");
}

static const ane_loss_ops advection_ops = {ane_advection_discretise, ane_advection_sampler, NULL,
                                           free};

ane_status ane_loss_create_advection(const ane_mesh *mesh, ane_field_fn beta, ane_field_fn gamma,
                                     ane_field_fn f, ane_field_fn g, void *user, ane_loss **out) {
    if (!out) {
        return ANE_REJECT("out is NULL");
    }
    *out = NULL;
    if (!mesh || !beta) {
        return ANE_REJECT("%s is NULL", mesh ? "beta" : "mesh");
    }
    if (!ane_mesh_has_domain(mesh)) {
        return ANE_REPORT(ANE_FAIL(ANE_ERR_UNSUPPORTED,
                                   "mesh is a quadrature without a domain, so it has no inflow "
                                   "boundary; give ane_mesh_create_quadrature a domain"));
    }
    const ane_advection pde = {beta, gamma, f, g, user};
    return ANE_REPORT(ane_loss_make(&advection_ops, mesh, 1, ane_clone(&pde, 1, sizeof pde), out));
}
