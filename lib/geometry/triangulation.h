/* A constrained Delaunay triangulation of points of the plane, held as half-edges. */
#ifndef ANE_LIB_GEOMETRY_TRIANGULATION_H
#define ANE_LIB_GEOMETRY_TRIANGULATION_H

#include "geometry/frame.h"
#include "support/random.h"

#include <ane/base.h>
#include <stdbool.h>

#define ANE_NONE UINT32_MAX

/* Half-edge e has its triangle on the left, and e ^ 1 is its reverse. */
typedef struct {
    uint32_t origin, next;
} ane_half_edge;

/* The last three points are the corners of a triangle that encloses the others. */
typedef struct {
    size_t half_count;
    double (*points)[2];
    uint32_t *leaving; /* a half-edge from each point that has been inserted */
    ane_half_edge *halves;
    /* By edge, e / 2: */
    uint32_t *label; /* of a fixed edge, or ANE_NONE */
    bool *suspect;   /* it is among the suspects, which may not be Delaunay */
    uint32_t *suspects, *crossed;
    size_t suspect_count;
    ane_random random;
} ane_triangulation;

/* Holds count points, [count][2], within a frame, of which none is inserted yet. The caller frees
 * it, on failure too. */
ane_status ane_triangulation_make(const ane_frame *frame, size_t count, const double *points,
                                  ane_triangulation *t);
void ane_triangulation_free(ane_triangulation *t);

/* Inserts a point, searching from one nearby. Returns ANE_NONE, or a point that is already in its
 * place. All insertions come before any edge is fixed. */
uint32_t ane_triangulation_insert(ane_triangulation *t, uint32_t point, uint32_t nearby);

/* What is in the way of an edge: a point on it, or else the label of a fixed edge across it. */
typedef struct {
    uint32_t point, label;
} ane_obstacle;

/* Makes an edge between two points, and fixes it with a label. Returns the half-edge from a to b,
 * which never changes again, or ANE_NONE with the obstacle. */
uint32_t ane_triangulation_fix(ane_triangulation *t, uint32_t a, uint32_t b, uint32_t label,
                               ane_obstacle *obstacle);

#endif
