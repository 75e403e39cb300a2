/* A seeded generator (SplitMix64) whose state the caller holds. */
#ifndef ANE_LIB_SUPPORT_RANDOM_H
#define ANE_LIB_SUPPORT_RANDOM_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint64_t state;
} ane_random;

/* Scrambles 64 bits; also serves as a hash. */
static inline uint64_t ane_mix(uint64_t z) {
    z = (z ^ (z >> 30U)) * 0xbf58476d1ce4e5b9U;
    z = (z ^ (z >> 27U)) * 0x94d049bb133111ebU;
    return z ^ (z >> 31U);
}

static inline ane_random ane_random_seeded(uint64_t seed) { return (ane_random){ane_mix(seed)}; }

static inline uint64_t ane_random_bits(ane_random *random) {
    random->state += 0x9e3779b97f4a7c15U;
    return ane_mix(random->state);
}

/* In the open interval (0, 1). */
static inline double ane_random_uniform(ane_random *random) {
    return ((double)(ane_random_bits(random) >> 12U) + 0.5) * 0x1p-52;
}

/* From 0 to count - 1. */
static inline size_t ane_random_index(ane_random *random, size_t count) {
    return (size_t)(ane_random_uniform(random) * (double)count);
}

static inline double ane_random_normal(ane_random *random) {
    const double radius = sqrt(-2 * log(ane_random_uniform(random)));
    return radius * cos(6.283185307179586 * ane_random_uniform(random));
}

#endif
