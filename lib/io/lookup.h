/* A hash table from keys of 64 bits to indices. */
#ifndef ANE_LIB_IO_LOOKUP_H
#define ANE_LIB_IO_LOOKUP_H

#include <ane/base.h>

/* Starts zeroed. */
typedef struct {
    struct ane_slot *slots;
    size_t count, capacity;
} ane_lookup;

/* Sets *index to that of a key that the table has. Otherwise it enters the key with *index. */
ane_status ane_lookup_enter(ane_lookup *table, uint64_t key, size_t *index);
/* Leaves it empty. */
void ane_lookup_free(ane_lookup *table);

#endif
