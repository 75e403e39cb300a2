#include "objective/collapse.h"

#include "support/numeric.h"
#include "support/random.h"

#include <float.h>
#include <string.h>

enum {
    SEGMENT_ROWS = 1 << 16,
    SEGMENT_WEIGHTS = 1 << 20, /* if no two points share a cell */
    MOST_MOMENTS = 48          /* weights of a compressed row, for a group to be collapsed */
};

/* The sizes of a row. They are constants where the code is specialised. */
typedef struct {
    size_t dim, outputs, stencil, equations, cells;
} row_form;

/* The rows of a block from one on. */
typedef struct {
    const double *x, *coefficients, *residuals;
    const uint64_t *keys;
} row_view;

size_t ane_segment_rows(const ane_shape *shape, const ane_block *block) {
    const size_t weights = ane_max(1, block->equations * block->stencil * ane_term_size(shape));
    const size_t most = ane_max(1, ane_min(SEGMENT_ROWS, SEGMENT_WEIGHTS / weights));
    const size_t segments = ane_max(1, (block->rows + most - 1) / most);
    return (block->rows + segments - 1) / segments;
}

void ane_compressed_rows_init(ane_compressed_rows *compressed, const ane_shape *shape,
                              const ane_system *system, ane_arena *arena) {
    size_t rows = 0;
    size_t count = 0;
    size_t terms = 0;
    size_t stencil = 0;
    for (size_t b = 0; b < system->block_count; b++) {
        const ane_block *block = &system->blocks[b];
        const size_t segment = ane_segment_rows(shape, block);
        rows = ane_max(rows, segment);
        count = ane_max(count, segment * block->equations);
        terms = ane_max(terms, segment * block->equations * block->stencil);
        stencil = ane_max(stencil, block->stencil);
    }
    *compressed =
        (ane_compressed_rows){.shape = shape, .affine = ane_shape_is_piecewise_linear(shape)};
    compressed->cell_keys = ANE_TAKE(arena, uint64_t, stencil);
    compressed->cell_origins = ANE_TAKE(arena, const double *, stencil);
    compressed->rows = ANE_TAKE(arena, ane_compressed_row, count);
    compressed->origins = ANE_TAKE(arena, const double *, terms);
    compressed->weights = ANE_TAKE(arena, double, terms *ane_term_size(shape));
    compressed->signatures = ANE_TAKE(arena, uint64_t, rows);
    ane_groups_init(&compressed->groups, rows, arena);
}

/* Lists the cells that a row meets, in the order of its points, and returns their number. */
static size_t find_cells(const ane_compressed_rows *compressed, const row_view *view, row_form form,
                         size_t row) {
    const uint64_t *keys = view->keys + row * form.stencil;
    size_t cells = 0;
    for (size_t s = 0; s < form.stencil; s++) {
        size_t c = cells;
        while (c > 0 && compressed->cell_keys[c - 1] != keys[s]) {
            c--;
        }
        if (c == 0) {
            compressed->cell_keys[cells] = keys[s];
            compressed->cell_origins[cells++] = view->x + (row * form.stencil + s) * form.dim;
        }
    }
    return cells;
}

/* A hash of each row's list of cells; two lists share one with a chance of 2^-64. */
static const uint64_t *sign_rows(const ane_compressed_rows *compressed, const row_view *view,
                                 row_form form, size_t rows) {
    if (form.stencil == 1) {
        return view->keys;
    }
    for (size_t r = 0; r < rows; r++) {
        const bool pair = form.stencil == 2; /* its two keys are as good as its list */
        const uint64_t *keys = pair ? view->keys + 2 * r : compressed->cell_keys;
        const size_t cells = pair ? 2 : find_cells(compressed, view, form, r);
        uint64_t signature = keys[0];
        for (size_t c = 1; c < cells; c++) {
            signature = ane_mix(signature + 0x9e3779b97f4a7c15U) ^ keys[c];
        }
        compressed->signatures[r] = signature;
    }
    return compressed->signatures;
}

/* Starts a compressed row on the listed cells, and returns the place for its weights. */
static double *add_compressed(ane_compressed_rows *compressed, size_t cells, double residual) {
    const size_t first = compressed->terms;
    compressed->rows[compressed->count++] =
        (ane_compressed_row){(uint32_t)first, (uint32_t)cells, residual};
    for (size_t c = 0; c < cells; c++) {
        compressed->origins[compressed->terms++] = compressed->cell_origins[c];
    }
    return compressed->weights + first * ane_term_size(compressed->shape);
}

static size_t compressed_size(row_form form) { return form.cells * form.outputs * (form.dim + 1); }

/* The place of a key among the listed cells, searching on from `cell`. */
ANE_SPECIALISED size_t cell_from(const ane_compressed_rows *compressed, size_t cells,
                                 const uint64_t *key, size_t cell) {
    while (cells > 1 && compressed->cell_keys[cell] != *key) {
        cell = cell + 1 < cells ? cell + 1 : 0;
    }
    return cell;
}

/* The weights of one equation of a row, on the listed cells. */
ANE_SPECIALISED void weigh_row(const ane_compressed_rows *compressed, const row_view *view,
                               row_form form, size_t row, size_t equation,
                               double *restrict weights) {
    const size_t dim = form.dim;
    const bool apart = form.cells == form.stencil;
    const double *coefficients =
        view->coefficients + (row * form.equations + equation) * form.stencil * form.outputs;
    ane_fill(apart ? 0 : compressed_size(form), weights, 0);
    size_t cell = 0;
    for (size_t s = 0; s < form.stencil; s++) {
        const size_t point = row * form.stencil + s;
        cell = apart ? s : cell_from(compressed, form.cells, view->keys + point, cell);
        const double *origin = compressed->cell_origins[cell];
        for (size_t o = 0; o < form.outputs; o++) {
            const double coefficient = coefficients[s * form.outputs + o];
            double *sums = weights + (cell * form.outputs + o) * (dim + 1);
            for (size_t k = 0; k <= dim; k++) {
                const double part =
                    k < dim ? coefficient * (view->x[point * dim + k] - origin[k]) : coefficient;
                sums[k] = apart ? part : sums[k] + part;
            }
        }
    }
}

/* The remaining diagonal entry that is largest beside its start, or size if all are rounding. */
static size_t choose_pivot(size_t size, const double *moments, const double *reciprocals) {
    size_t pivot = size;
    double largest = 16 * DBL_EPSILON;
    for (size_t i = 0; i < size; i++) {
        const double left = moments[i * size + i] * reciprocals[i];
        pivot = left > largest ? i : pivot;
        largest = left > largest ? left : largest;
    }
    return pivot;
}

/* Pivoted Cholesky: each column of the factor is a compressed row. moments is [size + 1][size], a
 * lower triangle and then the products with the residuals. A LAPACK call would take ten times as
 * long as the whole of a 3 by 3 case. */
ANE_SPECIALISED void add_factor(ane_compressed_rows *compressed, row_form form, double *moments) {
    const size_t size = compressed_size(form);
    double reciprocals[MOST_MOMENTS];
    for (size_t i = 0; i < size; i++) {
        reciprocals[i] = moments[i * size + i] >= DBL_MIN ? 1 / moments[i * size + i] : 0;
    }
    for (size_t p = choose_pivot(size, moments, reciprocals); p < size;
         p = choose_pivot(size, moments, reciprocals)) {
        const double scale = 1 / sqrt(moments[p * size + p]);
        const double residual = scale * moments[size * size + p];
        double *column = add_compressed(compressed, form.cells, residual);
        for (size_t i = 0; i < size; i++) {
            column[i] = scale * moments[ane_max(i, p) * size + ane_min(i, p)];
        }
        for (size_t i = 0; i < size; i++) {
            for (size_t j = 0; j <= i; j++) {
                moments[i * size + j] -= column[i] * column[j];
            }
            moments[size * size + i] -= residual * column[i];
        }
        reciprocals[p] = 0;
    }
}

ANE_SPECIALISED void add_moments(ane_compressed_rows *compressed, const row_view *view,
                                 row_form form, const ane_group *group, double *restrict moments,
                                 double *restrict weights) {
    const ane_groups *groups = &compressed->groups;
    const size_t size = compressed_size(form);
    memset(moments, 0, (size + 1) * size * sizeof(double));
    for (uint32_t run = group->run; run != ANE_NO_RUN; run = groups->next[run]) {
        for (size_t row = groups->starts[run]; row < groups->starts[run + 1]; row++) {
            for (size_t e = 0; e < form.equations; e++) {
                weigh_row(compressed, view, form, row, e, weights);
                const double residual = view->residuals[row * form.equations + e];
                for (size_t i = 0; i < size; i++) {
                    for (size_t j = 0; j <= i; j++) {
                        moments[i * size + j] += weights[i] * weights[j];
                    }
                    moments[size * size + i] += residual * weights[i];
                }
            }
        }
    }
}

ANE_SPECIALISED void collapse_as(ane_compressed_rows *compressed, const row_view *view,
                                 row_form form, const ane_group *group) {
    double moments[(MOST_MOMENTS + 1) * MOST_MOMENTS];
    double weights[MOST_MOMENTS];
    add_moments(compressed, view, form, group, moments, weights);
    add_factor(compressed, form, moments);
}

ANE_SPECIALISED void collapse_scalar(ane_compressed_rows *compressed, const row_view *view,
                                     row_form form, const ane_group *group, size_t dim) {
    if (form.stencil == 1) {
        collapse_as(compressed, view, (row_form){dim, 1, 1, 1, 1}, group);
    } else if (form.cells == 1) {
        collapse_as(compressed, view, (row_form){dim, 1, 2, 1, 1}, group);
    } else {
        collapse_as(compressed, view, (row_form){dim, 1, 2, 1, 2}, group);
    }
}

static void collapse_group(ane_compressed_rows *compressed, const row_view *view, row_form form,
                           const ane_group *group) {
    const bool scalar = form.outputs == 1 && form.equations == 1 && form.stencil <= 2;
    if (scalar && form.dim == 2) {
        collapse_scalar(compressed, view, form, group, 2);
    } else if (scalar && form.dim == 3) {
        collapse_scalar(compressed, view, form, group, 3);
    } else {
        collapse_as(compressed, view, form, group);
    }
}

static bool all_zero(size_t count, const double *values) {
    while (count > 0 && values[count - 1] == 0) {
        count--;
    }
    return count == 0;
}

/* A compressed row for each equation of a row, except for an inequality that holds. */
static void copy_row(ane_compressed_rows *compressed, const row_view *view, row_form form,
                     size_t row) {
    const size_t size = form.stencil * form.outputs;
    const bool affine = compressed->affine;
    for (size_t s = 0; !affine && s < form.stencil; s++) {
        compressed->cell_origins[s] = view->x + (row * form.stencil + s) * form.dim;
    }
    for (size_t e = 0; e < form.equations; e++) {
        const size_t index = row * form.equations + e;
        if (view->residuals[index] == 0 && all_zero(size, view->coefficients + index * size)) {
            continue;
        }
        double *weights =
            add_compressed(compressed, affine ? form.cells : form.stencil, view->residuals[index]);
        if (affine) {
            weigh_row(compressed, view, form, row, e, weights);
        } else {
            memcpy(weights, view->coefficients + index * size, size * sizeof(double));
        }
    }
}

static void add_group(ane_compressed_rows *compressed, const row_view *view, row_form form,
                      const ane_group *group) {
    const ane_groups *groups = &compressed->groups;
    form.cells = find_cells(compressed, view, form, groups->starts[group->run]);
    const size_t size = compressed_size(form);
    if (compressed->affine && size <= MOST_MOMENTS && group->rows * form.equations > size) {
        collapse_group(compressed, view, form, group);
        return;
    }
    for (uint32_t run = group->run; run != ANE_NO_RUN; run = groups->next[run]) {
        for (size_t row = groups->starts[run]; row < groups->starts[run + 1]; row++) {
            copy_row(compressed, view, form, row);
        }
    }
}

/* By the neurons that are active anywhere in a row, since those decide which columns are zero. */
static void sort_groups(ane_groups *groups, const row_view *view, size_t stencil) {
    for (size_t g = 0; g < groups->count; g++) {
        const uint64_t *keys = view->keys + groups->starts[groups->groups[g].run] * stencil;
        uint64_t active = 0;
        for (size_t s = 0; s < stencil; s++) {
            active |= keys[s];
        }
        ane_groups_rank(groups, g, active);
    }
    ane_groups_sort(groups);
}

void ane_compress_rows(ane_compressed_rows *compressed, const ane_block_values *found,
                       size_t segment) {
    const ane_block *block = found->block;
    const row_form form = {ane_shape_dim(compressed->shape), ane_shape_outputs(compressed->shape),
                           block->stencil, block->equations, 0};
    const size_t length = ane_segment_rows(compressed->shape, block);
    const size_t first = segment * length;
    const size_t rows = ane_min(length, block->rows - first);
    const size_t point = first * form.stencil;
    const row_view view = {block->x + point * form.dim,
                           found->coefficients + point * form.equations * form.outputs,
                           found->residuals + first * form.equations, found->keys + point};
    ane_groups_find(&compressed->groups, rows, sign_rows(compressed, &view, form, rows));
    sort_groups(&compressed->groups, &view, form.stencil);
    compressed->count = 0;
    compressed->terms = 0;
    for (size_t g = 0; g < compressed->groups.count; g++) {
        add_group(compressed, &view, form, ane_groups_sorted(&compressed->groups, g));
    }
}
