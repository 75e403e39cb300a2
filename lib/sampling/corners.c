#include "sampling/corners.h"

#include "support/error.h"
#include "support/numeric.h"

#include <string.h>

enum { D = ANE_MAX_RAMP_DIM, MOST_EDGES = 12 };

/* A stratum is widened by this factor, so that its neighbours' corners count too. Each scale around
 * a corner then has several chords, and training cannot slip a defect between them. */
static const double reach = 2.5;

static size_t list_edges(const ane_frame *frame, const double *probes, ane_crossing *edges) {
    const size_t dim = frame->dim;
    double centre[D];
    double corners[1U << D][D];
    ane_frame_to_scaled(frame, probes, centre);
    for (size_t c = 0; c < (size_t)1 << dim; c++) {
        ane_frame_to_scaled(frame, probes + (c + 1) * dim, corners[c]);
        for (size_t k = 0; k < dim; k++) {
            corners[c][k] = ane_clamp(centre[k] + reach * (corners[c][k] - centre[k]), -1, 1);
        }
    }
    size_t count = 0;
    for (size_t from = 0; from < (size_t)1 << dim; from++) {
        for (size_t k = 0; k < dim; k++) {
            const size_t to = from | (size_t)1 << k;
            if (to != from) {
                memcpy(edges[count].ends[0], corners[from], dim * sizeof(double));
                memcpy(edges[count++].ends[1], corners[to], dim * sizeof(double));
            }
        }
    }
    return count;
}

bool ane_holds_a_tip(const ane_frame *frame, const double *probes) {
    const size_t dim = frame->dim;
    for (size_t c = 1; c <= (size_t)1 << dim; c++) {
        size_t faces = 0;
        for (size_t k = 0; k < dim; k++) {
            faces += fabs(probes[c * dim + k] - frame->centre[k]) > (1 - 1e-9) * frame->radius[k];
        }
        if (faces == dim) {
            return true;
        }
    }
    return false;
}

ane_status ane_measure_corner(ane_ramp_finder *finder, const double *probes, ane_watch *watch,
                              double *sharpness) {
    const size_t dim = finder->network->frame.dim;
    ane_crossing edges[MOST_EDGES];
    const size_t count = list_edges(&finder->network->frame, probes, edges);
    ANE_TRY(ane_find_ramps(finder, count, edges, watch));
    double first[D] = {0};
    double rise = 0;
    double least_cosine = 1;
    for (const ane_crossing *edge = edges; edge < edges + count; edge++) {
        for (const ane_ramp *ramp = edge->ramps; ramp < edge->ramps + edge->count; ramp++) {
            double normal[D];
            ANE_TRY(ane_ramp_normal(finder->network, edge, ramp, watch, normal));
            for (size_t k = 0; k < dim && rise == 0; k++) {
                first[k] = normal[k];
            }
            rise = fmax(rise, ramp->rise);
            least_cosine = fmin(least_cosine, fabs(ane_dot(dim, first, normal)));
        }
    }
    *sharpness = rise * rise * (1 - least_cosine * least_cosine);
    return ANE_OK;
}
