"""Plain warnings about the replicates and the advice."""

from collections.abc import Iterator, Sequence

from tacrisk.core.arrays import Arrays
from tacrisk.core.flags import BOUND_REMEDY, FLAGS
from tacrisk.core.wording import share_of_replicates
from tacrisk.pipeline.project.tac_year import TacYear
from tacrisk.pipeline.resolve.request import has_uncertainty
from tacrisk.pipeline.summarise.catches import Catches
from tacrisk.pipeline.summarise.counts import explain, flagged, replicate_counts
from tacrisk.request.analysis import Request
from tacrisk.request.objectives import OnStock
from tacrisk.result.advice import Advice, CorrectedCurve, Curves, ObjectiveAdvice
from tacrisk.result.analysis import ReplicateCounts
from tacrisk.result.base import Notice, notice

FEW_REPLICATES = 500
"""Restrepo et al. found that fewer gave unstable results."""

LARGE_CORRECTION = 1.25
"""A correction by more than this factor is larger than a stable fit needs, and is reported."""


def replicate_notices(
    request: Request, tallies: Arrays, counts: ReplicateCounts
) -> Iterator[Notice]:
    """Warns of replicates that failed or were held at a limit, and of too few of them."""
    if counts.failed:
        yield notice("replicates_failed", f"{explain(counts)} They are left out of the curves.")
    for number, model in enumerate(request.model):
        if not replicate_counts(request, tallies, number).requested:
            message = f"The model '{model.name}' got no replicate, so it has no part in the advice."
            yield notice("model_not_drawn", f"{message} Run more replicates.")
    ages = request.stock.ages
    effects = {
        "upper": "",
        "lower": ", where the stock is very large and can inflate the yield foregone",
    }
    for side, effect in effects.items():
        hits = {age: flagged(request, tallies, f"{side}_bound:{age}") for age in ages}
        if listed := [
            f"at age {age} in {share_of_replicates(n, counts.used)}" for age, n in hits.items() if n
        ]:
            yield notice(
                "replicates_at_bound",
                f"The last year's F reached its {side} bound{effect}: {'; '.join(listed)}. Those "
                "replicates stay in the curves, because leaving them out would hide risk. "
                f"{BOUND_REMEDY}",
            )
    for flag, text in FLAGS.items():
        if count := flagged(request, tallies, flag):
            yield notice(flag, f"In {share_of_replicates(count, counts.used)}, {text}.")
    if counts.used < FEW_REPLICATES:
        error = 0.5 / counts.used**0.5
        message = (
            f"With {counts.used} replicates, a risk can be wrong by {200 * error:.0f} percentage "
            "points by chance alone. Run more replicates."
        )
        yield notice("few_replicates", message)
    if counts.in_bands is not None:
        yield notice("bands_from_first_replicates", _first_replicates(request, counts))
    if not has_uncertainty(request):
        risks = "risks" if request.adjustment.kind == "none" else "plain risks"
        message = (
            f"Every input is taken as exact, so the {risks} do not allow for any error in the "
            "assessment. State what is uncertain under `uncertainty`."
        )
        yield notice("no_uncertainty", message)


def _first_replicates(request: Request, counts: ReplicateCounts) -> str:
    """Says which of the figures of a large analysis do not rest on all its replicates."""
    figures = ["bands", "ratios", "reference points"]
    if request.catch_scenarios is not None:
        figures.append("catch scenarios")
    if request.effort_multipliers or request.f_values:
        figures.append("risks by effort or F")
    if any(isinstance(objective, OnStock) for objective in request.objectives or []):
        figures.append("bias-corrected curves of objectives on the stock")
    return (
        f"The risk curves rest on all {counts.used:,} replicates. The {', '.join(figures[:-1])} "
        f"and {figures[-1]} rest on the first {counts.in_bands:,}."
    )


def objective_notices(curves: Curves, used: int) -> Iterator[Notice]:
    """Warns of large corrections, missing targets, and risks that no TAC can keep to."""
    factors = {o.name: o.bias_corrected.factor for o in curves.objectives if o.bias_corrected}
    large = [
        f"'{name}' by {x - 1:+.0%}"
        for name, x in factors.items()
        if x and max(x, 1 / x) > LARGE_CORRECTION
    ]
    if large:
        yield notice(
            "large_bias_correction",
            f"The bias correction changes the TACs for {', '.join(large)}. Such a large change "
            "means that the fit is unstable, or that the stock is near its limit. Test the "
            "curves with `tacrisk calibrate`.",
        )
    for one in curves.objectives:
        if one.replicates < used:
            outcome = (
                "Its curve uses the other replicates."
                if one.catch
                else "No advice is given for it."
            )
            yield notice(
                "objective_undefined",
                f"The target of '{one.name}' does not exist in "
                f"{share_of_replicates(used - one.replicates, used)}. {outcome}",
            )
        if one.catch:
            yield from _unattainable(one)


def _unattainable(one: ObjectiveAdvice) -> Iterator[Notice]:
    """Warns of each curve that has no TAC at some level of risk, with that curve's own figure."""
    curves: dict[str, ObjectiveAdvice | CorrectedCurve] = {"risk": one}
    corrected = one.bias_corrected
    if corrected and corrected.risk_at_zero_catch != one.risk_at_zero_catch:
        curves = {"bias-corrected risk": corrected, "plain risk": one}
    for name, curve in curves.items():
        if levels := [float(level) for level, tac in curve.tac_at_risk.items() if tac is None]:
            yield notice(
                "risk_unattainable",
                f"No TAC, not even zero, keeps the {name} for '{one.name}' as low as "
                f"{100 * max(levels):g}%. With no catch it is {curve.risk_at_zero_catch:.1%}.",
            )


def change_notices(tac_year: TacYear) -> Iterator[Notice]:
    """Warns of an objective whose change in SSB starts from an SSB that the TAC itself lowers."""
    year = tac_year.request.tac_year
    if tac_year.change_from != year or not tac_year.outlook.fishery.fished_before_spawning:
        return
    for objective in tac_year.request.objectives or []:
        if objective.kind == "ssb_change":
            yield notice(
                "change_from_fished_ssb",
                f"'{objective.name}' measures the change from the SSB of {year}. Fish are caught "
                "before they spawn, so a higher TAC lowers that SSB too, and a harmful TAC can "
                "seem to meet the objective. Set `outputs.change_from` to an earlier year, or use "
                "`ssb_floor`.",
            )


def cap_notices(request: Request, advice: Advice, every: Sequence[Catches]) -> Iterator[Notice]:
    """Warns of TACs and objectives that would need an F beyond the cap."""
    cap = request.projection.max_f
    shares = zip(advice.tacs, advice.consequences.share_capped, strict=True)
    if beyond := [(tac, share) for tac, share in shares if share > 0]:
        tac, share = max(beyond)
        yield notice(
            "tac_capped",
            f"At TACs of {min(beyond)[0]:,.0f} t and above, some replicates have too small a stock "
            f"to give the catch, even at the cap of F = {cap:g}. At {tac:,.0f} t, this happens in "
            f"{share:.1%} of the replicates. They count as missing every objective.",
        )
    for objective, one in zip(advice.objectives, every, strict=True):
        if one.capped:
            share_of = share_of_replicates(one.capped, len(one.plain))
            message = f"In {share_of}, the F for '{objective.name}' is held at the cap of {cap:g}."
            yield notice("target_capped", message)
