"""Puts the result together from the stored replicates. Nothing here refits."""

import json

import numpy as np

from tacrisk.core.arrays import Arrays
from tacrisk.pipeline.resolve.provenance import provenance
from tacrisk.pipeline.summarise import bands, counts, notices
from tacrisk.pipeline.summarise.adjusted import (
    account_of_adjustment,
    adjustment_notices,
    leading_first,
)
from tacrisk.pipeline.summarise.curves import curves
from tacrisk.pipeline.summarise.first import FirstFigures, OwnFit, first_figures, of_model, own_fits
from tacrisk.pipeline.summarise.later import with_later
from tacrisk.pipeline.summarise.minor_caps import minor_cap_codes
from tacrisk.request.analysis import Request
from tacrisk.result.adjustment import Adjusted
from tacrisk.result.advice import Advice, Curves
from tacrisk.result.analysis import Diagnostics, ModelResult, ReplicateCounts, Result
from tacrisk.result.base import Notice, notice
from tacrisk.result.fit import FitDiagnostics
from tacrisk.store.replicates import Replicates
from tacrisk.store.runs import ADJUSTED, CATCHES_OF, MAIN


@np.errstate(all="ignore")
def summarise(
    request: Request, replicates: Replicates, first: FirstFigures | None = None
) -> Result:
    """Returns the whole result, with the request's questions put to the stored replicates.

    If the `first` figures are given, only the tallies and the later catches are read.
    """
    tallies = replicates.tallies[MAIN]
    counts.require_few_failures(request, tallies)
    first = first or first_figures(request, replicates)
    tables, fits = first.tables, own_fits(replicates)
    plain = tables.runs[MAIN]
    request = request.model_copy(update={"tacs": plain.advice.tacs})
    used = _counts(request, tallies, tables.replicates)
    likeliest = int(np.argmax([model.probability for model in request.model]))
    advice, warnings = _advice(request, replicates, first, MAIN, used.used)
    adjusted = None
    if ADJUSTED in tables.runs:
        revised, shown = _advice(request, replicates, first, ADJUSTED, used.used)
        adjusted = Adjusted(
            **account_of_adjustment(replicates),
            advice=revised,
            bands=tables.runs[ADJUSTED].bands,
            forecast=tables.runs[ADJUSTED].forecast,
        )
        warnings = leading_first(shown, map(_of_plain_figures, warnings))
    warnings += adjustment_notices(request, adjusted.applied if adjusted else None)
    for model, own in zip(request.model, fits, strict=True):
        prefix = f"Under '{model.name}': " if len(fits) > 1 else ""
        warnings += [notice(one.code, prefix + one.message) for one in own.described.warnings]
    warnings += notices.replicate_notices(request, tallies, used)
    warnings += [Notice(**one) for one in json.loads(replicates.texts["notices"])]
    if adjusted is not None:
        interim_share = counts.flagged(request, tallies, "interim_capped") / used.used
        minor = minor_cap_codes(request, advice, adjusted.advice, interim_share)
        warnings = [one for one in warnings if one.code not in minor]
    return Result(
        replicates=used,
        adjusted=adjusted,
        advice=advice,
        bands=plain.bands,
        ratios=tables.ratios,
        cv=bands.cvs(tallies, used.used, len(fits[likeliest].described.fit.years)),
        reference_points=tables.reference_points,
        forecast=plain.forecast,
        fit=fits[likeliest].described.fit,
        diagnostics=Diagnostics(
            **dict(_with_bound_shares(request, tallies, likeliest, fits[likeliest])),
            share_screened_out=_screened_shares(request, tallies, fits),
            leave_one_out=tables.leave_one_out,
            influence=tables.influence,
        ),
        models=[_model_result(request, replicates, first, n, fits[n]) for n in tables.models],
        warnings=list({one.message: one for one in warnings}.values()),
        provenance=provenance(request, request.seed),
        request=request,
    )


def _counts(
    request: Request, tallies: Arrays, in_bands: int, model: int | None = None
) -> ReplicateCounts:
    found = counts.replicate_counts(request, tallies, model)
    return found.model_copy(update={"in_bands": in_bands if in_bands < found.used else None})


def _advice(
    request: Request, replicates: Replicates, first: FirstFigures, run: str, used: int
) -> tuple[Advice, list[Notice]]:
    """Returns a run's advice with the risk curves of all replicates, and the warnings about it."""
    tables = first.tables.runs[run]
    every = with_later(first.catches[run, None], replicates.runs.get(CATCHES_OF[run], {}))
    advice = tables.advice.model_copy(update=dict(curves(request, request.tac_year, [every])))
    return advice, [
        *notices.objective_notices(advice, used),
        *notices.cap_notices(request, advice, every),
        *tables.warnings,
    ]


def _of_plain_figures(warning: Notice) -> Notice:
    """Marks a warning that is not about the adjusted figures, which a reader is shown first."""
    return notice(warning.code, f"Before the adjustment: {warning.message}")


def _screened_shares(request: Request, tallies: Arrays, fits: list[OwnFit]) -> dict[str, float]:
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


def _with_bound_shares(
    request: Request, tallies: Arrays, model: int, own: OwnFit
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
    request: Request, replicates: Replicates, first: FirstFigures, number: int, own: OwnFit
) -> ModelResult:
    tallies, model = replicates.tallies[MAIN], request.model[number]
    tables = first.tables.models[number]

    def curves_of(run: str) -> Curves:
        later = of_model(replicates.runs.get(CATCHES_OF[run], {}), number)
        return curves(request, request.tac_year, [with_later(first.catches[run, number], later)])

    return ModelResult(
        name=model.name or "",
        probability=model.probability,
        replicates=_counts(request, tallies, tables.replicates, number),
        fit=own.described.fit,
        diagnostics=_with_bound_shares(request, tallies, number, own),
        bands=tables.bands,
        advice=curves_of(MAIN),
        adjusted=curves_of(ADJUSTED) if ADJUSTED in first.tables.runs else None,
    )
