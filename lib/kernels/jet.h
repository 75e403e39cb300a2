/* A jet: a value with some of its first and second derivatives by the coordinates. */
#ifndef ANE_LIB_KERNELS_JET_H
#define ANE_LIB_KERNELS_JET_H

#include <stddef.h>
#include <stdint.h>

enum { ANE_JET_AXES = 16, ANE_JET_PAIRS = ANE_JET_AXES * (ANE_JET_AXES + 1) / 2 };

/* Which derivatives a jet has; zeroed, it has the value alone. Its channel 0 is the value, channel
 * 1 + k the derivative along axis[k], and channel 1 + axes + p the second derivative along the two
 * entries of `axis` that pair[p] names. */
typedef struct {
    size_t axes, pairs;
    uint8_t axis[ANE_JET_AXES];
    uint8_t pair[ANE_JET_PAIRS][2];
} ane_jet;

static inline size_t ane_jet_channels(const ane_jet *jet) { return 1 + jet->axes + jet->pairs; }

static inline unsigned ane_jet_order(const ane_jet *jet) {
    return (unsigned)(jet->axes > 0) + (unsigned)(jet->pairs > 0);
}

/* Adds an axis unless the jet has it, and returns its place in `axis`. This renumbers the channels
 * of the pairs. */
static inline size_t ane_jet_add_axis(ane_jet *jet, size_t axis) {
    size_t k = 0;
    while (k < jet->axes && jet->axis[k] != axis) {
        k++;
    }
    if (k == jet->axes) {
        jet->axis[jet->axes++] = (uint8_t)axis;
    }
    return k;
}

/* Adds a second derivative that the jet does not have, and the two first ones that it needs. */
static inline void ane_jet_add_pair(ane_jet *jet, size_t first, size_t second) {
    jet->pair[jet->pairs][0] = (uint8_t)ane_jet_add_axis(jet, first);
    jet->pair[jet->pairs][1] = (uint8_t)ane_jet_add_axis(jet, second);
    jet->pairs++;
}

/* Writes the axes along which a channel differentiates, and returns how many there are. */
static inline size_t ane_jet_axes_of(const ane_jet *jet, size_t channel, size_t axes[2]) {
    if (channel == 0) {
        return 0;
    }
    if (channel <= jet->axes) {
        axes[0] = jet->axis[channel - 1];
        return 1;
    }
    const uint8_t *pair = jet->pair[channel - 1 - jet->axes];
    axes[0] = jet->axis[pair[0]];
    axes[1] = jet->axis[pair[1]];
    return 2;
}

#endif
