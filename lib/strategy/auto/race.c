/* The default strategy: a search for each activation that the request allows. They take turns, a
 * round at a time, and the first result that is verified ends the run. */
#include "strategy/auto/search.h"

#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

enum { MOST_CONTENDERS = 4 };

typedef struct {
    ane_search search;
    ane_network *network; /* in training, while another contender has the turn */
} contender;

typedef struct {
    ane_sampler sampler;
    size_t count;
    contender contenders[MOST_CONTENDERS];
    contender *active;
} race;

static void destroy(void *state) {
    race *r = state;
    for (size_t i = 0; i < r->count; i++) {
        ane_search_free(&r->contenders[i].search);
        ane_network_destroy(r->contenders[i].network);
    }
    if (r->sampler.state) {
        r->sampler.destroy(r->sampler.state);
    }
    free(r);
}

static ane_status start(ane_solve *solve, void **state) {
    race *r = *state = ANE_NEW(race, 1);
    if (!r) {
        return ANE_ERR_MEMORY;
    }
    const ane_discretisation context = ane_solve_discretisation(solve);
    ANE_TRY(solve->loss->ops->sampler(solve->loss, &context, &r->sampler));
    const ane_network *given = solve->options->start_network;
    r->active = &r->contenders[r->count++];
    ane_search_init(&r->active->search,
                    given ? given->shape.activation[0]
                          : ane_nonlinearity_of(solve->options->activation > ANE_ACTIVATION_RELU
                                                    ? solve->options->activation
                                                    : ANE_ACTIVATION_RELU,
                                                solve->options->power),
                    &r->sampler);
    ane_change change = ANE_CHANGE_START;
    return ane_search_enhance(solve, &r->active->search, &change);
}

static ane_status train(ane_solve *solve, void *state) {
    return ane_search_train(solve, &((race *)state)->active->search);
}

static ane_status estimate(ane_solve *solve, void *state, ane_round *round) {
    return ane_search_estimate(solve, &((race *)state)->active->search, round);
}

static ane_status enhance(ane_solve *solve, void *state, ane_change *change) {
    ANE_TRY(ane_search_enhance(solve, &((race *)state)->active->search, change));
    if (solve->stop != ANE_STOP_NONE && solve->coverage < 1) {
        solve->stop = ANE_STOP_UNDETERMINED;
    }
    return ANE_OK;
}

const ane_strategy_ops *ane_auto_strategy(void) {
    static const ane_strategy_ops ops = {start, train, estimate, enhance, destroy};
    return &ops;
}
