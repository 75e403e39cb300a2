/* What all writers promise: atomic replacement, any locale, and checked text. What they write is
 * read back in outside/test_files.py. */
#include "problems.h"
#include "refusals.h"
#include "rich_networks.h"
#include "scratch.h"

#include <errno.h>
#include <fcntl.h>
#include <locale.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/stat.h>

/* Partition p has dimension 1 + p % 3 and power 1 + p / 3. */
enum { PARTITIONS = 9 };
enum { SAVE, EXPORT, DERIVATIVES, CSV, CHART, SAMPLED_SVG, SAMPLED_VTK, FIRST_VTK };
enum { FIRST_SVG = FIRST_VTK + PARTITIONS };
enum { WRITERS = FIRST_SVG + 4 };

static ane_network *network, *whole;
static ane_mesh *sliver;
static ane_driver *driver;
static ane_partition *partitions[PARTITIONS];

/* Stands in for the C library's. Many file systems report a full disk only here. */
static int sync_error;
int fsync(int descriptor) { // NOLINT(readability-inconsistent-declaration-parameter-name)
    (void)descriptor;
    errno = sync_error;
    return sync_error ? -1 : 0;
}

static ane_status write_with(size_t writer, const char *text, const char *path) {
    static const unsigned char marked[4096] = {1, 0, 1};
    static const size_t drawn[] = {0, 1, 3, 4};
    switch (writer) {
    case SAVE:
        return ane_network_save(network, path);
    case EXPORT:
        return ane_network_export_c(network, text, path);
    case DERIVATIVES:
        return ane_network_export_c_derivatives(whole, text, path);
    case SAMPLED_SVG:
        return ane_network_write_svg(whole, sliver, 1, text, path);
    case SAMPLED_VTK:
        return ane_network_write_vtk(whole, sliver, text, path);
    case CSV:
        return ane_driver_write_csv(driver, path);
    case CHART:
        return ane_driver_write_svg(driver, text, path);
    default:
        return writer < FIRST_SVG
                   ? ane_partition_write_vtk(partitions[writer - FIRST_VTK], text, path)
                   : ane_partition_write_svg(partitions[drawn[writer - FIRST_SVG]], 1, marked, text,
                                             path);
    }
}

static double parabola(const double *x) { return x[0] * x[0]; }

static int make_subjects(void **state) {
    (void)state;
    for (unsigned p = 0; p < PARTITIONS; p++) {
        const size_t dim = 1 + p % 3;
        const size_t sizes[2][5] = {{dim, 4, 3, 2}, {dim, 4, 2}};
        ane_mesh *mesh = NULL;
        ane_network_destroy(network);
        network = random_network(sizes[p >= 3], 1 + p / 3, p);
        assert_ok(ane_mesh_create_box(dim, (const double[]){-1.5, -1.25, -1},
                                      (const double[]){1.5, 1, 0.5}, NULL, &mesh));
        assert_ok(ane_partition_create(network, mesh, &partitions[p]));
        ane_mesh_destroy(mesh);
    }
    whole = pieced_network();
    assert_ok(ane_mesh_create_polygon(1, (size_t[]){3}, (double[]){1, 0, 1.5, 0.25, 1.45, 0.25},
                                      &sliver));
    static const problem fit = {.dim = 1, .upper = {1}, .exact = parabola};
    ane_loss *loss = NULL;
    assert_ok(problem_loss(&fit, 0, &loss));
    assert_ok(ane_driver_create(loss, &driver));
    assert_ok(ane_driver_run(driver));
    ane_loss_destroy(loss);
    return 0;
}

static int destroy_subjects(void **state) {
    (void)state;
    for (size_t p = 0; p < PARTITIONS; p++) {
        ane_partition_destroy(partitions[p]);
    }
    ane_driver_destroy(driver);
    ane_network_destroy(network);
    ane_network_destroy(whole);
    ane_mesh_destroy(sliver);
    return 0;
}

static ane_status write_at_most(rlim_t bytes, size_t writer, const char *path) {
    struct rlimit usual;
    assert_int_equal(getrlimit(RLIMIT_FSIZE, &usual), 0);
    assert_true(signal(SIGXFSZ, SIG_IGN) != SIG_ERR);
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &(struct rlimit){bytes, usual.rlim_max}), 0);
    const ane_status status = write_with(writer, "u", path);
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &usual), 0);
    return status;
}

static void a_failed_write_leaves_the_old_file(void **state) {
    (void)state;
    for (size_t writer = 0; writer < WRITERS; writer++) {
        struct stat complete;
        assert_ok(write_with(writer, "u", "file"));
        assert_int_equal(stat("file", &complete), 0);
        write_file("file", "old", 3);
        assert_status(write_at_most(0, writer, "new"), ANE_ERR_IO, "cannot write \"new\"");
        assert_status(write_at_most((rlim_t)complete.st_size - 1, writer, "file"), ANE_ERR_IO,
                      "too large");
        sync_error = ENOSPC;
        const ane_status status = write_with(writer, "u", "file");
        sync_error = 0;
        assert_status(status, ANE_ERR_IO, "No space left");
        assert_file_holds("file", "old", 3);
        assert_int_equal(visit_files(NULL), 1);
    }
}

static void the_locale_changes_no_byte(void **state) {
    (void)state;
    /* Pashto's decimal separator takes two bytes. */
    static const char *const locales[][2] = {{"de_DE.UTF-8", "0,5"}, {"ps_AF.UTF-8", "0\u066b5"}};
    if (!getenv("LOCPATH")) {
        skip();
    }
    for (size_t writer = 0; writer < WRITERS; writer++) {
        assert_ok(write_with(writer, "u", "plain"));
        const contents plain = read_file("plain");
        for (size_t l = 0; l < 2; l++) {
            char half[8];
            assert_non_null(setlocale(LC_NUMERIC, locales[l][0]));
            snprintf(half, sizeof half, "%g", 0.5);
            assert_string_equal(half, locales[l][1]);
            assert_ok(write_with(writer, "u", "local"));
            assert_non_null(setlocale(LC_NUMERIC, "C"));
            assert_file_holds("local", plain.bytes, plain.size);
        }
        free(plain.bytes);
    }
}

static void links_and_permissions_are_kept(void **state) {
    (void)state;
    struct stat info;
    const mode_t usual = umask(027);
    assert_int_equal(symlink("target", "link"), 0);
    assert_ok(write_with(SAVE, NULL, "link"));
    umask(usual);
    assert_int_equal(stat("target", &info), 0);
    assert_int_equal(info.st_mode & 0777, 0640);

    assert_int_equal(chmod("target", 0604), 0);
    assert_ok(write_with(CSV, NULL, "link"));
    assert_int_equal(stat("target", &info), 0);
    assert_int_equal(info.st_mode & 0777, 0604);
    assert_int_equal(lstat("link", &info), 0);
    assert_true(S_ISLNK(info.st_mode));

    assert_int_equal(symlink("loop", "loop"), 0);
    assert_status(write_with(SAVE, NULL, "loop"), ANE_ERR_IO, "symbolic links");
}

static void a_pipe_is_written_in_place(void **state) {
    (void)state;
    char bytes[1024];
    assert_int_equal(mkfifo("pipe", 0600), 0);
    const int reader = open("pipe", O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    assert_ok(write_with(SAVE, NULL, "pipe"));
    const ssize_t size = read(reader, bytes, sizeof bytes);
    close(reader);
    assert_ok(write_with(SAVE, NULL, "file"));
    assert_file_holds("file", bytes, (size_t)size);
}

static void bad_paths_are_refused(void **state) {
    (void)state;
    char long_path[5000] = {0};
    memset(long_path, 'a', sizeof long_path - 1);
    for (size_t writer = 0; writer < WRITERS; writer++) {
        assert_status(write_with(writer, "u", NULL), ANE_ERR_ARGUMENT, "path is NULL");
        assert_status(write_with(writer, "u", ""), ANE_ERR_ARGUMENT, "path is empty");
        assert_status(write_with(writer, "u", "absent/file"), ANE_ERR_IO, "No such file");
        assert_status(write_with(writer, "u", "."), ANE_ERR_IO, "directory");
        assert_status(write_with(writer, "u", long_path), ANE_ERR_IO, "too long");
    }
    assert_int_equal(visit_files(NULL), 0);
}

static void bad_text_is_refused(void **state) {
    (void)state;
    char long_text[1002] = {0};
    memset(long_text, 'a', sizeof long_text - 1);
    const char *const labels[][2] = {{"two\nlines", "U+000A at byte 3"},
                                     {"caf\xe9", "not UTF-8 at byte 3"},
                                     {"\xc0\xbc", "not UTF-8"},
                                     {"\xed\xa0\x80", "not UTF-8"},
                                     {"\xff", "not UTF-8"},
                                     {"\xef\xbf\xbf", "U+FFFF"},
                                     {long_text, "longer than 1000"}};
    for (size_t writer = CHART; writer < WRITERS; writer++) {
        for (size_t i = 0; i < sizeof labels / sizeof *labels; i++) {
            assert_status(write_with(writer, labels[i][0], "file"), ANE_ERR_ARGUMENT, labels[i][1]);
        }
    }
    const char *const names[] = {NULL, "", "2d", "_u", "my net", "f(){}", "int", "main", long_text};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        assert_status(write_with(EXPORT, names[i], "file"), ANE_ERR_ARGUMENT, "name is");
        assert_status(write_with(DERIVATIVES, names[i], "file"), ANE_ERR_ARGUMENT, "name is");
    }
    assert_status(write_with(FIRST_VTK, "", "file"), ANE_ERR_ARGUMENT, "name is empty");
    assert_status(write_with(SAMPLED_VTK, "", "file"), ANE_ERR_ARGUMENT, "name is empty");
    assert_int_equal(visit_files(NULL), 0);
}

static void only_an_old_export_may_take_a_keyword_of_cpp(void **state) {
    (void)state;
    assert_ok(ane_network_export_c(network, "new", "file"));
    assert_invalid(ane_network_export_c_derivatives(network, "new", "file"), "C++ reserves");
    assert_invalid(ane_network_export_c(whole, "class", "file"), "C++ reserves");
    assert_invalid(ane_network_export_c(whole, "exp", "file"), "<math.h> reserves");
    assert_invalid(ane_network_export_c(network, "ANE_QUALIFIER", "file"), "reserves");
}

static void a_mesh_must_suit_the_network(void **state) {
    (void)state;
    ane_mesh *mesh = NULL;
    assert_invalid(ane_network_write_svg(NULL, sliver, 0, NULL, "file"), "network is NULL");
    assert_invalid(ane_network_write_vtk(whole, NULL, NULL, "file"), "mesh is NULL");
    assert_invalid(ane_network_write_svg(whole, sliver, 2, NULL, "file"), "output is 2");
    assert_invalid(ane_network_write_vtk(network, sliver, NULL, "file"), "but mesh has 2");
    assert_ok(ane_mesh_create_box(2, rich_lower, (double[]){1, 3}, NULL, &mesh));
    assert_invalid(ane_network_write_svg(whole, mesh, 0, NULL, "file"), "reaches to (1, 3)");
    ane_mesh_destroy(mesh);
    assert_ok(ane_mesh_create_quadrature(2, 1, rich_lower, (double[]){1}, NULL, &mesh));
    assert_refusal(ane_network_write_vtk(whole, mesh, NULL, "file"), ANE_ERR_UNSUPPORTED,
                   "without a domain");
    ane_mesh_destroy(mesh);
    assert_ok(ane_mesh_create_box(3, (double[3]){0}, (double[]){1, 1, 1}, NULL, &mesh));
    assert_refusal(ane_network_write_svg(network, mesh, 0, NULL, "file"), ANE_ERR_UNSUPPORTED,
                   "write VTK instead");
    ane_mesh_destroy(mesh);
    assert_int_equal(visit_files(NULL), 0);
}

static void bad_subjects_are_refused(void **state) {
    (void)state;
    assert_status(ane_network_save(NULL, "file"), ANE_ERR_ARGUMENT, "network is NULL");
    assert_status(ane_network_export_c(NULL, "u", "file"), ANE_ERR_ARGUMENT, "network is NULL");
    assert_status(ane_driver_write_csv(NULL, "file"), ANE_ERR_ARGUMENT, "driver is NULL");
    assert_status(ane_driver_write_svg(NULL, NULL, "file"), ANE_ERR_ARGUMENT, "driver is NULL");
    assert_status(ane_partition_write_vtk(NULL, NULL, "file"), ANE_ERR_ARGUMENT, "partition is");
    assert_status(ane_partition_write_svg(NULL, 0, NULL, NULL, "file"), ANE_ERR_ARGUMENT,
                  "partition is");
    assert_status(ane_partition_write_svg(partitions[1], 2, NULL, NULL, "file"), ANE_ERR_ARGUMENT,
                  "output is 2");
    assert_status(ane_partition_write_svg(partitions[2], 0, NULL, NULL, "file"),
                  ANE_ERR_UNSUPPORTED, "3 dimensions");
    assert_int_equal(visit_files(NULL), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(a_failed_write_leaves_the_old_file),
        scratch_test(the_locale_changes_no_byte),
        scratch_test(links_and_permissions_are_kept),
        scratch_test(a_pipe_is_written_in_place),
        scratch_test(bad_paths_are_refused),
        scratch_test(bad_text_is_refused),
        scratch_test(only_an_old_export_may_take_a_keyword_of_cpp),
        scratch_test(a_mesh_must_suit_the_network),
        scratch_test(bad_subjects_are_refused),
    };
    return cmocka_run_group_tests(tests, make_subjects, destroy_subjects);
}
