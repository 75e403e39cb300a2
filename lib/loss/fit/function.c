/* Least squares against a function. */
#include "loss/loss.h"

#include "sampling/holdout.h"
#include "support/error.h"
#include "support/memory.h"

enum { SEARCH_POINTS = 100000 };

typedef struct {
    ane_field_fn f;
    void *user;
} function;

typedef struct {
    const ane_loss *loss;
    ane_discrete fixed; /* the training rows, if the user fixed the points */
} function_sampler;

/* A rule with the function's values on it. */
typedef struct {
    ane_rule rule;
    double *values;
} table;

static void table_free(table *t) {
    ane_rule_free(&t->rule);
    free(t->values);
}

static ane_status tabulate(const ane_loss *loss, ane_watch *watch, table *t) {
    const function *target = loss->data;
    t->values = ANE_NEW(double, t->rule.count);
    if (!t->values) {
        return ANE_ERR_MEMORY;
    }
    return ane_field_call("f", target->f, target->user, t->rule.count, ane_mesh_dim(loss->mesh),
                          t->rule.x, 1, t->values, watch);
}

static ane_status tabulate_fixed(const ane_loss *loss, ane_watch *watch, table *t) {
    ANE_TRY(ane_mesh_rule(loss->mesh, ANE_INTERIOR, watch, &t->rule));
    return tabulate(loss, watch, t);
}

static double rms_of(const table *t) { return ane_rms(t->rule.count, t->values, t->rule.weights); }

static ane_status function_discretise(const ane_loss *loss, const ane_discretisation *context,
                                      ane_discrete *out) {
    table t = {0};
    ane_status status = tabulate_fixed(loss, context->runtime.watch, &t);
    if (status == ANE_OK) {
        status = ane_fit_rows(ane_mesh_frame(loss->mesh), &t.rule, t.values, rms_of(&t),
                              context->runtime.watch, out);
    }
    table_free(&t);
    return status;
}

static ane_status draw_rows(const function_sampler *sampler, const ane_sample_request *request,
                            const ane_discretisation *context, table *t, ane_point_set *sample) {
    const ane_mesh *mesh = sampler->loss->mesh;
    ane_watch *watch = context->runtime.watch;
    ANE_TRY(ane_point_set_draw(mesh, request, context, sample, &t->rule));
    ANE_TRY(tabulate(sampler->loss, watch, t));
    sample->borrows_train = sampler->fixed.system != NULL;
    const double scale =
        sample->borrows_train ? sampler->fixed.scale[0] : ane_point_set_scale(request, rms_of(t));
    ANE_TRY(ane_fit_rows(ane_mesh_frame(mesh), &t->rule, t->values, scale, watch, &sample->check));
    sample->train = sample->borrows_train ? sampler->fixed : sample->check;
    return ANE_OK;
}

static ane_status function_draw(void *state, const ane_sample_request *request,
                                const ane_discretisation *context, ane_point_set *sample) {
    table t = {0};
    const ane_status status = draw_rows(state, request, context, &t, sample);
    table_free(&t);
    return status;
}

static void function_sampler_destroy(void *state) {
    function_sampler *sampler = state;
    ane_system_destroy(sampler->fixed.system);
    free(sampler);
}

static ane_status function_make_sampler(const ane_loss *loss, const ane_discretisation *context,
                                        ane_sampler *out) {
    if (!ane_mesh_has_domain(loss->mesh)) {
        table t = {0};
        const ane_status status = tabulate_fixed(loss, context->runtime.watch, &t);
        if (status != ANE_OK) {
            table_free(&t);
            return status;
        }
        return ane_holdout_sampler(ane_mesh_frame(loss->mesh), t.rule, t.values, context, out);
    }
    function_sampler *sampler = ANE_NEW(function_sampler, 1);
    if (!sampler) {
        return ANE_ERR_MEMORY;
    }
    sampler->loss = loss;
    *out =
        (ane_sampler){function_draw,          function_sampler_destroy,       sampler,
                      ane_residual_measure(), .search_points = SEARCH_POINTS, .shows_values = true};
    if (ane_mesh_is_fixed(loss->mesh)) {
        return function_discretise(loss, context, &sampler->fixed);
    }
    return ANE_OK;
}

static const ane_loss_ops function_ops = {function_discretise, function_make_sampler, NULL, free};

ane_status ane_loss_create_function(const ane_mesh *mesh, ane_field_fn f, void *user,
                                    ane_loss **out) {
    if (!out) {
        return ANE_REJECT("out is NULL");
    }
    *out = NULL;
    if (!mesh || !f) {
        return ANE_REJECT("%s is NULL", mesh ? "f" : "mesh");
    }
    const function target = {f, user};
    return ANE_REPORT(
        ane_loss_make(&function_ops, mesh, 1, ane_clone(&target, 1, sizeof target), out));
}
