/* A row is factor(x) r(x, u, grad u, hess u), with the factors of weighting.h. */
#include "loss/custom/collocation.h"

#include "loss/custom/weighting.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <string.h>

/* A variable that a term uses, and its place among a point's values. */
typedef struct {
    size_t variable, value;
    double unit; /* the variable is this times the value */
} link;

/* A block's state. */
typedef struct {
    ane_probes probes;
    double scale[ANE_MAX_OUTPUTS];
    size_t link_count;
    link *links;
    bool *used;
    double *x, *normals; /* in the user's units; x owns the factors too */
    double *factors;     /* root / size, [rows][equations] */
    double *roots;       /* [rows] */
    double *penalties;   /* [rows]: what a residual that is not finite counts as, or NaN */
} point_rows;

static void destroy(void *state) {
    point_rows *rows = state;
    ane_probes_free(&rows->probes);
    free(rows->links);
    free(rows->used);
    free(rows->x);
    free(rows);
}

/* Sets the states for as many rows from `first` on as fit. Unused variables stay zero. */
static void load(point_rows *rows, const ane_block_values *found, size_t first) {
    ane_probes *probes = &rows->probes;
    const size_t dim = probes->frame->dim;
    probes->count = ane_min(probes->capacity, found->block->rows - first);
    memcpy(probes->x, rows->x + first * dim, probes->count * dim * sizeof(double));
    if (probes->term->kind == ANE_TERM_BOUNDARY) {
        memcpy(probes->normal, rows->normals + first * dim, probes->count * dim * sizeof(double));
    }
    for (const link *l = rows->links; l < rows->links + rows->link_count; l++) {
        const double *values = found->values + first * found->width + l->value;
        for (size_t i = 0; i < probes->count; i++) {
            ane_probe_set(probes, i, l->variable, l->unit * values[i * found->width]);
        }
    }
}

static ane_status residuals(const ane_block_values *found) {
    point_rows *rows = found->block->state;
    const size_t equations = found->block->equations;
    for (size_t first = 0; first < found->block->rows; first += rows->probes.count) {
        load(rows, found, first);
        ANE_TRY(ane_probes_evaluate(&rows->probes));
        for (size_t entry = 0; entry < rows->probes.count * equations; entry++) {
            const size_t at = first * equations + entry;
            const double residual = rows->probes.values[entry] * rows->factors[at];
            found->residuals[at] = isfinite(residual) ? residual : rows->penalties[at / equations];
            *found->penalised += (size_t)!isfinite(residual);
        }
    }
    return ANE_OK;
}

static ane_status linearise(const ane_block_values *found) {
    point_rows *rows = found->block->state;
    const size_t equations = found->block->equations;
    for (size_t first = 0; first < found->block->rows; first += rows->probes.count) {
        load(rows, found, first);
        ANE_TRY(ane_probes_differentiate(&rows->probes, rows->scale));
        const size_t entries = rows->probes.count * equations;
        const double *factors = rows->factors + first * equations;
        double *coefficients = found->coefficients + first * equations * found->width;
        ane_fill(entries * found->width, coefficients, 0);
        for (const link *l = rows->links; l < rows->links + rows->link_count; l++) {
            for (size_t entry = 0; entry < entries; entry++) {
                const double slope = *ane_probe_derivative(&rows->probes, entry, l->variable) *
                                     l->unit * factors[entry];
                coefficients[entry * found->width + l->value] = isfinite(slope) ? slope : 0;
            }
        }
    }
    return ANE_OK;
}

/* The channel of a variable in a jet, or 0 if the jet lacks it. */
static size_t channel_of(const ane_jet *jet, const ane_variable *v) {
    for (size_t c = 1; c < ane_jet_channels(jet); c++) {
        size_t axes[2] = {0, 0};
        if (ane_jet_axes_of(jet, c, axes) == v->order && axes[0] == v->axes[0] &&
            axes[1] == v->axes[1]) {
            return c;
        }
    }
    return 0;
}

/* Gives the block the derivatives that the term uses, and no others. */
static void link_variables(point_rows *rows, ane_jet *jet) {
    const ane_probes *probes = &rows->probes;
    for (size_t v = 0; v < probes->variable_count; v++) {
        const ane_variable *variable = &probes->variables[v];
        if (rows->used[v] && variable->order == 1) {
            (void)ane_jet_add_axis(jet, variable->axes[0]);
        } else if (rows->used[v] && variable->order == 2 && channel_of(jet, variable) == 0) {
            ane_jet_add_pair(jet, variable->axes[0], variable->axes[1]);
        }
    }
    for (size_t v = 0; v < probes->variable_count; v++) {
        const ane_variable *variable = &probes->variables[v];
        const size_t channel = channel_of(jet, variable);
        if (variable->order == 0 || channel > 0) {
            rows->links[rows->link_count++] =
                (link){v, variable->output * ane_jet_channels(jet) + channel,
                       ane_probe_unit(probes, rows->scale, v)};
        }
    }
}

static ane_status allocate(point_rows *rows, const ane_pilot *pilot, const ane_term *term,
                           size_t count) {
    const size_t dim = ane_mesh_dim(pilot->loss->mesh);
    const size_t variables = ane_variable_count(pilot->loss);
    rows->links = ANE_NEW(link, variables);
    rows->used = ane_clone(ane_pilot_used(pilot, term), variables, sizeof(bool));
    rows->x = ANE_NEW(double, (count * (2 * dim + term->equations + 2)));
    if (!rows->links || !rows->used || !rows->x) {
        return ANE_ERR_MEMORY;
    }
    rows->normals = rows->x + count * dim;
    rows->factors = rows->normals + count * dim;
    rows->penalties = rows->factors + count * term->equations;
    rows->roots = rows->penalties + count;
    ANE_TRY(ane_probes_make(pilot->loss, term, ANE_PART_RESIDUAL, 1, pilot->watch, &rows->probes));
    rows->probes.used = rows->used;
    return ANE_OK;
}

static ane_status attach(const ane_collocation *request, const ane_weighting *weighting,
                         bool lenient, ane_system *system) {
    static const ane_block_ops ops = {residuals, linearise, destroy};
    const ane_term *term = weighting->term;
    const ane_rule *rule = weighting->rule;
    const size_t dim = system->dim;
    ANE_TRY(ane_system_allocate(system, term->index, rule->count, 1, term->equations, &ops));
    ane_block *block = &system->blocks[term->index];
    point_rows *rows = block->state = ANE_NEW(point_rows, 1);
    if (!rows) {
        return ANE_ERR_MEMORY;
    }
    ANE_TRY(allocate(rows, request->pilot, term, rule->count));
    memcpy(rows->scale, request->guess->scale, sizeof rows->scale);
    memcpy(rows->x, rule->x, rule->count * dim * sizeof(double));
    if (rule->normals) {
        memcpy(rows->normals, rule->normals, rule->count * dim * sizeof(double));
    }
    memcpy(rows->factors, weighting->factors, rule->count * term->equations * sizeof(double));
    const double total = ane_sum(rule->count, rule->weights, 1);
    for (size_t i = 0; i < rule->count; i++) {
        ane_frame_to_scaled(rows->probes.frame, rule->x + i * dim, block->x + i * dim);
        rows->roots[i] = sqrt(rule->weights[i] / total);
        rows->penalties[i] = lenient || !weighting->finite[i] ? rows->roots[i] : NAN;
        ANE_TRY(ane_watch_pass(request->pilot->watch, i));
    }
    block->roots = rows->roots;
    link_variables(rows, &block->jet);
    return ANE_OK;
}

static ane_status collocate(const ane_collocation *request, ane_weighting *weighting) {
    const ane_rule *rule = weighting->rule;
    const size_t dim = ane_mesh_dim(request->pilot->loss->mesh);
    ANE_TRY(ane_weigh(request->pilot, request->guess, weighting));
    for (size_t i = 0; request->starting && i < rule->count; i++) {
        if (!weighting->finite[i]) {
            return ane_refuse_start(weighting->term, dim, rule->x + i * dim);
        }
    }
    if (request->strict) {
        ANE_TRY(attach(request, weighting, false, request->strict));
    }
    return request->lenient ? attach(request, weighting, true, request->lenient) : ANE_OK;
}

ane_status ane_collocate(const ane_collocation *request, const ane_term *term,
                         const ane_rule *rule) {
    ane_weighting weighting = {.term = term, .rule = rule, .estimating = request->estimating};
    const ane_status status = collocate(request, &weighting);
    ane_weighting_free(&weighting);
    return status;
}
