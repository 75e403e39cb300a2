/* fegetenv and fesetenv take longer than a network does at one point. So the common processors'
 * registers are read directly, and written only where they differ. */
#include "support/float_mode.h"

#include <stdint.h>

#if defined(__x86_64__)

/* The x87 unit counts too: BLAS kernels use it, and printf takes its rounding from it. */
typedef struct {
    uint32_t sse;
    uint16_t x87_control, x87_status;
} environment;

enum { FLAGS = 0x3f, SSE_DEFAULT = 0x1f80, X87_DEFAULT = 0x37f };

static void save(environment *now) {
    __asm__ volatile("stmxcsr %0\n\tfnstcw %1\n\tfnstsw %2"
                     : "=m"(now->sse), "=m"(now->x87_control), "=a"(now->x87_status));
}

static void change(const environment *now, uint32_t sse, uint16_t x87_control) {
    if (now->sse != sse) {
        __asm__ volatile("ldmxcsr %0" : : "m"(sse) : "memory");
    }
    if (now->x87_control != x87_control) {
        __asm__ volatile("fldcw %0" : : "m"(x87_control) : "memory");
    }
}

/* An x87 flag traps as soon as it is unmasked, and all are cleared together. Those of the host move
 * to the SSE register, where fetestexcept finds them just the same. */
static void restore(const environment *host) {
    environment now;
    save(&now);
    uint32_t sse = host->sse;
    if ((now.x87_status & FLAGS & ~(host->x87_status & host->x87_control)) != 0) {
        __asm__ volatile("fnclex");
        sse |= host->x87_status & FLAGS;
    }
    change(&now, sse, host->x87_control);
}

static void set_default(environment *host) {
    if ((host->x87_status & FLAGS & ~host->x87_control) != 0) {
        __asm__ volatile("fnclex"); /* or fldcw itself would trap */
        change(host, host->sse | (host->x87_status & FLAGS), host->x87_control);
        save(host);
    }
    change(host, SSE_DEFAULT | (host->sse & FLAGS), X87_DEFAULT);
}

#elif defined(__aarch64__)

typedef struct {
    uint64_t control, status;
} environment;

static void save(environment *now) {
    __asm__ volatile("mrs %0, fpcr\n\tmrs %1, fpsr" : "=r"(now->control), "=r"(now->status));
}

static void restore(const environment *host) {
    environment now;
    save(&now);
    if (now.control != host->control) {
        __asm__ volatile("msr fpcr, %0" : : "r"(host->control) : "memory");
    }
    if (now.status != host->status) {
        __asm__ volatile("msr fpsr, %0" : : "r"(host->status) : "memory");
    }
}

static void set_default(const environment *host) {
    if (host->control != 0) {
        __asm__ volatile("msr fpcr, xzr" : : : "memory");
    }
}

#else

#include <fenv.h>

typedef fenv_t environment;

static void save(environment *now) { (void)fegetenv(now); }

static void restore(const environment *host) { (void)fesetenv(host); }

static void set_default(const environment *host) {
    (void)host;
    (void)fesetenv(FE_DFL_ENV);
}

#endif

static _Thread_local struct {
    unsigned depth;
    environment host;
} thread;

/* None of these is inlined, even at link time, since compilers move arithmetic across assembly. */
__attribute__((noinline)) void ane_mode_enter(void) {
    if (thread.depth++ == 0) {
        save(&thread.host);
        set_default(&thread.host);
    }
}

__attribute__((noinline)) void ane_mode_leave(void) {
    if (--thread.depth == 0) {
        restore(&thread.host);
    }
}

__attribute__((noinline)) unsigned ane_mode_suspend(void) {
    const unsigned depth = thread.depth;
    if (depth > 0) {
        thread.depth = 0;
        restore(&thread.host);
    }
    return depth;
}

__attribute__((noinline)) void ane_mode_resume(unsigned depth) {
    if (depth > 0) {
        ane_mode_enter();
        thread.depth = depth;
    }
}
