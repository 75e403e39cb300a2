/* fegetenv and fesetenv take longer than a network does at one point. So the common processors'
 * registers are read directly, and written only where they differ. */
#include "support/float_mode.h"

#include <stdbool.h>
#include <stdint.h>

/* For each processor: set_default saves the host's environment, and tells whether it had to change
 * the mode. restore brings back the saved mode and flags. */
#if defined(__x86_64__)

/* The x87 unit counts too: BLAS kernels use it, and printf takes its rounding from it. */
typedef struct {
    uint32_t sse;
    uint16_t x87;
} environment;

enum { FLAGS = 0x3f, SSE_DEFAULT = 0x1f80, X87_DEFAULT = 0x37f };

/* An x87 flag traps as soon as it is unmasked, so the flags are cleared first, and returned. */
static uint32_t set_x87(uint16_t control) {
    uint16_t status = 0;
    __asm__ volatile("fnstsw %0" : "=a"(status));
    if ((status & FLAGS) != 0) {
        __asm__ volatile("fnclex");
    }
    __asm__ volatile("fldcw %0" : : "m"(control));
    return status & FLAGS;
}

static bool set_default(environment *host) {
    __asm__ volatile("stmxcsr %0\n\tfnstcw %1" : "=m"(host->sse), "=m"(host->x87));
    if (host->x87 != X87_DEFAULT) {
        host->sse |= set_x87(X87_DEFAULT); /* where fetestexcept finds them just the same */
    }
    const uint32_t sse = SSE_DEFAULT | (host->sse & FLAGS);
    if (host->sse != sse) {
        __asm__ volatile("ldmxcsr %0" : : "m"(sse));
    }
    return host->sse != sse || host->x87 != X87_DEFAULT;
}

static void restore(const environment *host) {
    if (host->x87 != X87_DEFAULT) {
        (void)set_x87(host->x87);
    }
    __asm__ volatile("ldmxcsr %0" : : "m"(host->sse));
}

#elif defined(__aarch64__)

typedef struct {
    uint64_t control, status;
} environment;

static bool set_default(environment *host) {
    __asm__ volatile("mrs %0, fpcr\n\tmrs %1, fpsr" : "=r"(host->control), "=r"(host->status));
    if (host->control != 0) {
        __asm__ volatile("msr fpcr, xzr");
    }
    return host->control != 0;
}

static void restore(const environment *host) {
    __asm__ volatile("msr fpsr, %0\n\tmsr fpcr, %1" : : "r"(host->status), "r"(host->control));
}

#else

#include <fenv.h>

typedef fenv_t environment;

static bool set_default(environment *host) {
    (void)fegetenv(host);
    (void)fesetenv(FE_DFL_ENV);
    return true;
}

static void restore(const environment *host) { (void)fesetenv(host); }

#endif

static _Thread_local struct {
    unsigned depth;
    bool must_restore;
    environment host;
} thread;

/* These are never inlined, even at link time, since compilers move arithmetic across assembly. */
__attribute__((noinline)) void ane_mode_enter(void) {
    if (thread.depth++ == 0) {
        thread.must_restore = set_default(&thread.host);
    }
}

__attribute__((noinline)) void ane_mode_leave(void) {
    if (--thread.depth == 0 && thread.must_restore) {
        restore(&thread.host);
    }
}

void ane_mode_keep_flags(void) { thread.must_restore = true; }

unsigned ane_mode_suspend(void) {
    const unsigned depth = thread.depth;
    if (depth > 0) {
        ane_mode_keep_flags();
        thread.depth = 1;
        ane_mode_leave();
    }
    return depth;
}

void ane_mode_resume(unsigned depth) {
    if (depth > 0) {
        ane_mode_enter();
        ane_mode_keep_flags();
        thread.depth = depth;
    }
}
