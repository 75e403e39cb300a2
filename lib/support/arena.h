/* Arrays that are allocated together and released together. */
#ifndef ANE_LIB_SUPPORT_ARENA_H
#define ANE_LIB_SUPPORT_ARENA_H

#include <ane/base.h>

/* Starts zeroed. */
typedef struct {
    void *last; /* each block starts with a pointer to the one before */
    char *next; /* the unused part of the last block */
    size_t room;
    ane_status
        status; /* ANE_ERR_MEMORY from the first failure on, so one check serves many takes */
} ane_arena;

/* Aligned to a cache line, or NULL. Not zeroed, so room for a worst case costs little. */
void *ane_arena_take(ane_arena *arena, size_t count, size_t size);
void ane_arena_release(ane_arena *arena);

#define ANE_TAKE(arena, type, count) ((type *)ane_arena_take((arena), (count), sizeof(type)))

#endif
