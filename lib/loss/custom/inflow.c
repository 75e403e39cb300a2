/* Along the outward normal n, in scaled coordinates, an equation is about
 *     u_t + b u_n + q u_nn = ...   or   u_tt + q u_nn = ...
 * In a time T, data at the side reach to a depth of max(-b, 0) T, or sqrt(|q| T), or sqrt(|q|) T.
 */
#include "loss/custom/inflow.h"

#include "loss/custom/slab.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <string.h>

enum { BOUNDARY_POINTS = 512 };

/* Leaves a weight only to the points of the sides at which no term holds: their share of all sides.
 * kept has room for an index for each point. */
static ane_status weigh_open_points(const ane_pilot *pilot, size_t *kept, ane_rule *rule) {
    const ane_loss *loss = pilot->loss;
    const size_t dim = ane_mesh_dim(loss->mesh);
    for (size_t i = 0; i < rule->count; i++) {
        rule->weights[i] *= rule->normals[i * dim + loss->time_axis] == 0;
    }
    const double sides = ane_sum(rule->count, rule->weights, 1);
    for (size_t i = 0; sides > 0 && i < rule->count; i++) {
        rule->weights[i] /= sides;
    }
    ane_status status = ANE_OK;
    for (size_t t = 0; status == ANE_OK && t < loss->terms; t++) {
        const ane_term *term = ane_term_of(loss, t);
        if (ane_term_region(term) != ANE_BOUNDARY) {
            continue;
        }
        ane_rule own = {.count = rule->count,
                        .x = ane_clone(rule->x, rule->count * dim, sizeof(double)),
                        .weights = ane_clone(rule->weights, rule->count, sizeof(double)),
                        .normals = ane_clone(rule->normals, rule->count * dim, sizeof(double))};
        status = own.x && own.weights && own.normals
                     ? ane_select_points(loss, term, pilot->watch, &own, kept)
                     : ANE_ERR_MEMORY;
        for (size_t i = 0; status == ANE_OK && i < own.count; i++) {
            rule->weights[kept[i]] = 0;
        }
        ane_rule_free(&own);
    }
    return status;
}

/* For an entry of the probes, at a point with this normal in the user's units. */
static double depth_of(const ane_loss *loss, const ane_probes *p, const double *scale, size_t entry,
                       const double *normal) {
    const ane_slab *slab = ane_custom_of(loss)->slab;
    double n[ANE_MAX_DIM];
    double length = 0;
    for (size_t k = 0; k < p->frame->dim; k++) {
        n[k] = normal[k] * p->frame->radius[k];
        length = hypot(length, n[k]);
    }
    double across[ANE_MAX_OUTPUTS][ANE_ORDERS] = {{0}};
    double rate = 0;
    size_t rates = 0;
    size_t own = 0;
    for (size_t i = p->outputs; i < p->variable_count; i++) {
        const ane_variable *v = &p->variables[i];
        const double slope = *ane_probe_derivative(p, entry, i) * ane_probe_unit(p, scale, i);
        const size_t last = v->axes[v->order - 1];
        across[v->output][v->order] +=
            slope * n[v->axes[0]] / length * (v->order == 2 ? n[last] / length : 1);
        if (slope != 0 && v->order == slab->evolves[v->output] && v->axes[0] == loss->time_axis &&
            last == loss->time_axis) {
            rate = slope;
            own = v->output;
            rates++;
        }
    }
    if (rates != 1) {
        return 0;
    }
    bool transports = slab->evolves[own] == 1;
    for (size_t o = 0; o < p->outputs; o++) {
        transports &= o == own || (across[o][1] == 0 && across[o][2] == 0);
    }
    const double spread = sqrt(fabs(across[own][2] / rate) / pow(slab->part, slab->evolves[own]));
    return fmax(spread, transports ? -across[own][1] / rate / slab->part : 0);
}

static ane_status add_depths(const ane_loss *loss, const ane_rule *rule, const ane_guess *guess,
                             ane_probes *p, ane_inflow *out) {
    const size_t dim = p->frame->dim;
    double greatest = 0;
    for (size_t first = 0; first < rule->count; first += p->count) {
        ANE_TRY(ane_probes_load(p, rule, first, guess));
        ANE_TRY(ane_probes_differentiate(p, guess->scale));
        for (size_t entry = 0; entry < p->count * p->width; entry++) {
            const size_t i = first + entry / p->width;
            const double depth =
                rule->weights[i] * depth_of(loss, p, guess->scale, entry, rule->normals + i * dim);
            out->depth += depth > 0 ? depth : 0;
            if (depth > greatest) {
                greatest = depth;
                memcpy(out->x, rule->x + i * dim, dim * sizeof(double));
            }
        }
    }
    return ANE_OK;
}

static ane_status survey(const ane_pilot *pilot, const ane_network *network, const ane_rule *rule,
                         ane_inflow *out) {
    const ane_loss *loss = pilot->loss;
    ane_guess guess = {.network = network};
    memcpy(guess.scale, network->scale, sizeof guess.scale);
    ane_status status = ANE_OK;
    for (size_t t = 0; status == ANE_OK && t < loss->terms; t++) {
        const ane_term *term = ane_term_of(loss, t);
        if (term->kind == ANE_TERM_INTERIOR) {
            ane_probes probes = {0};
            status = ane_probes_make(loss, term, ANE_PART_RESIDUAL, 1, pilot->watch, &probes);
            status = status == ANE_OK ? add_depths(loss, rule, &guess, &probes, out) : status;
            ane_probes_free(&probes);
        }
    }
    return status;
}

ane_status ane_find_open_inflow(const ane_pilot *pilot, const ane_network *network,
                                const ane_discretisation *context, ane_inflow *out) {
    ane_rule rule = {0};
    size_t *kept = NULL;
    *out = (ane_inflow){0};
    ane_status status =
        ane_draw_uniform(pilot->loss, ANE_BOUNDARY, BOUNDARY_POINTS, context, &rule);
    if (status == ANE_OK) {
        kept = ANE_NEW(size_t, rule.count);
        status = kept ? weigh_open_points(pilot, kept, &rule) : ANE_ERR_MEMORY;
    }
    if (status == ANE_OK && ane_sum(rule.count, rule.weights, 1) > 0) {
        status = survey(pilot, network, &rule, out);
    }
    free(kept);
    ane_rule_free(&rule);
    return status;
}
