"""Warns where the indices hardly determine ADAPT's fit."""

import math
from collections.abc import Iterator

import numpy as np

from tacrisk.core.flags import BOUND_REMEDY
from tacrisk.core.wording import number_ranges
from tacrisk.pipeline.assess.adapt.procedure import AdaptEstimates, Procedure
from tacrisk.pipeline.assess.series import yearly_series
from tacrisk.pipeline.assess.vpa.estimates import estimate_fields
from tacrisk.pipeline.assess.vpa.parameters import untied_ages
from tacrisk.pipeline.assess.vpa.tables_kernel import Status, VpaSolution
from tacrisk.result.base import Notice, notice
from tacrisk.result.fit import OtherParameter, Parameter

LARGE_CV = 1.0
"""A fitted F with a larger CV is known only to within a factor of seven, at 95%."""

FLAT_LOG_SD = math.log(2) / 1.96
"""With a larger error of ln SSB, the 95% interval reaches from half the estimate to twice it."""

_RIVAL_DEVIANCE = 6.0
"""A minimum that is worse by less than this still has over 5% of the best one's likelihood."""

_DISTINCT_SSB = 0.02
"""Minima whose last SSB differs by less than this share give much the same advice."""


def parameter_notices(
    procedure: Procedure, parameters: list[Parameter], others: list[OtherParameter]
) -> Iterator[Notice]:
    """Names the parameters that end on a bound, or that have a very large error."""
    data, year = procedure.data, procedure.data.stock.years[-1]
    for one in parameters:
        if one.at_bound:
            yield notice(
                "fit_at_bound",
                f"F at age {one.age} in {year} is at its bound ({one.f:.3g}), so the indices "
                f"do not determine it and the advice rests on that bound. {BOUND_REMEDY}",
            )
    if vague := [one.age for one in parameters if not one.at_bound and (one.cv or 0) > LARGE_CV]:
        yield notice(
            "poorly_determined",
            f"F at age {number_ranges(vague)} in {year} is poorly determined (CV above "
            f"{LARGE_CV:.0%}). {BOUND_REMEDY}",
        )
    if bounded := [_label(one) for one in others if one.at_bound]:
        yield notice(
            "parameter_at_bound",
            f"The fit rests on a bound for {'; '.join(bounded)}. The indices do not determine "
            "that value, so consider fixing it or giving it a prior.",
        )
    if untied := untied_ages(data, procedure.model, procedure.observations):
        yield notice(
            "model_assumed",
            f"Age {number_ranges(untied)} has no catch in {year}, so its rule cannot give its "
            "numbers. They are fitted to the indices instead.",
        )


def _label(parameter: OtherParameter) -> str:
    ages, years = number_ranges(parameter.ages), number_ranges(parameter.years)
    if parameter.kind == "natural_mortality":
        return f"M at age {ages}"
    if parameter.kind == "f_ratio":
        return f"the plus group's F ratio in {years}"
    return f"the numbers at age {ages} in {years}"


def flat_optimum(estimates: AdaptEstimates, log_sd: float) -> Iterator[Notice]:
    """Warns if the last year's SSB could be half or twice as large and fit about as well."""
    if log_sd > FLAT_LOG_SD:
        ssb, year = estimates.series()["ssb"][-1, 0], estimates.data.stock.years[-1]
        factor = math.exp(1.96 * min(log_sd, 3))
        reach = f"a factor of {factor:.1f}" if factor < 100 else "a factor of more than 100"
        yield notice(
            "flat_optimum",
            f"The data hardly determine the size of the stock. SSB in {year} is estimated at "
            f"{ssb:,.0f} t, but the fit is nearly as good with an SSB that is higher or lower by "
            f"{reach} (the standard error of ln SSB is {log_sd:.2g}). A small change in the data, "
            "the model or the search can move the advice a long way.",
        )


def several_minima(
    procedure: Procedure, estimates: AdaptEstimates, ends: VpaSolution
) -> Iterator[Notice]:
    """Warns if some starts end at another stock size that fits nearly as well."""
    solver, data = procedure.solver, procedure.data
    catch = solver.zero_catches.usable(estimates.inputs["catch"])
    at_ends = estimate_fields(solver, estimates.inputs, catch, ends)
    ssb = yearly_series(data, at_ends["numbers"], at_ends["f"], at_ends["inputs"])["ssb"][-1]
    worse_by = ends.objective[0] - ends.objective[0, 0]
    deviance = worse_by / max(procedure.residual_variance(estimates.fitted), 1e-300)
    rivals = (ends.status[0] == Status.CONVERGED) & (deviance < _RIVAL_DEVIANCE)
    rivals &= np.abs(np.log(ssb / ssb[0])) > _DISTINCT_SSB
    if rivals.any():
        rival = rivals.argmax()
        yield notice(
            "several_minima",
            "Searches from different starts end at different minima. The best gives an SSB of "
            f"{ssb[0]:,.0f} t in {data.stock.years[-1]}. Another gives {ssb[rival]:,.0f} t, and "
            f"its log-likelihood is lower by only {deviance[rival] / 2:.2g}. The replicates start "
            "from the best, so the risks may not allow for the other minimum.",
        )
