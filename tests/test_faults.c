/* Whatever fails, and wherever, the call says so, nothing leaks, and the handles remain usable. */
#include "faults.h"
#include "random_system.h"
#include "scratch.h"
#include "small_problems.h"

/* Running on after a fault costs a round, so one child in so many does it. */
enum { RESUMING = 101, MOST_CELLS = 1000 };

typedef struct {
    loss_kind kind;
    ane_strategy strategy;
    size_t cells;
    size_t chosen; /* the one event to fail, or 0 for all */

    ane_mesh *domain, *mesh;
    ane_loss *loss;
    ane_driver *driver;
    ane_network *network, *copy;
    ane_partition *partition;
    bool running;
} scene;

static size_t late_calls; /* of callbacks, after the fault */

static int see(observer *self, size_t count, const double *x) {
    (void)self, (void)count, (void)x;
    late_calls += faults.struck;
    return strikes(CALLBACK) ? 7 : 0;
}

static observer failing = {see};

static int monitor(const ane_round *round, void *user) {
    (void)user;
    return !round->finished && strikes(CANCELLATION);
}

static void assert_readable(const ane_driver *driver) {
    const ane_network *best = ane_driver_network(driver);
    if (best || ane_driver_round_count(driver) > 0) {
        double value = NAN;
        assert_ok(ane_network_evaluate(best, 1, (const double[]){0.3, 0.2}, &value));
        assert_between(value, -100, 100);
    }
}

static void assert_reported(const scene *s, ane_status status) {
    static const struct {
        ane_status status;
        ane_stop stop;
        const char *words;
    } expected[] = {[NO_FAULT] = {ANE_OK, ANE_STOP_NONE, ""},
                    [ALLOCATION] = {ANE_ERR_MEMORY, ANE_STOP_FAILED, "out of memory"},
                    [CALLBACK] = {ANE_ERR_CALLBACK, ANE_STOP_FAILED, "returned 7"},
                    [DEADLINE] = {ANE_NOT_CONVERGED, ANE_STOP_TIME_LIMIT, "time limit"},
                    [CANCELLATION] = {ANE_NOT_CONVERGED, ANE_STOP_CANCELLED, "cancelled"}};
    assert_status(status, expected[faults.armed].status, expected[faults.armed].words);
    assert_memory_equal(ane_last_error(), "ane_", 4);
    if (s->running) {
        assert_int_equal(ane_driver_stop_reason(s->driver), expected[faults.armed].stop);
    }
    /* The paper's strategy tries to estimate what an interrupted training has gained. */
    const bool salvages = status == ANE_NOT_CONVERGED && s->strategy == ANE_STRATEGY_PAPER;
    assert_in_range(late_calls, 0, salvages ? 1 : 0);
}

static void assert_resumes(ane_driver *driver) {
    const size_t rounds = ane_driver_round_count(driver);
    assert_true(ane_driver_step(driver) >= ANE_OK);
    assert_int_equal(ane_driver_round_count(driver), rounds + 1);
    assert_readable(driver);
}

/* Plays a scene, and a copy of its remainder for each fault of this kind. */
static void play(ane_status (*script)(scene *), scene s, fault kind) {
    const size_t blocks = faults.blocks;
    late_calls = 0;
    arm(kind, s.chosen);
    const ane_status status = script(&s);
    /* A leap of the clock just before or after a run does not interrupt it. */
    if (faults.struck && !(kind == DEADLINE && status == ANE_OK)) {
        assert_reported(&s, status);
        assert_readable(s.driver);
        if (s.running && faults.tried % RESUMING == 0) {
            assert_resumes(s.driver);
        }
    } else {
        assert_ok(status);
    }
    ane_mesh_destroy(s.domain);
    ane_mesh_destroy(s.mesh);
    ane_loss_destroy(s.loss);
    ane_driver_destroy(s.driver);
    ane_network_destroy(s.network);
    ane_network_destroy(s.copy);
    ane_partition_destroy(s.partition);
    assert_int_equal(faults.blocks, blocks);
    disarm();
}

/* Grows for some rounds, and then meets a tolerance that leaves room to shrink. */
static ane_status solve(scene *s) {
    ANE_TRY(unit_square(s->cells, &s->mesh));
    ANE_TRY(pose(s->kind, s->mesh, &failing, &s->loss));
    ANE_TRY(ane_driver_create(s->loss, &s->driver));
    ANE_TRY(make_brief(s->driver, s->strategy, s->kind == FUNCTION ? 4 : 2));
    ANE_TRY(ane_driver_set_start_widths(s->driver, 1, (const size_t[]){3}));
    ANE_TRY(ane_driver_set_expected_rate(s->driver, 1.99));
    ANE_TRY(ane_driver_set_time_limit(s->driver, (double)long_time));
    ANE_TRY(ane_driver_set_monitor(s->driver, faults.armed == CANCELLATION ? monitor : NULL, NULL));
    s->running = true;
    const ane_status status = ane_driver_run(s->driver);
    if (ane_driver_stop_reason(s->driver) != ANE_STOP_MAX_ROUNDS) {
        return status;
    }
    ANE_TRY(ane_driver_set_tolerance(s->driver, 10));
    return s->kind == FUNCTION ? ane_driver_run(s->driver) : ANE_OK;
}

static void play_solves(fault kind) {
    for (loss_kind loss = 0; loss < LOSS_KINDS; loss++) {
        if (loss != SAMPLES || kind != CALLBACK) {
            play(solve, (scene){loss, ANE_STRATEGY_AUTO, .cells = 0}, kind);
            play(solve, (scene){loss, ANE_STRATEGY_PAPER, .cells = 8}, kind);
        }
    }
}

static void solves_survive_each_allocation(void **state) {
    (void)state;
    play_solves(ALLOCATION);
}

static void solves_survive_each_callback_call(void **state) {
    (void)state;
    play_solves(CALLBACK);
}

static void solves_stop_at_each_reading_of_the_clock(void **state) {
    (void)state;
    play_solves(DEADLINE);
}

static void solves_stop_at_each_call_of_the_monitor(void **state) {
    (void)state;
    play(solve, (scene){SAMPLES, ANE_STRATEGY_AUTO, .cells = 0}, CANCELLATION);
    play(solve, (scene){RESIDUAL, ANE_STRATEGY_PAPER, .cells = 8}, CANCELLATION);
}

static ane_status make_network(size_t dim, ane_network **out) {
    ANE_TRY(ane_network_create(dim, 2, (const size_t[]){5, 3}, 1, 1, out));
    random_fill(ane_shape_parameters(&(*out)->shape), (*out)->theta, 3);
    return ANE_OK;
}

/* The user's quadrature, in the pierced square if the scene has cells, and a start network. */
static ane_status solve_on_given_points(scene *s) {
    enum { COUNT = 40 };
    double x[COUNT][2];
    double weights[COUNT];
    for (size_t i = 0; i < COUNT; i++) {
        x[i][0] = (double)i / COUNT;
        x[i][1] = (double)(i % 7) / 20;
        weights[i] = 1.0 / COUNT;
    }
    ANE_TRY(s->cells > 0 ? pierced_square(&s->domain) : ANE_OK);
    ANE_TRY(ane_mesh_create_quadrature(2, COUNT, x[0], weights, s->domain, &s->mesh));
    ANE_TRY(pose(s->kind, s->mesh, &failing, &s->loss));
    ANE_TRY(make_network(2, &s->network));
    ANE_TRY(ane_driver_create(s->loss, &s->driver));
    ANE_TRY(make_brief(s->driver, s->strategy, 1));
    ANE_TRY(ane_driver_set_start_network(s->driver, s->network));
    s->running = true;
    const ane_status status = ane_driver_run(s->driver);
    return ane_driver_stop_reason(s->driver) == ANE_STOP_MAX_ROUNDS ? ANE_OK : status;
}

static void given_points_survive_each_fault(void **state) {
    (void)state;
    for (fault kind = ALLOCATION; kind <= CALLBACK; kind++) {
        play(solve_on_given_points, (scene){FUNCTION, .cells = 0}, kind);
        play(solve_on_given_points, (scene){FUNCTION, .cells = 1}, kind);
        play(solve_on_given_points, (scene){ADVECTION, .cells = 1}, kind);
        play(solve_on_given_points, (scene){RESIDUAL, .cells = 1}, kind);
    }
}

static ane_status assess(scene *s) {
    double indicators[MOST_CELLS];
    unsigned char marked[MOST_CELLS];
    ANE_TRY(unit_square(6, &s->mesh));
    ANE_TRY(pose(s->kind, s->mesh, &failing, &s->loss));
    ANE_TRY(s->kind == RESIDUAL ? ane_loss_add_periodic(s->loss, 0) : ANE_OK);
    ANE_TRY(s->kind == RESIDUAL ? ane_loss_check_derivatives(s->loss, NULL) : ANE_OK);
    ANE_TRY(make_network(2, &s->network));
    ANE_TRY(ane_partition_create(s->network, s->mesh, &s->partition));
    ANE_TRY(ane_loss_estimator(s->loss, s->network, indicators));
    ANE_TRY(ane_loss_indicators(s->loss, s->network, s->partition, indicators));
    return ane_partition_mark(s->partition, indicators, ANE_MARKING_BULK, 0.5, marked);
}

static void estimators_survive_each_fault(void **state) {
    (void)state;
    for (fault kind = ALLOCATION; kind <= CALLBACK; kind++) {
        play(assess, (scene){.kind = ADVECTION}, kind);
        play(assess, (scene){.kind = RESIDUAL}, kind);
    }
}

/* In as many dimensions as the scene has cells. */
static ane_status draw_partition(scene *s) {
    const size_t dim = s->cells;
    const double corners[] = {0, 0, 0, 2, 0, 0, 0, 2, 0, 0, 0, 2, 2, 2, 2};
    const size_t tetrahedra[] = {0, 1, 2, 3, 1, 2, 3, 4};
    ANE_TRY(dim == 1   ? ane_mesh_create_box(1, (double[]){-2}, (double[]){2}, NULL, &s->mesh)
            : dim == 2 ? pierced_square(&s->mesh)
                       : ane_mesh_create_simplices(3, 5, corners, 2, tetrahedra, &s->mesh));
    ANE_TRY(make_network(dim, &s->network));
    ANE_TRY(ane_partition_create(s->network, s->mesh, &s->partition));
    ANE_TRY(ane_partition_write_vtk(s->partition, NULL, "cells.vtu"));
    return dim < 3 ? ane_partition_write_svg(s->partition, 0, NULL, "title", "cells.svg") : ANE_OK;
}

static ane_status save_and_load(scene *s) {
    unsigned char bytes[1024];
    size_t size = 0;
    double x[20] = {0};
    double gradients[20];
    ANE_TRY(make_network(2, &s->network));
    ANE_TRY(ane_network_save(s->network, "network.ane"));
    ane_network_destroy(s->network);
    ANE_TRY(ane_network_load("network.ane", &s->network));
    ANE_TRY(ane_network_save_buffer(s->network, bytes, sizeof bytes, &size));
    ane_network_destroy(s->network);
    ANE_TRY(ane_network_load_buffer(bytes, size, &s->network));
    ANE_TRY(ane_network_copy(s->network, &s->copy));
    ANE_TRY(ane_network_evaluate_gradient(s->copy, 10, x, NULL, gradients));
    return ane_network_export_c(s->copy, "u", "u.c");
}

static ane_status write_history(scene *s) {
    faults.armed = NO_FAULT;
    s->driver = brief_driver(FUNCTION, ANE_STRATEGY_PAPER, 3, NULL);
    assert_status(ane_driver_run(s->driver), ANE_NOT_CONVERGED, "round limit");
    faults.armed = ALLOCATION;
    ANE_TRY(ane_driver_write_csv(s->driver, "history.csv"));
    return ane_driver_write_svg(s->driver, "title", "history.svg");
}

/* A child would remove the file that its parent is writing, so these scenes start anew. */
static void replay(ane_status (*script)(scene *), scene s) {
    do {
        s.chosen++;
        play(script, s, ALLOCATION);
    } while (faults.struck);
}

static void files_survive_each_allocation(void **state) {
    (void)state;
    for (size_t dim = 1; dim <= 3; dim++) {
        replay(draw_partition, (scene){.cells = dim});
    }
    replay(save_and_load, (scene){0});
    replay(write_history, (scene){0});
    assert_int_equal(visit_files(NULL), 6); /* no failure has left a temporary file */
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(solves_survive_each_allocation),
        cmocka_unit_test(solves_survive_each_callback_call),
        cmocka_unit_test(solves_stop_at_each_reading_of_the_clock),
        cmocka_unit_test(solves_stop_at_each_call_of_the_monitor),
        cmocka_unit_test(given_points_survive_each_fault),
        cmocka_unit_test(estimators_survive_each_fault),
        scratch_test(files_survive_each_allocation),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
