#include "sampling/witness.h"

#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <string.h>

enum {
    HALVINGS = 4, /* of each side, from the stratum in which a witness is found to its home */
    FINER = 2     /* halvings of each graded stratum while the witness is a threat */
};

/* The part of a sample's squared error that makes a row a witness. */
static const double dominance = 0.03;
/* A witness is learnt while its squared error is below this part of what it was. */
static const double learnt = 0.25;
/* A squared bend below this part of the squared error is no detail to speak of. */
static const double faint = 0.01;

static double distance_to(const ane_mesh *mesh, ane_stratum stratum, const double *x) {
    const ane_frame *frame = ane_mesh_frame(mesh);
    const double middle[ANE_MAX_BEND_DIM] = {0.5, 0.5, 0.5};
    double centre[ANE_MAX_BEND_DIM];
    (void)ane_mesh_sample(mesh, ANE_INTERIOR, stratum, 1, middle, centre, NULL);
    double square = 0;
    for (size_t k = 0; k < frame->dim; k++) {
        const double offset = (centre[k] - x[k]) / frame->radius[k];
        square += offset * offset;
    }
    return square;
}

/* Goes down to the nearer child each time, which on a box is the one that holds x. */
static ane_stratum home_of(const ane_mesh *mesh, ane_stratum stratum, const double *x) {
    for (size_t i = 0;
         i < HALVINGS * ane_mesh_dim(mesh) && stratum.depth + FINER < ANE_MAX_STRATUM_DEPTH; i++) {
        const ane_stratum first = ane_stratum_child(stratum, 0);
        const ane_stratum second = ane_stratum_child(stratum, 1);
        stratum = distance_to(mesh, first, x) <= distance_to(mesh, second, x) ? first : second;
    }
    return stratum;
}

/* Makes room by dropping the oldest of the least threats, unless that is the greater. */
static bool make_room(ane_witnesses *witnesses, double unresolved_error) {
    if (witnesses->count < ANE_MOST_WITNESSES) {
        return true;
    }
    ane_witness *list = witnesses->list;
    size_t least = 0;
    for (size_t i = 1; i < witnesses->count; i++) {
        least = list[i].unresolved_error < list[least].unresolved_error ? i : least;
    }
    if (list[least].unresolved_error >= unresolved_error) {
        return false;
    }
    memmove(list + least, list + least + 1, (--witnesses->count - least) * sizeof *list);
    return true;
}

static bool is_witness(const ane_witnesses *witnesses, size_t leaf) {
    bool found = false;
    for (size_t i = 0; i < witnesses->count; i++) {
        found |= witnesses->list[i].leaf == leaf;
    }
    return found;
}

/* Sets the threat, unless the network bends enough nearby for the quadrature to follow that. */
static ane_status assess(const ane_quadrature *old, const ane_network *network, double error,
                         ane_witness *w) {
    w->unresolved_error = 0;
    if (!(error > learnt * w->error)) {
        return ANE_OK;
    }
    /* Twice, which measures it along two diagonals. */
    ane_stratum strata[2] = {w->origin, w->origin};
    const ane_quadrature origin = {old->mesh, old->region, 2, 2, strata};
    double shares[2];
    double bends[2];
    ANE_TRY(ane_measure_bends(&origin, network, NULL, shares, bends));
    w->unresolved_error =
        fmax(bends[0], bends[1]) < faint * error * shares[0] ? error * w->weight : 0;
    return ANE_OK;
}

static ane_status recruit(const ane_quadrature *old, const ane_refinement *refinement, size_t leaf,
                          const double *x, ane_witnesses *witnesses) {
    const double share = ane_quadrature_share(old, old->strata[leaf]);
    ane_witness found = {.origin = old->strata[leaf],
                         .home = home_of(old->mesh, old->strata[leaf], x),
                         .leaf = leaf,
                         .weight = 1 / (1 / share + witnesses->spread),
                         .error = refinement->squares[leaf] / share};
    memcpy(found.x, x, ane_mesh_dim(old->mesh) * sizeof(double));
    ANE_TRY(assess(old, refinement->network, found.error, &found));
    if (found.unresolved_error > 0 && make_room(witnesses, found.unresolved_error)) {
        witnesses->list[witnesses->count++] = found;
    }
    return ANE_OK;
}

ane_status ane_witnesses_update(const ane_quadrature *old, const double *x,
                                const ane_refinement *refinement, ane_witnesses *witnesses) {
    const size_t dim = ane_mesh_dim(old->mesh);
    const double spread = ane_even_part(refinement->exploring) * (double)refinement->points;
    double total = ane_sum(old->count, refinement->squares, 1);
    for (ane_witness *w = witnesses->list; w < witnesses->list + witnesses->count; w++) {
        w->weight = 1 / (1 / w->weight + spread);
        ANE_TRY(assess(old, refinement->network, refinement->squares[w->leaf] / w->used, w));
        total -= refinement->squares[w->leaf];
    }
    const double least = fmax(dominance * total, 1e-24);
    for (size_t i = 0; i < old->count && dim <= ANE_MAX_BEND_DIM; i++) {
        if (refinement->squares[i] > least && !is_witness(witnesses, i)) {
            ANE_TRY(recruit(old, refinement, i, x + i * dim, witnesses));
        }
    }
    witnesses->spread += spread;
    return ANE_OK;
}

/* Strata are in the order of this key. */
static uint64_t key_of(ane_stratum stratum) {
    return stratum.path << (ANE_MAX_STRATUM_DEPTH - stratum.depth);
}

/* The leaf that holds a stratum, or else the first of those that make it up. */
static size_t leaf_of(const ane_quadrature *quadrature, ane_stratum stratum) {
    size_t low = 0;
    for (size_t high = quadrature->count; high - low > 1;) {
        const size_t middle = (low + high) / 2;
        *(key_of(quadrature->strata[middle]) <= key_of(stratum) ? &low : &high) = middle;
    }
    return low;
}

static size_t add_cut(ane_stratum stratum, unsigned halvings, ane_stratum *leaves) {
    const size_t count = (size_t)1 << halvings;
    for (size_t i = 0; i < count; i++) {
        leaves[i] = (ane_stratum){(stratum.path << halvings) + i, stratum.depth + halvings};
    }
    return count;
}

/* Writes the leaves from a stratum at `depth` down to home: the siblings on its left from the top
 * down, itself, and those on its right from the bottom up. */
static size_t list_graded(unsigned depth, ane_stratum home, unsigned finer, ane_stratum *leaves) {
    size_t count = 0;
    for (unsigned d = depth + 1; d <= home.depth; d++) {
        const uint64_t path = home.path >> (home.depth - d);
        count += path % 2 == 1 ? add_cut((ane_stratum){path - 1, d}, finer, leaves + count) : 0;
    }
    leaves[count++] = home;
    for (unsigned d = home.depth; d > depth; d--) {
        const uint64_t path = home.path >> (home.depth - d);
        count += path % 2 == 0 ? add_cut((ane_stratum){path + 1, d}, finer, leaves + count) : 0;
    }
    return count;
}

static ane_status grade(const ane_witness *witness, ane_quadrature *quadrature) {
    const size_t at = leaf_of(quadrature, witness->home);
    const unsigned depth = quadrature->strata[at].depth;
    if (depth >= witness->home.depth) {
        return ANE_OK;
    }
    ane_stratum leaves[(ANE_MAX_STRATUM_DEPTH << FINER) + 1];
    const size_t count =
        list_graded(depth, witness->home, witness->unresolved_error > 0 ? FINER : 0, leaves);
    ane_stratum *strata = ane_reserve(quadrature->strata, &quadrature->capacity,
                                      quadrature->count + count, sizeof *strata);
    if (!strata) {
        return ANE_ERR_MEMORY;
    }
    memmove(strata + at + count, strata + at + 1, (quadrature->count - at - 1) * sizeof *strata);
    memcpy(strata + at, leaves, count * sizeof *strata);
    quadrature->strata = strata;
    quadrature->count += count - 1;
    return ANE_OK;
}

ane_status ane_witnesses_grade(ane_witnesses *witnesses, ane_quadrature *quadrature) {
    ane_status status = ANE_OK;
    for (size_t i = 0; status == ANE_OK && i < witnesses->count; i++) {
        status = grade(&witnesses->list[i], quadrature);
    }
    /* Of several that come to share a leaf, the first stays. */
    const size_t count = witnesses->count;
    witnesses->count = 0;
    for (size_t i = 0; i < count; i++) {
        ane_witness witness = witnesses->list[i];
        witness.leaf = leaf_of(quadrature, witness.home);
        if (!is_witness(witnesses, witness.leaf)) {
            witnesses->list[witnesses->count++] = witness;
        }
    }
    return status;
}

void ane_witnesses_place(ane_witnesses *witnesses, size_t dim, ane_rule *rule) {
    for (ane_witness *w = witnesses->list; w < witnesses->list + witnesses->count; w++) {
        memcpy(rule->x + w->leaf * dim, w->x, dim * sizeof(double));
        w->used = fmax(rule->weights[w->leaf], w->unresolved_error > 0 ? w->weight : 0);
        rule->weights[w->leaf] = w->used;
    }
}
