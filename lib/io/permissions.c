#include "io/permissions.h"

#include "support/memory.h"

#include <errno.h>
#include <stdbool.h>
#include <string.h>
#include <unistd.h>

#ifdef __linux__

#include <sys/xattr.h>

enum { ATTRIBUTE_BYTES = 65536 }; /* the kernel's limit, for a value and for the list of names */

static bool begins(const char *name, const char *prefix) {
    return strncmp(name, prefix, strlen(prefix)) == 0;
}

/* Access lists are the "system." attributes. One that cannot be copied fails the write: without it,
 * the bits that were its mask would be the rights of the file's group. */
static int copy_attribute(int descriptor, const char *path, const char *name, char *value) {
    const bool needed = begins(name, "system.");
    if (!needed && !begins(name, "user.") && strcmp(name, "security.selinux") != 0) {
        return 0;
    }
    const ssize_t size = getxattr(path, name, value, ATTRIBUTE_BYTES);
    const bool copied = size >= 0 && fsetxattr(descriptor, name, value, (size_t)size, 0) == 0;
    return copied || !needed ? 0 : errno;
}

static int copy_attributes(int descriptor, const char *path) {
    char *names = ANE_NEW(char, (size_t)2 * ATTRIBUTE_BYTES);
    if (!names) {
        return ENOMEM;
    }
    /* The new file may have inherited a list from its folder. */
    (void)fremovexattr(descriptor, "system.posix_acl_access");
    const ssize_t size = listxattr(path, names, ATTRIBUTE_BYTES);
    int error = size >= 0 || errno == ENOTSUP ? 0 : errno;
    for (ssize_t at = 0; at < size && !error; at += (ssize_t)strlen(names + at) + 1) {
        error = copy_attribute(descriptor, path, names + at, names + ATTRIBUTE_BYTES);
    }
    free(names);
    return error;
}

#else

static int copy_attributes(int descriptor, const char *path) {
    (void)descriptor, (void)path;
    return 0;
}

#endif

int ane_keep_permissions(int descriptor, const char *path, const struct stat *old) {
    const bool same_group = fchown(descriptor, old->st_uid, old->st_gid) == 0 ||
                            fchown(descriptor, (uid_t)-1, old->st_gid) == 0;
    const int error = copy_attributes(descriptor, path);
    if (!error) {
        /* Another group gets no more than everyone had. */
        const mode_t allowed = same_group ? 0777 : 0707 | (old->st_mode & 07) << 3;
        (void)fchmod(descriptor, old->st_mode & allowed);
    }
    return error;
}
