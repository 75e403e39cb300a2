/* The physical partition: the parts of a domain on which a network is one polynomial, which for
 * power 1 is affine.
 *
 * A cell is all of the domain that has one activation pattern. On a box it is convex. On other
 * domains it is a union of convex pieces. A partition keeps its own copy of the network. */
#ifndef ANE_PARTITION_H
#define ANE_PARTITION_H

#include <ane/base.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum ANE_ENUM_BASE {
    ANE_MARKING_BULK = 0,   /* the fewest cells that hold a fraction of the squared indicators */
    ANE_MARKING_AVERAGE = 1 /* the cells whose indicator is at least the mean */
} ane_marking;

/* Exact, in 1 to 3 dimensions. ANE_ERR_UNSUPPORTED, with the reason, for more dimensions, for a
 * mesh without a domain, and for curved cells (a power above 1 with more than one hidden layer).
 * The same for tanh and sine, pieces, logarithmic scales, and a network that does not extrapolate.
 */
ANE_API ane_status ane_partition_create(const ane_network *network, const ane_mesh *mesh,
                                        ane_partition **out);
ANE_API void ane_partition_destroy(ane_partition *partition);

ANE_API size_t ane_partition_dim(const ane_partition *partition);
ANE_API size_t ane_partition_cell_count(const ane_partition *partition);
/* Length, area or volume of the cell's part inside the domain. */
ANE_API double ane_partition_cell_measure(const ane_partition *partition, size_t cell);
/* Writes [dim]. */
ANE_API ane_status ane_partition_cell_centroid(const ane_partition *partition, size_t cell,
                                               double *centroid);
/* The cells that share a facet with this one, ascending: [*count], borrowed from the partition. */
ANE_API ane_status ane_partition_cell_neighbors(const ane_partition *partition, size_t cell,
                                                size_t *count, const size_t **neighbors);
/* The number of convex pieces in the cell; 1 on a box. */
ANE_API size_t ane_partition_cell_piece_count(const ane_partition *partition, size_t cell);
/* The vertices of one piece: [*count][dim], borrowed from the partition. They run anticlockwise in
 * 2D. In 3D they are in no order, and the piece is their convex hull. */
ANE_API ane_status ane_partition_cell_vertices(const ane_partition *partition, size_t cell,
                                               size_t piece, size_t *count,
                                               const double **vertices);

/* Writes the cell of each point of x, [count][dim], or SIZE_MAX for one outside the domain. */
ANE_API ane_status ane_partition_locate(const ane_partition *partition, size_t count,
                                        const double *x, size_t *cells);

/* Sets marked[cell] to 1 or 0 from the indicators of ane_loss_indicators. fraction lies in (0, 1),
 * and only bulk marking reads it. */
ANE_API ane_status ane_partition_mark(const ane_partition *partition, const double *indicators,
                                      ane_marking marking, double fraction, unsigned char *marked);

#ifdef __cplusplus
}
#endif

#endif
