#include "mesh/indices.h"

#include "support/error.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

/* Copied as bytes, since the user's integers may be of any type of that size. */
static int64_t entry(const ane_indices *list, size_t i) {
    const char *bytes = (const char *)list->data + i * list->size;
    if (list->size == sizeof(int32_t)) {
        int32_t narrow = 0;
        memcpy(&narrow, bytes, sizeof narrow);
        return narrow;
    }
    int64_t wide = 0;
    memcpy(&wide, bytes, sizeof wide);
    return wide;
}

ane_status ane_indices_check(const ane_indices *list, const char *noun, size_t vertex_count) {
    if (list->size != sizeof(int32_t) && list->size != sizeof(int64_t)) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "index_size is %zu, not 4 or 8 bytes", list->size);
    }
    if (list->base > 1) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "base is %zu, not 0 or 1", list->base);
    }
    const size_t last = list->base + vertex_count - 1;
    for (size_t i = 0; i < list->count * list->length; i++) {
        const int64_t vertex = entry(list, i);
        if (vertex < (int64_t)list->base || vertex > (int64_t)last) {
            return ANE_FAIL(ANE_ERR_ARGUMENT,
                            "%s %zu has vertex %" PRId64 ", but they run from %zu to %zu", noun,
                            list->base + i / list->length, vertex, list->base, last);
        }
    }
    return ANE_OK;
}

uint32_t ane_indices_vertex(const ane_indices *list, size_t i) {
    return (uint32_t)(entry(list, i) - (int64_t)list->base);
}

ane_row_text ane_indices_name(const ane_indices *list, const char *noun, size_t row) {
    ane_row_text name;
    (void)snprintf(name.text, sizeof name.text, "%s %zu, with %s", noun, list->base + row,
                   list->length > 1 ? "vertices" : "vertex");
    for (size_t i = 0; i < list->length; i++) {
        const size_t used = strlen(name.text);
        (void)snprintf(name.text + used, sizeof name.text - used, " %" PRId64,
                       entry(list, row * list->length + i));
    }
    return name;
}

size_t ane_face_key_make(size_t count, const uint32_t *vertices, ane_face_key *key) {
    uint32_t sorted[8] = {UINT32_MAX, UINT32_MAX, UINT32_MAX, UINT32_MAX};
    size_t distinct = 0;
    for (size_t i = 0; i < count; i++) {
        size_t place = 0;
        while (place < distinct && sorted[place] < vertices[i]) {
            place++;
        }
        if (place == distinct || sorted[place] != vertices[i]) {
            memmove(sorted + place + 1, sorted + place, (distinct++ - place) * sizeof *sorted);
            sorted[place] = vertices[i];
        }
    }
    memcpy(key->vertices, sorted, sizeof key->vertices);
    return distinct;
}

int ane_face_key_compare(const void *left, const void *right) {
    const ane_face_key *a = left;
    const ane_face_key *b = right;
    for (size_t i = 0; i < 4; i++) {
        if (a->vertices[i] != b->vertices[i]) {
            return a->vertices[i] < b->vertices[i] ? -1 : 1;
        }
    }
    return 0;
}
