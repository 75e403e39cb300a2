#include "support/arena.h"

#include "support/memory.h"
#include "support/numeric.h"

/* Small arrays share a block of at least SHARED bytes. */
enum { LINE = 64, SHARED = 16384 };

static char *aligned(char *address) { return address + (LINE - (uintptr_t)address % LINE) % LINE; }

static void add_block(ane_arena *arena, size_t bytes) {
    size_t capacity = 0;
    const size_t wanted = ane_max(bytes, SHARED) + LINE + sizeof(void *);
    void **block = ane_reserve(NULL, &capacity, wanted, 1);
    if (!block) {
        arena->status = ANE_ERR_MEMORY;
        return;
    }
    *block = arena->last;
    arena->last = block;
    arena->next = aligned((char *)(block + 1));
    arena->room = ane_max(bytes, SHARED);
}

void *ane_arena_take(ane_arena *arena, size_t count, size_t size) {
    const size_t most = PTRDIFF_MAX; /* which no allocation gets */
    const size_t bytes = count < most / size ? (count * size / LINE + 1) * LINE : most;
    if (arena->status == ANE_OK && bytes > arena->room) {
        add_block(arena, bytes);
    }
    if (arena->status != ANE_OK) {
        return NULL;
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
