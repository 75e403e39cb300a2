#include "marking.h"

#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <float.h>
#include <math.h>
#include <string.h>

static int descending(const void *left, const void *right) {
    const ane_ranked *a = left;
    const ane_ranked *b = right;
    if (a->value != b->value) {
        return a->value > b->value ? -1 : 1;
    }
    return (a->index > b->index) - (a->index < b->index);
}

ane_ranked *ane_rank(size_t count, const double *values, const size_t *groups, size_t group_count) {
    ane_ranked *order = ANE_NEW(ane_ranked, group_count);
    if (!order) {
        return NULL;
    }
    for (size_t group = 0; group < group_count; group++) {
        order[group].index = group;
    }
    for (size_t i = 0; i < count; i++) {
        const size_t group = groups ? groups[i] : i;
        if (group != SIZE_MAX) {
            order[group].value += values[i];
        }
    }
    qsort(order, group_count, sizeof *order, descending);
    return order;
}

/* Both rules divide by the largest indicator, so that no sum or square overflows. */
static void mark_average(size_t count, const double *indicators, double largest,
                         unsigned char *marked) {
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        sum += indicators[i] / largest;
    }
    /* An indicator that equals the mean must not be lost to the sum's rounding. */
    const double mean = sum / (double)count * (1 - (double)count * DBL_EPSILON);
    for (size_t i = 0; i < count; i++) {
        marked[i] = indicators[i] / largest >= mean;
    }
}

static double relative_square(double value, double largest) {
    return (value / largest) * (value / largest);
}

static ane_status mark_bulk(size_t count, const double *indicators, double largest, double fraction,
                            unsigned char *marked) {
    ane_ranked *order = ane_rank(count, indicators, NULL, count);
    if (!order) {
        return ANE_ERR_MEMORY;
    }
    double total = 0;
    for (size_t i = 0; i < count; i++) {
        total += relative_square(order[i].value, largest);
    }
    double sum = 0;
    for (size_t i = 0; i < count && sum < fraction * total; i++) {
        sum += relative_square(order[i].value, largest);
        marked[order[i].index] = 1;
    }
    free(order);
    return ANE_OK;
}

ane_status ane_mark(ane_marking marking, double fraction, size_t count, const double *indicators,
                    unsigned char *marked, size_t *marked_count) {
    double largest = 0;
    for (size_t i = 0; i < count; i++) {
        if (!isfinite(indicators[i]) || indicators[i] < 0) {
            return ANE_FAIL(ANE_ERR_ARGUMENT, "indicators[%zu] is %g, not finite and at least 0", i,
                            indicators[i]);
        }
        largest = fmax(largest, indicators[i]);
    }
    memset(marked, 0, count);
    if (largest > 0 && marking == ANE_MARKING_AVERAGE) {
        mark_average(count, indicators, largest, marked);
    } else if (largest > 0) {
        ANE_TRY(mark_bulk(count, indicators, largest, fraction, marked));
    }
    *marked_count = 0;
    for (size_t i = 0; i < count; i++) {
        *marked_count += marked[i];
    }
    return ANE_OK;
}

ane_status ane_partition_mark(const ane_partition *partition, const double *indicators,
                              ane_marking marking, double fraction, unsigned char *marked) {
    ANE_OWN_MODE();
    if (!partition) {
        return ANE_REJECT("partition is NULL");
    }
    if (!indicators || !marked) {
        return ANE_REJECT("%s is NULL", indicators ? "marked" : "indicators");
    }
    if (marking != ANE_MARKING_BULK && marking != ANE_MARKING_AVERAGE) {
        return ANE_REJECT("marking is %d, which is no ane_marking", (int)marking);
    }
    if (marking == ANE_MARKING_BULK && !(fraction > 0 && fraction < 1)) {
        return ANE_REJECT("fraction is %g, not in (0, 1)", fraction);
    }
    size_t marked_count = 0;
    return ANE_REPORT(ane_mark(marking, fraction, ane_partition_cell_count(partition), indicators,
                               marked, &marked_count));
}

/* Until the end, groups is a forest in which each cell points to an earlier one or to itself. */
void ane_regroup_begin(size_t count, const unsigned char *marked, size_t *groups) {
    for (size_t i = 0; i < count; i++) {
        groups[i] = marked[i] ? i : SIZE_MAX;
    }
}

static size_t root_of(size_t *groups, size_t cell) {
    while (groups[cell] != cell) {
        groups[cell] = groups[groups[cell]];
        cell = groups[cell];
    }
    return cell;
}

void ane_regroup_join(size_t *groups, size_t a, size_t b) {
    if (groups[a] != SIZE_MAX && groups[b] != SIZE_MAX) {
        const size_t first = root_of(groups, a);
        const size_t second = root_of(groups, b);
        groups[ane_max(first, second)] = ane_min(first, second);
    }
}

size_t ane_regroup_end(size_t count, size_t *groups) {
    size_t group_count = 0;
    for (size_t i = 0; i < count; i++) {
        if (groups[i] != SIZE_MAX) {
            groups[i] = groups[i] == i ? group_count++ : groups[groups[i]];
        }
    }
    return group_count;
}

ane_status ane_regroup(const ane_partition *partition, const unsigned char *marked, size_t *groups,
                       size_t *group_count) {
    const size_t cells = ane_partition_cell_count(partition);
    ane_regroup_begin(cells, marked, groups);
    for (size_t cell = 0; cell < cells; cell++) {
        size_t count = 0;
        const size_t *neighbours = NULL;
        ANE_TRY(ane_partition_cell_neighbors(partition, cell, &count, &neighbours));
        for (size_t i = 0; i < count; i++) {
            ane_regroup_join(groups, cell, neighbours[i]);
        }
    }
    *group_count = ane_regroup_end(cells, groups);
    return ANE_OK;
}

double ane_improvement_rate(double old_estimator, double new_estimator, size_t old_dof,
                            size_t new_dof, double order) {
    if (new_dof <= old_dof) {
        return NAN;
    }
    const double rise = -expm1(order * log((double)old_dof / (double)new_dof));
    return (old_estimator - new_estimator) / old_estimator / rise;
}
