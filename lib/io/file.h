/* Writing a file so that it is replaced whole or not at all. */
#ifndef ANE_LIB_IO_FILE_H
#define ANE_LIB_IO_FILE_H

#include <ane/base.h>

/* A file being written. The first failure is kept for ane_write_file to report, and later output
 * is dropped, so a writer checks nothing. */
typedef struct ane_file ane_file;

typedef ane_status (*ane_writer_fn)(ane_file *file, const void *subject);

/* Runs the writer on a temporary file, and renames that to path if all went well. Symbolic links
 * are followed, and an old file's permissions are obeyed and kept. What cannot be replaced, such as
 * a device, a pipe or /dev/stdout, is written in place. No failure raises a signal. */
ane_status ane_write_file(const char *path, ane_writer_fn writer, const void *subject);

void ane_put(ane_file *file, const void *bytes, size_t count);
/* For a few lines at most. Floating-point conversions follow the locale: use io/text.h instead. */
void ane_print(ane_file *file, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* Writes a checked label, escaped for XML content or an attribute. */
void ane_put_xml(ane_file *file, const char *label);

/* Records that `action` on path failed with this errno, and returns its status. */
ane_status ane_fail_io(const char *action, const char *path, int error);

#endif
