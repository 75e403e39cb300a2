/* A network as one C function. All its other names are local, so exports can share a file. */
#include "io/file.h"
#include "io/text.h"
#include "network.h"
#include "support/error.h"

#include <ane/io.h>
#include <stdio.h>
#include <string.h>

/* C99 promises to tell identifiers apart by this many characters. */
enum { MAX_NAME = 63, NUMBERS_A_LINE = 4 };

/* The keywords of C99 to C23 and of GNU C, main, and the lower-case macros that GNU C defines. */
static const char reserved[] =
    " alignas alignof asm auto bool break case char const constexpr continue default do double"
    " else enum extern false float for goto i386 if inline int linux long main nullptr register"
    " restrict return short signed sizeof static static_assert struct switch thread_local true"
    " typedef typeof typeof_unqual union unix unsigned void volatile while ";

typedef struct {
    const ane_network *network;
    const char *name;
} export_request;

static ane_status check_name(const char *name) {
    static const char allowed[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_";
    if (!name || !name[0]) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "name is %s", name ? "empty" : "NULL");
    }
    const size_t length = strspn(name, allowed);
    if (name[length] || length > MAX_NAME || strchr("0123456789_", name[0])) {
        return ANE_FAIL(ANE_ERR_ARGUMENT,
                        "name is \"%.80s\", not an identifier of at most %d letters, digits and "
                        "underscores that starts with a letter",
                        name, MAX_NAME);
    }
    char word[MAX_NAME + 3];
    (void)snprintf(word, sizeof word, " %s ", name);
    if (strstr(reserved, word)) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "name is \"%s\", which C reserves", name);
    }
    return ANE_OK;
}

static void put_braced(ane_file *file, size_t count, const double *values) {
    for (size_t i = 0; i < count; i++) {
        const ane_number number = ane_exact(values[i]);
        const char *separator = i % NUMBERS_A_LINE ? ", " : ",\n         ";
        ane_print(file, "%s%s%s", i ? separator : "{", number.text,
                  strpbrk(number.text, ".e") ? "" : ".0");
    }
    ane_print(file, "}");
}

static void put_vector(ane_file *file, const char *name, size_t count, const double *values) {
    ane_print(file, "    static const double %s[%zu] = ", name, count);
    put_braced(file, count, values);
    ane_print(file, ";\n");
}

static void put_weights(ane_file *file, const ane_network *network, size_t layer) {
    const size_t *size = network->shape.size + layer;
    ane_print(file, "    static const double w%zu[%zu][%zu] = {\n", layer, size[1], size[0] + 1);
    for (size_t j = 0; j < size[1]; j++) {
        ane_print(file, "        ");
        put_braced(file, size[0] + 1, ane_network_row(network, layer, j));
        ane_print(file, ",\n");
    }
    ane_print(file, "    };\n");
}

static void put_layer(ane_file *file, const ane_shape *shape, size_t l) {
    ane_print(file,
              "    for (int j = 0; j < %zu; j++) {\n"
              "        double t = w%zu[j][%zu];\n"
              "        for (int i = 0; i < %zu; i++) {\n"
              "            t += w%zu[j][i] * a%zu[i];\n"
              "        }\n",
              shape->size[l + 1], l, shape->size[l], shape->size[l], l, l);
    if (l < shape->depth) {
        ane_print(file, "        a%zu[j] = %s;\n", l + 1, shape->activation[l]->source);
    } else {
        ane_print(file, "        values[j] = scale[j] * t;\n");
    }
    ane_print(file, "    }\n");
}

static ane_status write_function(ane_file *file, const void *subject) {
    const export_request *request = subject;
    const ane_network *network = request->network;
    const ane_shape *shape = &network->shape;
    const size_t dim = ane_shape_dim(shape);
    ane_print(file,
              "/* A network exported by libane. It reads x[%zu] and writes values[%zu].\n"
              " * Each row of a table w holds a neuron's weights and then its bias. */\n"
              "void %s(const double *x, double *values);\n\n"
              "void %s(const double *x, double *values) {\n",
              dim, ane_shape_outputs(shape), request->name, request->name);
    put_vector(file, "centre", dim, network->frame.centre);
    put_vector(file, "radius", dim, network->frame.radius);
    put_vector(file, "scale", ane_shape_outputs(shape), network->scale);
    for (size_t l = 0; l <= shape->depth; l++) {
        put_weights(file, network, l);
        ane_print(file, "    double a%zu[%zu];\n", l, shape->size[l]);
    }
    ane_print(file,
              "\n    for (int i = 0; i < %zu; i++) {\n"
              "        a0[i] = (x[i] - centre[i]) / radius[i];\n"
              "    }\n",
              dim);
    for (size_t l = 0; l <= shape->depth; l++) {
        put_layer(file, shape, l);
    }
    ane_print(file, "}\n");
    return ANE_OK;
}

ane_status ane_network_export_c(const ane_network *network, const char *name, const char *path) {
    if (!network) {
        return ANE_REJECT("network is NULL");
    }
    ANE_TRY(ANE_REPORT(check_name(name)));
    return ANE_REPORT(ane_write_file(path, write_function, &(export_request){network, name}));
}
