/* A round's growth of a rectified network. */
#ifndef ANE_LIB_STRATEGY_AUTO_RELU_GROW_H
#define ANE_LIB_STRATEGY_AUTO_RELU_GROW_H

#include "strategy/auto/search.h"

/* As ane_family's grow. */
ane_status ane_rectified_grow(ane_solve *solve, ane_search *search, ane_change *change);

#endif
