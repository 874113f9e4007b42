"""Puts the result together from the stored replicates. Nothing here refits."""

import json
from typing import NamedTuple

import numpy as np

from tacrisk.core.arrays import Arrays, Floats, pick_all
from tacrisk.pipeline.project.tac_year import TacYear
from tacrisk.pipeline.resolve.provenance import provenance
from tacrisk.pipeline.summarise import bands, consequences, counts, notices
from tacrisk.pipeline.summarise.bias import Ensemble, ReplicateSet
from tacrisk.pipeline.summarise.catches import Catches, catches
from tacrisk.pipeline.summarise.comparisons import comparisons
from tacrisk.pipeline.summarise.curves import curves, default_tacs
from tacrisk.pipeline.summarise.forecast import forecast_result
from tacrisk.pipeline.summarise.sample import Sample
from tacrisk.request.analysis import Request
from tacrisk.result.advice import Advice
from tacrisk.result.analysis import Diagnostics, ModelResult, Result
from tacrisk.result.base import Notice, notice
from tacrisk.result.fit import FitDiagnostics, FitResult
from tacrisk.store.replicates import Replicates
from tacrisk.store.runs import MAIN, POINT, SAMPLING

MOST_FOR_CONSEQUENCES = 5120
"""Each is projected again for every TAC, and so many place a 2.5th percentile within 0.5 point."""


class _OwnFit(NamedTuple):
    described: FitResult
    information: dict[str, tuple[Floats, Floats]]


def ensemble_of(request: Request, replicates: Replicates, main: Arrays | None = None) -> Ensemble:
    sampling, point = (
        ReplicateSet.of(request, replicates.runs[run]) if run in replicates.runs else None
        for run in (SAMPLING, POINT)
    )
    return Ensemble(ReplicateSet.of(request, main or replicates.runs[MAIN]), sampling, point)


@np.errstate(all="ignore")
def summarise(request: Request, replicates: Replicates) -> Result:
    tallies = replicates.tallies[MAIN]
    counts.require_few_failures(request, tallies)
    used = counts.replicate_counts(request, tallies)
    ensemble = ensemble_of(request, replicates)
    every = [catches(ensemble, objective) for objective in request.objectives or []]
    fits = _own_fits(replicates)
    if request.tacs is None:
        tacs = default_tacs(every, max(fits[0].described.fit.catch))
        request = request.model_copy(update={"tacs": tacs})
    tac_year, several = ensemble.main.tac_year, len(fits) > 1
    advice = _advice(request, replicates.runs[MAIN], ensemble, every)
    forecast = forecast_result(request, replicates)
    chief = int(np.argmax([model.probability for model in request.model]))
    without, influence = comparisons(request, replicates)
    active = {one.index for own in fits for one in own.described.diagnostics.series if one.years}
    screened = {
        index.name: counts.flagged(request, tallies, f"screened_out:{index.name}") / used.used
        for index in request.stock.indices
        if any(getattr(model, "screening", None) for model in request.model)
        and index.name in active
    }
    warnings = [*notices.objective_notices(advice, used.used)]
    for model, own in zip(request.model, fits, strict=True):
        prefix = f"Under '{model.name}': " * several
        warnings += [notice(one.code, prefix + one.message) for one in own.described.warnings]
    warnings += notices.replicate_notices(request, tallies, used)
    warnings += notices.cap_notices(request, advice, every, forecast)
    warnings += [Notice(**one) for one in json.loads(replicates.texts["notices"])]
    return Result(
        replicates=used,
        advice=advice,
        bands=bands.bands(ensemble, {} if several else fits[0].information),
        ratios=bands.ratios(tac_year),
        cv=bands.cvs(tallies, used.used),
        reference_points=bands.reference_points(tac_year),
        forecast=forecast,
        fit=fits[chief].described.fit,
        diagnostics=Diagnostics(
            **dict(_with_bound_shares(request, tallies, chief, fits[chief])),
            share_screened_out=screened,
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
    return Advice(
        **dict(curves(request, request.tac_year, [every])),
        consequences=consequences.consequences(some, consequences.f_by_tac, request.tacs or []),
        by_effort=consequences.control(
            ensemble, some, every, consequences.f_by_effort, request.effort_multipliers
        ),
        by_f=consequences.control(ensemble, some, every, consequences.f_by_f, request.f_values),
        left_in_water=Sample([np.nan_to_num(tac_year.left_in_water())]).spread(request.percentiles),
        interim=bands.interim_bands(tac_year),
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
    main, tallies, model = replicates.runs[MAIN], replicates.tallies[MAIN], request.model[number]
    chosen = np.broadcast_to(main["model"] == number, len(main["id"]))
    ensemble = ensemble_of(request, replicates, pick_all(main, chosen))
    every = [catches(ensemble, objective) for objective in request.objectives or []]
    return ModelResult(
        name=model.name or "",
        probability=model.probability,
        replicates=counts.replicate_counts(request, tallies, number),
        fit=own.described.fit,
        diagnostics=_with_bound_shares(request, tallies, number, own),
        bands=bands.bands(ensemble, own.information),
        advice=curves(request, request.tac_year, [every]),
    )
