/* The numbers that steer the default strategy, each with its reason. */
#ifndef ANE_LIB_STRATEGY_AUTO_TUNING_H
#define ANE_LIB_STRATEGY_AUTO_TUNING_H

/* ---- A round ---- */

enum {
    /* Steps of Adam that achieve about as much as one iteration of Gauss-Newton. */
    ANE_ADAM_STEPS = 50,
    /* Starts in a row that fail to improve on the result before a search gives up. */
    ANE_RESTARTS = 3
};

/* Rounds count as progress once together they lower the residual by this factor. Smaller gains are
 * within the noise of the point sets. */
static const double ane_worthwhile = 0.96;
/* A new start has failed unless it lowers the result's residual by this factor. */
static const double ane_restart_gain = 0.95;
/* Growth goes back to the start's best network from one that is worse by this factor. */
static const double ane_setback = 1.15;

/* ---- Points ---- */

enum {
    ANE_MOST_POINTS = 200000, /* bounds the memory */
    ANE_MOST_LOOKS = 3        /* focused point sets in one verification */
};

/* The gap is the residual on new training rows over that on the old ones. Above the first bound the
 * points get denser, by the gap within the two factors, and below the second they thin out. */
static const double ane_gap_to_densify = 1.2;
static const double ane_least_densifying = 1.25;
static const double ane_most_densifying = 1.6;
static const double ane_gap_to_thin = 1.1;
static const double ane_thinning = 1.15;

/* ---- The verdict ---- */

/* Above this part of the tolerance, an error will hardly meet it with its noise allowed for. */
static const double ane_nearly = 0.97;
/* Below this part of the tolerance there is room to shrink the network, up to the second part. */
static const double ane_roomy = 0.8;
static const double ane_shrink_to = 0.88;
/* An estimate is steady if allowing for its noise raises it by no more than this factor. */
static const double ane_steady = 1.12;
/* The part of the solution's range by which a result may leave it before it is cut off, and the
 * factor by which the cut may raise the residual. */
static const double ane_overshoot = 0.005;
static const double ane_cut_cost = 1.01;

#endif
