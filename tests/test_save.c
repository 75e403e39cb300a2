/* Saving and loading: exactness, the files of each version, and the refusal of damaged files. */
#include "io/format.h"
#include "problems.h"
#include "rich_networks.h"
#include "scratch.h"

#include <float.h>

static const char fixture[] = TEST_DATA "/version1.ane";
/* As rich_network made them once. */
static const char *const rich_files[RICH_NETWORKS] = {TEST_DATA "/version2_activations.ane",
                                                      TEST_DATA "/version2_logarithms.ane",
                                                      TEST_DATA "/version2_pieces.ane"};

/* Offsets in the fixture. */
enum { VERSION = 8, DIM = 16, DEPTH = 24, POWER = 28, WIDTH = 32, RADIUS = 56, THETA = 88 };
/* Offsets in the file of pieces. Those of reals are of their upper halves. */
enum {
    CONSTANTS = 24,
    PIECES = 28,
    AXIS = 32,
    OUTSIDE = 36,
    SCALES = 40,
    LOWER = 60,
    JOINT = 92,
    FIRST_WIDTH = 120,
    ACTIVATION = 124
};

static void assert_refused(const void *bytes, size_t size, ane_status status, const char *words) {
    /* An exact copy lets the address sanitizer see a read past the end. */
    void *copy = malloc(size ? size : 1);
    ane_network *network = copy;
    memcpy(copy, bytes, size);
    assert_status(ane_network_load_buffer(copy, size, &network), status, words);
    assert_null(network);
    free(copy);
}

static void assert_same_bits(const ane_network *a, const ane_network *b) {
    const size_t dim = ane_network_dim(a);
    assert_int_equal(ane_network_dim(b), dim);
    assert_int_equal(ane_network_power(b), ane_network_power(a));
    for (size_t l = 0; l <= ANE_MAX_DEPTH; l++) {
        assert_int_equal(ane_network_width(b, l), ane_network_width(a, l));
    }
    assert_memory_equal(a->frame.centre, b->frame.centre, dim * sizeof(double));
    assert_memory_equal(a->frame.radius, b->frame.radius, dim * sizeof(double));
    assert_memory_equal(a->scale, b->scale, ane_network_outputs(a) * sizeof(double));
    assert_memory_equal(a->theta, b->theta, ane_shape_parameters(&a->shape) * sizeof(double));
}

static void round_trips_are_exact(void **state) {
    (void)state;
    /* The last is larger than the buffers of both the reader and the writer. */
    static const size_t sizes[][6] = {{1, 1, 1}, {2, 18, 5, 1}, {3, 4, 3, 2, 5}, {16, 100, 90, 2}};
    for (unsigned i = 0; i < 4; i++) {
        ane_network *network = random_network(sizes[i], 1 + i % 3, i);
        memcpy(network->theta, (const double[]){-0.0, DBL_TRUE_MIN, -DBL_MAX}, 3 * sizeof(double));
        network->frame.centre[0] = 1e9 / 3;
        network->frame.radius[0] = 1e-7;
        network->scale[0] = 1e150;
        ane_network *loaded[2] = {NULL, NULL};
        size_t size = 0;
        assert_ok(ane_network_save_buffer(network, NULL, 0, &size));
        void *buffer = malloc(size);
        assert_ok(ane_network_save_buffer(network, buffer, size, &size));
        assert_ok(ane_network_save(network, "net.ane"));
        assert_file_holds("net.ane", buffer, size);
        assert_ok(ane_network_load("net.ane", &loaded[0]));
        assert_ok(ane_network_load_buffer(buffer, size, &loaded[1]));
        for (size_t k = 0; k < 2; k++) {
            assert_same_bits(network, loaded[k]);
            ane_network_destroy(loaded[k]);
        }
        free(buffer);
        ane_network_destroy(network);
    }
}

static void version_1_still_loads(void **state) {
    (void)state;
    ane_network *network = NULL;
    assert_ok(ane_network_load(fixture, &network));
    /* The point scales to (1/2, -1/2), and the layers give (1/4, 1, 0) and (49/16, 1/16). */
    double values[2];
    assert_ok(ane_network_evaluate(network, 1, (const double[]){2, -2.25}, values));
    assert_near(values[0], 10 * (2 * 49.0 / 16 - 1.0 / 16 + 0.5), 1e-13);
    assert_near(values[1], 0.001 * (49.0 / 48 + 1.0 / 16), 1e-17);

    const contents file = read_file(fixture);
    assert_ok(ane_network_save(network, "again.ane"));
    assert_file_holds("again.ane", file.bytes, file.size);
    free(file.bytes);
    ane_network_destroy(network);
}

/* outside/test_files.py checks their values against the manual. */
static void version_2_still_loads(void **state) {
    (void)state;
    for (size_t kind = 0; kind < RICH_NETWORKS; kind++) {
        ane_network *made = rich_network(kind);
        ane_network *loaded = NULL;
        const contents file = read_file(rich_files[kind]);
        assert_ok(ane_network_load(rich_files[kind], &loaded));
        assert_ok(ane_network_save(loaded, "again.ane"));
        assert_file_holds("again.ane", file.bytes, file.size);
        double values[2][2];
        assert_ok(ane_network_evaluate(made, 1, (const double[]){3, 1}, values[0]));
        assert_ok(ane_network_evaluate(loaded, 1, (const double[]){3, 1}, values[1]));
        assert_near(values[1][1], values[0][1], 1e-12 * fabs(values[0][1]));
        assert_int_equal(ane_network_outside(loaded), ane_network_outside(made));
        assert_int_equal(ane_network_dof(loaded), ane_network_dof(made));
        assert_true(kind == 0 || ane_network_constant(loaded, 0) == ane_network_constant(made, 0));
        free(file.bytes);
        ane_network_destroy(made);
        ane_network_destroy(loaded);
    }
}

static void each_new_feature_alone_makes_version_2(void **state) {
    (void)state;
    enum { NONE, TANH, CONSTANT, INPUT, OUTPUT, RANGE, PIECE, FEATURES };
    static const ane_scale scales[] = {ANE_SCALE_LINEAR, ANE_SCALE_LOG};
    for (int feature = NONE; feature < FEATURES; feature++) {
        ane_network *network =
            lettered_network(feature == TANH ? "rt" : "rr", 2, feature == CONSTANT, 1);
        ane_network_set_scales(network, feature == INPUT ? scales : NULL,
                               feature == OUTPUT ? scales : NULL);
        network->upper[1] = feature >= RANGE ? 0 : INFINITY;
        if (feature == PIECE) { /* together they have no range */
            ane_network *next = lettered_network("r", 2, 0, 2);
            next->lower[1] = 0;
            assert_ok(ane_network_append(&network, 1, next));
            ane_network_destroy(next);
        }
        unsigned char bytes[1024];
        size_t size = 0;
        ane_network *loaded = NULL;
        assert_ok(ane_network_save_buffer(network, bytes, sizeof bytes, &size));
        assert_int_equal(bytes[VERSION], feature == NONE ? 1 : 2);
        assert_ok(ane_network_load_buffer(bytes, size, &loaded));
        assert_true(save_alike(loaded, network));
        ane_network_destroy(loaded);
        ane_network_destroy(network);
    }
}

static void refuse_cuts_and_flips(const char *path) {
    const contents file = read_file(path);
    for (size_t size = 0; size < file.size; size++) {
        assert_refused(file.bytes, size, ANE_ERR_FORMAT, "cut short");
    }
    assert_refused(file.bytes, file.size + 1, ANE_ERR_FORMAT, "padded");
    for (size_t bit = 0; bit < 8 * file.size; bit++) {
        file.bytes[bit / 8] ^= (unsigned char)(1U << bit % 8);
        assert_refused(file.bytes, file.size, ANE_ERR_FORMAT, bit < 64 ? "signature" : "damaged");
        file.bytes[bit / 8] ^= (unsigned char)(1U << bit % 8);
    }
    free(file.bytes);
}

static void every_cut_and_flipped_bit_is_refused(void **state) {
    (void)state;
    refuse_cuts_and_flips(fixture);
    refuse_cuts_and_flips(rich_files[0]);
}

typedef struct {
    size_t at;
    uint32_t word;
    ane_status status;
    const char *words;
} edit;

static void refuse_edits(const char *path, size_t count, const edit *edits) {
    for (size_t i = 0; i < count; i++) {
        const contents file = read_file(path);
        ane_put_word(file.bytes + edits[i].at, edits[i].word);
        ane_put_word(file.bytes + file.size - 4, ane_crc32(file.bytes, file.size - 4));
        assert_refused(file.bytes, file.size, edits[i].status, edits[i].words);
        free(file.bytes);
    }
}

static void a_right_checksum_excuses_nothing(void **state) {
    (void)state;
    static const edit old[] = {
        {VERSION, 3, ANE_ERR_FORMAT, "too new: its format is version 3"},
        {VERSION, 0, ANE_ERR_FORMAT, "damaged"},
        {DIM, 0, ANE_ERR_FORMAT, "dim is 0"},
        {DIM, UINT32_MAX, ANE_ERR_LIMIT, "dim is 4294967295"},
        {DEPTH, UINT32_MAX, ANE_ERR_FORMAT, "header does not fit"},
        {DEPTH, ANE_MAX_DEPTH + 1, ANE_ERR_LIMIT, "depth is 33"},
        {POWER, 4, ANE_ERR_FORMAT, "power is 4"},
        {WIDTH, ANE_MAX_WIDTH, ANE_ERR_FORMAT, "its layers need"},
        {WIDTH, ANE_MAX_WIDTH + 1, ANE_ERR_LIMIT, "widths is 4097"},
        {RADIUS + 4, 0, ANE_ERR_FORMAT, "radius 0 is 0"},
        {THETA + 4, 0x7ff80000, ANE_ERR_FORMAT, "parameter 0 is nan"},
    };
    static const edit recent[] = {
        {CONSTANTS, ANE_MAX_CONSTANTS + 1, ANE_ERR_LIMIT, "constants is 257"},
        {PIECES, 0, ANE_ERR_FORMAT, "pieces is 0"},
        {PIECES, ANE_MAX_PIECES, ANE_ERR_FORMAT, "header does not fit"},
        {PIECES, ANE_MAX_PIECES + 1, ANE_ERR_LIMIT, "pieces is 100001"},
        {AXIS, 2, ANE_ERR_FORMAT, "axis of its pieces is 2"},
        {OUTSIDE, 3, ANE_ERR_FORMAT, "outside is 3"},
        {SCALES + 4, 2, ANE_ERR_FORMAT, "kind of scale 1 is 2"},
        {SCALES + 4, 1, ANE_ERR_FORMAT, "its scale is logarithmic"},
        {LOWER, 0x7ff80000, ANE_ERR_FORMAT, "range of axis 0"},
        {JOINT, 0x3ff00000, ANE_ERR_FORMAT, "range of axis 1, from 1 to 0.5"},
        {JOINT, 0x3fe00000, ANE_ERR_FORMAT, "from 0.5 to 0.5"},
        {FIRST_WIDTH, ANE_MAX_WIDTH, ANE_ERR_FORMAT, "header does not fit"},
        {ACTIVATION, ANE_ACTIVATION_AUTO, ANE_ERR_FORMAT, "activation of layer 0 is 1"},
    };
    refuse_edits(fixture, sizeof old / sizeof *old, old);
    refuse_edits(rich_files[2], sizeof recent / sizeof *recent, recent);
}

static void a_bad_file_is_named(void **state) {
    (void)state;
    ane_network *network = NULL;
    assert_status(ane_network_load("absent", &network), ANE_ERR_IO,
                  "ane_network_load: cannot read \"absent\": No such file");
    assert_status(ane_network_load(".", &network), ANE_ERR_IO, "directory");
    write_file("other", "x,y\n", 4);
    assert_status(ane_network_load("other", &network), ANE_ERR_FORMAT,
                  "\"other\" is not a saved network");
    assert_int_equal(truncate("other", 0), 0);
    assert_status(ane_network_load("other", &network), ANE_ERR_FORMAT, "only 0 bytes");
    assert_int_equal(truncate("other", ANE_MAX_FILE_BYTES + 1), 0);
    assert_status(ane_network_load("other", &network), ANE_ERR_LIMIT, "134217729 bytes");
    assert_null(network);
}

static void bad_arguments_are_named(void **state) {
    (void)state;
    ane_network *network = random_network((const size_t[]){1, 1, 1, 0}, 1, 1);
    ane_network *out = NULL;
    unsigned char buffer[8] = {0};
    size_t size = 0;
    assert_status(ane_network_save_buffer(network, buffer, 8, &size), ANE_ERR_ARGUMENT, "needs 96");
    assert_int_equal(size, 96);
    assert_int_equal(buffer[0], 0);
    assert_status(ane_network_save_buffer(network, buffer, 8, NULL), ANE_ERR_ARGUMENT, "size");
    assert_status(ane_network_save_buffer(NULL, buffer, 8, &size), ANE_ERR_ARGUMENT, "network");
    assert_status(ane_network_load_buffer(NULL, 8, &out), ANE_ERR_ARGUMENT, "buffer");
    assert_status(ane_network_load_buffer(buffer, SIZE_MAX, &out), ANE_ERR_LIMIT, "limit");
    assert_status(ane_network_load_buffer(buffer, 8, NULL), ANE_ERR_ARGUMENT, "out");
    assert_status(ane_network_load(NULL, &out), ANE_ERR_ARGUMENT, "path");
    assert_status(ane_network_load(fixture, NULL), ANE_ERR_ARGUMENT, "out");
    ane_network_destroy(network);
}

static double hill(const double *x) { return 300 * exp(-pow((x[0] - 1002) / 3, 2) - x[1] * x[1]); }

static ane_driver *solve(const problem *p, double tolerance, const ane_network *start) {
    ane_loss *loss = NULL;
    ane_driver *driver = NULL;
    assert_ok(problem_loss(p, 0, &loss));
    assert_ok(ane_driver_create(loss, &driver));
    assert_ok(ane_driver_set_tolerance(driver, tolerance));
    assert_ok(ane_driver_set_start_network(driver, start));
    assert_ok(ane_driver_run(driver));
    ane_loss_destroy(loss);
    return driver;
}

static void a_loaded_network_trains_further(void **state) {
    (void)state;
    const problem p = {.dim = 2, .lower = {998, -1}, .upper = {1008, 2}, .exact = hill};
    ane_network *loaded = NULL;
    ane_driver *coarse = solve(&p, 0.1, NULL);
    assert_ok(ane_network_save(ane_driver_network(coarse), "coarse.ane"));
    ane_driver_destroy(coarse);
    assert_ok(ane_network_load("coarse.ane", &loaded));
    const double before = problem_accuracy(&p, loaded, 50000).error;

    ane_driver *fine = solve(&p, before / 2, loaded);
    assert_int_equal(ane_driver_round(fine, 0)->dof, ane_network_dof(loaded));
    assert_between(ane_driver_round(fine, 0)->error_estimate, 0, 1.25 * before);
    assert_between(problem_accuracy(&p, ane_driver_network(fine), 50000).error, 0,
                   1.25 * before / 2);
    ane_driver_destroy(fine);
    ane_network_destroy(loaded);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(round_trips_are_exact),
        scratch_test(version_1_still_loads),
        scratch_test(version_2_still_loads),
        cmocka_unit_test(each_new_feature_alone_makes_version_2),
        cmocka_unit_test(every_cut_and_flipped_bit_is_refused),
        cmocka_unit_test(a_right_checksum_excuses_nothing),
        scratch_test(a_bad_file_is_named),
        cmocka_unit_test(bad_arguments_are_named),
        scratch_test(a_loaded_network_trains_further),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
