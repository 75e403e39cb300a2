#include "objective/groups.h"

#include <string.h>

/* The bits of a table that stays at most half full. */
static unsigned table_bits(size_t entries) {
    unsigned bits = 1;
    while (((size_t)1 << bits) < 2 * entries) {
        bits++;
    }
    return bits;
}

void ane_groups_init(ane_groups *groups, size_t rows, ane_arena *arena) {
    groups->count = 0;
    groups->groups = ANE_TAKE(arena, ane_group, rows);
    groups->starts = ANE_TAKE(arena, uint32_t, rows + 1);
    groups->next = ANE_TAKE(arena, uint32_t, rows);
    groups->table = ANE_TAKE(arena, uint32_t, (size_t)1 << table_bits(rows));
    groups->order = ANE_TAKE(arena, uint64_t, rows);
    groups->spare = ANE_TAKE(arena, uint64_t, rows);
}

/* Without a branch, which would be mispredicted once a run. */
static size_t find_runs(size_t rows, const uint64_t *signatures, uint32_t *starts) {
    size_t runs = 1;
    starts[0] = 0;
    for (size_t r = 1; r < rows; r++) {
        starts[runs] = (uint32_t)r;
        runs += signatures[r] != signatures[r - 1];
    }
    starts[runs] = (uint32_t)rows;
    return runs;
}

static ane_group *look_up(ane_groups *groups, unsigned bits, uint64_t signature) {
    const size_t mask = ((size_t)1 << bits) - 1;
    size_t at = ((signature ^ (signature >> 32U)) * 0x9e3779b97f4a7c15U) >> (64 - bits);
    for (; groups->table[at] != 0; at = (at + 1) & mask) {
        ane_group *group = &groups->groups[groups->table[at] - 1];
        if (group->signature == signature) {
            return group;
        }
    }
    ane_group *group = &groups->groups[groups->count++];
    *group = (ane_group){signature, 0, ANE_NO_RUN};
    groups->table[at] = (uint32_t)groups->count;
    return group;
}

void ane_groups_find(ane_groups *groups, size_t rows, const uint64_t *signatures) {
    const uint32_t *starts = groups->starts;
    const size_t runs = find_runs(rows, signatures, groups->starts);
    const unsigned bits = table_bits(runs);
    memset(groups->table, 0, sizeof(uint32_t) << bits);
    groups->count = 0;
    for (size_t run = runs; run-- > 0;) {
        ane_group *group = look_up(groups, bits, signatures[starts[run]]);
        group->rows += starts[run + 1] - starts[run];
        groups->next[run] = group->run;
        group->run = (uint32_t)run;
    }
}

/* A radix sort, since qsort may allocate. */
void ane_groups_sort(ane_groups *groups) {
    enum { DIGITS = 256 };
    for (unsigned shift = 32; shift < 64; shift += 8) {
        uint64_t *from = groups->order;
        uint32_t places[DIGITS + 1] = {0};
        for (size_t i = 0; i < groups->count; i++) {
            places[(from[i] >> shift) % DIGITS + 1]++;
        }
        for (size_t digit = 1; digit < DIGITS; digit++) {
            places[digit] += places[digit - 1];
        }
        for (size_t i = 0; i < groups->count; i++) {
            groups->spare[places[(from[i] >> shift) % DIGITS]++] = from[i];
        }
        groups->order = groups->spare;
        groups->spare = from;
    }
}
