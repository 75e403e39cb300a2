/* How long a march's slabs are, and when one is given up. */
#ifndef ANE_LIB_DRIVER_PACE_H
#define ANE_LIB_DRIVER_PACE_H

#include "driver/attempt.h"

typedef struct {
    bool has_space;     /* the solution depends on more than time; if not, any short slab is easy */
    double length;      /* of the next slab */
    double last_length; /* of the last that passed */
    double first_length; /* of the last that passed from the initial time */
    size_t raced_dof;    /* of the last that passed without a network to start from */
    size_t failures;     /* since the last that passed */
    size_t near_misses;  /* failures in the whole march whose error was not far off */
    double layer;        /* the length up to which slabs double, after a singular start; else 0 */
    bool hindered;       /* the last that passed needed a second attempt */

    /* With space, what growing the network and halving the slab have gained on the present one. */
    double dof, error;                /* from which growth is measured; 0 until it begins */
    double halved_at;                 /* the error of a longer slab from the same time, or 0 */
    double growth_gain, halving_gain; /* factors on the error; the second is infinite if untried */
} ane_pace;

/* An error above this says that a slab is far too long. */
static const double ane_far_off = 0.05;

/* The first slab is the whole span. */
ane_pace ane_first_pace(size_t dim, double span);
/* For another march from the initial time. */
void ane_pace_restart(ane_pace *pace);

/* The end of the slab that begins at `time`. */
double ane_pace_slab_end(const ane_pace *pace, double time, double last_time);
/* Whether that slab should race the activations anew, and not start from the network before. */
bool ane_pace_races(const ane_pace *pace, const ane_network *before);

/* The network of a failed attempt from which a shorter slab should go on, or NULL. */
const ane_network *ane_pace_salvage(const ane_pace *pace, const ane_attempt *attempt);

/* After each round that does not pass. */
bool ane_pace_gives_up(ane_pace *pace, const ane_attempt *attempt);
void ane_pace_passed(ane_pace *pace, const ane_attempt *attempt);
/* Returns false after so many failures in a row that the run should end. A later one tries anew. */
bool ane_pace_failed(ane_pace *pace, const ane_attempt *attempt);

#endif
