/* A network as the bytes of a file. Version 1 is version 2 with some fields left out. */
#include "io/format.h"

#include "network/surroundings.h"
#include "support/error.h"

#include <string.h>

/* Without bytes it only counts. */
typedef struct {
    unsigned char *bytes;
    size_t size, version;
} writer;

size_t ane_format_version(const ane_network *network) {
    const bool old = ane_shape_is_rectified(&network->shape) && network->shape.constants == 0 &&
                     network->pieces.count == 0 && !ane_is_surrounded(network) &&
                     !ane_network_has_range(network);
    return old ? 1 : 2;
}

static void put_word(writer *to, size_t value) {
    if (to->bytes) {
        ane_put_word(to->bytes + to->size, value);
    }
    to->size += ANE_WORD;
}

static void put_reals(writer *to, size_t count, const double *values) {
    for (size_t i = 0; i < count; i++) {
        uint64_t bits = 0;
        memcpy(&bits, values + i, ANE_REAL);
        put_word(to, (uint32_t)bits);
        put_word(to, (uint32_t)(bits >> 32U));
    }
}

static void put_surroundings(writer *to, const ane_network *network) {
    const size_t dim = network->frame.dim;
    const size_t axis = network->pieces.axis;
    put_word(to, network->shape.constants);
    put_word(to, ane_network_piece_count(network));
    put_word(to, axis);
    put_word(to, network->outside);
    for (size_t k = 0; k < dim; k++) {
        put_word(to, ane_network_input_scale(network, k));
    }
    for (size_t o = 0; o < ane_network_outputs(network); o++) {
        put_word(to, ane_network_output_scale(network, o));
    }
    put_reals(to, dim, network->lower);
    put_reals(to, dim, network->upper);
    for (size_t p = 1; p < network->pieces.count; p++) {
        put_reals(to, 1, network->pieces.at[p]->lower + axis);
    }
}

static void put_piece(writer *to, const ane_network *piece) {
    const ane_shape *shape = &piece->shape;
    put_word(to, shape->depth);
    put_word(to, shape->power);
    for (size_t l = 0; l < shape->depth; l++) {
        put_word(to, shape->size[l + 1]);
    }
    for (size_t l = 0; to->version > 1 && l < shape->depth; l++) {
        put_word(to, shape->activation[l]->kind);
    }
    put_reals(to, piece->frame.dim, piece->frame.centre);
    put_reals(to, piece->frame.dim, piece->frame.radius);
    put_reals(to, ane_shape_outputs(shape) + shape->constants, piece->scale);
    put_reals(to, ane_shape_unknowns(shape), piece->theta);
}

static size_t put_file(const ane_network *network, unsigned char *bytes) {
    writer to = {bytes, ANE_AT_BODY, ane_format_version(network)};
    put_word(&to, network->frame.dim);
    put_word(&to, ane_network_outputs(network));
    if (to.version > 1) {
        put_surroundings(&to, network);
    }
    for (size_t p = 0; p < ane_network_piece_count(network); p++) {
        put_piece(&to, ane_network_piece(network, p));
    }
    if (bytes) {
        ane_seal_envelope(bytes, to.size + ANE_WORD, to.version);
    }
    return to.size + ANE_WORD;
}

ane_status ane_encoded_size(const ane_network *network, size_t *size) {
    *size = put_file(network, NULL);
    return ane_check_size("the size of the file", *size, ANE_MAX_FILE_BYTES);
}

void ane_encode(const ane_network *network, unsigned char *bytes) {
    (void)put_file(network, bytes);
}
