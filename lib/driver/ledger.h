/* The error of a march so far, added up over its slabs. */
#ifndef ANE_LIB_DRIVER_LEDGER_H
#define ANE_LIB_DRIVER_LEDGER_H

#include "loss/custom/slab.h"

/* Norms are in L2 over the slabs, in the user's units. It starts zeroed. */
typedef struct {
    double sizes[ANE_MAX_OUTPUTS], errors[ANE_MAX_OUTPUTS], bounds[ANE_MAX_OUTPUTS];
    double peaks[ANE_MAX_OUTPUTS]; /* the largest root mean square in a slab */
    double inherited;              /* the largest relative error that the last slab has inherited */
} ane_ledger;

/* For a slab that is this part of the whole span. */
void ane_ledger_add(ane_ledger *ledger, size_t outputs, const ane_passage *passage, double part);

/* The verdict on all the slabs as one network. */
void ane_ledger_judge(const ane_ledger *ledger, const ane_loss *loss, ane_verdict *verdict);

#endif
