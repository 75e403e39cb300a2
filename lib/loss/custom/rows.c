#include "loss/custom/rows.h"

#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <string.h>

ane_status ane_rows_make(const ane_layout *layout, const ane_term *term, const ane_rule *rule,
                         size_t stencil, const size_t *calls, ane_rows **out) {
    const ane_loss *loss = layout->loss;
    const size_t count = rule->count;
    const size_t dim = ane_mesh_dim(loss->mesh);
    ane_rows *rows = *out = ANE_NEW(ane_rows, 1);
    if (!rows) {
        return ANE_ERR_MEMORY;
    }
    const size_t slopes = calls[ANE_PART_RESIDUAL] > 0 ? dim * stencil : 0;
    const size_t each = stencil * dim + stencil + slopes + dim + 1;
    *rows = (ane_rows){.references = 1,
                       .loss = loss,
                       .term = term,
                       .count = count,
                       .stencil = stencil,
                       .dim = dim,
                       .x = ANE_NEW(double, (count * each)),
                       .nonfinite_allowed = ANE_NEW(bool, count),
                       .watch = layout->watch};
    if (!rows->x || !rows->nonfinite_allowed) {
        return ANE_ERR_MEMORY;
    }
    rows->weights = rows->x + count * stencil * dim;
    rows->slopes = rows->weights + count * stencil;
    rows->normals = rows->slopes + count * slopes;
    rows->roots = rows->normals + count * dim;
    memcpy(rows->scale, layout->guess->scale, sizeof rows->scale);
    memcpy(rows->factors, layout->factors, sizeof rows->factors);
    const double total = ane_sum(count, rule->weights, 1);
    for (size_t i = 0; i < count; i++) {
        rows->roots[i] = sqrt(rule->weights[i] / total);
        ANE_TRY(ane_watch_pass(rows->watch, i));
    }
    for (ane_part part = 0; part < ANE_PARTS; part++) {
        rows->calls[part] = calls[part];
        if (calls[part] > 0) {
            ANE_TRY(
                ane_probes_make(loss, term, part, calls[part], layout->watch, &rows->probes[part]));
        }
    }
    return ANE_OK;
}

void ane_rows_release(ane_rows *rows) {
    if (rows && --rows->references == 0) {
        for (size_t part = 0; part < ANE_PARTS; part++) {
            ane_probes_free(&rows->probes[part]);
        }
        free(rows->x);
        free(rows->nonfinite_allowed);
        free(rows);
    }
}

static size_t first_call(const ane_rows *rows, ane_part part) {
    return part == ANE_PART_SOURCE ? rows->stencil - rows->calls[part] : 0;
}

/* Differences are taken from the first value, which keeps a large offset from rounding them. */
static void load_gradient(const ane_rows *rows, size_t row, const double *values, double *grad_u) {
    const size_t outputs = rows->loss->outputs;
    for (size_t o = 0; o < outputs; o++) {
        for (size_t k = 0; k < rows->dim; k++) {
            const double *slopes = ane_row_slopes(rows, row, k);
            double sum = 0;
            for (size_t s = 1; s < rows->stencil; s++) {
                sum += slopes[s] * (values[s * outputs + o] - values[o]);
            }
            *grad_u++ = sum * rows->scale[o];
        }
    }
}

/* Sets a part's states for as many rows from `first` on as fit, and returns how many. */
static size_t load(ane_rows *rows, ane_part part, size_t first, const double *values) {
    ane_probes *probes = &rows->probes[part];
    const size_t dim = probes->frame->dim;
    const size_t outputs = probes->outputs;
    const size_t calls = rows->calls[part];
    const size_t count = ane_min(probes->capacity / calls, rows->count - first);
    probes->count = count * calls;
    for (size_t i = 0; i < count; i++) {
        const size_t point = (first + i) * rows->stencil + first_call(rows, part);
        const double *own = values + point * outputs;
        memcpy(probes->x + i * calls * dim, rows->x + point * dim, calls * dim * sizeof(double));
        for (size_t c = 0; c < calls; c++) {
            double *u = probes->states[0] + (i * calls + c) * outputs;
            for (size_t o = 0; o < outputs; o++) {
                u[o] = rows->scale[o] * own[c * outputs + o];
            }
        }
        if (part == ANE_PART_RESIDUAL) {
            load_gradient(rows, first + i, own, probes->states[1] + i * outputs * dim);
            memcpy(probes->normal + i * dim, rows->normals + (first + i) * dim,
                   dim * sizeof(double));
        }
    }
    return count;
}

/* The calls of one part in one equation of one row, as runs of entries among the part's values. */
typedef struct {
    size_t runs, length; /* a flux has a run for each axis */
    size_t entry, step, run_step;
    size_t point; /* of the stencil, for the first call */
} walk;

static walk walk_of(const ane_rows *rows, ane_part part, size_t loaded, size_t equation) {
    const ane_probes *probes = &rows->probes[part];
    const size_t runs = part == ANE_PART_FLUX ? probes->frame->dim : 1;
    const size_t length = rows->calls[part] / runs;
    const size_t first_state = loaded * rows->calls[part];
    return (walk){.runs = runs,
                  .length = length,
                  .entry = first_state * probes->width + equation * runs,
                  .step = probes->width,
                  .run_step = length * probes->width + 1, /* the next states, and next component */
                  .point = first_call(rows, part)};
}

static size_t entry_of(walk w, size_t run, size_t call) {
    return w.entry + run * w.run_step + call * w.step;
}

static double sum_calls(const ane_rows *rows, ane_part part, size_t row, walk w) {
    const double *weight = ane_row_weights(rows, row) + w.point;
    const double *values = rows->probes[part].values;
    double sum = 0;
    for (size_t run = 0; run < w.runs; run++) {
        for (size_t c = 0; c < w.length; c++) {
            sum += *weight++ * values[entry_of(w, run, c)];
        }
    }
    return sum;
}

/* Writes [count][equations], before the factors and roots. */
static ane_status raw_residuals(ane_rows *rows, const double *values, double *residuals) {
    const size_t equations = rows->term->equations;
    ane_fill(rows->count * equations, residuals, 0);
    for (ane_part part = 0; part < ANE_PARTS; part++) {
        for (size_t row = 0; rows->calls[part] > 0 && row < rows->count;) {
            const size_t count = load(rows, part, row, values);
            ANE_TRY(ane_probes_evaluate(&rows->probes[part]));
            for (size_t i = 0; i < count; i++, row++) {
                for (size_t e = 0; e < equations; e++) {
                    residuals[row * equations + e] +=
                        sum_calls(rows, part, row, walk_of(rows, part, i, e));
                }
            }
        }
    }
    return ANE_OK;
}

/* A block's use of some rows. */
typedef struct {
    ane_rows *rows;
    bool lenient;
    double *raw; /* [count][equations], before the cut at 0; only for an inequality */
} view;

static ane_status block_residuals(const ane_block_values *found) {
    const ane_block *block = found->block;
    const double *values = found->values;
    double *residuals = found->residuals;
    const view *v = block->state;
    const ane_rows *rows = v->rows;
    const bool one_sided = rows->term->kind == ANE_TERM_ENTROPY;
    ANE_TRY(raw_residuals(v->rows, values, residuals));
    for (size_t row = 0; row < rows->count; row++) {
        for (size_t e = 0; e < block->equations; e++, residuals++) {
            double r = *residuals * rows->factors[e];
            if (!isfinite(r)) {
                ++*found->penalised;
                const bool excused = v->lenient || rows->nonfinite_allowed[row];
                r = excused ? 1 : NAN;
            }
            if (one_sided && r < 0) {
                r = 0;
            }
            *residuals = r * rows->roots[row];
        }
        ANE_TRY(ane_watch_pass(rows->watch, row));
    }
    return ANE_OK;
}

/* Adds what a residual gains through its gradient to its derivatives by its values. */
static void add_gradient_derivatives(const ane_rows *rows, size_t row, size_t entry, double factor,
                                     double *out) {
    const ane_probes *probes = &rows->probes[ANE_PART_RESIDUAL];
    const size_t outputs = probes->outputs;
    const size_t dim = probes->frame->dim;
    for (size_t o = 0; o < outputs; o++) {
        const double *by_slope = probes->by[1] + (entry * outputs + o) * dim;
        for (size_t k = 0; k < dim; k++) {
            const double *slopes = ane_row_slopes(rows, row, k);
            const double by_scaled_slope = by_slope[k] * rows->scale[o];
            for (size_t s = 0; s < rows->stencil; s++) {
                out[s * outputs + o] += by_scaled_slope * slopes[s] * factor;
            }
        }
    }
}

/* Adds one part's derivatives to those of a residual by its values, [stencil][outputs]. */
static void add_derivatives(const ane_rows *rows, ane_part part, size_t row, walk w, double factor,
                            double *out) {
    const ane_probes *probes = &rows->probes[part];
    const size_t outputs = probes->outputs;
    const double *weights = ane_row_weights(rows, row);
    for (size_t run = 0; run < w.runs; run++) {
        for (size_t c = 0; c < w.length; c++) {
            const size_t s = w.point + run * w.length + c;
            const double *by_u = probes->by[0] + entry_of(w, run, c) * outputs;
            const double weight = weights[s];
            for (size_t o = 0; o < outputs; o++) {
                out[s * outputs + o] += weight * (by_u[o] * rows->scale[o]) * factor;
            }
        }
    }
    if (part == ANE_PART_RESIDUAL) {
        add_gradient_derivatives(rows, row, w.entry, factor, out);
    }
}

static ane_status linearise_part(const view *v, ane_part part, const double *values,
                                 double *coefficients) {
    ane_rows *rows = v->rows;
    const size_t equations = rows->term->equations;
    const size_t size = rows->stencil * rows->loss->outputs;
    for (size_t row = 0; row < rows->count;) {
        const size_t count = load(rows, part, row, values);
        ANE_TRY(ane_probes_differentiate(&rows->probes[part], rows->scale));
        for (size_t i = 0; i < count; i++, row++) {
            for (size_t e = 0; e < equations; e++) {
                const size_t at = row * equations + e;
                const bool active = !v->raw || v->raw[at] > 0;
                if (active) {
                    add_derivatives(rows, part, row, walk_of(rows, part, i, e),
                                    rows->factors[e] * rows->roots[row], coefficients + at * size);
                }
            }
        }
    }
    return ANE_OK;
}

static ane_status block_linearise(const ane_block_values *found) {
    const ane_block *block = found->block;
    const double *values = found->values;
    double *coefficients = found->coefficients;
    const view *v = block->state;
    const size_t size = block->equations * block->stencil * v->rows->loss->outputs;
    for (size_t row = 0; row < block->rows; row++) {
        ane_fill(size, coefficients + row * size, 0);
        ANE_TRY(ane_watch_pass(v->rows->watch, row));
    }
    if (v->raw) {
        ANE_TRY(raw_residuals(v->rows, values, v->raw));
    }
    for (ane_part part = 0; part < ANE_PARTS; part++) {
        if (v->rows->calls[part] > 0) {
            ANE_TRY(linearise_part(v, part, values, coefficients));
        }
    }
    for (size_t row = 0; row < block->rows; row++) {
        for (size_t i = row * size; i < (row + 1) * size; i++) {
            if (!isfinite(coefficients[i])) {
                coefficients[i] = 0;
            }
        }
        ANE_TRY(ane_watch_pass(v->rows->watch, row));
    }
    return ANE_OK;
}

static void block_destroy(void *state) {
    view *v = state;
    if (v) {
        ane_rows_release(v->rows);
        free(v->raw);
        free(v);
    }
}

ane_status ane_rows_attach(ane_rows *rows, bool lenient, ane_system *system) {
    static const ane_block_ops ops = {
        .residuals = block_residuals, .linearise = block_linearise, .destroy = block_destroy};
    const ane_term *term = rows->term;
    ANE_TRY(ane_system_allocate(system, term->index, rows->count, rows->stencil, term->equations,
                                &ops));
    ane_block *block = &system->blocks[term->index];
    view *v = block->state = ANE_NEW(view, 1);
    if (!v) {
        return ANE_ERR_MEMORY;
    }
    *v = (view){.rows = rows, .lenient = lenient};
    rows->references++;
    for (size_t i = 0; i < rows->count * rows->stencil; i++) {
        ane_frame_to_scaled(ane_mesh_frame(rows->loss->mesh), rows->x + i * system->dim,
                            block->x + i * system->dim);
        ANE_TRY(ane_watch_pass(rows->watch, i));
    }
    if (term->kind == ANE_TERM_ENTROPY) {
        v->raw = ANE_NEW(double, (rows->count * term->equations));
        return v->raw ? ANE_OK : ANE_ERR_MEMORY;
    }
    return ANE_OK;
}

static ane_status guess_residuals(ane_rows *rows, const ane_guess *guess, double *values,
                                  double *residuals) {
    enum { BATCH = 4096 };
    const size_t outputs = rows->loss->outputs;
    const size_t points = rows->count * rows->stencil;
    for (size_t i = 0; guess->network && i < points; i += BATCH) {
        ANE_TRY(ane_network_evaluate(guess->network, ane_min(BATCH, points - i),
                                     rows->x + i * rows->dim, values + i * outputs));
        ANE_TRY(ane_watch_poll(rows->watch));
    }
    for (size_t i = 0; i < points; i++) {
        double *u = values + i * outputs;
        if (!guess->network) {
            memcpy(u, guess->level, outputs * sizeof(double));
        }
        for (size_t o = 0; o < outputs; o++) {
            u[o] /= rows->scale[o];
        }
        ANE_TRY(ane_watch_pass(rows->watch, i));
    }
    return raw_residuals(rows, values, residuals);
}

ane_status ane_rows_allow_nonfinite(ane_rows *rows, const ane_guess *guess, size_t *first) {
    const size_t equations = rows->term->equations;
    const size_t values_per_row = rows->stencil * rows->loss->outputs;
    double *residuals = ANE_NEW(double, (rows->count * (equations + values_per_row)));
    if (!residuals) {
        return ANE_ERR_MEMORY;
    }
    double *values = residuals + rows->count * equations;
    const ane_status status = guess_residuals(rows, guess, values, residuals);
    *first = rows->count;
    for (size_t row = rows->count; status == ANE_OK && row-- > 0;) {
        rows->nonfinite_allowed[row] =
            ane_first_nonfinite(equations, residuals + row * equations) < equations;
        if (rows->nonfinite_allowed[row]) {
            *first = row;
        }
    }
    free(residuals);
    return status;
}
