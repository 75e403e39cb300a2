/* The constructors of a solver's mesh fail cleanly at each allocation, and tags are found without
 * any. The linker must send the allocator through faults.h. */
#include "faults.h"
#include "grids.h"
#include "mesh/mesh.h"
#include "support/error.h"

static ane_status make_all(grid *g, ane_mesh **tagged, ane_mesh **quadrature) {
    ANE_TRY(grid_make(g));
    const grid_faces faces = grid_boundary(g);
    ANE_TRY(grid_tag(g, &faces, tagged));
    const size_t events = faults.events;
    const double u[3] = {0.5, 0.5, 0.5};
    double x[3];
    double normal[3];
    (void)ane_mesh_sample(*tagged, ANE_BOUNDARY, (ane_stratum){0, 0}, 1, u, x, normal);
    assert_true(ane_mesh_has_tag(*tagged, ane_mesh_tag_at(*tagged, x, normal)));
    assert_int_equal(faults.events, events);
    return ane_mesh_create_quadrature(g->v.dim, 1, x, u, *tagged, quadrature);
}

static void test_each_allocation(void **state) {
    (void)state;
    ane_random random = ane_random_seeded(1);
    for (size_t dim = 1; dim <= 3; dim++) {
        grid g = grid_draw(dim, 0, 0.4, 0.2, &random);
        const size_t blocks = faults.blocks;
        ane_mesh *tagged = NULL;
        ane_mesh *quadrature = NULL;
        arm(ALLOCATION, 0);
        const ane_status status = make_all(&g, &tagged, &quadrature);
        assert_status(status, faults.struck ? ANE_ERR_MEMORY : ANE_OK,
                      faults.struck ? "out of memory" : "");
        ane_mesh_destroy(g.v.mesh);
        ane_mesh_destroy(tagged);
        ane_mesh_destroy(quadrature);
        assert_int_equal(faults.blocks, blocks);
        disarm();
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(test_each_allocation)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
