"""What can be done to a replicate that is still used. Each flag is counted and reported."""

SMALLEST_CV = 0.01
"""No series is weighted as if it fitted better than this, or one could take all the weight."""

BOUND_REMEDY = "Add or strengthen `model.shrinkage`, or move that age to `model.tied_ages`."

FLAGS = {
    "zero_catch": "a cohort that ends in a zero catch was treated as having a catch too small to "
    "be recorded, which is taken as half the smallest catch ever recorded at that age",
    "parameter_at_bound": "a fitted F ratio, M or cohort ended on its bound",
    "plus_group_capped": "the plus group's catch was more than its survivors could give, so its F "
    "was held at `model.max_f`. Try the combined method",
    "weight_capped": f"a series fitted to within {SMALLEST_CV:.0%}, and was weighted as if its CV "
    f"were {SMALLEST_CV:.0%}. That series almost decides the fit alone, so fixed or "
    "inverse-variance weights are safer",
    "no_survivors": "a cohort had no index value and no F shrinkage, so XSA gave it no survivors "
    "and took its numbers from its catches alone",
    "maturity_capped": "a drawn maturity above 1 was set to 1",
    "interim_capped": "an interim year needed an F above `projection.max_f`, usually because the "
    "stock was too small to give the catch. The year was fished at that cap, and the "
    "replicate counts as missing every objective at every TAC",
    "interim_out_of_reach": "an interim year could not leave the SSB that was asked for, so "
    "nothing was caught in it",
    "curve_at_limit": "the recruits showed no bend within the range of SSB. Where unfished SSB, "
    "Fmsy, Bmsy, MSY or another steady state rests on the unseen part of the curve, it is null, "
    "and so is each objective, scenario, forecast risk and strategy that names it. Forecast "
    "recruits mean little beyond the SSBs seen. State the curve's `steepness` or `b` in "
    "`projection.recruitment`, or use a kind with no curve",
}
"""What happened where a flag is set. Stored analyses hold these names, so none may be removed."""
