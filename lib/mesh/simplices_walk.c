/* Finding a point in a domain of simplices, and walking through it.
 *
 * A walk can leave only near a boundary facet that it is heading out of, and the hierarchy of the
 * facets finds the first such contact. If it runs through the facet's own cell and out through the
 * middle of the facet, that is its end. At an edge, at a vertex or along a wall, no one facet can
 * tell leaving from grazing. There the walk goes from cell to cell, each widened by the rounding so
 * that no gap opens between them, until none takes it further or it is surely inside again. */
#include "geometry/vector.h"
#include "mesh/simplices.h"

#include <string.h>

typedef struct {
    const ane_simplices *simplices;
    const ane_metric *metric;
    double from[3], to[3];
    double scaled_from[3], scaled_to[3];
} segment;

static inline segment segment_of(const ane_mesh *mesh, const double *from, const double *to) {
    const ane_simplices *s = mesh->data;
    segment way = {.simplices = s, .metric = &s->metric};
    for (size_t k = 0; k < s->metric.dim; k++) {
        way.from[k] = from[k];
        way.to[k] = to[k];
        way.scaled_from[k] = (from[k] - mesh->frame.centre[k]) * s->metric.inverse[k];
        way.scaled_to[k] = (to[k] - mesh->frame.centre[k]) * s->metric.inverse[k];
    }
    return way;
}

static void search_along(const segment *way, ane_region region, ane_span span,
                         ane_bvh_search *search) {
    ane_bvh_begin(&way->simplices->sets[region].bvh, way->scaled_from, way->scaled_to, span.in,
                  span.out, search);
}

size_t ane_simplices_find(const ane_mesh *mesh, const double *x) {
    const segment way = segment_of(mesh, x, x);
    ane_bvh_search search;
    search_along(&way, ANE_INTERIOR, (ane_span){0, 0}, &search);
    for (size_t cell = 0; ane_bvh_next(&search, &cell);) {
        const ane_simplex simplex = ane_simplices_cell(way.simplices, cell);
        if (ane_simplex_may_hold(way.metric, &simplex, way.from)) {
            return cell;
        }
    }
    return SIZE_MAX;
}

typedef struct {
    const ane_boundary_facet *facet; /* NULL if there is none */
    double in;                       /* where the segment comes near it */
    double start, end;               /* heights of the segment's ends, in units of the slack */
} contact;

/* Whether the segment is near a facet within a span, and may end outside its plane. */
static bool touches(const segment *way, const ane_boundary_facet *facet, ane_span span,
                    contact *found) {
    const ane_wall *wall = &facet->wall;
    const double end = ane_wall_height(way->metric, wall, way->to);
    const bool inside =
        wall->axis < 0 ? end <= -wall->slack
                       : end <= 0 && (end < 0 || way->to[wall->axis] == wall->origin[wall->axis]);
    if (inside) {
        return false;
    }
    const double start = ane_wall_height(way->metric, wall, way->from);
    const double room = ANE_NEAR_MARGIN * wall->slack;
    ane_span_narrow(&span, -start - room, -end - room);
    ane_span_narrow(&span, start - room, end - room);
    if (span.in > span.out) {
        return false;
    }
    const ane_simplex owner = ane_simplices_cell(way->simplices, facet->cell);
    span = ane_simplex_span(way->metric, &owner, ANE_NEAR_MARGIN, way->from, way->to, span);
    *found = (contact){facet, span.in, start / wall->slack, end / wall->slack};
    return span.in <= span.out;
}

/* Of several at one place, the one that the segment ends furthest beyond. */
static contact first_contact(const segment *way, ane_span span) {
    contact first = {0};
    ane_bvh_search search;
    search_along(way, ANE_BOUNDARY, span, &search);
    for (size_t i = 0; ane_bvh_next(&search, &i);) {
        contact found;
        if (touches(way, &way->simplices->facets[i], span, &found) &&
            (!first.facet || found.in < first.in || found.end > first.end)) {
            first = found;
            search.out = span.out = found.in;
        }
    }
    return first;
}

static double crossing(const contact *at) { return at->start / (at->start - at->end); }

/* The segment is well within the owner's other walls, from the contact until it is well beyond. */
static bool is_clean(const segment *way, const contact *at, const ane_solid *owner) {
    if (!(at->start < 0 && at->end > ANE_NEAR_MARGIN) || crossing(at) < at->in) {
        return false;
    }
    ane_span within = {0, 1};
    for (size_t i = 0; i < owner->simplex.count; i++) {
        const ane_wall *wall = &owner->walls[i];
        if (i != at->facet->face) {
            const double room = ANE_NEAR_MARGIN * wall->slack;
            ane_span_narrow(&within, ane_wall_height(way->metric, wall, way->from) + room,
                            ane_wall_height(way->metric, wall, way->to) + room);
        }
    }
    return within.in <= at->in &&
           within.out >= (ANE_NEAR_MARGIN - at->start) / (at->end - at->start);
}

/* Ends a walk at a fraction of its way, on a facet of the owner. */
static double land(const segment *way, const ane_wall *wall, const ane_solid *owner, double t,
                   double *end) {
    ane_between(way->from, way->to, t, end);
    if (wall->axis >= 0) {
        end[wall->axis] = wall->origin[wall->axis];
    }
    ane_solid_settle(way->metric, owner, end);
    return fmin(t, ANE_ALMOST_ONE);
}

/* Ends a walk that no cell takes past t. `last` is the cell that it got there in. */
static double halt(const segment *way, double t, const ane_solid *last, double *end) {
    const contact at = first_contact(way, (ane_span){t, t});
    if (!at.facet) {
        ane_between(way->from, way->to, t, end);
        ane_solid_settle(way->metric, last, end);
        return t;
    }
    ane_solid owner;
    ane_simplices_solid(way->simplices, at.facet->cell, &owner);
    /* The widened cells have taken it past the wall. Unless it grazes, the crossing is close. */
    const double back = at.start < -2 && at.end > at.start ? fmin(crossing(&at), t) : 0;
    double length = 0;
    for (size_t k = 0; k < 3; k++) {
        length = fmax(length, fabs(way->scaled_to[k] - way->scaled_from[k]));
    }
    const bool close = (t - back) * length <= 4 * ANE_NEAR_MARGIN * way->metric->grain;
    return land(way, &at.facet->wall, &owner, close ? back : t, end);
}

/* How far one cell takes the segment from t on. If that is further, it writes the cell. */
static double advance(const segment *way, double t, ane_solid *cell) {
    double reach = t;
    ane_bvh_search search;
    search_along(way, ANE_INTERIOR, (ane_span){t, t}, &search);
    for (size_t i = 0; reach < 1 && ane_bvh_next(&search, &i);) {
        const ane_simplex simplex = ane_simplices_cell(way->simplices, i);
        const ane_span span =
            ane_simplex_span(way->metric, &simplex, 1, way->from, way->to, (ane_span){t, 1});
        if (span.in <= t && span.out > reach) {
            reach = span.out;
            ane_solid_make(way->metric, &simplex, cell);
        }
    }
    return reach;
}

static double walk(const segment *way, double *end) {
    double sure = 0; /* a fraction at which the segment is surely inside */
    double t = 0;    /* how far it has got */
    for (;;) {
        const contact at = first_contact(way, (ane_span){sure, 1});
        if (!at.facet) {
            return 1;
        }
        ane_solid cell;
        ane_simplices_solid(way->simplices, at.facet->cell, &cell);
        if (is_clean(way, &at, &cell)) {
            return land(way, &at.facet->wall, &cell, crossing(&at), end);
        }
        t = fmax(t, fmin(at.in, ANE_ALMOST_ONE));
        double middle[3];
        do {
            const double reach = advance(way, t, &cell);
            if (reach == t) {
                return halt(way, t, &cell, end);
            }
            if (reach == 1) {
                ane_solid_settle(way->metric, &cell, end);
                return 1;
            }
            sure = (t + reach) / 2;
            t = reach;
            ane_between(way->from, way->to, sure, middle);
        } while (!ane_solid_holds(way->metric, &cell, middle));
    }
}

double ane_simplices_walk(const ane_mesh *mesh, const double *from, double *to) {
    const segment way = segment_of(mesh, from, to);
    if (ane_clearance_spans(&way.simplices->clearance, way.scaled_from, way.scaled_to)) {
        return 1;
    }
    double end[3] = {way.to[0], way.to[1], way.to[2]};
    const double fraction = walk(&way, end);
    memcpy(to, end, way.metric->dim * sizeof *to);
    return fraction;
}
