/* Handles that need each other may be destroyed in any order, and those that remain still work. */
#include "random_system.h"
#include "small_problems.h"

enum { DOMAIN, MESH, LOSS, NETWORK, PARTITION, DRIVER, HANDLES, POINTS = 12 };

typedef struct {
    ane_mesh *domain, *mesh;
    ane_loss *loss;
    ane_network *network;
    ane_partition *partition;
    ane_driver *driver;
} handles;

static handles make_handles(loss_kind kind) {
    handles h = {.network = random_network((size_t[]){2, 2, 1, 0}, 1, 5)};
    double x[POINTS][2];
    double weights[POINTS];
    for (size_t i = 0; i < POINTS; i++) {
        x[i][0] = (double)(i + 1) / (POINTS + 1);
        x[i][1] = (double)(i % 3 + 1) / 10;
        weights[i] = 1;
    }
    assert_ok(pierced_square(&h.domain));
    assert_ok(ane_mesh_create_quadrature(2, POINTS, x[0], weights, h.domain, &h.mesh));
    if (kind == RESIDUAL) {
        assert_ok(ane_loss_create_custom(h.mesh, 1, &h.loss));
        assert_ok(ane_loss_add_interior(h.loss, 1, hill_misfit, NULL));
    } else {
        assert_ok(pose(kind, h.mesh, NULL, &h.loss));
    }
    assert_ok(ane_partition_create(h.network, h.mesh, &h.partition));
    assert_ok(ane_driver_create(h.loss, &h.driver));
    assert_ok(make_brief(h.driver, ANE_STRATEGY_PAPER, 1));
    assert_ok(ane_driver_set_start_network(h.driver, h.network));
    return h;
}

static void destroy(handles *h, size_t which) {
    switch (which) {
    case DOMAIN:
        ane_mesh_destroy(h->domain), h->domain = NULL;
        break;
    case MESH:
        ane_mesh_destroy(h->mesh), h->mesh = NULL;
        break;
    case LOSS:
        ane_loss_destroy(h->loss), h->loss = NULL;
        break;
    case NETWORK:
        ane_network_destroy(h->network), h->network = NULL;
        break;
    case PARTITION:
        ane_partition_destroy(h->partition), h->partition = NULL;
        break;
    default:
        ane_driver_destroy(h->driver), h->driver = NULL;
    }
}

/* Uses each handle that remains. The driver starts anew, and must give the same result. */
static void use(const handles *h, const ane_network *probe, uint64_t result) {
    if (h->mesh) {
        ane_partition *partition = NULL;
        assert_ok(ane_partition_create(probe, h->mesh, &partition));
        ane_partition_destroy(partition);
    }
    if (h->partition) {
        size_t cells[2];
        assert_ok(ane_partition_locate(h->partition, 2, (double[]){0.1, 0.1, 0.5, 0.5}, cells));
        assert_true(cells[0] != SIZE_MAX && cells[1] == SIZE_MAX);
    }
    if (h->driver) {
        assert_ok(ane_driver_set_start_network(h->driver, ane_driver_get_start_network(h->driver)));
        assert_status(ane_driver_run(h->driver), ANE_NOT_CONVERGED, "round limit");
        assert_int_equal(fingerprint(ane_driver_network(h->driver)), result);
    } else if (h->loss) {
        double estimator = 0;
        assert_ok(ane_loss_estimator(h->loss, probe, &estimator));
        assert_true(estimator > 0);
    }
}

static void destroy_in_every_order(loss_kind kind) {
    handles model = make_handles(kind);
    assert_status(ane_driver_run(model.driver), ANE_NOT_CONVERGED, "round limit");
    const uint64_t result = fingerprint(ane_driver_network(model.driver));
    bool used[1U << HANDLES] = {false}; /* for each set of destroyed handles */
    for (size_t order = 0; order < 720; order++) {
        handles h = make_handles(kind);
        size_t left[HANDLES] = {DOMAIN, MESH, LOSS, NETWORK, PARTITION, DRIVER};
        size_t gone = 0;
        /* The digits of the order, in the factorial base, choose among those that are left. */
        for (size_t count = HANDLES, digits = order; count > 0; digits /= count--) {
            size_t *next = &left[digits % count];
            destroy(&h, *next);
            gone |= 1U << *next;
            *next = left[count - 1];
            if (!used[gone]) {
                use(&h, model.network, result);
                used[gone] = true;
            }
        }
        assert_int_equal(gone, (1U << HANDLES) - 1);
    }
    for (size_t which = 0; which < HANDLES; which++) {
        destroy(&model, which);
        destroy(&model, which); /* NULL by now */
    }
}

static void a_shared_loss_allows_every_order(void **state) {
    (void)state;
    destroy_in_every_order(FUNCTION);
}

static void a_copied_loss_allows_every_order(void **state) {
    (void)state;
    destroy_in_every_order(RESIDUAL);
}

static void a_driver_may_start_from_its_own_result(void **state) {
    (void)state;
    ane_driver *driver = brief_driver(FUNCTION, ANE_STRATEGY_PAPER, 2, NULL);
    assert_status(ane_driver_run(driver), ANE_NOT_CONVERGED, "round limit");
    const double first = ane_driver_error_estimate(driver);
    assert_ok(ane_driver_set_start_network(driver, ane_driver_network(driver)));
    assert_status(ane_driver_run(driver), ANE_NOT_CONVERGED, "round limit");
    assert_between(ane_driver_error_estimate(driver), 0, first);
    ane_driver_destroy(driver);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_shared_loss_allows_every_order),
        cmocka_unit_test(a_copied_loss_allows_every_order),
        cmocka_unit_test(a_driver_may_start_from_its_own_result),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
