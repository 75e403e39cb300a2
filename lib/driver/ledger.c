/* With p the part of the span that a slab takes, an output's relative error is
 *     sqrt(sum p error^2 / sum p size^2).
 * A slab's own error and what it inherits are taken to be independent. */
#include "driver/ledger.h"

#include <float.h>
#include <math.h>

void ane_ledger_add(ane_ledger *ledger, size_t outputs, const ane_passage *passage, double part) {
    const double root = sqrt(part);
    for (size_t o = 0; o < outputs; o++) {
        const double size = passage->sizes[o];
        const double own = passage->errors[o];
        const double error = hypot(own, passage->likely * passage->inherited[o]);
        const double bound = passage->margin * hypot(own, passage->inherited[o]);
        ledger->sizes[o] = hypot(ledger->sizes[o], root * size);
        ledger->errors[o] = hypot(ledger->errors[o], root * error);
        ledger->bounds[o] = hypot(ledger->bounds[o], root * bound);
        ledger->peaks[o] = fmax(ledger->peaks[o], size);
        ledger->inherited =
            fmax(o > 0 ? ledger->inherited : 0, passage->inherited[o] / ledger->peaks[o]);
    }
}

void ane_ledger_judge(const ane_ledger *ledger, const ane_loss *loss, ane_verdict *verdict) {
    *verdict = (ane_verdict){.estimate = DBL_EPSILON, .has_parts = true};
    for (size_t o = 0; o < loss->outputs; o++) {
        verdict->parts[o] = ledger->errors[o] / ledger->sizes[o];
        const double bound = ledger->bounds[o] / ledger->sizes[o];
        if (!ane_custom_of(loss)->auxiliary[o]) {
            verdict->estimate = fmax(verdict->estimate, verdict->parts[o]);
            verdict->bound = isnan(bound) ? INFINITY : fmax(verdict->bound, bound);
        }
    }
    for (size_t o = 0; o < loss->outputs; o++) {
        verdict->parts[o] /= verdict->estimate;
    }
    verdict->error = verdict->bound;
}
