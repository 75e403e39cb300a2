/* Custom problems whose terms are written for one point, and can be posed in any units. */
#ifndef ANE_TESTS_POINTWISE_H
#define ANE_TESTS_POINTWISE_H

#include "network.h"
#include "solving.h"

enum { MOST_TERMS = 5, MOST_UNKNOWNS = 2 };

typedef struct {
    double x[3], u[MOST_UNKNOWNS], du[MOST_UNKNOWNS][3], n[3];
    double bend; /* the first output's second derivative along the first axis, at order 2 */
} point;

/* Writes the equations, or the components of their fluxes. */
typedef void (*point_fn)(const point *p, double *out);

/* The user's x, u and equations are these multiples of the problem's own. */
typedef struct {
    double x[3], u[MOST_UNKNOWNS], equations[MOST_TERMS][MOST_UNKNOWNS];
} units;

typedef enum { ABSENT, INTERIOR, BOUNDARY, CONSERVATION, ENTROPY, PERIODIC } term_kind;

typedef struct {
    term_kind kind;
    size_t equations; /* for periodicity, the axis */
    point_fn values, source;
    scalar_fn where;
    const units *in; /* the rest is set when the problem is posed */
    size_t index;
} term;

typedef struct {
    problem p;
    term terms[MOST_TERMS];
    units in;
} posed;

/* A unit that is left out is 1. */
static inline double unit_of(double given) { return given != 0 ? given : 1; }

static inline point point_of(const ane_batch *b, size_t i, const units *in) {
    point p = {.x = {0}};
    for (size_t k = 0; k < b->dim; k++) {
        p.x[k] = b->x[i * b->dim + k] / unit_of(in->x[k]);
        p.n[k] = b->normal ? b->normal[i * b->dim + k] : NAN;
    }
    for (size_t o = 0; o < b->outputs; o++) {
        p.u[o] = b->u[i * b->outputs + o] / unit_of(in->u[o]);
        for (size_t k = 0; k < b->dim; k++) {
            const double slope = b->grad_u ? b->grad_u[(i * b->outputs + o) * b->dim + k] : NAN;
            p.du[o][k] = slope * unit_of(in->x[k]) / unit_of(in->u[o]);
        }
    }
    if (b->hess_u) {
        const double *hessian = b->hess_u + i * b->outputs * b->dim * b->dim;
        p.bend = hessian[0] * pow(unit_of(in->x[0]), 2) / unit_of(in->u[0]);
    }
    return p;
}

static inline int call_points(const ane_batch *b, const term *t, point_fn fn, bool flux,
                              double *out) {
    const size_t components = flux ? b->dim : 1;
    for (size_t i = 0; i < b->count; i++) {
        const point p = point_of(b, i, t->in);
        fn(&p, out);
        for (size_t e = 0; e < t->equations; e++) {
            for (size_t k = 0; k < components; k++) {
                *out++ *=
                    unit_of(t->in->equations[t->index][e]) * (flux ? unit_of(t->in->x[k]) : 1);
            }
        }
    }
    return 0;
}

static inline int term_values(const ane_batch *b, double *out, void *user) {
    const term *t = user;
    return call_points(b, t, t->values, t->kind == CONSERVATION || t->kind == ENTROPY, out);
}

static inline int term_source(const ane_batch *b, double *out, void *user) {
    return call_points(b, user, ((const term *)user)->source, false, out);
}

static inline int term_where(size_t count, size_t dim, const double *x, double *out, void *user) {
    const term *t = user;
    const ane_batch b = {count, dim, .x = x};
    for (size_t i = 0; i < count; i++) {
        const point p = point_of(&b, i, t->in);
        out[i] = t->where(p.x);
    }
    return 0;
}

static inline ane_status add_term(ane_loss *loss, term *t) {
    const ane_residual_fn source = t->source ? term_source : NULL;
    switch (t->kind) {
    case INTERIOR:
        return ane_loss_add_interior(loss, t->equations, term_values, t);
    case BOUNDARY:
        return ane_loss_add_boundary(loss, t->where ? term_where : NULL, t->equations, term_values,
                                     t);
    case CONSERVATION:
        return ane_loss_add_conservation(loss, t->equations, term_values, source, t);
    case ENTROPY:
        return ane_loss_add_entropy(loss, t->equations, term_values, source, t);
    default:
        return ane_loss_add_periodic(loss, t->equations);
    }
}

/* The loss borrows the problem. cells fixes a box's quadrature, unless it is 0. */
static inline ane_loss *pose(posed *q, size_t cells) {
    double lower[3];
    double upper[3];
    for (size_t k = 0; k < 3; k++) {
        lower[k] = q->p.lower[k] * unit_of(q->in.x[k]);
        upper[k] = q->p.upper[k] * unit_of(q->in.x[k]);
    }
    const size_t counts[] = {cells, cells, cells};
    ane_mesh *mesh = NULL;
    ane_loss *loss = NULL;
    assert_ok(q->p.mesh
                  ? q->p.mesh(&mesh)
                  : ane_mesh_create_box(q->p.dim, lower, upper, cells ? counts : NULL, &mesh));
    assert_ok(ane_loss_create_custom(mesh, q->p.outputs ? q->p.outputs : 1, &loss));
    ane_mesh_destroy(mesh);
    if (q->p.order > 0) {
        assert_ok(ane_loss_set_order(loss, q->p.order));
    }
    for (size_t t = 0; t < MOST_TERMS && q->terms[t].kind != ABSENT; t++) {
        q->terms[t].in = &q->in;
        q->terms[t].index = t;
        assert_ok(add_term(loss, &q->terms[t]));
        assert_int_equal(ane_loss_term_count(loss), t + 1);
    }
    return loss;
}

/* Takes a network from the problem's own units to the user's, or back with an exponent of -1. */
static inline void convert(const units *in, double exponent, ane_network *network) {
    for (size_t k = 0; k < network->frame.dim; k++) {
        network->frame.centre[k] *= pow(unit_of(in->x[k]), exponent);
        network->frame.radius[k] *= pow(unit_of(in->x[k]), exponent);
    }
    for (size_t o = 0; o < ane_network_outputs(network); o++) {
        network->scale[o] *= pow(unit_of(in->u[o]), exponent);
    }
}

static inline double at_start(const double *x) { return x[0] == 0; }
static inline double at_end(const double *x) { return x[0] > 0; }
static inline void is_one(const point *p, double *out) { out[0] = p->u[0] - 1; }

#endif
