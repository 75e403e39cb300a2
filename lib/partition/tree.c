/* Algorithm 3.1, depth first. Once the layers before it have cut a region, each neuron of a layer
 * is affine there, and its zeros are a plane. */
#include "partition/tree.h"

#include "network.h"
#include "partition/pile.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"
#include "support/random.h"

#include <float.h>

/* A vertex this close to a plane, in scaled coordinates, is on it. That is well above its
 * rounding, so that several planes through a point leave no specks there. */
static const double resolution = 1e-13;

/* A larger tree is counted before it is stored, so that the limit comes before the memory. */
enum { FIRST_ROOM = 30000 };

typedef struct {
    const ane_network *network;
    const ane_frame *frame;
    double grain;
    size_t layers;
    ane_tree *tree;
    size_t room; /* cuts past this many are only counted, and share one entry */
    ane_pile pile;
    /* Each layer's planes in the region that it is now cutting, and the affine forms of the inputs
     * and outputs of one layer. forms[0] owns the block. */
    ane_plane *planes[ANE_MAX_DEPTH];
    ane_plane *forms[2];
} grower;

static double norm_of(const ane_plane *form) {
    return fabs(form->normal[0]) + fabs(form->normal[1]) + fabs(form->normal[2]) +
           fabs(form->offset);
}

/* The network's scaled coordinates, as forms in the mesh's. */
static void input_forms(const grower *g, ane_plane *forms) {
    const ane_frame *own = &g->network->frame;
    for (size_t k = 0; k < own->dim; k++) {
        forms[k] = (ane_plane){.offset = (g->frame->centre[k] - own->centre[k]) / own->radius[k]};
        forms[k].normal[k] = g->frame->radius[k] / own->radius[k];
    }
}

/* A neuron before its activation. The tolerance is the rounding of the sum, and a neuron whose
 * terms cancel to within that is zero. */
static ane_plane combine(size_t count, const double *row, const ane_plane *inputs) {
    ane_plane form = {.offset = row[count]};
    double size = fabs(row[count]);
    for (size_t i = 0; i < count; i++) {
        for (size_t k = 0; k < 3; k++) {
            form.normal[k] += row[i] * inputs[i].normal[k];
        }
        form.offset += row[i] * inputs[i].offset;
        size += fabs(row[i]) * norm_of(&inputs[i]);
    }
    form.tolerance = 4 * DBL_EPSILON * size;
    return isfinite(size) && norm_of(&form) <= form.tolerance ? (ane_plane){0} : form;
}

/* Scales a form to about 1. The grain is what the user's coordinates cannot resolve. */
static ane_plane plane_of(const ane_plane *form, double grain) {
    const double norm = norm_of(form);
    ane_plane plane = {.offset = form->offset / norm};
    for (size_t k = 0; k < 3; k++) {
        plane.normal[k] = form->normal[k] / norm;
        plane.tolerance += fabs(plane.normal[k]) * (resolution + grain);
    }
    plane.clearance = 8 * plane.tolerance + 2 * form->tolerance / norm;
    return plane;
}

/* Makes the planes of the job's next layer its candidates. */
static ane_status begin_layer(grower *g, ane_pile_job *job) {
    const ane_shape *shape = &g->network->shape;
    const size_t layer = job->layers++;
    double middle[3];
    ane_polytope_middle(&job->polytope, middle);
    input_forms(g, g->forms[0]);
    for (size_t l = 0; l <= layer; l++) {
        for (size_t j = 0; j < shape->size[l + 1]; j++) {
            ANE_TRY(ane_pile_spend(&g->pile, shape->size[l]));
            const ane_plane form =
                combine(shape->size[l], ane_network_row(g->network, l, j), g->forms[l % 2]);
            if (!isfinite(form.tolerance)) {
                return ANE_FAIL(ANE_ERR_NONFINITE, "neuron %zu of layer %zu overflows on the mesh",
                                j, l);
            }
            if (l < layer) {
                const bool active = ane_plane_height(&form, middle) > 0;
                g->forms[(l + 1) % 2][j] = active ? form : (ane_plane){0};
            } else if (norm_of(&form) > 0) {
                g->planes[l][job->candidates++] = plane_of(&form, g->grain);
            }
        }
    }
    return ANE_OK;
}

static void swap(ane_plane *a, ane_plane *b) {
    const ane_plane held = *a;
    *a = *b;
    *b = held;
}

/* Keeps the candidates that cross the job. They are only permuted, so that the jobs below it in
 * the pile still find theirs. */
static ane_status sift(grower *g, ane_pile_job *job) {
    size_t kept = 0;
    for (size_t i = 0; i < job->candidates; i++) {
        ane_plane *planes = g->planes[job->layers - 1];
        ANE_TRY(ane_pile_spend(&g->pile, job->polytope.vertex_count));
        if (ane_polytope_compare(&job->polytope, &planes[i]) == ANE_ACROSS) {
            swap(&planes[kept++], &planes[i]);
        }
    }
    job->candidates = kept;
    return ANE_OK;
}

static void fill_slot(ane_tree *tree, uint32_t slot, size_t subtree) {
    *(slot ? &tree->cuts[(slot - 1) / 2].sides[(slot - 1) % 2] : &tree->root) = (uint32_t)subtree;
}

static ane_status add_cut(grower *g, ane_pile_job *job) {
    ane_tree *tree = g->tree;
    if (tree->cut_count + 1 >= ANE_MAX_PARTITION_CELLS) {
        return ANE_FAIL(ANE_ERR_LIMIT,
                        "the network cuts the mesh's bounding box into more than %d cells",
                        ANE_MAX_PARTITION_CELLS);
    }
    const size_t cut = ane_min(tree->cut_count, g->room);
    ane_cut *cuts = ane_reserve(tree->cuts, &tree->cut_capacity, cut + 1, sizeof *cuts);
    if (!cuts) {
        return ANE_ERR_MEMORY;
    }
    tree->cuts = cuts;
    /* A scrambled choice keeps the tree shallow when the neurons come in order. */
    ane_plane *planes = g->planes[job->layers - 1];
    const size_t choice = (size_t)(ane_mix(tree->cut_count++) % job->candidates);
    swap(&planes[choice], &planes[--job->candidates]);
    cuts[cut] = (ane_cut){.plane = planes[job->candidates], .layer = (uint32_t)job->layers - 1};
    fill_slot(tree, job->slot, cut);
    (void)ane_polytope_compare(&job->polytope, &cuts[cut].plane);
    return ane_pile_split(&g->pile, tree, cut);
}

static ane_status grow(grower *g) {
    g->tree->cut_count = g->tree->leaf_count = 0;
    ANE_TRY(ane_pile_start(&g->pile));
    ANE_TRY(ane_polytope_cube(g->frame->dim, ANE_TAG_BOUNDARY, &ane_pile_top(&g->pile)->polytope));
    while (g->pile.count > 0) {
        ane_pile_job *job = ane_pile_top(&g->pile);
        ANE_TRY(sift(g, job));
        if (job->candidates > 0) {
            ANE_TRY(add_cut(g, job));
        } else if (job->layers < g->layers) {
            ANE_TRY(begin_layer(g, job));
        } else {
            fill_slot(g->tree, job->slot, ANE_LEAF + g->tree->leaf_count++);
            g->pile.count--;
        }
    }
    return ANE_OK;
}

ane_status ane_tree_grow(const ane_network *network, const ane_frame *frame, size_t layers,
                         ane_watch *watch, ane_tree *tree) {
    *tree = (ane_tree){0};
    size_t widest = frame->dim;
    for (size_t l = 0; l < layers; l++) {
        widest = ane_max(widest, network->shape.size[l + 1]);
    }
    ane_plane *block = ANE_NEW(ane_plane, (layers + 2) * widest);
    if (!block) {
        return ANE_ERR_MEMORY;
    }
    grower g = {.network = network,
                .frame = frame,
                .grain = ane_metric_of(frame).grain,
                .layers = layers,
                .tree = tree,
                .room = FIRST_ROOM,
                .pile = {.watch = watch},
                .forms = {block, block + widest}};
    for (size_t l = 0; l < layers; l++) {
        g.planes[l] = block + (l + 2) * widest;
    }
    ane_status status = grow(&g);
    if (status == ANE_OK && tree->cut_count > g.room) {
        g.room = tree->cut_count;
        status = grow(&g);
    }
    ane_pile_free(&g.pile);
    free(block);
    return status;
}

uint32_t ane_tree_leaf(const ane_tree *tree, uint32_t slot, const double *x) {
    uint32_t at = ane_tree_at(tree, slot);
    while (at < ANE_LEAF) {
        at = tree->cuts[at].sides[ane_plane_height(&tree->cuts[at].plane, x) > 0];
    }
    return at - ANE_LEAF;
}

double ane_tree_gap(const ane_tree *tree, const double *inner, const double *x) {
    double gap = 0;
    for (uint32_t at = tree->root; at < ANE_LEAF;) {
        const ane_plane *plane = &tree->cuts[at].plane;
        const bool above = ane_plane_height(plane, inner) > 0;
        gap = fmax(gap, (above ? -1 : 1) * ane_plane_height(plane, x));
        at = tree->cuts[at].sides[above];
    }
    return gap;
}
