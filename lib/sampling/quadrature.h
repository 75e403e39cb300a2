/* Stratified quadrature: a region cut into strata, with one random point in each. */
#ifndef ANE_LIB_SAMPLING_QUADRATURE_H
#define ANE_LIB_SAMPLING_QUADRATURE_H

#include "mesh/mesh.h"
#include "network.h"
#include "parallel/sums.h"
#include "support/random.h"

typedef struct {
    const ane_mesh *mesh;
    ane_region region;
    size_t count, capacity;
    ane_stratum *strata; /* the leaves of the mesh's tree, in order */
} ane_quadrature;

/* What it costs to find a stratum or a point in it, in the watch's units. */
enum { ANE_STRATUM_WORK = 1000 };

static inline ane_stratum ane_stratum_child(ane_stratum parent, unsigned side) {
    return (ane_stratum){2 * parent.path + side, parent.depth + 1};
}

/* A stratum's share of the region. */
double ane_quadrature_share(const ane_quadrature *quadrature, ane_stratum stratum);

/* About `points` strata of like measure. After a failure out must still be freed. */
ane_status ane_quadrature_uniform(const ane_mesh *mesh, ane_region region, size_t points,
                                  ane_watch *watch, ane_quadrature *out);

/* What a refinement is guided by. */
typedef struct {
    size_t points;
    bool exploring;        /* more of them than usual are spread evenly */
    const double *squares; /* the squared error in each old stratum */
    const ane_network *network;
    double cost;  /* points that a stratum will take where they crowd; at least 1 */
    double error; /* that ramps' corners must not hide; 0 leaves them alone */
} ane_refinement;

/* About refinement->points strata, split and merged so that they crowd where the squared errors are
 * large, and where the network bends within a stratum. */
ane_status ane_quadrature_refine(const ane_quadrature *old, const ane_refinement *refinement,
                                 ane_watch *watch, ane_quadrature *out);

/* A random point in each stratum. The weights are shares of the region. */
ane_status ane_quadrature_draw(const ane_quadrature *quadrature, ane_random *random,
                               ane_watch *watch, ane_rule *rule);

void ane_quadrature_free(ane_quadrature *quadrature);

#endif
