#include "strategy/strategy.h"

#include "support/error.h"

static ane_status start(ane_solve *solve, void **state) {
    (void)solve;
    (void)state;
    return ANE_FAIL(ANE_ERR_UNSUPPORTED, "this strategy is not built yet");
}

const ane_strategy_ops *ane_auto_strategy(void) {
    static const ane_strategy_ops ops = {.start = start};
    return &ops;
}
