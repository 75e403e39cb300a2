/* All of the library's allocation. Blocks are released with free. */
#ifndef ANE_LIB_SUPPORT_MEMORY_H
#define ANE_LIB_SUPPORT_MEMORY_H

#include <ane/base.h>
#include <stdlib.h>

/* Zeroed, and never of size 0. On failure or overflow it records the cause and returns NULL, for
 * the caller to return ANE_ERR_MEMORY. */
void *ane_alloc(size_t count, size_t size) __attribute__((malloc));
/* A copy of count elements. */
void *ane_clone(const void *source, size_t count, size_t size);
/* The block with room for at least count elements, doubling *capacity as needed. On failure it
 * returns NULL and the old block stands. New elements are not zeroed. */
void *ane_reserve(void *block, size_t *capacity, size_t count, size_t size);

#define ANE_NEW(type, count) ((type *)ane_alloc((count), sizeof(type)))

#endif
