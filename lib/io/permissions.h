/* Who may use a file that takes the place of another. */
#ifndef ANE_LIB_IO_PERMISSIONS_H
#define ANE_LIB_IO_PERMISSIONS_H

#include <sys/stat.h>

/* Gives a new file the owner, mode, access list and attributes of the old one at path, as far as
 * this user may. Nobody else gains a right. Returns an errno, or 0. */
int ane_keep_permissions(int descriptor, const char *path, const struct stat *old);

#endif
