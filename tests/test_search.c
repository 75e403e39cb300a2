/* The default strategy's search, driven by hand, and each of its mechanisms at work. */
#include "driver.h"
#include "solving.h"
#include "strategy/auto/search.h"
#include "support/numeric.h"

typedef struct {
    ane_driver *driver;
    ane_solve *solve;
    ane_sampler sampler;
    ane_search search;
} rig;

/* Takes over the driver, which lends its options and never runs. */
static void rig_up(rig *r, ane_driver *driver) {
    *r = (rig){.driver = driver, .solve = &driver->solve};
    driver->watch = (ane_watch){.deadline = INFINITY};
    r->solve->runtime = (ane_runtime){1, &driver->watch};
    r->solve->optimizer = ane_gauss_newton;
    const ane_discretisation context = ane_solve_discretisation(r->solve);
    assert_ok(driver->loss->ops->sampler(driver->loss, &context, &r->sampler));
    ane_search_init(&r->search, ane_nonlinearity_of(ANE_ACTIVATION_RELU, 1), &r->sampler);
}

static void rig_down(rig *r) {
    ane_search_free(&r->search);
    r->sampler.destroy(r->sampler.state);
    ane_driver_destroy(r->driver);
}

static ane_change enhance(rig *r) {
    ane_change change = ANE_CHANGE_TRAIN;
    assert_ok(ane_search_enhance(r->solve, &r->search, &change));
    return change;
}

static void finish_round(rig *r) {
    ane_round round = {0};
    assert_ok(ane_search_train(r->solve, &r->search));
    assert_ok(ane_search_estimate(r->solve, &r->search, &round));
}

/* Rows of one point may hold other things, such as a few readings of the solution. */
static void only_a_sampler_that_shows_values_bounds_the_result(void **state) {
    (void)state;
    for (int shows = 0; shows < 2; shows++) {
        rig r;
        ane_extent extent;
        rig_up(&r, driver_for(problem_named("tiles"), 0.01));
        r.sampler.shows_values = shows;
        enhance(&r);
        assert_int_equal(ane_search_bounds(r.solve, &r.search, &extent), shows);
        rig_down(&r);
    }
}

/* All the start network's neurons are dead, so that training cannot move it. */
static void a_restart_leaves_the_start_network_behind(void **state) {
    (void)state;
    ane_network *dead = NULL;
    assert_ok(ane_network_create(2, 1, (size_t[]){2}, 1, 1, &dead));
    assert_ok(ane_network_set_layer(dead, 0, (double[]){1, 0, 0, 1}, (double[]){-9, -9}));
    ane_driver *driver = driver_for(problem_named("hills"), 0.01);
    assert_ok(ane_driver_set_start_network(driver, dead));
    ane_network_destroy(dead);
    rig r;
    rig_up(&r, driver);
    enhance(&r);
    finish_round(&r);
    const double first = r.search.residual;
    r.search.restart.idle = r.search.family->patience;
    assert_int_equal(enhance(&r), ANE_CHANGE_START);
    finish_round(&r);
    assert_between(r.search.residual, 0, first / 2);
    rig_down(&r);
}

static double plane(const double *x) { return x[0] + x[1]; }

/* The search may come back to a network of an earlier round, which neither the result nor the
 * network in training shows. */
static void a_limit_below_any_network_so_far_restarts(void **state) {
    (void)state;
    ane_driver *driver = driver_for(&(problem){"", 2, {0, 0}, {1, 1}, .exact = plane}, 0.01);
    assert_ok(ane_driver_run(driver));
    assert_in_range(dof_of(driver), 1, ane_driver_round(driver, 0)->dof - 1);
    assert_ok(ane_driver_set_max_dof(driver, dof_of(driver)));
    assert_true(ane_driver_step(driver) >= ANE_OK);
    assert_int_equal(ane_driver_round_count(driver), 1);
    ane_driver_destroy(driver);
}

/* After a first round on the problem. */
static void rig_after_a_round(rig *r, const char *name, double tolerance) {
    rig_up(r, driver_for(problem_named(name), tolerance));
    enhance(r);
    finish_round(r);
}

static void a_search_that_explains_little_starts_much_wider(void **state) {
    (void)state;
    for (size_t i = 0; i < 2; i++) {
        rig r;
        rig_after_a_round(&r, i ? "wavetrain" : "hills", 0.01);
        r.search.restart.idle = r.search.family->patience;
        assert_int_equal(enhance(&r), ANE_CHANGE_START);
        assert_int_equal(ane_network_width(r.solve->network, 0), i ? 32 : 8);
        rig_down(&r);
    }
}

static double slanted_jump(const double *x) { return x[1] > 0.3 + 0.37 * x[0] ? 2 : 0.5; }

static const problem slanted = {"", 2, {0, 0}, {1, 1}, .exact = slanted_jump};

/* The points of a fresh start cannot see the sliver that holds the best network's error. */
static void the_estimate_at_a_jump_is_honest_in_every_round(void **state) {
    (void)state;
    rig r;
    rig_up(&r, driver_for(&slanted, 1e-9));
    for (size_t round = 0; round < 8; round++) {
        if (round == 6) {
            assert_between(r.solve->best_estimate, 0, 4e-3);
            r.search.restart.idle = r.search.family->patience;
        }
        enhance(&r);
        finish_round(&r);
        assert_between(r.solve->best_estimate / true_error(&slanted, r.driver), 1 / 1.5, 1.5);
    }
    rig_down(&r);
}

static void growth_goes_back_from_a_setback(void **state) {
    (void)state;
    rig r;
    rig_after_a_round(&r, "hills", 0.01);
    const double good = r.search.residual;
    ane_fill(ane_shape_parameters(&r.solve->network->shape), r.solve->network->theta, 0);
    r.search.residual = 1;
    enhance(&r);
    assert_in_range(ane_network_width(r.solve->network, 0), 5, 20);
    finish_round(&r);
    assert_between(r.search.residual, 0, good);
    rig_down(&r);
}

/* The loss on the training points is made to seem a tenth of what it is. */
static void overfitting_brings_more_points_and_holds_growth_back(void **state) {
    (void)state;
    rig r;
    rig_after_a_round(&r, "hills", 0.01);
    const size_t before = ane_search_points(r.solve, &r.search);
    r.search.progress.seen /= 10;
    r.search.progress.stage = ANE_STAGE_COMPARE;
    assert_ok(ane_search_estimate(r.solve, &r.search, &(ane_round){0}));
    assert_true(2 * ane_search_points(r.solve, &r.search) > 3 * before);
    r.search.restart.idle = 0;
    assert_int_equal(enhance(&r), ANE_CHANGE_TRAIN);
    rig_down(&r);
}

static void growth_first_drops_useless_neurons_and_layers(void **state) {
    (void)state;
    rig r;
    rig_after_a_round(&r, "hills", 0.01);
    const ane_growth growth = ane_search_growth(r.solve, &r.search, 0);
    for (size_t i = 0; i < 20; i++) {
        assert_ok(ane_network_widen(r.solve->network, 0, 1, (double[]){1, 1, -9}));
    }
    assert_ok(ane_deepen(&growth, 0, r.solve->network));
    r.search.restart.deepen_wait = 1;
    enhance(&r);
    assert_int_equal(ane_network_depth(r.solve->network), 1);
    assert_in_range(ane_network_width(r.solve->network, 0), 1, 15);
    rig_down(&r);
}

static double size_of(const ane_network *network) {
    return ane_dot(ane_shape_parameters(&network->shape), network->theta, network->theta);
}

/* A pair of neurons that cancel is no part of the loss, and a lopsided one is the same function. */
static void training_keeps_the_weights_small(void **state) {
    (void)state;
    rig r;
    double loss = INFINITY;
    rig_after_a_round(&r, "hills", 0.01);
    ane_network *network = r.solve->network;
    const size_t width = ane_network_width(network, 0);
    const double before = size_of(network);
    assert_ok(ane_network_widen(network, 0, 2, (double[]){1, 0, 0.3, 1, 0, 0.3}));
    ane_network_row(network, 1, 0)[width] = 1e3;
    ane_network_row(network, 1, 0)[width + 1] = -1e3;
    assert_ok(ane_search_fit(r.solve, &r.search, 0, NULL, network, &loss));
    assert_between(size_of(network), 4000, 5000 + before);
    assert_ok(ane_search_fit(r.solve, &r.search, 40, &(double){1e-9}, network, &loss));
    assert_between(size_of(network), 0, 3000);
    rig_down(&r);
}

/* Whether some seed's second round ends with hidden layers of these widths after the first. */
static bool deepens_to(const problem *p, size_t max_depth, size_t depth, const size_t *widths) {
    bool found = false;
    for (uint64_t seed = 1; seed <= 20 && !found; seed++) {
        ane_driver *driver = driver_for(p, 1e-3);
        assert_ok(ane_driver_set_seed(driver, seed));
        assert_ok(ane_driver_set_max_depth(driver, max_depth));
        assert_ok(ane_driver_set_max_rounds(driver, 2));
        assert_int_equal(ane_driver_run(driver), ANE_NOT_CONVERGED);
        const ane_round *round = ane_driver_round(driver, 1);
        found = round->depth == depth &&
                memcmp(round->widths + 1, widths, (depth - 1) * sizeof *widths) == 0;
        ane_driver_destroy(driver);
    }
    return found;
}

static void each_way_to_deepen_wins_somewhere(void **state) {
    (void)state;
    const problem jump = {"", 2, {0, 0}, {1, 1}, .exact = slanted_jump};
    assert_true(deepens_to(&jump, 8, 3, (size_t[]){1, 1}));
    assert_true(deepens_to(&jump, 2, 2, (size_t[]){1 + ANE_LEVELS}));
    assert_true(deepens_to(&jump, 8, 3, (size_t[]){1, 1 + ANE_BOTTLENECK_LEVELS}));
}

static void a_result_is_cut_off_where_it_overshoots(void **state) {
    (void)state;
    const problem *p = problem_named("segments");
    ane_driver *driver = driver_for(p, 1e-3);
    assert_int_equal(ane_driver_step(driver), ANE_IN_PROGRESS);
    assert_between(problem_accuracy(p, driver->solve.network, 10000).overshoot, 0.01, 1);
    assert_between(problem_accuracy(p, ane_driver_network(driver), 10000).overshoot, 0, 1e-9);
    ane_driver_destroy(driver);
}

/* The start has as many dof as the limit allows, and lines that suit the ring badly. */
static void neurons_are_exchanged_at_the_limit(void **state) {
    (void)state;
    ane_driver *driver = driver_for(problem_named("ring"), 1e-3);
    assert_ok(ane_driver_set_max_dof(driver, 37));
    assert_ok(ane_driver_set_start_widths(driver, 1, (size_t[]){12}));
    assert_ok(ane_driver_set_max_rounds(driver, 8));
    assert_int_equal(ane_driver_run(driver), ANE_NOT_CONVERGED);
    assert_between(ane_driver_error_estimate(driver), 0,
                   0.7 * ane_driver_round(driver, 0)->error_estimate);
    assert_in_range(dof_of(driver), 1, 37);
    ane_driver_destroy(driver);
}

static struct {
    ane_sampler inner;
    size_t since_exploring; /* point sets, counting that one */
} spy;

static ane_status spy_on_draw(void *state, const ane_sample_request *request,
                              const ane_discretisation *context, ane_point_set *sample) {
    spy.since_exploring = request->exploring ? 1 : spy.since_exploring + 1;
    return spy.inner.draw(state, request, context, sample);
}

static void a_result_is_accepted_on_points_that_focus_on_its_error(void **state) {
    (void)state;
    rig r;
    rig_up(&r, driver_for(problem_named("hills"), 0.05));
    spy.inner = r.sampler;
    r.sampler.draw = spy_on_draw;
    for (size_t round = 0; round < 30 && r.solve->stop == ANE_STOP_NONE; round++) {
        enhance(&r);
        finish_round(&r);
    }
    assert_int_equal(r.solve->stop, ANE_STOP_CONVERGED);
    assert_in_range(spy.since_exploring, 2, 1 + ANE_MOST_LOOKS);
    rig_down(&r);
}

static void a_tighter_tolerance_puts_more_points_on_a_thin_ramp(void **state) {
    (void)state;
    rig r;
    rig_up(&r, driver_for(&slanted, 4e-4));
    for (size_t round = 0; round < 4; round++) {
        enhance(&r);
        finish_round(&r);
    }
    r.search.progress = (ane_progress){.stage = ANE_STAGE_FOCUS, .look_points = 1000};
    finish_round(&r);
    assert_in_range(ane_system_rows(r.search.sample.check.system), 30000, 200000);
    rig_down(&r);
}

static void new_layers_give_way_to_widening_on_a_plateau(void **state) {
    (void)state;
    for (size_t idle = 0; idle < 2; idle++) {
        rig r;
        rig_after_a_round(&r, "ellipse", 0.01);
        r.search.restart.idle = idle;
        r.search.restart.deepen_failures = 3;
        assert_int_equal(enhance(&r), ANE_CHANGE_DEEPEN);
        assert_int_equal(r.search.restart.deepen_wait > 0, idle);
        rig_down(&r);
    }
}

static void swapped_points_are_graded_anew_before_a_verdict(void **state) {
    (void)state;
    rig r;
    rig_up(&r, driver_for(&slanted, 0.01));
    while (r.solve->stop == ANE_STOP_NONE) {
        enhance(&r);
        finish_round(&r);
    }
    assert_in_range(r.search.progress.looks, 1, ANE_MOST_LOOKS);
    ane_search_swap_points(&r.search, &r.search);
    r.search.progress = (ane_progress){.stage = ANE_STAGE_FOCUS, .look_points = 1000};
    assert_ok(ane_search_estimate(r.solve, &r.search, &(ane_round){0}));
    assert_int_equal(r.search.progress.looks, ANE_LOOKS_AFTER_SWAP);
    rig_down(&r);
}

/* Else a loose search's points would seem to contradict a far better network. */
static void traced_points_know_their_uncertainty(void **state) {
    (void)state;
    const problem *p = problem_named("segments");
    rig r;
    rig_after_a_round(&r, p->name, 0.01);
    const ane_discrete *check = &r.search.sample.check;
    const ane_block *block = check->system->blocks;
    double square = 0;
    for (size_t i = 0; i < block->rows; i++) {
        const double x[] = {(block->x[2 * i] + 1) / 2, (block->x[2 * i + 1] + 1) / 2};
        square +=
            pow(block->targets[i] * check->scale[0] - block->coefficients[i] * p->exact(x), 2);
    }
    assert_between(r.search.sample.uncertainty, fmax(sqrt(square), 0.01), 0.1);
    rig_down(&r);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_a_sampler_that_shows_values_bounds_the_result),
        cmocka_unit_test(a_restart_leaves_the_start_network_behind),
        cmocka_unit_test(a_limit_below_any_network_so_far_restarts),
        cmocka_unit_test(a_search_that_explains_little_starts_much_wider),
        cmocka_unit_test(the_estimate_at_a_jump_is_honest_in_every_round),
        cmocka_unit_test(growth_goes_back_from_a_setback),
        cmocka_unit_test(overfitting_brings_more_points_and_holds_growth_back),
        cmocka_unit_test(growth_first_drops_useless_neurons_and_layers),
        cmocka_unit_test(training_keeps_the_weights_small),
        cmocka_unit_test(each_way_to_deepen_wins_somewhere),
        cmocka_unit_test(a_result_is_cut_off_where_it_overshoots),
        cmocka_unit_test(neurons_are_exchanged_at_the_limit),
        cmocka_unit_test(a_result_is_accepted_on_points_that_focus_on_its_error),
        cmocka_unit_test(a_tighter_tolerance_puts_more_points_on_a_thin_ramp),
        cmocka_unit_test(new_layers_give_way_to_widening_on_a_plateau),
        cmocka_unit_test(swapped_points_are_graded_anew_before_a_verdict),
        cmocka_unit_test(traced_points_know_their_uncertainty),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
