/* A network from the bytes of a file. A first pass checks every size against the limits and the
 * length of the file, so that the second allocates only what the file holds. */
#include "io/format.h"

#include "network.h"
#include "support/error.h"
#include "support/numeric.h"

#include <string.h>

/* `at` may pass `end`, the offset of the checksum. Whatever is read there is 0. */
typedef struct {
    const unsigned char *bytes;
    size_t at, end, version;
} reader;

/* What all pieces share. */
typedef struct {
    size_t dim, outputs, constants, pieces, axis, outside;
    ane_scale scales[ANE_MAX_DIM + ANE_MAX_OUTPUTS];
    double lower[ANE_MAX_DIM], upper[ANE_MAX_DIM];
    reader joints;
} header;

static size_t get_word(reader *from) {
    from->at += ANE_WORD;
    return from->at <= from->end ? ane_get_word(from->bytes + from->at - ANE_WORD) : 0;
}

static double get_real(reader *from) {
    const uint64_t low = get_word(from);
    const uint64_t bits = low | (uint64_t)get_word(from) << 32U;
    double value = 0;
    memcpy(&value, &bits, ANE_REAL);
    return value;
}

/* Reads finite values above a bound. */
static ane_status get_reals(reader *from, const char *name, double bound, size_t count,
                            double *values) {
    for (size_t i = 0; i < count; i++) {
        values[i] = get_real(from);
        if (!isfinite(values[i]) || values[i] <= bound) {
            return ANE_FAIL(ANE_ERR_FORMAT, "%s %zu is %g", name, i, values[i]);
        }
    }
    return ANE_OK;
}

static ane_status check_room(const reader *from, size_t words) {
    if (from->at > from->end || words > (from->end - from->at) / ANE_WORD) {
        return ANE_FAIL(ANE_ERR_FORMAT, "its header does not fit in it");
    }
    return ANE_OK;
}

static ane_status get_surroundings(reader *from, header *h) {
    ANE_TRY(check_room(from, 4));
    h->constants = get_word(from);
    h->pieces = get_word(from);
    h->axis = get_word(from);
    h->outside = get_word(from);
    ANE_TRY(ane_check_size("the number of constants", ane_max(h->constants, 1), ANE_MAX_CONSTANTS));
    ANE_TRY(ane_check_size("the number of pieces", h->pieces, ANE_MAX_PIECES));
    if (h->axis >= (h->pieces > 1 ? h->dim : 1)) {
        return ANE_FAIL(ANE_ERR_FORMAT, "the axis of its pieces is %zu", h->axis);
    }
    if (h->outside > ANE_OUTSIDE_ERROR) {
        return ANE_FAIL(ANE_ERR_FORMAT, "outside is %zu", h->outside);
    }
    for (size_t i = 0; i < h->dim + h->outputs; i++) {
        const size_t scale = get_word(from);
        if (scale > ANE_SCALE_LOG) {
            return ANE_FAIL(ANE_ERR_FORMAT, "the kind of scale %zu is %zu", i, scale);
        }
        h->scales[i] = (ane_scale)scale;
    }
    for (size_t k = 0; k < h->dim; k++) {
        h->lower[k] = get_real(from);
    }
    for (size_t k = 0; k < h->dim; k++) {
        h->upper[k] = get_real(from);
    }
    h->joints = *from;
    from->at += ANE_REAL * (h->pieces - 1);
    return ANE_OK;
}

static ane_status get_header(reader *from, header *h) {
    ANE_TRY(check_room(from, 2));
    h->dim = get_word(from);
    h->outputs = get_word(from);
    ANE_TRY(ane_check_size("dim", h->dim, ANE_MAX_DIM));
    ANE_TRY(ane_check_size("outputs", h->outputs, ANE_MAX_OUTPUTS));
    h->pieces = 1;
    ane_fill(h->dim, h->lower, -INFINITY);
    ane_fill(h->dim, h->upper, INFINITY);
    return from->version > 1 ? get_surroundings(from, h) : ANE_OK;
}

static ane_status get_shape(reader *from, const header *h, ane_shape *shape) {
    const size_t depth = get_word(from);
    const size_t power = get_word(from);
    ANE_TRY(check_room(from, depth));
    size_t widths[ANE_MAX_DEPTH] = {0};
    for (size_t l = 0; l < ane_min(depth, ANE_MAX_DEPTH); l++) {
        widths[l] = get_word(from);
    }
    ANE_TRY(ane_shape_make(h->dim, depth, widths, h->outputs, (unsigned)power, shape));
    shape->constants = h->constants;
    for (size_t l = 0; from->version > 1 && l < depth; l++) {
        const size_t kind = get_word(from);
        shape->activation[l] = ane_nonlinearity_of((ane_activation)kind, shape->power);
        if (!shape->activation[l]) {
            return ANE_FAIL(ANE_ERR_FORMAT, "the activation of layer %zu is %zu", l, kind);
        }
    }
    return ANE_OK;
}

static ane_status check_sizes(reader from, const header *h) {
    size_t parameters = 0;
    for (size_t p = 0; p < h->pieces; p++) {
        ane_shape shape;
        ANE_TRY(get_shape(&from, h, &shape));
        parameters += ane_shape_parameters(&shape);
        ANE_TRY(ane_check_size("the number of parameters", parameters, ANE_MAX_PARAMETERS));
        from.at += ANE_REAL * (2 * h->dim + h->outputs + h->constants + ane_shape_unknowns(&shape));
    }
    if (from.at != from.end) {
        return ANE_FAIL(ANE_ERR_FORMAT, "it has %zu bytes, and its layers need %zu",
                        from.end + ANE_WORD, from.at + ANE_WORD);
    }
    return ANE_OK;
}

/* Its range is the header's. The caller destroys *out in any case. */
static ane_status get_piece(reader *from, const header *h, ane_network **out) {
    ane_shape shape;
    ANE_TRY(get_shape(from, h, &shape));
    ANE_TRY(ane_network_make(&shape, NULL, NULL, out));
    ane_network *piece = *out;
    ANE_TRY(get_reals(from, "centre", -INFINITY, h->dim, piece->frame.centre));
    ANE_TRY(get_reals(from, "radius", 0, h->dim, piece->frame.radius));
    ANE_TRY(get_reals(from, "scale", 0, h->outputs + h->constants, piece->scale));
    ANE_TRY(get_reals(from, "parameter", -INFINITY, ane_shape_unknowns(&shape), piece->theta));
    piece->outside = (ane_outside)h->outside;
    ane_network_set_scales(piece, h->scales, h->scales + h->dim);
    return ane_network_bound(piece, h->lower, h->upper);
}

/* The caller destroys *whole in any case. */
static ane_status get_network(reader *from, ane_network **whole) {
    header h = {0};
    ANE_TRY(get_header(from, &h));
    ANE_TRY(check_sizes(*from, &h));
    const double end = h.upper[h.axis];
    for (size_t p = 0; p < h.pieces; p++) {
        ane_network *piece = NULL;
        h.upper[h.axis] = p + 1 < h.pieces ? get_real(&h.joints) : end;
        ane_status status = get_piece(from, &h, p > 0 ? &piece : whole);
        if (status == ANE_OK && piece) {
            status = ane_network_append(whole, h.axis, piece);
        }
        ane_network_destroy(piece);
        ANE_TRY(status);
        h.lower[h.axis] = h.upper[h.axis];
    }
    return ANE_OK;
}

ane_status ane_decode(const unsigned char *bytes, size_t size, ane_network **out) {
    size_t version = 0;
    ANE_TRY(ane_open_envelope(bytes, size, &version));
    ane_network *network = NULL;
    const ane_status status =
        get_network(&(reader){bytes, ANE_AT_BODY, size - ANE_WORD, version}, &network);
    if (status == ANE_OK) {
        *out = network;
        return ANE_OK;
    }
    ane_network_destroy(network);
    if (status == ANE_ERR_LIMIT) {
        return ANE_FAIL(status, "is too large: %s", ane_last_error());
    }
    return status == ANE_ERR_MEMORY ? status
                                    : ANE_FAIL(ANE_ERR_FORMAT, "is damaged: %s", ane_last_error());
}
