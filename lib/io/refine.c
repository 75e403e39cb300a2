/* Starts from the mesh's own simplices, and splits edges in rounds: first those that are long, and
 * then those along which the network is not linear. Each simplex bisects its marked edges in one
 * global order, so neighbours divide their common face alike. Edges along a thin layer stay long.
 */
#include "io/refine.h"

#include "io/lookup.h"
#include "mesh/mesh.h"
#include "network.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"
#include "support/random.h"

#include <string.h>

/* By dimension: the longest edge, the error as a share of an output's range, and the most points
 * that either of the two stages adds. */
static const struct {
    double length, error;
    size_t points;
} aims[] = {[1] = {1.0 / 500, 5e-4, 8000}, {1.0 / 40, 2e-3, 16000}, {1.0 / 6, 5e-3, 16000}};

/* At a jump the error never falls, and more generations would leave simplices without volume. */
enum { MAX_GENERATION = 18, MAX_ROUNDS = 200 };

typedef struct {
    size_t ends[2];
    size_t middle; /* 0 until it is marked */
    double length;
    double need; /* to be split; 0 for none */
} edge;

typedef struct {
    const ane_network *network;
    const ane_axis *axes;
    ane_grid *grid;
    ane_lookup lookup; /* first of the vertices, and then of the edges */
    edge *edges;
    size_t edge_count, edge_capacity;
    ane_list touched;     /* for each point, the last round in which it was on a marked edge */
    ane_list generations; /* for each point, 0 or one more than the later end of its edge */
    size_t round;
    double low[ANE_MAX_OUTPUTS], high[ANE_MAX_OUTPUTS]; /* on the outputs' own scales */
} refinement;

typedef ane_status (*need_fn)(refinement *r, edge *e);

static const double *point_of(const refinement *r, size_t index) {
    return r->grid->x + index * r->grid->dim;
}

static ane_status add_point(refinement *r, const double *x, size_t generation) {
    ANE_TRY(ane_list_append(&r->touched, r->round));
    ANE_TRY(ane_list_append(&r->generations, generation));
    return ane_grid_add_point(r->grid, x);
}

/* The grid's point at a vertex of a part, which neighbouring parts give with the same bits. */
static ane_status add_corner(refinement *r, const ane_mesh *mesh, const ane_vertex *vertex) {
    const size_t bytes = r->grid->dim * sizeof(double);
    double x[3] = {0};
    uint64_t bits[3];
    ane_mesh_to_user(mesh, vertex->x, x);
    memcpy(bits, x, sizeof bits);
    for (uint64_t key = ane_mix(ane_mix(ane_mix(bits[0]) + bits[1]) + bits[2]);; key++) {
        size_t index = r->grid->points;
        ANE_TRY(ane_lookup_enter(&r->lookup, key, &index));
        ANE_TRY(index == r->grid->points ? add_point(r, x, 0) : ANE_OK);
        if (memcmp(point_of(r, index), x, bytes) == 0) {
            return ane_list_append(&r->grid->nodes, index);
        }
    }
}

/* Joins the part's first vertex to a face that does not hold it, whole or triangle by triangle. */
static ane_status add_cone(refinement *r, const ane_mesh *mesh, const ane_polytope *part,
                           ane_face face) {
    const uint32_t *corners = part->corners + face.first;
    for (size_t c = 0; c < face.count; c++) {
        if (corners[c] == 0) {
            return ANE_OK;
        }
    }
    for (size_t c = 0; c + part->dim <= face.count; c++) {
        ANE_TRY(add_corner(r, mesh, part->vertices));
        for (size_t k = 0; k < part->dim; k++) {
            ANE_TRY(add_corner(r, mesh, part->vertices + corners[k > 0 ? c + k : 0]));
        }
    }
    return ANE_OK;
}

static ane_status add_parts(refinement *r, const ane_mesh *mesh) {
    ane_polytope part = {0};
    ane_status status = ANE_OK;
    for (size_t p = 0; status == ANE_OK && p < ane_mesh_part_count(mesh); p++) {
        status = ane_mesh_part(mesh, p, 0, 0, &part);
        for (size_t f = 0; status == ANE_OK && f < part.face_count; f++) {
            status = add_cone(r, mesh, &part, part.faces[f]);
        }
    }
    ane_polytope_free(&part);
    ane_lookup_free(&r->lookup);
    return status;
}

/* The signed extent of an edge along an axis, in the unit cube. */
static double extent(const refinement *r, const edge *e, size_t k) {
    return ane_axis_pixel(r->axes + k, point_of(r, e->ends[1])[k]) -
           ane_axis_pixel(r->axes + k, point_of(r, e->ends[0])[k]);
}

/* Finds the edge between two points, and adds it if it is new. */
static ane_status find_edge(refinement *r, size_t a, size_t b, size_t *index) {
    edge found = {.ends = {ane_min(a, b), ane_max(a, b)}};
    *index = r->edge_count;
    ANE_TRY(ane_lookup_enter(&r->lookup, (uint64_t)found.ends[0] << 32U | found.ends[1], index));
    if (*index < r->edge_count) {
        return ANE_OK;
    }
    edge *edges = ane_reserve(r->edges, &r->edge_capacity, r->edge_count + 1, sizeof *edges);
    if (!edges) {
        return ANE_ERR_MEMORY;
    }
    for (size_t k = 0; k < r->grid->dim; k++) {
        found.length = hypot(found.length, extent(r, &found, k));
    }
    r->edges = edges;
    edges[r->edge_count++] = found;
    return ANE_OK;
}

/* Writes the point of an edge at a share of its largest extent, which on a logarithmic axis is not
 * that share of the way. Returns the share of the way from ends[0]. */
static double point_along(const refinement *r, const edge *e, double share, double *x) {
    size_t axis = 0;
    for (size_t k = 1; k < r->grid->dim; k++) {
        axis = fabs(extent(r, e, k)) > fabs(extent(r, e, axis)) ? k : axis;
    }
    const bool rising = extent(r, e, axis) > 0;
    const double *low = point_of(r, e->ends[!rising]);
    const double *high = point_of(r, e->ends[rising]);
    double way = share;
    if (r->axes[axis].logarithmic) {
        const double span = log(high[axis]) - log(low[axis]);
        way = exp((share - 1) * span) * expm1(-share * span) / expm1(-span);
    }
    for (size_t k = 0; k < r->grid->dim; k++) {
        x[k] = low[k] + way * (high[k] - low[k]);
    }
    return rising ? way : 1 - way;
}

static size_t generation_of(const refinement *r, const edge *e) {
    return ane_max(r->generations.items[e->ends[0]], r->generations.items[e->ends[1]]);
}

static double on_scale(const refinement *r, size_t output, double value) {
    return r->network->logarithmic.output[output] ? log(value) : value / 2;
}

/* Evaluates the network, and widens the outputs' ranges. */
static ane_status observe(refinement *r, const double *x, double *values) {
    ANE_TRY(ane_network_evaluate(r->network, 1, x, values));
    for (size_t o = 0; o < ane_network_outputs(r->network); o++) {
        r->low[o] = fmin(r->low[o], on_scale(r, o, values[o]));
        r->high[o] = fmax(r->high[o], on_scale(r, o, values[o]));
    }
    return ANE_OK;
}

static ane_status need_by_length(refinement *r, edge *e) {
    e->need = e->length > aims[r->grid->dim].length ? e->length : 0;
    return ANE_OK;
}

/* Two probes, since one in the middle misses a front that passes through it. The length counts, so
 * that a jump does not take all the points. */
static ane_status need_by_error(refinement *r, edge *e) {
    double ends[2][ANE_MAX_OUTPUTS], values[ANE_MAX_OUTPUTS], x[3];
    double error = 0;
    ANE_TRY(observe(r, point_of(r, e->ends[0]), ends[0]));
    ANE_TRY(observe(r, point_of(r, e->ends[1]), ends[1]));
    for (int third = 1; third <= 2 && generation_of(r, e) < MAX_GENERATION; third++) {
        const double way = point_along(r, e, third / 3.0, x);
        ANE_TRY(observe(r, x, values));
        for (size_t o = 0; o < ane_network_outputs(r->network); o++) {
            const double line = (1 - way) * ends[0][o] + way * ends[1][o];
            const double range = fmax(r->high[o] - r->low[o], 1e-10 * fabs(r->high[o]));
            error = fmax(error, fabs(on_scale(r, o, line) - on_scale(r, o, values[o])) / range);
        }
    }
    e->need = error > aims[r->grid->dim].error ? error * sqrt(e->length) : 0;
    return ANE_OK;
}

/* Gives an edge its middle, unless rounding leaves no point between its ends. */
static ane_status mark(refinement *r, edge *e) {
    const size_t bytes = r->grid->dim * sizeof(double);
    double x[3];
    (void)point_along(r, e, 0.5, x);
    e->need = 0;
    if (memcmp(x, point_of(r, e->ends[0]), bytes) == 0 ||
        memcmp(x, point_of(r, e->ends[1]), bytes) == 0) {
        return ANE_OK;
    }
    e->middle = r->grid->points;
    r->touched.items[e->ends[0]] = r->touched.items[e->ends[1]] = r->round;
    return add_point(r, x, generation_of(r, e) + 1);
}

/* Enters a simplex's edges, and finds the longest that is marked. *found is SIZE_MAX for none. */
static ane_status longest_marked(refinement *r, const size_t *corners, size_t *found) {
    size_t touched = 0;
    for (size_t a = 0; a <= r->grid->dim; a++) {
        touched += r->touched.items[corners[a]] == r->round;
    }
    *found = SIZE_MAX;
    for (size_t a = 0; touched >= 2 && a < r->grid->dim; a++) {
        for (size_t b = a + 1; b <= r->grid->dim; b++) {
            size_t e = 0;
            ANE_TRY(find_edge(r, corners[a], corners[b], &e));
            const double best = *found == SIZE_MAX ? -1 : r->edges[*found].length;
            const double length = r->edges[e].length;
            if (r->edges[e].middle > 0 && (length > best || (length == best && e < *found))) {
                *found = e;
            }
        }
    }
    return ANE_OK;
}

/* One half of a simplex takes its place, and the other goes to the end of the list. */
static ane_status split_marked(refinement *r) {
    ane_list *nodes = &r->grid->nodes;
    const size_t corners = r->grid->dim + 1;
    for (size_t at = 0; at < nodes->count;) {
        size_t e = 0;
        ANE_TRY(longest_marked(r, nodes->items + at, &e));
        for (size_t c = 0; e != SIZE_MAX && c < corners; c++) {
            const edge *cut = r->edges + e;
            const size_t node = nodes->items[at + c];
            nodes->items[at + c] = node == cut->ends[1] ? cut->middle : node;
            ANE_TRY(ane_list_append(nodes, node == cut->ends[0] ? cut->middle : node));
        }
        at += e == SIZE_MAX ? corners : 0;
    }
    return ANE_OK;
}

/* The greatest needs go first, so that they are met if the points run out. */
static ane_status run_stage(refinement *r, need_fn find_need) {
    const size_t most = r->grid->points + aims[r->grid->dim].points;
    double threshold = INFINITY;
    size_t known = 0;
    for (size_t round = 0; round < MAX_ROUNDS && r->grid->points < most; round++) {
        double greatest = 0;
        for (size_t e = 0; e < r->edge_count; e++) {
            ANE_TRY(e >= known && r->edges[e].middle == 0 ? find_need(r, r->edges + e) : ANE_OK);
            greatest = fmax(greatest, r->edges[e].need);
        }
        if (greatest == 0) {
            break;
        }
        known = r->edge_count;
        threshold = greatest >= threshold ? threshold : greatest / 1.5;
        r->round++;
        for (size_t e = 0; e < known && r->grid->points < most; e++) {
            ANE_TRY(r->edges[e].need >= threshold ? mark(r, r->edges + e) : ANE_OK);
        }
        ANE_TRY(split_marked(r));
    }
    return ANE_OK;
}

static ane_status refine(refinement *r, const ane_mesh *mesh) {
    ane_grid *grid = r->grid;
    ANE_TRY(add_parts(r, mesh));
    ANE_TRY(split_marked(r)); /* none is, but this enters the edges */
    ANE_TRY(run_stage(r, need_by_length));
    for (size_t i = 0; i < grid->points; i++) {
        double values[ANE_MAX_OUTPUTS];
        ANE_TRY(observe(r, point_of(r, i), values));
        r->generations.items[i] = 0;
    }
    ANE_TRY(run_stage(r, need_by_error));
    for (size_t end = grid->dim + 1; end <= grid->nodes.count; end += grid->dim + 1) {
        ANE_TRY(ane_list_append(&grid->ends, end));
    }
    return ANE_OK;
}

ane_status ane_refine(const ane_network *network, const ane_mesh *mesh, const ane_axis *axes,
                      ane_grid *grid) {
    refinement r = {.network = network, .axes = axes, .grid = grid};
    ane_fill(ANE_MAX_OUTPUTS, r.low, INFINITY);
    ane_fill(ANE_MAX_OUTPUTS, r.high, -INFINITY);
    const ane_status status = refine(&r, mesh);
    ane_lookup_free(&r.lookup);
    free(r.edges);
    free(r.touched.items);
    free(r.generations.items);
    return status;
}
