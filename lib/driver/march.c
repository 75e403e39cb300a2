/* A pass goes through the slabs from the initial time, and gives each a share of the tolerance. It
 * holds for as long as all its slabs together meet the tolerance. When they no longer do, a tighter
 * pass begins, and the result stays the longest stretch that has held. */
#include "driver/march.h"

#include "driver/ledger.h"
#include "driver/pace.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

#include <float.h>
#include <stdio.h>
#include <string.h>

/* No slab is asked for less by tightening, since training does not reliably get there. */
static const double least_tolerance = 1e-8;
/* An output that has decayed below this part of its peak, times the tightness, is not followed in
 * relative terms. What that does to later times is still counted. */
static const double least_of_peak = 0.01;

typedef struct {
    double time; /* that it has reached */
    ane_ledger ledger;
    ane_passage passage; /* of its last slab */
    ane_network *last;   /* that slab's network */
    bool leads;          /* its pieces are the solve's result */
    ane_network *pieces; /* otherwise */
} pass;

typedef struct {
    double start, end; /* of the whole span */
    double tightness;  /* the factor on all shares */
    ane_pace pace;
    double missed; /* the bound with which the pass has failed; 0 while it holds */
    pass pass;
    ane_network *salvaged; /* from the attempt that has just failed, for the next */
    ane_attempt attempt;
} march;

static void end_pass(march *m) {
    ane_passage_free(&m->pass.passage);
    ane_network_destroy(m->salvaged);
    m->salvaged = NULL;
    ane_network_destroy(m->pass.last);
    ane_network_destroy(m->pass.pieces);
    memset(&m->pass, 0, sizeof m->pass);
    m->pass.time = m->start;
    m->missed = 0;
    ane_pace_restart(&m->pace);
}

static void destroy(void *state) {
    march *m = state;
    ane_attempt_close(&m->attempt);
    end_pass(m);
    free(m);
}

static double part_of(const march *m) {
    return (m->attempt.end - m->attempt.start) / (m->end - m->start);
}

/* What slabs hand on adds up as independent errors do, so one that takes a part p of the span gets
 * a share that goes as sqrt(p). Very short slabs are few, as in an initial layer. With space,
 * accuracy is dear and most errors do not last, so a slab gets more while it inherits little. */
static double share_of(const march *m, double part, double inherited) {
    if (!m->pace.has_space) {
        return m->tightness * ane_clamp(0.7 * sqrt(part), 0.1, 1);
    }
    const double share = fmax(1.8 * sqrt(part), 0.9 - 1.5 * inherited / m->tightness);
    return m->tightness * (part < 1 ? ane_clamp(share, 0.35, 0.9) : 1);
}

static double slab_tolerance(const ane_solve *solve, const march *m) {
    const double tolerance = fmin(solve->options->tolerance, ane_far_off);
    const double share = share_of(m, part_of(m), m->pass.ledger.inherited / tolerance);
    return fmax(tolerance * share, fmin(least_tolerance, 0.7 * tolerance));
}

static ane_solve *slab_solve(const ane_solve *solve, march *m) {
    return ane_attempt_solve(&m->attempt, solve, slab_tolerance(solve, m));
}

/* The whole solve shows a copy of the network in training. */
static ane_status show_network(ane_solve *solve, const march *m) {
    return ane_attempt_piece(&m->attempt, m->attempt.solve.network, &solve->network);
}

static ane_status open_slab(ane_solve *solve, march *m) {
    ane_attempt *attempt = &m->attempt;
    const pass *p = &m->pass;
    attempt->start = p->time;
    attempt->end = ane_pace_slab_end(&m->pace, p->time, m->end);
    attempt->slab.part = part_of(m);
    attempt->slab.before = p->last ? &p->passage : NULL;
    for (size_t o = 0; o < solve->loss->outputs; o++) {
        attempt->slab.least[o] = least_of_peak * m->tightness * p->ledger.peaks[o];
    }
    const bool races = !p->last || ane_pace_races(&m->pace, p->last);
    const ane_network *previous = races ? NULL : p->last;
    ANE_TRY(ane_attempt_open(attempt, solve, m->salvaged ? m->salvaged : previous));
    ane_network_destroy(m->salvaged);
    m->salvaged = NULL;
    return show_network(solve, m);
}

static ane_status start(ane_solve *solve, void **state) {
    march *m = *state = ANE_NEW(march, 1);
    if (!m) {
        return ANE_ERR_MEMORY;
    }
    const ane_loss *loss = solve->loss;
    const ane_discretisation context = ane_solve_discretisation(solve);
    ANE_TRY(ane_check_terms_hold(loss, &context));
    m->start = m->pass.time = ane_mesh_lower(loss->mesh)[loss->time_axis];
    m->end = ane_mesh_upper(loss->mesh)[loss->time_axis];
    m->pace = ane_first_pace(ane_mesh_dim(loss->mesh), m->end - m->start);
    m->tightness = 1;
    return open_slab(solve, m);
}

static ane_status train(ane_solve *solve, void *state) {
    march *m = state;
    ANE_TRY(m->attempt.state ? ANE_OK : open_slab(solve, m));
    return ane_auto_strategy()->train(slab_solve(solve, m), m->attempt.state);
}

/* ---- A slab that has passed ---- */

static bool result_holds(const ane_solve *solve) {
    return solve->best && solve->verdict.bound <= solve->options->tolerance;
}

static void publish(ane_solve *solve, const march *m, const ane_verdict *verdict) {
    const ane_attempt *attempt = &m->attempt;
    solve->verdict = *verdict;
    solve->best_estimate = verdict->estimate;
    solve->best_residual = attempt->solve.best_residual;
    ane_fill(solve->loss->terms, solve->term_shares, 0);
    for (size_t t = 0; t < attempt->loss->terms; t++) {
        const ane_term *term = ane_term_of(attempt->loss, t);
        if (term->kind != ANE_TERM_JOINT) {
            solve->term_shares[term->number] = attempt->solve.term_shares[t];
        }
    }
}

/* Adds the slab to the pass, which takes the piece over. Nothing changes if it fails. */
static ane_status extend(ane_solve *solve, march *m, const ane_verdict *verdict,
                         ane_network **piece) {
    pass *p = &m->pass;
    const size_t axis = solve->loss->time_axis;
    ANE_TRY(ane_network_append(p->leads ? &solve->best : &p->pieces, axis, *piece));
    p->time = m->attempt.end;
    if (!p->leads && (!result_holds(solve) || p->time >= solve->best->upper[axis])) {
        ane_network_destroy(solve->best);
        solve->best = p->pieces;
        p->pieces = NULL;
        p->leads = true;
    }
    if (p->leads) {
        publish(solve, m, verdict);
    }
    ane_network_destroy(p->last);
    p->last = *piece;
    *piece = NULL;
    ane_passage_free(&p->passage);
    p->passage = m->attempt.slab.passage;
    m->attempt.slab.passage = (ane_passage){0};
    return ANE_OK;
}

static ane_status accept(ane_solve *solve, march *m) {
    ane_ledger ledger = m->pass.ledger;
    ane_verdict verdict;
    ane_ledger_add(&ledger, solve->loss->outputs, &m->attempt.slab.passage, part_of(m));
    ane_ledger_judge(&ledger, solve->loss, &verdict);
    if (verdict.bound <= solve->options->tolerance) {
        ane_network *piece = NULL;
        ane_status status = ane_attempt_piece(&m->attempt, m->attempt.solve.best, &piece);
        status = status == ANE_OK ? extend(solve, m, &verdict, &piece) : status;
        ane_network_destroy(piece);
        ANE_TRY(status);
        m->pass.ledger = ledger;
        ane_pace_passed(&m->pace, &m->attempt);
    } else {
        m->missed = verdict.bound;
    }
    ane_attempt_close(&m->attempt);
    if (m->pass.time == m->end) {
        solve->stop = ANE_STOP_CONVERGED;
    }
    return ANE_OK;
}

static ane_status estimate(ane_solve *solve, void *state, ane_round *round) {
    march *m = state;
    ane_attempt *attempt = &m->attempt;
    ane_solve *own = slab_solve(solve, m);
    ANE_TRY(ane_auto_strategy()->estimate(own, attempt->state, round));
    ANE_TRY(show_network(solve, m));
    ane_attempt_note_round(attempt);
    return own->stop == ANE_STOP_CONVERGED ? accept(solve, m) : ANE_OK;
}

/* ---- Failures ---- */

/* Too many failures end the run with the last one's own reason. */
static ane_status abandon(ane_solve *solve, march *m) {
    const ane_solve *own = &m->attempt.solve;
    const ane_network *salvage = ane_pace_salvage(&m->pace, &m->attempt);
    ANE_TRY(salvage ? ane_attempt_piece(&m->attempt, salvage, &m->salvaged) : ANE_OK);
    if (m->attempt.slab.open || !ane_pace_failed(&m->pace, &m->attempt)) {
        solve->stop = own->stop != ANE_STOP_NONE ? own->stop : own->verdict.obstacle;
        if (solve->stop == ANE_STOP_NONE) {
            solve->stop = ANE_STOP_STALLED;
        }
        memcpy(solve->verdict.advice, own->verdict.advice, sizeof own->verdict.advice);
    }
    ane_attempt_close(&m->attempt);
    return ANE_OK;
}

/* The error at the end is foreseen as if it grew in proportion to the time. */
static void tighten(ane_solve *solve, march *m) {
    const double tolerance = solve->options->tolerance;
    if (tolerance * share_of(m, 0, 1) <= least_tolerance) {
        solve->stop = ANE_STOP_PRECISION;
        snprintf(solve->verdict.advice, sizeof solve->verdict.advice,
                 "After that the equations amplify errors too much, as near a singularity or in "
                 "chaos; ask for less, or for a shorter time");
        return;
    }
    const double reached = (m->attempt.end - m->start) / (m->end - m->start);
    const double needed = reached * tolerance / m->missed;
    m->tightness *= m->pace.has_space ? ane_clamp(0.7 * needed, 0.03, 0.5)
                                      : ane_clamp(0.3 * needed, 0.003, 0.2);
    end_pass(m);
}

/* Between slabs. The tolerance may have changed since the last. */
static void review(ane_solve *solve, march *m) {
    const double tolerance = solve->options->tolerance;
    if (m->pass.last) {
        ane_verdict verdict;
        ane_ledger_judge(&m->pass.ledger, solve->loss, &verdict);
        if (verdict.bound > tolerance) { /* the shares follow the new tolerance by themselves */
            end_pass(m);
        }
    }
    const double resolution =
        1e4 * DBL_EPSILON * fmax(fabs(m->pass.time), DBL_EPSILON * (m->end - m->start));
    if (m->missed > tolerance) {
        tighten(solve, m);
    } else if (m->pass.time == m->end) {
        solve->stop = ANE_STOP_CONVERGED;
    } else if (m->pace.length < resolution) {
        solve->stop = ANE_STOP_PRECISION;
        snprintf(solve->verdict.advice, sizeof solve->verdict.advice,
                 "The slabs after that are too short for their times to be told apart");
    } else {
        m->missed = 0;
    }
}

static ane_status enhance(ane_solve *solve, void *state, ane_change *change) {
    march *m = state;
    ane_attempt *attempt = &m->attempt;
    solve->verdict.advice[0] = 0;
    if (attempt->state && !ane_pace_gives_up(&m->pace, attempt)) {
        ANE_TRY(ane_auto_strategy()->enhance(slab_solve(solve, m), attempt->state, change));
        if (attempt->solve.stop == ANE_STOP_NONE) {
            return show_network(solve, m);
        }
    }
    if (attempt->state) {
        ANE_TRY(abandon(solve, m));
    }
    if (solve->stop == ANE_STOP_NONE) {
        review(solve, m);
    }
    *change = ANE_CHANGE_START;
    return solve->stop == ANE_STOP_NONE ? open_slab(solve, m) : ANE_OK;
}

const ane_strategy_ops *ane_march_strategy(void) {
    static const ane_strategy_ops ops = {start, train, estimate, enhance, destroy};
    return &ops;
}
