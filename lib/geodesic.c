/* Levenberg-Marquardt for smooth networks, whose loss has long, narrow, curved valleys.
 *
 * With F = J^T J + damping I, the plain step d = -F^-1 J^T r runs along a tangent of the valley and
 * up its wall. Corrections that keep J and the factor of F bring it back:
 *     d <- d - F^-1 (J^T r(theta + d) + damping d).
 * The first is the geodesic acceleration of Transtrum and Sethna. Each costs a small part of J^T J,
 * and together they allow a far longer step. */
#include "optimizer.h"

#include "kernels/linalg.h"
#include "objective/moments.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <string.h>

/* More gain little. With one the same errors take four times as long, and with none over ten. */
enum { MOST_CORRECTIONS = 6 };

/* The damping is a part of the mean diagonal. Scaling it entry by entry, as suits ReLU, lets
 * saturated neurons run away. Below the least, rounding in J^T J decides the step. */
static const double first_damping = 1e-2;
static const double least_damping = 1e-16;
static const double most_damping = 1e12;

/* Corrections end when the merit is within this part of the predicted fall, or when one leaves more
 * than this part of the shortfall. */
static const double near_enough = 0.2;
static const double slow_correction = 0.7;

typedef struct {
    ane_objective *objective;
    ane_watch *watch;
    size_t count;
    double *matrix, *factor, *gradient; /* J^T J, the factor of F, and J^T r */
    double *theta, *step, *trial, *correction, *best;
    double loss, plain_loss; /* with and without the moments */
    double damping, mean_diagonal;
    double decay, ridge; /* within an iteration the merit is loss + ridge |theta|^2 */

    double moment_weight;
    ane_moments moments;
    double *components; /* Q^T r at the last point; it owns the other two */
    double *slopes;     /* Q^T J, [moments][count] */
    double *column;     /* [residuals] */
} solver;

/* What a step and its corrections achieved. Its best point is the solver's `best`. */
typedef struct {
    double loss, plain_loss, merit;
    double predicted; /* the fall in the merit if the residuals were linear */
    size_t corrections;
    bool is_last; /* the objective's values are those of the best point */
} outcome;

static double merit_of(const solver *s, const double *theta, double loss) {
    return loss + s->ridge * ane_dot(s->count, theta, theta);
}

/* Writes r^T r + moment_weight |Q^T r|^2, and r^T r. */
static ane_status evaluate(const solver *s, const double *theta, double *loss, double *plain) {
    ANE_TRY(ane_objective_value(s->objective, theta, plain));
    *loss = *plain;
    if (s->moments.count > 0 && isfinite(*plain)) {
        ane_moments_of(&s->moments, ane_objective_residuals(s->objective, 0), s->components);
        *loss += s->moment_weight * ane_dot(s->moments.count, s->components, s->components);
    }
    return ANE_OK;
}

/* Adds moment_weight J^T Q Q^T r, for the residuals at the last point. */
static void add_moment_gradient(const solver *s, double *gradient) {
    for (size_t m = 0; m < s->moments.count; m++) {
        for (size_t i = 0; i < s->count; i++) {
            gradient[i] += s->moment_weight * s->components[m] * s->slopes[m * s->count + i];
        }
    }
}

/* Adds moment_weight J^T Q Q^T J to the matrix. */
static ane_status add_moment_matrix(const solver *s) {
    const size_t n = s->count;
    for (size_t m = 0; m < s->moments.count; m++) {
        double *slope = s->slopes + m * n;
        ane_moment_vector(&s->moments, m, s->column);
        ANE_TRY(ane_objective_multiply_transposed(s->objective, s->theta, s->column, slope));
        for (size_t i = 0; i < n; i++) {
            const double factor = s->moment_weight * slope[i];
            for (size_t j = 0; j <= i; j++) {
                s->matrix[i * n + j] += factor * slope[j];
            }
        }
    }
    return ANE_OK;
}

static ane_status factorise(solver *s, bool *definite) {
    const size_t n = s->count;
    for (size_t i = 0; i < n; i++) {
        memcpy(s->factor + i * n, s->matrix + i * n, (i + 1) * sizeof(double));
        s->factor[i * n + i] += s->damping * s->mean_diagonal + s->ridge;
        ANE_TRY(ane_watch_row(s->watch, i));
    }
    return ane_cholesky(n, s->factor, s->watch, definite);
}

/* Makes the plain step, and returns the fall that it predicts. */
static double plain_step(const solver *s) {
    const size_t n = s->count;
    for (size_t i = 0; i < n; i++) {
        s->step[i] = s->correction[i] = -s->gradient[i] - s->ridge * s->theta[i];
    }
    ane_cholesky_solve(n, s->factor, s->step);
    return ane_dot(n, s->step, s->correction) +
           s->damping * s->mean_diagonal * ane_dot(n, s->step, s->step);
}

/* Corrects the step from the residuals at its end, and writes the squared length of the change. */
static ane_status correct(const solver *s, double *square) {
    const size_t n = s->count;
    ANE_TRY(ane_objective_multiply_transposed(
        s->objective, s->theta, ane_objective_residuals(s->objective, 0), s->correction));
    add_moment_gradient(s, s->correction);
    for (size_t i = 0; i < n; i++) {
        s->correction[i] += s->damping * s->mean_diagonal * s->step[i] + s->ridge * s->trial[i];
    }
    *square = INFINITY;
    if (ane_first_nonfinite(n, s->correction) == n) {
        ane_cholesky_solve(n, s->factor, s->correction);
        *square = ane_dot(n, s->correction, s->correction);
    }
    for (size_t i = 0; i < n; i++) {
        s->step[i] -= s->correction[i];
    }
    return ANE_OK;
}

static ane_status try_step(const solver *s, outcome *o, double *merit) {
    for (size_t i = 0; i < s->count; i++) {
        s->trial[i] = s->theta[i] + s->step[i];
    }
    double loss = INFINITY;
    double plain = INFINITY;
    ANE_TRY(evaluate(s, s->trial, &loss, &plain));
    *merit = merit_of(s, s->trial, loss);
    o->is_last = *merit < o->merit;
    if (o->is_last) {
        o->loss = loss;
        o->plain_loss = plain;
        o->merit = *merit;
        memcpy(s->best, s->trial, s->count * sizeof(double));
    }
    return ANE_OK;
}

static ane_status follow_valley(const solver *s, outcome *o) {
    o->predicted = plain_step(s);
    const double hoped = merit_of(s, s->theta, s->loss) - o->predicted;
    const double plain_square = ane_dot(s->count, s->step, s->step);
    double last_shortfall = INFINITY;
    for (double square = 0; square < plain_square && isfinite(plain_square); o->corrections++) {
        double merit = INFINITY;
        ANE_TRY(try_step(s, o, &merit));
        const double shortfall = merit - hoped;
        if (!(shortfall < slow_correction * last_shortfall) ||
            shortfall < near_enough * o->predicted || o->corrections == MOST_CORRECTIONS) {
            break;
        }
        last_shortfall = shortfall;
        ANE_TRY(correct(s, &square));
    }
    return ANE_OK;
}

/* By the part of the predicted fall that a step achieved, and how easily. */
static double damping_factor(double gain, size_t corrections) {
    if (gain > 0.6) {
        return corrections <= 1 ? 0.25 : 0.5;
    }
    return gain > 0.25 ? 1 : 2;
}

/* Raises the damping until a step lowers the merit, and takes it. */
static ane_status iterate(solver *s, bool *moved) {
    const size_t n = s->count;
    ANE_TRY(ane_objective_normal(s->objective, s->theta, s->matrix, s->gradient));
    s->mean_diagonal = ane_sum(n, s->matrix, n + 1) / (double)n;
    ANE_TRY(add_moment_matrix(s));
    add_moment_gradient(s, s->gradient);
    s->ridge = s->decay * s->loss / (ANE_FREE_WEIGHT + ane_dot(n, s->theta, s->theta));
    const double start = merit_of(s, s->theta, s->loss);
    outcome o = {.merit = INFINITY};
    double rise = 3;
    while (s->damping < most_damping && ane_first_nonfinite(n, s->gradient) == n) {
        bool definite = false;
        o = (outcome){.merit = INFINITY};
        ANE_TRY(factorise(s, &definite));
        if (definite) {
            ANE_TRY(follow_valley(s, &o));
        }
        if (o.merit < start) {
            break;
        }
        s->damping *= rise;
        rise *= 2;
    }
    *moved = o.merit < start;
    if (!*moved) {
        return ANE_OK;
    }
    s->damping = fmax(s->damping * damping_factor((start - o.merit) / o.predicted, o.corrections),
                      least_damping);
    s->loss = o.loss;
    s->plain_loss = o.plain_loss;
    memcpy(s->theta, s->best, n * sizeof(double));
    return o.is_last ? ANE_OK : evaluate(s, s->theta, &s->loss, &s->plain_loss);
}

static ane_status descend(solver *s, const ane_training *training) {
    ANE_TRY(evaluate(s, s->theta, &s->loss, &s->plain_loss));
    ane_stall stall = {sqrt(s->loss), 0};
    bool moved = isfinite(s->loss);
    for (size_t i = 0; moved && training->goal < s->loss && i < training->max_iterations; i++) {
        ANE_TRY(iterate(s, &moved));
        if (ane_count_iteration(training, s->watch, sqrt(s->loss), &stall)) {
            break;
        }
    }
    return ANE_OK;
}

static ane_status prepare_moments(solver *s, const ane_system *system) {
    ANE_TRY(ane_moments_make(system, s->watch, &s->moments));
    const size_t count = s->moments.count;
    s->components = ANE_NEW(double, (count * (1 + s->count) + ane_system_residuals(system)));
    if (!s->components) {
        return ANE_ERR_MEMORY;
    }
    s->slopes = s->components + count;
    s->column = s->slopes + count * s->count;
    return ANE_OK;
}

ane_status ane_geodesic(const ane_system *system, const ane_training *training, ane_runtime runtime,
                        ane_network *network, double *loss) {
    *loss = INFINITY;
    const size_t n = ane_shape_unknowns(&network->shape);
    double *block = ANE_NEW(double, (n * (2 * n + 5)));
    if (!block) {
        return ANE_ERR_MEMORY;
    }
    solver s = {.watch = runtime.watch,
                .count = n,
                .theta = network->theta,
                .gradient = block,
                .step = block + n,
                .trial = block + 2 * n,
                .correction = block + 3 * n,
                .best = block + 4 * n,
                .matrix = block + 5 * n,
                .factor = block + n * (n + 5),
                .plain_loss = INFINITY,
                .moment_weight = training->moment_weight,
                .damping = first_damping,
                .decay = training->decay};
    if (training->damping && *training->damping > 0) {
        s.damping = *training->damping;
    }
    ane_status status = ane_objective_create_in(
        system, &network->shape, (ane_space){.keeps_jacobian = true}, runtime, &s.objective);
    if (status == ANE_OK && s.moment_weight > 0) {
        status = prepare_moments(&s, system);
    }
    if (status == ANE_OK) {
        status = descend(&s, training);
    }
    *loss = s.plain_loss;
    if (training->damping) {
        *training->damping = fmin(s.damping, first_damping);
    }
    ane_objective_destroy(s.objective);
    ane_moments_free(&s.moments);
    free(s.components);
    free(block);
    return status;
}
