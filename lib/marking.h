/* Choosing the cells to enhance, and the paper's measure of progress. */
#ifndef ANE_LIB_MARKING_H
#define ANE_LIB_MARKING_H

#include <ane/partition.h>

/* Marks cells by their indicators, which are not squared, and counts the marked ones. */
ane_status ane_mark(ane_marking marking, double fraction, size_t count, const double *indicators,
                    unsigned char *marked, size_t *marked_count);

/* eta_r: the estimator's relative fall over the relative rise of dof^order. NaN without a rise. */
double ane_improvement_rate(double old_estimator, double new_estimator, size_t old_dof,
                            size_t new_dof, double order);

#endif
