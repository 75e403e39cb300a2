/* Points are inserted by Lawson's flips, and edges by Sloan's. Every decision on which the
 * structure rests is exact; a doubtful circle only leaves an edge as it is. */
#include "geometry/triangulation.h"

#include "geometry/predicates.h"
#include "support/memory.h"

static uint32_t next(const ane_triangulation *t, uint32_t e) { return t->halves[e].next; }
static uint32_t previous(const ane_triangulation *t, uint32_t e) { return next(t, next(t, e)); }
static uint32_t origin(const ane_triangulation *t, uint32_t e) { return t->halves[e].origin; }
static uint32_t apex(const ane_triangulation *t, uint32_t e) { return origin(t, previous(t, e)); }

static int turn(const ane_triangulation *t, uint32_t a, uint32_t b, uint32_t c) {
    return ane_turn(t->points[a], t->points[b], t->points[c]);
}

static uint32_t add_edge(ane_triangulation *t, uint32_t from, uint32_t to, uint32_t label) {
    const uint32_t e = (uint32_t)t->half_count;
    t->half_count += 2;
    t->halves[e].origin = from;
    t->halves[e + 1].origin = to;
    t->label[e / 2] = label;
    return e;
}

static void join(ane_triangulation *t, uint32_t a, uint32_t b, uint32_t c) {
    const uint32_t sides[3] = {a, b, c};
    for (size_t i = 0; i < 3; i++) {
        t->halves[sides[i]].next = sides[(i + 1) % 3];
        t->leaving[origin(t, sides[i])] = sides[i];
    }
}

/* Scaling by a power of two is exact. The grid moves only coordinates that are all but 0. */
static double place(double x, double radius) {
    const double scaled = ldexp(x, -ilogb(radius));
    return fabs(scaled) < 0x1p-140 ? ldexp(round(ldexp(scaled, 200)), -200) : scaled;
}

ane_status ane_triangulation_make(const ane_frame *frame, size_t count, const double *points,
                                  ane_triangulation *t) {
    const size_t edges = 3 * count + 3;
    *t = (ane_triangulation){.points = ane_alloc(count + 3, sizeof *t->points),
                             .leaving = ANE_NEW(uint32_t, count + 3),
                             .halves = ANE_NEW(ane_half_edge, 2 * edges),
                             .label = ANE_NEW(uint32_t, edges),
                             .suspect = ANE_NEW(bool, edges),
                             .suspects = ANE_NEW(uint32_t, edges),
                             .crossed = ANE_NEW(uint32_t, edges)};
    if (!t->points || !t->leaving || !t->halves || !t->label || !t->suspect || !t->suspects ||
        !t->crossed) {
        return ANE_ERR_MEMORY;
    }
    static const double corners[3][2] = {{-64, -32}, {64, -32}, {0, 64}};
    for (size_t i = 0; i < count + 3; i++) {
        for (size_t k = 0; k < 2; k++) {
            const double x = i < count ? points[2 * i + k] : frame->centre[k];
            t->points[i][k] = place(x, frame->radius[k]) + (i < count ? 0 : corners[i - count][k]);
        }
    }
    for (uint32_t i = 0; i < 3; i++) {
        (void)add_edge(t, (uint32_t)count + i, (uint32_t)count + (i + 1) % 3, (uint32_t)count);
    }
    join(t, 5, 3, 1);
    join(t, 0, 2, 4);
    return ANE_OK;
}

void ane_triangulation_free(ane_triangulation *t) {
    free(t->points);
    free(t->leaving);
    free(t->halves);
    free(t->label);
    free(t->suspect);
    free(t->suspects);
    free(t->crossed);
}

static void suspect(ane_triangulation *t, uint32_t e) {
    if (!t->suspect[e / 2]) {
        t->suspect[e / 2] = true;
        t->suspects[t->suspect_count++] = e;
    }
}

/* Turns an edge into the other diagonal of its two triangles. */
static void flip(ane_triangulation *t, uint32_t e) {
    const uint32_t twin = e ^ 1U;
    const uint32_t sides[4] = {next(t, e), previous(t, e), next(t, twin), previous(t, twin)};
    t->halves[e].origin = origin(t, sides[3]);
    t->halves[twin].origin = origin(t, sides[1]);
    join(t, e, sides[1], sides[2]);
    join(t, twin, sides[3], sides[0]);
    for (size_t i = 0; i < 4; i++) {
        suspect(t, sides[i]);
    }
}

static void restore_delaunay(ane_triangulation *t) {
    while (t->suspect_count > 0) {
        const uint32_t e = t->suspects[--t->suspect_count];
        t->suspect[e / 2] = false;
        if (t->label[e / 2] == ANE_NONE &&
            ane_in_circle(t->points[origin(t, e)], t->points[origin(t, e ^ 1U)],
                          t->points[apex(t, e)], t->points[apex(t, e ^ 1U)])) {
            flip(t, e);
        }
    }
}

/* A half-edge of a triangle that holds the point. Trying the sides in a random order keeps the
 * search from going round in a circle. */
static uint32_t locate(ane_triangulation *t, uint32_t point, uint32_t e) {
    for (size_t passed = 0; passed < 3;) {
        if (turn(t, origin(t, e), origin(t, e ^ 1U), point) < 0) {
            e = ane_random_bits(&t->random) % 2 ? next(t, e ^ 1U) : previous(t, e ^ 1U);
            passed = 0;
        } else {
            e = next(t, e);
            passed++;
        }
    }
    return e;
}

uint32_t ane_triangulation_insert(ane_triangulation *t, uint32_t point, uint32_t nearby) {
    const uint32_t e = locate(t, point, t->leaving[nearby]);
    const uint32_t sides[3] = {e, next(t, e), previous(t, e)};
    for (size_t i = 0; i < 3; i++) {
        const double *corner = t->points[origin(t, sides[i])];
        if (corner[0] == t->points[point][0] && corner[1] == t->points[point][1]) {
            return origin(t, sides[i]);
        }
    }
    uint32_t spokes[3];
    for (size_t i = 0; i < 3; i++) {
        spokes[i] = add_edge(t, point, origin(t, sides[i]), ANE_NONE);
    }
    for (size_t i = 0; i < 3; i++) {
        join(t, spokes[i], sides[i], spokes[(i + 1) % 3] ^ 1U);
        suspect(t, sides[i]);
    }
    /* On a side, the point has made a flat triangle, which a flip removes. */
    for (size_t i = 0; i < 3; i++) {
        if (turn(t, origin(t, sides[i]), origin(t, sides[i] ^ 1U), point) == 0) {
            flip(t, sides[i]);
        }
    }
    restore_delaunay(t);
    return ANE_NONE;
}

/* The half-edge from a that points at b, or else whose triangle the way to b starts in. */
static uint32_t face_towards(const ane_triangulation *t, uint32_t a, uint32_t b) {
    uint32_t e = t->leaving[a];
    while (turn(t, a, origin(t, e ^ 1U), b) < 0 || turn(t, a, apex(t, e), b) >= 0) {
        e = previous(t, e) ^ 1U;
    }
    return e;
}

/* Lists the edges that cross the way from a to b, and returns their count. */
static size_t list_crossed(ane_triangulation *t, uint32_t a, uint32_t b, ane_obstacle *obstacle) {
    uint32_t e = face_towards(t, a, b);
    uint32_t ahead = origin(t, e ^ 1U);
    size_t count = 0;
    e = next(t, e);
    for (bool more = turn(t, a, b, ahead) != 0; more;) {
        if (t->label[e / 2] != ANE_NONE) {
            obstacle->label = t->label[e / 2];
            return 0;
        }
        t->crossed[count++] = e;
        ahead = apex(t, e ^ 1U);
        const int side = turn(t, a, b, ahead);
        e = side > 0 ? next(t, e ^ 1U) : previous(t, e ^ 1U);
        more = side != 0;
    }
    obstacle->point = ahead == b ? ANE_NONE : ahead;
    return count;
}

uint32_t ane_triangulation_fix(ane_triangulation *t, uint32_t a, uint32_t b, uint32_t label,
                               ane_obstacle *obstacle) {
    *obstacle = (ane_obstacle){ANE_NONE, ANE_NONE};
    size_t count = list_crossed(t, a, b, obstacle);
    if (obstacle->point != ANE_NONE || obstacle->label != ANE_NONE) {
        return ANE_NONE;
    }
    /* One of the crossed edges always has a convex pair of triangles. */
    while (count > 0) {
        size_t kept = 0;
        for (size_t i = 0; i < count; i++) {
            const uint32_t e = t->crossed[i];
            const uint32_t left = apex(t, e);
            const uint32_t right = apex(t, e ^ 1U);
            const bool convex =
                turn(t, left, right, origin(t, e)) * turn(t, left, right, origin(t, e ^ 1U)) < 0;
            if (convex) {
                flip(t, e);
                suspect(t, e);
            }
            t->crossed[kept] = e;
            kept += !convex || turn(t, a, b, left) * turn(t, a, b, right) < 0;
        }
        count = kept;
    }
    const uint32_t e = face_towards(t, a, b);
    t->label[e / 2] = label;
    restore_delaunay(t);
    return e;
}
