/* An empty working directory for each test that writes files. */
#ifndef ANE_TESTS_SCRATCH_H
#define ANE_TESTS_SCRATCH_H

#include "check.h"

#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

typedef struct {
    unsigned char *bytes; /* and a null character */
    size_t size;
} contents;

static inline contents read_file(const char *path) {
    FILE *file = fopen(path, "rb");
    assert_non_null(file);
    assert_int_equal(fseek(file, 0, SEEK_END), 0);
    contents found;
    found.size = (size_t)ftell(file);
    found.bytes = (unsigned char *)calloc(found.size + 1, 1);
    rewind(file);
    assert_int_equal(fread(found.bytes, 1, found.size, file), found.size);
    fclose(file);
    return found;
}

static inline void write_file(const char *path, const void *bytes, size_t size) {
    FILE *file = fopen(path, "wb");
    assert_non_null(file);
    assert_int_equal(fwrite(bytes, 1, size, file), size);
    assert_int_equal(fclose(file), 0);
}

static inline void assert_file_holds(const char *path, const void *bytes, size_t size) {
    const contents found = read_file(path);
    assert_int_equal(found.size, size);
    assert_memory_equal(found.bytes, bytes, size);
    free(found.bytes);
}

/* Counts the files of the working directory, hidden ones too, and may remove them. */
static inline size_t visit_files(int (*action)(const char *)) {
    DIR *directory = opendir(".");
    size_t count = 0;
    for (const struct dirent *entry = readdir(directory); entry; entry = readdir(directory)) {
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0) {
            count += !action || action(entry->d_name) == 0;
        }
    }
    closedir(directory);
    return count;
}

static inline int enter_scratch(void **state) {
    char *name = strdup("scratch-XXXXXX");
    *state = name;
    return mkdtemp(name) ? chdir(name) : -1;
}

static inline int leave_scratch(void **state) {
    visit_files(remove);
    const int failed = chdir("..") || rmdir((const char *)*state);
    free(*state);
    return failed;
}

#define scratch_test(test) cmocka_unit_test_setup_teardown(test, enter_scratch, leave_scratch)

#endif
