/* libane's side of the speed benchmark, which run.py drives. */
#include "kernels/linalg.h"
#include "loss/loss.h"
#include "optimizer.h"
#include "problems.h"
#include "timing.h"

#include <cblas.h>
#include <stdlib.h>
#include <string.h>

enum { ADAM_STEPS = 20, DENSE_ROWS = 500, GEMM_SIZE = 1024, SINGLE_POINTS = 1000 };

static void check(ane_status status) {
    if (status < 0) {
        fprintf(stderr, "%s\n", ane_last_error());
        exit(1);
    }
}

static double *random_array(size_t count) {
    double *array = calloc(count, sizeof(double));
    if (!array) {
        perror("calloc");
        exit(1);
    }
    ane_random random = ane_random_seeded(1);
    for (size_t i = 0; i < count; i++) {
        array[i] = ane_random_normal(&random);
    }
    return array;
}

static ane_driver *make_driver(const problem *p, size_t cells) {
    ane_loss *loss = NULL;
    ane_driver *driver = NULL;
    check(problem_loss(p, cells, &loss));
    check(ane_driver_create(loss, &driver));
    ane_loss_destroy(loss);
    return driver;
}

/* The problem's rows on the midpoints of cells by cells squares. */
static ane_discrete make_rows(const problem *p, size_t cells) {
    ane_loss *loss = NULL;
    ane_random random = ane_random_seeded(1);
    const ane_discretisation context = {
        .difference_length = 2, .random = &random, .runtime = {1, NULL}};
    ane_discrete discrete = {0};
    check(problem_loss(p, cells, &loss));
    check(loss->ops->discretise(loss, &context, &discrete));
    ane_loss_destroy(loss);
    return discrete;
}

/* Unlike ru_maxrss, this leaves out the process that started this one. */
static void report_peak_memory(void) {
    FILE *file = fopen("/proc/self/status", "r");
    char line[256];
    while (file && fgets(line, sizeof line, file)) {
        if (strncmp(line, "VmHWM:", 6) == 0) {
            report("bytes", 1024 * strtod(line + 6, NULL));
        }
    }
    if (file) {
        fclose(file);
    }
}

/* Like a peer, the solve is stopped once its true error is the target, and the clocks stand while
 * that is measured. A solve that ends above the target goes on with a tolerance a tenth lower. */
static void solve(const problem *p, double target, uint64_t seed) {
    double cpu = -cpu_seconds();
    double wall = -seconds_on(CLOCK_MONOTONIC);
    ane_driver *driver = make_driver(p, 0);
    check(ane_driver_set_seed(driver, seed));
    check(ane_driver_set_tolerance(driver, target));
    for (;;) {
        check(ane_driver_step(driver));
        cpu += cpu_seconds();
        wall += seconds_on(CLOCK_MONOTONIC);
        const ane_stop stop = ane_driver_stop_reason(driver);
        const bool close = ane_driver_error_estimate(driver) < 2 * target || stop != ANE_STOP_NONE;
        const double error = close ? problem_error(p, ane_driver_network(driver)) : INFINITY;
        if (error <= target || stop > ANE_STOP_CONVERGED || (close && cpu > 300)) {
            report("error", error);
            break;
        }
        cpu -= cpu_seconds();
        wall -= seconds_on(CLOCK_MONOTONIC);
        if (stop == ANE_STOP_CONVERGED) {
            check(ane_driver_set_tolerance(driver, 0.9 * ane_driver_get_tolerance(driver)));
        }
    }
    report("seconds", cpu);
    report("wall", wall);
    report("dof", (double)ane_network_dof(ane_driver_network(driver)));
    report_peak_memory();
    ane_driver_destroy(driver);
}

/* A round of a fixed 2-18-5-1 on a fixed quadrature, as a user would ask for it. */
static void measure_memory(size_t cells) {
    ane_driver *driver = make_driver(problem_named("ring"), cells);
    check(ane_driver_set_start_widths(driver, 2, (size_t[]){18, 5}));
    check(ane_driver_set_growth(driver, 0));
    check(ane_driver_set_max_iterations(driver, 2));
    check(ane_driver_step(driver));
    report_peak_memory();
    ane_driver_destroy(driver);
}

/* A network on ring's rows, with room for the results. */
typedef struct {
    ane_system *system;
    ane_network *network, *spare;
    ane_runtime runtime;
    ane_objective *objective;
    size_t n;
    double *matrix, *gradient, *work;
} workload;

/* Trained, since the work by cells depends on how many cells there are. */
static ane_network *trained_network(size_t first, size_t second) {
    ane_network *network = NULL;
    check(ane_network_create(2, 2, (size_t[]){first, second}, 1, 1, &network));
    const size_t n = ane_shape_parameters(&network->shape);
    double *draws = random_array(n);
    for (size_t i = 0; i < n; i++) {
        network->theta[i] = i < 3 * first && i % 3 < 2 ? draws[i] : 0.3 * draws[i];
    }
    free(draws);
    ane_system *system = make_rows(problem_named("ring"), 70).system;
    double loss = 0;
    check(ane_gauss_newton(system, &(ane_training){.max_iterations = 40}, (ane_runtime){1, NULL},
                           network, &loss));
    ane_system_destroy(system);
    return network;
}

static workload make_workload(size_t cells, size_t threads, size_t first, size_t second) {
    workload w = {make_rows(problem_named("ring"), cells).system, trained_network(first, second),
                  .runtime = {threads, NULL}};
    w.n = ane_shape_parameters(&w.network->shape);
    w.matrix = random_array(w.n * w.n);
    w.gradient = random_array(w.n);
    check(ane_network_copy(w.network, &w.spare));
    check(ane_objective_create(w.system, &w.network->shape, ANE_NEED_NORMAL, w.runtime,
                               &w.objective));
    return w;
}

static void destroy_workload(workload *w) {
    ane_objective_destroy(w->objective);
    ane_system_destroy(w->system);
    ane_network_destroy(w->network);
    ane_network_destroy(w->spare);
    free(w->matrix);
    free(w->gradient);
    free(w->work);
}

/* The set-up and the gradient at the start are charged to the steps. */
static void adam_steps(void *data) {
    const workload *w = data;
    const ane_training training = {.max_iterations = ADAM_STEPS, .learning_rate = 0.005};
    double loss = 0;
    check(ane_adam(w->system, &training, w->runtime, w->spare, &loss));
}

static void assemble(void *data) {
    const workload *w = data;
    double loss = 0;
    check(ane_objective_value(w->objective, w->network->theta, &loss));
    check(ane_objective_normal(w->objective, w->network->theta, w->matrix, w->gradient));
}

static void gauss_newton_iteration(void *data) {
    const workload *w = data;
    bool definite = false;
    assemble(data);
    for (size_t i = 0; i < w->n; i++) {
        w->matrix[i * w->n + i] += 1e-3;
    }
    check(ane_cholesky(w->n, w->matrix, NULL, &definite));
    ane_cholesky_solve(w->n, w->matrix, w->gradient);
}

/* The least that a dense assembly does: the products, from a Jacobian that is already in cache. */
static void dense_products(void *data) {
    const workload *w = data;
    const int n = (int)w->n;
    for (size_t row = 0; row < w->system->blocks->rows; row += DENSE_ROWS) {
        cblas_dsyrk(CblasRowMajor, CblasLower, CblasTrans, n, DENSE_ROWS, 1, w->work, n, row > 0,
                    w->matrix, n);
    }
}

static void square_product(void *data) {
    const int n = GEMM_SIZE;
    double *a = ((const workload *)data)->work;
    const size_t size = (size_t)GEMM_SIZE * GEMM_SIZE;
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, n, n, n, 1, a, n, a + size, n, 0,
                a + 2 * size, n);
}

static void evaluate_batch(void *data) {
    const workload *w = data;
    check(ane_network_evaluate(w->network, w->system->blocks->rows, w->system->blocks->x, w->work));
}

static void evaluate_singly(void *data) {
    const workload *w = data;
    for (size_t i = 0; i < SINGLE_POINTS; i++) {
        check(ane_network_evaluate(w->network, 1, w->system->blocks->x + 2 * i, w->work + i));
    }
}

static void measure_kernels(void) {
    const clockid_t clock = CLOCK_PROCESS_CPUTIME_ID;
    workload w = make_workload(200, 1, 18, 5);
    w.work = random_array((size_t)3 * GEMM_SIZE * GEMM_SIZE);
    report("peak", 2 * pow(GEMM_SIZE, 3) / best_seconds(clock, square_product, &w));
    report("dense", best_seconds(clock, dense_products, &w));
    report("cells", best_seconds(clock, assemble, &w));
    report("step", best_seconds(clock, adam_steps, &w) / ADAM_STEPS);
    report("batch", best_seconds(clock, evaluate_batch, &w));
    report("point", best_seconds(clock, evaluate_singly, &w) / SINGLE_POINTS);
    destroy_workload(&w);
}

static void measure_iterations(clockid_t clock, size_t cells, size_t threads, size_t first,
                               size_t second) {
    workload w = make_workload(cells, threads, first, second);
    report("adam", best_seconds(clock, adam_steps, &w) / ADAM_STEPS);
    report("gauss_newton", best_seconds(clock, gauss_newton_iteration, &w));
    destroy_workload(&w);
}

static void write_doubles(FILE *file, size_t count, const double *values) {
    if (fwrite(values, sizeof(double), count, file) != count) {
        perror("fwrite");
        exit(1);
    }
}

/* For the peers, as native doubles: the numbers of check points and of blocks, and the scale of
 * values; for each check point its coordinates and the solution; for each block its rows, stencil,
 * x, coefficients and targets. All are scaled as the library's own. */
static void write_problem(const problem *p, size_t cells, FILE *file) {
    const size_t checks = 400000;
    const ane_discrete discrete = make_rows(p, cells);
    const ane_system *system = discrete.system;
    write_doubles(file, 3,
                  (double[]){(double)checks, (double)system->block_count, discrete.scale[0]});
    ane_random random = ane_random_seeded(2);
    for (size_t i = 0; i < checks; i++) {
        const double t[] = {ane_random_uniform(&random), ane_random_uniform(&random)};
        const double x[] = {p->lower[0] + t[0] * (p->upper[0] - p->lower[0]),
                            p->lower[1] + t[1] * (p->upper[1] - p->lower[1])};
        write_doubles(file, 3,
                      (double[]){2 * t[0] - 1, 2 * t[1] - 1, p->exact(x) / discrete.scale[0]});
    }
    for (const ane_block *b = system->blocks; b < system->blocks + system->block_count; b++) {
        write_doubles(file, 2, (double[]){(double)b->rows, (double)b->stencil});
        write_doubles(file, 2 * b->rows * b->stencil, b->x);
        write_doubles(file, b->rows * b->stencil, b->coefficients);
        write_doubles(file, b->rows, b->targets);
    }
    ane_system_destroy(discrete.system);
}

static void describe_kernels(void) {
    printf("kernel %s\n", ane_kernel_name());
#ifdef OPENBLAS_VERSION
    printf("blas%s(%s kernel)\n", OPENBLAS_VERSION, openblas_get_corename());
#else
    printf("blas not OpenBLAS\n");
#endif
}

static size_t number(const char *text) { return strtoul(text, NULL, 10); }

int main(int argc, char **argv) {
    const char *command = argc > 1 ? argv[1] : "";
    const problem *p = argc > 2 ? problem_named(argv[2]) : NULL;
    if (strcmp(command, "solve") == 0 && p && argc == 5) {
        solve(p, strtod(argv[3], NULL), number(argv[4]));
    } else if (strcmp(command, "write") == 0 && p && p->dim == 2 && argc == 4) {
        write_problem(p, number(argv[3]), stdout);
    } else if (strcmp(command, "describe") == 0) {
        describe_kernels();
    } else if (strcmp(command, "kernels") == 0) {
        measure_kernels();
    } else if (strcmp(command, "iterate") == 0 && argc == 6) {
        measure_iterations(CLOCK_MONOTONIC, number(argv[2]), number(argv[3]), number(argv[4]),
                           number(argv[5]));
    } else if (strcmp(command, "scale") == 0 && argc == 3) {
        measure_iterations(CLOCK_PROCESS_CPUTIME_ID, number(argv[2]), 1, 18, 5);
    } else if (strcmp(command, "memory") == 0 && argc == 3) {
        measure_memory(number(argv[2]));
    } else {
        fprintf(
            stderr,
            "usage: measure describe | kernels | solve PROBLEM ERROR SEED | write PROBLEM CELLS\n"
            "             | iterate CELLS THREADS WIDTH WIDTH | scale CELLS | memory CELLS\n");
        return 2;
    }
    return 0;
}
