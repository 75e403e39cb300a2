/* A network as one C function. All its other names are local, so exports can share a file, and none
 * takes a name that the user may have given to another. The steps round the layers are those of
 * network/surroundings.c. */
#include "io/export_layers.h"
#include "io/format.h"
#include "support/error.h"

#include <ane/io.h>

typedef struct {
    const ane_network *network;
    const char *name;
    bool derivatives;
} export_request;

static bool needs_math(const ane_network *network) {
    bool needed = network->logarithmic.any;
    for (size_t p = 0; p < ane_network_piece_count(network); p++) {
        const ane_shape *shape = &ane_network_piece(network, p)->shape;
        for (size_t l = 0; l < shape->depth; l++) {
            needed |= shape->activation[l]->source->needs_math;
        }
    }
    return needed;
}

static void put_heading(ane_code *code, const export_request *request) {
    ane_code_put(code, "/* A network exported by libane. It reads x[$D] and writes values[$O].\n");
    if (request->derivatives) {
        ane_code_put(code, " * It also writes gradients[$O][$D] and hessians[$O][$D][$D]. Any of "
                           "the three may be NULL.\n"
                           " * It returns 0, or 1 for a point that the network refuses.\n");
    }
    ane_code_put(code, " * Define ANE_QUALIFIER to put words such as __device__ before it. */\n");
    if (needs_math(request->network)) {
        ane_code_put(code, "#include <math.h>\n");
    }
    for (int definition = 0; definition < 2; definition++) {
        ane_code_put(code, "\n#ifdef ANE_QUALIFIER\nANE_QUALIFIER\n#endif\n");
        ane_code_put(code, request->derivatives ? "int " : "void ");
        ane_code_put(code, request->name);
        ane_code_put(code, "(const double *x, double *values");
        ane_code_put(code, request->derivatives ? ", double *gradients, double *hessians)" : ")");
        ane_code_put(code, definition ? " {\n" : ";\n");
    }
}

static void put_refusal(ane_code *code, const export_request *request, const char *condition) {
    ane_code_put(code, condition);
    if (request->derivatives) {
        ane_code_put(code, "return 1;\n}\n");
    } else {
        ane_code_put(code, "double zero = 0;\n"
                           "for (int o = 0; o < $O; o++) {\n"
                           "values[o] = zero / zero;\n"
                           "}\n"
                           "return;\n}\n");
    }
}

static void put_entrance(ane_code *code, const export_request *request) {
    const ane_network *network = request->network;
    if (network->outside != ANE_OUTSIDE_EXTRAPOLATE) {
        ane_code_put(code, "static const double lower[$D] = ");
        ane_code_row(code, network->frame.dim, network->lower, 1);
        ane_code_put(code, ";\nstatic const double upper[$D] = ");
        ane_code_row(code, network->frame.dim, network->upper, 1);
        ane_code_put(code, ";\n");
    }
    ane_code_put(code, "double inner[$D], y[$O] = {0};\n");
    ane_code_put(code, request->derivatives ? "double g[$O][$D] = {{0}};\n" : "");
    ane_code_put(code, "for (int i = 0; i < $D; i++) {\n");
    if (network->outside == ANE_OUTSIDE_ERROR) {
        put_refusal(code, request, "if (!(x[i] >= lower[i] && x[i] <= upper[i])) {\n");
    }
    if (network->outside == ANE_OUTSIDE_CLAMP) {
        ane_code_put(code, "inner[i] = x[i] < lower[i] ? lower[i] : x[i];\n"
                           "inner[i] = x[i] > upper[i] ? upper[i] : inner[i];\n}\n");
    } else {
        ane_code_put(code, "inner[i] = x[i];\n}\n");
    }
    for (size_t k = 0; k < network->frame.dim; k++) {
        if (network->logarithmic.input[k]) {
            code->letters['i'] = k;
            put_refusal(code, request, "if (!(inner[$i] > 0)) {\n");
            ane_code_put(code, "inner[$i] = log(inner[$i]);\n");
        }
    }
}

static void put_search(ane_code *code, const ane_network *network) {
    const ane_pieces *pieces = &network->pieces;
    code->letters['N'] = pieces->count;
    code->letters['i'] = pieces->axis;
    ane_code_put(code, "static const double starts[$N][1] = {\n");
    for (size_t p = 0; p < pieces->count; p++) {
        ane_code_row(code, 1, pieces->at[p]->lower + pieces->axis, 1);
        ane_code_put(code, ",\n");
    }
    ane_code_put(code, "};\n"
                       "int piece = 0;\n"
                       "for (int end = $N; piece + 1 < end;) {\n"
                       "const int middle = (piece + end) / 2;\n"
                       "if (x[$i] < starts[middle][0]) {\n"
                       "end = middle;\n"
                       "} else {\n"
                       "piece = middle;\n"
                       "}\n}\n");
}

static void put_pieces(ane_code *code, const export_request *request) {
    const ane_network *network = request->network;
    const size_t count = ane_network_piece_count(network);
    if (count == 1) {
        ane_code_put(code, "const int p = 0; /* the tables have an entry for each piece */\n");
        ane_export_layers(code, ane_piece_run_from(network, 0), request->derivatives);
        return;
    }
    put_search(code, network);
    for (size_t first = 0; first < count;) {
        const ane_piece_run run = ane_piece_run_from(network, first);
        code->letters['F'] = first;
        first += run.count;
        code->letters['E'] = first;
        ane_code_put(code, "if (piece >= $F && piece < $E) {\nconst int p = piece - $F;\n");
        ane_export_layers(code, run, request->derivatives);
        ane_code_put(code, "}\n");
    }
}

static void put_exponential(ane_code *code, bool derivatives) {
    ane_code_put(code, "y[$o] = exp(y[$o]);\n");
    if (derivatives) {
        ane_code_put(code, "for (int k = 0; hessians && k < $D * $D; k++) {\n"
                           "double *const h = hessians + $o * $D * $D + k;\n"
                           "*h = y[$o] * (*h + g[$o][k / $D] * g[$o][k % $D]);\n"
                           "}\n"
                           "for (int k = 0; k < $D; k++) {\n"
                           "g[$o][k] *= y[$o];\n"
                           "}\n");
    }
    ane_code_put(code,
                 "y[$o] = y[$o] < 2.2250738585072014e-308 ? 2.2250738585072014e-308 : y[$o];\n");
}

static void put_change_of_variable(ane_code *code, bool logarithmic, bool clamps) {
    ane_code_put(code, "for (int o = 0; (gradients || hessians) && o < $O; o++) {\n"
                       "const double rate = ");
    ane_code_put(code, clamps ? "x[$i] < lower[$i] || x[$i] > upper[$i] ? 0 : " : "");
    ane_code_put(code, logarithmic ? "1 / x[$i];\n" : "1;\n");
    ane_code_put(code, "if (hessians) {\n"
                       "double *const h = hessians + o * $D * $D;\n");
    ane_code_put(code, logarithmic ? "h[$i * $D + $i] -= g[o][$i];\n" : "");
    ane_code_put(code, "for (int k = 0; k < $D; k++) {\n"
                       "h[$i * $D + k] *= rate;\n"
                       "h[k * $D + $i] *= rate;\n"
                       "}\n}\n"
                       "g[o][$i] *= rate;\n"
                       "}\n");
}

static void put_exit(ane_code *code, const export_request *request) {
    const ane_network *network = request->network;
    const bool clamps = network->outside == ANE_OUTSIDE_CLAMP;
    for (size_t o = 0; o < ane_network_outputs(network); o++) {
        code->letters['o'] = o;
        if (network->logarithmic.output[o]) {
            put_exponential(code, request->derivatives);
        }
    }
    if (!request->derivatives) {
        ane_code_put(code, "for (int o = 0; o < $O; o++) {\nvalues[o] = y[o];\n}\n}\n");
        return;
    }
    for (size_t k = 0; k < network->frame.dim; k++) {
        code->letters['i'] = k;
        if (clamps || network->logarithmic.input[k]) {
            put_change_of_variable(code, network->logarithmic.input[k], clamps);
        }
    }
    ane_code_put(code, "for (int o = 0; values && o < $O; o++) {\n"
                       "values[o] = y[o];\n"
                       "}\n"
                       "for (int o = 0; gradients && o < $O; o++) {\n"
                       "for (int k = 0; k < $D; k++) {\n"
                       "gradients[o * $D + k] = g[o][k];\n"
                       "}\n}\n"
                       "return 0;\n}\n");
}

static ane_status write_function(ane_file *file, const void *subject) {
    const export_request *request = subject;
    ane_code code = {.file = file};
    code.letters['D'] = ane_network_dim(request->network);
    code.letters['O'] = ane_network_outputs(request->network);
    put_heading(&code, request);
    put_entrance(&code, request);
    put_pieces(&code, request);
    put_exit(&code, request);
    return ANE_OK;
}

static ane_status export_function(const export_request *request, const char *path) {
    if (!request->network) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "network is NULL");
    }
    ANE_TRY(ane_check_c_name(request->name));
    /* What release 1.0 could be asked for keeps its rule, under which a name need only suit C. */
    if (request->derivatives || ane_format_version(request->network) > 1) {
        ANE_TRY(ane_check_cpp_name(request->name));
    }
    ANE_TRY(needs_math(request->network) ? ane_check_math_name(request->name) : ANE_OK);
    return ane_write_file(path, write_function, request);
}

ane_status ane_network_export_c(const ane_network *network, const char *name, const char *path) {
    const export_request request = {network, name, false};
    return ANE_REPORT(export_function(&request, path));
}

ane_status ane_network_export_c_derivatives(const ane_network *network, const char *name,
                                            const char *path) {
    const export_request request = {network, name, true};
    return ANE_REPORT(export_function(&request, path));
}
