/* Looking up the tags on the boundary of a domain of simplices. */
#include "mesh/simplices.h"

int ane_simplices_face_tag(const ane_mesh *mesh, size_t cell, size_t face) {
    const uint32_t number = ane_face_number(cell, face);
    ane_run run = {0, mesh->tag_count};
    while (run.end - run.first > 1) {
        run = ane_run_half(run, number >= mesh->tags[ane_run_middle(run)].face);
    }
    return run.end > 0 && mesh->tags[run.first].face == number ? mesh->tags[run.first].tag : 0;
}

bool ane_simplices_has_tag(const ane_mesh *mesh, int tag) {
    const ane_simplices *s = mesh->data;
    for (size_t i = 0; i < mesh->tag_count; i++) {
        if (mesh->tags[i].tag == tag) {
            return true;
        }
    }
    return tag == 0 && mesh->tag_count < s->facet_count;
}

/* How badly a face fits a point and its normal. The height decides between equal normals. */
typedef struct {
    double turn, height;
} misfit;

static misfit misfit_of(const ane_metric *metric, const ane_wall *wall, const double *x,
                        const double *normal) {
    double own[3];
    (void)ane_wall_unit_normal(metric, wall, own);
    misfit m = {0, fabs(ane_wall_height(metric, wall, x)) / wall->slack};
    for (size_t k = 0; k < metric->dim; k++) {
        m.turn += fabs(own[k] - normal[k]);
    }
    return m;
}

/* A point that was given out is surely in its cell, but only near its facet. So the search is among
 * the cells, and the normal picks one of their exposed faces. */
int ane_simplices_tag_at(const ane_mesh *mesh, const double *x, const double *normal) {
    if (mesh->tag_count == 0) {
        return 0;
    }
    const ane_simplices *s = mesh->data;
    double point[3] = {0};
    double scaled[3] = {0};
    for (size_t k = 0; k < s->metric.dim; k++) {
        point[k] = x[k];
    }
    ane_frame_to_scaled(&mesh->frame, point, scaled);
    ane_bvh_search search;
    ane_bvh_begin(&s->sets[ANE_INTERIOR].bvh, scaled, scaled, 0, 0, &search);
    misfit best = {INFINITY, INFINITY};
    int tag = 0;
    for (size_t cell = 0; ane_bvh_next(&search, &cell);) {
        const ane_simplex simplex = ane_simplices_cell(s, cell);
        if (!s->exposed[cell] || !ane_simplex_may_hold(&s->metric, &simplex, point)) {
            continue;
        }
        for (size_t face = 0; face < simplex.count; face++) {
            if (!((s->exposed[cell] >> face) & 1U)) {
                continue;
            }
            const ane_wall wall = ane_simplex_wall(&s->metric, &simplex, face);
            const misfit m = misfit_of(&s->metric, &wall, point, normal);
            if (m.turn < best.turn || (m.turn == best.turn && m.height < best.height)) {
                best = m;
                tag = ane_simplices_face_tag(mesh, cell, face);
            }
        }
    }
    return tag;
}
