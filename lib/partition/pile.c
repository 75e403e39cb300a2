#include "partition/pile.h"

#include "support/error.h"
#include "support/memory.h"

#include <string.h>

void ane_pile_free(ane_pile *pile) {
    for (size_t i = 0; i < pile->capacity; i++) {
        ane_polytope_free(&pile->jobs[i].polytope);
    }
    free(pile->jobs);
}

static ane_status reserve(ane_pile *pile, size_t count) {
    const size_t old = pile->capacity;
    ane_pile_job *jobs = ane_reserve(pile->jobs, &pile->capacity, count, sizeof *jobs);
    if (!jobs) {
        return ANE_ERR_MEMORY;
    }
    memset(jobs + old, 0, (pile->capacity - old) * sizeof *jobs);
    pile->jobs = jobs;
    return ANE_OK;
}

ane_status ane_pile_start(ane_pile *pile) {
    ANE_TRY(reserve(pile, 1));
    pile->count = 1;
    pile->jobs[0] = (ane_pile_job){.polytope = pile->jobs[0].polytope};
    return ANE_OK;
}

static void swap(ane_pile_job *a, ane_pile_job *b) {
    const ane_pile_job held = *a;
    *a = *b;
    *b = held;
}

ane_status ane_pile_split(ane_pile *pile, const ane_tree *tree, size_t cut) {
    ANE_TRY(reserve(pile, pile->count + 2));
    ane_pile_job *halves = ane_pile_top(pile);
    ane_pile_job *whole = halves + 2;
    swap(halves, whole);
    for (size_t i = 0; i < 2; i++) {
        /* The left half is on top, so that intervals are numbered in ascending order. */
        const bool above = (tree->cuts[cut].plane.normal[0] > 0) == (i == 0);
        ANE_TRY(ane_polytope_cut(&whole->polytope, above, ane_tree_slot(cut, !above),
                                 &halves[i].polytope));
        halves[i].slot = ane_tree_slot(cut, above);
        halves[i].layers = whole->layers;
        halves[i].candidates = whole->candidates;
    }
    /* Taking the simpler half first keeps the pile low where many planes bound one region. */
    if (halves[1].polytope.vertex_count > halves[0].polytope.vertex_count) {
        swap(&halves[0], &halves[1]);
    }
    pile->count++;
    return ane_pile_spend(pile, 8 * whole->polytope.corner_count);
}
