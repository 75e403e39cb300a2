/* The boundary of a mesh of simplices: the faces that belong to one cell only. Faces are put in
 * buckets by their lowest vertex, and each bucket is sorted by the others. */
#include "mesh/simplices.h"
#include "support/error.h"
#include "support/memory.h"

typedef struct {
    uint32_t second, third; /* its higher vertices, or 0 */
    uint32_t code;          /* 8 cell + 2 face + side; two cells at a face have opposite sides */
} face_entry;

static size_t cell_of(face_entry entry) { return entry.code / 8; }

/* The side is the parity of the permutation that sorts the face's vertices. */
static face_entry entry_of(const ane_simplices *s, size_t cell, size_t face, uint32_t *lowest) {
    const size_t dim = s->metric.dim;
    const uint8_t *corners = ane_face_corners(dim, face);
    uint32_t sorted[3] = {0};
    size_t swaps = dim == 1 ? face : 0;
    for (size_t i = 0; i < dim; i++) {
        const uint32_t vertex = s->cells[cell * (dim + 1) + corners[i]];
        size_t j = i;
        for (; j > 0 && sorted[j - 1] > vertex; j--) {
            sorted[j] = sorted[j - 1];
        }
        sorted[j] = vertex;
        swaps += i - j;
    }
    *lowest = sorted[0];
    return (face_entry){sorted[1], sorted[2], (uint32_t)(8 * cell + 2 * face + swaps % 2)};
}

static bool same_face(face_entry a, face_entry b) {
    return a.second == b.second && a.third == b.third;
}

static int by_face_and_side(const void *left, const void *right) {
    const face_entry *a = left;
    const face_entry *b = right;
    if (!same_face(*a, *b)) {
        return (a->second != b->second ? a->second < b->second : a->third < b->third) ? -1 : 1;
    }
    if (a->code % 2 != b->code % 2) {
        return a->code % 2 ? 1 : -1;
    }
    return (a->code > b->code) - (a->code < b->code);
}

static ane_status match(ane_simplices *s, const ane_numbering *numbering, size_t vertex,
                        size_t count, face_entry *bucket) {
    qsort(bucket, count, sizeof *bucket, by_face_and_side);
    for (size_t i = 0; i < count; i++) {
        const bool before = i > 0 && same_face(bucket[i - 1], bucket[i]);
        const bool after = i + 1 < count && same_face(bucket[i], bucket[i + 1]);
        if (after && bucket[i].code % 2 == bucket[i + 1].code % 2) {
            return ANE_FAIL(ANE_ERR_ARGUMENT,
                            "cell %zu and cell %zu overlap: they are on the same side of a face "
                            "that they share at vertex %zu",
                            ane_user_cell(numbering, cell_of(bucket[i])),
                            ane_user_cell(numbering, cell_of(bucket[i + 1])),
                            numbering->base + vertex);
        }
        if (!before && !after) {
            s->exposed[cell_of(bucket[i])] |= (uint8_t)(1U << (bucket[i].code / 2 % 4));
            s->facet_count++;
        }
    }
    return ANE_OK;
}

/* starts is [vertex_count + 1], and zeroed. */
static ane_status expose(ane_simplices *s, const ane_numbering *numbering, uint32_t *starts,
                         face_entry *entries) {
    uint32_t lowest = 0;
    for (size_t cell = 0; cell < s->cell_count; cell++) {
        for (size_t face = 0; face <= s->metric.dim; face++) {
            (void)entry_of(s, cell, face, &lowest);
            starts[lowest]++;
        }
    }
    for (size_t v = 0; v < s->vertex_count; v++) {
        starts[v + 1] += starts[v];
    }
    for (size_t cell = 0; cell < s->cell_count; cell++) {
        for (size_t face = 0; face <= s->metric.dim; face++) {
            const face_entry entry = entry_of(s, cell, face, &lowest);
            entries[--starts[lowest]] = entry;
        }
    }
    for (size_t v = 0; v < s->vertex_count; v++) {
        ANE_TRY(match(s, numbering, v, starts[v + 1] - starts[v], entries + starts[v]));
    }
    return ANE_OK;
}

ane_status ane_simplices_expose(ane_simplices *s, const ane_numbering *numbering) {
    s->exposed = ANE_NEW(uint8_t, s->cell_count);
    uint32_t *starts = ANE_NEW(uint32_t, s->vertex_count + 1);
    face_entry *entries = ane_alloc(s->cell_count, (s->metric.dim + 1) * sizeof(face_entry));
    const ane_status status =
        s->exposed && starts && entries ? expose(s, numbering, starts, entries) : ANE_ERR_MEMORY;
    free(starts);
    free(entries);
    return status;
}
