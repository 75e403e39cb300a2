#include "driver/pace.h"

#include <math.h>

enum {
    /* Rounds without halving an error that is far off, after which a slab is given up. A race needs
     * more, to give each contender a turn. A smaller error gets twice as many. */
    PATIENCE = 3,
    RACE_PATIENCE = 5,
    /* A slab that takes no more rounds than the first is easy, and one that takes more than the
     * second is hard. */
    EASY_ROUNDS = 4,
    HARD_ROUNDS = 10,
    /* Failures in a row after which slabs shrink faster, and after which the run ends. By then they
     * may be 1e-11 of their length, as stiff kinetics need. */
    MANY_FAILURES = 4,
    MOST_FAILURES = 12
};

/* The factor in dof over the winner of a race that warrants another. */
static const double most_bloat = 1.4;
/* An error within this many tolerances is worth further rounds. */
static const double within_sight = 5;
/* One below this part of the tolerance shows that the slab could have been far longer. */
static const double ample = 0.01;
/* The work that may go into halving the error, over all the work before. Each near miss raises it
 * by this factor again. */
static const double idle_work = 4;

ane_pace ane_first_pace(size_t dim, double span) {
    return (ane_pace){
        .has_space = dim > 1, .length = span, .last_length = span, .first_length = span};
}

void ane_pace_restart(ane_pace *pace) {
    pace->length = pace->last_length = pace->first_length;
    pace->failures = 0;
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

bool ane_pace_gives_up(const ane_pace *pace, const ane_attempt *attempt) {
    const size_t patience = attempt->first ? PATIENCE : RACE_PATIENCE;
    if (attempt->solve.stop != ANE_STOP_NONE) {
        return true;
    }
    if (attempt->mark >= ane_far_off) {
        return attempt->idle >= patience;
    }
    if (!pace->has_space) {
        const bool in_sight = attempt->mark <= within_sight * attempt->options.tolerance;
        return in_sight ? attempt->idle >= 2 * patience : attempt->rounds >= HARD_ROUNDS;
    }
    /* The difficulty may lie in space, where only more work helps. */
    const double allowed = pow(idle_work, (double)(1 + pace->near_misses)) * attempt->work_to_mark;
    return attempt->idle >= 2 * patience && attempt->work - attempt->work_to_mark > allowed;
}

static double lengthening(const ane_pace *pace, const ane_attempt *attempt) {
    if (pace->failures > 0 || attempt->rounds > HARD_ROUNDS) {
        return 1;
    }
    if (attempt->rounds > EASY_ROUNDS) {
        return 1.3;
    }
    /* Two rounds are one of training and one of shrinking, without growth. */
    const bool effortless =
        attempt->rounds <= 2 && attempt->solve.best_estimate < ample * attempt->options.tolerance;
    if (pace->hindered && !pace->has_space) {
        return effortless ? 2 : 1.3;
    }
    return effortless ? 3 : 2;
}

void ane_pace_passed(ane_pace *pace, const ane_attempt *attempt) {
    pace->last_length = attempt->end - attempt->start;
    pace->length = lengthening(pace, attempt) * pace->last_length;
    if (!attempt->slab.before) {
        pace->first_length = pace->last_length;
    }
    if (!attempt->first) {
        pace->raced_dof = ane_network_dof(attempt->solve.best);
    }
    pace->hindered = pace->failures > 0;
    pace->failures = 0;
}

bool ane_pace_failed(ane_pace *pace, const ane_attempt *attempt) {
    const bool near = attempt->mark < ane_far_off;
    double shortening = pace->failures < MANY_FAILURES ? 4 : 16;
    if (near && pace->has_space) {
        shortening = 2;
        pace->near_misses++;
    }
    pace->length = (attempt->end - attempt->start) / shortening;
    if (++pace->failures < MOST_FAILURES) {
        return true;
    }
    pace->length = pace->last_length;
    pace->failures = 0;
    return false;
}
