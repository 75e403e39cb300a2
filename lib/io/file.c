#include "io/file.h"

#include "parallel/watch.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"
#include "support/random.h"

#include <errno.h>
#include <fcntl.h>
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

ane_status ane_fail_io(const char *action, const char *path, int error) {
    char reason[128];
    if (strerror_r(error, reason, sizeof reason) != 0) {
        (void)snprintf(reason, sizeof reason, "error %d", error);
    }
    return ANE_FAIL(ANE_ERR_IO, "cannot %s \"%.300s\": %s", action, path, reason);
}

/* Keeps the errno of a system call that failed, unless there is an earlier one. */
static void note(ane_file *file, int result) {
    if (result < 0 && !file->error) {
        file->error = errno;
    }
}

static void flush(ane_file *file) {
    for (size_t done = 0; done < file->used && !file->error;) {
        const ssize_t written = write(file->descriptor, file->buffer + done, file->used - done);
        if (written > 0) {
            done += (size_t)written;
        } else if (written == 0) {
            file->error = ENOSPC;
        } else if (errno != EINTR) {
            file->error = errno;
        }
    }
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
    return strncmp(path, "/dev/fd/", 8) == 0 ||
           (strncmp(path, "/proc/", 6) == 0 && strstr(path, "/fd/"));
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

/* As far as this user and the file system allow. Another group gets no more than everyone had. */
static void keep_permissions(int descriptor, const struct stat *old) {
    const bool same_group = fchown(descriptor, old->st_uid, old->st_gid) == 0 ||
                            fchown(descriptor, (uid_t)-1, old->st_gid) == 0;
    const mode_t allowed = same_group ? 0777 : 0707 | (old->st_mode & 07) << 3;
    (void)fchmod(descriptor, old->st_mode & allowed);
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
    if (!S_ISREG(old.st_mode) || names_descriptor(file->target)) {
        file->descriptor = open(path, O_WRONLY | O_TRUNC | O_NOCTTY | O_CLOEXEC);
        return file->descriptor < 0 ? errno : 0;
    }
    if (faccessat(AT_FDCWD, path, W_OK, AT_EACCESS) != 0) {
        return errno;
    }
    error = open_temporary(file, 0600);
    if (!error) {
        keep_permissions(file->descriptor, &old);
    }
    return error;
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
    file->error = open_file(file, path);
    if (!file->error) {
        status = writer(file, subject);
        close_file(file, status == ANE_OK);
    }
    if (status == ANE_OK && file->error) {
        status = ane_fail_io("write", path, file->error);
    }
    free(file);
    return status;
}
