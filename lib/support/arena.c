#include "support/arena.h"

#include "support/memory.h"
#include "support/numeric.h"

enum { LINE = 64, LEAST_BLOCK = 16384 };

static char *add_block(ane_arena *arena, size_t bytes) {
    size_t capacity = 0;
    void **block = ane_reserve(NULL, &capacity, bytes + LINE + sizeof(void *), 1);
    if (!block) {
        arena->status = ANE_ERR_MEMORY;
        return NULL;
    }
    *block = arena->last;
    arena->last = block;
    char *start = (char *)(block + 1);
    return start + (LINE - (uintptr_t)start % LINE) % LINE;
}

void *ane_arena_take(ane_arena *arena, size_t count, size_t size) {
    const size_t most = PTRDIFF_MAX; /* which no allocation gets */
    const size_t bytes = count < most / size ? (count * size / LINE + 1) * LINE : most;
    if (arena->status == ANE_OK && !arena->last) {
        arena->room = ane_max(arena->expected, LEAST_BLOCK);
        arena->next = add_block(arena, arena->room);
    }
    if (arena->status != ANE_OK) {
        return NULL;
    }
    if (bytes > arena->room) {
        return add_block(arena, bytes);
    }
    char *start = arena->next;
    arena->next += bytes;
    arena->room -= bytes;
    return start;
}

void ane_arena_release(ane_arena *arena) {
    while (arena->last) {
        void **block = arena->last;
        arena->last = *block;
        free(block);
    }
    *arena = (ane_arena){0};
}
