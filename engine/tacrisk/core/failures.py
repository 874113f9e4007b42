"""Why a replicate can fail. Failures are counted by these names, never passed over."""

from enum import IntEnum


class Failure(IntEnum):
    """Stored analyses count failures by these numbers. Add new ones at the end, and change none."""

    NOT_CONVERGED = 1
    NO_SOLUTION = 2
    UNINFORMED = 3
    SEPARABLE_NOT_CONVERGED = 4
    WEIGHTS_NOT_SETTLED = 5
    NO_PROJECTION = 6
    XSA_NOT_CONVERGED = 7
    XSA_NO_SOLUTION = 8
    NO_INTERIM_LEVEL = 9


EXPLANATIONS = {
    Failure.NOT_CONVERGED: "the fit found no minimum from any start. Estimate fewer ages, or set "
    "`model.shrinkage`",
    Failure.NO_SOLUTION: "no stock size gives the catches. An input may be far too large or "
    "small, a catch may be more than `stock.available_fraction` can give, or a transfer "
    "coefficient may leave the oldest true age too few fish",
    Failure.UNINFORMED: "no index was left to inform an estimated age. Loosen `model.screening`, "
    "or tie that age",
    Failure.SEPARABLE_NOT_CONVERGED: "the separable VPA found no minimum. Change "
    "`model.separable`, or give the tied ages' ratios as numbers",
    Failure.WEIGHTS_NOT_SETTLED: "the iterated index weights did not settle. Use fixed weights",
    Failure.NO_PROJECTION: "the stock could not be projected. Check `stock.units`, that "
    "`projection.selectivity_years` have catches at `f_bar_ages`, and that SSB is above zero",
    Failure.XSA_NOT_CONVERGED: "XSA's survivors did not settle, or grew without limit. Lower "
    "`model.f_shrinkage.se`, set a younger `model.plateau_age`, or drop `model.power_ages`",
    Failure.XSA_NO_SOLUTION: "XSA found no finite stock size. If the plus group has a catch in a "
    "year with none at the two ages before it, make the plus group younger. Otherwise an index at "
    "one of `model.power_ages` may not change with abundance at all",
    Failure.NO_INTERIM_LEVEL: "a reference point that `projection.interim` names does not exist. "
    "State that year's fishing with a number, or with another point",
}
