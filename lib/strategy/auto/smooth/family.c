#include "strategy/auto/search.h"

const ane_family *ane_smooth_family(void) { return ane_rectified_family(); }
