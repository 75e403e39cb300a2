/* Choosing the kernels at run time. */
#include "kernels/kernels.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#define KERNELS(set)                                                                               \
    {                                                                                              \
#set, &ane_layer_kernels_##set, &ane_matrix_kernels_##set, &ane_loop_kernels_##set,        \
            &ane_elementary_kernels_##set, &ane_jet_kernels_##set                                  \
    }

static const ane_kernels blas = KERNELS(blas);

#ifdef __x86_64__
static const ane_kernels avx2 = KERNELS(avx2);
static const ane_kernels avx512 = KERNELS(avx512);
#elif defined(__aarch64__)
static const ane_kernels neon = KERNELS(neon);
#endif

const ane_kernels *ane_kernels_named(const char *name) {
#ifdef __x86_64__
    __builtin_cpu_init(); /* the host may call from a constructor of its own */
    const bool has_avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    if (has_avx2 && strcmp(name, avx2.name) == 0) {
        return &avx2;
    }
    if (has_avx2 && __builtin_cpu_supports("avx512f") && strcmp(name, avx512.name) == 0) {
        return &avx512;
    }
#elif defined(__aarch64__)
    if (strcmp(name, neon.name) == 0) {
        return &neon;
    }
#endif
    return strcmp(name, blas.name) == 0 ? &blas : NULL;
}

static const ane_kernels *choose(void) {
    const char *const names[] = {getenv("ANE_KERNEL"), "avx512", "avx2", "neon"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        const ane_kernels *kernels = names[i] ? ane_kernels_named(names[i]) : NULL;
        if (kernels) {
            return kernels;
        }
    }
    return &blas;
}

const ane_kernels *ane_kernels_chosen(void) {
    /* Threads that race to fill it in store the same pointer. */
    static const ane_kernels *_Atomic chosen;
    const ane_kernels *kernels = atomic_load_explicit(&chosen, memory_order_relaxed);
    if (!kernels) {
        kernels = choose();
        atomic_store_explicit(&chosen, kernels, memory_order_relaxed);
    }
    return kernels;
}

const char *ane_kernel_name(void) { return ane_kernels_chosen()->name; }
