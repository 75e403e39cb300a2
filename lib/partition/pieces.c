/* Sends each convex part of the domain down the tree, and stores what reaches the leaves. */
#include "geometry/vector.h"
#include "mesh/mesh.h"
#include "partition/pile.h"
#include "partition/storage.h"
#include "support/error.h"
#include "support/memory.h"

#include <string.h>

typedef struct {
    size_t count, capacity;
} extent;

typedef struct {
    ane_partition *partition;
    ane_pile pile;
    extent vertices, facets, corners;
    size_t piece_capacity;
} cutter;

static void *extend(void *block, extent *used, size_t more, size_t size) {
    return ane_reserve(block, &used->capacity, used->count + more, size);
}

static ane_status make_room(cutter *c, const ane_polytope *polytope) {
    ane_partition *p = c->partition;
    void *pieces =
        ane_reserve(p->pieces, &c->piece_capacity, p->piece_count + 1, sizeof *p->pieces);
    p->pieces = pieces ? pieces : p->pieces;
    void *vertices =
        extend(p->vertices, &c->vertices, polytope->vertex_count, polytope->dim * sizeof(double));
    p->vertices = vertices ? vertices : p->vertices;
    void *facets = extend(p->facets, &c->facets, polytope->face_count, sizeof *p->facets);
    p->facets = facets ? facets : p->facets;
    void *corners = extend(p->corners, &c->corners, polytope->corner_count, sizeof *p->corners);
    p->corners = corners ? corners : p->corners;
    return pieces && vertices && facets && corners ? ANE_OK : ANE_ERR_MEMORY;
}

/* A ReLU network is continuous, so its regions meet face to face, and one point of a face finds
 * the only leaf beyond. */
static ane_stored_facet facet_of(const ane_tree *tree, const ane_polytope *polytope, size_t index,
                                 uint32_t leaf) {
    const ane_face face = polytope->faces[index];
    ane_stored_facet facet = {face.tag == ANE_TAG_SEAM ? leaf : ANE_NO_CELL, face.first, face.count,
                              0};
    if (face.tag < ANE_TAG_SEAM) {
        double middle[3];
        ane_polytope_face_middle(polytope, index, middle);
        facet.beyond = ane_tree_leaf(tree, face.tag, middle);
        facet.layer = ane_tree_parent(tree, face.tag)->layer;
    }
    return facet;
}

static void weigh(const ane_polytope *polytope, ane_leaf *leaf) {
    double centroid[3];
    const double measure = ane_polytope_measure(polytope, centroid);
    leaf->measure += measure;
    leaf->piece_count++;
    ane_between(leaf->centroid, centroid, leaf->measure > 0 ? measure / leaf->measure : 1,
                leaf->centroid);
}

static ane_status store(cutter *c, const ane_polytope *polytope, uint32_t leaf) {
    ANE_TRY(make_room(c, polytope));
    ane_partition *p = c->partition;
    p->pieces[p->piece_count++] = (ane_piece){.vertex = c->vertices.count,
                                              .facet = c->facets.count,
                                              .corner = c->corners.count,
                                              .vertex_count = (uint32_t)polytope->vertex_count,
                                              .facet_count = (uint32_t)polytope->face_count,
                                              .leaf = leaf};
    for (size_t i = 0; i < polytope->vertex_count; i++) {
        ane_mesh_to_user(p->mesh, polytope->vertices[i].x,
                         p->vertices + c->vertices.count++ * polytope->dim);
    }
    for (size_t f = 0; f < polytope->face_count; f++) {
        p->facets[c->facets.count++] = facet_of(&p->tree, polytope, f, leaf);
    }
    memcpy(p->corners + c->corners.count, polytope->corners,
           polytope->corner_count * sizeof *p->corners);
    c->corners.count += polytope->corner_count;
    weigh(polytope, &p->leaves[leaf]);
    return ane_pile_spend(&c->pile, 16 * polytope->corner_count);
}

/* Moves a job that a cut does not cross to its side. A seam that lies in the cut is a break. */
static void pass(ane_pile_job *job, const ane_tree *tree, size_t cut, unsigned sides) {
    ane_polytope *polytope = &job->polytope;
    bool above = sides == ANE_ABOVE;
    if (sides == 0) {
        double middle[3];
        ane_polytope_middle(polytope, middle);
        above = ane_plane_height(&tree->cuts[cut].plane, middle) > 0;
    }
    for (size_t f = 0; sides != 0 && f < polytope->face_count; f++) {
        if (polytope->faces[f].tag == ANE_TAG_SEAM &&
            ane_polytope_face_is_level(polytope, f, &tree->cuts[cut].plane)) {
            polytope->faces[f].tag = ane_tree_slot(cut, !above);
        }
    }
    job->slot = ane_tree_slot(cut, above);
}

static ane_status descend(cutter *c) {
    const ane_tree *tree = &c->partition->tree;
    while (c->pile.count > 0) {
        ane_pile_job *job = ane_pile_top(&c->pile);
        const uint32_t at = ane_tree_at(tree, job->slot);
        if (at >= ANE_LEAF) {
            ANE_TRY(store(c, &job->polytope, at - ANE_LEAF));
            c->pile.count--;
            continue;
        }
        const unsigned sides = ane_polytope_compare(&job->polytope, &tree->cuts[at].plane);
        if (sides == ANE_ACROSS) {
            ANE_TRY(ane_pile_split(&c->pile, tree, at));
        } else {
            pass(job, tree, at, sides);
            ANE_TRY(ane_pile_spend(&c->pile, job->polytope.corner_count));
        }
    }
    return ANE_OK;
}

static ane_status cut_parts(cutter *c) {
    ane_partition *p = c->partition;
    const ane_mesh *mesh = p->mesh;
    for (size_t part = 0; part < ane_mesh_part_count(mesh); part++) {
        ANE_TRY(ane_pile_start(&c->pile));
        ANE_TRY(ane_mesh_part(mesh, part, ANE_TAG_BOUNDARY, ANE_TAG_SEAM,
                              &ane_pile_top(&c->pile)->polytope));
        ANE_TRY(descend(c));
        p->part_starts[part + 1] = p->piece_count;
    }
    return ANE_OK;
}

ane_status ane_partition_cut_pieces(ane_partition *partition, ane_watch *watch) {
    partition->leaves = ANE_NEW(ane_leaf, partition->tree.leaf_count);
    partition->part_starts = ANE_NEW(size_t, ane_mesh_part_count(partition->mesh) + 1);
    if (!partition->leaves || !partition->part_starts) {
        return ANE_ERR_MEMORY;
    }
    cutter c = {.partition = partition, .pile = {.watch = watch}};
    const ane_status status = cut_parts(&c);
    ane_pile_free(&c.pile);
    return status;
}
