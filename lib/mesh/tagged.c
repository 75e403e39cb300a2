/* A mesh that shares the simplices of another, and has the user's tags on faces of its boundary. */
#include "mesh/simplices.h"
#include "support/error.h"
#include "support/memory.h"

static const size_t no_row = SIZE_MAX;

typedef struct {
    ane_face_key key;
    ane_face_tag tagged;
    size_t row;   /* of the user's list that gave the tag, or no_row */
    bool in_quad; /* it is only a part of one of the user's faces */
} facet_entry;

typedef struct {
    const ane_simplices *simplices;
    const ane_indices *faces;
    const int *tags;
    facet_entry *facets; /* all of the boundary, in the order of their keys */
} tagger;

static void list_facets(const ane_mesh *mesh, facet_entry *entries) {
    const ane_simplices *s = mesh->data;
    const size_t dim = s->metric.dim;
    for (size_t i = 0; i < s->facet_count; i++) {
        const size_t cell = s->facets[i].cell;
        const size_t face = s->facets[i].face;
        uint32_t vertices[3] = {0};
        for (size_t j = 0; j < dim; j++) {
            vertices[j] = s->cells[cell * (dim + 1) + ane_face_corners(dim, face)[j]];
        }
        (void)ane_face_key_make(dim, vertices, &entries[i].key);
        entries[i].tagged.face = ane_face_number(cell, face);
        entries[i].tagged.tag = ane_simplices_face_tag(mesh, cell, face);
        entries[i].row = no_row;
    }
    qsort(entries, s->facet_count, sizeof *entries, ane_face_key_compare);
}

/* The facets that make up one of the user's faces. */
typedef struct {
    size_t count;
    facet_entry *facets[6];
} facet_group;

static void add_if_exposed(const tagger *t, const uint32_t *vertices, facet_group *group) {
    ane_face_key key;
    (void)ane_face_key_make(t->simplices->metric.dim, vertices, &key);
    group->facets[group->count] = bsearch(&key, t->facets, t->simplices->facet_count,
                                          sizeof *t->facets, ane_face_key_compare);
    group->count += group->facets[group->count] != NULL;
}

/* A quad on the boundary is four triangles about its centre, or else two of the four that its
 * vertices make. One inside the mesh has none. */
static facet_group facets_of(const tagger *t, const ane_quad_face *quad) {
    const uint32_t *v = quad->key.vertices;
    facet_group group = {0};
    for (size_t i = 0; i < 4; i++) {
        for (size_t j = 0; quad->has_centre && j < i; j++) {
            add_if_exposed(t, (const uint32_t[]){v[i], v[j], quad->centre}, &group);
        }
        if (!quad->has_centre) {
            add_if_exposed(t, (const uint32_t[]){v[i], v[(i + 1) % 4], v[(i + 2) % 4]}, &group);
        }
    }
    return group;
}

static void mark_parts_of_quads(const tagger *t) {
    for (size_t i = 0; i < t->simplices->quad_count; i++) {
        const facet_group group = facets_of(t, &t->simplices->quads[i]);
        for (size_t j = 0; j < group.count; j++) {
            group.facets[j]->in_quad = true;
        }
    }
}

static bool find_face(const tagger *t, size_t row, facet_group *group) {
    const uint32_t *aliases = t->simplices->aliases;
    uint32_t vertices[4] = {0};
    for (size_t i = 0; i < t->faces->length; i++) {
        vertices[i] = ane_indices_vertex(t->faces, row * t->faces->length + i);
    }
    if (aliases && vertices[0] != vertices[1]) {
        vertices[0] = aliases[vertices[0]];
        vertices[1] = aliases[vertices[1]];
        if (vertices[0] == vertices[1]) {
            return true; /* the edge from a polygon's vertex to its repetition has no facet */
        }
    }
    ane_face_key face;
    if (ane_face_key_make(t->faces->length, vertices, &face) == 4) {
        const ane_quad_face *quad = ane_simplices_quad(t->simplices, face);
        if (quad) {
            *group = facets_of(t, quad);
        }
        return group->count > 0;
    }
    add_if_exposed(t, face.vertices, group);
    return group->count > 0 && !group->facets[0]->in_quad;
}

static ane_status tag_face(const tagger *t, size_t row) {
    const int tag = t->tags[row];
    if (tag < 0) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "%s, has tag %d, but tags must not be negative",
                        ane_indices_name(t->faces, "face", row).text, tag);
    }
    facet_group group = {0};
    if (!find_face(t, row, &group)) {
        return ANE_FAIL(ANE_ERR_ARGUMENT,
                        "%s, is not a face of the boundary; leave it out, or give it tag 0",
                        ane_indices_name(t->faces, "face", row).text);
    }
    for (size_t i = 0; i < group.count; i++) {
        facet_entry *facet = group.facets[i];
        const int old = facet->tagged.tag;
        if (old == 0) {
            facet->tagged.tag = tag;
            facet->row = row;
        } else if (old != tag && facet->row == no_row) {
            return ANE_FAIL(ANE_ERR_ARGUMENT, "%s, has tag %d, but mesh already gives it tag %d",
                            ane_indices_name(t->faces, "face", row).text, tag, old);
        } else if (old != tag) {
            return ANE_FAIL(ANE_ERR_ARGUMENT, "%s, has tag %d, but as face %zu it has tag %d",
                            ane_indices_name(t->faces, "face", row).text, tag,
                            t->faces->base + facet->row, old);
        }
    }
    return ANE_OK;
}

static int by_face(const void *left, const void *right) {
    const ane_face_tag *a = left;
    const ane_face_tag *b = right;
    return (a->face > b->face) - (a->face < b->face);
}

static ane_status build(ane_mesh *mesh, const ane_mesh *source, const tagger *t) {
    ANE_TRY(ane_mesh_share_domain(mesh, source));
    list_facets(mesh, t->facets);
    mark_parts_of_quads(t);
    for (size_t row = 0; row < t->faces->count; row++) {
        if (t->tags[row] != 0) {
            ANE_TRY(tag_face(t, row));
        }
    }
    free(mesh->tags);
    mesh->tag_count = 0;
    mesh->tags = ANE_NEW(ane_face_tag, t->simplices->facet_count);
    if (!mesh->tags) {
        return ANE_ERR_MEMORY;
    }
    for (size_t i = 0; i < t->simplices->facet_count; i++) {
        if (t->facets[i].tagged.tag != 0) {
            mesh->tags[mesh->tag_count++] = t->facets[i].tagged;
        }
    }
    qsort(mesh->tags, mesh->tag_count, sizeof *mesh->tags, by_face);
    return ANE_OK;
}

static ane_status check_arguments(const ane_mesh *mesh, const ane_indices *faces, const int *tags) {
    if (!mesh) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "mesh is NULL");
    }
    if (mesh->given.count > 0) {
        return ANE_FAIL(ANE_ERR_UNSUPPORTED,
                        "mesh is a quadrature; tag its domain first, and it keeps those tags");
    }
    if (!ane_mesh_is_simplices(mesh)) {
        return ANE_FAIL(
            ANE_ERR_UNSUPPORTED,
            "mesh is a box, whose faces already have the tags 1 to %zu, or is extruded, "
            "and had to be tagged before",
            2 * mesh->frame.dim);
    }
    const size_t dim = mesh->frame.dim;
    if (faces->length != dim && (dim < 3 || faces->length != 4)) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "face_size is %zu, but in %zuD it must be %zu%s",
                        faces->length, dim, dim, dim == 3 ? " or 4" : "");
    }
    if (faces->count > 0) {
        ANE_TRY(ane_check_size("face_count", faces->count, ANE_MAX_POINTS));
        if (!faces->data || !tags) {
            return ANE_FAIL(ANE_ERR_ARGUMENT, "%s is NULL", tags ? "faces" : "tags");
        }
    }
    const ane_simplices *s = mesh->data;
    return ane_indices_check(faces, "face", s->given_count);
}

ane_status ane_mesh_create_tagged(const ane_mesh *mesh, size_t face_count, size_t face_size,
                                  const void *faces, size_t index_size, size_t base,
                                  const int *tags, ane_mesh **out) {
    if (!out) {
        return ANE_REJECT("out is NULL");
    }
    *out = NULL;
    const ane_indices list = {faces, face_count, face_size, index_size, base};
    ANE_TRY(ANE_REPORT(check_arguments(mesh, &list, tags)));
    ane_mesh *tagged = NULL;
    ANE_TRY(ANE_REPORT(ane_mesh_make(mesh->frame.dim, &tagged)));
    const ane_simplices *s = mesh->data;
    const tagger t = {s, &list, tags, ANE_NEW(facet_entry, s->facet_count)};
    const ane_status status = t.facets ? build(tagged, mesh, &t) : ANE_ERR_MEMORY;
    free(t.facets);
    return ANE_REPORT(ane_mesh_deliver(status, tagged, out));
}
