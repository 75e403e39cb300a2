/* The part of the accuracy benchmark for equations with a time axis. */
#ifndef ANE_BENCH_ACCURACY_TIME_H
#define ANE_BENCH_ACCURACY_TIME_H

#include "accuracy_trial.h"

/* Prints a Markdown table. Returns whether every run ended ANE_OK within its tolerance. */
bool show_time_axis(const plan *how);

#endif
