#include "io/format.h"

#include "network.h"
#include "support/error.h"
#include "support/numeric.h"

#include <string.h>

/* Byte offsets in the header. Every version keeps the first two fields and the final checksum, so
 * that a newer file can be told from a damaged one. */
enum {
    AT_VERSION = 8,
    AT_LENGTH = 12,
    AT_DIM = 16,
    AT_OUTPUTS = 20,
    AT_DEPTH = 24,
    AT_POWER = 28,
    AT_WIDTHS = 32
};
enum { VERSION = 1, WORD = 4, REAL = 8 };

static const unsigned char signature[AT_VERSION] = {0x89, 'A', 'N', 'E', '\r', '\n', 0x1a, '\n'};

_Static_assert(sizeof(double) == REAL, "doubles are IEEE 754 binary64");

uint32_t ane_crc32(const unsigned char *bytes, size_t count) {
    uint32_t table[256];
    for (uint32_t i = 0; i < 256; i++) {
        table[i] = i;
        for (int bit = 0; bit < 8; bit++) {
            table[i] = table[i] >> 1U ^ (table[i] & 1U ? 0xedb88320U : 0);
        }
    }
    uint32_t crc = 0xffffffffU;
    for (size_t i = 0; i < count; i++) {
        crc = crc >> 8U ^ table[(crc ^ bytes[i]) & 0xffU];
    }
    return ~crc;
}

static void put_word(unsigned char *at, size_t value) {
    for (unsigned i = 0; i < WORD; i++) {
        at[i] = (unsigned char)(value >> 8 * i);
    }
}

static uint32_t get_word(const unsigned char *at) {
    return at[0] | (uint32_t)at[1] << 8U | (uint32_t)at[2] << 16U | (uint32_t)at[3] << 24U;
}

static unsigned char *put_reals(unsigned char *at, size_t count, const double *values) {
    for (size_t i = 0; i < count; i++, at += REAL) {
        uint64_t bits = 0;
        memcpy(&bits, values + i, REAL);
        put_word(at, (uint32_t)bits);
        put_word(at + WORD, (uint32_t)(bits >> 32U));
    }
    return at;
}

static size_t size_of(const ane_shape *shape) {
    const size_t reals =
        2 * ane_shape_dim(shape) + ane_shape_outputs(shape) + ane_shape_parameters(shape);
    return AT_WIDTHS + WORD * shape->depth + REAL * reals + WORD;
}

size_t ane_encoded_size(const ane_network *network) { return size_of(&network->shape); }

void ane_encode(const ane_network *network, unsigned char *bytes) {
    const ane_shape *shape = &network->shape;
    memcpy(bytes, signature, sizeof signature);
    put_word(bytes + AT_VERSION, VERSION);
    put_word(bytes + AT_LENGTH, size_of(shape));
    put_word(bytes + AT_DIM, ane_shape_dim(shape));
    put_word(bytes + AT_OUTPUTS, ane_shape_outputs(shape));
    put_word(bytes + AT_DEPTH, shape->depth);
    put_word(bytes + AT_POWER, shape->power);
    unsigned char *at = bytes + AT_WIDTHS;
    for (size_t l = 0; l < shape->depth; l++, at += WORD) {
        put_word(at, shape->size[l + 1]);
    }
    at = put_reals(at, ane_shape_dim(shape), network->frame.centre);
    at = put_reals(at, ane_shape_dim(shape), network->frame.radius);
    at = put_reals(at, ane_shape_outputs(shape), network->scale);
    at = put_reals(at, ane_shape_parameters(shape), network->theta);
    put_word(at, ane_crc32(bytes, (size_t)(at - bytes)));
}

bool ane_has_signature(const unsigned char *bytes, size_t count) {
    return memcmp(bytes, signature, ane_min(count, sizeof signature)) == 0;
}

static ane_status check_envelope(const unsigned char *bytes, size_t size) {
    if (size > ANE_MAX_FILE_BYTES) {
        return ANE_FAIL(ANE_ERR_LIMIT, "is past the limit of %d bytes", ANE_MAX_FILE_BYTES);
    }
    if (!ane_has_signature(bytes, size)) {
        return ANE_FAIL(ANE_ERR_FORMAT, "is not a saved network, or was copied as text: "
                                        "its signature is wrong");
    }
    if (size < AT_DIM + WORD) {
        return ANE_FAIL(ANE_ERR_FORMAT, "is cut short: it has only %zu bytes", size);
    }
    const size_t length = get_word(bytes + AT_LENGTH);
    if (size != length) {
        return ANE_FAIL(ANE_ERR_FORMAT,
                        "is %s or damaged: it has %zu bytes, and its header says %zu",
                        size < length ? "cut short" : "padded", size, length);
    }
    if (get_word(bytes + size - WORD) != ane_crc32(bytes, size - WORD)) {
        return ANE_FAIL(ANE_ERR_FORMAT, "is damaged: its checksum does not match");
    }
    const size_t version = get_word(bytes + AT_VERSION);
    if (version != VERSION) {
        return ANE_FAIL(ANE_ERR_FORMAT, "is %s: its format is version %zu, and libane %s reads %d",
                        version > VERSION ? "too new" : "damaged", version, ANE_VERSION_STRING,
                        VERSION);
    }
    return ANE_OK;
}

static ane_status decode_shape(const unsigned char *bytes, size_t size, ane_shape *shape) {
    if (size < AT_WIDTHS + WORD || get_word(bytes + AT_DEPTH) > (size - AT_WIDTHS) / WORD) {
        return ANE_FAIL(ANE_ERR_FORMAT, "is damaged: its header does not fit in it");
    }
    const size_t depth = get_word(bytes + AT_DEPTH);
    size_t widths[ANE_MAX_DEPTH] = {0};
    for (size_t l = 0; l < ane_min(depth, ANE_MAX_DEPTH); l++) {
        widths[l] = get_word(bytes + AT_WIDTHS + WORD * l);
    }
    const ane_status status =
        ane_shape_make(get_word(bytes + AT_DIM), depth, widths, get_word(bytes + AT_OUTPUTS),
                       get_word(bytes + AT_POWER), shape);
    if (status == ANE_ERR_LIMIT) {
        return ANE_FAIL(status, "is too large: %s", ane_last_error());
    }
    if (status != ANE_OK) {
        return ANE_FAIL(ANE_ERR_FORMAT, "is damaged: %s", ane_last_error());
    }
    if (size != size_of(shape)) {
        return ANE_FAIL(ANE_ERR_FORMAT, "is damaged: it has %zu bytes, and its layers need %zu",
                        size, size_of(shape));
    }
    return ANE_OK;
}

/* Reads finite values above a bound, and moves *at past them. */
static ane_status get_reals(const unsigned char **at, const char *name, double bound, size_t count,
                            double *values) {
    for (size_t i = 0; i < count; i++, *at += REAL) {
        const uint64_t bits = get_word(*at) | (uint64_t)get_word(*at + WORD) << 32U;
        memcpy(values + i, &bits, REAL);
        if (!isfinite(values[i]) || values[i] <= bound) {
            return ANE_FAIL(ANE_ERR_FORMAT, "is damaged: %s %zu is %g", name, i, values[i]);
        }
    }
    return ANE_OK;
}

static ane_status decode_reals(const unsigned char *at, ane_network *network) {
    const ane_shape *shape = &network->shape;
    ANE_TRY(get_reals(&at, "centre", -INFINITY, ane_shape_dim(shape), network->frame.centre));
    ANE_TRY(get_reals(&at, "radius", 0, ane_shape_dim(shape), network->frame.radius));
    ANE_TRY(get_reals(&at, "scale", 0, ane_shape_outputs(shape), network->scale));
    return get_reals(&at, "parameter", -INFINITY, ane_shape_parameters(shape), network->theta);
}

ane_status ane_decode(const unsigned char *bytes, size_t size, ane_network **out) {
    ane_shape shape;
    ane_network *network = NULL;
    ANE_TRY(check_envelope(bytes, size));
    ANE_TRY(decode_shape(bytes, size, &shape));
    ANE_TRY(ane_network_make(&shape, NULL, NULL, &network));
    const ane_status status = decode_reals(bytes + AT_WIDTHS + WORD * shape.depth, network);
    if (status == ANE_OK) {
        *out = network;
    } else {
        ane_network_destroy(network);
    }
    return status;
}
