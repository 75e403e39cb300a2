#include "strategy/paper/survey.h"

#include "marking.h"
#include "mesh/mesh.h"
#include "partition.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <string.h>

enum { MOST_EXACT_DIM = 3, BATCH = 256 };

/* With this many cells most hold no row, and their geometry costs more than the training. */
static const double most_exact_cells = 2e5;

/* Going by the cells that as many hyperplanes would make: about neurons^dim / dim!. */
static bool exact_is_affordable(const ane_shape *shape, size_t depth) {
    size_t neurons = 0;
    for (size_t l = 1; l <= depth; l++) {
        neurons += shape->size[l];
    }
    double cells = 1;
    for (size_t k = 1; k <= ane_shape_dim(shape); k++) {
        cells *= (double)neurons / (double)k;
    }
    return ane_shape_dim(shape) <= MOST_EXACT_DIM && cells <= most_exact_cells;
}

static ane_status locate_places(ane_survey *survey, ane_watch *watch) {
    ane_cells *cells = &survey->cells;
    survey->count = ane_partition_cell_count(survey->partition);
    cells->count = survey->count + 1;
    for (size_t first = 0; first < cells->rows; first += BATCH) {
        ANE_TRY(ane_watch_poll(watch));
        const size_t count = ane_min(BATCH, cells->rows - first);
        double x[BATCH * MOST_EXACT_DIM];
        for (size_t i = 0; i < count; i++) {
            ane_frame_to_user(&survey->network->frame, cells->places[first + i],
                              x + i * cells->dim);
        }
        ANE_TRY(ane_partition_locate(survey->partition, count, x, cells->cell + first));
        for (size_t row = first; row < first + count; row++) {
            cells->cell[row] = ane_min(cells->cell[row], survey->count);
        }
    }
    return ane_cells_end(cells);
}

ane_status ane_survey_make(const ane_system *system, const ane_mesh *mesh,
                           const ane_network *network, size_t depth, ane_watch *watch,
                           ane_survey *survey) {
    *survey = (ane_survey){.network = network, .depth = depth};
    ANE_TRY(ane_layers_make(network, &survey->layers));
    const ane_status exact =
        exact_is_affordable(&network->shape, depth)
            ? ane_partition_make(network, mesh, depth, watch, &survey->partition)
            : ANE_ERR_LIMIT;
    if (exact == ANE_ERR_UNSUPPORTED || exact == ANE_ERR_LIMIT) {
        ANE_TRY(ane_cells_make(system, network, depth, watch, &survey->cells));
        survey->count = survey->cells.count;
        return ANE_OK;
    }
    ANE_TRY(exact);
    ANE_TRY(ane_cells_begin(system, &survey->cells));
    return locate_places(survey, watch);
}

void ane_survey_free(ane_survey *survey) {
    ane_partition_destroy(survey->partition);
    ane_layers_free(&survey->layers);
    ane_cells_free(&survey->cells);
    *survey = (ane_survey){0};
}

size_t ane_survey_find(const ane_survey *survey, const double *x) {
    if (!survey->partition) {
        return ane_cells_find(&survey->cells, &survey->layers, survey->depth, x);
    }
    double user[MOST_EXACT_DIM];
    ane_frame_to_user(&survey->network->frame, x, user);
    size_t cell = SIZE_MAX;
    return ane_partition_locate(survey->partition, 1, user, &cell) == ANE_OK ? cell : SIZE_MAX;
}

ane_status ane_survey_regroup(const ane_survey *survey, const unsigned char *marked,
                              ane_watch *watch, size_t *groups, size_t *group_count) {
    if (survey->partition) {
        return ane_regroup(survey->partition, marked, groups, group_count);
    }
    ane_regroup_begin(survey->count, marked, groups);
    for (size_t l = 1, neuron = 0; l <= survey->depth; l++) {
        for (size_t j = 0; j < survey->network->shape.size[l]; j++, neuron++) {
            ANE_TRY(ane_watch_poll(watch));
            for (size_t cell = 0; cell < survey->count; cell++) {
                const size_t other =
                    marked[cell] ? ane_cells_across(&survey->cells, cell, neuron) : SIZE_MAX;
                if (other != SIZE_MAX) {
                    ane_regroup_join(groups, cell, other);
                }
            }
        }
    }
    *group_count = ane_regroup_end(survey->count, groups);
    return ANE_OK;
}

ane_status ane_survey_neuron(const ane_survey *survey, size_t cell, double *neuron) {
    const ane_cells *cells = &survey->cells;
    ANE_TRY(ane_cells_neuron(cells, cell, neuron));
    if (survey->partition) {
        double centroid[MOST_EXACT_DIM];
        ANE_TRY(ane_partition_cell_centroid(survey->partition, cell, centroid));
        ane_frame_to_scaled(&survey->network->frame, centroid, centroid);
        neuron[cells->dim] = -ane_dot(cells->dim, neuron, centroid);
    }
    return ANE_OK;
}

/* Keeps every stride-th point that it is offered; without points it only counts them. */
typedef struct {
    size_t dim, stride, offered, count;
    double *points;
} sieve;

static void offer(sieve *kept, const double *x) {
    if (kept->offered++ % kept->stride == 0 && kept->points) {
        memcpy(kept->points + kept->count++ * kept->dim, x, kept->dim * sizeof(double));
    }
}

static ane_status offer_facets(const ane_survey *survey, const unsigned char *chosen, size_t cell,
                               size_t piece, sieve *kept) {
    size_t count = 0;
    const double *vertices = NULL;
    ANE_TRY(ane_partition_cell_vertices(survey->partition, cell, piece, &count, &vertices));
    for (size_t f = 0; f < ane_partition_facet_count(survey->partition, cell, piece); f++) {
        const ane_facet facet = ane_partition_facet(survey->partition, cell, piece, f);
        if (facet.neighbour != SIZE_MAX && chosen[facet.neighbour]) {
            continue;
        }
        double midpoint[ANE_MAX_DIM] = {0};
        for (size_t c = 0; c < facet.corner_count; c++) {
            const double *corner = vertices + facet.corners[c] * kept->dim;
            for (size_t k = 0; k < kept->dim; k++) {
                midpoint[k] += corner[k] / (double)facet.corner_count;
            }
        }
        ane_frame_to_scaled(&survey->network->frame, midpoint, midpoint);
        offer(kept, midpoint);
    }
    return ANE_OK;
}

static ane_status offer_outline(const ane_survey *survey, const unsigned char *chosen,
                                sieve *kept) {
    const ane_cells *cells = &survey->cells;
    if (!survey->partition) {
        for (size_t row = 0; row < cells->rows; row++) {
            if (chosen[cells->cell[row]]) {
                offer(kept, cells->places[row]);
            }
        }
        return ANE_OK;
    }
    for (size_t cell = 0; cell < survey->count; cell++) {
        const size_t pieces =
            chosen[cell] ? ane_partition_cell_piece_count(survey->partition, cell) : 0;
        for (size_t piece = 0; piece < pieces; piece++) {
            ANE_TRY(offer_facets(survey, chosen, cell, piece, kept));
        }
    }
    return ANE_OK;
}

ane_status ane_survey_outline(const ane_survey *survey, const unsigned char *chosen, size_t most,
                              double **points, size_t *count) {
    const size_t dim = survey->cells.dim;
    sieve counted = {.dim = dim, .stride = 1};
    ANE_TRY(offer_outline(survey, chosen, &counted));
    *points = ANE_NEW(double, (most * dim));
    if (!*points) {
        return ANE_ERR_MEMORY;
    }
    sieve kept = {.dim = dim, .stride = 1 + counted.offered / most, .points = *points};
    ANE_TRY(offer_outline(survey, chosen, &kept));
    *count = kept.count;
    return ANE_OK;
}
