"""Plain warnings about the replicates and the advice."""

from collections.abc import Iterator, Sequence

from tacrisk.core.arrays import Arrays
from tacrisk.core.flags import BOUND_REMEDY, FLAGS
from tacrisk.core.wording import share_of_replicates
from tacrisk.pipeline.resolve.request import has_uncertainty
from tacrisk.pipeline.summarise.catches import Catches
from tacrisk.pipeline.summarise.counts import explain, flagged, replicate_counts
from tacrisk.request.analysis import Request
from tacrisk.result.advice import Advice, Curves, ForecastResult
from tacrisk.result.analysis import ReplicateCounts
from tacrisk.result.base import Notice, notice

FEW_REPLICATES = 500
"""Restrepo et al. found that fewer gave unstable results."""


LARGE_CORRECTION = 1.25


def replicate_notices(
    request: Request, tallies: Arrays, counts: ReplicateCounts
) -> Iterator[Notice]:
    if counts.failed:
        yield notice("replicates_failed", f"{explain(counts)} They are left out of the curves.")
    for number, model in enumerate(request.model):
        if not replicate_counts(request, tallies, number).requested:
            message = f"No replicate fell to '{model.name}', so it has no part in the advice."
            yield notice("model_not_drawn", f"{message} Run more replicates.")
    ages = request.stock.ages
    effects = {"upper": "", "lower": ", where the stock is enormous and can swell yield foregone"}
    for side, effect in effects.items():
        hits = {age: flagged(request, tallies, f"{side}_bound:{age}") for age in ages}
        if listed := [
            f"at age {age} in {share_of_replicates(n, counts.used)}" for age, n in hits.items() if n
        ]:
            yield notice(
                "replicates_at_bound",
                f"The last year's F reached its {side} bound{effect}: {'; '.join(listed)}. They "
                f"stay in the curves, since dropping them would hide risk. {BOUND_REMEDY}",
            )
    for flag, text in FLAGS.items():
        if count := flagged(request, tallies, flag):
            yield notice(flag, f"In {share_of_replicates(count, counts.used)}, {text}.")
    if counts.used < FEW_REPLICATES:
        error = 0.5 / counts.used**0.5
        message = (
            f"With {counts.used} replicates a risk can be off by {2 * error:.0%} by chance alone."
        )
        yield notice("few_replicates", message)
    if not has_uncertainty(request):
        message = "Every input is taken as exact, so the risks leave out all error of assessment."
        yield notice("no_uncertainty", message)


def objective_notices(curves: Curves, used: int) -> Iterator[Notice]:
    factors = {o.name: o.bias_corrected.factor for o in curves.objectives if o.bias_corrected}
    large = [
        f"'{name}' by {x - 1:+.0%}"
        for name, x in factors.items()
        if x and max(x, 1 / x) > LARGE_CORRECTION
    ]
    if large:
        yield notice(
            "large_bias_correction",
            f"The bias correction changes the TACs for {', '.join(large)}. So large a change means "
            "an unstable fit, or a stock near its limit: heed the more cautious curve, and test "
            "both with `tacrisk calibrate`.",
        )
    for one in curves.objectives:
        if one.replicates < used:
            outcome = (
                "Its curve rests on the others." if one.catch else "No advice is given for it."
            )
            yield notice(
                "objective_undefined",
                f"The target of '{one.name}' does not exist in "
                f"{share_of_replicates(used - one.replicates, used)}. {outcome}",
            )
        if one.catch and (
            levels := [level for level, tac in one.tac_at_risk.items() if tac is None]
        ):
            yield notice(
                "risk_unattainable",
                f"No TAC, not even zero, keeps the risk for '{one.name}' down to "
                f"{100 * max(map(float, levels)):g}%. With no catch it is "
                f"{one.risk_at_zero_catch:.1%}.",
            )


def cap_notices(
    request: Request, advice: Advice, every: Sequence[Catches], forecast: ForecastResult | None
) -> Iterator[Notice]:
    cap = request.projection.max_f
    shares = zip(advice.tacs, advice.consequences.share_capped, strict=True)
    if beyond := [(tac, share) for tac, share in shares if share > 0]:
        tac, share = max(beyond)
        yield notice(
            "tac_capped",
            f"From a TAC of {min(beyond)[0]:,.0f} t, some replicates cannot give the catch even at "
            f"the cap of F = {cap:g} ({share:.1%} at {tac:,.0f} t). They count as missing every "
            "objective, and the catch achieved is among the consequences.",
        )
    for objective, one in zip(advice.objectives, every, strict=True):
        if count := int((one.target_f >= cap * (1 - 1e-9)).sum()):
            share_of = share_of_replicates(count, len(one.target_f))
            message = f"In {share_of} the F for '{objective.name}' is held at the cap of {cap:g}."
            yield notice("target_capped", message)
    if forecast is None:
        return
    parts = [("risk_undefined", one.name, one.replicates) for one in forecast.risks]
    parts += [("objective_undefined", one.name, one.replicates) for one in forecast.strategies]
    for code, name, replicates in parts:
        if missing := forecast.replicates - replicates:
            share_of = share_of_replicates(missing, forecast.replicates)
            message = f"The level of '{name}' does not exist in {share_of}"
            yield notice(code, f"{message}, which are left out.")
    for strategy in forecast.strategies:
        if worst := max(share or 0 for share in strategy.share_capped):
            yield notice(
                "forecast_capped",
                f"Under '{strategy.name}', F reaches the cap of {cap:g} in up to {worst:.1%} of "
                "the replicates, which then catch less than was set.",
            )
