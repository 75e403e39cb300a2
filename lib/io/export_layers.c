/* The sweeps are those of network/point.c. Every inner loop runs along the neurons of a layer, with
 * unit stride and no sum across it, so a compiler may vectorise it without changing a rounding.
 * Layers are padded with idle neurons, so that no loop has a remainder. */
#include "io/export_layers.h"

enum { LANES = 4, TERMS = 8 };

static bool same_layers(const ane_shape *a, const ane_shape *b) {
    bool same = a->depth == b->depth;
    for (size_t l = 0; same && l < a->depth; l++) {
        same = a->size[l + 1] == b->size[l + 1] && a->activation[l] == b->activation[l];
    }
    return same;
}

ane_piece_run ane_piece_run_from(const ane_network *whole, size_t first) {
    const ane_shape *shape = &ane_network_piece(whole, first)->shape;
    size_t end = first + 1;
    while (end < ane_network_piece_count(whole) &&
           same_layers(shape, &ane_network_piece(whole, end)->shape)) {
        end++;
    }
    return (ane_piece_run){whole, first, end - first};
}

static size_t padded(const ane_shape *shape, size_t level) {
    const size_t size = shape->size[level];
    return level > 0 && level <= shape->depth ? (size + LANES - 1) / LANES * LANES : size;
}

/* A layer maps level k to level l. The first has n nodes, or v with its padding, and the second r,
 * or w. */
static void select_layer(ane_code *code, const ane_shape *shape, size_t layer) {
    code->letters['k'] = layer;
    code->letters['n'] = shape->size[layer];
    code->letters['v'] = padded(shape, layer);
    code->letters['l'] = layer + 1;
    code->letters['r'] = shape->size[layer + 1];
    code->letters['w'] = padded(shape, layer + 1);
}

typedef enum { CENTRE, RADIUS, SCALE, BIASES, BY_INPUT, BY_NEURON } table_kind;

static void put_entry(ane_code *code, const ane_network *piece, table_kind kind) {
    const ane_weights w = ane_layer_weights(&piece->shape, piece->theta, code->letters['k']);
    switch (kind) {
    case CENTRE:
        ane_code_row(code, piece->frame.dim, piece->frame.centre, 1);
        break;
    case RADIUS:
        ane_code_row(code, piece->frame.dim, piece->frame.radius, 1);
        break;
    case SCALE:
        ane_code_row(code, ane_shape_outputs(&piece->shape), piece->scale, 1);
        break;
    case BIASES:
        ane_code_row(code, w.rows, w.at + w.columns, w.row_step);
        break;
    case BY_INPUT:
        ane_code_rows(code, (ane_code_table){w.columns, w.rows, w.at, 1, w.row_step});
        break;
    case BY_NEURON:
        ane_code_rows(code, (ane_code_table){w.rows, w.columns, w.at, w.row_step, 1});
        break;
    }
}

/* A table of the selected layer, with an entry for each piece. C fills the padding with zeros. */
static void put_table(ane_code *code, ane_piece_run run, const char *declarator, table_kind kind) {
    ane_code_put(code, "static const double ");
    ane_code_put(code, declarator);
    ane_code_put(code, " = {\n");
    for (size_t p = 0; p < run.count; p++) {
        put_entry(code, ane_network_piece(run.whole, run.first + p), kind);
        ane_code_put(code, ",\n");
    }
    ane_code_put(code, "};\n");
}

static void put_tables(ane_code *code, ane_piece_run run, const ane_shape *shape,
                       bool derivatives) {
    code->letters['P'] = run.count;
    select_layer(code, shape, 0);
    put_table(code, run, "centre[$P][$D]", CENTRE);
    put_table(code, run, "radius[$P][$D]", RADIUS);
    put_table(code, run, "scale[$P][$O]", SCALE);
    for (size_t layer = 0; layer <= shape->depth; layer++) {
        select_layer(code, shape, layer);
        put_table(code, run, "b$l[$P][$w]", BIASES);
        if (layer < shape->depth) {
            put_table(code, run, "w$l[$P][$n][$w]", BY_INPUT);
        }
        if (layer == shape->depth || derivatives) {
            put_table(code, run, "v$l[$P][$r][$v]", BY_NEURON);
        }
    }
}

/* Adds a vector times a matrix to `sum`, which has `width` entries. All three are templates, and
 * the term is that of row i + $t and column j. Spelling out several rows keeps a sum in a register,
 * and leaves the loop along the columns innermost. */
static void put_product(ane_code *code, const char *sum, const char *term, size_t rows,
                        size_t width) {
    code->letters['W'] = width;
    for (size_t done = 0; done < rows;) {
        const size_t terms = rows - done < TERMS ? rows - done : TERMS;
        code->letters['A'] = done;
        done += (rows - done) / terms * terms;
        code->letters['B'] = done;
        code->letters['T'] = terms;
        ane_code_put(code, "for (int i = $A; i < $B; i += $T) {\n"
                           "for (int j = 0; j < $W; j++) {\n");
        ane_code_put(code, sum);
        ane_code_put(code, " = ");
        ane_code_put(code, sum);
        for (size_t t = 0; t < terms; t++) {
            code->letters['t'] = t;
            ane_code_put(code, t % 2 == 0 ? "\n    + " : " + ");
            ane_code_put(code, term);
        }
        ane_code_put(code, ";\n}\n}\n");
    }
}

static void put_values(ane_code *code, const ane_shape *shape) {
    ane_code_put(code, "double a0[$D];\n"
                       "for (int i = 0; i < $D; i++) {\n"
                       "a0[i] = (inner[i] - centre[p][i]) / radius[p][i];\n"
                       "}\n");
    for (size_t layer = 0; layer < shape->depth; layer++) {
        select_layer(code, shape, layer);
        ane_code_put(code, "double z$l[$w], a$l[$w];\n"
                           "for (int j = 0; j < $w; j++) {\n"
                           "z$l[j] = b$l[p][j];\n"
                           "}\n");
        put_product(code, "z$l[j]", "w$l[p][i + $t][j] * a$k[i + $t]", shape->size[layer],
                    padded(shape, layer + 1));
        ane_code_put(code, shape->activation[layer]->source->values);
    }
    select_layer(code, shape, shape->depth);
    ane_code_put(code, "for (int o = 0; o < $O; o++) {\n"
                       "double sum = b$l[p][o];\n"
                       "for (int i = 0; i < $n; i++) {\n"
                       "sum += v$l[p][o][i] * a$k[i];\n"
                       "}\n"
                       "y[o] = scale[p][o] * sum;\n"
                       "}\n");
}

/* s holds the activation's first derivatives, q its second, and t the gradients of the sums. */
static void put_slopes(ane_code *code, const ane_shape *shape, size_t layer) {
    const ane_source *source = shape->activation[layer]->source;
    select_layer(code, shape, layer);
    ane_code_put(code, "double s$l[$w], q$l[$w], t$l[$D][$w];\n");
    ane_code_put(code, source->first);
    ane_code_put(code, "if (hessians) {\n"
                       "for (int j = 0; j < $w; j++) {\n"
                       "q$l[j] = ");
    ane_code_put(code, source->second);
    ane_code_put(code, ";\n}\n"
                       "for (int k = 0; k < $D; k++) {\n"
                       "for (int j = 0; j < $w; j++) {\n");
    if (layer == 0) {
        ane_code_put(code, "t1[k][j] = w1[p][k][j];\n}\n");
    } else {
        ane_code_put(code, "t$l[k][j] = 0;\n}\n"
                           "double f[$v];\n"
                           "for (int i = 0; i < $v; i++) {\n"
                           "f[i] = s$k[i] * t$k[k][i];\n"
                           "}\n");
        put_product(code, "t$l[k][j]", "w$l[p][i + $t][j] * f[i + $t]", shape->size[layer],
                    padded(shape, layer + 1));
    }
    ane_code_put(code, "}\n}\n");
}

/* e holds the output's derivatives by the values of a level, and d those by its sums. */
static void put_sweep_back(ane_code *code, const ane_shape *shape) {
    select_layer(code, shape, shape->depth);
    ane_code_put(code, "const double *const e$k = v$l[p][o];\n");
    for (size_t layer = shape->depth; layer-- > 0;) {
        select_layer(code, shape, layer);
        ane_code_put(code, "double d$l[$w], e$k[$v];\n"
                           "for (int j = 0; j < $w; j++) {\n"
                           "d$l[j] = e$l[j] * s$l[j];\n"
                           "}\n"
                           "for (int j = 0; j < $v; j++) {\n"
                           "e$k[j] = 0;\n"
                           "}\n");
        put_product(code, "e$k[j]", "v$l[p][i + $t][j] * d$l[i + $t]", shape->size[layer + 1],
                    padded(shape, layer));
    }
    ane_code_put(code, "for (int k = 0; k < $D; k++) {\n"
                       "g[o][k] = e0[k] / radius[p][k] * scale[p][o];\n"
                       "}\n");
}

static void put_hessian(ane_code *code, const ane_shape *shape) {
    ane_code_put(code, "for (int k = 0; hessians && k < $D; k++) {\n"
                       "for (int m = k; m < $D; m++) {\n"
                       "double sum[4] = {0};\n");
    for (size_t layer = 0; layer < shape->depth; layer++) {
        select_layer(code, shape, layer);
        ane_code_put(code, "for (int j = 0; j < $w; j += 4) {\n"
                           "for (int c = 0; c < 4; c++) {\n"
                           "sum[c] += e$l[j + c] * q$l[j + c] * t$l[k][j + c] * t$l[m][j + c];\n"
                           "}\n}\n");
    }
    ane_code_put(code, "const double all = (sum[0] + sum[1]) + (sum[2] + sum[3]);\n"
                       "const double h = all / radius[p][k] * (scale[p][o] / radius[p][m]);\n"
                       "hessians[(o * $D + k) * $D + m] = hessians[(o * $D + m) * $D + k] = h;\n"
                       "}\n}\n");
}

void ane_export_layers(ane_code *code, ane_piece_run run, bool derivatives) {
    const ane_shape *shape = &ane_network_piece(run.whole, run.first)->shape;
    put_tables(code, run, shape, derivatives);
    put_values(code, shape);
    if (!derivatives) {
        return;
    }
    ane_code_put(code, "if (gradients || hessians) {\n");
    for (size_t layer = 0; layer < shape->depth; layer++) {
        put_slopes(code, shape, layer);
    }
    ane_code_put(code, "for (int o = 0; o < $O; o++) {\n");
    put_sweep_back(code, shape);
    put_hessian(code, shape);
    ane_code_put(code, "}\n}\n");
}
