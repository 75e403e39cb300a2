#include "io/envelope.h"

#include "support/error.h"
#include "support/numeric.h"

#include <string.h>

enum { AT_VERSION = 8, AT_LENGTH = 12, NEWEST = 2 };

static const unsigned char signature[AT_VERSION] = {0x89, 'A', 'N', 'E', '\r', '\n', 0x1a, '\n'};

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

void ane_seal_envelope(unsigned char *bytes, size_t size, size_t version) {
    memcpy(bytes, signature, sizeof signature);
    ane_put_word(bytes + AT_VERSION, version);
    ane_put_word(bytes + AT_LENGTH, size);
    ane_put_word(bytes + size - ANE_WORD, ane_crc32(bytes, size - ANE_WORD));
}

bool ane_has_signature(const unsigned char *bytes, size_t count) {
    return memcmp(bytes, signature, ane_min(count, sizeof signature)) == 0;
}

ane_status ane_open_envelope(const unsigned char *bytes, size_t size, size_t *version) {
    if (size > ANE_MAX_FILE_BYTES) {
        return ANE_FAIL(ANE_ERR_LIMIT, "is past the limit of %d bytes", ANE_MAX_FILE_BYTES);
    }
    if (!ane_has_signature(bytes, size)) {
        return ANE_FAIL(ANE_ERR_FORMAT, "is not a saved network, or was copied as text: "
                                        "its signature is wrong");
    }
    if (size < ANE_AT_BODY + ANE_WORD) {
        return ANE_FAIL(ANE_ERR_FORMAT, "is cut short: it has only %zu bytes", size);
    }
    const size_t length = ane_get_word(bytes + AT_LENGTH);
    if (size != length) {
        return ANE_FAIL(ANE_ERR_FORMAT,
                        "is %s or damaged: it has %zu bytes, and its header says %zu",
                        size < length ? "cut short" : "padded", size, length);
    }
    if (ane_get_word(bytes + size - ANE_WORD) != ane_crc32(bytes, size - ANE_WORD)) {
        return ANE_FAIL(ANE_ERR_FORMAT, "is damaged: its checksum does not match");
    }
    *version = ane_get_word(bytes + AT_VERSION);
    if (*version < 1 || *version > NEWEST) {
        return ANE_FAIL(
            ANE_ERR_FORMAT, "is %s: its format is version %zu, and libane %s reads up to %d",
            *version > NEWEST ? "too new" : "damaged", *version, ANE_VERSION_STRING, NEWEST);
    }
    return ANE_OK;
}
