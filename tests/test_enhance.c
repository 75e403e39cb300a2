/* The constructions of the paper's Section 5, on the 16 squares of a 4 x 4 board. */
#include "init.h"
#include "plain_network.h"
#include "random_system.h"
#include "strategy/paper/enhance.h"
#include "strategy/paper/null_space.h"
#include "strategy/paper/polyline.h"

enum { SIDE = 4, SQUARES = SIDE * SIDE, LINES = 2 * SIDE, GRID = 24, POINTS = GRID * GRID };

/* A picture lists the squares from the top left, row by row. */
typedef struct {
    ane_mesh *mesh;
    ane_discrete discrete;
    ane_network *network;
    ane_survey survey;
    ane_random random;
} board;

static size_t square_of(const double *x) {
    return (size_t)(2 * (1 - x[1])) * SIDE + (size_t)(2 * (x[0] + 1));
}

/* The network is zero, and the target is the picture's digit, so that is each square's error. On a
 * mesh without a domain the cells are activation patterns. */
static void set_up(board *b, bool exact, const char *picture) {
    *b = (board){.discrete = {.scale = {1}}, .random = ane_random_seeded(1)};
    assert_ok(ane_system_create(2, 1, 1, &b->discrete.system));
    assert_ok(ane_system_allocate(b->discrete.system, 0, POINTS, 1, 1, NULL));
    const ane_block *block = b->discrete.system->blocks;
    for (size_t i = 0; i < POINTS; i++) {
        const size_t index[] = {i % GRID, i / GRID};
        for (size_t k = 0; k < 2; k++) {
            block->x[2 * i + k] = (2 * (double)index[k] + 1) / GRID - 1;
        }
        const char digit = picture[square_of(block->x + 2 * i)];
        block->coefficients[i] = 1;
        block->targets[i] = digit == '.' ? 0 : digit - '0';
    }
    const double corners[] = {-1, -1, 1, 1};
    assert_ok(exact ? ane_mesh_create_box(2, corners, corners + 2, NULL, &b->mesh)
                    : ane_mesh_create_quadrature(2, 2, corners, corners + 2, NULL, &b->mesh));
    assert_ok(ane_network_create(2, 1, (size_t[]){LINES}, 1, 1, &b->network));
    ane_init_uniform(b->network);
    assert_ok(ane_survey_make(b->discrete.system, b->mesh, b->network, 1, NULL, &b->survey));
    assert_int_equal(b->survey.count, SQUARES);
    assert_int_equal(b->survey.partition != NULL, exact);
}

static void tear_down(board *b) {
    ane_survey_free(&b->survey);
    ane_network_destroy(b->network);
    ane_system_destroy(b->discrete.system);
    ane_mesh_destroy(b->mesh);
}

/* The polyline of the squares that have a digit. */
static size_t trace(const board *b, double *points) {
    unsigned char chosen[SQUARES + 1] = {0};
    for (size_t i = 0; i < POINTS; i++) {
        chosen[b->survey.cells.cell[i]] = b->discrete.system->blocks->targets[i] > 0;
    }
    size_t count = 0;
    assert_ok(ane_polyline(&b->survey, chosen, NULL, points, &count));
    return count;
}

static bool holds(size_t count, const double *points, double x, double y) {
    for (size_t i = 0; i < count; i++) {
        if (hypot(points[2 * i] - x, points[2 * i + 1] - y) < 1e-6) {
            return true;
        }
    }
    return false;
}

static void a_bar_is_divided_along_its_length(void **state) {
    (void)state;
    board b;
    set_up(&b, true, "....111.........");
    double points[2 * ANE_POLYLINE_POINTS];
    assert_int_equal(trace(&b, points), 4);
    for (int i = 0; i < 4; i++) {
        assert_true(holds(4, points, -1 + 0.5 * i, 0.25));
    }
    tear_down(&b);
}

/* The centroid of the L lies outside it, so the polyline must turn at its corner. */
static void a_bent_set_is_followed_round_its_corner(void **state) {
    (void)state;
    const char *picture = "1...1...1...1111";
    for (int exact = 0; exact < 2; exact++) {
        board b;
        set_up(&b, exact, picture);
        double points[2 * ANE_POLYLINE_POINTS];
        const size_t count = trace(&b, points);
        bool met[SQUARES] = {false};
        for (size_t i = 0; i < count; i++) {
            assert_between(fmin(points[2 * i], points[2 * i + 1]), -1, -0.5 + 1e-9);
            for (int nudge = -1; nudge <= 1; nudge += 2) {
                const double x[] = {ane_clamp(points[2 * i] + 1e-6 * nudge, -0.99, 0.99),
                                    ane_clamp(points[2 * i + 1] + 1e-6 * nudge, -0.99, 0.99)};
                met[square_of(x)] = true;
            }
        }
        for (size_t square = 0; square < SQUARES; square++) {
            assert_true(met[square] || picture[square] == '.');
        }
        tear_down(&b);
    }
}

/* A neuron on the first layer's outputs, before its activation. */
static double deeper_value(const board *b, const double *neuron, const double *x) {
    double inputs[LINES] = {0};
    plain_features(b->network, 1, x, inputs);
    return ane_dot(LINES, neuron, inputs) + neuron[LINES];
}

static double root_mean_square(const board *b, const double *neuron, size_t count,
                               const double *x) {
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        sum += pow(deeper_value(b, neuron, x + 2 * i), 2);
    }
    return sqrt(sum / (double)count);
}

/* The size at the points of the solution from a random start, whose size on the board must be 1. */
static double solve_for(board *b, size_t count, const double *points) {
    ane_null_space space;
    assert_ok(ane_null_space_make(&b->survey, &b->random, NULL, &space));
    assert_ok(ane_null_space_set(&space, count, points, NULL));
    double neuron[LINES + 1];
    for (size_t i = 0; i <= LINES; i++) {
        neuron[i] = ane_random_normal(&b->random);
    }
    bool found = false;
    assert_ok(ane_null_space_project(&space, NULL, neuron, &found));
    assert_true(found);
    ane_null_space_free(&space);
    assert_near(root_mean_square(b, neuron, POINTS, b->discrete.system->blocks->x), 1, 1e-6);
    return root_mean_square(b, neuron, count, points);
}

static void a_neuron_vanishes_at_its_points_and_not_everywhere(void **state) {
    (void)state;
    board b;
    set_up(&b, true, "................");
    const double points[] = {-0.9, 0.3, -0.2, 0.7, 0.1, -0.6, 0.8, 0.2, 0.4, -0.1};
    assert_between(solve_for(&b, 5, points), 0, 1e-7);
    /* An input that is dead and one that is repeated give null vectors of no use. */
    ane_network_row(b.network, 0, 6)[2] = -2;
    memcpy(ane_network_row(b.network, 0, 7), ane_network_row(b.network, 0, 5), 3 * sizeof(double));
    assert_between(solve_for(&b, 5, points), 0, 1e-7);
    tear_down(&b);
}

/* No neuron vanishes at 40 points that lie near the diagonal, but x - y nearly does. */
static void too_many_points_give_the_best_fit(void **state) {
    (void)state;
    enum { COUNT = 40 };
    board b;
    set_up(&b, true, "................");
    double points[2 * COUNT];
    for (size_t i = 0; i < COUNT; i++) {
        points[2 * i] = 1.8 * ((double)i / (COUNT - 1) - 0.5);
        points[2 * i + 1] = points[2 * i] + (i % 2 ? 0.05 : -0.05);
    }
    assert_between(solve_for(&b, COUNT, points), 1e-3, 0.05 / sqrt(2.0 / 3) * 1.05);
    tear_down(&b);
}

static ane_network *enhance(board *b, const ane_network *network, bool deepen, size_t most) {
    const ane_enhancement request = {&b->discrete, b->mesh, ANE_MARKING_BULK, 0.99,
                                     deepen,       most,    &b->random,       {1, NULL}};
    ane_network *grown = NULL;
    assert_ok(ane_enhance(&request, network, &grown));
    return grown;
}

static double estimator_of(const board *b, const ane_network *network) {
    double estimator = NAN;
    assert_ok(
        ane_discrete_estimator(&b->discrete, network, (ane_runtime){1, NULL}, &estimator, NULL));
    return estimator;
}

/* Four marked squares in two connected sets. */
static const char *const two_sets = "234............5";

static void the_first_layer_gains_a_neuron_a_cell_worst_first(void **state) {
    (void)state;
    const double centres[][2] = {{0.75, -0.75}, {0.25, 0.75}, {-0.25, 0.75}, {-0.75, 0.75}};
    for (int exact = 0; exact < 2; exact++) {
        board b;
        set_up(&b, exact, two_sets);
        for (size_t most = 2; most <= 6; most += 4) {
            ane_network *grown = enhance(&b, b.network, false, most);
            assert_int_equal(ane_network_width(grown, 0), LINES + ane_min(most, 4));
            assert_memory_equal(grown->theta, b.network->theta, sizeof(double[LINES][3]));
            for (size_t i = 0; i < ane_min(most, 4); i++) {
                const double *row = ane_network_row(grown, 0, LINES + i);
                assert_near(hypot(row[0], row[1]), 1, 1e-12);
                assert_near(ane_dot(2, row, centres[i]) + row[2], 0, 1e-12);
            }
            assert_between(estimator_of(&b, grown), 0, 0.95);
            ane_network_destroy(grown);
        }
        tear_down(&b);
    }
}

static void check_breaks_along_the_bar(const board *b, const double *neuron) {
    const double bar[] = {-1, 0.75, -0.6, 0.75, 0.1, 0.75, 0.5, 0.75};
    assert_between(root_mean_square(b, neuron, 4, bar), 0, 1e-6);
    assert_near(root_mean_square(b, neuron, POINTS, b->discrete.system->blocks->x), 1, 1e-6);
}

static void a_new_layer_has_a_neuron_a_connected_set(void **state) {
    (void)state;
    for (int exact = 0; exact < 2; exact++) {
        board b;
        set_up(&b, exact, two_sets);
        ane_network *grown = enhance(&b, b.network, true, 10);
        assert_int_equal(ane_network_depth(grown), 2);
        assert_int_equal(ane_network_width(grown, 1), 2);
        assert_memory_equal(grown->theta, b.network->theta, sizeof(double[LINES][3]));
        assert_between(estimator_of(&b, grown), 0, 0.95);
        if (exact) {
            check_breaks_along_the_bar(&b, ane_network_row(grown, 1, 0));
        }
        ane_network_destroy(grown);
        tear_down(&b);
    }
}

/* The second layer's neuron breaks at y = 0.9, through the bar. The polyline is still that of the
 * first layer's squares, which is at y = 0.75. */
static void a_deeper_layer_is_widened_by_the_cells_before_it(void **state) {
    (void)state;
    board b;
    set_up(&b, true, "111.............");
    ane_network *deep = NULL;
    assert_ok(ane_network_copy(b.network, &deep));
    assert_ok(ane_network_deepen(deep, 1, (double[LINES + 1]){[1] = 1, [LINES] = -1.9}));
    const ane_block *block = b.discrete.system->blocks;
    for (size_t i = 0; i < POINTS; i++) {
        block->targets[i] *= block->x[2 * i + 1] > 0.9;
    }
    ane_network *grown = enhance(&b, deep, false, 10);
    assert_int_equal(ane_network_depth(grown), 2);
    assert_int_equal(ane_network_width(grown, 1), 2);
    assert_memory_equal(grown->theta, deep->theta, deep->shape.offset[2] * sizeof(double));
    check_breaks_along_the_bar(&b, ane_network_row(grown, 1, 1));
    ane_network_destroy(grown);
    ane_network_destroy(deep);
    tear_down(&b);
}

static void an_exact_network_gains_nothing(void **state) {
    (void)state;
    board b;
    set_up(&b, true, "................");
    assert_null(enhance(&b, b.network, false, 10));
    assert_null(enhance(&b, b.network, true, 10));
    tear_down(&b);
}

/* Five dimensions, three outputs, nonlinear rows and, above the power 1, curved cells. */
static void any_system_can_be_enhanced(void **state) {
    (void)state;
    for (unsigned power = 1; power <= 3; power++) {
        board b = {.random = ane_random_seeded(power)};
        assert_ok(ane_system_create(5, 3, 1, &b.discrete.system));
        random_block(b.discrete.system, 0, 200, 2, 2);
        assert_ok(ane_mesh_create_box(5, (double[]){-1, -1, -1, -1, -1}, (double[]){1, 1, 1, 1, 1},
                                      NULL, &b.mesh));
        b.network = random_network((size_t[]){5, 4, 3, 0}, power, power);
        for (size_t step = 1; step <= 4; step++) {
            const bool deepen = step % 2 == 0;
            ane_network *grown = enhance(&b, b.network, deepen, 3);
            assert_int_equal(ane_network_depth(grown), 1 + step / 2);
            if (!deepen) {
                assert_true(ane_network_dof(grown) > ane_network_dof(b.network));
                assert_true(estimator_of(&b, grown) < estimator_of(&b, b.network));
            }
            ane_network_destroy(b.network);
            b.network = grown;
        }
        tear_down(&b);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_bar_is_divided_along_its_length),
        cmocka_unit_test(a_bent_set_is_followed_round_its_corner),
        cmocka_unit_test(a_neuron_vanishes_at_its_points_and_not_everywhere),
        cmocka_unit_test(too_many_points_give_the_best_fit),
        cmocka_unit_test(the_first_layer_gains_a_neuron_a_cell_worst_first),
        cmocka_unit_test(a_new_layer_has_a_neuron_a_connected_set),
        cmocka_unit_test(a_deeper_layer_is_widened_by_the_cells_before_it),
        cmocka_unit_test(an_exact_network_gains_nothing),
        cmocka_unit_test(any_system_can_be_enhanced),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
