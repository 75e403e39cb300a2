/* Networks of several pieces along an axis, and copies of any network. */
#include "network.h"

#include "support/error.h"
#include "support/memory.h"

#include <string.h>

size_t ane_network_piece_count(const ane_network *network) {
    if (!network) {
        return 0;
    }
    return network->pieces.count > 0 ? network->pieces.count : 1;
}

size_t ane_network_piece_axis(const ane_network *network) {
    return network ? network->pieces.axis : 0;
}

const ane_network *ane_network_piece(const ane_network *network, size_t index) {
    if (index >= ane_network_piece_count(network)) {
        return NULL;
    }
    return network->pieces.count > 0 ? network->pieces.at[index] : network;
}

size_t ane_network_find_piece(const ane_network *network, const double *x) {
    const ane_pieces *pieces = &network->pieces;
    size_t low = 0;
    for (size_t high = pieces->count; low + 1 < high;) {
        const size_t middle = low + (high - low) / 2;
        if (x[pieces->axis] < pieces->at[middle]->lower[pieces->axis]) {
            high = middle;
        } else {
            low = middle;
        }
    }
    return low;
}

ane_status ane_network_check_single(const ane_network *network) {
    if (network->pieces.count > 0) {
        return ANE_FAIL(ANE_ERR_UNSUPPORTED,
                        "network has %zu pieces, and only one serves here; ane_network_piece gives "
                        "each",
                        network->pieces.count);
    }
    return ANE_OK;
}

static ane_status copy_piece(const ane_network *piece, ane_network **out) {
    ANE_TRY(ane_network_make(&piece->shape, &piece->frame, piece->scale, out));
    memcpy((*out)->theta, piece->theta, ane_shape_parameters(&piece->shape) * sizeof(double));
    ane_network_take_constants(*out, piece);
    ane_network_take_surroundings(*out, piece);
    return ANE_OK;
}

static ane_status check_ranges(const ane_network *whole, size_t axis, const ane_network *piece) {
    const double joint = whole->upper[axis];
    if (!(whole->lower[axis] < joint && joint == piece->lower[axis] &&
          joint < piece->upper[axis])) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "a piece from %g to %g cannot follow one from %g to %g",
                        piece->lower[axis], piece->upper[axis], whole->lower[axis], joint);
    }
    for (size_t k = 0; k < whole->frame.dim; k++) {
        if (k != axis &&
            (piece->lower[k] != whole->lower[k] || piece->upper[k] != whole->upper[k])) {
            return ANE_FAIL(ANE_ERR_ARGUMENT, "the pieces differ in the range of axis %zu", k);
        }
    }
    return ANE_OK;
}

static ane_status check_sequel(const ane_network *whole, size_t axis, const ane_network *piece) {
    const ane_pieces *pieces = &whole->pieces;
    if (piece->frame.dim != whole->frame.dim ||
        ane_shape_outputs(&piece->shape) != ane_shape_outputs(&whole->shape) ||
        piece->shape.constants != whole->shape.constants ||
        memcmp(&piece->logarithmic, &whole->logarithmic, sizeof piece->logarithmic) != 0) {
        return ANE_FAIL(ANE_ERR_ARGUMENT,
                        "the pieces differ in their inputs, outputs, constants or scales");
    }
    if (axis >= whole->frame.dim || (pieces->count > 0 && axis != pieces->axis)) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "the pieces cannot follow along axis %zu", axis);
    }
    ANE_TRY(check_ranges(whole, axis, piece));
    ANE_TRY(ane_check_size("the number of pieces", pieces->count + 1, ANE_MAX_PIECES));
    const size_t held =
        pieces->count > 0 ? pieces->parameters : ane_shape_parameters(&whole->shape);
    return ane_check_size("the number of parameters", held + ane_shape_parameters(&piece->shape),
                          ANE_MAX_PARAMETERS);
}

static ane_status make_room(ane_pieces *pieces, size_t count) {
    ane_network **at = ane_reserve(pieces->at, &pieces->capacity, count, sizeof(ane_network *));
    if (!at) {
        return ANE_ERR_MEMORY;
    }
    pieces->at = at;
    return ANE_OK;
}

/* The whole takes the piece over, and has room for it. */
static void adopt(ane_network *whole, ane_network *piece) {
    ane_pieces *pieces = &whole->pieces;
    pieces->at[pieces->count++] = piece;
    pieces->parameters += ane_shape_parameters(&piece->shape);
    whole->upper[pieces->axis] = piece->upper[pieces->axis];
    piece->outside = whole->outside;
}

/* Puts a network of one piece into a new whole, which has room for a second. */
static ane_status enclose(ane_network **network, size_t axis) {
    ane_network *whole = NULL;
    ANE_TRY(ane_network_make(&(*network)->shape, NULL, NULL, &whole));
    if (make_room(&whole->pieces, 2) != ANE_OK) {
        ane_network_destroy(whole);
        return ANE_ERR_MEMORY;
    }
    whole->pieces.axis = axis;
    ane_network_take_surroundings(whole, *network);
    adopt(whole, *network);
    *network = whole;
    return ANE_OK;
}

ane_status ane_network_append(ane_network **whole, size_t axis, const ane_network *piece) {
    ANE_TRY(ane_network_check_single(piece));
    if (!*whole) {
        return copy_piece(piece, whole);
    }
    ANE_TRY(check_sequel(*whole, axis, piece));
    ane_network *copy = NULL;
    ANE_TRY(copy_piece(piece, &copy));
    const size_t count = (*whole)->pieces.count;
    const ane_status status =
        count > 0 ? make_room(&(*whole)->pieces, count + 1) : enclose(whole, axis);
    if (status == ANE_OK) {
        adopt(*whole, copy);
    } else {
        ane_network_destroy(copy);
    }
    return status;
}

ane_status ane_network_assign(ane_network **target, const ane_network *source) {
    ane_network *copy = NULL;
    for (size_t p = 0; p < ane_network_piece_count(source); p++) {
        const ane_status status =
            ane_network_append(&copy, source->pieces.axis, ane_network_piece(source, p));
        if (status != ANE_OK) {
            ane_network_destroy(copy);
            return status;
        }
    }
    ane_network_destroy(*target);
    *target = copy;
    return ANE_OK;
}
