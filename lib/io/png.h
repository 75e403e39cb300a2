/* An image in the colour map, as PNG within an SVG file. */
#ifndef ANE_LIB_IO_PNG_H
#define ANE_LIB_IO_PNG_H

#include "io/file.h"

/* Writes a data URL. levels is [height][width], from the top, and runs from 0 to 255. */
ane_status ane_put_png(ane_file *file, size_t width, size_t height, const unsigned char *levels);

#endif
