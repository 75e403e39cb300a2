/* Widening, deepening, pruning and tidying a network. */
#include "compare_networks.h"
#include "optimizer.h"
#include "strategy/auto/relu/candidates.h"

enum { ROWS = 1000 };

typedef struct {
    ane_network *teacher, *network;
    ane_system *system;
    ane_random random;
} garden;

/* Takes over the teacher, of which the network starts as a copy. */
static garden garden_make(ane_network *teacher) {
    return (garden){teacher, copy_of(teacher), system_fitting(teacher, ROWS), ane_random_seeded(1)};
}

static void garden_free(garden *g) {
    ane_system_destroy(g->system);
    ane_network_destroy(g->teacher);
    ane_network_destroy(g->network);
}

static ane_growth growth_in(garden *g, double damping) {
    return (ane_growth){g->system, {1, NULL}, &g->random, damping};
}

static void widen(garden *g, size_t dof) {
    const ane_growth growth = growth_in(g, 1e-3);
    assert_ok(ane_widen(&growth, dof, g->network));
}

static void prune(garden *g, double damping, ane_pruning pruning) {
    const ane_growth growth = growth_in(g, damping);
    assert_ok(ane_prune(&growth, pruning, g->network));
}

static double train(garden *g, size_t iterations) {
    double loss = NAN;
    assert_ok(ane_gauss_newton(g->system, &(ane_training){.max_iterations = iterations},
                               (ane_runtime){1, NULL}, g->network, &loss));
    return loss;
}

/* Three lines that cross the square, and the sum of their ramps with weights 1, -0.8 and 0.05. */
static ane_network *three_ramps(void) {
    ane_network *network = NULL;
    assert_ok(ane_network_create(2, 1, (size_t[]){3}, 1, 1, &network));
    assert_ok(ane_network_set_layer(network, 0, (double[]){1, 0, 0.6, 0.8, 0, -1},
                                    (double[]){0.2, -0.1, 0.3}));
    assert_ok(ane_network_set_layer(network, 1, (double[]){1, -0.8, 0.05}, (double[]){0.5}));
    return network;
}

/* With one output the rows are linear, and with more they are not. */
static garden random_garden(size_t outputs, unsigned power) {
    garden g = {.teacher = random_network((size_t[]){2, 6, 5, 4, outputs, 0}, power, 7),
                .random = ane_random_seeded(1)};
    g.network = copy_of(g.teacher);
    assert_ok(ane_system_create(2, outputs, 1, &g.system));
    random_block(g.system, 0, ROWS, 2, outputs - 1);
    return g;
}

static void widening_reaches_every_layer_and_keeps_the_function(void **state) {
    (void)state;
    for (unsigned i = 0; i < 6; i++) {
        garden g = random_garden(i < 3 ? 1 : 3, 1 + i % 3);
        widen(&g, 300);
        for (size_t l = 0; l < 3; l++) {
            assert_true(ane_network_width(g.network, l) > ane_network_width(g.teacher, l));
        }
        assert_between(gap_between(g.network, g.teacher), 0, 1e-13);
        garden_free(&g);
    }
}

static void widening_spends_about_what_it_is_given(void **state) {
    (void)state;
    static const size_t rows[][3] = {{0, 5, 12}, {1, 5, 12}, {40, 30, 55}};
    for (size_t i = 0; i < 3; i++) {
        garden g = random_garden(1, 1);
        widen(&g, rows[i][0]);
        assert_in_range(ane_network_dof(g.network) - ane_network_dof(g.teacher), rows[i][1],
                        rows[i][2]);
        garden_free(&g);
    }
}

static void widening_finds_a_missing_neuron(void **state) {
    (void)state;
    garden g = garden_make(three_ramps());
    assert_ok(ane_network_remove(g.network, 0, 2));
    assert_between(train(&g, 50), 1e-6, 1e-3);
    widen(&g, 6);
    assert_between(train(&g, 100), 0, 1e-12);
    garden_free(&g);
}

/* A carrier is sure to be active only over the values that the system's points show. */
static void deepening_keeps_the_function(void **state) {
    (void)state;
    for (unsigned i = 0; i < 12; i++) {
        const size_t outputs = i % 2 ? 1 : 3;
        const size_t levels = i < 6 ? 0 : 2;
        const unsigned power = 1 + i % 3;
        garden g = random_garden(outputs, power);
        const ane_growth growth = growth_in(&g, 0);
        assert_ok(ane_deepen(&growth, levels, g.network));
        assert_widths(g.network, 6, 5, 4, outputs * (power + levels));
        assert_between(gap_at(g.network, g.teacher, COMPARED_POINTS, g.system->blocks->x), 0, 1e-9);
        garden_free(&g);
    }
}

static void a_constant_can_be_deepened(void **state) {
    (void)state;
    ane_network *constant = three_ramps();
    ane_fill(3, ane_network_row(constant, 1, 0), 0);
    garden g = garden_make(constant);
    const ane_growth growth = growth_in(&g, 0);
    assert_ok(ane_deepen(&growth, 2, g.network));
    assert_between(gap_between(g.network, g.teacher), 0, 1e-14);
    garden_free(&g);
}

static bool add_bump(garden *g) {
    const ane_growth growth = growth_in(g, 0);
    bool added = false;
    assert_ok(ane_add_bump(&growth, &g->network, &added));
    return added;
}

static void a_bump_goes_where_the_residual_sits_in_one_spot(void **state) {
    (void)state;
    garden g = garden_make(three_ramps());
    const ane_growth growth = growth_in(&g, 0);
    const ane_block *block = g.system->blocks;
    assert_ok(ane_deepen(&growth, 0, g.network));
    for (size_t i = 0; i < ROWS; i++) {
        block->targets[i] += 0.001 * block->coefficients[i] * ane_random_normal(&g.random);
    }
    assert_false(add_bump(&g));
    assert_widths(g.network, 3, 1);
    for (size_t i = 0; i < ROWS; i++) {
        const double distance = hypot(block->x[2 * i] - 0.4, block->x[2 * i + 1] + 0.3);
        block->targets[i] += block->coefficients[i] * fmax(0, 1 - distance / 0.25);
    }
    const double before = train(&g, 0);
    assert_true(add_bump(&g));
    assert_widths(g.network, 7, 2);
    assert_between(train(&g, 0), 0, before / 2);
    assert_between(gap_at(g.network, g.teacher, 2, (double[]){-0.5, 0.5, 0.9, 0.9}), 0, 1e-12);
    garden_free(&g);
}

static void a_comb_takes_up_waves_at_any_depth(void **state) {
    (void)state;
    for (size_t depth = 1; depth <= 3; depth++) {
        garden g = garden_make(three_ramps());
        const ane_growth growth = growth_in(&g, 0);
        const ane_block *block = g.system->blocks;
        while (ane_network_depth(g.network) < depth) {
            assert_ok(ane_deepen(&growth, 1, g.network));
        }
        for (size_t i = 0; i < ROWS; i++) {
            block->targets[i] += 0.01 * block->coefficients[i] * ane_random_normal(&g.random);
        }
        bool added = true;
        assert_ok(ane_add_comb(&growth, 500, g.network, &added));
        assert_false(added);
        for (size_t i = 0; i < ROWS; i++) {
            const double phase = 17 * block->x[2 * i] - 11 * block->x[2 * i + 1];
            block->targets[i] += block->coefficients[i] * sin(phase);
        }
        const double before = train(&g, 0);
        assert_ok(ane_add_comb(&growth, 500, g.network, &added));
        assert_true(added);
        assert_between(train(&g, 0), 0, before / 8);
        garden_free(&g);
    }
}

/* Adds a dead neuron, a silent one, and a twin of the first that takes half of its weight. */
static void add_useless_neurons(ane_network *network) {
    assert_ok(ane_network_widen(network, 0, 3, (double[]){1, 1, -5, 1, -1, 0, 1, 0, 0.2}));
    double *output = ane_network_row(network, 1, 0);
    output[3] = 1;
    output[5] = output[0] = 0.5;
}

/* The data have noise of 1%. Heavy damping makes moving a twin's weight seem costly. */
static void pruning_removes_dead_silent_and_twin_neurons(void **state) {
    (void)state;
    static const double dampings[] = {1e-8, 1e-5, 1e-2};
    for (size_t i = 0; i < 3; i++) {
        garden g = garden_make(three_ramps());
        const ane_block *block = g.system->blocks;
        for (size_t row = 0; row < ROWS; row++) {
            block->targets[row] += 0.005 * block->coefficients[row] * ane_random_normal(&g.random);
        }
        add_useless_neurons(g.network);
        prune(&g, dampings[i], (ane_pruning){SIZE_MAX, 0, 0.3});
        assert_in_range(ane_network_width(g.network, 0), 3, dampings[i] > 1e-4 ? 4 : 3);
        assert_between(gap_between(g.network, g.teacher), 0, 0.01);
        garden_free(&g);
    }
}

static void pruning_to_a_size_drops_what_matters_least(void **state) {
    (void)state;
    garden g = garden_make(three_ramps());
    prune(&g, 1e-6, (ane_pruning){9, 0, 0});
    assert_widths(g.network, 2);
    const double made_up = train(&g, 0);
    assert_ok(ane_network_assign(&g.network, g.teacher));
    assert_ok(ane_network_remove(g.network, 0, 2));
    assert_between(made_up, 0, train(&g, 0) / 4);
    garden_free(&g);
}

static void pruning_stays_below_the_affordable_loss(void **state) {
    (void)state;
    static const double affordable[] = {1e-8, 1e-3, 1e3};
    for (size_t i = 0; i < 3; i++) {
        garden g = garden_make(three_ramps());
        prune(&g, 1e-6, (ane_pruning){SIZE_MAX, affordable[i], 0});
        assert_widths(g.network, 3 - i);
        assert_between(train(&g, 0), 0, affordable[i]);
        garden_free(&g);
    }
}

/* Any rise is affordable from there, and the model knows nothing. */
static void pruning_spares_a_network_whose_loss_is_infinite(void **state) {
    (void)state;
    garden g = garden_make(three_ramps());
    g.system->blocks->targets[0] = INFINITY;
    prune(&g, 1e-6, (ane_pruning){SIZE_MAX, 0, 0.3});
    assert_widths(g.network, 3);
    assert_between(gap_between(g.network, g.teacher), 0, 0);
    garden_free(&g);
}

static void bounding_clamps_the_values(void **state) {
    (void)state;
    garden g = garden_make(three_ramps());
    assert_ok(ane_bound((ane_extent){0.4, 0.7}, g.network));
    assert_int_equal(ane_network_depth(g.network), 1 + ANE_BOUND_LAYERS);
    assert_int_equal(ane_network_dof(g.network), ane_network_dof(g.teacher) + ANE_BOUND_DOF);
    double plain[ROWS];
    double bounded[ROWS];
    assert_ok(ane_network_evaluate(g.teacher, ROWS, g.system->blocks->x, plain));
    assert_ok(ane_network_evaluate(g.network, ROWS, g.system->blocks->x, bounded));
    for (size_t i = 0; i < ROWS; i++) {
        assert_near(bounded[i], ane_clamp(plain[i], 0.4, 1.1), 1e-14);
    }
    const ane_growth growth = growth_in(&g, 0);
    ane_extent reached;
    assert_ok(ane_measure_outputs(&growth, g.network, &reached));
    assert_near(reached.low, 0.4, 1e-14);
    assert_near(reached.range, 0.7, 1e-14);
    garden_free(&g);
}

static void flattening_drops_only_the_layers_that_act_linearly(void **state) {
    (void)state;
    ane_network *clamped = three_ramps();
    assert_ok(ane_bound((ane_extent){0.4, 0.7}, clamped));
    garden g = garden_make(clamped);
    const ane_growth growth = growth_in(&g, 0);
    /* A residual that is not mere rounding. */
    g.system->blocks->targets[0] += 1e-3;
    assert_ok(ane_deepen(&growth, 2, g.network));
    assert_ok(ane_deepen(&growth, 0, g.network));
    assert_widths(g.network, 3, 1, 1, 3, 1);
    assert_ok(ane_flatten(&growth, &g.network));
    assert_widths(g.network, 3, 1, 1);
    assert_between(gap_between(g.network, g.teacher), 0, 1e-13);
    garden_free(&g);
}

static double size_of(const ane_network *network) {
    return ane_dot(ane_shape_parameters(&network->shape), network->theta, network->theta);
}

static void balancing_undoes_a_lopsided_scaling(void **state) {
    (void)state;
    for (unsigned power = 1; power <= 3; power++) {
        garden g = random_garden(3, power);
        double *row = ane_network_row(g.network, 1, 2);
        for (size_t i = 0; i <= 6; i++) {
            row[i] *= 1000;
        }
        for (size_t j = 0; j < 4; j++) {
            ane_network_row(g.network, 2, j)[2] /= pow(1000, power);
        }
        ane_equalise_norms(g.network);
        assert_between(gap_between(g.network, g.teacher), 0, 1e-12);
        assert_between(size_of(g.network), 0, size_of(g.teacher));
        garden_free(&g);
    }
}

/* A new neuron has no outgoing weights yet, and must keep its line. */
static void balancing_spares_silent_and_empty_neurons(void **state) {
    (void)state;
    ane_network *network = three_ramps();
    const double rows[] = {1, -1, 0.5, 0, 0, 0};
    assert_ok(ane_network_widen(network, 0, 2, rows));
    ane_network_row(network, 1, 0)[4] = 1;
    ane_equalise_norms(network);
    assert_memory_equal(ane_network_row(network, 0, 3), rows, sizeof rows);
    ane_network_destroy(network);
}

/* A tent along x = 0.3, which is 0.04 wide, against a network that is zero. */
static void no_comb_goes_where_the_residual_sits_in_one_band(void **state) {
    (void)state;
    ane_network *tent = three_ramps();
    assert_ok(ane_network_set_layer(tent, 0, (double[]){1, 0, 1, 0, 1, 0},
                                    (double[]){-0.28, -0.3, -0.32}));
    assert_ok(ane_network_set_layer(tent, 1, (double[]){50, -100, 50}, (double[]){0}));
    garden g = garden_make(tent);
    assert_ok(ane_network_set_layer(g.network, 1, (double[]){0, 0, 0}, (double[]){0}));
    const ane_growth growth = growth_in(&g, 1e-3);
    bool added = true;
    assert_ok(ane_add_comb(&growth, 1000, g.network, &added));
    assert_false(added);
    garden_free(&g);
}

/* No random direction is so close to that of the second neuron. */
static void some_candidates_are_parallel_to_a_neuron(void **state) {
    (void)state;
    garden g = garden_make(three_ramps());
    const ane_growth growth = growth_in(&g, 1e-3);
    ane_sites sites = {0};
    double rows[400 * 3];
    g.network->theta[0] = 2;
    assert_ok(ane_sites_find(&growth, g.network, &sites));
    assert_ok(ane_propose(&growth, g.network, &sites, 0, 400, rows));
    size_t parallel = 0;
    for (size_t i = 0; i < 400; i++) {
        parallel += fabs(0.8 * rows[3 * i] - 0.6 * rows[3 * i + 1]) < 1e-12;
    }
    assert_in_range(parallel, 2, 40);
    ane_sites_free(&sites);
    garden_free(&g);
}

/* The wave is a quarter of the loss, and would take several times the network's dof. */
static void a_comb_must_repay_its_dof(void **state) {
    (void)state;
    garden g = garden_make(three_ramps());
    const ane_block *block = g.system->blocks;
    for (size_t i = 0; i < ROWS; i++) {
        const double noise = 1.1 * ane_random_normal(&g.random);
        block->targets[i] += block->coefficients[i] * (noise + sin(60 * block->x[2 * i]));
    }
    const ane_growth growth = growth_in(&g, 0);
    bool added = true;
    assert_ok(ane_add_comb(&growth, 1000, g.network, &added));
    assert_false(added);
    garden_free(&g);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(widening_reaches_every_layer_and_keeps_the_function),
        cmocka_unit_test(widening_spends_about_what_it_is_given),
        cmocka_unit_test(widening_finds_a_missing_neuron),
        cmocka_unit_test(deepening_keeps_the_function),
        cmocka_unit_test(a_constant_can_be_deepened),
        cmocka_unit_test(a_bump_goes_where_the_residual_sits_in_one_spot),
        cmocka_unit_test(a_comb_takes_up_waves_at_any_depth),
        cmocka_unit_test(pruning_removes_dead_silent_and_twin_neurons),
        cmocka_unit_test(pruning_to_a_size_drops_what_matters_least),
        cmocka_unit_test(pruning_stays_below_the_affordable_loss),
        cmocka_unit_test(pruning_spares_a_network_whose_loss_is_infinite),
        cmocka_unit_test(bounding_clamps_the_values),
        cmocka_unit_test(flattening_drops_only_the_layers_that_act_linearly),
        cmocka_unit_test(balancing_undoes_a_lopsided_scaling),
        cmocka_unit_test(balancing_spares_silent_and_empty_neurons),
        cmocka_unit_test(no_comb_goes_where_the_residual_sits_in_one_band),
        cmocka_unit_test(some_candidates_are_parallel_to_a_neuron),
        cmocka_unit_test(a_comb_must_repay_its_dof),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
