/* The space is the tangent space of the network widened by half, which resolves its fine detail,
 * and a basis of waves, which does not depend on it and so reaches where its neurons are saturated.
 * With J the Jacobian in that space on new points, and T the values of its functions in the
 * interior, F = J^T J + ridge M,   c = -F^-1 J^T r,   correction = T c, where M is about the
 * diagonal of J^T J. The amplification is the square root of the largest eigenvalue of F^-1 T^T T.
 */
#include "loss/custom/correction.h"

#include "kernels/linalg.h"
#include "loss/custom/collocation.h"
#include "loss/custom/roughness.h"
#include "loss/custom/slab.h"
#include "objective/enrich.h"
#include "objective/targets.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <string.h>

enum {
    WAVES = 120,          /* for one output, and half as many again for a final verdict */
    ROWS_PER_UNKNOWN = 4, /* fewer let the correction swing between the points */
    POWER_ITERATIONS = 4
};

/* About the rounding in J^T J. A larger ridge hides the directions that matter most. */
static const double least_ridge = 1e-14;
static const double most_ridge = 1e-8;
/* M's floor for the network's own columns, as a part of their mean. It holds back the tails of
 * steep neurons, which the points hardly see. */
static const double metric_floor = 1e-2;
/* An output that is smaller than this part of its scale is measured against that part. */
static const double least_size = 1e-12;
/* Without an order, an output this much smaller than another may be nothing but noise. */
static const double least_relative_size = 0.1;

typedef struct {
    ane_pilot *pilot;
    const ane_evidence *evidence;
    const ane_discretisation *context;
    size_t outputs;

    ane_network *wide, *waves;
    ane_space space;
    size_t count; /* of its directions */

    ane_discrete fitted, interior; /* the systems of J and of T */
    ane_objective *fit, *check, *values;
    double *matrix, *factor, *gradient, *metric; /* matrix owns all arrays */
    double *solution, *right;                    /* [count] */
    double *residuals;                           /* of the check, or of the fitted rows */
    double *function;                            /* T's rows, [points][outputs] */
    double ridge;
} linearised;

/* Frequencies are spread evenly, so that slow waves are dense and give smooth functions to many
 * digits. They go as high as so many waves can fill. */
static ane_status make_waves(linearised *p) {
    const ane_network *network = p->evidence->network;
    ane_random *random = p->context->random;
    const size_t dim = network->frame.dim;
    const size_t count =
        (size_t)(WAVES * (p->evidence->final ? 1.5 : 1) / sqrt((double)p->outputs));
    const double highest = (dim == 1 ? 0.55 : 1) * pow((double)count, 1 / (double)dim);
    ane_shape shape;
    ANE_TRY(ane_shape_make(dim, 1, &count, p->outputs, 1, &shape));
    ane_shape_activate(&shape, ane_nonlinearity_of(ANE_ACTIVATION_SINE, 1));
    ANE_TRY(ane_network_make(&shape, &network->frame, network->scale, &p->waves));
    for (size_t j = 0; j < count; j++) {
        double *row = ane_network_row(p->waves, 0, j);
        ane_random_direction(dim, highest * ((double)j + 0.5) / (double)count, random, row);
        row[dim] = 6.283185307179586 * ane_random_uniform(random);
    }
    return ANE_OK;
}

/* The tangents of a rectified network have steps, which a derivative at a point does not see. */
static ane_space space_of(const ane_shape *own, const ane_network *waves) {
    if (ane_shape_is_smooth(own)) {
        return (ane_space){.basis = waves, .held = own};
    }
    return (ane_space){.first = ane_shape_parameters(own), .basis = waves};
}

static ane_status make_space(linearised *p) {
    const ane_shape *shape = &p->evidence->network->shape;
    ANE_TRY(make_waves(p));
    ANE_TRY(ane_network_assign(&p->wide, p->evidence->network));
    p->space = space_of(shape, p->waves);
    if (ane_shape_is_smooth(shape)) {
        const ane_placement placement = {p->evidence->points->check.system, p->evidence->squares,
                                         p->context->random};
        size_t counts[ANE_MAX_DEPTH];
        for (size_t l = 0; l < shape->depth; l++) {
            counts[l] = ane_min((shape->size[l + 1] + 1) / 2, ANE_MAX_WIDTH - shape->size[l + 1]);
        }
        ANE_TRY(ane_enrich(&placement, counts, p->wide));
    }
    p->count = ane_space_size(&p->wide->shape, p->space);
    return ANE_OK;
}

static ane_status make_systems(linearised *p) {
    const ane_point_set *points = p->evidence->points;
    const size_t checked = ane_system_residuals(points->check.system);
    const size_t times = (ROWS_PER_UNKNOWN * p->count + checked - 1) / checked;
    ane_rule interior = {0};
    ane_status status =
        ane_custom_redraw(p->pilot, p->evidence, times, p->context, &p->fitted, &interior);
    if (status == ANE_OK) {
        status = ane_target_rows(&p->wide->frame, &interior, p->outputs, NULL, &p->interior);
    }
    ane_rule_free(&interior);
    ANE_TRY(status);
    const size_t n = p->count;
    const size_t rows = ane_max(checked, ane_system_residuals(p->fitted.system));
    p->matrix =
        ANE_NEW(double, (n * (2 * n + 4) + rows + ane_system_residuals(p->interior.system)));
    if (!p->matrix) {
        return ANE_ERR_MEMORY;
    }
    p->factor = p->matrix + n * n;
    p->gradient = p->factor + n * n;
    p->metric = p->gradient + n;
    p->solution = p->metric + n;
    p->right = p->solution + n;
    p->residuals = p->right + n;
    p->function = p->residuals + rows;
    return ANE_OK;
}

/* Clears *finite if the loss is not. */
static ane_status linearise(const linearised *p, const ane_system *system, ane_objective **out,
                            bool *finite) {
    double loss = INFINITY;
    ane_space space = p->space;
    space.keeps_jacobian = system != p->evidence->points->check.system;
    ANE_TRY(ane_objective_create_in(system, &p->wide->shape, space, p->context->runtime, out));
    ANE_TRY(ane_objective_value(*out, p->wide->theta, &loss));
    *finite = *finite && isfinite(loss);
    return *finite ? ane_objective_linearise(*out) : ANE_OK;
}

/* J^T J is singular where an output floats, so it gains the row t that is the output's mean. */
static ane_status fix_means(const linearised *p) {
    const size_t n = p->count;
    const double *roots = ane_target_roots(p->interior.system);
    for (size_t o = 0; o < p->outputs; o++) {
        if (!ane_pilot_floats(p->pilot, o)) {
            continue;
        }
        for (size_t i = 0; i < ane_system_residuals(p->interior.system); i++) {
            p->function[i] = i % p->outputs == o ? roots[i / p->outputs] : 0;
        }
        ANE_TRY(
            ane_objective_multiply_transposed(p->values, p->wide->theta, p->function, p->right));
        for (size_t i = 0; i < n; i++) {
            for (size_t j = 0; j <= i; j++) {
                p->matrix[i * n + j] += p->right[i] * p->right[j];
            }
        }
    }
    return ANE_OK;
}

static ane_status factorise(linearised *p, bool *definite) {
    const size_t n = p->count;
    const size_t own = ane_space_size(&p->wide->shape,
                                      (ane_space){.first = p->space.first, .held = p->space.held});
    const double floor = own > 0 ? metric_floor * ane_sum(own, p->matrix, n + 1) / (double)own : 0;
    for (size_t i = 0; i < n; i++) {
        p->metric[i] = p->matrix[i * n + i] + (i < own ? floor : 0);
        p->metric[i] = p->metric[i] > 0 ? p->metric[i] : 1;
    }
    *definite = false;
    for (p->ridge = least_ridge / 10; !*definite && p->ridge < most_ridge;) {
        p->ridge *= 10;
        for (size_t i = 0; i < n; i++) {
            memcpy(p->factor + i * n, p->matrix + i * n, (i + 1) * sizeof(double));
            p->factor[i * n + i] += p->ridge * p->metric[i];
            ANE_TRY(ane_watch_row(p->context->runtime.watch, i));
        }
        ANE_TRY(ane_cholesky(n, p->factor, p->context->runtime.watch, definite));
    }
    return ANE_OK;
}

/* Takes the mean out of the outputs of p->function that float, and writes the norm of each. */
static void measure_function(const linearised *p, double *norms) {
    const size_t points = p->interior.system->blocks->rows;
    const double *roots = ane_target_roots(p->interior.system);
    for (size_t o = 0; o < p->outputs; o++) {
        double *rows = p->function + o;
        if (ane_pilot_floats(p->pilot, o)) {
            const double mean = ane_sum_spaced_products(points, roots, 1, rows, p->outputs);
            for (size_t i = 0; i < points; i++) {
                rows[i * p->outputs] -= mean * roots[i];
            }
        }
        norms[o] = sqrt(ane_sum_spaced_products(points, rows, p->outputs, rows, p->outputs));
    }
}

/* Writes r + J c to p->residuals. */
static ane_status leave(const linearised *p, ane_objective *objective, size_t count) {
    const double *before = ane_objective_residuals(objective, 0);
    ANE_TRY(ane_objective_multiply(objective, p->wide->theta, p->solution, p->residuals));
    for (size_t i = 0; i < count; i++) {
        p->residuals[i] += before[i];
    }
    return ANE_OK;
}

static ane_status solve(const linearised *p, ane_correction *out) {
    const double *theta = p->wide->theta;
    for (size_t i = 0; i < p->count; i++) {
        p->solution[i] = -p->gradient[i];
    }
    ane_cholesky_solve(p->count, p->factor, p->solution);

    const size_t checked = ane_system_residuals(p->evidence->points->check.system);
    const double *before = ane_objective_residuals(p->check, 0);
    const size_t fitted = ane_system_residuals(p->fitted.system);
    const double *own = ane_objective_residuals(p->fit, 0);
    ANE_TRY(leave(p, p->fit, fitted));
    out->before = sqrt(ane_sum_products(fitted, own, own));
    out->after = sqrt(ane_sum_products(fitted, p->residuals, p->residuals));
    ANE_TRY(ane_slow_part(p->fitted.system, p->residuals, p->context->runtime.watch, &out->slow));
    ANE_TRY(leave(p, p->check, checked));
    const double square = ane_sum_products(checked, before, before);
    out->leaves =
        square > 0 ? sqrt(ane_sum_products(checked, p->residuals, p->residuals) / square) : 0;

    ANE_TRY(ane_objective_multiply(p->values, theta, p->solution, p->function));
    measure_function(p, out->errors);
    for (size_t i = 0; i < ane_system_residuals(p->interior.system); i++) {
        p->function[i] += ane_objective_residuals(p->values, 0)[i];
    }
    measure_function(p, out->sizes);
    for (size_t o = 0; o < p->outputs; o++) {
        out->true_sizes[o] = out->sizes[o];
        out->sizes[o] = fmax(out->sizes[o], ane_least_size(p->pilot->loss, o) / p->wide->scale[o]);
        out->errors[o] /= fmax(out->sizes[o], least_size);
    }
    return ANE_OK;
}

/* Outputs are compared by their sizes over those that the data suggest. */
bool ane_output_counts(const ane_pilot *pilot, const ane_evidence *evidence, size_t output) {
    const double *scale = evidence->points->check.scale;
    const double *suggested = pilot->first.scale;
    double largest = 0;
    for (size_t o = 0; pilot->loss->order == 0 && o < pilot->loss->outputs; o++) {
        largest = fmax(largest, scale[o] / suggested[o]);
    }
    return !ane_custom_of(pilot->loss)->auxiliary[output] &&
           scale[output] / suggested[output] >= least_relative_size * largest;
}

/* By power iteration: x <- F^-1 T^T W^2 T x, where W makes each output that counts relative. */
static ane_status amplify(const linearised *p, ane_correction *out) {
    const size_t n = p->count;
    double weights[ANE_MAX_OUTPUTS];
    for (size_t o = 0; o < p->outputs; o++) {
        const bool counts = ane_output_counts(p->pilot, p->evidence, o);
        weights[o] = counts ? 1 / fmax(out->sizes[o], ane_vanishing) : 0;
    }
    const size_t rows = ane_system_residuals(p->interior.system);
    double norms[ANE_MAX_OUTPUTS];
    for (size_t i = 0; i < rows; i++) {
        p->function[i] = ane_target_roots(p->interior.system)[i / p->outputs] *
                         ane_random_normal(p->context->random);
    }
    measure_function(p, norms);
    double size = 1;
    for (size_t iteration = 0; iteration < POWER_ITERATIONS && size > 0 && isfinite(size);
         iteration++) {
        for (size_t i = 0; i < rows; i++) {
            p->function[i] *= weights[i % p->outputs] * weights[i % p->outputs] / size;
        }
        ANE_TRY(
            ane_objective_multiply_transposed(p->values, p->wide->theta, p->function, p->right));
        memcpy(p->solution, p->right, n * sizeof(double));
        ane_cholesky_solve(n, p->factor, p->solution);
        ANE_TRY(ane_objective_multiply(p->values, p->wide->theta, p->solution, p->function));
        measure_function(p, norms);
        size = 0;
        for (size_t o = 0; o < p->outputs; o++) {
            size = hypot(size, weights[o] * norms[o]);
        }
    }
    const double energy = ane_dot(n, p->solution, p->right); /* x^T F x */
    double held = 0;
    for (size_t i = 0; i < n; i++) {
        held += p->ridge * p->metric[i] * p->solution[i] * p->solution[i];
    }
    out->amplification = size / sqrt(energy);
    out->ridge_share = held / energy;
    return ANE_OK;
}

static ane_status carry(const linearised *p, ane_tangent *tangent) {
    const double *theta = p->wide->theta;
    ane_joint_perturbation(p->fitted.system, p->residuals);
    ANE_TRY(ane_objective_multiply_transposed(p->fit, theta, p->residuals, p->right));
    for (size_t i = 0; i < p->count; i++) {
        tangent->carried[i] = -p->right[i];
    }
    ane_cholesky_solve(p->count, p->factor, tangent->carried);
    ANE_TRY(ane_objective_multiply(p->values, theta, tangent->carried, p->function));
    measure_function(p, tangent->inherited);
    return ANE_OK;
}

static ane_status keep(const linearised *p, ane_tangent *tangent) {
    ane_tangent_free(tangent);
    tangent->own = p->evidence->network->shape;
    tangent->count = p->count;
    tangent->coefficients = ane_clone(p->solution, p->count, sizeof(double));
    tangent->carried = ANE_NEW(double, p->count);
    if (!tangent->coefficients || !tangent->carried) {
        return ANE_ERR_MEMORY;
    }
    ANE_TRY(ane_slab_continues(p->pilot->loss) ? carry(p, tangent) : ANE_OK);
    ANE_TRY(ane_network_assign(&tangent->network, p->wide));
    return ane_network_assign(&tangent->waves, p->waves);
}

static ane_status correct(linearised *p, ane_correction *out) {
    bool sound = true;
    ANE_TRY(make_space(p));
    ANE_TRY(make_systems(p));
    ANE_TRY(linearise(p, p->evidence->points->check.system, &p->check, &sound));
    ANE_TRY(linearise(p, p->fitted.system, &p->fit, &sound));
    ANE_TRY(linearise(p, p->interior.system, &p->values, &sound));
    out->penalised = ane_objective_penalised(p->check) + ane_objective_penalised(p->fit);
    if (sound) {
        ANE_TRY(ane_objective_gram(p->fit, p->wide->theta, p->matrix, p->gradient));
        ANE_TRY(fix_means(p));
        ANE_TRY(factorise(p, &sound));
    }
    if (sound) {
        ANE_TRY(solve(p, out));
        ANE_TRY(p->pilot->keeps ? keep(p, p->pilot->keeps) : ANE_OK);
        ANE_TRY(amplify(p, out));
        out->solved = isfinite(out->leaves + out->amplification + out->ridge_share +
                               ane_sum(p->outputs, out->errors, 1));
    }
    return ANE_OK;
}

ane_status ane_correct(ane_pilot *pilot, const ane_evidence *evidence,
                       const ane_discretisation *context, ane_correction *out) {
    linearised p = {pilot, evidence, context, .outputs = pilot->loss->outputs};
    *out = (ane_correction){0};
    const ane_status status = correct(&p, out);
    if (pilot->keeps) {
        pilot->keeps->correction = *out;
    }
    ane_objective_destroy(p.fit);
    ane_objective_destroy(p.check);
    ane_objective_destroy(p.values);
    ane_system_destroy(p.fitted.system);
    ane_system_destroy(p.interior.system);
    ane_network_destroy(p.wide);
    ane_network_destroy(p.waves);
    free(p.matrix);
    return status;
}

void ane_tangent_free(ane_tangent *tangent) {
    ane_network_destroy(tangent->network);
    ane_network_destroy(tangent->waves);
    free(tangent->coefficients);
    free(tangent->carried);
    *tangent = (ane_tangent){0};
}

static ane_status read_residuals(const ane_tangent *tangent, ane_objective *objective, size_t count,
                                 double *out) {
    const double *theta = tangent->network->theta;
    double loss = 0;
    ANE_TRY(ane_objective_value(objective, theta, &loss));
    ANE_TRY(ane_objective_linearise(objective));
    ANE_TRY(ane_objective_multiply(objective, theta, tangent->coefficients, out));
    for (size_t i = 0; i < count; i++) {
        out[i] += ane_objective_residuals(objective, 0)[i];
    }
    return ANE_OK;
}

ane_status ane_tangent_residuals(const ane_tangent *tangent, const ane_system *system,
                                 ane_runtime runtime, double *out) {
    ane_objective *objective = NULL;
    ane_status status =
        ane_objective_create_in(system, &tangent->network->shape,
                                space_of(&tangent->own, tangent->waves), runtime, &objective);
    if (status == ANE_OK) {
        status = read_residuals(tangent, objective, ane_system_residuals(system), out);
    }
    ane_objective_destroy(objective);
    return status;
}
