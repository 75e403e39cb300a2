/* Rows gathered into groups by a signature, and the groups put in order. */
#ifndef ANE_LIB_OBJECTIVE_GROUPS_H
#define ANE_LIB_OBJECTIVE_GROUPS_H

#include "support/arena.h"

#define ANE_NO_RUN UINT32_MAX

typedef struct {
    uint64_t signature;
    uint32_t rows;
    uint32_t run; /* the head of its list */
} ane_group;

/* Neighbouring rows mostly share a signature, so a group is a list of runs of rows. */
typedef struct {
    size_t count;
    ane_group *groups;
    uint32_t *starts; /* run r has the rows from starts[r] to starts[r + 1] - 1 */
    uint32_t *next;   /* [run] */
    uint32_t *table;  /* open addressing: 0, or a group's index plus 1 */
    uint64_t *order, *spare;
} ane_groups;

/* Room for this many rows. Failure shows in the arena. */
void ane_groups_init(ane_groups *groups, size_t rows, ane_arena *arena);

void ane_groups_find(ane_groups *groups, size_t rows, const uint64_t *signatures);

/* Gives a group the rank by whose upper 32 bits ane_groups_sort orders it. */
static inline void ane_groups_rank(ane_groups *groups, size_t index, uint64_t rank) {
    groups->order[index] = (rank & ~(uint64_t)UINT32_MAX) | index;
}

void ane_groups_sort(ane_groups *groups);

static inline const ane_group *ane_groups_sorted(const ane_groups *groups, size_t place) {
    return &groups->groups[(uint32_t)groups->order[place]];
}

#endif
