/* What every version of a saved network keeps, so that a newer file can be told from a damaged one:
 * the signature, the version and the length before the body, and a checksum after it. */
#ifndef ANE_LIB_IO_ENVELOPE_H
#define ANE_LIB_IO_ENVELOPE_H

#include <ane/base.h>
#include <stdbool.h>

/* The bytes of an integer and of a real, and the offset of the body. */
enum { ANE_WORD = 4, ANE_REAL = 8, ANE_AT_BODY = 16 };

_Static_assert(sizeof(double) == ANE_REAL, "doubles are IEEE 754 binary64");

static inline void ane_put_word(unsigned char *at, size_t value) {
    for (unsigned i = 0; i < ANE_WORD; i++) {
        at[i] = (unsigned char)(value >> 8 * i);
    }
}

static inline uint32_t ane_get_word(const unsigned char *at) {
    return at[0] | (uint32_t)at[1] << 8U | (uint32_t)at[2] << 16U | (uint32_t)at[3] << 24U;
}

/* The CRC-32 of zlib and PNG. */
uint32_t ane_crc32(const unsigned char *bytes, size_t count);

/* Whether a saved network can start with these bytes, however few. */
bool ane_has_signature(const unsigned char *bytes, size_t count);

/* Writes the envelope round a body that is in place. size is that of the whole. */
void ane_seal_envelope(unsigned char *bytes, size_t size, size_t version);
/* Checks it, and finds a version that can be read. Messages are as those of ane_decode. */
ane_status ane_open_envelope(const unsigned char *bytes, size_t size, size_t *version);

#endif
