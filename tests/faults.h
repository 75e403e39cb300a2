/* Injects a fault at each allocation, callback call or reading of the clock in turn.
 *
 * At each such event the process forks. The child suffers the fault and checks what follows, while
 * the parent goes on unharmed, so the work before an event is done once and not once a fault. The
 * linker sends the library's calls of the allocator and the clock through this file. */
#ifndef ANE_TESTS_FAULTS_H
#define ANE_TESTS_FAULTS_H

#include "check.h"

#include <stdbool.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

typedef enum { NO_FAULT, ALLOCATION, CALLBACK, DEADLINE, CANCELLATION } fault;

/* Every allocation is tried. Between two of them a loop repeats the same few calls, so past the
 * first of those only one in a prime number is. */
enum { REPEATS = 6, STRIDE = 251 };

static struct {
    fault armed;
    bool struck;
    size_t events; /* of the armed kind */
    size_t chosen; /* unless 0, only this event fails, and without a fork */
    size_t repeats, tried, survived;
    size_t blocks;  /* allocated and not yet freed */
    time_t seconds; /* on the clock, which gains one at each reading */
} faults;

static const time_t long_time = 100000000;

/* Whether this event is to fail. */
static bool strikes(fault kind) {
    if (kind != faults.armed || faults.struck) {
        return false;
    }
    faults.events++;
    if (faults.chosen > 0) {
        faults.struck = faults.events == faults.chosen;
        return faults.struck;
    }
    if (++faults.repeats > REPEATS && faults.repeats % STRIDE != 0) {
        return false;
    }
    faults.tried++;
    const pid_t child = fork();
    if (child == 0) {
        faults.struck = true;
        setenv("CMOCKA_TEST_ABORT", "1", 1); /* or a failed child would go on to the next test */
        return true;
    }
    int outcome = -1;
    if (child > 0 && waitpid(child, &outcome, 0) == child && outcome == 0) {
        faults.survived++;
    } else {
        print_error("the fault at event %zu ended badly\n", faults.events);
    }
    return false;
}

static void arm(fault kind, size_t chosen) {
    faults.armed = kind;
    faults.chosen = chosen;
    faults.struck = false;
    faults.events = faults.repeats = faults.tried = faults.survived = 0;
    faults.seconds = 0;
}

/* Ends a child. The parent learns here whether all of them did well. */
static void disarm(void) {
    if (faults.struck && faults.chosen == 0) {
        _exit(0);
    }
    faults.armed = NO_FAULT;
    assert_true(faults.events > 0);
    assert_int_equal(faults.survived, faults.tried);
}

/* A fork copies the page tables of all the freed memory that AddressSanitizer holds back. */
const char *__asan_default_options(void);
const char *__asan_default_options(void) { return "quarantine_size_mb=1"; }

void *__real_malloc(size_t size);
void *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *block, size_t size);
void __real_free(void *block);
void *__wrap_malloc(size_t size);
void *__wrap_calloc(size_t count, size_t size);
void *__wrap_realloc(void *block, size_t size);
void __wrap_free(void *block);
int __wrap_clock_gettime(clockid_t clock, struct timespec *now);

static bool refuses_memory(void) {
    faults.repeats = 0;
    return strikes(ALLOCATION);
}

/* Only the tests call it, so it never fails. */
void *__wrap_malloc(size_t size) {
    faults.blocks++;
    return __real_malloc(size);
}

void *__wrap_calloc(size_t count, size_t size) {
    if (refuses_memory()) {
        return NULL;
    }
    faults.blocks++;
    return __real_calloc(count, size);
}

void *__wrap_realloc(void *block, size_t size) {
    if (refuses_memory()) {
        return NULL;
    }
    faults.blocks += block == NULL;
    return __real_realloc(block, size);
}

void __wrap_free(void *block) {
    faults.blocks -= block != NULL;
    __real_free(block);
}

int __wrap_clock_gettime(clockid_t clock, struct timespec *now) {
    (void)clock;
    faults.seconds += strikes(DEADLINE) ? long_time : 1;
    *now = (struct timespec){.tv_sec = faults.seconds};
    return 0;
}

#endif
