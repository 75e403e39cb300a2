#include "strategy/auto/model.h"

#include "kernels/linalg.h"
#include "optimizer.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

ane_status ane_model_make(const ane_growth *growth, const ane_network *network, double damping,
                          ane_model *model) {
    const size_t n = ane_shape_unknowns(&network->shape);
    *model = (ane_model){.count = n, .matrix = ANE_NEW(double, (n * (n + 2)))};
    if (!model->matrix) {
        return ANE_ERR_MEMORY;
    }
    model->gradient = model->matrix + n * n;
    ANE_TRY(ane_objective_create(growth->system, &network->shape, ANE_NEED_NORMAL, growth->runtime,
                                 &model->objective));
    ANE_TRY(ane_objective_value(model->objective, network->theta, &model->loss));
    if (isfinite(model->loss)) {
        ANE_TRY(
            ane_objective_normal(model->objective, network->theta, model->matrix, model->gradient));
    }
    double *metric = model->gradient + n;
    ane_damping_metric(n, model->matrix, metric);
    for (size_t i = 0; i < n; i++) {
        model->matrix[i * n + i] += damping * metric[i];
    }
    return ANE_OK;
}

void ane_model_free(ane_model *model) {
    ane_objective_destroy(model->objective);
    free(model->matrix);
    *model = (ane_model){0};
}

/* The work array holds the group's factor L, then L^-1 v, then the rows of C L^-T. */

ane_status ane_form_value(const ane_form *form, size_t size, const size_t *group,
                          const double *vector, double *value) {
    double *factor = form->work;
    double *reduced = factor + size * size;
    for (size_t i = 0; i < size; i++) {
        for (size_t j = 0; j <= i; j++) {
            factor[i * size + j] =
                ane_symmetric_entry(form->count, form->matrix, group[i], group[j]);
        }
        reduced[i] = vector[i];
    }
    bool definite = false;
    *value = NAN;
    ANE_TRY(ane_cholesky(size, factor, NULL, &definite));
    if (definite) {
        ANE_TRY(ane_cholesky_reduce(size, factor, 1, reduced, NULL));
        *value = ane_dot(size, reduced, reduced);
    }
    return ANE_OK;
}

ane_status ane_form_eliminate(const ane_form *form, size_t size, const size_t *group,
                              ane_watch *watch) {
    const size_t n = form->count;
    const double *reduced = form->work + size * size;
    double *columns = form->work + size * (size + 1);
    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; j < size; j++) {
            columns[i * size + j] = ane_symmetric_entry(n, form->matrix, i, group[j]);
        }
    }
    ANE_TRY(ane_cholesky_reduce(size, form->work, n, columns, watch));
    for (size_t i = 0; i < n; i++) {
        form->vector[i] -= ane_dot(size, columns + i * size, reduced);
    }
    return ane_add_gram(n, size, -1, columns, form->matrix, watch);
}

ane_status ane_add_gram(size_t count, size_t size, double sign, const double *rows, double *matrix,
                        ane_watch *watch) {
    /* Strips of bounded work, between which the watch is polled. */
    const size_t strip = ane_min(64, 1 + 100000000 / (1 + count * size));
    for (size_t first = 0; first < count && size > 0; first += strip) {
        const size_t height = ane_min(strip, count - first);
        ane_multiply_rows(size, sign, (ane_rows){height, rows + first * size, size},
                          (ane_rows){first + height, rows, size}, 1, matrix + first * count, count);
        ane_watch_charge(watch, (double)(height * (first + height) * (size + 8)));
        ANE_TRY(ane_watch_poll(watch));
    }
    return ANE_OK;
}
