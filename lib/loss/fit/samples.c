/* Least squares against scattered values, whose points and weights live in a mesh. */
#include "loss/loss.h"

#include "sampling/holdout.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <string.h>

static ane_status samples_discretise(const ane_loss *loss, const ane_discretisation *context,
                                     ane_discrete *out) {
    ane_rule rule = {0};
    ane_status status = ane_mesh_rule(loss->mesh, ANE_INTERIOR, context->runtime.watch, &rule);
    if (status == ANE_OK) {
        status = ane_fit_rows(ane_mesh_frame(loss->mesh), &rule, loss->data,
                              ane_rms(rule.count, loss->data, rule.weights), context->runtime.watch,
                              out);
    }
    ane_rule_free(&rule);
    return status;
}

static ane_status samples_sampler(const ane_loss *loss, const ane_discretisation *context,
                                  ane_sampler *out) {
    ane_rule rule = {0};
    const ane_status status =
        ane_mesh_rule(loss->mesh, ANE_INTERIOR, context->runtime.watch, &rule);
    if (status != ANE_OK) {
        ane_rule_free(&rule);
        return status;
    }
    double *values = ane_clone(loss->data, rule.count, sizeof(double));
    if (!values) {
        ane_rule_free(&rule);
        return ANE_ERR_MEMORY;
    }
    return ane_holdout_sampler(ane_mesh_frame(loss->mesh), rule, values, context, out);
}

static const ane_loss_ops samples_ops = {samples_discretise, samples_sampler, NULL, free};

static ane_status check_sizes(size_t dim, size_t count) {
    if (dim == 0 || count == 0) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "%s is 0", dim ? "count" : "dim");
    }
    if (dim > ANE_MAX_DIM || count > ANE_MAX_POINTS) {
        return ANE_FAIL(ANE_ERR_LIMIT, "dim is %zu and count %zu, and the limits are %d and %d",
                        dim, count, ANE_MAX_DIM, ANE_MAX_POINTS);
    }
    return ANE_OK;
}

/* Also finds the largest weight. */
static ane_status check_samples(size_t dim, size_t count, const double *x, const double *values,
                                const double *weights, double *largest) {
    *largest = 0;
    for (size_t i = 0; i < count; i++) {
        const double weight = weights ? weights[i] : 1;
        if (ane_first_nonfinite(dim, x + i * dim) < dim) {
            return ANE_FAIL(ANE_ERR_ARGUMENT, "x of sample %zu is not finite: %s", i,
                            ane_format_point(dim, x + i * dim).text);
        }
        if (!isfinite(values[i])) {
            return ANE_FAIL(ANE_ERR_ARGUMENT, "values holds %g for sample %zu", values[i], i);
        }
        if (!(weight >= 0 && isfinite(weight))) {
            return ANE_FAIL(ANE_ERR_ARGUMENT, "weights holds %g for sample %zu", weight, i);
        }
        *largest = fmax(*largest, weight);
    }
    return *largest > 0 ? ANE_OK : ANE_FAIL(ANE_ERR_ARGUMENT, "weights are all 0");
}

/* Leaves out the samples of no weight. */
static ane_status make_loss(size_t dim, size_t count, const double *x, const double *values,
                            const double *weights, double largest, ane_loss **out) {
    double *kept_values = ANE_NEW(double, count);
    double *kept_x = ANE_NEW(double, count *(dim + 1));
    ane_status status = kept_values && kept_x ? ANE_OK : ANE_ERR_MEMORY;
    ane_mesh *mesh = NULL;
    if (status == ANE_OK) {
        double *kept_weights = kept_x + count * dim;
        size_t kept = 0;
        for (size_t i = 0; i < count; i++) {
            memcpy(kept_x + kept * dim, x + i * dim, dim * sizeof(double));
            kept_values[kept] = values[i];
            kept_weights[kept] = weights ? weights[i] / largest : 1;
            kept += kept_weights[kept] > 0;
        }
        status = ane_mesh_create_quadrature(dim, kept, kept_x, kept_weights, NULL, &mesh);
    }
    free(kept_x);
    if (status == ANE_OK) {
        status = ane_loss_make(&samples_ops, mesh, 1, kept_values, out);
    } else {
        free(kept_values);
    }
    ane_mesh_destroy(mesh);
    return status;
}

ane_status ane_loss_create_samples(size_t dim, size_t count, const double *x, const double *values,
                                   const double *weights, ane_loss **out) {
    if (!out) {
        return ANE_REJECT("out is NULL");
    }
    *out = NULL;
    if (!x || !values) {
        return ANE_REJECT("%s is NULL", x ? "values" : "x");
    }
    double largest = 0;
    ANE_TRY(ANE_REPORT(check_sizes(dim, count)));
    ANE_TRY(ANE_REPORT(check_samples(dim, count, x, values, weights, &largest)));
    return ANE_REPORT(make_loss(dim, count, x, values, weights, largest, out));
}
