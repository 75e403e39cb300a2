/* Where a new neuron of a deeper layer is to break: steps 0 to 5 of the paper's Section 5. */
#ifndef ANE_LIB_STRATEGY_PAPER_POLYLINE_H
#define ANE_LIB_STRATEGY_PAPER_POLYLINE_H

#include "strategy/paper/survey.h"

enum { ANE_POLYLINE_POINTS = 256 };

/* The set X of a polyline that runs the length of the chosen cells, which hold at least one row:
 * its ends, and where it crosses their facets. In 1D, where a break is a point, X is the centroid.
 * chosen is [survey->cells.count]. Writes from 1 to ANE_POLYLINE_POINTS points, [*count][dim]. */
ane_status ane_polyline(const ane_survey *survey, const unsigned char *chosen, ane_watch *watch,
                        double *points, size_t *count);

#endif
