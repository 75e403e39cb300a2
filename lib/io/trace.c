#include "io/trace.h"

#include "io/text.h"
#include "support/memory.h"

#include <math.h>

enum { STEPS_A_PIXEL = 100, STRAY_STEPS = 3 };

typedef struct {
    int32_t x, y;
} node;

struct ane_edge {
    node from, to;
    bool used;
};
typedef struct ane_edge edge;

static int compare_nodes(node a, node b) { return a.x != b.x ? a.x - b.x : a.y - b.y; }

static int compare_edges(const void *first, const void *second) {
    const edge *a = first;
    const edge *b = second;
    const int order = compare_nodes(a->from, b->from);
    return order ? order : compare_nodes(a->to, b->to);
}

static int32_t to_steps(double pixels) {
    /* Two pieces may give one vertex with different rounding errors. Round coordinates fall on
     * halves, so the threshold lies elsewhere. */
    return (int32_t)floor(fmin(fmax(pixels, -1e4), 1e4) * STEPS_A_PIXEL + 0.4871);
}

ane_status ane_svg_path_add(ane_svg_path *trace, ane_pixel from, ane_pixel to) {
    const edge added = {
        {to_steps(from.x), to_steps(from.y)}, {to_steps(to.x), to_steps(to.y)}, false};
    if (compare_nodes(added.from, added.to) == 0) {
        return ANE_OK;
    }
    edge *edges = ane_reserve(trace->edges, &trace->capacity, trace->count + 1, sizeof *edges);
    if (!edges) {
        return ANE_ERR_MEMORY;
    }
    trace->edges = edges;
    edges[trace->count++] = added;
    return ANE_OK;
}

static void sort_edges(ane_svg_path *trace) {
    if (trace->count > 0) {
        qsort(trace->edges, trace->count, sizeof(edge), compare_edges);
    }
}

/* Uses up an edge of a sorted trace that leaves `from`, and ends at *to unless that is NULL. */
static const edge *take(ane_svg_path *trace, node from, const node *to) {
    size_t low = 0;
    for (size_t high = trace->count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (compare_nodes(trace->edges[middle].from, from) < 0) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    for (; low < trace->count && compare_nodes(trace->edges[low].from, from) == 0; low++) {
        edge *found = trace->edges + low;
        if (!found->used && (!to || compare_nodes(found->to, *to) == 0)) {
            found->used = true;
            return found;
        }
    }
    return NULL;
}

void ane_svg_path_cancel(ane_svg_path *trace) {
    sort_edges(trace);
    for (size_t i = 0; i < trace->count; i++) {
        edge *own = trace->edges + i;
        own->used = own->used || take(trace, own->to, &own->from);
    }
    size_t kept = 0;
    for (size_t i = 0; i < trace->count; i++) {
        if (!trace->edges[i].used) {
            trace->edges[kept++] = trace->edges[i];
        }
    }
    trace->count = kept;
}

/* A straight stretch of a chain. A line from start in a direction between low and high, as angles
 * from heading, passes within STRAY_STEPS of all its nodes. */
typedef struct {
    node start, end;
    double heading, low, high, length;
} stretch;

static bool extend(stretch *line, node next) {
    const double dx = next.x - line->start.x;
    const double dy = next.y - line->start.y;
    const double length = hypot(dx, dy);
    if (line->length == 0) {
        line->heading = atan2(dy, dx);
    }
    const double angle = remainder(atan2(dy, dx) - line->heading, 6.283185307179586);
    if (length <= line->length || angle < line->low || angle > line->high) {
        return false;
    }
    const double play = asin(fmin(STRAY_STEPS / length, 1));
    line->low = fmax(line->low, angle - play);
    line->high = fmin(line->high, angle + play);
    line->length = length;
    line->end = next;
    return true;
}

static stretch stretch_from(node start) { return (stretch){start, start, 0, -1, 1, 0}; }

static void put_node(ane_file *file, char command, node at) {
    ane_print(file, "%c%s,%s", command, ane_rounded((double)at.x / STEPS_A_PIXEL, 7).text,
              ane_rounded((double)at.y / STEPS_A_PIXEL, 7).text);
}

static void put_chain(ane_svg_path *trace, ane_file *file, node start) {
    stretch line = stretch_from(start);
    put_node(file, 'M', start);
    for (const edge *next = take(trace, start, NULL); next; next = take(trace, next->to, NULL)) {
        if (!extend(&line, next->to)) {
            put_node(file, ' ', line.end);
            line = stretch_from(line.end);
            extend(&line, next->to);
        }
    }
    if (compare_nodes(line.end, start) == 0) {
        ane_print(file, "Z");
    } else {
        put_node(file, ' ', line.end);
    }
}

void ane_svg_path_write(ane_svg_path *trace, ane_file *file) {
    sort_edges(trace);
    ane_print(file, " d=\"");
    for (size_t i = 0; i < trace->count; i++) {
        while (!trace->edges[i].used) {
            put_chain(trace, file, trace->edges[i].from);
        }
    }
    ane_print(file, "\"/>\n");
    trace->count = 0;
}
