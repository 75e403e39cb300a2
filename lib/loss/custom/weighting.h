/* How much each residual of a term with exact derivatives counts. Its factor is
 *     emphasis sqrt(quadrature weight) / size,   size^2 = sum_v (dr/dv unit_v)^2,
 * over the variables v at its own point, a unit being the output's scale over scaled lengths. That
 * frees it of the user's units. One size for a whole equation would hide the errors wherever its
 * coefficients are small, as in the poorer conductor of two.
 *
 * Where the highest derivatives have less than their usual share in that size, as in q + k u' = 0
 * across a thin resistive layer, a residual does that much more harm, and the emphasis rises too.
 */
#ifndef ANE_LIB_LOSS_CUSTOM_WEIGHTING_H
#define ANE_LIB_LOSS_CUSTOM_WEIGHTING_H

#include "loss/custom/scaling.h"

typedef struct {
    const ane_term *term;
    const ane_rule *rule;
    bool estimating; /* the rows serve a correction, and not training */
    double *factors; /* [rows][equations] */
    bool *finite;    /* [rows]: the residuals are, for the guess */
} ane_weighting;

/* Makes the arrays, which must be freed after a failure too. Notes in the pilot the variables that
 * the term uses. */
ane_status ane_weigh(const ane_pilot *pilot, const ane_guess *guess, ane_weighting *weighting);
void ane_weighting_free(ane_weighting *weighting);

/* The emphasis of one of a term's equations, which may involve derivatives. */
double ane_emphasis(const ane_term *term, bool has_derivatives);
/* A further factor, at most 1, for a condition on slopes at the side of a slab. */
double ane_side_slope_emphasis(const ane_loss *loss);

#endif
