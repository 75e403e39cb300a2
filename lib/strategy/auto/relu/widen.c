/* Choosing new neurons. A candidate's gain is the fall in the Gauss-Newton model of the loss when
 * its outgoing weights are freed, beyond what the present parameters and the candidates chosen
 * before it can achieve. With H = J^T J and g = J^T r, over those others o and its own weights c,
 *     gain = s^T S^-1 s,   S = H_cc - H_co H_oo^-1 H_oc,   s = g_c - H_co H_oo^-1 g_o. */
#include "strategy/auto/model.h"
#include "strategy/auto/relu/candidates.h"

#include "kernels/linalg.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <string.h>

/* The candidates for one layer. */
typedef struct {
    size_t count, row_size, fan_out;
    size_t cost; /* dof of a neuron */
    double *rows;
    size_t ranked, taken;
    size_t order[ANE_MOST_CANDIDATES];
    double gains[ANE_MOST_CANDIDATES];
} pool;

/* Lists the parameters of the widened shape that were there before, then each candidate's
 * outgoing weights. Returns the number of the former. */
static size_t list_parameters(const ane_shape *wide, size_t layer, size_t candidates,
                              size_t *list) {
    const size_t old_width = wide->size[layer + 1] - candidates;
    size_t old = 0;
    for (size_t l = 0; l <= wide->depth; l++) {
        const size_t width = l == layer ? old_width : wide->size[l + 1];
        for (size_t j = 0; j < width; j++) {
            for (size_t i = 0; i <= wide->size[l]; i++) {
                if (l != layer + 1 || i < old_width || i == wide->size[l]) {
                    list[old++] = ane_shape_row(wide, l, j) + i;
                }
            }
        }
    }
    size_t *next = list + old;
    for (size_t c = 0; c < candidates; c++) {
        for (size_t j = 0; j < wide->size[layer + 2]; j++) {
            *next++ = ane_shape_row(wide, layer + 1, j) + old_width + c;
        }
    }
    return old;
}

static ane_status gather(const ane_model *model, size_t height, const size_t *rows, size_t width,
                         const size_t *columns, ane_watch *watch, double *out) {
    for (size_t i = 0; i < height; i++) {
        for (size_t j = 0; j < width; j++) {
            *out++ = ane_symmetric_entry(model->count, model->matrix, rows[i], columns[j]);
        }
        ANE_TRY(ane_watch_row(watch, i));
    }
    return ANE_OK;
}

/* Eliminates the old parameters from the model, which leaves a form in the new ones. */
static ane_status eliminate_old(const ane_model *model, size_t old, const size_t *list,
                                double *work, ane_watch *watch, const ane_form *form) {
    const size_t fresh = form->count;
    double *factor = work;
    double *coupling = work + old * old; /* [fresh + 1][old]; the last row is the gradient */
    ANE_TRY(gather(model, old, list, old, list, watch, factor));
    ANE_TRY(gather(model, fresh, list + old, old, list, watch, coupling));
    ANE_TRY(gather(model, fresh, list + old, fresh, list + old, watch, form->matrix));
    for (size_t j = 0; j < old; j++) {
        coupling[fresh * old + j] = model->gradient[list[j]];
    }
    bool definite = false;
    ANE_TRY(ane_cholesky(old, factor, watch, &definite));
    if (definite) {
        ANE_TRY(ane_cholesky_reduce(old, factor, fresh + 1, coupling, watch));
        ANE_TRY(ane_add_gram(fresh, old, -1, coupling, form->matrix, watch));
    }
    for (size_t i = 0; i < fresh; i++) {
        form->vector[i] = model->gradient[list[old + i]];
        if (definite) {
            form->vector[i] -= ane_dot(old, coupling + i * old, coupling + fresh * old);
        }
    }
    return ANE_OK;
}

/* Ranks up to `wanted` candidates greedily. variables holds 0, 1, 2 and so on. */
static ane_status rank(const ane_form *form, const size_t *variables, size_t wanted,
                       ane_watch *watch, pool *p) {
    const size_t size = p->fan_out;
    bool chosen[ANE_MOST_CANDIDATES] = {false};
    for (; p->ranked < wanted; p->ranked++) {
        size_t best = p->count;
        double most = -1;
        for (size_t c = 0; c < p->count; c++) {
            double gain = NAN;
            if (!chosen[c]) {
                ANE_TRY(ane_form_value(form, size, variables + c * size, form->vector + c * size,
                                       &gain));
                ane_watch_charge(watch, ane_form_work(size));
            }
            if (gain > most) {
                best = c;
                most = gain;
            }
        }
        if (best == p->count) {
            break;
        }
        chosen[best] = true;
        p->order[p->ranked] = best;
        ANE_TRY(ane_form_value(form, size, variables + best * size, form->vector + best * size,
                               &p->gains[p->ranked]));
        ANE_TRY(ane_form_eliminate(form, size, variables + best * size, watch));
    }
    return ANE_OK;
}

static ane_status score(const ane_model *model, const ane_shape *wide, size_t layer, size_t wanted,
                        ane_watch *watch, pool *p) {
    const size_t n = model->count;
    const size_t fresh = p->count * p->fan_out;
    const size_t old = n - fresh - p->count * p->row_size;
    const size_t work = ane_max(old * (old + fresh + 1), p->fan_out * (fresh + p->fan_out + 1));
    size_t *list = ANE_NEW(size_t, n);
    double *block = ANE_NEW(double, (fresh * (fresh + 1) + work));
    ane_status status = list && block ? ANE_OK : ANE_ERR_MEMORY;
    if (status == ANE_OK) {
        const ane_form form = {fresh, block + fresh, block, block + fresh * (fresh + 1)};
        status = eliminate_old(model, list_parameters(wide, layer, p->count, list), list, form.work,
                               watch, &form);
        for (size_t i = 0; i < fresh; i++) {
            list[i] = i;
        }
        if (status == ANE_OK) {
            status = rank(&form, list, wanted, watch, p);
        }
    }
    free(list);
    free(block);
    return status;
}

/* Ranks a pool in a copy of the network, to which all its candidates are added. */
static ane_status rank_pool(const ane_growth *growth, size_t layer, size_t dof, ane_network *wide,
                            pool *p) {
    ANE_TRY(ane_network_widen(wide, layer, p->count, p->rows));
    ane_model model = {0};
    const double damping = fmax(growth->damping, ane_least_widening_damping);
    ane_status status = ane_model_make(growth, wide, damping, &model);
    if (status == ANE_OK) {
        const size_t wanted = ane_min(dof / p->cost + 1, p->count / 2);
        status = score(&model, &wide->shape, layer, wanted, growth->runtime.watch, p);
    }
    ane_model_free(&model);
    return status;
}

static ane_status fill_pool(const ane_growth *growth, const ane_network *network,
                            const ane_sites *sites, size_t layer, size_t dof, pool *p) {
    const ane_shape *shape = &network->shape;
    p->row_size = shape->size[layer] + 1;
    p->fan_out = shape->size[layer + 2];
    p->cost = ane_shape_neuron_dof(shape, layer);
    const size_t affordable =
        (ane_shape_parameters(shape) / 2 + ANE_POOL_PARAMETERS) / (p->row_size + p->fan_out);
    p->count = ane_min(ane_max(affordable, ANE_FEWEST_CANDIDATES), ANE_MOST_CANDIDATES);
    if (shape->size[layer + 1] + p->count > ANE_MAX_WIDTH) {
        return ANE_OK;
    }
    p->rows = ANE_NEW(double, (p->count * p->row_size));
    if (!p->rows) {
        return ANE_ERR_MEMORY;
    }
    ANE_TRY(ane_propose(growth, network, sites, layer, p->count, p->rows));
    ane_network *wide = NULL;
    ANE_TRY(ane_network_assign(&wide, network));
    const ane_status status = rank_pool(growth, layer, dof, wide, p);
    ane_network_destroy(wide);
    return status;
}

static double worth(const pool *p) { return p->gains[p->taken] / (double)p->cost; }

/* Takes the best gain for each dof from any pool, until about `dof` are spent. */
static void choose(size_t depth, pool *pools, size_t dof) {
    for (size_t spent = 0; spent < dof;) {
        pool *best = NULL;
        for (pool *p = pools; p < pools + depth; p++) {
            const bool fits = spent == 0 || spent + p->cost / 2 <= dof;
            if (p->taken < p->ranked && fits && (!best || worth(p) > worth(best))) {
                best = p;
            }
        }
        if (!best) {
            break;
        }
        best->taken++;
        spent += best->cost;
    }
}

static ane_status widen_from(const ane_growth *growth, size_t dof, ane_sites *sites, pool *pools,
                             ane_network *network) {
    const size_t depth = network->shape.depth;
    ANE_TRY(ane_sites_find(growth, network, sites));
    for (size_t l = 0; l < depth; l++) {
        ANE_TRY(fill_pool(growth, network, sites, l, dof, &pools[l]));
    }
    choose(depth, pools, dof);
    /* From the last layer back, since the rows were made for the old inputs. */
    for (size_t l = depth; l-- > 0;) {
        const pool *p = &pools[l];
        for (size_t i = 0; i < p->taken; i++) {
            ANE_TRY(ane_network_widen(network, l, 1, p->rows + p->order[i] * p->row_size));
        }
    }
    return ANE_OK;
}

ane_status ane_widen(const ane_growth *growth, size_t dof, ane_network *network) {
    const size_t depth = network->shape.depth;
    pool *pools = ANE_NEW(pool, depth);
    if (!pools) {
        return ANE_ERR_MEMORY;
    }
    ane_sites sites = {0};
    const ane_status status = widen_from(growth, ane_max(dof, 1), &sites, pools, network);
    ane_sites_free(&sites);
    for (size_t l = 0; l < depth; l++) {
        free(pools[l].rows);
    }
    free(pools);
    return status;
}
