#include "strategy/strategy.h"

const ane_strategy_ops *ane_paper_strategy(void) { return ane_auto_strategy(); }
