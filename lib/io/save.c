/* Saving and loading a network, by path and by buffer. */
#include "io/file.h"
#include "io/format.h"
#include "support/error.h"
#include "support/memory.h"

#include <ane/io.h>
#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

ane_status ane_network_save_buffer(const ane_network *network, void *buffer, size_t capacity,
                                   size_t *size) {
    if (!size) {
        return ANE_REJECT("size is NULL");
    }
    *size = 0;
    if (!network) {
        return ANE_REJECT("network is NULL");
    }
    ANE_TRY(ANE_REPORT(ane_encoded_size(network, size)));
    if (buffer && capacity < *size) {
        return ANE_REJECT("capacity is %zu, but the network needs %zu bytes", capacity, *size);
    }
    if (buffer) {
        ane_encode(network, buffer);
    }
    return ANE_OK;
}

static ane_status write_network(ane_file *file, const void *network) {
    size_t size = 0;
    ANE_TRY(ane_encoded_size(network, &size));
    unsigned char *bytes = ANE_NEW(unsigned char, size);
    if (!bytes) {
        return ANE_ERR_MEMORY;
    }
    ane_encode(network, bytes);
    ane_put(file, bytes, size);
    free(bytes);
    return ANE_OK;
}

ane_status ane_network_save(const ane_network *network, const char *path) {
    if (!network) {
        return ANE_REJECT("network is NULL");
    }
    return ANE_REPORT(ane_write_file(path, write_network, network));
}

/* Decodes the bytes of a file, or of the user's buffer if path is NULL. */
static ane_status decode(const char *path, const void *bytes, size_t size, ane_network **out) {
    const ane_status status = ane_decode(bytes, size, out);
    if (status != ANE_ERR_FORMAT && status != ANE_ERR_LIMIT) {
        return status;
    }
    return path ? ANE_FAIL(status, "\"%.300s\" %s", path, ane_last_error())
                : ANE_FAIL(status, "buffer %s", ane_last_error());
}

ane_status ane_network_load_buffer(const void *buffer, size_t size, ane_network **out) {
    if (!out) {
        return ANE_REJECT("out is NULL");
    }
    *out = NULL;
    return buffer ? ANE_REPORT(decode(NULL, buffer, size, out)) : ANE_REJECT("buffer is NULL");
}

/* A pipe has no size to ask for, so this reads to the end, or until the bytes cannot be a network.
 * The caller frees *bytes in any case. */
static ane_status read_all(int descriptor, const char *path, unsigned char **bytes, size_t *size) {
    struct stat info;
    if (fstat(descriptor, &info) == 0 && info.st_size > ANE_MAX_FILE_BYTES) {
        return ANE_FAIL(ANE_ERR_LIMIT, "\"%.300s\" has %lld bytes, past the limit of %d", path,
                        (long long)info.st_size, ANE_MAX_FILE_BYTES);
    }
    size_t capacity = 0;
    ssize_t got = 0;
    do {
        unsigned char *grown = ane_reserve(*bytes, &capacity, *size + 4096, 1);
        if (!grown) {
            return ANE_ERR_MEMORY;
        }
        *bytes = grown;
        got = read(descriptor, grown + *size, capacity - *size);
        if (got < 0 && errno != EINTR) {
            return ane_fail_io("read", path, errno);
        }
        *size += got > 0 ? (size_t)got : 0;
    } while (got != 0 && *size <= ANE_MAX_FILE_BYTES && ane_has_signature(*bytes, *size));
    return ANE_OK;
}

ane_status ane_network_load(const char *path, ane_network **out) {
    ANE_OWN_MODE();
    if (!out) {
        return ANE_REJECT("out is NULL");
    }
    *out = NULL;
    if (!path) {
        return ANE_REJECT("path is NULL");
    }
    const int descriptor = open(path, O_RDONLY | O_NOCTTY | O_CLOEXEC);
    if (descriptor < 0) {
        return ANE_REPORT(ane_fail_io("read", path, errno));
    }
    unsigned char *bytes = NULL;
    size_t size = 0;
    ane_status status = read_all(descriptor, path, &bytes, &size);
    (void)close(descriptor);
    if (status == ANE_OK) {
        status = decode(path, bytes, size, out);
    }
    free(bytes);
    return ANE_REPORT(status);
}
