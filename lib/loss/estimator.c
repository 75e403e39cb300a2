/* The paper's estimator and indicators. */
#include "loss/loss.h"

#include "partition.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

typedef struct {
    ane_discrete discrete;
    ane_network *network;
    double *squares;
    double estimator;
} assessment;

static void assessment_free(assessment *a) {
    ane_system_destroy(a->discrete.system);
    ane_network_destroy(a->network);
    free(a->squares);
}

static ane_status assess(const ane_loss *loss, const ane_network *network, assessment *a) {
    if (!loss || !network) {
        return ANE_FAIL(ANE_ERR_ARGUMENT, "%s is NULL", loss ? "network" : "loss");
    }
    ANE_TRY(ane_loss_check_network(loss, network));
    ane_random random = ane_random_seeded(0);
    const ane_discretisation context = {network, ANE_DIFFERENCE_LENGTH, &random, {1, NULL}};
    ANE_TRY(loss->ops->discretise(loss, &context, &a->discrete));
    ANE_TRY(ane_network_assign(&a->network, network));
    ANE_TRY(ane_network_reframe(a->network, ane_mesh_frame(loss->mesh), a->discrete.scale));
    a->squares = ANE_NEW(double, ane_system_rows(a->discrete.system));
    if (!a->squares) {
        return ANE_ERR_MEMORY;
    }
    ANE_TRY(ane_discrete_estimator(&a->discrete, a->network, context.runtime, &a->estimator,
                                   a->squares));
    return isfinite(a->estimator) ? ANE_OK
                                  : ANE_FAIL(ANE_ERR_NONFINITE, "the network's residual overflows");
}

ane_status ane_loss_estimator(const ane_loss *loss, const ane_network *network, double *estimator) {
    ANE_OWN_MODE();
    if (!estimator) {
        return ANE_REJECT("estimator is NULL");
    }
    assessment a = {0};
    const ane_status status = assess(loss, network, &a);
    *estimator = status == ANE_OK ? a.estimator : NAN;
    assessment_free(&a);
    return ANE_REPORT(status);
}

/* Scaling may round a point of the boundary to just outside, so its surroundings are tried too. */
static ane_status locate(const ane_partition *partition, const ane_frame *frame,
                         const double *scaled, size_t *cell) {
    *cell = SIZE_MAX;
    for (size_t attempt = 0; attempt <= 2 * frame->dim && *cell == SIZE_MAX; attempt++) {
        double x[ANE_MAX_DIM];
        ane_frame_to_user(frame, scaled, x);
        if (attempt > 0) {
            const size_t k = (attempt - 1) / 2;
            x[k] += (attempt % 2 ? 1 : -1) * (1e-9 * frame->radius[k] + 1e-15 * fabs(x[k]));
        }
        ANE_TRY(ane_partition_locate(partition, 1, x, cell));
    }
    return ANE_OK;
}

static ane_status gather(const assessment *a, const ane_partition *partition, double *indicators) {
    const ane_system *system = a->discrete.system;
    const size_t cells = ane_partition_cell_count(partition);
    ane_fill(cells, indicators, 0);
    const double *square = a->squares;
    for (size_t b = 0; b < system->block_count; b++) {
        const ane_block *block = &system->blocks[b];
        for (size_t i = 0; i < block->rows; i++, square++) {
            size_t cell = 0;
            ANE_TRY(locate(partition, &a->network->frame,
                           block->x + i * block->stencil * system->dim, &cell));
            if (cell < cells) {
                indicators[cell] += *square;
            }
        }
    }
    for (size_t cell = 0; cell < cells; cell++) {
        indicators[cell] = sqrt(indicators[cell]);
    }
    return ANE_OK;
}

ane_status ane_loss_indicators(const ane_loss *loss, const ane_network *network,
                               const ane_partition *partition, double *indicators) {
    ANE_OWN_MODE();
    if (!partition || !indicators) {
        return ANE_REJECT("%s is NULL", partition ? "indicators" : "partition");
    }
    if (loss && ane_mesh_dim(ane_partition_mesh(partition)) != ane_mesh_dim(loss->mesh)) {
        return ANE_REJECT("the partition has dimension %zu, but the loss has %zu",
                          ane_mesh_dim(ane_partition_mesh(partition)), ane_mesh_dim(loss->mesh));
    }
    assessment a = {0};
    ane_status status = assess(loss, network, &a);
    status = status == ANE_OK ? gather(&a, partition, indicators) : status;
    assessment_free(&a);
    return ANE_REPORT(status);
}
