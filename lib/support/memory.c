#include "support/memory.h"

#include "support/error.h"

#include <string.h>

static void *reported(void *block, size_t count, size_t size) {
    if (!block) {
        ane_set_error("out of memory for %zu elements of %zu bytes", count, size);
    }
    return block;
}

static int fits(size_t count, size_t size) { return size > 0 && count <= PTRDIFF_MAX / size; }

void *ane_alloc(size_t count, size_t size) {
    return reported(fits(count, size) ? calloc(count ? count : 1, size) : NULL, count, size);
}

void *ane_clone(const void *source, size_t count, size_t size) {
    void *block = ane_alloc(count, size);
    if (block && count > 0) {
        memcpy(block, source, count * size);
    }
    return block;
}

void *ane_reserve(void *block, size_t *capacity, size_t count, size_t size) {
    if (block && count <= *capacity) {
        return block;
    }
    size_t wanted = *capacity > 4 ? 2 * *capacity : 8;
    wanted = wanted > count ? wanted : count;
    void *grown = reported(fits(wanted, size) ? realloc(block, wanted * size) : NULL, wanted, size);
    if (grown) {
        *capacity = wanted;
    }
    return grown;
}
