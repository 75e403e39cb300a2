/* Networks with what release 1.0 did not have. Each has two inputs and two outputs, and serves the
 * box from rich_lower to rich_upper. */
#ifndef ANE_TESTS_RICH_NETWORKS_H
#define ANE_TESTS_RICH_NETWORKS_H

#include "random_system.h"

static const double rich_lower[] = {0.01, -1};
static const double rich_upper[] = {10, 2};
static const double rich_joints[] = {-1, -0.25, 0.5, 1.75, 2};

/* layers has a letter for each hidden layer: r, t or s. The frame fits the box. */
static inline ane_network *lettered_network(const char *layers, size_t width, size_t constants,
                                            uint64_t seed) {
    const size_t widths[] = {width, width + 1, width + 2};
    const ane_frame frame = {2, (double[]){5, 0.5}, (double[]){5, 1.5}};
    ane_shape shape;
    ane_network *network = NULL;
    assert_ok(ane_shape_make(2, strlen(layers), widths, 2, 2, &shape));
    shape.constants = constants;
    assert_ok(ane_network_make(&shape, &frame, (double[]){3, 0.5}, &network));
    for (size_t l = 0; layers[l]; l++) {
        const ane_activation smooth = layers[l] == 't' ? ANE_ACTIVATION_TANH : ANE_ACTIVATION_SINE;
        assert_ok(ane_network_set_activation(network, l,
                                             layers[l] == 'r' ? ANE_ACTIVATION_RELU : smooth));
    }
    random_fill(ane_shape_unknowns(&shape), network->theta, seed);
    return network;
}

static inline ane_network *mixed_network(void) { return lettered_network("trs", 3, 0, 1); }

/* Input 0 and output 1 are logarithmic. It clamps, and its constants are 7.5e8 and -2^-46. */
static inline ane_network *logarithmic_network(void) {
    ane_network *network = lettered_network("tt", 5, 2, 2);
    ane_network_set_scales(network, (ane_scale[]){ANE_SCALE_LOG, ANE_SCALE_LINEAR},
                           (ane_scale[]){ANE_SCALE_LINEAR, ANE_SCALE_LOG});
    network->frame.centre[0] = -1;
    network->frame.radius[0] = 3.5;
    network->scale[1] = 1.5;
    memcpy(network->scale + 2, (double[]){1e9, 0x1p-47}, 2 * sizeof(double));
    memcpy(network->theta + ane_shape_parameters(&network->shape), (double[]){0.75, -2},
           2 * sizeof(double));
    assert_ok(ane_network_set_range(network, rich_lower, rich_upper));
    assert_ok(ane_network_set_outside(network, ANE_OUTSIDE_CLAMP));
    return network;
}

/* Piece p of four along axis 1. Its one constant is p, and the first two are alike in shape. */
static inline ane_network *slab_network(size_t p) {
    static const char *const layers[] = {"t", "t", "sr", "r"};
    ane_network *piece = lettered_network(layers[p], 3, 1, 3 + p);
    piece->theta[ane_shape_parameters(&piece->shape)] = (double)p;
    piece->frame.centre[1] = rich_joints[p];
    ane_network_set_scales(piece, NULL, (ane_scale[]){ANE_SCALE_LINEAR, ANE_SCALE_LOG});
    assert_ok(ane_network_set_range(piece, (double[]){rich_lower[0], rich_joints[p]},
                                    (double[]){INFINITY, rich_joints[p + 1]}));
    return piece;
}

/* It refuses points outside its range. */
static inline ane_network *pieced_network(void) {
    ane_network *whole = NULL;
    for (size_t p = 0; p < 4; p++) {
        ane_network *piece = slab_network(p);
        assert_ok(ane_network_append(&whole, 1, piece));
        ane_network_destroy(piece);
    }
    assert_ok(ane_network_set_outside(whole, ANE_OUTSIDE_ERROR));
    return whole;
}

enum { RICH_NETWORKS = 3 };

static inline ane_network *rich_network(size_t kind) {
    if (kind == 0) {
        return mixed_network();
    }
    return kind == 1 ? logarithmic_network() : pieced_network();
}

/* Whether two networks save to the same bytes, of which there are at most 8192. */
static inline bool save_alike(const ane_network *a, const ane_network *b) {
    unsigned char bytes[2][8192];
    size_t sizes[2];
    assert_ok(ane_network_save_buffer(a, bytes[0], sizeof *bytes, sizes));
    assert_ok(ane_network_save_buffer(b, bytes[1], sizeof *bytes, sizes + 1));
    return sizes[0] == sizes[1] && memcmp(bytes[0], bytes[1], sizes[0]) == 0;
}

#endif
