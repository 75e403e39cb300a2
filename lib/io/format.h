/* The saved form of a network, which docs/files.md lays out. */
#ifndef ANE_LIB_IO_FORMAT_H
#define ANE_LIB_IO_FORMAT_H

#include "io/envelope.h"

/* The oldest version of the format that describes a network without loss. */
size_t ane_format_version(const ane_network *network);

/* Refuses a network whose file would be past the limit. */
ane_status ane_encoded_size(const ane_network *network, size_t *size);
void ane_encode(const ane_network *network, unsigned char *bytes);

/* The message of a refusal is a predicate, for the caller to put the file's name before. */
ane_status ane_decode(const unsigned char *bytes, size_t size, ane_network **out);

#endif
