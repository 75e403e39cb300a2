/* A wave's gain is the fall in the Gauss-Newton model when its sine and cosine are added to the
 * outputs, (J^T r)^2 / (J^T J) summed over those columns. Candidates come in batches: the first
 * half at random, and the rest near the best so far. */
#include "strategy/auto/smooth/spectrum.h"

#include "strategy/auto/tuning.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <string.h>

enum { COLUMNS = 46 }; /* of a batch, which keeps its J^T J as cheap as its J */

static const double quarter_turn = 1.5707963267948966;

typedef struct {
    const ane_growth *growth;
    const ane_network *network;
    size_t dim, outputs;
    double highest; /* frequency that the points resolve */

    size_t batch;       /* waves */
    ane_network *basis; /* the sine and the cosine of each */
    ane_objective *objective;
    double *matrix, *gradient;

    size_t count, found; /* of the best waves */
    double *rows, *gains;
} spectrum;

static void propose(const spectrum *s, bool refining, double *row) {
    ane_random *random = s->growth->random;
    for (size_t k = 0; k < s->dim; k++) {
        row[k] = ane_random_normal(random);
    }
    if (refining && s->found > 0) {
        const double *model = s->rows + ane_random_index(random, s->found) * (s->dim + 1);
        const double reach = ane_wave_separation * pow(10, 1.5 * ane_random_uniform(random) - 1);
        const size_t axis = ane_random_index(random, 2 * s->dim); /* half move along one alone */
        for (size_t k = 0; k < s->dim; k++) {
            row[k] = model[k] + (axis == k || axis >= s->dim ? reach * row[k] : 0);
        }
        return;
    }
    const double draw = ane_random_uniform(random);
    const double factor = s->highest * draw * draw / sqrt(ane_dot(s->dim, row, row));
    for (size_t k = 0; k < s->dim; k++) {
        row[k] *= factor;
    }
}

/* Opposite frequencies give the same waves. */
static bool is_near(size_t dim, const double *a, const double *b) {
    const double square = ane_dot(dim, a, a) + ane_dot(dim, b, b) - 2 * fabs(ane_dot(dim, a, b));
    return square < ane_wave_separation * ane_wave_separation;
}

/* A wave competes with one that is near it, and otherwise with the worst. */
static void keep_if_good(spectrum *s, const double *row, double phase, double gain) {
    size_t rival = s->found;
    for (size_t i = 0; i < s->found; i++) {
        if (is_near(s->dim, row, s->rows + i * (s->dim + 1))) {
            rival = i;
            break;
        }
        if (s->found == s->count && (rival == s->found || s->gains[i] < s->gains[rival])) {
            rival = i;
        }
    }
    if (rival < s->found && !(gain > s->gains[rival])) {
        return;
    }
    s->found += rival == s->found;
    s->gains[rival] = gain;
    memcpy(s->rows + rival * (s->dim + 1), row, s->dim * sizeof(double));
    s->rows[rival * (s->dim + 1) + s->dim] = phase;
}

static void score(spectrum *s, size_t wave) {
    const size_t constants = s->network->shape.constants;
    const size_t n = constants + s->outputs * (2 * s->batch + 1);
    double gain = 0;
    double most = 0;
    double phase = 0;
    for (size_t o = 0; o < s->outputs; o++) {
        double amplitudes[2];
        double own = 0;
        for (size_t part = 0; part < 2; part++) {
            const size_t i = constants + o * (2 * s->batch + 1) + 2 * wave + part;
            amplitudes[part] = s->matrix[i * n + i] > 0 ? s->gradient[i] / s->matrix[i * n + i] : 0;
            own += amplitudes[part] * s->gradient[i];
        }
        if (own > most) {
            most = own;
            phase = atan2(amplitudes[1], amplitudes[0]);
        }
        gain += own;
    }
    keep_if_good(s, ane_network_row(s->basis, 0, 2 * wave), phase, isfinite(gain) ? gain : 0);
}

static ane_status try_batch(spectrum *s, bool refining, bool scoring) {
    for (size_t wave = 0; wave < s->batch; wave++) {
        double *sine = ane_network_row(s->basis, 0, 2 * wave);
        double *cosine = sine + s->dim + 1;
        propose(s, refining, sine);
        memcpy(cosine, sine, s->dim * sizeof(double));
        cosine[s->dim] = quarter_turn;
    }
    if (scoring) {
        ANE_TRY(ane_objective_gram(s->objective, s->network->theta, s->matrix, s->gradient));
    }
    for (size_t wave = 0; wave < s->batch; wave++) {
        score(s, wave);
    }
    return ANE_OK;
}

static ane_status search(spectrum *s, size_t candidates) {
    const ane_shape *shape = &s->network->shape;
    ane_shape waves;
    ANE_TRY(ane_shape_make(s->dim, 1, (const size_t[]){2 * s->batch}, s->outputs, 1, &waves));
    ane_shape_activate(&waves, shape->activation[0]);
    ANE_TRY(ane_network_make(&waves, &s->network->frame, s->network->scale, &s->basis));
    const ane_space space = {.first = ane_shape_parameters(shape), .basis = s->basis};
    const size_t n = ane_space_size(shape, space);
    s->matrix = ANE_NEW(double, (n * (n + 1) + s->count));
    if (!s->matrix) {
        return ANE_ERR_MEMORY;
    }
    s->gradient = s->matrix + n * n;
    s->gains = s->gradient + n;
    ANE_TRY(ane_objective_create_in(s->growth->system, shape, space, s->growth->runtime,
                                    &s->objective));
    double loss = INFINITY;
    ANE_TRY(ane_objective_value(s->objective, s->network->theta, &loss));
    if (isfinite(loss)) {
        ANE_TRY(ane_objective_linearise(s->objective));
    }
    for (size_t tried = 0; tried < candidates; tried += s->batch) {
        ANE_TRY(try_batch(s, 2 * tried >= candidates, isfinite(loss)));
    }
    for (; s->found < s->count; s->found++) {
        double *row = s->rows + s->found * (s->dim + 1);
        propose(s, false, row);
        row[s->dim] = 4 * quarter_turn * ane_random_uniform(s->growth->random);
    }
    return ANE_OK;
}

ane_status ane_matching_waves(const ane_growth *growth, const ane_network *network,
                              size_t candidates, size_t count, double *rows) {
    const size_t dim = network->frame.dim;
    const size_t outputs = ane_shape_outputs(&network->shape);
    const double points = (double)ane_system_rows(growth->system);
    spectrum s = {.growth = growth,
                  .network = network,
                  .dim = dim,
                  .outputs = outputs,
                  .highest = ane_wave_reach * fmin(pow(points, 1 / (double)dim), points / 8),
                  .batch = ane_max(COLUMNS / (2 * outputs), 2),
                  .count = count,
                  .rows = rows};
    const ane_status status = search(&s, candidates);
    ane_objective_destroy(s.objective);
    ane_network_destroy(s.basis);
    free(s.matrix);
    return status;
}
