#include "io/file.h"

#include "io/permissions.h"
#include "parallel/watch.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"
#include "support/random.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { PATH_BYTES = 4096, BUFFER_BYTES = 65536, PRINT_BYTES = 1024, MAX_LINKS = 40, TRIES = 100 };

struct ane_file {
    int descriptor;
    int error; /* the first errno */
    size_t used;
    char target[PATH_BYTES];    /* the path, past any symbolic links */
    char temporary[PATH_BYTES]; /* empty when the target is written in place */
    char buffer[BUFFER_BYTES];
};

static const char *posix_reason(int failed, const char *buffer) { return failed ? NULL : buffer; }

static const char *gnu_reason(const char *reason, const char *buffer) {
    (void)buffer;
    return reason;
}

/* Under _GNU_SOURCE, strerror_r is another function, which need not fill its buffer. */
#define REASON(result, buffer)                                                                     \
    _Generic((result), int : posix_reason, default : gnu_reason)(result, buffer)

ane_status ane_fail_io(const char *action, const char *path, int error) {
    char buffer[128];
    const char *reason = error == ENOMEM ? "out of memory"
                                         : REASON(strerror_r(error, buffer, sizeof buffer), buffer);
    return ANE_FAIL(error == ENOMEM ? ANE_ERR_MEMORY : ANE_ERR_IO, "cannot %s \"%.300s\": %s",
                    action, path, reason ? reason : "unknown error");
}

/* Keeps the errno of a system call that failed, unless there is an earlier one. */
static void note(ane_file *file, int result) {
    if (result < 0 && !file->error) {
        file->error = errno;
    }
}

static void write_buffer(ane_file *file) {
    for (size_t done = 0; done < file->used && !file->error;) {
        const ssize_t written = write(file->descriptor, file->buffer + done, file->used - done);
        if (written > 0) {
            done += (size_t)written;
        } else if (written == 0) {
            file->error = ENOSPC;
        } else if (errno == EAGAIN) { /* the host's own descriptor may be non-blocking */
            (void)poll(&(struct pollfd){.fd = file->descriptor, .events = POLLOUT}, 1, -1);
        } else if (errno != EINTR) {
            file->error = errno;
        }
    }
}

static bool is_pending(int number) {
    sigset_t pending;
    return sigpending(&pending) == 0 && sigismember(&pending, number) == 1;
}

static void take_signal(int number) {
    sigset_t one;
    sigemptyset(&one);
    sigaddset(&one, number);
    if (is_pending(number)) {
        (void)sigwait(&one, &number);
    }
}

/* A pipe with no reader, and the limit on a file's size, raise a signal on the writing thread. It
 * is held back and then taken, unless the host had the same one pending already. */
static void flush(ane_file *file) {
    if (file->error) {
        file->used = 0;
        return;
    }
    sigset_t held;
    sigset_t before;
    sigemptyset(&held);
    sigaddset(&held, SIGPIPE);
    sigaddset(&held, SIGXFSZ);
    pthread_sigmask(SIG_BLOCK, &held, &before);
    const bool had_pipe = is_pending(SIGPIPE);
    const bool had_size = is_pending(SIGXFSZ);
    write_buffer(file);
    if (file->error == EPIPE && !had_pipe) {
        take_signal(SIGPIPE);
    } else if (file->error == EFBIG && !had_size) {
        take_signal(SIGXFSZ);
    }
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    file->used = 0;
}

void ane_put(ane_file *file, const void *bytes, size_t count) {
    for (size_t done = 0; done < count;) {
        const size_t part = ane_min(count - done, BUFFER_BYTES - file->used);
        memcpy(file->buffer + file->used, (const char *)bytes + done, part);
        file->used += part;
        done += part;
        if (file->used == BUFFER_BYTES) {
            flush(file);
        }
    }
}

void ane_print(ane_file *file, const char *format, ...) {
    char text[PRINT_BYTES];
    va_list arguments;
    va_start(arguments, format);
    const int length = vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (length >= 0 && length < PRINT_BYTES) {
        ane_put(file, text, (size_t)length);
    } else if (!file->error) {
        file->error = EOVERFLOW;
    }
}

void ane_put_xml(ane_file *file, const char *label) {
    for (const char *c = label; *c; c++) {
        if (strchr("<>&\"'", *c)) {
            ane_print(file, "&#%d;", *c);
        } else {
            ane_put(file, c, 1);
        }
    }
}

/* Replaces what follows the last slash of path. The functions that return int give an errno. */
static int set_last_name(char *path, const char *name) {
    const char *slash = strrchr(path, '/');
    const size_t start = slash && name[0] != '/' ? (size_t)(slash - path) + 1 : 0;
    if (start + strlen(name) >= PATH_BYTES) {
        return ENAMETOOLONG;
    }
    memcpy(path + start, name, strlen(name) + 1);
    return 0;
}

/* /dev/stdout and its like stand for a file that is open, which must not be swapped for another. */
static bool names_descriptor(const char *path) {
    struct stat link;
    struct stat proc;
    return strncmp(path, "/dev/fd/", 8) == 0 ||
           (lstat(path, &link) == 0 && S_ISLNK(link.st_mode) && lstat("/proc/self", &proc) == 0 &&
            link.st_dev == proc.st_dev);
}

/* The descriptor of this process that such a path names, if it is open for writing; or -1. */
static int own_descriptor(const char *path, const struct stat *named) {
    const char *slash = strrchr(path, '/');
    char *end = NULL;
    const long number = strtol(slash ? slash + 1 : path, &end, 10);
    struct stat own;
    if (*end || number < 0 || number > INT_MAX || fstat((int)number, &own) != 0 ||
        own.st_dev != named->st_dev || own.st_ino != named->st_ino) {
        return -1;
    }
    return (fcntl((int)number, F_GETFL) & O_ACCMODE) == O_RDONLY ? -1 : (int)number;
}

/* An open file is a stream, which goes on from where the host's own output stands. The exception is
 * a scratch file with no name, such as tmpfile makes, which this path alone can replace. */
static int open_stream(const char *path, const struct stat *named) {
    const int own = own_descriptor(path, named);
    const bool scratch = own > STDERR_FILENO && S_ISREG(named->st_mode) && named->st_nlink == 0 &&
                         !(fcntl(own, F_GETFL) & O_APPEND);
    if (own >= 0 && !scratch) {
        return fcntl(own, F_DUPFD_CLOEXEC, 0);
    }
    return open(path, O_WRONLY | (scratch ? O_TRUNC : O_APPEND) | O_NOCTTY | O_CLOEXEC);
}

/* Unlike realpath, this follows a link to a file that does not exist yet. */
static int follow_links(const char *path, char *target) {
    int error = set_last_name(target, path);
    for (int links = 0; !error && links < MAX_LINKS; links++) {
        char link[PATH_BYTES + 1];
        const ssize_t length = names_descriptor(target) ? -1 : readlink(target, link, PATH_BYTES);
        if (length < 0) {
            return 0;
        }
        link[length] = '\0';
        error = set_last_name(target, link);
    }
    return error ? error : ELOOP;
}

/* mkstemp would ignore the umask, and leave the descriptor open across an exec. */
static int open_temporary(ane_file *file, mode_t mode) {
    const uint64_t nanoseconds = (uint64_t)(1e9 * ane_now());
    ane_random random = ane_random_seeded(nanoseconds ^ ane_mix((uint64_t)getpid()));
    int error = EEXIST;
    for (int tries = 0; error == EEXIST && tries < TRIES; tries++) {
        char name[32];
        (void)snprintf(name, sizeof name, ".ane-%016llx",
                       (unsigned long long)ane_random_bits(&random));
        memcpy(file->temporary, file->target, PATH_BYTES);
        error = set_last_name(file->temporary, name);
        if (!error) {
            file->descriptor = open(file->temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
            error = file->descriptor < 0 ? errno : 0;
        }
    }
    return error;
}

static int open_file(ane_file *file, const char *path) {
    int error = follow_links(path, file->target);
    struct stat old;
    if (error) {
        return error;
    }
    if (stat(path, &old) != 0) {
        return errno == ENOENT ? open_temporary(file, 0666) : errno;
    }
    if (names_descriptor(file->target)) {
        file->descriptor = open_stream(file->target, &old);
        return file->descriptor < 0 ? errno : 0;
    }
    if (!S_ISREG(old.st_mode)) {
        file->descriptor = open(path, O_WRONLY | O_NOCTTY | O_CLOEXEC);
        return file->descriptor < 0 ? errno : 0;
    }
    if (faccessat(AT_FDCWD, path, W_OK, AT_EACCESS) != 0) {
        return errno;
    }
    error = open_temporary(file, 0600);
    return error ? error : ane_keep_permissions(file->descriptor, path, &old);
}

/* Makes the new name outlast a crash. The old file is gone by now, so a folder that cannot be read
 * or synced does not fail the write. */
static void sync_folder(char *path) {
    const int folder =
        set_last_name(path, ".") ? -1 : open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder >= 0) {
        (void)fsync(folder);
        (void)close(folder);
    }
}

static void close_file(ane_file *file, bool complete) {
    const bool replacing = file->temporary[0] != '\0';
    flush(file);
    /* The bytes must be on the disk before the name is, or a crash could leave an empty file. */
    if (replacing && complete && !file->error && fsync(file->descriptor) != 0 && errno != EINVAL) {
        file->error = errno;
    }
    note(file, close(file->descriptor));
    if (replacing && complete && !file->error) {
        note(file, rename(file->temporary, file->target));
    }
    if (replacing && (!complete || file->error)) {
        (void)unlink(file->temporary);
    } else if (replacing) {
        sync_folder(file->temporary);
    }
}

ane_status ane_write_file(const char *path, ane_writer_fn writer, const void *subject) {
    if (!path || !path[0]) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "path is %s", path ? "empty" : "NULL");
    }
    ane_file *file = ANE_NEW(ane_file, 1);
    if (!file) {
        return ANE_ERR_MEMORY;
    }
    ane_status status = ANE_OK;
    file->descriptor = -1;
    file->error = open_file(file, path);
    if (!file->error) {
        status = writer(file, subject);
    }
    if (file->descriptor >= 0) {
        close_file(file, status == ANE_OK);
    }
    if (status == ANE_OK && file->error) {
        status = ane_fail_io("write", path, file->error);
    }
    free(file);
    return status;
}
