/* Every option has its documented default, refuses bad values, and has an effect. */
#include "random_system.h"
#include "refusals.h"
#include "small_problems.h"

#include <float.h>

/* The setter's name, the setter and the getter. */
#define OPTION(name) "ane_driver_set_" #name, ane_driver_set_##name, ane_driver_get_##name

static const struct {
    const char *name;
    ane_status (*set)(ane_driver *, double);
    double (*get)(const ane_driver *);
    double initial, too_large;
} reals[] = {{OPTION(tolerance), 0.01, INFINITY},      {OPTION(time_limit), 120, NAN},
             {OPTION(learning_rate), 0.005, INFINITY}, {OPTION(stall_change), 0.001, 1},
             {OPTION(bulk_fraction), 0.5, 1},          {OPTION(expected_rate), 0.6, 2},
             {OPTION(rate_order), 1, INFINITY},        {OPTION(difference_length), 2, INFINITY}};

static const struct {
    const char *name;
    ane_status (*set)(ane_driver *, size_t);
    size_t (*get)(const ane_driver *);
    size_t initial, largest;
} counts[] = {{OPTION(max_dof), 1000, SIZE_MAX},      {OPTION(max_depth), 8, ANE_MAX_DEPTH},
              {OPTION(max_rounds), 1000, SIZE_MAX},   {OPTION(max_iterations), 100000, SIZE_MAX},
              {OPTION(stall_window), 2000, SIZE_MAX}, {OPTION(threads), 1, ANE_MAX_THREADS}};

#define assert_named(name, call, words)                                                            \
    check_refusal(name, call, ANE_ERR_ARGUMENT, words, __FILE__, __LINE__)

static ane_driver *fresh_driver(void) {
    ane_loss *loss = NULL;
    ane_driver *driver = NULL;
    assert_ok(pose_samples(60, &loss));
    assert_ok(ane_driver_create(loss, &driver));
    ane_loss_destroy(loss);
    return driver;
}

static void numbers_are_checked(void **state) {
    (void)state;
    ane_driver *driver = fresh_driver();
    for (size_t i = 0; i < sizeof reals / sizeof *reals; i++) {
        const double bad[] = {0, -1, -INFINITY, NAN, reals[i].too_large};
        const char *const words[] = {"is 0,", "is -1,", "is -inf,", "nan,", ", not "};
        for (size_t k = 0; k < sizeof bad / sizeof *bad; k++) {
            assert_named(reals[i].name, reals[i].set(driver, bad[k]), words[k]);
        }
        assert_named(reals[i].name, reals[i].set(NULL, 0.25), "driver is NULL");
        assert_true(isnan(reals[i].get(NULL)));
        assert_near(reals[i].get(driver), reals[i].initial, 0);
        assert_ok(reals[i].set(driver, 0.25));
        assert_near(reals[i].get(driver), 0.25, 0);
    }
    for (size_t i = 0; i < sizeof counts / sizeof *counts; i++) {
        assert_named(counts[i].name, counts[i].set(driver, 0), "is 0");
        assert_named(counts[i].name, counts[i].set(NULL, 1), "driver is NULL");
        assert_int_equal(counts[i].get(NULL), 0);
        assert_int_equal(counts[i].get(driver), counts[i].initial);
        assert_ok(counts[i].set(driver, counts[i].largest));
        assert_int_equal(counts[i].get(driver), counts[i].largest);
    }
    ane_driver_destroy(driver);
}

#define assert_choice(name, initial, last)                                                         \
    do {                                                                                           \
        assert_named("ane_driver_set_" #name, ane_driver_set_##name(NULL, last), "is NULL");       \
        assert_named("ane_driver_set_" #name, ane_driver_set_##name(driver, (last) + 1), #name);   \
        assert_int_equal(ane_driver_get_##name(driver), initial);                                  \
        assert_ok(ane_driver_set_##name(driver, last));                                            \
        assert_int_equal(ane_driver_get_##name(driver), last);                                     \
    } while (0)

static void choices_are_checked(void **state) {
    (void)state;
    ane_driver *driver = fresh_driver();
    assert_invalid(ane_driver_set_strategy(driver, (ane_strategy)-1), "strategy is -1");
    assert_invalid(ane_driver_set_optimizer(driver, (ane_optimizer)-1), "optimizer is -1");
    assert_invalid(ane_driver_set_marking(driver, (ane_marking)-1), "marking is -1");
    assert_invalid(ane_driver_set_growth(driver, -1), "growth is -1");
    assert_invalid(ane_driver_set_power(driver, 0), "power is 0");
    assert_invalid(ane_driver_set_seed(NULL, 2), "driver is NULL");
    assert_choice(strategy, ANE_STRATEGY_AUTO, ANE_STRATEGY_PAPER);
    assert_choice(optimizer, ANE_OPTIMIZER_DEFAULT, ANE_OPTIMIZER_ADAM);
    assert_choice(marking, ANE_MARKING_BULK, ANE_MARKING_AVERAGE);
    assert_choice(growth, 1, 1);
    assert_choice(power, 1, 3);
    assert_int_equal(ane_driver_get_seed(driver), 1);
    assert_ok(ane_driver_set_seed(driver, UINT64_MAX));
    assert_int_equal(ane_driver_get_seed(driver), UINT64_MAX);
    ane_driver_destroy(driver);
}

typedef struct {
    ane_stop stop;
    size_t rounds, dof, depth, first_width, most_iterations;
    unsigned power;
    uint64_t bits; /* of the network of each round */
} outcome;

static int note_round(const ane_round *round, void *user) {
    outcome *o = user;
    if (round->finished) {
        o->bits = ane_mix(o->bits + fingerprint(round->network));
        o->depth = ane_max(o->depth, round->depth);
        o->first_width = round->index == 0 ? round->widths[0] : o->first_width;
        o->most_iterations = ane_max(o->most_iterations, round->iterations);
    }
    return 0;
}

/* Runs the driver, and destroys it. */
static outcome finish(ane_driver *driver) {
    outcome o = {0};
    assert_ok(ane_driver_set_monitor(driver, note_round, &o));
    if (ane_driver_run(driver) < ANE_OK) {
        fail_msg("%s", ane_last_error());
    }
    o.stop = ane_driver_stop_reason(driver);
    o.rounds = ane_driver_round_count(driver);
    o.dof = ane_network_dof(ane_driver_network(driver));
    o.power = ane_network_power(ane_driver_network(driver));
    ane_driver_destroy(driver);
    return o;
}

static ane_driver *subject;

/* The outcome of the driver that `make` gives, after one more setting. */
#define with(make, name, ...)                                                                      \
    (subject = (make), assert_ok(ane_driver_set_##name(subject, __VA_ARGS__)), finish(subject))

static ane_driver *fitting(ane_strategy strategy) {
    ane_driver *driver = brief_driver(SAMPLES, strategy, 5, NULL);
    assert_ok(ane_driver_set_max_iterations(driver, 20));
    return driver;
}

static void budgets_have_effects(void **state) {
    (void)state;
    for (ane_strategy s = 0; s <= ANE_STRATEGY_PAPER; s++) {
        const outcome plain = finish(fitting(s));
        assert_true(plain.stop == ANE_STOP_MAX_ROUNDS && plain.rounds == 5 && plain.dof > 26);
        assert_int_equal(with(fitting(s), tolerance, 0.5).stop, ANE_STOP_CONVERGED);
        assert_in_range(with(fitting(s), max_dof, 26).dof, 4, 26);
        assert_int_equal(with(fitting(s), max_rounds, 2).rounds, 2);
        assert_true(with(fitting(s), max_iterations, 1).most_iterations < plain.most_iterations);
        assert_int_equal(with(fitting(s), time_limit, DBL_MIN).stop, ANE_STOP_TIME_LIMIT);
    }
}

static void the_method_has_effects(void **state) {
    (void)state;
    const uint64_t automatic = finish(fitting(ANE_STRATEGY_AUTO)).bits;
    assert_int_not_equal(with(fitting(ANE_STRATEGY_AUTO), seed, 2).bits, automatic);
    assert_int_not_equal(with(fitting(ANE_STRATEGY_AUTO), strategy, ANE_STRATEGY_PAPER).bits,
                         automatic);
    for (ane_strategy s = 0; s <= ANE_STRATEGY_PAPER; s++) {
        const uint64_t adam = with(fitting(s), optimizer, ANE_OPTIMIZER_ADAM).bits;
        const uint64_t newton = with(fitting(s), optimizer, ANE_OPTIMIZER_GAUSS_NEWTON).bits;
        assert_int_not_equal(adam, newton);
        assert_int_equal(finish(fitting(s)).bits, s == ANE_STRATEGY_PAPER ? adam : newton);
        ane_driver *driver = fitting(s);
        assert_ok(ane_driver_set_optimizer(driver, ANE_OPTIMIZER_ADAM));
        assert_int_not_equal(with(driver, learning_rate, 0.001).bits, adam);
    }
}

static void the_start_has_effects(void **state) {
    (void)state;
    ane_network *network = random_network((size_t[]){2, 7, 1, 0}, 3, 1);
    for (ane_strategy s = 0; s <= ANE_STRATEGY_PAPER; s++) {
        assert_int_equal(with(fitting(s), power, 2).power, 2);
        const outcome shaped = with(fitting(s), start_widths, 3, (size_t[]){5, 4, 3});
        assert_true(shaped.first_width == 5 && shaped.depth >= 3);
        const outcome given = with(fitting(s), start_network, network);
        assert_true(given.first_width == 7 && given.power == 3);
        const outcome fixed = with(fitting(s), growth, 0);
        assert_int_equal(fixed.dof, 3 * fixed.first_width + 1);
    }
    ane_network_destroy(network);
}

/* Every widening is then too slow. */
static ane_driver *demanding(void) {
    ane_driver *driver = fitting(ANE_STRATEGY_PAPER);
    assert_ok(ane_driver_set_expected_rate(driver, 1.99));
    assert_ok(ane_driver_set_rate_order(driver, 100));
    return driver;
}

static ane_driver *impatient(void) {
    ane_driver *driver = brief_driver(ADVECTION, ANE_STRATEGY_PAPER, 1, NULL);
    assert_ok(ane_driver_set_max_iterations(driver, 200));
    assert_ok(ane_driver_set_stall_change(driver, 0.99));
    assert_ok(ane_driver_set_stall_window(driver, 50));
    return driver;
}

static void the_papers_parameters_have_effects(void **state) {
    (void)state;
    const ane_strategy paper = ANE_STRATEGY_PAPER;
    const uint64_t plain = finish(fitting(paper)).bits;
    assert_int_not_equal(with(fitting(paper), marking, ANE_MARKING_AVERAGE).bits, plain);
    assert_int_not_equal(with(fitting(paper), bulk_fraction, 0.9).bits, plain);
    assert_int_equal(finish(demanding()).depth, 2);
    assert_int_equal(with(demanding(), expected_rate, 1e-9).depth, 1);
    assert_int_equal(with(demanding(), rate_order, 1e-9).depth, 1);
    assert_int_equal(with(demanding(), max_depth, 1).depth, 1);
    const outcome stalled = finish(impatient());
    assert_int_equal(stalled.most_iterations, 50);
    assert_int_equal(with(impatient(), stall_window, 30).most_iterations, 30);
    assert_in_range(with(impatient(), stall_change, 1e-9).most_iterations, 51, 200);
    assert_int_not_equal(with(impatient(), difference_length, 1).bits, stalled.bits);
}

static void the_same_seed_gives_the_same_bits_on_any_threads(void **state) {
    (void)state;
    for (loss_kind kind = 0; kind < LOSS_KINDS; kind++) {
        for (ane_strategy s = 0; s <= ANE_STRATEGY_PAPER; s++) {
            const uint64_t first = finish(brief_driver(kind, s, 2, NULL)).bits;
            assert_int_equal(with(brief_driver(kind, s, 2, NULL), threads, 2).bits, first);
        }
    }
}

/* The ends of each option's range are valid, and must give a result. */
static void extreme_values_are_survived(void **state) {
    (void)state;
    for (ane_strategy s = 0; s <= ANE_STRATEGY_PAPER; s++) {
        const loss_kind kind = s == ANE_STRATEGY_PAPER ? ADVECTION : SAMPLES;
        for (size_t i = 0; i < 2 * sizeof reals / sizeof *reals; i++) {
            ane_driver *driver = brief_driver(kind, s, 4, NULL);
            const double largest = nextafter(fmin(reals[i / 2].too_large, INFINITY), 0);
            assert_ok(ane_driver_set_optimizer(driver, ANE_OPTIMIZER_ADAM));
            assert_ok(reals[i / 2].set(driver, i % 2 ? largest : DBL_TRUE_MIN));
            const outcome o = finish(driver);
            assert_true(o.dof > 0 || o.stop == ANE_STOP_TIME_LIMIT);
        }
        ane_driver *driver = brief_driver(SAMPLES, s, 1, NULL);
        for (size_t i = 0; i < sizeof counts / sizeof *counts; i++) {
            assert_ok(counts[i].set(driver, counts[i].largest));
        }
        assert_ok(ane_driver_set_optimizer(driver, ANE_OPTIMIZER_GAUSS_NEWTON));
        assert_int_equal(with(driver, tolerance, 0.05).stop, ANE_STOP_CONVERGED);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(numbers_are_checked),
        cmocka_unit_test(choices_are_checked),
        cmocka_unit_test(budgets_have_effects),
        cmocka_unit_test(the_method_has_effects),
        cmocka_unit_test(the_start_has_effects),
        cmocka_unit_test(the_papers_parameters_have_effects),
        cmocka_unit_test(the_same_seed_gives_the_same_bits_on_any_threads),
        cmocka_unit_test(extreme_values_are_survived),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
