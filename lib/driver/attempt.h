/* The solve of one slab of a march, by the default strategy. */
#ifndef ANE_LIB_DRIVER_ATTEMPT_H
#define ANE_LIB_DRIVER_ATTEMPT_H

#include "loss/custom/slab.h"
#include "strategy/strategy.h"

/* It starts zeroed, and must not move while it is open. */
typedef struct {
    double start, end;
    ane_slab slab;
    ane_loss *loss;
    ane_options options;
    ane_network *first; /* to start from; NULL in a race */
    ane_solve solve;
    void *state; /* the default strategy's; NULL unless the attempt is open */

    size_t rounds;
    size_t idle;               /* rounds since the error was last halved */
    double mark;               /* the error then */
    bool coasting;             /* from `first`, each round has lowered the error briskly */
    double error;              /* after the last round */
    double work_before;        /* on the watch when it opened */
    double work, work_to_mark; /* since then */
} ane_attempt;

/* Starts on the attempt's times and slab, from `previous` unless that is NULL. It is the network of
 * the slab before, or of a longer one from the same time. After a failure the attempt is closed. */
ane_status ane_attempt_open(ane_attempt *attempt, ane_solve *whole, const ane_network *previous);
/* Frees all but the times and what the slab was given and has learnt of the equations. */
void ane_attempt_close(ane_attempt *attempt);

/* Gives the attempt the whole solve's present options and runtime, and returns its own solve. */
ane_solve *ane_attempt_solve(ane_attempt *attempt, const ane_solve *whole, double tolerance);

/* Counts a finished round, and its progress. */
void ane_attempt_note_round(ane_attempt *attempt);

/* Copies one of its networks, with the slab for its range. On failure *out stands. */
ane_status ane_attempt_piece(const ane_attempt *attempt, const ane_network *network,
                             ane_network **out);

#endif
