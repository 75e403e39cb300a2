/* The default strategy's search, driven by hand, and each of its mechanisms at work. */
#include "driver.h"
#include "solving.h"
#include "strategy/auto/search.h"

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

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_a_sampler_that_shows_values_bounds_the_result),
        cmocka_unit_test(a_restart_leaves_the_start_network_behind),
        cmocka_unit_test(a_limit_below_any_network_so_far_restarts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
