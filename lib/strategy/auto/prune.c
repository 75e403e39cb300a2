/* Removing neurons, after Hassibi and Stork's Optimal Brain Surgeon. A neuron goes when its
 * outgoing weights are zero. With those forced to zero and its incoming ones held, the inverse of
 * the model's matrix H gives the least rise in the loss and the step of all others that achieves
 * it: rise = e^T (H^-1)_gg^-1 e,   step = -(H^-1)_:g (H^-1)_gg^-1 e, where g are the neuron's
 * parameters, and e is how far they must move. */
#include "strategy/auto/model.h"

#include "kernels/linalg.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <string.h>

typedef struct {
    size_t layer, index;
} neuron;

typedef struct {
    ane_model model;
    const ane_shape *shape;
    ane_shape left; /* without the neurons that are gone */
    ane_form form;  /* the inverse matrix, and the parameters */
    bool *held;     /* the parameters of neurons that are gone; a bias marks its neuron */
    size_t *group;  /* the free parameters of one neuron */
    double *excess; /* how far each of them is from where removal puts it */
    double loss;
} surgeon;

static bool is_gone(const surgeon *s, neuron n) {
    return s->held[ane_shape_row(s->shape, n.layer, n.index) + s->shape->size[n.layer]];
}

static size_t list_group(const surgeon *s, neuron n) {
    const ane_shape *shape = s->shape;
    const size_t incoming = shape->size[n.layer] + 1;
    size_t size = 0;
    for (size_t i = 0; i < incoming + shape->size[n.layer + 2]; i++) {
        const bool outgoing = i >= incoming;
        size_t at = ane_shape_row(shape, n.layer, n.index) + i;
        if (outgoing) {
            at = ane_shape_row(shape, n.layer + 1, i - incoming) + n.index;
        }
        if (!s->held[at]) {
            s->group[size] = at;
            s->excess[size++] = outgoing ? s->form.vector[at] : 0;
        }
    }
    return size;
}

/* Finds the least rise for each dof saved. *rise is infinite if no neuron can go. */
static ane_status find_cheapest(const surgeon *s, ane_watch *watch, neuron *cheapest,
                                double *rise) {
    double least = INFINITY;
    *rise = INFINITY;
    for (size_t l = 0; l < s->shape->depth; l++) {
        for (size_t j = 0; j < s->shape->size[l + 1] && s->left.size[l + 1] > 1; j++) {
            const neuron n = {l, j};
            double cost = NAN;
            if (!is_gone(s, n)) {
                const size_t size = list_group(s, n);
                ANE_TRY(ane_form_value(&s->form, size, s->group, s->excess, &cost));
                ane_watch_charge(watch, ane_form_work(size));
                ANE_TRY(ane_watch_poll(watch));
            }
            if (cost / (double)ane_shape_neuron_dof(&s->left, l) < least) {
                least = cost / (double)ane_shape_neuron_dof(&s->left, l);
                *rise = cost;
                *cheapest = n;
            }
        }
    }
    return ANE_OK;
}

/* The highest loss at which a neuron of this layer is removed. */
static double allowance(const surgeon *s, ane_pruning pruning, size_t layer) {
    const double saved =
        (double)ane_shape_neuron_dof(&s->left, layer) / (double)ane_shape_dof(&s->left);
    return fmax(pruning.affordable_loss, s->loss * (1 + pruning.price * saved));
}

/* Removes one neuron from theta, if the model and then the loss itself allow it. */
static ane_status operate(surgeon *s, ane_pruning pruning, ane_watch *watch, double *theta,
                          bool *removed) {
    neuron n = {0, 0};
    double rise = INFINITY;
    *removed = false;
    ANE_TRY(find_cheapest(s, watch, &n, &rise));
    const bool forced = ane_shape_dof(&s->left) > pruning.max_dof;
    const bool first = ane_shape_dof(&s->left) == ane_shape_dof(s->shape);
    double allowed = allowance(s, pruning, n.layer);
    if (forced) {
        allowed = ane_forced_loss * s->loss + ane_forced_rise * rise;
    }
    if (!isfinite(rise) || s->loss + rise > allowed) {
        return ANE_OK;
    }
    const size_t size = list_group(s, n);
    ANE_TRY(ane_form_value(&s->form, size, s->group, s->excess, &rise));
    ANE_TRY(ane_form_eliminate(&s->form, size, s->group, watch));
    double loss = INFINITY;
    ANE_TRY(ane_objective_value(s->model.objective, s->form.vector, &loss));
    *removed = loss <= allowed || (forced && first);
    if (*removed) {
        for (size_t i = 0; i < size; i++) {
            s->held[s->group[i]] = true;
        }
        if (isfinite(loss)) {
            memcpy(theta, s->form.vector, s->form.count * sizeof(double));
        }
        s->left.size[n.layer + 1]--;
        ane_shape_index(&s->left);
        s->loss = loss;
        *removed = loss <= allowed;
    }
    return ANE_OK;
}

/* Replaces the model's matrix by its inverse. rows is zeroed work space, [n][n]. */
static ane_status invert(ane_model *model, double *rows, ane_watch *watch, bool *definite) {
    const size_t n = model->count;
    ANE_TRY(ane_cholesky(n, model->matrix, watch, definite));
    if (!*definite) {
        return ANE_OK;
    }
    for (size_t i = 0; i < n; i++) {
        rows[i * n + i] = 1;
        ANE_TRY(ane_watch_row(watch, i));
    }
    ANE_TRY(ane_cholesky_reduce(n, model->matrix, n, rows, watch));
    for (size_t i = 0; i < n; i++) {
        ane_fill(n, model->matrix + i * n, 0);
        ANE_TRY(ane_watch_row(watch, i));
    }
    return ane_add_gram(n, n, 1, rows, model->matrix, watch);
}

/* Scaling a neuron's row does what scaling its outgoing weights does. A step that shares a large
 * change between the two is wrong by their product, so the row's own direction is made stiff. */
static void hold_row_lengths(const ane_network *network, ane_model *model) {
    const ane_shape *shape = &network->shape;
    const size_t n = model->count;
    for (size_t l = 0; l < shape->depth; l++) {
        const size_t size = shape->size[l] + 1;
        for (size_t j = 0; j < shape->size[l + 1] && ane_is_rectified(shape->activation[l]); j++) {
            const double *row = ane_network_row(network, l, j);
            double *block = model->matrix + ane_shape_row(shape, l, j) * (n + 1);
            const double square = ane_dot(size, row, row);
            double trace = 0;
            for (size_t i = 0; i < size; i++) {
                trace += block[i * (n + 1)];
            }
            for (size_t i = 0; i < size && square > 0; i++) {
                for (size_t k = 0; k <= i; k++) {
                    block[i * n + k] += ane_row_stiffness * trace * (row[i] * row[k] / square);
                }
            }
        }
    }
}

static ane_status prune_with(surgeon *s, const ane_growth *growth, ane_pruning pruning,
                             ane_network *network) {
    ane_watch *watch = growth->runtime.watch;
    const double damping = fmax(growth->damping, ane_least_pruning_damping);
    ANE_TRY(ane_model_make(growth, network, damping, &s->model));
    if (!isfinite(s->model.loss)) {
        return ANE_OK;
    }
    const size_t n = s->model.count;
    s->form = (ane_form){n, s->model.matrix, ane_clone(network->theta, n, sizeof(double)),
                         ANE_NEW(double, (n * (2 * n + 1)))};
    s->held = ANE_NEW(bool, n);
    s->group = ANE_NEW(size_t, n);
    s->excess = s->model.gradient;
    s->loss = s->model.loss;
    if (!s->form.vector || !s->form.work || !s->held || !s->group) {
        return ANE_ERR_MEMORY;
    }
    hold_row_lengths(network, &s->model);
    bool going = false;
    ANE_TRY(invert(&s->model, s->form.work, watch, &going));
    while (going) {
        ANE_TRY(operate(s, pruning, watch, network->theta, &going));
    }
    for (size_t l = 0; l < s->shape->depth; l++) {
        for (size_t j = s->shape->size[l + 1]; j-- > 0;) {
            if (is_gone(s, (neuron){l, j})) {
                ANE_TRY(ane_network_remove(network, l, j));
            }
        }
    }
    return ANE_OK;
}

ane_status ane_prune(const ane_growth *growth, ane_pruning pruning, ane_network *network) {
    const ane_shape shape = network->shape;
    surgeon s = {.shape = &shape, .left = shape};
    const ane_status status = prune_with(&s, growth, pruning, network);
    ane_model_free(&s.model);
    free(s.form.vector);
    free(s.form.work);
    free(s.held);
    free(s.group);
    return status;
}
