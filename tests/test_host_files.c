/* Writing to a host's streams, and over its files. All writers share this code, so one stands for
 * them. The linker sends fsync and fsetxattr through the functions below. */
#include "random_system.h"
#include "scratch.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdbool.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/xattr.h>

static ane_network *network;
static unsigned char saved[1 << 18]; /* more than a pipe holds */
static size_t saved_size;

static bool folder_synced, refusing_lists;

int __real_fsync(int descriptor);
int __wrap_fsync(int descriptor);
int __real_fsetxattr(int descriptor, const char *name, const void *value, size_t size, int flags);
int __wrap_fsetxattr(int descriptor, const char *name, const void *value, size_t size, int flags);

int __wrap_fsync(int descriptor) {
    struct stat synced;
    struct stat folder;
    folder_synced = fstat(descriptor, &synced) == 0 && stat(".", &folder) == 0 &&
                    synced.st_ino == folder.st_ino && access("file", F_OK) == 0;
    return __real_fsync(descriptor);
}

int __wrap_fsetxattr(int descriptor, const char *name, const void *value, size_t size, int flags) {
    errno = ENOSPC;
    return refusing_lists ? -1 : __real_fsetxattr(descriptor, name, value, size, flags);
}

static int make_network(void **state) {
    (void)state;
    network = random_network((size_t[]){2, 150, 150, 1, 0}, 1, 1);
    return ane_network_save_buffer(network, saved, sizeof saved, &saved_size);
}

static int destroy_network(void **state) {
    (void)state;
    ane_network_destroy(network);
    return 0;
}

static ane_status save_to(const char *folder, int descriptor) {
    char path[64];
    snprintf(path, sizeof path, "%s/%d", folder, descriptor);
    return ane_network_save(network, path);
}

static void assert_log_is_whole(void) {
    const contents log = read_file("log");
    assert_int_equal(log.size, saved_size + 11);
    assert_memory_equal(log.bytes, "before", 6);
    assert_memory_equal(log.bytes + 6, saved, saved_size);
    assert_memory_equal(log.bytes + 6 + saved_size, "after", 5);
    free(log.bytes);
}

static void a_log_is_continued(void **state) {
    (void)state;
    const char *const folders[] = {NULL, "/dev/fd", "/proc/self/fd", "link"};
    assert_int_equal(symlink("/dev/fd", "link"), 0);
    for (size_t i = 0; i < 8; i++) { /* as by > and by >> */
        const int log = open("log", O_WRONLY | O_CREAT | O_TRUNC | (i % 2 ? O_APPEND : 0), 0600);
        assert_int_equal(write(log, "before", 6), 6);
        if (folders[i / 2]) {
            assert_ok(save_to(folders[i / 2], log));
        } else {
            const int usual = dup(STDOUT_FILENO);
            dup2(log, STDOUT_FILENO);
            const ane_status status = ane_network_save(network, "/dev/stdout");
            dup2(usual, STDOUT_FILENO);
            close(usual);
            assert_ok(status);
        }
        assert_int_equal(write(log, "after", 5), 5);
        close(log);
        assert_log_is_whole();
    }
}

static void a_file_with_no_name_is_rewritten(void **state) {
    (void)state;
    const int scratch = open("file", O_RDWR | O_CREAT, 0600);
    assert_int_equal(unlink("file"), 0);
    assert_ok(save_to("/dev/fd", scratch));
    assert_ok(save_to("/dev/fd", scratch));
    assert_int_equal(lseek(scratch, 0, SEEK_CUR), 0);
    assert_int_equal(lseek(scratch, 0, SEEK_END), saved_size);
    close(scratch);
}

static size_t drained;

static void *drain(void *descriptor) {
    char bytes[64];
    for (ssize_t got = 1; got > 0; drained += got > 0 ? (size_t)got : 0) {
        got = read(*(int *)descriptor, bytes, sizeof bytes);
    }
    return NULL;
}

static void a_pipe_that_does_not_block_is_waited_for(void **state) {
    (void)state;
    int ends[2];
    pthread_t reader;
    assert_int_equal(pipe(ends), 0);
    assert_int_equal(fcntl(ends[1], F_SETFL, O_NONBLOCK), 0);
    assert_int_equal(pthread_create(&reader, NULL, drain, ends), 0);
    const ane_status status = save_to("/dev/fd", ends[1]);
    close(ends[1]);
    pthread_join(reader, NULL);
    close(ends[0]);
    assert_ok(status);
    assert_int_equal(drained, saved_size);
}

static ane_status provoke(int number) {
    ane_status status = ANE_OK;
    if (number == SIGPIPE) {
        int ends[2];
        assert_int_equal(pipe(ends), 0);
        close(ends[0]);
        status = save_to("/dev/fd", ends[1]);
        close(ends[1]);
    } else {
        struct rlimit usual;
        assert_int_equal(getrlimit(RLIMIT_FSIZE, &usual), 0);
        assert_int_equal(setrlimit(RLIMIT_FSIZE, &(struct rlimit){100, usual.rlim_max}), 0);
        status = ane_network_save(network, "file");
        assert_int_equal(setrlimit(RLIMIT_FSIZE, &usual), 0);
    }
    return status;
}

static volatile sig_atomic_t signals;

static void count_signal(int number) {
    (void)number;
    signals++;
}

static void a_failure_raises_no_signal_and_hides_none(void **state) {
    (void)state;
    for (int i = 0; i < 2; i++) {
        const int number = i == 0 ? SIGPIPE : SIGXFSZ;
        const char *words = i == 0 ? "Broken pipe" : "File too large";
        sigset_t one;
        sigset_t before;
        sigemptyset(&one);
        sigaddset(&one, number);
        signals = 0;
        assert_int_equal(sigaction(number, &(struct sigaction){.sa_handler = count_signal}, NULL),
                         0);
        assert_status(provoke(number), ANE_ERR_IO, words);
        assert_int_equal(signals, 0);

        pthread_sigmask(SIG_BLOCK, &one, &before);
        assert_false(sigismember(&before, number));
        raise(number);
        assert_status(provoke(number), ANE_ERR_IO, words);
        assert_int_equal(signals, 0);
        pthread_sigmask(SIG_UNBLOCK, &one, NULL);
        assert_int_equal(signals, 1);
    }
    assert_int_equal(visit_files(NULL), 0);
}

static const char access_list[] = "system.posix_acl_access";

/* The owner and user 1234 may read and write, and the group nothing, although the mode is 0660. */
static const unsigned char list[] = "\2\0\0\0"
                                    "\1\0\6\0\xff\xff\xff\xff"
                                    "\2\0\6\0\xd2\4\0\0"
                                    "\4\0\0\0\xff\xff\xff\xff"
                                    "\x10\0\6\0\xff\xff\xff\xff"
                                    "\x20\0\0\0\xff\xff\xff\xff";

static void set_list(const char *path, const char *name) {
    if (setxattr(path, name, list, sizeof list - 1, 0) != 0) {
        skip(); /* the file system has none */
    }
}

static void an_access_list_is_kept(void **state) {
    (void)state;
    unsigned char found[sizeof list];
    write_file("file", "old", 3);
    set_list("file", access_list);
    const bool noted = setxattr("file", "user.note", "mine", 4, 0) == 0;

    refusing_lists = true;
    const ane_status status = ane_network_save(network, "file");
    refusing_lists = false;
    assert_status(status, ANE_ERR_IO, "No space left");
    assert_file_holds("file", "old", 3);
    assert_int_equal(visit_files(NULL), 1);

    assert_ok(ane_network_save(network, "file"));
    assert_int_equal(getxattr("file", access_list, found, sizeof found), sizeof list - 1);
    assert_memory_equal(found, list, sizeof list - 1);
    assert_int_equal(getxattr("file", "user.note", found, sizeof found), noted ? 4 : -1);
}

static void the_folder_adds_no_list_to_an_old_file(void **state) {
    (void)state;
    write_file("file", "old", 3);
    set_list(".", "system.posix_acl_default");
    assert_ok(ane_network_save(network, "file"));
    assert_int_equal(getxattr("file", access_list, NULL, 0), -1);
}

static void the_folder_is_synced_last(void **state) {
    (void)state;
    assert_ok(ane_network_save(network, "file"));
    assert_true(folder_synced);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(a_log_is_continued),
        scratch_test(a_file_with_no_name_is_rewritten),
        scratch_test(a_pipe_that_does_not_block_is_waited_for),
        scratch_test(a_failure_raises_no_signal_and_hides_none),
        scratch_test(an_access_list_is_kept),
        scratch_test(the_folder_adds_no_list_to_an_old_file),
        scratch_test(the_folder_is_synced_last),
    };
    return cmocka_run_group_tests(tests, make_network, destroy_network);
}
