/* The strategy for a loss with a time axis. It solves one slab of time after another, each with the
 * default strategy, whose rounds are its own. */
#ifndef ANE_LIB_DRIVER_MARCH_H
#define ANE_LIB_DRIVER_MARCH_H

#include "strategy/strategy.h"

const ane_strategy_ops *ane_march_strategy(void);

#endif
