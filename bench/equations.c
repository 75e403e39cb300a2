#include "equations.h"

#include <math.h>

static jet_point point_of(const ane_batch *batch, size_t i) {
    const size_t dim = batch->dim;
    const size_t first = i * batch->outputs;
    return (jet_point){dim,
                       batch->x + i * dim,
                       batch->u + first,
                       batch->grad_u + first * dim,
                       batch->hess_u ? batch->hess_u + first * dim * dim : NULL,
                       batch->normal ? batch->normal + i * dim : NULL};
}

static int call(const ane_batch *batch, double *out, void *user) {
    const posed_term *c = user;
    for (size_t i = 0; i < batch->count; i++) {
        const jet_point p = point_of(batch, i);
        c->residual(&p, out + i * c->equations);
    }
    return 0;
}

static int call_where(size_t count, size_t dim, const double *x, double *out, void *user) {
    for (size_t i = 0; i < count; i++) {
        out[i] = ((const posed_term *)user)->where(x + i * dim);
    }
    return 0;
}

static int call_guess(size_t count, size_t dim, const double *x, double *out, void *user) {
    const problem *p = user;
    for (size_t i = 0; i < count; i++) {
        p->guess(x + i * dim, out + i * p->outputs);
    }
    return 0;
}

static int dirichlet(const ane_batch *batch, double *out, void *user) {
    const problem *p = user;
    for (size_t i = 0; i < batch->count; i++) {
        double u[MOST_OUTPUTS] = {0};
        problem_solution(p, batch->x + i * batch->dim, u);
        for (size_t o = 0; o < p->given; o++) {
            out[i * p->given + o] = batch->u[i * batch->outputs + o] - u[o];
        }
    }
    return 0;
}

static void *as_user(const posed_term *c) {
    const union {
        const posed_term *readonly;
        void *user;
    } data = {c};
    return data.user;
}

ane_status equation_terms(ane_loss *loss, void *user) {
    const problem *p = user;
    ane_status status = p->order > 0 ? ane_loss_set_order(loss, p->order) : ANE_OK;
    if (status == ANE_OK && p->evolves) {
        status = ane_loss_set_time_axis(loss, p->dim - 1);
    }
    status = status
                 ? status
                 : ane_loss_add_interior(loss, p->equation.equations, call, as_user(&p->equation));
    if (status == ANE_OK && p->given > 0) {
        status = ane_loss_add_boundary(loss, NULL, p->given, dirichlet, user);
    }
    for (size_t i = 0; status == ANE_OK && i < MOST_CONDITIONS && p->conditions[i].residual; i++) {
        const posed_term *c = &p->conditions[i];
        status = ane_loss_add_boundary(loss, c->where ? call_where : NULL, c->equations, call,
                                       as_user(c));
    }
    for (size_t k = 0; status == ANE_OK && k < p->dim; k++) {
        status = p->periodic[k] ? ane_loss_add_periodic(loss, k) : ANE_OK;
    }
    for (size_t o = 0; status == ANE_OK && o < p->outputs; o++) {
        status = p->auxiliary[o] ? ane_loss_set_auxiliary(loss, o, 1) : ANE_OK;
    }
    return status == ANE_OK && p->guess ? ane_loss_set_guess(loss, call_guess, user) : status;
}

void problem_solution(const problem *p, const double *x, double *u) {
    if (p->solution) {
        p->solution(x, u);
    } else {
        u[0] = p->exact(x);
    }
}

/* The sums of a quantity and of its square. */
typedef struct {
    long double sum, squares;
} moments;

static void add(moments *m, double value) {
    m->sum += value;
    m->squares += (long double)value * value;
}

static long double square_norm(moments m, size_t count, bool without_mean) {
    return m.squares - (without_mean ? m.sum * m.sum / (long double)count : 0);
}

double equation_error(const problem *p, const ane_network *network, size_t points) {
    enum { BATCH = 500, MOST_NETWORK_OUTPUTS = 4 * MOST_OUTPUTS };
    const size_t outputs = ane_network_outputs(network); /* a first-order system has more */
    if (!p->exact && !p->solution) {
        return INFINITY;
    }
    moments errors[MOST_OUTPUTS] = {{0}};
    moments solutions[MOST_OUTPUTS] = {{0}};
    uint64_t state = 987654321;
    size_t done = 0;
    for (; done < points; done += BATCH) {
        double x[BATCH * 8];
        double values[BATCH * MOST_NETWORK_OUTPUTS];
        for (size_t i = 0; i < BATCH; i++) {
            problem_point(p, &state, x + i * p->dim);
        }
        if (ane_network_evaluate(network, BATCH, x, values) != ANE_OK) {
            return NAN;
        }
        for (size_t i = 0; i < BATCH; i++) {
            double u[MOST_OUTPUTS] = {0};
            problem_solution(p, x + i * p->dim, u);
            for (size_t o = 0; o < p->outputs; o++) {
                add(&errors[o], values[i * outputs + o] - u[o]);
                add(&solutions[o], u[o]);
            }
        }
    }
    long double worst = 0;
    for (size_t o = 0; o < p->outputs; o++) {
        if (!p->auxiliary[o]) {
            worst = fmaxl(worst, square_norm(errors[o], done, p->floating[o]) /
                                     square_norm(solutions[o], done, p->floating[o]));
        }
    }
    return (double)sqrtl(worst);
}
