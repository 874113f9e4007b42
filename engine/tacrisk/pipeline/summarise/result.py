"""Puts the result together from the stored replicates. Nothing here refits."""

import json
from typing import NamedTuple

import numpy as np

from tacrisk.core.arrays import Arrays, Floats, pick_all
from tacrisk.pipeline.project.tac_year import TacYear
from tacrisk.pipeline.resolve.provenance import provenance
from tacrisk.pipeline.summarise import bands, consequences, counts, notices
from tacrisk.pipeline.summarise.adjusted import (
    account_of_adjustment,
    adjustment_notices,
    as_adjusted,
    leading_first,
)
from tacrisk.pipeline.summarise.bias import Ensemble, ReplicateSet
from tacrisk.pipeline.summarise.catches import Catches, catches
from tacrisk.pipeline.summarise.comparisons import comparisons
from tacrisk.pipeline.summarise.curves import curves, default_tacs
from tacrisk.pipeline.summarise.forecast import forecast_of
from tacrisk.pipeline.summarise.forecast_notices import forecast_notices, scenario_notices
from tacrisk.pipeline.summarise.sample import Sample
from tacrisk.pipeline.summarise.scenarios import catch_scenarios
from tacrisk.request.analysis import Request
from tacrisk.result.adjustment import Adjusted
from tacrisk.result.advice import Advice, ForecastResult
from tacrisk.result.analysis import Diagnostics, ModelResult, ReplicateCounts, Result
from tacrisk.result.base import Notice, notice
from tacrisk.result.fit import FitDiagnostics, FitResult
from tacrisk.store.replicates import Replicates
from tacrisk.store.runs import CATCHES, MAIN, POINT, SAMPLING

MOST_FOR_CONSEQUENCES = 5120
"""Each replicate is projected again for every TAC, so their number is limited. This many place a
2.5th percentile within half a point."""


class _OwnFit(NamedTuple):
    """One model's fit to the data as given, with the values and CVs of its information matrix."""

    described: FitResult
    information: dict[str, tuple[Floats, Floats]]


def ensemble_of(request: Request, replicates: Replicates, model: int | None = None) -> Ensemble:
    """Returns the main run, or one model's part of it, with the runs that measure its bias."""
    sampling, point = (
        ReplicateSet.of(request, replicates.runs[run]) if run in replicates.runs else None
        for run in (SAMPLING, POINT)
    )
    main, later = (_of_model(replicates.runs.get(run, {}), model) for run in (MAIN, CATCHES))
    return Ensemble(ReplicateSet.of(request, main), sampling, point, later)


def _of_model(run: Arrays, model: int | None) -> Arrays:
    if model is None or not run:
        return run
    own = np.broadcast_to(run["model"] == model, len(run["id"]))
    return pick_all(run, own) if own.any() else {}


class AdviceSet(NamedTuple):
    """The plain or the adjusted replicates, with the catch that just meets each objective."""

    replicates: Replicates
    ensemble: Ensemble
    every: list[Catches]

    @classmethod
    def of(cls, request: Request, replicates: Replicates, model: int | None = None) -> "AdviceSet":
        """Takes all the replicates, or those of one model."""
        ensemble = ensemble_of(request, replicates, model)
        every = [catches(ensemble, one, n) for n, one in enumerate(request.objectives or [])]
        return cls(replicates, ensemble, every)


@np.errstate(all="ignore")
def summarise(request: Request, replicates: Replicates) -> Result:
    """Returns the whole result, with the request's questions put to the stored replicates."""
    tallies = replicates.tallies[MAIN]
    counts.require_few_failures(request, tallies)
    plain = AdviceSet.of(request, replicates)
    _, ensemble, every = plain
    used = _counts(request, tallies, ensemble)
    adjusted_runs = as_adjusted(replicates)
    revised = AdviceSet.of(request, adjusted_runs) if adjusted_runs else None
    fits = _own_fits(replicates)
    if request.tacs is None:
        spanned = every + revised.every if revised else every
        tacs = default_tacs(spanned, max(fits[0].described.fit.catch))
        request = request.model_copy(update={"tacs": tacs})
    tac_year, several = ensemble.main.tac_year, len(fits) > 1
    advice = _advice(request, replicates.runs[MAIN], ensemble, every)
    forecast = forecast_of(request, replicates)
    likeliest = int(np.argmax([model.probability for model in request.model]))
    without, influence = comparisons(request, replicates)
    adjusted = _adjusted(request, revised) if revised else None
    warnings = _advice_notices(request, plain, advice, forecast)
    if revised and adjusted:
        shown = _advice_notices(request, revised, adjusted.advice, adjusted.forecast)
        warnings = leading_first(shown, map(_of_plain_figures, warnings))
    warnings += adjustment_notices(request, adjusted.applied if adjusted else None)
    for model, own in zip(request.model, fits, strict=True):
        prefix = f"Under '{model.name}': " if several else ""
        warnings += [notice(one.code, prefix + one.message) for one in own.described.warnings]
    warnings += notices.replicate_notices(request, tallies, used)
    warnings += [Notice(**one) for one in json.loads(replicates.texts["notices"])]
    return Result(
        replicates=used,
        adjusted=adjusted,
        advice=advice,
        bands=bands.bands(ensemble, {} if several else fits[0].information),
        ratios=bands.ratios(tac_year),
        cv=bands.cvs(tallies, used.used, len(fits[likeliest].described.fit.years)),
        reference_points=bands.reference_points(tac_year),
        forecast=forecast,
        fit=fits[likeliest].described.fit,
        diagnostics=Diagnostics(
            **dict(_with_bound_shares(request, tallies, likeliest, fits[likeliest])),
            share_screened_out=_screened_shares(request, tallies, fits),
            leave_one_out=without,
            influence=influence,
        ),
        models=[
            _model_result(request, replicates, number, own)
            for number, own in enumerate(fits)
            if several and (ensemble.main.model == number).any()
        ],
        warnings=list({one.message: one for one in warnings}.values()),
        provenance=provenance(request, request.seed),
        request=request,
    )


def _counts(
    request: Request, tallies: Arrays, ensemble: Ensemble, model: int | None = None
) -> ReplicateCounts:
    in_bands = len(ensemble.main.id) if ensemble.later else None
    found = counts.replicate_counts(request, tallies, model)
    return found.model_copy(update={"in_bands": in_bands})


def _advice_notices(
    request: Request, advised: AdviceSet, advice: Advice, forecast: ForecastResult | None
) -> list[Notice]:
    """Warns of targets that are missing or out of reach, and of catches that are capped."""
    tac_year = advised.ensemble.main.tac_year
    return [
        *notices.objective_notices(advice, advised.ensemble.count),
        *notices.cap_notices(request, advice, advised.every),
        *scenario_notices(tac_year, advice.catch_scenarios),
        *forecast_notices(tac_year, forecast),
    ]


def _of_plain_figures(warning: Notice) -> Notice:
    """Marks a warning that is not about the adjusted figures, which a reader is shown first."""
    return notice(warning.code, f"Before the adjustment: {warning.message}")


def _screened_shares(request: Request, tallies: Arrays, fits: list[_OwnFit]) -> dict[str, float]:
    """Returns for each fitted index the share of replicates that screened it out."""
    if not any(getattr(model, "screening", None) for model in request.model):
        return {}
    used = counts.replicate_counts(request, tallies).used
    fitted = {one.index for own in fits for one in own.described.diagnostics.series if one.years}
    return {
        index.name: counts.flagged(request, tallies, f"screened_out:{index.name}") / used
        for index in request.stock.indices
        if index.name in fitted
    }


def _adjusted(request: Request, revised: AdviceSet) -> Adjusted:
    """Summarises the adjusted replicates just as the plain ones are."""
    replicates, ensemble, every = revised
    return Adjusted(
        **account_of_adjustment(replicates),
        advice=_advice(request, replicates.runs[MAIN], ensemble, every),
        bands=bands.bands(ensemble, {}),
        forecast=forecast_of(request, replicates),
    )


def _own_fits(replicates: Replicates) -> list[_OwnFit]:
    fits = []
    for stored in json.loads(replicates.texts["fits"]):
        described = FitResult.model_validate(stored["fit"])
        information = {
            name: (np.array(getattr(described.fit, name)), np.array(stored["cvs"][name], float))
            for name in bands.ESTIMATED
            if name in stored["cvs"]
        }
        fits.append(_OwnFit(described, information))
    return fits


def _advice(request: Request, main: Arrays, ensemble: Ensemble, every: list[Catches]) -> Advice:
    some = tac_year = ensemble.main.tac_year
    if len(main["id"]) > MOST_FOR_CONSEQUENCES:
        some = TacYear.from_arrays(request, pick_all(main, slice(MOST_FOR_CONSEQUENCES)))
    interim, interim_fleets = bands.interim_bands(tac_year)
    return Advice(
        **dict(curves(request, request.tac_year, [every])),
        consequences=consequences.consequences(some, consequences.f_by_tac, request.tacs or []),
        by_effort=consequences.control(
            ensemble, some, every, consequences.f_by_effort, request.effort_multipliers
        ),
        by_f=consequences.control(ensemble, some, every, consequences.f_by_f, request.f_values),
        left_in_water=Sample([np.nan_to_num(tac_year.left_in_water())]).spread(request.percentiles),
        interim=interim,
        interim_fleets=interim_fleets,
        catch_scenarios=catch_scenarios(tac_year),
    )


def _with_bound_shares(
    request: Request, tallies: Arrays, model: int, own: _OwnFit
) -> FitDiagnostics:
    used = max(counts.replicate_counts(request, tallies, model).used, 1)
    parameters = [
        one.model_copy(
            update={
                f"share_at_{bound}": counts.flagged(request, tallies, f"{bound}:{one.age}", model)
                / used
                for bound in ("upper_bound", "lower_bound")
            }
        )
        for one in own.described.diagnostics.parameters
    ]
    return own.described.diagnostics.model_copy(update={"parameters": parameters})


def _model_result(
    request: Request, replicates: Replicates, number: int, own: _OwnFit
) -> ModelResult:
    tallies, model = replicates.tallies[MAIN], request.model[number]
    _, ensemble, every = AdviceSet.of(request, replicates, number)
    adjusted = None
    if (runs := as_adjusted(replicates)) is not None:
        adjusted = curves(request, request.tac_year, [AdviceSet.of(request, runs, number).every])
    return ModelResult(
        name=model.name or "",
        probability=model.probability,
        replicates=_counts(request, tallies, ensemble, number),
        fit=own.described.fit,
        diagnostics=_with_bound_shares(request, tallies, number, own),
        bands=bands.bands(ensemble, own.information),
        advice=curves(request, request.tac_year, [every]),
        adjusted=adjusted,
    )
