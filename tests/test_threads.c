/* Work on several threads at once gives the bits that it gives alone. ThreadSanitizer runs this
 * too. cmocka's assertions belong to the main thread, so the others only record what they find. */
#include "random_system.h"
#include "small_problems.h"

#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>

enum { THREADS = 4, POINTS = 300 };

typedef struct job job;
struct job {
    observer watcher; /* first, so that it leads back to the job */
    uint64_t (*work)(job *self);
    loss_kind kind;
    ane_strategy strategy;
    const ane_mesh *mesh;
    const ane_network *network;
    const ane_loss *loss;
    const ane_partition *partition;
    size_t index;

    pthread_barrier_t *start;
    uint64_t result; /* 0 after a failure */
};

static _Thread_local const job *own_job;

static int fail_off_thread(observer *self, size_t count, const double *x) {
    (void)count, (void)x;
    return (const job *)self != own_job;
}

static void *run_job(void *argument) {
    job *self = argument;
    own_job = self;
    self->watcher.see = fail_off_thread;
    pthread_barrier_wait(self->start);
    self->result = self->work(self);
    return NULL;
}

static void run_together(size_t count, job *jobs) {
    pthread_t threads[THREADS];
    pthread_barrier_t start;
    assert_int_equal(pthread_barrier_init(&start, NULL, (unsigned)count), 0);
    for (size_t i = 0; i < count; i++) {
        jobs[i].start = &start;
        assert_int_equal(pthread_create(&threads[i], NULL, run_job, &jobs[i]), 0);
    }
    for (size_t i = 0; i < count; i++) {
        assert_int_equal(pthread_join(threads[i], NULL), 0);
    }
    pthread_barrier_destroy(&start);
}

static void assert_same_as_alone(size_t count, job model) {
    job jobs[THREADS];
    for (size_t i = 0; i < count; i++) {
        jobs[i] = model;
        jobs[i].index = i;
    }
    run_together(count, jobs);
    for (size_t i = 0; i < count; i++) {
        job alone = jobs[i];
        run_together(1, &alone);
        assert_int_not_equal(alone.result, 0);
        assert_int_equal(jobs[i].result, alone.result);
    }
}

static uint64_t hash_of(size_t count, const double *values, uint64_t hash) {
    for (size_t i = 0; i < count; i++) {
        uint64_t bits = 0;
        memcpy(&bits, values + i, sizeof bits);
        hash = ane_mix(hash + bits);
    }
    return hash;
}

static uint64_t evaluate(job *self) {
    double x[2 * POINTS];
    double values[POINTS];
    double gradients[2 * POINTS];
    random_fill(sizeof x / sizeof *x, x, self->index);
    uint64_t hash = 0;
    for (size_t count = 1; count <= POINTS; count += count / 4 + 1) {
        if (ane_network_evaluate(self->network, count, x, values) != ANE_OK ||
            ane_network_evaluate_gradient(self->network, count, x, NULL, gradients) != ANE_OK) {
            return 0;
        }
        hash = hash_of(count, values, hash_of(2 * count, gradients, hash));
    }
    return hash;
}

/* It comes first, so that the threads also race to the choice of kernels. */
static void one_network_serves_several_threads(void **state) {
    (void)state;
    ane_network *network = random_network((size_t[]){2, 18, 5, 1, 0}, 1, 1);
    assert_same_as_alone(THREADS, (job){.work = evaluate, .network = network});
    ane_network_destroy(network);
}

static uint64_t solve(job *self) {
    ane_loss *loss = NULL;
    ane_driver *driver = NULL;
    const bool ran = pose(self->kind, self->mesh, &self->watcher, &loss) == ANE_OK &&
                     ane_driver_create(loss, &driver) == ANE_OK &&
                     make_brief(driver, self->strategy, 2) == ANE_OK &&
                     ane_driver_set_seed(driver, self->index) == ANE_OK &&
                     ane_driver_set_threads(driver, 1 + self->index) == ANE_OK &&
                     ane_driver_run(driver) == ANE_NOT_CONVERGED;
    const uint64_t hash = ran ? fingerprint(ane_driver_network(driver)) : 0;
    ane_driver_destroy(driver);
    ane_loss_destroy(loss);
    return hash;
}

static void drivers_are_independent(void **state) {
    (void)state;
    for (ane_strategy strategy = 0; strategy <= ANE_STRATEGY_PAPER; strategy++) {
        ane_mesh *mesh = NULL;
        assert_ok(strategy == ANE_STRATEGY_PAPER ? unit_square(12, &mesh) : pierced_square(&mesh));
        for (loss_kind kind = 0; kind < LOSS_KINDS; kind++) {
            assert_same_as_alone(
                2, (job){.work = solve, .kind = kind, .strategy = strategy, .mesh = mesh});
        }
        ane_mesh_destroy(mesh);
    }
}

static uint64_t survey(job *self) {
    double indicators[POINTS];
    const size_t cells = ane_partition_cell_count(self->partition);
    ane_partition *own = NULL;
    const bool done =
        cells <= POINTS && ane_partition_create(self->network, self->mesh, &own) == ANE_OK &&
        ane_partition_cell_count(own) == cells &&
        ane_loss_indicators(self->loss, self->network, self->partition, indicators) == ANE_OK;
    ane_partition_destroy(own);
    return done ? hash_of(cells, indicators, 0) : 0;
}

static void const_handles_are_shared(void **state) {
    (void)state;
    ane_network *network = random_network((size_t[]){2, 8, 3, 1, 0}, 1, 2);
    ane_mesh *mesh = NULL;
    ane_partition *partition = NULL;
    assert_ok(unit_square(12, &mesh));
    assert_ok(ane_partition_create(network, mesh, &partition));
    for (loss_kind kind = 0; kind < LOSS_KINDS; kind++) {
        ane_loss *loss = NULL;
        assert_ok(pose(kind, mesh, NULL, &loss));
        assert_same_as_alone(THREADS, (job){.work = survey,
                                            .mesh = mesh,
                                            .network = network,
                                            .loss = loss,
                                            .partition = partition});
        ane_loss_destroy(loss);
    }
    ane_partition_destroy(partition);
    ane_mesh_destroy(mesh);
    ane_network_destroy(network);
}

/* Every thread fails before any of them reads its message. */
static uint64_t fail_in_own_words(job *self) {
    ane_network *network = NULL;
    char words[32];
    snprintf(words, sizeof words, "power is %zu,", 10 + self->index);
    const ane_status status =
        ane_network_create(1, 1, (size_t[]){1}, 1, 10 + (unsigned)self->index, &network);
    pthread_barrier_wait(self->start);
    return status == ANE_ERR_ARGUMENT && strstr(ane_last_error(), words);
}

static void each_thread_has_its_own_last_error(void **state) {
    (void)state;
    assert_same_as_alone(THREADS, (job){.work = fail_in_own_words});
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_network_serves_several_threads),
        cmocka_unit_test(drivers_are_independent),
        cmocka_unit_test(const_handles_are_shared),
        cmocka_unit_test(each_thread_has_its_own_last_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
