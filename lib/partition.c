/* The physical partition: its making, step by step, and what may be asked of it. */
#include "mesh/mesh.h"
#include "network.h"
#include "partition/storage.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

static ane_status check_pair(const ane_network *network, const ane_mesh *mesh, size_t layers) {
    const size_t dim = ane_mesh_dim(mesh);
    if (network->frame.dim != dim) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "network has %zu dimensions, but mesh has %zu",
                        network->frame.dim, dim);
    }
    if (dim > 3) {
        return ANE_FAIL(ANE_ERR_UNSUPPORTED,
                        "mesh has %zu dimensions, and exact cells exist in at most 3", dim);
    }
    if (!ane_mesh_has_domain(mesh)) {
        return ANE_FAIL(ANE_ERR_UNSUPPORTED, "mesh is a quadrature without a domain to divide");
    }
    if (ane_network_check_plain(network) != ANE_OK) {
        return ANE_FAIL(ANE_ERR_UNSUPPORTED,
                        "%s; ane_network_write_svg and ane_network_write_vtk draw any network",
                        ane_last_error());
    }
    if (!ane_shape_is_rectified(&network->shape)) {
        return ANE_FAIL(
            ANE_ERR_UNSUPPORTED,
            "a network with tanh or sine layers has no cells; ane_network_write_svg and "
            "ane_network_write_vtk draw it by sampling");
    }
    if (!ane_shape_is_piecewise_linear(&network->shape) && layers > 1) {
        return ANE_FAIL(
            ANE_ERR_UNSUPPORTED,
            "the cells are curved, since the network has power %u and %zu hidden layers",
            network->shape.power, layers);
    }
    return ANE_OK;
}

static ane_status build(ane_partition *partition, const ane_network *network, size_t layers,
                        ane_watch *watch) {
    const ane_frame *frame = ane_mesh_frame(partition->mesh);
    ANE_TRY(ane_tree_grow(network, frame, layers, watch, &partition->tree));
    ANE_TRY(ane_partition_cut_pieces(partition, watch));
    ANE_TRY(ane_partition_link_cells(partition, watch));
    return ane_network_assign(&partition->network, network);
}

ane_status ane_partition_make(const ane_network *network, const ane_mesh *mesh, size_t layers,
                              ane_watch *watch, ane_partition **out) {
    *out = NULL;
    ANE_TRY(check_pair(network, mesh, layers));
    ane_partition *partition = ANE_NEW(ane_partition, 1);
    if (!partition) {
        return ANE_ERR_MEMORY;
    }
    partition->mesh = ane_mesh_retain(mesh);
    const ane_status status = build(partition, network, layers, watch);
    if (status == ANE_OK) {
        *out = partition;
    } else {
        ane_partition_destroy(partition);
    }
    return status;
}

ane_status ane_partition_create(const ane_network *network, const ane_mesh *mesh,
                                ane_partition **out) {
    if (!out) {
        return ANE_REJECT("out is NULL");
    }
    *out = NULL;
    if (!network || !mesh) {
        return ANE_REJECT("%s is NULL", network ? "mesh" : "network");
    }
    return ANE_REPORT(ane_partition_make(network, mesh, network->shape.depth, NULL, out));
}

void ane_partition_destroy(ane_partition *partition) {
    if (!partition) {
        return;
    }
    ane_network_destroy(partition->network);
    ane_mesh_destroy(partition->mesh);
    free(partition->tree.cuts);
    free(partition->leaves);
    free(partition->pieces);
    free(partition->part_starts);
    free(partition->vertices);
    free(partition->facets);
    free(partition->corners);
    free(partition->cells);
    free(partition->order);
    free(partition->neighbours);
    free(partition);
}

const ane_network *ane_partition_network(const ane_partition *partition) {
    return partition->network;
}

const ane_mesh *ane_partition_mesh(const ane_partition *partition) { return partition->mesh; }

size_t ane_partition_dim(const ane_partition *partition) {
    return partition ? ane_mesh_dim(partition->mesh) : 0;
}

size_t ane_partition_cell_count(const ane_partition *partition) {
    return partition ? partition->cell_count : 0;
}

static ane_status check_cell(const ane_partition *partition, size_t cell) {
    if (!partition) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "partition is NULL");
    }
    if (cell >= partition->cell_count) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "cell is %zu, but there are %zu cells", cell,
                        partition->cell_count);
    }
    return ANE_OK;
}

static const ane_leaf *leaf_of(const ane_partition *partition, size_t cell) {
    return &partition->leaves[partition->cells[cell].leaf];
}

static const ane_piece *piece_of(const ane_partition *partition, size_t cell, size_t piece) {
    return &partition->pieces[partition->order[partition->cells[cell].piece + piece]];
}

double ane_partition_cell_measure(const ane_partition *partition, size_t cell) {
    ANE_OWN_MODE();
    return cell < ane_partition_cell_count(partition)
               ? ane_mesh_volume(partition->mesh, leaf_of(partition, cell)->measure)
               : NAN;
}

ane_status ane_partition_cell_centroid(const ane_partition *partition, size_t cell,
                                       double *centroid) {
    ANE_OWN_MODE();
    ANE_TRY(ANE_REPORT(check_cell(partition, cell)));
    if (!centroid) {
        return ANE_REJECT("centroid is NULL");
    }
    ane_mesh_to_user(partition->mesh, leaf_of(partition, cell)->centroid, centroid);
    return ANE_OK;
}

ane_status ane_partition_cell_neighbors(const ane_partition *partition, size_t cell, size_t *count,
                                        const size_t **neighbors) {
    ANE_TRY(ANE_REPORT(check_cell(partition, cell)));
    if (!count || !neighbors) {
        return ANE_REJECT("%s is NULL", count ? "neighbors" : "count");
    }
    *count = partition->cells[cell + 1].neighbour - partition->cells[cell].neighbour;
    *neighbors = partition->neighbours + partition->cells[cell].neighbour;
    return ANE_OK;
}

size_t ane_partition_cell_piece_count(const ane_partition *partition, size_t cell) {
    return cell < ane_partition_cell_count(partition) ? leaf_of(partition, cell)->piece_count : 0;
}

ane_status ane_partition_cell_vertices(const ane_partition *partition, size_t cell, size_t piece,
                                       size_t *count, const double **vertices) {
    ANE_TRY(ANE_REPORT(check_cell(partition, cell)));
    if (piece >= leaf_of(partition, cell)->piece_count) {
        return ANE_REJECT("piece is %zu, but cell %zu has %zu pieces", piece, cell,
                          leaf_of(partition, cell)->piece_count);
    }
    if (!count || !vertices) {
        return ANE_REJECT("%s is NULL", count ? "vertices" : "count");
    }
    const ane_piece *stored = piece_of(partition, cell, piece);
    *count = stored->vertex_count;
    *vertices = partition->vertices + stored->vertex * ane_mesh_dim(partition->mesh);
    return ANE_OK;
}

size_t ane_partition_facet_count(const ane_partition *partition, size_t cell, size_t piece) {
    return piece_of(partition, cell, piece)->facet_count;
}

ane_facet ane_partition_facet(const ane_partition *partition, size_t cell, size_t piece,
                              size_t facet) {
    const ane_piece *owner = piece_of(partition, cell, piece);
    const ane_stored_facet *stored = &partition->facets[owner->facet + facet];
    const uint32_t beyond = ane_partition_beyond(partition, owner->facet + facet);
    const ane_facet_kind inner = beyond == cell ? ANE_FACET_SEAM : ANE_FACET_BREAK;
    return (ane_facet){.kind = beyond == ANE_NO_CELL ? ANE_FACET_BOUNDARY : inner,
                       .neighbour = beyond == ANE_NO_CELL ? SIZE_MAX : beyond,
                       .layer = stored->layer,
                       .corner_count = stored->corner_count,
                       .corners = partition->corners + owner->corner + stored->corner_start};
}

static size_t locate(const ane_partition *partition, const double *x) {
    const size_t part = ane_mesh_find_part(partition->mesh, x);
    if (part == SIZE_MAX) {
        return SIZE_MAX;
    }
    double scaled[3] = {0};
    ane_mesh_to_scaled(partition->mesh, x, scaled);
    uint32_t cell = partition->leaves[ane_tree_leaf(&partition->tree, 0, scaled)].cell;
    /* Where a break runs along the boundary, a point on both may fall to the side that has none of
     * the domain. It then belongs to the nearest of its part's pieces. */
    double least = cell == ANE_NO_CELL ? INFINITY : 0;
    for (size_t i = partition->part_starts[part]; least > 0 && i < partition->part_starts[part + 1];
         i++) {
        const ane_leaf *leaf = &partition->leaves[partition->pieces[i].leaf];
        const double gap = ane_tree_gap(&partition->tree, leaf->centroid, scaled);
        cell = gap < least ? leaf->cell : cell;
        least = fmin(gap, least);
    }
    return cell;
}

ane_status ane_partition_locate(const ane_partition *partition, size_t count, const double *x,
                                size_t *cells) {
    ANE_OWN_MODE();
    if (!partition) {
        return ANE_REJECT("partition is NULL");
    }
    if (count > 0 && (!x || !cells)) {
        return ANE_REJECT("%s is NULL", x ? "cells" : "x");
    }
    const size_t dim = ane_mesh_dim(partition->mesh);
    if (count > PTRDIFF_MAX / sizeof(double) / dim) {
        return ANE_REPORT(
            ANE_FAIL(ANE_ERR_LIMIT, "count is %zu, more than an array can hold", count));
    }
    for (size_t i = 0; i < count; i++) {
        ANE_TRY(ANE_REPORT(ane_mesh_check_point("point", i, dim, x + i * dim)));
        cells[i] = locate(partition, x + i * dim);
    }
    return ANE_OK;
}
