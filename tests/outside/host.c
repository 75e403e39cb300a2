/* A program that uses libane as solvers do: host SCENE. It ends with status 0 if all is well. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif

#include <ane/ane.h>

#include <dlfcn.h>
#include <fenv.h>
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum { THREADS = 4, WIDTH = 300, POINTS = 128 };

static void require(int holds, const char *claim) {
    if (!holds) {
        fprintf(stderr, "not so: %s; last error: %s\n", claim, ane_last_error());
        _exit(1);
    }
}

#define REQUIRE(claim) require(claim, #claim)

static int wave(size_t count, size_t dim, const double *x, double *out, void *user) {
    for (size_t i = 0; i < count; i++) {
        out[i] = user ? *(const double *)user : sin(5 * x[i * dim]) * x[i * dim + 1];
    }
    return 0;
}

static ane_status run(size_t width, size_t threads, double *constant, double *estimate) {
    ane_mesh *mesh = NULL;
    ane_loss *loss = NULL;
    ane_driver *driver = NULL;
    REQUIRE(ane_mesh_create_box(2, (double[]){0, 0}, (double[]){1, 1}, NULL, &mesh) == ANE_OK);
    REQUIRE(ane_loss_create_function(mesh, wave, constant, &loss) == ANE_OK);
    REQUIRE(ane_driver_create(loss, &driver) == ANE_OK);
    REQUIRE(ane_driver_set_start_widths(driver, 1, &width) == ANE_OK);
    REQUIRE(ane_driver_set_tolerance(driver, 1e-9) == ANE_OK);
    REQUIRE(ane_driver_set_time_limit(driver, 1e6) == ANE_OK);
    REQUIRE(ane_driver_set_max_rounds(driver, 2) == ANE_OK);
    REQUIRE(ane_driver_set_max_iterations(driver, 3) == ANE_OK);
    REQUIRE(ane_driver_set_threads(driver, threads) == ANE_OK);
    const ane_status status = ane_driver_run(driver);
    *estimate = ane_driver_error_estimate(driver);
    ane_driver_destroy(driver);
    ane_loss_destroy(loss);
    ane_mesh_destroy(mesh);
    return status;
}

static double fit(size_t width, size_t threads) {
    double estimate = 0;
    REQUIRE(run(width, threads, NULL, &estimate) == ANE_NOT_CONVERGED);
    REQUIRE(estimate < 0.5);
    return estimate;
}

static void on_threads(size_t count, size_t stack, void *(*work)(void *), void *argument) {
    pthread_t threads[THREADS];
    pthread_attr_t attributes;
    REQUIRE(pthread_attr_init(&attributes) == 0);
    REQUIRE(pthread_attr_setstacksize(&attributes, stack) == 0);
    for (size_t i = 0; i < count; i++) {
        REQUIRE(pthread_create(&threads[i], &attributes, work, argument) == 0);
    }
    for (size_t i = 0; i < count; i++) {
        REQUIRE(pthread_join(threads[i], NULL) == 0);
    }
}

static double x[2 * POINTS], expected[POINTS];

static void *evaluate_again(void *network) {
    for (int pass = 0; pass < 20; pass++) {
        double values[POINTS];
        REQUIRE(ane_network_evaluate(network, POINTS, x, values) == ANE_OK);
        for (size_t i = 0; i < POINTS; i++) {
            REQUIRE(values[i] == expected[i]);
        }
    }
    return NULL;
}

static void evaluate(void) {
    static double weights[WIDTH * WIDTH];
    ane_network *network = NULL;
    for (size_t i = 0; i < sizeof weights / sizeof *weights; i++) {
        weights[i] = sin((double)i);
    }
    memcpy(x, weights, sizeof x);
    REQUIRE(ane_network_create(2, 2, (size_t[]){WIDTH, WIDTH}, 1, 1, &network) == ANE_OK);
    for (size_t layer = 0; layer < 3; layer++) {
        REQUIRE(ane_network_set_layer(network, layer, weights, weights) == ANE_OK);
    }
    REQUIRE(ane_network_evaluate(network, POINTS, x, expected) == ANE_OK);
    on_threads(THREADS, 1 << 20, evaluate_again, network);
    ane_network_destroy(network);
}

static void *fit_again(void *estimate) {
    REQUIRE(fit(30, 2) == *(double *)estimate);
    return NULL;
}

static void train(void) { on_threads(THREADS, 1 << 20, fit_again, &(double){fit(30, 1)}); }

static void small_stack(void) { on_threads(1, 128 << 10, fit_again, &(double){fit(30, 1)}); }

static void traps(void) {
    feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
    fit(30, 2);
}

static void count_member(void *count) { __atomic_fetch_add((int *)count, 1, __ATOMIC_RELAXED); }

/* With a BLAS that has brought GNU OpenMP in. The parent uses that, as a parallel region would. */
static void forks(void) {
    void (*parallel)(void (*)(void *), void *, unsigned, unsigned) = NULL;
    int (*max_threads)(void) = NULL;
    *(void **)&parallel = dlsym(RTLD_DEFAULT, "GOMP_parallel");
    *(void **)&max_threads = dlsym(RTLD_DEFAULT, "omp_get_max_threads");
    REQUIRE(parallel && max_threads);
    int members = 0;
    parallel(count_member, &members, 2, 0);
    REQUIRE(members == 2);
    const double estimate = fit(120, 1);
    REQUIRE(max_threads() == 2);
    const pid_t child = fork();
    if (child == 0) {
        alarm(60); /* a hang fails the test */
        _exit(fit(120, 1) != estimate || fit(120, 2) != estimate);
    }
    int status = -1;
    REQUIRE(waitpid(child, &status, 0) == child && status == 0);
}

/* Needs no NaN of the compiler's, since this too may be built with -ffast-math. */
static void errors(void) {
    double estimate = 0;
    double not_a_number = strtod("nan", NULL);
    ane_network *network = NULL;
    REQUIRE(run(4, 1, &not_a_number, &estimate) == ANE_ERR_NONFINITE);
    REQUIRE(ane_network_load("absent", &network) == ANE_ERR_IO);
    REQUIRE(strstr(ane_last_error(), "No such file") != NULL);
}

static void plain(void) { fit(30, 2); }

/* Also the way in for a host that has loaded this file as a plug-in. */
int play(const char *scene);
int play(const char *scene) {
    static const struct {
        const char *name;
        void (*play)(void);
    } scenes[] = {{"evaluate", evaluate}, {"train", train}, {"stack", small_stack},
                  {"traps", traps},       {"fork", forks},  {"errors", errors},
                  {"plain", plain}};
    for (size_t i = 0; i < sizeof scenes / sizeof *scenes; i++) {
        if (strcmp(scene, scenes[i].name) == 0) {
            scenes[i].play();
            return 0;
        }
    }
    return 2;
}

int main(int count, char **arguments) { return count == 2 ? play(arguments[1]) : 2; }
