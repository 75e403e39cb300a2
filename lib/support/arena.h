/* Arrays that are allocated together and released together. */
#ifndef ANE_LIB_SUPPORT_ARENA_H
#define ANE_LIB_SUPPORT_ARENA_H

#include <ane/base.h>

/* Starts zeroed, but for `expected`. Arrays share a first block of that many bytes while they fit:
 * an allocator keeps one block for the next arena, but returns many to the system. */
typedef struct {
    size_t expected;
    void *last; /* each block starts with a pointer to the one before */
    char *next; /* the unused part of the first block */
    size_t room;
    ane_status status; /* ANE_ERR_MEMORY from the first failure on: one check serves all */
} ane_arena;

/* Aligned to a cache line, or NULL. Not zeroed, so room for a worst case costs little. */
void *ane_arena_take(ane_arena *arena, size_t count, size_t size);
void ane_arena_release(ane_arena *arena);

#define ANE_TAKE(arena, type, count) ((type *)ane_arena_take((arena), (count), sizeof(type)))

#endif
