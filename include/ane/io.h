/* Results that leave the process. Every writer gives the same bytes in any locale, and replaces a
 * file atomically: after a failure, a full disk included, the old file is as it was. */
#ifndef ANE_IO_H
#define ANE_IO_H

#include <ane/base.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The format is versioned, checksummed, the same on every platform, and exact to the bit.
 * Release 1.0 reads a ReLU network of one piece with no range, logarithmic scale or constant. */
ANE_API ane_status ane_network_save(const ane_network *network, const char *path);
/* A cut, damaged or newer file is ANE_ERR_FORMAT, with the reason. */
ANE_API ane_status ane_network_load(const char *path, ane_network **out);

/* The same bytes in memory. *size is set to the number needed. A NULL buffer asks only for that;
 * otherwise a smaller capacity is ANE_ERR_ARGUMENT. */
ANE_API ane_status ane_network_save_buffer(const ane_network *network, void *buffer,
                                           size_t capacity, size_t *size);
ANE_API ane_status ane_network_load_buffer(const void *buffer, size_t size, ane_network **out);

/* Writes a file, valid as C99 and as C++, that defines one function for one point:
 *     void name(const double *x, double *values)
 * Only sine layers and logarithmic scales need a header or library, <math.h>. The macro
 * ANE_QUALIFIER, if it is defined, goes before the function. At a point that ane_network_evaluate
 * would refuse for its range or sign, the values are NaN. name must be an identifier, no function
 * that the code calls, and no keyword of C or C++; those of C++ are accepted for a network that
 * release 1.0 could hold. */
ANE_API ane_status ane_network_export_c(const ane_network *network, const char *name,
                                        const char *path);
/* The same, but the function is
 *     int name(const double *x, double *values, double *gradients, double *hessians)
 * It fills those arrays that are not NULL, as ane_network_evaluate_hessian does, and returns 0. At
 * a point that is refused it writes nothing and returns 1. No keyword of C++ is accepted. */
ANE_API ane_status ane_network_export_c_derivatives(const ane_network *network, const char *name,
                                                    const char *path);

/* Samples any network over a mesh in 1D to 3D, more finely where it bends, and writes a VTK
 * unstructured grid (.vtu) of simplices. name labels the values; NULL is "u". */
ANE_API ane_status ane_network_write_vtk(const ane_network *network, const ane_mesh *mesh,
                                         const char *name, const char *path);
/* Draws one output of any network over a mesh in 1D or 2D. title (UTF-8) may be NULL. */
ANE_API ane_status ane_network_write_svg(const ane_network *network, const ane_mesh *mesh,
                                         size_t output, const char *title, const char *path);

/* Writes the cells and the network's values on them as a VTK unstructured grid (.vtu). name labels
 * the values; NULL is "u". */
ANE_API ane_status ane_partition_write_vtk(const ane_partition *partition, const char *name,
                                           const char *path);

/* Draws one output of the network in 1D or 2D, with its breaking lines coloured by layer. marked is
 * [cell count], as from ane_partition_mark. marked and title (UTF-8) may be NULL. */
ANE_API ane_status ane_partition_write_svg(const ane_partition *partition, size_t output,
                                           const unsigned char *marked, const char *title,
                                           const char *path);

/* Writes the history: a header line, then a line a round. Unless the request is for ReLU, the last
 * column is the activation. */
ANE_API ane_status ane_driver_write_csv(const ane_driver *driver, const char *path);
/* Draws the history as error against dof. title (UTF-8) may be NULL. */
ANE_API ane_status ane_driver_write_svg(const ane_driver *driver, const char *title,
                                        const char *path);

#ifdef __cplusplus
}
#endif

#endif
