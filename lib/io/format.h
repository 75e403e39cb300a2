/* The saved form of a network, which docs/files.md lays out. */
#ifndef ANE_LIB_IO_FORMAT_H
#define ANE_LIB_IO_FORMAT_H

#include <ane/base.h>
#include <stdbool.h>

/* The CRC-32 of zlib and PNG. */
uint32_t ane_crc32(const unsigned char *bytes, size_t count);

/* Whether a saved network can start with these bytes, however few. */
bool ane_has_signature(const unsigned char *bytes, size_t count);

size_t ane_encoded_size(const ane_network *network);
void ane_encode(const ane_network *network, unsigned char *bytes);

/* The message of a refusal is a predicate, for the caller to put the file's name before. */
ane_status ane_decode(const unsigned char *bytes, size_t size, ane_network **out);

#endif
