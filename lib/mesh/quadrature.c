/* A mesh that is the user's own points and weights. */
#include "mesh/domain.h"
#include "support/error.h"

#include <math.h>
#include <string.h>

static ane_status check_arguments(size_t dim, size_t count, const double *points,
                                  const double *weights, const ane_mesh *domain) {
    ANE_TRY(ane_check_size("dim", dim, ANE_MAX_DIM));
    ANE_TRY(ane_mesh_check_count("count", count, ANE_MAX_POINTS));
    if (!points || !weights) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "%s is NULL", points ? "weights" : "points");
    }
    if (domain && !ane_mesh_has_domain(domain)) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "domain is itself a quadrature without a domain");
    }
    if (domain && domain->frame.dim != dim) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "dim is %zu, but domain has %zu dimensions", dim,
                        domain->frame.dim);
    }
    for (size_t i = 0; i < count; i++) {
        const double *x = points + i * dim;
        ANE_TRY(ane_mesh_check_point("point", i, dim, x));
        if (!(weights[i] > 0 && isfinite(weights[i]))) {
            return ANE_FAIL(ANE_ERR_ARGUMENT, "weight %zu is %g, not positive and finite", i,
                            weights[i]);
        }
        if (domain && !ane_mesh_contains(domain, x)) {
            return ANE_FAIL(ANE_ERR_ARGUMENT, "point %zu, %s, lies outside the domain", i,
                            ane_format_point(dim, x).text);
        }
    }
    return ANE_OK;
}

static ane_status build(ane_mesh *mesh, size_t count, const double *points, const double *weights,
                        const ane_mesh *domain) {
    const size_t dim = mesh->frame.dim;
    double total = 0;
    for (size_t i = 0; i < count; i++) {
        ane_mesh_cover(mesh, points + i * dim);
        total += weights[i];
    }
    ANE_TRY(ane_mesh_set_measure(mesh, total));
    ANE_TRY(domain ? ane_mesh_share_domain(mesh, domain) : ane_mesh_fit_frame(mesh));
    ANE_TRY(ane_rule_make(dim, count, ANE_INTERIOR, &mesh->given));
    memcpy(mesh->given.x, points, count * dim * sizeof(double));
    memcpy(mesh->given.weights, weights, count * sizeof(double));
    mesh->given.spacing = ane_rule_spacing(mesh, count);
    mesh->fixed = true;
    return ANE_OK;
}

ane_status ane_mesh_create_quadrature(size_t dim, size_t count, const double *points,
                                      const double *weights, const ane_mesh *domain,
                                      ane_mesh **out) {
    if (!out) {
        return ANE_REJECT("out is NULL");
    }
    *out = NULL;
    ANE_TRY(ANE_REPORT(check_arguments(dim, count, points, weights, domain)));
    ane_mesh *mesh = NULL;
    ANE_TRY(ANE_REPORT(ane_mesh_make(dim, &mesh)));
    return ANE_REPORT(ane_mesh_deliver(build(mesh, count, points, weights, domain), mesh, out));
}
