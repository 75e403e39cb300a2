/* Characteristics, and the advection residual that the default strategy makes of them. */
#include "by_hand.h"
#include "loss/advection/characteristics.h"
#include "problems.h"
#include "sampling/sampler.h"

static double one(const double *x) {
    (void)x;
    return 1;
}

static void eastward(const double *x, double *beta) {
    (void)x;
    beta[0] = 2;
    beta[1] = 0;
}

static void rotation(const double *x, double *beta) {
    beta[0] = -x[1];
    beta[1] = x[0];
}

/* (-2, 2)^2 without (1, 1.5) x (-0.01, 0), which is thin beside a step. */
static ane_status slotted(ane_mesh **out) {
    const double rings[] = {-2, -2, 2, -2, 2, 2, -2, 2, 1, -0.01, 1.5, -0.01, 1.5, 0, 1, 0};
    return ane_mesh_create_polygon(2, (size_t[]){4, 4}, rings, out);
}

/* Follows a point upstream. With gamma = f = 1, after a time t the decay is exp(-t), and the source
 * is the rest of 1. */
static void check_foot(void (*beta)(const double *, double *), const double *x, const double *foot,
                       double time) {
    const problem p = {"", 2, .exact = one, .beta = beta, .gamma = one, .f = one, .mesh = slotted};
    ane_loss *loss = NULL;
    ane_segments s;
    assert_ok(problem_loss(&p, 0, &loss));
    assert_ok(ane_segments_start(2, 1, x, &s));
    assert_ok(ane_segments_extend(loss, &(ane_tracing){1e-9, 0.5, .value_scale = 1}, NULL, 100,
                                  NULL, &s));
    assert_int_equal(s.end[0], ANE_END_INFLOW);
    assert_near(s.y[0], foot[0], 1e-6);
    assert_near(s.y[1], foot[1], 1e-6);
    assert_near(s.decay[0], exp(-time), 1e-6);
    assert_near(s.source[0], 1 - exp(-time), 1e-6);
    ane_segments_free(&s);
    ane_loss_destroy(loss);
}

static void characteristics_stop_at_a_hole_and_pass_beside_it(void **state) {
    (void)state;
    check_foot(eastward, (double[]){1.9, -0.005}, (double[]){1.5, -0.005}, 0.2);
    check_foot(eastward, (double[]){1.9, 1e-5}, (double[]){-2, 1e-5}, 1.95);
    check_foot(eastward, (double[]){0.9, -0.005}, (double[]){-2, -0.005}, 1.45);
    for (size_t i = 0; i < 30; i++) {
        const double radius = i % 2 ? 1.4999 : 1.0001;
        const double angle = 0.1 + 0.2 * (double)i;
        check_foot(rotation, (double[]){radius * cos(angle), radius * sin(angle)},
                   (double[]){radius, 0}, angle);
    }
}

typedef struct {
    ane_loss *loss;
    ane_point_set sample;
} drawing;

/* Tracing is finer for a better network, so a second sample is drawn for one with this error. */
static drawing draw(const problem *p, double error) {
    drawing d = {0};
    ane_sampler sampler = {0};
    ane_random random = ane_random_seeded(1);
    const ane_discretisation context = {NULL, ANE_DIFFERENCE_LENGTH, &random, {1, NULL}};
    assert_ok(problem_loss(p, 0, &d.loss));
    assert_ok(d.loss->ops->sampler(d.loss, &context, &sampler));
    static const double no_squares[1000];
    ane_point_set first = {0};
    assert_ok(sampler.draw(sampler.state, &(ane_sample_request){.points = 256}, &context, &first));
    ane_network *constant = ramp(p->dim, 1, 0, 0, 0);
    const ane_sample_request request = {.points = 1000,
                                        .exploring = true,
                                        .previous = &first,
                                        .squares = no_squares,
                                        .network = constant,
                                        .error = error};
    assert_ok(sampler.draw(sampler.state, &request, &context, &d.sample));
    ane_point_set_free(&first);
    ane_network_destroy(constant);
    sampler.destroy(sampler.state);
    return d;
}

static void drawing_free(drawing *d) {
    ane_point_set_free(&d->sample);
    ane_loss_destroy(d->loss);
}

/* The norm of the rows for any function, in units of the solution's size. */
static double residual_of(const drawing *d, const ane_discrete *rows, scalar_fn function) {
    const ane_system *system = rows->system;
    assert_in_range(ane_system_rows(system), 500, 2000);
    double sum = 0;
    for (const ane_block *b = system->blocks; b < system->blocks + system->block_count; b++) {
        for (size_t i = 0; i < b->rows; i++) {
            double residual = -b->targets[i];
            for (size_t s = i * b->stencil; s < (i + 1) * b->stencil; s++) {
                double x[3];
                ane_mesh_to_user(d->loss->mesh, b->x + s * system->dim, x);
                residual += b->coefficients[s] * function(x) / rows->scale[0];
            }
            sum += residual * residual;
        }
    }
    return sqrt(sum);
}

/* The flow bends at x = 0.3, gamma is 40 in a band of width 0.02, and f is 3 beyond x = 0.8. */
static void kinked(const double *x, double *beta) {
    beta[0] = 1;
    beta[1] = x[0] < 0.3 ? 0.5 : -1;
}

static double band(const double *x) { return x[0] > 0.5 && x[0] < 0.52 ? 40 : 0; }

static double late(const double *x) { return x[0] > 0.8 ? 3 : 0; }

static double rough(const double *x) {
    const double start = x[1] - 0.5 * fmin(x[0], 0.3) + fmax(x[0] - 0.3, 0);
    return (1 + start + (start > 0.6)) * exp(-40 * fmin(fmax(x[0] - 0.5, 0), 0.02)) +
           3 * fmax(x[0] - 0.8, 0);
}

static void check_no_residual(const problem *p) {
    drawing d = draw(p, 0.01);
    assert_true(d.sample.coverage == 1);
    assert_between(residual_of(&d, &d.sample.train, p->exact), 0, 2e-4);
    assert_between(residual_of(&d, &d.sample.check, p->exact), 0, 2e-4);
    drawing_free(&d);
}

static void the_solution_has_no_residual(void **state) {
    (void)state;
    static const char *const names[] = {"segments", "diagonal", "arc",     "curved", "wedge3d",
                                        "lshape",   "fading",   "stack",   "river",  "meander",
                                        "prism",    "vortex",   "rainbow", "wake"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        check_no_residual(problem_named(names[i]));
    }
    check_no_residual(&(problem){"rough", 2, {0, 0}, {1, 1}, rough, kinked, band, .f = late});
}

static const problem uniform = {"", 2, {0, 0}, {1, 1}, one, .beta = eastward};

static double residual_of_ramp(const drawing *d, const ane_discrete *rows, double at,
                               double width) {
    ane_network *network = ramp(2, 1, 1 / width, at - width / 2, at + width / 2);
    double residual = NAN;
    assert_ok(ane_network_reframe(network, ane_mesh_frame(d->loss->mesh), rows->scale));
    assert_ok(ane_system_residual(rows->system, network, (ane_runtime){1, NULL}, &residual, NULL));
    ane_network_destroy(network);
    return residual;
}

/* The solution is 1, so a step up by 1 at x leaves an error of sqrt(1 - x). */
static void a_steeper_ramp_hides_from_neither_training_nor_the_check(void **state) {
    (void)state;
    drawing d = draw(&uniform, 1);
    for (size_t i = 0; i < 9; i++) {
        const double at = 0.1 + 0.1 * (double)i;
        const double error = sqrt(1 - at);
        const double gentle = residual_of_ramp(&d, &d.sample.train, at, 0.1);
        assert_between(gentle, 0.5 * error, 1.5 * error);
        assert_between(residual_of_ramp(&d, &d.sample.train, at, 1e-9), gentle, 1.5 * error);
        assert_near(residual_of_ramp(&d, &d.sample.check, at, 1e-9), error, 0.02);
    }
    drawing_free(&d);
}

/* Circles that do not meet the sides fill pi / 4 of the square. */
static void closed_streamlines_are_not_covered(void **state) {
    (void)state;
    drawing d = draw(&(problem){"", 2, {-1, -1}, {1, 1}, one, .beta = rotation}, 1);
    assert_near(d.sample.coverage, 1 - atan(1), 0.02);
    drawing_free(&d);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(characteristics_stop_at_a_hole_and_pass_beside_it),
        cmocka_unit_test(the_solution_has_no_residual),
        cmocka_unit_test(a_steeper_ramp_hides_from_neither_training_nor_the_check),
        cmocka_unit_test(closed_streamlines_are_not_covered),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
