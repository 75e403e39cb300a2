/* The numbers that steer the default strategy, each with its reason. */
#ifndef ANE_LIB_STRATEGY_AUTO_TUNING_H
#define ANE_LIB_STRATEGY_AUTO_TUNING_H

/* ---- A round ---- */

enum {
    /* Steps of Adam that achieve about as much as one iteration of Gauss-Newton. */
    ANE_ADAM_STEPS = 50,
    /* Starts in a row that fail to improve on the result before a search gives up. */
    ANE_RESTARTS = 3,
    /* Iterations after pruning, in which the other neurons make up for those that are gone. */
    ANE_MENDING_ITERATIONS = 6,
    /* Of pruning and mending when a result is shrunk. Each frees less than the one before. */
    ANE_SHRINK_PASSES = 4
};

/* Rounds count as progress once together they lower the residual by this factor. Smaller gains are
 * within the noise of the point sets. */
static const double ane_worthwhile = 0.96;
/* A new start has failed unless it lowers the result's residual by this factor. */
static const double ane_restart_gain = 0.95;
/* Growth goes back to the start's best network from one that is worse by this factor. */
static const double ane_setback = 1.15;
/* A residual above this has missed the solution's main features, and not just its detail. */
static const double ane_little_explained = 0.5;
/* Points that are adapted to a network this much worse than the best cannot judge the best. */
static const double ane_far_worse = 2;
/* A residual below the first is all rounding, and one below the second is too near that to be
 * compared with another. */
static const double ane_rounding_residual = 1e-14;
static const double ane_exact_residual = 1e-12;

/* ---- Points ---- */

enum {
    ANE_MOST_POINTS = 200000, /* bounds the memory */
    ANE_MOST_LOOKS = 3,       /* focused point sets in one verification */
    ANE_LOOKS_AFTER_SWAP = 7, /* to grade another search's coarse strata towards the corners */
    ANE_LOOK_GROWTH = 3       /* the factor in points from one of those to the next */
};

/* A notch in a thin ramp can hide between two chords, and its error is in proportion to their
 * spacing. So a focused point set has this many points over the tolerance, up to the bound. */
static const double ane_points_at_ramps = 20;
static const double ane_most_points_at_ramps = 60000;

/* Point sets need not resolve an error below this part of the tolerance. */
static const double ane_finest_error = 0.5;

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
/* Below these parts of the tolerance there is room to shrink a network, up to the last. A smooth
 * one's error falls so fast with its size that less room would free next to nothing. */
#define ANE_RELU_ROOMY 0.8
#define ANE_SMOOTH_ROOMY 0.4
static const double ane_shrink_to = 0.88;
/* Shrinking raises a residual to the tolerance, or by this factor if that is more. An equation's
 * error may be far below its residual, but with a large residual it may slip to another solution.
 */
static const double ane_most_room = 3;
/* An estimate is steady if allowing for its noise raises it by no more than this factor. */
static const double ane_steady = 1.12;
/* The part of the solution's range by which a result may leave it before it is cut off, and the
 * factor by which the cut may raise the residual. */
static const double ane_overshoot = 0.005;
static const double ane_cut_cost = 1.01;
/* Scaled values that span less than this are a constant. */
static const double ane_least_range = 1e-9;

/* ---- Pruning ---- */

/* Keeps the inverse of the model's matrix accurate where neurons are twins. */
static const double ane_least_pruning_damping = 1e-9;
/* A rectified neuron's own scale is held by this times the trace of its block, which is enough to
 * leave the whole change to the outgoing weights. */
static const double ane_row_stiffness = 100;
/* Down to a dof limit, pruning goes on without training while the loss stays within the first
 * factor of what it was, plus the second times the predicted rise. Beyond that the model is wrong.
 */
static const double ane_forced_loss = 1.2;
static const double ane_forced_rise = 2;

/* ---- Rectified networks: their rounds ---- */

enum {
    /* Most of a training's gain comes early, and new points and neurons then do more. It also ends
     * when a window of iterations gains less than ANE_RELU_CHANGE. */
    ANE_RELU_ITERATIONS = 40,
    ANE_RELU_WINDOW = 10,
    /* Idle rounds that end a start. Growth can take several to cross a plateau. */
    ANE_RELU_PATIENCE = 8,
    /* Enough to meet a feature of a fiftieth of the width of a square. */
    ANE_RELU_FIRST_POINTS = 4096,
    /* Points for each dof. With fewer, ramps hide between them; more only cost time. The extra dof
     * keep a small network's points from missing what it has not yet learnt. */
    ANE_RELU_LEAST_DENSITY = 16,
    ANE_RELU_MOST_DENSITY = 128,
    ANE_RELU_EXTRA_DOF = 100,
    /* Gives an error that is spread along jumps to a few percent. */
    ANE_RELU_FEWEST_TO_VERIFY = 12000,
    /* A first network is small, since growth places neurons better than a grid does. It has so many
     * neurons for each axis, at most so many more than axes, and so many data for each weight. */
    ANE_RELU_START_PER_AXIS = 4,
    ANE_RELU_START_EXTRA = 16,
    ANE_RELU_START_DATA = 4,
    /* Times as wide is the next start of a search that has explained little. It then doubles. */
    ANE_RELU_WIDE_START = 4
};

#define ANE_RELU_CHANGE 0.015
#define ANE_RELU_GOAL 1e-28 /* a loss that is all rounding */
/* Large weights make ramps that hide between the points. */
#define ANE_RELU_DECAY 0.05
/* Above this gap, trials would be ranked by how well they overfit. */
#define ANE_RELU_WIDE_GAP 1.6

/* ---- Rectified networks: growth ---- */

enum {
    /* Enough for a new layer to show whether it sharpens a front. */
    ANE_TRIAL_ITERATIONS = 15,
    /* New neurons for each output. Two make a ramp; behind a bottleneck a third costs little. */
    ANE_LEVELS = 2,
    ANE_BOTTLENECK_LEVELS = 3,
    /* Added to every step, so that a small network gains a whole neuron. */
    ANE_STEP_DOF = 4,
    /* With fewer data than this for each dof, a network interpolates their noise. */
    ANE_DATA_PER_DOF = 2,
    /* Below these limits the room for cutting a result off is better spent on growth. */
    ANE_TIGHT_DOF = 40,
    ANE_TIGHT_DEPTH = 6
};

/* A round adds a part of the dof within these bounds: less is lost in the noise, and more outruns
 * the linear model that chooses the neurons. It aims at the given part of the tolerance. */
static const double ane_least_step = 0.1;
static const double ane_most_step = 0.3;
static const double ane_step_aim = 0.9;
/* With less room than this part of its dof, a network is at the limit. It then exchanges a random
 * part within the bounds, so that rounds do not repeat each other. */
static const double ane_least_room = 0.04;
static const double ane_least_exchange = 0.05;
static const double ane_most_exchange = 0.25;

/* Added to the dof in a trial's score, so that a small network does not fear growth. */
static const double ane_free_dof = 30;
/* For each layer of a trial that does more than widen. Depth slows all later training. */
static const double ane_layer_toll = 0.012;
/* The order at which the error falls with the dof is measured, if they have grown by the last part
 * here. The bounds keep one noisy trial from making dof free or prohibitive. */
static const double ane_least_order = 0.35;
static const double ane_usual_order = 0.5;
static const double ane_most_order = 1;
static const double ane_measurable_growth = 0.02;
/* A neuron is useless if it lowers the loss by less than this times its part of the dof. That is
 * well below what a new one brings at the usual order. */
static const double ane_neuron_price = 0.4;
/* A layer is dropped if that raises the residual by no more than this factor. */
static const double ane_flattening_cost = 1.001;
/* New layers make the linear model poor, so their training starts with at least this damping. */
static const double ane_deepening_damping = 1e-3;
/* How far below the lowest value seen, as a part of the range, a new layer carries an output on. */
static const double ane_carrier_margin = 0.1;

/* ---- Rectified networks: new neurons ---- */

enum {
    /* Points of large residual, through which candidates pass. */
    ANE_SITES = 64,
    /* A layer's candidates have half the network's parameters and so many more, so that ranking
     * them costs a few iterations. */
    ANE_POOL_PARAMETERS = 300,
    ANE_FEWEST_CANDIDATES = 6,
    ANE_MOST_CANDIDATES = 96,
    /* A sparse candidate has one input for certain, and about so many more. */
    ANE_SPARSE_INPUTS = 2,
    /* Bumps on trial in a round. They span all the sites, or a half, a quarter and so on. */
    ANE_SPOTS = 8,
    ANE_SPOT_SIZES = 4
};

/* The parts of the candidates that are about parallel to a neuron of their layer, which is what
 * sharpens a ramp, and in the first layer to a level line. The others are random. */
static const double ane_first_parallel_part = 0.25;
static const double ane_deep_parallel_part = 0.7;
static const double ane_level_part = 0.25;
/* Of those, this part is exactly parallel. The others are turned by angles that are spread over
 * some of these decades, since the right one depends on how thin the ramp is. */
static const double ane_unturned_part = 0.25;
static const double ane_turn_decades = 3.5;
/* Of deep random directions. Dense ones mix all features, and so follow none. */
static const double ane_sparse_part = 0.5;
/* Keeps a candidate that is the twin of a neuron from seeming to gain by rounding. */
static const double ane_least_widening_damping = 1e-10;

/* A bump's half-widths, in standard deviations of its sites. */
static const double ane_bump_reach = 3;
/* An axis that is longer than this, in scaled units, runs through the domain. */
static const double ane_longest_bump = 0.8;
/* Where the sites give no width, one is drawn between this and its square. */
static const double ane_spot_guess = 0.01;
/* The part of the loss that a bump must remove as it stands, to be worth training. */
static const double ane_least_bump_gain = 0.1;

enum {
    /* Of a comb. Widening can find fewer by itself, and more would get too few of the rows. */
    ANE_FEWEST_TEETH = 12,
    ANE_MOST_TEETH = 256,
    ANE_COMB_ROWS = 2048,
    /* In a plane, these meet the direction of some fifty waves closely enough to see them. More
     * dimensions get four times as many. Then come so many turns of the best. */
    ANE_COMB_DIRECTIONS = 192,
    ANE_COMB_TURNS = 48
};

/* The turns shrink from this angle to its square. */
static const double ane_comb_turn = 0.05;
/* The part of the loss that a comb must remove to be worth training. It has the fewest teeth that
 * achieve the second part of the most that any do, since training moves them to better places. */
static const double ane_least_comb_gain = 0.15;
static const double ane_enough_teeth = 0.9;
/* The part of the bins over which that gain must be spread. A steady wave has two thirds. */
static const double ane_least_comb_spread = 0.1;

/* ---- Smooth networks ---- */

enum {
    /* Of each layer at the start. Narrower starts often stall, and wider ones only cost more. */
    ANE_SMOOTH_WIDTH = 6,
    /* As for ReLU. Rounds are shorter, since the race shares out the work by rounds. */
    ANE_SMOOTH_ITERATIONS = 25,
    ANE_SMOOTH_WINDOW = 8,
    ANE_SMOOTH_PATIENCE = 4,
    /* Also as for ReLU. Nothing hides in slivers, so far fewer points do. */
    ANE_SMOOTH_FIRST_POINTS = 600,
    ANE_SMOOTH_LEAST_DENSITY = 6,
    ANE_SMOOTH_MOST_DENSITY = 16,
    ANE_SMOOTH_EXTRA_DOF = 30,
    ANE_SMOOTH_FEWEST_TO_VERIFY = 4000,
    /* Beside the neurons that carry the outputs on. */
    ANE_NEW_LAYER_WIDTH = 4,
    ANE_BOLDEST = 4, /* times that a start is made bolder */
    /* Frequencies tried in each dimension, up to three, for a set of sine neurons. */
    ANE_WAVE_CANDIDATES = 150,
    /* A guess is rough, and fitting it closely would only make the weights large. */
    ANE_GUESS_ITERATIONS = 10,
    ANE_GUESS_WIDENINGS = 6
};

#define ANE_SMOOTH_CHANGE 0.03
#define ANE_SMOOTH_GOAL 1e-30
#define ANE_SMOOTH_DECAY 0.01
/* With so few points for each dof, a gap below this is usual. */
#define ANE_SMOOTH_WIDE_GAP 2.5

/* The length of a first-layer row at the start, at which a neuron turns over the whole domain. */
static const double ane_first_steepness = 1;
/* A search has explained little while its residual is above this. Each new start is then steeper by
 * the factor, and wider. */
static const double ane_explained = 0.3;
static const double ane_bolder = 2.5;
/* A network that is further than this from the user's guess may lie on another branch. */
static const double ane_guess_misfit = 0.1;
/* A round's growth in dof. The work of an iteration grows as its cube. */
static const double ane_smooth_growth = 1.25;
/* No neurons are added after a round that has lowered the residual by this factor. */
static const double ane_brisk = 0.25;
/* Waves are tried up to this frequency times the points along an axis, which is four points a
 * period. Those within the separation differ by half a period across the domain, and count as one.
 */
static const double ane_wave_reach = 0.8;
static const double ane_wave_separation = 1.5;

/* Beside a singularity an equation's residual hardly falls, and least squares trades its smooth
 * part, which causes the error, for its rough part. That shows in a round that leaves more than the
 * first part of a residual above the second number, with an error below the third part of it.
 * Training then gives the residual's moments this much more weight, and takes so many times the
 * points to measure them. */
static const double ane_sluggish = 0.8;
static const double ane_rough_residual = 0.2;
static const double ane_rough_error = 0.1;
static const double ane_moment_weight = 30;
static const double ane_rough_density = 3;

/* ---- The race ---- */

/* Rounds that a smooth start gets before it can be outclassed. */
enum { ANE_TRIAL_ROUNDS = 3 };

/* The work of all who are behind, as a part of the leader's. */
static const double ane_spare_work = 0.4;
/* That shrinks with their promise, down to this part of it. */
static const double ane_least_share = 0.4;
/* Factors on the error of a smooth network, and for each round without progress. */
static const double ane_smooth_handicap = 2;
static const double ane_idle_handicap = 1.5;
/* No contender's share falls below this, since ReLU is slow to show its worth on a jump. */
static const double ane_least_promise = 0.2;
/* A smooth search with less promise than this starts afresh. */
static const double ane_outclassed = 0.3;
/* When the best search gives up, another goes on if its error is within this factor. */
static const double ane_within_reach = 3;
/* No network's values are more precise than the first. Below the second, the normal equations have
 * lost all digits, so a search that no longer halves its error will not get much further. */
static const double ane_least_tolerance = 1e-14;
static const double ane_normal_rounding = 3e-9;
/* A result stands unless another search's points show this many tolerances. */
static const double ane_contradiction = 2;

#endif
