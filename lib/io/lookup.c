/* Open addressing, in a power of two of slots that are at most half full. */
#include "io/lookup.h"

#include "support/error.h"
#include "support/memory.h"
#include "support/random.h"

struct ane_slot {
    uint64_t key;
    size_t entry; /* the index plus 1, or 0 if the slot is free */
};
typedef struct ane_slot slot;

static slot *find(const ane_lookup *table, uint64_t key) {
    size_t at = (size_t)ane_mix(key) & (table->capacity - 1);
    while (table->slots[at].entry > 0 && table->slots[at].key != key) {
        at = (at + 1) & (table->capacity - 1);
    }
    return table->slots + at;
}

static ane_status grow(ane_lookup *table) {
    const size_t capacity = table->capacity > 0 ? 2 * table->capacity : 1024;
    const ane_lookup larger = {ANE_NEW(slot, capacity), table->count, capacity};
    if (!larger.slots) {
        return ANE_ERR_MEMORY;
    }
    for (size_t i = 0; i < table->capacity; i++) {
        if (table->slots[i].entry > 0) {
            *find(&larger, table->slots[i].key) = table->slots[i];
        }
    }
    free(table->slots);
    *table = larger;
    return ANE_OK;
}

ane_status ane_lookup_enter(ane_lookup *table, uint64_t key, size_t *index) {
    ANE_TRY(2 * table->count >= table->capacity ? grow(table) : ANE_OK);
    slot *found = find(table, key);
    if (found->entry == 0) {
        *found = (slot){key, *index + 1};
        table->count++;
    }
    *index = found->entry - 1;
    return ANE_OK;
}

void ane_lookup_free(ane_lookup *table) {
    free(table->slots);
    *table = (ane_lookup){0};
}
