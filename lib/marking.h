/* Choosing the cells to enhance, and the paper's measure of progress. */
#ifndef ANE_LIB_MARKING_H
#define ANE_LIB_MARKING_H

#include <ane/partition.h>

/* Marks cells by their indicators, which are not squared, and counts the marked ones. */
ane_status ane_mark(ane_marking marking, double fraction, size_t count, const double *indicators,
                    unsigned char *marked, size_t *marked_count);

/* Writes the connected set, from 0 to *group_count - 1, of each marked cell, and SIZE_MAX for the
 * others. Cells connect through a shared facet. Sets are numbered by their first cells. */
ane_status ane_regroup(const ane_partition *partition, const unsigned char *marked, size_t *groups,
                       size_t *group_count);

/* The steps of regrouping, for cells that connect in another way: begin, join each pair of
 * neighbours (a pair with an unmarked cell is ignored), and end, which counts the sets. */
void ane_regroup_begin(size_t count, const unsigned char *marked, size_t *groups);
void ane_regroup_join(size_t *groups, size_t a, size_t b);
size_t ane_regroup_end(size_t count, size_t *groups);

/* A group, and the sum of its values. */
typedef struct {
    double value;
    size_t index;
} ane_ranked;

/* The groups by descending sum, ties by index, for the caller to free; NULL without memory. groups
 * has each value's group, or SIZE_MAX for none. If it is NULL, each value is a group. */
ane_ranked *ane_rank(size_t count, const double *values, const size_t *groups, size_t group_count);

/* eta_r: the estimator's relative fall over the relative rise of dof^order. NaN without a rise. */
double ane_improvement_rate(double old_estimator, double new_estimator, size_t old_dof,
                            size_t new_dof, double order);

#endif
