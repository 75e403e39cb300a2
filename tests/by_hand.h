/* Networks and indicators that are simple enough to work out by hand. */
#ifndef ANE_TESTS_BY_HAND_H
#define ANE_TESTS_BY_HAND_H

#include "check.h"

/* level + slope * (max(0, x - from) - max(0, x - to)), where x is the first coordinate. */
static inline ane_network *ramp(size_t dim, double level, double slope, double from, double to) {
    double weights[6] = {1};
    weights[dim] = 1;
    ane_network *network = NULL;
    assert_ok(ane_network_create(dim, 1, (size_t[]){2}, 1, 1, &network));
    assert_ok(ane_network_set_layer(network, 0, weights, (double[]){-from, -to}));
    assert_ok(ane_network_set_layer(network, 1, (double[]){slope, -slope}, &level));
    return network;
}

static inline ane_mesh *interval(double lower, double upper, size_t cells) {
    ane_mesh *mesh = NULL;
    assert_ok(ane_mesh_create_box(1, &lower, &upper, cells ? &cells : NULL, &mesh));
    return mesh;
}

/* Destroys the network. */
static inline double estimator_of(const ane_loss *loss, ane_network *network) {
    double estimator = NAN;
    assert_ok(ane_loss_estimator(loss, network, &estimator));
    ane_network_destroy(network);
    return estimator;
}

/* The squared indicator of the cell that holds x, in the network's partition of a mesh. */
static inline double square_at(const ane_loss *loss, const ane_network *network,
                               const ane_mesh *mesh, const double *x) {
    ane_partition *partition = NULL;
    double indicators[4];
    size_t cell = 0;
    assert_ok(ane_partition_create(network, mesh, &partition));
    assert_in_range(ane_partition_cell_count(partition), 1, 4);
    assert_ok(ane_loss_indicators(loss, network, partition, indicators));
    assert_ok(ane_partition_locate(partition, 1, x, &cell));
    ane_partition_destroy(partition);
    return indicators[cell] * indicators[cell];
}

#endif
