#include "driver/pace.h"

#include "support/numeric.h"

enum {
    /* With space, rounds without halving an error that is far off, after which a slab is given up.
     * A race needs more, to give each contender a turn. A smaller error gets twice as many. */
    PATIENCE = 3,
    RACE_PATIENCE = 5,
    /* A slab that takes no more rounds than the first is easy, and one that takes more than the
     * second is hard. */
    EASY_ROUNDS = 4,
    HARD_ROUNDS = 10,
    /* Failures in a row after which slabs shrink faster, and after which the run ends. By then they
     * may be 1e-11 of their length, as stiff kinetics need. */
    MANY_FAILURES = 4,
    MOST_FAILURES = 12,
    /* With space, a network grows freely to this size. */
    CHEAP_DOF = 150
};

/* The factor in dof over the winner of a race that warrants another. */
static const double most_bloat = 1.4;
/* With space, growth by that factor about triples the work, and halving a slab doubles it. Either
 * has gained nothing unless it lowers the error by the factor below. */
static const double least_gain = 1.4;
/* A bound this far above its estimate comes from a residual that is too fine to correct. In the
 * first slab that marks a singular start, where growth gains next to nothing. Such a slab is cut
 * down to about this part of the span. */
static const double rough_margin = 1.4;
static const double least_singular_part = 0.01;
/* Without space, a slab of the right length lowers its error by this factor in each round. */
static const double schedule = 0.1;
/* An error within this many tolerances is worth further rounds. */
static const double within_sight = 5;
/* One this many times below the tolerance shows that the slab could have been far longer. */
static const double ample = 10;
/* The work that may go into halving the error, over all the work before. Each near miss raises it
 * by this factor again. */
static const double idle_work = 4;

static void next_slab(ane_pace *pace) {
    pace->failures = 0;
    pace->dof = pace->halved_at = 0;
    pace->growth_gain = pace->halving_gain = INFINITY;
}

ane_pace ane_first_pace(size_t dim, double span) {
    ane_pace pace = {.has_space = dim > 1, .first_length = span};
    ane_pace_restart(&pace);
    return pace;
}

void ane_pace_restart(ane_pace *pace) {
    pace->length = pace->last_length = pace->first_length;
    next_slab(pace);
}

/* The rest of the span is cut evenly, so that no sliver is left. */
double ane_pace_slab_end(const ane_pace *pace, double time, double last_time) {
    const double slabs = ceil((last_time - time) / pace->length - 0.2);
    return slabs > 1 ? time + (last_time - time) / slabs : last_time;
}

/* Every other failure is followed by a race, in case the fault lies with the network. Without space
 * a network need not grow from slab to slab, so one that has is replaced too. */
bool ane_pace_races(const ane_pace *pace, const ane_network *before) {
    const bool bloated = (double)ane_network_dof(before) > most_bloat * (double)pace->raced_dof;
    return (bloated && !pace->has_space) || (pace->failures > 0 && pace->failures % 2 == 0);
}

/* Growth that has gained little is undone. */
const ane_network *ane_pace_salvage(const ane_pace *pace, const ane_attempt *attempt) {
    if (attempt->mark >= ane_far_off || attempt->solve.stop != ANE_STOP_NONE ||
        (!pace->has_space && pace->failures >= MANY_FAILURES)) {
        return NULL;
    }
    const bool wasted =
        pace->growth_gain < least_gain * least_gain && pace->halving_gain > least_gain;
    return attempt->first && wasted ? attempt->first : attempt->solve.best;
}

/* The difficulty may lie in space, where only growth helps. So after each step of growth, the slab
 * is halved if one more would not do, and halving has gained more for its work. */
static bool is_better_halved(ane_pace *pace, const ane_attempt *attempt) {
    const double dof = (double)ane_network_dof(attempt->solve.best);
    if (attempt->coasting || (pace->dof > 0 && dof <= most_bloat * fmax(pace->dof, CHEAP_DOF))) {
        return false;
    }
    bool halves = false;
    if (pace->dof > 0) {
        pace->growth_gain = pace->error / attempt->error;
        halves = attempt->error > pace->growth_gain * attempt->options.tolerance &&
                 pace->halving_gain > fmax(pow(pace->growth_gain, 0.6), least_gain);
    } else if (!attempt->first && dof < CHEAP_DOF) {
        return false;
    } else if (pace->halved_at > 0) {
        pace->halving_gain = pace->halved_at / attempt->error;
    }
    pace->dof = dof;
    pace->error = attempt->error;
    return halves;
}

static bool starts_singular(const ane_attempt *attempt) {
    const ane_verdict *verdict = &attempt->solve.verdict;
    return !attempt->slab.before && !attempt->coasting &&
           attempt->slab.part > 4 * least_singular_part &&
           ane_network_dof(attempt->solve.best) > CHEAP_DOF &&
           verdict->error > rough_margin * verdict->estimate;
}

static bool is_stuck(ane_pace *pace, const ane_attempt *attempt, size_t patience) {
    const double allowed = pow(idle_work, (double)(1 + pace->near_misses)) * attempt->work_to_mark;
    const bool stuck =
        attempt->idle >= 2 * patience && attempt->work - attempt->work_to_mark > allowed;
    pace->near_misses += stuck;
    return stuck;
}

bool ane_pace_gives_up(ane_pace *pace, const ane_attempt *attempt) {
    const size_t patience = attempt->first ? PATIENCE : RACE_PATIENCE;
    if (attempt->solve.stop != ANE_STOP_NONE) {
        return true;
    }
    if (pace->has_space && attempt->mark >= ane_far_off) {
        return attempt->idle >= patience;
    }
    if (pace->has_space) {
        return starts_singular(attempt) || is_better_halved(pace, attempt) ||
               is_stuck(pace, attempt, patience);
    }
    if (attempt->error <= within_sight * attempt->options.tolerance) {
        return attempt->idle >= patience;
    }
    const double late = (double)(attempt->rounds + 1) - (double)patience;
    return late >= 0 && !(attempt->error <= ane_far_off * pow(schedule, late));
}

static double lengthening(const ane_pace *pace, const ane_attempt *attempt) {
    const double room = attempt->options.tolerance / attempt->solve.best_estimate;
    if (pace->halving_gain < least_gain) {
        return 2;
    }
    if (pace->failures > 0 || attempt->rounds > HARD_ROUNDS) {
        return 1;
    }
    if (pace->has_space) {
        return attempt->coasting && room > 2 * (double)attempt->rounds ? 2 : 1;
    }
    if (attempt->rounds > EASY_ROUNDS) {
        return 1.3;
    }
    const bool effortless = attempt->rounds == 1 && room > ample;
    if (pace->hindered) {
        return effortless ? 2 : 1.3;
    }
    return effortless ? 3 : 2;
}

void ane_pace_passed(ane_pace *pace, const ane_attempt *attempt) {
    pace->last_length = attempt->end - attempt->start;
    pace->length = lengthening(pace, attempt) * pace->last_length;
    if (pace->length < pace->layer && pace->failures == 0) {
        pace->length = fmin(2 * pace->last_length, pace->layer);
    } else if (attempt->slab.before) {
        pace->layer = 0;
    }
    if (!attempt->slab.before) {
        pace->first_length = pace->last_length;
    }
    if (!attempt->first) {
        pace->raced_dof = ane_network_dof(attempt->solve.best);
    }
    pace->hindered = pace->failures > 0;
    next_slab(pace);
}

bool ane_pace_failed(ane_pace *pace, const ane_attempt *attempt) {
    const bool near = attempt->mark < ane_far_off;
    double shortening = pace->failures < MANY_FAILURES ? 4 : 16;
    if (near && pace->has_space) {
        const bool singular = starts_singular(attempt);
        shortening = singular ? 4 : 2;
        pace->layer =
            singular ? fmax(pace->layer, (attempt->end - attempt->start) / 2) : pace->layer;
    }
    pace->halved_at = near ? attempt->error : 0;
    pace->dof = 0;
    pace->growth_gain = INFINITY;
    pace->length = (attempt->end - attempt->start) / shortening;
    if (++pace->failures < MOST_FAILURES) {
        return true;
    }
    pace->length = pace->last_length;
    next_slab(pace);
    return false;
}
