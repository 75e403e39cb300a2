/* The user's lists of cells and faces by their vertices, and faces as keys to search for. */
#ifndef ANE_LIB_MESH_INDICES_H
#define ANE_LIB_MESH_INDICES_H

#include <ane/base.h>

typedef struct {
    const void *data; /* [count][length] integers of `size` bytes, which count from base */
    size_t count, length, size, base;
} ane_indices;

/* Refuses a wrong size or base, and a vertex that there is not. noun is "cell" or "face". */
ane_status ane_indices_check(const ane_indices *list, const char *noun, size_t vertex_count);
/* Entry i of a list that has been checked, counted from 0. */
uint32_t ane_indices_vertex(const ane_indices *list, size_t i);

/* A row in the user's numbers, as "cell 7, with vertices 3 4 9 8", for a message. */
typedef struct {
    char text[160];
} ane_row_text;
ane_row_text ane_indices_name(const ane_indices *list, const char *noun, size_t row);

/* Up to four distinct vertices in rising order, followed by UINT32_MAX. */
typedef struct {
    uint32_t vertices[4];
} ane_face_key;

/* Returns the number of distinct vertices. The key holds the lowest of them. count is at most 8. */
size_t ane_face_key_make(size_t count, const uint32_t *vertices, ane_face_key *key);
/* For qsort and bsearch, on keys or on structs that begin with one. */
int ane_face_key_compare(const void *left, const void *right);

#endif
