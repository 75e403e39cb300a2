/* A network's values and derivatives at the user's points. Any fault at a point is
 * ANE_ERR_NONFINITE, without a message, until blame_point has found out more. */
#include "network.h"

#include "network/batch.h"
#include "network/point.h"
#include "network/surroundings.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

/* Up to FEW points go one by one, on the stack; more repay the allocation of a tile. */
enum { FEW = 6 };
/* Work space for one point on the stack, in doubles: for most networks, and at most. */
enum { NARROW = 512, WIDE = 5120 };

enum { ORDERS = 3 };

/* The lowest order at which a result for one point is not finite, or ORDERS. */
static inline size_t first_overflow(const ane_network *network, const ane_query *point) {
    const double *const results[ORDERS] = {point->values, point->gradients, point->hessians};
    size_t size = ane_shape_outputs(&network->shape);
    for (size_t order = 0; order < ORDERS; order++, size *= network->frame.dim) {
        if (results[order] && ane_first_nonfinite(size, results[order]) < size) {
            return order;
        }
    }
    return ORDERS;
}

/* Names the first point that is at fault. */
static ane_status blame_point(const ane_network *network, const ane_query *asked) {
    static const char *const names[ORDERS] = {"value", "gradient", "Hessian"};
    for (size_t i = 0; i < asked->count; i++) {
        const ane_query point = ane_query_part(network, asked, i, 1);
        ANE_TRY(ane_check_input(network, i, point.x));
        const size_t order = first_overflow(network, &point);
        if (order < ORDERS) {
            return ANE_FAIL(ANE_ERR_NONFINITE, "the network's %s overflows at point %zu of x, %s",
                            names[order], i, ane_format_point(network->frame.dim, point.x).text);
        }
    }
    return ANE_FAIL(ANE_ERR_NONFINITE, "the network overflows");
}

/* False if the network refuses the point. */
static bool answer(const ane_network *network, const ane_query *point, const ane_point_room *room,
                   double *work) {
    const size_t dim = network->frame.dim;
    if (!ane_is_surrounded(network)) {
        ane_point_evaluate(network, point, room, work);
        return ane_first_nonfinite(dim, point->x) == dim;
    }
    if (!ane_enter_layers(network, point->x, work)) {
        return false;
    }
    ane_query inner = *point;
    inner.x = work;
    ane_point_evaluate(network, &inner, room, work);
    ane_leave_layers(network, point);
    return true;
}

static ane_status evaluate_each(const ane_network *network, const ane_query *asked,
                                const ane_point_room *room, double *work) {
    for (size_t i = 0; i < asked->count; i++) {
        const ane_query point = ane_query_part(network, asked, i, 1);
        const ane_query complete = ane_query_complete(network, point, work + room->total);
        if (!answer(network, &complete, room, work) || first_overflow(network, &point) < ORDERS) {
            return ANE_ERR_NONFINITE;
        }
    }
    return ANE_OK;
}

/* These two are apart, so that only a wide network needs 40 kB of the caller's stack. */
__attribute__((noinline)) static ane_status
evaluate_narrow(const ane_network *network, const ane_query *asked, const ane_point_room *room) {
    double work[NARROW];
    return evaluate_each(network, asked, room, work);
}

__attribute__((noinline)) static ane_status evaluate_wide(const ane_network *network,
                                                          const ane_query *asked,
                                                          const ane_point_room *room,
                                                          size_t needed) {
    if (needed <= WIDE) {
        double work[WIDE];
        return evaluate_each(network, asked, room, work);
    }
    double *work = ANE_NEW(double, needed);
    const ane_status status = work ? evaluate_each(network, asked, room, work) : ANE_ERR_MEMORY;
    free(work);
    return status;
}

static ane_status evaluate_piece(const ane_network *network, const ane_query *asked) {
    if (asked->count > FEW) {
        return ane_evaluate_batch(network, asked);
    }
    const ane_point_room room = ane_point_measure(&network->shape, ane_query_order(asked));
    const size_t needed = room.total + ane_query_spare(network, asked);
    return needed <= NARROW ? evaluate_narrow(network, asked, &room)
                            : evaluate_wide(network, asked, &room, needed);
}

/* Each run of points that stays within one piece goes to it together. */
static ane_status evaluate_pieces(const ane_network *network, const ane_query *asked) {
    const size_t dim = network->frame.dim;
    size_t first = 0;
    size_t piece = ane_network_find_piece(network, asked->x);
    for (size_t i = 1; i <= asked->count; i++) {
        const size_t next =
            i < asked->count ? ane_network_find_piece(network, asked->x + i * dim) : SIZE_MAX;
        if (next != piece) {
            const ane_query run = ane_query_part(network, asked, first, i - first);
            ANE_TRY(evaluate_piece(network->pieces.at[piece], &run));
            first = i;
            piece = next;
        }
    }
    return ANE_OK;
}

static ane_status evaluate(const ane_network *network, const ane_query *asked, const char *result,
                           const double *out) {
    if (!network) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "network is NULL");
    }
    if (asked->count == 0) {
        return ANE_OK;
    }
    if (!asked->x || !out) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "%s is NULL", asked->x ? result : "x");
    }
    size_t bytes = 0;
    const size_t dim = network->frame.dim;
    const size_t each =
        (asked->hessians ? dim * dim : dim) * ane_shape_outputs(&network->shape) * sizeof(double);
    if (__builtin_mul_overflow(asked->count, each, &bytes) || bytes > PTRDIFF_MAX) {
        return ANE_FAIL(ANE_ERR_LIMIT, "count is %zu, which is more points than memory holds",
                        asked->count);
    }
    const ane_status status = network->pieces.count > 0 ? evaluate_pieces(network, asked)
                                                        : evaluate_piece(network, asked);
    return status == ANE_ERR_NONFINITE ? blame_point(network, asked) : status;
}

ane_status ane_network_evaluate(const ane_network *network, size_t count, const double *x,
                                double *values) {
    return ANE_REPORT(
        evaluate(network, &(ane_query){count, x, values, NULL, NULL}, "values", values));
}

ane_status ane_network_evaluate_gradient(const ane_network *network, size_t count, const double *x,
                                         double *values, double *gradients) {
    return ANE_REPORT(
        evaluate(network, &(ane_query){count, x, values, gradients, NULL}, "gradients", gradients));
}

ane_status ane_network_evaluate_hessian(const ane_network *network, size_t count, const double *x,
                                        double *values, double *gradients, double *hessians) {
    const ane_query asked = {count, x, values, gradients, hessians};
    return ANE_REPORT(evaluate(network, &asked, "hessians", hessians));
}
