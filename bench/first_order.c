#include "first_order.h"

#include "equations.h"

#include <math.h>
#include <string.h>

/* The original problem's arguments at a point. */
typedef struct {
    double grad[MOST_OUTPUTS * MOST_AXES], hess[MOST_OUTPUTS * MOST_AXES * MOST_AXES];
} derivatives;

static jet_point point_of(const first_order *s, const ane_batch *batch, size_t i, derivatives *d) {
    const size_t dim = batch->dim;
    const double *u = batch->u + i * batch->outputs;
    const double *grad = batch->grad_u + i * batch->outputs * dim;
    memset(d, 0, sizeof *d);
    for (size_t j = 0; j < s->original->outputs * dim; j++) {
        const size_t slope = s->slopes[j / dim][j % dim];
        d->grad[j] = slope ? u[slope] : grad[j];
        if (slope) {
            memcpy(d->hess + j * dim, grad + slope * dim, dim * sizeof *grad);
        }
    }
    const double *normal = batch->normal ? batch->normal + i * dim : NULL;
    return (jet_point){dim, batch->x + i * dim, u, d->grad, d->hess, normal};
}

/* The equation, and then the definition of each further output. */
static int interior(const ane_batch *batch, double *out, void *user) {
    const first_order *s = user;
    const size_t dim = batch->dim;
    for (size_t i = 0; i < batch->count; i++) {
        derivatives d;
        const jet_point p = point_of(s, batch, i, &d);
        s->original->equation.residual(&p, out);
        out += s->original->equation.equations;
        for (size_t j = 0; j < s->original->outputs * dim; j++) {
            if (s->slopes[j / dim][j % dim]) {
                *out++ = d.grad[j] - batch->grad_u[i * batch->outputs * dim + j];
            }
        }
    }
    return 0;
}

static int condition(const ane_batch *batch, double *out, void *user) {
    const first_order_term *t = user;
    for (size_t i = 0; i < batch->count; i++) {
        derivatives d;
        const jet_point p = point_of(t->system, batch, i, &d);
        t->term->residual(&p, out + i * t->term->equations);
    }
    return 0;
}

static int given(const ane_batch *batch, double *out, void *user) {
    const problem *p = ((const first_order_term *)user)->system->original;
    for (size_t i = 0; i < batch->count; i++) {
        double u[MOST_OUTPUTS];
        problem_solution(p, batch->x + i * batch->dim, u);
        for (size_t o = 0; o < p->given; o++) {
            *out++ = batch->u[i * batch->outputs + o] - u[o];
        }
    }
    return 0;
}

/* As with a time axis, nothing holds at the last time. */
static int where(size_t count, size_t dim, const double *x, double *out, void *user) {
    const first_order_term *t = user;
    const problem *p = t->system->original;
    for (size_t i = 0; i < count; i++, x += dim) {
        const bool last = p->evolves && x[dim - 1] == p->upper[dim - 1];
        out[i] = !last && (!t->term || !t->term->where || t->term->where(x) > 0);
    }
    return 0;
}

static ane_status add_terms(ane_loss *loss, void *user) {
    first_order *s = user;
    const problem *p = s->original;
    const size_t equations = p->equation.equations + s->posed.outputs - p->outputs;
    ane_status status = ane_loss_add_interior(loss, equations, interior, s);
    if (status == ANE_OK && p->given > 0) {
        s->terms[MOST_CONDITIONS] = (first_order_term){s, NULL};
        status = ane_loss_add_boundary(loss, where, p->given, given, &s->terms[MOST_CONDITIONS]);
    }
    for (size_t i = 0; status == ANE_OK && i < MOST_CONDITIONS && p->conditions[i].residual; i++) {
        s->terms[i] = (first_order_term){s, &p->conditions[i]};
        status =
            ane_loss_add_boundary(loss, where, p->conditions[i].equations, condition, &s->terms[i]);
    }
    for (size_t k = 0; status == ANE_OK && k < p->dim; k++) {
        status = p->periodic[k] ? ane_loss_add_periodic(loss, k) : ANE_OK;
    }
    return status;
}

/* Whether the equation reads some derivative of a slope: if so, NaN there shows in a residual. */
static bool differentiates(const problem *p, size_t slope) {
    static const double ones[MOST_OUTPUTS] = {1, 1, 1, 1};
    derivatives d = {{0}, {0}};
    double x[MOST_AXES];
    double residuals[MOST_OUTPUTS] = {0};
    uint64_t state = 1;
    problem_point(p, &state, x);
    for (size_t k = 0; k < p->dim; k++) {
        d.hess[slope * p->dim + k] = NAN;
    }
    p->equation.residual(&(jet_point){p->dim, x, ones, d.grad, d.hess, NULL}, residuals);
    double sum = 0;
    for (size_t e = 0; e < p->equation.equations; e++) {
        sum += residuals[e];
    }
    return isnan(sum);
}

const problem *as_first_order(const problem *p, first_order *system) {
    if (!p->equation.residual || (p->order == 0 && !p->evolves)) {
        return p;
    }
    *system = (first_order){.posed = *p, .original = p};
    system->posed.terms = add_terms;
    for (size_t j = 0; p->order == 2 && j < p->outputs * p->dim; j++) {
        if (differentiates(p, j)) {
            system->slopes[j / p->dim][j % p->dim] = system->posed.outputs++;
        }
    }
    return &system->posed;
}
