#include "strategy/paper/enhance.h"

#include "init.h"
#include "marking.h"
#include "strategy/paper/null_space.h"
#include "strategy/paper/polyline.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <string.h>

/* Solutions of the null-space system that are tried for each neuron. */
enum { DRAWS = 4 };

typedef struct {
    const ane_enhancement *request;
    const ane_network *network;
    ane_network *grown; /* NULL until the first neuron is added */

    ane_survey survey;
    /* A set is a marked cell in the first layer, and connected marked cells in a deeper one. */
    size_t *sets; /* [survey.count], SIZE_MAX for a cell that is not marked */
    size_t set_count;
    ane_ranked *order; /* the sets, by their squared indicators */

    /* The rest serves deeper layers. */
    ane_survey earlier; /* the cells without the last layer, when that is the one to widen */
    ane_null_space space;
    unsigned char *chosen; /* the cells of space.survey that meet a set */
    double *points;        /* its polyline */
    double *neuron;
} enhancer;

static bool adds_to_first_layer(const enhancer *e) {
    return !e->request->deepen && e->network->shape.depth == 1;
}

/* indicators is [survey.cells.count], and zero. */
static ane_status find_indicators(const enhancer *e, double *indicators) {
    const ane_cells *cells = &e->survey.cells;
    double *squares = ANE_NEW(double, cells->rows);
    double estimator = 0;
    const ane_status status = squares
                                  ? ane_discrete_estimator(e->request->discrete, e->network,
                                                           e->request->runtime, &estimator, squares)
                                  : ANE_ERR_MEMORY;
    for (size_t row = 0; status == ANE_OK && row < cells->rows; row++) {
        indicators[cells->cell[row]] += squares[row];
    }
    for (size_t cell = 0; cell < cells->count; cell++) {
        indicators[cell] = sqrt(indicators[cell]);
    }
    free(squares);
    return status;
}

static ane_status form_sets(enhancer *e, const double *indicators, unsigned char *marked) {
    const ane_enhancement *request = e->request;
    const size_t count = e->survey.count;
    ANE_TRY(ane_mark(request->marking, request->bulk_fraction, count, indicators, marked,
                     &e->set_count));
    if (!adds_to_first_layer(e)) {
        return ane_survey_regroup(&e->survey, marked, request->runtime.watch, e->sets,
                                  &e->set_count);
    }
    ane_regroup_begin(count, marked, e->sets);
    e->set_count = ane_regroup_end(count, e->sets);
    return ANE_OK;
}

/* Squares the indicators. */
static ane_status rank_sets(enhancer *e, double *indicators) {
    for (size_t cell = 0; cell < e->survey.count; cell++) {
        indicators[cell] *= indicators[cell];
    }
    e->order = ane_rank(e->survey.count, indicators, e->sets, e->set_count);
    return e->order ? ANE_OK : ANE_ERR_MEMORY;
}

static ane_status find_sets(enhancer *e) {
    const ane_enhancement *request = e->request;
    ANE_TRY(ane_survey_make(request->discrete->system, request->mesh, e->network,
                            e->network->shape.depth, request->runtime.watch, &e->survey));
    const size_t count = e->survey.cells.count;
    double *indicators = ANE_NEW(double, count);
    unsigned char *marked = ANE_NEW(unsigned char, count);
    e->sets = ANE_NEW(size_t, count);
    ane_status status = ANE_ERR_MEMORY;
    if (indicators && marked && e->sets) {
        status = find_indicators(e, indicators);
    }
    if (status == ANE_OK) {
        status = form_sets(e, indicators, marked);
    }
    if (status == ANE_OK) {
        status = rank_sets(e, indicators);
    }
    free(indicators);
    free(marked);
    return status;
}

static void swap_sides(size_t size, double *neuron) {
    for (size_t i = 0; i < size; i++) {
        neuron[i] = -neuron[i];
    }
}

/* Section 5 places a first-layer neuron's hyperplane, and leaves open which side is active. */
static ane_status divide_cells(enhancer *e) {
    const size_t count = ane_min(e->set_count, e->request->most);
    for (size_t i = 0; i < count; i++) {
        ANE_TRY(ane_watch_poll(e->request->runtime.watch));
        size_t cell = 0;
        while (e->sets[cell] != e->order[i].index) {
            cell++;
        }
        double neuron[ANE_MAX_DIM + 1];
        ANE_TRY(ane_survey_neuron(&e->survey, cell, neuron));
        if (ane_random_uniform(e->request->random) < 0.5) {
            swap_sides(e->survey.cells.dim + 1, neuron);
        }
        if (!e->grown) {
            ANE_TRY(ane_network_assign(&e->grown, e->network));
        }
        ANE_TRY(ane_network_widen(e->grown, 0, 1, neuron));
    }
    return e->grown ? ane_init_output(e->request->discrete->system, e->request->runtime, e->grown)
                    : ANE_OK;
}

static ane_status start_layer(const enhancer *e, ane_network *network) {
    ANE_TRY(ane_network_deepen(network, 1, e->neuron));
    for (size_t o = 0; o < ane_shape_outputs(&network->shape); o++) {
        ane_network_row(network, network->shape.depth, o)[1] = e->request->discrete->level[o];
    }
    return ANE_OK;
}

typedef struct {
    ane_network *network;
    double loss;
} candidate;

static ane_status measure(const enhancer *e, candidate *trial) {
    ane_objective *objective = NULL;
    ANE_TRY(ane_objective_create(e->request->discrete->system, &trial->network->shape,
                                 ANE_NEED_VALUE, e->request->runtime, &objective));
    const ane_status status = ane_objective_value(objective, trial->network->theta, &trial->loss);
    ane_objective_destroy(objective);
    return status;
}

static ane_status build_candidate(const enhancer *e, candidate *trial) {
    ANE_TRY(ane_network_assign(&trial->network, e->grown ? e->grown : e->network));
    ANE_TRY(e->request->deepen && !e->grown
                ? start_layer(e, trial->network)
                : ane_network_widen(trial->network, e->space.survey->depth, 1, e->neuron));
    ANE_TRY(ane_init_output(e->request->discrete->system, e->request->runtime, trial->network));
    return measure(e, trial);
}

/* Tries e->neuron with either side of its break active. */
static ane_status try_neuron(const enhancer *e, candidate *best) {
    for (int side = 0; side < 2; side++) {
        candidate trial = {NULL, INFINITY};
        const ane_status status = build_candidate(e, &trial);
        if (status == ANE_OK && trial.loss < best->loss) {
            const candidate beaten = *best;
            *best = trial;
            trial = beaten;
        }
        ane_network_destroy(trial.network);
        ANE_TRY(status);
        swap_sides(e->space.size, e->neuron);
    }
    return ANE_OK;
}

/* The neuron that a solution is to be near. An informed one is a random combination of those that
 * already read the same inputs, and so follows the level lines that training has found. */
static void draw_guide(const enhancer *e, bool informed) {
    const size_t layer = e->space.survey->depth;
    ane_fill(e->space.size, e->neuron, 0);
    for (size_t j = 0; informed && j < e->network->shape.size[layer + 1]; j++) {
        const double weight = ane_random_normal(e->request->random);
        for (size_t i = 0; i < e->space.size; i++) {
            e->neuron[i] += weight * ane_network_row(e->network, layer, j)[i];
        }
    }
    for (size_t i = 0; !informed && i < e->space.size; i++) {
        e->neuron[i] = ane_random_normal(e->request->random) * e->space.scales[i];
    }
}

static ane_status try_solutions(const enhancer *e, candidate *best) {
    for (int draw = 0; draw < DRAWS; draw++) {
        bool found = false;
        draw_guide(e, draw == 0);
        ANE_TRY(ane_null_space_project(&e->space, e->request->runtime.watch, e->neuron, &found));
        if (found) {
            ANE_TRY(try_neuron(e, best));
        }
    }
    return ANE_OK;
}

/* Adds the neuron that breaks along a set's polyline. */
static ane_status divide_set(enhancer *e, size_t set) {
    ane_watch *watch = e->request->runtime.watch;
    const ane_survey *inputs = e->space.survey;
    memset(e->chosen, 0, inputs->cells.count);
    for (size_t row = 0; row < inputs->cells.rows; row++) {
        const size_t cell = e->survey.cells.cell[row];
        if (cell < e->survey.count && e->sets[cell] == set) {
            e->chosen[inputs->cells.cell[row]] = 1;
        }
    }
    size_t count = 0;
    ANE_TRY(ane_polyline(inputs, e->chosen, watch, e->points, &count));
    ANE_TRY(ane_null_space_set(&e->space, count, e->points, watch));
    candidate best = {NULL, INFINITY};
    const ane_status status = try_solutions(e, &best);
    if (best.network) {
        ane_network_destroy(e->grown);
        e->grown = best.network;
    }
    return status;
}

static ane_status divide_sets(enhancer *e) {
    const ane_enhancement *request = e->request;
    if (!request->deepen) {
        ANE_TRY(ane_survey_make(request->discrete->system, request->mesh, e->network,
                                e->network->shape.depth - 1, request->runtime.watch, &e->earlier));
    }
    const ane_survey *inputs = request->deepen ? &e->survey : &e->earlier;
    ANE_TRY(ane_null_space_make(inputs, request->random, request->runtime.watch, &e->space));
    e->chosen = ANE_NEW(unsigned char, inputs->cells.count);
    e->points = ANE_NEW(double, (ANE_POLYLINE_POINTS * inputs->cells.dim));
    e->neuron = ANE_NEW(double, e->space.size);
    if (!e->chosen || !e->points || !e->neuron) {
        return ANE_ERR_MEMORY;
    }
    for (size_t i = 0; i < ane_min(e->set_count, request->most); i++) {
        ANE_TRY(divide_set(e, e->order[i].index));
    }
    return ANE_OK;
}

static void free_enhancer(enhancer *e) {
    ane_network_destroy(e->grown);
    ane_survey_free(&e->survey);
    ane_survey_free(&e->earlier);
    ane_null_space_free(&e->space);
    free(e->sets);
    free(e->order);
    free(e->chosen);
    free(e->points);
    free(e->neuron);
}

ane_status ane_enhance(const ane_enhancement *request, const ane_network *network,
                       ane_network **out) {
    *out = NULL;
    enhancer e = {.request = request, .network = network};
    ane_status status = find_sets(&e);
    if (status == ANE_OK) {
        status = adds_to_first_layer(&e) ? divide_cells(&e) : divide_sets(&e);
    }
    if (status == ANE_OK) {
        *out = e.grown;
        e.grown = NULL;
    }
    free_enhancer(&e);
    return status;
}
