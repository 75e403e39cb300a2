#include "geometry/bvh.h"

#include "geometry/box.h"
#include "support/memory.h"
#include "support/random.h"

enum { LEAF_ITEMS = 4 };

static size_t longest_axis(const ane_bvh_item *items, ane_run run) {
    double lower[3] = {INFINITY, INFINITY, INFINITY};
    double upper[3] = {-INFINITY, -INFINITY, -INFINITY};
    for (size_t i = run.first; i < run.end; i++) {
        const double x[3] = {items[i].centre[0], items[i].centre[1], items[i].centre[2]};
        ane_box_cover(3, lower, upper, x);
    }
    size_t axis = 0;
    for (size_t k = 1; k < 3; k++) {
        axis = upper[k] - lower[k] > upper[axis] - lower[axis] ? k : axis;
    }
    return axis;
}

/* Ties go by the next axis, so that a row of a grid is divided in one place. */
static bool precedes(const ane_bvh_item *a, const ane_bvh_item *b, size_t axis) {
    const size_t k = a->centre[axis] != b->centre[axis] ? axis : (axis + 1) % 3;
    return a->centre[k] < b->centre[k];
}

/* Hoare's selection: afterwards no item before the middle follows one from there on. */
static void select_middle(ane_bvh_item *items, ane_run run, size_t axis, ane_random *random) {
    const ptrdiff_t middle = (ptrdiff_t)ane_run_middle(run);
    ptrdiff_t low = (ptrdiff_t)run.first;
    ptrdiff_t high = (ptrdiff_t)run.end - 1;
    while (low < high) {
        const ane_bvh_item pivot =
            items[(size_t)low + ane_random_index(random, (size_t)(high - low + 1))];
        ptrdiff_t i = low;
        ptrdiff_t j = high;
        while (i <= j) {
            while (precedes(&items[i], &pivot, axis)) {
                i++;
            }
            while (precedes(&pivot, &items[j], axis)) {
                j--;
            }
            if (i <= j) {
                const ane_bvh_item held = items[i];
                items[i++] = items[j];
                items[j--] = held;
            }
        }
        low = j < middle ? i : low;
        high = middle < i ? j : high;
    }
}

void ane_bvh_order(size_t count, ane_bvh_item *items) {
    ane_random random = ane_random_seeded(count);
    ane_run stack[64] = {{0, count}};
    for (size_t depth = 1; depth > 0;) {
        const ane_run run = stack[--depth];
        if (run.end - run.first > 2) {
            select_middle(items, run, longest_axis(items, run), &random);
            stack[depth++] = ane_run_half(run, true);
            stack[depth++] = ane_run_half(run, false);
        }
    }
}

static bool is_leaf(ane_bvh_visit visit) { return visit.end - visit.first <= LEAF_ITEMS; }

static ane_bvh_visit child_of(ane_bvh_visit visit, bool side) {
    const ane_run half = ane_run_half((ane_run){visit.first, visit.end}, side);
    return (ane_bvh_visit){2 * visit.node + side, (uint32_t)half.first, (uint32_t)half.end};
}

static void cover_leaves(const ane_bvh *bvh, ane_bvh_cover cover, const void *user) {
    ane_bvh_visit stack[32] = {{1, 0, (uint32_t)bvh->count}};
    for (size_t depth = 1; depth > 0;) {
        const ane_bvh_visit visit = stack[--depth];
        if (!is_leaf(visit)) {
            stack[depth++] = child_of(visit, true);
            stack[depth++] = child_of(visit, false);
            continue;
        }
        for (size_t i = visit.first; i < visit.end; i++) {
            cover(user, i, &bvh->nodes[visit.node]);
        }
    }
}

ane_status ane_bvh_make(size_t dim, size_t count, ane_bvh_cover cover, const void *user,
                        ane_bvh *bvh) {
    size_t leaves = 1;
    while (leaves * LEAF_ITEMS < count) {
        leaves *= 2;
    }
    *bvh = (ane_bvh){count, dim, ANE_NEW(ane_bounds, 2 * leaves)};
    if (!bvh->nodes) {
        return ANE_ERR_MEMORY;
    }
    for (size_t i = 1; i < 2 * leaves; i++) {
        ane_fill(3, bvh->nodes[i].lower, INFINITY);
        ane_fill(3, bvh->nodes[i].upper, -INFINITY);
    }
    cover_leaves(bvh, cover, user);
    for (size_t i = 2 * leaves - 1; i > 1; i--) {
        const ane_bounds *child = &bvh->nodes[i];
        ane_bounds *parent = &bvh->nodes[i / 2];
        if (child->lower[0] <= child->upper[0]) {
            ane_box_cover(dim, parent->lower, parent->upper, child->lower);
            ane_box_cover(dim, parent->lower, parent->upper, child->upper);
        }
    }
    return ANE_OK;
}

void ane_bvh_begin(const ane_bvh *bvh, const double *from, const double *to, double in, double out,
                   ane_bvh_search *search) {
    search->bvh = bvh;
    for (size_t k = 0; k < bvh->dim; k++) {
        /* A finite stand-in for 1 / 0 makes no NaN with a distance of 0. */
        const double step = to[k] - from[k];
        search->from[k] = from[k];
        search->slowness[k] = fabs(step) > 1e-200 ? 1 / step : 1e200;
    }
    search->in = in;
    search->out = out;
    search->leaf = (ane_run){0, 0};
    search->depth = 1;
    search->stack[0] = (ane_bvh_visit){1, 0, (uint32_t)bvh->count};
}

/* The fraction of the way at which the segment enters a node, or infinity. */
static double entry(const ane_bvh_search *search, size_t node) {
    const ane_bounds *bounds = &search->bvh->nodes[node];
    double in = search->in;
    double out = search->out;
    for (size_t k = 0; k < search->bvh->dim; k++) {
        const double a = (bounds->lower[k] - search->from[k]) * search->slowness[k];
        const double b = (bounds->upper[k] - search->from[k]) * search->slowness[k];
        const double near = a < b ? a : b;
        const double far = a > b ? a : b;
        in = near > in ? near : in;
        out = far < out ? far : out;
    }
    return in <= out ? in : INFINITY;
}

/* Goes down to a leaf, nearer child first, and leaves the other children on the stack. */
static void descend(ane_bvh_search *search, ane_bvh_visit visit) {
    while (!is_leaf(visit)) {
        const double left = entry(search, 2 * (size_t)visit.node);
        const double right = entry(search, 2 * (size_t)visit.node + 1);
        if (left > 1 && right > 1) {
            return;
        }
        if (left <= 1 && right <= 1) {
            search->stack[search->depth++] = child_of(visit, right >= left);
        }
        visit = child_of(visit, right < left);
    }
    search->leaf = (ane_run){visit.first, visit.end};
}

bool ane_bvh_next(ane_bvh_search *search, size_t *item) {
    while (search->leaf.first == search->leaf.end) {
        if (search->depth == 0) {
            return false;
        }
        const ane_bvh_visit visit = search->stack[--search->depth];
        if (entry(search, visit.node) <= 1) {
            descend(search, visit);
        }
    }
    *item = search->leaf.first++;
    return true;
}
